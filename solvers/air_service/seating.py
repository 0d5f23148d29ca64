"""Seating people on given routes, in place of the thesis's MILP for each neighbour (section 3.15)."""

from homebound.solvers.air_service.arrays import BOOKING, NEVER, Day, PlanArrays, Scratch
from homebound.solvers.air_service.timing import retime
from homebound.solvers.arrays import Record, Records
from homebound.solvers.jit import inner
from homebound.solvers.rng import below, uniform

_BOOKING_WORDS = BOOKING.itemsize // 8
# How a journey is sought: on free seats; the same, with no transfer that could close a circle of
# connections; through full legs too; or shunning legs at random, to find what is not the obvious way.
FREE, CAUTIOUS, PUSHING, ROUNDABOUT = 0, 1, 2, 3
# The chance that PUSHING still shuns a full leg, and that ROUNDABOUT shuns any.
_SHUNS_FULL, _SHUNS_ANY = 0.3, 0.25
# The chance of trying ROUNDABOUT first: when routes are fixed, and otherwise.
_ROUNDABOUT_IF_FIXED, _ROUNDABOUT_IF_FREE = 0.3, 0.04


# Bookings: making and undoing them, and carrying them over when routes change.


@inner
def save(plan: PlanArrays, words: Records) -> None:
    unused = (len(plan.bookings) - plan.totals[0].bookings) * _BOOKING_WORDS
    for n in range(len(words) - unused):
        words[n] = plan.words[n]


@inner
def restore(plan: PlanArrays, words: Records) -> None:
    head = len(words) - len(plan.bookings) * _BOOKING_WORDS
    for n in range(head):
        plan.words[n] = words[n]
    for n in range(head, head + plan.totals[0].bookings * _BOOKING_WORDS):
        plan.words[n] = words[n]


@inner
def _seat(day: Day, plan: PlanArrays, booking: Record, sign: int) -> None:
    """Count a booking into the loads and totals, or with a sign of -1 out of them."""
    people, totals = sign * booking.people, plan.totals[0]
    for ride in range(booking.rides):
        k, board, alight = booking.aircraft[ride], booking.board[ride], booking.alight[ride]
        plan.stops[k, board].uses += sign
        plan.stops[k, alight].uses += sign
        for i in range(board, alight):
            plan.stops[k, i].load += people
        # A transfer is as unwelcome as two more stops.
        totals.discomfort += people * (alight - board + (2 if ride else -1))
    plan.waiting[booking.request] -= people
    totals.spilled -= people
    totals.priority_spilled -= people * day.requests[booking.request].priority


@inner
def _strike(plan: PlanArrays, number: int) -> None:
    plan.totals[0].bookings -= 1
    plan.bookings[number] = plan.bookings[plan.totals[0].bookings]


@inner
def unbook(day: Day, plan: PlanArrays, number: int) -> None:
    """Undo a booking. The last one takes its number, so loops that undo run backwards."""
    _seat(day, plan, plan.bookings[number], -1)
    _strike(plan, number)


@inner
def _reseat_ride(day: Day, plan: PlanArrays, booking: Record, ride: int, k: int, near: int) -> bool:
    """Find the ride's two airports on aircraft k, with free seats and as `near` its old stop as can be."""
    request, stops = day.requests[booking.request], plan.stops[k]
    if request.pinned >= 0 and request.pinned != k:
        return False
    goal = request.destination if ride == booking.rides - 1 else booking.airport[ride + 1]
    best, best_seats, board, seats = -1 << 30, 0, -1, 0
    for i in range(plan.routes[k].legs):
        if stops[i].airport == booking.airport[ride]:
            board, seats = i, booking.people
        elif stops[i].airport == request.origin or stops[i].airport == request.destination:
            board = -1
        seats = min(seats, day.fleet[k].seats - stops[i].load)
        if board >= 0 and stops[i + 1].airport == goal:
            score = 4 * seats - abs(board - near)
            if seats > 0 and score > best:
                best, best_seats = score, seats
                booking.aircraft[ride], booking.board[ride], booking.alight[ride] = k, board, i + 1
            board = -1
    if best_seats:
        booking.people = best_seats
    return best_seats > 0


