from dataclasses import replace

import pytest

from homebound.sim.engine.breaches import engine_breaches
from homebound.sim.engine.plan import Booking, Plan
from tests.sim.builders import Shuttle, play, round_trip, small


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    planner = Shuttle()
    scenario = small(
        tmp_path_factory.mktemp("faults"),
        {"quarantine.rooms": 120, "planning.notice_hours": 1},
        registry="id,city,group,registered,party_size\nA,EAST,other,2030-01-01,4",
        closures="airport,from,until\nWEST,2030-01-01 00:00,2030-01-02 00:00",
    )
    play(scenario, planner)
    return planner.snapshots[0]


def changed(trip, index, **fields):
    legs = list(trip.legs)
    legs[index] = replace(legs[index], **fields)
    return replace(trip, legs=tuple(legs))


BROKEN = {
    "is at HOME": lambda one, two: Plan([replace(one, legs=one.legs[1:])]),
    "cannot before minute 330": lambda one, two: Plan([changed(one, 1, departure=329)]),
    "needs 180": lambda one, two: Plan([changed(one, 0, arrival=239)]),
    "closed airport": lambda one, two: Plan(
        [changed(replace(one, legs=one.legs[:1]), 0, destination="WEST", arrival=300)]
    ),
    "before the notice ends": lambda one, two: Plan([changed(one, 0, departure=59)]),
    "unknown aircraft": lambda one, two: Plan([replace(one, aircraft="P9")]),
    "unknown airport": lambda one, two: Plan([changed(one, 0, destination="?")]),
    "Two trips": lambda one, two: Plan([one, replace(two, id=one.id)]),
    "needs a charter": lambda one, two: Plan([replace(one, aircraft=None)]),
    "100 seats, and 101": lambda one, two: Plan([one], [Booking("A-2", 0, 101)]),
    "fewer people there": lambda one, two: Plan([one, two], [Booking("A-2", 1, 60), Booking("B-2", 1, 41)]),
    "not in the queue there": lambda one, two: Plan([one], [Booking("A-1", 0, 1)]),
    "not in the queue": lambda one, two: Plan([one], [Booking("A-2", 99, 1)]),
    "fewer than one": lambda one, two: Plan([one], [Booking("A-2", 0, -1)]),
    "cannot be split": lambda one, two: Plan([one], [Booking("A-2", 2, 3)]),
    "does not connect": lambda one, two: Plan([one, two], [Booking(["A-2", "B-2"], 0, 1)]),
    "needs 121 rooms": lambda one, two: Plan([one, two], [Booking("A-2", 0, 100), Booking("B-2", 1, 21)]),
    "unknown site": lambda one, two: Plan([one], [Booking("A-2", 0, 1, "Ritz")]),
}


def trips(snapshot):
    return round_trip(snapshot, "A", "P1", "EAST"), round_trip(snapshot, "B", "P1", "EAST", 1440)


def test_a_plan_at_every_limit_is_accepted(snapshot):
    bookings = [Booking("A-2", [0, 2], [96, 4]), Booking("B-2", 1, 20)]
    assert engine_breaches(snapshot, Plan(trips(snapshot), bookings)) == []


@pytest.mark.parametrize("words", BROKEN)
def test_a_broken_plan_is_rejected_with_its_reason(snapshot, words):
    assert words in " ".join(engine_breaches(snapshot, BROKEN[words](*trips(snapshot))))
