"""The airports, aircraft, sites and cities that `[uncertainty]` names."""

from collections.abc import Iterator, Sequence

import pandas as pd

from homebound.scenarios.errors import Problem, quote, suggestion
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings.uncertainty import Uncertainty
from homebound.scenarios.spelling import fold


def chosen(names: Sequence[str], known: Sequence[str]) -> list[str]:
    """Those of `known` that are named, in any letter case. No names means all."""
    wanted = {fold(name) for name in names}
    return [name for name in known if not names or fold(name) in wanted]


def hubs(scenario: Scenario) -> list[str]:
    """The home airports, or else the one that most flights or requests use."""
    if scenario.homes:
        return list(scenario.homes)
    tables = scenario.tables
    ends = pd.concat(
        tables[name][end] for name in ("timetable", "requests") for end in ("origin", "destination")
    )
    return [str(code) for code in ends.mode().head(1)]


def airports_named(scenario: Scenario, names: Sequence[str]) -> list[str]:
    codes = sorted(scenario.tables["airports"]["code"])
    # An airport may really be called HOME, and then the word means that airport.
    words = {fold(name) for name in names} - {fold(code) for code in codes}
    home, found = hubs(scenario) if words else [], set(chosen(names, codes))
    return [code for code in codes if code in found or ("home" if code in home else "away") in words]


def problems(scenario: Scenario, uncertainty: Uncertainty) -> list[Problem]:
    """Each name that the scenario does not have. A misspelt one would silently never be hit."""
    return [
        Problem(
            f"The scenario has no {what} {quote(name)}",
            suggestion(name, known) or "Remove it",
            scenario.inputs.path.name,
            column=f"uncertainty.{key}",
            value=name,
        )
        for key, what, names, known in _mentions(scenario, uncertainty)
        for name in names
        if not chosen([name], known)
    ]


def _mentions(
    scenario: Scenario, uncertainty: Uncertainty
) -> Iterator[tuple[str, str, Sequence[str], list[str]]]:
    tables = scenario.tables
    codes = tables["airports"]["code"].tolist()
    fleet = tables["fleet"]["aircraft"].tolist()
    # fleet.count may have left out an aircraft that is rightly named.
    if (as_read := scenario.inputs.reading.tables.get("fleet")) is not None:
        fleet += as_read["aircraft"].tolist()
    for number, closures in enumerate(uncertainty.closures, 1):
        yield f"closures.{number}.airports", "airport", closures.airports, [*codes, "home", "away"]
    for number, outages in enumerate(uncertainty.outages, 1):
        yield f"outages.{number}.aircraft", "aircraft", outages.aircraft, fleet
    for number, losses in enumerate(uncertainty.room_losses, 1):
        yield f"room_losses.{number}.sites", "site", losses.sites, tables["sites"]["site"].unique().tolist()
    for number, surges in enumerate(uncertainty.surges, 1):
        yield f"surges.{number}.cities", "airport", surges.cities, codes
    for number, waves in enumerate(uncertainty.cancellations, 1):
        yield f"cancellations.{number}.cities", "airport", waves.cities, codes
