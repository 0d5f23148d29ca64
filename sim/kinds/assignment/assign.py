"""Solving a scenario's one phase."""

import math

import pandas as pd

from homebound.scenarios.errors import InputError, quote, suggestion
from homebound.scenarios.scenario import Scenario
from homebound.sim import record
from homebound.sim.kinds.assignment.phase import phase_of
from homebound.sim.kinds.assignment.tables import plan_tables, totals
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.results.output import Output
from homebound.solvers.arrays import Ints
from homebound.solvers.assignment.check import check
from homebound.solvers.assignment.methods import METHODS
from homebound.solvers.assignment.problem import Problem
from homebound.solvers.budget import Budget
from homebound.solvers.result import Result


def assign(scenario: Scenario, method: str, seconds: float | None) -> tuple[Output, float]:
    """The output, and apart from it the seconds spent solving, which would differ from run to run."""
    if method not in METHODS:
        raise InputError(f"--method {quote(method)} is not known. {suggestion(method, METHODS)}")
    phase = phase_of(scenario)
    # The scenario's own limits are for heuristics: an exact method runs to a proof unless --seconds is given.
    planning = scenario.settings.planning
    own = Budget() if method in ("exact", "paper-milp") else Budget(planning.budget, planning.seconds)
    result = solve(method, phase.problem, budget_for(seconds, own), seed_of(scenario))
    tables = plan_tables(phase, result.solution)
    tables["trace"] = pd.DataFrame(result.trace, columns=["work", "objective"])
    summary = {
        "objective": result.objective,
        "bound": result.bound,
        "optimal": result.optimal,
        "assignments": tables["assignments"].dropna(subset="city")[["aircraft", "city"]].to_dict("records"),
    }
    options, details = {"method": method, "seconds": seconds}, totals(phase, result.solution)
    output = record.output(
        "assign", scenario, summary, tables, options=options, details=details, warnings=phase.warnings
    )
    return output, result.seconds


def seed_of(scenario: Scenario) -> int:
    settings = scenario.settings
    return settings.seed if settings.planning.seed is None else settings.planning.seed


def solve(
    method: str, problem: Problem, budget: Budget, seed: int, start: Ints | None = None
) -> Result[Ints]:
    """No plan reaches a user before the independent checker has recounted it."""
    result = METHODS[method](problem, budget=budget, seed=seed, start=start)
    recounted = check(problem, result.solution)
    if not math.isclose(recounted, result.objective, rel_tol=1e-9):
        raise RuntimeError(f"{method} reports {result.objective}, but its plan is worth {recounted}")
    return result
