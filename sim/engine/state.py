"""The state of a run between two minutes: its log, the plan in force, and where everything is."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from homebound.sim.engine import parties
from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.entities import Crew, Hub, Position
from homebound.sim.engine.people import NO_ROWS, NONE, People, Rows, Status
from homebound.sim.engine.plan import Booking, Leg, Plan, Solve, Trip
from homebound.sim.engine.quarantine import Quarantine
from homebound.sim.engine.snapshot import Flown
from homebound.sim.engine.world import GivenFlight, World

# An aircraft of the fleet is known by its name, and another airline's by the id of its one trip.
Craft = tuple[bool, str]


# What has happened so far, as the records that become the run's tables.


class Event(NamedTuple):
    time: int
    kind: str
    airport: str | None = None
    aircraft: str | None = None
    leg: str | None = None
    party: str | None = None
    phase: str | None = None
    site: str | None = None
    people: int | None = None
    detail: str | None = None


@dataclass
class Flight:
    """A leg that has left, or never will."""

    trip: Trip
    leg: Leg
    status: str
    # Where and when it lands: expected while it is in the air.
    airport: str
    arrival: int
    hold_minutes: int = 0
    # After a diversion, when it reaches the other airport.
    due: int | None = None
    # After a diversion to an alternate, the time by road to where it was bound.
    road_minutes: int | None = None
    direct_delay_minutes: int = 0
    cause: str | None = None
    limited_by: str | None = None
    people: int = 0
    # Its place in `State.flown`.
    number: int = -1
    aboard: Rows = field(default_factory=lambda: NO_ROWS)

    @property
    def diverted(self) -> bool:
        return self.airport != self.leg.destination


class SeatOffers(NamedTuple):
    """Seats on one leg that were offered to these parties, all with one outcome."""

    leg: str
    outcome: str
    standby: bool
    parties: Rows
    people: Rows
    sites: Rows


class Replan(NamedTuple):
    time: int
    phase: str | None
    trigger: str
    stage: str
    solve: Solve
    flights_planned: int
    flights_changed: int
    error: str | None


class Change(NamedTuple):
    replan: int
    change: str
    old: Trip
    new: Trip | None


class UnderWay(NamedTuple):
    """So many of a party who had `left` their city when the run began, for that airport. They may stay on a `trip`."""

    party: int
    people: int
    left: int
    airport: str
    landed: int
    trip: str | None


@dataclass
class Log:
    events: list[Event] = field(default_factory=list)
    flights: list[Flight] = field(default_factory=list)
    offers: list[SeatOffers] = field(default_factory=list)
    replans: list[Replan] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    notices: set[tuple[object, ...]] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    # The minute and airport at which so many people took a bed, or if negative gave one up.
    beds: list[tuple[int, int, int]] = field(default_factory=list)
    under_way: list[UnderWay] = field(default_factory=list)


# The plan in force: the legs that have not left yet, and who is booked on them.


def craft_of(trip: Trip) -> Craft:
    return (False, trip.id) if trip.aircraft is None else (True, trip.aircraft)


class Schedule:
    def __init__(self) -> None:
        self.trips: dict[str, Trip] = {}
        self.standby = "priority"
        self._rotations: dict[Craft, list[str]] = {}
        self._bookings: dict[Booking, None] = {}
        self._manifests: dict[str, list[Booking]] = defaultdict(list)

    def set_trips(self, trips: Iterable[Trip]) -> None:
        self.trips = {
            trip.id: trip for trip in sorted(trips, key=lambda trip: (not trip.started, trip.departure))
        }
        self._rotations = {}
        for trip in self.trips.values():
            self._rotations.setdefault(craft_of(trip), []).append(trip.id)

    def set_bookings(self, bookings: Iterable[Booking]) -> None:
        self._bookings, self._manifests = {}, defaultdict(list)
        for booking in bookings:
            self.book(booking)

    def book(self, booking: Booking) -> None:
        self._bookings[booking] = None
        for leg in booking.legs:
            self._manifests[leg].append(booking)

    def unbook(self, booking: Booking) -> None:
        del self._bookings[booking]
        for leg in booking.legs:
            self._manifests[leg].remove(booking)

    def manifest(self, leg: str) -> list[Booking]:
        return self._manifests.get(leg, [])

    def crafts(self) -> list[Craft]:
        return [craft for craft, trips in self._rotations.items() if trips]

    def rotation(self, craft: Craft) -> list[Trip]:
        return [self.trips[trip] for trip in self._rotations.get(craft, ())]

    def next_trip(self, craft: Craft) -> Trip | None:
        trips = self._rotations.get(craft)
        return self.trips[trips[0]] if trips else None

    def take_leg(self, trip: Trip) -> Leg:
        """Take the trip's next leg out of the plan, as it leaves."""
        if len(trip.legs) > 1:
            self.trips[trip.id] = replace(trip, legs=trip.legs[1:], started=True)
        else:
            self.remove(trip)
        return trip.legs[0]

    def remove(self, trip: Trip) -> None:
        del self.trips[trip.id]
        self._rotations[craft_of(trip)].remove(trip.id)

    def plan(self) -> Plan:
        legs = {leg.id for trip in self.trips.values() for leg in trip.legs}
        bookings = []
        for booking in self._bookings:
            left = tuple(leg for leg in booking.legs if leg in legs)
            if left:
                bookings.append(booking if left == booking.legs else booking.on(left))
        return Plan(tuple(self.trips.values()), tuple(bookings), standby=self.standby)


