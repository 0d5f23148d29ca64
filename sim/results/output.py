"""What a command produced, in memory, with its clock and its distances."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_EARTH_RADIUS_NM = 6371 / 1.852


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


# The clock of a stored output: its zone, its first and last moment, and its closures.


def zone(output: Output) -> str:
    return str(output.record["scenario"].get("timezone", "UTC"))


def began(run: Output) -> pd.Timestamp:
    return pd.Timestamp(run.record["details"]["began"]).tz_convert(zone(run))


def ended(run: Output) -> pd.Timestamp:
    return pd.Timestamp(run.record["details"]["ended"]).tz_convert(zone(run))


def on_the_wall(times: pd.Series) -> pd.Series:
    """Local times without their zone, in which every day has 24 hours."""
    return times.dt.tz_localize(None)


def stoppages(output: Output, table: str = "closures") -> pd.DataFrame:
    """The `closures` or `outages` as they turned out: `until` is when each really ended."""
    rows = output.inputs.get(table)
    if rows is None:
        never = pd.Series([], dtype=pd.DatetimeTZDtype(tz=zone(output)))
        names = pd.Series([], dtype=str)
        subject = "airport" if table == "closures" else "aircraft"
        return pd.DataFrame({subject: names, "from": never, "until": never, "announced": never})
    if "reopened" in rows:
        rows = rows.assign(until=rows["until"].mask(rows["reopened"] < rows["until"], rows["reopened"]))
    kept = rows["from"] < rows["until"]
    if "ended" in output.record.get("details", {}):
        kept &= (rows["from"] < ended(output)) & (rows["until"] > began(output))
    columns = rows.columns.intersection(["airport", "aircraft", "from", "until", "announced"])
    return rows.loc[kept, columns].sort_values("from", kind="stable", ignore_index=True)


# Great circles between the airports of a stored run. The audit rests on this, so the engine's own is not used.


def great_circles_nm(run: Output, origins: pd.Series, destinations: pd.Series) -> NDArray[np.float64]:
    """NaN where an airport has no coordinates."""
    places = run.inputs["airports"].set_index("code")[["latitude", "longitude"]].astype(float)
    (north, east), (to_north, to_east) = (
        np.radians(places.reindex(codes).to_numpy().T) for codes in (origins, destinations)
    )
    chord = np.sin((to_north - north) / 2) ** 2
    chord += np.cos(north) * np.cos(to_north) * np.sin((to_east - east) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_NM * np.arcsin(np.sqrt(chord.clip(0, 1))), dtype=np.float64)
