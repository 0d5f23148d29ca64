import pytest

from tests.sim.trials import faults, trial


@pytest.mark.parametrize("kind", ["timetable", "air-service", "dial-a-flight"])
@pytest.mark.parametrize("seed", [2, 3, 4])
def test_random_scenarios_pass_the_audit_with_true_reasons(tmp_path, kind, seed):
    assert not any((found := faults(trial(kind, seed, tmp_path))).values()), found


@pytest.mark.parametrize("seed", [118, 137, 204, 259])
def test_air_services_that_once_failed(tmp_path, seed):
    assert not any((found := faults(trial("air-service", seed, tmp_path))).values()), found


@pytest.mark.parametrize("seed", [16, 18, 25, 43, 44, 98, 148, 192, 255, 602, 1122])
def test_random_networks_pass_the_audit_with_no_failed_solve(tmp_path, seed):
    assert not any((found := faults(trial("network", seed, tmp_path))).values()), found


@pytest.mark.parametrize(
    "seed", [321, 344], ids=["a ground stop before opening", "flown home by the last plan"]
)
def test_dial_a_flight_days_that_once_failed(tmp_path, seed):
    assert not any((found := faults(trial("dial-a-flight", seed, tmp_path))).values()), found
