"""The insertion operators of section 5.3, which also build the first plan (section 5.1).

Where we depart from the paper: every position is open to the first plan, not just four kinds; requests of one
party are mostly inserted together, since one alone seldom pays for a new stop; the order is drawn afresh
each time; and a few positions are skipped at random (the blinks of Christiaens and Vanden Berghe, 2020).
"""

import math

from homebound.solvers.arrays import Record
from homebound.solvers.dial_a_flight.arrays import (
    CHOSEN,
    NO_FLIGHT,
    NOBODY,
    TRIAL,
    Day,
    Routes,
    add_rider,
    add_stop,
    add_stops,
    begin,
    copy_route,
    finish,
)
from homebound.solvers.dial_a_flight.extra_stops import call_to_wait, evaluate_trial
from homebound.solvers.dial_a_flight.moves import MOST_OFFERS, MOST_REGRETS, SearchState, commit
from homebound.solvers.dial_a_flight.timing import TOLERANCE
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


# Finding the few most promising places for a bundle of requests in a route, each in constant time.
#
# An offer's estimate has the exact cost of flying and of stops, and the minutes by which someone's window
# must give way. Fuel, closures and the true price of those minutes are left to the full evaluation.


@inner
def _clear_offers(search: SearchState, wanted: int, floor: float) -> None:
    """Start a list of the `wanted` lowest estimates above `floor`."""
    state = search.state[0]
    state.offers, state.wanted_offers, state.floor, state.ceiling = 0, wanted, floor, math.inf


@inner
def _gather_offers(day: Day, routes: Routes, search: SearchState, bundle: Record, slot: int) -> None:
    """Try boarding at or after each stop of the route, and leaving at or after each later one."""
    rules, state, head = day.rules[0], search.state[0], routes.heads[slot]
    request, aircraft = day.requests[bundle.first], day.fleet[slot]
    legs, stops = day.legs[aircraft.profile], routes.stops[slot]
    origin, destination = day.strips[request.origin], day.strips[request.destination]
    seats, kg = aircraft.seats - bundle.people, aircraft.max_load_kg - bundle.kg + TOLERANCE
    per_minute = rules.minute_penalty * min(bundle.count, 2)
    opening = 0.0 if head.flies else state.share * aircraft.daily_cost
    steps = 2
    for board in range(head.stops - 1 if request.aboard == NOBODY else 1):
        stop = stops[board]
        steps += 1
        if stop.ready > origin.last_landing and stop.strip != request.origin:
            break
        # `ready` is the earliest take-off from `here`, and `soft` the earliest that harms nobody further.
        here, ready, soft, extra = request.origin, stop.ready, stop.soft_ready, opening
        leave_by = min(request.board_until, stop.soft_leave)
        if stop.strip != here:
            if stops[board + 1].strip == here or stop.spare_stops < 1:
                continue
            leg = legs[stop.strip, here]
            if ready + leg.minutes > origin.last_landing + TOLERANCE:
                continue
            ready = max(ready + leg.minutes, origin.opens) + leg.ground
            soft, leave_by = soft + leg.minutes + leg.ground, request.board_until
            extra += state.share * leg.cost + rules.stop_penalty * stop.riders
        soft = max(soft, request.board_from)
        extra += per_minute * max(0.0, soft - leave_by)
        soft = min(soft, leave_by)
        for leave in range(board, min(head.stops - 1, board + request.max_stops + 1)):
            stop, following = stops[leave], stops[leave + 1]
            steps += 2
            if stop.people > seats or stop.kg > kg:
                break
            extra -= state.share * stop.leg_cost
            leg = legs[here, request.destination]
            landing = max(ready + leg.minutes, destination.opens)
            if landing > destination.last_landing + TOLERANCE:
                break
            estimate = extra + state.share * leg.cost
            soft_landing = max(soft + leg.minutes, request.land_from)
            if following.strip == request.destination:
                if landing <= following.latest + TOLERANCE:
                    late = soft_landing - min(request.land_until, following.soft_latest)
                    _offer(search, estimate + per_minute * max(0.0, late), slot, board, leave)
                break
            onward = legs[request.destination, following.strip]
            estimate += state.share * onward.cost + rules.stop_penalty * stop.riders
            if (
                estimate < state.ceiling
                and landing + leg.ground + onward.minutes <= following.latest + TOLERANCE
                and stop.spare_stops >= (1 if here == stop.strip else 2)
            ):
                leave_by = min(request.land_until, following.soft_latest - onward.minutes - leg.ground)
                _offer(search, estimate + per_minute * max(0.0, soft_landing - leave_by), slot, board, leave)
            leg = legs[here, following.strip]
            ready = max(ready + leg.minutes, day.strips[following.strip].opens)
            if leg.minutes == NO_FLIGHT or ready > following.latest + TOLERANCE:
                break
            soft += leg.minutes
            extra += state.share * leg.cost + rules.stop_penalty * bundle.count
            extra += per_minute * max(0.0, soft - following.soft_latest)
            if extra >= state.ceiling or (following.strip == request.origin and request.aboard == NOBODY):
                break
            here, ready = following.strip, ready + leg.ground
            soft = max(min(soft, following.soft_latest) + leg.ground, following.soft_ready)
    routes.steps[0] += steps


