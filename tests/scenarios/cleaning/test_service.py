import pytest

from homebound.scenarios.load import load
from tests.sim.kinds.air_service.builders import service

FLEET = "aircraft,seats,speed_kt,base"


def warnings(folder, changes=None, requests="A,1,HUB,MID,5", extra="", **tables):
    return list(load(service(folder, requests, extra, **tables), set=changes).warnings)


def test_what_only_another_kind_reads_is_named(tmp_path):
    found = warnings(
        tmp_path,
        {"service.landing_fee": 100, "service.person_kg": 90, "planning.min_load": 0.5},
        "A,1,HUB,MID,5,900",
        ",weight_kg",
        fleet=f"{FLEET},max_load_kg,daily_cost,start_fuel_l\nP,9,120,HUB,500,9000,",
        crews="crew,types\nRed,aircraft",
    )
    other = 'not used, since kind is "air-service" and not'
    assert found == [
        f'scenario.toml: `planning.min_load` is {other} "repatriation".',
        f'scenario.toml: `service.landing_fee` is {other} "dial-a-flight".',
        f'fleet.csv: `max_load_kg`, `daily_cost` are {other} "dial-a-flight".',
        f'requests.csv: `weight_kg` is {other} "dial-a-flight".',
        "crews.csv: not used, since an air service does not roster crews.",
    ]


def test_a_key_of_the_air_service_is_ignored_only_elsewhere(tmp_path):
    assert warnings(tmp_path, {"service.cost_cap": 9}) == []
    changes = {"service.cost_cap": 9, "service.separation_minutes": 0, "kind": "dial-a-flight"}
    [warning] = warnings(tmp_path, changes)
    assert "`service.cost_cap` is not used" in warning


def test_an_aircraft_that_cannot_land_at_its_base_is_named(tmp_path):
    [warning] = warnings(tmp_path, fleet=f"{FLEET},runway_m\nP,9,120,HUB,3000\nQ,9,120,HUB,3001")
    assert warning.startswith("fleet.csv, row 3: `runway_m` is more than")


@pytest.mark.parametrize(
    ("cells", "zone", "warned"),
    [
        ("Pacific/Port_Moresby,,", "UTC", True),
        ("Pacific/Port_Moresby,,", "Pacific/Port_Moresby", False),
        ("America/Lima,,19:00", "UTC", False),
        ("America/Lima,,19:01", "UTC", True),
        (",22:00,04:00", "UTC", True),
        ("Pacific/Port_Moresby,00:00,24:00", "UTC", False),
    ],
)
def test_opening_hours_that_midnight_cuts_in_two_are_named(tmp_path, cells, zone, warned):
    airports = f"code,latitude,longitude,timezone,opens,closes\nHUB,0,0,,,\nMID,0,3,{cells}"
    found = warnings(tmp_path, {"timezone": zone}, airports=airports)
    assert ["row 3: the opening hours run through midnight" in each for each in found] == [True] * warned
