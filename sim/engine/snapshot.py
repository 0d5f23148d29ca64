"""What a planner is told: all that has been announced by now, and nothing else."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.calendar import MINUTES_PER_HOUR, Calendar
from homebound.scenarios.settings import Settings
from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.entities import (
    Aircraft,
    Airport,
    Cap,
    Crew,
    Hub,
    Phase,
    Position,
    Site,
    Stays,
    Stoppage,
)
from homebound.sim.engine.plan import Leg, Plan, Trip

_NUMBERED = re.compile(r"T(\d{1,15})")


@dataclass(frozen=True)
class Queue:
    """Those who still need a flight, as read-only columns, in the order of their registration.

    A party has several rows only when its people stand in different places or are ready at different times.
    """

    party: NDArray[np.int64]
    people: NDArray[np.int64]
    # Indices into `snapshot.airports`: where they stand, or will once their leg lands; where they set out
    # from; and where they are going, which is -1 for any home airport.
    airport: NDArray[np.int64]
    origin: NDArray[np.int64]
    destination: NDArray[np.int64]
    # An index into `snapshot.groups`.
    group: NDArray[np.int64]
    registered: NDArray[np.int64]
    # The earliest departure that they can take; a change of aircraft adds `service.transfer_minutes`.
    ready: NDArray[np.int64]
    # The index into `snapshot.fleet` of the aircraft that brought them this far, or -1.
    aircraft: NDArray[np.int64]
    # False for a family, which boards whole or not at all.
    splittable: NDArray[np.bool_]
    # A family's rooms are whole, so its members take more than strangers would.
    rooms_per_person: NDArray[np.float64]
    # An index into `snapshot.home_lists`: the home airports that will do.
    homes: NDArray[np.int64]
    # Whether they have left their city, and so need no phase.
    under_way: NDArray[np.bool_]
    # The index into `snapshot.plan.trips` of the trip on which they stay aboard at `airport`, or -1; and the airport
    # where they get off, or where they hold a bed, or -1. Those aboard for home hold their rooms already.
    aboard: NDArray[np.int64]
    bound: NDArray[np.int64]

    def __post_init__(self) -> None:
        for column in fields(self):
            getattr(self, column.name).flags.writeable = False

    def __len__(self) -> int:
        return len(self.party)


class Registrations(NamedTuple):
    """Parties as they registered, whether or not they have flown since."""

    registered: NDArray[np.int64]
    airport: NDArray[np.int64]
    homes: NDArray[np.int64]
    group: NDArray[np.int64]
    people: NDArray[np.int64]


@dataclass(frozen=True)
class Flown:
    """A leg that has left. `arrival` and `landed_at` are what is expected while it is in the air."""

    trip: Trip
    leg: Leg
    arrival: int
    landed_at: str
    people: int
    # Whether it is the last leg of its trip.
    final: bool


@dataclass(frozen=True)
class Snapshot:
    """The world at minute `now`. Changing anything that is announced later cannot change it."""

    now: int
    # start, scheduled, phase, registrations, cancellations, news, missed or recovery.
    trigger: str
    # For the solver's own draws, which are apart from the world's.
    seed: int
    calendar: Calendar
    settings: Settings
    groups: tuple[str, ...]
    weights: NDArray[np.float64]
    homes: tuple[str, ...]
    airports: tuple[Airport, ...]
    airspace: Airspace
    fleet: tuple[Aircraft, ...]
    positions: Mapping[str, Position]
    crews: tuple[Crew, ...]
    closures: tuple[Stoppage, ...]
    outages: tuple[Stoppage, ...]
    phases: tuple[Phase, ...]
    caps: tuple[Cap, ...]
    sites: tuple[Site, ...]
    # [site, night]: rooms not held by people in quarantine, in the air or on agreed flights; inf if unlimited.
    free_rooms: NDArray[np.float64]
    stays: Stays
    window_days: int
    queue: Queue
    # [days ago, airport, group]: how many registered in each of the last few spans of 24 hours.
    lately_registered: NDArray[np.int64]
    # The plan in force, delayed as far as closures force it. Its bookings may name people who have gone.
    plan: Plan
    flown: tuple[Flown, ...]
    # The cleaned input tables that hold no secrets, cut to the rows known by now.
    tables: Mapping[str, pd.DataFrame]
    # The ids that past legs have used up, and the highest n of any trip "Tn".
    used_legs: frozenset[str]
    last_trip_number: int
    # The ids of the trips in force that passengers have been told of.
    announced: frozenset[str]
    home_lists: tuple[tuple[str, ...], ...]
    hubs: Mapping[str, Hub]
    # Those of the last few weeks; and [airport, group]: how many have registered in all.
    registrations: Registrations
    ever_registered: NDArray[np.int64]
    # On the flights that have left, and on the rooms of all who have boarded.
    spent: float
    # The kind's own check of a plan.
    rules: Callable[["Snapshot", Plan], list[str]] | None = None
    # The minute at which the run began: 0, or that of `--at`.
    began: int = 0

    @property
    def today(self) -> int:
        return self.calendar.day(self.now)

    @cached_property
    def open_from(self) -> int:
        """The first minute past the notice period."""
        return self.now + round(self.settings.planning.notice_hours * MINUTES_PER_HOUR)

    @cached_property
    def announced_until(self) -> int:
        """Trips that leave before this minute are announced."""
        return max(
            self.open_from, self.now + round(self.settings.planning.announce_days * 24 * MINUTES_PER_HOUR)
        )

    @cached_property
    def airport_index(self) -> Mapping[str, int]:
        return {airport.code: index for index, airport in enumerate(self.airports)}

    @cached_property
    def aircraft(self) -> Mapping[str, Aircraft]:
        return {aircraft.name: aircraft for aircraft in self.fleet}

    def is_frozen(self, trip: Trip) -> bool:
        """Whether only recovery may change this trip of the plan in force."""
        return trip.given or trip.started or trip.briefed or trip.departure < self.open_from

    def seats(self, trip: Trip) -> int | None:
        return trip.seats if trip.aircraft is None else self.aircraft[trip.aircraft].seats

    def cost(self, trip: Trip, leg: Leg) -> float:
        """Of flying one of our aircraft's legs; 0 where that is not known."""
        price = None if trip.aircraft is None else self.aircraft[trip.aircraft].cost_per_nm
        return (
            price * (self.airspace.distance_nm(leg.origin, leg.destination, trip.aircraft) or 0)
            if price
            else 0.0
        )

    def new_trip_id(self, count: int) -> str:
        """An unused id for the `count`-th new trip of a plan, counted from 0."""
        return f"T{self.last_trip_number + 1 + count}"


