"""One aircraft of 100 seats, whose round trip with its turnarounds takes nine hours, and far more people."""

import numpy as np
import pandas as pd
import pytest

from homebound.sim.results.bottlenecks import Days, bottlenecks, spells
from homebound.sim.simulate import simulate
from tests.sim.builders import small

CROWD = "city,group,people\nEAST,other,5000"
ONE_A_DAY = "aircraft,seats,max_trips_per_day\nP1,100,1"


def limits(folder, settings=None, **tables):
    scenario = small(
        folder, {"planning.method": "greedy", "days": 6, **(settings or {})}, **{"demand": CROWD, **tables}
    )
    return bottlenecks(simulate(scenario, extras=False))["limit"].tolist()


def test_an_aircraft_that_never_rests_is_the_limit(tmp_path):
    assert limits(tmp_path) == ["seats"] * 6


def test_so_is_one_that_has_flown_all_its_trips_for_the_day(tmp_path):
    assert limits(tmp_path, fleet=ONE_A_DAY) == ["seats"] * 6


def test_seats_bind_until_the_rooms_are_full(tmp_path):
    assert limits(tmp_path, {"quarantine.rooms": 300}, fleet=ONE_A_DAY) == ["seats"] * 2 + ["rooms"] * 4


def test_rooms_that_fill_later_are_not_blamed_for_the_first_notice_period(tmp_path):
    settings = {"quarantine.rooms": 200, "planning.notice_hours": 48}
    assert limits(tmp_path, settings, fleet=ONE_A_DAY) == ["none", "none", "seats", *["rooms"] * 3]


def test_rooms_promised_to_an_agreed_flight_hold_back_the_days_before_it(tmp_path):
    flights = "origin,arrival,people\nWEST,2030-01-05 12:00,200"
    assert limits(tmp_path, {"quarantine.rooms": 200}, flights=flights) == ["rooms"] * 6


def test_no_rooms_are_no_limit_on_those_who_need_none(tmp_path):
    assert limits(tmp_path, {"quarantine.rooms": 0, "quarantine.stay_days": 0}) == ["seats"] * 6


def test_a_weekly_cap_binds_once_it_is_reached(tmp_path):
    found = limits(tmp_path, fleet=ONE_A_DAY, caps="airport,people,per\nHOME,400,week")
    assert found == ["seats"] * 3 + ["caps"] * 3


def test_a_resting_crew_leaves_the_aircraft_idle(tmp_path):
    fleet = "aircraft,type,seats,max_trips_per_day\nP1,jet,100,1"
    found = limits(tmp_path, {"crews.days_between_trips": 3}, fleet=fleet, crews="crew,types\nK1,jet")
    assert found == ["seats", "crews", "crews"] * 2


def test_days_outside_a_phase_or_past_its_limit(tmp_path):
    phases = "name,from,until,max_people\nFirst,2030-01-02,2030-01-06,300"
    assert limits(tmp_path, fleet=ONE_A_DAY, phases=phases) == ["phases", "seats", "seats", *["phases"] * 3]


@pytest.mark.parametrize("airport", ["HOME", "EAST"])
def test_a_closure_at_either_end(tmp_path, airport):
    closures = f"airport,from,until,announced\n{airport},2030-01-03,2030-01-04,2030-01-01"
    assert (
        limits(tmp_path, fleet=ONE_A_DAY, closures=closures)
        == ["seats"] * 2 + ["closures"] * 2 + ["seats"] * 2
    )


def test_a_permit_that_begins_late(tmp_path):
    permits = "city,from,until\nEAST,2030-01-04,2030-01-31"
    assert limits(tmp_path, fleet=ONE_A_DAY, permits=permits) == ["permits"] * 3 + ["seats"] * 3


def test_a_city_out_of_range(tmp_path):
    fleet, demand = "aircraft,seats,speed_kt,range_nm\nP1,100,400,500", "city,group,people\nJFK,other,50"
    assert limits(tmp_path, {"home": "AMM"}, fleet=fleet, demand=demand, airports=None) == ["range"] * 6


def test_too_few_for_a_flight_meet_no_limit(tmp_path):
    assert (
        limits(tmp_path, {"planning.min_load": 0.5}, demand="city,group,people\nEAST,other,5") == ["none"] * 6
    )


TWO_HOMES = {"home": ["AMM", "AQJ"]}
CAIRO = {"airports": None, "demand": "city,group,people\nCAI,other,9000"}
AT_AMMAN = "aircraft,seats,speed_kt\nP1,100,450"


@pytest.mark.parametrize(
    ("limit", "tables"),
    [
        ("rooms", {"sites": "site,rooms,airport\nA,100,AMM\nB,900,AQJ"}),
        ("caps", {"caps": "airport,people,per\nAMM,100,day"}),
        ("closures", {"closures": "airport,from,until\nAMM,2030-01-01,2030-01-06"}),
    ],
)
def test_a_second_home_that_no_aircraft_uses_hides_no_limit(tmp_path, limit, tables):
    assert limits(tmp_path, TWO_HOMES, fleet=AT_AMMAN, **CAIRO, **tables) == [limit] * 6


