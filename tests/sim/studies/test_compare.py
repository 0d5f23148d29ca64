import numpy as np
import pandas as pd
import pytest

import homebound
from homebound.sim.engine.plan import Plan
from homebound.sim.studies.estimates import differences_table
from homebound.sim.studies.policies import of_values
from tests.sim.builders import Shuttle, write
from tests.sim.studies.builders import calm, stormy, timetable

pytestmark = pytest.mark.usefixtures("shuttle_built_in")


class Idle:
    def plan(self, snapshot):
        return Plan([], [])


def paired(before, after, metric="cost", last_day=10):
    columns = {
        "policy": ["a"] * len(before) + ["b"] * len(after),
        metric: np.array([*before, *after], dtype=float),
    }
    runs = pd.DataFrame(columns).assign(waiting=lambda runs: runs[metric].isna().astype(int))
    return differences_table(runs, last_day, chance_matters=True).set_index("metric").loc[metric]


def test_a_policy_differs_from_itself_by_exactly_zero(tmp_path):
    study = homebound.compare(stormy(tmp_path), vary="quarantine.rooms=200,200", runs=3, workers=1)
    assert study.runs["weighted_wait_days"].nunique() == 3 and study.runs["policy"].nunique() == 2
    assert (study.differences[["difference", "low", "high"]] == 0).all(axis=None)
    assert "no difference at all" in " ".join(study.record["details"]["findings"])


def test_policies_meet_the_same_storms_and_people(tmp_path):
    vary = {"quarantine.rooms": [50, 400], "fleet.count": [1, 2]}
    study = homebound.compare(stormy(tmp_path), vary=vary, runs=2, workers=1)
    drawn = [
        "seed",
        "registered",
        "behaviour.no_show",
        "home_closure_hours",
        "cancelled_share",
        "rooms_lost_share",
    ]
    assert len(study.runs) == 8 and (study.runs.groupby("run")[drawn].nunique() == 1).all(axis=None)
    waits = study.runs.pivot(index="run", columns="policy", values="weighted_wait_days")
    baseline, *_, last = study.summary["policies"]
    assert last == "quarantine.rooms=400, fleet.count=2"
    found = study.summary["differences"][last]["weighted_wait_days"]["difference"]
    assert found == pytest.approx((waits[last] - waits[baseline]).mean()) and found < 0
    replayed = homebound.compare(tmp_path, vary=vary, replay=2, policy=last)
    assert replayed.summary["weighted_wait_days"] == waits[last][2]


def test_pairing_sees_a_small_gain_through_large_noise():
    random = np.random.default_rng(0)
    storms = random.exponential(1000, 20)
    row = paired(storms, storms - 5 + random.normal(0, 1, 20), "total_delay_minutes")
    assert row["verdict"] == "better" and -6 < row["low"] < -5 < row["high"] < -4


def test_equal_policies_are_called_different_one_time_in_twenty_at_most():
    random = np.random.default_rng(1)
    verdicts = [paired(*random.exponential(size=(2, 12)))["verdict"] for _ in range(200)]
    assert verdicts.count("no clear difference") >= 186


def test_a_few_tied_pairs_settle_nothing():
    assert paired([5, 6, 7], [4, 5, 6])["verdict"] == "unknown"
    assert paired(range(5, 11), range(4, 10))["verdict"] == "lower"


def test_unfinished_runs_count_against_a_policy():
    # Dropping the runs that never finish would make the second policy look a day quicker.
    row = paired([5] * 12, [4] * 3 + [None] * 9, "days_to_90")
    assert (row["verdict"], row["restricted"], row["unfinished"], row["pairs"]) == ("worse", True, 9, 12)
    assert paired([None] * 8, [None] * 8, "days_to_90")["verdict"] == "unknown"


def test_two_scenarios_share_the_uncertainty_that_one_has(tmp_path):
    first, second = stormy(tmp_path / "a"), calm(tmp_path / "b", fleet="aircraft,seats\nP1,250")
    study = homebound.compare(first, second, runs=2, workers=1)
    assert study.summary["policies"] == [str(first), str(second)]
    assert (study.runs.groupby("run")["away_closure_hours"].nunique() == 1).all()
    assert study.runs["away_closure_hours"].max() > 0 and "used for both" in " ".join(study.warnings)


def test_a_range_does_not_wipe_out_the_difference_between_two_scenarios(tmp_path):
    first = calm(tmp_path / "a", "[uncertainty.ranges]\nbehaviour.no_show = [0, 0.1]")
    second = calm(tmp_path / "b", "[behaviour]\nno_show = 0.9")
    study = homebound.compare(first, second, runs=2, workers=1)
    assert study.summary["differences"][str(second)]["landed"]["difference"] < -50


def test_a_goal_that_is_a_date_is_that_date_for_policies_that_start_apart(tmp_path):
    # 90% are home on the third day.
    starts = "start=2030-01-01,2030-01-03"
    study = homebound.compare(calm(tmp_path), vary=starts, goal="days_to_90<=2030-01-04", runs=1, workers=1)
    assert study.runs["days_to_90"].tolist() == [3, 3]
    assert [each["goal"]["count"] for each in study.summary["chances"].values()] == [1, 0]
    findings = " ".join(study.record["details"]["findings"])
    assert "have arrived by 4 January" in findings and "90% are home by 5 January" in findings


def test_one_run_gives_the_difference_and_says_that_it_is_not_sure(tmp_path):
    study = homebound.compare(calm(tmp_path), vary="quarantine.rooms=100,200", runs=1, workers=1)
    waits = study.runs["weighted_wait_days"]
    assert study.record["details"]["findings"][0] == (
        f"With 200 rooms, waiting is {1 - waits[1] / waits[0]:.0%} lower than with 100 rooms. "
        "The runs are too few to be sure of that."
    )


