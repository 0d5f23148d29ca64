"""The first trip leaves HOME at 00:00, is at EAST from 03:00 to 04:30, and lands at 07:30."""

import pandas as pd
import pytest

import homebound
from tests.sim.builders import play, small, time

DEMAND = "city,group,people\nEAST,other,80"


def closed(tmp_path, *rows, columns="airport,from,until,announced", settings=None, **tables):
    text = "\n".join([columns, *(row.replace("@", "2030-01-0") for row in rows)])
    run = play(small(tmp_path, settings, demand=DEMAND, closures=text, **tables))
    assert homebound.audit(run).breaches == ()
    return run


@pytest.mark.parametrize(
    ("inbound", "departure", "delay"), [("timed", "1 07:00", 150), ("ground-stop", "1 10:00", 330)]
)
def test_a_leg_on_the_ground_waits_by_the_inbound_rule(tmp_path, inbound, departure, delay):
    run = closed(tmp_path, "HOME,@1 04:00,@1 10:00,", settings={"recovery.inbound": inbound})
    leg = run.legs.iloc[1]
    assert (leg["departure"], leg["scheduled_departure"]) == (time(departure), time("1 04:30"))
    assert (leg["delay_minutes"], leg["direct_delay_minutes"], leg["cause"]) == (delay, delay, "closure")


def test_a_leg_in_the_air_holds_and_the_next_is_knocked_on(tmp_path):
    legs = closed(tmp_path, "EAST,@1 02:00,@1 04:00,").legs
    assert legs["hold_minutes"].tolist() == [60, 0]
    assert legs["delay_minutes"].tolist() == [0, 60]
    assert legs["cause"][1] == "knock_on"


def test_a_closure_ends_before_its_until_and_starts_at_its_from(tmp_path):
    assert closed(tmp_path, "HOME,@1 06:00,@1 07:30,").legs["hold_minutes"].sum() == 0
    assert closed(tmp_path, "HOME,@1 07:30,@1 07:31,").legs["hold_minutes"].sum() == 1


def test_an_extended_closure_lengthens_the_hold_and_one_that_ends_early_shortens_it(tmp_path):
    assert closed(tmp_path, "HOME,@1 07:00,@1 08:00,", "HOME,@1 08:00,@1 09:00,@1 07:45").legs["arrival"][
        1
    ] == time("1 09:00")
    early = closed(tmp_path, "HOME,@1 07:00,@1 12:00,@1 08:10", columns="airport,from,until,reopened")
    assert early.legs["arrival"][1] == time("1 08:10")


def test_diverted_people_come_home_by_road_and_their_rooms_move(tmp_path):
    settings = {
        "recovery.max_hold_minutes": 60,
        "recovery.alternates": {"ALT": 20},
        "quarantine.stay_days": 2,
    }
    run = closed(tmp_path, "HOME,@1 06:00,@1 20:00,", settings=settings)
    assert run.legs["status"].tolist() == ["flown", "diverted", "flown"]
    assert run.legs.iloc[2][["origin", "purpose", "arrival"]].tolist() == [
        "ALT",
        "positioning",
        time("1 20:00"),
    ]
    assert run.parties["landed_at"].tolist() == [time("2 04:00")]
    assert run.occupancy["people"].tolist()[:4] == [0, 80, 80, 0]


def test_without_an_alternate_it_turns_back_and_its_people_still_get_home(tmp_path):
    run = closed(tmp_path, "HOME,@1 05:00,@2 05:00,", settings={"recovery.max_hold_minutes": 60})
    assert run.legs.iloc[1][["diverted_to", "arrival"]].tolist() == ["EAST", time("1 05:30")]
    assert run.parties[["people", "landed_at"]].values.tolist() == [[80, time("2 05:00")]]
    assert run.summary["peak_rooms"] == 80


def test_an_empty_aircraft_that_turns_back_gives_up_its_trip(tmp_path):
    run = closed(tmp_path, "EAST,@1 01:00,@2 12:00,", settings={"recovery.max_hold_minutes": 60})
    assert run.legs["status"].tolist() == ["diverted", "cancelled", "flown", "flown"]
    assert run.summary["landed"] == 80


def test_an_agreed_flight_is_delayed_with_its_rooms(tmp_path):
    flights = "flight,origin,arrival,people\nX1,WEST,2030-01-03 22:00,60"
    run = closed(tmp_path, "HOME,@3 12:00,@4 02:00,", flights=flights, settings={"quarantine.stay_days": 1})
    assert run.legs.iloc[2][["arrival", "delay_minutes"]].tolist() == [time("4 02:00"), 240]
    assert run.occupancy["people"].tolist()[:5] == [80, 0, 0, 60, 0]


def test_a_delay_that_runs_into_the_night_waits_for_the_morning(tmp_path):
    airports = "code,flight_minutes,opens,closes\nHOME,,,\nEAST,180,03:00,06:00"
    legs = closed(tmp_path, "EAST,@1 04:00,@1 07:00,", airports=airports).legs
    assert legs["departure"][1] == time("2 03:00")


def test_an_outage_grounds_the_aircraft(tmp_path):
    run = play(
        small(tmp_path, demand=DEMAND, outages="aircraft,from,until\nP1,2030-01-01 04:00,2030-01-01 09:00")
    )
    assert run.legs.iloc[1][["departure", "cause"]].tolist() == [time("1 09:00"), "outage"]
    assert pd.isna(run.legs["cause"][0])