def test_two_homes_with_different_limits_go_by_their_seats(tmp_path):
    tables = {
        "fleet": "aircraft,seats,speed_kt,base\nP1,100,450,AMM\nP2,50,450,AQJ",
        "caps": "airport,people,per\nAMM,100,day",
        "sites": "site,rooms,airport\nA,9000,AMM\nB,50,AQJ",
    }
    assert limits(tmp_path, TWO_HOMES, **CAIRO, **tables) == ["caps"] * 6


def test_a_cap_is_used_up_by_those_booked_who_do_not_show(tmp_path):
    found = limits(tmp_path, {"behaviour.no_show": 0.25}, caps="airport,people,per\nHOME,200,day")
    assert found == ["caps"] * 6


def test_full_rooms_count_before_a_cap_that_is_reached_too(tmp_path):
    settings = {"quarantine.rooms": 250, "quarantine.stay_days": 3}
    assert limits(tmp_path, settings, caps="airport,people,per\nHOME,100,day") == ["caps"] * 2 + ["rooms"] * 4


def test_crews_on_trips_that_last_longer_than_a_day_are_not_free(tmp_path):
    tables = {
        "fleet": "aircraft,type,seats\nP1,jet,100\nP2,jet,100\nP3,jet,100",
        "crews": "crew,types\nK1,jet\nK2,jet",
        "airports": "code,flight_minutes\nHOME,\nEAST,900",
    }
    assert limits(tmp_path, **tables) == ["crews"] * 6


def test_an_idle_aircraft_that_cannot_reach_anyone_is_no_spare_seat(tmp_path):
    fleet = "aircraft,seats,speed_kt,range_nm\nP1,100,450,5000\nP2,100,450,100"
    assert limits(tmp_path, {"home": "AMM"}, fleet=fleet, **CAIRO) == ["seats"] * 6


def test_an_aircraft_that_uses_a_citys_few_open_hours_is_in_use(tmp_path):
    airports = "code,flight_minutes,opens,closes\nHOME,,,\nEAST,180,10:00,14:00"
    assert limits(tmp_path, airports=airports) == ["seats"] * 6


def test_bars_that_each_stop_only_some_add_up(tmp_path):
    tables = {
        "demand": "city,group,people\nEAST,other,400\nWEST,other,300\nALT,other,200",
        "permits": "city,from,until\nEAST,2030-01-09,2030-01-09",
        "closures": "airport,from,until\nWEST,2030-01-01,2030-01-06\nALT,2030-01-01,2030-01-02",
        "fleet": "aircraft,seats\nP1,300",
    }
    assert limits(tmp_path, {"planning.min_load": 0.9}, **tables) == ["closures"] * 2 + ["permits"] * 4


def test_full_rooms_are_not_blamed_for_those_whom_no_aircraft_can_reach(tmp_path):
    fleet = "aircraft,seats,speed_kt,range_nm\nP1,100,450,900"
    demand = "city,group,people\nJFK,other,900\nCAI,other,100"
    settings = {"home": "AMM", "quarantine.rooms": 100}
    assert limits(tmp_path, settings, fleet=fleet, demand=demand, airports=None) == ["range"] * 6


def test_nor_are_nearly_full_rooms_for_the_few_who_would_fit(tmp_path):
    settings = {"planning.min_load": 0.5, "quarantine.rooms": 210}
    assert limits(tmp_path, settings, demand="city,group,people\nEAST,other,205")[1:] == ["none"] * 5


def test_nor_once_stays_have_been_abolished(tmp_path):
    found = limits(tmp_path, {"quarantine.rooms": 200}, stays="stay_days,from\n0,2030-01-03")
    assert found == ["rooms"] * 2 + ["seats"] * 4


def test_days_on_which_nobody_waits_have_no_row(tmp_path):
    assert limits(tmp_path, demand="city,group,people\nEAST,other,5") == []


def test_a_gap_or_another_limit_ends_a_spell():
    dates = pd.to_datetime(["2030-01-01", "2030-01-02", "2030-01-03", "2030-01-05"])
    days = pd.DataFrame(
        {"date": dates, "waiting": [9, 8, 7, 6], "limit": ["seats", "seats", "rooms", "rooms"]}
    )
    found = spells(days)[["limit", "days", "person_days"]]
    assert found.to_numpy().tolist() == [["seats", 2, 17], ["rooms", 1, 7], ["rooms", 1, 6]]


def test_overlapping_spans_cover_a_day_once():
    starts, ends = np.array([0.5, 0.75, 0.8, 2.5]), np.array([1.25, 1.5, 0.9, np.inf])
    assert Days(pd.Timestamp("2030-01-01"), 4).covered(starts, ends) == pytest.approx([0.5, 0.5, 0.5, 1])
