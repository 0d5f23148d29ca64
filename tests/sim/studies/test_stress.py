import json
import math

import numpy as np
import pandas as pd
import pytest

import homebound
from homebound.sim.engine.plan import Plan
from homebound.sim.studies.estimates import metrics_table
from tests.sim.builders import Scripted, Shuttle, write
from tests.sim.studies.builders import alone, calm, stormy, timetable


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stress")
    return homebound.stress(
        stormy(folder / "in"), runs=6, goal="days_to_90<=3", out=folder / "out", **alone()
    )


def test_a_study_writes_its_runs_and_report(study):
    runs = pd.read_csv(study.folder / "runs.csv")
    record = json.loads((study.folder / "run.json").read_text(encoding="utf-8"))
    assert runs["run"].tolist() == [1, 2, 3, 4, 5, 6] and runs["seed"].is_unique
    assert (runs["registered"] == runs["landed"] + runs["waiting"] + runs["withdrawn"]).all()
    assert record["type"] == "study" and record["summary"]["runs"] == 6
    assert record["summary"]["metrics"]["peak_rooms"]["mean"] == pytest.approx(runs["peak_rooms"].mean())
    assert record["summary"]["chances"]["goal"]["count"] == (runs["days_to_90"] <= 3).sum()
    assert {"closures", "behaviour.no_show", "rooms lost"} <= set(record["summary"]["varied"])
    assert len(pd.read_csv(study.folder / "timings.csv")) == 6 and (study.folder / "report.html").is_file()


def test_the_backlog_ends_with_those_still_waiting(study):
    backlog = study.fans[study.fans["series"] == "backlog"]
    assert backlog["p50"].iloc[-1] == study.runs["waiting"].median()
    assert backlog["p05"].iloc[0] >= 250
    assert set(study.fans["series"]) == {"backlog", "occupancy", "rooms"}


def test_a_replay_is_that_very_run_and_passes_the_audit(study, tmp_path):
    run = homebound.stress(study.record["source"], replay=5, out=tmp_path / "five", planner=Shuttle())
    row = study.runs.iloc[4]
    shared = [key for key in run.summary if key in row and run.summary[key] is not None]
    assert len(shared) > 10 and [run.summary[key] for key in shared] == row[shared].tolist()
    assert run.record["seed"] == row["seed"] and len(run.disruptions)
    assert not homebound.audit(run.folder).breaches


def test_unfinished_runs_are_counted_and_never_averaged():
    runs = pd.DataFrame({"run": range(1, 6), "policy": "p", "waiting": [0, 0, 0, 7, 9]})
    row = metrics_table(runs.assign(days_to_100=[3, 5, 4, None, None])).set_index("metric").loc["days_to_100"]
    assert (row["runs"], row["unfinished"], row["median"], row["p95"]) == (5, 2, 5, math.inf)
    assert math.isnan(row["mean"]) and row["worst_run"] == 4


def test_no_interval_passes_what_is_possible():
    runs = pd.DataFrame({"run": [1, 2, 3], "policy": "p", "load_factor": [0.1, 0.2, 0.99]})
    assert metrics_table(runs)[["mean_low", "mean_high"]].to_numpy().tolist() == [[0, 1]]


def test_a_programme_that_never_finishes_says_so(tmp_path):
    study = homebound.stress(stormy(tmp_path), runs=2, set={"quarantine.rooms": 10}, **alone())
    assert study.summary["unfinished_runs"] == 2
    assert study.summary["metrics"]["days_to_90"]["median"] is None
    findings = " ".join(study.record["details"]["findings"])
    assert "Fewer than 90% are home by the end in 2 of 2 runs" in findings
    assert "need may be higher" in findings


def test_discovery_finds_what_causes_an_overflow(tmp_path):
    risks = """
    [uncertainty.ranges]
    quarantine.rooms = [100, 300]
    quarantine.cost_per_night = [10, 90]
    behaviour.retry_days = [1, 9]
    """
    flights = "origin,arrival,people,group\nEAST,2030-01-01 12:00,200,other"
    folder = calm(tmp_path, risks, demand=None, flights=flights)
    study = homebound.stress(folder, runs=30, set={"days": 1}, **alone())
    (rule,) = study.summary["discovery"]["rules"]
    condition, sign, rooms = rule["rule"].split()
    assert (condition, sign) == ("quarantine.rooms", "<=") and float(rooms) == pytest.approx(200, abs=20)
    assert study.summary["discovery"]["goal"] == "overflow_nights<=0"
    overflow = study.summary["chances"]["overflow"]
    assert overflow["low"] < 100 / 201 < overflow["high"]


def test_without_uncertainties_the_default_set_is_used_and_named(tmp_path):
    study = homebound.stress(timetable(tmp_path), runs=4, workers=1)
    assert study.summary["default_uncertainty"] and "default set" in study.warnings[0]
    assert study.runs["total_delay_minutes"].nunique() > 1
    assert set(study.fans["series"]) == {"late_flights"}
    assert "days_to_90" not in study.summary["metrics"]


