"""Excel and OpenDocument workbooks."""

import datetime as dt
import io
import math
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property, reduce
from typing import Any, Literal
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, MergedCellsNotSupported

from homebound.scenarios import ceilings
from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.reading.grid import Grid, Merge
from homebound.scenarios.spelling import fold, fold_heading
from homebound.scenarios.tables import Table

_DAMAGE = (
    CalamineError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    # zipfile raises this for a method of compression that it does not know.
    NotImplementedError,
)
UNCALCULATED = "#UNCALCULATED"
_BOOK = "xl/workbook.xml"
# Parsing a large sheet takes seconds, so one with no formula and no cell of type "e" is not searched for errors.
_SIGNS_OF_ERRORS = (b'"e"', b"'e'", b"<f", b":f>", b":f ", b":f/")
_BUILT_IN_TIME_FORMAT = "22"
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class _XlsxXml:
    """What an .xlsx file's XML says and calamine does not. Of another format, such as .xls, it knows nothing.

    Calamine gives an empty cell for #N/A and for a formula that was never calculated, and a date for
    midnight. It also sets aside memory for a sheet's whole rectangle, however little is in it.
    """

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        self._parts: dict[str, str] = {}
        if data.startswith(b"PK"):
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in self._archive.infolist()) > ceilings.UNPACKED_WORKBOOK_BYTES:
                message = (
                    f"It unpacks to more than the limit of {ceilings.UNPACKED_WORKBOOK_BYTES / 1e6:,.0f} MB"
                )
                raise InputError(Problem(message, "Save the sheet that is needed as CSV", file))
            if _BOOK in self._archive.namelist():
                self._parts = self._sheet_parts()

    @property
    def is_known(self) -> bool:
        return bool(self._parts)

    @cached_property
    def counts_from_1904(self) -> bool:
        options = self._tree(_BOOK).find("{*}workbookPr") if self.is_known else None
        return options is not None and options.get("date1904") in ("1", "true")

    def is_blank(self, sheet: str) -> bool:
        return sheet in self._parts and all(_value(cell) is None for _, _, cell in self._cells(sheet))

    def check_extent(self, sheet: str) -> None:
        if self._stated_cells(sheet) <= ceilings.SHEET_CELLS:
            return
        height = width = 0
        for row, column, _ in self._cells(sheet):
            height, width = max(height, row + 1), max(width, column + 1)
            if height * width > ceilings.SHEET_CELLS:
                message = f"It spans more than the limit of {ceilings.SHEET_CELLS:,} cells"
                remedy = "Delete the stray cells far below or to the right of the table"
                raise InputError(Problem(message, remedy, f"{self.file}, sheet {quote(sheet)}", row + 1))

    def restore_errors(self, sheet: str, rows: list[list[Any]]) -> None:
        """Put errors, and formulas with no result, back as text."""
        xml = self._archive.read(self._parts[sheet]) if sheet in self._parts else b""
        if not any(sign in xml for sign in _SIGNS_OF_ERRORS):
            return
        for row, column, cell in self._cells(sheet):
            if cell.get("t") == "e":
                _put(rows, row, column, _value(cell) or UNCALCULATED)
            elif _name(cell[0].tag) == "f" and cell.get("t") != "str" and not _value(cell):
                _put(rows, row, column, UNCALCULATED)

    def restore_midnights(self, sheet: str, rows: list[list[Any]]) -> None:
        """Make a date a time again where the sheet shows its hour."""
        if sheet not in self._parts or not self._time_styles:
            return
        for row, column, cell in self._cells(sheet):
            is_date = row < len(rows) and column < len(rows[row]) and type(rows[row][column]) is dt.date
            if is_date and cell.get("s") in self._time_styles:
                rows[row][column] = dt.datetime.combine(rows[row][column], dt.time())

    def _stated_cells(self, sheet: str) -> float:
        """The size of the rectangle that the sheet says it fills. Infinite if it does not say."""
        for element in self._elements(sheet, "start"):
            if _name(element.tag) == "dimension" and ":" in element.get("ref", ""):
                row, column = _position(element.attrib["ref"].partition(":")[2])
                return (row + 1) * (column + 1)
            if _name(element.tag) == "sheetData":
                break
        return math.inf

    def _cells(self, sheet: str) -> Iterator[tuple[int, int, ElementTree.Element]]:
        """The row and column of each cell that holds anything. A row or cell with no `r` follows the last."""
        row = -1
        for element in self._elements(sheet, "end"):
            if _name(element.tag) == "row":
                row, column = int(element.get("r", row + 2)) - 1, -1
                for cell in element:
                    reference = cell.get("r")
                    row, column = _position(reference) if reference else (row, column + 1)
                    if len(cell):
                        yield row, column, cell
                element.clear()

    def _elements(self, sheet: str, event: Literal["start", "end"]) -> Iterator[ElementTree.Element]:
        if sheet in self._parts:
            with self._archive.open(self._parts[sheet]) as xml:
                yield from (element for _, element in ElementTree.iterparse(xml, [event]))

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(part))

    def _sheet_parts(self) -> dict[str, str]:
        targets = {
            link.get("Id"): link.get("Target", "") for link in self._tree("xl/_rels/workbook.xml.rels")
        }
        return {
            sheet.get("name", ""): posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
            for sheet in self._tree(_BOOK).iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }

    @cached_property
    def _time_styles(self) -> set[str]:
        """The cell styles that show hours."""
        if "xl/styles.xml" not in self._archive.namelist():
            return set()
        styles = self._tree("xl/styles.xml")
        formats: set[str | None] = {_BUILT_IN_TIME_FORMAT}
        for form in styles.iterfind(".//{*}numFmt"):
            if "h" in re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", form.get("formatCode", "")).lower():
                formats.add(form.get("numFmtId"))
        cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(number) for number, style in cell_styles if style.get("numFmtId") in formats}


