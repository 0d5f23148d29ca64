"""Where the airports are. Both kinds plan by distance, so each needs its coordinates."""

from collections.abc import Iterator

import numpy as np

from homebound.scenarios.errors import Problem, quote
from homebound.scenarios.geography import distance_nm
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import Snapshot
from homebound.solvers.arrays import Floats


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
