"""The behaviours that Appendix G of the thesis verifies, and the planner's controls, by both methods."""

import math
from dataclasses import replace

import pytest

from homebound.solvers.air_service.problem import Fixed
from homebound.solvers.air_service.return_legs import within_reach
from tests.solvers.air_service.builders import A, B, C, by_exact, by_tabu, day, plane, request, stops

pytestmark = pytest.mark.parametrize("solve", [by_tabu, by_exact])


def relay(wanted, at_b=None):
    """Only P has the range for A, and only Q can land at C."""
    fleet = [plane("P", runway_m=900), plane("Q", B, runway_m=200, range_nm=90, speed_kt=40)]
    airports = {A: {"fuel": False}, B: at_b or {}, C: {"runway_m": 300}}
    return day(fleet, wanted, ((0, 0), (0, 60), (0, 100)), airports, transfer_minutes=45)


def test_the_shortest_open_way_home_is_taken(solve):
    problem = day([plane(base=C)], [request(C, B)])
    assert stops(problem, solve(problem).plan) == "CBC"
    problem.distance_nm[B, C] = math.inf
    choice = solve(problem)
    assert (stops(problem, choice.plan), choice.point.cost) == ("CBAC", 240)


def test_a_cheaper_aircraft_comes_from_afar_when_that_pays(solve):
    near, far = plane("near", C, cost_per_nm=2), plane("far", A, cost_per_nm=1.5)
    assert solve(day([near, far], [request(C, B)])).point.cost == 1.5 * 240
    assert solve(day([near, replace(far, cost_per_nm=1.8)], [request(C, B)])).point.cost == 2 * 200


def test_nobody_is_spilled_however_dear_the_last_seat(solve):
    fleet = [plane(max_legs=2), plane("dear", cost_per_nm=500)]
    point = solve(day(fleet, [request(A, B, 11)])).point
    assert (point.spilled, point.cost) == (0, 120 * 501)


def test_range_forces_a_fuel_stop(solve):
    problem = day([plane(base=C, range_nm=90)], [request(C, B)])
    assert stops(problem, solve(problem).plan) == "CABAC"


def test_range_counts_from_the_last_fuel(solve):
    problem = day(
        [plane(range_nm=200)],
        [request(A, B, 5), request(A, C, 5)],
        airports={n: {"fuel": False} for n in (B, C)},
    )
    assert stops(problem, solve(problem).plan) in ("ABACA", "ACABA")


def test_an_aircraft_that_cannot_be_home_in_time_stays(solve):
    fleet = [plane("cheap"), plane("fast", speed_kt=120, cost_per_nm=3)]
    assert solve(day(fleet, [request(A, C)], airports={A: {"closes": 180}})).point.cost == 160
    assert solve(day(fleet, [request(A, C)], airports={A: {"closes": 179}})).point.cost == 480


def test_time_windows_are_kept(solve):
    wanted = [request(A, B, 4, pickup_from=300), request(A, B, 4, dropoff_until=200)]
    plan = solve(day([plane()], wanted)).plan
    assert [leg.departure for leg in plan.legs] == [0, 80, 300, 380]


def test_a_window_that_no_connection_meets_spills_the_request(solve):
    assert solve(relay([request(A, C, dropoff_until=165)])).point.spilled == 0
    point = solve(relay([request(A, C, dropoff_until=164)])).point
    assert (point.spilled, point.cost) == (10, 0)


def test_a_request_is_split_over_aircraft(solve):
    plan = solve(day([plane(max_legs=2), plane("Q", max_legs=2)], [request(A, B, 17)])).plan
    assert sum(booking.people for booking in plan.bookings) == 17
    assert {plan.legs[booking.legs[0]].aircraft for booking in plan.bookings} == {0, 1}


def test_one_aircraft_goes_back_for_the_rest(solve):
    problem = day([plane()], [request(A, B, 17)])
    assert stops(problem, solve(problem).plan) == "ABABA"


def test_a_transfer_leaves_after_its_passengers_have_landed(solve):
    plan = solve(relay([request(A, C)])).plan
    [booking] = plan.bookings
    inbound, onward = (plan.legs[number] for number in booking.legs)
    assert (inbound.aircraft, onward.aircraft) == (0, 1)
    assert onward.departure == inbound.arrival + 45


