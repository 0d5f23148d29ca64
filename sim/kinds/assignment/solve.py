"""`assign`: solving a scenario's one phase."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError, quote, suggestion
from homebound.scenarios.scenario import Scenario
from homebound.sim import record
from homebound.sim.kinds.assignment.problem import Phase, phase_of
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.results.output import Output
from homebound.solvers.arrays import Ints
from homebound.solvers.assignment import check
from homebound.solvers.assignment.methods import METHODS
from homebound.solvers.assignment.problem import IDLE, Problem
from homebound.solvers.budget import Budget
from homebound.solvers.result import Result

# Nodes of each integer programme. A limit in seconds would not give the same bytes twice.
_QUICK_PROOF = Budget(work=20)
# Cities times aircraft. Beyond this even so few nodes may take many seconds, and the search's own bound is close.
_MOST_PAIRS_TO_PROVE = 5_000

# A phase's plan as tables and totals.


def plan_tables(phase: Phase, plan: Ints) -> dict[str, pd.DataFrame]:
    problem = phase.problem
    loads, counts = problem.loads(plan), problem.counts(plan)
    cities = pd.array(phase.cities, dtype="str")
    city_of, group_of = np.indices(problem.people.shape).reshape(2, -1)
    assignments = {
        "aircraft": pd.array(phase.aircraft, dtype="str"),
        "seats": problem.seats,
        "city": cities.take(plan, allow_fill=True),
        "people": _people_on_board(problem.seats, plan, loads),
    }
    by_city = {
        "city": cities,
        "aircraft": counts.sum(axis=1),
        "seats": counts @ problem.sizes,
        "waiting": problem.population,
        "carried": loads,
        "objective": problem.worth(loads),
    }
    by_group = {
        "city": cities[city_of],
        "group": pd.array(phase.groups, dtype="str")[group_of],
        "weight": problem.weights[group_of],
        "waiting": problem.people.ravel(),
        "carried": problem.boarded(loads).ravel(),
    }
    return {
        "assignments": pd.DataFrame(assignments),
        "cities": pd.DataFrame(by_city),
        "groups": pd.DataFrame(by_group),
    }


def totals(phase: Phase, plan: Ints) -> dict[str, int | None]:
    carried = int(phase.problem.loads(plan).sum())
    return {
        "waiting": int(phase.problem.population.sum()),
        "carried": carried,
        "rooms": phase.rooms,
        "rooms_used": phase.rooms_for(carried),
    }


def _people_on_board(seats: Ints, plan: Ints, loads: Ints) -> Ints:
    """A city's aircraft fill in the order of the fleet."""
    left, people = loads.copy(), np.zeros_like(seats)
    for aircraft in np.flatnonzero(plan != IDLE):
        people[aircraft] = min(seats[aircraft], left[plan[aircraft]])
        left[plan[aircraft]] -= people[aircraft]
    return people


# Solving a scenario's one phase.


def assign(scenario: Scenario, method: str, seconds: float | None) -> tuple[Output, float]:
    """The output, and apart from it the seconds spent solving, which would differ from run to run."""
    if method not in METHODS:
        raise InputError(f"--method {quote(method)} is not known. {suggestion(method, METHODS)}")
    phase = phase_of(scenario)
    # The scenario's own limits are for heuristics: an exact method runs to a proof unless --seconds is given.
    planning = scenario.settings.planning
    own = Budget() if method in ("exact", "paper-milp") else Budget(planning.budget, planning.seconds)
    result = solve(method, phase.problem, budget_for(seconds, own), seed_of(scenario))
    size = len(phase.problem.people) * len(phase.problem.seats)
    if method == "bvns" and not result.optimal and size <= _MOST_PAIRS_TO_PROVE:
        result = _proven(phase.problem, result, seed_of(scenario))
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


def _proven(problem: Problem, found: Result[Ints], seed: int) -> Result[Ints]:
    """The search's plan, or a better, with the bound that a short try at a proof gives."""
    proof = solve("exact", problem, _QUICK_PROOF, seed, found.solution)
    if proof.objective > found.objective:
        trace = (*found.trace, (found.work, proof.objective))
        found = replace(found, solution=proof.solution, objective=proof.objective, trace=trace)
    bound = min(each for each in (found.bound, proof.bound) if each is not None)
    return replace(found, bound=bound, optimal=proof.optimal, seconds=found.seconds + proof.seconds)


def seed_of(scenario: Scenario) -> int:
    settings = scenario.settings
    return settings.seed if settings.planning.seed is None else settings.planning.seed


def solve(
    method: str, problem: Problem, budget: Budget, seed: int, start: Ints | None = None
) -> Result[Ints]:
    """No plan reaches a user before the independent checker has recounted it."""
    result = METHODS[method](problem, budget=budget, seed=seed, start=start)
    if found := check.breaches(problem, result.solution):
        raise RuntimeError(f"The search returned a plan in which {found[0]}.")
    recounted = check.recount(problem, result.solution)
    if not math.isclose(recounted, result.objective, rel_tol=1e-9):
        raise RuntimeError(f"{method} reports {result.objective}, but its plan is worth {recounted}")
    return result
