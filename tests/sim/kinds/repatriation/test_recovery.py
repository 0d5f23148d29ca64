import pytest

from homebound.sim.simulate import simulate
from tests.sim.builders import small


@pytest.mark.parametrize("rules", [{}, {"crews.max_duty_hours": 13}, {"planning.on_news": False}])
def test_recovery_cancels_only_announced_trips_that_are_too_late(tmp_path, rules):
    """A trip a day is planned. The aircraft is out on days 2 to 5, of which 2 and 3 are announced."""
    settings = {
        "recovery.cancel_after_minutes": 600,
        "planning.announce_days": 2,
        "planning.budget": 100,
        **rules,
    }
    scenario = small(
        tmp_path,
        settings,
        fleet="aircraft,seats,max_trips_per_day\nP1,100,1",
        demand="city,group,people\nEAST,other,900",
        outages="aircraft,from,until,announced\nP1,2030-01-01 12:00,2030-01-05,2030-01-01 12:00",
    )
    run = simulate(scenario, extras=False)
    assert (run.summary["cancelled_flights"], run.summary["failed_solves"]) == (2, 0)
    assert run.legs["delay_minutes"].max() <= 600


def test_a_repair_waits_for_its_slot_and_is_not_given_up(tmp_path):
    """Four trips leave four hours apart. P2 can fly P1's too, but is back when the others have the slots."""
    scenario = small(
        tmp_path,
        {
            "planning.notice_hours": 24,
            "planning.method": "greedy",
            "planning.on_news": False,
            "recovery.cancel_after_minutes": 1200,
            "service.separation_minutes": 240,
        },
        fleet="aircraft,type,seats\nP1,A,100\nP2,A,100\nP3,B,100\nP4,B,100",
        demand="city,group,people\nEAST,other,400",
        outages="aircraft,from,until,announced\nP1,2030-01-01 12:00,2030-01-09,2030-01-01 12:00",
    )
    run = simulate(scenario, extras=False)
    assert (run.summary["cancelled_flights"], run.summary["failed_solves"]) == (0, 0)
    assert run.legs.query("origin == 'HOME'")["departure"].dt.hour.tolist() == [0, 8, 12, 16]
