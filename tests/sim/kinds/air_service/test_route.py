import json
import re

import pytest
from typer.testing import CliRunner

import homebound
from homebound._cli.main import app
from tests.sim.kinds.air_service.builders import TABLES, service

LEGS = "aircraft,origin,destination"
PLANE = TABLES["fleet"].rpartition("\n")[0]


def own_plan(folder, text):
    path = folder.parent / f"{folder.name}-plan.csv"
    path.write_text(text, encoding="utf-8")
    return path


def test_the_command_prints_timed_legs_with_who_is_aboard(tmp_path):
    result = CliRunner().invoke(
        app, ["route", str(service(tmp_path, "A,1,HUB,BUSH,6 B,2,HUB,MID,1")), "--json"]
    )
    answer = json.loads(result.stdout)
    assert (answer["spilled"], answer["cost"]) == (0, pytest.approx(7205, abs=1))
    assert answer["seconds"] > 0
    assert answer["legs"][2] == {
        "aircraft": "Heli",
        "origin": "MID",
        "destination": "BUSH",
        "departure": "2030-01-01T08:16:00+00:00",
        "arrival": "2030-01-01T08:53:00+00:00",
        "onboard": {"A": 6},
    }
    assert "Heli: MID 08:16 > BUSH 09:23 > MID (lands 10:00)" in result.stderr


def test_the_folder_holds_every_point_of_the_front_with_its_plan(tmp_path):
    folder = service(tmp_path / "in", "A,1,HUB,NORTH,10 B,1,HUB,BUSH,1")
    output = homebound.route(folder, out=tmp_path / "out")
    assert output.front[["spilled", "chosen"]].to_numpy().tolist() == [[0, False], [1, True], [11, False]]
    assert output.front_legs.groupby("spilled")["cost"].sum().tolist() == pytest.approx(
        output.front["cost"][:2]
    )
    assert output.front_itineraries.query("spilled == 0 and request == 'B'")["transfer"].tolist()[-1]
    assert output.spills[["request", "reason"]].to_numpy().tolist() == [["B", "left behind to save cost"]]
    assert {"report.html", "legs.csv", "itineraries.csv"} <= {path.name for path in output.folder.iterdir()}
    assert homebound.route(folder, max_spill=0).summary["spilled"] == 0


def test_like_requests_keep_their_own_names(tmp_path):
    legs = homebound.route(service(tmp_path, "A,1,HUB,NORTH,7 B,1,HUB,NORTH,8"), max_spill=0).summary["legs"]
    assert [sum(leg["onboard"].get(name, 0) for leg in legs) for name in "AB"] == [7, 8]


def test_the_first_day_is_planned_knowing_all_of_it(tmp_path):
    requests = "A,2,HUB,NORTH,7,2030-01-02T15:00, B,2,HUB,MID,8,,2030-01-02T09:00"
    closures = "airport,from,until\nNORTH,2030-01-02T06:30,2030-01-02T10:00"
    output = homebound.route(service(tmp_path, requests, ",booked,cancelled", closures=closures))
    assert [leg["arrival"][5:16] for leg in output.summary["legs"]] == ["01-02T10:00", "01-02T11:31"]
    assert "cancelled" in output.warnings[-1]


def test_an_unservable_request_is_named_and_the_rest_are_planned(tmp_path):
    folder = service(tmp_path, "A,1,HUB,BUSH,6 B,1,HUB,MID,4", fleet=PLANE)
    output = homebound.route(folder, max_spill=0)
    assert output.summary["spilled"] == 6
    assert output.warnings == ["Request A cannot be served: no aircraft can use the 300 m runway at BUSH."]


def test_pins_transfer_limits_and_the_cap(tmp_path):
    folder = service(tmp_path, "A,1,HUB,BUSH,6 B,1,MID,BUSH,1")

    def spills(**settings):
        changes = {f"service.{key}": value for key, value in settings.items()}
        return homebound.route(folder, max_spill=0, set=changes).spills["request"].tolist()

    assert spills(transfer_airports="mid") == []
    assert spills(transfer_airports=["HUB"]) == spills(max_transfers=0) == spills(cost_cap=5000) == ["A"]
    assert spills(pins={"b": "plane"}) == ["B"]


