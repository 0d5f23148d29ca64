import pytest

from homebound.solvers.assignment.check import breaches, recount
from homebound.solvers.assignment.problem import IDLE, Problem

PROBLEM = Problem.of([[50, 200], [30, 0]], [1, 5], [220, 100], 250)


def test_people_board_by_weight_and_a_small_city_is_emptied():
    assert recount(PROBLEM, [0, 1]) == 200 * 5 + 20 + 30
    assert recount(PROBLEM, [0, 0]) == 200 * 5 + 50


@pytest.mark.parametrize(
    ("places", "plan", "message"),
    [(249, [0, 1], "250 people land"), (250, [2, IDLE], "no city 2"), (250, [0], "1 aircraft")],
)
def test_a_broken_rule_is_named(places, plan, message):
    assert message in breaches(Problem.of(PROBLEM.people, PROBLEM.weights, PROBLEM.seats, places), plan)[0]


@pytest.mark.parametrize(
    "arguments",
    [([[-1]], [1], [1], 1), ([[1]], [-1], [1], 1), ([[1]], [float("nan")], [1], 1), ([[1]], [1], [-1], 1)],
)
def test_a_senseless_problem_is_refused(arguments):
    with pytest.raises(ValueError, match=r"negative|zero or more"):
        Problem.of(*arguments)
