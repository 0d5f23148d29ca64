"""The planner: a day at a time, for each day that must be settled before the next scheduled re-plan."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from homebound.scenarios.errors import InputError, Problem, quote
from homebound.sim.engine.breaches import engine_breaches
from homebound.sim.engine.entities import Position
from homebound.sim.engine.plan import Booking, Leg, Notice, Plan, Solve, Trip
from homebound.sim.engine.replanning import scheduled_replans
from homebound.sim.engine.snapshot import Flown, Snapshot
from homebound.sim.kinds.air_service.problem import DayProblem, frame_of
from homebound.sim.kinds.daily import Flight, kept_trips, last_settled_day, summed
from homebound.solvers.air_service import check
from homebound.solvers.air_service import problem as solver
from homebound.solvers.air_service.front import Choice, Point, point_of
from homebound.solvers.air_service.reasons import unservable
from homebound.solvers.air_service.search import tabu
from homebound.solvers.budget import Budget
from homebound.solvers.result import Result

METHODS = ("tabu", "exact")
# The share of a time limit, and the most neighbours, spent on the plan that `exact` has to beat.
_START_SHARE, _START_WORK = 0.4, 400_000
# Neighbours tried: a run solves many days, so each gets less than `route` gives it.
_WORK_PER_REQUEST, _LEAST_WORK, _MOST_WORK = 1200, 3000, 40_000
# A day under way is merely patched unless planning it afresh saves this share of its cost.
_WORTH_CHANGING = 0.02
# News may wait this long for a re-plan.
_FRESH_MINUTES = 60


# The methods that plan a day.


def method_named(name: str | None, where: str) -> str:
    if name is not None and name not in METHODS:
        message = f"{where} {quote(name)} is no method for an air service"
        raise InputError(Problem(message, f"Use {' or '.join(METHODS)}"))
    return name or METHODS[0]


def solve(
    method: str, problem: solver.Problem, budget: Budget, seed: int, start: solver.Plan | None, *, front: bool
) -> Result[Choice]:
    """`exact` starts from a short search: that speeds a proof, and a large day still gets a good plan."""
    if method == "tabu":
        return tabu(problem, budget=budget, seed=seed, start=start, front=front)
    from homebound.solvers.air_service.exact import exact

    seconds = None if budget.seconds is None else _START_SHARE * budget.seconds
    work = min(_START_WORK, 2000 + 400 * len(problem.requests) ** 2)
    first = tabu(problem, budget=Budget(work, seconds), seed=seed, start=start, front=False)
    left = None if budget.seconds is None else max(0.0, budget.seconds - first.seconds)
    known = [point.plan for point in first.solution.front]
    result = exact(
        problem, budget=Budget(budget.work, left), seed=seed, start=first.solution.plan, known=known
    )
    return replace(result, seconds=first.seconds + result.seconds)


# The solver's plan for a day as the engine's trips and bookings, and the world as it would leave it.


def proposal(frame: DayProblem, plan: solver.Plan, new_ids: Iterator[str]) -> Plan:
    """Each leg is a trip of its own, so that the rest of an aircraft's day stays open to change."""
    network, queue = frame.network, frame.network.snapshot.queue
    promised = {trip.id: trip for route in network.planned for trip, _ in route if network.binds(trip)}
    leg_ids: dict[int, str] = {}
    free = []
    for aircraft, planned in enumerate(network.planned):
        numbers = [number for number, leg in enumerate(plan.legs) if leg.aircraft == aircraft]
        numbers = numbers[len(network.flown_today[aircraft]) :]
        fixed = [leg.id for trip, leg in planned if trip.id in promised]
        leg_ids.update(zip(numbers, fixed, strict=False))
        free += numbers[len(fixed) :]
    kept, trips = _kept_trips(frame, plan, free), list(promised.values())
    for number in sorted(free, key=lambda number: plan.legs[number].departure):
        aircraft, origin, destination, departure, arrival = plan.legs[number]
        trip = kept[number].id if number in kept else next(new_ids)
        leg_ids[number] = kept[number].legs[0].id if number in kept else f"{trip}-1"
        codes = (network.airports[origin].name, network.airports[destination].name)
        leg = Leg(leg_ids[number], *codes, network.midnight + departure, network.midnight + arrival)
        trips.append(Trip(trip, frame.problem.fleet[aircraft].name, (leg,)))
    bookings = [
        Booking([leg_ids[number] for number in booking.legs], int(queue.party[share.row]), people)
        for booking, share, people in frame.boarders(plan)
    ]
    return Plan(trips, bookings)