@inner
def _keeps_limits(day: Day, booking: Record) -> bool:
    request, legs = day.requests[booking.request], 0
    for ride in range(booking.rides):
        legs += booking.alight[ride] - booking.board[ride]
        for other in range(ride):
            if (
                booking.aircraft[other] == booking.aircraft[ride]
                and booking.alight[other] >= booking.board[ride]
            ):
                return False
    seated = booking.aircraft[0] == request.aboard and booking.board[0] == request.aboard_stop
    moved = request.aboard >= 0 and not seated
    if moved and not day.airports[request.origin].transfers:
        return False
    return bool(legs <= request.max_legs and booking.rides + moved <= request.max_rides)


@inner
def _reseat(day: Day, plan: PlanArrays, drafts: Records, booking: Record) -> bool:
    for ride in range(booking.rides):
        for n in range(len(drafts)):
            if drafts[n].aircraft == booking.aircraft[ride]:
                found = False
                for turn in range(len(drafts)):
                    k = drafts[(n + turn) % len(drafts)].aircraft
                    found = found or _reseat_ride(day, plan, booking, ride, k, booking.board[ride])
                if not found:
                    return False
                break
    return _keeps_limits(day, booking)


@inner
def _loosen(day: Day, plan: PlanArrays, draft: Record) -> None:
    """Take the bookings off a route, noting where each would board if the draft only shifted its stop."""
    k = draft.aircraft
    legs, same = plan.routes[k].legs, 0
    while same < min(legs + 1, draft.size) and plan.stops[k, same].airport == draft.stops[same]:
        same += 1
    for number in range(plan.totals[0].bookings):
        booking = plan.bookings[number]
        for ride in range(booking.rides):
            if booking.aircraft[ride] == k:
                if booking.loose != 1:
                    _seat(day, plan, booking, -1)
                    booking.loose = 1
                if booking.board[ride] >= same:
                    booking.board[ride] += draft.size - 1 - legs


@inner
def _write(day: Day, plan: PlanArrays, draft: Record) -> None:
    k = draft.aircraft
    aircraft, route, totals = day.fleet[k], plan.routes[k], plan.totals[0]
    for i in range(aircraft.fixed, draft.size):
        stop = plan.stops[k, i]
        stop.airport = draft.stops[i]
        stop.ground = day.ground[k, stop.airport]
        stop.minutes = day.minutes[k, stop.airport, draft.stops[i + 1]] if i + 1 < draft.size else 0
    route.legs, route.nm = draft.size - 1, draft.nm
    # Summed afresh, so that rounding does not build up over millions of moves.
    totals.cost = totals.objective = 0.0
    for other in range(len(day.fleet)):
        totals.cost += plan.routes[other].nm * day.fleet[other].cost_per_nm
        totals.objective += plan.routes[other].nm * day.fleet[other].weighted_per_nm


@inner
def adopt(day: Day, plan: PlanArrays, scratch: Scratch, drafts: Records) -> bool:
    """Fly the finished `drafts`, keeping every booking that still fits. False leaves the plan unusable.

    This is the incremental step: only those on a changed aircraft are looked at again.
    """
    for n in range(len(drafts)):
        _loosen(day, plan, drafts[n])
    for n in range(len(drafts)):
        _write(day, plan, drafts[n])
    for number in range(plan.totals[0].bookings - 1, -1, -1):
        booking = plan.bookings[number]
        if booking.loose != 1:
            booking.loose = 0
        elif _reseat(day, plan, drafts, booking):
            booking.loose = 2
            _seat(day, plan, booking, 1)
        else:
            _strike(plan, number)
    # If the times no longer fit, give up the moved bookings with a transfer, and then the others.
    for least_rides in (2, 1):
        if retime(day, plan, scratch):
            return True
        for number in range(plan.totals[0].bookings - 1, -1, -1):
            if plan.bookings[number].loose and plan.bookings[number].rides >= least_rides:
                unbook(day, plan, number)
    return retime(day, plan, scratch)