def test_opening_hours_that_leave_no_way_home_are_named(tmp_path):
    airports = "code,latitude,longitude,opens\nHUB,0,0,\nMID,0,3,17:00"
    output = homebound.route(service(tmp_path, "A,1,HUB,MID,5", airports=airports, fleet=PLANE))
    [warning] = output.warnings
    assert re.search(r"operating hours: MID\D+17:00\D+18:00\.$", warning)


def test_aircraft_that_begin_away_from_base_are_accounted_for(tmp_path):
    fleet = "aircraft,seats,speed_kt,cost_per_nm,range_nm,base,location"
    fleet += "\nP,9,120,10,50,HUB,MID\nQ,9,120,10,900,HUB,NORTH"
    output = homebound.route(service(tmp_path, "A,1,HUB,MID,5", fleet=fleet), set={"service.cost_cap": 100})
    assert output.warnings == [
        "P cannot get from MID to its base, HUB, so it ends the day at MID.",
        "Bringing aircraft back to their bases costs 1,200.8 by itself, which is over the cap of 100.0.",
        "No plan was found that carries 75% of the passengers. This one leaves 5.",
    ]


def test_a_proof_under_a_pin_claims_no_more_than_it_shows(tmp_path):
    # One passenger could be carried for less, to NORTH.
    folder = service(tmp_path, "A,1,HUB,MID,1 B,1,HUB,NORTH,5")
    output = homebound.route(folder, method="exact", max_spill=5, set={"service.pins": {"A": "Plane"}})
    assert "as many of those who are pinned" in output.record["details"]["findings"][-1]


def test_the_command_prints_the_front(tmp_path):
    result = CliRunner().invoke(app, ["route", str(service(tmp_path, "A,1,HUB,NORTH,10 B,1,HUB,MID,1"))])
    assert "against cost: 0 for 6,004; 1 for 2,402 (this plan); 11 for 0." in result.stdout


def test_without_prices_there_is_no_cost(tmp_path):
    output = homebound.route(
        service(tmp_path, "A,1,HUB,MID,6", fleet="aircraft,seats,speed_kt,base\nP,9,120,HUB")
    )
    assert (output.summary["cost"], output.summary["spilled"]) == (None, 0)


def test_a_plan_of_ones_own_is_costed_and_improved(tmp_path):
    folder = service(tmp_path, "A,1,HUB,NORTH,4 B,1,HUB,MID,4")
    plan = own_plan(folder, f"{LEGS}\nplane,HUB,NORTH\nPlane,NORTH,HUB\nPlane,HUB,MID\nPlane,MID,HUB")
    summary = homebound.route(folder, plan=plan).summary
    assert summary["own_plan"] == {"cost": pytest.approx(6004, abs=1), "spilled": 0, "faults": []}
    assert (summary["cost"], summary["spilled"]) == (pytest.approx(5167, abs=1), 0)


@pytest.mark.parametrize("times", [("", "", ""), (",departure", ",06:00", ",9:00")])
def test_a_plan_of_ones_own_has_its_faults_named(tmp_path, times):
    folder = service(tmp_path, "A,1,HUB,BUSH,4")
    plan = own_plan(folder, f"{LEGS}{times[0]}\nPlane,HUB,BUSH{times[1]}\nPlane,BUSH,HUB{times[2]}")
    checked = homebound.route(folder, plan=plan, improve=False).summary
    assert checked["own_plan"]["faults"] == ["Plane needs 800 m of runway, and BUSH has 300"]
    assert (checked["spilled"], len(checked["legs"])) == (0, 2)
    assert len(homebound.route(folder, plan=plan).summary["legs"]) == 4


def test_a_saving_that_carries_fewer_says_so(tmp_path):
    folder = service(tmp_path, "A,1,HUB,MID,5")
    plan = own_plan(folder, f"{LEGS}\nPlane,HUB,MID\nPlane,MID,HUB")
    found = homebound.route(folder, plan=plan, max_spill=5).record["details"]["findings"]
    assert "100%, on yours, but carries 5 fewer." in " ".join(found)


def test_ones_own_times_are_read_in_any_form_and_under_any_heading(tmp_path):
    folder = service(tmp_path / "in", "A,1,HUB,MID,5")
    plan = own_plan(folder, f"{LEGS},ETD\nPlane,HUB,MID,0500\nPlane,MID,HUB,2:00 PM")
    [warning] = homebound.route(folder, plan=plan, improve=False).warnings
    assert warning.endswith("These columns are not used: ETD.")
    named = {"tables.plan.columns": {"departure": "ETD"}}
    checked = homebound.route(folder, plan=plan, improve=False, set=named, out=tmp_path / "out")
    assert checked.legs["departure"].dt.hour.tolist() == [5, 14]
    [breach] = [each for each in checked.summary["own_plan"]["faults"] if "05:00" in each]
    assert re.match(r"Plane\D+HUB\D+05:00\D+closed", breach)
    assert breach in (checked.folder / "report.html").read_text("utf-8")


