"""A scenario while its tables are being cleaned, with one spelling for each name."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from homebound.scenarios.errors import Problem, suggestion
from homebound.scenarios.geography import Airport
from homebound.scenarios.input_log import InputLog, Wording
from homebound.scenarios.overrides import Overrides
from homebound.scenarios.reading.files import with_every_column
from homebound.scenarios.settings import Settings
from homebound.scenarios.spelling import fold, map_distinct
from homebound.scenarios.tables import AIRPORT_SEPARATOR, TABLES, Column, Name


@dataclass
class ScenarioDraft:
    """Each step of `clean_tables` improves it. A cell at fault is missing, and later steps pass over it."""

    settings: Settings
    overrides: Overrides
    tables: dict[str, pd.DataFrame]
    log: InputLog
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
            self.log.problems += self._at(table, faulty, column, message, remedy)

    def obstruct(self, table: str, faulty: Any, column: str, message: Wording, remedy: Wording) -> None:
        """Report what is a fault only if aircraft are to fly."""
        if faulty.any():
            self.log.obstacles += self._at(table, faulty, column, message, remedy)

    def reject_setting(self, key: str, message: str, remedy: str, value: object = None) -> None:
        self.log.problems.append(self.log.setting(key, message, remedy, value))

    def warn(self, table: str, doubtful: Any, message: str) -> None:
        if doubtful.any():
            self.log.warn(table, self.tables[table]["row"][doubtful], message)

    def faults(self) -> list[Problem]:
        """All problems by file and row, with the obstacles to flying if the scenario has dates."""
        dated = self.settings.start is not None or self.settings.days is not None
        found = dict.fromkeys(self.log.problems + (self.log.obstacles if dated else []))
        return sorted(found, key=lambda p: (p.file != self.log.settings_file, p.file or "", p.row or 0))

    def _at(self, table: str, faulty: Any, column: str, message: Wording, remedy: Wording) -> list[Problem]:
        frame = self.tables[table]
        # An empty cell that has been reported already is not reported again.
        origin = self.log.origins.get(table)
        if origin and self.log.problems:
            place = origin.file, origin.headings.get(column)
            if any((problem.file, problem.column) == place for problem in self.log.problems):
                faulty = faulty & frame[column].notna()
        return self.log.problems_in(table, frame[faulty], column, message, remedy)


# One spelling for each aircraft, type and site, and lists of names.


class Spellings:
    """Gives every name the spelling with which it first came."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.known: dict[str, str] = {}
        for name in names:
            self(name)

    def __call__(self, name: str) -> str:
        return self.known.setdefault(fold(name), name)


def unify_names(draft: ScenarioDraft) -> None:
    for what in ("aircraft", "type", "site"):
        spell = Spellings()
        respell(draft, what, spell, spell.known)


def respell(draft: ScenarioDraft, what: Name, spell: Callable[[str], str], known: Collection[str]) -> None:
    """Pass every such name in every table through `spell`. `known` holds the folded names so far."""
    columns = sorted(draft.naming(what), key=lambda found: found[2].type == "list" or found[2].several)
    for _, frame, column in columns:
        if column.type == "list":
            lists = [split_names(text, known) for text in frame[column.name].fillna("")]
            frame[column.name] = pd.Series([list(dict.fromkeys(map(spell, n))) for n in lists], dtype=object)
        elif column.several:
            frame[column.name] = map_distinct(
                frame[column.name],
                lambda text: (
                    AIRPORT_SEPARATOR.join(dict.fromkeys(map(spell, split_names(text, known)))) or None
                ),
            )
        else:
            frame[column.name] = map_distinct(frame[column.name], spell)


def split_names(text: str, known: Collection[str]) -> list[str]:
    """The names in a cell, parted by commas, semicolons or spaces. A known name may hold any of those."""
    if fold(text) in known:
        return [text]
    if re.search("[;,|]", text):
        return [
            part.strip()
            for part in re.split("[;|]" if re.search("[;|]", text) else ",", text)
            if part.strip()
        ]
    words, names = text.split(), []
    while words:
        longest = next(
            (n for n in range(min(len(words), 12), 1, -1) if fold(" ".join(words[:n])) in known), 1
        )
        names.append(" ".join(words[:longest]))
        words = words[longest:]
    return names


def rows_naming(frame: pd.DataFrame, column: Column, chosen: Callable[[str], bool]) -> pd.DataFrame | None:
    """The rows, one for each name, in which a column has a chosen name. None if there are none."""
    rows = frame[[column.name, "row"]].explode(column.name) if column.type == "list" else frame
    if column.several:
        rows = frame[[column.name, "row"]].dropna()
        rows = rows.assign(**{column.name: rows[column.name].str.split(AIRPORT_SEPARATOR)}).explode(
            column.name
        )
    names = [name for name in rows[column.name].unique().tolist() if isinstance(name, str) and chosen(name)]
    return rows[rows[column.name].isin(names)] if names else None


def reject_unknown(draft: ScenarioDraft, what: Name, known: Collection[str], where: str) -> None:
    """Report every such name that is not among the `known`, which are defined in `where`."""
    defined = set(known)
    for table, frame, column in draft.naming(what):
        if (rows := rows_naming(frame, column, lambda name: name not in defined)) is not None:
            draft.log.reject(
                table,
                rows,
                column.name,
                f"There is no {what} {{}} in {where}",
                lambda name: f"{suggestion(name, known)} Correct it, or add it to {where}",
            )
