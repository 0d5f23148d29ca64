"""The two methods of Al-Shihabi and Mladenović (2022), as published."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.assignment.problem import (
    IDLE,
    TOLERANCE,
    LoadWorths,
    Problem,
    finished,
    load_worths,
    reaches,
    worth,
)
from homebound.solvers.assignment.search import construct
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.jit import inner, lean
from homebound.solvers.programmes import Programme
from homebound.solvers.result import Result
from homebound.solvers.rng import Rng, below, new_rng
from homebound.solvers.vns import vns

_DEFAULT_SCANS = 20_000
_DEFAULT_MOST_WORK = 1_000_000_000
# The clock is read between descents, so one descent may not run for long.
_MOST_WORK_PER_DESCENT = 100_000_000


# BVNS as in Algorithm 2 of the paper, from their construction, with k_max = 10.
#
# A shake sends k aircraft elsewhere, and the local search is a steepest ascent over moves of one aircraft. The
# paper does not say how a shake keeps to the quarantine: here an aircraft whose people would not fit stays
# home. Work is counted in moves evaluated.


class _TrialPlan(NamedTuple):
    plan: Ints
    size_of: Ints  # By aircraft, an index into `sizes`.
    sizes: Ints
    sent: Ints  # Seats, by city.
    gain: Floats  # [size, city]: what one more aircraft would add,
    extra: Ints  # and how many people it would bring.


def paper_bvns(problem: Problem, *, budget: Budget, seed: int, start: Ints | None = None) -> Result[Ints]:
    scan = len(problem.seats) * (len(problem.people) + 1)
    meter = Meter(budget, min(_DEFAULT_SCANS * scan, _DEFAULT_MOST_WORK))
    plan = construct(problem, seed, start)
    objective = problem.objective(plan)
    meter.note(objective)
    if not reaches(objective, problem.ceiling):
        search = _Search(problem, plan, seed)
        vns(search, objective, meter, maximise=True, target=problem.ceiling * (1 - TOLERANCE))
        plan = search.best
    return finished(problem, plan, meter)


class _Search:
    def __init__(self, problem: Problem, plan: Ints, seed: int) -> None:
        self.best = plan
        self._problem = problem
        self._worths = load_worths(problem)
        self._rng = new_rng(seed)
        self._noise = 1e-12 * problem.ceiling
        sizes, size_of = np.unique(problem.seats, return_inverse=True)
        shape = len(sizes), len(problem.people)
        sent = np.zeros(shape[1], np.int64)
        self._trial = _TrialPlan(
            plan.copy(), size_of, sizes, sent, np.zeros(shape), np.zeros(shape, np.int64)
        )

    def shake_and_descend(self, k: int, work_left: int) -> tuple[float, int]:
        order = np.arange(len(self.best))
        free = _shake(self._worths, self._trial, self._rng, order, k)
        work = _ascend(self._worths, self._trial, free, self._noise, min(work_left, _MOST_WORK_PER_DESCENT))
        return float(self._problem.worth(self._trial.sent).sum()), work

    def keep(self) -> None:
        self.best[:] = self._trial.plan

    def revert(self) -> None:
        self._trial.plan[:] = self.best


@inner
def _send(worths: LoadWorths, trial: _TrialPlan, aircraft: int, city: int) -> int:
    """Move one aircraft, and return how many more people are carried."""
    seats = trial.sizes[trial.size_of[aircraft]]
    more = 0
    for place, change in ((trial.plan[aircraft], -seats), (city, seats)):
        if place != IDLE:
            more -= min(trial.sent[place], worths.population[place])
            trial.sent[place] += change
            more += min(trial.sent[place], worths.population[place])
    trial.plan[aircraft] = city
    return more


@lean
def _shake(worths: LoadWorths, trial: _TrialPlan, rng: Rng, order: Ints, k: int) -> int:
    """Recount the trial's seats and reassign k different aircraft. Returns the places left."""
    cities = len(trial.sent)
    free = worths.places
    trial.sent.fill(0)
    for aircraft in order:
        city, trial.plan[aircraft] = trial.plan[aircraft], IDLE
        free -= _send(worths, trial, aircraft, city)
    for drawn in range(min(k, len(order))):
        pick = drawn + below(rng, len(order) - drawn)
        aircraft, order[pick] = order[pick], order[drawn]
        other = below(rng, cities) - 1
        free -= _send(worths, trial, aircraft, other + (other >= trial.plan[aircraft]))
        if free < 0:
            free -= _send(worths, trial, aircraft, IDLE)
    return free


@inner
def _tabulate(worths: LoadWorths, trial: _TrialPlan) -> None:
    population, intercepts, weights, _ = worths
    for city in range(len(population)):
        load = min(trial.sent[city], population[city])
        now = worth(intercepts, weights, city, load)
        for size in range(len(trial.sizes)):
            fuller = min(load + trial.sizes[size], population[city])
            trial.gain[size, city] = worth(intercepts, weights, city, fuller) - now
            trial.extra[size, city] = fuller - load


@lean
def _ascend(worths: LoadWorths, trial: _TrialPlan, free: int, noise: float, work_left: int) -> int:
    population, intercepts, weights, _ = worths
    plan, size_of, sizes, sent, gain, extra = trial
    work = 0
    while work < work_left:
        _tabulate(worths, trial)
        best, best_aircraft, best_city = noise, IDLE, IDLE
        for aircraft in range(len(plan)):
            origin, size = plan[aircraft], size_of[aircraft]
            loss, freed = 0.0, 0
            if origin != IDLE:
                load = min(sent[origin], population[origin])
                lighter = min(sent[origin] - sizes[size], population[origin])
                loss = worth(intercepts, weights, origin, load) - worth(intercepts, weights, origin, lighter)
                freed = load - lighter
            for city in range(len(population)):
                if gain[size, city] - loss > best and city != origin and extra[size, city] <= free + freed:
                    best, best_aircraft, best_city = gain[size, city] - loss, aircraft, city
        work += len(plan) * len(population)
        if best_aircraft == IDLE:
            break
        free -= _send(worths, trial, best_aircraft, best_city)
    return work


# Equations 1 to 18 of the paper, solved by SCIP.
#
# Corrections: equation 9 is not strict, and the last term of equation 15 is added. Groups are ranked by weight
# first. The "very large number" V is the least that is safe for each city, since a larger one lets rounding
# move people. A limit on work counts nodes.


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


def _formulate(problem: Problem, scale: float) -> tuple[Programme, Ints]:
    order = problem.boarding_order
    people, everyone = problem.people[:, order], problem.population
    cumulative = people.cumsum(axis=1)  # 2
    big = np.maximum(everyone, problem.seats.sum())
    model = Programme(maximise=True)
    assigned = model.variables(np.ones((len(people), len(problem.seats))), whole=True)  # x, 18
    crowded = model.variables(np.ones(len(people)), whole=True)  # epsilon
    load = model.variables(everyone)  # L
    boarded = model.variables(people, objective=problem.weights[order] / scale)  # R, 1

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


def _those_left(model: Programme, cumulative: Ints, load: Ints, big: Ints) -> Ints:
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
