"""A sheet or a CSV file, as rows of cells."""

import codecs
import csv
import datetime as dt
import io
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

from homebound.scenarios import ceilings
from homebound.scenarios.errors import InputError, Problem

_HALF_A_SECOND = dt.timedelta(milliseconds=500)
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAVE_AGAIN = 'Save it as "CSV UTF-8" or as an Excel workbook'
_END = "\x00end"


# A sheet or a delimited file, as rows of cells.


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


# CSV in its many forms.


def delimited_grids(data: bytes, file: str, encoding: str | None) -> list[Grid]:
    """The file as each delimiter would split it. The one in which a header is found is the right one."""
    text, encoding = decode(data, file, encoding)
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text[:100], re.IGNORECASE):  # as sites export ".xls"
        raise InputError(Problem("This is a web page or XML, whatever its name ends in", _SAVE_AGAIN, file))
    if max(text.count("\n"), text.count("\r")) > ceilings.ROWS + 100:
        raise InputError(Problem(f"It has more than the {ceilings.ROWS:,} rows allowed", "Shorten it", file))
    return [
        Grid(file, partial(_rows, text, delimiter, file), delimiter, f"{encoding.upper()}, split at {name}")
        for delimiter, name in DELIMITERS.items()
        if delimiter == "," or delimiter in text[:100_000]
    ]


def decode(data: bytes, file: str, encoding: str | None = None) -> tuple[str, str]:
    """The text of a file, and the encoding that it was in."""
    known = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _utf16(data)
    for name in [known] if known else ["utf-8", "windows-1252"]:
        try:
            text = data.decode(name).lstrip("\ufeff").rstrip("\x1a")
        except LookupError:
            remedy = 'Use a name such as "utf-8" or "cp1256"'
            raise InputError(Problem("There is no such encoding", remedy, file, value=name)) from None
        except UnicodeError:
            continue
        if "\x00" in text:
            raise InputError(Problem("This is not a text file", _SAVE_AGAIN, file))
        if known or name == "utf-8" or not _looks_garbled(text):
            return text, name
    remedy = f"{_SAVE_AGAIN}, or give its `encoding` in its [tables] section"
    raise InputError(Problem(f"Its text is not in {known or 'UTF-8, UTF-16 or Windows-1252'}", remedy, file))


def _utf16(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside each Latin letter, digit and delimiter."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) <= 4 * min(even, odd) or max(even, odd) < len(data[:2000]) / 20:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _looks_garbled(text: str) -> bool:
    """Arabic or Cyrillic read as Windows-1252 gives runs of accented letters; UTF-8 gives telltale pairs."""
    return bool(re.search("[\u00c0-\u00ff]{4}|\u00c3[\u00a1-\u00bf]", text))


def _rows(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    # Old Windows programs end lines with two returns, which would double every row's number.
    lines = io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
    reader = csv.reader(itertools.chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    number = line = 0
    try:
        for number, row in enumerate(reader, start=1):
            if reader.line_num > line + 1 and _swallows_rows(row, delimiter):
                raise InputError(_open_quote(file, number))
            if row and row[0] == _END:
                return
            line = reader.line_num
            yield row
    except csv.Error:
        raise InputError(_open_quote(file, number + 1)) from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is really a stray quote mark, with the rows after it."""
    if row[-1].endswith(_END):
        return True
    for position, cell in enumerate(row):
        first, *rest = cell.split("\n")
        # Its first line would then finish this row, and its last would start another.
        if rest and len(row) > 1 and first.count(delimiter) == len(row) - 1 - position:
            whole_rows = all(line.count(delimiter) >= len(row) - 1 for line in rest[:-1] if line)
            if whole_rows and rest[-1].count(delimiter) >= position:
                return True
    return False


def _open_quote(file: str, row: int) -> Problem:
    message = "A quote mark opens a cell that runs on over the rows below, or a cell is far too long"
    return Problem(message, "Close the quote mark or remove it", file, row)
