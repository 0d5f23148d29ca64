"""Reading one table."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.findings import Findings, Origin
from homebound.scenarios.reading.cells import read_cells
from homebound.scenarios.reading.delimited import delimited_grids
from homebound.scenarios.reading.grid import Grid
from homebound.scenarios.reading.header import find_header, has_header
from homebound.scenarios.reading.headings import check_header
from homebound.scenarios.reading.values import Converter
from homebound.scenarios.reading.workbook import SIGNATURES, Workbook
from homebound.scenarios.settings import Settings
from homebound.scenarios.settings.sources import TableSource
from homebound.scenarios.tables import TABLES
from homebound.scenarios.tables.schema import ACROSS, TEXT_TYPES, TIME_TYPES, Column, Table


@dataclass(frozen=True)
class TableFile:
    name: str
    data: bytes

    @cached_property
    def workbook(self) -> Workbook | None:
        """None for a file of text, whatever its name ends in."""
        return Workbook(self.data, self.name) if self.data.startswith(SIGNATURES) else None


def read_table(file: TableFile, table: Table, settings: Settings, findings: Findings) -> pd.DataFrame:
    """Every declared column, typed, with no defaults yet. Raises InputError if no row can be read."""
    source = settings.tables.get(table.name) or TableSource()
    if unknown := [name for name in source.columns if name not in table.names]:
        key, message = f"tables.{table.name}.columns", f"The {table.name} table has no such column"
        order = 'Ours goes on the left, as in ours = "yours"'
        raise InputError(
            findings.setting(key, message, f"{suggestion(n, table.names)} {order}", n) for n in unknown
        )
    if file.workbook:
        grids = [_choose_sheet(file.workbook.grids(table, source.sheet), file.name, table, source, settings)]
    else:
        grids = delimited_grids(file.data, file.name, source.encoding)
    header = find_header(grids, table, source, list(settings.groups))
    check_header(header, table, source, findings)
    headings = {name: header.cells[at] for name, at in header.columns.items()}
    headings |= {ACROSS + group: header.cells[at] for group, at in header.groups.items()}
    notes = [header.grid.note] if header.grid.note else []
    findings.origins[table.name] = Origin(header.grid.file, headings, header.unused, notes=notes)
    cells = read_cells(header, table, source, settings.groups, findings)
    frame = Converter(cells, table, source, settings.timezone, findings).convert(header.grid)
    if header.groups:
        frame = _one_row_for_each_group(frame, list(header.groups), source, findings)
    return with_every_column(frame, table, settings.timezone)


def with_every_column(frame: pd.DataFrame, table: Table, zone: str) -> pd.DataFrame:
    """The declared columns in order, missing where the frame lacks them, and then `row`."""
    size = len(frame)
    columns = {
        c.name: frame[c.name].array if c.name in frame else _missing(c, size, zone) for c in table.columns
    }
    return pd.DataFrame(columns | {"row": frame["row"].array if "row" in frame else np.zeros(size, np.int64)})


def empty_table(name: str, zone: str) -> pd.DataFrame:
    return _empty_table(name, zone).copy()


@cache
def _empty_table(name: str, zone: str) -> pd.DataFrame:
    return with_every_column(pd.DataFrame(), TABLES[name], zone)


def _choose_sheet(
    sheets: dict[str, Grid], file: str, table: Table, source: TableSource, settings: Settings
) -> Grid:
    """The only sheet, or the only one with the table's header."""
    fitting = [
        name
        for name, grid in sheets.items()
        if len(sheets) == 1 or has_header(grid, table, source, list(settings.groups))
    ]
    if len(fitting) != 1:
        message = f"It has several sheets: {', '.join(map(quote, fitting or sheets))}"
        raise InputError(Problem(message, f'Name one with sheet = "..." under [tables.{table.name}]', file))
    return sheets[fitting[0]]


def _missing(column: Column, size: int, zone: str) -> Any:
    if column.type in TIME_TYPES:
        return _one_missing(zone).repeat(size)
    return _one_missing(None).repeat(size) if column.type in TEXT_TYPES else np.full(size, np.nan)


@cache
def _one_missing(zone: str | None) -> Any:
    return pd.array([None], dtype=pd.DatetimeTZDtype("us", zone) if zone else "str")


def _one_row_for_each_group(
    frame: pd.DataFrame, groups: list[str], source: TableSource, findings: Findings
) -> pd.DataFrame:
    findings.origins["demand"].notes.append("groups stand across the columns")
    shared = [name for name in frame.columns if not name.startswith(ACROSS)]
    parts = [frame[shared].assign(group=group, people=frame[ACROSS + group]) for group in groups]
    long = pd.concat(parts).sort_values("row", kind="stable", ignore_index=True)
    if source.cumulative:
        begun = (
            long.sort_values("date" if "date" in long else "row").groupby(["city", "group"])["people"].ffill()
        )
        gaps = long["row"][long["people"].isna() & (begun.reindex(long.index) > 0)]
        findings.warn(
            "demand", gaps, "an empty running total is taken as unchanged. Type 0 if everyone withdrew."
        )
    return long[long["people"].notna()].astype({"group": "str"})
