import pandas as pd
import pytest

import homebound
from homebound.scenarios.load import load
from homebound.sim.kinds.assignment.problem import phase_of
from homebound.sim.studies import sensitivity as solving
from homebound.sim.studies.sensitivity import variants
from tests.scenarios.builders import loaded
from tests.solvers.assignment.builders import enumerated, five_cities


@pytest.fixture(scope="module")
def study():
    return homebound.sensitivity("five-cities", draws=2)


def test_there_are_five_analyses_and_the_unchanged_variants_give_the_base_plan(study):
    solved = study.variants
    assert solved["analysis"].unique().tolist() == ["weights", "population", "rooms", "seats", "aircraft"]
    unchanged = [("rooms", 2000), ("aircraft", 8), ("seats_factor", 1), ("seats_spread", 0)]
    rows = solved.set_index(["lever", "value"]).loc[unchanged]
    assert (rows["objective"] == 15900).all()
    assert (rows["aircraft_moved"] == 0).all()
    assert rows["plan_holds"].all()


def test_the_curves_and_margins_agree_with_enumeration(study):
    for row in study.variants[study.variants["lever"].isin(["rooms", "aircraft"])].itertuples():
        assert row.objective == enumerated(five_cities(**{row.lever: int(row.value)}))
    assert study.margins[["aircraft", "rooms"]].to_numpy().tolist() == [[1, 0], [0, 100], [1, 100]]
    for row in study.margins.itertuples():
        gain = enumerated(five_cities(8 + row.aircraft, 2000 + row.rooms)) - 15900
        assert row.objective_gain == row.gain_low == row.gain_high == gain


def test_a_plan_that_no_longer_fits_does_not_hold(study):
    fewer_rooms = study.variants.query("lever == 'rooms' and value < 2000")
    assert not fewer_rooms["plan_holds"].any()
    assert (fewer_rooms["aircraft_moved"] > 0).all()


def test_each_variant_changes_only_its_own_input():
    phase = phase_of(load("five-cities", set={"fleet.count": 7}))
    own = {
        "weights": "weights",
        "population": "people",
        "rooms": "places",
        "seats": "seats",
        "aircraft": "seats",
    }
    for variant in variants(phase, 1800, draws=3, seed=0):
        for name in {"weights", "people", "places", "seats"} - {own[variant.analysis]}:
            assert str(getattr(variant.problem, name)) == str(getattr(phase.problem, name))
        if variant.lever == "seats_spread":
            assert variant.problem.seats.sum() == 2100


def test_a_margin_on_paper(tmp_path):
    """Two aircraft of 100 seats, rooms for 150: only more rooms help, by one more full aircraft."""
    tables = {"fleet": "aircraft,seats\nA,100\nB,100\n", "demand": "city,people\nDEL,900\n"}
    scenario = loaded(tmp_path, "[groups]\nall = 3\n[quarantine]\nrooms = 150", top="", **tables)
    first, again = (homebound.sensitivity(scenario.source, draws=2) for _ in range(2))
    findings = first.record["details"]["findings"][1]
    assert "One more aircraft of 100 seats would add nothing." in findings
    assert (
        "100 more rooms would bring home 100 more people, and add 300 to the sum of the weights." in findings
    )
    assert (first.stability["plan_holds_share"] == 1).all()
    pd.testing.assert_frame_equal(first.variants, again.variants)


def test_a_stopped_study_resumes_and_more_draws_extend_it(study, tmp_path, monkeypatch):
    def stop(done, total):
        if done == 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        homebound.sensitivity("five-cities", draws=1, out=tmp_path, progress=stop)
    assert not (tmp_path / "run.json").exists()
    solve, solves = solving.solve, []
    monkeypatch.setattr(solving, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    resumed = homebound.sensitivity("five-cities", draws=2, out=tmp_path)
    assert len(solves) == len(study.margins) + len(study.variants) - 20
    pd.testing.assert_frame_equal(resumed.variants, study.variants)
    assert resumed.summary == study.summary
    with pytest.raises(homebound.InputError, match="other settings"):
        homebound.sensitivity("five-cities", draws=2, seconds=1, out=tmp_path)


def test_no_fleet_nobody_waiting_and_no_limit_on_rooms(tmp_path):
    scenario = loaded(tmp_path, "[fleet]\ncount = 0", top="", demand="city,people\nDEL,0\n")
    output = homebound.sensitivity(scenario.source, draws=1)
    assert output.margins.empty
    assert (output.variants["objective"] == 0).all()
