"""The tabu search of Yang (2022), sections 3.10 to 3.12, and the front that it builds.

We keep its seven neighbourhoods, its pruning, its tabu list, and its move to the first neighbour that is
good enough. We depart from it in four ways: the flow is mended, not solved afresh; a neighbour may also
remove requests and insert them again; "good enough" is a threshold that cools; and a plan may spill
people for a while, at a price that rises the longer it does.
"""

import math

import numpy as np

from homebound.solvers.air_service.check import violations
from homebound.solvers.air_service.front import Choice, Point, choose, most_spilled, point_of
from homebound.solvers.air_service.homing import bare_plan, salvage
from homebound.solvers.air_service.problem import Plan, Problem
from homebound.solvers.air_service.reasons import unservable
from homebound.solvers.air_service.search.packing import pack, workspace
from homebound.solvers.air_service.search.plans import read_plan, write_plan
from homebound.solvers.air_service.search.walk import walk
from homebound.solvers.arrays import Ints
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.result import Result, metered

# Temperatures, as shares of the cost of a typical leg: to start afresh, to stir a good plan, and to end on.
_HOT, _WARM, _COLD = 1.0, 0.3, 0.03
_NEIGHBOURS_PER_REQUEST_IN_A_ROUND = 1500
# The share of the budget spent by the end of each stage. Whatever is left goes on comfort.
_SEARCH_ENDS = 0.98
# With `max_spill`: that point, then the rest of the front.
_POINT_ENDS = 0.83
# Without: the fewest spilled, then the front, then the point that the slope rule picks.
_FULLEST_ENDS, _FRONT_ENDS = 0.5, 0.85


def default_work(problem: Problem) -> int:
    """Neighbours to try, when the budget does not say."""
    return min(max(10_000 * len(problem.requests), 20_000), 400_000)


def tabu(
    problem: Problem,
    *,
    budget: Budget,
    seed: int = 0,
    start: Plan | None = None,
    front: bool = True,
) -> Result[Choice]:
    """The best plan found, which is no worse than a `start` that keeps the rules.

    Of one that does not, what can be flown is the start. Without `front`, and with `max_spill`, the
    whole budget goes to that one point. Work is counted in neighbours tried.
    """
    meter = Meter(budget, default_work(problem))
    # Routes with nobody booked were made for other people, and are shaken as hard as no start at all.
    warm = start is not None and bool(start.bookings)
    if start is not None and violations(problem, start):
        start = salvage(problem, start)
    points = [point_of(problem, bare_plan(problem))]
    if start is not None and not violations(problem, start):
        points.append(point_of(problem, start))
    if problem.fleet and problem.requests:
        search = _Search(problem, meter, seed, points[-1].plan)
        _explore(problem, search, points, warm=warm, front=front)
    choice = choose(problem, points)
    if not meter.trace or meter.trace[-1][1] != choice.point.objective:
        meter.note(choice.point.objective)
    return metered(meter, choice, choice.point.objective)


def _explore(problem: Problem, search: "_Search", points: list[Point], *, warm: bool, front: bool) -> None:
    """Share the budget between the point wanted, the rest of the front, and comfort. Adds to `points`."""
    given = list(points)
    if problem.max_spill is None:
        search.improve(0, _FULLEST_ENDS, warm)
    else:
        search.improve(problem.max_spill, _POINT_ENDS if front else _SEARCH_ENDS, warm)
    if front or problem.max_spill is None:
        allowances, begun = _allowances(problem, search.least_spilled), search.progress
        end = _FRONT_ENDS if problem.max_spill is None else _SEARCH_ENDS
        for number, allowance in enumerate(allowances, 1):
            search.improve(allowance, begun + (end - begun) * number / len(allowances), True)
    if problem.max_spill is None:
        search.improve(choose(problem, [*given, *search.found()]).point.spilled, _SEARCH_ENDS, True)
    search.reseat(choose(problem, [*given, *search.found()]).point.spilled)
    # Of equal plans the first is chosen, so a start that was not bettered stands.
    points += search.found()


