"""Passenger flow on given routes, in place of the thesis's MILP for each neighbour (section 3.15).

Journeys are found in rounds, one for each aircraft boarded, as in a public-transport journey planner.
"""

from homebound.solvers.air_service.search.layout import NEVER, Day, Desk, Record, State
from homebound.solvers.air_service.search.seating import restore, save, seat, unbook
from homebound.solvers.air_service.search.timing import retime
from homebound.solvers.jit import inner
from homebound.solvers.rng import below, uniform

# How a journey is sought: on free seats; the same, with no transfer that could close a circle of
# connections; through full legs too; or shunning legs at random, to find what is not the obvious way.
FREE, CAUTIOUS, PUSHING, ROUNDABOUT = 0, 1, 2, 3
# The chance that PUSHING still shuns a full leg, and that ROUNDABOUT shuns any.
_SHUNS_FULL, _SHUNS_ANY = 0.3, 0.25
# The chance of trying ROUNDABOUT first: when routes are fixed, and otherwise.
_ROUNDABOUT_IF_FIXED, _ROUNDABOUT_IF_FREE = 0.3, 0.04


@inner
def _boarding_time(day: Day, plan: State, request: Record, label: Record, k: int, i: int, mode: int) -> int:
    """When those at `label` could leave on this leg, or NEVER."""
    stop = plan.stops[k, i]
    time: int = max(label.time, stop.earliest)
    if label.aircraft < 0:
        if k == request.aboard and i == request.aboard_stop:
            time = stop.earliest
        elif request.aboard >= 0 and (request.max_rides < 2 or not day.airports[stop.airport].transfers):
            return NEVER
        return time if time <= min(stop.latest, request.pickup_until) else NEVER
    inbound = plan.stops[label.aircraft, label.alight - 1]
    circular = mode == CAUTIOUS and stop.earliest < inbound.earliest and stop.latest < inbound.latest
    if circular or time > stop.latest or (label.aircraft == k and i <= label.alight):
        return NEVER
    return time


@inner
def _ride(day: Day, plan: State, desk: Desk, r: int, ride: int, k: int, mode: int, best: float) -> float:
    """Follow one aircraft, labelling where it brings people. Returns the best score at the destination."""
    request, stops, search = day.requests[r], plan.stops[k], desk.control[0].searches
    board, time, legs, seats = -1, 0, 0, 0
    for i in range(plan.routes[k].legs):
        stop, label = stops[i], desk.labels[ride, stops[i].airport]
        if label.search == search and (board < 0 or label.legs < legs):
            leaves = _boarding_time(day, plan, request, label, k, i, mode)
            if leaves < NEVER:
                board, time, legs, seats = i, leaves, label.legs, plan.waiting[r]
        if board < 0:
            continue
        seats = min(seats, day.fleet[k].seats - stop.load)
        full = stop.load >= day.fleet[k].seats and (mode != PUSHING or uniform(desk.rng) < _SHUNS_FULL)
        full = full or (mode == ROUNDABOUT and uniform(desk.rng) < _SHUNS_ANY)
        time = max(time, stop.earliest)
        there, legs = stops[i + 1].airport, legs + 1
        if full or time > stop.latest or there == request.origin or legs > request.max_legs:
            board = -1
            continue
        time += stop.minutes
        reached, better = desk.labels[ride + 1, there], False
        if there == request.destination:
            score = legs + 2 * uniform(desk.rng) - 2 * seats / plan.waiting[r]
            on_time = time <= request.dropoff_until and stop.latest + stop.minutes >= request.dropoff_from
            better = on_time and score < best
            best = score if better else best
        elif day.airports[there].transfers:
            better = reached.search != search or time + day.rules[0].transfer < reached.time
        if better:
            reached.search, reached.time, reached.legs = search, time + day.rules[0].transfer, legs
            reached.aircraft, reached.board, reached.alight = k, board, i + 1
            desk.labels[ride + 1, len(day.airports)].search = search
        board = -1 if there == request.destination else board
        time += stops[i + 1].ground
    return best


@inner
def _trace(day: Day, plan: State, desk: Desk, r: int, rides: int) -> bool:
    """Write the journey found into the first unused booking, for as many as it has seats for."""
    booking, request = plan.bookings[plan.totals[0].bookings], day.requests[r]
    booking.request, booking.people, booking.rides, booking.loose = r, plan.waiting[r], rides, 0
    airport = request.destination
    for ride in range(rides - 1, -1, -1):
        label = desk.labels[ride + 1, airport]
        k = label.aircraft
        airport = plan.stops[k, label.board].airport
        booking.aircraft[ride], booking.airport[ride] = k, airport
        booking.board[ride], booking.alight[ride] = label.board, label.alight
        for i in range(label.board, label.alight):
            booking.people = min(booking.people, day.fleet[k].seats - plan.stops[k, i].load)
    seated = booking.aircraft[0] == request.aboard and booking.board[0] == request.aboard_stop
    return bool(request.aboard < 0 or seated or rides < request.max_rides)


