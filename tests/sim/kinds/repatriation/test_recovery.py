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
