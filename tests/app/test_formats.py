"""Files from every release still open. The fixtures are never rewritten."""

import shutil

import pytest

import homebound
from tests.guides import ROOT

FIXTURES = sorted((ROOT / "tests" / "fixtures").glob("format-*"))
# Only ever added to.
EXPORTED = {
    *("Booking", "InputError", "Leg", "Output", "Plan", "Snapshot", "Trip", "assign", "audit", "check"),
    *("check_plan", "compare", "examples", "export", "init", "plan", "recover", "report", "route", "run"),
    *("sensitivity", "snapshot", "stress"),
}


def test_the_exported_names_are_those_promised():
    assert set(homebound.__all__) == EXPORTED
    assert all(callable(getattr(homebound, name)) for name in EXPORTED)


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_an_old_scenario_runs_and_carries_on_from_an_old_plan(fixture):
    plan = homebound.plan(fixture / "scenario", at="2030-01-02 06:00", previous=fixture / "plan")
    assert (plan.summary["registered"], plan.summary["failed_solves"]) == (257, 0)
    assert homebound.audit(plan).breaches == ()


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_an_old_run_folder_is_audited_reported_and_exported(fixture, tmp_path):
    run = shutil.copytree(fixture / "run", tmp_path / "run")
    assert homebound.audit(run).breaches == ()
    assert "Format 1" in homebound.report(run).read_text(encoding="utf-8")
    exported = {path.stem for path in homebound.export(run, out=tmp_path / "csv")}
    assert exported >= {path.stem for path in run.glob("*.parquet")}


def test_a_folder_from_a_newer_release_is_refused_with_the_remedy(tmp_path):
    (tmp_path / "run.json").write_text('{"format": 99}', encoding="utf-8")
    with pytest.raises(homebound.InputError, match="Upgrade"):
        homebound.report(tmp_path)
