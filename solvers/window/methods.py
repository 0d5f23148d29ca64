"""The methods that plan a window: `bvns`, and the baselines `greedy` and `first-come`."""

from typing import Protocol

import numpy as np

from homebound.solvers.budget import Budget, Meter
from homebound.solvers.result import Result, metered
from homebound.solvers.window.construct import Aim, extend, remove, replay
from homebound.solvers.window.problem import Schedule, Table, Window
from homebound.solvers.window.queues import Queues, new_queues
from homebound.solvers.window.quotas import Quotas, guide_for, no_guide
from homebound.solvers.window.rotations import Rotations, new_rota, planned
from homebound.solvers.window.search import RotationSearch
from homebound.solvers.window.seating import Seating, fresh, load, objective, promised, seat, too_empty

_DEFAULT = Budget()


class Method(Protocol):
    def __call__(
        self, problem: Window, *, budget: Budget = ..., seed: int = ..., start: Table | None = None
    ) -> Result[Schedule]: ...


def bvns(
    problem: Window, *, budget: Budget = _DEFAULT, seed: int = 0, start: Table | None = None
) -> Result[Schedule]:
    """Algorithm 2 of Al-Shihabi and Mladenović (2022), on timed trips in place of one phase's assignments.

    `start` is the trips in force, of which only carrier, city, phase, crew, depart and day are read.
    Unlike the paper's, a descent draws its moves at random, and keeps near what the shake disturbed; and a
    first plan starts from the better of two constructions.
    """
    meter = Meter(budget)
    queues, rota = new_queues(problem), new_rota(problem)
    if start is not None:
        replay(rota, start[np.argsort(start["depart"], kind="stable")])
    first = _completed(problem, queues, rota)
    if start is None and not len(problem.announced) and (guide := guide_for(problem)):
        guided_rota = new_rota(problem)
        guided = _completed(problem, queues, guided_rota, guide)
        if objective(problem, guided) < objective(problem, first):
            first, rota = guided, guided_rota
    if budget.work is None and budget.seconds is None:
        meter.work_limit = default_work(problem, len(first.trips) - len(problem.fixed))
    best = objective(problem, first), first
    meter.note(best[0])
    RotationSearch(problem, queues, rota, seed).improve(meter, best[0])
    if len(meter.trace) > 1:
        found = _completed(problem, queues, rota)
        # The search does not see single families, so its best can turn out worse once they are seated.
        best = min((objective(problem, found), found), best, key=lambda each: each[0])
        meter.trace[1:] = [point for point in meter.trace[1:-1] if point[1] > best[0]]
        meter.note(best[0])
    return metered(meter, best[1], best[0])


def default_work(problem: Window, trips: int) -> int:
    """Evaluations. A first plan gets more, since every later one starts from it or is held to it."""
    return (300 + 20 * trips) * (1 if len(problem.announced) else 5)


def greedy(
    problem: Window, *, budget: Budget = _DEFAULT, seed: int = 0, start: Table | None = None
) -> Result[Schedule]:
    """Send each free aircraft, day by day, where the most weight can board."""
    return _baseline(problem, budget, by_time=False)


def first_come(
    problem: Window, *, budget: Budget = _DEFAULT, seed: int = 0, start: Table | None = None
) -> Result[Schedule]:
    """Send each free aircraft to whoever has waited longest, and board by time alone."""
    return _baseline(problem, budget, by_time=True)


METHODS: dict[str, Method] = {"bvns": bvns, "greedy": greedy, "first-come": first_come}


def _baseline(window: Window, budget: Budget, *, by_time: bool) -> Result[Schedule]:
    meter = Meter(budget)
    queues, rota, fixed = new_queues(window, by_time=by_time), new_rota(window), window.fixed
    frozen = seat(queues, fixed, np.argsort(fixed["land"], kind="stable"), promised(fixed), fixed["seats"])
    _extend(rota, frozen.queues, Aim(by_time, 0.0, no_guide(window)))
    while True:
        trips = np.concatenate([fixed, planned(rota)]).view(fixed.dtype)
        loads = np.concatenate([frozen.loads, trips["promised"][len(fixed) :]])
        trips["promised"][len(fixed) :] = 0
        seating = seat(queues, trips, np.argsort(trips["pickup"], kind="stable"), loads, trips["seats"])
        if not _pruned(window, rota, seating):
            return metered(meter, seating.schedule, objective(window, seating.schedule))


def _extend(rota: Rotations, queues: Queues, aim: Aim) -> int:
    slots, days = np.zeros((2, len(rota.length)), np.int64)
    return extend(rota, fresh(queues, 1), aim, slots, days)


def _completed(window: Window, queues: Queues, rota: Rotations, guide: Quotas | None = None) -> Schedule:
    """Load the rota, and add greedily whatever trips still pay."""
    seating = _loaded(window, queues, rota)
    if _extend(rota, seating.queues, Aim(False, float(window.trip_cost), guide or no_guide(window))):
        rota.trips["promised"] = 0
        schedules = seating.schedule, _loaded(window, queues, rota).schedule
        return min(reversed(schedules), key=lambda schedule: objective(window, schedule))
    return seating.schedule


def _loaded(window: Window, queues: Queues, rota: Rotations) -> Seating:
    while True:
        trips = np.concatenate([window.fixed, planned(rota)]).view(window.fixed.dtype)
        seating = load(window, queues, trips)
        if not _pruned(window, rota, seating):
            return seating


def _pruned(window: Window, rota: Rotations, seating: Seating) -> bool:
    """Drop the empty trips, and each city's emptiest under `min_load`, whose people may fill the others."""
    short = too_empty(window, seating)
    if not len(short):
        return False
    short = short[np.argsort(seating.loads[short], kind="stable")]
    doomed = seating.loads[short] == 0
    doomed[np.unique(seating.trips["city"][short], return_index=True)[1]] = True
    rows = np.sort(short[doomed])
    carriers = np.ascontiguousarray(seating.trips["carrier"][rows])
    remove(rota, carriers, rows - len(window.fixed) - (rota.length.cumsum() - rota.length)[carriers])
    return True
