"""The sheet `settings`, which makes one workbook a scenario."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from homebound.scenarios.errors import InputError, Problem, quote
from homebound.scenarios.keys import Key, keys
from homebound.scenarios.overrides import key_parts
from homebound.scenarios.reading.grid import cell_text
from homebound.scenarios.reading.rows import tidy
from homebound.scenarios.reading.workbook import Workbook
from homebound.scenarios.spelling import fold_heading
from homebound.scenarios.tables import Table

SETTINGS_SHEET, FIRST_SHEET = "settings", "start here"
_EXCEL_ERROR = re.compile(r"#(?:N/A|UNCALCULATED|[A-Z/0]+[!?])")


class NoSettings(InputError):
    """A workbook that may hold tables, but is not a whole scenario."""


@dataclass(frozen=True)
class SettingsSheet:
    file: str
    sheet: str
    document: dict[str, Any]  # as a scenario.toml would give it
    rows: Mapping[str, int]  # by key

    def located(self, problems: Iterable[Problem]) -> list[Problem]:
        """With each fault of a setting at its row."""
        return [
            self._at_row(each, each.column) if each.file == self.file and each.column else each
            for each in problems
        ]

    def _at_row(self, problem: Problem, key: str) -> Problem:
        related = (
            row
            for name, row in self.rows.items()
            if f"{key}.".startswith(f"{name}.") or name.startswith(f"{key}.")
        )
        row = next(related, None)
        column = None if row is None else "key" if problem.value == key.rpartition(".")[2] else "value"
        return replace(problem, message=f"{key}: {problem.message}", file=self.sheet, row=row, column=column)


def settings_sheet_of(book: Workbook) -> str | None:
    return next((name for name in book.sheets if fold_heading(name) == SETTINGS_SHEET), None)


def read_settings_sheet(book: Workbook) -> SettingsSheet:
    """A key with no value keeps its default. Columns other than `key` and `value` are not read."""
    if (name := settings_sheet_of(book)) is None:
        message = f"This workbook has no sheet {quote(SETTINGS_SHEET)}, so it is not a scenario"
        remedy = "Add one with the columns key and value, or open the workbook in `homebound serve`"
        raise NoSettings(Problem(message, remedy, book.file))
    grid = book.grids(Table(SETTINGS_SHEET, "", ()), name)[name]
    numbered = enumerate(grid.rows(), start=1)
    for _, cells in numbered:
        headings = [fold_heading(cell_text(cell)) for cell in cells]
        if {"key", "value"} <= set(headings):
            break
    else:
        raise NoSettings(Problem("It has no header", "Give it the headings key and value", grid.file, 1))
    document: dict[str, Any] = {}
    rows: dict[str, int] = {}
    problems = []
    for number, cells in numbered:
        typed, cell = ([*cells, *[""] * len(headings)][headings.index(each)] for each in ("key", "value"))
        parts = [part.strip() for part in key_parts(tidy([typed])[0])]
        key, value = ".".join(parts), _value(".".join(parts), cell)
        if value is None:
            continue
        if not key:
            problems.append(
                Problem("This value has no key", "Type one, or clear the row", grid.file, number, "key")
            )
        elif _EXCEL_ERROR.fullmatch(str(value)):
            remedy = "Type the value, or mend the formula and save again"
            problems.append(
                Problem(f"{key}: This formula has no result", remedy, grid.file, number, "value", value)
            )
        elif not _put(document, parts, value):
            message = f"{quote(key)} is already set by an earlier row"
            problems.append(Problem(message, "Keep one of the rows", grid.file, number, "key"))
        rows[key] = number
    if problems:
        raise InputError(problems)
    return SettingsSheet(book.file, grid.file, document, rows)


def _value(key: str, cell: Any) -> Any:
    if isinstance(cell, bool):
        return cell
    text = "\n".join(tidy(cell_text(cell).splitlines()))
    if text.casefold() in ("true", "false"):  # a drop-down list's, which Excel spells in capitals
        return text.casefold() == "true"
    return keys().get(key, Key(key)).read(text)


def _put(document: dict[str, Any], parts: list[str], value: Any) -> bool:
    """False if the place is taken."""
    for part in parts[:-1]:
        document = document.setdefault(part, {})
        if not isinstance(document, dict):
            return False
    is_free = parts[-1] not in document
    document.setdefault(parts[-1], value)
    return is_free
