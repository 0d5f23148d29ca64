import numpy as np
import pytest
from hypothesis import given

from homebound.solvers.assignment.generator import Recipe, generate
from homebound.solvers.assignment.methods import METHODS
from homebound.solvers.assignment.problem import IDLE, Problem
from homebound.solvers.budget import Budget
from tests.solvers.assignment.builders import (
    FIVE_CITIES_OPTIMA,
    WEIGHTS,
    checked,
    enumerated,
    five_cities,
    small_problems,
)

every_method = pytest.mark.parametrize("method", METHODS)


def solve(method, problem, *, work=None, seed=0, start=None):
    result = METHODS[method](problem, budget=Budget(work), seed=seed, start=start)
    assert checked(problem, result.solution) == pytest.approx(result.objective, rel=1e-12)
    return result


@pytest.mark.parametrize(("aircraft", "rooms", "optimum"), FIVE_CITIES_OPTIMA)
def test_five_cities(aircraft, rooms, optimum):
    problem = five_cities(aircraft, rooms)
    assert enumerated(problem) == optimum
    assert solve("bvns", problem).objective == optimum
    for method in ("exact", "paper-milp"):
        result = solve(method, problem)
        assert (result.objective, result.bound, result.optimal) == (optimum, optimum, True)


@every_method
@pytest.mark.parametrize(
    ("people", "weights", "seats", "places", "optimum"),
    [
        ([[0, 0, 0, 2000], [100, 200, 300, 400]], WEIGHTS, [300, 300], 4000, 3400),
        ([[100, 100, 100, 100], [100, 0, 0, 0]], WEIGHTS, [500], 4000, 2200),
        ([[100, 100, 100, 100], [300, 200, 100, 0]], WEIGHTS, [0, 0], 4000, 0),
        ([[100, 100, 100, 100], [300, 200, 100, 0]], WEIGHTS, [300, 300], 0, 0),
        ([[100, 100, 200, 100], [100, 0, 0, 0]], [10, 0, 4, 2], [300, 300], 4000, 2800),
    ],
)
def test_the_replications_outliers(method, people, weights, seats, places, optimum):
    assert solve(method, Problem.of(people, weights, seats, places)).objective == optimum


@every_method
@pytest.mark.parametrize(
    "problem",
    [
        Problem.of([], [1], [100], 50),
        Problem.of([[]], [], [100], 50),
        Problem.of([[5]], [1], [], 50),
        Problem.of([[0], [0]], [1], [100], None),
        Problem.of([[5]], [0], [100], None),
        Problem.of([[1000]], [1], [300, 300], 299),
    ],
    ids=["no cities", "no groups", "no fleet", "nobody", "no weight", "too few places for a full aircraft"],
)
def test_nothing_flies_where_nothing_can_be_gained(method, problem):
    result = solve(method, problem)
    assert result.objective == 0
    assert (result.solution == IDLE).all()


@given(small_problems())
def test_every_method_against_enumeration(problem):
    optimum = enumerated(problem)
    for method in METHODS:
        proves = method in ("exact", "paper-milp")
        result = solve(method, problem, work=None if proves else 20_000)
        assert result.objective - 1e-6 <= optimum <= result.bound + 1e-6
        assert result.optimal or not proves
        if result.optimal or method == "bvns":
            assert result.objective == pytest.approx(optimum)


@every_method
def test_no_aircraft_is_sent_to_fetch_nobody(method):
    result = solve(method, Problem.of([[450], [20]], [1], [300] * 6, None))
    assert sorted(result.solution) == [IDLE, IDLE, IDLE, 0, 0, 1]


@every_method
def test_a_warm_start_is_kept_when_there_is_no_budget(method):
    best = np.array([0, 0, 0, 1, 3, 4, 4, 4])
    assert solve(method, five_cities(), work=0, start=best).objective == 15900


@every_method
def test_a_warm_start_that_no_longer_fits_is_trimmed(method):
    stale = np.array([0, 0, 0, 1, 7, 4, 4, 4])
    assert solve(method, five_cities(rooms=700), work=100, start=stale).objective > 0


def test_greedy_lets_the_smallest_aircraft_choose_first():
    problem = Problem.of([[100, 0], [0, 300]], [10, 1], [300, 100], None)
    assert solve("greedy", problem).solution.tolist() == [1, 0]


def test_greedy_draws_among_equal_cities():
    problem = Problem.of([[100]] * 3, [1], [100], None)
    assert {solve("greedy", problem, seed=seed).solution[0] for seed in range(20)} == {0, 1, 2}


@pytest.mark.parametrize("method", ["bvns", "paper-bvns"])
def test_a_search_repeats_with_its_seed_and_improves_on_its_start(method):
    problem = generate(Recipe("balanced", 20, 60, 4, True, 1.2))
    first, again = (solve(method, problem, work=300_000, seed=3) for _ in range(2))
    assert first.solution.tolist() == again.solution.tolist()
    assert first.trace == again.trace
    assert first.objective > first.start_objective == solve("greedy", problem, seed=3).objective
    assert 300_000 <= first.work < 310_000


@pytest.mark.parametrize("places_per_seat", [0.8, 1.2])
def test_bvns_comes_close_to_the_optimum_of_a_large_instance(places_per_seat):
    problem = generate(Recipe("balanced", 150, 600, 6, True, places_per_seat), seed=1)
    assert solve("bvns", problem, work=5_000_000).objective >= 0.9998 * solve("exact", problem).objective
