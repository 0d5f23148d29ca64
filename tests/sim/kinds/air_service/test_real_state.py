"""Runs and briefings that begin part of the way through, with --at."""

from dataclasses import replace

import pytest

import homebound
from tests.sim.builders import time
from tests.sim.kinds.air_service.builders import TABLES, audited_run, service

CONTRACTS = """
aircraft,seats,speed_kt,cost_per_nm,base,guaranteed_hours,overtime_per_hour,hours_this_month
Cheap,10,120,10,HUB,5,2000,6
Dear,10,120,11,HUB,5,2000,"""


def said(output, words):
    return [warning for warning in output.warnings if words in warning]


def test_hours_flown_earlier_in_the_month_steer_the_fleet_and_are_billed(tmp_path):
    folder = service(tmp_path, "A,30,HUB,NORTH,5", fleet=CONTRACTS)
    run = audited_run(folder, at="2030-01-30T00:00", set={"days": 32})
    assert set(run.legs["aircraft"]) == {"Dear"}
    assert run.contracts["hours"].tolist() == pytest.approx([6, 2 * 61 / 60, 0, 0])
    assert (run.summary["overtime_hours"], run.summary["bill"]) == (1, 2 * (5 * 1200 + 5 * 1320) + 2000)
    assert said(run, "taken to be none for Dear,")
    fleet = run.inputs["fleet"].drop(columns="hours_this_month")
    [breach] = homebound.audit(replace(run, inputs={**run.inputs, "fleet": fleet})).breaches
    assert "contract of Cheap" in breach


def test_a_run_from_the_start_has_no_earlier_hours(tmp_path):
    run = audited_run(service(tmp_path, "A,1,HUB,NORTH,5", fleet=CONTRACTS))
    assert (set(run.legs["aircraft"]), run.summary["overtime_hours"]) == ({"Cheap"}, 0)
    assert said(run, "`hours_this_month` is not used")


def test_an_unservable_request_is_named_in_a_mornings_run(tmp_path):
    folder = service(tmp_path, "A,3,HUB,BUSH,5", fleet=TABLES["fleet"].rpartition("\n")[0])
    assert said(audited_run(folder, at="2030-01-03T05:00"), "A cannot be served on 2030-01-03")


def test_what_is_assumed_of_requests_is_said(tmp_path):
    folder = service(tmp_path, "A,1,HUB,MID,5 B,2,HUB,MID,5")
    early, late = (audited_run(folder, at=f"2030-01-02T{time}") for time in ("06:00", "06:01"))
    assert said(early, "dated before 2030-01-02 are taken to have flown, and are left out: 1 in all")
    assert not said(early, "Every request")
    assert said(late, "Every request dated 2030-01-02 is taken to be still waiting")


def mornings(folder, *times, last=None):
    for at in times:
        last = homebound.plan(folder, at=time(at), previous=last)
        assert (homebound.audit(last).breaches, last.summary["failed_solves"]) == ((), 0)
    return last


def still_to_fly(plan):
    return plan.parties.groupby(["party", "city"])["people"].sum().to_dict()


def test_the_last_plan_says_who_has_flown(tmp_path):
    folder = service(tmp_path / "in", "A,1,HUB,MID,25 B,1,MID,HUB,3 C,2,HUB,MID,2")
    homebound.plan(folder, at="2030-01-01T05:00", out=tmp_path / "first")
    later = mornings(folder, "1 07:00", last=tmp_path / "first")
    assert still_to_fly(later)["A", "HUB"] == 15
    assert said(later, "they are left out: A (10). If") and not said(later, "Every request")
    for tomorrow in (
        mornings(folder, "1 07:30", "2 05:00", last=later),
        mornings(folder, "1 05:00", "2 05:00"),
    ):
        assert still_to_fly(tomorrow) == {("A", "HUB"): 5, ("C", "HUB"): 2}
        assert said(tomorrow, "given today's date: A (5).")
    assert still_to_fly(mornings(folder, "3 05:00", last=tomorrow)) == {}


def test_a_changed_row_wins_over_the_last_plan(tmp_path):
    first = mornings(service(tmp_path, "A,1,HUB,MID,25"), "1 05:00")
    later = mornings(service(tmp_path, "A,1,HUB,MID,16"), "1 07:00", last=first)
    assert still_to_fly(later) == {("A", "HUB"): 16}
    assert said(later, "have left already: A (10). Their rows have changed")


def test_people_part_of_the_way_go_on_from_there(tmp_path):
    later = mornings(service(tmp_path, "A,1,HUB,BUSH,5"), "1 05:00", "1 07:00", "1 07:10")
    assert still_to_fly(later) == {("A", "MID"): 5}
    assert later.parties["landed_at"].notna().all()
    assert later.legs["departure"][later.legs["people"] > 0].min() >= time("1 08:16")


def test_a_plan_says_nothing_of_a_day_that_it_did_not_reach(tmp_path):
    later = mornings(service(tmp_path, "A,1,HUB,MID,5 B,2,HUB,MID,4"), "1 05:00", "3 05:00")
    assert still_to_fly(later) == {}
    assert said(later, "whose day has passed: B (4).")
