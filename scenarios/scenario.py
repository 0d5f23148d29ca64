"""A loaded scenario."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.cleaning.steps import clean_tables
from homebound.scenarios.errors import InputError, Problem
from homebound.scenarios.input_log import TableOrigin, locate, show
from homebound.scenarios.overrides import Changes, Overrides, validate
from homebound.scenarios.reading.files import WORKBOOK_SUFFIXES, TablesAsRead, read_folder
from homebound.scenarios.settings import LOCAL, Section, Settings


@dataclass(frozen=True)
class Inputs:
    """What the files held, from which the scenario can be derived again."""

    path: Path
    digest: str
    document: Mapping[str, Any]
    reading: TablesAsRead


@dataclass(frozen=True, eq=False)
class Scenario:
    """Settings and cleaned tables, checked against each other. Treat the tables as read-only."""

    settings: Settings = field(repr=False)
    tables: dict[str, pd.DataFrame] = field(repr=False)
    groups: dict[str, float]
    homes: tuple[str, ...]
    source: str
    overrides: Overrides
    warnings: tuple[str, ...]
    obstacles: tuple[Problem, ...] = field(repr=False)  # why it cannot be flown; `assign` does not mind
    origins: dict[str, TableOrigin] = field(repr=False)
    inputs: Inputs = field(repr=False)
    swapped: frozenset[str] = frozenset()

    @classmethod
    def of(cls, draft: ScenarioDraft, source: str, inputs: Inputs) -> "Scenario":
        """The scenario of a finished draft. Raises InputError with all that is wrong."""
        found = draft.log
        if found.problems:
            raise InputError(draft.faults())
        return cls(
            settings=draft.settings,
            tables=draft.tables,
            groups=draft.groups,
            homes=draft.homes,
            source=source,
            overrides=draft.overrides,
            warnings=tuple(dict.fromkeys(found.warnings)),
            obstacles=tuple(found.obstacles),
            origins=found.origins,
            inputs=inputs,
        )

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each file that was read."""
        return {self.inputs.path.name: self.inputs.digest} | self.inputs.reading.digests

    @property
    def keys_set(self) -> list[str]:
        """The keys that the file or an override gives, as in `planning.trip_cost`. The rest have their defaults."""
        keys = []
        for key, value in self.overrides.apply(self.inputs.document).items():
            is_section = isinstance(getattr(self.settings, key), Section)
            keys += [f"{key}.{name}" for name in value] if is_section else [key]
        return sorted(keys)

    @cached_property
    def calendar(self) -> Calendar:
        """The run's days. Whatever flies needs them, so this raises InputError if nothing can fly."""
        if self.obstacles or self.settings.start is None or self.settings.days is None:
            raise InputError(self.obstacles)
        return Calendar(self.settings.start, self.settings.days, self.settings.timezone)

    def changed(self, seed: int | None = None, set: Changes = None, close: Iterable[str] = ()) -> "Scenario":
        """This scenario with further overrides.

        Files are read again only if a key that bears on their reading changes. A table that was swapped
        in stays, and takes any new closures.
        """
        overrides = self.overrides.plus(seed, set, close)
        inputs = self.inputs
        settings = resolve_settings(inputs.path, inputs.document, overrides)
        keys = ["timezone", "tables", *(["start", "days"] if inputs.reading.log.rests_on_run_dates else [])]
        keys += ["home"] if any(source.timezone == LOCAL for source in settings.tables.values()) else []
        if any(getattr(settings, key) != getattr(self.settings, key) for key in keys):
            inputs = replace(inputs, reading=read_folder(inputs.path.parent, settings, inputs.path.name))
        scenario = Scenario.of(clean_tables(inputs.reading, settings, overrides), self.source, inputs)
        kept = {name: self.tables[name] for name in self.swapped}
        if "closures" in kept:
            added = scenario.tables["closures"].tail(len(overrides.close) - len(self.overrides.close))
            kept["closures"] = pd.concat([kept["closures"], added])
        return scenario.with_tables(**kept)

    def with_tables(self, **frames: pd.DataFrame) -> "Scenario":
        """This scenario with some cleaned tables replaced. They are not checked."""
        if unknown := frames.keys() - self.tables.keys():
            raise KeyError(f"There is no table {min(unknown)!r}")
        fresh = {name: frame.reset_index(drop=True) for name, frame in frames.items()}
        return replace(self, tables=self.tables | fresh, swapped=self.swapped.union(frames))

    def problem(self, table: str, row: int | None, column: str | None, message: str, remedy: str) -> Problem:
        """A problem in the user's own terms. `row` is a value of the table's `row` column."""
        frame = self.tables[table]
        cells = frame[column][frame["row"] == row] if row and column in frame else ()
        value = show(next(iter(cells), None))
        return locate(self.origins, table, row, column, message, remedy, value or None)


def resolve_settings(path: Path, document: Mapping[str, Any], overrides: Overrides) -> Settings:
    flags = dict.fromkeys(overrides.set, "--set") | ({} if overrides.seed is None else {"seed": "--seed"})
    settings = validate(overrides.apply(document), path.name, flags)
    name = path.stem if path.suffix.lower() in WORKBOOK_SUFFIXES else path.parent.name
    return settings if settings.name else settings.model_copy(update={"name": name})
