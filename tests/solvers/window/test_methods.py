from dataclasses import replace

import numpy as np
import pytest

from homebound.solvers.budget import Budget
from homebound.solvers.window import problem as p
from homebound.solvers.window.check import breaches, cost
from homebound.solvers.window.methods import METHODS, bvns, first_come, greedy
from homebound.solvers.window.problem import NEVER, Schedule, table
from homebound.solvers.window.seating import with_stand_ins
from tests.solvers.window.builders import DAY, flights, tangled, window
from tests.solvers.window.enumeration import least_cost

every_method = pytest.mark.parametrize("method", METHODS.values(), ids=list(METHODS))


def solved(method, problem, **options):
    result = method(problem, **options)
    assert breaches(problem, result.solution) == []
    assert result.objective == pytest.approx(cost(problem, result.solution))
    return result


@every_method
def test_schedules_keep_every_rule(method):
    trips = sum(len(solved(method, tangled(seed), budget=Budget(400)).solution.trips) for seed in range(150))
    assert trips > 300


def test_a_start_from_another_window_is_repaired():
    for seed in range(100):
        problem = tangled(seed)
        roomy = replace(
            problem, closures=table(p.CLOSURE), outages=table(p.OUTAGE), min_load=0.0, rest_days=0
        )
        start = greedy(roomy).solution.trips[len(problem.fixed) :]
        result = solved(bvns, problem, start=start, budget=Budget(200))
        assert result.objective <= result.start_objective


@pytest.mark.parametrize("seed", range(25))
def test_bvns_matches_enumeration(seed):
    rng = np.random.default_rng(seed)
    parties = [(city, rng.integers(5, 150), weight) for city in (1, 2) for weight in (7, 2)]
    problem = window(
        parties,
        seats=rng.integers(30, 120, 2),
        days=3,
        rooms=rng.integers(60, 300),
        stay=rng.integers(0, 4, 3),
        trip_cost=float(rng.choice([0, 150])),
    )
    assert solved(bvns, problem, seed=seed).objective <= least_cost(problem) + 1e-6


def test_greedy_goes_to_the_most_weight_and_first_come_to_the_longest_wait():
    problem = window([(1, 60, 1), (2, 100, 5), (1, 60, 9)])
    assert flights(greedy(problem).solution) == [(0, 1, 100), (1, 2, 100), (2, 1, 20)]
    problem = window([(1, 80, 1), (2, 100, 9), (1, 60, 9)])
    schedule = first_come(problem).solution
    assert flights(schedule) == [(0, 1, 100), (1, 2, 100), (2, 1, 40)]
    assert schedule.seats[["party", "people"]][:2].tolist() == [(0, 80), (2, 20)]


def test_bvns_counts_room_nights():
    # The heavier people would hold all the rooms to the end; the others are out again after a night.
    problem = window([(1, 100, 3), (2, 100, 2)], rooms=100, stay=[0, 5, 1])
    assert flights(greedy(problem).solution) == [(0, 1, 100)]
    assert flights(bvns(problem).solution) == [(0, 2, 100), (1, 1, 100)]


def test_bvns_counts_aircraft_time():
    problem = window([(1, 100, 3), (2, 100, 2)], minutes=[0, 1500, 180], per_day=NEVER)
    assert flights(greedy(problem).solution) == [(2, 1, 100), (2, 2, 100)]
    assert flights(bvns(problem).solution) == [(0, 2, 100), (2, 1, 100)]


def test_a_trip_must_save_more_than_it_costs():
    # Ten people of weight 2 land five days sooner than if left over.
    assert flights(bvns(window([(1, 10, 2)], trip_cost=99.0)).solution) == [(0, 1, 10)]
    assert flights(bvns(window([(1, 10, 2)], trip_cost=101.0)).solution) == []


def test_ties_go_to_fewer_trips():
    assert flights(bvns(window([(1, 100, 1)], seats=(50, 50, 100))).solution) == [(0, 1, 100)]


def test_ties_go_to_earlier_hours():
    # Both land today in either order. Greedy starts with the heavier, which keeps the others ten hours longer.
    problem = window([(1, 100, 2), (2, 100, 3)], minutes=[0, 60, 300], per_day=NEVER)
    assert flights(greedy(problem).solution) == [(0, 2, 100), (0, 1, 100)]
    assert flights(solved(bvns, problem).solution) == [(0, 1, 100), (0, 2, 100)]


def test_a_long_queue_that_has_aged_does_not_blur_the_groups_above_it():
    aged = [(1, 5, 1 + day / 100) for day in range(30)]
    fixed = table(p.TRIP, carrier=p.NONE, city=[1, 2], seats=100, pickup=60, land=240)
    problem = window([(1, 100, 6), (2, 100, 10), *aged], seats=(), rooms=100, stay=9, fixed=fixed)
    problem.parties["group"] = np.minimum(problem.parties["group"], 2)
    problem = replace(problem, nights=problem.nights[:, :3].copy(), phase_groups=np.ones((1, 3), bool))
    assert solved(bvns, problem).solution.loads.tolist() == [0, 100]


