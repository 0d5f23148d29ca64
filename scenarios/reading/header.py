"""Finding the header row, and our columns in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from homebound.scenarios.errors import InputError, Problem
from homebound.scenarios.reading.grid import Grid, cell_text
from homebound.scenarios.settings.sources import TableSource
from homebound.scenarios.spelling import fold, fold_heading
from homebound.scenarios.tables.schema import Table

SEARCHED_ROWS = 100
_ROWS_PAST_A_MATCH = 5  # a title may hold a heading or two by chance


@dataclass
class Header:
    grid: Grid
    row: int
    cells: list[str]
    columns: dict[str, int] = field(default_factory=dict)  # ours -> position
    groups: dict[str, int] = field(default_factory=dict)  # of demand with groups across the columns
    filters: dict[str, int] = field(default_factory=dict)  # the headings of `where`

    @property
    def positions(self) -> list[int]:
        return sorted({*self.columns.values(), *self.groups.values(), *self.filters.values()})

    @property
    def unused(self) -> list[str]:
        used = set(self.positions)
        return [cell for position, cell in enumerate(self.cells) if cell and position not in used]

    def problem(self, heading: str, message: str, remedy: str) -> Problem:
        return Problem(message, remedy, self.grid.file, self.row, heading)


def find_header(grids: Sequence[Grid], table: Table, source: TableSource, groups: Sequence[str]) -> Header:
    """The first row, under any delimiter, that names most of the table's columns."""
    wanted = set(map(fold_heading, (*table.names, *source.columns.values())))
    candidates, failures, is_empty = [], [], True
    for grid in grids:
        last = SEARCHED_ROWS
        try:
            for number, row in enumerate(grid.rows(), start=1):
                cells = [" ".join(cell_text(cell).split()) for cell in row]
                is_empty = is_empty and not any(cells)
                if wanted.intersection(map(fold_heading, filter(None, cells))):
                    candidates.append(_match(Header(grid, number, cells), table, source, groups))
                    if not missing_columns(candidates[-1], table, source):
                        last = min(last, number + _ROWS_PAST_A_MATCH)
                if number >= last:
                    break
        except InputError as error:
            failures.append(error)
    best = max(
        candidates, key=lambda h: (not missing_columns(h, table, source), len(h.positions)), default=None
    )
    if best is not None and best.columns:
        return best
    if failures:
        raise failures[0]
    # No cell is quoted: with no header in sight, any of them may be someone's name.
    needed = ", ".join(
        source.columns.get(column.name, column.name) for column in table.columns if column.required
    )
    message = "It is empty" if is_empty else f"None of its first {SEARCHED_ROWS} rows is a header"
    mapping = f'columns = {{ ours = "yours" }} under [tables.{table.name}]'
    remedy = f"Give it the headings {needed}, or name yours with {mapping}"
    raise InputError(Problem(message, remedy, grids[0].file, 1))


def has_header(grid: Grid, table: Table, source: TableSource, groups: Sequence[str]) -> bool:
    try:
        return not missing_columns(find_header([grid], table, source, groups), table, source)
    except InputError:
        return False


def _match(header: Header, table: Table, source: TableSource, groups: Sequence[str]) -> Header:
    ignored = set(map(fold_heading, source.ignore))
    exact, loose = {}, {}
    for position, cell in reversed(list(enumerate(header.cells))):
        if cell and fold_heading(cell) not in ignored:
            exact[fold(cell)] = loose[fold_heading(cell)] = position

    def positions(headings: dict[str, str]) -> dict[str, int]:
        found = {key: exact.get(fold(text), loose.get(fold_heading(text))) for key, text in headings.items()}
        return {key: position for key, position in found.items() if position is not None}

    mapped = positions(source.columns)
    plain = positions({name: name for name in table.names if name not in source.columns})
    header.columns = {name: at for name, at in plain.items() if at not in mapped.values()} | mapped
    header.filters = positions({heading: heading for heading in source.where})
    if table.name == "demand" and not {"people", "group"} & {*header.columns, *source.columns}:
        across = positions({group: group for group in groups})
        header.groups = dict(sorted(across.items(), key=lambda item: item[1]))
    return header


def missing_columns(header: Header, table: Table, source: TableSource) -> list[str]:
    needed = [c.name for c in table.columns if c.required or c.name in source.columns]
    missing = [
        name for name in needed if name not in header.columns and not (name == "people" and header.groups)
    ]
    return missing + [heading for heading in source.where if heading not in header.filters]
