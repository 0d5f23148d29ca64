"""The arrays of one search, and the steps that Python takes on them between calls of the kernels."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from homebound.solvers.dial_a_flight import annealing
from homebound.solvers.dial_a_flight.partition import partition
from homebound.solvers.dial_a_flight.pool import Column, column_of, drain, new_pool
from homebound.solvers.dial_a_flight.problem import Leg, Problem, Solution
from homebound.solvers.dial_a_flight.repair import BEST, PERTURBATION, THOROUGH
from homebound.solvers.dial_a_flight.routes import RIDER, TRIAL, new_routes
from homebound.solvers.dial_a_flight.state import new_search
from homebound.solvers.dial_a_flight.tables import NOBODY, Records, pack

_NO_RIDERS = np.zeros((0, 3), np.int32)
_MOST_REBUILDS = 8


class Workshop:
    """Starts with every aircraft idle, or flying empty to where it must end."""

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
