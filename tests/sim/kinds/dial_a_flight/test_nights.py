from dataclasses import replace

import pytest

from homebound.scenarios.load import load
from homebound.sim.results.audit.checks import recount
from tests.sim.kinds.dial_a_flight.builders import audited, folder

HEADINGS = "aircraft,base,location,seats,speed_kt,fuel_capacity_l,burn_first_hour_l,start_fuel_l\n"


def far_from_home(path, fuel_l):
    fleet = f"{HEADINGS}One,Hub,Far,4,121,600,120,{fuel_l}"
    return load(folder(path, "A,2027-07-08,Hub,Near,1", fleet=fleet), set={"service.home_every_days": 1})


@pytest.mark.parametrize(("fuel_l", "at"), [(400, "2027-07-05 18:00"), (100, None)])
def test_an_aircraft_that_cannot_get_home_is_warned_of_and_is_no_breach(tmp_path, fuel_l, at):
    run = audited(far_from_home(tmp_path, fuel_l), at=at)
    assert "One is due at its base on 2027-07-05, but cannot get there from Far." in run.warnings


def test_one_that_could_have_is_a_breach(tmp_path):
    run = audited(far_from_home(tmp_path, 400), at="2027-07-05 18:00")
    earlier = {**run.record, "details": {**run.record["details"], "began": "2027-07-05T17:00:00+00:00"}}
    assert "One ends 2027-07-05 away from its base." in recount(replace(run, record=earlier)).breaches
