"""From one plan to the next: which days it must settle, which trips keep their ids, and its line in the log."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from homebound.sim.engine.control.cadence import scheduled_replans
from homebound.sim.engine.plan import Solve, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.solvers.result import Result

Key = TypeVar("Key")


class Flight(NamedTuple):
    """A solver's leg in the engine's names and minutes."""

    aircraft: str
    origin: str
    destination: str
    departure: float


def last_settled_day(snapshot: Snapshot) -> int:
    """The last day that the next scheduled re-plan would be too late for."""
    _, upcoming = scheduled_replans(snapshot.calendar, snapshot.settings.planning.replan_hours, snapshot.now)
    notice_minutes = snapshot.open_from - snapshot.now
    return max(snapshot.today, snapshot.calendar.day(upcoming + notice_minutes - 1))


def kept_trips(new: Mapping[Key, Flight], old: Iterable[Trip]) -> dict[Key, Trip]:
    """The old trip that each new flight stands for: on the same arc, the same aircraft first, then by time.

    A trip that has started, as after a diversion, would stay frozen under its id, so none stands for it.
    """
    by_arc = defaultdict(list)
    for trip in old:
        if len(trip.legs) == 1 and not trip.started:
            by_arc[trip.legs[0].origin, trip.legs[0].destination].append(trip)
    pairs = [
        (trip.aircraft != flight.aircraft, abs(flight.departure - trip.departure), key, trip)
        for key, flight in new.items()
        for trip in by_arc[flight.origin, flight.destination]
    ]
    kept: dict[Key, Trip] = {}
    taken = set()
    for _, _, key, trip in sorted(pairs, key=lambda pair: pair[:2]):
        if key not in kept and trip.id not in taken:
            kept[key] = trip
            taken.add(trip.id)
    return kept


def summed(method: str, results: Sequence[Result[Any]], *, warm: bool) -> Solve:
    """The solves of several days as one."""
    return Solve(
        method,
        warm=warm,
        start_objective=sum(result.start_objective for result in results),
        objective=sum(result.objective for result in results),
        iterations=sum(result.iterations for result in results),
        evaluations=sum(result.work for result in results),
    )
