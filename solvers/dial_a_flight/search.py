"""Iterated adaptive large neighbourhood search: Algorithm 1 of Cordeau et al. (2020).

Each round anneals from the best plan and ends with set partitioning; the first rounds are hot and the rest
cool. The paper fixes its temperatures and iterations. Ours follow the cost of a leg and the budget.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from homebound.solvers import programmes
from homebound.solvers.arrays import Records
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.dial_a_flight import annealing
from homebound.solvers.dial_a_flight.annealing import FIRST_REPAIRER, OPERATORS, adapt
from homebound.solvers.dial_a_flight.arrays import NO_FLIGHT, NOBODY, RIDER, TRIAL, new_routes, pack
from homebound.solvers.dial_a_flight.insertion import BEST, PARTITION, PERTURBATION, THOROUGH
from homebound.solvers.dial_a_flight.moves import new_search
from homebound.solvers.dial_a_flight.problem import Leg, Problem, Reason, Request, Solution
from homebound.solvers.dial_a_flight.set_partitioning import Column, column_of, drain, new_pool, partition
from homebound.solvers.result import Result, metered

_NO_RIDERS = np.zeros((0, 3), np.int32)
_MOST_REBUILDS = 8
# What can be left out, to measure what it contributes.
PARTS = (*OPERATORS, "local-search", "set-partitioning", "adaptive-weights")
# A unit of work is about one evaluation of a route.
_STEPS_PER_WORK = 100
_STEPS_PER_SECOND = 1e8
_LONGEST_RUN_STEPS = 2_000_000
_EMPTYING_SHARE = 0.35
_MOST_REMOVED = 14
_STEPS_PER_POOLED_RIDER = 20_000


class SearchArrays:
    """The arrays of one search, and Python's steps on them. At first aircraft only fly to where they must end."""

    def __init__(self, problem: Problem, seed: int, pool_size: int = 1) -> None:
        self._lay_out(problem, seed)
        self.stranded = tuple(index for index, route in enumerate(self._idle) if route is None)
        if self.stranded:
            fleet = [
                replace(aircraft, must_end_at=None, expected_at=None) if index in self.stranded else aircraft
                for index, aircraft in enumerate(problem.aircraft)
            ]
            self._lay_out(replace(problem, aircraft=tuple(fleet)), seed)
        self.idle = [route for route in self._idle if route is not None]
        self.pool = new_pool(self.day, pool_size)
        self._rebuilds = new_pool(self.day, 256)
        self.columns: dict[int, Column] = {}
        self.operators = np.zeros(len(annealing.OPERATORS), annealing.OPERATOR)

    def _lay_out(self, problem: Problem, seed: int) -> None:
        self.problem = problem
        self.day = pack(problem)
        self.routes = new_routes(self.day)
        self.search = new_search(self.day, seed)
        self.state = self.search.state[0]
        self.fleet = range(len(problem.aircraft))
        self._idle = [
            self.column(index)
            if self.adopt(index, [aircraft.strip, len(problem.strips)], _NO_RIDERS)
            else None
            for index, aircraft in enumerate(problem.aircraft)
        ]

    def column(self, slot: int) -> Column:
        return column_of(self.day, self.routes, slot)

    def best_slot(self, aircraft: int) -> int:
        return 2 * len(self.fleet) + aircraft

    def best_heads(self) -> Records:
        return self.routes.heads[self.best_slot(0) : self.best_slot(len(self.fleet))]

    def best_plan(self) -> list[Column]:
        return [self.column(self.best_slot(aircraft)) for aircraft in self.fleet]

    def adopt(self, aircraft: int, strips: Sequence[int] | np.ndarray, riders: np.ndarray) -> bool:
        """Put a route on trial for an aircraft, if it can be flown."""
        if len(strips) >= self.routes.stops.shape[1]:
            return False
        head = self.routes.heads[TRIAL]
        head["aircraft"], head["stops"], head["riders"] = aircraft, len(strips), len(riders)
        self.routes.stops["strip"][TRIAL, : len(strips)] = strips
        self.routes.riders[TRIAL, : len(riders)] = np.ascontiguousarray(riders, np.int32).ravel().view(RIDER)
        return annealing.adopt_trial(self.day, self.routes, self.search)

    def load(self, plan: Iterable[Column]) -> None:
        """Put a whole plan on trial, each route with an aircraft of its kind."""
        free = dict(enumerate(self.day.fleet["kind"].tolist()))
        for column in plan:
            aircraft = next(index for index, kind in free.items() if kind == column.kind)
            del free[aircraft]
            if not self.adopt(aircraft, column.strips, column.riders):
                self.ground(aircraft)

    def ground(self, aircraft: int) -> None:
        self.adopt(aircraft, self.idle[aircraft].strips, _NO_RIDERS)

    def keep(self) -> None:
        annealing.keep(self.day, self.routes, self.search, self.pool)

    def fill(self) -> None:
        """Insert whoever has no aircraft, and accept the result."""
        annealing.rebuild(self.day, self.routes, self.search, self.pool, THOROUGH)
        self.keep()

    def fits_alone(self, request: int) -> bool:
        """Whether the idle fleet could serve this one request."""
        aircraft = self.search.places["aircraft"]
        # The others count as placed, on an aircraft that does not exist.
        aircraft[:], aircraft[request] = len(self.fleet), NOBODY
        annealing.rebuild(self.day, self.routes, self.search, self.pool, THOROUGH)
        taker = int(aircraft[request])
        if taker != NOBODY:
            self.ground(taker)
        return taker != NOBODY

    def resume(self, start: Solution) -> None:
        """Put on trial as much of each route of an earlier plan as can still be flown."""
        packed = {int(source): index for index, source in enumerate(self.day.requests["source"])}
        for aircraft, legs in zip(self.fleet, start.routes, strict=False):
            for kept in range(len(legs), 0, -1):
                strips, riders = self._read_legs(aircraft, legs[:kept], packed)
                if self.adopt(aircraft, strips, np.array(riders, np.int32).reshape(-1, 3)):
                    break

    def _read_legs(
        self, aircraft: int, legs: Sequence[Leg], packed: dict[int, int]
    ) -> tuple[list[int], list[tuple[int, int, int]]]:
        strips = [self.problem.aircraft[aircraft].strip]
        spans: dict[int, tuple[int, int]] = {}
        for leg in legs:
            if leg.origin != strips[-1]:
                strips.append(leg.origin)
            for request in leg.onboard:
                spans[request] = (spans.get(request, (len(strips) - 1,))[0], len(strips))
            strips.append(leg.destination)
        riders = [
            (packed[index], board, leave)
            for index, (board, leave) in spans.items()
            if index in packed
            and self.search.places["aircraft"][packed[index]] == NOBODY
            and strips[board] == self.problem.requests[index].origin
            and strips[leave] == self.problem.requests[index].destination
        ]
        return [*strips, len(self.problem.strips)], sorted(riders)

    def anneal(self, until: int, seconds: float) -> None:
        """Iterate until so many steps are done; `seconds` only bounds a call of the solver."""
        arrays = self.day, self.routes, self.search, self.pool, self.operators
        annealing.anneal(*arrays, until)
        if self.state["halfway"]:
            self._repair_by_partition(seconds)
            annealing.anneal(*arrays, 0)

    def _repair_by_partition(self, seconds: float) -> None:
        """The parallel set-partitioning operator: repair several times, and combine the routes."""
        destroyed = [self.column(aircraft) for aircraft in self.fleet]
        removed = int((self.search.places["aircraft"] == NOBODY).sum())
        for attempt in range(min(_MOST_REBUILDS, 2 + removed // 3)):
            if attempt:
                self.load(destroyed)
            operator = PERTURBATION if attempt % 2 else BEST
            annealing.rebuild(self.day, self.routes, self.search, self._rebuilds, operator)
        plan = [self.column(aircraft) for aircraft in self.fleet]
        self._combine(plan, [*drain(self._rebuilds).values(), *destroyed], seconds)

    def recombine(self, kept: int, seconds: float) -> bool:
        """Accept the best plan that the pool holds, and keep its `kept` most promising routes."""
        for key, column in drain(self.pool).items():
            if key not in self.columns or column.value < self.columns[key].value:
                self.columns[key] = column
        best, before, pooled = self.best_plan(), float(self.state["best"]), list(self.columns.items())
        self.load(best)
        ranking = self._combine(best, list(self.columns.values()), seconds)
        self.columns = dict(pooled[index] for index in ranking[:kept])
        self.keep()
        return bool(self.state["best"] < before)

    def _combine(self, plan: list[Column], others: list[Column], seconds: float) -> list[int]:
        """Put on trial a plan that beats `plan`, if there is one, and rank `others` by reduced cost."""
        idle = list({column.kind: column for column in self.idle}.values())
        found = partition(self.day, [*plan, *idle, *others], len(plan), seconds)
        self.routes.steps[0] += found.steps
        if found.chosen is not None:
            self.load(found.chosen)
        first = len(plan) + len(idle)
        return [index - first for index in found.ranking if index >= first]


# Why a request is left behind, found by offering it alone to the idle fleet as rules are lifted.


def _explain(problem: Problem, unserved: list[int]) -> dict[int, Reason]:
    """The reason for each of these requests."""
    reasons = {index: _plain_misfit(problem, problem.requests[index]) for index in unserved}
    for eased, reason in _easings(problem):
        doubtful = [index for index in unserved if reasons[index] is None]
        reasons |= dict.fromkeys(_fit_alone(eased, doubtful) if doubtful else (), reason)
    for index in unserved:
        if reasons[index] is Reason.FUEL and _fits_with_less_fuel(problem, index):
            reasons[index] = Reason.FUEL_ABOARD
    return {index: reason or Reason.DAYLIGHT for index, reason in reasons.items()}


def _easings(problem: Problem) -> Iterator[tuple[Problem, Reason]]:
    """The day with one more rule lifted each time, and the reason of a request that first fits then."""
    yield problem, Reason.FLEET
    problem = replace(problem, strips=tuple(replace(strip, closed=()) for strip in problem.strips))
    yield problem, Reason.CLOSURE
    none_l = np.zeros(len(problem.strips))
    models = tuple(
        replace(model, burn_l=0 * model.burn_l, reserve_l=none_l, night_reserve_l=none_l, range_km=math.inf)
        for model in problem.models
    )
    fleet = tuple(replace(aircraft, fuel_l=0.0) for aircraft in problem.aircraft)
    yield replace(problem, models=models, aircraft=fleet), Reason.FUEL
    fleet = tuple(replace(aircraft, must_end_at=None) for aircraft in fleet)
    yield replace(problem, models=models, aircraft=fleet), Reason.HOME


def _fits_with_less_fuel(problem: Problem, index: int) -> bool:
    """Whether it would, if each aircraft had no more fuel than it can lift together with the request."""
    fleet = []
    for aircraft in problem.aircraft:
        spare_kg = max(0.0, problem.models[aircraft.model].max_load_kg - problem.requests[index].weight_kg)
        fleet.append(replace(aircraft, fuel_l=min(aircraft.fuel_l, spare_kg / problem.fuel_kg_per_litre)))
    drained = replace(problem, aircraft=tuple(fleet))
    return drained.aircraft != problem.aircraft and bool(_fit_alone(drained, [index]))


def _plain_misfit(problem: Problem, request: Request) -> Reason | None:
    fleet = problem.aircraft if request.aboard is None else [problem.aircraft[request.aboard]]
    models = [problem.models[aircraft.model] for aircraft in fleet]
    if not models:
        return Reason.FLEET
    if not (models := [model for model in models if model.seats >= request.people]):
        return Reason.SEATS
    if not (models := [model for model in models if model.max_load_kg >= request.weight_kg]):
        return Reason.WEIGHT
    if all(math.isinf(model.minutes[request.origin, request.destination]) for model in models):
        return Reason.RUNWAY
    return None


def _fit_alone(problem: Problem, indexes: list[int]) -> list[int]:
    arrays = SearchArrays(
        replace(problem, requests=tuple(problem.requests[index] for index in indexes)), seed=0
    )
    fitting = np.flatnonzero([arrays.fits_alone(request) for request in range(len(indexes))])
    return [indexes[source] for source in arrays.day.requests["source"][fitting]]


# From the best routes in their slots to a solution: legs, fuel loads, costs, and who is left behind.


def _read_solution(arrays: SearchArrays) -> Solution:
    problem = arrays.problem
    routes = tuple(_legs(arrays, aircraft) for aircraft in arrays.fleet)
    heads = arrays.best_heads()
    displaced = sum(_displacement(arrays, aircraft) for aircraft in arrays.fleet)
    cost = float(heads["cost"].sum()) - displaced
    changes = sum(_changes(problem, legs) for legs in routes) + displaced
    served = {request for legs in routes for leg in legs for request in leg.onboard}
    return Solution(
        routes,
        cost=cost,
        inconvenience=max(0.0, round(float(heads["value"].sum()) - cost - changes, 6)),
        change_cost=changes,
        unserved=_explain(problem, [index for index in range(len(problem.requests)) if index not in served]),
        stranded=arrays.stranded,
    )


def _legs(arrays: SearchArrays, aircraft: int) -> tuple[Leg, ...]:
    slot, plane = arrays.best_slot(aircraft), arrays.day.fleet[aircraft]
    head = arrays.routes.heads[slot]
    stops = arrays.routes.stops[slot, : head["stops"]]
    flights = arrays.day.legs[plane["profile"], stops["strip"][:-1], stops["strip"][1:]]
    flown = len(flights) - int(flights["minutes"][-1] == NO_FLIGHT)
    strips = [*stops["strip"][:-1].tolist(), int(plane["end"])]
    source = arrays.day.requests["source"]
    riders = arrays.routes.riders[slot, : head["riders"]].tolist()
    fuel = _fuel_loads(arrays.problem, aircraft, stops, flights[:flown], float(flights["reserve_l"][-1]))
    return tuple(
        Leg(
            strips[k],
            strips[k + 1],
            float(stops["takeoff"][k]),
            float(stops["landing"][k + 1]),
            fuel[k],
            tuple(sorted(int(source[request]) for request, board, leave in riders if board <= k < leave)),
        )
        for k in range(flown)
    )


def _fuel_loads(
    problem: Problem, index: int, stops: Records, flights: Records, night_l: float
) -> list[float]:
    """The fuel at each take-off: the least that lasts to the next fuel, or the usual load if it is more."""
    aircraft = problem.aircraft[index]
    model = problem.models[aircraft.model]
    refuels = [problem.strips[strip].fuel for strip in stops["strip"][: len(flights)]]
    loads = []
    # Going backwards: on landing, what the rest of the day needs and can lift.
    needed, allowed = night_l, math.inf
    for k in reversed(range(len(flights))):
        burn = flights["burn_l"][k]
        lifts = (model.max_load_kg - stops["kg"][k]) / problem.fuel_kg_per_litre
        needed = max(needed, flights["reserve_l"][k]) + burn
        allowed = min(allowed + burn, lifts, model.tank_l)
        # Whole litres where they fit, as a pilot would order them.
        loads.append(max(needed, min(math.ceil(max(needed, model.usual_fuel_l) - 1e-9), allowed)))
        if refuels[k]:
            needed = 0.0
    fuel, takeoffs = aircraft.fuel_l, []
    for k, load in enumerate(reversed(loads)):
        fuel = max(fuel, load) if refuels[k] else fuel
        takeoffs.append(float(fuel))
        fuel -= flights["burn_l"][k]
    return takeoffs


def _displacement(arrays: SearchArrays, aircraft: int) -> float:
    """What the end of a day costs where no flight leads to it."""
    last = arrays.day.legs[
        arrays.day.fleet["profile"][aircraft], arrays.column(arrays.best_slot(aircraft)).strips[-2], -1
    ]
    return float(last["cost"]) if last["minutes"] == NO_FLIGHT else 0.0


def _changes(problem: Problem, legs: tuple[Leg, ...]) -> float:
    takeoffs = {request: leg.departure for leg in reversed(legs) for request in leg.onboard}
    landings = {request: leg.arrival for leg in legs for request in leg.onboard}
    minutes = 0.0
    for index, takeoff in takeoffs.items():
        request = problem.requests[index]
        if request.told_takeoff is not None and request.aboard is None:
            minutes += abs(takeoff - request.told_takeoff)
        if request.told_landing is not None:
            minutes += abs(landings[index] - request.told_landing)
    return problem.change_penalty * minutes


# The rounds of a whole search.


@dataclass(frozen=True)
class _Round:
    """Its share of the budget, and its first and last temperature as shares of the mean cost of a leg."""

    share: float
    hottest: float
    coldest: float


_FROM_NOTHING = (_Round(0.27, 1.0, 0.05),) * 3 + (_Round(0.095, 0.2, 0.01),) * 2
_FROM_A_PLAN = (_Round(0.6, 0.3, 0.02), _Round(0.4, 0.1, 0.01))


def _default_work(problem: Problem) -> int:
    """About a second for each 20 requests."""
    return 20_000 + 50_000 * len(problem.requests)


def alns(
    problem: Problem,
    *,
    budget: Budget,
    seed: int,
    start: Solution | None = None,
    without: Collection[str] = (),
) -> Result[Solution]:
    """Serve as much as can be served, at the least cost and inconvenience.

    The objective and its trace leave out those not served, so they can rise as more are.
    """
    if unknown := set(without) - set(PARTS):
        raise ValueError(f"the search has no part called {min(unknown)!r}")
    programmes.load("glop")
    meter = Meter(budget, _default_work(problem))
    search = _Search(problem, meter, seed, without)
    search.construct(start)
    if problem.requests and problem.aircraft:
        if problem.fewest_aircraft:
            search.empty_aircraft()
        rounds = _FROM_A_PLAN if search.resumed > len(problem.requests) / 2 else _FROM_NOTHING
        begun = end = meter.progress
        for plan in rounds:
            end += (1 - begun) * plan.share
            search.anneal(plan, min(1.0, end))
    solution = _read_solution(search.arrays)
    return metered(meter, solution, solution.objective)


class _Search:
    def __init__(self, problem: Problem, meter: Meter, seed: int, without: Collection[str]) -> None:
        self.meter, self.without, self.resumed = meter, without, 0
        self._noted = np.inf
        steps = min(meter.work_limit * _STEPS_PER_WORK, meter.seconds_limit * _STEPS_PER_SECOND)
        self._run_steps = int(np.clip(steps / 1000, 20_000, _LONGEST_RUN_STEPS))
        # The pool is as large as a few hundredths of the budget can price.
        riders = 1 + len(problem.requests) / max(1, len(problem.aircraft))
        self._pool_size = int(np.clip(steps / _STEPS_PER_POOLED_RIDER / riders, 16, 8192))
        self._partition_pays = steps > 1e7
        self.arrays = SearchArrays(problem, seed, self._pool_size)
        self.arrays.state["most_removed"] = _MOST_REMOVED
        self.arrays.state["polishing"] = "local-search" not in without
        operators = self.arrays.operators
        operators["enabled"] = [name not in without for name in OPERATORS]
        # Until an operator has been tried, its cost is a guess.
        operators["steps"] = 10_000
        operators["steps"][FIRST_REPAIRER + PARTITION] = 1_000_000

    def construct(self, start: Solution | None) -> None:
        arrays = self.arrays
        if start is not None:
            arrays.resume(start)
            self.resumed = int(arrays.routes.heads["riders"][arrays.fleet].sum())
        arrays.fill()
        self._count()

    def empty_aircraft(self) -> None:
        """Ground the aircraft with the least to do, until its requests can no longer be fitted elsewhere."""
        arrays, state = self.arrays, self.arrays.state
        state["temperature"] = 1.0
        while state["unserved"] == 0 and self.meter.progress < _EMPTYING_SHARE:
            riders = arrays.routes.heads["riders"][arrays.fleet]
            used = np.flatnonzero(riders)
            if len(used) <= 1:
                break
            state["most_used"], state["emptying"] = len(used) - 1, True
            arrays.ground(int(used[riders[used].argmin()]))
            arrays.keep()
            while state["unserved"] > 0 and self.meter.progress < _EMPTYING_SHARE:
                self._iterate(_EMPTYING_SHARE)
        state["emptying"] = False
        arrays.load(arrays.best_plan())
        arrays.keep()
        used_now = np.count_nonzero(arrays.routes.heads["riders"][arrays.fleet])
        state["most_used"] = len(arrays.fleet) if state["unserved"] else used_now

    def anneal(self, plan: _Round, end: float) -> None:
        """Cool geometrically from the best plan until `end` of the budget is spent, and then recombine."""
        arrays, begun = self.arrays, self.meter.progress
        arrays.load(arrays.best_plan())
        arrays.keep()
        scale = self._leg_cost()
        recombines = self._partition_pays and "set-partitioning" not in self.without
        last = end - 0.05 * (end - begun) * recombines
        while (now := self.meter.progress) < last:
            cooled = (now - begun) / (last - begun)
            arrays.state["temperature"] = scale * plan.hottest * (plan.coldest / plan.hottest) ** cooled
            self._iterate(last)
        if recombines and not self.meter.spent:
            seconds = min(self.meter.seconds_left, 0.03 * self.meter.seconds_limit)
            arrays.recombine(self._pool_size // 2, seconds)
            self._count()

    def _leg_cost(self) -> float:
        heads = self.arrays.routes.heads[self.arrays.fleet]
        costs = heads["cost"] - heads["flies"] * self.arrays.day.fleet["daily_cost"]
        # Where flying is free, the penalties set the scale.
        total = costs.sum() or heads["value"].sum()
        return max(1e-6, float(total / max(1, (heads["stops"] - 2).sum())))

    def _iterate(self, end: float) -> None:
        arrays, meter = self.arrays, self.meter
        if "adaptive-weights" in self.without:
            arrays.operators["reward"] = arrays.operators["spent"] = 0
        adapt(arrays.operators)
        if arrays.state["emptying"]:
            arrays.operators["chance"][FIRST_REPAIRER + PARTITION] = 0
        steps = int(arrays.routes.steps[0])
        until = min(steps + self._run_steps, max(steps + 1, int(end * meter.work_limit * _STEPS_PER_WORK)))
        arrays.anneal(until, meter.seconds_left)
        self._count()

    def _count(self) -> None:
        meter, state = self.meter, self.arrays.state
        meter.work = int(self.arrays.routes.steps[0]) // _STEPS_PER_WORK
        meter.iterations = int(state["iterations"])
        if state["best"] < self._noted:
            self._noted = float(state["best"])
            meter.note(self.arrays.best_heads()["value"].sum())
