from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from homebound.solvers.air_service.check import breaches
from homebound.solvers.air_service.exact import exact
from homebound.solvers.air_service.problem import Fixed
from homebound.solvers.air_service.reasons import unservable
from homebound.solvers.air_service.search import on_fixed_routes, seated, tabu
from homebound.solvers.budget import Budget
from tests.solvers.air_service.builders import by_exact, by_tabu, random_day

seeds = st.integers(0, 10**6)


def rank(problem, point):
    return point.priority_spilled, max(point.spilled, problem.max_spill), round(point.objective, 1)


@settings(max_examples=25)
@given(seeds, st.sampled_from([3, 6, None]))
def test_the_checker_accepts_every_plan_and_rejects_it_broken(seed, max_legs):
    problem = random_day(seed, 9, 5, 14, max_legs)
    plan = by_tabu(problem, 800, seed=seed).plan
    assume(plan.bookings)
    first = plan.bookings[0]
    crowded = replace(plan, bookings=(*plan.bookings, first._replace(people=16)))
    hurried = replace(plan, legs=(plan.legs[0]._replace(arrival=plan.legs[0].arrival - 1), *plan.legs[1:]))
    astray = replace(plan, legs=plan.legs[:-1], bookings=())
    assert all(breaches(problem, broken) for broken in (crowded, hurried, astray))


def test_tabu_finds_the_optimum_of_tiny_days_and_never_beats_a_proof():
    # These include days on which CP-SAT's default presolve proves a wrong optimum.
    misses = 0
    for seed in (*range(20), 36, 50, 63):
        problem = random_day(seed, 4, 2, 3, 4)
        best, found = by_exact(problem), by_tabu(problem)
        assert rank(problem, best.point) <= rank(problem, found.point)
        assert not unservable(problem).keys() & {booking.request for booking in best.plan.bookings}
        misses += rank(problem, best.point) != rank(problem, found.point)
    assert misses <= 1


@pytest.mark.parametrize("seed", range(8))
def test_the_flow_carries_as_many_as_the_exact_flow(seed):
    # Routes made for other requests, so that seats and connections are scarce.
    other = random_day(seed, 6, 4, 8, 4)
    plan = by_tabu(other, 500).plan
    wanted = [replace(each, priority=0) for each in random_day(seed + 100, 6, 4, 10, 4).requests]
    problem = replace(other, requests=tuple(wanted))
    routes = [[Fixed(leg.destination) for leg in plan.route(number)] for number in range(4)]
    best = by_exact(on_fixed_routes(problem, routes))
    flow = seated(problem, routes)
    assert breaches(problem, flow) == []
    assert sum(flow.left_behind(problem)) == best.point.spilled


def test_a_seed_repeats():
    problem = random_day(1, 9, 5, 14, 6)
    assert by_tabu(problem, 2000, seed=3) == by_tabu(problem, 2000, seed=3)


@settings(max_examples=10)
@given(seeds)
def test_a_warm_start_is_never_made_worse(seed):
    problem = random_day(seed, 8, 4, 10, 6)
    good = by_tabu(problem, 2000)
    assert rank(problem, by_tabu(problem, 1, seed=1, start=good.plan).point) <= rank(problem, good.point)


@settings(max_examples=10)
@given(seeds)
def test_a_start_from_another_day_is_mended(seed):
    stale = by_tabu(random_day(seed + 1, 8, 4, 10, 6), 300).plan
    problem = random_day(seed, 8, 4, 10, 6)
    assert breaches(problem, by_tabu(problem, 300, start=stale).plan) == []


def test_no_time_still_gives_a_plan_and_a_true_bound():
    problem = replace(random_day(2, 4, 2, 3, 4), max_spill=0)
    best = by_exact(problem).point
    hurried = exact(problem, budget=Budget(seconds=0), start=best.plan)
    assert not hurried.optimal
    assert 0 < hurried.bound <= best.objective
    assert tabu(problem, budget=Budget(seconds=0)).solution.plan.bookings
