"""The Pareto front of cost against people spilled, and the choice of a plan from it (section 3.16)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from homebound.solvers.air_service.problem import Plan, Problem

LEAST_SHARE_CARRIED = 0.75


@dataclass(frozen=True)
class Point:
    """A plan, with its cost as paid and as weighted, and the sum of priorities of those it leaves."""

    plan: Plan
    spilled: int
    cost: float
    objective: float
    priority_spilled: int


@dataclass(frozen=True)
class Choice:
    """The point chosen, and the front that it lies on, from the fewest spilled to the most."""

    point: Point
    front: tuple[Point, ...]

    @property
    def plan(self) -> Plan:
        return self.point.plan


def point_of(problem: Problem, plan: Plan) -> Point:
    left = plan.left_behind(problem)
    priority = sum(people * request.priority for people, request in zip(left, problem.requests, strict=True))
    return Point(plan, sum(left), plan.cost(problem), plan.cost(problem, weighted=True), priority)


def most_spilled(problem: Problem) -> int:
    """The most that the slope rule may leave behind."""
    return math.floor((problem.people + problem.already_carried) * (1 - LEAST_SHARE_CARRIED))


def choose(problem: Problem, points: Iterable[Point]) -> Choice:
    """The front of `points` and the problem's pick from it. Of equal points, the first given wins."""
    front = pareto_front(points)
    limit = most_spilled(problem) if problem.max_spill is None else problem.max_spill
    allowed = [point for point in front if point.spilled <= limit] or [front[0]]
    return Choice(slope_rule(allowed) if problem.max_spill is None else allowed[-1], front)


def pareto_front(points: Iterable[Point]) -> tuple[Point, ...]:
    """The points that no other beats, among those that do best by the people with priority."""
    ranked = sorted(points, key=lambda p: (p.priority_spilled, p.spilled, round(p.objective, 6)))
    front = ranked[:1]
    for point in ranked:
        if (
            point.priority_spilled == front[0].priority_spilled
            and point.objective < front[-1].objective - 1e-6
        ):
            front.append(point)
    return tuple(front)


def slope_rule(front: Sequence[Point]) -> Point:
    """Go down the front while each step saves at least as much per person as the last (equation 83)."""
    chosen, steepest = front[0], 0.0
    for upper, lower in pairwise(front):
        saving = (upper.objective - lower.objective) / (lower.spilled - upper.spilled)
        if saving < steepest:
            break
        chosen, steepest = lower, saving
    return chosen
