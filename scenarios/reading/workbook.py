"""Excel workbooks."""

import io
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.reading.grid import Grid
from homebound.scenarios.reading.markup import DAMAGE, Markup
from homebound.scenarios.spelling import fold, fold_heading

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheet_grid(data: bytes, file: str, table: str, sheet: str | None) -> Grid:
    try:
        markup = Markup(data, file)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            name = _choose_sheet(book, markup, file, table, sheet)
            markup.check_extent(name)
            cells = book.get_sheet_by_name(name)
            rows = cells.to_python(skip_empty_area=False)
            markup.restore(name, rows)
            _fill_merged(rows, cells.merged_cell_ranges or [])
    except (CalamineError, *DAMAGE):
        message = "This workbook cannot be opened: it is damaged, or has a password"
        raise InputError(Problem(message, "Save it again as .xlsx, with no password", file)) from None
    return Grid(f"{file}, sheet {quote(name)}", lambda: iter(rows))


def _choose_sheet(book: CalamineWorkbook, markup: Markup, file: str, table: str, sheet: str | None) -> str:
    names = book.sheet_names
    if sheet is not None:
        if found := [name for name in names if fold(name) == fold(sheet)]:
            return found[0]
        raise InputError(
            Problem(f"There is no sheet {quote(sheet)}", suggestion(sheet, names), file, value=sheet)
        )
    found = [name for name in names if len(names) == 1 or fold_heading(name) == fold_heading(table)]
    found = found or [name for name in names if not markup.is_blank(name)]
    if len(found) > 1:
        message = f"It has several sheets: {', '.join(map(quote, found))}"
        raise InputError(Problem(message, f'Name one with sheet = "..." under [tables.{table}]', file))
    return (found or names)[0]


def _fill_merged(rows: list[list[Any]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A cell merged downwards holds for each of its rows, as it looks on the screen.

    A merged number is left in its first row: it is the sum for those rows, and must not count twice.
    """
    for (top, left), (bottom, _) in ranges:
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and not isinstance(rows[top][left], int | float):
                row[left] = rows[top][left]