@inner
def _offer(search: SearchState, estimate: float, aircraft: int, board: int, leave: int) -> None:
    state, offers = search.state[0], search.offers
    if not estimate < state.ceiling or uniform(search.rng) < state.blink:
        return
    factor = 1 + state.noise * (2 * uniform(search.rng) - 1)
    estimate *= factor
    if not state.floor < estimate < state.ceiling:
        return
    place = state.offers
    while place > 0 and offers[place - 1].estimate > estimate:
        offers[place] = offers[place - 1]
        place -= 1
    offer = offers[place]
    offer.estimate, offer.factor = estimate, factor
    offer.aircraft, offer.board, offer.leave = aircraft, board, leave
    state.offers = min(state.offers + 1, state.wanted_offers)
    if state.offers == state.wanted_offers:
        state.ceiling = offers[state.offers - 1].estimate


# The operators.


@inner
def repair(day: Day, routes: Routes, search: SearchState, operator: int) -> None:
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
def _make_bundles(day: Day, search: SearchState, everyone: bool) -> None:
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
def _order(day: Day, search: SearchState, first: int, count: int, rule: int) -> float:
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
def _add_bundle(day: Day, search: SearchState, first: int, count: int, order: float, row: int) -> None:
    bundle = search.bundles[search.state[0].bundles]
    search.state[0].bundles += 1
    bundle.first, bundle.count, bundle.order, bundle.row = first, count, order, row
    bundle.people, bundle.kg = 0, 0.0
    for request in range(first, first + count):
        bundle.people += day.requests[request].people
        bundle.kg += day.requests[request].kg


@inner
def _take_next(search: SearchState) -> Record:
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
def _estimate_all(day: Day, routes: Routes, search: SearchState, aircraft: int) -> None:
    for index in range(search.state[0].bundles):
        bundle = search.bundles[index]
        _clear_offers(search, 1, -math.inf)
        _gather_offers(day, routes, search, bundle, aircraft)
        search.estimates[bundle.row, aircraft] = search.state[0].ceiling


@inner
def _order_by_regret(day: Day, search: SearchState) -> None:
    for index in range(search.state[0].bundles):
        bundle = search.bundles[index]
        best = second = 1e12
        for aircraft in range(len(day.fleet)):
            estimate = search.estimates[bundle.row, aircraft]
            best, second = min(best, estimate), min(second, max(best, estimate))
        if day.requests[bundle.first].aboard == NOBODY:
            bundle.order = best - second


@inner
def _insert_cheapest(day: Day, routes: Routes, search: SearchState, bundle: Record, barred: int) -> int:
    """Evaluate the most promising offers and take the best. Returns its aircraft, if any is feasible."""
    state, aboard = search.state[0], day.requests[bundle.first].aboard
    used = 0
    for aircraft in range(len(day.fleet)):
        used += routes.heads[aircraft].riders > 0
    floor = -math.inf
    for _ in range(4):
        _clear_offers(search, 1 if day.rules[0].plain else MOST_OFFERS, floor)
        empty_kind = NOBODY
        for aircraft in range(len(day.fleet)):
            if aircraft == barred or aboard not in (NOBODY, aircraft):
                continue
            if routes.heads[aircraft].riders == 0:
                if used >= state.most_used or day.fleet[aircraft].kind == empty_kind:
                    continue
                empty_kind = day.fleet[aircraft].kind
            _gather_offers(day, routes, search, bundle, aircraft)
        if _choose_offer(day, routes, search, bundle):
            commit(day, routes, search, CHOSEN)
            return int(routes.heads[CHOSEN].aircraft)
        if state.offers < state.wanted_offers:
            break
        floor = state.ceiling
    return NOBODY


@inner
def _choose_offer(day: Day, routes: Routes, search: SearchState, bundle: Record) -> bool:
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
