import json

import pytest
from typer.testing import CliRunner

import homebound
from homebound._cli.main import app
from tests.sim.kinds.air_service.builders import TABLES, service

LEGS = "aircraft,origin,destination"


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
    folder = service(tmp_path, "A,1,HUB,BUSH,6 B,1,HUB,MID,4", fleet=TABLES["fleet"].rpartition("\n")[0])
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
