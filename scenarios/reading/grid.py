"""A sheet or a delimited file, as rows of cells."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

_HALF_A_SECOND = dt.timedelta(milliseconds=500)


class Merge(NamedTuple):
    """A cell that is merged downwards. Rows and columns count from 0, and `bottom` is included."""

    top: int
    bottom: int
    column: int


@dataclass(frozen=True)
class Grid:
    """`rows()` starts afresh each time, at the spreadsheet's row 1. A workbook has no `delimiter`."""

    file: str
    rows: Callable[[], Iterator[list[Any]]]
    delimiter: str | None = None
    note: str = ""
    merges: Sequence[Merge] = ()
    is_lossy: bool = False  # errors come as empty cells and midnights as dates, as they do from .xls and .ods


def cell_text(cell: Any) -> str:
    """A workbook's cell as text that can be read in only one way."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return _number_text(cell)
    if isinstance(cell, dt.datetime):
        # Excel holds times as fractions, so 12:00 can come back as 11:59:59.999.
        return (cell + _HALF_A_SECOND if cell.microsecond else cell).isoformat(" ", "seconds")
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds()) // 60, 60))
    return str(cell)


@lru_cache(maxsize=1000)
def _number_text(number: float) -> str:
    if number.is_integer() and abs(number) < 1e15:
        return str(int(number))
    text = f"{number:.15g}"
    return f"{text}0" if text[-4:-3] == "." else text  # 1.234 might be taken for 1,234
