"""`[uncertainty]`: what it names, its default set, and the settings that are drawn for each run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from homebound.scenarios.disruptions.draws import uniform, value_at, whole_at
from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings import (
    Cancellations,
    Closures,
    Outages,
    RoomLosses,
    Settings,
    Surges,
    Uncertainty,
)
from homebound.scenarios.spelling import fold

_MONTH_DAYS = 30
_NOT_UNCERTAIN = ("format", "seed", "days")


# The airports, aircraft, sites and cities that `[uncertainty]` names.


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


# The default set of uncertainties. Its rates are our own, and stand for a bad month, not for any real record.


def default_set(scenario: Scenario, variants: Sequence[Scenario] = ()) -> Uncertainty:
    """In a month, or in a shorter run: two closures at home, two elsewhere, and one of everything else.

    It also reaches the airports, aircraft and rooms that only the scenario's `variants` have.
    """
    everything, kind = [each.tables for each in (scenario, *variants)], scenario.settings.kind
    period = min(_MONTH_DAYS, scenario.calendar.days)
    home = list(dict.fromkeys(code for each in (scenario, *variants) for code in hubs(each)))
    away = sorted({code for tables in everything for code in tables["airports"]["code"]} - set(home))
    hours, warning = ((4, 24), (0, 12)) if kind == "repatriation" else ((1, 6), (0, 3))
    closures = tuple(
        Closures(
            every_days=period * len(codes) / 2, hours=hours, warning_hours=warning, airports=tuple(codes)
        )
        for codes in (home, away)
        if codes
    )
    aircraft = _first_count(len(tables["fleet"]) for tables in everything)
    sites = _first_count(tables["sites"].dropna(subset="rooms")["site"].nunique() for tables in everything)
    outages = Outages(every_days=period * max(1, aircraft), hours=(hours[0], 2 * hours[1]))
    losses = RoomLosses(
        every_days=period * max(1, sites), share=(0.05, 0.25), days=(3, 14), warning_hours=(0, 72)
    )
    has_queue = kind != "timetable"
    return Uncertainty(
        closures=closures,
        outages=(outages,) if aircraft else (),
        surges=(Surges(every_days=period, share=(0.05, 0.2)),) if has_queue else (),
        cancellations=(Cancellations(every_days=period, share=(0.05, 0.2)),) if has_queue else (),
        room_losses=(losses,) if sites else (),
    )


def joined(stated: Uncertainty, added: Uncertainty) -> Uncertainty:
    risks = ("closures", "outages", "surges", "cancellations", "room_losses")
    return stated.model_copy(update={name: getattr(stated, name) + getattr(added, name) for name in risks})


def _first_count(counts: Iterable[int]) -> int:
    return next(filter(None, counts), 0)


# Numeric settings that are drawn once for each run.


def setting(settings: Settings, key: str) -> Any:
    """The value of a dotted key, as `--set` names it, or None."""
    value: Any = settings.model_dump(by_alias=True)
    for part in key.replace('"', "").split("."):
        if isinstance(value, list | tuple):
            value = {str(number): item for number, item in enumerate(value, 1)}
        spelt = {name.casefold(): item for name, item in value.items()} if isinstance(value, dict) else {}
        value = spelt.get(part.casefold())
    return value


def whole_keys(scenario: Scenario, ranges: Mapping[str, tuple[float, ...]]) -> frozenset[str]:
    """The keys that take whole numbers. Raises InputError if an end of a range is not a value for its key."""
    file, whole = scenario.inputs.path.name, set()
    for key, spread in ranges.items():
        place = f"uncertainty.ranges.{key}"
        try:
            ends = [scenario.changed(set={key: _as_typed(end)}) for end in (spread[0], spread[-1])]
        except InputError as error:
            raise InputError(
                replace(problem, file=file, row=None, column=place) for problem in error.problems
            ) from None
        value = setting(ends[0].settings, key)
        if key in _NOT_UNCERTAIN or not isinstance(value, int | float | tuple):
            raise InputError(Problem("This key cannot be given a range", "Remove it", file, column=place))
        if isinstance(value, int):
            whole.add(key)
    return frozenset(whole)


def draw_settings(
    ranges: Mapping[str, tuple[float, ...]], whole: frozenset[str], seed: int
) -> dict[str, float]:
    return {
        key: (whole_at if key in whole else value_at)(spread, uniform(seed, "range", key))
        for key, spread in ranges.items()
    }


def _as_typed(number: float) -> float:
    return int(number) if number.is_integer() else number


# Checking `[uncertainty]` against the rest of the scenario. A plain run ignores it, and so does not.


def check_uncertainty(scenario: Scenario) -> None:
    if (uncertainty := scenario.settings.uncertainty) is not None:
        if faults := problems(scenario, uncertainty):
            raise InputError(faults)
        whole_keys(scenario, uncertainty.ranges)
