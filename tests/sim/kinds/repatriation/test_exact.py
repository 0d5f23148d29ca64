"""Whole runs against an exact method. benchmarks/networks.py tries more seeds; these are quick to prove."""

import pytest

import homebound
from homebound.sim.simulate import simulate
from tests.sim.kinds.repatriation.exact import best, network, scenario_of


@pytest.mark.parametrize("seed", [3, 7, 8])
def test_a_run_is_as_good_as_the_best_plan(tmp_path, seed):
    left, wait = best(network(seed))
    output = simulate(scenario_of(network(seed), tmp_path))
    assert homebound.audit(output).ok
    assert output.summary["left_behind"] == left
    assert output.summary["weighted_wait_days"] == pytest.approx(wait, rel=0.01)
    assert output.summary["least_weighted_wait_days"] <= wait + 1e-6
