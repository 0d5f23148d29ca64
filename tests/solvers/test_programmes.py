import math

import numpy as np
import pytest

from homebound.solvers.programmes import Programme, cp_domain, new_cp_model, solve_cp


def factory(sign=1):
    """Maximise 5x + 4y, with 6x + 4y ≤ 24 and x + 2y ≤ 6. A third product is not worth making."""
    programme = Programme(maximise=sign > 0)
    made = programme.variables(objective=sign * np.array([5, 4, 0.5]), whole=True)
    programme.add(programme.rows(upper=[24, 6])[:, None], made, [[6, 4, 1], [1, 2, 1]])
    return programme, made


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("backend", ["glop", "highs"])
def test_a_linear_programme_has_duals_and_reduced_costs(backend, sign):
    answer = factory(sign)[0].solve_linear(backend=backend)
    assert answer.finished and answer.bound == pytest.approx(sign * 21)
    assert answer.values == pytest.approx([3, 1.5, 0])
    assert sign * answer.duals == pytest.approx([0.75, 0.5])
    assert sign * answer.reduced_costs == pytest.approx([0, 0, -0.75])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("backend", ["scip", "gscip"])
def test_whole_numbers_and_infeasibility(backend, sign):
    programme, made = factory(sign)
    impossible = programme.fixing(made[:1], [5]).solve(backend=backend)
    assert impossible[:3] == (-sign * math.inf, True, None)
    assert programme.whole_only(made[:1]).solve(backend=backend).bound == pytest.approx(sign * 21)
    answer = programme.solve(backend=backend)
    assert answer.finished and answer.bound == pytest.approx(sign * 20)
    assert answer.values == pytest.approx([4, 0, 0])


def test_a_constraint_programme():
    model, limits = new_cp_model(), {"seed": 2**40, "seconds": math.inf, "deterministic_seconds": math.inf}
    minute = model.new_int_var_from_domain(cp_domain([(0, 3), (8, 9)]), "")
    model.add(minute >= 4)
    model.minimize(minute)
    assert solve_cp(model, **limits).value(minute) == 8
    model.add(minute <= 7)
    answer = solve_cp(model, **limits)
    assert answer.finished and answer.value is None
