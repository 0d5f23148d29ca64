"""Coverage is counted over 2,000 samples, so 95% is met if it comes to 94% or more."""

import math

import numpy as np
import pytest
from scipy import stats

from homebound.sim.studies import intervals

SAMPLES = 2000


def coverage(estimates, truth):
    """A limit that is not given rules nothing out."""
    return np.mean([not (each.low > truth or each.high < truth) for each in estimates])


@pytest.mark.parametrize(
    ("model", "runs"),
    [(stats.norm(5, 2), 5), (stats.norm(5, 2), 100), (stats.expon(), 20), (stats.poisson(2), 20)],
)
def test_a_mean_is_covered(model, runs):
    samples = model.rvs((SAMPLES, runs), random_state=1).astype(float)
    assert 0.94 <= coverage(map(intervals.mean, samples), model.mean()) <= 0.985


def test_a_mean_that_is_mostly_zero_is_covered_where_students_interval_fails():
    random = np.random.default_rng(2)
    samples = random.exponential(size=(SAMPLES, 100)) * (random.random((SAMPLES, 100)) < 0.15)
    student = stats.t.interval(0.95, 99, samples.mean(axis=1), stats.sem(samples, axis=1))
    assert np.mean((student[0] <= 0.15) & (student[1] >= 0.15)) < 0.92
    assert coverage(map(intervals.mean, samples), 0.15) >= 0.94


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("share", "runs"), [(0.15, 20), (0.05, 20), (0.3, 10)])
def test_a_rare_outcome_is_covered_if_it_is_seen_at_all(share, runs, sign):
    random = np.random.default_rng(2)
    samples = sign * random.exponential(size=(SAMPLES, runs)) * (random.random((SAMPLES, runs)) < share)
    assert coverage(map(intervals.mean, samples[samples.any(axis=1)]), sign * share) >= 0.96


def test_a_symmetric_sample_gets_students_interval():
    values = np.array([1.0, 2, 4, 6, 7])
    assert intervals.mean(values)[1:] == pytest.approx(stats.t.interval(0.95, 4, 4, stats.sem(values)))


@pytest.mark.parametrize("runs", [5, 20, 100])
def test_a_chance_is_covered_whatever_it_is(runs):
    found = [intervals.chance(count, runs) for count in range(runs + 1)]
    for truth in np.linspace(0.005, 0.995, 100):
        covering = [count for count, each in enumerate(found) if each.low <= truth <= each.high]
        assert stats.binom.pmf(covering, runs, truth).sum() >= 0.95
    assert found[2][1:] == pytest.approx(tuple(stats.binomtest(2, runs).proportion_ci()))


@pytest.mark.parametrize("share", [0.05, 0.5, 0.95])
def test_a_quantile_is_covered_though_some_runs_never_finish(share):
    samples = np.ceil(stats.expon(scale=30).rvs((SAMPLES, 100), random_state=3))
    truth = math.ceil(stats.expon(scale=30).ppf(share))
    found = [intervals.quantile(np.where(each > 100, np.inf, each), share) for each in samples]
    assert coverage(found, truth) >= 0.94
    assert not any(math.isnan(each.low + each.high) for each in found)


def test_a_median_has_the_textbook_ranks():
    assert intervals.quantile(np.arange(1.0, 101), 0.5) == (50, 40, 61)


def test_a_small_sample_gives_no_limit_that_it_cannot_support():
    tail = intervals.quantile(np.arange(20.0), 0.95)
    assert tail.value == 18 and math.isnan(tail.high)
    assert math.isnan(intervals.mean(np.array([3.0])).low)
    assert intervals.runs_to_show(0.9) == 36
    assert intervals.chance(35, 35).low < 0.9 <= intervals.chance(36, 36).low


def test_a_ratio_is_covered():
    random = np.random.default_rng(4)
    days = random.normal(4, 2, (SAMPLES, 20))
    costs = 50 * days + random.normal(100, 80, days.shape)
    assert 0.94 <= coverage(map(intervals.ratio, costs, days), 75) <= 0.965


def test_a_ratio_has_no_limits_if_nothing_may_be_saved():
    assert math.isnan(intervals.ratio(np.array([5.0, 6, 7]), np.array([-1.0, 0, 2])).low)
