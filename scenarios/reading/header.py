"""Finding the header row, and our columns in it. One that was meant to be read is never passed over in silence."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from homebound.scenarios.errors import InputError, Problem, listing, nearest, quote
from homebound.scenarios.input_log import InputLog
from homebound.scenarios.overrides import homes_of_keys
from homebound.scenarios.reading import form_tools
from homebound.scenarios.reading.grid import Grid, cell_text
from homebound.scenarios.reading.numbers import readings
from homebound.scenarios.reading.totals import is_total
from homebound.scenarios.settings import TableSource
from homebound.scenarios.spelling import fold, fold_heading
from homebound.scenarios.tables import TABLES, Table

_SEARCHED_ROWS = 100
_ROWS_PAST_A_MATCH = 5  # a title may hold a heading or two by chance
_MISSPELT = 0.82  # of likeness, from 0 to 1
_SAMPLED_ROWS = 50
# Words in our headings that say too little, and words in a user's that hint at one of ours.
_VAGUE = {"per", "max", "name", "from", "until", "days", "minutes", "use", "other", "l", "m"}
_HEADS = "people persons pax passengers travellers travelers headcount"
_HINTS = {
    "announced": "notified issued published notice",
    "cancelled": "canceled cancellation withdrawn withdrew withdrawal",
    "cost": "price",
    "date": "registered registration timestamp day week since from",
    "dropoff_until": "latest deadline",
    "flight_minutes": "duration",
    "from": "start starts begins since",
    "group": "priority category",
    "landed": "arrived arrival returned repatriated",
    "latitude": "lat",
    "longitude": "lon lng long",
    "other_use": "occupied reserved taken held unavailable",
    "party_size": f"{_HEADS} household members dependants dependents adults children",
    "people": _HEADS,
    "pickup_from": "earliest",
    "released": "release discharged discharge checkout",
    "seats": "capacity",
    "stay_days": "quarantine nights",
    "turnaround_minutes": "turn tat",
    "until": "to end ends expires expiry",
}
_RULE_WORDS = {
    *("max", "maximum", "min", "minimum", "limit", "cap", "quota", "deadline", "curfew", "must", "only"),
    *("allowed", "banned", "forbidden", "priority", "urgent", "cancelled", "canceled", "closed", "grounded"),
    *("available", "unavailable", "serviceable", "expires", "expiry"),
}
_RULES_OF_ONE_WORD = (
    "destination",
    "until",
    "opens",
    "closes",
    "seats",
    "rooms",
    "beds",
    "parking",
    "weekdays",
)
_NUMBER_OF_AIRCRAFT = {"count", "quantity", "qty", "units", "number", "howmany", "numberofaircraft"}


@dataclass
class Header:
    grid: Grid
    row: int
    cells: list[str]
    columns: dict[str, int] = field(default_factory=dict)  # ours -> position
    groups: dict[str, int] = field(default_factory=dict)  # of demand with groups across the columns
    filters: dict[str, int] = field(default_factory=dict)  # the headings of `where`
    of_the_form: set[str] = field(default_factory=set)  # headings of a form tool's own columns

    @property
    def positions(self) -> list[int]:
        return sorted({*self.columns.values(), *self.groups.values(), *self.filters.values()})

    @property
    def unused(self) -> list[str]:
        used = set(self.positions)
        return [cell for position, cell in enumerate(self.cells) if cell and position not in used]

    def sample(self, position: int) -> list[str]:
        """The filled cells of a column, in the first rows."""
        rows = itertools.islice(self.grid.rows(), self.row, self.row + _SAMPLED_ROWS)
        return [text for row in rows if len(row) > position and (text := cell_text(row[position]).strip())]

    def problem(self, heading: str, message: str, remedy: str) -> Problem:
        return Problem(message, remedy, self.grid.file, self.row, heading)


def find_header(grids: Sequence[Grid], table: Table, source: TableSource, groups: Sequence[str]) -> Header:
    """The first row, under any delimiter, that names most of the table's columns."""
    wanted = set(map(fold_heading, (*table.names, *source.columns.values())))
    candidates, failures, is_empty = [], [], True
    for grid in grids:
        last = _SEARCHED_ROWS
        try:
            for number, row in enumerate(grid.rows(), start=1):
                cells = [" ".join(cell_text(cell).split()) for cell in row]
                is_empty = is_empty and not any(cells)
                if wanted.intersection(map(fold_heading, filter(None, cells))):
                    candidates.append(_match(Header(grid, number, cells), table, source, groups))
                    if not _missing_columns(candidates[-1], table, source):
                        last = min(last, number + _ROWS_PAST_A_MATCH)
                if number >= last:
                    break
        except InputError as error:
            failures.append(error)
    best = max(
        candidates, key=lambda h: (not _missing_columns(h, table, source), len(h.positions)), default=None
    )
    if best is not None and best.columns:
        return best
    if failures:
        raise failures[0]
    # No cell is quoted: with no header in sight, any of them may be someone's name.
    needed = ", ".join(
        source.columns.get(column.name, column.name) for column in table.columns if column.required
    )
    message = "It is empty" if is_empty else f"None of its first {_SEARCHED_ROWS} rows is a header"
    mapping = f'columns = {{ ours = "yours" }} under [tables.{table.name}]'
    remedy = f"Give it the headings {needed}, or name yours with {mapping}"
    raise InputError(Problem(message, remedy, grids[0].file, 1))


