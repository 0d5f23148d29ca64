"""Which aircraft can reach which city from its home, and how long that takes."""

from dataclasses import dataclass

import numpy as np

from homebound.sim.engine.entities import Aircraft
from homebound.sim.engine.snapshot import Snapshot
from homebound.solvers.arrays import Ints
from homebound.solvers.window.problem import NONE


@dataclass(frozen=True)
class Routes:
    # [aircraft]: the airport that it flies round trips from.
    homes: Ints
    # [aircraft, airport]: one way, NONE if out of reach; and its time on the ground there.
    flight_minutes: Ints
    ground_minutes: Ints


def home_of(snapshot: Snapshot, aircraft: Aircraft) -> str:
    """Its base; or the first home, if people cannot be brought to its base."""
    return (
        aircraft.base if aircraft.base is not None and aircraft.base in snapshot.homes else snapshot.homes[0]
    )


def obstacle(
    snapshot: Snapshot, aircraft: Aircraft, origin: str, to: str, *, refuels: bool = True
) -> str | None:
    """Why the aircraft cannot fly between two airports, if it cannot. Without `refuels`, there and back."""
    for code in (origin, to):
        runway_m = snapshot.airports[snapshot.airport_index[code]].runway_m
        if runway_m is not None and aircraft.runway_m is not None and runway_m < aircraft.runway_m:
            return f"the runway at {code} is too short"
    distance_nm = snapshot.airspace.distance_nm(origin, to)
    if distance_nm is not None and aircraft.range_nm is not None:
        if distance_nm > aircraft.range_nm:
            return "it is out of range"
        if not refuels and 2 * distance_nm > aircraft.range_nm:
            return "it has no fuel, and the round trip is out of range"
    if snapshot.airspace.flight_minutes(aircraft.name, origin, to) is None:
        return "its flight time is not known"
    return None


def without_fuel(snapshot: Snapshot) -> set[str]:
    airports = snapshot.tables["airports"]
    return set(airports.loc[~airports["fuel"], "code"])


def routes_of(snapshot: Snapshot) -> Routes:
    shape, airspace, dry = (
        (len(snapshot.fleet), len(snapshot.airports)),
        snapshot.airspace,
        without_fuel(snapshot),
    )
    homes, minutes, ground = np.zeros(shape[0], np.int64), np.full(shape, NONE), np.zeros(shape, np.int64)
    for row, aircraft in enumerate(snapshot.fleet):
        home = home_of(snapshot, aircraft)
        homes[row] = snapshot.airport_index[home]
        for column, airport in enumerate(snapshot.airports):
            code = airport.code
            ground[row, column] = airspace.turnaround_minutes(aircraft.name, code)
            if code in snapshot.homes or not aircraft.seats:
                continue
            if obstacle(snapshot, aircraft, home, code, refuels=code not in dry) is None:
                minutes[row, column] = airspace.flight_minutes(aircraft.name, home, code)
    return Routes(homes, minutes, ground)