def _kept_trips(frame: DayProblem, plan: solver.Plan, free: list[int]) -> dict[int, Trip]:
    network, codes = frame.network, [airport.name for airport in frame.problem.airports]
    new = {}
    for number in free:
        aircraft, origin, destination, departure, _ = plan.legs[number]
        name = frame.problem.fleet[aircraft].name
        new[number] = Flight(name, codes[origin], codes[destination], network.midnight + departure)
    return kept_trips(
        new, (trip for route in network.planned for trip, _ in route if not network.binds(trip))
    )


def after(frame: DayProblem, plan: solver.Plan, proposed: Plan) -> Snapshot:
    """The snapshot as it will be if the day goes to plan, from which the next day is planned."""
    snapshot, end = frame.network.snapshot, frame.network.end
    people, positions, flown = snapshot.queue.people.copy(), dict(snapshot.positions), list(snapshot.flown)
    for _, share, carried in frame.boarders(plan):
        people[share.row] -= carried
    legs = [(trip, leg) for trip in proposed.trips for leg in trip.legs if leg.departure < end]
    for trip, leg in sorted(legs, key=lambda pair: pair[1].departure):
        ready = leg.arrival + snapshot.airspace.turnaround_minutes(trip.aircraft, leg.destination)
        positions[str(trip.aircraft)] = Position(leg.destination, ready, leg.arrival)
        flown.append(Flown(trip, leg, leg.arrival, leg.destination, 0, leg is trip.legs[-1]))
    later = [
        replace(trip, legs=tuple(leg for leg in trip.legs if leg.departure >= end))
        for trip in snapshot.plan.trips
        if trip.legs[-1].departure >= end
    ]
    return replace(
        snapshot,
        positions=positions,
        flown=tuple(flown),
        queue=replace(snapshot.queue, people=people),
        plan=replace(snapshot.plan, trips=later),
    )


class DailyPlanner:
    def plan(self, snapshot: Snapshot) -> Plan:
        method = snapshot.settings.planning.method or METHODS[0]
        days = _days(snapshot)
        if _concerns_later_days(snapshot, days):
            return replace(snapshot.plan, standby="nobody", solve=Solve(method, warm=True))
        new_ids = map(snapshot.new_trip_id, count())
        proposals, results, ahead = [], [], snapshot
        notices: list[Notice] = []
        for day in days:
            frame, plan, result = _plan_day(method, ahead, day)
            proposals.append(proposal(frame, plan, new_ids))
            results += [result] if result else []
            notices += _notices(frame)
            ahead = after(frame, plan, proposals[-1])
        trips = {trip.id: trip for each in reversed(proposals) for trip in each.trips}
        # Today's flights are called off. Those of later days were only ever a plan, unless they are frozen.
        dropped = [
            trip.id
            for trip in snapshot.plan.trips
            if trip.id not in trips
            and (snapshot.is_frozen(trip) or snapshot.calendar.day(trip.legs[0].scheduled) <= snapshot.today)
        ]
        return Plan(
            sorted(trips.values(), key=lambda trip: trip.departure),
            [booking for each in proposals for booking in each.bookings],
            cancelled=dropped if snapshot.trigger == "recovery" else (),
            standby="nobody",
            solve=_summary(method, snapshot, results),
            notices=notices,
        )


def breaches(snapshot: Snapshot, plan: Plan) -> list[str]:
    """The service's rules, checked on a user's own plan. The engine checks place, time and seats."""
    named = {*(trip.id for trip in plan.trips), *plan.cancelled}
    frozen = [trip for trip in snapshot.plan.trips if trip.id not in named and snapshot.is_frozen(trip)]
    ahead, found = replace(snapshot, plan=replace(plan, trips=[*frozen, *plan.trips])), []
    for day in sorted(
        {snapshot.calendar.day(leg.departure) for trip in ahead.plan.trips for leg in trip.legs}
    ):
        frame = frame_of(ahead, day)
        theirs = frame.in_force()
        found += [
            f"On {snapshot.calendar.date(day)}, {breach}." for breach in check.breaches(frame.problem, theirs)
        ]
        ahead = after(frame, theirs, ahead.plan)
    return found


def _days(snapshot: Snapshot) -> range:
    last = min(last_settled_day(snapshot), snapshot.calendar.days - 1)
    return range(snapshot.today, max(snapshot.today, last) + 1)


