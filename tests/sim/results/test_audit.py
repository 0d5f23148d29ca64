import json
import shutil

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import homebound
from homebound.sim.kinds.registry import kind_of
from homebound.sim.results import folder
from tests.sim.builders import play, small, write
from tests.sim.programmes import TOML, programme

HOUR = pd.Timedelta(hours=1)


@pytest.mark.parametrize("everything", [False, True])
@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_random_programmes_pass(tmp_path_factory, everything, seed):
    overrides, tables = programme(seed, everything)
    run = homebound.run(write(tmp_path_factory.mktemp("random"), TOML, **tables), set=overrides)
    assert run.replans["error"].dropna().tolist() == []
    assert homebound.audit(run).breaches == ()


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("audit")
    scenario = small(
        path / "scenario",
        {"quarantine.rooms": 400, "quarantine.stay_days": 3, "behaviour.cancel_per_day": 0.02},
        demand="city,group,people\nEAST,other,1500\nEAST,urgent,100",
        registry="id,city,group,registered,party_size\nA,EAST,urgent,2029-12-30,4",
        closures="airport,from,until\nWEST,2030-01-02 00:00,2030-01-03 00:00",
        phases="name,from,until,max_people\nOne,2030-01-01,2030-01-20,5000",
        caps="airport,people,per\nHOME,500,day",
        permits="city,from,until,max_flights\nEAST,2030-01-01,2030-01-20,50",
    )
    (path / "run").mkdir()
    folder.write(play(scenario), path / "run")
    return path / "run"


def cell(row, column, change):
    def edit(table):
        table.loc[row, column] = change(table.loc[row, column]) if callable(change) else change
        return table

    return edit


def first(status, column, change):
    return lambda table: cell(table.index[table["status"] == status][0], column, change)(table)


TAMPERINGS = {
    "a party grows": ("parties", cell(0, "people", lambda people: people + 1), "demand table|registry gives"),
    "a party vanishes": ("parties", lambda table: table[table["status"] != "waiting"], "demand table"),
    "somebody is said to be home": (
        "parties",
        first("waiting", "status", "released"),
        "does not fit its times",
    ),
    "a landing is earlier": (
        "parties",
        first("released", "landed_at", lambda at: at - HOUR),
        "when its leg did",
    ),
    "a release is earlier": (
        "parties",
        first("released", "released_at", lambda at: at - HOUR),
        "not released",
    ),
    "a stay is shorter": ("parties", first("quarantined", "nights", 2), "wrong length"),
    "a group changes": ("parties", cell(0, "group", "other"), "not as registry"),
    "a booking shrinks": ("bookings", cell(1, "people", lambda people: people - 1), "those who boarded"),
    "a booking is lost": ("bookings", lambda table: table[1:], "do not add up"),
    "a leg is overfull": ("legs", cell(1, "people", 101), "more people than seats"),
    "seats are added": ("legs", cell(1, "seats", 120), "aircraft's seats"),
    "an outbound leg is lost": ("legs", lambda table: table.drop(2), "where its aircraft is not"),
    "an aircraft jumps": ("legs", cell(2, "origin", "WEST"), "where its aircraft is not"),
    "a turnaround is cut": ("legs", cell(0, "arrival", lambda at: at + HOUR), "turned round"),
    "a flight is too fast": ("legs", cell(0, "arrival", lambda at: at - HOUR), "faster than"),
    "a delay is invented": ("legs", cell(0, "delay_minutes", 5), "delay of its times"),
    "a column is lost": ("legs", lambda table: table.drop(columns="people"), "too damaged"),
    "rooms are hidden": ("occupancy", cell(2, "rooms_used", lambda rooms: rooms - 1), "sum of the stays"),
    "a limit is raised": ("occupancy", cell(2, "rooms", 900), "not those of the scenario"),
    "a night is lost": ("occupancy", lambda table: table.drop(3), "each night"),
    "an event is lost": ("events", lambda table: table[table["kind"] != "landing"], "in legs and in events"),
    "a re-plan is lost": ("replans", lambda table: table[1:], "replans"),
    "a closure was ignored": ("inputs/closures", cell(0, "airport", "EAST"), "while it is closed"),
    "rooms were overbooked": ("inputs/sites", cell(0, "rooms", 150), "was overbooked"),
    "a cap was passed": ("inputs/caps", cell(0, "people", 99), "cap at HOME"),
    "a phase was overfilled": ("inputs/phases", cell(0, "max_people", 99), "more people than its limit"),
    "a phase was over": ("inputs/phases", cell(0, "until", lambda at: at - 400 * HOUR), "outside phase"),
    "a permit ran out": ("inputs/permits", cell(0, "max_flights", 2), "no permit"),
    "a daily limit was passed": ("inputs/fleet", cell(0, "max_trips_per_day", 0), "more trips in a day"),
}


