"""The repatriation planner: a snapshot becomes a window, a method solves it, and its schedule is the plan."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from homebound.sim.engine.plan import Booking, Leg, Notice, Plan, Solve, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.allowances import homeward_leg
from homebound.sim.kinds.repatriation.forecast import with_forecast
from homebound.sim.kinds.repatriation.problem import WindowProblem, frame_of, most_seats
from homebound.sim.kinds.repatriation.routes import Routes, home_of, obstacle, routes_of, without_fuel
from homebound.sim.kinds.repatriation.rules import can_be_called_off
from homebound.solvers.budget import Budget
from homebound.solvers.window.methods import METHODS
from homebound.solvers.window.problem import NONE, Schedule, Table
from homebound.solvers.window.seating import with_stand_ins

# The carrier, city and day of departure.
Key = tuple[int, int, int]
# A new trip takes the id of the one that it most resembles: the same, rerouted, swapped, or moved.
_RESEMBLANCES: tuple[Callable[[Key], Hashable], ...] = (
    lambda key: key,
    lambda key: (key[0], key[2]),
    lambda key: key[1:],
    lambda key: key[:2],
)
DEFAULT_METHOD = "bvns"


# Telling the user about people whom no plan can bring home, and aircraft that cannot be used.


def notices(snapshot: Snapshot, frame: WindowProblem) -> Iterator[Notice]:
    queue, seats = snapshot.queue, most_seats(frame.window)
    for city in np.flatnonzero((np.bincount(queue.airport, minlength=len(seats)) > 0) & (seats == 0)):
        code = snapshot.airports[city].code
        yield Notice("unreachable", f"No aircraft can reach {code}: {_reasons(snapshot, code)}.", code)
    most = seats[queue.airport]
    for row in np.flatnonzero(~queue.splittable & (queue.people > most) & (most > 0)):
        code = snapshot.airports[queue.airport[row]].code
        detail = f"A family of {queue.people[row]} is larger than any aircraft that can reach {code}."
        yield Notice("unservable", detail, code, int(queue.party[row]))
    for name, detail in frame.commitments.stranded.items():
        yield Notice("away_from_base", detail, snapshot.positions[name].airport, aircraft=name)


def _reasons(snapshot: Snapshot, code: str) -> str:
    if code in snapshot.homes:
        return "it is a home airport"
    refuels = code not in without_fuel(snapshot)
    found = (
        obstacle(snapshot, each, home_of(snapshot, each), code, refuels=refuels) for each in snapshot.fleet
    )
    return ", or ".join(sorted(set(filter(None, found)))) or "the fleet has no seats"


# From the solver's schedule to a plan: trips with ids, and bookings.


def plan_of(snapshot: Snapshot, frame: WindowProblem, schedule: Schedule) -> Plan:
    fresh_ids = map(snapshot.new_trip_id, count())
    rows = schedule.trips[len(frame.fixed) :]
    olds = _predecessors(frame, rows)
    new: list[Trip] = [Trip("", None, ())] * len(rows)
    values = rows.tolist()
    for index in np.argsort(rows["depart"], kind="stable").tolist():
        old = olds.get(index)
        new[index] = _trip(snapshot, frame, values[index], old, next(fresh_ids) if old is None else old.id)
    loads = dict(zip(map(id, frame.fixed), schedule.loads.tolist(), strict=False))
    busy = {trip.aircraft for trip in new}
    ferries = {
        id(ferry): _ferry(frame, ferry, bool(loads.get(id(ferry))), fresh_ids)
        for ferry in frame.commitments.ferries
        if ferry.aircraft in busy or loads.get(id(ferry))
    }
    idle = {trip.id for trip in frame.fixed if not loads[id(trip)] and can_be_called_off(trip)}
    kept = [trip for trip in frame.commitments.fixed if trip.id not in idle]
    called_off = [trip.id for trip in frame.commitments.fixed if trip.id in idle and snapshot.is_frozen(trip)]
    return Plan(
        trips=[*kept, *ferries.values(), *new],
        bookings=_bookings(
            snapshot, [*(ferries.get(id(trip), trip) for trip in frame.fixed), *new], schedule.seats
        ),
        cancelled=[*frame.commitments.cancelled, *called_off],
    )


def _predecessors(frame: WindowProblem, rows: Table) -> dict[int, Trip]:
    """The trip in force, if any, that each new trip continues."""
    days = np.searchsorted(frame.window.day_starts, rows["depart"], side="right") - 1
    new = dict(enumerate(zip(rows["carrier"].tolist(), rows["city"].tolist(), days.tolist(), strict=True)))
    old = dict(enumerate(frame.window.announced.tolist()))
    found = {}
    for resemblance in _RESEMBLANCES:
        waiting = defaultdict(list)
        for index, key in reversed(old.items()):
            waiting[resemblance(key)].append(index)
        for index, key in list(new.items()):
            if alike := waiting.get(resemblance(key)):
                match = alike.pop()
                found[index] = frame.announced[match]
                del new[index], old[match]
    return found


def _trip(
    snapshot: Snapshot, frame: WindowProblem, row: tuple[int, ...], old: Trip | None, name: str
) -> Trip:
    carrier, city_index, home_index, phase_index, seats, depart, pickup, land, _, crew_index, *_ = row
    city, home = snapshot.airports[city_index].code, snapshot.airports[home_index].code
    phase, crew = (
        snapshot.phases[phase_index].name,
        None if crew_index == NONE else snapshot.crews[crew_index].name,
    )
    if carrier >= len(snapshot.fleet):
        charter = frame.charters[carrier - len(snapshot.fleet)]
        leg = Leg(f"{name}-1", city, home, pickup, land)
        trip = Trip(name, None, (leg,), phase=phase, seats=seats, charter=charter.name)
        same = old is not None and (old.charter, old.departure, old.phase) == (charter.name, pickup, phase)
        return old if old is not None and same else trip
    aircraft = snapshot.fleet[carrier].name
    if old is not None:
        back = old.legs[-1]
        before = (old.aircraft, old.crew, old.phase, old.departure, back.origin, back.departure, back.arrival)
        if before == (aircraft, crew, phase, depart, city, pickup, land):
            return old
    legs = (
        Leg(f"{name}-1", home, city, depart, depart + land - pickup),
        Leg(f"{name}-2", city, home, pickup, land),
    )
    return Trip(name, aircraft, legs, crew, phase)


def _ferry(frame: WindowProblem, ferry: Trip, loaded: bool, fresh_ids: Iterator[str]) -> Trip:
    same = (
        trip.id
        for trip in frame.commitments.movable
        if trip.aircraft == ferry.aircraft and len(trip.legs) == 1
    )
    name = next(same, None) or next(fresh_ids)
    leg = replace(ferry.legs[0], id=f"{name}-1", positioning=not loaded)
    return replace(ferry, id=name, legs=(leg,), crew=ferry.crew if loaded else None)


def _bookings(snapshot: Snapshot, trips: list[Trip], seats: Table) -> list[Booking]:
    """One for each trip and site."""
    keys = seats["trip"] * (len(snapshot.sites) + 1) + seats["site"] + 1
    order = np.argsort(keys, kind="stable")
    parties, people = snapshot.queue.party[seats["party"][order]], seats["people"][order]
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    heads = seats[order[firsts]]
    bookings = []
    spans = pairwise([*firsts.tolist(), len(order)])
    for (first, last), trip, site in zip(spans, heads["trip"].tolist(), heads["site"].tolist(), strict=True):
        leg = homeward_leg(snapshot, trips[trip]) or trips[trip].legs[-1]
        name = None if site == NONE else snapshot.sites[site].name
        bookings.append(Booking(leg.id, parties[first:last], people[first:last], name))
    return bookings


class RollingPlanner:
    def __init__(self) -> None:
        self._routes: tuple[object, Routes] | None = None

    def frame(self, snapshot: Snapshot) -> WindowProblem:
        geography = (snapshot.airports, snapshot.fleet, snapshot.homes)
        if self._routes is None or self._routes[0] != geography:
            self._routes = geography, routes_of(snapshot)
        return frame_of(snapshot, self._routes[1])

    def plan(self, snapshot: Snapshot) -> Plan:
        settings, frame = snapshot.settings.planning, self.frame(snapshot)
        method = settings.method or DEFAULT_METHOD
        warm = method == "bvns" and settings.warm_start and len(frame.start) > 0
        window = with_forecast(snapshot, frame.window) if method == "bvns" else frame.window
        result = METHODS[method](
            window,
            budget=Budget(settings.budget, settings.seconds),
            seed=snapshot.seed,
            start=frame.start if warm else None,
        )
        schedule = result.solution
        if len(window.parties) > len(frame.window.parties):
            schedule = with_stand_ins(frame.window, schedule)
        return replace(
            plan_of(snapshot, frame, schedule),
            standby="time" if method == "first-come" else "priority",
            solve=Solve(
                method, warm, result.start_objective, result.objective, result.iterations, result.work
            ),
            notices=list(notices(snapshot, frame)),
        )
