"""Tables as CSV and Excel, in which users' text can never become a formula."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SHEET_ROWS = 1_048_575


def write_csv(table: pd.DataFrame, path: Path) -> None:
    cells = pd.DataFrame({index: _as_text(table[name]) for index, name in enumerate(table.columns)})
    header = [_guarded(str(name)) for name in table.columns]
    cells.to_csv(path, index=False, header=header, encoding="utf-8", lineterminator="\n")


def write_xlsx(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A sheet for each table, and more sheets for one that is too long for Excel."""
    import xlsxwriter

    options = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True}
    # Given a name, XlsxWriter would find out only at the end that Excel has the file open, and raise no OSError.
    with path.open("wb") as file, xlsxwriter.Workbook(file, options) as book:
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            columns = [_as_cells(table[column]) for column in table.columns]
            for part, first in enumerate(range(0, max(1, len(table)), _SHEET_ROWS)):
                sheet = book.add_worksheet(name[:31] if part == 0 else f"{name[:26]} {part + 1}")
                sheet.freeze_panes(1, 0)
                sheet.set_column(0, max(0, len(columns) - 1), 18)
                for column, title in enumerate(table.columns):
                    sheet.write_string(0, column, str(title), bold)
                rows = zip(*(cells[first : first + _SHEET_ROWS] for cells in columns), strict=True)
                for row, values in enumerate(rows, start=1):
                    for column, value in enumerate(values):
                        # write() would take "{=...}" for an array formula, whatever the options say.
                        if isinstance(value, str):
                            sheet.write_string(row, column, value)
                        elif value is not None:
                            sheet.write(row, column, value)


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