def test_an_untouched_folder_passes(stored):
    assert homebound.audit(stored).breaches == ()


@pytest.mark.parametrize("name", TAMPERINGS)
def test_a_tampered_table_fails_for_its_reason(stored, tmp_path, name):
    table, edit, words = TAMPERINGS[name]
    path = shutil.copytree(stored, tmp_path / "run") / f"{table}.parquet"
    edit(pd.read_parquet(path)).to_parquet(path)
    found = homebound.audit(tmp_path / "run")
    assert not found
    assert pd.Series(found.breaches).str.contains(words).any(), found.breaches


@pytest.mark.parametrize("key", ["landed", "peak_rooms", "weighted_wait_days", "days_to_50", "cost"])
def test_a_tampered_summary_fails(stored, tmp_path, key):
    path = shutil.copytree(stored, tmp_path / "run") / "run.json"
    record = json.loads(path.read_text(encoding="utf-8"))
    record["summary"][key] = (record["summary"][key] or 0) + 1
    path.write_text(json.dumps(record), encoding="utf-8")
    assert key in homebound.audit(tmp_path / "run").breaches[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "tables",
    [
        {"demand": None},
        {"fleet": "aircraft,seats"},
        {"sites": "site,rooms\nCamp,0"},
        {"closures": "airport,from,until\nHOME,2029-12-01,2030-02-01"},
        {"closures": "airport,from,until\nHOME,2030-01-01 06:00,2030-02-01"},
        {"demand": None, "fleet": None, "flights": "origin,arrival,people\nEAST,2030-01-02 10:00,5"},
        {"fleet": None, "charters": "city,seats,from,until\nEAST,90,2030-01-01,2030-01-03"},
    ],
    ids=[
        "no demand",
        "no aircraft",
        "no rooms",
        "home closed",
        "still holding",
        "agreed only",
        "charters only",
    ],
)
def test_runs_with_next_to_nothing_in_them_pass(tmp_path, tables):
    limits = {
        "phases": "name,from,until,groups\nOne,2030-01-01,2030-01-09,urgent",
        "caps": "airport,people,per\nHOME,500,day",
        "permits": "city,from,until\nEAST,2030-01-01,2030-01-09",
        "stays": "stay_days,group\n3,urgent",
    }
    run = homebound.run(write(tmp_path, **limits | tables))
    assert (run.summary["failed_solves"], homebound.audit(run).breaches) == (0, ())


@pytest.mark.parametrize("seats", ["", 30, 50])
def test_an_agreed_flight_may_pass_a_cap_and_is_warned_of(tmp_path, seats):
    flights = f"flight,origin,arrival,people,seats\nF1,EAST,2030-01-03 14:00,30,{seats}"
    scenario = small(
        tmp_path, {"planning.method": "greedy"}, flights=flights, caps="airport,people,per\nHOME,10,day"
    )
    run = play(scenario, kind_of(scenario).planner)
    assert homebound.audit(run).breaches == ()
    assert [each for each in run.warnings if "The cap" in each] == [
        "The cap of 10 at HOME is passed on 2030-01-03, when 30 land. "
        "Agreed flights are flown as given, whatever the cap: F1."
    ]
