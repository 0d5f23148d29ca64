from dataclasses import replace

import pandas as pd
import pytest

from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from homebound.sim.kinds.recovery.planner import RecoveryStep
from homebound.sim.kinds.timetable.solve import first_snapshot, recover
from homebound.sim.results.audit import timetable
from homebound.sim.results.audit.checks import recount
from homebound.sim.results.audit.stored_run import StoredRun
from homebound.sim.simulate import simulate
from homebound.solvers.recovery.check import breaches
from tests.sim.kinds.timetable.builders import random_scenario, scenario

HOUR = pd.Timedelta(hours=1)


@pytest.mark.parametrize("seed", range(20))
def test_random_timetables_pass_the_engine_the_audit_and_the_checker(tmp_path, seed):
    day = random_scenario(tmp_path, seed)
    run = simulate(day)
    assert (run.summary["failed_solves"], recount(run).breaches) == (0, ())
    repair = RecoveryStep().repair(first_snapshot(day))
    assert breaches(repair.problem, repair.result.solution) == []
    assert set(recover(day)[0].legs["leg"]) >= set(day.tables["timetable"]["flight"])


def test_a_run_meets_each_closure_only_when_it_is_announced(tmp_path):
    closures = "airport,from,until,announced\nWEST,07:00,10:00,07:00\nEAST,10:00,12:00,10:00"
    day = scenario(tmp_path, closures=closures)
    played, known = (output.legs.set_index("leg").loc["F2"] for output in (simulate(day), recover(day)[0]))
    assert (played["delay_minutes"], played["hold_minutes"]) == (0, 90)
    assert (known["delay_minutes"], known["hold_minutes"]) == (90, 0)


def test_an_early_end_gives_flights_back_their_times_and_aircraft(tmp_path):
    run = simulate(scenario(tmp_path, closures="airport,from,until,reopened\nWEST,07:00,10:00,07:30"))
    assert (run.summary["total_delay_minutes"], run.summary["swaps"], len(run.flight_changes)) == (0, 0, 0)


def test_run_and_recover_say_why_a_flight_is_cancelled_and_how_many_were_to_be_on_it(tmp_path):
    day = scenario(tmp_path, settings={"recovery.cancel_after_minutes": 60, "recovery.method": "delay"})
    for output in (simulate(day), recover(day)[0]):
        assert output.flight_changes[["action", "cause", "people"]].to_numpy().tolist() == [
            ["cancel", "closure", 100],
            ["cancel", "knock_on", 150],
        ]


@pytest.mark.parametrize(("also_closed", "onward"), [("", "positioning"), ("WEST,09:10,10:00", "service")])
def test_the_audit_follows_people_whose_alternate_is_where_they_set_out(tmp_path, also_closed, onward):
    settings = {"recovery.max_hold_minutes": 20, "recovery.alternates": {"WEST": 1}}
    closures = (
        f"airport,from,until,announced\nHUB,08:30,11:00,08:30\n{also_closed and also_closed + ',08:30'}"
    )
    run = simulate(scenario(tmp_path, settings=settings, closures=closures))
    assert run.legs.set_index("leg").loc["F1+", "purpose"] == onward
    assert recount(run).breaches == ()


def test_a_planning_method_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"recovery\.method"):
        simulate(scenario(tmp_path, settings={"planning.method": "fvns"}))


@pytest.mark.parametrize(("name", "best"), [("taiwan-md90", 430), ("taiwan-dh8", 550)])
def test_the_published_days(cases, name, best):
    run = simulate(load(cases / name))
    assert (run.summary["total_delay_minutes"], recount(run).breaches) == (best, ())


@pytest.mark.parametrize(
    ("tamper", "rules", "words"),
    [
        (lambda legs: legs[1:], {}, "is missing"),
        (lambda legs: legs.replace({"leg": {"F3": "F9"}}), {}, "not in the timetable"),
        (lambda legs: legs.assign(scheduled_departure=legs["departure"]), {}, "another scheduled_departure"),
        (lambda legs: legs.assign(aircraft="P2"), {}, "before any closure"),
        (lambda legs: legs.assign(aircraft="P3"), {}, "another type"),
        (lambda legs: legs.assign(aircraft="P3"), {}, "without the seats"),
        (lambda legs: legs.assign(aircraft=legs["scheduled_aircraft"]), {}, "swaps"),
        (lambda legs: legs.assign(status="cancelled"), {}, "not allowed"),
        (lambda legs: legs, {"allow_cancel": True, "cancel_after_minutes": 60}, "past the limit"),
        (
            lambda legs: legs.assign(origin="WEST", departure=legs["departure"].min() + 5 * HOUR),
            {"max_movements": 3},
            "movements",
        ),
    ],
)
def test_the_audit_finds_a_broken_rule(played, tamper, rules, words):
    assert list(timetable.check(StoredRun(played))) == []
    settings = played.record["scenario"]
    record = {**played.record, "scenario": {**settings, "recovery": {**settings["recovery"], **rules}}}
    tampered = replace(played, record=record, tables={**played.tables, "legs": tamper(played.legs)})
    assert words in " ".join(timetable.check(StoredRun(tampered)))


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    flights = """
        F0,P1,HUB,WEST,05:00,06:00,10 F1,P1,WEST,HUB,08:00,09:00,100
        F2,P1,HUB,EAST,09:30,10:30,150 F3,P2,HUB,SOUTH,13:00,14:00,50
    """
    fleet = "aircraft,type,seats,turnaround_minutes\nP1,jet,180,30\nP2,jet,180,30\nP3,prop,70,30"
    return simulate(scenario(tmp_path_factory.mktemp("played"), flights, fleet=fleet))
