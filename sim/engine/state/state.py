"""The state of a run between two minutes."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from homebound.sim.engine import draws
from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.entities import Crew, Position
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Flown
from homebound.sim.engine.state.log import Flight, Log
from homebound.sim.engine.state.people import People, Rows
from homebound.sim.engine.state.reception import Reception
from homebound.sim.engine.state.schedule import Craft, Schedule
from homebound.sim.engine.world.world import World


@dataclass
class Staleness:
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
    reception: Reception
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
    # The trips as last told to the passengers, those since called off, and each leg's aircraft before recovery.
    announced: dict[str, Trip] = field(default_factory=dict)
    called_off: set[str] = field(default_factory=set)
    scheduled_aircraft: dict[str, str | None] = field(default_factory=dict)
    flown: list[Flown] = field(default_factory=list)
    used_legs: set[str] = field(default_factory=set)
    last_trip_number: int = 0
    # The first night whose occupancy is known.
    first_night: int = 0
    staleness: Staleness = field(default_factory=Staleness)
    log: Log = field(default_factory=Log)

    def draw(self, purpose: str, owners: Rows, persons: Rows) -> NDArray[np.float64]:
        """The world's draw for each of `People.deciders`, at their present attempt."""
        keys = self.world.parties.key[self.people.party[owners]]
        purpose_key = draws.key(self.world.settings.seed, purpose)
        return draws.uniforms(purpose_key, keys, persons, self.people.attempt[owners])

    def own_people(self, leg: Leg) -> Rows:
        """The fragments that come with a given leg."""
        return np.array(self.people.unfinished(self.own_party[leg.id]), dtype=np.int64)

    def ask_for_plan(self, trigger: str, minute: int | None = None) -> None:
        self.staleness.due.setdefault(self.now if minute is None else minute, set()).add(trigger)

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
    reception = Reception(world, people)
    return State(
        world,
        world.begin,
        world.airspace_at(world.begin - 1),
        people,
        reception,
        dict(world.positions),
        {crew.name: crew for crew in world.crews},
        reception.rooms.copy(),
    )
