"""How a change to the routes is made, accepted or taken back, and the local search of Algorithm 3."""

import math
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Records
from homebound.solvers.dial_a_flight.arrays import (
    CHOSEN,
    DONOR,
    NOBODY,
    TRIAL,
    Day,
    Routes,
    add_stops,
    begin,
    carry_riders,
    copy_route,
    finish,
    forget_moves,
    record,
)
from homebound.solvers.dial_a_flight.timing import TOLERANCE, evaluate, summarise
from homebound.solvers.jit import inner
from homebound.solvers.rng import Rng, new_rng

MOST_OFFERS = 6
MOST_REGRETS = 48
# `share`, `noise` and `blink` bend the choice of an insertion; `floor` and `ceiling` bound its estimate.
# With `waits`, an insertion may bring a call to wait.
_STATE = record(
    "current best temperature share noise blink floor ceiling",
    "bundles offers wanted_offers most_used most_removed unserved iterations destroyer repairer began polish_steps",
    "emptying polishing halfway waits",
)
# A request's aircraft on trial and as last accepted, how often it was left out, and room for a score.
_PLACE = record("score", "aircraft accepted absences")
# An aircraft's part in the move on trial.
_PART = record("score", "stop", "touched")
# Requests of one party, numbered from `first`, that are inserted together.
_BUNDLE = record("kg order", "first count people row")
# Boarding after or at stop `board`, and leaving after stop `leave`.
_OFFER = record("estimate factor", "aircraft board leave")
# No stop is moved further than this along its route, which bounds the work on very long ones.
_REACH = 10


class SearchState(NamedTuple):
    """What the search keeps besides its routes."""

    state: Records
    places: Records
    parts: Records
    bundles: Records
    offers: Records
    # By bundle and aircraft, the estimate of the cheapest insertion.
    estimates: Floats
    rng: Rng


def new_search(day: Day, seed: int) -> SearchState:
    state = np.zeros(1, _STATE)
    state["current"] = state["best"] = np.inf
    state["most_used"] = len(day.fleet)
    places = np.zeros(len(day.requests), _PLACE)
    places["aircraft"] = places["accepted"] = NOBODY
    return SearchState(
        state,
        places,
        np.zeros(len(day.fleet), _PART),
        np.zeros(len(day.requests) + 1, _BUNDLE),
        np.zeros(MOST_OFFERS + 1, _OFFER),
        np.zeros((MOST_REGRETS, len(day.fleet))),
        new_rng(seed),
    )


@inner
def touch(routes: Routes, search: SearchState, aircraft: int) -> None:
    """Save an aircraft's accepted route before its first change."""
    if not search.parts[aircraft].touched:
        search.parts[aircraft].touched = True
        copy_route(routes, len(search.parts) + aircraft, aircraft)


@inner
def commit(day: Day, routes: Routes, search: SearchState, slot: int) -> None:
    """Give the evaluated route in a spare slot to its aircraft."""
    aircraft = routes.heads[slot].aircraft
    touch(routes, search, aircraft)
    for m in range(routes.heads[aircraft].riders):
        place = search.places[routes.riders[aircraft, m].request]
        if place.aircraft == aircraft:
            place.aircraft = NOBODY
    copy_route(routes, aircraft, slot)
    for m in range(routes.heads[aircraft].riders):
        search.places[routes.riders[aircraft, m].request].aircraft = aircraft
    summarise(day, routes, aircraft)
    routes.steps[0] += 2 * (routes.heads[aircraft].stops + routes.heads[aircraft].riders)


@inner
def conclude(routes: Routes, search: SearchState, accept: bool) -> None:
    """Accept the move on trial, or take it back."""
    for aircraft in range(len(search.parts)):
        if search.parts[aircraft].touched and not accept:
            copy_route(routes, aircraft, len(search.parts) + aircraft)
        search.parts[aircraft].touched = False
    for request in range(len(search.places)):
        place = search.places[request]
        if accept:
            place.accepted = place.aircraft
        else:
            place.aircraft = place.accepted


@inner
def objective(day: Day, routes: Routes, search: SearchState) -> float:
    """Equation 4, plus the price of whoever is left behind."""
    total = 0.0
    for aircraft in range(len(day.fleet)):
        total += routes.heads[aircraft].value
    for request in range(len(day.requests)):
        if search.places[request].aircraft == NOBODY:
            total += day.requests[request].unserved_cost
    return total


# Algorithm 3. Its fourth step, time-window manipulation, is part of every evaluation (see `timing`).


@inner
def local_search(day: Day, routes: Routes, search: SearchState) -> None:
    """Improve the routes that the move on trial has changed."""
    improved = False
    for aircraft in range(len(day.fleet)):
        for step in range(2 if search.parts[aircraft].touched else 0):
            improved |= _reorder(day, routes, search, aircraft, step == 1)
    for aircraft in range(0 if improved else len(day.fleet)):
        if search.parts[aircraft].touched:
            _inter_move(day, routes, search, aircraft)


@inner
def _reorder(day: Day, routes: Routes, search: SearchState, aircraft: int, swap: bool) -> bool:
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
def _inter_move(day: Day, routes: Routes, search: SearchState, donor: int) -> None:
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
