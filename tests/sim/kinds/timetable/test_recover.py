import pandas as pd
import pytest

from homebound.reports.answers import answers
from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from homebound.sim.kinds.recovery.planner import METHODS
from homebound.sim.kinds.timetable.solve import recover
from tests.sim.builders import small
from tests.sim.kinds.timetable.builders import scenario

CLOSURES = "airport,from,until,announced,reopened\n"


def repaired(path, *flights, method=None, tables=None, **settings):
    settings = {f"recovery.{key}": value for key, value in settings.items()}
    return recover(scenario(path, *flights, settings=settings, **(tables or {})), method)[0]


def figures(output):
    return tuple(output.summary[key] for key in ("total_delay_minutes", "swaps", "cancelled"))


def departures(output):
    return dict(zip(output.legs["leg"], output.legs["departure"].dt.strftime("%d %H:%M"), strict=True))


def test_the_changes_say_what_to_do_and_why(tmp_path):
    assert repaired(tmp_path, method="delay").legs["cause"].tolist()[:2] == ["closure", "knock_on"]
    output = repaired(tmp_path)
    assert (figures(output), output.summary["optimal"]) == ((120, 2, 0), True)
    columns = ["flight", "action", "aircraft", "swap_starts_here", "direct_delay_minutes"]
    assert output.flight_changes[columns].to_numpy().tolist() == [
        ["F1", "delay", "P1", False, 120],
        ["F2", "swap", "P2", True, 0],
        ["F3", "swap", "P1", True, 0],
    ]


@pytest.mark.parametrize(
    ("other", "settings", "expected"),
    [
        ("prop,180", {}, (240, 0, 0)),
        ("prop,180", {"type_swap_cost": 10}, (120, 2, 0)),
        ("prop,180", {"type_swap_cost": 60}, (240, 0, 0)),
        ("prop,149", {"type_swap_cost": 0}, (240, 0, 0)),
        ("jet,149", {}, (240, 0, 0)),
    ],
)
def test_swaps_need_the_type_or_its_price_and_the_seats(tmp_path, other, settings, expected):
    fleet = f"aircraft,type,seats,turnaround_minutes\nP1,jet,180,30\nP2,{other},30"
    assert figures(repaired(tmp_path, tables={"fleet": fleet}, **settings)) == expected


@pytest.mark.parametrize(("limits", "swaps"), [(",", 2), ("100,", 0), (",2500", 0)])
def test_swaps_need_the_range_and_the_runway(tmp_path, limits, swaps):
    tables = {
        "fleet": f"aircraft,turnaround_minutes,range_nm,runway_m\nP1,30,,\nP2,30,{limits}",
        "airports": "code,latitude,longitude,runway_m\nHUB,0,0,\nEAST,0,5,2000",
    }
    assert repaired(tmp_path, tables=tables).summary["swaps"] == swaps


def test_a_spare_aircraft_stands_in_for_one_out_of_service(tmp_path):
    tables = {
        "fleet": "aircraft,location,turnaround_minutes\nP1,,30\nP2,,30\nSPARE,WEST,30\nLOST,,30",
        "closures": None,
        "outages": "aircraft,from,until\nP1,07:00,20:00",
    }
    assert repaired(tmp_path, tables=tables).legs["aircraft"].tolist() == ["SPARE", "SPARE", "P2"]


@pytest.mark.parametrize(
    ("settings", "cancelled"),
    [
        ({"cancel_after_minutes": 119}, 2),
        ({"cancel_after_minutes": 120}, 0),
        ({"cancel_after_minutes": 119, "allow_cancel": False}, 0),
        ({"cancel_cost": 59}, 2),
        ({"cancel_cost": 61}, 0),
        ({"allow_cancel": True}, 0),
    ],
)
def test_when_flights_are_cancelled(tmp_path, settings, cancelled):
    flights = "F1,P1,WEST,HUB,08:00,09:00, F2,P1,HUB,WEST,15:00,16:00,"
    output = repaired(tmp_path, flights, **settings)
    assert (output.summary["cancelled"], len(output.summary["legs"])) == (cancelled, 2 - cancelled)


@pytest.mark.parametrize(("weighted", "first"), [(False, "F1"), (True, "F2")])
def test_movements_after_reopening_are_limited_and_go_to_the_fuller_flight(tmp_path, weighted, first):
    flights = "F1,P1,WEST,HUB,08:00,09:00,10 F2,P2,WEST,EAST,08:05,09:00,170"
    output = repaired(tmp_path, flights, max_movements=1, weight_by_people=weighted)
    assert sorted(departures(output).values()) == ["01 10:00", "01 10:15"]
    assert departures(output)[first] == "01 10:00"


def test_a_flight_that_would_break_a_curfew_waits_for_the_morning(tmp_path):
    output = repaired(tmp_path, method="delay", tables={"airports": "code,opens,closes\nEAST,06:00,12:00"})
    assert departures(output)["F2"] == "02 05:00"


