"""A snapshot as the recovery solver's problem: who may fly what, at what price, and what stands in the way."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from homebound.scenarios.settings import Recovery
from homebound.sim.engine.entities import Aircraft
from homebound.sim.engine.plan import Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.recovery.problem import (
    NEVER,
    Closure,
    Fleet,
    Legs,
    MovementLimit,
    Need,
    Outage,
    Problem,
    Trips,
)

MayFly = Callable[[Snapshot, Trip, Aircraft], bool]
UNKNOWN = -1
DEFAULT_CANCEL_MINUTES = 360
# A last resort costs this many times the longest delay allowed and an hour, for the flight's own weight and again
# for the average flight's. No saving in delay is likely to reach that.
_LAST_RESORT = 50


# Which aircraft may take over which trip, and how long each would take over its legs.


def flight_minutes(snapshot: Snapshot, trips: Sequence[Trip]) -> tuple[Ints, Ints]:
    """Each aircraft's speed class, and each leg's minutes in each class. Printed times hold for every aircraft."""
    planned = not all(trip.given for trip in trips)
    speeds = [aircraft.speed_kt if planned else None for aircraft in snapshot.fleet]
    classes = dict(zip(speeds, snapshot.fleet, strict=True))
    minutes = [
        leg.minutes
        if trip.given or speed_kt == snapshot.aircraft[str(trip.aircraft)].speed_kt
        else snapshot.airspace.flight_minutes(aircraft.name, leg.origin, leg.destination) or UNKNOWN
        for trip in trips
        for leg in trip.legs
        for speed_kt, aircraft in classes.items()
    ]
    number = {speed_kt: index for index, speed_kt in enumerate(classes)}
    table = np.array(minutes, np.int64).reshape(sum(len(trip.legs) for trip in trips), len(classes))
    return np.array([number[speed_kt] for speed_kt in speeds], np.int64), table


def eligible(
    snapshot: Snapshot, trips: Sequence[Trip], people: dict[str, int], narrow: MayFly | None
) -> Bools:
    """[trip, aircraft]. A trip's own aircraft always may; a figure that is not given stands in nobody's way."""
    fleet, airports = snapshot.fleet, {airport.code: airport for airport in snapshot.airports}
    distance_nm = snapshot.airspace.distance_nm
    load = _largest([people.get(leg.id) for leg in trip.legs] for trip in trips)
    longest = _largest([distance_nm(leg.origin, leg.destination) for leg in trip.legs] for trip in trips)
    shortest_runway = -_largest(
        [-(airports[code].runway_m or np.inf) for leg in trip.legs for code in (leg.origin, leg.destination)]
        for trip in trips
    )
    types = np.array([aircraft.type for aircraft in fleet], np.str_)
    placed = np.array([snapshot.positions[aircraft.name].airport is not None for aircraft in fleet], np.bool_)
    seats, range_nm, runway_m = (
        _figures(getattr(aircraft, name) for aircraft in fleet) for name in ("seats", "range_nm", "runway_m")
    )
    # Rounded to the fleet's own figures, so that most trips ask the same and share one answer.
    asks = zip(
        _at_least(load, seats),
        _at_least(longest, range_nm),
        _at_least(-shortest_runway, -runway_m),
        strict=True,
    )
    crews = {crew.name: crew.types for crew in snapshot.crews}
    any_type = snapshot.settings.recovery.type_swap_cost is not None

    @cache
    def suited(ask: tuple[float, float, float], type_: str | None, rated: tuple[str, ...] | None) -> Bools:
        fits = placed & ~(ask[0] > seats) & ~(ask[1] > range_nm) & ~(ask[2] > -runway_m)
        fits &= True if type_ is None else types == type_
        return np.asarray(fits & (True if rated is None else np.isin(types, rated)), np.bool_)

    may = np.zeros((len(trips), len(fleet)), np.bool_)
    number = {aircraft.name: index for index, aircraft in enumerate(fleet)}
    for row, trip, ask in zip(may, trips, asks, strict=True):
        own = number[str(trip.aircraft)]
        if not trip.started:
            row[:] = suited(ask, None if any_type else fleet[own].type, crews.get(trip.crew or ""))
        row[own] = False
        if narrow is not None:
            row[row] = [narrow(snapshot, trip, fleet[index]) for index in np.flatnonzero(row)]
        row[own] = True
    return may


def _at_least(needed: Floats, offered: Floats) -> list[float]:
    """For each need, the least on offer that meets it. A need that is not given is met by all."""
    steps = np.append(np.unique(offered[np.isfinite(offered)]), np.inf)
    return list(np.where(np.isnan(needed), -np.inf, steps[np.searchsorted(steps[:-1], needed)]).tolist())


def _figures(values: Iterable[float | None]) -> Floats:
    return np.array(list(values), np.float64)


def _largest(rows: Iterable[list[float | None]]) -> Floats:
    return _figures(max((value for value in row if value is not None), default=None) for row in rows)


# The settings of `[recovery]` as the solver's weights and costs.


@dataclass(frozen=True)
class Prices:
    """In minutes of delay, or in passenger-minutes if delay is weighted by people."""

    weight: Ints
    # For each leg; None if nothing may be cancelled.
    cancel: Ints | None
    swap: int
    type_swap: int
    shortfall: int


def prices(settings: Recovery, people: Ints) -> Prices:
    """Costs are typed in minutes of one flight's delay, so weighting by people scales them all."""
    # An empty leg still counts as one, or it could be put off for ever.
    weight = np.maximum(1, people) if settings.weight_by_people else np.ones_like(people)
    average = round(float(weight.mean())) if len(weight) else 1
    if not settings.allow_cancel:
        cancel = None
    elif settings.cancel_cost is not None:
        cancel = weight * settings.cancel_cost
    elif settings.cancel_after_minutes is None:
        cancel = weight * DEFAULT_CANCEL_MINUTES
    else:
        shortfall = settings.shortfall_cost * len(settings.aircraft_needed)
        cancel = (weight + average) * (_LAST_RESORT * (settings.cancel_after_minutes + 60) + shortfall)
    return Prices(
        weight,
        cancel,
        average * settings.swap_cost,
        average * (settings.type_swap_cost or 0),
        average * settings.shortfall_cost,
    )


