"""A plain recount of a plan, which shares no arithmetic with the methods."""

import math
from collections.abc import Iterable

from homebound.solvers.assignment.problem import IDLE, Problem


def breaches(problem: Problem, plan: Iterable[int]) -> list[str]:
    """Every rule that the plan breaks, in words."""
    cities = [int(city) for city in plan]
    if len(cities) != len(problem.seats):
        return [f"the plan has {len(cities)} aircraft, and the fleet {len(problem.seats)}"]
    if unknown := [city for city in cities if city != IDLE and not 0 <= city < len(problem.people)]:
        return [f"there is no city {city}" for city in unknown]
    landed = sum(_carried(problem, cities))
    return [f"{landed} people land, and quarantine holds {problem.places}"] if landed > problem.places else []


def recount(problem: Problem, plan: Iterable[int]) -> float:
    """The objective of a plan without breaches, counted afresh."""
    return math.fsum(problem.weights * _carried(problem, plan))


def _carried(problem: Problem, plan: Iterable[int]) -> list[int]:
    """Board every aircraft in turn, and count each group."""
    waiting, carried = problem.people.tolist(), [0] * len(problem.weights)
    heaviest_first = sorted(range(len(carried)), key=lambda group: -problem.weights[group])
    for city, free_seats in zip(plan, problem.seats.tolist(), strict=True):
        for group in heaviest_first if city != IDLE else ():
            boarding = min(free_seats, waiting[city][group])
            waiting[city][group] -= boarding
            carried[group] += boarding
            free_seats -= boarding
    return carried
