"""The insertion operators of section 5.3, which also build the first plan (section 5.1).

Where we depart from the paper: every position is open to the first plan, not just four kinds; requests of one
party are mostly inserted together, since one alone seldom pays for a new stop; the order is drawn afresh
each time; and a few positions are skipped at random (the blinks of Christiaens and Vanden Berghe, 2020).
"""

import math

from homebound.solvers.dial_a_flight.evaluation import TOLERANCE
from homebound.solvers.dial_a_flight.fuel_stops import evaluate_trial
from homebound.solvers.dial_a_flight.offers import clear_offers, gather_offers
from homebound.solvers.dial_a_flight.routes import (
    CHOSEN,
    TRIAL,
    Routes,
    add_rider,
    add_stop,
    add_stops,
    begin,
    copy_route,
    finish,
)
from homebound.solvers.dial_a_flight.state import MOST_OFFERS, MOST_REGRETS, Search, commit
from homebound.solvers.dial_a_flight.tables import NOBODY, Day, Record
from homebound.solvers.dial_a_flight.waiting import call_to_wait
from homebound.solvers.jit import inner
from homebound.solvers.rng import below, uniform

REPAIRERS = ("best", "two-regret", "forbidden", "perturbation", "parallel-set-partitioning")
BEST, REGRET, FORBIDDEN, PERTURBATION, PARTITION = range(5)
# Not an operator: tries every request that is left, at every position.
THOROUGH = 5

_RETRIED_REQUESTS = 12
_SPLIT_CHANCE = 0.05
# Calls to wait seldom pay, so only this share of the repairs looks for them.
_WAITING_CHANCE = 0.05


@inner
def repair(day: Day, routes: Routes, search: Search, operator: int) -> None:
    """Insert the requests that have no aircraft, as far as they fit."""
    state = search.state[0]
    state.share, state.noise, state.blink = 1.0, 0.0, 0.0 if operator == THOROUGH else 0.01
    if operator == PERTURBATION:
        # Flying is cheaper than it looks to a request that others may yet join.
        state.share, state.noise, state.blink = 0.3 + 0.7 * uniform(search.rng), 0.2, 0.05
    state.waits = day.rules[0].waits and (operator == THOROUGH or uniform(search.rng) < _WAITING_CHANCE)
    _make_bundles(day, search, operator == THOROUGH)
    by_regret = operator == REGRET and state.bundles <= MOST_REGRETS
    for aircraft in range(len(day.fleet) if by_regret else 0):
        _estimate_all(day, routes, search, aircraft)
    while state.bundles > 0:
        if by_regret:
            _order_by_regret(day, search)
        bundle = _take_next(search)
        barred = search.places[bundle.first].accepted if operator == FORBIDDEN else NOBODY
        aircraft = _insert_cheapest(day, routes, search, bundle, barred)
        if aircraft == NOBODY and barred != NOBODY:
            aircraft = _insert_cheapest(day, routes, search, bundle, NOBODY)
        if aircraft != NOBODY:
            if by_regret:
                _estimate_all(day, routes, search, aircraft)
        elif bundle.count > 1:
            first, count, order, row = bundle.first, bundle.count, bundle.order, bundle.row
            cut = 1 + below(search.rng, count - 1)
            _add_bundle(day, search, first, cut, order, row)
            _add_bundle(day, search, first + cut, count - cut, order, row)
        elif state.unserved == 0 and operator != THOROUGH and not state.emptying:
            # It would be rejected: everyone flies in the accepted plan.
            return


@inner
def _make_bundles(day: Day, search: Search, everyone: bool) -> None:
    state, places = search.state[0], search.places
    state.bundles = 0
    rule = below(search.rng, 8)
    retry = 1.0 if everyone else _RETRIED_REQUESTS / max(1, state.unserved)
    first = 0
    while first < len(places):
        if places[first].aircraft != NOBODY:
            first += 1
            continue
        request, beyond = day.requests[first], first + 1
        while (
            beyond < len(places)
            and places[beyond].aircraft == NOBODY
            and day.requests[beyond].party == request.party
            and uniform(search.rng) > _SPLIT_CHANCE
        ):
            beyond += 1
        if places[first].accepted != NOBODY or uniform(search.rng) < retry:
            order = _order(day, search, first, beyond - first, rule)
            _add_bundle(day, search, first, beyond - first, order, state.bundles)
        first = beyond


