"""The optimum of a tiny problem, by trying every rotation and every useful time. It uses only the checker."""

import itertools
import math

import numpy as np

from homebound.solvers.recovery.check import breaches, cost
from homebound.solvers.recovery.problem import CANCELLED, Plan

STEP = 10


def optimum(problem):
    best = math.inf
    for routes in _routings(problem, 0, frozenset(range(len(problem.trips.under_way)))):
        for timings in itertools.product(*(_timings(problem, *each) for each in enumerate(routes))):
            plan = Plan(*np.full((3, len(problem.legs.trip)), CANCELLED))
            for aircraft, timing in enumerate(timings):
                for leg, departure, arrival in timing:
                    plan.aircraft[leg], plan.departure[leg], plan.arrival[leg] = aircraft, departure, arrival
            if (value := cost(problem, plan)) < best and not breaches(problem, plan):
                best = value
    return best


def _routings(problem, aircraft, left):
    if aircraft == len(problem.fleet.place):
        if not left or problem.trips.cancel_cost is not None:
            yield []
        return
    for route, rest in _routes(problem, problem.fleet.place[aircraft], left):
        for others in _routings(problem, aircraft + 1, rest):
            yield [route, *others]


def _routes(problem, place, left):
    yield [], left
    for trip in left:
        legs = np.flatnonzero(problem.legs.trip == trip).tolist()
        if problem.legs.origin[legs[0]] == place:
            for route, rest in _routes(problem, problem.legs.destination[legs[-1]], left - {trip}):
                yield legs + route, rest


def _timings(problem, aircraft, route, ready=None):
    """Leaving later only helps by counting against other movement limits, so one time for each set will do."""
    if not route:
        return [[]]
    legs, leg = problem.legs, route[0]
    ready = problem.fleet.ready[aircraft] if ready is None else ready
    minutes = legs.flight_minutes[leg, problem.fleet.speed_class[aircraft]]
    found, seen = [], []
    for departure in itertools.count(max(ready, legs.scheduled_departure[leg]), STEP):
        moves = (legs.origin[leg], departure), (legs.destination[leg], departure + minutes)
        counted = {n for n, limit in enumerate(problem.limits) if _hits(limit, moves)}
        if _barred(problem, aircraft, moves) or any(earlier <= counted for earlier in seen):
            continue
        seen.append(counted)
        onward = departure + minutes + problem.fleet.turnaround_minutes[aircraft, legs.destination[leg]]
        rests = _timings(problem, aircraft, route[1:], onward)
        found += [[(leg, departure, departure + minutes), *rest] for rest in rests]
        if not counted:
            return found


def _barred(problem, aircraft, moves):
    (_, departure), (destination, _) = moves
    return (
        any(_hits(closure, moves) for closure in problem.closures)
        or any(
            closure.ground_stop and _hits(closure, [(destination, departure)]) for closure in problem.closures
        )
        or any(_hits(outage, [(aircraft, departure)]) for outage in problem.outages)
    )


def _hits(span, moves):
    return any(subject == span[0] and span.start <= time < span.end for subject, time in moves)
