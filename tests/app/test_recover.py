import json
import re

import pandas as pd
from typer.testing import CliRunner

import homebound
from homebound._cli.main import app
from homebound.reports.answers import findings
from homebound.reports.view import ReportView
from tests.sim.kinds.timetable.builders import folder


def test_json_has_the_promised_keys(tmp_path):
    result = CliRunner().invoke(app, ["recover", str(folder(tmp_path)), "--method", "exact", "--json"])
    answer = json.loads(result.stdout)
    assert [answer[key] for key in ("total_delay_minutes", "swaps", "cancelled", "gap")] == [120, 2, 0, 0]
    assert answer["seconds"] >= 0
    assert answer["legs"][0] == {
        "flight": "F2",
        "aircraft": "P2",
        "origin": "HUB",
        "destination": "EAST",
        "departure": "2030-01-01T09:30:00+00:00",
        "arrival": "2030-01-01T10:30:00+00:00",
    }


def test_a_closure_can_be_typed_and_the_changes_are_printed(tmp_path):
    close = "WEST,2030-01-01 07:00,2030-01-01 10:00"
    result = CliRunner().invoke(app, ["recover", str(folder(tmp_path, closures=None)), "--close", close])
    assert "F2 HUB-EAST: P2 for P1" in result.stdout
    assert re.search(r"\b1 departure\D+late\D+120 minutes", result.stdout)


def test_the_example_writes_tables_for_a_controller(tmp_path):
    output = homebound.recover("timetable", out=tmp_path / "out")
    changes, timetable = (pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("changes", "timetable"))
    assert changes["delay_minutes"].sum() == output.summary["total_delay_minutes"]
    assert changes["action"].str.match("swap(?! back)").sum() == output.summary["swaps"] > 0
    assert len(timetable) == len(output.inputs["timetable"])
    assert "synthetic" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_flight_that_turns_back_and_leaves_again_counts_once_in_the_findings(tmp_path):
    day = folder(tmp_path, closures="airport,from,until\nHUB,08:30,11:00")
    run = homebound.run(day, set={"recovery.max_hold_minutes": 20})
    assert "F1+" in run.legs["leg"].tolist()
    assert "1 of 3 flights (33%) keep their times." in " ".join(
        each.text for each in findings(ReportView(run))
    )
