import pytest

from homebound.sim.results.figures import waits_by
from tests.sim.builders import play, small

# The one aircraft lands at 07:30, at 16:30 and at 01:30 on the next day, with 100, 100 and 50 people.
LANDINGS = (7.5 / 24, 16.5 / 24, 25.5 / 24)
EVERY_HALF_HOUR = {"planning.replan_hours": 0.5}


def test_figures_are_over_people(tmp_path):
    waits = waits_by(play(small(tmp_path, EVERY_HALF_HOUR)), "group").set_index("group")
    assert waits.index.tolist() == ["other", "urgent"]
    assert waits.loc["urgent", "mean_days"] == pytest.approx(LANDINGS[0])
    assert waits.loc["other"].tolist() == pytest.approx(
        [150, 150, 0, 0, (100 * LANDINGS[1] + 50 * LANDINGS[2]) / 150, LANDINGS[1], LANDINGS[2], LANDINGS[2]]
    )


def test_those_left_behind_count_until_the_end(tmp_path):
    waits = waits_by(play(small(tmp_path, {"quarantine.rooms": 100})), "city").iloc[0]
    assert (waits["landed"], waits["waiting"], waits["longest_days"]) == (100, 150, 10)
    assert waits["mean_days"] == pytest.approx((100 * LANDINGS[0] + 150 * 10) / 250)


def test_people_from_outside_the_queue_do_not_shorten_the_wait(tmp_path):
    flights = "origin,arrival,people,group\nEAST,2030-01-02 12:00,900,urgent"
    waits = waits_by(play(small(tmp_path, flights=flights)), "group").set_index("group")
    assert waits.loc["urgent", ["people", "mean_days"]].tolist() == pytest.approx([100, LANDINGS[0]])
