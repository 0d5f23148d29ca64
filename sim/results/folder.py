"""Output folders on disk: run.json, a Parquet file for each table, and the inputs in inputs/."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.results.migration import migrated
from homebound.sim.results.output import Output

FORMAT = 2
RECORD = "run.json"
# Marks the folder of a study, which has no run.json until it has finished.
STUDY = "study.json"
_STUDY_START = b'{"anotherquestion":'


class FolderError(Exception):
    """A folder that cannot be read as Homebound's output."""


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON: times as ISO 8601, and null for what is missing or infinite."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    if value is pd.NaT or value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value.isoformat() if hasattr(value, "isoformat") else value


def write(output: Output, folder: Path) -> None:
    for place, tables in ((folder, output.tables), (folder / "inputs", output.inputs)):
        for name, table in tables.items():
            place.mkdir(parents=True, exist_ok=True)
            table.to_parquet(place / f"{name}.parquet", index=False)
    record = {**output.record, "tables": list(output.tables), "input_tables": list(output.inputs)}
    text = json.dumps(plain(record), indent=2, ensure_ascii=False, allow_nan=False)
    (folder / RECORD).write_text(text + "\n", encoding="utf-8", newline="\n")


def read(folder: Path) -> Output:
    record = _read_record(folder / RECORD)
    tables = {name: _read_table(folder, name) for name in record.pop("tables")}
    inputs = {name: _read_table(folder / "inputs", name) for name in record.pop("input_tables")}
    return migrated(Output(record, tables, inputs, folder))


def is_output(folder: Path) -> bool:
    """Whether Homebound wrote this folder, in any release. Other programs also call a file run.json."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return False
    return isinstance(record, dict) and "format" in record and record.get("type") in ("run", "solve", "study")


def is_study(folder: Path) -> bool:
    """Whether a study was begun here, in any release, even if its study.json has been cut short."""
    try:
        start = b"".join((folder / STUDY).read_bytes().strip(b"\0").split())
    except OSError:
        return False
    return _STUDY_START.startswith(start[: len(_STUDY_START)])


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise FolderError(
            f"'{path.parent}' has no {RECORD} to read. Name a folder that a command wrote with --out."
        ) from error
    except ValueError as error:
        raise FolderError(f"'{path}' is damaged ({error}). Run the command again to rewrite it.") from error
    if isinstance(record, dict) and isinstance(record.get("format"), int) and record["format"] > FORMAT:
        raise FolderError(
            f"'{path}' has format {record['format']}, from a newer Homebound. Upgrade to read it."
        )
    needed = ("format", "type", "command", "scenario", "summary", "warnings", "tables", "input_tables")
    missing = [key for key in needed if not isinstance(record, dict) or key not in record]
    if missing:
        raise FolderError(f"'{path}' lacks '{missing[0]}'. Run the command again to rewrite it.")
    return dict(record)


def _read_table(folder: Path, name: str) -> pd.DataFrame:
    path = folder / f"{Path(name).name}.parquet"
    try:
        return pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise FolderError(f"'{path}' is missing or damaged. Run the command again to rewrite it.") from error
