"""Stops at which nobody boards or leaves: adding them for fuel, and dropping those that serve nothing.

The paper's routes call only where passengers do. Over many days that strands aircraft, so we may add calls.
"""

import math

from homebound.solvers.dial_a_flight.evaluation import TOLERANCE, evaluate
from homebound.solvers.dial_a_flight.routes import (
    BEST_PROBE,
    ONWARD,
    PROBE,
    TRIAL,
    Routes,
    add_stops,
    begin,
    copy_route,
    copy_with_call,
    finish,
)
from homebound.solvers.dial_a_flight.tables import NOBODY, Day
from homebound.solvers.dial_a_flight.waiting import call_to_wait
from homebound.solvers.jit import inner
from homebound.solvers.rng import Rng, uniform

_MOST_FUEL_STOPS = 5


@inner
def evaluate_trial(day: Day, routes: Routes, limit: float, rng: Rng) -> float:
    """Evaluate the trial route, with a call to wait if it needs one, or with stops for fuel if it needs them
    and its cost stays under `limit`."""
    value = evaluate(day, routes, TRIAL)
    if routes.heads[TRIAL].shut_in:
        return call_to_wait(day, routes, math.inf)
    if routes.heads[TRIAL].dry_leg == NOBODY:
        return value
    routes.heads[BEST_PROBE].value = math.inf
    for _ in range(_MOST_FUEL_STOPS):
        if not _try_fuel_stops(day, routes, min(limit, routes.heads[BEST_PROBE].value), rng):
            break
        copy_route(routes, TRIAL, ONWARD)
    if routes.heads[BEST_PROBE].value == math.inf:
        return math.inf
    copy_route(routes, TRIAL, BEST_PROBE)
    return float(routes.heads[TRIAL].value)


@inner
def _try_fuel_stops(day: Day, routes: Routes, limit: float, rng: Rng) -> bool:
    """Try each single stop since the last fuel. The best that cures the trial goes to its slot, as does a
    promising one that only gets further, in which case the answer is true."""
    head = routes.heads[TRIAL]
    profile = day.fleet[head.aircraft].profile
    promise = math.inf
    for gap in range(head.dry_leg, -1, -1):
        here, there = routes.stops[TRIAL, gap].strip, routes.stops[TRIAL, gap + 1].strip
        direct = day.legs[profile, here, there]
        for strip in range(len(day.strips)):
            if not day.strips[strip].fuel or strip in (here, there):
                continue
            onward = day.legs[profile, strip, there]
            cost = head.cost + day.legs[profile, here, strip].cost + onward.cost - direct.cost
            if cost >= limit:
                continue
            copy_with_call(routes, PROBE, TRIAL, gap, strip)
            value = evaluate(day, routes, PROBE)
            gained = routes.heads[PROBE].dry_leg - 1 - head.dry_leg
            if value < routes.heads[BEST_PROBE].value:
                limit = min(limit, value)
                copy_route(routes, BEST_PROBE, PROBE)
            elif gained > 0 or (gained == 0 and (not day.strips[here].fuel or onward.cost < direct.cost)):
                # Which first stop is best shows only later, so chance has a say.
                score = cost * (1 + uniform(rng))
                if score < promise:
                    promise = score
                    copy_route(routes, ONWARD, PROBE)
        if day.strips[here].fuel:
            break
    return promise < math.inf and routes.heads[ONWARD].cost < limit


@inner
def drop_idle_stops(day: Day, routes: Routes, slot: int, may_wait: bool, rng: Rng) -> None:
    """Evaluate a feasible route anew, without the stops that it is better off without.

    Unless one of them may be a call to wait, the direct route is best wherever it can be flown.
    """
    if mark_idle(routes, slot) == 0:
        evaluate(day, routes, slot)
        return
    _copy_without(routes, slot, NOBODY)
    direct = routes.heads[TRIAL].stops
    value = evaluate_trial(day, routes, math.inf, rng)
    if value < math.inf and routes.heads[TRIAL].stops == direct and not may_wait:
        copy_route(routes, slot, TRIAL)
        return
    if value < evaluate(day, routes, slot):
        copy_route(routes, slot, TRIAL)
    k = routes.heads[slot].stops - 2
    while k > 0:
        mark_idle(routes, slot)
        if routes.stops[slot, k].idle:
            _copy_without(routes, slot, k)
            if evaluate(day, routes, TRIAL) <= routes.heads[slot].value + TOLERANCE:
                copy_route(routes, slot, TRIAL)
        k = min(k - 1, routes.heads[slot].stops - 2)


@inner
def mark_idle(routes: Routes, slot: int) -> int:
    """Mark the stops at which nobody boards or leaves, and count them."""
    head = routes.heads[slot]
    for k in range(head.stops):
        routes.stops[slot, k].idle = 0 < k < head.stops - 1
    for m in range(head.riders):
        rider = routes.riders[slot, m]
        routes.stops[slot, rider.board].idle = routes.stops[slot, rider.leave].idle = False
    count = 0
    for k in range(head.stops):
        count += routes.stops[slot, k].idle
    return count


@inner
def _copy_without(routes: Routes, slot: int, only: int) -> None:
    """Make the trial a copy of the route without its idle stops, or without `only` that one."""
    begin(routes, TRIAL, slot)
    last = routes.heads[slot].stops - 1
    for k in range(last):
        if not routes.stops[slot, k].idle or only not in (NOBODY, k):
            add_stops(routes, TRIAL, slot, k, k + 1)
    finish(routes, TRIAL, slot, last)
