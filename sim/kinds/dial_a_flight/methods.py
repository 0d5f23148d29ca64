"""The ways of solving a day, and the check that each one's plan must pass."""

from homebound.scenarios.errors import InputError, quote
from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.alns import alns
from homebound.solvers.dial_a_flight.checker import check
from homebound.solvers.dial_a_flight.exact import exact
from homebound.solvers.dial_a_flight.problem import Problem, Solution
from homebound.solvers.result import Result

ALNS, EXACT = "alns", "exact"
_METHODS = {ALNS: alns, EXACT: exact}


def method_named(name: str | None, what: str, *, exact_too: bool = False) -> str:
    """`what` is the flag or key that gave the name."""
    if name == EXACT and not exact_too:
        raise InputError(
            f"{what} {quote(name)} cannot be used here. Use {ALNS}: only `route --method {EXACT}`, "
            "on a scenario, proves a small day."
        )
    if name is not None and name not in _METHODS:
        choices = f"{ALNS} or {EXACT}" if exact_too else ALNS
        raise InputError(f"{what} {quote(name)} is no method for dial-a-flight. Use {choices}.")
    return name or ALNS


def checked_solve(
    problem: Problem, budget: Budget, seed: int, start: Solution | None = None, method: str = ALNS
) -> Result[Solution]:
    """No plan reaches a user without passing the independent checker."""
    result = _METHODS[method](problem, budget=budget, seed=seed, start=start)
    if faults := check(problem, result.solution):
        raise RuntimeError(f"The search returned a plan in which {faults[0]}.")
    return result