def test_aircraft_needed_are_brought_or_warned_of(tmp_path):
    output = repaired(tmp_path, aircraft_needed=[{"airport": "east", "aircraft": "p1"}])
    assert (figures(output), output.warnings) == ((240, 0, 0), [])
    output = repaired(tmp_path, aircraft_needed=[{"airport": "EAST", "count": 2, "by": "2030-01-01 23:00"}])
    assert output.warnings == [
        "EAST ends up short of 1 of the 2 aircraft needed there (by 2030-01-01 23:00)."
    ]


def test_a_need_by_a_date_includes_that_day(tmp_path):
    output = repaired(tmp_path, aircraft_needed=[{"airport": "SOUTH", "by": "2030-01-01"}])
    assert (output.summary["objective"], output.warnings) == (120, [])


@pytest.mark.parametrize(("by", "objective"), [("04:00", 120), ("03:59", 10_120)])
def test_a_need_whose_time_has_passed_is_met_by_an_aircraft_that_had_landed(tmp_path, by, objective):
    flights = "F0,P2,HUB,EAST,03:00,04:00, F1,P1,WEST,HUB,08:00,09:00,"
    output = repaired(tmp_path, flights, aircraft_needed=[{"airport": "EAST", "by": f"2030-01-01 {by}"}])
    assert (output.summary["objective"], bool(output.warnings)) == (objective, objective > 120)


@pytest.mark.parametrize("method", ["fvns", "vns", "exact"])
def test_the_saving_is_measured_against_delay_alone(tmp_path, method):
    findings = answers(repaired(tmp_path, method=method))
    assert "Delays alone would cost 240; this repair costs 50% less." in findings[-1]


def test_an_extension_and_an_early_end_are_known_from_the_first_announcement(tmp_path):
    closures = CLOSURES + "WEST,07:00,10:00,07:00,\nWEST,10:00,15:00,09:59,11:00"
    assert departures(repaired(tmp_path, tables={"closures": closures}))["F1"] == "01 11:00"


def test_a_flight_in_the_air_holds_or_diverts(tmp_path):
    tables = {"closures": CLOSURES + "HUB,08:30,11:00,08:30,"}
    held = repaired(tmp_path, tables=tables).legs.set_index("leg").loc["F1"]
    assert (held["hold_minutes"], held["delay_minutes"], held["arrival"].hour) == (120, 0, 11)
    output = repaired(tmp_path, tables=tables, max_hold_minutes=60, alternates={"NEAR": 1})
    assert output.flight_changes["action"].tolist()[0] == "divert"
    assert "leaves out time lost by holding or diverting" in " ".join(answers(output))
    routes = [(leg["flight"], leg["origin"], leg["destination"]) for leg in output.summary["legs"]]
    assert routes[:2] == [("F1", "WEST", "NEAR"), ("F1+", "NEAR", "HUB")]


@pytest.mark.parametrize(
    "closures", [None, CLOSURES + "HUB,23:00,23:30,23:00,", CLOSURES + "HUB,2030-03-01,2030-03-02,,"]
)
@pytest.mark.parametrize("method", ["vns", "exact"])
def test_nothing_to_repair(tmp_path, closures, method):
    output = repaired(tmp_path, method=method, tables={"closures": closures})
    assert (figures(output), len(output.summary["legs"]), len(output.flight_changes)) == ((0, 0, 0), 3, 0)


def test_flights_pushed_past_the_last_day_are_still_listed(tmp_path):
    output = repaired(tmp_path, tables={"closures": CLOSURES + "WEST,07:00,2030-01-20 08:00,,"})
    assert output.legs["departure"].max() >= pd.Timestamp("2030-01-20 08:00", tz="UTC")
    assert len(output.summary["legs"]) == 3


def test_bad_options_are_refused(tmp_path):
    with pytest.raises(InputError, match='Did you mean "fvns"'):
        repaired(tmp_path, method="fvn")
    with pytest.raises(InputError, match="--seconds"):
        recover(scenario(tmp_path), "delay", float("inf"))
    with pytest.raises(InputError, match="needs a timetable"):
        recover(small(tmp_path / "other"))


@pytest.mark.parametrize(("name", "delayed", "best"), [("taiwan-md90", 525, 430), ("taiwan-dh8", 655, 550)])
def test_the_published_days(cases, name, delayed, best):
    day = load(cases / name)
    found = {method: recover(day, method)[0].summary for method in METHODS}
    assert [summary["total_delay_minutes"] for summary in found.values()] == [delayed, best, best, best, best]
    assert found["exact"]["optimal"]


def test_a_best_plan_that_needs_a_delay_of_over_six_hours(cases, tmp_path):
    day = load(cases / "taiwan-md90", close=["TSA,2008-01-01 14:00,2008-01-01 17:00"])
    output = recover(day.with_tables(closures=day.tables["closures"].tail(1)), "exact")[0]
    assert [output.summary[key] for key in ("total_delay_minutes", "bound", "optimal")] == [3890, 3890, True]
    assert output.legs["delay_minutes"].max() > 360


def test_a_mixed_fleet_of_749_flights(cases):
    day = load(cases / "hub-snowstorm", set={"recovery.budget": 10**7})
    assert recover(day, "delay")[0].summary["total_delay_minutes"] == 13_261
    assert recover(day)[0].summary["total_delay_minutes"] <= 10_964 * 1.01
