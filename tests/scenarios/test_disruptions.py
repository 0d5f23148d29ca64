import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import homebound
from homebound.scenarios.disruptions.draws import Draws, value_at, whole_at
from homebound.scenarios.disruptions.events import conditions, disrupt
from homebound.scenarios.disruptions.uncertainty import default_set, problems
from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from homebound.scenarios.settings import Uncertainty
from homebound.sim.engine.world import rooms_known, sites_of
from tests.sim.builders import TOML, play, write
from tests.sim.studies.builders import calm, stormy


def drawn(scenario, begin=0, **risks):
    return disrupt(scenario, Uncertainty(**risks) if risks else scenario.settings.uncertainty, begin)


def test_events_come_at_their_rate(tmp_path):
    calendar = load(calm(tmp_path)).calendar
    counts = [len(list(Draws(seed, calendar, 0).events(4, "storm"))) for seed in range(2000)]
    assert np.mean(counts) == pytest.approx(2.5, abs=0.1)
    assert np.var(counts) == pytest.approx(2.5, abs=0.25)


def test_spreads_have_their_shapes():
    draws = (np.arange(3000) + 0.5) / 3000
    assert np.mean([value_at((0, 3, 12), draw) for draw in draws]) == pytest.approx(5, abs=0.01)
    assert np.bincount([whole_at((1, 3), draw) for draw in draws]).tolist() == [0, 1000, 1000, 1000]
    assert value_at((7,), 0.3) == whole_at((7,), 0.999) == 7


def test_other_fleets_rooms_and_horizons_meet_the_same_storms(tmp_path):
    scenario = load(stormy(tmp_path), seed=3, set={"days": 40})
    first, events = drawn(scenario)
    second, more = drawn(scenario.changed(set={"fleet.count": 3, "quarantine.rooms": 900, "days": 50}))
    kept = [each for each in more if each.start < scenario.calendar.end and "(" not in each.subject]
    assert {each.kind for each in events} == {"closure", "outage", "surge", "cancellations", "room_loss"}
    assert [each[:5] for each in kept] == [each[:5] for each in events]
    demand = second.tables["demand"]
    earlier = demand[~(demand["date"] >= scenario.calendar.time(scenario.calendar.end))]
    assert earlier.reset_index(drop=True).equals(first.tables["demand"])
    assert drawn(scenario.changed(seed=4))[1] != events


def test_nothing_is_drawn_or_announced_in_the_past(tmp_path):
    scenario, begin = load(calm(tmp_path)), 4 * 1440 + 600
    _, events = drawn(scenario, begin, closures={"every_days": 0.5, "hours": 1, "warning_hours": 48})
    assert min(each.announced for each in events) == begin <= min(each.start for each in events)


def test_a_storm_shuts_the_neighbours_too(tmp_path):
    folder = write(
        tmp_path,
        TOML.replace("HOME", "AMM"),
        airports=None,
        fleet="aircraft,seats,speed_kt\nP1,9,400",
        demand="city,group,people\nDXB,other,5\nSHJ,other,5\nLHR,other,5",
    )
    risk = {"every_days": 2, "hours": [1, 9], "airports": "dxb", "radius_nm": 50}
    closures = drawn(load(folder), closures=risk)[0].tables["closures"]
    assert set(closures.groupby(["from", "until"])["airport"].agg(tuple)) == {("DXB", "SHJ")}
    together = drawn(load(folder), closures={**risk, "airports": "away", "together": True})[0].tables[
        "closures"
    ]
    assert set(together.groupby("from")["airport"].agg(tuple)) == {("DXB", "LHR", "SHJ")}


def test_overlapping_closures_count_their_hours_once(tmp_path):
    scenario, risks = (
        load(calm(tmp_path)),
        Uncertainty(closures={"every_days": 0.1, "hours": 500, "airports": "HOME"}),
    )
    events = disrupt(scenario, risks)[1]
    hours = (events[-1].until - events[0].start) / 60
    assert conditions(scenario, risks, events)["home_closure_hours"] == pytest.approx(hours, abs=1e-3)


def test_a_surge_adds_its_share_where_it_is_told_to(tmp_path):
    scenario = load(calm(tmp_path, demand="city,group,people\nEAST,other,1000\nWEST,other,3000"))
    surged, events = drawn(scenario, surges={"every_days": 3, "share": 0.1, "days": 1, "cities": "WEST"})
    added = surged.tables["demand"].iloc[2:]
    assert len(events) > 1 and {each.size for each in events} == {300}
    assert set(added["city"]) == {"WEST"} and added["people"].sum() == 300 * len(events)


