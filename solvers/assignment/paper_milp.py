"""Equations 1 to 18 of Al-Shihabi and Mladenović (2022), solved by SCIP through OR-Tools.

Corrections: equation 9 is not strict, and the last term of equation 15 is added. Groups are ranked by weight
first. The "very large number" V is the least that is safe for each city, since a larger one lets rounding
move people. A limit on work counts nodes.
"""

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.assignment.mip import Model
from homebound.solvers.assignment.problem import Problem, finished, reaches
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.result import Result


def paper_milp(problem: Problem, *, budget: Budget, seed: int, start: Ints | None = None) -> Result[Ints]:
    """`seed` is not used, and `start` is returned if the solver finds nothing better."""
    meter = Meter(budget)
    plan = problem.idle_plan() if start is None else problem.fitted(start)
    meter.note(problem.objective(plan))
    if reaches(problem.objective(plan), problem.ceiling):
        return finished(problem, plan, meter)
    scale = float(problem.weights.max()) / 100
    model, assigned = _formulate(problem, scale)
    answer = model.solve(seconds=meter.seconds_left, nodes=meter.work_limit)
    if answer.values is not None:
        found = problem.idle_plan()
        cities, aircraft = np.nonzero(answer.values[assigned] > 0.5)
        found[aircraft] = cities
        plan = max(problem.fitted(found), plan, key=problem.objective)
        meter.note(problem.objective(plan))
    # Flying nobody is always feasible, so a bound below zero is the solver's failure and proves nothing.
    return finished(problem, plan, meter, answer.bound * scale if answer.bound > -1 else None)


def _formulate(problem: Problem, scale: float) -> tuple[Model, Ints]:
    order = problem.boarding_order
    people, everyone = problem.people[:, order], problem.population
    cumulative = people.cumsum(axis=1)  # 2
    big = np.maximum(everyone, problem.seats.sum())
    model = Model()
    assigned = model.variables(np.ones((len(people), len(problem.seats))), whole=True)  # x, 18
    crowded = model.variables(np.ones(len(people)), whole=True)  # epsilon
    load = model.variables(everyone)  # L
    boarded = model.variables(people, worth=problem.weights[order] / scale)  # R, 1

    rows = model.rows(everyone, everyone + big)  # 3 and 4
    model.add(rows[:, None], assigned, problem.seats)
    model.add(rows, crowded, big)
    for sign in (1, -1):
        rows = model.rows(upper=big)  # 5 and 6
        model.add(rows, load, sign)
        model.add(rows[:, None], assigned, -sign * problem.seats)
        model.add(rows, crowded, big)
        rows = model.rows(upper=sign * everyone)  # 7 and 8
        model.add(rows, load, sign)
        model.add(rows, crowded, -big)

    left = _those_left(model, cumulative, load[:, None], everyone[:, None])
    rows = model.rows(people, people)  # 15
    model.add(rows, boarded)
    model.add(rows, left)
    model.add(rows[:, 1:], left[:, :-1], -1)
    model.add(model.rows(upper=problem.places), load)  # 16
    model.add(model.rows(upper=np.ones(len(problem.seats))), assigned)  # 17
    return model, assigned


def _those_left(model: Model, cumulative: Ints, load: Ints, big: Ints) -> Ints:
    """Equations 9 to 14: how many of each group and those before it stay behind."""
    cleared = model.variables(np.ones(cumulative.shape), whole=True)  # alpha
    left = model.variables(cumulative)
    rows = model.rows(cumulative - big, cumulative)  # 9 and 10
    model.add(rows, load)
    model.add(rows, cleared, -big)
    for sign in (1, -1):
        rows = model.rows(upper=big + 0 * cumulative)  # 11 and 12
        model.add(rows, left, sign)
        model.add(rows, cleared, big)
        rows = model.rows(upper=sign * cumulative)  # 13 and 14
        model.add(rows, left, sign)
        model.add(rows, load, sign)
        model.add(rows, cleared, -big)
    return left
