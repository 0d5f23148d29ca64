"""What a leg needs besides open airports: a slot at each end, a stand where it lands, and a crew within its duty."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from homebound.scenarios.calendar import MINUTES_PER_HOUR
from homebound.scenarios.settings import Crews
from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.entities import NEVER, Position
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Flown

# An aircraft is on the ground in [from, until).
Stand = tuple[int, int]
# No leg lasts so long, with all its holding.
_LONGEST_LEG_MINUTES = 48 * MINUTES_PER_HOUR


def lately_flown(flown: Sequence[Flown], since: int) -> Sequence[Flown]:
    """Among them are all that landed after that minute."""
    return flown[bisect_right(flown, since - _LONGEST_LEG_MINUTES, key=lambda each: each.leg.departure) :]


class Slots:
    """The take-offs, and the landings, at each airport that keeps them apart."""

    def __init__(self, airspace: Airspace, flown: Sequence[Flown], now: int) -> None:
        self._gaps = airspace.separation_minutes
        self.take_offs: dict[str, list[int]] = defaultdict(list)
        self.landings: dict[str, list[int]] = defaultdict(list)
        since = now - max(self._gaps.values(), default=0)
        for each in lately_flown(flown, since) if self._gaps else ():
            if each.arrival > since:
                self._enter(each.leg.origin, each.leg.departure, each.landed_at, each.arrival)

    def take(self, leg: Leg) -> None:
        self._enter(leg.origin, leg.departure, leg.destination, leg.arrival)

    def first_free(self, leg: Leg, minute: int) -> int:
        """No sooner than this can the leg leave. It has both its slots if that is `minute` itself."""
        minute = self._after(self.take_offs, leg.origin, minute)
        return self.first_landing(leg.destination, minute + leg.minutes) - leg.minutes

    def first_landing(self, airport: str, minute: int) -> int:
        return self._after(self.landings, airport, minute)

    def _enter(self, origin: str, departure: int, destination: str, arrival: int) -> None:
        if origin in self._gaps:
            insort(self.take_offs[origin], departure)
        if destination in self._gaps:
            insort(self.landings[destination], arrival)

    def _after(self, movements: Mapping[str, list[int]], airport: str, minute: int) -> int:
        gap, taken = self._gaps.get(airport, 0), movements.get(airport, [])
        index = bisect_right(taken, minute - gap)
        while index < len(taken) and taken[index] < minute + gap:
            minute, index = taken[index] + gap, index + 1
        return minute


def stands_of(
    airspace: Airspace, positions: Mapping[str, Position], trips: Iterable[Trip]
) -> dict[str, list[Stand]]:
    """When our aircraft stand at each airport that limits its parking. `trips` are in the order of their departure."""
    stands: dict[str, list[Stand]] = defaultdict(list)
    at = {
        name: (place.airport, -NEVER if place.landed is None else place.landed)
        for name, place in positions.items()
    }
    for trip in trips:
        for leg in trip.legs if trip.aircraft is not None else ():
            stands[leg.origin].append((at[trip.aircraft or ""][1], leg.departure))
            at[trip.aircraft or ""] = leg.destination, leg.arrival
    for airport, landed in at.values():
        stands[airport or ""].append((landed, NEVER))
    return {airport: stands[airport] for airport in airspace.parking}


def landings_without_a_stand(stands: Iterable[Stand], parking: int) -> Iterator[int]:
    """One aircraft may land in the minute in which another leaves."""
    standing = 0
    for minute, change in sorted(each for start, until in stands for each in ((start, 1), (until, -1))):
        standing += change
        if change > 0 and standing > parking and minute > -NEVER:
            yield minute


def first_stand(others: Sequence[Stand], parking: int, landing: int, minutes: int) -> int:
    """The first minute from `landing` at which an aircraft can stand for so long beside the others; or NEVER."""
    for start in sorted({landing, *(until for _, until in others if landing < until < NEVER)}):
        busiest = [start, *(other for other, _ in others if start < other < start + minutes)]
        if all(sum(first <= minute < until for first, until in others) < parking for minute in busiest):
            return start
    return NEVER


class Duties:
    """Each crew's present duty. Without a crews table, it is that of whoever flies the aircraft."""

    def __init__(
        self, airspace: Airspace, rules: Crews, rostered: bool, flown: Sequence[Flown], now: int
    ) -> None:
        self._airspace, self._rostered = airspace, rostered
        self._report_minutes = rules.report_minutes
        self.break_minutes = round(rules.min_rest_hours * MINUTES_PER_HOUR) + rules.report_minutes
        # When the duty began, its last landing, and the trip of that.
        self._duties: dict[tuple[str, str], tuple[int, int, str]] = {}
        since = now - self.break_minutes - airspace.longest_duty_minutes
        for each in lately_flown(flown, since) if airspace.limits_duty else ():
            self.fly(each.trip, each.leg, each.arrival)

    def __copy__(self) -> "Duties":
        other = object.__new__(Duties)
        vars(other).update(vars(self), _duties=dict(self._duties))
        return other

    def of(self, trip: Trip) -> tuple[int, int]:
        """Since when the trip's crew has been on duty, and when it last landed."""
        return self._duties.get(self._crew(trip), (-NEVER, -NEVER))[:2]

    def fly(self, trip: Trip, leg: Leg, landing: int | None = None) -> None:
        if trip.aircraft is not None and self._airspace.limits_duty:
            landed = leg.arrival if landing is None else landing
            self._duties[self._crew(trip)] = self._began(trip, leg, leg.departure), landed, trip.id

    def is_too_long(self, trip: Trip, leg: Leg, minute: int) -> bool:
        """Whether the leg, leaving then, would land after its crew's duty has run out."""
        limit = None if trip.aircraft is None else self._airspace.aircraft(trip.aircraft).max_duty_minutes
        return limit is not None and minute + leg.minutes - self._began(trip, leg, minute) > limit

    def first_too_long(self, trip: Trip) -> Leg | None:
        """The first of a trip's legs that would, if it flew next."""
        if trip.aircraft is None or not self._airspace.limits_duty:
            return None
        crew, found = self._crew(trip), None
        before = self._duties.get(crew)
        for leg in trip.legs:
            found = found or (leg if self.is_too_long(trip, leg, leg.departure) else None)
            self.fly(trip, leg)
        del self._duties[crew]
        self._duties.update({crew: before} if before else {})
        return found

    def rested(self, trip: Trip, leg: Leg, minute: int) -> int:
        """`minute`; or if that is too late for the crew's duty and it may rest here, the end of its rest."""
        if self.is_too_long(trip, leg, minute) and self._may_rest(trip, leg):
            return max(minute, self.of(trip)[1] + self.break_minutes)
        return minute

    def _crew(self, trip: Trip) -> tuple[str, str]:
        if not self._rostered:
            return "aircraft", trip.aircraft or ""
        return ("trip", trip.id) if trip.crew is None else ("crew", trip.crew)

    def _may_rest(self, trip: Trip, leg: Leg) -> bool:
        between_trips = self._rostered and self._duties.get(self._crew(trip), (0, 0, None))[2] != trip.id
        return between_trips or self._airspace.airport(leg.origin).layover

    def _began(self, trip: Trip, leg: Leg, minute: int) -> int:
        since, landed = self.of(trip)
        relieved = not self._rostered and leg.origin == self._airspace.aircraft(trip.aircraft or "").base
        if (
            landed == -NEVER
            or relieved
            or (minute - landed >= self.break_minutes and self._may_rest(trip, leg))
        ):
            return minute - self._report_minutes
        return since


def first_cleared(
    airspace: Airspace, duties: Duties, slots: Slots | None, trip: Trip, leg: Leg, minute: int
) -> int:
    """From `minute`, when the leg has open airports, a rested crew and, if given, its `slots`; or NEVER or later."""
    last = None
    while minute != last and minute < NEVER:
        last, minute = minute, airspace.earliest(trip, leg, duties.rested(trip, leg, minute))
        minute = slots.first_free(leg, minute) if slots else minute
    return minute
