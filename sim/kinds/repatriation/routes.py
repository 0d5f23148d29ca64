"""Which aircraft can reach which city from its home, and how long that takes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.entities import NEVER, Aircraft, Airport
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.world import World
from homebound.solvers.arrays import Ints
from homebound.solvers.window.problem import NONE


@dataclass(frozen=True)
class Geography:
    """What routes need of a snapshot, for a whole run."""

    homes: tuple[str, ...]
    airports: tuple[Airport, ...]
    airport_index: Mapping[str, int]
    airspace: Airspace
    fleet: tuple[Aircraft, ...]
    tables: Mapping[str, pd.DataFrame]

    @staticmethod
    def of_world(world: World) -> "Geography":
        airspace = world.airspace_at(NEVER)
        return Geography(
            world.homes, world.airports, world.airport_index, airspace, world.fleet, world.tables
        )


@dataclass(frozen=True)
class Routes:
    # [aircraft]: the airport that it flies round trips from.
    homes: Ints
    # [aircraft, airport]: one way, NONE if out of reach; and its time on the ground there.
    flight_minutes: Ints
    ground_minutes: Ints


def home_of(places: Snapshot | Geography, aircraft: Aircraft) -> str:
    """Its base; or the first home, if people cannot be brought to its base."""
    return aircraft.base if aircraft.base is not None and aircraft.base in places.homes else places.homes[0]


def obstacle(
    places: Snapshot | Geography, aircraft: Aircraft, origin: str, to: str, *, refuels: bool = True
) -> str | None:
    """Why the aircraft cannot fly between two airports, if it cannot. Without `refuels`, there and back."""
    for code in (origin, to):
        runway_m = places.airports[places.airport_index[code]].runway_m
        if runway_m is not None and aircraft.runway_m is not None and runway_m < aircraft.runway_m:
            return f"the runway at {code} is too short"
    distance_nm = places.airspace.distance_nm(origin, to)
    if distance_nm is not None and aircraft.range_nm is not None:
        if distance_nm > aircraft.range_nm:
            return "it is out of range"
        if not refuels and 2 * distance_nm > aircraft.range_nm:
            return "it has no fuel, and the round trip is out of range"
    if places.airspace.flight_minutes(aircraft.name, origin, to) is None:
        return "its flight time is not known"
    return None


def without_fuel(places: Snapshot | Geography) -> set[str]:
    airports = places.tables["airports"]
    return set(airports.loc[~airports["fuel"], "code"])


def routes_of(places: Snapshot | Geography) -> Routes:
    shape, airspace, dry = (
        (len(places.fleet), len(places.airports)),
        places.airspace,
        without_fuel(places),
    )
    homes, minutes, ground = np.zeros(shape[0], np.int64), np.full(shape, NONE), np.zeros(shape, np.int64)
    for row, aircraft in enumerate(places.fleet):
        home = home_of(places, aircraft)
        homes[row] = places.airport_index[home]
        for column, airport in enumerate(places.airports):
            code = airport.code
            ground[row, column] = airspace.turnaround_minutes(aircraft.name, code)
            if code in places.homes or not aircraft.seats:
                continue
            if obstacle(places, aircraft, home, code, refuels=code not in dry) is None:
                minutes[row, column] = airspace.flight_minutes(aircraft.name, home, code)
    return Routes(homes, minutes, ground)