# What stands in the way: closures, curfews, limits after reopening, outages, and aircraft needed somewhere.


def closures(snapshot: Snapshot, codes: Iterable[str]) -> Iterator[Closure]:
    for code in codes:
        airport = snapshot.airport_index[code]
        for start, end in snapshot.airspace.closures(code):
            if end > snapshot.now:
                yield Closure(airport, start, end, snapshot.airspace.ground_stop)
        for start, end in snapshot.airports[airport].curfews:
            if end > snapshot.now:
                yield Closure(airport, start, end)


def limits(snapshot: Snapshot, codes: Iterable[str]) -> Iterator[MovementLimit]:
    """The movements left in each interval after a reopening, once those that cannot be moved have had theirs."""
    settings = snapshot.settings.recovery
    if settings.max_movements is None:
        return
    fixed, interval = _fixed_movements(snapshot), settings.movement_interval_minutes
    for code in codes:
        for _, reopening in snapshot.airspace.closures(code):
            for start in range(reopening, reopening + settings.movement_limit_minutes, interval):
                if start + interval > snapshot.now:
                    taken = sum(start <= time < start + interval for time in fixed[code])
                    left = max(0, settings.max_movements - taken)
                    yield MovementLimit(snapshot.airport_index[code], start, start + interval, left)


def outages(snapshot: Snapshot) -> Iterator[Outage]:
    for index, aircraft in enumerate(snapshot.fleet):
        for start, end in snapshot.airspace.outages(aircraft.name):
            if end > snapshot.now:
                yield Outage(index, start, end)


def needs(snapshot: Snapshot) -> Iterator[Need]:
    """One for each entry of `recovery.aircraft_needed`, in order."""
    for need in snapshot.settings.recovery.aircraft_needed:
        by = NEVER if need.by is None else snapshot.calendar.parse(need.by, until=True)
        fitting = tuple(
            index
            for index, aircraft in enumerate(snapshot.fleet)
            if _matches(need.type, aircraft.type)
            and _matches(need.aircraft, aircraft.name)
            and (snapshot.positions[aircraft.name].landed or 0) <= by
        )
        airport = next(
            index for code, index in snapshot.airport_index.items() if _matches(need.airport, code)
        )
        # The solver does not know how long an aircraft has stood, so a deadline that has passed becomes now.
        yield Need(airport, fitting, need.count, max(by, snapshot.now))


def _matches(typed: str | None, name: str) -> bool:
    return typed is None or typed.casefold() == name.casefold()


def _fixed_movements(snapshot: Snapshot) -> dict[str, list[int]]:
    times = defaultdict(list)
    for flown in snapshot.flown:
        times[flown.leg.origin].append(flown.leg.departure)
        times[flown.landed_at].append(flown.arrival)
    for leg in (leg for trip in snapshot.plan.trips if trip.aircraft is None for leg in trip.legs):
        times[leg.origin].append(leg.departure)
        times[leg.destination].append(leg.arrival)
    return times


# A snapshot as the recovery solver's problem.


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
        tuple(closures(snapshot, codes)),
        tuple(limits(snapshot, codes)),
        tuple(outages(snapshot)),
        tuple(needs(snapshot)),
        priced.swap,
        priced.type_swap,
        priced.shortfall,
    )


def _fleet(snapshot: Snapshot, speed_class: Ints) -> Fleet:
    """An aircraft that is nowhere yet stands at an airport of its own, past the real ones."""
    positions = [snapshot.positions[aircraft.name] for aircraft in snapshot.fleet]
    nowhere = len(snapshot.airports)
    turnaround = np.zeros((len(snapshot.fleet), nowhere + 1), np.int64)
    alike = {aircraft.turnaround_minutes: aircraft.name for aircraft in snapshot.fleet}
    by_airport = {
        minutes: _ints(snapshot.airspace.turnaround_minutes(name, each.code) for each in snapshot.airports)
        for minutes, name in alike.items()
    }
    for row, aircraft in zip(turnaround, snapshot.fleet, strict=True):
        row[:-1] = by_airport[aircraft.turnaround_minutes]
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
