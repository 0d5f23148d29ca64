"""The bundled networks, through their guides; and what every bundled programme must set, and need not."""

from pathlib import Path

import pytest

import homebound
from homebound.scenarios.bundled_examples import describe_example, example_folders
from homebound.scenarios.load import load
from homebound.sim.results.folder import read
from tests.guides import follow


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def everyone_lands(folder):
    run = read(Path(folder))
    assert (run.summary["waiting"], run.summary["failed_solves"]) == (0, 0)
    assert homebound.audit(run).ok
    return run


def test_evacuation(capsys):
    follow("docs/guides/evacuation.md")
    run = everyone_lands("out/evacuation")
    assert (run.summary["registered"], run.summary["peak_beds"]) == (2710, 400)
    assert int(capsys.readouterr().out.split()[0]) > 0


def test_many_homes():
    follow("docs/guides/many-homes.md")
    legs = everyone_lands("out/many-homes").legs
    assert legs["service"].nunique() == 2
    assert (legs[legs["people"] > 0].groupby("trip").size() > 1).any()


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, folder in example_folders().items()
        if describe_example(folder)["kind"] == "repatriation"
    ],
)
def test_a_programme_keeps_flights_apart_and_needs_no_tuning(name):
    scenario = load(name)
    settings = scenario.settings
    assert not settings.planning.model_fields_set & {
        "trip_cost",
        "change_cost",
        "patience_days",
        "forecast_days",
    }
    if settings.days is not None:
        assert settings.service.separation_minutes or scenario.tables["airports"]["separation_minutes"].any()
