"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.reading.grid import Grid, Merge
from homebound.scenarios.reading.markup import DAMAGE, Markup
from homebound.scenarios.spelling import fold, fold_heading
from homebound.scenarios.tables.schema import Table

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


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
