"""Whether a route can be flown, and its value by equations 1 to 3."""

import math

from homebound.solvers.dial_a_flight.routes import Routes
from homebound.solvers.dial_a_flight.tables import NO_FLIGHT, NOBODY, Day
from homebound.solvers.dial_a_flight.timing import best_times
from homebound.solvers.jit import inner

TOLERANCE = 1e-7


@inner
def evaluate(day: Day, routes: Routes, slot: int) -> float:
    """Fill in the route's loads, times and costs, and return its value: infinite if it breaks a rule."""
    head = routes.heads[slot]
    head.value, head.dry_leg, head.shut_in = math.inf, NOBODY, False
    routes.steps[0] += 8 + 2 * (head.stops + head.riders)
    if head.stops >= routes.stops.shape[1]:
        return math.inf
    flown = _fly_earliest(day, routes, slot)
    passed = _load(day, routes, slot) if 0 <= flown <= day.fleet[head.aircraft].most_legs else NOBODY
    if passed < 0:
        return math.inf
    if flown > 0:
        head.dry_leg = _first_dry_leg(day, routes, slot)
        if head.dry_leg != NOBODY:
            return math.inf
    head.value = head.cost + passed * day.rules[0].stop_penalty
    if day.rules[0].timed and flown > 0:
        routes.steps[0] += 4 * head.riders
        head.value += best_times(day, routes, slot, flown)
        head.shut_in = head.value == math.inf
    return float(head.value)


@inner
def _fly_earliest(day: Day, routes: Routes, slot: int) -> int:
    """Cost and time every leg, and return how many are flown, or -1 if daylight runs out."""
    head = routes.heads[slot]
    aircraft = day.fleet[head.aircraft]
    ready, offset, cost, flown = aircraft.ready, 0.0, 0.0, 0
    routes.stops[slot, 0].landing = ready
    for k in range(head.stops - 1):
        stop, following = routes.stops[slot, k], routes.stops[slot, k + 1]
        leg = day.legs[aircraft.profile, stop.strip, following.strip]
        stop.leg_cost, stop.takeoff, stop.ready = leg.cost, ready, ready
        if leg.minutes == NO_FLIGHT:
            following.landing, cost = ready, cost + leg.cost
            break
        to = aircraft.end if k == head.stops - 2 else following.strip
        here, there = day.strips[stop.strip], day.strips[to]
        takeoff = max(ready, here.opens, there.opens - leg.minutes)
        landing = takeoff + leg.minutes
        if takeoff > here.last_takeoff or landing > there.last_landing + TOLERANCE or landing == math.inf:
            head.shut_in = ready <= here.last_takeoff < takeoff
            return -1
        flight = routes.flights[k]
        flight.to, flight.minutes, flight.first, flight.offset = to, leg.minutes, takeoff, offset
        stop.takeoff, following.landing = takeoff, landing
        ready, offset = landing + leg.ground, offset + leg.minutes + leg.ground
        cost, flown = cost + leg.cost, flown + 1
    head.cost, head.flies = cost + (aircraft.daily_cost if flown else 0.0), flown > 0
    return flown


@inner
def _load(day: Day, routes: Routes, slot: int) -> int:
    """Load every leg, and return the riders' intermediate stops in all, or -1 if a limit is broken."""
    head = routes.heads[slot]
    aircraft = day.fleet[head.aircraft]
    for k in range(head.stops):
        stop = routes.stops[slot, k]
        stop.people, stop.kg = 0, 0.0
    passed = 0
    for m in range(head.riders):
        rider = routes.riders[slot, m]
        request = day.requests[rider.request]
        if request.aboard != NOBODY and (request.aboard != head.aircraft or rider.board != 0):
            return -1
        if day.rules[0].revisits:
            for k in range(rider.board + 1, rider.leave):
                strip = routes.stops[slot, k].strip
                if strip == request.destination:
                    rider.leave = k
                    break
                if strip == request.origin and request.aboard == NOBODY:
                    rider.board = k
        between = rider.leave - rider.board - 1
        if between < 0 or between > request.max_stops:
            return -1
        passed += between
        board, leave = routes.stops[slot, rider.board], routes.stops[slot, rider.leave]
        board.people, leave.people = board.people + request.people, leave.people - request.people
        board.kg, leave.kg = board.kg + request.kg, leave.kg - request.kg
    people, kg = 0, 0.0
    for k in range(head.stops):
        stop = routes.stops[slot, k]
        people, kg = people + stop.people, kg + stop.kg
        stop.people, stop.kg = people, kg
        if people > aircraft.seats or kg > aircraft.max_load_kg + TOLERANCE:
            return -1
    return passed


