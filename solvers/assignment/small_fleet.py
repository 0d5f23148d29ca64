"""The optimum for a small fleet: a dynamic programme over the cities, on the aircraft and places used so far.

Whether a few aircraft can add up to the places is slow work for branch and bound, and quick to enumerate. The prices
prune whatever loses too much to beat the plan in hand.
"""

import math
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.assignment.prices import Prices, most_seats
from homebound.solvers.assignment.problem import Problem
from homebound.solvers.budget import Meter

MOST_SUBFLEETS = 100_000
MOST_PAIRS = 4_000_000
MOST_WORK = 60_000_000
WORK_PER_SORTED = 10


class _Packing(NamedTuple):
    """Counts of each size, and last of people, as fields of one integer. Passing a limit sets a `guards` bit."""

    units: Ints
    empty: int
    guards: int


class _Sends(NamedTuple):
    """Sets of aircraft that one city might be sent."""

    counts: Ints
    packed: Ints
    worth: Floats
    loss: Floats


def best_for_small_fleet(problem: Problem, prices: Prices, most_loss: float, meter: Meter) -> Ints | None:
    """The best plan, if it loses at most `most_loss`, and else a worse one. None if it is too much work."""
    packing = _packing([*problem.fleet.tolist(), problem.places])
    if packing is None or math.prod((problem.fleet + 1).tolist()) > MOST_SUBFLEETS:
        return None
    subfleets = np.indices(tuple(problem.fleet + 1)).reshape(len(problem.fleet), -1).T
    subfleets = subfleets[subfleets @ problem.sizes <= most_seats(problem)]
    used, loss, worth = np.array([packing.empty]), np.zeros(1), np.zeros(1)
    history, work = [], 0
    for city in range(len(problem.people)):
        sends = _sends(problem, prices, packing, subfleets, city, most_loss)
        if len(used) * len(sends.loss) > MOST_PAIRS:
            return None
        fits = (used[:, None] + sends.packed) & packing.guards == 0
        before, send = np.nonzero(fits & (sends.loss <= most_loss - loss[:, None]))
        work += len(subfleets) + fits.size + WORK_PER_SORTED * len(send)
        if work > MOST_WORK or meter.spent:
            return None
        if len(send) == 0:
            return problem.idle_plan()
        kept = _least_of_each(used[before] + sends.packed[send], loss[before] + sends.loss[send])
        before, send = before[kept], send[kept]
        used = used[before] + sends.packed[send]
        loss, worth = loss[before] + sends.loss[send], worth[before] + sends.worth[send]
        history.append((before, send, sends.counts))
    state, counts = int(worth.argmax()), []
    for before, send, choices in reversed(history):
        counts.append(choices[send[state]])
        state = before[state]
    return problem.plan(np.array(counts[::-1]))


def _packing(limits: list[int]) -> _Packing | None:
    units, empty, guards, unit = [], 0, 0, 1
    for limit in limits:
        guard = unit << limit.bit_length()
        units.append(unit)
        empty += guard - (limit + 1) * unit
        guards += guard
        unit = 2 * guard
    return _Packing(np.array(units), empty, guards) if unit < 2**63 else None


def _sends(
    problem: Problem, prices: Prices, packing: _Packing, subfleets: Ints, city: int, most_loss: float
) -> _Sends:
    seats = subfleets @ problem.sizes
    smallest = np.where(subfleets > 0, problem.sizes, problem.sizes[-1]).min(axis=1)
    load = np.minimum(seats, problem.population[city])
    worth = (problem.intercepts[city] + problem.weights * load[:, None]).min(axis=1)
    loss = prices.profit[city] - (worth - prices.place * load - subfleets @ prices.aircraft)
    kept = (loss <= most_loss) & (seats - smallest < load) & (load <= problem.places)
    packed = np.column_stack([subfleets[kept], load[kept]]) @ packing.units
    return _Sends(subfleets[kept], packed, worth[kept], loss[kept])


def _least_of_each(keys: Ints, values: Floats) -> Ints:
    """For each distinct key, the index of its least value."""
    order = np.argsort(keys, kind="stable")
    starts = np.diff(keys[order], prepend=-1) != 0
    run = starts.cumsum() - 1
    least = np.flatnonzero(values[order] == np.minimum.reduceat(values[order], np.flatnonzero(starts))[run])
    return np.asarray(order[least[np.diff(run[least], prepend=-1) != 0]])
