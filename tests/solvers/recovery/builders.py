"""Small recovery problems: typed by hand, or drawn at random with every option in play."""

import random
from dataclasses import replace

import numpy as np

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

AIRPORTS = 4


def problem_of(rotations, *, turnaround=30, cancel_cost=None, most_delay=None, under_way=(), **options):
    """`rotations` holds each aircraft's trips, a trip being a list of (origin, destination, departure, minutes)."""
    trips = [(aircraft, trip) for aircraft, rotation in enumerate(rotations) for trip in rotation]
    rows = [(number, *leg) for number, (_, trip) in enumerate(trips) for leg in trip]
    trip, origin, destination, departure, minutes = np.array(rows, np.int64).reshape(-1, 5).T
    printed = np.array([aircraft for aircraft, _ in trips], np.int64)
    latest = np.full(len(rows), NEVER) if most_delay is None else departure + most_delay
    zeros = np.zeros(len(rotations), np.int64)
    return Problem(
        Legs(trip, origin, destination, departure, minutes[:, None], np.ones(len(rows), np.int64), latest),
        Trips(
            printed,
            np.ones((len(trips), len(rotations)), bool),
            np.isin(np.arange(len(trips)), under_way),
            None if cancel_cost is None else np.full(len(trips), cancel_cost),
        ),
        Fleet(
            np.array([rotation[0][0][0] if rotation else 0 for rotation in rotations], np.int64),
            zeros,
            np.full((len(rotations), AIRPORTS), turnaround),
            zeros,
            zeros,
        ),
        tuple(tuple(np.flatnonzero(printed == aircraft).tolist()) for aircraft in range(len(rotations))),
        **options,
    )


def random_problem(seed, *, aircraft=3, trips_each=3):
    """Times lie on steps of ten minutes. Each option is on about half the time."""
    draw = random.Random(seed)
    places = draw.randint(2, AIRPORTS)

    def sometimes(make, most=2):
        return tuple(make() for _ in range(draw.randint(1, most))) if draw.random() < 0.5 else ()

    def span():
        start = 10 * draw.randint(0, 10 * trips_each)
        return start, start + 10 * draw.randint(1, 20)

    rotations = [_rotation(draw, places, draw.randint(0, trips_each)) for _ in range(aircraft)]
    firsts = np.cumsum([0, *map(len, rotations)])
    cancel_cost = draw.choice([None, 40, 200, 5000])
    problem = problem_of(
        rotations,
        cancel_cost=cancel_cost,
        most_delay=draw.choice([None, 30, 120]) if cancel_cost else None,
        under_way=[firsts[a] for a in range(aircraft) if rotations[a] and draw.random() < 0.2],
        closures=tuple(
            Closure(draw.randrange(places), *span(), draw.random() < 0.5) for _ in range(draw.randint(1, 3))
        ),
        limits=sometimes(lambda: MovementLimit(draw.randrange(places), *span(), draw.randint(0, 2)), 3),
        outages=sometimes(lambda: Outage(draw.randrange(aircraft), *span())),
        needs=sometimes(
            lambda: Need(
                draw.randrange(places),
                tuple(draw.sample(range(aircraft), draw.randint(1, aircraft))),
                draw.randint(1, 2),
                draw.choice([NEVER, 155, 400]),
            )
        ),
        swap_cost=draw.choice([0, 0, 7]),
        type_swap_cost=draw.choice([0, 25]),
        shortfall_cost=draw.choice([30, 1000]),
    )
    return _with_mixed_fleet(problem, np.random.default_rng(seed)) if draw.random() < 0.5 else problem


def _rotation(draw, places, count):
    place, time, rotation = draw.randrange(places), 10 * draw.randint(0, 6), []
    for _ in range(count):
        rotation.append([])
        for _ in range(draw.choice([1, 1, 2])):
            onward = draw.choice([other for other in range(places) if other != place])
            minutes = 10 * draw.randint(2, 6)
            rotation[-1].append((place, onward, time, minutes))
            place, time = onward, time + minutes + 10 * draw.randint(2, 7)
    return rotation


def _with_mixed_fleet(problem, rng):
    legs, trips, fleet = problem.legs, problem.trips, problem.fleet
    count = len(fleet.place)
    may_fly = rng.random(trips.may_fly.shape) < 0.8
    may_fly[np.arange(len(may_fly)), trips.printed_aircraft] = True
    return replace(
        problem,
        legs=replace(
            legs,
            flight_minutes=legs.flight_minutes + np.array([0, 10]),
            weight=rng.integers(1, 4, len(legs.trip)),
        ),
        trips=replace(trips, may_fly=may_fly),
        fleet=replace(
            fleet,
            ready=10 * rng.integers(0, 8, count),
            turnaround_minutes=10 * rng.integers(0, 4, (count, AIRPORTS)),
            type=rng.integers(0, 2, count),
            speed_class=rng.integers(0, 2, count),
        ),
    )
