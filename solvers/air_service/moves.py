"""Neighbours of a plan: the seven of section 3.10, three more on routes, and the removal of bookings."""

from homebound.solvers.air_service.arrays import NEVER, Day, PlanArrays, Scratch
from homebound.solvers.air_service.seating import unbook
from homebound.solvers.air_service.timing import retime
from homebound.solvers.arrays import Record
from homebound.solvers.jit import inner
from homebound.solvers.rng import Rng, below, uniform

# The moves up to ROUND_TRIP change two aircraft; the thesis has no SEGMENTS, ROUND_TRIP or REVERSAL.
NODE_SWAP, RELOCATION, FLIGHT_SWAP, SEGMENTS, ROUND_TRIP = 0, 1, 2, 3, 4
INNER_SWAP, ELIMINATION, ADDITION, SUBSTITUTION, REVERSAL = 5, 6, 7, 8, 9
ROUTE_MOVES = 10
# A draw under the first removes related bookings, and under the second those of an aircraft or two.
_RELATED, _BY_AIRCRAFT = 0.5, 0.85


# Proposed routes: editing them, and the checks of section 3.11.1 that need no passengers.


@inner
def open_draft(day: Day, plan: PlanArrays, k: int, draft: Record) -> None:
    """Copy a route. One with no free leg gets its last stop twice, so that there is a gap to fill."""
    legs = plan.routes[k].legs
    for i in range(legs + 1):
        draft.stops[i] = plan.stops[k, i].airport
    draft.aircraft, draft.size = k, legs + 1
    if legs == day.fleet[k].fixed:
        draft.stops[legs + 1] = day.fleet[k].end
        draft.size += 1


@inner
def insert(draft: Record, position: int, airport: int) -> None:
    for i in range(draft.size, position, -1):
        draft.stops[i] = draft.stops[i - 1]
    draft.stops[position] = airport
    draft.size += 1


@inner
def remove(draft: Record, position: int) -> int:
    airport: int = draft.stops[position]
    draft.size -= 1
    for i in range(position, draft.size):
        draft.stops[i] = draft.stops[i + 1]
    return airport


@inner
def _beyond_range(day: Day, draft: Record) -> float:
    """Measure the draft, and return the distance that it flies on an empty tank."""
    aircraft = day.fleet[draft.aircraft]
    used, beyond, draft.nm = aircraft.used_nm, 0.0, 0.0
    for i in range(draft.size - 1):
        here = draft.stops[i]
        nm = day.nm[here, draft.stops[i + 1]]
        draft.nm += nm
        used = nm if day.airports[here].fuel or here == aircraft.base else used + nm
        if i >= aircraft.fixed and used > aircraft.range_nm:
            beyond += min(nm, used - aircraft.range_nm)
    return beyond


@inner
def _add_fuel_stop(day: Day, draft: Record, beyond: float) -> bool:
    """Insert the stop that best makes up for a lack of range, if any helps."""
    k = draft.aircraft
    least, shortest, best_position, best_airport = beyond - 1e-6, 0.0, 0, 0
    for position in range(day.fleet[k].fixed + 1, draft.size):
        insert(draft, position, 0)
        for n in range(day.rules[0].fuel_stops):
            airport = day.calls[n]
            if (
                day.minutes[k, draft.stops[position - 1], airport] < NEVER
                and airport != draft.stops[position + 1]
            ):
                draft.stops[position] = airport
                left = _beyond_range(day, draft)
                if left < least or (left == least and draft.nm < shortest):
                    least, shortest, best_position, best_airport = left, draft.nm, position, airport
        remove(draft, position)
    if best_position:
        insert(draft, best_position, best_airport)
    return best_position > 0


@inner
def _keeps_shape(draft: Record, base: int) -> bool:
    for i in range(1, draft.size):
        landings = 1
        for j in range(1, i):
            if draft.stops[j] == draft.stops[i]:
                landings += 1
                same_arc = draft.stops[j - 1] == draft.stops[i - 1]
                if landings > 2 or (same_arc and draft.stops[i] != base and draft.stops[i - 1] != base):
                    return False
    return True


