from dataclasses import replace

import pytest

from homebound.solvers.air_service.check import breaches
from homebound.solvers.air_service.problem import Booking, Fixed, Leg, Plan
from tests.solvers.air_service.builders import A, B, C, day, plane, request

PROBLEM = day([plane(), plane("Q", B)], [request(A, C)], transfer_minutes=30, separation_minutes=5)
LEGS = (Leg(0, A, B, 0, 60), Leg(0, B, A, 80, 140), Leg(1, B, C, 90, 190), Leg(1, C, B, 210, 310))
PLAN = Plan(LEGS, (Booking(0, 10, (0, 2)),))


def changed(items, number, **changes):
    one = items[number]
    return (
        *items[:number],
        one._replace(**changes) if isinstance(one, tuple) else replace(one, **changes),
        *items[number + 1 :],
    )


def test_a_sound_plan_passes():
    assert breaches(PROBLEM, PLAN) == []


@pytest.mark.parametrize(
    ("part", "number", "changes", "words"),
    [
        ("fleet", 0, {"seats": 9}, "10 people in 9 seats"),
        ("fleet", 1, {"range_nm": 99}, "range of 99"),
        ("fleet", 0, {"speed_kt": 59}, "cannot fly from"),
        ("fleet", 0, {"turnaround_minutes": 21}, "before it is ready"),
        ("fleet", 0, {"ready": 1}, "before it is ready"),
        ("fleet", 0, {"max_legs": 1}, "flies 2 legs"),
        ("fleet", 0, {"max_trips": 0}, "makes 1 trips"),
        ("fleet", 0, {"ends_at": B}, "ends the day at A"),
        ("fleet", 0, {"starts_at": C}, "while it is at C"),
        ("fleet", 0, {"grounded": ((80, 81),)}, "out of service"),
        ("fleet", 0, {"fixed": (Fixed(B, 1, 61),)}, "changes its fixed leg"),
        ("airports", C, {"runway_m": -1}, "of runway"),
        ("airports", C, {"opens": 191}, "when it is closed"),
        ("airports", B, {"closes": 309}, "when it is closed"),
        ("airports", B, {"closed": ((60, 61),)}, "when it is closed"),
        ("airports", B, {"transfers": False}, "not allowed"),
        ("airports", C, {"ground_minutes": 21}, "before it is ready"),
        ("requests", 0, {"people": 9}, "10 are booked"),
        ("requests", 0, {"pickup_from": 1}, "is picked up"),
        ("requests", 0, {"dropoff_until": 189}, "is dropped off"),
        ("requests", 0, {"dropoff_from": 191}, "is dropped off"),
        ("requests", 0, {"pinned": 0}, "is pinned"),
        ("requests", 0, {"max_stops": 0}, "1 stops"),
        ("requests", 0, {"max_transfers": 0}, "1 transfers"),
        ("requests", 0, {"origin": B}, "do not lead"),
    ],
)
def test_a_tighter_rule_is_noticed(part, number, changes, words):
    problem = replace(PROBLEM, **{part: changed(getattr(PROBLEM, part), number, **changes)})
    assert any(words in fault for fault in breaches(problem, PLAN))


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"transfer_minutes": 31}, "misses its connection"),
        ({"separation_minutes": 11}, "too close"),
        ({"cost_cap": 319}, "over the cap"),
    ],
)
def test_a_tighter_rule_of_the_day_is_noticed(rules, words):
    [fault] = breaches(replace(PROBLEM, **rules), PLAN)
    assert words in fault


def test_range_adds_up_where_there_is_no_fuel():
    problem = replace(PROBLEM, fleet=changed(PROBLEM.fleet, 1, range_nm=150))
    assert breaches(problem, PLAN) == []
    [fault] = breaches(replace(problem, airports=changed(problem.airports, C, fuel=False)), PLAN)
    assert "200 nm after fuel" in fault


def test_leaving_a_transfer_airport_before_reaching_it_is_rejected():
    plan = replace(PLAN, legs=changed(LEGS, 2, departure=0, arrival=100))
    assert breaches(PROBLEM, plan) == ["request A-C misses its connection at B"]
