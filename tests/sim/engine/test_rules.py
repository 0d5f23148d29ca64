"""The nine rules that keep a simulation honest."""

import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

from homebound.sim.engine.history import first_state
from homebound.sim.engine.people import Status
from homebound.sim.engine.plan import Booking, Plan
from homebound.sim.engine.processes import Engine
from homebound.sim.engine.snapshot import Kind
from homebound.sim.simulate import run_tables
from tests.sim.builders import Scripted, Shuttle, play, round_trip, small, time

CHANCE = {
    "behaviour.cancel_per_day": 0.05,
    "behaviour.cancel_when_booked": 0.05,
    "behaviour.decline": 0.1,
    "behaviour.no_show": 0.1,
    "quarantine.stay_days": 2,
}
STORMY = {
    "demand": "city,group,people,date\nEAST,other,300,\nWEST,urgent,120,2030-01-03 09:00",
    "closures": "airport,from,until\nHOME,2030-01-02 06:00,2030-01-02 20:00",
}


def fingerprint(snapshot):
    """Everything that a planner could read."""
    plain = {field.name: getattr(snapshot, field.name) for field in dataclasses.fields(snapshot)}
    plain["airspace"] = vars(snapshot.airspace)
    plain["tables"] = {name: table.to_csv() for name, table in snapshot.tables.items()}
    plain["used_legs"] = sorted(snapshot.used_legs)
    with np.printoptions(threshold=10**6):
        return repr(plain)


def test_1_no_snapshot_changes_with_what_comes_later(tmp_path):
    airports = "code,latitude,longitude\nHOME,30,30\nEAST,30,50"
    tables = {
        "airports": airports,
        "fleet": "aircraft,seats,speed_kt\nP1,100,400",
        "demand": "city,group,people,date\nEAST,other,900,",
        "closures": "airport,from,until,announced,reopened\nEAST,2030-01-04 06:00,2030-01-06 09:00,2030-01-03 00:00,",
        "phases": "name,from,until,announced\nOne,2030-01-01,2030-01-06,",
        "sites": "site,rooms,date,announced\nCamp,500,,",
        "flights": "flight,origin,arrival,people,announced\nX1,EAST,2030-01-09 12:00,5,",
        "outages": "aircraft,from,until\nP1,2030-01-02 00:00,2030-01-02 03:00",
    }
    later = {
        "demand": "\nAMS,urgent,70,2030-01-05 00:01",
        "closures": "2030-01-05 00:01\nATH,2030-01-05 00:01,2030-01-07 00:00,,",
        "phases": "\nTwo,2030-01-07,2030-01-09,2030-01-05 00:01",
        "sites": "\nCamp,50,2030-01-06,2030-01-05 00:01\nAnnex,9,,2030-01-05 00:01",
        "flights": "\nX2,ABZ,2030-01-06 12:00,50,2030-01-05 00:01",
        "outages": "\nP1,2030-01-05 00:01,2030-01-06 03:00",
    }
    seen = []
    for name, changes in (("same", {}), ("changed", later)):
        planner = Shuttle()
        play(
            small(tmp_path / name / "s", CHANCE, **{k: v + changes.get(k, "") for k, v in tables.items()}),
            planner,
        )
        seen.append([(each.now, fingerprint(each)) for each in planner.snapshots])
    before = [[each for each in run if each[0] <= 4 * 1440] for run in seen]
    assert len(before[0]) >= 5
    assert before[0] == before[1]
    assert seen[0] != seen[1]