def has_header(grid: Grid, table: Table, source: TableSource, groups: Sequence[str]) -> bool:
    try:
        return not _missing_columns(find_header([grid], table, source, groups), table, source)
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
    plain = positions({name: name for name in table.names if name not in source.columns | source.values})
    header.of_the_form = form_tools.own_headings(header.cells)
    is_export = "status" in plain and form_tools.is_export(header.cells)
    if is_export and form_tools.is_status_of_the_form(header.sample(plain["status"])):
        header.of_the_form.add(header.cells[plain.pop("status")])
    header.columns = {name: at for name, at in plain.items() if at not in mapped.values()} | mapped
    header.filters = positions({heading: heading for heading in source.where})
    if table.name == "demand" and not {"people", "group"} & {
        *header.columns,
        *source.columns,
        *source.values,
    }:
        across = positions({group: group for group in groups})
        header.groups = dict(sorted(across.items(), key=lambda item: item[1]))
    return header


def _missing_columns(header: Header, table: Table, source: TableSource) -> list[str]:
    needed = [
        c.name
        for c in table.columns
        if (c.required and c.name not in source.values) or c.name in source.columns
    ]
    missing = [
        name for name in needed if name not in header.columns and not (name == "people" and header.groups)
    ]
    return missing + [heading for heading in source.where if heading not in header.filters]


# Checking a header. A column that was probably meant to be read must not be passed over in silence.


def check_header(header: Header, table: Table, source: TableSource, log: InputLog) -> None:
    """Raise if a column is missing or stands twice; report those that look misspelt."""
    ignored = set(map(fold_heading, source.ignore))
    spare = [cell for cell in header.unused if fold_heading(cell) not in ignored]
    missing = _missing_columns(header, table, source)
    absent = [name for name in table.names if name not in header.columns and name not in missing]
    absent = [name for name in absent if name not in source.values]
    given = set(map(fold_heading, source.values))
    for heading in spare:
        if fold_heading(heading) in given:
            log.warnings.append(
                f"{header.grid.file}: column {quote(heading)} is not read, since `values` gives it for every row."
            )
        elif heading not in header.of_the_form:
            _question_spare(heading, header, table, absent, log)
        elif fold_heading(heading) == "status" and "status" in absent:
            _question_status(heading, header, log)
    problems = [_missing_column(name, header, table, source, spare) for name in missing]
    problems += _rivals(header, source, spare)
    if problems:
        raise InputError(problems)


def _question_status(heading: str, header: Header, log: InputLog) -> None:
    if not form_tools.is_surely_of_the_form(heading, header.sample(header.cells.index(heading))):
        log.warnings.append(
            f"{header.grid.file}: column {quote(heading)} is taken for the form tool's own, and is not read. "
            "Name it in `columns` or in `ignore` under [tables.registry]."
        )


def _missing_column(
    name: str, header: Header, table: Table, source: TableSource, spare: list[str]
) -> Problem:
    typed, remedy = source.columns.get(name, name), ""
    if match := nearest(typed, spare):
        remedy = f"Did you mean {quote(match)}? "
    elif spare:
        remedy = f"Its other headings are {listing(map(quote, spare), 12)}. "
    if name in source.where:
        remedy += f"Correct `where` under [tables.{table.name}]"
    else:
        remedy += (
            f'Add the column, or name yours with columns = {{ {name} = "..." }} under [tables.{table.name}]'
        )
        if name not in source.columns and name != table.key:
            remedy += f'. If it is the same in every row, give values = {{ {name} = "..." }} there'
    return header.problem(typed, "This column is missing", remedy)


