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
        ({"opens": 1390, "closes": 1430}, {}, "C is open from 23:10 to 23:50"),
        ({"closed": ((0, 1430),)}, {}, "and not all of that time"),
        ({"closed": ((0, 600),)}, {"dropoff_until": 599}, "drop-off window"),
        ({"closed": ((600, 1441),)}, {"pickup_from": 590}, "reach C before it shuts"),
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


def test_a_base_that_reopens_too_late_is_a_reason():
    def reasons(reopens):
        return unservable(day([plane()], [request(A, C)], airports={A: {"closed": ((0, reopens),)}}))

    assert not reasons(1440 - 180)
    assert reasons(1440 - 179)[0].endswith("within the operating hours")


def test_an_aircraft_that_is_out_for_the_day_is_not_said_to_lack_legs():
    assert unservable(day([plane(max_legs=0)], [request(A, C)]))[0].endswith("can still fly that day")
