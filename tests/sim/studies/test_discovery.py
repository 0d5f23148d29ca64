import numpy as np
import pytest

from homebound.sim.studies.discovery import discover


def drawn(seed, runs=200):
    random = np.random.default_rng(seed)
    return random, {name: random.random(runs) * 100 for name in "abcdefgh"}


@pytest.mark.parametrize("seed", range(5))
def test_a_planted_box_is_found_through_noise(seed):
    random, conditions = drawn(seed, 400)
    failed = ((conditions["c"] > 50) & (conditions["f"] <= 40)) ^ (random.random(400) < 0.03)
    (rule,) = discover(conditions, failed)
    found = {(limit.condition, limit.above): limit.threshold for limit in rule.limits}
    assert found == {("c", True): pytest.approx(50, abs=6), ("f", False): pytest.approx(40, abs=6)}
    assert rule.coverage.value > 0.7 and rule.density.value > 0.8
    assert rule.held_out_runs == 200


def test_two_separate_causes_give_two_rules():
    _, conditions = drawn(1)
    rules = discover(conditions, (conditions["a"] > 80) | (conditions["b"] > 80))
    assert sorted(limit.condition for rule in rules for limit in rule.limits) == ["a", "b"]


def test_pure_noise_gives_a_rule_about_one_time_in_a_hundred_at_most():
    found = 0
    for seed in range(150):
        random, conditions = drawn(seed, 100)
        found += bool(discover(conditions, random.random(100) < 0.3))
    assert found <= 2


def test_a_cause_that_holds_only_where_it_was_found_is_not_reported():
    random, conditions = drawn(2)
    failed = np.where(np.arange(200) % 2 == 0, conditions["a"] > 60, random.random(200) < 0.4)
    assert discover(conditions, failed) == []


@pytest.mark.parametrize("runs", [0, 1, 30])
@pytest.mark.parametrize("failed", [False, True])
def test_there_is_no_rule_if_all_runs_end_alike(runs, failed):
    assert discover(drawn(0, runs)[1], np.full(runs, failed)) == []


def test_a_threshold_is_a_round_number():
    hours = np.repeat([0, 3.25, 17.4321, 26.789], 10)
    assert str(discover({"hours": hours}, hours > 20)[0]) == "hours > 20"
