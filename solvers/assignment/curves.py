"""What a city's load is worth, in the form that kernels read."""

from typing import NamedTuple

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.assignment.problem import Problem
from homebound.solvers.jit import inlined


class Curves(NamedTuple):
    population: Ints
    intercepts: Floats
    weights: Floats
    places: int


def curves_of(problem: Problem) -> Curves:
    return Curves(problem.population, problem.intercepts, problem.weights, problem.places)


@inlined
def worth(intercepts: Floats, weights: Floats, city: int, load: int) -> float:
    least: float = intercepts[city, 0] + weights[0] * load
    for group in range(1, len(weights)):
        least = min(least, intercepts[city, group] + weights[group] * load)
    return least
