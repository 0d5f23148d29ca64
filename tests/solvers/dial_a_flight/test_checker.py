from dataclasses import replace

import pytest

from homebound.solvers.dial_a_flight.check import breaches
from homebound.solvers.dial_a_flight.problem import Leg, Request, Solution
from tests.solvers.dial_a_flight.builders import line

PROBLEM = line(
    [0, 100, 200],
    [Request(0, 2, people=2, weight_kg=200, dropoff=(0, 540))],
    strips={0: {"fuel": True}},
    burn=(60, 60),
    tank_l=100,
    max_load_kg=300,
)
LEGS = (Leg(0, 1, 480, 505, 80, (0,)), Leg(1, 2, 525, 550, 55, (0,)))
SOUND = Solution((LEGS,), cost=200, inconvenience=20)


def changed(part, **changes):
    return replace(PROBLEM, **{part: tuple(replace(each, **changes) for each in getattr(PROBLEM, part))})


def test_a_sound_plan_passes():
    assert breaches(PROBLEM, SOUND) == []


@pytest.mark.parametrize(
    ("problem", "fault"),
    [
        (changed("models", seats=1), "more people than seats"),
        (changed("models", max_load_kg=263), "too heavy"),
        (changed("models", tank_l=79), "overfills"),
        (changed("models", range_km=199), "beyond its range"),
        (changed("aircraft", fuel_l=81), "cannot have the fuel"),
        (changed("aircraft", strip=1), "is not where"),
        (changed("aircraft", ready=481), "not ready"),
        (changed("aircraft", must_end_at=0), "does not end the day"),
        (changed("aircraft", most_legs=1), "too many legs"),
        (changed("aircraft", grounded=((525, 526),)), "may not take off"),
        (changed("aircraft", daily_cost=1), "the cost is 201"),
        (changed("aircraft", expected_at=1), "the change cost is 200"),
        (changed("strips", last_landing=549), "outside a strip's hours"),
        (changed("strips", closed=((505, 506),)), "closed strip"),
        (changed("requests", max_stops=0), "stops too often"),
        (changed("requests", destination=1), "past its destination"),
        (changed("requests", origin=1), "wrong strips"),
        (changed("requests", pickup=(490, 500)), "the inconvenience is 30"),
    ],
)
def test_each_rule_is_checked(problem, fault):
    assert fault in " ".join(breaches(problem, SOUND))


@pytest.mark.parametrize(
    ("first", "second", "fault"),
    [
        ({"fuel_l": 70}, {"fuel_l": 45}, "below the reserve"),
        ({}, {"fuel_l": 60}, "cannot have the fuel"),
        ({"arrival": 504}, {}, "wrong flying time"),
        ({}, {"departure": 524, "arrival": 549}, "not ready"),
        ({"onboard": ()}, {"onboard": ()}, "must either fly"),
    ],
)
def test_a_tampered_plan_fails(first, second, fault):
    legs = replace(LEGS[0], **first), replace(LEGS[1], **second)
    assert fault in " ".join(breaches(PROBLEM, replace(SOUND, routes=(legs,))))