@inner
def _find(day: Day, plan: State, desk: Desk, r: int, mode: int) -> bool:
    """Seek a journey with the fewest transfers. A last column of labels marks rounds that got anywhere."""
    request, control, aircraft = day.requests[r], desk.control[0], len(day.fleet)
    if plan.totals[0].bookings == len(plan.bookings):
        return False
    control.searches = control.searches % 2_000_000_000 + 1
    label = desk.labels[0, request.origin]
    label.search, label.time, label.legs, label.aircraft = control.searches, request.pickup_from, 0, -1
    for ride in range(min(request.max_rides, len(desk.labels) - 1)):
        best = 1e9
        for k in range(aircraft):
            if plan.routes[k].legs and (request.pinned < 0 or request.pinned == k):
                best = _ride(day, plan, desk, r, ride, k, mode, best)
        if best < 1e9:
            return _trace(day, plan, desk, r, ride + 1)
        if desk.labels[ride + 1, len(day.airports)].search != control.searches:
            break
    return False


@inner
def _book(day: Day, plan: State, desk: Desk) -> bool:
    """Make the booking just found, unless the times cannot be made to fit it."""
    number = plan.totals[0].bookings
    new = plan.bookings[number]
    for other in range(number):
        old = plan.bookings[other]
        same = old.request == new.request and old.rides == new.rides
        for ride in range(new.rides if same else 0):
            same &= old.aircraft[ride] == new.aircraft[ride] and old.board[ride] == new.board[ride]
            same &= old.alight[ride] == new.alight[ride]
        if same:
            seat(day, plan, old, -1)
            old.people += new.people
            seat(day, plan, old, 1)
            return True
    seat(day, plan, new, 1)
    plan.totals[0].bookings += 1
    request = day.requests[new.request]
    first, final = plan.stops[new.aircraft[0], new.board[0]], plan.stops[new.aircraft[0], new.alight[0] - 1]
    slack = new.rides == 1 and request.pickup_from <= first.earliest and first.latest <= request.pickup_until
    slack &= request.dropoff_from - final.minutes <= final.earliest
    if (slack and final.latest + final.minutes <= request.dropoff_until) or retime(day, plan, desk):
        return True
    unbook(day, plan, number)
    retime(day, plan, desk)
    return False


@inner
def carry(day: Day, plan: State, desk: Desk, r: int) -> None:
    """Book as many of a request as free seats allow."""
    chance = _ROUNDABOUT_IF_FIXED if desk.control[0].routes_fixed else _ROUNDABOUT_IF_FREE
    if plan.waiting[r] and uniform(desk.rng) < chance and _find(day, plan, desk, r, ROUNDABOUT):
        _book(day, plan, desk)
    mode = FREE
    while plan.waiting[r] and mode <= CAUTIOUS and _find(day, plan, desk, r, mode):
        if not _book(day, plan, desk):
            mode += 1


@inner
def line_up(day: Day, plan: State, desk: Desk, row: int) -> int:
    """List the waiting requests in a row of `desk.order`: by priority, and otherwise at random."""
    order, size = desk.order[row], 0
    for r in range(len(day.requests)):
        if plan.waiting[r]:
            other = below(desk.rng, size + 1)
            order[size] = order[other]
            order[other] = r
            size += 1
    for n in range(size if plan.totals[0].priority_spilled else 0):
        while n and day.requests[order[n]].priority > day.requests[order[n - 1]].priority:
            order[n], order[n - 1] = order[n - 1], order[n]
            n -= 1
    return size


@inner
def carry_all(day: Day, plan: State, desk: Desk) -> None:
    for n in range(line_up(day, plan, desk, 0)):
        carry(day, plan, desk, desk.order[0, n])


@inner
def _clear_way(day: Day, plan: State, desk: Desk) -> None:
    """Unbook people from the full legs of the journey just found."""
    # Unbooking leaves the journey's own record alone, since it lies past the bookings in use.
    journey = plan.bookings[plan.totals[0].bookings]
    for ride in range(journey.rides):
        k = journey.aircraft[ride]
        for i in range(journey.board[ride], journey.alight[ride]):
            if plan.stops[k, i].load < day.fleet[k].seats:
                continue
            for number in range(plan.totals[0].bookings - 1, -1, -1):
                booking, aboard = plan.bookings[number], False
                for n in range(booking.rides):
                    aboard |= booking.aircraft[n] == k and booking.board[n] <= i < booking.alight[n]
                if aboard and booking.request != journey.request:
                    unbook(day, plan, number)
    retime(day, plan, desk)


@inner
def make_room(day: Day, plan: State, desk: Desk, r: int) -> None:
    """Seat a waiting request in the place of others, and find those another way; undone if more are left."""
    if not plan.waiting[r] or not _find(day, plan, desk, r, PUSHING):
        return
    totals = plan.totals[0]
    before = (totals.priority_spilled, totals.spilled)
    save(plan, desk.backup)
    _clear_way(day, plan, desk)
    carry(day, plan, desk, r)
    carry_all(day, plan, desk)
    if (totals.priority_spilled, totals.spilled) > before:
        restore(plan, desk.backup)
