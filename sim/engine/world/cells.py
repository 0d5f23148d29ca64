"""A cleaned table's cells as plain Python values, with None for an empty one."""

from typing import Any

import pandas as pd

from homebound.scenarios.calendar import Calendar


def records(table: pd.DataFrame, calendar: Calendar) -> list[dict[str, Any]]:
    """The rows, with times as engine minutes."""
    if table.empty:
        return []
    columns = {}
    for name, column in table.items():
        is_time = isinstance(column.dtype, pd.DatetimeTZDtype)
        values = (calendar.minutes(column) if is_time else column).tolist()
        columns[name] = [None if gap else value for value, gap in zip(values, column.isna(), strict=True)]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def whole(value: float | None) -> int | None:
    return None if value is None else int(value)


def given(value: int | None, default: int) -> int:
    return default if value is None else value