@inner
def _first_dry_leg(day: Day, routes: Routes, slot: int) -> int:
    """The first leg that no choice of refuelling can fly, found by carrying the least and the most fuel
    that could be on board. Fuel is never taken off an aircraft."""
    head = routes.heads[slot]
    aircraft = day.fleet[head.aircraft]
    litres_per_kg = 1 / day.rules[0].fuel_kg_per_litre
    least = most = aircraft.fuel_l
    km = aircraft.km_since_fuel
    for k in range(head.stops - 1):
        stop = routes.stops[slot, k]
        leg = day.legs[aircraft.profile, stop.strip, routes.stops[slot, k + 1].strip]
        if leg.minutes != NO_FLIGHT:
            if day.strips[stop.strip].fuel:
                most, km = aircraft.tank_l, 0.0
            most = min(most, (aircraft.max_load_kg - stop.kg) * litres_per_kg)
        least, most = max(least - leg.burn_l, leg.reserve_l), most - leg.burn_l
        km += leg.km
        if least > most + TOLERANCE or km + leg.reserve_km > aircraft.range_km + TOLERANCE:
            return k
    return NOBODY


@inner
def summarise(day: Day, routes: Routes, slot: int) -> None:
    """Work out, for an evaluated route, what the search for insertions reads at each stop."""
    head = routes.heads[slot]
    aircraft = day.fleet[head.aircraft]
    for k in range(head.stops):
        stop = routes.stops[slot, k]
        stop.riders, stop.spare_stops = 0, aircraft.most_legs - (head.stops - 2)
        stop.soft_ready, stop.soft_landing = -math.inf, -math.inf
        stop.soft_latest, stop.soft_leave = math.inf, math.inf
    if day.rules[0].counts_stops or day.rules[0].timed:
        _note_riders(day, routes, slot)
    first = routes.stops[slot, 0]
    first.soft_ready = max(first.soft_ready, first.ready)
    for k in range(1, head.stops - 1):
        before, stop = routes.stops[slot, k - 1], routes.stops[slot, k]
        leg = day.legs[aircraft.profile, before.strip, stop.strip]
        landing = max(before.soft_ready + leg.minutes, stop.soft_landing)
        stop.soft_ready = max(stop.soft_ready, stop.ready, landing + leg.ground)
    routes.stops[slot, head.stops - 1].latest = day.strips[aircraft.end].last_landing
    for k in range(head.stops - 2, 0, -1):
        stop, following = routes.stops[slot, k], routes.stops[slot, k + 1]
        ground = day.legs[aircraft.profile, stop.strip, stop.strip].ground
        minutes = day.legs[aircraft.profile, stop.strip, following.strip].minutes
        strip = day.strips[stop.strip]
        leave = math.inf if minutes == NO_FLIGHT else min(strip.last_takeoff, following.latest - minutes)
        stop.latest = min(strip.last_landing, leave - ground)
        soft_leave = min(stop.soft_leave, following.soft_latest - minutes)
        stop.soft_latest = min(stop.soft_latest, soft_leave - ground)


@inner
def _note_riders(day: Day, routes: Routes, slot: int) -> None:
    """Narrow each stop's soft limits to its riders' windows, but never so far as to shut out its times."""
    for m in range(routes.heads[slot].riders):
        rider = routes.riders[slot, m]
        request = day.requests[rider.request]
        spare = request.max_stops - (rider.leave - rider.board - 1)
        for k in range(rider.board, rider.leave):
            stop = routes.stops[slot, k]
            stop.riders, stop.spare_stops = stop.riders + 1, min(stop.spare_stops, spare)
        board, leave = routes.stops[slot, rider.board], routes.stops[slot, rider.leave]
        board.soft_ready = max(board.soft_ready, min(request.board_from, board.takeoff))
        board.soft_leave = min(board.soft_leave, max(request.board_until, board.takeoff))
        leave.soft_landing = max(leave.soft_landing, min(request.land_from, leave.landing))
        leave.soft_latest = min(leave.soft_latest, max(request.land_until, leave.landing))
