"""Tables as CSV and Excel, in which users' text can never become a formula."""

import io
import tempfile
import traceback
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SHEET_ROWS = 1_048_575
_CELL_CHARACTERS = 32_767


def write_csv(table: pd.DataFrame, path: Path) -> None:
    cells = pd.DataFrame({index: _as_text(table[name]) for index, name in enumerate(table.columns)})
    header = [_guarded(str(name)) for name in table.columns]
    cells.to_csv(path, index=False, header=header, encoding="utf-8", lineterminator="\n")


def write_xlsx(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A sheet for each table, more sheets for one that is too long for Excel, and more columns for such text."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    # Zipped in memory, since an archive that a full disk has cut prints a traceback when it is collected.
    archive = io.BytesIO()
    with tempfile.TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as scratch:
        options = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True}
        book = Workbook(archive, {**options, "tmpdir": scratch})
        for name, table in tables.items():
            _add_sheets(book, name, table)
        try:
            book.close()
        except FileCreateError as error:
            # Its frames hold the unfinished archive, which must be let go while its buffer is open.
            traceback.clear_frames(error.args[0].__traceback__)
            raise error.args[0] from None
    path.write_bytes(archive.getvalue())


def _add_sheets(book: Any, name: str, table: pd.DataFrame) -> None:
    bold = book.add_format({"bold": True})
    columns = [each for title in table.columns for each in _fitted(str(title), _as_cells(table[title]))]
    for part, first in enumerate(range(0, max(1, len(table)), _SHEET_ROWS)):
        sheet = book.add_worksheet(name[:31] if part == 0 else f"{name[:26]} {part + 1}")
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, max(0, len(columns) - 1), 18)
        for column, (title, _) in enumerate(columns):
            sheet.write_string(0, column, title, bold)
        rows = zip(*(cells[first : first + _SHEET_ROWS] for _, cells in columns), strict=True)
        for row, values in enumerate(rows, start=1):
            for column, value in enumerate(values):
                # write() would take "{=...}" for an array formula, whatever the options say.
                if isinstance(value, str):
                    sheet.write_string(row, column, value)
                elif value is not None:
                    sheet.write(row, column, value)


def _fitted(title: str, cells: list[object]) -> Iterator[tuple[str, list[object]]]:
    """The column, and as many more as its longest text needs to go on in."""
    long = {
        row: _pieces(cell)
        for row, cell in enumerate(cells)
        if isinstance(cell, str) and len(cell) > _CELL_CHARACTERS // 2
    }
    for part in range(max(map(len, long.values()), default=1)):
        column: list[object] = cells if part == 0 else [None] * len(cells)
        for row, pieces in long.items():
            column[row] = pieces[part] if part < len(pieces) else None
        yield title if part == 0 else f"{title} (continued {part})", column


def _pieces(text: str) -> list[str]:
    # Excel counts a character beyond U+FFFF, such as an emoji, as two.
    size = _CELL_CHARACTERS // (2 if max(text) > "\uffff" else 1)
    return [text[first : first + size] for first in range(0, len(text), size)]


def _as_text(column: pd.Series) -> pd.Series:
    if column.dtype == object:
        column = column.map(_joined)
    codes, values = pd.factorize(column)
    return pd.Series(np.array([*map(_text, values), ""], dtype=object)[codes])


def _as_cells(column: pd.Series) -> list[object]:
    if column.dtype == object:
        column = column.map(_joined)
    codes, values = pd.factorize(column)
    # Excel has no time zones, so times stay text with their offset.
    cells = [value.isoformat() if hasattr(value, "isoformat") else _native(value) for value in values]
    return list(np.array([*cells, None], dtype=object)[codes])


def _joined(value: object) -> object:
    return " ".join(map(str, value)) if isinstance(value, list | tuple | np.ndarray) else value


def _native(value: object) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _text(value: object) -> str:
    value = _native(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, str):
        return _guarded(value)
    return str(value.isoformat()) if hasattr(value, "isoformat") else str(value)


def _guarded(text: str) -> str:
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
