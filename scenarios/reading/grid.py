"""A sheet or a CSV file, as rows of cells."""

import codecs
import csv
import datetime as dt
import io
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import charset_normalizer

from homebound.scenarios import ceilings
from homebound.scenarios.errors import InputError, Problem

_HALF_A_SECOND = dt.timedelta(milliseconds=500)
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_ENCODINGS = [
    *("utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"),
    *("cp1252", "cp1251", "cp1256"),
]
# A short Western file is now and then taken for one of these.
_DOUBTFUL_SCRIPTS = {"windows-1251": "Cyrillic", "windows-1256": "Arabic"}
_MOST_CHAOS = 0.2  # charset_normalizer's own threshold
_SAVE_AGAIN = 'Save it as "CSV UTF-8" or as an Excel workbook'
_END = "\x00end"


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
    counts_from_1904: bool = False  # its days, where a date is a bare number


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


def delimited_grids(data: bytes, file: str, encoding: str | None, warnings: list[str]) -> list[Grid]:
    """The file as each delimiter would split it. The one in which a header is found is the right one."""
    text, found = decode(data, file, encoding)
    if not encoding:
        remedy = 'give its `encoding` in its [tables] section, such as "cp1252", or save it as "CSV UTF-8"'
        warnings += encoding_warnings(file, found, remedy)
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text[:100], re.IGNORECASE):  # as sites export ".xls"
        raise InputError(Problem("This is a web page or XML, whatever its name ends in", _SAVE_AGAIN, file))
    if max(text.count("\n"), text.count("\r")) > ceilings.ROWS + 100:
        raise InputError(Problem(f"It has more than the {ceilings.ROWS:,} rows allowed", "Shorten it", file))
    return [
        Grid(file, partial(_rows, text, delimiter, file), delimiter, f"{found.upper()}, split at {name}")
        for delimiter, name in _DELIMITERS.items()
        if delimiter == "," or delimiter in text[:100_000]
    ]


def decode(data: bytes, file: str, encoding: str | None = None) -> tuple[str, str]:
    """The text of a file, and its encoding. One that is given wins, unless the file was since saved as Unicode."""
    if encoding and not data.startswith(_BYTE_ORDER_MARKS):
        try:
            text = data.decode(encoding)
        except LookupError:
            remedy = 'Use a name such as "utf-8" or "cp1256"'
            raise InputError(Problem("There is no such encoding", remedy, file, value=encoding)) from None
        except UnicodeError:
            raise InputError(_not_in(encoding, file)) from None
    else:
        # Not preemptive: a table's `encoding = "cp1256"` in scenario.toml would be taken for that file's own.
        # No threshold: it would drop UTF-8 from the matches for a few short Arabic names between commas.
        matches = charset_normalizer.from_bytes(
            data, cp_isolation=_ENCODINGS, preemptive_behaviour=False, threshold=math.inf
        )
        best = max(matches, key=_is_utf_8, default=None)
        if best is None or (best.chaos >= _MOST_CHAOS and not best.bom and not _is_utf_8(best)):
            raise InputError(_not_in("Unicode, or Windows-1252, 1251 or 1256", file))
        text, encoding = str(best), best.encoding.replace("_", "-").replace("cp", "windows-")
    if "\x00" in text:
        raise InputError(
            Problem("This is not a text file, or is damaged: it holds a zero byte", _SAVE_AGAIN, file)
        )
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding


def _is_utf_8(match: charset_normalizer.CharsetMatch) -> bool:
    """Text is hardly ever valid UTF-8 by chance, except for UTF-16 or UTF-32, which then has zeros in it."""
    return match.encoding == "utf_8" and "\x00" not in str(match)


def encoding_warnings(file: str, encoding: str, remedy: str) -> list[str]:
    if script := _DOUBTFUL_SCRIPTS.get(encoding):
        return [f"{file} is read as {encoding.title()} ({script}). If its names look wrong, {remedy}."]
    return []


def _not_in(encoding: str, file: str) -> Problem:
    remedy = f"{_SAVE_AGAIN}, or give its `encoding` in its [tables] section"
    return Problem(f"This is not a text file in {encoding}", remedy, file)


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