# The state of a run between two minutes.


@dataclass
class PendingReplans:
    """What has changed since the last plan."""

    planned_at: int | None = None
    waiting: int = 0
    registrations: int = 0
    cancellations: int = 0
    # For each minute at which a re-plan is due, why.
    due: dict[int, set[str]] = field(default_factory=dict)


@dataclass
class State:
    world: World
    # The minute being played; between runs of the engine, the first that has not been.
    now: int
    airspace: Airspace
    people: People
    quarantine: Quarantine
    # Where each aircraft last stood.
    positions: dict[str, Position]
    crews: dict[str, Crew]
    # [site, night]: the rooms that the plan in force would leave empty.
    spare_rooms: NDArray[np.float64]
    schedule: Schedule = field(default_factory=Schedule)
    airborne: dict[Craft, Flight] = field(default_factory=dict)
    # People on their way by road, with their airport, by the minute at which they arrive.
    on_road: dict[int, list[tuple[Rows, str]]] = field(default_factory=dict)
    # The parties before this one have registered.
    registered: int = 0
    # The party that comes with each given leg.
    own_party: dict[str, int] = field(default_factory=dict)
    phase_people: dict[str, int] = field(default_factory=dict)
    # The hubs that have been announced, and the number of each trip on which people have stayed aboard at a stop.
    hubs: dict[str, Hub] = field(default_factory=dict)
    trip_numbers: dict[str, int] = field(default_factory=dict)
    # The services' flights that are not yet in the plan in force, and what the flights so far have cost.
    services_to_come: list[GivenFlight] = field(default_factory=list)
    spent: float = 0.0
    # The trips as last told to the passengers, those since called off, and each leg's aircraft before recovery.
    announced: dict[str, Trip] = field(default_factory=dict)
    called_off: set[str] = field(default_factory=set)
    scheduled_aircraft: dict[str, str | None] = field(default_factory=dict)
    flown: list[Flown] = field(default_factory=list)
    used_legs: set[str] = field(default_factory=set)
    last_trip_number: int = 0
    # The first night whose occupancy is known.
    first_night: int = 0
    pending: PendingReplans = field(default_factory=PendingReplans)
    log: Log = field(default_factory=Log)

    def draw(self, purpose: str, owners: Rows, persons: Rows) -> NDArray[np.float64]:
        """The world's draw for each of `People.deciders`, at their present attempt."""
        keys = self.world.parties.key[self.people.party[owners]]
        purpose_key = parties.key(self.world.settings.seed, purpose)
        return parties.uniforms(purpose_key, keys, persons, self.people.attempt[owners])

    def own_people(self, leg: Leg) -> Rows:
        """The fragments that come with a given leg."""
        return np.array(self.people.unfinished(self.own_party[leg.id]), dtype=np.int64)

    def in_transit(self, trip: Trip) -> Rows:
        """Those who stay aboard the trip at its next stop."""
        number = self.trip_numbers.get(trip.id)
        return NO_ROWS if number is None else self.people.where(self.people.trip, number)

    def set_down(self, rows: Rows) -> None:
        """Those who were to stay aboard get off where the aircraft next stands, and wait there."""
        people = self.people
        if len(rows):
            self.quarantine.give_up_on_the_way(rows)
            people.trip[rows], people.bound[rows] = NONE, people.airport[rows]
            self.allow_for_processing(rows)
            self.take_beds(rows[people.status[rows] == Status.WAITING])

    def allow_for_processing(self, rows: Rows) -> None:
        for hub, _, here in self._getting_off_at_hubs(rows):
            self.people.ready[here] += hub.processing_minutes

    def take_beds(self, rows: Rows) -> None:
        """From the minute at which they landed, even if they were then still to stay aboard."""
        for hub, airport, here in self._getting_off_at_hubs(rows):
            landed = self.people.ready[here] - hub.processing_minutes
            for minute in np.unique(landed).tolist():
                self.log.beds.append((minute, airport, self.people.total(here[landed == minute])))

    def _getting_off_at_hubs(self, rows: Rows) -> Iterator[tuple[Hub, int, Rows]]:
        people = self.people
        for code, hub in self.hubs.items():
            airport = self.world.airport_index[code]
            yield hub, airport, rows[(people.airport[rows] == airport) & (people.bound[rows] == airport)]

    def ask_for_plan(self, trigger: str, minute: int | None = None) -> None:
        self.pending.due.setdefault(self.now if minute is None else minute, set()).add(trigger)

    def position(self, aircraft: str) -> Position:
        """Where the aircraft stands, or will once it has landed."""
        flight = self.airborne.get((True, aircraft))
        return self.positions[aircraft] if flight is None else self.position_after(flight)

    def position_after(self, flight: Flight) -> Position:
        turnaround = self.airspace.turnaround_minutes(flight.trip.aircraft, flight.airport)
        return Position(flight.airport, flight.arrival + turnaround, flight.arrival)


def empty_state(world: World) -> State:
    """Everyone still to come, and every aircraft where the fleet table puts it."""
    people = People(world.parties)
    quarantine = Quarantine(world, people)
    return State(
        world,
        world.begin,
        world.airspace_at(world.begin - 1),
        people,
        quarantine,
        dict(world.positions),
        {crew.name: crew for crew in world.crews},
        quarantine.rooms.copy(),
        hubs=world.hubs_at(world.begin),
        services_to_come=[each for each in world.services if each.trip.departure >= world.begin],
    )