def test_a_lower_weight_does_not_make_a_policy_better(tmp_path):
    study = homebound.compare(calm(tmp_path), vary="groups.urgent=10,5", runs=2, workers=1)
    assert study.summary["differences"]["groups.urgent=5"]["weighted_wait_days"]["verdict"] == "lower"
    assert "the mean wait is just the same" in study.record["details"]["findings"][0]


def test_a_cheaper_cancellation_does_not_make_a_policy_better(tmp_path):
    close = ["WEST,2030-01-01 08:00,2030-01-01 23:00"]
    folder, vary = timetable(tmp_path, "cancel_after_minutes = 60"), "recovery.cancel_cost=500,100"
    study = homebound.compare(folder, vary=vary, close=close, runs=2, workers=1)
    assert study.runs["cancelled_flights"].nunique() == 1 and study.runs["cancelled_flights"][0] > 0
    assert study.summary["differences"]["recovery.cancel_cost=100"]["disruption_minutes"]["difference"] == 0
    assert "each counts as 500 minutes" in " ".join(study.warnings)


def test_a_file_that_only_one_policy_reads_cannot_change_unnoticed(tmp_path):
    folder = calm(tmp_path / "in", bigger="aircraft,seats\nP1,200")
    arguments = {"vary": "tables.fleet.file=fleet.csv,bigger.csv", "out": tmp_path / "out", "workers": 1}
    assert homebound.compare(folder, runs=1, **arguments).runs["flights"].tolist() == [3, 2]
    calm(folder, bigger="aircraft,seats\nP1,50")
    with pytest.raises(homebound.InputError, match="other input files"):
        homebound.compare(folder, runs=2, **arguments)


def test_a_warning_that_only_one_policy_gives_is_shown(tmp_path):
    folder = calm(tmp_path, closures="airport,from,until\nEAST,2030-01-08,2030-01-09")
    study = homebound.compare(folder, vary="days=10,5", runs=1, workers=1)
    assert any(each.startswith("With days=5: closures.csv") for each in study.warnings)


def test_the_default_set_reaches_rooms_that_only_the_policies_limit(tmp_path):
    settings = {"uncertainty.use_defaults": True}
    study = homebound.compare(
        write(tmp_path), vary="quarantine.rooms=100,200", set=settings, runs=3, workers=1
    )
    assert study.runs["rooms_lost_share"].max() > 0


def test_a_closure_alone_is_compared_with_none(tmp_path):
    close = ["WEST,2030-01-01 08:00,2030-01-01 09:00"]
    study = homebound.compare(timetable(tmp_path), close=close, runs=2, workers=1)
    row = study.summary["differences"]["with the closure"]["total_delay_minutes"]
    assert (row["baseline_mean"], row["difference"], row["verdict"]) == (0, 30, "worse")
    assert study.record["details"]["repeat"][-2:] == ["--close", close[0]]


def test_a_users_planner_is_compared_with_the_built_in_one_and_left_untouched(tmp_path):
    mine = Shuttle()
    study = homebound.compare(calm(tmp_path), planners=[None, Idle, mine], runs=2, workers=1)
    differences = study.summary["differences"]
    assert differences["Idle"]["waiting"]["difference"] == 250
    assert differences["Shuttle"]["weighted_wait_days"]["verdict"] == "identical"
    assert mine.snapshots == [] and study.record["details"]["repeat"] is None


def test_remedies_put_first_what_limits_the_programme(tmp_path):
    folder = calm(
        tmp_path, fleet="aircraft,seats,cost_per_nm\nP1,100,", demand="city,group,people\nEAST,other,400"
    )
    settings = {
        "days": 20,
        "quarantine.rooms": 100,
        "quarantine.stay_days": 4,
        "quarantine.cost_per_night": 10,
    }
    study = homebound.compare(folder, remedies=True, runs=2, set=settings, workers=1)
    best, *others = study.summary["remedies"]
    # Four loads of 100, each waiting for the last one's rooms: the last lands on day 13, or on day 7.
    assert (best["policy"], best["days_saved"], best["verdict"]) == ("a stay 2 nights shorter", 6, "better")
    assert best["cost_per_day_saved"] == pytest.approx(-400 * 2 * 10 / 6)
    assert "25 more rooms" in [each["policy"] for each in others]


def test_commas_inside_a_value_part_nothing():
    (policies,) = of_values('home=["A","B"], C ,{ x = 1, y = 2 },"a,b"')
    assert [each.set["home"] for each in policies] == [["A", "B"], "C", {"x": 1, "y": 2}, "a,b"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "nothing to compare"),
        ({"vary": "quarantine.rooms=5"}, "nothing to compare"),
        ({"vary": "quarantine.rooms"}, "is not KEY=A,B"),
        ({"vary": "quarantine.rooms=4,000,6,000"}, "separate thousands"),
        ({"vary": {"quarantine.rooms": []}}, "no values"),
        ({"vary": "quarantine.room=1,2"}, '--vary.*Did you mean "rooms"'),
        ({"vary": "planning.method=greedy,best"}, "best"),
        ({"vary": "seed=1,2"}, "cannot be varied"),
        ({"vary": "days=5,6", "remedies": True}, "does not go with"),
        ({"vary": "days=5,6", "replay": 1}, "which policy"),
        ({"vary": "days=5,6", "confidence": 0.5}, "need --size"),
    ],
)
def test_bad_input_is_explained(tmp_path, arguments, words):
    with pytest.raises(homebound.InputError, match=words):
        homebound.compare(calm(tmp_path), **arguments)
