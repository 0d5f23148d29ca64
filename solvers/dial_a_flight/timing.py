"""Whether a route can be flown, its best take-off times, and its value by equations 1 to 3."""

import math

from homebound.solvers.arrays import Record
from homebound.solvers.dial_a_flight.arrays import NO_FLIGHT, NOBODY, Day, Routes
from homebound.solvers.jit import inner

_MOST_BRANCHES = 12
TOLERANCE = 1e-7


# The take-off times that give a route its least penalty.
#
# The paper's time-window manipulation tries waits of up to an hour, two minutes apart, one stop at a time.
# This is exact instead. Less the flying and ground time before it, each take-off must be no earlier than the
# last, and its penalty is convex: an isotonic regression, solved by keeping the hinges of the running minimum.
# Closures break the convexity, so a flight that meets one is tried both before and after it.


@inner
def _best_times(day: Day, routes: Routes, slot: int, flown: int) -> float:
    """Retime the `flown` legs of a route that stands at its earliest times, and return their penalty."""
    _gather_windows(day, routes, slot, flown)
    best = math.inf
    # Bit n of `path` says whether the nth flight to meet a closure waits for its end.
    path = 0
    while True:
        _open_bounds(day, routes, slot, flown)
        depth = 0
        while True:
            penalty = _regress(routes, flown)
            if penalty >= best or depth > _MOST_BRANCHES:
                break
            if not _avoid_closure(day, routes, slot, flown, (path >> depth) & 1 == 1):
                best = penalty
                _keep_times(routes, slot, flown)
                break
            depth += 1
        depth -= 1
        while depth >= 0 and (path >> depth) & 1 == 1:
            depth -= 1
        if depth < 0:
            return best
        path = (path & ((1 << depth) - 1)) | (1 << depth)


@inner
def _gather_windows(day: Day, routes: Routes, slot: int, flown: int) -> None:
    """List, for each leg, the soft windows that bear on its take-off."""
    rules = day.rules[0]
    for k in range(flown):
        routes.flights[k].window = NOBODY
    count = 0
    for m in range(routes.heads[slot].riders):
        rider = routes.riders[slot, m]
        request = day.requests[rider.request]
        for part in range(4):
            leg, landing = (rider.board, False) if part % 2 == 0 else (rider.leave - 1, True)
            if part == 0:
                start, end, weight = request.pickup_from, request.pickup_until, rules.minute_penalty
                if rules.pickup_at_landing and leg > 0:
                    leg, landing = leg - 1, True
            elif part == 1:
                start, end, weight = request.dropoff_from, request.dropoff_until, rules.minute_penalty
            else:
                start = end = request.told_takeoff if part == 2 else request.told_landing
                weight = 0.0 if math.isnan(start) else rules.change_penalty
            if weight == 0:
                continue
            flight = routes.flights[leg]
            shift = flight.offset + (flight.minutes if landing else 0.0)
            window = routes.windows[flight.window]
            if flight.window == NOBODY or window.start != start - shift or window.end != end - shift:
                window = routes.windows[count]
                window.start, window.end, window.weight = start - shift, end - shift, 0.0
                window.next, flight.window = flight.window, count
                count += 1
            window.weight += weight


@inner
def _open_bounds(day: Day, routes: Routes, slot: int, flown: int) -> None:
    for k in range(flown):
        flight = routes.flights[k]
        here, there = day.strips[routes.stops[slot, k].strip], day.strips[flight.to]
        flight.earliest = flight.first - flight.offset
        flight.latest = min(here.last_takeoff, there.last_landing - flight.minutes) - flight.offset


@inner
def _regress(routes: Routes, flown: int) -> float:
    """Set each flight's `best` time, less its offset, to the earliest with the least penalty in all."""
    hinges, size, penalty, floor = routes.hinges, 0, 0.0, -math.inf
    for k in range(flown):
        flight = routes.flights[k]
        if flight.earliest > floor:
            floor = flight.earliest
            size = _push(routes, size, floor, math.inf)
        if floor > flight.latest:
            return math.inf
        at = flight.window
        while at != NOBODY:
            window = routes.windows[at]
            if window.start > floor:
                size = _push(routes, size, window.start, window.weight)
            at = window.next
        # Lateness pulls the minimum back, by as much weight as it has. The hard limit comes last.
        at = flight.window
        while True:
            window = routes.windows[at]
            end, pull = (flight.latest, math.inf) if at == NOBODY else (window.end, window.weight)
            moved = 0.0
            while pull > 0 and size > 0 and hinges[size - 1].at > end:
                top = hinges[size - 1]
                taken = min(pull, top.weight)
                penalty += taken * (top.at - end)
                top.weight, pull, moved = top.weight - taken, pull - taken, moved + taken
                if top.weight <= 0:
                    size -= 1
            if moved > 0 and end > floor:
                size = _push(routes, size, end, moved)
            if at == NOBODY:
                break
            at = window.next
        flight.best = hinges[size - 1].at
    for k in range(flown - 2, -1, -1):
        routes.flights[k].best = min(routes.flights[k].best, routes.flights[k + 1].best)
    routes.steps[0] += 2 * size
    return penalty


@inner
def _push(routes: Routes, size: int, at: float, weight: float) -> int:
    place = size
    while place > 0 and routes.hinges[place - 1].at > at:
        routes.hinges[place] = routes.hinges[place - 1]
        place -= 1
    routes.hinges[place].at, routes.hinges[place].weight = at, weight
    return size + 1


@inner
def _avoid_closure(day: Day, routes: Routes, slot: int, flown: int, wait: bool) -> bool:
    """Bound the first flight that meets a closure to one side of it. False if none does."""
    aircraft, ground_stop = day.fleet[routes.heads[slot].aircraft], day.rules[0].ground_stop
    for k in range(flown if len(day.closures) else 0):
        flight = routes.flights[k]
        here, there = day.strips[routes.stops[slot, k].strip], day.strips[flight.to]
        if (
            _bound(day, flight, here.first_closure, here.last_closure, 0.0, wait)
            or _bound(day, flight, there.first_closure, there.last_closure, flight.minutes, wait)
            or _bound(day, flight, aircraft.first_closure, aircraft.last_closure, 0.0, wait)
            or (ground_stop and _bound(day, flight, there.first_closure, there.last_closure, 0.0, wait))
        ):
            return True
    return False


@inner
def _bound(day: Day, flight: Record, first: int, beyond: int, after: float, wait: bool) -> bool:
    """Keep the moment so many minutes `after` take-off clear of any of these closures that covers it."""
    shift = flight.offset + after
    for index in range(first, beyond):
        closure = day.closures[index]
        if closure.start - shift <= flight.best < closure.end - shift:
            if wait:
                flight.earliest = closure.end - shift
            else:
                flight.latest = closure.start - 1 - shift
            return True
    return False


@inner
def _keep_times(routes: Routes, slot: int, flown: int) -> None:
    for k in range(flown):
        flight = routes.flights[k]
        routes.stops[slot, k].takeoff = flight.best + flight.offset
        routes.stops[slot, k + 1].landing = flight.best + flight.offset + flight.minutes


# Whether a route can be flown, and its value by equations 1 to 3.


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
        head.value += _best_times(day, routes, slot, flown)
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
