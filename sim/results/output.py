"""What a command produced, in memory: the content of an output folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Output:
    """The figures and tables of a run, a solve or a study. A table is an attribute too: `run.legs`."""

    # All of run.json.
    record: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    # The cleaned input tables that have rows.
    inputs: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    # Where it is stored, if it is.
    folder: Path | None = None

    @property
    def summary(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return dict(self.record["summary"])

    @property
    def warnings(self) -> list[str]:
        return list(self.record["warnings"])

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = self.__dict__.get("tables", {})
        if name not in tables:
            raise AttributeError(f"there is no table {name!r}; there are: {', '.join(tables)}")
        return tables[name]

    def __repr__(self) -> str:
        what = f"{self.record['command']} of {self.record['scenario'].get('name')!r}"
        return f"<Output: {what}, with tables {', '.join(self.tables)}>"
