"""What a planner proposes: trips, and the bookings on their legs. Times are minutes since the start."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Leg:
    """One take-off and landing. `arrival` is without any holding, which the engine adds."""

    id: str
    origin: str
    destination: str
    departure: int
    arrival: int
    # The printed time, or the planner's last time before any recovery moved it. The engine fills it in.
    scheduled_departure: int | None = None
    # Flown only to put the aircraft back in its place.
    positioning: bool = False
    # A kind's own figures, logged as columns of `legs`. One named "cost" replaces distance times price.
    details: Mapping[str, float] = field(default_factory=dict, compare=False)
    # Where fuel is modelled: how long it can hold, and the airport that its reserve would then reach.
    max_hold_minutes: int | None = None
    alternate: str | None = None

    @property
    def minutes(self) -> int:
        return self.arrival - self.departure

    @property
    def scheduled(self) -> int:
        return self.departure if self.scheduled_departure is None else self.scheduled_departure

    def delayed_to(self, departure: int) -> "Leg":
        """The same leg at another time, which remembers when it was due."""
        if departure == self.departure:
            return self
        arrival = departure + self.minutes
        return replace(self, departure=departure, arrival=arrival, scheduled_departure=self.scheduled)


@dataclass(frozen=True)
class Trip:
    """One aircraft's consecutive legs. In a snapshot, only those that have not yet left."""

    id: str
    # None for another airline's aircraft, which brings its own `seats`: an agreed flight or a charter.
    aircraft: str | None
    legs: tuple[Leg, ...]
    crew: str | None = None
    # The engine fills this in from the first departure.
    phase: str | None = None
    seats: int | None = None
    charter: str | None = None
    # The engine sets these: the trip comes from the user's tables; some of its legs have left; an earlier
    # morning's briefing announced it.
    given: bool = False
    started: bool = False
    briefed: bool = False
    # Where an agreed flight's people must stay, if the user has said.
    site: str | None = None
    # The scheduled service of which this is one flight, and the price of each seat that is filled.
    service: str | None = None
    seat_cost: float | None = None

    @property
    def departure(self) -> int:
        return self.legs[0].departure

    @property
    def arrival(self) -> int:
        return self.legs[-1].arrival

    def legs_to(self, airport: str) -> tuple[Leg, ...]:
        """Its legs as far as its first landing there; none if it does not land there."""
        ends = [leg.destination for leg in self.legs]
        return self.legs[: ends.index(airport) + 1] if airport in ends else ()


def stops(trip: Trip) -> tuple[str, ...]:
    return (trip.legs[0].origin, *(leg.destination for leg in trip.legs))


class Booking:
    """So many `people` of each of these `parties`, on a sequence of legs, bound for a quarantine `site`.

    Parties are numbered as in `snapshot.queue.party`, and board in the order given.
    """

    __slots__ = ("legs", "parties", "people", "site")

    def __init__(
        self,
        legs: str | Sequence[str],
        parties: int | Sequence[int] | NDArray[np.int64],
        people: int | Sequence[int] | NDArray[np.int64],
        site: str | None = None,
    ) -> None:
        self.legs: tuple[str, ...] = (legs,) if isinstance(legs, str) else tuple(legs)
        self.parties = _whole_numbers(parties)
        self.people = _whole_numbers(people)
        self.site = site
        if not self.legs or self.parties.shape != self.people.shape:
            raise ValueError("a booking needs at least one leg, and one count of people for each party")

    def on(self, legs: Sequence[str]) -> "Booking":
        return Booking(legs, self.parties, self.people, self.site)

    def __repr__(self) -> str:
        return f"Booking({self.legs}, {self.parties.tolist()}, {self.people.tolist()}, {self.site!r})"


def _whole_numbers(values: int | Sequence[int] | NDArray[np.int64]) -> NDArray[np.int64]:
    given = np.asarray(values).reshape(-1)
    whole = given.astype(np.int64)
    if given.dtype.kind == "f" and (whole != given).any():
        raise ValueError(f"a booking takes whole numbers, not {given.tolist()}")
    whole.flags.writeable = False
    return whole


@dataclass(frozen=True)
class Solve:
    """How a plan was found, for the `replans` table."""

    method: str
    warm: bool = False
    start_objective: float | None = None
    objective: float | None = None
    iterations: int = 0
    evaluations: int = 0
    # The money that a weighted day was taken to be worth.
    day_value: float | None = None


@dataclass(frozen=True)
class Notice:
    """Something that the user must be told, such as a city out of reach. Repeats are logged once."""

    kind: str
    detail: str
    airport: str | None = None
    party: int | None = None
    aircraft: str | None = None


@dataclass(frozen=True)
class Plan:
    """All the trips and bookings still to come. It replaces the plan in force.

    Frozen trips stay in force even if they are left out, but their bookings do not.
    """

    trips: Sequence[Trip] = ()
    bookings: Sequence[Booking] = ()
    # Trips in force that are called off, and logged so. A trip merely left out was only ever a plan.
    cancelled: Sequence[str] = ()
    # Who gets a seat that falls free at the gate: the next by "priority", the next by "time", or "nobody".
    standby: str = "priority"
    solve: Solve | None = None
    notices: Sequence[Notice] = ()
