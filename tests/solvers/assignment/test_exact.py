import numpy as np
import pytest

from homebound.solvers.assignment import exact as module
from homebound.solvers.assignment.exact import exact
from homebound.solvers.assignment.generator import Recipe, generate, study
from homebound.solvers.assignment.problem import Problem
from homebound.solvers.budget import Budget
from tests.solvers.assignment.builders import awkward_problem, checked, enumerated

# The search finds most small optima by itself, and would hide a bound that cuts them off.
NO_SEARCH = {"improve": lambda problem, *_: problem.idle_plan()}
NO_FILLING = {"best_filling": lambda *_: None}
LARGE_FLEET = {**NO_SEARCH, "best_for_small_fleet": lambda *_: None}
ROUTES = {
    "small fleet": {**NO_SEARCH, **NO_FILLING, "FlowModel": None, "CompactModel": None},
    "filling and flow": LARGE_FLEET,
    "flow": {**LARGE_FLEET, **NO_FILLING},
    "priced compact": {**LARGE_FLEET, "MOST_ARCS": -1},
    "compact": {**NO_SEARCH, "list_options": lambda _: None},
}


def proved(problem):
    result = exact(problem, budget=Budget(), seed=0)
    assert result.optimal
    assert result.bound == result.objective == pytest.approx(checked(problem, result.solution), rel=1e-12)
    return result.objective


@pytest.mark.parametrize("route", ROUTES)
def test_each_route_to_a_proof_agrees_with_enumeration(route, monkeypatch):
    for name, value in ROUTES[route].items():
        monkeypatch.setattr(module, name, value)
    for seed in range(15):
        problem = awkward_problem(np.random.default_rng(seed), cities=4, aircraft=6)
        assert proved(problem) == pytest.approx(enumerated(problem), rel=1e-9), seed


@pytest.mark.parametrize("recipe", study()[4::29], ids=lambda recipe: recipe.name)
def test_it_proves_instances_of_the_papers_size(recipe):
    problem = generate(recipe)
    assert 0.98 * problem.ceiling < proved(problem) <= problem.ceiling * (1 + 1e-12)


def test_out_of_time_it_gives_a_plan_and_a_true_bound():
    problem = generate(Recipe("balanced", 40, 150, 6, False, 1.2), sizes=(189, 277, 342))
    hurried = exact(problem, budget=Budget(seconds=0), seed=0)
    assert not hurried.optimal
    assert 0 < checked(problem, hurried.solution) < proved(problem) <= hurried.bound


@pytest.mark.parametrize(
    "weights", [[1e6, 1e3, 1], [1e-9, 3e-9, 7e-10], [1 / 3, 0.1, 2**0.5], [1e15, 2e15, 0]]
)
def test_weights_of_any_scale(weights):
    people = [[120, 310, 95], [260, 40, 333], [15, 222, 180]]
    problem = Problem.of(people, weights, [189, 189, 277, 342, 342], 1000)
    assert proved(problem) == pytest.approx(enumerated(problem), rel=1e-9, abs=0)


def test_totals_of_seats_too_many_to_list():
    people = [[9_000_001, 4_000_000], [3_000_000, 8_000_003]]
    problem = Problem.of(people, [3, 1], [4_000_037, 5_000_011, 7_000_003], 13_000_000)
    assert proved(problem) == enumerated(problem)
