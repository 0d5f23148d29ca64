"""When a trip can fly: closures, opening hours, outages, phases and permits, to the minute."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Bools, Ints
from homebound.solvers.jit import inner
from homebound.solvers.window.problem import MINUTES_PER_DAY, NEVER, NONE, Row, Table, Window

# An aircraft may wait out a night abroad. For anything longer it waits at home.
LONGEST_LAYOVER_MINUTES = MINUTES_PER_DAY


class TimeLimits(NamedTuple):
    day_starts: Ints
    carriers: Table
    flight_minutes: Ints
    ground_minutes: Ints
    # Sorted by airport and start; an airport's rows begin at `first_closure`.
    closures: Table
    first_closure: Ints
    outages: Table
    phases: Table
    phase_cities: Bools
    # A copy, whose `flights` count down as trips take them.
    permits: Table
    needs_permit: Bools


def new_sky(window: Window) -> TimeLimits:
    closures = window.closures[np.lexsort((window.closures["start"], window.closures["airport"]))]
    return TimeLimits(
        window.day_starts,
        window.carriers,
        window.flight_minutes,
        window.ground_minutes,
        closures,
        np.searchsorted(closures["airport"], np.arange(window.airports + 1)),
        window.outages,
        window.phases,
        window.phase_cities,
        window.permits.copy(),
        window.needs_permit,
    )


@inner
def day_of(day_starts: Ints, minute: int) -> int:
    """The day of `minute`; one past the last for anything later."""
    last = len(day_starts) - 1
    day = max(0, min(last, (minute - day_starts[1]) // MINUTES_PER_DAY + 1))
    while day < last and day_starts[day + 1] <= minute:
        day += 1
    while day > 0 and day_starts[day] > minute:
        day -= 1
    return int(day)


@inner
def _reopening(closures: Table, first: int, last: int, minute: int, inbound_only: bool) -> int:
    for index in range(first, last):
        closure = closures[index]
        if closure.start > minute:
            break
        if closure.until > minute and (closure.stops_inbound or not inbound_only):
            minute = closure.until
    return minute


@inner
def _earliest_leg(closures: Table, first: Ints, origin: int, to: int, minutes: int, minute: int) -> int:
    tried = minute - 1
    while minute != tried:
        tried = minute
        minute = _reopening(closures, first[origin], first[origin + 1], minute, False)
        minute = _reopening(closures, first[to], first[to + 1], minute, True)
        minute = _reopening(closures, first[to], first[to + 1], minute + minutes, False) - minutes
    return minute


@inner
def _next_permit(permits: Table, city: int, minute: int) -> int:
    """The permit with a flight left that can be used soonest from `minute`, and of those the first to end."""
    chosen, soonest, ends = NONE, NEVER, NEVER + 1
    for index in range(len(permits)):
        permit = permits[index]
        if permit.city == city and permit.flights > 0 and permit.until > minute:
            start = max(minute, permit.start)
            if start < soonest or (start == soonest and permit.until < ends):
                chosen, soonest, ends = index, start, permit.until
    return chosen


@inner
def _back_in_service(outages: Table, trip: Row) -> int:
    for index in range(len(outages)):
        outage = outages[index]
        if outage.carrier == trip.carrier and outage.start <= trip.pickup and outage.until > trip.depart:
            return int(outage.until)
    return int(trip.depart)


@inner
def time_trip(sky: TimeLimits, trip: Row, not_before: int, day: int) -> bool:
    """Give `trip` the earliest times at which it lands on `day` or later. False if the window has none."""
    carrier, phase, city = sky.carriers[trip.carrier], sky.phases[trip.phase], trip.city
    back = sky.flight_minutes[trip.carrier, city]
    days = len(sky.day_starts) - 1
    if back == NONE or day >= days or not sky.phase_cities[trip.phase, city]:
        return False
    out = 0 if carrier.one_way else back
    to_pickup = 0 if carrier.one_way else out + sky.ground_minutes[trip.carrier, city]
    trip.home, trip.seats, trip.permit, trip.site, trip.promised = carrier.home, carrier.seats, NONE, NONE, 0
    closures, first = sky.closures, sky.first_closure
    until = min(carrier.until, phase.until, sky.day_starts[days] - to_pickup - back)
    depart = max(not_before, carrier.ready, phase.start, sky.day_starts[day] - to_pickup - back)
    while depart < until:
        tried, latest = depart, until - 1
        if not carrier.one_way:
            depart = _earliest_leg(closures, first, trip.home, city, out, depart)
        if sky.needs_permit[city]:
            trip.permit = _next_permit(sky.permits, city, depart + out)
            if trip.permit == NONE:
                return False
            depart = max(depart, sky.permits[trip.permit].start - out)
            latest = min(latest, sky.permits[trip.permit].until - out - 1)
        trip.pickup = _earliest_leg(closures, first, city, trip.home, back, depart + to_pickup)
        layover = 0 if carrier.one_way else LONGEST_LAYOVER_MINUTES
        trip.depart = max(depart, trip.pickup - to_pickup - layover)
        depart = _back_in_service(sky.outages, trip)
        if depart == tried:
            # Of the departures that make the same pickup, the last spends least time abroad.
            later = min(latest, trip.pickup - to_pickup)
            if later > depart and _earliest_leg(closures, first, trip.home, city, out, later) == later:
                trip.depart = later
            trip.land = trip.pickup + back
            trip.day = day_of(sky.day_starts, trip.land)
            return bool(trip.day < days)
    return False
