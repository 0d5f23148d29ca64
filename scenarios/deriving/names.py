"""One spelling for each aircraft, type and site, and lists of names."""

import re
from collections.abc import Callable, Collection, Iterable

import pandas as pd

from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.errors import suggestion
from homebound.scenarios.spelling import fold, map_distinct
from homebound.scenarios.tables.schema import Column, Name


class Spellings:
    """Gives every name the spelling with which it first came."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.known: dict[str, str] = {}
        for name in names:
            self(name)

    def __call__(self, name: str) -> str:
        return self.known.setdefault(fold(name), name)


def unify_names(draft: Draft) -> None:
    for what in ("aircraft", "type", "site"):
        spell = Spellings()
        respell(draft, what, spell, spell.known)


def respell(draft: Draft, what: Name, spell: Callable[[str], str], known: Collection[str]) -> None:
    """Pass every such name in every table through `spell`. `known` holds the folded names so far."""
    columns = sorted(draft.naming(what), key=lambda found: found[2].type == "list")
    for _, frame, column in columns:
        if column.type == "list":
            lists = [split_names(text, known) for text in frame[column.name].fillna("")]
            frame[column.name] = pd.Series([list(dict.fromkeys(map(spell, n))) for n in lists], dtype=object)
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
    names = [name for name in rows[column.name].unique().tolist() if isinstance(name, str) and chosen(name)]
    return rows[rows[column.name].isin(names)] if names else None


def reject_unknown(draft: Draft, what: Name, known: Collection[str], where: str) -> None:
    """Report every such name that is not among the `known`, which are defined in `where`."""
    defined = set(known)
    for table, frame, column in draft.naming(what):
        if (rows := rows_naming(frame, column, lambda name: name not in defined)) is not None:
            draft.findings.reject(
                table,
                rows,
                column.name,
                f"There is no {what} {{}} in {where}",
                lambda name: f"{suggestion(name, known)} Correct it, or add it to {where}",
            )
