import pytest
from hypothesis import given
from hypothesis import strategies as st

import homebound
from homebound.sim.studies.size import least
from tests.sim.studies.builders import calm, stormy

pytestmark = pytest.mark.usefixtures("shuttle_built_in")


@given(threshold=st.integers(0, 900), first=st.integers(1, 100))
def test_bisection_matches_enumeration(threshold, first):
    found = least(lambda steps: steps >= threshold, [first, 2 * first, 8 * first])
    assert found == (threshold if threshold <= 8 * first else None)


@given(meeting=st.sets(st.integers(0, 8)))
def test_a_short_ladder_needs_no_monotony(meeting):
    assert least(meeting.__contains__, [2, 4, 8]) == min(meeting, default=None)


def test_the_rooms_needed_are_exact(tmp_path):
    # Loads land on days 1, 3 and 5, and 90% of 250 people is three loads of 75.
    study = homebound.compare(calm(tmp_path), size="rooms", goal="days_to_90<=2030-01-05", runs=1, workers=1)
    assert study.summary["size"]["value"] == 75
    days = [
        homebound.run(tmp_path, set={"quarantine.rooms": rooms}).summary["days_to_90"] for rooms in (74, 75)
    ]
    assert days == [7, 5]
    assert "the need may be higher than the peak" in " ".join(study.record["details"]["findings"])
    assert (
        homebound.compare(
            tmp_path, size="rooms", goal="waiting<=0", replay=1, policy="quarantine.rooms=74"
        ).summary["days_to_90"]
        == 7
    )


def test_the_fleet_needed_under_stress_matches_enumeration(tmp_path):
    folder, goal = stormy(tmp_path), "landed>=200"
    shared = {"goal": goal, "runs": 4, "workers": 1, "set": {"days": 2, "quarantine.rooms": 2000}}
    every = homebound.compare(folder, vary={"fleet.count": range(4)}, **shared).chances.query(
        "event == 'goal'"
    )
    expected = int((every["chance"] >= 0.75).to_numpy().argmax())
    size = homebound.compare(folder, size="fleet.count", confidence=0.75, **shared).summary["size"]
    assert size["value"] == expected > 0
    assert size["low"] < 0.75 and size["surely_enough"] is None


def test_a_goal_out_of_reach_has_no_answer(tmp_path):
    study = homebound.compare(calm(tmp_path), size="rooms", goal="days_to_100<=1", runs=1, workers=1)
    assert study.summary["size"]["value"] is None
    assert "Something else may be the limit" in study.record["details"]["findings"][1]


def test_where_less_is_better_the_search_does_not_report_that_nothing_helps(tmp_path):
    arguments = {"goal": "days_to_90<=3", "set": {"quarantine.stay_days": 9}, "runs": 1, "workers": 1}
    study = homebound.compare(calm(tmp_path), size="quarantine.stay_days", **arguments)
    assert study.summary["size"]["value"] == 0
    assert "more is not always better" in " ".join(study.warnings)


def test_a_fraction_is_sized_in_steps(tmp_path):
    arguments = {"goal": "days_to_90<=5", "between": (0.1, 1), "step": 0.1, "runs": 1, "workers": 1}
    assert (
        homebound.compare(calm(tmp_path), size="quarantine.rooms_factor", **arguments).summary["size"][
            "value"
        ]
        == 0.4
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"goal": None}, "needs a --goal"),
        ({"confidence": 90}, "such as 0.9"),
        ({"size": "quarantine.room"}, '--size.*Did you mean "rooms"'),
        ({"size": "recovery.method"}, "is not a number"),
        ({"between": (9, 2)}, "the lower first"),
        ({"step": 0.5}, "whole numbers"),
    ],
)
def test_bad_input_is_explained(tmp_path, arguments, words):
    with pytest.raises(homebound.InputError, match=words):
        homebound.compare(calm(tmp_path), **{"size": "rooms", "goal": "waiting<=0", **arguments})
