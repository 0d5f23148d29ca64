"""Excel workbooks."""

import io
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.reading.grid import Grid
from homebound.scenarios.reading.markup import DAMAGE, Markup
from homebound.scenarios.spelling import fold, fold_heading
from homebound.scenarios.tables.schema import Table

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheet_grids(data: bytes, file: str, table: Table, sheet: str | None) -> dict[str, Grid]:
    """The sheets that may hold the table, by name."""
    try:
        markup = Markup(data, file)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            names = _candidates(book.sheet_names, markup, file, table.name, sheet)
            found = {name: _rows(book, markup, name, table) for name in names}
    except (CalamineError, *DAMAGE):
        message = "This workbook cannot be opened: it is damaged, or has a password"
        raise InputError(Problem(message, "Save it again as .xlsx, with no password", file)) from None
    return {name: Grid(f"{file}, sheet {quote(name)}", rows.__iter__) for name, rows in found.items()}


def _candidates(names: list[str], markup: Markup, file: str, table: str, sheet: str | None) -> list[str]:
    if sheet is None:
        named = [name for name in names if fold_heading(name) == fold_heading(table)]
        return named or [name for name in names if not markup.is_blank(name)] or names[:1]
    if found := [name for name in names if fold(name) == fold(sheet)]:
        return found[:1]
    raise InputError(
        Problem(f"There is no sheet {quote(sheet)}", suggestion(sheet, names), file, value=sheet)
    )


def _rows(book: CalamineWorkbook, markup: Markup, name: str, table: Table) -> list[list[Any]]:
    markup.check_extent(name)
    sheet = book.get_sheet_by_name(name)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    markup.restore_errors(name, rows)
    if any(column.name.endswith("until") for column in table.columns):  # only there does it matter
        markup.restore_midnights(name, rows)
    _fill_merged(rows, sheet.merged_cell_ranges or [])
    return rows


def _fill_merged(rows: list[list[Any]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A cell merged downwards holds for each of its rows, as it looks on the screen.

    A merged number is left in its first row: it is the sum for those rows, and must not count twice.
    """
    for (top, left), (bottom, _) in ranges:
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and not isinstance(rows[top][left], int | float):
                row[left] = rows[top][left]
