"""What a scenario's files hold, as far as it may be shown: headings, and the cells of columns that are read."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from homebound._api.scenario_files import inspect
from homebound._workbench.workspace import ScenarioFolder
from homebound.scenarios.bundled_examples import SETTINGS_FILE
from homebound.scenarios.errors import InputError, Problem, nearest, quote
from homebound.scenarios.input_log import InputLog, TableOrigin
from homebound.scenarios.one_workbook import as_sheet
from homebound.scenarios.overrides import Overrides
from homebound.scenarios.reading.grid import Grid, cell_text, delimited_grids
from homebound.scenarios.reading.header import check_header, find_header, related_column
from homebound.scenarios.reading.rows import read_rows
from homebound.scenarios.reading.settings_sheet import FIRST_SHEET, SETTINGS_SHEET
from homebound.scenarios.settings import TableSource
from homebound.scenarios.spelling import fold, fold_heading
from homebound.scenarios.tables import TABLES, Table

MOST_ROWS = 200
_MOST_REASONS = 100
_SEARCHED_ROWS = 100
# The keys of [tables.NAME] that still hold for an edited copy, whose cells are the same text.
_OF_THE_CELLS = ("day_first", "decimal", "timezone", "repeated_hour", "cumulative")
_FIGURES = re.compile(r"^\W*\d[\d\W]*$|\d[-/.]\d+[-/.]\d|\d \w+ \d{4}|@")


class Sheet(NamedTuple):
    """A workbook's sheet, or a whole file of text."""

    file: str
    name: str | None

    def __str__(self) -> str:
        return self.file if self.name is None else f"{self.file}, sheet {quote(self.name)}"


@dataclass(frozen=True)
class Checked:
    """What `check` made of a scenario."""

    summary: dict[str, Any]
    lines: list[str]
    problems: list[Problem]  # all that stand in the way of a run
    sheets: list[Sheet]
    sheet_of: dict[str, Sheet]  # by table
    reasons: list[str]

    @property
    def unread(self) -> list[Sheet]:
        return [sheet for sheet in self.sheets if sheet not in self.sheet_of.values()]

    def is_editable(self, table: str) -> bool:
        read = self.summary["tables"].get(table)
        has_our_columns = read and set(read["columns"]) <= set(TABLES[table].names)  # and not groups across
        return bool(has_our_columns and table != "registry" and read["rows"] <= MOST_ROWS)

    def table_at_fault(self, problem: Problem) -> str | None:
        return next((table for table, sheet in self.sheet_of.items() if str(sheet) == problem.file), None)


def checked(scenario: ScenarioFolder) -> Checked:
    return _checked(scenario.path, scenario.stamp())


@lru_cache(maxsize=16)
def _checked(path: Path, _stamp: object) -> Checked:
    scenario = ScenarioFolder(path)
    sources = scenario.settings().tables
    found = inspect(path, None, Overrides())
    sheets = [sheet for file in scenario.files() for sheet in _sheets_in(scenario, file)]
    sheet_of = {}
    for table in TABLES:
        source, read_from = (
            sources.get(table, TableSource()),
            found.summary["tables"].get(table, {}).get("file"),
        )
        fitting = [each for each in sheets if str(each) == read_from] or [
            each for each in sheets if _fits(each, table, source)
        ]
        if fitting:
            sheet_of[table] = max(
                fitting, key=lambda each: fold_heading(each.name or "") == fold_heading(table)
            )
    reasons = []
    if "reason" in found.summary["tables"].get("registry", {}).get("columns", {}):
        typed = found.as_read["registry"]["reason"].fillna("").value_counts().index
        reasons = list({fold(each): each for each in typed[:_MOST_REASONS]}.values())
    problems = list(dict.fromkeys([*found.problems, *found.obstacles]))
    problems.sort(key=lambda problem: problem.file != SETTINGS_FILE)
    return Checked(found.summary, found.lines, problems, sheets, sheet_of, reasons)


def _sheets_in(scenario: ScenarioFolder, file: str) -> list[Sheet]:
    with suppress(InputError):  # a damaged file is reported by whatever reads it
        if book := scenario.file(file).workbook:
            return [
                Sheet(file, name) for name in book.sheets if fold(name) not in (FIRST_SHEET, SETTINGS_SHEET)
            ]
    return [Sheet(file, None)]


