"""The permits, charters, landings and crews' rest that a programme is allowed, and what is used up so far."""

from collections import Counter
from dataclasses import dataclass, replace

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.world import given, records, whole
from homebound.sim.kinds.repatriation.routes import without_fuel

# No leg that left longer ago than this is still in the air.
_LONGEST_LEG_MINUTES = 30 * MINUTES_PER_DAY


@dataclass(frozen=True)
class Charter:
    """Its flights leave `city` in [start, until)."""

    name: str
    city: str
    home: str
    seats: int
    start: int
    until: int
    max_flights: int
    lead_minutes: int
    cost: float | None


@dataclass(frozen=True)
class Permit:
    city: str
    start: int
    until: int
    max_flights: int


def charters_of(snapshot: Snapshot) -> list[Charter]:
    return [
        Charter(
            row["charter"],
            row["city"],
            row["destination"],
            row["seats"],
            given(row["from"], -NEVER),
            given(row["until"], NEVER),
            given(whole(row["max_flights"]), NEVER),
            row["lead_days"] * MINUTES_PER_DAY,
            row["cost"],
        )
        for row in records(snapshot.tables["charters"], snapshot.calendar)
    ]


def permits_of(snapshot: Snapshot) -> list[Permit]:
    return [
        Permit(
            row["city"],
            given(row["from"], -NEVER),
            given(row["until"], NEVER),
            given(whole(row["max_flights"]), NEVER),
        )
        for row in records(snapshot.tables["permits"], snapshot.calendar)
    ]


def visit(snapshot: Snapshot, trip: Trip, leg: Leg) -> tuple[int, str] | None:
    """When and where a leg calls on a permit: our landing abroad, or a charter's departure."""
    if trip.charter is not None:
        return leg.departure, leg.origin
    if trip.aircraft is None or leg.positioning or leg.destination in snapshot.homes:
        return None
    return leg.arrival, leg.destination


class PermitBook:
    """The flights left on each permit. A visit uses, of the permits that cover it, the first to end."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.permits = permits_of(snapshot)
        self.left = [permit.max_flights for permit in self.permits]
        self.of_city: dict[str, list[int]] = {}
        for index, permit in sorted(enumerate(self.permits), key=lambda each: each[1].until):
            self.of_city.setdefault(permit.city, []).append(index)
        flown = snapshot.flown if self.permits else ()
        visits = (
            visit(snapshot, each.trip, each.leg) for each in flown if each.landed_at == each.leg.destination
        )
        for minute, city in sorted(filter(None, visits)):
            self.use(minute, city)

    def covering(self, minute: int, city: str) -> int | None:
        for index in self.of_city.get(city, ()):
            if self.left[index] > 0 and self.permits[index].start <= minute < self.permits[index].until:
                return index
        return None

    def use(self, minute: int, city: str) -> None:
        if (index := self.covering(minute, city)) is not None:
            self.left[index] -= 1


@dataclass
class Rest:
    """A crew may set out from `ready`, and land from `first_day`."""

    ready: int
    first_day: int = -NEVER


def is_homeward(snapshot: Snapshot, leg: Leg) -> bool:
    return leg.destination in snapshot.homes and leg.origin not in snapshot.homes and not leg.positioning


def homeward_leg(snapshot: Snapshot, trip: Trip) -> Leg | None:
    return next((leg for leg in reversed(trip.legs) if is_homeward(snapshot, leg)), None)


class Usage:
    """Rebuilt from each snapshot, which is how these limits carry from one window to the next."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.in_force = {trip.id: trip for trip in snapshot.plan.trips}
        self.offers = {charter.name: charter for charter in charters_of(snapshot)}
        self.without_fuel = without_fuel(snapshot)
        self.permits = PermitBook(snapshot)
        self.charters = Counter(
            each.trip.charter for each in snapshot.flown if each.trip.charter and each.final
        )
        self.landings: Counter[tuple[str, int]] = Counter()
        self.rests = {crew.name: Rest(crew.available_from) for crew in snapshot.crews}
        for crew in snapshot.crews:
            if crew.last_landed is not None:
                self._rest(crew.name, crew.last_landed)
        midnight = snapshot.calendar.day_start(snapshot.today)
        for each in reversed(snapshot.flown):
            if each.leg.departure < midnight - _LONGEST_LEG_MINUTES:
                break
            if each.arrival >= midnight and each.trip.aircraft is not None:
                if is_homeward(snapshot, each.leg):
                    self.landings[each.trip.aircraft, snapshot.calendar.day(each.arrival)] += 1
                if each.final and each.trip.crew is not None:
                    self._rest(each.trip.crew, each.arrival)

    def _rest(self, crew: str, landed: int) -> None:
        rest, snapshot = self.rests[crew], self._snapshot
        rest.ready = max(rest.ready, landed)
        rest.first_day = max(
            rest.first_day, snapshot.calendar.day(landed) + snapshot.settings.crews.days_between_trips
        )

    def can_fly(self, crew: str | None, trip: Trip) -> bool:
        """Whether the crew is rated for a trip, and rested after all that has been entered."""
        rest = self.rests.get(crew or "")
        if rest is None or trip.aircraft is None:
            return False
        types = next(each.types for each in self._snapshot.crews if each.name == crew)
        rested = rest.ready <= trip.departure and rest.first_day <= self._snapshot.calendar.day(trip.arrival)
        return rested and self._snapshot.aircraft[trip.aircraft].type in types

    def needs_crew(self, trip: Trip) -> bool:
        fetches = homeward_leg(self._snapshot, trip) is not None
        return bool(self.rests) and trip.aircraft is not None and fetches and not trip.started

    def crewed(self, trip: Trip) -> Trip:
        """The trip with a relief crew, if its own cannot fly it and another can."""
        if not self.needs_crew(trip) or self.can_fly(trip.crew, trip):
            return trip
        return replace(trip, crew=next((crew for crew in self.rests if self.can_fly(crew, trip)), trip.crew))

    def lacks_permit(self, trip: Trip) -> str | None:
        """A city where the trip needs a permit, and none is left for its time."""
        book = self.permits
        return next(
            (
                city
                for at, city in self._visits(trip)
                if city in book.of_city and book.covering(at, city) is None
            ),
            None,
        )

    def _visits(self, trip: Trip) -> list[tuple[int, str]]:
        legs = trip.legs if self.permits.permits else ()
        return list(filter(None, (visit(self._snapshot, trip, leg) for leg in legs)))

    def enter(self, trip: Trip) -> None:
        """Count a trip that is still to fly. Trips are entered in the order of their departure."""
        leg = homeward_leg(self._snapshot, trip)
        for each in self._visits(trip):
            self.permits.use(*each)
        if trip.charter is not None:
            self.charters[trip.charter] += 1
        if trip.aircraft is not None and leg is not None:
            self.landings[trip.aircraft, self._snapshot.calendar.day(leg.arrival)] += 1
        if trip.crew in self.rests and trip.crew is not None:
            self._rest(trip.crew, trip.arrival)
