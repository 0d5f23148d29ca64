"""A disrupted schedule, and a plan that repairs it. Times and costs are whole numbers; times are minutes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Bools, Ints

NEVER = 2**40
CANCELLED = -1
Rotations = tuple[tuple[int, ...], ...]


class Closure(NamedTuple):
    """No take-off or landing from `start` up to `end`. A ground stop also holds departures for the airport."""

    airport: int
    start: int
    end: int
    ground_stop: bool = False


class MovementLimit(NamedTuple):
    """At most `movements` take-offs and landings together, from `start` up to `end`."""

    airport: int
    start: int
    end: int
    movements: int


class Outage(NamedTuple):
    """The aircraft does not take off from `start` up to `end`."""

    aircraft: int
    start: int
    end: int


class Need(NamedTuple):
    """`wanted` of these aircraft are to make their last landing at the airport, no later than `by`."""

    airport: int
    aircraft: tuple[int, ...]
    wanted: int
    by: int = NEVER


@dataclass(frozen=True)
class Legs:
    """The legs still to leave, trip after trip, each trip's in flying order."""

    trip: Ints
    origin: Ints
    destination: Ints
    scheduled_departure: Ints
    # A column for each speed class of aircraft.
    flight_minutes: Ints
    # What a minute of delay costs.
    weight: Ints
    # A trip with a leg that cannot leave by then has to be cancelled, unless it is under way.
    latest_departure: Ints


@dataclass(frozen=True)
class Trips:
    """What is swapped or cancelled as a whole."""

    printed_aircraft: Ints
    # A column for each aircraft.
    may_fly: Bools
    # Such a trip stays first in its rotation, and cannot be cancelled.
    under_way: Bools
    # None if nothing may be cancelled.
    cancel_cost: Ints | None = None


@dataclass(frozen=True)
class Fleet:
    """Where each aircraft next stands, and when it can leave."""

    place: Ints
    ready: Ints
    # A column for each airport.
    turnaround_minutes: Ints
    type: Ints
    speed_class: Ints


@dataclass(frozen=True)
class Problem:
    """Minimise weighted departure delay, plus the costs of swaps, cancellations and missing aircraft.

    Among plans of equal cost, the one with fewer legs on another aircraft than printed is better.
    """

    legs: Legs
    trips: Trips
    fleet: Fleet
    # The plan in force: each aircraft's trips, in order. A trip in no rotation starts out cancelled.
    rotations: Rotations
    # Curfews are closures too.
    closures: tuple[Closure, ...] = ()
    limits: tuple[MovementLimit, ...] = ()
    outages: tuple[Outage, ...] = ()
    needs: tuple[Need, ...] = ()
    # For each leg on another aircraft than printed, and on top of that for each on another type.
    swap_cost: int = 0
    type_swap_cost: int = 0
    # For each aircraft that a need goes without.
    shortfall_cost: int = 0

    def __post_init__(self) -> None:
        if (self.legs.flight_minutes < 1).any():
            raise ValueError("Every leg must take at least a minute.")
        if self.limits and (self.legs.origin == self.legs.destination).any():
            raise ValueError("Under movement limits, every leg must join two different airports.")

    @property
    def first_legs(self) -> Ints:
        """Each trip's first leg, followed by the number of legs."""
        return np.searchsorted(self.legs.trip, np.arange(len(self.trips.under_way) + 1))


@dataclass(frozen=True)
class Plan:
    """Each leg's aircraft and times. A leg whose aircraft is CANCELLED has no meaningful times."""

    aircraft: Ints
    departure: Ints
    arrival: Ints


class NoPlanError(ValueError):
    """The plan in force holds a trip that can be neither flown nor cancelled."""

    def __init__(self, trip: int) -> None:
        super().__init__(f"Trip {trip} can be neither flown nor cancelled.")
        self.trip = trip


def least_knock_on(problem: Problem, earliest: Ints) -> int:
    """A quick lower bound: what legs must cost beyond leaving at their `earliest`, for want of aircraft.

    An airport's k-th departure cannot come before its k-th aircraft is ready, even if every leg into it left at its
    earliest. This holds for plans that cancel nothing, of which there must be one.
    """
    legs, trips, fleet = problem.legs, problem.trips, problem.fleet
    if len(earliest) == 0:
        return 0
    types_mix = (trips.may_fly & (fleet.type[trips.printed_aircraft][:, None] != fleet.type)).any()
    pool = np.zeros_like(fleet.type) if types_mix else fleet.type * fleet.turnaround_minutes.shape[1]
    leg_pool = pool[trips.printed_aircraft[legs.trip]]
    turned = (
        earliest + legs.flight_minutes.min(axis=1) + fleet.turnaround_minutes.min(axis=0)[legs.destination]
    )
    place, ready = np.append(pool + fleet.place, leg_pool + legs.destination), np.append(fleet.ready, turned)
    origin = leg_pool + legs.origin
    supply, demand = np.lexsort((ready, place)), np.lexsort((earliest, origin))
    origin = origin[demand]
    rank = np.arange(len(origin)) - np.searchsorted(origin, origin)
    waits = ready[supply][np.searchsorted(place[supply], origin) + rank] - earliest[demand]
    return int(np.maximum(waits, 0).sum() * legs.weight.min())
