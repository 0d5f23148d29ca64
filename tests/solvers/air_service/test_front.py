from dataclasses import replace

import pytest

from homebound.solvers.air_service.front import Point, choose, slope_rule
from homebound.solvers.air_service.problem import Plan, contract_weight
from tests.solvers.air_service.builders import A, B, day, plane, request

HUNDRED = day([plane()], [request(A, B, 100)], max_spill=None)


def points(*pairs):
    return [Point(Plan(), spilled, cost, cost, 0) for spilled, cost in pairs]


def test_the_slope_rule_stops_at_the_foot_of_the_first_steepest_step():
    assert slope_rule(points((0, 100), (1, 97), (3, 85), (8, 80), (9, 20))).spilled == 3


def test_three_quarters_are_carried_whatever_the_saving():
    assert choose(HUNDRED, points((0, 100), (25, 90), (26, 10))).point.spilled == 25
    assert choose(HUNDRED, points((40, 100), (41, 10))).point.spilled == 40


def test_max_spill_picks_the_cheapest_within_it():
    choice = choose(replace(HUNDRED, max_spill=5), points((0, 100), (2, 110), (4, 90), (6, 10)))
    assert choice.point.spilled == 4
    assert [point.spilled for point in choice.front] == [0, 4, 6]


def test_the_contract_weight_grows_tenfold_over_the_contract():
    assert [contract_weight(hours, 60) for hours in (0, 30, 60)] == pytest.approx([0.1, 10**-0.5, 1])
    assert contract_weight(5, 0) == 1
    assert contract_weight(100, 0.001) == 10
