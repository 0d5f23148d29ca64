from dataclasses import replace

import pytest

import homebound
from homebound.scenarios.load import load
from homebound.sim.engine.plan import Booking, Plan
from homebound.sim.kinds.repatriation.planner import RollingPlanner
from homebound.sim.kinds.repatriation.rules import breaches
from homebound.sim.simulate import simulate, snapshot_at
from tests.sim.builders import round_trip, small, write
from tests.sim.programmes import TOML, programme
from tests.solvers.window.enumeration import least_days


def score(scenario, output):
    """Weight times the day of landing, the first day being 0."""
    parties = output.tables["parties"]
    assert output.summary["waiting"] == 0
    days = (parties["landed_at"] - scenario.calendar.time(0)).dt.days
    return (days * parties["people"] * parties["group"].map(scenario.groups)).sum()


@pytest.mark.parametrize("window_days", [5, 3])
def test_rolling_matches_the_whole_horizon(tmp_path, window_days):
    scenario = small(
        tmp_path,
        {"quarantine.rooms": 150, "planning.window_days": window_days, "planning.trip_cost": 0},
        airports="code,flight_minutes,stay_days\nHOME,,\nEAST,180,3\nWEST,180,1",
        fleet="aircraft,seats,max_trips_per_day\nP1,100,1",
        demand="city,group,people\nEAST,urgent,120\nEAST,other,30\nWEST,urgent,90\nWEST,other,100",
    )
    parties = [("EAST", 120, 10), ("EAST", 30, 1), ("WEST", 90, 10), ("WEST", 100, 1)]
    assert score(scenario, simulate(scenario)) == least_days(parties, [100], 7, 150, {"EAST": 3, "WEST": 1})


def test_a_warm_start_keeps_trips_and_their_ids(tmp_path):
    scenario = small(tmp_path, fleet="aircraft,seats,max_trips_per_day\nP1,30,1")
    snapshot = snapshot_at(scenario, 1440)
    plan = RollingPlanner().plan(snapshot)
    assert plan.solve.warm
    assert len(plan.trips) > 5
    # The window reaches a day further, and so gains a trip.
    assert [trip for trip in plan.trips if trip in snapshot.plan.trips] == list(snapshot.plan.trips)
    cold = simulate(scenario.changed(set={"planning.warm_start": False}))
    assert not cold.tables["replans"]["warm"].any()


@pytest.mark.parametrize("seed", range(12))
def test_random_programmes_keep_the_rules_and_the_bound(tmp_path, monkeypatch, seed):
    monkeypatch.setenv("HOMEBOUND_TRACEBACK", "1")
    settings, tables = programme(seed, everything=seed % 2)
    scenario = load(write(tmp_path, TOML, **tables), set=settings)
    summary = simulate(scenario, planner=RollingPlanner()).summary
    assert 0 < summary["least_weighted_wait_days"] <= summary["weighted_wait_days"] + 1e-6


@pytest.mark.parametrize("seed", range(12, 16))
def test_random_programmes_keep_the_rules_with_a_forecast(tmp_path, monkeypatch, seed):
    monkeypatch.setenv("HOMEBOUND_TRACEBACK", "1")
    settings, tables = programme(seed, everything=True)
    settings |= {"planning.method": "bvns", "planning.forecast_days": 5, "planning.patience_days": 2}
    assert homebound.audit(
        simulate(load(write(tmp_path, TOML, **tables), set=settings), planner=RollingPlanner())
    ).ok


def test_a_snapshot_counts_recent_registrations_whether_or_not_they_still_wait(tmp_path):
    days = "".join(f"\nEAST,other,{day},2030-01-0{day}" for day in range(1, 7))
    scenario = small(tmp_path, {"planning.trip_cost": 0}, demand="city,group,people,date" + days)
    for day, counts in ((2, [2, 0, 0]), (5, [5, 4, 3])):
        snapshot = snapshot_at(scenario, (day - 1) * 1440)
        assert snapshot.queue.people.sum() == day
        assert snapshot.lately_registered.sum(axis=(1, 2)).tolist() == counts


@pytest.mark.parametrize(
    ("settings", "tables", "words"),
    [
        ({"planning.min_load": 0.9}, {}, "min_load"),
        ({}, {"permits": "city,from,until\nEAST,2030-01-05,2030-01-06"}, "no permit"),
        ({}, {"caps": "airport,people,per\nHOME,99,day"}, "cap at HOME"),
        ({}, {"crews": "crew,types\nK1,A", "fleet": "aircraft,type,seats\nP1,A,100"}, "no crew is free"),
        ({}, {"fleet": "aircraft,seats,max_trips_per_day\nP1,100,1"}, "max_trips_per_day"),
        ({}, {"phases": "name,from,until,cities\nA,2030-01-01,2030-01-09,WEST"}, "no phase serves EAST"),
        ({}, {"phases": "name,from,until,groups\nA,2030-01-01,2030-01-09,urgent"}, "only for urgent"),
        ({}, {"phases": "name,from,until,max_people\nA,2030-01-01,2030-01-09,60"}, "60 places"),
        (
            {},
            {
                "airports": "code,flight_minutes,runway_m\nHOME,,\nEAST,180,900",
                "fleet": "aircraft,seats,runway_m\nP1,100,2000",
            },
            "runway",
        ),
    ],
)
def test_a_user_s_plan_is_held_to_the_rules(tmp_path, settings, tables, words):
    def two_trips(snapshot):
        trips = [round_trip(snapshot, f"T{n}", "P1", "EAST", 600 * n) for n in range(2)]
        party = snapshot.queue.party[snapshot.queue.group == snapshot.groups.index("other")]
        return Plan(trips, [Booking(trip.legs[-1].id, party, 50) for trip in trips])

    plain, strict = (
        snapshot_at(small(tmp_path / "a"), 0),
        snapshot_at(small(tmp_path / "b", settings, **tables), 0),
    )
    assert breaches(plain, two_trips(plain)) == []
    assert any(words in breach for breach in breaches(strict, two_trips(strict)))


def test_a_user_s_charter_is_held_to_its_offer(tmp_path):
    charters = "charter,city,seats,from,until,max_flights,lead_days\nC,EAST,100,2030-01-01,2030-01-09,1,2"
    snapshot = snapshot_at(small(tmp_path, fleet=None, charters=charters), 0)
    plan = RollingPlanner().plan(snapshot)
    trip = plan.trips[0]
    assert breaches(snapshot, plan) == []
    early = replace(trip, id="T9", legs=(replace(trip.legs[0].delayed_to(0), id="T9-1"),))
    found = " ".join(breaches(snapshot, replace(plan, trips=[early, trip])))
    assert "lead time" in found
    assert "no flights left" in found


@pytest.mark.parametrize(
    ("case", "published"), [("jordan-mixed-stays", 3_492_256), ("jordan-crews", 13_046_880)]
)
def test_published_cases(cases, case, published):
    scenario = load(cases / case)
    output = simulate(scenario)
    parties = output.tables["parties"]
    first_day = (parties["people"] * parties["group"].map(scenario.groups)).sum()
    assert published <= score(scenario, output) + first_day <= 1.002 * published
    # The published bound counts whole days, and ours the hours of the first flights too.
    bound = output.summary["least_weighted_wait_days"]
    assert (1 - 1e-4) * published - first_day <= bound <= output.summary["weighted_wait_days"]