@cache
def _name(tag: str) -> str:
    """Without its namespace, which differs between strict and transitional workbooks."""
    return tag.rpartition("}")[2]


def _value(cell: ElementTree.Element) -> str | None:
    return next(("".join(part.itertext()) for part in cell if _name(part.tag) in ("v", "is")), None)


def _position(reference: str) -> tuple[int, int]:
    """The row and column of a cell such as B7, from 0."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


@cache
def _column(letters: str) -> int:
    digits = [ord(letter) - ord("A") + 1 for letter in letters.upper() if letter != "$"]
    return reduce(lambda number, digit: 26 * number + digit, digits, 0) - 1


def _put(rows: list[list[Any]], row: int, column: int, text: str) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = text


class Workbook:
    """One file, opened once for all the tables in it, since opening reads the text of every sheet."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        with self._refusing_damage():
            self._xml = _XlsxXml(data, file)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @property
    def sheets(self) -> list[str]:
        return self._book.sheet_names

    def grids(self, table: Table, sheet: str | None) -> dict[str, Grid]:
        """The sheets that may hold the table, by name."""
        with self._refusing_damage():
            return {name: self._grid(name, table) for name in self._candidates(table.name, sheet)}

    def _candidates(self, table: str, sheet: str | None) -> list[str]:
        names = self._book.sheet_names
        if sheet is None:
            named = [name for name in names if fold_heading(name) == fold_heading(table)]
            return named or [name for name in names if not self._xml.is_blank(name)] or names[:1]
        if found := [name for name in names if fold(name) == fold(sheet)]:
            return found[:1]
        raise InputError(
            Problem(f"There is no sheet {quote(sheet)}", suggestion(sheet, names), self.file, value=sheet)
        )

    def _grid(self, name: str, table: Table) -> Grid:
        self._xml.check_extent(name)
        try:
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=True)
            merged = sheet.merged_cell_ranges
        except MergedCellsNotSupported:
            sheet, merged = self._book.get_sheet_by_name(name, load_merged_cells=False), []
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        self._xml.restore_errors(name, rows)
        if any(column.is_end for column in table.columns):
            self._xml.restore_midnights(name, rows)
        merges = [Merge(top, bottom, left) for (top, left), (bottom, _) in merged]
        return Grid(
            f"{self.file}, sheet {quote(name)}",
            rows.__iter__,
            merges=[merge for merge in merges if _fill_merged(rows, merge)],
            is_lossy=not self._xml.is_known,
            counts_from_1904=self._xml.counts_from_1904,
        )

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE:
            message = "This workbook cannot be opened: it is damaged, or has a password"
            remedy = "Save it again as .xlsx, with no password"
            raise InputError(Problem(message, remedy, self.file)) from None


def _fill_merged(rows: list[list[Any]], merge: Merge) -> bool:
    """Repeat a cell that is merged downwards in each of its rows, as it looks on the screen. False if it is not."""
    below = [row for row in rows[merge.top + 1 : merge.bottom + 1] if merge.column < len(row)]
    for row in below:
        row[merge.column] = rows[merge.top][merge.column]
    return bool(below)
