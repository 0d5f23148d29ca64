"""What stands in the way: closures, curfews, limits after reopening, outages, and aircraft needed somewhere."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from homebound.sim.engine.snapshot import Snapshot
from homebound.solvers.recovery.problem import NEVER, Closure, MovementLimit, Need, Outage


def closures(snapshot: Snapshot, codes: Iterable[str]) -> Iterator[Closure]:
    for code in codes:
        airport = snapshot.airport_index[code]
        for start, end in snapshot.airspace.closures(code):
            if end > snapshot.now:
                yield Closure(airport, start, end, snapshot.airspace.ground_stop)
        for start, end in snapshot.airports[airport].curfews:
            if end > snapshot.now:
                yield Closure(airport, start, end)


def limits(snapshot: Snapshot, codes: Iterable[str]) -> Iterator[MovementLimit]:
    """The movements left in each interval after a reopening, once those that cannot be moved have had theirs."""
    settings = snapshot.settings.recovery
    if settings.max_movements is None:
        return
    fixed, interval = _fixed_movements(snapshot), settings.movement_interval_minutes
    for code in codes:
        for _, reopening in snapshot.airspace.closures(code):
            for start in range(reopening, reopening + settings.movement_limit_minutes, interval):
                if start + interval > snapshot.now:
                    taken = sum(start <= time < start + interval for time in fixed[code])
                    left = max(0, settings.max_movements - taken)
                    yield MovementLimit(snapshot.airport_index[code], start, start + interval, left)


def outages(snapshot: Snapshot) -> Iterator[Outage]:
    for index, aircraft in enumerate(snapshot.fleet):
        for start, end in snapshot.airspace.outages(aircraft.name):
            if end > snapshot.now:
                yield Outage(index, start, end)


def needs(snapshot: Snapshot) -> Iterator[Need]:
    """One for each entry of `recovery.aircraft_needed`, in order."""
    for need in snapshot.settings.recovery.aircraft_needed:
        by = NEVER if need.by is None else snapshot.calendar.parse(need.by, until=True)
        fitting = tuple(
            index
            for index, aircraft in enumerate(snapshot.fleet)
            if _matches(need.type, aircraft.type)
            and _matches(need.aircraft, aircraft.name)
            and (snapshot.positions[aircraft.name].landed or 0) <= by
        )
        airport = next(
            index for code, index in snapshot.airport_index.items() if _matches(need.airport, code)
        )
        # The solver does not know how long an aircraft has stood, so a deadline that has passed becomes now.
        yield Need(airport, fitting, need.count, max(by, snapshot.now))


def _matches(typed: str | None, name: str) -> bool:
    return typed is None or typed.casefold() == name.casefold()


def _fixed_movements(snapshot: Snapshot) -> dict[str, list[int]]:
    times = defaultdict(list)
    for flown in snapshot.flown:
        times[flown.leg.origin].append(flown.leg.departure)
        times[flown.landed_at].append(flown.arrival)
    for leg in (leg for trip in snapshot.plan.trips if trip.aircraft is None for leg in trip.legs):
        times[leg.origin].append(leg.departure)
        times[leg.destination].append(leg.arrival)
    return times
