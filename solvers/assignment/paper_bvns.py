"""BVNS as in Algorithm 2 of Al-Shihabi and Mladenović (2022), from their construction, with k_max = 10.

A shake sends k aircraft elsewhere, and the local search is a steepest ascent over moves of one aircraft. The
paper does not say how a shake keeps to the quarantine: here an aircraft whose people would not fit stays
home. Work is counted in moves evaluated.
"""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.assignment.curves import Curves, curves_of, worth
from homebound.solvers.assignment.greedy import construct
from homebound.solvers.assignment.problem import IDLE, TOLERANCE, Problem, finished, reaches
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.jit import inner, lean
from homebound.solvers.result import Result
from homebound.solvers.rng import Rng, below, new_rng
from homebound.solvers.vns import vns

DEFAULT_SCANS = 20_000
DEFAULT_MOST_WORK = 1_000_000_000
# The clock is read between descents, so one descent may not run for long.
MOST_WORK_PER_DESCENT = 100_000_000


class Trial(NamedTuple):
    plan: Ints
    size_of: Ints  # By aircraft, an index into `sizes`.
    sizes: Ints
    sent: Ints  # Seats, by city.
    gain: Floats  # [size, city]: what one more aircraft would add,
    extra: Ints  # and how many people it would bring.


def paper_bvns(problem: Problem, *, budget: Budget, seed: int, start: Ints | None = None) -> Result[Ints]:
    scan = len(problem.seats) * (len(problem.people) + 1)
    meter = Meter(budget, min(DEFAULT_SCANS * scan, DEFAULT_MOST_WORK))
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
        self._curves = curves_of(problem)
        self._rng = new_rng(seed)
        self._noise = 1e-12 * problem.ceiling
        sizes, size_of = np.unique(problem.seats, return_inverse=True)
        shape = len(sizes), len(problem.people)
        self._trial = Trial(
            plan.copy(),
            size_of,
            sizes,
            np.zeros(shape[1], np.int64),
            np.zeros(shape),
            np.zeros(shape, np.int64),
        )

    def shake_and_descend(self, k: int, work_left: int) -> tuple[float, int]:
        order = np.arange(len(self.best))
        free = _shake(self._curves, self._trial, self._rng, order, k)
        work = _ascend(self._curves, self._trial, free, self._noise, min(work_left, MOST_WORK_PER_DESCENT))
        return float(self._problem.worth(self._trial.sent).sum()), work

    def keep(self) -> None:
        self.best[:] = self._trial.plan

    def revert(self) -> None:
        self._trial.plan[:] = self.best


@inner
def _send(curves: Curves, trial: Trial, aircraft: int, city: int) -> int:
    """Move one aircraft, and return how many more people are carried."""
    seats = trial.sizes[trial.size_of[aircraft]]
    more = 0
    for place, change in ((trial.plan[aircraft], -seats), (city, seats)):
        if place != IDLE:
            more -= min(trial.sent[place], curves.population[place])
            trial.sent[place] += change
            more += min(trial.sent[place], curves.population[place])
    trial.plan[aircraft] = city
    return more


@lean
def _shake(curves: Curves, trial: Trial, rng: Rng, order: Ints, k: int) -> int:
    """Recount the trial's seats and reassign k different aircraft. Returns the places left."""
    cities = len(trial.sent)
    free = curves.places
    trial.sent.fill(0)
    for aircraft in order:
        city, trial.plan[aircraft] = trial.plan[aircraft], IDLE
        free -= _send(curves, trial, aircraft, city)
    for drawn in range(min(k, len(order))):
        pick = drawn + below(rng, len(order) - drawn)
        aircraft, order[pick] = order[pick], order[drawn]
        other = below(rng, cities) - 1
        free -= _send(curves, trial, aircraft, other + (other >= trial.plan[aircraft]))
        if free < 0:
            free -= _send(curves, trial, aircraft, IDLE)
    return free


@inner
def _tabulate(curves: Curves, trial: Trial) -> None:
    population, intercepts, weights, _ = curves
    for city in range(len(population)):
        load = min(trial.sent[city], population[city])
        now = worth(intercepts, weights, city, load)
        for size in range(len(trial.sizes)):
            fuller = min(load + trial.sizes[size], population[city])
            trial.gain[size, city] = worth(intercepts, weights, city, fuller) - now
            trial.extra[size, city] = fuller - load


@lean
def _ascend(curves: Curves, trial: Trial, free: int, noise: float, work_left: int) -> int:
    population, intercepts, weights, _ = curves
    plan, size_of, sizes, sent, gain, extra = trial
    work = 0
    while work < work_left:
        _tabulate(curves, trial)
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
        free -= _send(curves, trial, best_aircraft, best_city)
    return work
