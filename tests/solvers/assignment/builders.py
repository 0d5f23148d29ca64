"""Small problems, and their optima by enumeration."""

from itertools import product

from hypothesis import strategies as st

from homebound.solvers.assignment.check import breaches, recount
from homebound.solvers.assignment.problem import IDLE, Problem

WEIGHTS = [10, 6, 4, 2]
# Table 2 of Al-Shihabi and Mladenović (2022).
FIVE_CITIES = [
    [200, 300, 100, 100],
    [300, 100, 200, 0],
    [50, 100, 350, 150],
    [250, 150, 200, 200],
    [500, 0, 150, 50],
]
# (aircraft, rooms, optimum): their Table 3, with 15,900 and 18,800 as corrected by the replication.
FIVE_CITIES_OPTIMA = [
    (2, 2000, 6000),
    (4, 2000, 11400),
    (6, 2000, 15500),
    (8, 2000, 15900),
    (8, 2500, 18500),
    (10, 2500, 18800),
    (10, 3000, 20900),
    (12, 3000, 20900),
    (12, 3500, 21600),
    (12, 4000, 21600),
    (14, 4000, 21900),
]


def five_cities(aircraft=8, rooms=2000):
    return Problem.of(FIVE_CITIES, WEIGHTS, [300] * aircraft, rooms)


def enumerated(problem):
    """The best objective over every plan. Aircraft of one size take their cities in order."""
    seats = problem.seats.tolist()
    plans = [()]
    for aircraft, size in enumerate(seats):
        same = aircraft > 0 and seats[aircraft - 1] == size
        pairs = product(plans, range(IDLE, len(problem.people)))
        plans = [(*plan, city) for plan, city in pairs if not same or city >= plan[-1]]
    return max(_score(problem, plan) for plan in plans)


def checked(problem, plan):
    assert breaches(problem, plan) == []
    return recount(problem, plan)


def _score(problem, plan):
    return -1.0 if breaches(problem, plan) else recount(problem, plan)


@st.composite
def small_problems(draw):
    """Seats that share no factor, ties, zeros, and weights in any order."""
    groups = draw(st.integers(1, 3))
    scale = draw(st.sampled_from([12, 400]))
    row = st.lists(st.integers(0, scale), min_size=groups, max_size=groups)
    people = draw(st.lists(row, min_size=1, max_size=4))
    weight = st.integers(0, 10) | st.floats(0.01, 50)
    weights = draw(st.lists(weight, min_size=groups, max_size=groups))
    sizes = draw(st.lists(st.integers(0, scale), min_size=1, max_size=4))
    seats = sorted(draw(st.lists(st.sampled_from(sizes), min_size=1, max_size=5)))
    return Problem.of(people, weights, seats, draw(st.none() | st.integers(0, sum(seats))))


def awkward_problem(rng, cities, aircraft):
    """Uneven cities, awkward seats, and places for part of the fleet."""
    seats = sorted(rng.choice(rng.integers(70, 400, 3), aircraft))
    people = rng.lognormal(0, 0.7, (cities, 3))
    people *= sum(seats) * rng.choice([0.7, 1, 2]) / people.sum()
    weights = rng.integers(0, 11, 3) if rng.random() < 0.5 else 10 * rng.random(3)
    return Problem.of(people, weights, seats, int(sum(seats) * rng.choice([0.5, 0.8, 1.2])))