@inner
def _fits_the_day(day: Day, draft: Record) -> bool:
    """Whether the free legs keep the limits on runways, legs, trips and, roughly, time."""
    k = draft.aircraft
    aircraft = day.fleet[k]
    time, trips = max(aircraft.ready, day.airports[draft.stops[aircraft.fixed]].opens), 0
    for i in range(1, draft.size):
        here = draft.stops[i]
        trips += here == aircraft.base
        if i > aircraft.fixed:
            time += day.minutes[k, draft.stops[i - 1], here]
            if time > day.airports[here].closes or (here == aircraft.base and trips > aircraft.max_trips):
                return False
            time += day.ground[k, here]
    return bool(draft.size - 1 <= aircraft.max_legs)


@inner
def finish(day: Day, draft: Record, refuel: bool) -> bool:
    """Merge repeated stops and, if `refuel`, add fuel stops. False if the aircraft cannot fly the draft."""
    aircraft = day.fleet[draft.aircraft]
    size = aircraft.fixed + 1
    for i in range(size, draft.size):
        if draft.stops[i] != draft.stops[size - 1]:
            draft.stops[size] = draft.stops[i]
            size += 1
    draft.size = size
    while _fits_the_day(day, draft):
        beyond = _beyond_range(day, draft)
        if beyond == 0:
            free = not day.rules[0].limit_shape or size == aircraft.fixed + 1
            return free or _keeps_shape(draft, aircraft.base)
        if not refuel or draft.size > aircraft.max_legs or not _add_fuel_stop(day, draft, beyond):
            break
    return False


@inner
def added_cost(day: Day, plan: PlanArrays, draft: Record) -> float:
    """What a finished draft adds to the objective."""
    added: float = (draft.nm - plan.routes[draft.aircraft].nm) * day.fleet[draft.aircraft].weighted_per_nm
    return added


# The moves on routes, and the removal of bookings.


@inner
def _gap(day: Day, draft: Record, rng: Rng) -> int:
    """A position at which a stop may be inserted."""
    first: int = day.fleet[draft.aircraft].fixed + 1
    return first + below(rng, draft.size - first)


@inner
def _add(day: Day, draft: Record, airport: int, rng: Rng) -> None:
    """Insert a stop, as often as not where it adds the least distance."""
    position = _gap(day, draft, rng)
    if uniform(rng) < 0.5:
        least = 1e300
        for i in range(day.fleet[draft.aircraft].fixed + 1, draft.size):
            before, after = draft.stops[i - 1], draft.stops[i]
            detour = day.nm[before, airport] + day.nm[airport, after] - day.nm[before, after]
            if detour < least and airport != before and airport != after:
                least, position = detour, i
    insert(draft, position, airport)


@inner
def _exchange(one: Record, start: int, end: int, other: Record, other_start: int, other_end: int) -> None:
    for n in range(other_end - other_start):
        insert(one, end + n, remove(other, other_start))
    for n in range(end - start):
        insert(other, other_start + n, remove(one, start))


@inner
def _move_round_trip(day: Day, one: Record, stop: int, other: Record, rng: Rng) -> None:
    """Hand the calls between two visits to the base to the other aircraft, as its first or last trip."""
    aircraft, start, end = day.fleet[one.aircraft], stop, stop + 1
    while start > aircraft.fixed + 1 and one.stops[start - 1] != aircraft.base:
        start -= 1
    while end < one.size - 1 and one.stops[end] != aircraft.base:
        end += 1
    position = day.fleet[other.aircraft].fixed + 1
    if uniform(rng) < 0.5:
        insert(other, position, other.stops[position - 1])
    else:
        position = other.size
        insert(other, position, other.stops[position - 1])
    _exchange(one, start, end, other, position, position)


@inner
def _between(day: Day, move: int, one: Record, stop: int, other: Record, rng: Rng) -> bool:
    first, other_first = day.fleet[one.aircraft].fixed + 1, day.fleet[other.aircraft].fixed + 1
    if move == NODE_SWAP:
        if other.size - 1 == other_first:
            return False
        position = other_first + below(rng, other.size - 1 - other_first)
        one.stops[stop], other.stops[position] = other.stops[position], one.stops[stop]
    elif move == RELOCATION:
        _add(day, other, remove(one, stop), rng)
    elif move == FLIGHT_SWAP:
        _exchange(one, first, one.size - 1, other, other_first, other.size - 1)
    elif move == SEGMENTS:
        a, b, c = _gap(day, one, rng), _gap(day, other, rng), _gap(day, other, rng)
        _exchange(one, min(a, stop), max(a, stop + 1), other, min(b, c), max(b, c))
    else:
        _move_round_trip(day, one, stop, other, rng)
    return True


