"""The exact method's objective: priorities first, then the allowance, then cost, as one whole number."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from homebound.solvers.air_service.problem import Plan, Problem

# CP-SAT's variables and expressions, which come without types.
Term = Any
# How often each aircraft flies each arc, by (aircraft, origin, destination).
Arcs = Mapping[tuple[int, int, int], Term]

_STEPS_IN_DEAREST_LEG = 1e7
_STEPS_IN_A_COIN = 1e4


class Goal:
    """Costs are rounded down, so a bound in these units is a true one."""

    def __init__(self, problem: Problem, allowance: int) -> None:
        self.problem, self.allowance = problem, allowance
        longest = float(problem.distance_nm[np.isfinite(problem.distance_nm)].max(initial=0.0))
        rate = max((aircraft.cost_per_nm * aircraft.weight for aircraft in problem.fleet), default=0.0)
        self.step = (longest * rate or 1.0) / _STEPS_IN_DEAREST_LEG
        legs = sum(problem.most_legs(aircraft) for aircraft in problem.fleet)
        self._per_excess = int(_STEPS_IN_DEAREST_LEG) * (legs + 1)
        self._per_priority = self._per_excess * (problem.people + 1)

    def impose(self, model: Any, arcs: Arcs, carried: Sequence[Term]) -> Term:
        """Add the cost cap to a model, and return its objective."""
        problem = self.problem
        if math.isfinite(problem.cost_cap):
            paid = sum(int(_STEPS_IN_A_COIN * self._cost(*arc)) * flown for arc, flown in arcs.items())
            model.add(paid <= min(int(_STEPS_IN_A_COIN * problem.cost_cap) + 1, 2**61))
        excess = model.new_int_var(0, problem.people, "")
        model.add(excess >= problem.people - sum(carried) - self.allowance)
        left = (r.priority * (r.people - people) for r, people in zip(problem.requests, carried, strict=True))
        cost = sum(self._steps(*arc) * flown for arc, flown in arcs.items())
        return self._per_priority * sum(left) + self._per_excess * excess + cost

    def value(self, plan: Plan) -> int:
        return self._shortfall(plan) + sum(self._steps(*leg[:3]) for leg in plan.legs)

    def cost_bound(self, bound: int, plan: Plan) -> float:
        """What a bound on the objective says of the cost of plans that leave no more behind than `plan`."""
        return max(0, bound - self._shortfall(plan)) * self.step

    def _shortfall(self, plan: Plan) -> int:
        left = plan.left_behind(self.problem)
        priority = sum(r.priority * people for r, people in zip(self.problem.requests, left, strict=True))
        return self._per_priority * priority + self._per_excess * max(0, sum(left) - self.allowance)

    def _cost(self, aircraft: int, origin: int, destination: int) -> float:
        return float(self.problem.distance_nm[origin, destination]) * self.problem.fleet[aircraft].cost_per_nm

    def _steps(self, aircraft: int, origin: int, destination: int) -> int:
        return int(
            self._cost(aircraft, origin, destination) * self.problem.fleet[aircraft].weight / self.step
        )
