"""The pickup-and-delivery problem with hard time windows, as a day of dial-a-flight.

Each task is a strip that is open during its window, with its service time as the ground time. Nothing burns
fuel, nothing is penalised, and a vehicle costs more than any distance.
"""

import math

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.dial_a_flight.problem import (
    NO_LIMIT,
    Aircraft,
    Model,
    Problem,
    Request,
    Solution,
    Strip,
)

DEPOT = 0


def pickup_and_delivery(
    *, vehicles: int, capacity: int, xy: Floats, load: Ints, windows: Floats, service: Floats, pairs: Ints
) -> Problem:
    """Arrays are by task, the depot first. A row of `pairs` is a pickup and its delivery."""
    km = np.linalg.norm(xy[:, None] - xy[None], axis=2)
    nothing = np.zeros(len(xy))
    vehicle = Aircraft(
        model=0,
        strip=DEPOT,
        ready=float(windows[DEPOT, 0]),
        daily_cost=math.ceil(2 * km[DEPOT].sum()) + 1,
        must_end_at=DEPOT,
    )
    return Problem(
        km=km,
        strips=tuple(Strip(opens=earliest, last_landing=latest) for earliest, latest in windows.tolist()),
        models=(Model(capacity, km, np.zeros_like(km), service, nothing, nothing),),
        aircraft=(vehicle,) * min(vehicles, len(pairs)),
        requests=tuple(
            Request(pickup, delivery, int(load[pickup]), max_stops=NO_LIMIT)
            for pickup, delivery in pairs.tolist()
        ),
        fewest_aircraft=True,
    )


def task_routes(solution: Solution) -> list[list[int]]:
    """The tasks of each vehicle that is used, without the depot."""
    return [[leg.destination for leg in legs[:-1]] for legs in solution.routes if legs]


def total_distance(problem: Problem, solution: Solution) -> float:
    return float(sum(problem.km[leg.origin, leg.destination] for legs in solution.routes for leg in legs))
