from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.check import breaches
from homebound.solvers.dial_a_flight.exact import exact
from homebound.solvers.dial_a_flight.problem import Aircraft, Request
from tests.solvers.dial_a_flight.builders import calls, left_behind, line, random_day, solve, tiny_day


def proved(problem):
    result = exact(problem, budget=Budget(), seed=0)
    assert breaches(problem, result.solution) == []
    assert result.optimal and result.bound == pytest.approx(result.objective)
    return result.solution


@given(seed=st.integers(0, 10**6))
def test_the_search_finds_the_optimum_of_a_tiny_day(seed):
    problem = tiny_day(seed)
    found, best = solve(problem), proved(problem)
    assert left_behind(problem, found) == left_behind(problem, best)
    assert found.objective == pytest.approx(best.objective)


@pytest.mark.parametrize("seed", range(4))
def test_it_is_never_beaten_where_aircraft_are_expected_elsewhere(seed):
    problem = random_day(seed, requests=3)
    problem = replace(problem, aircraft=tuple(replace(each, expected_at=1) for each in problem.aircraft))
    found, best = solve(problem), proved(problem)
    assert (left_behind(problem, best), best.objective) <= (
        left_behind(problem, found),
        found.objective + 1e-6,
    )


def test_it_finds_a_plan_that_the_search_cannot_build():
    """Three strips are open in turn, so the aircraft must wait twice on its way."""
    hours = [(360, 400), (400, 600), (600, 800), (900, 1000)]
    strips = {
        k: {"opens": opens, "last_landing": last, "last_takeoff": last}
        for k, (opens, last) in enumerate(hours)
    }
    problem = line([0, 200, 400, 840], [Request(0, 3)], strips=strips)
    assert calls(proved(problem).routes[0]) == [1, 2, 3]


def test_an_aircraft_that_cannot_get_home_still_has_a_best_day():
    fleet = [Aircraft(0, 1, ready=1000, must_end_at=0)]
    solution = proved(line([0, 900, 1000], [Request(1, 2)], aircraft=fleet))
    assert (calls(solution.routes[0]), solution.stranded) == ([2], (0,))


def test_a_budget_that_runs_out_leaves_a_plan_but_no_proof():
    problem = random_day(1, requests=4)
    result = exact(problem, budget=Budget(work=3), seed=0)
    assert (result.optimal, result.bound, breaches(problem, result.solution)) == (False, None, [])
