"""The step on round trips, as in a repatriation."""

from dataclasses import replace

import pytest

from homebound.sim.engine.plan import Plan
from homebound.sim.kinds.recovery.planner import RecoveryStep
from homebound.sim.results.audit.checks import recount
from tests.sim.builders import Scripted, Shuttle, play, round_trip, small, time

FLEET = "aircraft,seats,speed_kt\nP1,100,450\nP2,100,450"
CLOSURES = "airport,from,until,announced\n"


def one_trip_for_p1(snapshot):
    """Leaves at 06:00 on the first day, and is never planned again."""
    trips = [round_trip(snapshot, "T1", "P1", "EAST", 360)] if snapshot.now == 0 else snapshot.plan.trips
    only_p1 = replace(snapshot, plan=Plan(trips), fleet=())
    object.__setattr__(only_p1, "aircraft", snapshot.aircraft)
    return Shuttle().plan(only_p1)


def played(path, settings=None, may_fly=None, **tables):
    run = play(
        small(path, settings, **{"fleet": FLEET} | tables),
        Scripted(one_trip_for_p1),
        recovery=RecoveryStep(may_fly),
    )
    assert (run.summary["failed_solves"], recount(run).breaches) == (0, ())
    return run


@pytest.mark.parametrize(
    ("other", "may_fly", "aircraft"),
    [("100", None, "P2"), ("99", None, "P1"), ("100", lambda snapshot, trip, aircraft: False, "P1")],
)
def test_a_whole_trip_moves_to_an_aircraft_that_may_fly_it(tmp_path, other, may_fly, aircraft):
    outages = "aircraft,from,until\nP1,2030-01-01 05:00,2030-01-02 05:00"
    run = played(tmp_path, may_fly=may_fly, fleet=f"aircraft,seats\nP1,100\nP2,{other}", outages=outages)
    assert run.legs["aircraft"].tolist() == [aircraft] * 2


def test_a_slower_aircraft_takes_its_own_time(tmp_path):
    run = played(
        tmp_path,
        fleet="aircraft,seats,speed_kt\nP1,100,400\nP2,100,200",
        airports="code,latitude,longitude\nHOME,0,0\nEAST,0,9.99",
        outages="aircraft,from,until\nP1,2030-01-01 05:00,2030-01-02 05:00",
    )
    assert run.legs["arrival"].tolist() == [time("1 09:00"), time("1 13:30")]


def test_a_trip_is_cancelled_whole_if_its_return_would_be_too_late(tmp_path):
    closures = CLOSURES + "HOME,2030-01-01 12:00,2030-01-02 12:00,2030-01-01 05:00"
    run = played(tmp_path, {"recovery.cancel_after_minutes": 300}, closures=closures)
    assert run.legs["status"].tolist() == ["cancelled"] * 2
    assert run.summary["waiting"] == 250


def test_a_trip_under_way_waits_however_long(tmp_path):
    closures = CLOSURES + "HOME,2030-01-01 12:00,2030-01-02 12:00,2030-01-01 07:00"
    run = played(tmp_path, {"recovery.cancel_after_minutes": 300}, closures=closures)
    assert (run.legs["arrival"].iloc[-1], run.summary["landed"]) == (time("2 12:00"), 100)
