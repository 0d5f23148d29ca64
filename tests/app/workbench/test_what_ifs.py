"""A row of `limits` becomes the --set that gives just that step."""

import pandas as pd
import pytest

from homebound._workbench.what_ifs import overrides_for
from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from homebound.sim.kinds.repatriation.steps import steps_of
from tests.sim.builders import TOML, write

SETTINGS = """
[quarantine]
rooms = 200
[planning]
max_cost = 1000
[service]
separation_minutes = 20
[fleet]
count = 2
"""
TABLES = {
    "airports": "code,flight_minutes,opens,closes\nHOME,,06:00,20:00\nEAST,180,,",
    "caps": "airport,people,per\nHOME,100,day\nHOME,500,week",
    "crews": "crew,types\nRed,Big jet",
    "fleet": "aircraft,type,seats,cost_per_nm\nP1,Big jet,100,1.125",
    "flights": "origin,arrival,seats\nEAST,2030-01-03 12:00,40",
    "phases": "name,from,until,max_people\nFirst one,2030-01-01,2030-01-09,200",
}


def test_each_step_is_reached_from_the_command_line(tmp_path):
    scenario = load(write(tmp_path, TOML + SETTINGS, **TABLES))
    steps = steps_of(scenario)
    assert {step.limit for step in steps} == {
        "rooms",
        "cap",
        "phase",
        "seats",
        "aircraft",
        "crews",
        "hours",
        "separation",
        "money",
    }
    for step in {step.limit: step for step in steps}.values():
        asked = overrides_for({"step": [step.limit, step.where, step.now, step.amount]}, scenario)
        reached, wanted = load(tmp_path, set=asked.arguments()[1::2]), step(scenario)
        assert reached.settings.planning == wanted.settings.planning
        for name in (*TABLES, "sites"):
            pair = (each.tables[name].drop(columns="row") for each in (reached, wanted))
            pd.testing.assert_frame_equal(*pair, check_dtype=False, obj=f"{step}: {name}")


def test_a_step_that_no_key_reaches_is_refused_and_not_mistaken(tmp_path):
    scenario = load(write(tmp_path, TOML + "[quarantine]\nrooms = 100\nrooms_factor = 2"))
    step = next(each for each in steps_of(scenario) if each.limit == "rooms")
    with pytest.raises(InputError, match="Change the sites table itself"):
        overrides_for({"step": [step.limit, step.where, step.now, step.amount]}, scenario)
