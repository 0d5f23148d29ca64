"""The permits, charters, landings, slots and crews that a programme is allowed, and what is used up so far."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.clearance import Duties, Slots, lately_flown
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.world import given, records, whole


@dataclass(frozen=True)
class Charter:
    """Its flights leave `city` in [start, until), for a home or a hub."""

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


def pickups(snapshot: Snapshot, trip: Trip, booked: Collection[str] = ()) -> list[Leg]:
    """The legs on which people join the trip: those `booked`, and any from a stop that has no other reason."""
    legs = [leg for leg in trip.legs if not leg.positioning and leg.origin not in snapshot.homes]
    fuel_stops = snapshot.settings.planning.fuel_stops
    found = [
        leg
        for leg in trip.legs
        if leg.id in booked
        or (leg in legs and leg.origin not in fuel_stops and (trip.started or leg is not trip.legs[0]))
    ]
    return found if found or trip.started else legs[-1:]


def fetches(trip: Trip) -> bool:
    """Whether it is more than an empty flight that puts an aircraft in its place."""
    return not all(leg.positioning for leg in trip.legs)


class PermitBook:
    """The visits made under each city's permits. Each uses, of the permits that cover it, the first to end."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        permits = (
            Permit(
                row["city"],
                given(row["from"], -NEVER),
                given(row["until"], NEVER),
                given(whole(row["max_flights"]), NEVER),
            )
            for row in records(snapshot.tables["permits"], snapshot.calendar)
        )
        self.permits = sorted(permits, key=lambda permit: permit.until)
        self._visits: dict[str, list[int]] = {permit.city: [] for permit in self.permits}
        for each in snapshot.flown if self.permits else ():
            if each.landed_at == each.leg.destination:
                self.enter(replace(each.trip, legs=(each.leg,)))

    @property
    def cities(self) -> Collection[str]:
        return self._visits.keys()

    def left(self) -> list[int]:
        """The flights left on each permit."""
        left = [permit.max_flights for permit in self.permits]
        for city, visits in self._visits.items():
            self._uncovered(city, visits, left)
        return left

    def lacking(self, trip: Trip) -> str | None:
        """A city where the trip needs a permit, and none is left for its time."""
        for city, minutes in self._visits_of(trip).items():
            before, after = (
                self._uncovered(city, sorted(visits), [permit.max_flights for permit in self.permits])
                for visits in (self._visits[city], self._visits[city] + minutes)
            )
            if after > before:
                return city
        return None

    def enter(self, trip: Trip) -> None:
        for city, minutes in self._visits_of(trip).items():
            for minute in minutes:
                insort(self._visits[city], minute)

    def _visits_of(self, trip: Trip) -> dict[str, list[int]]:
        """Our landings abroad, or a charter's departure."""
        visits = defaultdict(list)
        for leg in trip.legs if self.permits and not trip.given else ():
            city, minute = (
                (leg.origin, leg.departure) if trip.aircraft is None else (leg.destination, leg.arrival)
            )
            if city in self._visits and city not in self._snapshot.homes and not leg.positioning:
                visits[city].append(minute)
        return visits

    def _uncovered(self, city: str, visits: list[int], left: list[int]) -> int:
        own = [(index, permit) for index, permit in enumerate(self.permits) if permit.city == city]
        count = 0
        for minute in visits:
            index = next(
                (at for at, permit in own if left[at] > 0 and permit.start <= minute < permit.until), None
            )
            if index is None:
                count += 1
            else:
                left[index] -= 1
        return count


@dataclass
class Rest:
    """A crew last `landed` then, flying that `aircraft`. It may land again from `first_day`."""

    available_from: int
    landed: int = -NEVER
    aircraft: str | None = None
    first_day: int = -NEVER


