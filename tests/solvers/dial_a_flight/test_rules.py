"""Each rule of the model, on a day small enough to work out by eye. Aircraft fly 4 km a minute."""

from dataclasses import replace

import numpy as np
import pytest

from homebound.solvers.dial_a_flight.problem import Aircraft, Request, burn_litres
from tests.solvers.dial_a_flight.builders import calls, line, solve

PUMP = {"fuel": True}
# A litre a minute.
BURN = (60, 60)


def test_equations_1_to_3():
    requests = [Request(0, 2, people=2, pickup=(480, 480), dropoff=(0, 540)), Request(0, 1)]
    strips = {0: PUMP, 1: {"landing_fee": 7}, 2: {"landing_fee": 7}}
    fleet = [Aircraft(0, 0, daily_cost=100)]
    solution = solve(
        line([0, 100, 200], requests, aircraft=fleet, strips=strips, burn=BURN, rules={"cost_per_litre": 2})
    )
    assert solution.cost == 100 + 2 * 7 + 200 + 2 * 50
    # One stop and ten minutes late, each paid once for the two of them.
    assert solution.inconvenience == 10 + 10
    assert solution.objective == 434


def test_fuel_burns_more_slowly_after_the_first_hour():
    assert burn_litres(np.array([30.0, 60.0, 90.0]), 160, 120).tolist() == [80, 160, 220]


def test_the_aircraft_waits_on_the_ground_for_a_later_window():
    requests = [Request(0, 1, pickup=(480, 500)), Request(1, 0, pickup=(900, 960))]
    solution = solve(line([0, 100], requests))
    assert [leg.departure for leg in solution.routes[0]] == [480, 900]
    assert solution.inconvenience == 0


def test_the_papers_pickup_time_is_the_landing():
    requests = [Request(0, 1, pickup=(480, 500)), Request(1, 0, pickup=(600, 660))]
    assert solve(line([0, 100], requests, rules={"pickup_at_landing": True})).inconvenience == 600 - 525


def test_fast_class_flies_direct():
    requests = [Request(0, 2, max_stops=0), Request(0, 1)]
    assert calls(solve(line([0, 100, 200], requests)).routes[0]) == [2, 1]


def test_fuel_is_left_behind_to_lift_the_passengers():
    options = {"strips": {0: PUMP}, "burn": BURN, "max_load_kg": 400, "usual_fuel_l": 300}
    light, heavy = (solve(line([0, 200], [Request(0, 1, weight_kg=kg)], **options)) for kg in (80, 320))
    assert (light.routes[0][0].fuel_l, heavy.routes[0][0].fuel_l) == (300, 100)
    assert solve(line([0, 200], [Request(0, 1, weight_kg=321)], **options)).unserved == {0: "fuel"}


@pytest.mark.parametrize("limit", [{"burn": BURN, "tank_l": 100}, {"range_km": 300}])
def test_stops_are_made_for_fuel_alone(limit):
    strips = dict.fromkeys(range(4), PUMP)
    assert calls(solve(line([0, 200, 400, 600], [Request(0, 3)], strips=strips, **limit)).routes[0]) == [
        1,
        2,
        3,
    ]


def test_an_aircraft_that_is_low_fetches_fuel_first():
    fleet = [Aircraft(0, 1, fuel_l=20)]
    problem = line([0, 40, 400], [Request(2, 1)], aircraft=fleet, strips={0: PUMP}, burn=BURN)
    assert calls(solve(problem).routes[0]) == [0, 2, 1]


def test_the_night_reserve_reaches_a_pump():
    options = {"strips": {0: PUMP}, "burn": BURN}
    one_day, many = (
        line([0, 400, 440], [Request(0, 1)], fuel=fuel, **options) for fuel in (None, [True, False, False])
    )
    assert solve(one_day).routes[0][0].fuel_l == 100 + 10
    assert solve(many).routes[0][0].fuel_l == 100 + 100 + 100


@pytest.mark.parametrize(("closed", "departure"), [((500, 700), 474), ((400, 520), 495)])
def test_a_flight_goes_before_or_after_a_closure_whichever_is_cheaper(closed, departure):
    problem = line([0, 100], [Request(0, 1, pickup=(480, 480))], strips={1: {"closed": (closed,)}})
    assert solve(problem).routes[0][0].departure == departure


