"""A Lagrangian bound: put a price on a place and on each size of aircraft, and let every city choose alone.

The prices are the duals of a linear programme over the cities' choices, found by column generation. The bound
is recomputed from them, so it is true however early the search for them stops.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.assignment.problem import Problem, reaches
from homebound.solvers.budget import Meter
from homebound.solvers.jit import lean
from homebound.solvers.programmes import Programme

_MOST_ROUNDS = 100
_MOST_CELLS = 20_000_000
_SHARE_OF_TIME = 0.4
_MOST_FILLING_CELLS = 60_000_000
_MOST_STEPS = 1_500_000_000


class LoadOptions(NamedTuple):
    """Loads that cities might send, in order of city and then of load."""

    city: Ints
    load: Ints
    worth: Floats
    empties: Bools

    def only(self, kept: Bools | Ints) -> "LoadOptions":
        return LoadOptions(self.city[kept], self.load[kept], self.worth[kept], self.empties[kept])


class Prices(NamedTuple):
    """No plan is worth more than `bound`, less the `loss` of each option that it takes."""

    place: float
    aircraft: Floats
    bound: float
    profit: Floats  # By city: the most that it can make at these prices.
    loss: Floats


class CheapestAircraft:
    """The cheapest aircraft for each total of seats: a bounded knapsack, in bundles of 1, 2, 4 and so on."""

    def __init__(self, problem: Problem, prices: Floats) -> None:
        self._sizes = problem.sizes
        self._bundles = _bundles(problem)
        self.cost = np.full(most_seats(problem) + 1, np.inf)
        self.cost[0] = 0.0
        self._taken = np.zeros((len(self._bundles), len(self.cost)), dtype=np.bool_)
        for taken, (size, count) in zip(self._taken, self._bundles, strict=True):
            seats = count * problem.sizes[size]
            offer = self.cost[:-seats] + count * prices[size]
            taken[seats:] = offer < self.cost[seats:]
            np.minimum(self.cost[seats:], offer, out=self.cost[seats:])
        # A city that is emptied may be sent more seats than it has people.
        self.cost_of_at_least = np.minimum.accumulate(self.cost[::-1])[::-1]
        self._cheapest_covers = np.flatnonzero(self.cost == self.cost_of_at_least)

    def cost_of(self, options: LoadOptions) -> Floats:
        return np.where(options.empties, self.cost_of_at_least[options.load], self.cost[options.load])

    def counts(self, options: LoadOptions) -> Ints:
        """`[option, size]`: the aircraft that `cost_of` pays for."""
        covers = self._cheapest_covers[np.searchsorted(self._cheapest_covers, options.load)]
        seats = np.where(options.empties, covers, options.load)
        counts = np.zeros((len(seats), len(self._sizes)), dtype=np.int64)
        for taken, (size, count) in zip(self._taken[::-1], self._bundles[::-1], strict=True):
            used = count * taken[seats]
            counts[:, size] += used
            seats -= used * self._sizes[size]
        return counts


def most_seats(problem: Problem) -> int:
    """No city needs more seats than this, since it could then do without an aircraft."""
    most_people = min(int(problem.population.max()), problem.places)
    return min(most_people + int(problem.sizes[-1]) - 1, int(problem.seats.sum()))


def _bundles(problem: Problem) -> list[tuple[int, int]]:
    bundles = []
    for size, left in enumerate(np.minimum(problem.fleet, most_seats(problem) // problem.sizes).tolist()):
        count = 1
        while left > 0:
            bundles.append((size, min(count, left)))
            left -= count
            count *= 2
    return bundles


def list_options(problem: Problem) -> LoadOptions | None:
    """Every load that each city could send, or None if there are too many to list."""
    if most_seats(problem) * max(len(_bundles(problem)), 4) > _MOST_CELLS:
        return None
    totals = np.flatnonzero(np.isfinite(CheapestAircraft(problem, np.zeros(len(problem.sizes))).cost))
    partial = np.searchsorted(totals, np.minimum(problem.population, problem.places + 1))
    can_empty = problem.population <= min(problem.places, totals[-1])
    counts = partial + can_empty
    if counts.sum() * 4 > _MOST_CELLS:
        return None
    city = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(city)) - (counts.cumsum() - counts)[city]
    load = np.minimum(totals[rank], problem.population[city])
    worth = np.zeros(len(city))
    for group, weight in enumerate(problem.weights):
        worth += weight * np.clip(load - problem.ahead[city, group], 0, problem.people[city, group])
    return LoadOptions(city, load, worth, load == problem.population[city])


def find_prices(problem: Problem, options: LoadOptions, plan: Ints, meter: Meter) -> tuple[Prices, Ints]:
    """The prices with the lowest bound found, and the linear programme's plan, rounded down."""
    counts = problem.counts(plan)
    columns = np.column_stack([np.arange(len(counts)), counts])
    deadline = meter.seconds + _SHARE_OF_TIME * meter.seconds_left
    tried = []
    for place, aircraft in _first_guesses(problem):
        prices, chosen = _respond(problem, options, place, aircraft)
        tried.append(prices)
        columns = np.vstack([columns, chosen])
    best = min(tried, key=lambda prices: prices.bound)
    for _ in range(_MOST_ROUNDS):
        columns = np.unique(columns, axis=0)
        solved = _master(problem, columns) if meter.seconds < deadline else None
        if solved is None:
            break
        value, counts, place, aircraft = solved
        # The programme's own prices swing widely; those part of the way to the best so far steady it.
        for step in (1.0, 0.3):
            between = best.aircraft + step * (aircraft - best.aircraft)
            prices, chosen = _respond(problem, options, best.place + step * (place - best.place), between)
            best = min(best, prices, key=lambda prices: prices.bound)
            columns = np.vstack([columns, chosen])
        if reaches(value, best.bound):
            break
    return best, problem.plan(counts)