def _concerns_later_days(snapshot: Snapshot, days: range) -> bool:
    """Whether the news is of requests for days not yet planned, as most of it is."""
    if snapshot.trigger not in ("registrations", "cancellations"):
        return False
    last_replan, _ = scheduled_replans(
        snapshot.calendar, snapshot.settings.planning.replan_hours, snapshot.now
    )
    queue = snapshot.queue
    new = (queue.ready < snapshot.calendar.day_start(days.stop)) & (queue.registered > last_replan)
    booked = {party for booking in snapshot.plan.bookings for party in booking.parties.tolist()}
    return booked.issuperset(queue.party[new].tolist()) and not engine_breaches(snapshot, snapshot.plan)


def _plan_day(
    method: str, snapshot: Snapshot, day: int
) -> tuple[DayProblem, solver.Plan, Result[Choice] | None]:
    """A sound plan in force stands unless another carries more: a cheaper one is not worth the upheaval."""
    frame = frame_of(snapshot, day)
    in_force = frame.in_force()
    sound = (
        bool(in_force.bookings) and frame.travellers.intact and not check.breaches(frame.problem, in_force)
    )
    left = in_force.left_behind(frame.problem)
    if sound and sum(left) == sum(left[request] for request in unservable(frame.problem)):
        return frame, in_force, None
    result = _solve(method, frame)
    if _strands_somebody(frame, result.solution.plan):
        lenient = frame_of(snapshot, day, lenient=True)
        if lenient.problem.requests != frame.problem.requests:
            second = _solve(method, lenient)
            if second.solution.point.priority_spilled < result.solution.point.priority_spilled:
                return lenient, second.solution.plan, second
    best = result.solution.point
    if sound and _carries_as_many(point_of(frame.problem, in_force), best):
        return frame, in_force, result
    if in_force.bookings and method == "tabu" and snapshot.settings.planning.warm_start:
        patched = tabu(
            frame.problem, budget=Budget(work=1), seed=snapshot.seed, start=in_force
        ).solution.front[0]
        if _carries_as_many(patched, best) and patched.objective <= best.objective * (1 + _WORTH_CHANGING):
            best = patched
    return frame, best.plan, replace(result, objective=best.objective)


def _carries_as_many(point: Point, other: Point) -> bool:
    return point.spilled <= other.spilled and point.priority_spilled <= other.priority_spilled


def _strands_somebody(frame: DayProblem, plan: solver.Plan) -> bool:
    queue, left = frame.network.snapshot.queue, plan.left_behind(frame.problem)
    return any(
        people and queue.aircraft[shares[0].row] >= 0
        for people, shares in zip(left, frame.travellers.shares, strict=True)
    )


def _solve(method: str, frame: DayProblem) -> Result[Choice]:
    snapshot, problem = frame.network.snapshot, frame.problem
    planning = snapshot.settings.planning
    budget, in_force = Budget(planning.budget, planning.seconds), frame.in_force()
    if method == "tabu" and budget == Budget():
        work = min(max(_WORK_PER_REQUEST * len(problem.requests), _LEAST_WORK), _MOST_WORK)
        budget = Budget(work // 2 if in_force.legs else work)
    start = (in_force if in_force.legs else frame.day_before()) if planning.warm_start else None
    return solve(method, problem, budget, snapshot.seed + frame.network.day, start, front=False)


def _notices(frame: DayProblem) -> Iterator[Notice]:
    """Only on first sight: by the afternoon it is too late for many who could have flown in the morning."""
    snapshot, problem = frame.network.snapshot, frame.problem
    date = snapshot.calendar.date(frame.network.day)
    for request, reason in unservable(problem).items():
        for share in frame.travellers.shares[request]:
            known = max(int(snapshot.queue.registered[share.row]), frame.network.midnight, snapshot.began)
            if snapshot.now > known + _FRESH_MINUTES:
                continue
            detail = f"Request {share.name} cannot be served on {date}: {reason}."
            yield Notice("unservable", detail, party=int(snapshot.queue.party[share.row]))


def _summary(method: str, snapshot: Snapshot, results: list[Result[Choice]]) -> Solve:
    if not results:
        return Solve(method, warm=True)
    warm = snapshot.settings.planning.warm_start and bool(snapshot.plan.trips or snapshot.flown)
    return summed(method, results, warm=warm)