def test_arrivals_alone_are_not_passed_over(tmp_path):
    folder = service(tmp_path, "A,1,HUB,MID,5")
    with pytest.raises(homebound.InputError, match="no time of departure"):
        homebound.route(folder, plan=own_plan(folder, f"{LEGS},arrival\nPlane,HUB,MID,04:00"))


def test_a_fault_has_its_local_time_on_the_day_the_clocks_change(tmp_path):
    folder = service(tmp_path, "")
    (folder / "requests.csv").write_text("request,date,origin,destination,people\nA,2030-03-31,HUB,MID,5")
    plan = own_plan(folder, f"{LEGS},departure\nPlane,HUB,MID,05:00\nPlane,MID,HUB,09:00")
    changes = {"timezone": "Europe/Rome", "start": "2030-03-31"}
    checked = homebound.route(folder, plan=plan, improve=False, set=changes)
    assert checked.summary["own_plan"]["faults"] == ["Plane leaves HUB at 05:00, when it is closed"]


def test_the_legs_that_route_writes_are_a_plan(tmp_path):
    folder = service(tmp_path / "in", "A,1,HUB,BUSH,6")
    first = homebound.route(folder, out=tmp_path / "out")
    again = homebound.route(folder, plan=first.folder / "legs.csv", improve=False)
    assert (again.summary["legs"], again.summary["own_plan"]["faults"]) == (first.summary["legs"], [])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Plain,HUB,MID,", 'row 2, column "aircraft".*Did you mean "Plane"'),
        ("Plane,MID,HUB,", "row 2.*is at HUB"),
        ("Plane,HUB,MID,soon", "row 2.*not a time"),
        ("Plane,HUB,MID,2030-01-01", "row 2.*not a time"),
        ("Plane,HUB,MID,2031-01-01 08:00", "not on 2030-01-01"),
        ("Plane,HUB,MID,08:00\nPlane,MID,HUB,", "row 3.*no time"),
    ],
)
def test_a_plan_that_makes_no_route_is_bad_input(tmp_path, rows, words):
    folder = service(tmp_path, "A,1,HUB,MID,6")
    with pytest.raises(homebound.InputError, match=words):
        homebound.route(folder, plan=own_plan(folder, f"{LEGS},departure\n{rows}"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "alns"}, "tabu or exact"),
        ({"max_spill": -1}, "zero or more"),
        ({"improve": False}, "--plan"),
        ({"plan": "nowhere.csv"}, "nowhere.csv"),
        ({"set": ["service.pins.A=Glider"]}, 'no aircraft "Glider"'),
        ({"set": ["service.transfer_airports=MIT"]}, 'Did you mean "MID"'),
    ],
)
def test_bad_options_are_explained(tmp_path, options, words):
    with pytest.raises(homebound.InputError, match=words):
        homebound.route(service(tmp_path, "A,1,HUB,MID,6"), **options)


def test_the_thesis_day_costs_less_than_its_printed_plans():
    summary = homebound.route("south-sudan-day", max_spill=0, set={"planning.budget": 60_000}).summary
    assert summary["spilled"] == 0
    assert summary["cost"] <= 78_198


def test_the_small_day_is_proved_and_matched(cases):
    proved = homebound.route(cases / "south-sudan-small", method="exact", max_spill=0).summary
    found = homebound.route(cases / "south-sudan-small", max_spill=0).summary
    assert proved["optimal"]
    assert found["cost"] == pytest.approx(proved["cost"])
    assert proved["bound"] == proved["cost"] <= 17_408.6


def test_the_findings_say_who_is_left_and_what_carrying_them_would_cost(tmp_path):
    output = homebound.route(service(tmp_path, "A,1,HUB,NORTH,10 B,1,HUB,MID,1"))
    _, left, more = output.record["details"]["findings"]
    assert left.startswith("1 passenger is not carried: from HUB to MID. The request is B.")
    extra = output.summary["front"][0]["cost"] - output.summary["cost"]
    assert more.startswith(f"Another plan carries everyone, for {extra:,.0f} more")