# Journeys are found in rounds, one for each aircraft boarded, as in a public-transport journey planner.


@inner
def _boarding_time(
    day: Day, plan: PlanArrays, request: Record, label: Record, k: int, i: int, mode: int
) -> int:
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
def _ride(
    day: Day, plan: PlanArrays, scratch: Scratch, r: int, ride: int, k: int, mode: int, best: float
) -> float:
    """Follow one aircraft, labelling where it brings people. Returns the best score at the destination."""
    request, stops, search = day.requests[r], plan.stops[k], scratch.control[0].searches
    board, time, legs, seats = -1, 0, 0, 0
    for i in range(plan.routes[k].legs):
        stop, label = stops[i], scratch.labels[ride, stops[i].airport]
        if label.search == search and (board < 0 or label.legs < legs):
            leaves = _boarding_time(day, plan, request, label, k, i, mode)
            if leaves < NEVER:
                board, time, legs, seats = i, leaves, label.legs, plan.waiting[r]
        if board < 0:
            continue
        seats = min(seats, day.fleet[k].seats - stop.load)
        full = stop.load >= day.fleet[k].seats and (mode != PUSHING or uniform(scratch.rng) < _SHUNS_FULL)
        full = full or (mode == ROUNDABOUT and uniform(scratch.rng) < _SHUNS_ANY)
        time = max(time, stop.earliest)
        there, legs = stops[i + 1].airport, legs + 1
        if full or time > stop.latest or there == request.origin or legs > request.max_legs:
            board = -1
            continue
        time += stop.minutes
        reached, better = scratch.labels[ride + 1, there], False
        if there == request.destination:
            score = legs + 2 * uniform(scratch.rng) - 2 * seats / plan.waiting[r]
            on_time = time <= request.dropoff_until and stop.latest + stop.minutes >= request.dropoff_from
            better = on_time and score < best
            best = score if better else best
        elif day.airports[there].transfers:
            better = reached.search != search or time + day.rules[0].transfer < reached.time
        if better:
            reached.search, reached.time, reached.legs = search, time + day.rules[0].transfer, legs
            reached.aircraft, reached.board, reached.alight = k, board, i + 1
            scratch.labels[ride + 1, len(day.airports)].search = search
        board = -1 if there == request.destination else board
        time += stops[i + 1].ground
    return best


@inner
def _trace(day: Day, plan: PlanArrays, scratch: Scratch, r: int, rides: int) -> bool:
    """Write the journey found into the first unused booking, for as many as it has seats for."""
    booking, request = plan.bookings[plan.totals[0].bookings], day.requests[r]
    booking.request, booking.people, booking.rides, booking.loose = r, plan.waiting[r], rides, 0
    airport = request.destination
    for ride in range(rides - 1, -1, -1):
        label = scratch.labels[ride + 1, airport]
        k = label.aircraft
        airport = plan.stops[k, label.board].airport
        booking.aircraft[ride], booking.airport[ride] = k, airport
        booking.board[ride], booking.alight[ride] = label.board, label.alight
        for i in range(label.board, label.alight):
            booking.people = min(booking.people, day.fleet[k].seats - plan.stops[k, i].load)
    seated = booking.aircraft[0] == request.aboard and booking.board[0] == request.aboard_stop
    return bool(request.aboard < 0 or seated or rides < request.max_rides)


