"""An integer programme with a count for each city and size of aircraft.

It is weaker than the flow model, but its size does not depend on how many totals the seats can add up to.
"""

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.assignment.mip import Model
from homebound.solvers.assignment.prices import Prices
from homebound.solvers.assignment.problem import Problem


class CompactModel:
    def __init__(self, problem: Problem, prices: Prices | None) -> None:
        self.model = model = Model()
        population, sizes = problem.population, problem.sizes
        zeros = np.zeros(len(population))
        enough = -(-np.minimum(population, problem.places)[:, None] // sizes)
        self._counts = counts = model.variables(np.minimum(problem.fleet, enough), whole=True)
        boarded = model.variables(problem.people, worth=problem.weights)
        emptied = model.variables(population <= problem.places, whole=True)
        empty_seats = model.variables(zeros + sizes[-1] - 1, whole=True)

        filled = model.rows(zeros, zeros)
        model.add(filled[:, None], counts, sizes)
        model.add(filled[:, None], boarded, -1)
        model.add(filled, empty_seats, -1)
        full_unless_emptied = model.rows(upper=zeros)
        model.add(full_unless_emptied, empty_seats)
        model.add(full_unless_emptied, emptied, 1 - sizes[-1])
        all_board = model.rows(lower=0 * problem.people)
        model.add(all_board, boarded)
        model.add(all_board, emptied[:, None], -problem.people)

        # Stating the places in whole aircraft lets the solver reason about what they can add up to.
        flown = model.variables(problem.fleet, whole=True)
        fleet = model.rows(0 * sizes, 0 * sizes)
        model.add(fleet, counts)
        model.add(fleet, flown, -1)
        places = model.rows(upper=problem.places)
        model.add(places, flown, sizes)
        model.add(places, empty_seats, -1)
        self.outline = np.concatenate([flown, emptied, empty_seats])

        if prices is not None:
            # With these rows the relaxation is no weaker than the priced bound.
            profit = model.rows(upper=prices.profit + 1e-9 * (1 + prices.profit))[:, None]
            model.add(profit, boarded, problem.weights - prices.place)
            model.add(profit, counts, -prices.aircraft)

    def counts(self, values: Floats) -> Ints:
        return np.rint(values[self._counts]).astype(np.int64)
