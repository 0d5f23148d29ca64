"""Proposed routes: editing them, and the checks of section 3.11.1 that need no passengers."""

from homebound.solvers.air_service.search.layout import NEVER, Day, Record, State
from homebound.solvers.jit import inner


@inner
def open_draft(day: Day, plan: State, k: int, draft: Record) -> None:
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
def added_cost(day: Day, plan: State, draft: Record) -> float:
    """What a finished draft adds to the objective."""
    added: float = (draft.nm - plan.routes[draft.aircraft].nm) * day.fleet[draft.aircraft].weighted_per_nm
    return added