@inner
def _order(day: Day, search: Search, first: int, count: int, rule: int) -> float:
    """Lower goes first: at random, or the largest, the longest, or the most pressed for time."""
    request, chance = day.requests[first], uniform(search.rng)
    if request.aboard != NOBODY:
        return -math.inf
    if search.state[0].emptying and rule < 2:
        return float(-search.places[first].absences * (1 + chance))
    if rule < 4:
        return chance
    if rule < 6:
        return float(-count * request.people * (1 + chance))
    if rule == 6:
        return float(-day.legs[0, request.origin, request.destination].cost * (1 + chance))
    slack = day.strips[request.destination].last_landing - day.strips[request.origin].opens
    return float(min(slack, 1e9) * (1 + chance))


@inner
def _add_bundle(day: Day, search: Search, first: int, count: int, order: float, row: int) -> None:
    bundle = search.bundles[search.state[0].bundles]
    search.state[0].bundles += 1
    bundle.first, bundle.count, bundle.order, bundle.row = first, count, order, row
    bundle.people, bundle.kg = 0, 0.0
    for request in range(first, first + count):
        bundle.people += day.requests[request].people
        bundle.kg += day.requests[request].kg


@inner
def _take_next(search: Search) -> Record:
    state, bundles = search.state[0], search.bundles
    chosen = 0
    for index in range(1, state.bundles):
        if bundles[index].order < bundles[chosen].order:
            chosen = index
    state.bundles -= 1
    bundles[-1] = bundles[chosen]
    bundles[chosen] = bundles[state.bundles]
    return bundles[-1]


@inner
def _estimate_all(day: Day, routes: Routes, search: Search, aircraft: int) -> None:
    for index in range(search.state[0].bundles):
        bundle = search.bundles[index]
        clear_offers(search, 1, -math.inf)
        gather_offers(day, routes, search, bundle, aircraft)
        search.estimates[bundle.row, aircraft] = search.state[0].ceiling


@inner
def _order_by_regret(day: Day, search: Search) -> None:
    for index in range(search.state[0].bundles):
        bundle = search.bundles[index]
        best = second = 1e12
        for aircraft in range(len(day.fleet)):
            estimate = search.estimates[bundle.row, aircraft]
            best, second = min(best, estimate), min(second, max(best, estimate))
        if day.requests[bundle.first].aboard == NOBODY:
            bundle.order = best - second


@inner
def _insert_cheapest(day: Day, routes: Routes, search: Search, bundle: Record, barred: int) -> int:
    """Evaluate the most promising offers and take the best. Returns its aircraft, if any is feasible."""
    state, aboard = search.state[0], day.requests[bundle.first].aboard
    used = 0
    for aircraft in range(len(day.fleet)):
        used += routes.heads[aircraft].riders > 0
    floor = -math.inf
    for _ in range(4):
        clear_offers(search, 1 if day.rules[0].plain else MOST_OFFERS, floor)
        empty_kind = NOBODY
        for aircraft in range(len(day.fleet)):
            if aircraft == barred or aboard not in (NOBODY, aircraft):
                continue
            if routes.heads[aircraft].riders == 0:
                if used >= state.most_used or day.fleet[aircraft].kind == empty_kind:
                    continue
                empty_kind = day.fleet[aircraft].kind
            gather_offers(day, routes, search, bundle, aircraft)
        if _choose_offer(day, routes, search, bundle):
            commit(day, routes, search, CHOSEN)
            return int(routes.heads[CHOSEN].aircraft)
        if state.offers < state.wanted_offers:
            break
        floor = state.ceiling
    return NOBODY


@inner
def _choose_offer(day: Day, routes: Routes, search: Search, bundle: Record) -> bool:
    state, request = search.state[0], day.requests[bundle.first]
    best = math.inf
    for index in range(state.offers):
        offer = search.offers[index]
        if offer.estimate >= best:
            break
        before = routes.heads[offer.aircraft]
        begin(routes, TRIAL, offer.aircraft)
        add_stops(routes, TRIAL, offer.aircraft, 0, offer.board + 1)
        board = add_stop(routes, TRIAL, request.origin)
        add_stops(routes, TRIAL, offer.aircraft, offer.board + 1, offer.leave + 1)
        leave = add_stop(routes, TRIAL, request.destination)
        finish(routes, TRIAL, offer.aircraft, offer.leave + 1)
        for member in range(bundle.first, bundle.first + bundle.count):
            add_rider(routes, TRIAL, member, board, leave)
        value = evaluate_trial(day, routes, before.cost + best / (offer.factor * state.share), search.rng)
        added_penalty = value - routes.heads[TRIAL].cost - (before.value - before.cost)
        if state.waits and TOLERANCE < added_penalty < math.inf:
            value = call_to_wait(day, routes, added_penalty)
        rise = value - before.value - (1 - state.share) * (routes.heads[TRIAL].cost - before.cost)
        if rise * offer.factor < best:
            best = rise * offer.factor
            copy_route(routes, CHOSEN, TRIAL)
    return best < math.inf
