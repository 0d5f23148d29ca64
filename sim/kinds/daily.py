"""What the two kinds that plan a day of requests share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.errors import Problem, listing, quote
from homebound.scenarios.geography import distance_nm
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.plan import Plan, Solve, Trip
from homebound.sim.engine.replanning import scheduled_replans
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.simulate import snapshot_at
from homebound.solvers.arrays import Floats
from homebound.solvers.result import Result

Key = TypeVar("Key")
LEG = ("leg", "aircraft", "origin", "destination", "departure", "arrival")
LEGS = (*LEG, "seats", "people", "distance_nm", "cost")
ITINERARIES = ("request", "part", "people", *LEG, "transfer")
SPILLS = ("request", "origin", "destination", "people", "spilled", "reason")
_TIMES = ("departure", "arrival")
# Any other column is a count.
_TYPES = {
    **dict.fromkeys(("leg", "aircraft", "origin", "destination", "request", "reason"), "str"),
    **dict.fromkeys((*_TIMES, "distance_nm", "cost", "fuel_l", "load_kg"), "float64"),
    **dict.fromkeys(("transfer", "chosen"), "bool"),
}


# Where the airports are. Both kinds plan by distance, so each needs its coordinates.


def distances_nm(snapshot: Snapshot) -> Floats:
    places = [(airport.latitude, airport.longitude) for airport in snapshot.airports]
    north, east = np.array(places, float).reshape(-1, 2).T
    return np.asarray(distance_nm(north[:, None], east[:, None], north, east), np.float64)


def unplaced(scenario: Scenario) -> Iterator[Problem]:
    airports = scenario.tables["airports"]
    for airport in airports[airports[["latitude", "longitude"]].isna().any(axis=1)].itertuples():
        message = (
            f"{quote(airport.code)} has no coordinates, and this kind of scenario is planned by distance"
        )
        yield scenario.problem(
            "airports", airport.row, "latitude", message, "Give its latitude and longitude"
        )


# What `route` plans: the first day that has requests, with all of them and every closure known.


class _Idle:
    def plan(self, snapshot: Snapshot) -> Plan:
        return Plan()


def first_day(scenario: Scenario) -> tuple[Snapshot, int, list[str]]:
    """A snapshot at 00:00 on that day, free of any notice period; the day; and warnings."""
    calendar, tables = scenario.calendar, scenario.tables
    requests = tables["requests"]
    days = calendar.days_of(calendar.minutes(requests["date"], 0))
    within = days[days < calendar.days]
    day = max(0, int(within.min())) if len(within) else 0
    midnight = calendar.time(calendar.day_start(day))
    due = requests[days <= day]
    withdrawn = due["cancelled"] < calendar.time(calendar.day_start(day + 1))
    known = scenario.with_tables(
        requests=_known_by(due[~withdrawn], "booked", midnight),
        closures=_known_by(tables["closures"], "announced", midnight),
        outages=_known_by(tables["outages"], "announced", midnight),
    )
    snapshot = snapshot_at(known, calendar.day_start(day), planner=_Idle())
    planning = snapshot.settings.planning.model_copy(update={"notice_hours": 0})
    snapshot = replace(snapshot, settings=snapshot.settings.model_copy(update={"planning": planning}))
    names = listing(due.loc[withdrawn, "request"])
    return snapshot, day, [f"These requests are cancelled, and are left out: {names}."] if names else []


def _known_by(table: pd.DataFrame, column: str, time: pd.Timestamp) -> pd.DataFrame:
    return table.assign(**{column: table[column].mask(table[column] > time, time)})


# From one plan to the next: which days it must settle, which trips keep their ids, and its line in the log.


class Flight(NamedTuple):
    """A solver's leg in the engine's names and minutes."""

    aircraft: str
    origin: str
    destination: str
    departure: float


def last_settled_day(snapshot: Snapshot) -> int:
    """The last day that the next scheduled re-plan would be too late for."""
    _, upcoming = scheduled_replans(snapshot.calendar, snapshot.settings.planning.replan_hours, snapshot.now)
    notice_minutes = snapshot.open_from - snapshot.now
    return max(snapshot.today, snapshot.calendar.day(upcoming + notice_minutes - 1))


def fixed_trips(snapshot: Snapshot) -> set[str]:
    """The frozen trips, and those that bring an aircraft to one: recovery may put a new trip before a briefed one."""
    last: dict[str | None, int] = {}
    for trip in filter(snapshot.is_frozen, snapshot.plan.trips):
        last[trip.aircraft] = max(trip.departure, last.get(trip.aircraft, -1))
    return {trip.id for trip in snapshot.plan.trips if trip.departure <= last.get(trip.aircraft, -1)}


def kept_trips(new: Mapping[Key, Flight], old: Iterable[Trip]) -> dict[Key, Trip]:
    """The old trip that each new flight stands for: on the same arc, the same aircraft first, then by time.

    A trip that has started, as after a diversion, would stay frozen under its id, so none stands for it.
    """
    by_arc = defaultdict(list)
    for trip in old:
        if len(trip.legs) == 1 and not trip.started:
            by_arc[trip.legs[0].origin, trip.legs[0].destination].append(trip)
    pairs = [
        (trip.aircraft != flight.aircraft, abs(flight.departure - trip.departure), key, trip)
        for key, flight in new.items()
        for trip in by_arc[flight.origin, flight.destination]
    ]
    kept: dict[Key, Trip] = {}
    taken = set()
    for _, _, key, trip in sorted(pairs, key=lambda pair: pair[:2]):
        if key not in kept and trip.id not in taken:
            kept[key] = trip
            taken.add(trip.id)
    return kept


def summed(method: str, results: Sequence[Result[Any]], *, warm: bool) -> Solve:
    """The solves of several days as one."""
    return Solve(
        method,
        warm=warm,
        start_objective=sum(result.start_objective for result in results),
        objective=sum(result.objective for result in results),
        iterations=sum(result.iterations for result in results),
        evaluations=sum(result.work for result in results),
    )


# The tables that `route` stores. Both kinds have the same, so that one report draws them.


def typed_table(calendar: Calendar, rows: Sequence[Any], columns: Sequence[str]) -> pd.DataFrame:
    """Typed the same with or without rows. These are tuples or dicts, with times in the engine's minutes."""
    table = pd.DataFrame(rows, columns=list(columns)).astype(
        {name: _TYPES.get(name, "int64") for name in columns}
    )
    return table.assign(**{name: calendar.times(table[name]) for name in _TIMES if name in table})