def _rivals(header: Header, source: TableSource, spare: list[str]) -> Iterator[Problem]:
    """Headings that are read, where another would fit as well: `% people` would, beside `# people`."""
    asked_for = set(map(fold, (*header.columns, *header.groups, *header.filters, *source.columns.values())))
    for heading in (header.cells[position] for position in header.positions):
        alike = [cell for cell in spare if fold_heading(cell) == fold_heading(heading)]
        if sum(fold(cell) == fold(heading) for cell in header.cells) > 1:
            yield header.problem(heading, "This heading stands twice", "Rename or remove one")
        elif alike and fold(heading) not in asked_for:
            message = f"This heading and {quote(alike[0])} fit equally well"
            yield header.problem(heading, message, "Rename one, or name the right one in `columns`")


def _question_spare(heading: str, header: Header, table: Table, absent: list[str], log: InputLog) -> None:
    """Report a heading that is not read, if it is suspect. `absent` are our columns that the file lacks."""
    section, folded = f"[tables.{table.name}]", {fold_heading(name): name for name in absent}
    keep_out = f"or add ignore = [{quote(heading)}] under {section}"
    if match := nearest(fold_heading(heading), folded, _MISSPELT):
        message = f"This column is not read, but its heading is much like {quote(folded[match])}"
        problem = header.problem(heading, message, f"Correct it, {keep_out}")
        if table[folded[match]].added and not table.added:  # the file may be older than the column
            log.warnings.append(str(problem))
        else:
            log.problems.append(problem)
    elif header.groups and not is_total(heading) and _holds_numbers(header, heading):
        message = "Groups stand across the columns, and this heading is not one of them"
        log.problems.append(header.problem(heading, message, f"Correct it, add it to [groups], {keep_out}"))
    elif doubt := _doubt(heading, header, table, absent):
        # Warnings are stored with a run, which is to hold nothing of a registry's other columns.
        column = header.cells.index(heading) + 1 if table.name == "registry" else quote(heading)
        log.warnings.append(
            f"{header.grid.file}: column {column} is not read, but {doubt} in `ignore` under {section}."
        )


def _doubt(heading: str, header: Header, table: Table, absent: list[str]) -> str | None:
    """What a column may have been meant as, with the first half of the remedy."""
    if match := related_column(heading, absent):
        return f"its heading is related to {match}. Name it in `columns` or"
    if table.name == "fleet" and fold_heading(heading) in _NUMBER_OF_AIRCRAFT:
        return "it may be a number of aircraft. Give each aircraft a row of its own, or name it"
    if _holds_the_hours(header, heading, table):
        return "it holds times of day. Put each date and its time in one cell, or name it"
    if _states_a_rule(heading):
        return f"it looks like a rule, and the {table.name} table has no such column. See the reference, or name it"
    return None


def _states_a_rule(heading: str) -> bool:
    """Whether a heading is one of our settings or of another table's rules, or is worded as a limit."""
    return fold_heading(heading) in _rule_names() or bool(
        _RULE_WORDS & set(re.findall(r"[^\W_]+", fold(heading)))
    )


@cache
def _rule_names() -> set[str]:
    names = {*homes_of_keys(), *(name for table in TABLES.values() for name in table.names)}
    return {fold_heading(name) for name in names if "_" in name or name in _RULES_OF_ONE_WORD}


def related_column(heading: str, absent: list[str]) -> str | None:
    """A column of ours that a heading may mean, as `Range (km)` or `Family size` may."""
    words = set(re.findall(r"[^\W_]+", fold(heading)))
    for name in absent:
        if words & ({*name.split("_")} - _VAGUE | {*_HINTS.get(name, "").split()}):
            return name
    return None


def _holds_numbers(header: Header, heading: str) -> bool:
    at = header.cells.index(heading)
    rows = itertools.islice(header.grid.rows(), header.row, None)
    return any(len(row) > at and readings(cell_text(row[at]).strip()) for row in rows)


def _holds_the_hours(header: Header, heading: str, table: Table) -> bool:
    """Whether a column holds times of day, beside one of ours that could have them and has only dates."""

    if not any(
        re.fullmatch(r"\d\d?:\d\d\b.{0,6}", text) for text in header.sample(header.cells.index(heading))
    ):
        return False
    timed = [
        header.sample(at) for name, at in header.columns.items() if table[name].type in ("time", "until")
    ]
    return any(texts and not any(":" in text for text in texts) for texts in timed)
