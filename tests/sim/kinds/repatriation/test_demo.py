import contextlib
from pathlib import Path

import pytest

import homebound
from homebound.scenarios.load import load
from homebound.sim.results.folder import read
from tests.guides import follow


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The run that the README's own commands make."""
    with contextlib.chdir(tmp_path_factory.mktemp("readme")):
        follow("README.md")
        return read(Path("out/demo"))


def test_it_is_the_programme_that_it_says():
    scenario = load("demo")
    tables = scenario.tables
    assert scenario.settings.synthetic
    assert tables["demand"]["people"].sum() == 120_000
    assert (tables["demand"]["city"].nunique(), len(tables["fleet"]), len(tables["sites"])) == (25, 12, 1)
    assert (tables["phases"]["from"][1:].to_numpy() > tables["phases"]["until"][:-1].to_numpy()).tolist() == [
        True
    ] * 2
    assert "AMM" in set(tables["closures"]["airport"])


def test_its_flights_are_sensible(demo):
    legs = demo.tables["legs"]
    flown = legs[(legs["purpose"] == "homeward") & legs["departure"].notna()]
    assert demo.summary["failed_solves"] == 0
    assert demo.summary["load_factor"] >= 0.6
    assert (flown["people"] > 0).all()
    assert {"rooms", "seats"} <= set(flown["limited_by"])
    assert demo.summary["least_weighted_wait_days"] < demo.summary["weighted_wait_days"]
    assert homebound.audit(demo).ok


def test_it_says_when_everyone_is_home(demo):
    assert demo.summary["waiting"] == 0
    assert demo.summary["days_to_100"] is not None


def test_rooms_bind_in_some_weeks_and_not_in_others(demo):
    nights = demo.tables["occupancy"][:77]
    full = (nights["rooms_used"] >= nights["rooms"]).groupby(nights.index // 7).any()
    assert 3 <= full.sum() <= 9


def test_its_closures_bite(demo):
    assert demo.summary["total_delay_minutes"] > 0
    assert demo.summary["withdrawn"] > 0
    assert "diverted" in set(demo.tables["legs"]["status"])