def test_1_a_snapshot_cannot_be_changed_and_shows_no_cancellation_early(tmp_path):
    firsts = []
    for chance in (0, 0.3):
        planner = Shuttle()
        play(small(tmp_path, {"behaviour.cancel_per_day": chance}), planner)
        firsts.append(planner.snapshots[0])
    assert repr(firsts[0].queue) == repr(firsts[1].queue)
    for array in (
        firsts[0].queue.people,
        firsts[0].free_rooms,
        firsts[0].weights,
        firsts[0].stays.by_airport,
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(TypeError):
        firsts[0].positions["P1"] = None


def test_2_people_are_conserved_after_every_event(tmp_path):
    settings = {**CHANCE, "recovery.max_hold_minutes": 30, "recovery.alternates": {"ALT": 5}}
    scenario = small(tmp_path, settings, **STORMY)
    state = first_state(scenario)
    engine, seen = Engine(state, Kind(Shuttle())), set()
    while engine.env.peek() < scenario.calendar.end:
        engine.env.step()
        people = state.people
        known = people.party[: people.size] < state.registered
        counts = np.bincount(people.status[: people.size][known], people.count[: people.size][known], 5)
        moving = [flight.aboard for flight in state.airborne.values()]
        moving += [rows for arrivals in state.on_road.values() for rows, _ in arrivals]
        logged = dict.fromkeys(("registration", "cancellation", "cancelled_at_gate", "release"), 0)
        for event in state.log.events:
            if event.kind in logged:
                logged[event.kind] += event.people
        assert counts.sum() == logged["registration"]
        assert counts[Status.WAITING] == people.waiting[: state.registered].sum()
        assert counts[Status.TRAVELLING] == sum(people.total(rows) for rows in moving)
        assert counts[Status.WITHDRAWN] == logged["cancellation"] + logged["cancelled_at_gate"]
        assert counts[Status.RELEASED] == logged["release"]
        seen |= set(np.flatnonzero(counts))
    assert seen == set(Status)


def test_3_a_stay_is_its_nights_and_cleaning_and_moves_whole_with_a_delay(tmp_path):
    settings = {"quarantine.stay_days": 3, "quarantine.cleaning_days": 1}
    demand = "city,group,people\nEAST,other,80"
    on_time = play(small(tmp_path / "a", settings, demand=demand))
    assert on_time.occupancy["people"].tolist()[:6] == [80, 80, 80, 0, 0, 0]
    assert on_time.occupancy["rooms_used"].tolist()[:6] == [80, 80, 80, 80, 0, 0]
    assert on_time.parties["released_at"].tolist() == [time("4 00:00")]
    closures = "airport,from,until\nHOME,2030-01-01 07:00,2030-01-02 01:00"
    held = play(small(tmp_path / "b", settings, demand=demand, closures=closures))
    assert held.occupancy["rooms_used"].tolist()[:6] == [0, 80, 80, 80, 80, 0]


def test_3_overflow_is_logged_when_rooms_vanish_under_people_in_the_air(tmp_path):
    sites = "site,rooms,date,announced\nCamp,100,,\nCamp,30,2030-01-01,2030-01-01 06:00"
    run = play(
        small(tmp_path, {"quarantine.stay_days": 2}, demand="city,group,people\nEAST,other,80", sites=sites)
    )
    assert run.occupancy["rooms_used"].tolist()[:3] == [80, 80, 0]
    assert (run.summary["overflow_nights"], run.summary["landed"]) == (100, 80)


def test_4_a_frozen_trip_cannot_be_moved_and_survives_being_left_out(tmp_path):
    def script(snapshot):
        if snapshot.now == 0:
            trip = round_trip(snapshot, "T1", "P1", "EAST")
            return Plan([trip], [Booking("T1-2", 0, 100)])
        if snapshot.now == 1440:
            return Plan([round_trip(snapshot, "T1", "P1", "WEST")])
        return Plan([], [Booking("T1-2", 0, 100)] if snapshot.plan.trips else [])

    run = play(small(tmp_path, {"planning.notice_hours": 60}), Scripted(script))
    assert run.replans["error"].dropna().tolist() == ["Trip 'T1' is frozen, and only recovery may change it."]
    assert run.legs["destination"].tolist() == ["EAST", "HOME"]
    assert run.legs["departure"][0] == time("3 12:00")
    assert run.summary["landed"] == 100


def test_4_a_frozen_trip_with_nobody_left_to_fetch_is_cancelled(tmp_path):
    withdrawals = "city,group,date,people\nEAST,other,2030-01-01 05:00,80"
    settings = {"planning.notice_hours": 12, "planning.on_news": False}
    run = play(small(tmp_path, settings, demand="city,group,people\nEAST,other,80", withdrawals=withdrawals))
    assert run.legs["status"].tolist() == ["cancelled"] * 2
    assert set(run.legs["cause"]) == {"nobody_to_fetch"}
    assert (run.summary["flights"], run.summary["cancelled_flights"]) == (0, 1)


def test_5_those_still_waiting_count_so_flying_nobody_is_worse(tmp_path):
    flying = play(small(tmp_path)).summary
    grounded = play(small(tmp_path), Scripted(lambda snapshot: Plan())).summary
    assert grounded["weighted_wait_days"] == (150 + 10 * 100) * 10 > flying["weighted_wait_days"]
    assert (grounded["landed"], grounded["waiting"], grounded["days_to_100"]) == (0, 250, None)
    assert (flying["landed"], flying["days_to_100"]) == (250, 3)


def test_5_a_flight_still_grounded_at_the_end_counts_its_delay(tmp_path):
    closures = "airport,from,until\nEAST,2030-01-01 04:00,2030-02-01 00:00"
    run = play(small(tmp_path, closures=closures))
    assert run.legs["status"].tolist() == ["flown", "grounded"]
    assert run.summary["total_delay_minutes"] == 10 * 1440 - 270


def test_6_a_seed_gives_the_same_tables_and_another_seed_does_not(tmp_path):
    first, again = (play(small(tmp_path, CHANCE, **STORMY)) for _ in range(2))
    for name, table in first.tables.items():
        assert table.to_parquet() == again.tables[name].to_parquet()
    assert not first.parties.equals(play(small(tmp_path, {**CHANCE, "seed": 1}, **STORMY)).parties)


def test_6_two_policies_meet_the_same_people(tmp_path):
    registry = "id,city,group,registered\n" + "\n".join(f"R{n},EAST,other,2030-01-01" for n in range(300))
    settings = {"behaviour.cancel_per_day": 0.1, "behaviour.no_show": 0.2}
    runs = [
        play(
            small(
                tmp_path,
                {**settings, **policy},
                demand=None,
                registry=registry,
                fleet=f"aircraft,seats\nP1,{seats}",
            )
        )
        for policy, seats in (({}, 20), ({"planning.seed": 7, "planning.notice_hours": 3}, 35))
    ]
    withdrawn = pd.concat([run.parties.set_index("party")["withdrawn_at"] for run in runs], axis=1).dropna()
    assert len(withdrawn) > 30
    assert (withdrawn.iloc[:, 0] == withdrawn.iloc[:, 1]).all()
    offers = [
        run.bookings[run.bookings["outcome"] != "absent"].groupby("party")["outcome"].first() for run in runs
    ]
    offers = pd.concat(offers, axis=1).dropna()
    assert set(offers.iloc[:, 0]) == {"boarded", "no_show"}
    assert (offers.iloc[:, 0] == offers.iloc[:, 1]).all()


def test_7_events_of_one_minute_keep_one_order(tmp_path):
    def script(snapshot):
        starts = {"P1": 0, "P2": 1440 - 450, "P3": 1440} if snapshot.now == 0 else {}
        trips = [round_trip(snapshot, name, name, "EAST", start) for name, start in starts.items()]
        trips = trips or snapshot.plan.trips
        return Plan(trips, [Booking(trip.legs[-1].id, 0, 10) for trip in trips])

    scenario = small(
        tmp_path,
        {"quarantine.stay_days": 1},
        fleet="aircraft,seats\nP3,10\nP2,10\nP1,10",
        demand="city,group,people,date\nEAST,other,90,\nEAST,urgent,5,2030-01-02",
        withdrawals="city,group,date,people\nEAST,other,2030-01-02,1",
        closures="airport,from,until\nWEST,2030-01-02 00:00,2030-01-03 00:00",
    )
    events = play(scenario, Scripted(script)).events
    assert events["kind"][events["time"] == time("2 00:00")].tolist() == [
        *("release", "registration", "cancellation", "closure_announced", "closure"),
        *("landing", "replan", "departure"),
    ]


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (lambda snapshot: 1 / 0, "ZeroDivisionError"),
        (lambda snapshot: Plan([], [Booking("?", 0, 1)]), "unknown leg"),
    ],
)
def test_8_a_failed_solve_is_loud_and_leaves_the_last_plan_in_force(tmp_path, failure, words):
    def script(snapshot):
        if snapshot.now:
            return failure(snapshot)
        return Plan([round_trip(snapshot, "T1", "P1", "EAST", 3 * 1440)], [Booking("T1-2", 0, 100)])

    run = play(small(tmp_path), Scripted(script))
    assert (run.summary["landed"], run.summary["failed_solves"]) == (100, 9)
    assert words in run.warnings[0]
    assert (run.events["kind"] == "failed_solve").sum() == 9


