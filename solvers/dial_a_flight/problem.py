"""One day of the dial-a-flight problem (Cordeau et al., 2020, sections 2 and 4), and a plan for it.

Times are minutes from any origin. Strips, models, aircraft and requests are named by their index.
"""

import math
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from homebound.solvers.arrays import Bools, Floats

Window = tuple[float, float]
ANY_TIME: Window = (-math.inf, math.inf)
NO_LIMIT = 1 << 20


@dataclass(frozen=True)
class Strip:
    """An airstrip. Nothing lands or takes off from the start of a `closed` interval until its end."""

    fuel: bool = False
    opens: float = 0.0
    last_landing: float = math.inf
    last_takeoff: float = math.inf
    landing_fee: float = 0.0
    closed: tuple[Window, ...] = ()


@dataclass(frozen=True, eq=False)
class Model:
    """A type of aircraft. `minutes` is infinite between strips that it cannot fly between."""

    seats: int
    minutes: Floats
    burn_l: Floats
    # By strip: the least stay after a landing, the least fuel on landing, and the least for the night.
    ground_minutes: Floats
    reserve_l: Floats
    night_reserve_l: Floats
    tank_l: float = math.inf
    # Passengers and fuel together, at take-off.
    max_load_kg: float = math.inf
    cost_per_km: float = 1.0
    # Between refuellings; and by strip, what must be left of it for the night.
    range_km: float = math.inf
    night_range_km: Floats | None = None
    # A pump fills the tanks to this level if the weight allows, even where less would do.
    usual_fuel_l: float = 0.0


@dataclass(frozen=True)
class Aircraft:
    """An aircraft as it stands once the legs that can no longer change have been flown."""

    model: int
    strip: int
    ready: float = 0.0
    fuel_l: float = 0.0
    daily_cost: float = 0.0
    must_end_at: int | None = None
    # Where tomorrow's plan expects it. To end elsewhere is a change, priced by the flight that would undo it.
    expected_at: int | None = None
    km_since_fuel: float = 0.0
    most_legs: int = NO_LIMIT
    # When it may not take off.
    grounded: tuple[Window, ...] = ()


@dataclass(frozen=True)
class Request:
    """People who travel together. They board at the last call at their origin and leave at the first at
    their destination."""

    origin: int
    destination: int
    people: int = 1
    weight_kg: float = 0.0
    max_stops: int = 3
    pickup: Window = ANY_TIME
    dropoff: Window = ANY_TIME
    told_takeoff: float | None = None
    told_landing: float | None = None
    # The aircraft that they already sit in; their origin is then where it stands.
    aboard: int | None = None
    # When not everyone can fly, the sum of the priorities left behind is minimised before any cost.
    priority: float = 1.0


@dataclass(frozen=True, eq=False)
class Problem:
    km: Floats
    strips: tuple[Strip, ...]
    models: tuple[Model, ...]
    aircraft: tuple[Aircraft, ...]
    requests: tuple[Request, ...]
    cost_per_litre: float = 0.0
    stop_penalty: float = 0.0
    minute_penalty: float = 0.0
    # Per request and minute by which a take-off or landing differs from the time told.
    change_penalty: float = 0.0
    # Times the cost of the flight from where an aircraft ends to where it is expected.
    displacement_factor: float = 2.0
    fuel_kg_per_litre: float = 0.8
    # The paper holds a pickup window against the aircraft's landing; by default we hold it against take-off.
    pickup_at_landing: bool = False
    # Nothing takes off for a strip while that strip is closed.
    ground_stop: bool = False
    # Search for calls that only lower the penalties. Those that hours or closures force are always made.
    waits_for_windows: bool = True
    # Spend part of the search on emptying aircraft, which pays where the daily cost outweighs all else.
    fewest_aircraft: bool = False

    def __post_init__(self) -> None:
        for index, request in enumerate(self.requests):
            if request.origin == request.destination:
                raise ValueError(f"request {index} starts and ends at strip {request.origin}")
            if request.aboard is not None and self.aircraft[request.aboard].strip != request.origin:
                raise ValueError(f"request {index} is aboard an aircraft that is not at its origin")


class Reason(StrEnum):
    """Why a request is not served."""

    SEATS = "seats"
    WEIGHT = "weight"
    RUNWAY = "runway"
    DAYLIGHT = "daylight"
    CLOSURE = "closure"
    FUEL = "fuel"
    FUEL_ABOARD = "fuel aboard"
    HOME = "home"
    FLEET = "fleet"


@dataclass(frozen=True)
class Leg:
    origin: int
    destination: int
    departure: float
    arrival: float
    fuel_l: float
    onboard: tuple[int, ...]


@dataclass(frozen=True)
class Solution:
    """Each aircraft's legs. As a warm start, only their strips and who is on board are read."""

    routes: tuple[tuple[Leg, ...], ...]
    # Equations 1 and 2, and the price of moving times that were told and aircraft that are expected.
    cost: float = 0.0
    inconvenience: float = 0.0
    change_cost: float = 0.0
    unserved: dict[int, Reason] = field(default_factory=dict)
    # Aircraft that no route can bring to where they must end.
    stranded: tuple[int, ...] = ()

    @property
    def objective(self) -> float:
        return self.cost + self.inconvenience + self.change_cost


# An aircraft model's flying times, fuel burn and reserves on a network (sections 2.3 and 2.4).


def burn_litres(minutes: Floats, first_hour_l: float, later_hour_l: float) -> Floats:
    """Fuel goes at one rate for a flight's first hour, and at another after it."""
    flown = np.where(np.isfinite(minutes), minutes, 0.0)
    burn: Floats = (np.minimum(flown, 60) * first_hour_l + np.maximum(flown - 60, 0) * later_hour_l) / 60
    return burn


def reserve_litres(minutes: Floats, burn_l: Floats) -> Floats:
    """At each strip, the fuel to reach the nearest other one."""
    reach = np.where(np.isfinite(minutes) & ~np.eye(len(minutes), dtype=bool), burn_l, np.inf)
    nearest = reach.min(axis=1, initial=np.inf)
    return np.where(np.isinf(nearest), 0.0, nearest)


def to_nearest_pump(minutes: Floats, use: Floats, fuel: Bools) -> Floats:
    """At each strip, the least that reaching a pump uses up; nothing at a pump, or where none can be reached."""
    reach = np.where(np.isfinite(minutes) & fuel, use, np.inf).min(axis=1, initial=np.inf)
    return np.where(fuel | np.isinf(reach), 0.0, reach)


def night_reserve_litres(minutes: Floats, burn_l: Floats, fuel: Bools) -> Floats:
    """At each strip, the fuel to reach a pump next morning and land there with its reserve.

    The paper's reserve reaches only the nearest strip, which is enough for one day but not for the next.
    """
    reserve = reserve_litres(minutes, burn_l)
    return np.maximum(reserve, to_nearest_pump(minutes, burn_l + reserve, fuel))
