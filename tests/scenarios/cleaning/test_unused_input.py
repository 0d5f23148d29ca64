"""What is given and not obeyed."""

import pytest

import homebound
from tests.scenarios.builders import DEMAND, FLEET, TOP, write


@pytest.mark.parametrize(
    ("example", "key", "value"),
    [
        ("five-cities", "service.max_legs", 3),
        ("five-cities", "recovery.shortfall_cost", 3),
        ("timetable", "behaviour.no_show", 0.1),
        ("timetable", "planning.budget", 10),
        ("safari", "recovery.swap_cost", 5),
        ("south-sudan-day", "planning.ageing_per_day", 1),
    ],
)
def test_a_key_that_is_not_obeyed_is_named(example, key, value):
    (warning,) = homebound.check(example, set={key: value})["warnings"]
    assert f"`{key}` is not used" in warning


def test_a_command_other_than_check_says_so_too(tmp_path):
    fleet = FLEET.replace("speed_kt", "speed_kt,daily_cost").replace("450", "450,9")
    write(tmp_path, TOP + "service.max_legs = 2", fleet=fleet, demand=DEMAND)
    warnings = " ".join(homebound.assign(tmp_path, method="greedy").warnings)
    assert "`service.max_legs` is not used" in warnings
    assert "`daily_cost` is not used" in warnings
