import pytest

from tests.sim.trials import faults, trial


@pytest.mark.parametrize("kind", ["timetable", "air-service", "dial-a-flight"])
@pytest.mark.parametrize("seed", [2, 3, 4])
def test_random_scenarios_pass_the_audit_with_true_reasons(tmp_path, kind, seed):
    assert not any((found := faults(trial(kind, seed, tmp_path))).values()), found