def test_a_call_is_made_only_to_wait_where_that_pays():
    def route(minute_penalty):
        request = Request(0, 2, pickup=(480, 480), dropoff=(800, 800))
        problem = line([0, 100, 200], [request], rules={"minute_penalty": minute_penalty})
        return solve(problem, work=2_000, start=solve(problem)).routes[0]

    assert [(leg.destination, leg.departure) for leg in route(1)] == [(1, 480), (2, 775)]
    assert calls(route(0.01)) == [2]


@pytest.mark.parametrize(
    "strips",
    [
        {0: {"closed": ((420, 1440),)}, 2: {"closed": ((0, 720),)}},
        {0: {"last_takeoff": 420}, 2: {"opens": 720}},
    ],
)
def test_an_aircraft_leaves_a_strip_that_is_closing_and_waits_on_the_way(strips):
    assert calls(solve(line([0, 100, 200], [Request(0, 2)], strips=strips), work=0).routes[0]) == [1, 2]


def test_a_ground_stop_and_an_outage_hold_the_take_off():
    stopped = line(
        [0, 100], [Request(0, 1)], strips={1: {"closed": ((0, 520),)}}, rules={"ground_stop": True}
    )
    broken = line([0, 100], [Request(0, 1)], aircraft=[Aircraft(0, 0, grounded=((0, 600),))])
    assert [solve(problem).routes[0][0].departure for problem in (stopped, broken)] == [520, 600]


@pytest.mark.parametrize(("penalty", "departure", "cost"), [(0.25, 500, 5), (2, 480, 0)])
def test_a_time_told_moves_only_if_that_is_worth_its_cost(penalty, departure, cost):
    requests = [Request(0, 1, told_takeoff=480), Request(0, 1, pickup=(500, 520))]
    solution = solve(line([0, 100], requests, rules={"change_penalty": penalty}))
    assert (solution.routes[0][0].departure, solution.change_cost) == (departure, cost)


def test_people_aboard_stay_with_their_aircraft():
    fleet = [Aircraft(0, 0, daily_cost=500), Aircraft(0, 0)]
    assert list(map(calls, solve(line([0, 100], [Request(0, 1, aboard=0)], aircraft=fleet)).routes)) == [
        [1],
        [],
    ]


def test_an_aircraft_flies_home_empty_or_is_named_as_stranded():
    fleet = [Aircraft(0, 1, must_end_at=0), Aircraft(0, 1, ready=1100, must_end_at=0)]
    solution = solve(line([0, 100], [], aircraft=fleet))
    assert (list(map(calls, solution.routes)), solution.stranded) == ([[0], []], (1,))


def test_the_aircraft_that_tomorrow_can_spare_is_the_one_to_go():
    fleet = [Aircraft(0, 0, expected_at=0), Aircraft(0, 0, daily_cost=50)]
    assert list(map(calls, solve(line([0, 100], [Request(0, 1)], aircraft=fleet)).routes)) == [[], [1]]


def test_priority_comes_before_cost():
    requests = [Request(0, 1), Request(0, 2, priority=2)]
    solution = solve(line([0, 10, -900], requests, aircraft=[Aircraft(0, 0, most_legs=1)]))
    assert solution.unserved == {0: "fleet"}


@pytest.mark.parametrize(
    ("request_", "options", "reason"),
    [
        (Request(0, 1, people=5), {}, "seats"),
        (Request(0, 1, weight_kg=501), {"max_load_kg": 500}, "weight"),
        (Request(0, 1), {"strips": {1: {"closed": ((0, 1440),)}}}, "closure"),
        (Request(0, 1), {"strips": {1: {"last_landing": 380}}}, "daylight"),
        (Request(0, 1), {"burn": BURN}, "fuel"),
        (
            Request(0, 1, weight_kg=300),
            {"burn": BURN, "max_load_kg": 500, "aircraft": [Aircraft(0, 0, fuel_l=600)]},
            "fuel aboard",
        ),
        (Request(0, 1), {"aircraft": [Aircraft(0, 0, ready=1080, must_end_at=0)]}, "home"),
    ],
)
def test_a_request_left_behind_has_its_reason(request_, options, reason):
    assert solve(line([0, 100], [request_], **options)).unserved == {0: reason}


def test_a_short_runway_is_a_reason():
    problem = line([0, 100, 200], [Request(0, 1), Request(0, 2)])
    minutes = problem.models[0].minutes.copy()
    minutes[1, :] = minutes[:, 1] = np.inf
    assert solve(replace(problem, models=(replace(problem.models[0], minutes=minutes),))).unserved == {
        0: "runway"
    }
