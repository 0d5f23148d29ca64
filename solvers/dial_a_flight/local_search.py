"""Algorithm 3. Its fourth step, time-window manipulation, is part of every evaluation (see `timing`)."""

import math

from homebound.solvers.dial_a_flight.evaluation import TOLERANCE, evaluate
from homebound.solvers.dial_a_flight.routes import (
    CHOSEN,
    DONOR,
    TRIAL,
    Routes,
    add_stops,
    begin,
    carry_riders,
    copy_route,
    finish,
    forget_moves,
)
from homebound.solvers.dial_a_flight.state import Search, commit
from homebound.solvers.dial_a_flight.tables import Day
from homebound.solvers.jit import inner

# No stop is moved further than this along its route, which bounds the work on very long ones.
_REACH = 10


@inner
def local_search(day: Day, routes: Routes, search: Search) -> None:
    """Improve the routes that the move on trial has changed."""
    improved = False
    for aircraft in range(len(day.fleet)):
        for step in range(2 if search.parts[aircraft].touched else 0):
            improved |= _reorder(day, routes, search, aircraft, step == 1)
    for aircraft in range(0 if improved else len(day.fleet)):
        if search.parts[aircraft].touched:
            _inter_move(day, routes, search, aircraft)


@inner
def _reorder(day: Day, routes: Routes, search: Search, aircraft: int, swap: bool) -> bool:
    """Make the best Move of one stop within the route, or the best Swap of two."""
    head = routes.heads[aircraft]
    best = head.value - TOLERANCE
    for one in range(1, head.stops - 1):
        for other in range(one + 1 if swap else max(1, one - _REACH), min(head.stops - 1, one + _REACH + 1)):
            if one == other or head.cost + _cost_change(day, routes, aircraft, one, other, swap) >= best:
                continue
            begin(routes, TRIAL, aircraft)
            for k in range(head.stops - 1):
                source = _source(k, one, other, swap)
                add_stops(routes, TRIAL, aircraft, source, source + 1)
            finish(routes, TRIAL, aircraft, head.stops - 1)
            if evaluate(day, routes, TRIAL) < best:
                best = routes.heads[TRIAL].value
                copy_route(routes, CHOSEN, TRIAL)
    if best < head.value - TOLERANCE:
        commit(day, routes, search, CHOSEN)
        return True
    return False


@inner
def _source(k: int, one: int, other: int, swap: bool) -> int:
    """The stop that comes kth once stop `one` stands in the place of `other`."""
    if k == other:
        return one
    if swap:
        return other if k == one else k
    return k + 1 if one <= k < other else k - 1 if other < k <= one else k


@inner
def _cost_change(day: Day, routes: Routes, aircraft: int, one: int, other: int, swap: bool) -> float:
    stops, legs = routes.stops[aircraft], day.legs[day.fleet[aircraft].profile]
    change = 0.0
    for k in range(min(one, other) - 1, max(one, other) + 1):
        here, there = stops[_source(k, one, other, swap)], stops[_source(k + 1, one, other, swap)]
        change += legs[here.strip, there.strip].cost - stops[k].leg_cost
    routes.steps[0] += abs(one - other)
    return change


@inner
def _inter_move(day: Day, routes: Routes, search: Search, donor: int) -> None:
    """Hand a pair of stops, and those who fly from one to the other, to the route that gains by it."""
    head = routes.heads[donor]
    for first in range(1, head.stops - 2):
        begin(routes, DONOR, donor)
        add_stops(routes, DONOR, donor, 0, first)
        finish(routes, DONOR, donor, first + 2)
        inside = 0
        for m in range(head.riders):
            inside += routes.riders[donor, m].board == first and routes.riders[donor, m].leave == first + 1
        routes.steps[0] += head.stops + head.riders
        if inside == 0 or routes.heads[DONOR].riders + inside != head.riders:
            continue
        saving = head.value - evaluate(day, routes, DONOR)
        if saving > -math.inf and _find_taker(day, routes, donor, first, saving - TOLERANCE):
            commit(day, routes, search, DONOR)
            commit(day, routes, search, CHOSEN)
            return


@inner
def _find_taker(day: Day, routes: Routes, donor: int, first: int, saving: float) -> bool:
    start, end = routes.stops[donor, first].strip, routes.stops[donor, first + 1].strip
    best = saving
    for taker in range(len(day.fleet)):
        head, legs = routes.heads[taker], day.legs[day.fleet[taker].profile]
        if taker == donor or head.riders == 0:
            continue
        routes.steps[0] += head.stops
        for gap in range(head.stops - 1):
            stop, following = routes.stops[taker, gap], routes.stops[taker, gap + 1]
            detour = legs[stop.strip, start].cost + legs[start, end].cost + legs[end, following.strip].cost
            if detour - stop.leg_cost >= best:
                continue
            begin(routes, TRIAL, taker)
            forget_moves(routes, donor)
            add_stops(routes, TRIAL, taker, 0, gap + 1)
            add_stops(routes, TRIAL, donor, first, first + 2)
            carry_riders(routes, TRIAL, donor)
            finish(routes, TRIAL, taker, gap + 1)
            rise = evaluate(day, routes, TRIAL) - head.value
            if rise < best:
                best = rise
                copy_route(routes, CHOSEN, TRIAL)
    return best < saving