def test_a_wave_takes_its_share_of_those_waiting_and_the_same_people_under_any_policy(tmp_path):
    registry = "id,city,group,registered\n" + "\n".join(f"R{n},EAST,other,2030-01-01" for n in range(1000))
    scenario = load(calm(tmp_path, demand=None, registry=registry), set={"quarantine.rooms": 0})
    gone = []
    for rooms in (0, 300):
        swept, waves = drawn(
            scenario.changed(set={"quarantine.rooms": rooms}), cancellations={"every_days": 1.5, "share": 0.1}
        )
        parties = play(swept).parties
        gone.append(set(parties["party"][parties["status"] == "withdrawn"]))
    assert len(gone[0]) == pytest.approx(1000 * (1 - 0.9 ** len(waves)), abs=50)
    assert set() < gone[1] < gone[0]


def test_requests_surge_and_are_cancelled():
    scenario = load("south-sudan-day")
    before = scenario.tables["requests"]
    surged, events = drawn(scenario, surges={"every_days": 0.3, "share": 1})
    after = surged.tables["requests"]
    assert after["people"].sum() == before["people"].sum() * (1 + len(events)) > before["people"].sum()
    assert after["request"].is_unique and after.dtypes.equals(before.dtypes)
    swept, waves = drawn(scenario, cancellations={"every_days": 0.3, "share": 1})
    assert (swept.tables["requests"]["cancelled"] == scenario.calendar.time(waves[0].start)).all()


@pytest.fixture(scope="module")
def changing_site(tmp_path_factory):
    sites = """site,rooms,date,other_use,announced
    Inn,100,,10,
    Inn,200,2030-01-04,0,
    Inn,60,2030-01-06,20,2030-01-03 12:00
    Late,50,2030-01-05,0,2030-01-04"""
    return load(write(tmp_path_factory.mktemp("sites"), sites=sites))


@given(seed=st.integers(0, 10**6))
def test_the_rooms_known_at_any_time_are_those_stated_less_the_losses_announced(changing_site, seed):
    scenario = changing_site.with_tables()
    object.__setattr__(scenario, "settings", scenario.settings.model_copy(update={"seed": seed}))
    risk = {"every_days": 4, "share": [0.1, 0.9], "days": [1, 5], "warning_hours": [0, 100]}
    reduced, losses = drawn(scenario, room_losses=risk)
    (sites, stated), (same_sites, changes) = sites_of(scenario), sites_of(reduced)
    assert sites == same_sites
    for now in range(0, 10 * 1440, 360):
        kept = np.ones((2, 16))
        for loss in (each for each in losses if each.announced <= now):
            kept[int(loss.subject == "Late"), loss.start // 1440 : loss.until // 1440] *= 1 - loss.size
        expected = np.floor(rooms_known(stated, kept.shape, now)[0] * kept + 1e-9)
        assert (rooms_known(changes, kept.shape, now)[0] == expected).all()


@pytest.mark.parametrize("example", ["demo", "timetable", "south-sudan"])
def test_the_default_set_disrupts_every_kind(example):
    scenario = load(example)
    uncertainty = default_set(scenario)
    disrupted, events = disrupt(scenario, uncertainty)
    assert events and not problems(scenario, uncertainty)
    for name, table in scenario.tables.items():
        pd.testing.assert_series_equal(disrupted.tables[name].dtypes[table.columns], table.dtypes)


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        (
            "[[uncertainty.closures]]\nevery_days = 1\nhours = [9, 2]",
            "closures.1.hours: The numbers must go from",
        ),
        ("[[uncertainty.closures]]\nevery_days = 0\nhours = 2", "every_days"),
        ("[[uncertainty.closures]]\nevery_days = 1\nhours = 2\nairport = 'X'", 'Did you mean "airports"'),
        ("[[uncertainty.cancellations]]\nevery_days = 1\nshare = 20", "from 0 to 1"),
        ("[uncertainty.ranges]\nquarantine.rooms = 'many'", "must be a number"),
    ],
)
def test_a_bad_uncertainty_is_explained(tmp_path, toml, words):
    with pytest.raises(InputError, match=words):
        load(calm(tmp_path, toml))


def test_check_finds_a_name_that_no_storm_would_ever_hit(tmp_path):
    folder = calm(tmp_path, "[[uncertainty.outages]]\nevery_days = 1\nhours = 2\naircraft = 'P11'")
    with pytest.raises(InputError, match=r'outages.1.aircraft.*Did you mean "P1"'):
        homebound.check(folder)
