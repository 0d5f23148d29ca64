"""Small made-up days on a flat map."""

import math
from dataclasses import replace

import numpy as np

from homebound.solvers.air_service.check import breaches
from homebound.solvers.air_service.exact import exact
from homebound.solvers.air_service.problem import Aircraft, Airport, Problem, Request
from homebound.solvers.air_service.search import tabu
from homebound.solvers.budget import Budget

# A right triangle: A to B is 60 nm, A to C is 80, and B to C is 100. At 60 kt a mile takes a minute.
A, B, C = 0, 1, 2
TRIANGLE = ((0, 0), (0, 60), (80, 0))


def distances(points):
    spots = np.array(points, dtype=float)
    return np.linalg.norm(spots[:, None] - spots[None, :], axis=2)


def plane(name="P", base=A, **changes):
    usual = {"seats": 10, "speed_kt": 60, "cost_per_nm": 1, "turnaround_minutes": 20, "max_legs": 4}
    return Aircraft(name, base=base, **usual | changes)


def request(origin, destination, people=10, **changes):
    return Request(f"{'ABCDEFGH'[origin]}-{'ABCDEFGH'[destination]}", origin, destination, people, **changes)


def day(fleet, requests, points=TRIANGLE, airports=None, **rules):
    """`airports` holds changes to them, by position."""
    places = [Airport("ABCDEFGH"[n], **(airports or {}).get(n, {})) for n in range(len(points))]
    return Problem(tuple(places), distances(points), tuple(fleet), tuple(requests), **rules)


def by_tabu(problem, work=4000, **options):
    return _checked(problem, tabu(problem, budget=Budget(work=work), **options))


def by_exact(problem, **options):
    result = exact(problem, budget=Budget(), **options)
    assert result.optimal
    return _checked(problem, result)


def _checked(problem, result):
    for point in result.solution.front:
        assert breaches(problem, point.plan) == []
    return result.solution


def stops(problem, plan, aircraft=0):
    """A route as letters, such as "ABA"."""
    route = plan.route(aircraft)
    return "".join(
        problem.airports[n].name
        for n in [*(leg.origin for leg in route[:1]), *(leg.destination for leg in route)]
    )


def random_day(seed, airports, aircraft, requests, max_legs):
    """A day in which any rule may bind."""
    rng = np.random.default_rng(seed)

    def sometimes(value, otherwise, chance=0.25):
        return value if rng.random() < chance else otherwise

    def whole(low, high):
        return int(rng.integers(low, high))

    def spell():
        since = whole(300, 900)
        return ((since, since + whole(10, 200)),)

    places = [
        Airport(
            f"S{n}",
            runway_m=sometimes(600, 2000) if n > 1 else 2000,
            fuel=sometimes(True, False, 0.4),
            opens=whole(300, 420),
            closes=whole(800, 1100),
            closed=sometimes(spell(), ()),
            ground_minutes=sometimes(whole(0, 60), None),
            transfers=sometimes(False, True),
        )
        for n in range(airports)
    ]
    fleet = [
        Aircraft(
            f"P{n}",
            seats=whole(3, 16),
            speed_kt=whole(90, 200),
            cost_per_nm=whole(5, 30) / 2,
            base=whole(0, 2),
            range_nm=sometimes(whole(150, 350), math.inf, 0.5),
            runway_m=sometimes(1000, 500, 0.4),
            turnaround_minutes=whole(10, 50),
            max_legs=max_legs,
            max_trips=sometimes(1, None, 0.15),
            grounded=sometimes(spell(), (), 0.15),
            weight=sometimes(whole(1, 10) / 10, 1.0),
        )
        for n in range(aircraft)
    ]
    wanted = []
    for n in range(requests):
        one = Request(f"R{n}", *rng.choice(airports, 2, replace=False).tolist(), whole(1, 14))
        for name, value in {
            "pickup_from": whole(360, 700),
            "pickup_until": whole(500, 900),
            "dropoff_from": whole(400, 700),
            "dropoff_until": whole(600, 1000),
            "priority": whole(1, 3),
            "pinned": whole(0, aircraft),
            "max_stops": whole(0, 3),
            "max_transfers": whole(0, 2),
        }.items():
            one = sometimes(replace(one, **{name: value}), one, 0.15)
        wanted.append(one)
    return Problem(
        tuple(places),
        distances(rng.uniform(0, 150, (airports, 2))),
        tuple(fleet),
        tuple(wanted),
        transfer_minutes=whole(0, 70),
        separation_minutes=sometimes(whole(1, 20), 0, 0.6),
        limit_route_shape=sometimes(True, False),
        cost_cap=sometimes(whole(500, 3000 * aircraft), math.inf, 0.15),
        max_spill=sometimes(whole(1, 8), 0),
        ground_stop=sometimes(True, False),
    )
