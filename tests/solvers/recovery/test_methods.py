from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from homebound.solvers.budget import Budget
from homebound.solvers.recovery.check import breaches, cost, shortfalls
from homebound.solvers.recovery.exact import exact
from homebound.solvers.recovery.paper import delay, fvns, sals
from homebound.solvers.recovery.problem import CANCELLED, Closure, MovementLimit, Need, NoPlanError, Outage
from homebound.solvers.recovery.search import vns
from tests.solvers.recovery.builders import problem_of, random_problem
from tests.solvers.recovery.enumeration import optimum

METHODS = delay, fvns, sals, vns, exact
A, B, C, D = range(4)
seeds = st.integers(0, 10**6)


def flights(*legs):
    return [[leg] for leg in legs]


def solved(method, problem, **options):
    result = method(problem, **options)
    assert breaches(problem, result.solution) == []
    assert result.objective == cost(problem, result.solution)
    assert result.bound <= result.objective
    return result


@settings(max_examples=60)
@given(seeds)
def test_every_method_keeps_every_rule_and_none_beats_a_bound(seed):
    problem = random_problem(seed, aircraft=4, trips_each=3)
    results = {method: solved(method, problem) for method in METHODS}
    ordered = [results[method].objective for method in (exact, vns, fvns, delay)]
    assert ordered == sorted(ordered)
    assert results[exact].objective <= results[sals].objective <= results[delay].objective
    assert results[exact].optimal
    assert max(result.bound for result in results.values()) == results[exact].objective


@settings(max_examples=60)
@given(seeds)
def test_exact_agrees_with_enumeration_even_from_a_poor_first_plan(seed):
    problem = random_problem(seed, aircraft=2, trips_each=2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("homebound.solvers.recovery.exact.vns", lambda problem, **_: delay(problem))
        result = solved(exact, problem)
    assert result.objective == result.bound == optimum(problem)


def test_vns_nearly_always_finds_the_optimum_of_small_problems():
    problems = [random_problem(seed) for seed in range(60)]
    assert sum(vns(problem).objective > exact(problem).objective for problem in problems) <= 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rotations", [[], [[]], [flights((A, B, 0, 60))]])
def test_nothing_to_repair(method, rotations):
    result = solved(method, problem_of(rotations, cancel_cost=100, closures=(Closure(C, 0, 500),)))
    assert (result.objective, result.optimal) == (0, True)


@pytest.mark.parametrize(("ground_stop", "departure"), [(False, 140), (True, 200)])
def test_inbound_rules(ground_stop, departure):
    problem = problem_of([flights((A, B, 110, 60))], closures=(Closure(B, 100, 200, ground_stop),))
    assert delay(problem).solution.departure.tolist() == [departure]


def test_closures_that_overlap_or_touch_add_up():
    closures = Closure(A, 90, 150), Closure(A, 0, 100), Closure(B, 200, 300), Closure(A, 240, 250)
    assert delay(problem_of([flights((A, B, 10, 60))], closures=closures)).solution.departure[0] == 250


@pytest.mark.parametrize("method", [fvns, sals, vns, exact])
def test_a_swap_stops_knock_on_delay_unless_it_costs_too_much(method):
    rotations = [flights((A, B, 0, 60), (B, C, 90, 60)), flights((B, D, 300, 60))]
    problem = problem_of(rotations, closures=(Closure(A, 0, 100),))
    assert delay(problem).objective == 200
    assert solved(method, problem).solution.aircraft.tolist() == [0, 1, 0]
    assert solved(method, replace(problem, swap_cost=49)).objective == 198
    assert solved(method, replace(problem, swap_cost=50)).solution.aircraft.tolist() == [0, 0, 1]


@pytest.mark.parametrize("method", METHODS)
def test_a_trip_under_way_is_neither_swapped_nor_cancelled(method):
    rotations = [flights((A, B, 0, 60)), flights((A, C, 900, 60))]
    problem = problem_of(rotations, under_way=[0], cancel_cost=1, most_delay=10, outages=(Outage(0, 0, 500),))
    plan = solved(method, problem).solution
    assert (plan.aircraft[0], plan.departure[0]) == (0, 500)


@pytest.mark.parametrize("method", METHODS)
def test_a_flight_past_the_limit_takes_only_its_round_trip_with_it(method):
    rotation = flights((A, B, 0, 60), (B, A, 100, 60), (A, C, 200, 60), (C, A, 300, 60))
    problem = problem_of([rotation], cancel_cost=10_000, most_delay=120, closures=(Closure(B, 90, 900),))
    assert solved(method, problem).solution.aircraft.tolist() == [CANCELLED, CANCELLED, 0, 0]


@pytest.mark.parametrize("method", [vns, exact])
def test_a_later_round_trip_goes_ahead_of_one_that_has_to_wait(method):
    rotation = [[(A, B, 0, 60), (B, A, 90, 60)], [(A, C, 200, 60), (C, A, 290, 60)]]
    plan = solved(method, problem_of([rotation], closures=(Closure(B, 0, 600),))).solution
    assert plan.departure.tolist() == [540, 630, 200, 290]


@pytest.mark.parametrize("method", [vns, exact])
def test_the_scarce_slot_goes_to_the_fuller_flight(method):
    problem = problem_of(
        [flights((A, B, 0, 60)), flights((A, C, 5, 60))], limits=(MovementLimit(A, 0, 30, 1),)
    )
    problem.legs.weight[1] = 10
    assert delay(problem).solution.departure.tolist() == [0, 30]
    assert solved(method, problem).solution.departure.tolist() == [30, 5]


@pytest.mark.parametrize("method", [vns, exact])
def test_a_needed_aircraft_is_given_the_rotation_that_ends_there(method):
    rotations = [flights((A, B, 0, 60)), flights((A, C, 0, 60))]
    problem = problem_of(rotations, needs=(Need(C, (0,), 1),), shortfall_cost=1000)
    assert shortfalls(problem, delay(problem).solution) == [1]
    assert solved(method, problem).solution.aircraft.tolist() == [1, 0]


def test_vns_brings_back_trips_that_only_a_chain_of_swaps_can_save():
    problem = replace(random_problem(98, aircraft=4, trips_each=12), limits=(), needs=(), swap_cost=0)
    best = exact(problem)
    assert best.optimal
    assert vns(problem, retry=False, effort=2).objective > solved(vns, problem).objective == best.objective


def test_exact_starts_its_trace_from_the_plan_in_force():
    problem = random_problem(5, aircraft=4, trips_each=6)
    result = exact(problem)
    assert result.start_objective == delay(problem).objective > result.objective


def test_a_broken_rotation_that_cannot_be_cancelled_is_refused():
    with pytest.raises(NoPlanError, match="Trip 1"):
        delay(problem_of([flights((A, B, 0, 60), (C, A, 100, 60))]))


def test_vns_repeats_exactly_and_never_loses_a_warm_start():
    problem = random_problem(5, aircraft=10, trips_each=8)
    first, second = (solved(vns, problem, seed=3, budget=Budget(work=300_000)) for _ in range(2))
    assert np.array_equal(first.solution.aircraft, second.solution.aircraft)
    assert first.trace == second.trace
    assert first.start_objective == delay(problem).objective > first.objective
    assert solved(vns, problem, start=first.solution, budget=Budget(work=0)).objective <= first.objective


def test_exact_out_of_time_gives_a_plan_and_a_gap():
    result = solved(exact, random_problem(5, aircraft=10, trips_each=8), budget=Budget(seconds=0))
    assert not result.optimal
    assert result.bound < result.objective
