"""What an empty cell stands for, and each column's final type."""

import numpy as np
import pandas as pd

from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.reading.times import day_starts
from homebound.scenarios.tables import TABLES


def fill_defaults(draft: Draft) -> None:
    for name, frame in draft.filled():
        for column in TABLES[name].columns:
            if column.default is not None:
                blank = column.default if isinstance(column.default, str) else float(column.default)
                frame[column.name] = frame[column.name].fillna(blank)
        if "announced" in frame and "from" in frame:
            frame["announced"] = frame["announced"].fillna(frame["from"])
        if name in ("flights", "charters"):
            if draft.homes:
                frame["destination"] = frame["destination"].fillna(draft.homes[0])
            _name_each_row(frame, name.removesuffix("s"))
        if name == "timetable":
            _name_each_row(frame, "flight")
        if name == "requests":
            frame["date"] = day_starts(frame["date"])
            frame["booked"] = frame["booked"].fillna(
                frame["date"].mask(frame["cancelled"] < frame["date"], frame["cancelled"])
            )


def fix_types(draft: Draft) -> None:
    """Counts that are always there become integers. Call this only if no cell was at fault."""
    for name, frame in draft.tables.items():
        for column in TABLES[name].columns:
            always_there = (
                column.required or column.default is not None or column.name == "turnaround_minutes"
            )
            if column.type == "count" and always_there and (name, column.name) != ("sites", "rooms"):
                frame[column.name] = frame[column.name].to_numpy(np.int64)
            elif column.type == "flag":
                frame[column.name] = frame[column.name].to_numpy(bool)
            elif column.type == "list":
                frame[column.name] = frame[column.name].astype(object)


def _name_each_row(frame: pd.DataFrame, column: str) -> None:
    """Make up the names that are missing, and tell apart a flight number that flies on several days."""
    given = set(frame[column].dropna())
    names: dict[str, None] = {}
    for number, typed in enumerate(frame[column], start=1):
        made_up = not isinstance(typed, str)
        name = stem = f"{column.capitalize()} {number}" if made_up else typed
        copy = 1
        while name in names or (name in given and name != typed):
            copy += 1
            name = f"{stem} ({copy})"
        names[name] = None
    frame[column] = pd.Series(list(names), dtype="str")
