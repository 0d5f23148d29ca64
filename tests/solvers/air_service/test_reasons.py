import pytest

from homebound.solvers.air_service.reasons import unservable
from tests.solvers.air_service.builders import A, B, C, by_tabu, day, plane, request


@pytest.mark.parametrize(
    ("at_c", "wishes", "words"),
    [
        ({"runway_m": 300}, {}, "the 300 m runway at C"),
        ({"fuel": False}, {}, "has the range"),
        ({"closed": ((0, 700), (700, 1441))}, {}, "closed all day"),
        ({}, {"dropoff_until": 79}, "drop-off window"),
        ({}, {"pickup_from": 50, "pickup_until": 40}, "pickup window"),
        ({}, {"pinned": 1}, "pinned to freighter"),
    ],
)
def test_a_request_that_cannot_be_served_is_named_and_the_rest_fly(at_c, wishes, words):
    fleet = [plane(runway_m=500, range_nm=130), plane("freighter", seats=0)]
    problem = day(fleet, [request(A, C, 3, **wishes), request(A, B)], airports={C: at_c})
    [(number, reason)] = unservable(problem).items()
    assert number == 0
    assert words in reason
    assert by_tabu(problem).plan.left_behind(problem) == [3, 0]


def test_a_day_too_short_is_a_reason():
    problem = day([plane()], [request(A, C)], airports={A: {"closes": 179}})
    assert "operating hours" in unservable(problem)[0]
