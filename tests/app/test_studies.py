"""`stress` and `compare` on the command line."""

import json
import shlex
import sys

import pandas as pd
import pytest

from homebound._cli.main import main
from tests.sim.studies.builders import timetable


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    timetable(tmp_path / "day")

    def call(line):
        monkeypatch.setattr(sys, "argv", ["homebound", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.mark.parametrize(
    ("line", "table"),
    [
        ("stress day --runs 2 --seed 4 --goal 'total_delay_minutes<=60'", "metrics"),
        ("stress day --runs 2 --worst-closure 2 --airport HUB --metric total_delay_minutes", "closures"),
        (
            "compare day --runs 2 --vary service.turnaround_minutes=30,45 --close HUB,2030-01-01,2030-01-01T09:00",
            "differences",
        ),
        ("compare day --runs 2 --remedies", "remedies"),
        ("compare day --runs 1 --size aircraft --goal 'flights>=5' --between 1,2 --confidence 1", "sizes"),
    ],
)
def test_each_study_prints_json_and_records_the_command_that_resumes_it(cli, tmp_path, line, table):
    status, out, err = cli(f"{line} --workers 1 --out out --json")
    assert status == 0, err
    record = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))
    assert json.loads(out) == record["summary"] and err.splitlines()[-1].endswith("report.html")
    assert len(pd.read_csv(tmp_path / f"out/{table}.csv"))
    files = {path: path.read_bytes() for path in (tmp_path / "out").rglob("*.*")}
    assert cli(f"{shlex.join(record['details']['repeat'][1:])} --out out")[0] == 0
    assert {path: path.read_bytes() for path in (tmp_path / "out").rglob("*.*")} == files


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("compare day", "nothing to compare"),
        ("compare day --size aircraft --goal 'flights>=5' --between 3", "is not LOW,HIGH"),
        ("stress day --replay 0", "--replay is 0"),
    ],
)
def test_bad_input_exits_with_2(cli, line, words):
    status, out, err = cli(line)
    assert (status, out) == (2, "") and words in err
