"""Finding the few most promising places for a bundle of requests in a route, each in constant time.

An offer's estimate has the exact cost of flying and of stops, and the minutes by which someone's window
must give way. Fuel, closures and the true price of those minutes are left to the full evaluation.
"""

import math

from homebound.solvers.dial_a_flight.evaluation import TOLERANCE
from homebound.solvers.dial_a_flight.routes import Routes
from homebound.solvers.dial_a_flight.state import Search
from homebound.solvers.dial_a_flight.tables import NO_FLIGHT, NOBODY, Day, Record
from homebound.solvers.jit import inner
from homebound.solvers.rng import uniform


@inner
def clear_offers(search: Search, wanted: int, floor: float) -> None:
    """Start a list of the `wanted` lowest estimates above `floor`."""
    state = search.state[0]
    state.offers, state.wanted_offers, state.floor, state.ceiling = 0, wanted, floor, math.inf


@inner
def gather_offers(day: Day, routes: Routes, search: Search, bundle: Record, slot: int) -> None:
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
def _offer(search: Search, estimate: float, aircraft: int, board: int, leave: int) -> None:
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
