import json

import pytest
from typer.testing import CliRunner

import homebound
from homebound._cli.main import app
from tests.solvers.assignment.builders import FIVE_CITIES_OPTIMA


@pytest.mark.parametrize(("aircraft", "rooms", "optimum"), FIVE_CITIES_OPTIMA)
def test_the_default_method_reaches_the_optima_of_five_cities(aircraft, rooms, optimum):
    output = homebound.assign("five-cities", set={"fleet.count": aircraft, "quarantine.rooms": rooms})
    assert (output.summary["objective"], output.summary["optimal"]) == (optimum, True)


@pytest.mark.parametrize("method", ["bvns", "exact"])
def test_vietnam_from_its_authors_workbook(cases, method):
    assert homebound.assign(cases / "vietnam", method=method).summary["objective"] == 22110


def test_json_is_one_object_with_the_aircraft_that_fly():
    done = CliRunner().invoke(
        app, ["assign", "five-cities", "--method", "exact", "--set", "fleet.count=2", "--json"]
    )
    summary = json.loads(done.stdout)
    assert summary.keys() == {"objective", "bound", "optimal", "seconds", "assignments"}
    assert (summary["objective"], summary["bound"], summary["optimal"]) == (6000, 6000, True)
    assert summary["assignments"] == [
        {"aircraft": "P1", "city": "City 2"},
        {"aircraft": "P2", "city": "City 5"},
    ]


def test_the_same_seed_writes_the_same_folder(tmp_path):
    for name in ("first", "again"):
        homebound.assign("five-cities", method="greedy", out=tmp_path / name)
    for name in ("run.json", "assignments.csv", "report.html"):
        assert (tmp_path / "first" / name).read_bytes() == (tmp_path / "again" / name).read_bytes()


def test_sensitivity_writes_its_tables_and_says_what_more_rooms_are_worth(tmp_path):
    out = tmp_path / "study"
    done = CliRunner().invoke(app, ["sensitivity", "five-cities", "--draws", "1", "--out", str(out)])
    assert "100 more rooms would " in done.stdout
    assert {"report.html", "margins.csv", "variants.csv", "stability.csv"} <= {
        path.name for path in out.iterdir()
    }
    assert homebound.sensitivity("five-cities", draws=1, out=out).summary["objective"] == 15900
    with pytest.raises(homebound.InputError, match="--force"):
        homebound.sensitivity("five-cities", draws=1, out=out, set={"quarantine.rooms": 2500})


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("assign", {"method": "exakt"}, 'Did you mean "exact"'),
        ("assign", {"seconds": float("nan")}, "--seconds"),
        ("sensitivity", {"draws": 0}, "--draws"),
    ],
)
def test_bad_options_are_refused_and_leave_no_folder(tmp_path, command, options, message):
    with pytest.raises(homebound.InputError, match=message):
        getattr(homebound, command)("five-cities", out=tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())
