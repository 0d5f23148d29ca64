"""Which aircraft may take over which trip, and how long each would take over its legs."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from homebound.sim.engine.entities import Aircraft
from homebound.sim.engine.plan import Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.solvers.arrays import Bools, Floats, Ints

MayFly = Callable[[Snapshot, Trip, Aircraft], bool]

UNKNOWN = -1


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
    may = ~(load[:, None] > _figures(aircraft.seats for aircraft in fleet))
    may &= ~(longest[:, None] > _figures(aircraft.range_nm for aircraft in fleet))
    may &= ~(shortest_runway[:, None] < _figures(aircraft.runway_m for aircraft in fleet))
    may &= np.array([snapshot.positions[aircraft.name].airport is not None for aircraft in fleet], np.bool_)
    types = np.array([aircraft.type for aircraft in fleet], np.str_)
    of_type = {name: types == name for name in set(types.tolist())}
    crews = {crew.name: np.isin(types, crew.types) for crew in snapshot.crews}
    number = {aircraft.name: index for index, aircraft in enumerate(fleet)}
    for row, trip in zip(may, trips, strict=True):
        own = number[str(trip.aircraft)]
        row &= not trip.started
        if snapshot.settings.recovery.type_swap_cost is None:
            row &= of_type[fleet[own].type]
        if trip.crew in crews:
            row &= crews[trip.crew]
        row[own] = False
        if narrow is not None:
            row[row] = [narrow(snapshot, trip, fleet[index]) for index in np.flatnonzero(row)]
        row[own] = True
    return may


def _figures(values: Iterable[float | None]) -> Floats:
    return np.array(list(values), np.float64)


def _largest(rows: Iterable[list[float | None]]) -> Floats:
    return _figures(max((value for value in row if value is not None), default=None) for row in rows)
