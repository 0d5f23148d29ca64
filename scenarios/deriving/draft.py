"""A scenario while it is being derived."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from homebound.scenarios.errors import Problem
from homebound.scenarios.findings import Findings, Wording
from homebound.scenarios.gazetteer import Airport
from homebound.scenarios.reading.table import with_every_column
from homebound.scenarios.settings import Settings
from homebound.scenarios.settings.overrides import Overrides
from homebound.scenarios.tables import TABLES
from homebound.scenarios.tables.schema import Column, Name


@dataclass
class Draft:
    """Each step of `derive` improves it. A cell at fault is missing, and later steps pass over it."""

    settings: Settings
    overrides: Overrides
    tables: dict[str, pd.DataFrame]
    findings: Findings
    groups: dict[str, float] = field(default_factory=dict)
    homes: tuple[str, ...] = ()
    built_in: dict[str, Airport] = field(default_factory=dict)  # by code, where it is used
    unplaced: list[str] = field(default_factory=list)  # places for which the user must name an airport

    def filled(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """The tables that have rows."""
        return ((name, frame) for name, frame in list(self.tables.items()) if len(frame))

    def naming(self, what: Name) -> Iterator[tuple[str, pd.DataFrame, Column]]:
        """Every column, in a table with rows, whose cells name such a thing."""
        for name, frame in self.filled():
            yield from ((name, frame, column) for column in TABLES[name].columns if column.names == what)

    def append(self, table: str, rows: pd.DataFrame) -> None:
        """Add derived rows, which may lack columns."""
        frame = self.tables[table]
        added = with_every_column(rows, TABLES[table], self.settings.timezone)
        added = added.assign(**{name: rows[name].to_numpy() for name in frame if name not in added})
        added = added.astype({name: frame[name].dtype for name in rows if name in frame})
        self.tables[table] = pd.concat([frame, added], ignore_index=True) if len(frame) else added

    def reject(self, table: str, faulty: Any, column: str, message: Wording, remedy: Wording) -> None:
        if faulty.any():
            self.findings.problems += self._at(table, faulty, column, message, remedy)

    def obstruct(self, table: str, faulty: Any, column: str, message: Wording, remedy: Wording) -> None:
        """Report what is a fault only if aircraft are to fly."""
        if faulty.any():
            self.findings.obstacles += self._at(table, faulty, column, message, remedy)

    def reject_setting(self, key: str, message: str, remedy: str, value: object = None) -> None:
        self.findings.problems.append(self.findings.setting(key, message, remedy, value))

    def warn(self, table: str, doubtful: Any, message: str) -> None:
        if doubtful.any():
            self.findings.warn(table, self.tables[table]["row"][doubtful], message)

    def faults(self) -> list[Problem]:
        """All problems by file and row, with the obstacles to flying if the scenario has dates."""
        dated = self.settings.start is not None or self.settings.days is not None
        found = dict.fromkeys(self.findings.problems + (self.findings.obstacles if dated else []))
        return sorted(found, key=lambda p: (p.file != self.findings.settings_file, p.file or "", p.row or 0))

    def _at(self, table: str, faulty: Any, column: str, message: Wording, remedy: Wording) -> list[Problem]:
        frame = self.tables[table]
        # An empty cell that has been reported already is not reported again.
        origin = self.findings.origins.get(table)
        if origin and self.findings.problems:
            place = origin.file, origin.headings.get(column)
            if any((problem.file, problem.column) == place for problem in self.findings.problems):
                faulty = faulty & frame[column].notna()
        return self.findings.cells(table, frame[faulty], column, message, remedy)
