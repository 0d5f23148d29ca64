"""The things that a scenario is made of, in engine time."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from homebound.scenarios.tables import airports_in

# Later than any run, and safe to add to.
NEVER = 2**40
# The destination of a party that may land at any home airport.
HOME = -1
ANY = -1


class EventOrder(IntEnum):
    """What happens first within a minute. SimPy's own interrupts have priority 0, before all of these."""

    RELEASE = 1
    REGISTRATION = 2
    CANCELLATION = 3
    ANNOUNCEMENT = 4
    CLOSURE = 5
    LANDING = 6
    REPLAN = 7
    DEPARTURE = 8


@dataclass(frozen=True)
class Airport:
    code: str
    latitude: float | None = None
    longitude: float | None = None
    # One way, from home.
    flight_minutes: int | None = None
    runway_m: float | None = None
    # Replaces the aircraft's turnaround here.
    ground_minutes: int | None = None
    # Outside opening hours, as [from, until) minutes, in order.
    curfews: tuple[tuple[int, int], ...] = ()
    fuel: bool = True
    parking: int | None = None
    separation_minutes: int = 0
    layover: bool = True
    danger: float = 1.0
    # Replace the chances of [behaviour].
    no_show: float | None = None
    fail_test: float | None = None


@dataclass(frozen=True)
class Route:
    """A row of the `routes` table."""

    flight_minutes: int | None
    distance_nm: float | None
    allowed: bool


@dataclass(frozen=True)
class Hub:
    airport: str
    processing_minutes: int
    # Each minute from which it has so many beds, in order.
    beds: tuple[tuple[int, int], ...]

    def beds_at(self, minute: int) -> int:
        return next((beds for start, beds in reversed(self.beds) if start <= minute), 0)


@dataclass(frozen=True)
class Aircraft:
    name: str
    type: str
    base: str | None
    turnaround_minutes: int
    seats: int | None = None
    speed_kt: float | None = None
    range_nm: float | None = None
    runway_m: float | None = None
    cost_per_nm: float | None = None
    max_trips_per_day: int | None = None
    # None of them means anywhere.
    may_land_at: tuple[str, ...] = ()
    max_duty_minutes: int | None = None


@dataclass(frozen=True)
class Position:
    """Where an aircraft stands, or will stand once the leg that it is flying has landed."""

    airport: str | None
    # The earliest departure that its turnaround and availability allow.
    ready: int
    landed: int | None = None


@dataclass(frozen=True)
class Crew:
    name: str
    types: tuple[str, ...]
    available_from: int
    # The end of its last finished trip.
    last_landed: int | None = None


@dataclass(frozen=True)
class Site:
    name: str
    # None where it serves every home airport. Several are parted by semicolons.
    airport: str | None

    @cached_property
    def airports(self) -> tuple[str, ...]:
        return airports_in(self.airport)

    def serves(self, airport: str) -> bool:
        return self.airport is None or airport in self.airports


@dataclass(frozen=True)
class Phase:
    """Trips leave home in [start, until). No `cities` or `groups` means all of them."""

    name: str
    start: int
    until: int
    announced: int
    cities: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    # In a snapshot, what is left of the limit after those who have boarded.
    max_people: int | None = None

    def serves(self, airports: Iterable[str]) -> bool:
        return not self.cities or any(code in self.cities for code in airports)


@dataclass(frozen=True)
class Stoppage:
    """An airport closed, or an aircraft out of service, in [start, until)."""

    name: str
    start: int
    until: int
    announced: int
    # When it really ended, if that was early. Nobody knows before then, so a snapshot never holds one.
    reopened: int | None = None


@dataclass(frozen=True)
class Cap:
    """At most `people` land at `airport` on the days [first_day, until_day). In a snapshot, so many more."""

    # Several that share the cap are parted by semicolons.
    airport: str
    first_day: int
    until_day: int
    people: int

    @cached_property
    def airports(self) -> tuple[str, ...]:
        return airports_in(self.airport)


# How many nights of quarantine a landing brings.


@dataclass(frozen=True)
class StayRule:
    """A row of the `stays` table, for landings on the days [first_day, until_day)."""

    nights: int
    airport: int
    group: int
    first_day: int
    until_day: int


@dataclass(frozen=True)
class Stays:
    by_airport: NDArray[np.int64]
    rules: tuple[StayRule, ...]
    # Of any city, group or day.
    longest: int

    def nights(self, airport: ArrayLike, group: ArrayLike, day: ArrayLike) -> NDArray[np.int64]:
        """The stay of people who come from `airport` and land on `day`, cleaning left out. It broadcasts."""
        airport, group, day = np.broadcast_arrays(airport, group, day)
        nights = np.asarray(self.by_airport[airport], dtype=np.int64)
        for rule in self.rules:
            applies = (rule.first_day <= day) & (day < rule.until_day)
            applies &= (airport == rule.airport) | (rule.airport == ANY)
            applies &= (group == rule.group) | (rule.group == ANY)
            nights = np.where(applies, rule.nights, nights)
        return nights