class Usage:
    """Rebuilt from each snapshot, which is how these limits carry from one window to the next."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.in_force = {trip.id: trip for trip in snapshot.plan.trips}
        self.offers = {charter.name: charter for charter in charters_of(snapshot)}
        self.permits = PermitBook(snapshot)
        self.slots = Slots(snapshot.airspace, snapshot.flown, snapshot.now)
        self.duties = Duties(
            snapshot.airspace, snapshot.settings.crews, bool(snapshot.crews), snapshot.flown, snapshot.now
        )
        flown = snapshot.flown if self.offers else ()
        self.charters = Counter(
            each.trip.charter for each in flown if each.trip.charter and not each.trip.started
        )
        self.landings: Counter[tuple[str, int]] = Counter()
        self.rests = {crew.name: Rest(crew.available_from) for crew in snapshot.crews}
        self._types = {crew.name: crew.types for crew in snapshot.crews}
        for crew in snapshot.crews:
            if crew.last_landed is not None:
                self._rest(crew.name, None, crew.last_landed)
        midnight = snapshot.calendar.day_start(snapshot.today)
        counted = bool(self.rests) or any(each.max_trips_per_day is not None for each in snapshot.fleet)
        for each in lately_flown(snapshot.flown, midnight - MINUTES_PER_DAY) if counted else ():
            under_way = each.trip.id in self.in_force
            if each.arrival >= midnight - MINUTES_PER_DAY and each.trip.aircraft is not None:
                if each.final and not under_way and not each.leg.positioning:
                    self.landings[each.trip.aircraft, snapshot.calendar.day(each.arrival)] += 1
                if each.trip.crew in self.rests and each.trip.crew is not None:
                    self._rest(each.trip.crew, each.trip.aircraft, each.arrival, days_off=not under_way)

    def _rest(self, crew: str, aircraft: str | None, landed: int, *, days_off: bool = True) -> None:
        """A crew whose trip is cut short has been on duty, but takes no days off until it has flown on."""
        rest, snapshot = self.rests[crew], self._snapshot
        if landed >= rest.landed:
            rest.landed, rest.aircraft = landed, aircraft
            if days_off:
                rest.first_day = snapshot.calendar.day(landed) + snapshot.settings.crews.days_between_trips

    def can_fly(self, crew: str | None, trip: Trip) -> bool:
        """Whether the crew is rated for a trip, and free for it after all that has been entered.

        Where duty has a limit, a crew may go on without a rest, and that limit is what holds it back.
        """
        rest = self.rests.get(crew or "")
        if rest is None or trip.aircraft is None:
            return False
        aircraft = self._snapshot.aircraft[trip.aircraft]
        gap = self.duties.break_minutes if aircraft.max_duty_minutes is None else 0
        free = max(rest.available_from, rest.landed + gap) <= trip.departure
        rested = rest.first_day <= self._snapshot.calendar.day(trip.arrival)
        return free and rested and aircraft.type in self._types[crew or ""]

    def needs_crew(self, trip: Trip) -> bool:
        return bool(self.rests) and trip.aircraft is not None and fetches(trip) and not trip.started

    def crewed(self, trip: Trip) -> Trip:
        """The trip with a relief crew, if its own cannot fly it and another can."""
        if not self.needs_crew(trip):
            return trip
        crews = (replace(trip, crew=crew) for crew in (trip.crew, *self.rests) if self.can_fly(crew, trip))
        found = next((each for each in crews if self.duties.first_too_long(each) is None), trip)
        return trip if found.crew == trip.crew else found

    def enter(self, trip: Trip) -> None:
        """Count a trip that is still to fly. Each crew's and aircraft's are entered in the order of their departure."""
        self.permits.enter(trip)
        for leg in trip.legs:
            self.slots.take(leg)
            self.duties.fly(trip, leg)
        if trip.charter is not None and not trip.started:
            self.charters[trip.charter] += 1
        if trip.aircraft is not None and fetches(trip):
            self.landings[trip.aircraft, self._snapshot.calendar.day(trip.arrival)] += 1
        if trip.crew in self.rests and trip.crew is not None:
            self._rest(trip.crew, trip.aircraft, trip.arrival)
