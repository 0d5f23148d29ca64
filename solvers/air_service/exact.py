"""The exact method: Appendix B of Yang (2022) on CP-SAT, under the problem's own rules and cost.

The day without its clock is solved first. That gives a bound, and arcs that can often be timed, which
settles it. Only otherwise is the whole day solved, with its slots and connections.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from homebound.solvers.air_service.check import breaches
from homebound.solvers.air_service.exact_model import Arcs, Goal, Journeys, Term, add_network, add_routes
from homebound.solvers.air_service.front import Choice, choose, most_spilled, point_of
from homebound.solvers.air_service.problem import DAY_MINUTES, Plan, Problem
from homebound.solvers.air_service.reasons import flyable_arcs
from homebound.solvers.air_service.return_legs import bare_plan
from homebound.solvers.budget import UNLIMITED, Budget, Meter
from homebound.solvers.programmes import load, new_cp_model, solve_cp
from homebound.solvers.result import Result, metered

# A unit of work is a thousandth of a second on CP-SAT's deterministic clock.
_WORK_PER_SECOND = 1000
# Roughly how many variables can be built, and then be of any use, for each second allowed.
_VARIABLES_PER_SECOND = 4000
# The share of what is left of the budget that each model may take.
_RELAXATION_SHARE, _TIMING_SHARE, _WHOLE_SHARE = 0.6, 0.5, 0.9
# The most seconds on the deterministic clock for timing given routes, and for polishing them.
_TIMING_SECONDS, _POLISH_SECONDS = 10.0, 1.0


def exact(
    problem: Problem, *, budget: Budget, seed: int = 0, start: Plan | None = None, known: Sequence[Plan] = ()
) -> Result[Choice]:
    """The best plan, with a proof unless the budget ends first. A `start` that breaks a rule is ignored.

    With `max_spill`, only that point of the front is sought. Without, all that the slope rule may pick are.
    Plans already `known` fill in the rest of it.
    """
    load("cp-sat")
    proof = _Proof(problem, Meter(budget), seed)
    proof.plans += [plan for plan in (*known, start) if plan is not None and not breaches(problem, plan)]
    bounds = [proof.solve(problem.max_spill or 0)]
    if problem.max_spill is None:
        least, allowance = sum(proof.best(bounds[0][0]).left_behind(problem)), most_spilled(problem)
        while allowance > least and not proof.meter.spent:
            bounds.append(proof.solve(allowance))
            allowance = min(allowance, sum(proof.best(bounds[-1][0]).left_behind(problem))) - 1
        proof.proved &= allowance <= least
    choice = choose(problem, [point_of(problem, plan) for plan in reversed(proof.plans)])
    objective = choice.point.objective
    bound = max(
        _seat_bound(problem, choice.point.spilled), *(g.cost_bound(b, choice.plan) for g, b in bounds)
    )
    proof.meter.note(objective)
    bound = objective if proof.proved else min(bound, objective)
    return metered(proof.meter, choice, objective, bound=bound, optimal=proof.proved)


def _seat_bound(problem: Problem, spilled: int) -> float:
    """The cost of flying everybody straight there in the cheapest seats, less the longest journeys."""
    rates = [
        aircraft.cost_per_nm * aircraft.weight / aircraft.seats
        for aircraft in problem.fleet
        if aircraft.seats
    ]
    trips = sorted((float(problem.distance_nm[r.origin, r.destination]), r.people) for r in problem.requests)
    total, left = 0.0, problem.people - spilled
    for nm, people in trips:
        if math.isinf(nm):
            return 0.0
        total += nm * min(people, left)
        left -= min(people, left)
    return total * min(rates, default=0.0)


class _Proof:
    """The plans found so far, and whether every question asked has been answered with a proof."""

    def __init__(self, problem: Problem, meter: Meter, seed: int) -> None:
        self.problem, self.meter, self.seed = problem, meter, seed
        self.plans, self.proved = [bare_plan(problem)], True
        arcs = [flyable_arcs(problem, aircraft).nonzero() for aircraft in problem.fleet]
        self._usable = [list(zip(origins.tolist(), ends.tolist(), strict=True)) for origins, ends in arcs]

    def best(self, goal: Goal) -> Plan:
        return min(reversed(self.plans), key=goal.value)

    def solve(self, allowance: int) -> tuple[Goal, int]:
        """Seek the best plan that spills at most `allowance`. Returns a bound on its goal."""
        goal, problem = Goal(self.problem, allowance), self.problem
        legs = [problem.most_legs(aircraft) for aircraft in problem.fleet]
        bound, flown = self._relax(goal)
        if flown is not None and goal.value(self.best(goal)) > bound:
            self._time(goal, flown)
        size = sum(legs) ** 2 * len(problem.requests) + sum(map(len, self._usable)) * max(legs, default=0)
        if goal.value(self.best(goal)) > bound and self._has_time_for(size):
            bound = self._solve_whole(goal, legs, bound)
        self.proved &= goal.value(self.best(goal)) <= bound
        self._time(goal, Counter(leg[:3] for leg in self.best(goal).legs), polish=True)
        return goal, bound

    def _has_time_for(self, variables: int) -> bool:
        return not self.meter.spent and variables < _VARIABLES_PER_SECOND * (self.meter.seconds_left + 1)

    def _relax(self, goal: Goal) -> tuple[int, Arcs | None]:
        pairs = len({arc for arcs in self._usable for arc in arcs})
        if not self._has_time_for(2 * sum(map(len, self._usable)) + pairs * len(self.problem.requests)):
            return 0, None
        model = new_cp_model()
        arcs, carried = add_network(model, self.problem, self._usable)
        value, bound = self._run(
            model, goal.impose(model, arcs, carried), 0, goal.value(self.best(goal)), _RELAXATION_SHARE
        )
        return bound, {arc: value(count) for arc, count in arcs.items() if value(count)} if value else None

    def _time(self, goal: Goal, flown: Arcs, *, polish: bool = False) -> None:
        """Make a plan of the arcs `flown`. To `polish` one is to carry more, more directly and earlier."""
        fleet = range(len(self.problem.fleet))
        legs = [sum(count for arc, count in flown.items() if arc[0] == k) for k in fleet]
        if not self._has_time_for(sum(legs) * len(self.problem.requests)):
            return
        model = new_cp_model()
        own = [{arc[1:] for arc in flown if arc[0] == k} for k in fleet]
        # Without a clock a route may come out backwards, so its airports may be joined in any order.
        calls = [{airport for arc in arcs for airport in arc} for arcs in own]
        usable = [
            [arc for arc in self._usable[k] if (arc in own[k] if polish else calls[k].issuperset(arc))]
            for k in fleet
        ]
        slots = add_routes(model, self.problem, usable, legs)
        journeys, arcs = Journeys(model, self.problem, slots), _counts(slots)
        objective, most = goal.impose(model, arcs, journeys.carried), goal.value(self.best(goal))
        if polish:
            model.add(objective <= most)
            for arc, count in arcs.items():
                model.add(count == flown[arc])
            comfort = journeys.discomfort - 3 * (len(slots) + 1) * sum(journeys.carried)
            objective = DAY_MINUTES * comfort + sum(slot.departure for slot in slots)
        known, limit = (2**60, _POLISH_SECONDS) if polish else (most, _TIMING_SECONDS)
        value, _ = self._run(model, objective, -(2**60), known, _TIMING_SHARE, limit)
        if value:
            self.plans.append(journeys.read(value))

    def _solve_whole(self, goal: Goal, legs: Sequence[int], bound: int) -> int:
        model = new_cp_model()
        arcs, carried = add_network(model, self.problem, self._usable)
        slots = add_routes(model, self.problem, self._usable, legs)
        journeys, counts = Journeys(model, self.problem, slots), _counts(slots)
        # The network adds no rule, but its linear relaxation is far tighter than that of the slots.
        for arc, count in arcs.items():
            model.add(count == counts.get(arc, 0))
        for people, booked in zip(carried, journeys.carried, strict=True):
            model.add(people == booked)
        value, bound = self._run(
            model, goal.impose(model, arcs, carried), bound, goal.value(self.best(goal)), _WHOLE_SHARE
        )
        if value:
            self.plans.append(journeys.read(value))
        return bound

    def _run(
        self, model: Any, objective: Term, least: int, known: int, share: float, limit: float = math.inf
    ) -> tuple[Callable[[Term], int] | None, int]:
        """Seek less than `known` with a share of the budget. Returns the values, if it found that, and a bound."""
        total = model.new_int_var(least, max(least, known), "")
        model.add(total == objective)
        model.add(total < known)
        model.minimize(objective)
        meter = self.meter
        work = math.inf if meter.work_limit == UNLIMITED else share * meter.work_left / _WORK_PER_SECOND
        seconds = share * meter.seconds_left
        answer = solve_cp(model, seed=self.seed, seconds=seconds, deterministic_seconds=min(work, limit))
        meter.work += math.ceil(answer.deterministic_seconds * _WORK_PER_SECOND)
        meter.iterations += 1
        if answer.finished:
            return answer.value, answer.value(total) if answer.value else known
        # The bound comes as a float, whose last digits may be too high.
        return answer.value, min(known, max(least, math.floor(answer.bound * (1 - 1e-12))))


def _counts(slots: Sequence[Any]) -> dict[tuple[int, int, int], Term]:
    counts: dict[tuple[int, int, int], Term] = {}
    for slot in slots:
        for arc, flown in slot.arcs.items():
            counts[slot.aircraft, *arc] = counts.get((slot.aircraft, *arc), 0) + flown
    return counts
