"""`plan --at --previous` with people at a hub, aboard at a stop, and on a service."""

from collections import Counter
from dataclasses import replace

import pytest

from homebound.scenarios.errors import InputError
from homebound.sim.briefing.briefing import brief
from homebound.sim.briefing.changes import TableChanges
from homebound.sim.kinds.registry import kind_of
from homebound.sim.results.audit.checks import recount
from tests.sim.builders import small, time
from tests.sim.engine.test_networks import BY_A_FUEL_STOP, SETTINGS

# The shuttle leaves FIELD at 02:00 and lands at 03:00. The service leaves at 10:00, and lands at noon.
THROUGH_A_HUB = {
    "airports": "code\nHOME\nTRANSIT\nFIELD",
    "routes": "origin,destination,flight_minutes\nTRANSIT,FIELD,60\nTRANSIT,HOME,120",
    "fleet": "aircraft,seats,base,may_land_at\nShuttle,100,TRANSIT,TRANSIT FIELD",
    "hubs": "airport,beds,processing_hours\nTRANSIT,100,4",
    "services": "flight,origin,destination,weekdays,departure,seats\nXY,TRANSIT,HOME,daily,10:00,60",
    "deadlines": "city,last_departure\nFIELD,2030-01-01 02:00",
    "demand": "city,group,people\nFIELD,other,100",
}
FLOWN = "date,city,group,people\n2030-01-01 12:00,FIELD,other,{}"


def mornings(folder, tables, *days, settings=None):
    last = None
    for number, (at, changed) in enumerate(days):
        scenario = small(folder / str(number), SETTINGS | (settings or {}), **tables | changed)
        last = brief(scenario, time(at), last, kind=replace(kind_of(scenario), finish=None))
        assert (recount(last).breaches, last.summary["failed_solves"]) == ((), 0)
    return last


def landings(plan):
    return plan.parties.groupby("landed_at")["people"].sum().to_dict()


@pytest.mark.parametrize("times", [["1 02:30"], ["1 06:00"], ["1 11:00"], ["1 02:30", "1 06:00", "1 11:00"]])
def test_people_are_where_the_last_plan_has_taken_them(tmp_path, times):
    plan = mornings(tmp_path, THROUGH_A_HUB, ("1 00:00", {}), *((at, {}) for at in times))
    assert landings(plan) == {time("1 12:00"): 60, time("2 12:00"): 40}
    assert plan.summary["peak_beds"] == (40 if times[-1] == "1 11:00" else 100)
    assert (plan.summary["changes"], plan.record["details"]["news"]) == ([], [])


def test_whoever_is_not_said_to_be_home_is_still_at_the_hub(tmp_path):
    plan = mornings(tmp_path, THROUGH_A_HUB, ("1 00:00", {}), ("2 06:00", {"flown": FLOWN.format(55)}))
    assert landings(plan) == {time("1 12:00"): 55, time("2 12:00"): 45}
    assert plan.next_flights[["leg", "people"]].to_numpy().tolist() == [["XY 2030-01-02", 45]]
    assert any("where it booked them: 40 at TRANSIT" in warning for warning in plan.warnings)
    assert any("to hold beds: 5 at TRANSIT" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("flown", "at_the_hub", "missed"), [(55, None, 5), (0, None, 60), (0, 100, 60), (50, 45, 10)]
)
def test_those_who_miss_their_flight_from_a_hub_are_news_once(tmp_path, flown, at_the_hub, missed):
    today = {
        "flown": FLOWN.format(flown) if flown else None,
        "at_hubs": at_the_hub and f"hub,city,group,people\nTRANSIT,FIELD,other,{at_the_hub}",
    }
    plan = mornings(tmp_path, THROUGH_A_HUB, ("1 00:00", {}), ("2 06:00", today))
    assert plan.record["details"]["news"] == [
        f"{missed} people were booked on a flight that has left, and are still waiting."
    ]


def test_more_people_explain_no_cancellation_and_fewer_no_addition():
    news = TableChanges(
        registered=Counter(FIELD=200), withdrawn=Counter(FIELD=7), left_behind=Counter(FIELD=3)
    )
    assert news.about(["FIELD"], []) == ["7 people withdrew in FIELD"]
    assert news.about([], ["FIELD"]) == ["200 people registered in FIELD", "3 people did not fly in FIELD"]


def test_seats_left_by_those_still_being_processed_are_not_put_down_to_dropping_out(tmp_path):
    """Forty have waited at the hub since midnight. Sixty land an hour before the service leaves."""
    at_hubs = "hub,city,group,people,reached_hub\nTRANSIT,FIELD,other,40,2030-01-01 00:00\n"
    today = {"at_hubs": at_hubs + "TRANSIT,FIELD,other,60,2030-01-01 09:00"}
    legs = mornings(tmp_path, THROUGH_A_HUB, ("1 09:00", today)).legs.set_index("leg")
    assert legs.loc["XY 2030-01-01", ["people", "limited_by"]].tolist() == [40, "connecting"]


