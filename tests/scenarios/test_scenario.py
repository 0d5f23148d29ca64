import pickle
import shutil

import numpy as np
import pytest

from homebound.scenarios.bundled_examples import example_folders
from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from tests.scenarios.builders import loaded

FLEET = "aircraft,seats,speed_kt\nP1,300,450\nP2,200,450\n"


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    """Loaded, pickled, and with its files gone."""
    folder = tmp_path_factory.mktemp("gone")
    more = '[groups]\nA = 1\n[quarantine]\nrooms = 50\n[tables.demand]\ncolumns = { people = "Pax" }'
    scenario = loaded(folder, more, fleet=FLEET, demand="Title\ncity,Pax\nDEL,100")
    shutil.rmtree(folder)
    return pickle.loads(pickle.dumps(scenario))


def test_changes_add_up_and_leave_the_original(scenario):
    changed = scenario.changed(set=["quarantine.rooms=70", "groups.a=3"]).changed(seed=np.int64(4))
    assert (changed.tables["sites"]["rooms"][0], changed.groups, changed.settings.seed) == (70, {"A": 3}, 4)
    assert changed.overrides.arguments() == [
        "--seed",
        "4",
        "--set",
        "quarantine.rooms=70",
        "--set",
        "groups.a=3",
    ]
    assert scenario.tables["sites"]["rooms"][0] == 50
    assert scenario.changed(set=["quarantine.rooms=none"]).settings.quarantine.rooms is None


@pytest.mark.parametrize(
    ("count", "names"), [(0, []), (1, ["P1"]), (5, ["P1", "P2", "P1 (2)", "P2 (2)", "P1 (3)"])]
)
def test_fleet_count(scenario, count, names):
    fleet = scenario.changed(set={"fleet.count": count}).tables["fleet"]
    assert fleet["aircraft"].tolist() == names
    assert fleet["seats"].tolist() == [300, 200, 300, 200, 300][:count]


def test_close(scenario):
    closures = scenario.changed(close=["amm,2020-05-03T06:00,2020-05-04,2020-05-02"]).tables["closures"]
    assert closures["airport"][0] == "AMM"
    assert [f"{closures[name][0]:%d %H}" for name in ("from", "until", "announced")] == [
        "03 06",
        "05 00",
        "02 00",
    ]


@pytest.mark.parametrize(
    "change",
    [
        *(
            {"set": [text]}
            for text in ("quarantine.roms=5", "quarantine.roms=none", "days", "days.x=1", "groups.B=1")
        ),
        {"seed": -1},
        {"close": ["AMM,2020-05-03"]},
        {"close": ["AMM,2020-05-03,2020-05-01"]},
        {"close": ["AMM,03/05/2020,04/05/2020"]},
        {"close": ["Amman,2020-05-03,2020-05-04"]},
    ],
)
def test_a_faulty_override_names_its_flag(scenario, change):
    with pytest.raises(InputError) as caught:
        scenario.changed(**change)
    assert caught.value.problems[0].file == f"--{next(iter(change))}"


def test_rooms_beside_a_sites_table_are_never_silently_ignored(tmp_path):
    one = loaded(tmp_path, sites="site,rooms\nInn,5")
    assert one.changed(set=["quarantine.rooms=9"]).tables["sites"]["rooms"][0] == 9
    two = loaded(tmp_path, "[quarantine]\nrooms = 1", sites="site,rooms\nInn,5\nCamp,10")
    assert "quarantine.rooms is not used" in two.warnings[0]
    assert two.changed(set=["quarantine.rooms_factor=1.5"]).tables["sites"]["rooms"].tolist() == [7, 15]
    with pytest.raises(InputError, match="rooms_factor"):
        two.changed(set=["quarantine.rooms=9"])


def test_another_file_is_read_when_it_is_named(tmp_path):
    scenario = loaded(tmp_path, bigger=FLEET).changed(set=["tables.fleet.file=bigger.csv"])
    assert len(scenario.tables["fleet"]) == 2
    assert "bigger.csv" in scenario.digests


def test_a_swapped_table_stays(scenario):
    storm = scenario.changed(close=["DEL,2020-05-03,2020-05-04"]).tables["closures"]
    changed = scenario.with_tables(closures=storm).changed(close=["AMM,2020-05-08,2020-05-09"])
    assert changed.tables["closures"]["airport"].tolist() == ["DEL", "AMM"]


def test_a_problem_speaks_of_the_user_s_file(scenario):
    problem = scenario.problem("demand", 3, "people", "Too many", "Send fewer")
    assert str(problem) == 'demand.csv, row 3, column "Pax": Too many (found "100"). Send fewer.'


@pytest.mark.parametrize("name", example_folders())
def test_every_example_loads(name):
    assert load(name).settings.name


def test_every_outside_case_loads(cases):
    found = {path.parent.name: load(path) for path in cases.glob("*/scenario.toml")}
    assert found["one-million"].tables["demand"]["people"].sum() == 1_009_476
    assert found["vietnam"].tables["demand"]["people"].sum() == 79_800
    assert found["hong-kong"].tables["observed"]["people"].iloc[-1] == 1744  # the later of that day's two
    assert [name for name, scenario in sorted(found.items()) if scenario.obstacles] == [
        "five-cities",
        "vietnam",
    ]
