"""The best way to fill the quarantine when aircraft are only priced: a dynamic programme over people carried.

Loads come in whole aircraft, so some places usually stay empty. Prices alone cannot see that; this can.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.assignment.prices import Options, Prices
from homebound.solvers.assignment.problem import Problem
from homebound.solvers.budget import Meter
from homebound.solvers.jit import lean

MOST_CELLS = 60_000_000
MOST_STEPS = 1_500_000_000


class Filling(NamedTuple):
    """No plan loses less than `loss`. `options` has one for each city, or is None if all lose too much."""

    loss: float
    options: Options | None


def best_filling(
    problem: Problem, options: Options, prices: Prices, most_loss: float, meter: Meter
) -> Filling | None:
    """The least loss from the cities' options and from empty places; None if it is too much work to find."""
    kept = prices.loss <= most_loss
    options, loss = options.only(kept), prices.loss[kept]
    first = np.searchsorted(options.city, np.arange(len(problem.people) + 1))
    least, most = options.load[first[:-1]], options.load[first[1:] - 1]
    # After each city, only totals that can still end close enough to the limit matter.
    most_empty = int(min(most_loss / prices.place, problem.places)) if prices.place > 0 else problem.places
    lowest = np.maximum(least.cumsum(), problem.places - most_empty - (most.sum() - most.cumsum()))
    highest = np.minimum(most.cumsum(), problem.places - (least.sum() - least.cumsum()))
    widths = highest - lowest + 1
    if (widths <= 0).any():
        return Filling(most_loss, None)
    if widths.sum() > MOST_CELLS or np.diff(first).max() > np.iinfo(np.uint16).max:
        return None
    starts = np.append(0, widths.cumsum())
    choices = np.empty(starts[-1], dtype=np.uint16)
    losses, below, steps = np.zeros(1), 0, 0
    for city, low in enumerate(lowest):
        own = slice(first[city], first[city + 1])
        after = np.full(widths[city], np.inf)
        picks = choices[starts[city] : starts[city + 1]]
        steps += _extend(losses, options.load[own] + below - low, loss[own], most_loss, after, picks)
        if steps > MOST_STEPS or meter.spent:
            return None
        losses, below = after, low
    losses = losses + prices.place * (problem.places - below - np.arange(len(losses)))
    if losses.min() > most_loss:
        return Filling(most_loss, None)
    carried = below + int(losses.argmin())
    chosen = np.empty(len(lowest), dtype=np.int64)
    for city in reversed(range(len(lowest))):
        chosen[city] = first[city] + choices[starts[city] + carried - lowest[city]]
        carried -= options.load[chosen[city]]
    return Filling(float(losses.min()), options.only(chosen))


@lean
def _extend(
    before: Floats, shifts: Ints, losses: Floats, most_loss: float, after: Floats, picks: NDArray[np.uint16]
) -> int:
    steps = 0
    for carried in range(len(before)):
        if before[carried] > most_loss:
            continue
        steps += len(shifts)
        for option in range(len(shifts)):
            total, loss = carried + shifts[option], before[carried] + losses[option]
            if 0 <= total < len(after) and loss < after[total]:
                after[total], picks[total] = loss, option
    return steps
