"""The rows under a header, as tidy text. Only the columns that we read are ever held."""

import itertools
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.input_log import InputLog, name_rows
from homebound.scenarios.reading.form_tools import is_hashtag_row, is_import_row
from homebound.scenarios.reading.grid import cell_text
from homebound.scenarios.reading.header import Header
from homebound.scenarios.reading.totals import LABELLED, drop_footnotes, drop_totals, is_total
from homebound.scenarios.settings import TableSource
from homebound.scenarios.spelling import INVISIBLE, fold, map_distinct
from homebound.scenarios.tables import ACROSS, NUMERIC_TYPES, Column, Table

_UNSEEN = re.compile(f"\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f{INVISIBLE}]")  # with terminal colours
_BATCH = 5_000  # rows; small enough to stay in the processor's cache
_SPARE_ROWS = 100_000  # past a table's limit, since totals and `where` may yet bring it within


def declared(table: Table, name: str) -> Column:
    """The declaration of one of the columns that `read_cells` returns."""
    if name.startswith(ACROSS):
        return replace(table["people"], name=name, required=False, default=0)
    return table[name]


def read_rows(
    header: Header, table: Table, source: TableSource, groups: Collection[str], log: InputLog
) -> pd.DataFrame:
    """A column of text for each of ours that the file has, with "" for an empty cell, and `row`."""
    origin = log.origins[table.name]
    origin.skip("above the header", range(1, header.row))
    columns = header.columns | {ACROSS + group: at for group, at in header.groups.items()}
    by_position = _extract(header, table, log)
    by_position = _drop_blank_and_headers(by_position, header, table, log)
    for heading, wanted in source.where.items():
        by_position = _where(
            by_position, header, heading, [wanted] if isinstance(wanted, str) else wanted, table, log
        )
    kept = {"row": "row", LABELLED: LABELLED, **columns}
    cells = pd.DataFrame({name: by_position[at] for name, at in kept.items()})
    _count_merged_once(cells, header, table, columns, log)
    _refuse_units(cells, header, [declared(table, name) for name in columns])
    if len(columns) > 1:
        cells = drop_footnotes(cells, table.name, list(columns), log)
    cells = drop_totals(cells, table.name, [declared(table, name) for name in columns], groups, log)
    if len(cells) > table.max_rows:
        raise _too_long(header, table)
    return cells.drop(columns=LABELLED).reset_index(drop=True)


def tidy(cells: Sequence[Any]) -> Any:
    """Cells as an array of text, without stray spaces or invisible marks, and with accents composed."""
    texts = [cell if type(cell) is str else cell_text(cell) for cell in cells]
    array = pa.array(texts, pa.large_string())
    untidy = np.flatnonzero(pc.match_substring_regex(array, r"[^ -~]|^ | $|  ")).tolist()
    for index in untidy:
        texts[index] = _tidy(texts[index])
    return pd.array(pa.array(texts, pa.large_string()) if untidy else array, dtype="str")


@lru_cache(maxsize=10_000)
def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", _UNSEEN.sub("", text)).split())


def _extract(header: Header, table: Table, log: InputLog) -> pd.DataFrame:
    """The used columns, by position, of every row that has anything in it."""
    positions, batches = header.positions, []
    pick = itemgetter(*positions, positions[0])  # always a tuple, even of one column
    totals: list[int] = []
    rows = ((*pick(row), number) for number, row in _filled_rows(header, table, totals, log))
    for count in itertools.count():
        batch = list(itertools.islice(rows, _BATCH))
        if count * _BATCH + len(batch) > table.max_rows + _SPARE_ROWS:
            raise _too_long(header, table)
        *cells, numbers = zip(*batch, strict=True) if batch else [()] * (len(positions) + 1)
        columns = {at: tidy(column) for at, column in zip(positions, cells, strict=False)}
        batches.append(pd.DataFrame(columns | {"row": np.array(numbers, np.int64)}))
        if len(batch) < _BATCH:
            break
    frame = pd.concat(batches, ignore_index=True) if count else batches[0]
    frame[LABELLED] = np.isin(frame["row"], totals)
    return frame