def _first_guesses(problem: Problem) -> list[tuple[float, Floats]]:
    """The weight of the last person who could be carried, charged for each place or else for each seat."""
    queue = problem.people.sum(axis=0)[problem.boarding_order].cumsum()
    last = np.searchsorted(queue, min(problem.places, int(problem.seats.sum())))
    weight = float(problem.weights[problem.boarding_order[last]])
    seats = problem.sizes.astype(np.float64)
    return [(weight, np.zeros_like(seats)), (0.0, weight * seats)]


def _respond(problem: Problem, options: LoadOptions, place: float, aircraft: Floats) -> tuple[Prices, Ints]:
    """What these prices prove, and each city's best answer to them as a row of its index and its counts."""
    cheapest = CheapestAircraft(problem, aircraft)
    profits = options.worth - place * options.load - cheapest.cost_of(options)
    cities = np.arange(len(problem.people))
    profit = np.maximum.reduceat(profits, np.searchsorted(options.city, cities))
    loss = profit[options.city] - profits
    best = np.flatnonzero(loss == 0)
    best_city = options.city[best]
    # Of equally good loads, the least and the greatest let the programme mix any between.
    ends = np.append(np.searchsorted(best_city, cities), np.searchsorted(best_city, cities, "right") - 1)
    chosen = options.only(best[ends])
    bound = float(profit.sum() + place * problem.places + aircraft @ problem.fleet)
    return Prices(place, aircraft, bound, profit, loss), np.column_stack(
        [chosen.city, cheapest.counts(chosen)]
    )


def _master(problem: Problem, columns: Ints) -> tuple[float, Ints, float, Floats] | None:
    city, counts = columns[:, 0], columns[:, 1:]
    load = np.minimum(counts @ problem.sizes, problem.population[city])
    worth = (problem.intercepts[city] + problem.weights * load[:, None]).min(axis=1)
    model = Programme(maximise=True)
    share = model.variables(np.inf, objective=worth)
    model.add(model.rows(upper=np.ones(len(problem.people)))[city], share)
    places, fleet = model.rows(upper=problem.places), model.rows(upper=problem.fleet)
    model.add(places, share, load)
    column, size = np.nonzero(counts)
    model.add(fleet[size], share[column], counts[column, size])
    answer = model.solve_linear()
    if answer.values is None or answer.duals is None:
        return None
    shares, duals = answer.values, np.maximum(answer.duals, 0.0)
    mixed = np.zeros((len(problem.people), len(problem.sizes)))
    np.add.at(mixed, city, shares[:, None] * counts)
    return float(shares @ worth), np.floor(mixed + 1e-6).astype(np.int64), float(duals[places]), duals[fleet]


# The best way to fill the quarantine when aircraft are only priced: a dynamic programme over people carried.
#
# Loads come in whole aircraft, so some places usually stay empty. Prices alone cannot see that; this can.


class _QuarantineFilling(NamedTuple):
    """No plan loses less than `loss`. `options` has one for each city, or is None if all lose too much."""

    loss: float
    options: LoadOptions | None


def best_filling(
    problem: Problem, options: LoadOptions, prices: Prices, most_loss: float, meter: Meter
) -> _QuarantineFilling | None:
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
        return _QuarantineFilling(most_loss, None)
    if widths.sum() > _MOST_FILLING_CELLS or np.diff(first).max() > np.iinfo(np.uint16).max:
        return None
    starts = np.append(0, widths.cumsum())
    choices = np.empty(starts[-1], dtype=np.uint16)
    losses, below, steps = np.zeros(1), 0, 0
    for city, low in enumerate(lowest):
        own = slice(first[city], first[city + 1])
        after = np.full(widths[city], np.inf)
        picks = choices[starts[city] : starts[city + 1]]
        steps += _extend(losses, options.load[own] + below - low, loss[own], most_loss, after, picks)
        if steps > _MOST_STEPS or meter.spent:
            return None
        losses, below = after, low
    losses = losses + prices.place * (problem.places - below - np.arange(len(losses)))
    if losses.min() > most_loss:
        return _QuarantineFilling(most_loss, None)
    carried = below + int(losses.argmin())
    chosen = np.empty(len(lowest), dtype=np.int64)
    for city in reversed(range(len(lowest))):
        chosen[city] = first[city] + choices[starts[city] + carried - lowest[city]]
        carried -= options.load[chosen[city]]
    return _QuarantineFilling(float(losses.min()), options.only(chosen))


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
