"""The planner: today and the days just ahead, one after another, each from the plan in force."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from homebound.scenarios.errors import InputError, quote
from homebound.sim.engine.plan import Booking, Leg, Notice, Plan, Solve, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.daily import Flight, fixed_trips, kept_trips, last_settled_day, summed
from homebound.sim.kinds.dial_a_flight.problem import (
    DayProblem,
    Network,
    Traveller,
    frame_of,
    standings,
    travellers,
)
from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight import check
from homebound.solvers.dial_a_flight import problem as solver
from homebound.solvers.dial_a_flight.exact import exact
from homebound.solvers.dial_a_flight.problem import Problem, Reason, Solution
from homebound.solvers.dial_a_flight.search import alns
from homebound.solvers.result import Result

ALNS, EXACT = "alns", "exact"
_METHODS = {ALNS: alns, EXACT: exact}
REASONS = {
    Reason.SEATS: "no aircraft has seats for the whole party",
    Reason.WEIGHT: "the party is too heavy for any aircraft that could seat it",
    Reason.RUNWAY: "a runway is too short for any aircraft that could carry the party",
    Reason.DAYLIGHT: "no aircraft in service can fly it within the hours and legs left in the day",
    Reason.CLOSURE: "a strip that it needs is closed",
    Reason.FUEL: "no aircraft can carry both the party and the fuel for the journey",
    Reason.FUEL_ABOARD: "the aircraft have too much fuel on board to lift the party",
    Reason.HOME: "no aircraft can fly it and still end the day at the base where it is due",
    Reason.FLEET: "no plan was found with room for it beside the other requests",
}
# A run solves often, so each solve's work follows how much of its day has changed.
_WORK_PER_CHANGE = 15_000
_LEAST_CHANGES = 5
_DEFAULT_WINDOW_DAYS = 2


# The ways of solving a day, and the check that each one's plan must pass.


def method_named(name: str | None, what: str, *, exact_too: bool = False) -> str:
    """`what` is the flag or key that gave the name."""
    if name == EXACT and not exact_too:
        raise InputError(
            f"{what} {quote(name)} cannot be used here. Use {ALNS}: only `route --method {EXACT}`, "
            "on a scenario, proves a small day."
        )
    if name is not None and name not in _METHODS:
        choices = f"{ALNS} or {EXACT}" if exact_too else ALNS
        raise InputError(f"{what} {quote(name)} is no method for dial-a-flight. Use {choices}.")
    return name or ALNS


def checked_solve(
    problem: Problem, budget: Budget, seed: int, start: Solution | None = None, method: str = ALNS
) -> Result[Solution]:
    """No plan reaches a user without passing the independent checker."""
    result = _METHODS[method](problem, budget=budget, seed=seed, start=start)
    if found := check.breaches(problem, result.solution):
        raise RuntimeError(f"The search returned a plan in which {found[0]}.")
    return result


# What the user must be told of a day's plan.


def notices(snapshot: Snapshot, frame: DayProblem, solution: Solution) -> Iterator[Notice]:
    date, codes = snapshot.calendar.date(frame.day), frame.network.codes
    short_notice = snapshot.open_from > max(snapshot.now, snapshot.calendar.day_start(frame.day))
    for index, reason in solution.unserved.items():
        traveller = frame.travellers[index]
        where = f", now at {codes[traveller.strip]}," if traveller.under_way else ""
        why = REASONS[reason]
        if reason is Reason.DAYLIGHT and short_notice and snapshot.trigger != "recovery":
            why += " after planning.notice_hours"
        detail = f"Request {traveller.name}{where} cannot be served on {date}: {why}."
        yield Notice("unservable", detail, party=traveller.party)
    for index in solution.stranded:
        name, strip = snapshot.fleet[index].name, codes[frame.fleet[index].strip]
        detail = f"{name} is due at its base on {date}, but cannot get there from {strip}."
        yield Notice("away_from_base", detail, airport=strip, aircraft=name)
    for standing in frame.fleet:
        if standing.rescued:
            name, strip = snapshot.fleet[standing.aircraft].name, codes[standing.strip]
            detail = f"{name} needs fuel brought to {strip} by the morning of {date}, and the plan assumes that it is."
            yield Notice("fuel_needed", detail, airport=strip, aircraft=name)


# The solver's routes as the engine's trips. Each leg is a trip, so that the rest of a day stays open to change.


def trips_of(
    snapshot: Snapshot,
    frame: DayProblem,
    solution: solver.Solution,
    old: Sequence[Trip],
    new_ids: Iterator[str],
) -> list[list[Trip]]:
    """Each aircraft's trips, in the order of its legs. One that stands for an `old` trip takes its ids."""
    kept = _match(snapshot, frame, solution, old)
    routes = []
    for aircraft, legs in enumerate(solution.routes):
        trips = []
        for k in range(len(legs)):
            match = kept.get((aircraft, k))
            trip = match.id if match else next(new_ids)
            leg = engine_leg(frame, aircraft, legs, k, match.legs[0].id if match else f"{trip}-1")
            trips.append(Trip(trip, snapshot.fleet[aircraft].name, (leg,)))
        routes.append(trips)
    return routes


def engine_leg(frame: DayProblem, aircraft: int, legs: Sequence[solver.Leg], k: int, id_: str) -> Leg:
    """A day's first leg bears the aircraft's daily cost."""
    network, problem, leg = frame.network, frame.problem, legs[k]
    model, ends = network.model(aircraft), (leg.origin, leg.destination)
    details = {"fuel_l": leg.fuel_l}
    if network.priced:
        cost = model.cost_per_km * problem.km[ends] + problem.cost_per_litre * model.burn_l[ends]
        cost += problem.strips[leg.destination].landing_fee
        details["cost"] = float(cost + (problem.aircraft[aircraft].daily_cost if k == 0 else 0.0))
    return Leg(
        id_,
        network.codes[leg.origin],
        network.codes[leg.destination],
        round(leg.departure),
        round(leg.arrival),
        positioning=not leg.onboard,
        details=details,
        max_hold_minutes=network.hold_minutes(aircraft, leg.destination, leg.fuel_l - model.burn_l[ends]),
        alternate=network.alternates[network.model_index[aircraft]][leg.destination],
    )


def _match(
    snapshot: Snapshot, frame: DayProblem, solution: solver.Solution, old: Sequence[Trip]
) -> dict[tuple[int, int], Trip]:
    """The trips of that day which the legs stand for, by aircraft and position in its route."""
    codes = frame.network.codes
    new = {
        (aircraft, k): Flight(
            snapshot.fleet[aircraft].name, codes[leg.origin], codes[leg.destination], leg.departure
        )
        for aircraft, legs in enumerate(solution.routes)
        for k, leg in enumerate(legs)
    }
    return kept_trips(
        new, (trip for trip in old if snapshot.calendar.day(trip.legs[0].scheduled) == frame.day)
    )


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
        fixed = set() if recovering else fixed_trips(snapshot)
        frozen = [trip for trip in snapshot.plan.trips if trip.id in fixed]
        free = [trip for trip in snapshot.plan.trips if trip.id not in fixed]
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


def _solve_day(snapshot: Snapshot, frame: DayProblem) -> Result[Solution]:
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


def _changes(snapshot: Snapshot, frame: DayProblem) -> int:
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
