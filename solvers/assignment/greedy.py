"""The construction of section 3.2.2 of Al-Shihabi and Mladenović (2022).

The smallest aircraft chooses first, and takes the city where it gains most; ties are drawn at random.
Equation 19 as printed sums a whole city, but the text means those who board. A city is passed over if they
would not fit.
"""

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.assignment.problem import IDLE, Problem, finished
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.result import Result


def greedy(problem: Problem, *, budget: Budget, seed: int, start: Ints | None = None) -> Result[Ints]:
    """Build one plan, whatever the budget. Aircraft that fly in `start` keep their cities."""
    meter = Meter(budget)
    plan = construct(problem, seed, start)
    meter.work = len(problem.seats) * len(problem.people)
    meter.note(problem.objective(plan))
    return finished(problem, plan, meter)


def construct(problem: Problem, seed: int, start: Ints | None = None) -> Ints:
    rng = np.random.default_rng(seed % 2**64)
    plan = problem.idle_plan() if start is None else problem.fitted(start)
    loads = problem.loads(plan)
    worth = problem.worth(loads)
    for aircraft in np.argsort(problem.seats, kind="stable"):
        if plan[aircraft] != IDLE:
            continue
        fuller = np.minimum(loads + problem.seats[aircraft], problem.population)
        fits = fuller - loads <= problem.places - loads.sum()
        fuller_worth = problem.worth(fuller)
        gains = np.where(fits, fuller_worth - worth, 0.0)
        if gains.max(initial=0.0) > 0:
            ties = np.flatnonzero(gains == gains.max())
            city = plan[aircraft] = ties[rng.integers(len(ties))]
            loads[city], worth[city] = fuller[city], fuller_worth[city]
    return plan
