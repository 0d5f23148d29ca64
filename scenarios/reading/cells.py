"""The rows under a header, as tidy text. Only the columns that we read are ever held."""

import itertools
import unicodedata
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError, Problem, listing, quote, suggestion
from homebound.scenarios.findings import Findings
from homebound.scenarios.reading.grid import cell_text
from homebound.scenarios.reading.header import Header
from homebound.scenarios.reading.totals import drop_footnotes, drop_totals, is_total
from homebound.scenarios.settings.sources import TableSource
from homebound.scenarios.spelling import INVISIBLE, fold, map_distinct
from homebound.scenarios.tables.schema import NUMERIC_TYPES, Table

ACROSS = "across:"  # before a group's name, for its column in wide demand
_BATCH = 50_000


def read_cells(header: Header, table: Table, source: TableSource, findings: Findings) -> pd.DataFrame:
    """A column of text for each of ours that the file has, with "" for an empty cell, and `row`."""
    origin = findings.origins[table.name]
    origin.skip("above the header", range(1, header.row))
    columns = header.columns | {ACROSS + group: at for group, at in header.groups.items()}
    by_position = _extract(header, table, findings)
    for why, unwanted in _not_data(by_position, header, source, table, findings):
        origin.skip(why, by_position["row"][unwanted])
        by_position = by_position[~unwanted]
    cells = by_position[["row", "labelled_total"]].assign(
        **{name: by_position[at] for name, at in columns.items()}
    )
    if sum(column.required for column in table.columns) > 1 or table.name == "fleet":
        cells = drop_footnotes(cells, table.name, list(columns), findings)
    counts = [name for name in columns if name.startswith(ACROSS) or table[name].type in NUMERIC_TYPES]
    cells = drop_totals(cells, table.name, [name for name in columns if name not in counts], counts, findings)
    if len(cells) > table.max_rows:
        raise _too_long(header, table)
    return cells.drop(columns="labelled_total").reset_index(drop=True)


def tidy(cells: list[Any] | tuple[Any, ...]) -> pd.Series:
    """Cells as text, without stray spaces or invisible marks, and with accents composed."""
    text = pd.Series([cell if type(cell) is str else cell_text(cell) for cell in cells], dtype="str")
    odd = text.str.contains(r"[^!-~ ]|^ | $|  ")
    if odd.any():
        visible = text[odd].str.replace(f"[{INVISIBLE}]", "", regex=True)
        text[odd] = map_distinct(visible, lambda cell: " ".join(unicodedata.normalize("NFC", cell).split()))
    return text


def _extract(header: Header, table: Table, findings: Findings) -> pd.DataFrame:
    """The used columns, by position, of every row that has anything in it."""
    positions = header.positions
    pick = itemgetter(*positions, positions[0])  # always a tuple, even of one column
    anchor = min(header.columns.values())
    width = max(at for at, cell in enumerate(header.cells) if cell) + 1
    numbered = itertools.islice(enumerate(header.grid.rows(), start=1), header.row, None)
    batches, empty, overlong, totals = [], [], [], []
    while True:
        rows, picked, number = [], [], 0
        for number, row in itertools.islice(numbered, _BATCH):
            if len(row) < width:
                row = row + [""] * (width - len(row))
            elif header.grid.delimiter and len(row) > width and _spills(row, header, width):
                overlong.append(number)
                continue
            if row[anchor] == "" or row[anchor] == " ":
                texts = [text for cell in row if (text := cell_text(cell).strip())]
                if not texts:
                    empty.append(number)
                    continue
            if anchor and any(
                type(cell) is str and len(cell) < 16 and "otal" in cell.lower() and is_total(cell)
                for cell in row[:anchor]
            ):
                totals.append(number)
            rows.append(number)
            picked.append(pick(row))
        columns = zip(*picked, strict=True) if picked else [() for _ in positions]
        batch = {at: tidy(cells) for at, cells in zip(positions, columns, strict=False)}
        batches.append(pd.DataFrame(batch | {"row": np.array(rows, dtype=np.int64)}))
        if number - header.row - len(empty) > max(table.max_rows, 100_000):
            raise _too_long(header, table)
        if not number:
            break
    findings.origins[table.name].skip("empty", empty)
    if overlong:
        message = f"This row has more cells than the header (also {listing(overlong[1:])})".removesuffix(
            " (also )"
        )
        remedy = f"Put quotes round a cell that holds {quote(header.grid.delimiter)}, or add a heading"
        findings.problems.append(Problem(message, remedy, header.grid.file, overlong[0]))
    frame = pd.concat(batches, ignore_index=True)
    return frame.assign(labelled_total=frame["row"].isin(totals))


def _spills(row: list[str], header: Header, width: int) -> bool:
    """Whether a row runs past the header, as one does when 1,200 is typed without quotes."""
    return any(cell.strip() for cell in row[max(width, len(header.cells)) :]) or (
        len(row) > len(header.cells) and any(cell.strip() for cell in row[width:])
    )


def _not_data(
    cells: pd.DataFrame, header: Header, source: TableSource, table: Table, findings: Findings
) -> Any:
    """Each reason to skip rows, with the rows that it applies to among those that are left."""
    first, *others = header.positions
    blank = cells[header.positions].eq("").all(axis=1)
    findings.warn(
        table.name,
        cells["row"][blank & ~cells["labelled_total"]],
        "nothing in the columns that are read, so skipped.",
    )
    yield "nothing in the columns that are read", blank
    cells = cells[~blank]
    repeated = cells[first].str.lower() == header.cells[first].lower()
    for at in others if repeated.any() else ():
        repeated &= cells[at].str.lower() == header.cells[at].lower()
    yield "the header again", repeated
    cells = cells[~repeated]
    for heading, wanted in source.where.items():
        values = [wanted] if isinstance(wanted, str) else wanted
        column, keys = cells[header.filters[heading]], set(map(fold, values))
        kept = map_distinct(column, lambda cell, keys=keys: fold(cell) in keys, bool)  # type: ignore[misc]
        if len(cells) and not kept.any():
            # A column of the registry that we do not read may hold personal details.
            offer = "" if table.name == "registry" else suggestion(" ".join(values), column.unique()[:1000])
            remedy = f"{offer} Correct `where` under [tables.{table.name}]"
            raise InputError(
                Problem("No row has this value", remedy, header.grid.file, None, heading, ", ".join(values))
            )
        yield f"{heading} is not {' or '.join(map(quote, values))}", ~kept
        cells = cells[kept]


def _too_long(header: Header, table: Table) -> InputError:
    message = f"It has more than the {table.max_rows:,} rows that the {table.name} table may have"
    return InputError(Problem(message, "Leave out what is not needed", header.grid.file))
