"""The planner: today and the days just ahead, one after another, each from the plan in force."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from homebound.sim.engine.plan import Booking, Notice, Plan, Solve, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.daily.replanning import last_settled_day, summed
from homebound.sim.kinds.dial_a_flight.framing import Frame, frame_of
from homebound.sim.kinds.dial_a_flight.methods import ALNS, checked_solve
from homebound.sim.kinds.dial_a_flight.network import Network
from homebound.sim.kinds.dial_a_flight.notices import notices
from homebound.sim.kinds.dial_a_flight.proposal import trips_of
from homebound.sim.kinds.dial_a_flight.standing import standings
from homebound.sim.kinds.dial_a_flight.travellers import Traveller, travellers
from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.problem import Solution
from homebound.solvers.result import Result

# A run solves often, so each solve's work follows how much of its day has changed.
_WORK_PER_CHANGE = 15_000
_LEAST_CHANGES = 5
_DEFAULT_WINDOW_DAYS = 2


class RollingPlanner:
    def __init__(self) -> None:
        self._network: tuple[object, Network] | None = None
        self._recovered: tuple[int, Plan] | None = None

    def network(self, snapshot: Snapshot) -> Network:
        geography = snapshot.airports, snapshot.fleet
        if self._network is None or self._network[0] != geography:
            self._network = geography, Network(snapshot, overnight=True)
        return self._network[1]

    def plan(self, snapshot: Snapshot) -> Plan:
        """A recovery asks twice, for trips and then for bookings. One solve answers both."""
        if snapshot.trigger != "recovery":
            return self._solve(snapshot)
        if self._recovered and self._recovered[0] == snapshot.now:
            plan = self._recovered[1]
            if _timetable(plan.trips) == _timetable(snapshot.plan.trips):
                return replace(plan, cancelled=(), solve=Solve(ALNS, warm=True))
        self._recovered = snapshot.now, self._solve(snapshot)
        return self._recovered[1]

    def _solve(self, snapshot: Snapshot) -> Plan:
        recovering = snapshot.trigger == "recovery"
        frozen = [trip for trip in snapshot.plan.trips if snapshot.is_frozen(trip) and not recovering]
        free = [trip for trip in snapshot.plan.trips if recovering or not snapshot.is_frozen(trip)]
        network, days = self.network(snapshot), _days(snapshot)
        fleet, everyone = standings(snapshot, network, frozen), travellers(snapshot, frozen, days[-1])
        new_ids = map(snapshot.new_trip_id, count())
        trips, results = list(frozen), []
        itineraries: dict[Traveller, list[str]] = {}
        told: list[Notice] = []
        for day in days:
            frame = frame_of(
                snapshot, network, day, fleet, [each for each in everyone if each not in itineraries]
            )
            results.append(_solve_day(snapshot, frame))
            solution = results[-1].solution
            fleet = list(frame.fleet)
            for aircraft, route in enumerate(trips_of(snapshot, frame, solution, free, new_ids)):
                trips += route
                for trip, leg in zip(route, solution.routes[aircraft], strict=True):
                    fleet[aircraft] = fleet[aircraft].after(snapshot, network, trip.legs[0])
                    for request in leg.onboard:
                        itineraries.setdefault(frame.travellers[request], []).append(trip.legs[0].id)
            # A later day's troubles may yet pass.
            told += notices(snapshot, frame, solution) if day <= last_settled_day(snapshot) else ()
        return Plan(
            trips,
            list(_bookings(everyone, itineraries)),
            cancelled=list(_called_off(snapshot, free, trips)) if recovering else (),
            standby="nobody",
            solve=summed(
                ALNS, results, warm=snapshot.settings.planning.warm_start and bool(snapshot.plan.trips)
            ),
            notices=told,
        )


def _timetable(trips: Sequence[Trip]) -> set[tuple[object, ...]]:
    return {(trip.aircraft, leg.id, leg.departure) for trip in trips for leg in trip.legs}


def _days(snapshot: Snapshot) -> range:
    """At least through tomorrow, whose times are given out today."""
    window_days = snapshot.settings.planning.window_days or _DEFAULT_WINDOW_DAYS
    last = max(snapshot.today + window_days - 1, last_settled_day(snapshot))
    return range(snapshot.today, max(snapshot.today, min(last, snapshot.calendar.days - 1)) + 1)


def _solve_day(snapshot: Snapshot, frame: Frame) -> Result[Solution]:
    planning = snapshot.settings.planning
    budget = Budget(planning.budget, planning.seconds)
    changes = _changes(snapshot, frame) if planning.warm_start else len(frame.travellers)
    if not changes or budget == Budget():
        budget = Budget(_WORK_PER_CHANGE * min(len(frame.travellers), changes and changes + _LEAST_CHANGES))
    start = frame.start if planning.warm_start else None
    result = checked_solve(frame.problem, budget, snapshot.seed + frame.day, start)
    if not (stuck := frame.may_change & result.solution.unserved.keys()):
        return result
    # Their own aircraft cannot take them on, so another may.
    requests = [
        replace(each, aboard=None) if k in stuck else each for k, each in enumerate(frame.problem.requests)
    ]
    return checked_solve(
        replace(frame.problem, requests=tuple(requests)), budget, snapshot.seed, result.solution
    )


def _changes(snapshot: Snapshot, frame: Frame) -> int:
    """Roughly, how many of the day's requests are not where the plan in force has them."""
    if snapshot.trigger == "recovery":
        return len(frame.travellers)
    calendar, waiting = snapshot.calendar, set(snapshot.queue.party.tolist())
    legs = {
        leg.id
        for trip in snapshot.plan.trips
        for leg in trip.legs
        if calendar.day(leg.departure) == frame.day
    }
    booked = {
        party for each in snapshot.plan.bookings if each.legs[0] in legs for party in each.parties.tolist()
    }
    # Those on their last leg have left the queue too, but their bookings have no legs left.
    gone = len(booked - waiting)
    starts = zip(frame.start.routes, frame.problem.aircraft, strict=True)
    moved = sum(route[0].origin != aircraft.strip for route, aircraft in starts if route)
    return gone + _LEAST_CHANGES * moved + sum(not each.told for each in frame.travellers)


def _bookings(everyone: Sequence[Traveller], itineraries: dict[Traveller, list[str]]) -> Iterator[Booking]:
    """Nobody is sent off on frozen legs that would leave them part of the way."""
    for traveller in everyone:
        legs = [leg.id for leg in traveller.frozen] + itineraries.get(traveller, [])
        if legs and (traveller in itineraries or traveller.strip == traveller.destination):
            yield Booking(legs, traveller.party, traveller.people)


def _called_off(snapshot: Snapshot, old: Sequence[Trip], new: Sequence[Trip]) -> Iterator[str]:
    """The dropped trips that were frozen or that the disruption had hit. The rest were only rearranged."""
    kept = {trip.id for trip in new}
    for trip in old:
        hit = any(leg.departure > leg.scheduled for leg in trip.legs)
        if trip.id not in kept and (hit or snapshot.is_frozen(trip)):
            yield trip.id
