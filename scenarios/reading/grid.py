"""A sheet or a delimited file, as rows of cells."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Grid:
    """`rows()` starts afresh each time, at the spreadsheet's row 1. A workbook has no `delimiter`."""

    file: str
    rows: Callable[[], Iterator[list[Any]]]
    delimiter: str | None = None
    note: str = ""


def cell_text(cell: Any) -> str:
    """A workbook's cell as text that can be read in only one way."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        text = f"{cell:.15g}"
        return f"{text}0" if text[-4:-3] == "." else text  # 1.234 might be taken for 1,234
    if isinstance(cell, dt.datetime):
        # Excel holds times as fractions, so 12:00 can come back as 11:59:59.999.
        return (cell + dt.timedelta(milliseconds=500) if cell.microsecond else cell).isoformat(" ", "seconds")
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds()) // 60, 60))
    return str(cell)