def _filled_rows(
    header: Header, table: Table, totals: list[int], log: InputLog
) -> Iterator[tuple[int, list[Any]]]:
    """Numbered rows. Those labelled as a total in a column to the left of ours are also put in `totals`."""
    anchor = min(header.columns.values())
    width = max(at for at, cell in enumerate(header.cells) if cell) + 1
    empty, overlong, suspect, some_fit = [], [], [], False
    below = enumerate(itertools.islice(header.grid.rows(), header.row, header.row + 2), start=header.row + 1)
    last_heading = next((number for number, row in below if is_import_row(row)), header.row)
    log.origins[table.name].skip("the form's further headings", range(header.row + 1, last_heading + 1))
    for number, row in itertools.islice(enumerate(header.grid.rows(), start=1), last_heading, None):
        if len(row) < width:
            row = row + [""] * (width - len(row))
        elif header.grid.delimiter and len(row) > width and _spills(row, header, width):
            overlong.append(number)
            continue
        elif len(row) == len(header.cells):
            some_fit = True
        elif header.grid.delimiter == "," and len(row) > len(header.cells) and _has_split_number(row):
            suspect.append(number)
        first = str(row[anchor]).strip()
        if (not first or first[0] == "#") and is_hashtag_row(row):
            log.origins[table.name].skip("HXL hashtags", [number])
            continue
        if not first:
            if not any(str(cell).strip() for cell in row):
                empty.append(number)
                continue
            if any(is_total(str(cell)) for cell in row[:anchor]):
                totals.append(number)
        yield number, row
    log.origins[table.name].skip("empty", empty)
    # An empty cell too many is harmless if every row has it.
    if overlong := sorted(overlong + suspect * some_fit):
        also = f" (also {name_rows(overlong[1:])})" if overlong[1:] else ""
        remedy = f"Put quotes round a cell that holds {quote(header.grid.delimiter)}, or add a heading"
        message = f"This row has more cells than the header{also}"
        log.problems.append(Problem(message, remedy, header.grid.file, overlong[0]))


def _spills(row: list[str], header: Header, width: int) -> bool:
    """Whether a row runs past the header, as one does when 1,200 is typed without quotes."""
    return any(cell.strip() for cell in row[max(width, len(header.cells)) :]) or (
        len(row) > len(header.cells) and any(cell.strip() for cell in row[width:])
    )


def _has_split_number(row: list[str]) -> bool:
    return re.search(r"(?:^|,)[1-9]\d{0,2},\d{3},", ",".join(row)) is not None


def _drop_blank_and_headers(cells: pd.DataFrame, header: Header, table: Table, log: InputLog) -> pd.DataFrame:
    blank, repeated = np.ones(len(cells), bool), np.ones(len(cells), bool)
    for at in header.positions:
        if blank.any():
            blank &= np.asarray(cells[at].array == "")
        if repeated.any():
            repeated &= np.asarray(cells[at].array == header.cells[at])
    if not (blank | repeated).any():
        return cells
    rows, origin = cells["row"].to_numpy(), log.origins[table.name]
    log.warn(
        table.name,
        rows[blank & ~cells[LABELLED]],
        "nothing in the columns that are read, so skipped.",
    )
    origin.skip("nothing in the columns that are read", rows[blank])
    origin.skip("the header again", rows[repeated])
    return cells[~(blank | repeated)]


def _refuse_units(cells: pd.DataFrame, header: Header, columns: list[Column]) -> None:
    """A row of units is not skipped, since they may not be ours: km/h, or thousands of people."""
    if len(cells) < 2 or cells["row"].iloc[0] != header.row + 1 or cells[LABELLED].iloc[0]:
        return
    filled = [(column, text) for column in columns if (text := cells[column.name].iloc[0])]
    if filled and all(column.type in NUMERIC_TYPES and not re.search(r"\d", text) for column, text in filled):
        message = "This row has only words, over the numbers, and looks like a row of units"
        remedy = "Remove it, and give the numbers in the units that the scenario reference names"
        raise InputError(Problem(message, remedy, header.grid.file, header.row + 1))


def _count_merged_once(
    cells: pd.DataFrame, header: Header, table: Table, columns: dict[str, int], log: InputLog
) -> None:
    """A merged number of people or rooms is the sum for its rows, so only the first of them keeps it."""
    for name, at in columns.items():
        if declared(table, name).is_amount:
            merges = (merge for merge in header.grid.merges if merge.column == at)
            below = [row + 1 for merge in merges for row in range(merge.top + 1, merge.bottom + 1)]
            repeats = cells["row"].isin(below) & (cells[name] != "")
            cells.loc[repeats, name] = ""
            heading = log.origins[table.name].headings[name]
            message = f"the merged cell of {heading} counts for its first row only, and is empty here."
            log.warn(table.name, cells["row"][repeats], message)


def _where(
    cells: pd.DataFrame, header: Header, heading: str, values: list[str], table: Table, log: InputLog
) -> pd.DataFrame:
    column, keys = cells[header.filters[heading]], set(map(fold, values))
    kept = map_distinct(column, lambda cell: fold(cell) in keys, bool)
    if len(cells) and not kept.any():
        # A column of the registry that we do not read may hold personal details.
        offer = "" if table.name == "registry" else suggestion(" ".join(values), column.unique()[:1000])
        remedy = f"{offer} Correct `where` under [tables.{table.name}]"
        raise InputError(
            Problem("No row has this value", remedy, header.grid.file, None, heading, ", ".join(values))
        )
    log.origins[table.name].skip(f"{heading} is not {' or '.join(map(quote, values))}", cells["row"][~kept])
    return cells[kept]


def _too_long(header: Header, table: Table) -> InputError:
    message = f"It has more than the {table.max_rows:,} rows that the {table.name} table may have"
    return InputError(Problem(message, "Leave out what is not needed", header.grid.file))
