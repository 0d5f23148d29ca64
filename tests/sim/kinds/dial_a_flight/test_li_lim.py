import pytest

import homebound
from homebound.scenarios.errors import InputError
from homebound.scenarios.reading.li_lim import read_li_lim
from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.pickup_delivery import pickup_and_delivery, task_routes, total_distance
from homebound.solvers.dial_a_flight.search import alns

# One vehicle must go east, west and east again to meet the windows. Two would drive less.
TINY = """2 10 1
0 0 0 0 0 200 0 0 0
1 10 0 4 0 10 1 0 2
2 11 0 -4 0 20 1 1 0
3 -10 0 4 30 40 1 0 4
4 -11 0 -4 30 45 1 3 0
5 10 0 4 55 70 1 0 6
6 11 0 -4 55 70 1 5 0
"""


def instance(tmp_path, text):
    (tmp_path / "tiny.txt").write_text(text, encoding="utf-8")
    return tmp_path / "tiny.txt"


def test_fewer_vehicles_come_before_distance(tmp_path):
    summary = homebound.route(instance(tmp_path, TINY), reader="li-lim", out=tmp_path / "out").summary
    assert (summary["vehicles"], summary["distance"], summary["routes"]) == (1, 66, [[1, 2, 3, 4, 5, 6]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (TINY, "", "needs a line of vehicles"),
        ("2 10 1", "0 10 1", "line 1, vehicles: 0 must be at least 1"),
        ("2 10 1", "2 3 1", "pickups left over are 1, 3, 5"),
        ("1 10 0 4 0 10 1 0 2", "1 10 0 4 0 10", "line 3.*has 6 values"),
        ("1 10 0 4 0 10", "1 ten 0 4 0 10", 'line 3, x: "ten" must be a number'),
        ("1 10 0 4 0 10", "7 10 0 4 0 10", "should be 1"),
        ("1 10 0 4 0 10", "1 10 0 4 11 10", "must not be before the earliest"),
        ("10 1 0 2", "10 1 0 9", "delivery: 9 must be a task"),
        ("10 1 0 2", "10 1 0 0", "names exactly one"),
        ("2 11 0 -4", "2 11 0 -3", "must deliver as much"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        homebound.route(instance(tmp_path, TINY.replace(old, new)), reader="li-lim")


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        homebound.route(tmp_path / "none.txt", reader="li-lim")


@pytest.mark.parametrize(
    ("name", "vehicles", "distance"), [("lc101", 10, 828.9369), ("lrc101", 14, 1708.8013)]
)
def test_best_known_values_are_reached(cases, name, vehicles, distance):
    problem = pickup_and_delivery(**vars(read_li_lim(cases / "li-lim" / f"{name}.txt")))
    solution = alns(problem, budget=Budget(work=600_000), seed=0).solution
    assert (len(task_routes(solution)), total_distance(problem, solution)) == (
        vehicles,
        pytest.approx(distance),
    )
