import pandas as pd
import pytest

from tests.scenarios.builders import loaded, problems

TOP = 'start = 2020-05-01\ndays = 200\nhome = "AMM"\n'
PLAN = """
[groups]
medical = 5
other = 1
[registrations]
people = 20000
until = 2020-08-31
cities = { DEL = 3, dxb = 1 }
groups = { Medical = 1, other = 9 }
"""
WAVE = "waves = [{ from = 2020-07-01, people = 5000, days = 6, cities = { CAI = 1 } }]\n"


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return loaded(tmp_path_factory.mktemp("drawn"), PLAN + WAVE, TOP, demand=None)


def before(scenario, date):
    demand = scenario.tables["demand"]
    return demand[demand["date"] < date].reset_index(drop=True)


def test_totals_and_shares_are_exact(scenario):
    demand = scenario.tables["demand"]
    assert demand["generated"].all()
    assert demand.groupby("city")["people"].sum().to_dict() == {"CAI": 5000, "DEL": 15000, "dxb": 5000}
    assert demand.groupby("group")["people"].sum().to_dict() == {"medical": 2500, "other": 22500}
    assert not demand.duplicated(["city", "group", "date"]).any()


def test_there_is_a_surge_a_halving_tail_and_a_wave(scenario):
    demand = scenario.tables["demand"]
    daily = demand[demand["city"] != "CAI"].groupby("date")["people"].sum()
    assert daily.iloc[:7].sum() == pytest.approx(12000 + 8000 * 0.21, rel=0.03)
    assert daily.iloc[28:49].sum() / daily.iloc[7:28].sum() == pytest.approx(0.5, abs=0.05)
    wave = demand["date"][demand["city"] == "CAI"]
    assert (wave.min().day, wave.max().day) == (1, 6)


def test_the_seed_decides(scenario):
    pd.testing.assert_frame_equal(scenario.changed(seed=0).tables["demand"], scenario.tables["demand"])
    assert not scenario.changed(seed=1).tables["demand"].equals(scenario.tables["demand"])


@pytest.mark.parametrize("change", ["registrations.waves.1.people=9000", "registrations.waves=[]", "days=61"])
def test_a_later_change_leaves_earlier_days_alone(scenario, change):
    pd.testing.assert_frame_equal(
        before(scenario.changed(set=[change]), "2020-07-01"), before(scenario, "2020-07-01")
    )


def test_on_top_of_a_registry_it_follows_the_registry(tmp_path):
    registry = "id,city,registered,party_size\n1,DEL,2020-05-03,3\n2,CAI,2020-05-04 10:00,1\n"
    scenario = loaded(
        tmp_path, "[registrations]\npeople = 400\ntail_days = 2", demand=None, registry=registry
    )
    demand = scenario.tables["demand"]
    assert demand.groupby("city")["people"].sum().to_dict() == {"CAI": 100, "DEL": 300}
    assert demand["date"].min() == pd.Timestamp("2020-05-05", tz="UTC")


def test_those_left_past_the_end_are_mentioned(tmp_path):
    scenario = loaded(tmp_path, "[registrations]\npeople = 1000\nsurge_share = 0\n")
    left_out = 1100 - scenario.tables["demand"]["people"].sum()
    assert f"{left_out} of the people" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "column"),
    [
        ("Medical = 1", "medicl = 1", "registrations.groups"),
        ("cities = { DEL = 3, dxb = 1 }", "", "registrations.cities"),
        ("2020-08-31", "2020-04-30", "registrations.until"),
        ("DEL = 3", "Delhi = 3", "registrations"),
    ],
)
def test_faults_name_their_key(tmp_path, old, new, column):
    (problem,) = problems(tmp_path, PLAN.replace(old, new), demand=None)
    assert problem.column == column