def _allowances(problem: Problem, least: int) -> list[int]:
    """Spills at which to search: close together near the least, and a few beyond what the slope rule allows."""
    span = max(1, most_spilled(problem) - least)
    steps = {least + round(step) for step in np.geomspace(1, span, 10)}
    beyond = {problem.people // 2, 3 * problem.people // 4}
    return sorted(step for step in steps | beyond | {least} if least <= step < problem.people)


class _Search:
    """The kernels' arrays, and the annealing schedule that drives them."""

    def __init__(self, problem: Problem, meter: Meter, seed: int, start: Plan) -> None:
        self._problem, self._meter = problem, meter
        self._day = pack(problem, unservable(problem))
        self._plan, self._desk, self._memory = workspace(problem, self._day, seed)
        self._hopeless = problem.people - int(self._day.requests["people"].sum())
        self._control = self._desk.control[0]
        self._control["routes_fixed"] = (self._day.fleet["max_legs"] == self._day.fleet["fixed"]).all()
        self._bests: list[Point] = []
        write_plan(problem, self._day, start, self._plan)
        self._first_allowance = self._control["allowance"] = max(0, (problem.max_spill or 0) - self._hopeless)
        # Whatever the budget, two neighbours are tried: the first of them builds a whole plan.
        self._walk(2, 0.0)
        meter.note(min(self._memory.scores[-1, 1], self._plan.totals["objective"][0]))

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        meter = self._meter
        return 1.0 if meter.spent else max(meter.work / meter.work_limit, meter.seconds / meter.seconds_limit)

    @property
    def least_spilled(self) -> int:
        return min(self._problem.people, self._hopeless + int(self._control["least_spilled"]))

    def improve(self, allowance: int, until: float, warm: bool) -> None:
        """Cool again and again until that share of the budget is spent, by turns afresh and from the best."""
        while self.progress < until:
            self._return_to_best(allowance)
            self._cool(_WARM if warm else _HOT, until)
            warm = not warm
        self._keep_best()

    def reseat(self, allowance: int) -> None:
        """Spend what is left on sparing passengers stops and transfers, on the best routes."""
        self._return_to_best(allowance)
        self._control["routes_fixed"], self._control["allowance"] = True, 0
        self._walk(min(self._meter.work_left, 30 * len(self._problem.requests), 2000), 0.0)
        self._keep_best()

    def found(self) -> list[Point]:
        """The plans met that may lie on the front, the latest best first."""
        points, cheapest = self._bests[::-1], math.inf
        for row, (spilled, objective, _) in enumerate(self._memory.scores[:-1].tolist()):
            if spilled < math.inf and objective < cheapest:
                points.append(self._read(self._memory.front[row]))
                cheapest = objective
        return points

    def _cool(self, hot: float, until: float) -> None:
        requests = len(self._problem.requests)
        length, batch = _NEIGHBOURS_PER_REQUEST_IN_A_ROUND * requests, min(512, max(64, 16_384 // requests))
        begun, tried, done = self.progress, 0, 0.0
        while done < 1 and begun < until:
            best = self._memory.scores[-1, 1]
            self._walk(min(batch, self._meter.work_left), hot * (_COLD / hot) ** done)
            if self._memory.scores[-1, 1] < best and self._control["allowance"] == self._first_allowance:
                self._meter.note(self._memory.scores[-1, 1])
            tried += batch
            done = max(tried / length, (self.progress - begun) / (until - begun))

    def _walk(self, neighbours: int, temperature: float) -> None:
        self._control["temperature"] = temperature * self._day.rules["leg_cost"][0]
        walk(self._day, self._plan, self._desk, self._memory, neighbours)
        self._meter.work += neighbours
        self._meter.iterations = int(self._control["iterations"])

    def _return_to_best(self, allowance: int) -> None:
        memory, allowed = self._memory, max(0, allowance - self._hopeless)
        self._control["allowance"] = allowed
        spilled, objective, discomfort = memory.scores.T
        row = int(np.lexsort((discomfort, spilled, objective, np.maximum(spilled, allowed)))[0])
        if spilled[row] < math.inf:
            if row < len(memory.front):
                memory.best[:], memory.scores[-1] = memory.front[row], memory.scores[row]
            self._plan.words[:] = memory.best
        memory.tabu[:] = 0

    def _keep_best(self) -> None:
        if self._memory.scores[-1, 0] < math.inf:
            self._bests.append(self._read(self._memory.best))

    def _read(self, words: Ints) -> Point:
        self._plan.words[:] = words
        return point_of(self._problem, read_plan(self._plan))
