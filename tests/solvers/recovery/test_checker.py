from dataclasses import replace

import numpy as np
import pytest

from homebound.solvers.recovery.check import breaches
from homebound.solvers.recovery.problem import CANCELLED, Closure, MovementLimit, Outage, Plan
from tests.solvers.recovery.builders import problem_of

ROTATIONS = [[[(0, 1, 100, 60), (1, 0, 190, 60)], [(0, 2, 400, 60)]], [[(0, 3, 100, 60)]]]


def plan(aircraft=(0, 0, 0, 1), departure=(100, 190, 400, 100), minutes=60):
    return Plan(np.array(aircraft), np.array(departure), np.array(departure) + minutes)


def test_the_printed_plan_passes():
    assert breaches(problem_of(ROTATIONS), plan()) == []


@pytest.mark.parametrize(
    ("options", "broken", "words"),
    [
        ({}, plan(departure=(99, 190, 400, 100)), "leaves early"),
        ({}, plan(departure=(101, 190, 400, 100)), "turnaround"),
        ({}, plan(minutes=59), "flight time"),
        ({}, plan(aircraft=(0, 1, 0, 1)), "split"),
        ({}, plan(aircraft=(0, 0, 1, 1)), "where aircraft 1 is not"),
        ({}, plan(aircraft=(0, 0, CANCELLED, 1)), "may not be cancelled"),
        ({}, plan(departure=(100, 600, 400, 100)), "one piece"),
        ({"under_way": [2], "cancel_cost": 5}, plan(aircraft=(0, 0, 0, CANCELLED)), "may not be cancelled"),
        ({"under_way": [2]}, plan(aircraft=(1, 1, 1, 0)), "under way"),
        ({"most_delay": 10}, plan(departure=(100, 190, 411, 100)), "latest time"),
        ({"closures": (Closure(0, 400, 401),)}, plan(), "leaves a closed"),
        ({"closures": (Closure(2, 460, 461),)}, plan(), "lands at a closed"),
        ({"closures": (Closure(2, 400, 401, True),)}, plan(), "ground stop"),
        ({"outages": (Outage(1, 0, 101),)}, plan(), "out of service"),
        ({"limits": (MovementLimit(0, 100, 251, 2),)}, plan(), "more than 2 movements"),
    ],
)
def test_a_broken_plan_is_rejected(options, broken, words):
    assert words in "; ".join(breaches(problem_of(ROTATIONS, **options), broken))


def test_the_wrong_aircraft_or_one_not_ready_is_rejected():
    problem = problem_of(ROTATIONS)
    problem.trips.may_fly[2, 1] = False
    problem = replace(problem, fleet=replace(problem.fleet, ready=np.array([101, 0])))
    assert breaches(problem, plan()) == [
        "trip 2 may not be flown by aircraft 1",
        "leg 0 leaves before aircraft 0 is ready",
    ]
