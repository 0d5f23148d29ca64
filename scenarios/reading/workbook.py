"""Excel workbooks."""

import io
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.reading.grid import Grid
from homebound.scenarios.spelling import fold, fold_heading

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheet_grid(data: bytes, file: str, table: str, sheet: str | None) -> Grid:
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            name = _choose_sheet(book, file, table, sheet)
            rows = _cells(book.get_sheet_by_name(name))
    except CalamineError:
        message = "This workbook cannot be opened: it is damaged, or has a password"
        raise InputError(Problem(message, "Save it again as .xlsx, with no password", file)) from None
    return Grid(f"{file}, sheet {quote(name)}", lambda: iter(rows))


def _choose_sheet(book: CalamineWorkbook, file: str, table: str, sheet: str | None) -> str:
    names = book.sheet_names
    if sheet is not None:
        if found := [name for name in names if fold(name) == fold(sheet)]:
            return found[0]
        raise InputError(
            Problem(f"There is no sheet {quote(sheet)}", suggestion(sheet, names), file, value=sheet)
        )
    found = [name for name in names if len(names) == 1 or fold_heading(name) == fold_heading(table)]
    found = found or [name for name in names if book.get_sheet_by_name(name).height]
    if len(found) > 1:
        message = f"It has several sheets: {', '.join(map(quote, found))}"
        raise InputError(Problem(message, f'Name one with sheet = "..." under [tables.{table}]', file))
    return (found or names)[0]


def _cells(sheet: Any) -> list[list[Any]]:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    # A cell merged downwards holds for each of its rows, as it looks on the screen.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return rows