def test_landings_that_are_entered_a_day_late_free_their_beds(tmp_path):
    tables = THROUGH_A_HUB | {"demand": "city,group,people\nFIELD,other,150"}
    plan = mornings(
        tmp_path, tables, ("1 00:00", {}), ("1 18:00", {}), ("2 06:00", {"flown": FLOWN.format(60)})
    )
    assert (plan.summary["peak_beds"], plan.summary["left_behind"]) == (40, 50)


def test_the_count_at_a_hub_wins_over_the_last_plan(tmp_path):
    today = {"flown": FLOWN.format(60), "at_hubs": "hub,city,group,people\nTRANSIT,FIELD,other,30"}
    plan = mornings(tmp_path, THROUGH_A_HUB, ("1 00:00", {}), ("2 00:00", today))
    assert (plan.summary["landed"], plan.summary["left_behind"], plan.summary["peak_beds"]) == (90, 10, 30)
    with pytest.raises(InputError, match=r"41 are at the hub, but only 40"):
        mornings(
            tmp_path, THROUGH_A_HUB, ("2 00:00", today | {"at_hubs": today["at_hubs"].replace("30", "41")})
        )


def test_the_registry_says_who_is_at_a_hub_and_since_when(tmp_path):
    registry = """id,city,group,registered,party_size,status,hub,reached_hub
A,FIELD,other,2030-01-01,4,in transit,transit,2030-01-01 03:00
B,FIELD,other,2030-01-01,3,,TRANSIT,
C,FIELD,other,2030-01-01,2,,North desk,"""
    plan = mornings(tmp_path, THROUGH_A_HUB, ("1 08:00", {"demand": None, "registry": registry}))
    # B has only just landed, for all that is known, and misses today's flight.
    assert landings(plan) == {time("1 12:00"): 4, time("2 12:00"): 3}
    assert plan.summary["left_behind"] == 2
    assert any("`hub` names no airport" in warning for warning in plan.warnings)
    plan.tables["under_way"] = plan.under_way[1:]
    assert any("as the registry says" in breach for breach in recount(plan).breaches)


@pytest.mark.parametrize("times", [["1 07:00"], ["1 08:30"], ["1 07:00", "1 08:30", "1 10:00"]])
def test_people_stay_aboard_at_a_fuel_stop(tmp_path, times):
    settings = {"planning.fuel_stops": "STOP", "quarantine.rooms": 100, "quarantine.stay_days": 2}
    plan = mornings(tmp_path, BY_A_FUEL_STOP, ("1 00:00", {}), *((at, {}) for at in times), settings=settings)
    assert landings(plan) == {time("1 11:00"): 100}
    assert (plan.summary["peak_rooms"], plan.summary["overflow_nights"]) == (100, 0)


def test_a_crew_keeps_its_rest_across_mornings(tmp_path):
    """It lands at FAR at 05:00, and may not fly on within its six hours."""
    settings = {"planning.fuel_stops": "STOP", "crews.max_duty_hours": 6, "crews.min_rest_hours": 10}
    plan = mornings(tmp_path, BY_A_FUEL_STOP, ("1 00:00", {}), ("1 09:00", {}), settings=settings)
    assert plan.next_flights["departure"].min() == time("1 15:00")


def test_a_deadline_announced_overnight_calls_off_a_briefed_trip(tmp_path):
    tables = THROUGH_A_HUB | {"deadlines": None, "demand": "city,group,people\nFIELD,other,160"}
    today = {"deadlines": "city,last_departure,announced\nFIELD,2030-01-01 04:00,2030-01-01 02:30"}
    plan = mornings(tmp_path, tables, ("1 00:00", {}), ("1 03:00", today))
    assert (plan.summary["landed"], plan.summary["left_behind"]) == (100, 60)
    assert "deadline" in plan.differences["reason"][0]


@pytest.mark.parametrize(("people", "moved"), [(100, False), (200, True)])
def test_an_announced_trip_gives_way_only_if_it_would_leave_people_at_a_deadline(tmp_path, people, moved):
    tables = {
        "airports": "code\nHOME\nFIELD\nTOWN",
        "routes": "origin,destination,flight_minutes\nHOME,FIELD,120\nHOME,TOWN,120",
        "fleet": "aircraft,seats,base\nP1,100,HOME",
        "deadlines": "city,last_departure\nFIELD,2030-01-01 11:00",
        "demand": "city,group,people\nFIELD,urgent,100\nTOWN,other,100",
    }
    today = {"demand": f"city,group,people\nFIELD,urgent,{people}\nTOWN,other,100"}
    plan = mornings(tmp_path, tables, ("1 00:00", {}), ("1 01:00", today))
    assert (plan.summary["left_behind"], plan.summary["waiting"]) == (0, 0)
    assert any("would leave 100 behind" in warning for warning in plan.warnings) == moved
    assert any("at a deadline" in change["reason"] for change in plan.summary["changes"]) == moved
