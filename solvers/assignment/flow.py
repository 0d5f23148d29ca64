"""An integer programme in which each city picks a load, and the aircraft are a flow through totals of seats.

An arc from t to t + s seats is one aircraft of s seats, and a path from 0 is the aircraft of one city.
Nothing says which city's path is which, so the model has none of the symmetry that stalls the paper's.
"""

from collections import defaultdict

import numpy as np

from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.assignment.mip import Model
from homebound.solvers.assignment.prices import Hire, Options, Prices
from homebound.solvers.assignment.problem import Problem


def useful_arcs(problem: Problem, options: Options, prices: Prices, most_loss: float) -> Bools:
    """`[size, total]`: whether a path to one of `options` can take that arc within `most_loss`."""
    before = Hire(problem, prices.aircraft).cost
    margin = options.worth - prices.place * options.load - prices.profit[options.city]
    after = np.full(len(before), -np.inf)
    np.maximum.at(after, options.load[options.empties], margin[options.empties])
    after = np.maximum.accumulate(after)
    np.maximum.at(after, options.load, margin)
    needed = np.arange(len(before)) < options.load.max()
    arcs = np.zeros((len(problem.sizes), len(before)), dtype=np.bool_)
    # A path takes its aircraft from the largest down, so only smaller ones can follow an arc.
    for size, (seats, price) in enumerate(zip(problem.sizes.tolist(), prices.aircraft, strict=True)):
        for end in range(len(after) - seats, 0, -seats):
            span = slice(max(end - seats, 0), end)
            np.maximum(after[span], after[span.start + seats : end + seats] - price, out=after[span])
        if seats < len(before):
            arcs[size, :-seats] = before[:-seats] + price - after[seats:] <= most_loss
    reached = np.arange(len(before)) == 0
    for size in reversed(range(len(problem.sizes))):
        seats = int(problem.sizes[size])
        arcs[size] &= needed
        for _ in range(min(problem.fleet[size], len(before) // seats) - 1):
            reached[seats:] |= (reached & arcs[size])[:-seats]
        arcs[size] &= reached
        reached[seats:] |= arcs[size, :-seats]
    return arcs


class FlowModel:
    """The phase, held to `options` and `arcs`."""

    def __init__(self, problem: Problem, options: Options, arcs: Bools) -> None:
        self.model = model = Model()
        self._problem, self._options = problem, options
        self._size, self._tail = np.nonzero(arcs)
        self._head = self._tail + problem.sizes[self._size]
        self._picks = model.variables(1, worth=options.worth, whole=True)
        self._flows = model.variables(problem.fleet[self._size], whole=True)
        cities = np.ones(len(problem.people))
        model.add(model.rows(cities, cities)[options.city], self._picks)
        flown = model.variables(problem.fleet, whole=True)
        fleet = model.rows(0 * problem.fleet, 0)
        model.add(fleet[self._size], self._flows)
        model.add(fleet, flown, -1)

        totals = np.unique(np.concatenate([[0], self._tail, self._head, options.load[~options.empties]]))
        supply = np.where(totals == 0, -len(cities), 0)
        balance = model.rows(supply, supply)
        model.add(balance[np.searchsorted(totals, self._head)], self._flows)
        model.add(balance[np.searchsorted(totals, self._tail)], self._flows, -1)
        partial = ~options.empties
        model.add(balance[np.searchsorted(totals, options.load[partial])], self._picks[partial], -1)

        # Paths left over at a total may empty any city of that many people or fewer.
        levels = np.unique(np.append(0, options.load[options.empties]))
        covering = model.rows(0 * levels, np.inf)
        left_over, passed_down = (
            model.variables(np.inf + totals, whole=True),
            model.variables(np.inf + levels[1:]),
        )
        model.add(balance, left_over, -1)
        model.add(covering[np.searchsorted(levels, totals, "right") - 1], left_over)
        model.add(covering[1:], passed_down, -1)
        model.add(covering[:-1], passed_down)
        model.add(covering[np.searchsorted(levels, options.load[~partial])], self._picks[~partial], -1)

        # Stating the places in whole aircraft lets the solver reason about what they can add up to.
        places = model.rows(upper=problem.places)
        model.add(places, flown, problem.sizes)
        model.add(places, left_over, -totals)
        model.add(places, self._picks[~partial], options.load[~partial])
        # Once these are settled, so are the places used, and the rest is easy.
        self.outline = np.concatenate([flown, left_over, self._picks[~partial]])

    def counts(self, values: Floats) -> Ints:
        """Split the flow into paths, and hand them to the cities."""
        paths = self._paths(np.rint(values[self._flows]).astype(np.int64))
        picked = self._options.only(values[self._picks] > 0.5)
        counts = np.zeros((len(self._problem.people), len(self._problem.sizes)), dtype=np.int64)
        for option in np.lexsort((picked.load, picked.empties)):
            total = min(total for total, found in paths.items() if found and total >= picked.load[option])
            np.add.at(counts[picked.city[option]], paths[total].pop(), 1)
        return counts

    def _paths(self, flows: Ints) -> dict[int, list[list[int]]]:
        paths: dict[int, list[list[int]]] = defaultdict(list)
        paths[0] = [[] for _ in self._problem.people]
        for arc in np.argsort(self._tail, kind="stable"):
            for _ in range(flows[arc]):
                paths[self._head[arc]].append([*paths[self._tail[arc]].pop(), self._size[arc]])
        return paths
