import math

import numpy as np

from homebound.solvers.dial_a_flight.arrays import pack
from homebound.solvers.dial_a_flight.problem import Aircraft, Request
from homebound.solvers.dial_a_flight.set_partitioning import Column, partition
from tests.solvers.dial_a_flight.builders import line

DAY = pack(line([0, 1, 2, 3], [Request(0, k) for k in (1, 2, 3)], aircraft=[Aircraft(0, 0)] * 3))


def column(value, *requests):
    riders = np.array([(request, 0, 1) for request in requests], np.int32).reshape(-1, 3)
    return Column(value, 0, np.zeros(2, np.int32), riders)


def values(*columns):
    chosen = partition(DAY, [*columns, column(0)], 3, math.inf).chosen
    return chosen and sorted(each.value for each in chosen)


def test_routes_of_different_plans_are_combined_where_the_relaxation_is_fractional():
    plan = column(10, 0), column(10, 1), column(10, 2)
    assert values(*plan, column(11, 0, 1), column(12, 1, 2), column(12, 0, 2)) == [0, 10, 11]


def test_nothing_is_chosen_unless_it_beats_the_plan():
    assert values(column(10, 0), column(10, 1), column(10, 2), column(20, 0, 1)) is None


def test_a_request_left_behind_is_served_at_any_cost():
    assert values(column(10, 0), column(10, 1), column(0), column(900, 1, 2)) == [0, 10, 900]
