from dataclasses import replace

import pytest

from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.problem import Aircraft, Request, Solution
from homebound.solvers.dial_a_flight.search import PARTS, alns
from tests.solvers.dial_a_flight.builders import left_behind, line, random_day, solve


@pytest.mark.parametrize("seed", range(8))
def test_a_crowded_day_with_every_rule_passes_the_checker(seed):
    problem = random_day(seed, requests=40, strips=7, aircraft=5, length=800)
    problem = replace(
        problem,
        models=(replace(problem.models[0], range_km=500), problem.models[1]),
        aircraft=tuple(
            replace(each, most_legs=5 + k, expected_at=k) for k, each in enumerate(problem.aircraft)
        ),
    )
    assert len(solve(problem, work=40_000).unserved) < 30


@pytest.fixture(scope="module")
def day():
    return random_day(3, requests=30, strips=6, aircraft=6, length=900)


def test_a_seed_repeats(day):
    first, second, other = (alns(day, budget=Budget(work=150_000), seed=seed) for seed in (1, 1, 2))
    assert (first.solution, first.trace, first.iterations) == (
        second.solution,
        second.trace,
        second.iterations,
    )
    assert other.trace != first.trace


def test_the_search_improves_on_its_first_plan(day):
    first, searched = solve(day, work=0), solve(day, work=50_000)
    assert (left_behind(day, searched), searched.objective) < (left_behind(day, first), first.objective)


def test_a_warm_start_is_never_made_worse(day):
    start = solve(day, work=50_000)
    for work in (0, 2_000):
        again = solve(day, work=work, seed=9, start=start)
        assert (left_behind(day, again), again.objective) <= (left_behind(day, start), start.objective + 1e-6)


def test_a_warm_start_for_another_day_is_mended(day):
    stale = solve(random_day(4, requests=30, strips=6, aircraft=6, length=900))
    assert len(solve(day, start=stale).unserved) <= len(solve(day, work=0).unserved)


def test_a_warm_start_drops_the_legs_that_nobody_needs_now():
    start = solve(line([0, 100], [Request(0, 1)]))
    assert solve(line([0, 100], []), work=0, start=start).routes == ((),)


@pytest.mark.parametrize("part", PARTS)
def test_the_search_works_without_any_one_part(day, part):
    assert len(solve(day, work=3_000, without=[part]).unserved) <= len(solve(day, work=0).unserved) + 2


def test_an_unknown_part_is_refused(day):
    with pytest.raises(ValueError, match="no part called 'luck'"):
        solve(day, without=["luck"])


def test_no_requests_or_no_aircraft():
    assert solve(line([0, 100], [])) == Solution(((),))
    assert solve(line([0, 100], [Request(0, 1)], aircraft=[])).unserved == {0: "fleet"}


def test_a_dear_day_uses_fewer_aircraft():
    requests = [Request(0, 1, pickup=(480, 480)), Request(0, 2, pickup=(480, 480), max_stops=0)]

    def used(daily_cost):
        fleet = [Aircraft(0, 0, daily_cost=daily_cost)] * 2
        return sum(map(bool, solve(line([0, 100, -100], requests, aircraft=fleet)).routes))

    assert (used(10), used(1800)) == (2, 1)


def test_a_request_that_goes_nowhere_is_refused():
    with pytest.raises(ValueError, match="starts and ends"):
        line([0, 100], [Request(1, 1)])
