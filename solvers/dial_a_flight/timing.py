"""The take-off times that give a route its least penalty.

The paper's time-window manipulation tries waits of up to an hour, two minutes apart, one stop at a time.
This is exact instead. Less the flying and ground time before it, each take-off must be no earlier than the
last, and its penalty is convex: an isotonic regression, solved by keeping the hinges of the running minimum.
Closures break the convexity, so a flight that meets one is tried both before and after it.
"""

import math

from homebound.solvers.dial_a_flight.routes import Routes
from homebound.solvers.dial_a_flight.tables import NOBODY, Day, Record
from homebound.solvers.jit import inner

_MOST_BRANCHES = 12


@inner
def best_times(day: Day, routes: Routes, slot: int, flown: int) -> float:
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