def test_transfers_can_be_limited(solve):
    assert solve(relay([request(A, C, max_transfers=0)])).point.spilled == 10
    assert solve(relay([request(A, C)], at_b={"transfers": False})).point.spilled == 10


def test_a_limit_on_stops_is_kept(solve):
    wanted = [request(A, B, 2, max_stops=0), request(A, C, 2)]
    problem = day([plane()], wanted)
    assert stops(problem, solve(problem).plan) == "ABCA"
    wanted[1] = replace(wanted[1], max_stops=0)
    assert solve(day([plane()], wanted)).point.cost == 280


def test_movements_are_kept_apart(solve):
    fleet = [plane(name, max_legs=2) for name in "PQR"]
    plan = solve(day(fleet, [request(A, B, 30)], separation_minutes=7)).plan
    assert sorted(leg.departure for leg in plan.legs if leg.origin == A) == [0, 7, 14]


def test_a_closure_is_waited_out(solve):
    problem = day([plane()], [request(A, B)], airports={B: {"closed": ((30, 200),)}})
    assert solve(problem).plan.legs[0].arrival == 200
    stopped = day(
        [plane(ready=30)], [request(A, B)], airports={B: {"closed": ((30, 200),)}}, ground_stop=True
    )
    assert solve(stopped).plan.legs[0].departure == 200


def test_a_pin_is_obeyed(solve):
    fleet = [plane(), plane("dear", cost_per_nm=4)]
    assert solve(day(fleet, [request(A, B, pinned=1)])).point.cost == 480


def test_the_cost_cap_carries_as_many_as_it_can_pay_for(solve):
    point = solve(day([plane()], [request(A, B, 3), request(A, C, 7)], cost_cap=200)).point
    assert (point.spilled, point.cost) == (3, 160)


def test_priority_comes_before_numbers_and_savings(solve):
    wanted = [request(A, B, 1, priority=1), request(A, C, 9)]
    assert solve(day([plane(max_legs=2)], wanted)).point.spilled == 9
    assert solve(day([plane()], wanted, max_spill=10)).point.cost == 120


def test_weights_steer_the_choice_but_not_the_cost(solve):
    point = solve(day([plane(), plane("idle", cost_per_nm=2, weight=0.1)], [request(A, B)])).point
    assert (point.cost, point.objective) == (240, pytest.approx(24))


def test_the_thesis_shape_allows_one_call_at_the_base(solve):
    problem = day([plane(max_legs=6)], [request(A, B, 30)])
    assert solve(problem).point.spilled == 0
    assert solve(replace(problem, limit_route_shape=True)).point.spilled == 10


def test_the_front_and_the_slope_rule(solve):
    problem = day([plane(seats=20)], [request(A, B, 15), request(A, C, 1)], max_spill=None)
    choice = solve(problem)
    assert [(point.spilled, point.cost) for point in choice.front] == [(0, 240), (1, 120), (16, 0)]
    assert choice.point.spilled == 1


def test_a_day_under_way_goes_on_from_where_it_stands(solve):
    flying = plane(fixed=(Fixed(B, 100, 170),), ready=150)
    aboard = request(B, C, 4, pickup_from=260, aboard=(0, 1))
    problem = day([flying], [aboard, request(A, B, 1, pickup_from=150)], transfer_minutes=90)
    choice = solve(problem)
    assert (stops(problem, choice.plan), choice.point.spilled) == ("ABCA", 1)
    assert choice.plan.legs[1].departure == 190


def test_an_aircraft_shut_out_of_its_base_stays_away(solve):
    problem = within_reach(day([plane(starts_at=B)], [request(B, C)], airports={A: {"closed": ((0, 1441),)}}))
    assert stops(problem, solve(problem).plan) == "BCB"


@pytest.mark.parametrize(
    ("fleet", "wanted", "spilled"),
    [
        ([], [request(A, B)], 10),
        ([plane()], [], 0),
        ([plane(seats=0)], [request(A, B)], 10),
        ([plane()], [request(A, B, 0), request(B, B, 2)], 2),
    ],
)
def test_days_with_nothing_to_fly(solve, fleet, wanted, spilled):
    point = solve(day(fleet, wanted)).point
    assert (point.spilled, point.plan.legs) == (spilled, ())
