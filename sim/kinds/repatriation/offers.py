"""The charters on offer and the landing permits, as the snapshot's tables give them."""

from dataclasses import dataclass

from homebound.scenarios.calendar import MINUTES_PER_DAY
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.world.cells import given, records, whole


@dataclass(frozen=True)
class Charter:
    """Its flights leave `city` in [start, until)."""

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


def permits_of(snapshot: Snapshot) -> list[Permit]:
    return [
        Permit(
            row["city"],
            given(row["from"], -NEVER),
            given(row["until"], NEVER),
            given(whole(row["max_flights"]), NEVER),
        )
        for row in records(snapshot.tables["permits"], snapshot.calendar)
    ]


def visit(snapshot: Snapshot, trip: Trip, leg: Leg) -> tuple[int, str] | None:
    """When and where a leg calls on a permit: our landing abroad, or a charter's departure."""
    if trip.charter is not None:
        return leg.departure, leg.origin
    if trip.aircraft is None or leg.positioning or leg.destination in snapshot.homes:
        return None
    return leg.arrival, leg.destination


class PermitBook:
    """The flights left on each permit. A visit uses, of the permits that cover it, the first to end."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.permits = permits_of(snapshot)
        self.left = [permit.max_flights for permit in self.permits]
        self._of_city: dict[str, list[int]] = {}
        for index, permit in sorted(enumerate(self.permits), key=lambda each: each[1].until):
            self._of_city.setdefault(permit.city, []).append(index)
        flown = snapshot.flown if self.permits else ()
        visits = (
            visit(snapshot, each.trip, each.leg) for each in flown if each.landed_at == each.leg.destination
        )
        for minute, city in sorted(filter(None, visits)):
            self.use(minute, city)

    def use(self, minute: int, city: str) -> bool:
        """Count a visit. False if it needs a permit and there is none."""
        for index in self._of_city.get(city, ()):
            if self.left[index] > 0 and self.permits[index].start <= minute < self.permits[index].until:
                self.left[index] -= 1
                return True
        return city not in self._of_city