def test_9_a_thousand_times_the_people_take_no_more_events_or_rows(tmp_path):
    sizes = []
    for scale in (1, 1000):
        demand = f"city,group,people\nEAST,other,{1500 * scale}\nWEST,urgent,{1000 * scale}"
        scenario = small(tmp_path, demand=demand, fleet=f"aircraft,seats\nP1,{400 * scale}")
        state = first_state(scenario)
        engine, steps = Engine(state, Kind(Shuttle())), 0
        while engine.env.peek() < scenario.calendar.end:
            engine.env.step()
            steps += 1
        assert state.people.total(state.people.having(Status.QUARANTINED)) == 2500 * scale
        sizes.append((steps, state.people.size))
    assert sizes[0] == sizes[1]


@pytest.mark.parametrize("stop", [300, 1440, 1440 + 400, 1440 + 600, 4 * 1440 + 1])
def test_a_stored_state_plays_on_to_the_same_end(tmp_path, stop):
    settings = {**CHANCE, "recovery.max_hold_minutes": 30, "recovery.alternates": {"ALT": 5}}
    scenario = small(tmp_path, settings, **STORMY)
    state = first_state(scenario)
    whole = copy.deepcopy(state)
    Engine(whole, Kind(Shuttle())).run(scenario.calendar.end)
    Engine(state, Kind(Shuttle())).run(stop)
    restored = pickle.loads(pickle.dumps(state))
    Engine(restored, Kind(Shuttle())).run(scenario.calendar.end)
    for name, table in run_tables(whole).items():
        pd.testing.assert_frame_equal(run_tables(restored)[name], table)