@inner
def _within(day: Day, move: int, draft: Record, stop: int, airport: int, rng: Rng) -> bool:
    if move == ELIMINATION:
        remove(draft, stop)
    elif move == SUBSTITUTION:
        draft.stops[stop] = airport
    else:
        last = stop + 1 if move == INNER_SWAP else _gap(day, draft, rng)
        stop, last = min(stop, last), min(max(stop, last), draft.size - 2)
        if stop == last:
            return False
        while stop < last:
            draft.stops[stop], draft.stops[last] = draft.stops[last], draft.stops[stop]
            stop, last = stop + 1, last - 1
    return True


@inner
def _flying_aircraft(day: Day, plan: PlanArrays, rng: Rng) -> int:
    k = 0
    for _ in range(8):
        k = below(rng, len(day.fleet))
        if plan.routes[k].legs > day.fleet[k].fixed + 1:
            break
    return k


@inner
def propose(day: Day, plan: PlanArrays, scratch: Scratch, move: int) -> int:
    """Draft a random neighbour of this kind. Returns the number of drafts, which is 0 if it drew none."""
    rng, one, other = scratch.rng, scratch.drafts[0], scratch.drafts[1]
    k = _flying_aircraft(day, plan, rng)
    airport = day.calls[below(rng, day.rules[0].calls)]
    if uniform(rng) < 0.05:
        airport = below(rng, len(day.airports))
    if move == ADDITION:
        open_draft(day, plan, k if uniform(rng) < 0.7 else below(rng, len(day.fleet)), one)
        _add(day, one, airport, rng)
        return 1
    calls = plan.routes[k].legs - day.fleet[k].fixed - 1
    if calls < 1:
        return 0
    open_draft(day, plan, k, one)
    stop = day.fleet[k].fixed + 1 + below(rng, calls)
    if move > ROUND_TRIP:
        return 1 if _within(day, move, one, stop, airport, rng) else 0
    partner = below(rng, len(day.fleet))
    if partner == k:
        return 0
    open_draft(day, plan, partner, other)
    return 2 if _between(day, move, one, stop, other, rng) else 0


@inner
def _apart_nm(day: Day, one: Record, other: Record) -> float:
    """How unlike two requests are. One that goes the other way is as related as one that goes the same."""
    along = day.nm[one.origin, other.origin] + day.nm[one.destination, other.destination]
    against: float = day.nm[one.origin, other.destination] + day.nm[one.destination, other.origin]
    return min(along, against)


@inner
def remove_bookings(day: Day, plan: PlanArrays, scratch: Scratch) -> None:
    """Unbook the people near a random booking's, or on its aircraft and another, or a few at random."""
    rng, count = scratch.rng, plan.totals[0].bookings
    if count == 0:
        return
    seed = plan.bookings[below(rng, count)]
    request, k, way = day.requests[seed.request], seed.aircraft[0], uniform(rng)
    second = _flying_aircraft(day, plan, rng) if uniform(rng) < 0.5 else k
    radius_nm = 1e300
    for _ in range(1 + count // 8):
        other = day.requests[plan.bookings[below(rng, count)].request]
        radius_nm = min(radius_nm, _apart_nm(day, request, other))
    for number in range(count - 1, -1, -1):
        booking = plan.bookings[number]
        if way < _RELATED:
            chosen = _apart_nm(day, request, day.requests[booking.request]) <= radius_nm
        elif way < _BY_AIRCRAFT:
            chosen = False
            for ride in range(booking.rides):
                chosen |= booking.aircraft[ride] == k or booking.aircraft[ride] == second
        else:
            chosen = uniform(rng) * (count + 4) < 5
        if chosen:
            unbook(day, plan, number)
    retime(day, plan, scratch)
