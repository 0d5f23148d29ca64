"""The removal operators of section 5.2, and two of our own.

The paper removes a fifth to three fifths of the plan. We remove at most a few dozen parties, which buys many
more iterations. Related requests are sought on every route, not only the seed's.
"""

import math

from homebound.solvers.arrays import Record
from homebound.solvers.dial_a_flight.arrays import (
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
)
from homebound.solvers.dial_a_flight.extra_stops import drop_idle_stops, evaluate_trial, mark_idle
from homebound.solvers.dial_a_flight.moves import SearchState, commit, touch
from homebound.solvers.dial_a_flight.timing import summarise
from homebound.solvers.jit import inner
from homebound.solvers.rng import below, uniform

DESTROYERS = ("random", "worst", "all", "related", "strings", "crossing")
RANDOM, WORST, ALL, RELATED, STRINGS, CROSSING = range(6)


@inner
def destroy(day: Day, routes: Routes, search: SearchState, operator: int) -> None:
    """Take some requests off their aircraft, and leave every route feasible."""
    quota = 1 + below(search.rng, min(day.rules[0].parties, search.state[0].most_removed))
    if _busy_aircraft(routes, search) == NOBODY:
        return
    if operator == RELATED:
        _remove_related(day, routes, search, quota)
    elif operator == STRINGS:
        _remove_strings(day, routes, search, quota)
    elif operator == CROSSING:
        _cross_tails(day, routes, search)
        _remove_related(day, routes, search, below(search.rng, quota) // 2)
    else:
        _remove_stops(day, routes, search, operator, quota)
    _close_up(day, routes, search)


@inner
def _close_up(day: Day, routes: Routes, search: SearchState) -> None:
    """Rid each changed route of the requests that were taken off it, and of the stops that they leave idle."""
    for aircraft in range(len(day.fleet)):
        if not search.parts[aircraft].touched:
            continue
        head, kept = routes.heads[aircraft], 0
        may_wait = day.rules[0].waits and mark_idle(routes, aircraft) > 0
        for m in range(head.riders):
            if search.places[routes.riders[aircraft, m].request].aircraft == aircraft:
                routes.riders[aircraft, kept] = routes.riders[aircraft, m]
                kept += 1
        head.riders = kept
        drop_idle_stops(day, routes, aircraft, may_wait, search.rng)
        summarise(day, routes, aircraft)


@inner
def _busy_aircraft(routes: Routes, search: SearchState) -> int:
    chosen, seen = NOBODY, 0
    for aircraft in range(len(search.parts)):
        if routes.heads[aircraft].riders > 0:
            seen += 1
            if below(search.rng, seen) == 0:
                chosen = aircraft
    return chosen


@inner
def _clear_stops(day: Day, routes: Routes, search: SearchState, aircraft: int, first: int, last: int) -> int:
    """Remove whoever boards or leaves at these stops, and count their parties."""
    touch(routes, search, aircraft)
    parties, party = 0, NOBODY
    for m in range(routes.heads[aircraft].riders):
        rider = routes.riders[aircraft, m]
        place = search.places[rider.request]
        if place.aircraft == aircraft and (first <= rider.board <= last or first <= rider.leave <= last):
            place.aircraft = NOBODY
            parties += day.requests[rider.request].party != party
            party = day.requests[rider.request].party
    return parties


@inner
def _remove_stops(day: Day, routes: Routes, search: SearchState, operator: int, quota: int) -> None:
    """From routes drawn at random, remove a random stop, the worst, or a run of any length."""
    while quota > 0:
        aircraft = _busy_aircraft(routes, search)
        stops = routes.heads[aircraft].stops - 1
        length = 1 + below(search.rng, min(stops, 2 * quota + 4)) if operator == ALL else 1
        first = below(search.rng, stops - length + 1)
        if operator == WORST:
            first = _worst_stop(day, routes, search, aircraft)
        quota -= max(1, _clear_stops(day, routes, search, aircraft, first, first + length - 1))


@inner
def _worst_stop(day: Day, routes: Routes, search: SearchState, aircraft: int) -> int:
    head, stops = routes.heads[aircraft], routes.stops[aircraft]
    profile = day.fleet[aircraft].profile
    stops[0].saving = 0.0
    for k in range(1, head.stops - 1):
        direct = day.legs[profile, stops[k - 1].strip, stops[k + 1].strip].cost
        stops[k].saving = stops[k - 1].leg_cost + stops[k].leg_cost - direct
    for m in range(head.riders):
        rider = routes.riders[aircraft, m]
        removed = search.places[rider.request].aircraft != aircraft
        saving = -math.inf if removed else _inconvenience(day, routes, aircraft, rider)
        stops[rider.board].saving += saving
        stops[rider.leave].saving += saving
    worst, most = 0, -math.inf
    for k in range(head.stops - 1):
        saving = stops[k].saving * uniform(search.rng)
        if saving > most:
            worst, most = k, saving
    routes.steps[0] += head.stops + head.riders
    return worst


@inner
def _inconvenience(day: Day, routes: Routes, aircraft: int, rider: Record) -> float:
    rules, request = day.rules[0], day.requests[rider.request]
    takeoff = routes.stops[aircraft, rider.board].takeoff
    landing = routes.stops[aircraft, rider.leave].landing
    minutes = max(0.0, request.board_from - takeoff, takeoff - request.board_until)
    minutes += max(0.0, request.land_from - landing, landing - request.land_until)
    return float(rules.minute_penalty * minutes + rules.stop_penalty * (rider.leave - rider.board - 1))


@inner
def _remove_related(day: Day, routes: Routes, search: SearchState, quota: int) -> None:
    """Remove an ill-served request and those that fly nearest to it in place and time."""
    home = _busy_aircraft(routes, search)
    if home == NOBODY or quota == 0:
        return
    seed, most = routes.riders[home, 0], -1.0
    for m in range(routes.heads[home].riders):
        score = (1 + _inconvenience(day, routes, home, routes.riders[home, m])) * uniform(search.rng) ** 4
        if score > most:
            seed, most = routes.riders[home, m], score
    start, end = routes.stops[home, seed.board], routes.stops[home, seed.leave]
    legs, per_minute = day.legs[day.fleet[home].profile], uniform(search.rng)
    for aircraft in range(len(day.fleet)):
        for m in range(routes.heads[aircraft].riders):
            rider = routes.riders[aircraft, m]
            board, leave = routes.stops[aircraft, rider.board], routes.stops[aircraft, rider.leave]
            apart = legs[start.strip, board.strip].minutes + legs[end.strip, leave.strip].minutes
            gap = abs(start.takeoff - board.takeoff) + abs(end.landing - leave.landing)
            party = day.requests[rider.request].party
            search.places[rider.request].score = apart + per_minute * gap + 1e-6 * party
    for _ in range(quota):
        nearest, least = NOBODY, math.inf
        for request in range(len(search.places)):
            place = search.places[request]
            if place.aircraft != NOBODY and place.score < least:
                nearest, least = request, place.score
        while 0 <= nearest < len(search.places) and search.places[nearest].score == least:
            if search.places[nearest].aircraft != NOBODY:
                touch(routes, search, search.places[nearest].aircraft)
                search.places[nearest].aircraft = NOBODY
            nearest += 1
    routes.steps[0] += len(search.places) * (4 + quota) // 4


@inner
def _find_neighbours(day: Day, routes: Routes, search: SearchState) -> int:
    """Draw a stop, score each aircraft by how near it passes in place and time, and return the stop's own."""
    home = _busy_aircraft(routes, search)
    seed = routes.stops[home, below(search.rng, routes.heads[home].stops - 1)]
    legs, per_minute = day.legs[day.fleet[home].profile], uniform(search.rng) ** 2
    for aircraft in range(len(day.fleet)):
        part = search.parts[aircraft]
        part.score, part.stop = math.inf, 0
        for k in range(routes.heads[aircraft].stops - 1):
            stop = routes.stops[aircraft, k]
            score = legs[seed.strip, stop.strip].minutes + per_minute * abs(seed.takeoff - stop.takeoff)
            if score < part.score:
                part.score, part.stop = score, k
        part.score *= 0.5 + uniform(search.rng)
        routes.steps[0] += routes.heads[aircraft].stops
    return home


@inner
def _take_nearest(search: SearchState) -> int:
    nearest, least = NOBODY, math.inf
    for aircraft in range(len(search.parts)):
        if search.parts[aircraft].score < least:
            nearest, least = aircraft, search.parts[aircraft].score
    search.parts[nearest].score = math.inf
    return nearest


@inner
def _remove_strings(day: Day, routes: Routes, search: SearchState, quota: int) -> None:
    """Remove runs of stops from routes that pass close by (after Christiaens and Vanden Berghe, 2020)."""
    _find_neighbours(day, routes, search)
    longest = 1 + below(search.rng, quota)
    while quota > 0:
        aircraft = _take_nearest(search)
        if aircraft == NOBODY:
            return
        length = 1 + below(search.rng, longest)
        first = search.parts[aircraft].stop - below(search.rng, length)
        if routes.heads[aircraft].riders > 0:
            quota -= _clear_stops(day, routes, search, aircraft, first, first + length - 1)


@inner
def _cross_tails(day: Day, routes: Routes, search: SearchState) -> None:
    """Let two aircraft that pass close by fly the rest of each other's day, without those then on board."""
    one = _find_neighbours(day, routes, search)
    search.parts[one].score = math.inf
    other = _take_nearest(search)
    if other == NOBODY:
        return
    cut = search.parts[one].stop + below(search.rng, 2)
    other_cut = search.parts[other].stop + below(search.rng, 2)
    if _join(day, routes, search, one, cut, other, other_cut) == math.inf:
        return
    copy_route(routes, DONOR, TRIAL)
    if _join(day, routes, search, other, other_cut, one, cut) < math.inf:
        commit(day, routes, search, DONOR)
        commit(day, routes, search, TRIAL)


@inner
def _join(
    day: Day, routes: Routes, search: SearchState, front: int, cut: int, back: int, back_cut: int
) -> float:
    """Try the stops of `front` before its cut, and then those of `back` from its cut on."""
    begin(routes, TRIAL, front)
    forget_moves(routes, back)
    add_stops(routes, TRIAL, front, 0, max(1, cut))
    carry_riders(routes, TRIAL, front)
    finish(routes, TRIAL, back, back_cut)
    return evaluate_trial(day, routes, math.inf, search.rng)