def test_it_warns_when_only_the_solvers_seed_varies(tmp_path):
    study = homebound.stress(calm(tmp_path, "[uncertainty]"), runs=2, **alone())
    assert study.summary["varied"] == ["the solver's seed"]
    assert "Only the solver's seed varied" in study.warnings[0]


def test_a_value_that_the_user_sets_wins_over_its_range(tmp_path):
    study = homebound.stress(stormy(tmp_path), runs=1, set=["behaviour.no_show=0"], **alone())
    assert "behaviour.no_show" not in study.runs
    assert any("range of behaviour.no_show is not used" in warning for warning in study.warnings)


def test_a_large_programme_is_searched_less_and_its_replay_too(tmp_path):
    folder = stormy(tmp_path, demand="city,group,people\nEAST,other,20000")
    short, full = (
        homebound.stress(folder, runs=1, workers=1, set=["days=3", *more])
        for more in ([], ["planning.effort=1"])
    )
    assert ["searches less" in " ".join(each.warnings) for each in (short, full)] == [True, False]
    replays = [
        homebound.stress(folder, replay=1, set=["days=3", *more]) for more in ([], ["planning.effort=1"])
    ]
    assert replays[0].summary["weighted_wait_days"] == short.runs["weighted_wait_days"][0]
    assert 0 < 3 * replays[0].replans["evaluations"][0] < replays[1].replans["evaluations"][0]


def test_a_study_from_the_real_state_keeps_what_has_happened(tmp_path):
    folder = stormy(tmp_path, flown="date,city,group,people\n2030-01-02,EAST,other,150")
    run = homebound.stress(folder, at="2030-01-04", replay=1, planner=Shuttle())
    assert run.disruptions["announced"].min() >= pd.Timestamp("2030-01-04", tz="UTC")
    study = homebound.stress(folder, at="2030-01-04", runs=2, **alone())
    assert study.fans["time"].min() == pd.Timestamp("2030-01-04", tz="UTC")
    assert np.all(study.runs["landed"] >= 150) and study.runs["landed"][0] == run.summary["landed"]


def test_an_overflow_that_is_past_is_no_risk(tmp_path):
    folder = calm(tmp_path, "[uncertainty]", flown="date,city,group,people\n2030-01-01,EAST,other,150")
    study = homebound.stress(folder, at="2030-01-05", set={"quarantine.rooms": 120}, runs=2, **alone())
    assert study.runs["overflow_nights"].tolist() == [60, 60]
    assert study.summary["chances"]["overflow"]["count"] == 0
    assert "60 room-nights before --at" in " ".join(study.warnings)


def test_a_service_is_judged_by_those_who_are_due_and_not_by_later_bookings(tmp_path):
    toml = 'format = 1\nkind = "air-service"\nstart = 2030-01-01\ndays = 1\n[uncertainty]'
    requests = """
request,date,origin,destination,people,booked
today,2030-01-01,NBO,MBA,4,2029-12-20
later,2030-01-09,NBO,MBA,7,2029-12-20
"""
    fleet = "aircraft,seats,base,speed_kt,range_nm,cost_per_nm\nP1,10,NBO,200,900,1"
    folder = write(tmp_path, toml, requests=requests, fleet=fleet, airports=None, demand=None)
    study = homebound.stress(
        folder, goal="missed_day<=3", runs=1, workers=1, planner=Scripted(lambda _: Plan([], []))
    )
    assert study.runs[["waiting", "not_carried", "missed_day"]].to_numpy().tolist() == [[11, 4, 4]]
    assert "typically 4 passengers do not arrive" in study.record["details"]["findings"][1]
    assert study.summary["chances"]["goal"]["count"] == 0


@pytest.mark.parametrize(
    ("more", "arguments", "words"),
    [
        ("", {"runs": 0}, "--runs is 0"),
        ("", {"workers": 0}, "--workers is 0"),
        ("", {"goal": "days_to_9<=5"}, 'Did you mean "days_to_90"'),
        ("", {"goal": "days_to_90"}, "is not a goal"),
        ("", {"goal": "days_to_90<=2030-02-01"}, "--set days=32"),
        ("", {"goal": "days_to_90<=2029-01-05"}, "before day 1, which is 2030-01-01"),
        ("", {"goal": "waiting<=1,000"}, "without separators"),
        ("", {"at": "2031-01-01"}, "outside the scenario"),
        ("", {"metric": "cost"}, "need --worst-closure"),
        ("", {"planner": "mine"}, "is no planner"),
        ("", {"scheduler": ":8786"}, "not a scheduler's address"),
        ("[uncertainty.ranges]\nbehaviour.noshow = [0, 1]", {}, "uncertainty.ranges.behaviour.noshow"),
        ("[uncertainty.ranges]\nbehaviour.no_show = [0, 5]", {}, "less than or equal to 1"),
        ("[uncertainty.ranges]\ndays = [5, 9]", {}, "cannot be given a range"),
        ("[uncertainty.closures]\nevery_days = 1\nhours = 1\nairports = 'EASTT'", {}, 'Did you mean "EAST"'),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, more, arguments, words):
    with pytest.raises(homebound.InputError, match=words):
        homebound.stress(calm(tmp_path / "in", more), out=tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()
