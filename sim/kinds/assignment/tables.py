"""A phase's plan as tables and totals."""

import numpy as np
import pandas as pd

from homebound.sim.kinds.assignment.phase import Phase
from homebound.solvers.arrays import Ints
from homebound.solvers.assignment.problem import IDLE


def plan_tables(phase: Phase, plan: Ints) -> dict[str, pd.DataFrame]:
    problem = phase.problem
    loads, counts = problem.loads(plan), problem.counts(plan)
    cities = pd.array(phase.cities, dtype="str")
    city_of, group_of = np.indices(problem.people.shape).reshape(2, -1)
    assignments = {
        "aircraft": pd.array(phase.aircraft, dtype="str"),
        "seats": problem.seats,
        "city": cities.take(plan, allow_fill=True),
        "people": _people_on_board(problem.seats, plan, loads),
    }
    by_city = {
        "city": cities,
        "aircraft": counts.sum(axis=1),
        "seats": counts @ problem.sizes,
        "waiting": problem.population,
        "carried": loads,
        "objective": problem.worth(loads),
    }
    by_group = {
        "city": cities[city_of],
        "group": pd.array(phase.groups, dtype="str")[group_of],
        "weight": problem.weights[group_of],
        "waiting": problem.people.ravel(),
        "carried": problem.boarded(loads).ravel(),
    }
    return {
        "assignments": pd.DataFrame(assignments),
        "cities": pd.DataFrame(by_city),
        "groups": pd.DataFrame(by_group),
    }


def totals(phase: Phase, plan: Ints) -> dict[str, int | None]:
    carried = int(phase.problem.loads(plan).sum())
    return {
        "waiting": int(phase.problem.population.sum()),
        "carried": carried,
        "rooms": phase.rooms,
        "rooms_used": phase.rooms_for(carried),
    }


def _people_on_board(seats: Ints, plan: Ints, loads: Ints) -> Ints:
    """A city's aircraft fill in the order of the fleet."""
    left, people = loads.copy(), np.zeros_like(seats)
    for aircraft in np.flatnonzero(plan != IDLE):
        people[aircraft] = min(seats[aircraft], left[plan[aircraft]])
        left[plan[aircraft]] -= people[aircraft]
    return people
