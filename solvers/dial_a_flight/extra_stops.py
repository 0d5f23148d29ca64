"""Stops at which nobody boards or leaves: adding them for fuel or to wait, and dropping those that serve nothing."""

import math

from homebound.solvers.dial_a_flight.arrays import (
    BEST_PROBE,
    NO_FLIGHT,
    NOBODY,
    ONWARD,
    PROBE,
    TRIAL,
    Day,
    Routes,
    add_stops,
    begin,
    copy_route,
    copy_with_call,
    finish,
)
from homebound.solvers.dial_a_flight.timing import TOLERANCE, evaluate
from homebound.solvers.jit import inner
from homebound.solvers.rng import Rng, uniform

_MOST_FUEL_STOPS = 5


# Calls made only to wait, which the paper's routes do not have.
#
# An aircraft cannot wait in the air. Where it should leave one strip early and reach the next one late, because
# of windows, hours or closures, it can spend the time between on the ground at a third.


@inner
def call_to_wait(day: Day, routes: Routes, longest_detour: float) -> float:
    """Give the evaluated trial the one call that lowers its value most, if any does, and return its value.

    Only calls whose flying costs less than `longest_detour` are tried.
    """
    head = routes.heads[TRIAL]
    legs, best = day.legs[day.fleet[head.aircraft].profile], head.value
    for gap in range(head.stops - 1):
        if not (_is_shut_in(day, routes, gap) if head.shut_in else _is_held_back(day, routes, gap)):
            continue
        here, there = routes.stops[TRIAL, gap].strip, routes.stops[TRIAL, gap + 1].strip
        for strip in range(len(legs)):
            detour = legs[here, strip].cost + legs[strip, there].cost - legs[here, there].cost
            if detour < longest_detour and strip != here and strip != there:
                copy_with_call(routes, PROBE, TRIAL, gap, strip)
                if evaluate(day, routes, PROBE) < best - TOLERANCE:
                    best = routes.heads[PROBE].value
                    copy_route(routes, BEST_PROBE, PROBE)
        routes.steps[0] += len(legs)
    if best < head.value:
        copy_route(routes, TRIAL, BEST_PROBE)
    return float(best)


@inner
def _limits(day: Day, routes: Routes, gap: int) -> tuple[bool, bool]:
    """Whether hours or closures may force the leg after this stop to leave early, and to land late."""
    head = routes.heads[TRIAL]
    aircraft = day.fleet[head.aircraft]
    origin, destination = routes.stops[TRIAL, gap].strip, routes.stops[TRIAL, gap + 1].strip
    minutes = day.legs[aircraft.profile, origin, destination].minutes
    if minutes == NO_FLIGHT:
        return False, False
    here, there = day.strips[origin], day.strips[aircraft.end if gap == head.stops - 2 else destination]
    grounded = aircraft.last_closure > aircraft.first_closure
    return (
        grounded
        or here.last_closure > here.first_closure
        or here.last_takeoff + minutes < there.last_landing,
        there.last_closure > there.first_closure or there.opens > here.opens + minutes,
    )


@inner
def _is_shut_in(day: Day, routes: Routes, gap: int) -> bool:
    leaves_early, lands_late = _limits(day, routes, gap)
    return lands_late and (leaves_early or day.rules[0].ground_stop)


@inner
def _is_held_back(day: Day, routes: Routes, gap: int) -> bool:
    """Whether anything keeps the leg after this stop from landing sooner, or would have it land later."""
    routes.steps[0] += 1 + routes.heads[TRIAL].riders // 2
    if _limits(day, routes, gap)[1]:
        return True
    landing = routes.stops[TRIAL, gap + 1].landing
    for m in range(routes.heads[TRIAL].riders):
        rider = routes.riders[TRIAL, m]
        request = day.requests[rider.request]
        if rider.leave == gap + 1 and (landing <= request.dropoff_from or landing <= request.told_landing):
            return True
        if rider.board == gap + 1 and day.rules[0].pickup_at_landing and landing <= request.pickup_from:
            return True
    return False


# Stops for fuel. The paper's routes call only where passengers do. Over many days that strands aircraft.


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
