"""Problems and warnings gathered while a scenario is read, so that all are reported at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.errors import Problem, counted, listing, quote

MOST_VALUES = 25  # of one fault in one column; the rest are counted
Wording = str | Callable[[str], str]


@dataclass
class TableOrigin:
    """Where a table came from, and what was made of the file."""

    file: str  # with its sheet, if it has one
    headings: dict[str, str] = field(default_factory=dict)  # ours -> the user's
    unused: list[str] = field(default_factory=list)  # headings
    skipped: dict[str, list[int]] = field(default_factory=dict)  # why -> rows
    notes: list[str] = field(default_factory=list)
    has_bare_times: bool = False  # times of day with no offset

    def skip(self, why: str, rows: Any) -> None:
        if len(rows):
            self.skipped[why] = self.skipped.get(why, []) + np.asarray(rows).tolist()


@dataclass
class InputLog:
    """Faults and warnings gathered while a scenario is read, so that all are reported at once."""

    settings_file: str = "scenario.toml"
    origins: dict[str, TableOrigin] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    obstacles: list[Problem] = field(default_factory=list)  # faults only if aircraft are to fly
    warnings: list[str] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)  # tables that could not be read at all
    rests_on_run_dates: bool = False  # whether another `start` or `days` may change what is read

    def setting(self, key: str, message: str, remedy: str, value: object = None) -> Problem:
        return Problem(message, remedy, self.settings_file, None, key, None if value is None else str(value))

    def problems_in(
        self, table: str, faulty: pd.DataFrame, column: str, message: Wording, remedy: Wording
    ) -> list[Problem]:
        """One problem for each distinct value of `column` in the `faulty` rows.

        `message` and `remedy` may be functions of the value. In a text, `{}` stands for it.
        """
        if faulty.empty:
            return []
        codes, values = pd.factorize(faulty[column], use_na_sentinel=False)
        rows = faulty["row"].to_numpy()
        problems = []
        for code, value in enumerate(values[:MOST_VALUES]):
            first, *others = dict.fromkeys(rows[codes == code].tolist())
            text = show(value)
            also = f" (also {name_rows(others)})" if others else ""
            words = _word(message, text) + also, _word(remedy, text)
            problems.append(locate(self.origins, table, first, column, *words, text or None))
        if len(values) > MOST_VALUES:
            rest = rows[codes >= MOST_VALUES]
            more = f"The same fault is in {counted(len(rest), 'more row')}, from this one on"
            problems.append(locate(self.origins, table, int(rest[0]), column, more, "Mend those likewise"))
        return problems

    def reject(
        self, table: str, faulty: pd.DataFrame, column: str, message: Wording, remedy: Wording
    ) -> None:
        self.problems += self.problems_in(table, faulty, column, message, remedy)

    def warn(self, table: str, rows: Any, message: str) -> None:
        """A warning about some rows, unless there are none."""
        if len(rows):
            file = self.origins[table].file if table in self.origins else table
            real = [row for row in dict.fromkeys(np.asarray(rows).tolist()) if row]
            self.warnings.append(f"{file}, {name_rows(real)}: {message}" if real else f"{file}: {message}")


def locate(
    origins: Mapping[str, TableOrigin],
    table: str,
    row: int | None,
    column: str | None,
    message: str,
    remedy: str,
    value: str | None = None,
) -> Problem:
    """A problem that names the user's own file and heading."""
    origin = origins.get(table) or TableOrigin(f"the {table} table")
    heading = origin.headings.get(column, column) if column else None
    return Problem(message, remedy, origin.file, int(row) if row else None, heading, value)


def show(value: Any) -> str:
    """A cleaned value as a user would type it; empty if it is missing."""
    if isinstance(value, list):
        return ", ".join(value)
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return str(value.strftime("%Y-%m-%d %H:%M"))
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def name_rows(rows: list[int]) -> str:
    return f"row {rows[0]}" if len(rows) == 1 else f"rows {listing(rows)}"


def _word(wording: Wording, value: str) -> str:
    return wording(value) if callable(wording) else wording.replace("{}", quote(value))
