"""Small days for the tests."""

import math
from dataclasses import replace

import numpy as np

from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.check import breaches
from homebound.solvers.dial_a_flight.problem import (
    Aircraft,
    Model,
    Problem,
    Request,
    Strip,
    burn_litres,
    night_reserve_litres,
    reserve_litres,
)
from homebound.solvers.dial_a_flight.search import alns


def model(km, *, seats=4, km_per_minute=4, burn=(0, 0), ground=20, fuel=None, **limits):
    minutes = np.ceil(km / km_per_minute)
    burn_l = burn_litres(minutes, *burn)
    reserve = reserve_litres(minutes, burn_l)
    night = reserve if fuel is None else night_reserve_litres(minutes, burn_l, np.array(fuel))
    return Model(seats, minutes, burn_l, np.full(len(km), float(ground)), reserve, night, **limits)


def line(places, requests, *, aircraft=None, strips=None, rules=None, **model_options):
    """Strips along a straight line, at these km, with one aircraft at the first unless others are given."""
    km = np.abs(np.subtract.outer(places, places)).astype(float)
    strips = strips or {}
    return Problem(
        km,
        tuple(
            Strip(**{"opens": 360, "last_landing": 1110, "last_takeoff": 1110} | strips.get(k, {}))
            for k in range(len(km))
        ),
        (model(km, **model_options),),
        (Aircraft(0, 0),) if aircraft is None else tuple(aircraft),
        tuple(requests),
        **{"stop_penalty": 10, "minute_penalty": 1} | (rules or {}),
    )


def solve(problem, work=20_000, seed=0, **options):
    solution = alns(problem, budget=Budget(work=work), seed=seed, **options).solution
    assert breaches(problem, solution) == []
    return solution


def calls(legs):
    return [leg.destination for leg in legs]


def left_behind(problem, solution):
    return sum(problem.requests[index].priority for index in solution.unserved)


def tiny_day(seed):
    """One to four requests. On half the days their two windows have nothing to do with each other, and on a
    third the range and the legs are limited."""
    problem = random_day(seed, requests=1 + seed % 4)
    if seed % 8 >= 4:
        spans = np.random.default_rng(seed + 1).integers((0, 0), (420, 60), (len(problem.requests), 2))
        requests = (
            replace(request, dropoff=(start, start + length))
            for request, (start, length) in zip(problem.requests, spans.tolist(), strict=True)
        )
        problem = replace(problem, requests=tuple(requests))
    if seed % 3 == 0:
        problem = replace(
            problem,
            models=(replace(problem.models[0], range_km=450), problem.models[1]),
            aircraft=tuple(replace(each, most_legs=3 + k) for k, each in enumerate(problem.aircraft)),
        )
    return problem


def random_day(seed, requests, strips=4, aircraft=2, length=420):
    """A day on which every rule has a fair chance to bind."""
    rng = np.random.default_rng(seed)

    def chance(share):
        return bool(rng.random() < share)

    def draw(low, high):
        return int(rng.integers(low, high))

    def window(start):
        return (start, start + draw(0, 60)) if chance(0.8) else (-math.inf, math.inf)

    def closed():
        start = draw(0, length)
        return ((start, start + draw(10, 200)),) if chance(0.25) else ()

    xy = rng.uniform(0, 300, (strips, 2))
    km = np.linalg.norm(xy[:, None] - xy, axis=2) + 10 * (1 - np.eye(strips))
    fuel = [k == 0 or chance(0.25) for k in range(strips)]
    models = tuple(
        model(
            km,
            seats=draw(2, 7),
            km_per_minute=draw(4, 8),
            burn=(160, 130),
            fuel=fuel if chance(0.5) else None,
            tank_l=draw(300, 700),
            max_load_kg=draw(450, 900),
            usual_fuel_l=draw(0, 400),
        )
        for _ in range(2)
    )
    fleet = tuple(
        Aircraft(
            model=draw(0, 2),
            strip=draw(0, strips),
            ready=draw(0, 60),
            fuel_l=draw(150, 300),
            daily_cost=draw(0, 400),
            must_end_at=0 if chance(0.3) else None,
            grounded=closed() if chance(0.3) else (),
        )
        for _ in range(aircraft)
    )
    wanted = []
    for index in range(requests):
        origin, destination = rng.choice(strips, 2, replace=False).tolist()
        people, takeoff = draw(1, 4), draw(0, length)
        landing = takeoff + int(models[0].minutes[origin, destination])
        told = (takeoff, landing) if chance(0.2) else (None, None)
        aboard = 0 if index == 0 and origin == fleet[0].strip else None
        limits = draw(0, 4), window(takeoff), window(landing), *told, aboard
        wanted.append(Request(origin, destination, people, people * draw(60, 110), *limits, priority=people))
    return Problem(
        km,
        tuple(Strip(sold, draw(0, 60), length, length, draw(0, 20), closed()) for sold in fuel),
        models,
        fleet,
        tuple(wanted),
        cost_per_litre=1,
        stop_penalty=10,
        minute_penalty=draw(0, 3),
        change_penalty=0.5,
        pickup_at_landing=chance(0.3),
        ground_stop=chance(0.2),
    )
