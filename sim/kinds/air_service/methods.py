"""The methods that plan a day."""

from dataclasses import replace

from homebound.scenarios.errors import InputError, Problem, quote
from homebound.solvers.air_service import problem as solver
from homebound.solvers.air_service.front import Choice
from homebound.solvers.air_service.tabu import tabu
from homebound.solvers.budget import Budget
from homebound.solvers.result import Result

METHODS = ("tabu", "exact")
# The share of a time limit, and the most neighbours, spent on the plan that `exact` has to beat.
_START_SHARE, _START_WORK = 0.4, 400_000


def method_named(name: str | None, where: str) -> str:
    if name is not None and name not in METHODS:
        message = f"{where} {quote(name)} is no method for an air service"
        raise InputError(Problem(message, f"Use {' or '.join(METHODS)}"))
    return name or METHODS[0]


def solve(
    method: str, problem: solver.Problem, budget: Budget, seed: int, start: solver.Plan | None, *, front: bool
) -> Result[Choice]:
    """`exact` starts from a short search: that speeds a proof, and a large day still gets a good plan."""
    if method == "tabu":
        return tabu(problem, budget=budget, seed=seed, start=start, front=front)
    from homebound.solvers.air_service.exact import exact

    seconds = None if budget.seconds is None else _START_SHARE * budget.seconds
    work = min(_START_WORK, 2000 + 400 * len(problem.requests) ** 2)
    first = tabu(problem, budget=Budget(work, seconds), seed=seed, start=start, front=False)
    left = None if budget.seconds is None else max(0.0, budget.seconds - first.seconds)
    known = [point.plan for point in first.solution.front]
    result = exact(
        problem, budget=Budget(budget.work, left), seed=seed, start=first.solution.plan, known=known
    )
    return replace(result, seconds=first.seconds + result.seconds)
