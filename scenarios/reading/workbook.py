"""Excel and OpenDocument workbooks."""

import datetime as dt
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from homebound.scenarios import ceilings
from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.reading.grid import Grid, Merge
from homebound.scenarios.spelling import fold, fold_heading
from homebound.scenarios.tables import Table

DAMAGE = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, KeyError, NotImplementedError)
UNCALCULATED = "#UNCALCULATED"
_BOOK = "xl/workbook.xml"
_CELL = re.compile(rb'<c ([^>]*?)\br="([A-Z]+)(\d+)"([^>]*)(?<!/)>(.*?)</c>', re.DOTALL)
_NO_RESULT = (b"</f></c>", b"</f><v/>", b"</f><v />", b"</f><v></v>")
_FAULT = re.compile(b"|".join((b't="e"', *_NO_RESULT)))
_BUILT_IN_TIME_FORMAT = "22"
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


# What an .xlsx file's XML says and calamine does not.
#
# Calamine gives an empty cell for #N/A and for a formula that was never calculated, and a date for
# midnight. It also sets aside memory for a sheet's whole rectangle, however little is in it.


class Markup:
    """For a workbook in another format, such as .xls, it knows nothing and changes nothing."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        self._parts: dict[str, str] = {}
        self._last = "", b""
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

    def is_blank(self, sheet: str) -> bool:
        return sheet in self._parts and not re.search(rb"[<:](?:v|is)>", self._xml(sheet))

    def check_extent(self, sheet: str) -> None:
        xml = self._xml(sheet)
        stated = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', xml[:2000])
        if stated and (_position(stated[1]) + 1) * int(stated[2]) <= ceilings.SHEET_CELLS:
            return
        height = width = 0
        for row, column, _, _ in _cells(xml):
            height, width = max(height, row + 1), max(width, column + 1)
            if height * width > ceilings.SHEET_CELLS:
                message = f"It spans more than the limit of {ceilings.SHEET_CELLS:,} cells"
                remedy = "Delete the stray cells far below or to the right of the table"
                raise InputError(Problem(message, remedy, f"{self.file}, sheet {quote(sheet)}", row + 1))

    def restore_errors(self, sheet: str, rows: list[list[Any]]) -> None:
        """Put errors, and formulas with no result, back as text."""
        xml = self._xml(sheet)
        if b't="e"' not in xml and not (b"</f>" in xml and any(ending in xml for ending in _NO_RESULT)):
            return
        for sign in _FAULT.finditer(xml):
            if cell := _CELL.match(xml, xml.rfind(b"<c ", 0, sign.start())):
                row, column, attributes, content = _parts(cell)
                value = re.search(rb"<v>([^<]+)</v>", content)
                if b't="e"' in attributes and value:
                    _put(rows, row, column, value[1].decode("utf-8", "replace"))
                elif not value and b't="str"' not in attributes:
                    _put(rows, row, column, UNCALCULATED)

    def restore_midnights(self, sheet: str, rows: list[list[Any]]) -> None:
        """Make a date a time again where the sheet shows its hour."""
        for row, column, attributes, _ in _cells(self._xml(sheet)):
            if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) is dt.date:
                style = re.search(rb'\bs="(\d+)"', attributes)
                if style and int(style[1]) in self._time_styles:
                    rows[row][column] = dt.datetime.combine(rows[row][column], dt.time())

    def _xml(self, sheet: str) -> bytes:
        if self._last[0] != sheet:
            self._last = sheet, self._archive.read(self._parts[sheet]) if sheet in self._parts else b""
        return self._last[1]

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
    def _time_styles(self) -> set[int]:
        """The cell styles that show hours."""
        if "xl/styles.xml" not in self._archive.namelist():
            return set()
        styles = self._tree("xl/styles.xml")
        formats: set[str | None] = {_BUILT_IN_TIME_FORMAT}
        for form in styles.iterfind(".//{*}numFmt"):
            if "h" in re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", form.get("formatCode", "")).lower():
                formats.add(form.get("numFmtId"))
        cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        return {number for number, style in cell_styles if style.get("numFmtId") in formats}


def _cells(xml: bytes) -> Iterator[tuple[int, int, bytes, bytes]]:
    return map(_parts, _CELL.finditer(xml))


def _parts(cell: re.Match[bytes]) -> tuple[int, int, bytes, bytes]:
    """A cell's row, column, attributes and content."""
    return int(cell[3]) - 1, _position(cell[2]), cell[1] + cell[4], cell[5]


@cache
def _position(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _put(rows: list[list[Any]], row: int, column: int, text: str) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = text


class Workbook:
    """One file, opened once for all the tables in it, since opening reads the text of every sheet."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        with self._refusing_damage():
            self._markup = Markup(data, file)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def grids(self, table: Table, sheet: str | None) -> dict[str, Grid]:
        """The sheets that may hold the table, by name."""
        with self._refusing_damage():
            return {name: self._grid(name, table) for name in self._candidates(table.name, sheet)}

    def _candidates(self, table: str, sheet: str | None) -> list[str]:
        names = self._book.sheet_names
        if sheet is None:
            named = [name for name in names if fold_heading(name) == fold_heading(table)]
            return named or [name for name in names if not self._markup.is_blank(name)] or names[:1]
        if found := [name for name in names if fold(name) == fold(sheet)]:
            return found[:1]
        raise InputError(
            Problem(f"There is no sheet {quote(sheet)}", suggestion(sheet, names), self.file, value=sheet)
        )

    def _grid(self, name: str, table: Table) -> Grid:
        self._markup.check_extent(name)
        sheet = self._book.get_sheet_by_name(name)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        self._markup.restore_errors(name, rows)
        if any(column.is_end for column in table.columns):
            self._markup.restore_midnights(name, rows)
        merges = [Merge(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or []]
        return Grid(
            f"{self.file}, sheet {quote(name)}",
            rows.__iter__,
            merges=[merge for merge in merges if _fill_merged(rows, merge)],
            is_lossy=not self._markup.is_known,
        )

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (CalamineError, *DAMAGE):
            message = "This workbook cannot be opened: it is damaged, or has a password"
            remedy = "Save it again as .xlsx, with no password"
            raise InputError(Problem(message, remedy, self.file)) from None


def _fill_merged(rows: list[list[Any]], merge: Merge) -> bool:
    """Repeat a cell that is merged downwards in each of its rows, as it looks on the screen. False if it is not."""
    below = [row for row in rows[merge.top + 1 : merge.bottom + 1] if merge.column < len(row)]
    for row in below:
        row[merge.column] = rows[merge.top][merge.column]
    return bool(below)
