"""Bookings: making and undoing them, and carrying them over when routes change."""

from homebound.solvers.air_service.search.layout import BOOKING, Day, Desk, Record, Records, State
from homebound.solvers.air_service.search.timing import retime
from homebound.solvers.jit import inner

_BOOKING_WORDS = BOOKING.itemsize // 8


@inner
def save(plan: State, words: Records) -> None:
    unused = (len(plan.bookings) - plan.totals[0].bookings) * _BOOKING_WORDS
    for n in range(len(words) - unused):
        words[n] = plan.words[n]


@inner
def restore(plan: State, words: Records) -> None:
    head = len(words) - len(plan.bookings) * _BOOKING_WORDS
    for n in range(head):
        plan.words[n] = words[n]
    for n in range(head, head + plan.totals[0].bookings * _BOOKING_WORDS):
        plan.words[n] = words[n]


@inner
def seat(day: Day, plan: State, booking: Record, sign: int) -> None:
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
def _strike(plan: State, number: int) -> None:
    plan.totals[0].bookings -= 1
    plan.bookings[number] = plan.bookings[plan.totals[0].bookings]


@inner
def unbook(day: Day, plan: State, number: int) -> None:
    """Undo a booking. The last one takes its number, so loops that undo run backwards."""
    seat(day, plan, plan.bookings[number], -1)
    _strike(plan, number)


@inner
def _reseat_ride(day: Day, plan: State, booking: Record, ride: int, k: int, near: int) -> bool:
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
def _reseat(day: Day, plan: State, drafts: Records, booking: Record) -> bool:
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
def _loosen(day: Day, plan: State, draft: Record) -> None:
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
                    seat(day, plan, booking, -1)
                    booking.loose = 1
                if booking.board[ride] >= same:
                    booking.board[ride] += draft.size - 1 - legs


@inner
def _write(day: Day, plan: State, draft: Record) -> None:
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
def adopt(day: Day, plan: State, desk: Desk, drafts: Records) -> bool:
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
            seat(day, plan, booking, 1)
        else:
            _strike(plan, number)
    # If the times no longer fit, give up the moved bookings with a transfer, and then the others.
    for least_rides in (2, 1):
        if retime(day, plan, desk):
            return True
        for number in range(plan.totals[0].bookings - 1, -1, -1):
            if plan.bookings[number].loose and plan.bookings[number].rides >= least_rides:
                unbook(day, plan, number)
    return retime(day, plan, desk)
