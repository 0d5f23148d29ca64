"""One day of a humanitarian air service (Yang, 2022), and the plans that answer it.

Times are whole minutes from the start of the day. Airports, aircraft and requests are known by position.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats

DAY_MINUTES = 1440


def _plain_clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


@dataclass(frozen=True)
class Airport:
    """Movements are allowed from `opens` to `closes` inclusive, outside each `closed` [from, until)."""

    name: str
    runway_m: float = math.inf
    fuel: bool = True
    opens: int = 0
    closes: int = DAY_MINUTES
    closed: tuple[tuple[int, int], ...] = ()
    # Replaces the aircraft's turnaround here.
    ground_minutes: int | None = None
    transfers: bool = True


class Fixed(NamedTuple):
    """A leg that is flown, under way or promised. Without times, only its place in the route is fixed."""

    destination: int
    departure: int | None = None
    arrival: int | None = None


@dataclass(frozen=True)
class Aircraft:
    """An aircraft flies its `fixed` legs from `start`, then whatever is planned, and finishes at `end`.

    It refuels at its base and wherever there is fuel. No leg without fixed times leaves before `ready`.
    `weight` multiplies its cost in the objective: the contract-hours weight of section 3.13.
    """

    name: str
    seats: int
    speed_kt: float
    cost_per_nm: float
    base: int
    range_nm: float = math.inf
    runway_m: float = 0.0
    turnaround_minutes: int = 60
    max_legs: int | None = None
    # The most landings at its base.
    max_trips: int | None = None
    # When it may not take off, as [from, until).
    grounded: tuple[tuple[int, int], ...] = ()
    weight: float = 1.0
    ready: int = 0
    fixed: tuple[Fixed, ...] = ()
    starts_at: int | None = None
    ends_at: int | None = None
    # Distance flown since it was last refuelled, as it stands at `start`.
    used_range_nm: float = 0.0

    @property
    def start(self) -> int:
        return self.base if self.starts_at is None else self.starts_at

    @property
    def end(self) -> int:
        return self.base if self.ends_at is None else self.ends_at


@dataclass(frozen=True)
class Request:
    """People who may be split at will. The pickup is the take-off, and the drop-off the landing.

    Those with a `priority` are left behind only if no plan is found that carries them, the highest last.
    `aboard` is (aircraft, position in its route) of the leg that they take by staying in their seats:
    `pickup_from` does not bind that leg, and any other is a transfer.
    """

    name: str
    origin: int
    destination: int
    people: int
    pickup_from: int = 0
    pickup_until: int = DAY_MINUTES
    dropoff_from: int = 0
    dropoff_until: int = DAY_MINUTES
    priority: int = 0
    pinned: int | None = None
    max_stops: int | None = None
    max_transfers: int | None = None
    aboard: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """The day. An infinite `distance_nm` forbids that arc.

    The plan wanted is the cheapest that spills at most `max_spill` people, or else as few as can be.
    Without `max_spill`, the slope rule picks it from the front. `limit_route_shape` adds the rules of
    section 3.11.1: two visits to an airport, one call at the base, and no arc twice unless it touches it.
    """

    airports: tuple[Airport, ...]
    distance_nm: Floats
    fleet: tuple[Aircraft, ...]
    requests: tuple[Request, ...]
    transfer_minutes: int = 0
    separation_minutes: int = 0
    limit_route_shape: bool = False
    cost_cap: float = math.inf
    max_spill: int | None = 0
    # Those who have flown already today, and count towards the share that must be carried.
    already_carried: int = 0
    # Whether nobody may even set out for an airport while it is closed.
    ground_stop: bool = False
    # Flight times by (origin, destination) that replace distance over speed.
    given_minutes: Mapping[tuple[int, int], int] = field(default_factory=dict)
    # A minute as the time of day, for messages. The clocks may change during a day.
    clock: Callable[[int], str] = _plain_clock

    @property
    def people(self) -> int:
        return sum(request.people for request in self.requests)

    def flight_minutes(self, aircraft: Aircraft, origin: int, destination: int) -> int:
        if (origin, destination) in self.given_minutes:
            return self.given_minutes[origin, destination]
        return max(1, math.ceil(self.distance_nm[origin, destination] * 60 / aircraft.speed_kt - 1e-9))

    def all_flight_minutes(self, aircraft: Aircraft) -> Floats:
        """`flight_minutes` for every pair, infinite from an airport to itself and on a forbidden arc."""
        minutes = np.maximum(1.0, np.ceil(self.distance_nm * 60 / aircraft.speed_kt - 1e-9))
        for arc, given in self.given_minutes.items():
            minutes[arc] = given
        np.fill_diagonal(minutes, np.inf)
        return minutes

    def ground_minutes(self, aircraft: Aircraft, airport: int) -> int:
        minutes = self.airports[airport].ground_minutes
        return aircraft.turnaround_minutes if minutes is None else minutes

    def most_legs(self, aircraft: Aircraft) -> int:
        """The most legs that the rules and the length of the day allow, the fixed ones included."""
        ground = min(self.ground_minutes(aircraft, airport) for airport in range(len(self.airports)))
        opens = max(aircraft.ready, min(airport.opens for airport in self.airports))
        minutes = max(0, self.airports[aircraft.end].closes - opens) + ground
        legs = len(aircraft.fixed) + int(minutes / (self.all_flight_minutes(aircraft).min() + ground))
        return legs if aircraft.max_legs is None else max(len(aircraft.fixed), min(legs, aircraft.max_legs))

    def departures(self, aircraft: Aircraft, origin: int, destination: int) -> list[tuple[int, int]]:
        """When the aircraft may set out on this arc, as (first, last) minutes in order."""
        minutes = self.flight_minutes(aircraft, origin, destination)
        here, there = self.airports[origin], self.airports[destination]
        barred = [*aircraft.grounded, *here.closed, *(there.closed if self.ground_stop else ())]
        barred += [(since - minutes, until - minutes) for since, until in there.closed]
        first = max(0, aircraft.ready, here.opens, there.opens - minutes)
        last = min(here.closes, there.closes - minutes)
        spans = []
        for since, until in [*sorted(barred), (last + 1, last + 1)]:
            if first < min(since, last + 1):
                spans.append((first, min(since - 1, last)))
            first = max(first, until)
        return spans

    def can_land(self, aircraft: Aircraft, airport: int) -> bool:
        return self.airports[airport].runway_m >= aircraft.runway_m

    def can_refuel(self, aircraft: Aircraft, airport: int) -> bool:
        return airport == aircraft.base or self.airports[airport].fuel


class Leg(NamedTuple):
    aircraft: int
    origin: int
    destination: int
    departure: int
    arrival: int


class Booking(NamedTuple):
    """So many people of a request, on these positions in `Plan.legs`."""

    request: int
    people: int
    legs: tuple[int, ...]


@dataclass(frozen=True)
class Plan:
    """Legs, each aircraft's in the order flown, and who is on them."""

    legs: tuple[Leg, ...] = ()
    bookings: tuple[Booking, ...] = ()

    def route(self, aircraft: int) -> list[Leg]:
        return [leg for leg in self.legs if leg.aircraft == aircraft]

    def left_behind(self, problem: Problem) -> list[int]:
        """People spilled, by request."""
        left = [request.people for request in problem.requests]
        for booking in self.bookings:
            left[booking.request] -= booking.people
        return left

    def cost(self, problem: Problem, *, weighted: bool = False) -> float:
        return math.fsum(
            problem.distance_nm[leg.origin, leg.destination]
            * problem.fleet[leg.aircraft].cost_per_nm
            * (problem.fleet[leg.aircraft].weight if weighted else 1.0)
            for leg in self.legs
        )


def contract_weight(hours_flown: float, guaranteed_hours: float) -> float:
    """Equation 25: a tenth at the start of a contract, and one when its hours are used up.

    We stop it growing at twice the hours, where it is ten, since a tiny contract would overflow it.
    """
    share = hours_flown / guaranteed_hours if guaranteed_hours > 0 else 1.0
    return float(10.0 ** (min(share, 2.0) - 1.0))
