"""`vns`: shaking and descent from the plan in force, then a pass that hands flights back."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.jit import inner, lean
from homebound.solvers.recovery.chains import Chains
from homebound.solvers.recovery.descent import descend
from homebound.solvers.recovery.network import END, Network, Records
from homebound.solvers.recovery.paper import descend_by_swaps
from homebound.solvers.recovery.problem import CANCELLED, Plan, Problem
from homebound.solvers.recovery.schedule import Schedule, schedule
from homebound.solvers.recovery.shaking import release, shake
from homebound.solvers.reference import by_reference
from homebound.solvers.result import Result
from homebound.solvers.rng import Rng, new_rng, uniform

K_MAX = 3
# The first temperature, as a share of the middle excess among late legs.
HEAT = 0.3
_HAND_BACK_SHARE = 0.15
# Where trips may be cancelled the default work is doubled, and this share of it is kept for the retries.
_RETRY_SHARE = 0.45
_RETRIES = 2
# A retry's stages: a factor on the cost of cancelling, and the minutes overdue that cost as much as that.
_RETRY_STAGES = ((4, 600), (2, 150), (1, 30), (1, None))
_WORK_PER_DISTURBANCE = 50_000
_MOST_WORK = 100_000_000
_WORK_BETWEEN_CLOCK_READINGS = 500_000
# An iteration may run past a clock reading, but on a huge timetable not for ever.
_MOST_OVERRUN = 10_000_000


class _Memory(NamedTuple):
    """The incumbent, which a failed trial goes back to, and the best chains seen."""

    links: Records
    tally: Ints
    best_links: Records
    best_excess: Ints


def vns(
    problem: Problem,
    *,
    budget: Budget | None = None,
    seed: int = 0,
    start: Plan | None = None,
    effort: float = 1.0,
    most_seconds: float = math.inf,
    retry: bool = True,
) -> Result[Plan]:
    """Run FVNS, search on for the least cost with swaps not counted, then for the fewest swaps at that cost.

    The loop is the usual one, but compiled, as an iteration takes microseconds. It accepts an equal plan, and
    at first a slightly worse one. `effort` scales the default work, and `most_seconds` cuts it short.
    With `retry`, a plan that cancels anything is held against fresh searches that are slower to cancel.
    """
    retry = retry and problem.trips.cancel_cost is not None
    meter = Meter(budget or Budget())
    current = schedule(problem, start)
    meter.note(current.objective)
    _limit(meter, budget, current, 2 * effort if retry else effort, most_seconds)
    descend_by_swaps(current)
    if current.objective == current.bound and current.swaps == 0:
        return current.result(meter)
    meter.note(current.objective)
    rng = new_rng(seed)
    drifting = schedule(problem, current.plan(), ghosts=True, count_swaps=False)
    _search(drifting, meter, rng, 1 - _HAND_BACK_SHARE - retry * _RETRY_SHARE, HEAT)
    # Drifting leaves most flights on another aircraft, which is only worth undoing if it gained something.
    best = drifting if drifting.objective < current.objective else current
    for _ in range(_RETRIES):
        if retry and best.cancels and best.objective > best.bound:
            other = _cancel_reluctantly(problem, meter, rng, _RETRY_SHARE / _RETRIES)
            if other.objective < best.objective:
                best = other
                meter.note(best.objective)
    return _hand_back(problem, best.plan(), meter, rng)


def hand_back(problem: Problem, plan: Plan, *, seed: int, most_seconds: float) -> Result[Plan]:
    """The last part of `vns` alone: return flights to their printed aircraft wherever that costs nothing."""
    meter = Meter(Budget())
    current = schedule(problem, plan)
    meter.note(current.objective)
    _limit(meter, None, current, _HAND_BACK_SHARE, most_seconds)
    return _hand_back(problem, plan, meter, new_rng(seed))


def _limit(
    meter: Meter, budget: Budget | None, current: Schedule, effort: float, most_seconds: float
) -> None:
    """The default work grows with the number of aircraft, and of legs that are late or cancelled."""
    if budget is None or budget == Budget():
        plan, problem = current.plan(), current.problem
        disturbed = (plan.aircraft == CANCELLED) | (plan.departure > problem.legs.scheduled_departure)
        work = (
            _WORK_PER_DISTURBANCE * (int(disturbed.sum()) + len(problem.needs) + 5) * len(problem.fleet.place)
        )
        meter.work_limit = int(effort * min(work, _MOST_WORK))
    meter.seconds_limit = min(meter.seconds_limit, most_seconds)


def _cancel_reluctantly(problem: Problem, meter: Meter, rng: Rng, share: float) -> Schedule:
    """Search from the plan in force, at first with cancelling made dearer and latest times only fined.

    One move cancels a trip, but bringing it back takes a chain of swaps, each of which may make some leg overdue.
    """
    cancel_cost, plan = problem.trips.cancel_cost, None
    assert cancel_cost is not None
    share /= len(_RETRY_STAGES)
    for factor, minutes in _RETRY_STAGES:
        dearer = replace(problem, trips=replace(problem.trips, cancel_cost=factor * cancel_cost))
        fine = 0 if minutes is None else math.ceil(factor * np.median(cancel_cost) / minutes)
        current = schedule(dearer, plan, ghosts=True, count_swaps=False, overdue_cost=fine)
        # A stage's costs are not the problem's, so they stay out of its trace.
        seconds = min(share * meter.seconds_limit, meter.seconds_left)
        stage = Meter(Budget(min(int(share * meter.work_limit), meter.work_left), seconds))
        stage.note(current.objective)
        _search(current, stage, rng, 1.0, HEAT)
        meter.work += stage.work
        meter.iterations += stage.iterations
        plan = current.plan()
    return current


def _hand_back(problem: Problem, plan: Plan, meter: Meter, rng: Rng) -> Result[Plan]:
    current = schedule(problem, plan, ghosts=True)
    _search(current, meter, rng, 1.0, 0.0, descend_first=True)
    return current.result(meter)


def _search(
    current: Schedule, meter: Meter, rng: Rng, share: float, heat: float, *, descend_first: bool = False
) -> None:
    """Search until `share` of the budget is spent, and leave the best links in `current`.

    With `descend_first`, one whole descent is made whatever the budget.
    """
    net, chains = current.net, current.chains
    totals = chains.totals[0]
    totals["work"] = meter.work
    work_limit, seconds_limit = int(share * meter.work_limit), share * meter.seconds_limit
    memory = _Memory(
        chains.links.copy(), chains.tally.copy(), chains.links.copy(), np.array([totals["excess"]])
    )
    late = chains.links["excess"][chains.links["excess"] > 0]
    hottest = heat * float(np.median(late)) if len(late) else 0.0
    least_excess = (current.bound - current.floor) * net.scale
    while memory.best_excess[0] > least_excess and len(net.nodes) > len(net.aircraft):
        progress = max((meter.work + 1) / (work_limit + 1), meter.seconds / max(1e-9, seconds_limit))
        if progress >= 1 and not (descend_first and totals["changed"] > 0):
            break
        stride = min(_WORK_BETWEEN_CLOCK_READINGS, 1000 + work_limit // 20)
        until = meter.work + (stride if progress >= 1 else min(stride, work_limit - meter.work))
        meter.iterations += _iterate(net, chains, memory, rng, until, hottest * max(0.0, 1 - progress))
        meter.work = int(totals["work"])
        objective = current.floor + int(memory.best_excess[0]) // net.scale
        if objective < meter.trace[-1][1]:
            meter.note(objective)
    chains.links[:] = memory.best_links
    totals["excess"] = memory.best_excess[0]


@inner
def _copy_touched(chains: Chains, source: Records, source_tally: Ints, links: Records, tally: Ints) -> None:
    totals = chains.totals[0]
    for index in range(totals.touched):
        node = chains.touched[index]
        chains.marks[node].touched = False
        while node != END:
            links[node] = source[node]
            node = source[node].next
    totals.touched = 0
    for counter in range(len(tally)):
        tally[counter] = source_tally[counter]


@lean
def _iterate(net: Network, chains: Chains, memory: _Memory, rng: Rng, until: int, temperature: float) -> int:
    """Shake and descend until the work reaches `until`. Returns how many times."""
    net, chains = by_reference(net), by_reference(chains)
    totals, iterations, k = chains.totals[0], 0, 1
    while totals.work < until and memory.best_excess[0] > 0:
        before = totals.excess
        if totals.changed > 0:
            # The first descent looks at every stop, and may take several calls.
            descend(net, chains, rng, until)
        else:
            shake(net, chains, rng, k)
            descend(net, chains, rng, until + _MOST_OVERRUN)
            release(net, chains)
            descend(net, chains, rng, until + _MOST_OVERRUN)
        iterations += 1
        k = 1 if totals.excess < before else k % K_MAX + 1
        if totals.excess > before - temperature * math.log(1 - uniform(rng)):
            _copy_touched(chains, memory.links, memory.tally, chains.links, chains.tally)
            totals.excess = before
            continue
        _copy_touched(chains, chains.links, chains.tally, memory.links, memory.tally)
        if totals.excess < memory.best_excess[0]:
            memory.best_excess[0] = totals.excess
            for node in range(len(chains.links)):
                memory.best_links[node] = chains.links[node]
    return iterations