def _fits(sheet: Sheet, table: str, source: TableSource) -> bool:
    named_like_it = fold_heading(Path(sheet.file).stem) == fold_heading(table)
    is_the_file = fold(sheet.file) == fold(source.file) if source.file else named_like_it
    return is_the_file and (not source.sheet or fold(source.sheet) == fold(sheet.name or ""))


def _grids(scenario: ScenarioFolder, sheet: Sheet, table: Table, source: TableSource) -> list[Grid]:
    file = scenario.file(sheet.file)
    if file.workbook:
        return list(file.workbook.grids(table, sheet.name).values())
    return delimited_grids(file.data, file.name, source.encoding, [])


# Headings.


def headings_in(scenario: ScenarioFolder, sheet: Sheet, table: Table, source: TableSource) -> list[str]:
    """None at all, unless a row is clearly the header: any other may hold someone's name."""
    found = []
    for grid in _grids(scenario, sheet, table, source):
        with suppress(InputError):  # the wrong delimiter
            found.append(_header_of(list(itertools.islice(grid.rows(), _SEARCHED_ROWS))))
    return max(found, key=len, default=[])


def _header_of(grid_rows: list[list[Any]]) -> list[str]:
    """Of the rows of words above the first that has figures or dates, the widest."""
    rows = [[text for cell in row if (text := " ".join(cell_text(cell).split()))] for row in grid_rows]
    rows = [row for row in rows if len(row) > 1]
    ours = {fold_heading(name) for table in TABLES.values() for name in table.names}
    for row in rows:
        if len(ours.intersection(map(fold_heading, row))) > 1:
            return row
    above = list(itertools.takewhile(lambda row: not any(map(_FIGURES.search, row)), rows))
    if rows and above == rows:  # all words, so only one of our own headings can mark it
        return rows[0] if ours.intersection(map(fold_heading, rows[0])) else []
    return max(above, key=len, default=[])


def resembling(headings: Iterable[str], absent: list[str]) -> dict[str, str]:
    """A heading for each `absent` column that one resembles. Only a hint: `Range (km)` and `National ID` do too."""
    return {
        name: each
        for each in headings
        if (name := nearest(each, absent, 0.8) or related_column(each, absent))
    }


def is_like_ours(heading: str, table: Table) -> bool:
    return nearest(fold_heading(heading), map(fold_heading, table.names), 0.8) is not None


# Small tables.


def rows_of(scenario: ScenarioFolder, table: Table) -> dict[int, dict[str, str]]:
    """The cells as they were typed, by row and by our column."""
    if table.name == "registry":
        raise InputError("A registry is not shown here. Change it in its own file, and drop that in again.")
    if (sheet := checked(scenario).sheet_of.get(table.name)) is None:
        return {}
    settings, log = scenario.settings(), InputLog()
    source = settings.tables.get(table.name, TableSource())
    header = find_header(_grids(scenario, sheet, table, source), table, source, list(settings.groups))
    check_header(header, table, source, log)
    log.origins[table.name] = TableOrigin(
        str(sheet), {name: header.cells[at] for name, at in header.columns.items()}
    )
    cells = None if header.groups else read_rows(header, table, source, settings.groups, log)
    if log.problems:  # a row or a column would be lost
        raise InputError(log.problems)
    if cells is None or len(cells) > MOST_ROWS:
        message = f"Only a table of up to {MOST_ROWS} rows, without groups across its columns, is edited here"
        raise InputError(Problem(message, "Change it in its own file, and drop that in again", str(sheet)))
    return dict(cells.assign(**source.values).set_index("row").to_dict("index"))


def save_rows(scenario: ScenarioFolder, table: Table, rows: Sequence[Mapping[str, str]]) -> None:
    """In a file of their own, so that the file they came from stays as it was."""
    document, file = scenario.document(), f"{table.name}-edited.xlsx"
    rows = [row for row in rows if any(row.values())]
    names = [each.name for each in table.columns if each.required or any(row.get(each.name) for row in rows)]
    scenario.write(file, as_sheet(table.name, {name: [row.get(name, "") for row in rows] for name in names}))
    sources = document.setdefault("tables", {})
    kept = {key: value for key, value in sources.get(table.name, {}).items() if key in _OF_THE_CELLS}
    sources[table.name] = {"file": file, **kept}
    scenario.save(document)
