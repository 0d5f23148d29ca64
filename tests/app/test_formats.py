"""Files from every release still open. The fixtures are never rewritten."""

import shutil

import pandas as pd
import pytest

import homebound
from homebound.sim.results import folder
from tests.guides import ROOT

FIXTURES = sorted((ROOT / "tests" / "fixtures").glob("format-*"))
# Only ever added to.
EXPORTED = {
    *("Booking", "InputError", "Leg", "Output", "Plan", "Snapshot", "Trip", "assign", "audit", "check"),
    *("check_plan", "compare", "examples", "export", "init", "plan", "recover", "report", "route", "run"),
    *("sensitivity", "serve", "snapshot", "stress"),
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
    assert f"Format {fixture.name[-1]}" in homebound.report(run).read_text(encoding="utf-8")
    exported = {path.stem for path in homebound.export(run, out=tmp_path / "csv")}
    assert exported >= {path.stem for path in run.glob("*.parquet")}


@pytest.mark.parametrize("name", ["run", "plan"])
def test_a_folder_of_format_1_is_filled_in_and_loses_nothing(name):
    old, new = (folder.read(fixture / name) for fixture in FIXTURES[:2])
    for place, tables, like in (
        (old.folder, old.tables, new.tables),
        (old.folder / "inputs", old.inputs, new.inputs),
    ):
        for path in place.glob("*.parquet"):
            written = pd.read_parquet(path)
            pd.testing.assert_frame_equal(tables[path.stem][written.columns], written)
            if path.stem not in ("next_flights", "manifests", "differences"):
                assert tables[path.stem].dtypes.to_dict() == like[path.stem].dtypes.to_dict()
    assert old.beds.dtypes.to_dict() == new.beds.dtypes.to_dict()
    assert old.record.keys() == new.record.keys()
    for key, value in new.record["scenario"].items():
        assert not isinstance(value, dict) or value.keys() == old.record["scenario"][key].keys()
    flown = old.parties.merge(old.legs, on="leg")
    assert len(flown) and (flown["left_at"] == flown["departure"]).all()


def test_a_folder_from_a_newer_release_is_refused_with_the_remedy(tmp_path):
    (tmp_path / "run.json").write_text('{"format": 99}', encoding="utf-8")
    with pytest.raises(homebound.InputError, match="Upgrade"):
        homebound.report(tmp_path)
