"""Calls made only to wait, which the paper's routes do not have.

An aircraft cannot wait in the air. Where it should leave one strip early and reach the next one late, because
of windows, hours or closures, it can spend the time between on the ground at a third.
"""

from homebound.solvers.dial_a_flight.evaluation import TOLERANCE, evaluate
from homebound.solvers.dial_a_flight.routes import (
    BEST_PROBE,
    PROBE,
    TRIAL,
    Routes,
    copy_route,
    copy_with_call,
)
from homebound.solvers.dial_a_flight.tables import NO_FLIGHT, Day
from homebound.solvers.jit import inner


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