def test_stand_ins_make_a_lawful_schedule_of_one_that_counted_on_more_people():
    trips = 0
    for seed in range(100):
        hoped = tangled(seed)
        real = replace(hoped, parties=hoped.parties[: len(hoped.parties) // 2])
        schedule = with_stand_ins(real, bvns(hoped, budget=Budget(100)).solution)
        assert breaches(real, schedule) == []
        trips += len(schedule.trips) - len(real.fixed)
    assert trips > 100


@every_method
def test_people_of_no_weight_are_fetched_when_that_is_free(method):
    assert flights(method(window([(1, 10, 0)])).solution) == [(0, 1, 10)]


@every_method
def test_min_load_keeps_a_trip_on_the_ground(method):
    assert flights(solved(method, window([(1, 120, 1)], min_load=0.25)).solution) == [(0, 1, 100)]


def test_two_trips_share_a_load_to_reach_min_load():
    problem = window([(1, 120, 1)], seats=(100, 100), min_load=0.5)
    assert sorted(flights(solved(bvns, problem).solution)) == [(0, 1, 50), (0, 1, 70)]


@pytest.mark.parametrize(("change_cost", "first_city"), [(49.0, 2), (51.0, 1)])
def test_announced_trips_change_only_for_more_than_it_costs(change_cost, first_city):
    start = greedy(window([(1, 100, 2), (2, 100, 1)], minutes=660)).solution.trips
    announced = table(p.ANNOUNCED, carrier=0, city=[1, 2], day=[0, 1])
    # Swapping the two now saves 100 weighted days, and changes both.
    problem = window(
        [(1, 100, 1), (2, 100, 2)], minutes=660, days=2, announced=announced, change_cost=change_cost
    )
    problem = replace(problem, ground_minutes=np.full((1, 3), 60))
    assert flights(solved(bvns, problem, start=start).solution)[0][1] == first_city


def test_a_frozen_trip_keeps_its_rooms_from_heavier_people():
    fixed = table(p.TRIP, carrier=p.NONE, city=1, seats=100, pickup=DAY, land=DAY + 180, day=1, promised=60)
    problem = window([(1, 100, 1), (2, 100, 9)], rooms=100, stay=5, fixed=fixed)
    assert flights(solved(bvns, problem).solution) == [(0, 2, 40), (1, 1, 60)]


@every_method
def test_a_family_that_cannot_be_housed_holds_nobody_up(method):
    problem = window([(1, 5, 9), (2, 3, 1)], rooms=4, stay=9)
    problem.parties["whole"][0] = True
    assert flights(solved(method, problem).solution) == [(0, 2, 3)]


@pytest.mark.parametrize(("stops_inbound", "depart"), [(False, 420), (True, 600)])
def test_a_closed_city_under_each_inbound_rule(stops_inbound, depart):
    closures = table(p.CLOSURE, airport=1, start=0, until=600, stops_inbound=stops_inbound)
    assert greedy(window([(1, 10, 1)], closures=closures)).solution.trips["depart"].tolist() == [depart]


def test_an_aircraft_waits_out_a_closure_at_home_rather_than_abroad():
    closures = table(p.CLOSURE, airport=0, start=100, until=3 * DAY)
    assert bvns(window([(1, 10, 1)], closures=closures)).solution.trips["depart"].tolist() == [3 * DAY]


@every_method
@pytest.mark.parametrize("problem", [window([]), window([(1, 5, 1)], seats=()), window([(1, 5, 1)], rooms=0)])
def test_nothing_to_fly(method, problem):
    assert len(solved(method, problem).solution.trips) == 0


def test_work_is_counted_and_repeats():
    problem = window([(city, 300, weight) for city in (1, 2, 3) for weight in (5, 1)], (100, 70), rooms=400)
    first, again = (bvns(problem, budget=Budget(1234), seed=5) for _ in range(2))
    assert first.work == 1234
    assert first.solution.trips.tolist() == again.solution.trips.tolist()
    assert [value for _, value in first.trace] == sorted((value for _, value in first.trace), reverse=True)
    assert first.trace[-1][1] == first.objective


@pytest.mark.parametrize(
    ("part", "column", "value", "words"),
    [
        ("trips", "land", 100, "quicker"),
        ("trips", "day", 3, "its day"),
        ("trips", "depart", -5, "not available"),
        ("seats", "people", 101, "overbooked"),
        ("seats", "people", 100, "overflows"),
        ("seats", "party", 1, "not there"),
    ],
)
def test_the_checker_finds_a_tampered_schedule(part, column, value, words):
    problem = window([(1, 200, 2), (2, 1, 1)], rooms=80)
    good = greedy(problem).solution
    bad = Schedule(good.trips.copy(), good.seats.copy())
    getattr(bad, part)[column][0] = value
    assert any(words in breach for breach in breaches(problem, bad))
