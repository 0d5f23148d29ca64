"""Columns of airports whose names an older scenario may use for something else, as `destination` for a hotel."""

import re
from collections.abc import Callable

from homebound.scenarios import geography
from homebound.scenarios.cleaning.draft import ScenarioDraft, split_names
from homebound.scenarios.cleaning.places import Places, is_one_place
from homebound.scenarios.errors import listing, quote
from homebound.scenarios.reading.namesakes import may_be_a_namesake, pass_over
from homebound.scenarios.spelling import fold, map_distinct
from homebound.scenarios.tables import AIRPORT_SEPARATOR, Column

_ANYWHERE = ("any", "all", "anywhere", "either")


def pass_over_namesakes(draft: ScenarioDraft) -> None:
    """Keep only the cells that list homes, or for an aircraft airports. This comes before anything relies on them."""
    columns = [
        each for each in draft.naming("airport") if each[2].added and each[1][each[2].name].notna().any()
    ]
    if not columns:
        return
    places, home = Places(draft.tables["airports"], draft.tables["places"]), draft.settings.home or ()
    homes = dict.fromkeys(map(places, [home] if isinstance(home, str) else home))
    for _, frame, column in draft.naming("airport"):
        if not column.several and column.type != "list":
            for name in frame[column.name].dropna().unique():
                places(name)
    used = {*places.codes.values(), *map(places, draft.settings.planning.fuel_stops)}

    def is_home(name: str) -> bool:
        return places(name) in homes

    def is_airport(name: str) -> bool:
        return places(name) in used or geography.by_code(places(name)) is not None

    known = {*places.confirmed, *places.codes, *map(fold, draft.tables["airports"]["name"].dropna())}
    for table, frame, column in columns:
        frame[column.name] = map_distinct(frame[column.name], lambda text: _as_a_list(text, known))
        if table == "fleet":
            _keep_only(draft, table, column, is_airport, known, "airports")
        else:
            _keep_only(draft, table, column, is_home, known, f"home airports ({listing(homes, 10)})")


def _as_a_list(text: str, known: set[str]) -> str | None:
    """People also write "DEL or COK", "DEL/COK" and "any"."""
    if fold(text) in known:
        return text
    return None if fold(text) in _ANYWHERE else re.sub(r"(?i) ?/ ?| or ", AIRPORT_SEPARATOR, text)


def _keep_only(
    draft: ScenarioDraft, table: str, column: Column, fits: Callable[[str], bool], known: set[str], what: str
) -> None:
    if not may_be_a_namesake(table, column, draft.settings):
        return
    frame = draft.tables[table]
    cells = frame[column.name]
    strange = [
        cell
        for cell in cells.dropna().unique()
        if not all(map(fits, [cell] if is_one_place(cell) else split_names(cell, known)))
    ]
    # Warnings are stored with a run, which is to hold nothing of a registry's other columns.
    found = "" if table == "registry" else f", but has {listing(map(quote, strange), 3)}"
    pass_over(
        frame, table, column, cells.notna(), cells.isin(strange), f"It should list {what}{found}.", draft.log
    )
