"""Cells that --set changes, as in caps.SYD.people=3450."""

from typing import Any

import pandas as pd

from homebound.scenarios.cleaning.defaults import name_each_row
from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.input_log import InputLog, TableOrigin
from homebound.scenarios.overrides import ROW_NAMES, Cell
from homebound.scenarios.reading.clocks import AirportClocks
from homebound.scenarios.reading.columns import ColumnConverter
from homebound.scenarios.reading.grid import delimited_grids
from homebound.scenarios.reading.rows import tidy
from homebound.scenarios.settings import TableSource
from homebound.scenarios.spelling import fold
from homebound.scenarios.tables import TABLES, Column, airports_in


def set_cells(draft: ScenarioDraft) -> None:
    for cell in (cell for cell in draft.overrides.cells() if cell.table not in draft.log.unread):
        try:
            rows, column = _rows(draft, cell), _column(cell)
            frame = draft.tables[cell.table]
            frame[column.name] = frame[column.name].mask(rows, _typed(draft, cell, column))
        except InputError as error:
            draft.log.problems += error.problems


def _fault(cell: Cell, message: str, remedy: str, value: object = None) -> InputError:
    return InputError(
        Problem(message, remedy, "--set", None, cell.key, None if value is None else str(value))
    )


def _rows(draft: ScenarioDraft, cell: Cell) -> pd.Series:
    """All that have the name; or else that share it with other airports; or else the row of that number."""
    frame = draft.tables[cell.table]
    if frame.empty:
        remedy = "Set quarantine.rooms, or add the table" if cell.table == "sites" else "Add the table"
        raise _fault(cell, f"The scenario has no {cell.table} table", remedy)
    if cell.table == "charters":
        name_each_row(frame, "charter")
    names = [frame[column].fillna("") for column in ROW_NAMES[cell.table]]
    for rows in (
        *(each.map(fold) == fold(cell.row) for each in names),
        names[0].map(lambda name: fold(cell.row) in map(fold, airports_in(name))),
        (frame["row"] > 0) & (frame["row"].astype(str) == cell.row),
    ):
        if rows.any():
            return rows
    known = [name for each in names for name in each.unique() if name]
    raise _fault(
        cell,
        f"The {cell.table} table has no row for {quote(cell.row)}",
        suggestion(cell.row, known),
        cell.row,
    )


def _column(cell: Cell) -> Column:
    table = TABLES[cell.table]
    open_to_change = [
        each.name for each in table.columns if not each.names and each.name not in ROW_NAMES[cell.table]
    ]
    if (name := cell.column.casefold()) in open_to_change:
        return table[name]
    if name in table.names:
        raise _fault(cell, "This column names things, and --set cannot change it", "Change it in the file")
    raise _fault(
        cell, f"The {cell.table} table has no such column", suggestion(name, open_to_change), cell.column
    )


def _typed(draft: ScenarioDraft, cell: Cell, column: Column) -> Any:
    """As it would be read from a file that has decimal points."""
    if cell.value is None and column.required:
        raise _fault(cell, "This column cannot be empty", "Give a value")
    log = InputLog(origins={cell.table: TableOrigin("--set", {column.name: cell.key})})
    cells = pd.DataFrame({column.name: tidy(["" if cell.value is None else str(cell.value)]), "row": [0]})
    source, clocks = TableSource(decimal="."), AirportClocks({}, draft.settings.home)
    grid = delimited_grids(b"key,value\n", "--set", None, [])[0]
    typed = ColumnConverter(cells, TABLES[cell.table], source, draft.settings, clocks, log).convert(grid)
    if log.problems:
        raise InputError(log.problems)
    return typed[column.name].iloc[0]
