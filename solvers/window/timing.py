"""When a trip can fly, to the minute: closures, opening hours, slots, stands, permits, phases, crews and their duty."""

from typing import NamedTuple

from homebound.solvers.arrays import Ints
from homebound.solvers.jit import inner
from homebound.solvers.window.problem import (
    AS_PLANNED,
    LAND,
    LANDINGS,
    MINUTES_PER_DAY,
    NEVER,
    NONE,
    PICK_UP,
    STANDS,
    TAKE_OFFS,
    Row,
    Table,
    Window,
)

# An aircraft waits on its way for so long at most, besides its crew's rest. For anything longer it leaves later.
_LONGEST_WAIT_MINUTES = MINUTES_PER_DAY
# Each conflict puts a leg back. After so many, the trip is taken not to fit.
_MOST_STEPS = 400
_MOST_RETIMINGS = 24


class Reservations(NamedTuple):
    """What the trips planned so far hold of all that carriers share."""

    # [list, airport, n], in order; and [list, airport].
    movements: Ints
    movement_count: Ints
    permits_left: Ints
    # [crew, n]: the rows of `trips` that it flies; and [crew].
    rosters: Ints
    roster_count: Ints
    trips: Table


@inner
def day_of(window: Window, minute: int) -> int:
    starts = window.day_starts
    day = max(0, min(len(starts) - 2, (minute - starts[1]) // MINUTES_PER_DAY + 1))
    while day > 0 and minute < starts[day]:
        day -= 1
    while day < len(starts) - 2 and minute >= starts[day + 1]:
        day += 1
    return int(day)


@inner
def day_start(window: Window, day: int) -> int:
    return int(window.day_starts[max(0, day)]) if day < len(window.day_starts) else NEVER


@inner
def first_after(entries: Ints, count: int, value: int) -> int:
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if entries[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _outside(window: Window, subject: int, start: int, length: int) -> int:
    """The first minute from `start` at which so many minutes meet none of the subject's spans."""
    for index in range(window.first_span[subject], window.first_span[subject + 1]):
        span = window.spans[index]
        if span.start >= start + length:
            break
        start = max(start, span.until)
    return start


@inner
def _slot(
    held: Reservations, legs: Table, before: int, which: int, airport: int, gap: int, minute: int
) -> int:
    """The first minute that is `gap` from every other take-off, or landing; the trip's own earlier legs included."""
    for index in range(before):
        leg = legs[index]
        if (leg.origin if which == TAKE_OFFS else leg.destination) == airport:
            minute = max(minute, (leg.depart if which == TAKE_OFFS else leg.land) + gap)
    entries, count = held.movements[which, airport], held.movement_count[which, airport]
    index = first_after(entries, count, minute - gap)
    while index < count and entries[index] < minute + gap:
        minute, index = entries[index] + gap, index + 1
    return minute


@inner
def _permit(window: Window, held: Reservations, legs: Table, index: int, city: int, minute: int) -> int:
    """The first minute for which a permit is left. Of several, the leg takes the one that ends first."""
    soonest = NEVER
    for number in range(len(window.permits)):
        permit, left = window.permits[number], held.permits_left[number]
        if permit.city != city or permit.until <= minute:
            continue
        for earlier in range(index):
            left -= legs[earlier].permit == number
        if left > 0 and max(minute, permit.start) < soonest:
            soonest, legs[index].permit = max(minute, permit.start), number
    return soonest


@inner
def _cleared(window: Window, held: Reservations, trip: Row, legs: Table, index: int, minute: int) -> int:
    """The first minute at which a leg can take off, and land when it gets there."""
    leg, airports, last = legs[index], len(window.airports), NONE
    origin, destination = window.airports[leg.origin], window.airports[leg.destination]
    while minute != last and minute < window.day_starts[-1]:
        last = minute
        minute = _outside(window, leg.origin, minute, 1)
        minute = _outside(window, leg.destination, minute + leg.minutes, 1) - leg.minutes
        minute = _outside(window, airports + leg.destination, minute, 1)
        if origin.separation:
            minute = _slot(held, legs, index, TAKE_OFFS, leg.origin, origin.separation, minute)
        if destination.separation:
            landing = minute + leg.minutes
            minute += (
                _slot(held, legs, index, LANDINGS, leg.destination, destination.separation, landing) - landing
            )
        if window.carriers[trip.carrier].one_way:
            if origin.needs_permit:
                minute = _permit(window, held, legs, index, leg.origin, minute)
        elif destination.needs_permit and trip.pickups:
            minute = _permit(window, held, legs, index, leg.destination, minute + leg.minutes) - leg.minutes
    return minute


@inner
def _stand_from(window: Window, held: Reservations, trip: Row, airport: int, start: int, until: int) -> int:
    """`start` if a stand is free from then to `until`; else the end of the last time in between when none is."""
    if window.airports[airport].parking == NEVER or window.carriers[trip.carrier].one_way:
        return start
    # The trip's own aircraft is counted where it set out from, since its take-off is not yet entered.
    free = window.airports[airport].parking - window.airports[airport].standing + (airport == trip.start)
    entries = held.movements[STANDS, airport]
    for index in range(held.movement_count[STANDS, airport]):
        minute, lands = entries[index] >> 1, entries[index] & 1
        if minute >= until and free > 0:
            return start
        free += -1 if lands else 1
        if free == 1 and not lands:
            start = max(start, minute)
            if minute >= until:
                return start
    return start if free > 0 else NEVER


@inner
def _shorten_duty(window: Window, trip: Row, legs: Table, index: int, excess: int, may_shift: bool) -> int:
    """Start the duty later if it has time to spare; or else rest at its last stop that allows it.

    Returns the leg to time again, or NONE.
    """
    kind, first, spare = window.carriers[trip.carrier].type, index, 0
    while first > 0 and legs[first - 1].on_duty_since == legs[index].on_duty_since:
        ground = window.network.ground_minutes[kind, legs[first].origin]
        spare, first = spare + legs[first].depart - legs[first - 1].land - ground, first - 1
    begins_here = legs[first].on_duty_since == legs[first].depart - window.report_minutes
    if may_shift and begins_here and spare >= excess:
        legs[first].earliest = legs[first].depart + excess
        return first
    if not begins_here and window.carriers[trip.carrier].needs_crew:
        return NONE
    for at in range(index, first - 1 + begins_here, -1):
        if window.airports[legs[at].origin].layover and not legs[at].rests:
            legs[at].rests = 1
            return at
    return NONE


@inner
def _time_legs(window: Window, held: Reservations, trip: Row, legs: Table, ready: int, fresh: bool) -> bool:
    """Give each leg its first possible time. A conflict on the ground puts back the leg that led to it."""
    carrier, index, may_shift = window.carriers[trip.carrier], 0, True
    break_minutes = window.rest_minutes + window.report_minutes
    for _ in range(_MOST_STEPS):
        leg = legs[index]
        origin, landed = window.airports[leg.origin], legs[index - 1].land if index else trip.landed
        minute = landed + window.network.ground_minutes[carrier.type, leg.origin] if index else ready
        minute = max(minute, leg.earliest, landed + break_minutes if leg.rests else 0)
        minute = _cleared(window, held, trip, legs, index, minute)
        if minute > origin.deadline or minute + leg.minutes >= window.day_starts[-1]:
            return False
        leg.depart, leg.land = minute, minute + leg.minutes
        if index:
            longest = (
                window.network.ground_minutes[carrier.type, leg.origin]
                + break_minutes
                + _LONGEST_WAIT_MINUTES
            )
            landing = max(minute - longest, _stand_from(window, held, trip, leg.origin, landed, minute))
            if landing > landed:
                index -= 1
                legs[index].earliest = landing - legs[index].minutes
                continue
        at_base = leg.origin == carrier.base and not carrier.needs_crew
        if (fresh and index == 0) or at_base or (origin.layover and minute - landed >= break_minutes):
            leg.on_duty_since = minute - window.report_minutes
        else:
            leg.on_duty_since = legs[index - 1].on_duty_since if index else trip.on_duty_since
        excess = leg.land - leg.on_duty_since - carrier.max_duty
        if carrier.max_duty < NEVER and excess > 0:
            index = _shorten_duty(window, trip, legs, index, excess, may_shift)
            if index == NONE:
                return False
            may_shift = may_shift and legs[index].rests == 1
            continue
        index += 1
        if index == trip.legs:
            trip.depart, trip.land, trip.day = legs[0].depart, leg.land, day_of(window, leg.land)
            return True
    return False


@inner
def _crew_free_from(window: Window, held: Reservations, trip: Row, crew: int, goes_on: bool) -> int:
    """When the crew could set out on a trip of this length. One that `goes_on` is on duty with its aircraft."""
    length, gap = trip.land - trip.depart, window.rest_minutes + window.report_minutes
    minute, last = trip.depart, NONE
    if not goes_on:
        own = window.crews[crew]
        minute = max(minute, own.ready, day_start(window, own.first_day) - length)
    while minute != last and minute < window.day_starts[-1]:
        last = minute
        for index in range(held.roster_count[crew]):
            other = held.trips[held.rosters[crew, index]]
            if goes_on and other.carrier == trip.carrier and other.land <= trip.landed:
                continue
            day = day_of(window, minute + length)
            if minute + length + gap > other.depart or day + window.rest_days > other.day:
                minute = max(
                    minute, other.land + gap, day_start(window, other.day + window.rest_days) - length
                )
    return minute if held.roster_count[crew] < held.rosters.shape[1] else NEVER


@inner
def _find_crew(window: Window, held: Reservations, trip: Row) -> int:
    """Give the trip its own crew if that is free, or else the first that is. Returns when it can set out."""
    soonest, own = NEVER, trip.crew
    for step in range(-1, len(window.crews)):
        crew = own if step < 0 else step
        if crew != NONE and window.rated[trip.carrier, crew]:
            minute = _crew_free_from(window, held, trip, crew, False)
            if minute < soonest:
                soonest, trip.crew = minute, crew
                if minute == trip.depart:
                    break
    return soonest


@inner
def _leave_later(window: Window, held: Reservations, trip: Row, legs: Table, until: int) -> None:
    """Spend at the start, and not abroad, the time that the first stop has to spare."""
    first, kind = legs[0], window.carriers[trip.carrier].type
    minute = legs[1].depart - window.network.ground_minutes[kind, first.destination] - first.minutes
    if minute <= first.depart or minute >= until or window.airports[first.origin].deadline < minute:
        return
    permit = first.permit
    if _cleared(window, held, trip, legs, 0, minute) == minute and first.permit == permit:
        first.depart, first.land, trip.depart = minute, minute + first.minutes, minute
    first.permit = permit


@inner
def _follow_wish(window: Window, trip: Row, calls: Table, legs: Table) -> int:
    """Give the legs their earliest times. Returns the trip's minutes if nothing holds it up."""
    carrier, last, pause, anchor = window.carriers[trip.carrier], trip.legs - 1, trip.pause % trip.legs, 0
    if trip.anchor == LAND or (trip.anchor == PICK_UP and trip.pickups):
        anchor = calls[trip.pickups - int(trip.anchor == PICK_UP)].leg
    minute, length = trip.wish - (legs[anchor].minutes if trip.anchor == LAND else 0), 0
    for index in range(last, -1, -1):
        leg = legs[index]
        ground = window.network.ground_minutes[carrier.type, leg.destination] if index < last else 0
        length += leg.minutes + ground
        minute -= leg.minutes + ground if index < anchor else 0
        leg.earliest = minute if index in (anchor, min(anchor, pause)) else 0
        if trip.anchor == AS_PLANNED:
            leg.earliest = leg.planned
        leg.rests = (
            0 < index == pause and carrier.max_duty < NEVER and window.airports[leg.origin].layover > 0
        )
    return int(length)


@inner
def time_trip(
    window: Window,
    held: Reservations,
    trip: Row,
    calls: Table,
    legs: Table,
    ready: int,
    until: int,
    full_day: int,
    is_last: bool,
    goes_on: bool,
) -> bool:
    """Time a routed trip, to set out in [ready, until) and to land after `full_day`.

    If it `is_last`, its aircraft needs a stand for good. If its crew `goes_on`, that is the last trip's.
    """
    carrier, last = window.carriers[trip.carrier], trip.legs - 1
    length = _follow_wish(window, trip, calls, legs)
    crewed, end = carrier.needs_crew and trip.pickups > 0, window.airports[legs[last].destination]
    ground = window.network.ground_minutes[carrier.type, legs[last].destination]
    landing = day_start(window, full_day + 1)
    for _ in range(_MOST_RETIMINGS):
        legs[last].earliest = max(legs[last].earliest, landing - legs[last].minutes)
        legs[0].earliest = max(legs[0].earliest, landing - length)
        if not _time_legs(window, held, trip, legs, ready, carrier.needs_crew and not goes_on):
            return False
        if trip.depart >= until or (trip.land + ground > end.deadline and not carrier.one_way):
            return False
        stays_until = NEVER if is_last else trip.land + ground
        landing = _stand_from(window, held, trip, legs[last].destination, trip.land, stays_until)
        minute = _outside(
            window, 2 * len(window.airports) + trip.carrier, trip.depart, trip.land - trip.depart
        )
        if crewed and goes_on:
            trip.crew = trip.crew_before
            if _crew_free_from(window, held, trip, trip.crew, True) > trip.depart:
                return False
        elif crewed:
            minute = max(minute, _find_crew(window, held, trip))
        else:
            trip.crew = NONE
        if minute == trip.depart and landing == trip.land:
            idle_start = trip.pickups and calls[0].leg > 0 and window.airports[trip.start].parking == NEVER
            if idle_start and carrier.max_duty == NEVER:
                _leave_later(window, held, trip, legs, until)
            return True
        legs[0].earliest = minute
        length = max(length, trip.land - trip.depart) if landing > trip.land else length
    return False
