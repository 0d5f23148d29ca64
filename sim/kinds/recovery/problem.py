"""A snapshot as the recovery solver's problem."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from homebound.sim.engine.plan import Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.recovery import restrictions
from homebound.sim.kinds.recovery.eligibility import UNKNOWN, MayFly, eligible, flight_minutes
from homebound.sim.kinds.recovery.prices import prices
from homebound.solvers.arrays import Ints
from homebound.solvers.recovery.problem import NEVER, Fleet, Legs, Problem, Trips


def own_trips(snapshot: Snapshot) -> list[Trip]:
    """The trips that recovery may change, by departure. Other airlines' flights are not among them."""
    trips = (trip for trip in snapshot.plan.trips if trip.aircraft is not None and trip.legs)
    return sorted(trips, key=lambda trip: trip.departure)


def build_problem(snapshot: Snapshot, trips: Sequence[Trip], narrow: MayFly | None) -> Problem:
    settings, airport = snapshot.settings.recovery, snapshot.airport_index
    legs = [leg for trip in trips for leg in trip.legs]
    trip_of = np.repeat(np.arange(len(trips)), _ints(len(trip.legs) for trip in trips))
    people = _people(snapshot)
    priced = prices(settings, _ints(people[leg.id] for leg in legs))
    speed_class, minutes = flight_minutes(snapshot, trips)
    may_fly = eligible(snapshot, trips, people, narrow)
    for leg, column in np.argwhere(minutes == UNKNOWN):
        may_fly[trip_of[leg], speed_class == column] = False
    scheduled = _ints(leg.scheduled for leg in legs)
    limit = settings.cancel_after_minutes if settings.allow_cancel else None
    number = {aircraft.name: index for index, aircraft in enumerate(snapshot.fleet)}
    rotations: list[list[int]] = [[] for _ in snapshot.fleet]
    for index, trip in enumerate(trips):
        rotations[number[str(trip.aircraft)]].append(index)
    printed = _printed(snapshot, "aircraft")
    codes = sorted({code for leg in legs for code in (leg.origin, leg.destination)})
    return Problem(
        Legs(
            trip_of,
            _ints(airport[leg.origin] for leg in legs),
            _ints(airport[leg.destination] for leg in legs),
            scheduled,
            np.maximum(1, minutes),
            priced.weight,
            np.full(len(legs), NEVER) if limit is None else scheduled + limit,
        ),
        Trips(
            _ints(number[str(printed.get(trip.id, trip.aircraft))] for trip in trips),
            may_fly,
            np.array([trip.started for trip in trips], np.bool_),
            None if priced.cancel is None else np.bincount(trip_of, priced.cancel).astype(np.int64),
        ),
        _fleet(snapshot, speed_class),
        tuple(map(tuple, rotations)),
        tuple(restrictions.closures(snapshot, codes)),
        tuple(restrictions.limits(snapshot, codes)),
        tuple(restrictions.outages(snapshot)),
        tuple(restrictions.needs(snapshot)),
        priced.swap,
        priced.type_swap,
        priced.shortfall,
    )


def _fleet(snapshot: Snapshot, speed_class: Ints) -> Fleet:
    """An aircraft that is nowhere yet stands at an airport of its own, past the real ones."""
    positions = [snapshot.positions[aircraft.name] for aircraft in snapshot.fleet]
    nowhere = len(snapshot.airports)
    turnaround = np.zeros((len(snapshot.fleet), nowhere + 1), np.int64)
    for row, aircraft in zip(turnaround, snapshot.fleet, strict=True):
        row[:-1] = [
            snapshot.airspace.turnaround_minutes(aircraft.name, each.code) for each in snapshot.airports
        ]
    return Fleet(
        _ints(snapshot.airport_index.get(position.airport or "", nowhere) for position in positions),
        _ints(max(position.ready, snapshot.now) for position in positions),
        turnaround,
        np.unique([aircraft.type for aircraft in snapshot.fleet], return_inverse=True)[1],
        speed_class,
    )


def _people(snapshot: Snapshot) -> Counter[str]:
    """On each leg: those booked, and those whom the timetable gives."""
    people = Counter({flight: int(count) for flight, count in _printed(snapshot, "people").items()})
    for booking in snapshot.plan.bookings:
        people.update(dict.fromkeys(booking.legs, int(booking.people.sum())))
    return people


def _printed(snapshot: Snapshot, column: str) -> dict[str, Any]:
    timetable = snapshot.tables.get("timetable")
    if timetable is None or timetable.empty:
        return {}
    return dict(timetable[["flight", column]].dropna().itertuples(index=False))


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)
