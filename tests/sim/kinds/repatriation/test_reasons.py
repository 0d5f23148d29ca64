"""Why people are still abroad at the end, on runs whose cause is planted."""

from functools import partial

import pytest

from homebound.sim.engine.plan import Plan
from homebound.sim.kinds.repatriation.outcomes import finish
from homebound.sim.results.bottlenecks import left_behind
from homebound.sim.simulate import simulate
from tests.sim import builders
from tests.sim.builders import Scripted, small

FEW = "city,group,people\nEAST,other,5"


def play(scenario, planner=None):
    return builders.play(scenario, planner, finish=partial(finish, scenario))


def reasons(run):
    table = left_behind(run)
    assert table["people"].sum() == run.summary["waiting"]
    return {(row.city, row.group, row.reason): row.people for row in table.itertuples()}


def grounded(folder, settings=None, **tables):
    return play(small(folder, settings, **tables), Scripted(lambda snapshot: Plan((), ())))


def test_nobody(tmp_path):
    assert reasons(play(small(tmp_path))) == {}


def test_rooms(tmp_path):
    assert reasons(play(small(tmp_path, {"quarantine.rooms": 100}))) == {("EAST", "other", "rooms"): 150}


def test_each_city_has_its_own_reason(tmp_path):
    run = grounded(
        tmp_path,
        {"planning.trip_cost": 1000},
        demand="city,group,people,date\nEAST,other,500,\nWEST,other,5,\nALT,urgent,7,\nALT,other,2,2030-01-10",
        closures="airport,from,until\nEAST,2030-01-03,2030-02-01",
        permits="city,from,until\nWEST,2030-01-01,2030-01-02",
    )
    assert reasons(run) == {
        ("EAST", "other", "closures"): 500,
        ("WEST", "other", "permits"): 5,
        ("ALT", "urgent", "few"): 7,
        ("ALT", "other", "late"): 2,
    }


def test_a_phase_that_ends_a_day_early_is_not_blamed_for_a_week(tmp_path):
    run = grounded(
        tmp_path, {"planning.min_load": 0.5}, demand=FEW, phases="name,from,until\nA,2030-01-01,2030-01-09"
    )
    assert reasons(run) == {("EAST", "other", "few"): 5}


@pytest.mark.parametrize(("settings", "tables"), [({}, {"demand": FEW}), ({"planning.trip_cost": 1000}, {})])
def test_too_few_is_said_only_of_a_part_load_that_has_a_price(tmp_path, settings, tables):
    assert {reason for *_, reason in reasons(grounded(tmp_path, settings, **tables))} == {"none"}


def test_those_in_the_air(tmp_path):
    run = play(small(tmp_path, {"days": 1}, airports="code,flight_minutes\nHOME,\nEAST,800", demand=FEW))
    assert reasons(run) == {("EAST", "other", "travelling"): 5}


def test_those_who_need_no_room_do_not_wait_for_one(tmp_path):
    run = play(
        small(
            tmp_path,
            {"quarantine.rooms": 100},
            airports="code,flight_minutes,stay_days\nHOME,,\nEAST,180,\nWEST,240,0",
            demand="city,group,people,date\nEAST,other,250,\nWEST,other,40,2030-01-10 22:00",
        )
    )
    assert reasons(run) == {("EAST", "other", "rooms"): 150, ("WEST", "other", "late"): 40}


def test_those_who_fail_a_test_and_cannot_retake_it_in_time(tmp_path):
    settings = {"behaviour.fail_test": 0.3, "behaviour.retest_days": 30, "planning.trip_cost": 1}
    run = play(small(tmp_path, settings, demand="city,group,people\nEAST,other,80"))
    assert list(reasons(run)) == [("EAST", "other", "not_ready")]


def test_a_family_too_large_for_any_aircraft(tmp_path):
    registry = "id,city,group,registered,party_size\nA,EAST,other,2030-01-01,12"
    run = grounded(tmp_path, demand=None, registry=registry, fleet="aircraft,seats\nP1,10")
    assert reasons(run) == {("EAST", "other", "party_size"): 12}


CROWD = "city,group,people\nEAST,other,5000"
SIX = "aircraft,seats\n" + "\n".join(f"P{number},100" for number in range(6))
PLANTED = {
    "deadline": ({}, {"deadlines": "city,last_departure\nEAST,2030-01-02"}),
    "range": ({}, {"fleet": "aircraft,seats,may_land_at\nP1,100,HOME WEST"}),
    "route": (
        {"home": ["HOME", "ALT"]},
        {
            "fleet": "aircraft,seats,may_land_at\nP1,100,HOME EAST",
            "demand": "city,group,people,destination\nEAST,other,50,ALT",
        },
    ),
    "hours": ({}, {"airports": "code,flight_minutes,opens,closes\nHOME,,08:00,09:00\nEAST,180,08:00,09:00"}),
    "phases": ({}, {"phases": "name,from,until,max_people\nOne,2030-01-01,2030-01-10,200"}),
    "permits": ({}, {"permits": "city,from,until,max_flights\nEAST,2030-01-01,2030-01-10,2"}),
    "offer": (
        {},
        {"fleet": None, "charters": "city,seats,max_flights,from,until\nEAST,100,2,2030-01-01,2030-01-10"},
    ),
    "money": (
        {"planning.max_cost": 10},
        {"fleet": None, "charters": "city,seats,cost,from,until\nEAST,100,5,2030-01-01,2030-01-10"},
    ),
    "caps": ({}, {"caps": "airport,people,per\nHOME,150,day"}),
    "beds": (
        {},
        {
            "fleet": "aircraft,seats,base,may_land_at\nS1,200,ALT,ALT EAST\nW1,200,HOME,ALT HOME",
            "routes": "origin,destination,flight_minutes\nALT,EAST,120",
            "hubs": "airport,beds,processing_hours\nALT,100,20",
        },
    ),
    "crews": ({"crews.days_between_trips": 2}, {"crews": "crew,types\nK1,aircraft"}),
    "seats": ({}, {"fleet": "aircraft,seats\nP1,100"}),
    "few": ({"planning.min_load": 0.5}, {"demand": FEW}),
}


@pytest.mark.parametrize("reason", PLANTED)
def test_a_planted_obstacle_is_the_reason_of_most(tmp_path, reason):
    settings, tables = PLANTED[reason]
    scenario = small(
        tmp_path, {"planning.method": "greedy", **settings}, **{"demand": CROWD, "fleet": SIX, **tables}
    )
    found = reasons(simulate(scenario))
    assert max(found, key=found.get)[2] == reason