def last_trip_number(trips: Iterable[Trip]) -> int:
    """The highest number in an id of the form that `Snapshot.new_trip_id` gives."""
    return max((int(match[1]) for trip in trips if (match := _NUMBERED.fullmatch(trip.id))), default=0)


class Planner(Protocol):
    def plan(self, snapshot: Snapshot) -> Plan:
        """The trips and bookings from now on."""


# All that the engine needs to know of a kind of operation.


@dataclass(frozen=True)
class KindResults:
    """What a kind adds to a finished run."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    summary: Mapping[str, float | None] = field(default_factory=dict)
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Kind:
    planner: Planner
    # The first stage after a disruption. Only the trips and cancellations of its plan count.
    recovery: Planner | None = None
    # The kind's own rules, which every planner must keep: a sentence for each breach.
    check: Callable[[Snapshot, Plan], list[str]] | None = None
    # A wave makes the plan stale once it has this many people, and this share of those then waiting.
    stale_people: int = 1
    stale_share: float = 0.0
    # Called with the run's tables, the minute at which the run began, and whether a user's own planner flew it.
    finish: Callable[[Mapping[str, pd.DataFrame], int, bool], KindResults] | None = None
    # The trips of an earlier morning's plan that the kind's rules no longer allow, each with the reason.
    carried_over_breaches: Callable[[Snapshot], Mapping[str, str]] | None = None
    # Whether a disruption has broken the plan in force. If given, then without `planning.on_news` both
    # stages follow such a disruption, and neither follows any other.
    unflyable: Callable[[Snapshot], bool] | None = None
    # Whether the kind's own solver runs `check` on each of its plans, so that the engine need not.
    solver_checks: bool = False
