"""The warnings and figures that a finished repatriation adds."""

import pytest

from homebound.sim.simulate import simulate
from tests.sim.builders import small

FLEET = "aircraft,seats\n" + "\n".join(f"P{number},30" for number in range(4))
CAPPED = {
    "fleet": FLEET,
    "caps": "airport,people,per\nHOME,120,day",
    "demand": "city,group,people\nEAST,other,600",
}
CHARTERS = {"fleet": None, "charters": "city,seats,cost,from,until\nEAST,100,5000,2030-01-01,2030-01-10"}
UNSERVED = {
    "sites": "site,airport,rooms\nA,HOME,500\nB,ALT,500",
    "fleet": "aircraft,seats,may_land_at\nP1,100,HOME EAST",
}


def run(folder, settings=None, **tables):
    return simulate(small(folder, {"planning.budget": 30, **(settings or {})}, **tables))


@pytest.mark.parametrize(
    ("settings", "tables", "words", "mended"),
    [
        (
            {"planning.min_load": 0.6},
            {"demand": "city,group,people\nEAST,other,50"},
            "left in EAST to be worth a trip under planning.min_load: 50 in",
            {"planning.min_load": 0.5},
        ),
        (
            {"planning.min_load": 0.5, "quarantine.rooms": 40},
            {},
            "planning.min_load: 250 in all",
            {"planning.min_load": 0},
        ),
        (
            {"planning.replan_hours": 120, "planning.window_days": 1},
            {},
            "idle between plans",
            {"planning.window_days": 5},
        ),
        ({"home": ["HOME", "ALT"]}, UNSERVED, "anyone to ALT, where the rooms of B are", None),
        ({}, CAPPED, "in the hour after midnight, up to 4", {"service.separation_minutes": 20}),
        (
            {"planning.max_cost": 12_000},
            CHARTERS,
            "10,000 of 12,000 is spent, and the rest is too little",
            {"planning.max_cost": 15_000},
        ),
    ],
)
def test_a_warning_names_the_setting_that_mends_it(tmp_path, settings, tables, words, mended):
    assert any(words in warning for warning in run(tmp_path, settings, **tables).warnings)
    assert mended is None or run(tmp_path, settings | mended, **tables).warnings == []


def test_those_who_wait_longer_than_their_group_should_are_counted(tmp_path):
    # The urgent land after 7.5 hours, and the others after 16.5 and 25.5.
    output = run(tmp_path, {"max_wait_days": {"urgent": 1, "other": 1}})
    assert output.summary["over_max_wait"] == 50
    assert output.warnings == [
        "50 of the group other wait longer than its max_wait_days of 1. The longest wait is 1.1 days."
    ]


def test_the_summary_has_the_value_of_a_day_that_was_used(tmp_path):
    assert run(tmp_path, {"planning.day_value": 123}, **CHARTERS).summary["day_value"] == 123


@pytest.mark.parametrize(("money", "landed"), [(4_999, 0), (7_000, 100), (12_000, 200), (15_000, 250)])
@pytest.mark.parametrize("settings", [{}, {"planning.trip_cost": 10}])
def test_money_that_cannot_fetch_everyone_fetches_as_many_as_it_can(tmp_path, money, landed, settings):
    assert run(tmp_path, settings | {"planning.max_cost": money}, **CHARTERS).summary["landed"] == landed


def test_min_load_is_not_blamed_for_people_who_have_no_permit(tmp_path):
    tables = {
        "demand": "city,group,people\nEAST,other,50\nWEST,other,20",
        "permits": "city,from,until\nWEST,2029-12-01,2029-12-31",
    }
    (warning,) = (
        each for each in run(tmp_path, {"planning.min_load": 0.6}, **tables).warnings if "min_load" in each
    )
    assert "EAST" in warning and "WEST" not in warning and "50 in all" in warning
