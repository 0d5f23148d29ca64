"""A plain recount of a plan, which shares no arithmetic with the methods."""

import math
from collections.abc import Iterable

from homebound.solvers.assignment.problem import IDLE, Problem


class InfeasiblePlanError(Exception):
    """A plan breaks one of the phase's rules."""


def check(problem: Problem, plan: Iterable[int]) -> float:
    """Board every aircraft in turn and return the plan's objective, or raise if it breaks a rule."""
    cities = [int(city) for city in plan]
    waiting: list[list[int]] = problem.people.tolist()
    weights: list[float] = problem.weights.tolist()
    if len(cities) != len(problem.seats):
        raise InfeasiblePlanError(f"the plan has {len(cities)} aircraft, and the fleet {len(problem.seats)}")
    heaviest_first = sorted(range(len(weights)), key=lambda group: -weights[group])
    carried = [0] * len(weights)
    for city, free_seats in zip(cities, problem.seats.tolist(), strict=True):
        if city == IDLE:
            continue
        if not 0 <= city < len(waiting):
            raise InfeasiblePlanError(f"there is no city {city}")
        for group in heaviest_first:
            boarding = min(free_seats, waiting[city][group])
            waiting[city][group] -= boarding
            carried[group] += boarding
            free_seats -= boarding
    if sum(carried) > problem.places:
        raise InfeasiblePlanError(f"{sum(carried)} people land, and quarantine holds {problem.places}")
    return math.fsum(weight * people for weight, people in zip(weights, carried, strict=True))
