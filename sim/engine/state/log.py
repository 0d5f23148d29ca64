"""What has happened so far, as the records that become the run's tables."""

from dataclasses import dataclass, field
from typing import NamedTuple

from homebound.sim.engine.plan import Leg, Solve, Trip
from homebound.sim.engine.state.people import NO_ROWS, Rows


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


class Offers(NamedTuple):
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


@dataclass
class Log:
    events: list[Event] = field(default_factory=list)
    flights: list[Flight] = field(default_factory=list)
    offers: list[Offers] = field(default_factory=list)
    replans: list[Replan] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    notices: set[tuple[object, ...]] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
