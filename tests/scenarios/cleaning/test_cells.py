"""--set TABLE.ROW.COLUMN=VALUE"""

import pandas as pd
import pytest

from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from tests.sim.builders import small, write

TABLES = {
    "caps": "airport,people,per\nHOME,100,day\nHOME,500,week",
    "sites": "site,rooms\nSt. Anne,100\nCamp,50",
    "hubs": "airport,beds\nALT,10",
    "fleet": "aircraft,type,seats,turnaround_minutes\nP1,Jet,100,30\nP2,Jet,100,\nP3,Prop,50,",
    "services": "flight,origin,destination,weekdays,departure,seats\nX1,EAST,HOME,daily,10:00,30",
    "permits": "city,from,until,max_flights\nEAST,2030-01-01,2030-01-05,2",
    "phases": "name,from,until\nFirst wave,2030-01-01,2030-01-05",
    "charters": "city,seats,from,until\nEAST,100,2030-01-01,2030-01-05",
}


@pytest.mark.parametrize(
    ("change", "values"),
    [
        ("caps.home.people=3450", [3450, 3450]),
        ("caps.3.people=3450", [100, 3450]),
        ("sites.St. Anne.rooms=7", [7, 50]),
        ("hubs.ALT.processing_hours=1.5", [1.5]),
        ("fleet.Jet.seats=120", [120, 120, 50]),
        ("fleet.P1.turnaround_minutes=none", [90, 90, 90]),
        ("services.X1.weekdays=Mon Fri", ["15"]),
        ("services.X1.departure=06:30", [390]),
        ("permits.EAST.max_flights=9", [9]),
        ("phases.First wave.until=2030-01-07", [pd.Timestamp("2030-01-08", tz="UTC")]),
        ("charters.Charter 1.cost=900", [900]),
    ],
)
def test_a_cell_is_read_as_the_file_s_would_be(tmp_path, change, values):
    table, *_, column = change.partition("=")[0].split(".")
    scenario = load(write(tmp_path, **TABLES))
    for changed in (scenario.changed(set=[change]), load(tmp_path, set=[change]).changed(seed=4)):
        assert changed.tables[table][column].tolist() == values
        assert changed.tables[table][column].dtype == scenario.tables[table][column].dtype


def test_an_airport_needs_no_row(tmp_path):
    settings = {"home": "AMM", "airports.CAI.parking": 2, "airports.AMM.fuel": False}
    tables = {"airports": None, "demand": "city,group,people\nCAI,other,5", "fleet": None}
    airports = small(tmp_path, settings, **tables).tables["airports"].set_index("code")
    assert (airports["parking"]["CAI"], airports["fuel"]["AMM"]) == (2, False)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("caps.HOEM.people=5", 'no row for "HOEM". Did you mean "HOME"'),
        ("caps.HOME.peple=5", 'Did you mean "people"'),
        ("caps.HOME.people=many", "caps.HOME.people"),
        ("caps.HOME.people=-5", "caps.HOME.people"),
        ("caps.HOME.people=2.5", "caps.HOME.people"),
        ("caps.HOME.people=none", "cannot be empty"),
        ("caps.HOME=5", "TABLE.ROW.COLUMN"),
        ("demand.EAST.people=5", "cannot change the demand table"),
        ("fleet.P1.base=EAST", "Change it in the file"),
    ],
)
def test_a_faulty_key_or_value_is_named(tmp_path, change, words):
    with pytest.raises(InputError, match="--set") as caught:
        load(write(tmp_path, **TABLES), set=[change])
    assert words in str(caught.value)


def test_a_file_of_other_options_is_passed_over(tmp_path):
    scenario = small(tmp_path, options="colour,size\nred,1", operations="a,b\n1,2")
    assert scenario.tables["options"].empty
    assert scenario.warnings[0].startswith("The options table is not read. options.csv")