@inner
def _find(day: Day, plan: PlanArrays, scratch: Scratch, r: int, mode: int) -> bool:
    """Seek a journey with the fewest transfers. A last column of labels marks rounds that got anywhere."""
    request, control, aircraft = day.requests[r], scratch.control[0], len(day.fleet)
    if plan.totals[0].bookings == len(plan.bookings):
        return False
    control.searches = control.searches % 2_000_000_000 + 1
    label = scratch.labels[0, request.origin]
    label.search, label.time, label.legs, label.aircraft = control.searches, request.pickup_from, 0, -1
    for ride in range(min(request.max_rides, len(scratch.labels) - 1)):
        best = 1e9
        for k in range(aircraft):
            if plan.routes[k].legs and (request.pinned < 0 or request.pinned == k):
                best = _ride(day, plan, scratch, r, ride, k, mode, best)
        if best < 1e9:
            return _trace(day, plan, scratch, r, ride + 1)
        if scratch.labels[ride + 1, len(day.airports)].search != control.searches:
            break
    return False


@inner
def _book(day: Day, plan: PlanArrays, scratch: Scratch) -> bool:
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
            _seat(day, plan, old, -1)
            old.people += new.people
            _seat(day, plan, old, 1)
            return True
    _seat(day, plan, new, 1)
    plan.totals[0].bookings += 1
    request = day.requests[new.request]
    first, final = plan.stops[new.aircraft[0], new.board[0]], plan.stops[new.aircraft[0], new.alight[0] - 1]
    slack = new.rides == 1 and request.pickup_from <= first.earliest and first.latest <= request.pickup_until
    slack &= request.dropoff_from - final.minutes <= final.earliest
    if (slack and final.latest + final.minutes <= request.dropoff_until) or retime(day, plan, scratch):
        return True
    unbook(day, plan, number)
    retime(day, plan, scratch)
    return False


@inner
def carry(day: Day, plan: PlanArrays, scratch: Scratch, r: int) -> None:
    """Book as many of a request as free seats allow."""
    chance = _ROUNDABOUT_IF_FIXED if scratch.control[0].routes_fixed else _ROUNDABOUT_IF_FREE
    if plan.waiting[r] and uniform(scratch.rng) < chance and _find(day, plan, scratch, r, ROUNDABOUT):
        _book(day, plan, scratch)
    mode = FREE
    while plan.waiting[r] and mode <= CAUTIOUS and _find(day, plan, scratch, r, mode):
        if not _book(day, plan, scratch):
            mode += 1


@inner
def line_up(day: Day, plan: PlanArrays, scratch: Scratch, row: int) -> int:
    """List the waiting requests in a row of `scratch.order`: by priority, and otherwise at random."""
    order, size = scratch.order[row], 0
    for r in range(len(day.requests)):
        if plan.waiting[r]:
            other = below(scratch.rng, size + 1)
            order[size] = order[other]
            order[other] = r
            size += 1
    for n in range(size if plan.totals[0].priority_spilled else 0):
        while n and day.requests[order[n]].priority > day.requests[order[n - 1]].priority:
            order[n], order[n - 1] = order[n - 1], order[n]
            n -= 1
    return size


@inner
def carry_all(day: Day, plan: PlanArrays, scratch: Scratch) -> None:
    for n in range(line_up(day, plan, scratch, 0)):
        carry(day, plan, scratch, scratch.order[0, n])


@inner
def _clear_way(day: Day, plan: PlanArrays, scratch: Scratch) -> None:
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
    retime(day, plan, scratch)


@inner
def make_room(day: Day, plan: PlanArrays, scratch: Scratch, r: int) -> None:
    """Seat a waiting request in the place of others, and find those another way; undone if more are left."""
    if not plan.waiting[r] or not _find(day, plan, scratch, r, PUSHING):
        return
    totals = plan.totals[0]
    before = (totals.priority_spilled, totals.spilled)
    save(plan, scratch.backup)
    _clear_way(day, plan, scratch)
    carry(day, plan, scratch, r)
    carry_all(day, plan, scratch)
    if (totals.priority_spilled, totals.spilled) > before:
        restore(plan, scratch.backup)
