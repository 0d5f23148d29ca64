"""`check`, `examples` and `init`."""

import json
import re

import pytest
from typer.testing import CliRunner

import homebound
from homebound._cli.main import app
from tests.scenarios.builders import FLEET, TOP, write

MESSY = "Our list\nCity;People;Contact\nDEL;1 200;Zed\n\ndxb;30;Zed\nTotal;1 230;\n"


def test_check_says_what_was_read_and_skipped(tmp_path):
    write(tmp_path, fleet=FLEET, demand=MESSY, budget="x")
    result = CliRunner().invoke(app, ["check", str(tmp_path), "--json"])
    summary = json.loads(result.stdout)
    assert summary == homebound.check(tmp_path)
    assert (summary["can_run"], summary["people"], summary["unused_files"]) == (True, 1230, ["budget.csv"])
    assert summary["tables"]["demand"]["skipped"] == {"above the header": 1, "empty": 1, "a total": 1}
    assert summary["tables"]["demand"]["unused_columns"] == ["Contact"]
    assert "demand, from demand.csv: 2 rows, 1,230 people" in result.stderr
    assert "Skipped row 6: a total" in result.stderr
    assert "Zed" not in result.output


def test_check_reports_on_a_faulty_scenario_too(tmp_path):
    write(tmp_path, fleet="nothing here", demand="city,people\nLondon,5\nDEL,TBC")
    result = CliRunner().invoke(app, ["check", str(tmp_path)])
    assert re.search(r"demand\.csv\D+2 rows\D+5 people", result.stdout)
    assert "LHR (London Heathrow" in result.stdout
    assert len(result.exception.problems) == 4  # three faults, and their count


@pytest.mark.parametrize(
    ("toml", "sites", "said"),
    [
        ("", None, "no limit on rooms, 1 to a room, 14 nights"),
        ("[quarantine]\nrooms = 5.000\npeople_per_room = 1.5", None, "5 rooms at 1 site, 1.5 to a room"),
        (
            "",
            "site,rooms,date,other_use\nA,900,,100\nB,300,,\nA,1000,2020-05-09,",
            "1,100 to 1,300 rooms at 2",
        ),
    ],
)
def test_check_says_how_many_rooms_there_are(tmp_path, toml, sites, said):
    write(tmp_path, TOP + toml, fleet=FLEET, demand=MESSY, sites=sites)
    assert f"Quarantine: {said}" in CliRunner().invoke(app, ["check", str(tmp_path)]).stdout


def test_check_asks_the_kind(tmp_path):
    write(tmp_path, fleet=FLEET, demand=MESSY)
    with pytest.raises(homebound.InputError, match="magic"):
        homebound.check(tmp_path, set={"planning.method": "magic"})


def test_a_scenario_for_assign_alone_is_valid(tmp_path):
    summary = homebound.check(write(tmp_path, "", fleet=FLEET, demand="city,people\nCity 1,5"))
    assert (summary["valid"], summary["can_run"]) == (True, False)


def test_the_draft_of_places_is_confirmed_by_filling_it_in(tmp_path):
    write(tmp_path, TOP, fleet=FLEET, demand="city,people\nSão Paulo,5\n=Goa,1\nsão paulo,2")
    draft = tmp_path / "places.csv"
    for said in ("whereabouts", "already exists"):
        with pytest.raises(homebound.InputError, match=said):
            homebound.check(tmp_path, places=draft)
    with pytest.raises(homebound.InputError, match="whereabouts"):
        homebound.check(tmp_path)  # a draft alone confirms nothing
    text = draft.read_text(encoding="utf-8")
    assert "GRU (" in text
    draft.write_text(
        text.replace("São Paulo,,", "São Paulo,GRU,").replace("'=Goa,,", "'=Goa,GOI,"), encoding="utf-8"
    )
    assert {code: city["people"] for code, city in homebound.check(tmp_path)["cities"].items()} == {
        "GRU": 7,
        "GOI": 1,
    }


def test_examples_are_listed():
    found = homebound.examples()
    assert next(iter(found)) == "demo"
    assert found["crisis-cell"]["synthetic"]
    assert all(name in CliRunner().invoke(app, ["examples"]).stdout for name in found)


def test_init_copies_and_never_overwrites(tmp_path):
    folder = homebound.init("crisis-cell", tmp_path / "new" / "mine")
    assert {path.name for path in folder.iterdir()} == {"scenario.toml", "places.csv", "workbook.xlsx"}
    (folder / "scenario.toml").write_text("edited", encoding="utf-8")
    for example, target, said in (
        ("demo", folder, "already has scenario.toml"),
        ("demo", folder / "places.csv", "cannot be written"),
        ("dmeo", tmp_path, 'Did you mean "demo"'),
    ):
        with pytest.raises(homebound.InputError, match=said):
            homebound.init(example, target)
    assert (folder / "scenario.toml").read_text(encoding="utf-8") == "edited"
    assert len(list(folder.iterdir())) == 3
