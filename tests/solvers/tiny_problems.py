"""Every solver's kernels on problems so small that plain Python gets through them."""

from homebound.solvers.air_service.search import tabu
from homebound.solvers.assignment.methods import METHODS as ASSIGNMENT
from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.search import alns
from homebound.solvers.recovery.paper import fvns, sals
from homebound.solvers.recovery.search import vns
from homebound.solvers.window.methods import METHODS as WINDOW
from tests.solvers.air_service import builders as air_service
from tests.solvers.assignment.builders import five_cities
from tests.solvers.dial_a_flight import builders as dial_a_flight
from tests.solvers.recovery.builders import random_problem
from tests.solvers.window.builders import tangled


def objectives():
    for seed in (1, 2):
        for methods, problem, work in (
            (ASSIGNMENT.values(), five_cities(), 500),
            ([fvns, sals, vns], random_problem(seed), 2000),
            ([tabu], air_service.random_day(seed, 4, 2, 3, 4), 40),
            ([alns], dial_a_flight.random_day(seed, 4), 60),
            (WINDOW.values(), tangled(seed), 30),
        ):
            for method in methods:
                result = method(problem, budget=Budget(work), seed=seed)
                yield f"{method.__module__}.{method.__name__} {result.objective:.4f} {result.work}"


if __name__ == "__main__":
    for line in objectives():
        print(line)
