"""Where and when aircraft may fly, as far as is known at one moment."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from homebound.scenarios.calendar import MINUTES_PER_HOUR
from homebound.scenarios.geography import distance_nm
from homebound.sim.engine.entities import NEVER, Aircraft, Airport, Route, Stoppage
from homebound.sim.engine.plan import Leg, Trip

Intervals = tuple[tuple[int, int], ...]
# By origin, destination, and type of aircraft or None for all.
Routes = Mapping[tuple[str, str, str | None], Route]

# For other airlines' aircraft, of which the scenario says nothing.
OUTSIDE_SPEED_KT = 450
OUTSIDE_TURNAROUND_MINUTES = 90


class Airspace:
    """Distances, turnarounds, and the closures, opening hours, deadlines and outages that have been announced."""

    def __init__(
        self,
        airports: Iterable[Airport],
        fleet: Iterable[Aircraft],
        homes: Sequence[str],
        closures: Sequence[Stoppage],
        outages: Sequence[Stoppage],
        ground_stop: bool,
        routes: Routes,
        deadlines: Mapping[str, int],
    ) -> None:
        self._airports = {airport.code: airport for airport in airports}
        self._fleet = {aircraft.name: aircraft for aircraft in fleet}
        self._homes = frozenset(homes)
        self._closed = _by_name(closures)
        self._out = _by_name(outages)
        self.ground_stop, self.routes = ground_stop, routes
        # The last minute at which anything may take off from each city that has one.
        self.deadlines = deadlines
        known = self._airports.values()
        self.separation_minutes = {
            each.code: each.separation_minutes for each in known if each.separation_minutes
        }
        self.parking = {each.code: each.parking for each in known if each.parking is not None}
        limits = [each.max_duty_minutes for each in self._fleet.values() if each.max_duty_minutes is not None]
        self.limits_duty = bool(limits)
        # A duty never ends for a crew that stands where none may rest.
        self.longest_duty_minutes = max(limits, default=0) if all(each.layover for each in known) else NEVER
        # Given flights due before this minute are history, and leave as printed.
        self.first_announcement = min((each.announced for each in (*closures, *outages)), default=NEVER)

    def airport(self, code: str) -> Airport:
        return self._airports[code]

    def aircraft(self, name: str) -> Aircraft:
        return self._fleet[name]

    def route(self, aircraft: str | None, origin: str, destination: str) -> Route | None:
        """The row of `routes` that holds: its type's before one for all, and either before its reverse."""
        for kind in (None if aircraft is None else self._fleet[aircraft].type, None) if self.routes else ():
            for ends in ((origin, destination), (destination, origin)):
                if (*ends, kind) in self.routes:
                    return self.routes[*ends, kind]
        return None

    def closures(self, airport: str) -> Intervals:
        """When the airport is closed, as merged [from, until) minutes."""
        return self._closed.get(airport, ())

    def shut(self, airport: str) -> Intervals:
        """When the airport is closed or outside its opening hours."""
        return merged((*self.closures(airport), *self._airports[airport].curfews))

    def outages(self, aircraft: str) -> Intervals:
        """When the aircraft may not take off."""
        return self._out.get(aircraft, ())

    def distance_nm(self, origin: str, destination: str, aircraft: str | None = None) -> float | None:
        """That of `routes`, or else the great circle; None if neither is known."""
        for whose in (aircraft, None) if self.routes else ():
            if (route := self.route(whose, origin, destination)) and route.distance_nm is not None:
                return route.distance_nm
        start, end = self._airports[origin], self._airports[destination]
        return _great_circle_nm(start.latitude, start.longitude, end.latitude, end.longitude)

    def flight_minutes(self, aircraft: str | None, origin: str, destination: str) -> int | None:
        """That of `routes`, or a city's given time to or from home, or else distance over speed rounded up.

        None if none of them is known.
        """
        for whose in (aircraft, None) if self.routes else ():
            if (route := self.route(whose, origin, destination)) and route.flight_minutes is not None:
                return route.flight_minutes
        for home, city in ((origin, destination), (destination, origin)):
            given = self._airports[city].flight_minutes
            if given is not None and home in self._homes and city not in self._homes:
                return given
        speed_kt = OUTSIDE_SPEED_KT if aircraft is None else self._fleet[aircraft].speed_kt
        distance = self.distance_nm(origin, destination, aircraft)
        if distance is None or not speed_kt:
            return None
        return max(1, math.ceil(distance / speed_kt * MINUTES_PER_HOUR - 1e-9))

    def turnaround_minutes(self, aircraft: str | None, airport: str) -> int:
        ground_minutes = self._airports[airport].ground_minutes
        if ground_minutes is not None:
            return ground_minutes
        return OUTSIDE_TURNAROUND_MINUTES if aircraft is None else self._fleet[aircraft].turnaround_minutes

    def is_history(self, trip: Trip, leg: Leg) -> bool:
        as_printed = trip.given and leg.departure == leg.scheduled < self.first_announcement
        return as_printed and leg.departure <= self.deadlines.get(leg.origin, NEVER)

    def reopening(self, airport: str, minute: int) -> int:
        """The first minute from this one at which no closure covers the airport."""
        return after(self.closures(airport), minute)

    def earliest_departure(
        self,
        aircraft: str | None,
        origin: str,
        destination: str,
        flight_minutes: int,
        not_before: int,
        *,
        curfews: bool = True,
    ) -> int:
        """The first minute at which a leg may leave, so that it takes off and lands at open airports.

        NEVER if that is past a deadline, or if one of our aircraft could not leave again before one.
        """
        leaving = [self.closures(origin), self.outages(aircraft or "")]
        landing = [self.closures(destination)]
        if self.ground_stop:
            leaving.append(self.closures(destination))
        if curfews:
            leaving.append(self._airports[origin].curfews)
            landing.append(self._airports[destination].curfews)
        leaving, landing = list(filter(None, leaving)), list(filter(None, landing))
        minute, last = not_before, None
        while minute != last:
            last = minute
            for intervals in leaving:
                minute = after(intervals, minute)
            for intervals in landing:
                minute = after(intervals, minute + flight_minutes) - flight_minutes
        if self.deadlines and self.misses_deadline(
            aircraft, origin, minute, destination, minute + flight_minutes
        ):
            return NEVER
        return minute

    def misses_deadline(
        self, aircraft: str | None, origin: str, departure: int, destination: str, arrival: int
    ) -> bool:
        leaves_again = (
            -NEVER if aircraft is None else arrival + self.turnaround_minutes(aircraft, destination)
        )
        return departure > self.deadlines.get(origin, 2 * NEVER) or leaves_again > self.deadlines.get(
            destination, 2 * NEVER
        )

    def earliest(self, trip: Trip, leg: Leg, not_before: int) -> int:
        """As `earliest_departure`. A given flight that keeps its time was agreed with the airports."""
        route = (trip.aircraft, leg.origin, leg.destination, leg.minutes, not_before)
        as_agreed = trip.given and trip.aircraft is None and not_before == leg.scheduled
        if as_agreed and self.earliest_departure(*route, curfews=False) == not_before:
            return not_before
        return self.earliest_departure(*route)


def after(intervals: Intervals, minute: int) -> int:
    """`minute`, or the end of the merged interval that covers it."""
    if not intervals:
        return minute
    index = bisect_right(intervals, (minute, NEVER * 2)) - 1
    return max(minute, intervals[index][1]) if index >= 0 else minute


def merged(intervals: Iterable[tuple[int, int]]) -> Intervals:
    joined: list[tuple[int, int]] = []
    for start, until in sorted(intervals):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(until, joined[-1][1]))
        elif start < until:
            joined.append((start, until))
    return tuple(joined)


# Each re-plan has an airspace of its own, and asks for the same distances.
@lru_cache(maxsize=2**16)
def _great_circle_nm(*degrees: float | None) -> float | None:
    known = [each for each in degrees if each is not None]
    return float(distance_nm(*known)) if len(known) == len(degrees) else None


def _by_name(stoppages: Iterable[Stoppage]) -> Mapping[str, Intervals]:
    intervals = defaultdict(list)
    for each in stoppages:
        intervals[each.name].append((each.start, each.until))
    return {name: merged(spans) for name, spans in intervals.items()}
