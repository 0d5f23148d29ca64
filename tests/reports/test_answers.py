"""The sentences, on runs small enough to check on paper: 250 people, 100 seats, and a trip each day."""

import re
import subprocess
import sys
from dataclasses import replace

import pytest

from homebound.reports.answers import answers
from homebound.sim.simulate import simulate
from tests.reports.builders import DEGENERATE, blocks, column, shuttled, written
from tests.sim.builders import Scripted, play, small


def said(run):
    return " ".join(answers(run))


def test_when_everyone_is_home(tmp_path):
    sentences = answers(shuttled(tmp_path))
    assert (
        sentences[0] == "Everyone is home by 3 January 2030, day 3: 250 people. Half are home by 2 January."
    )
    assert "No limit on quarantine rooms is set. Use peaks at 250 rooms on 3 January." in sentences
    assert "The programme takes 3 flights, 83% full." in sentences


def test_who_is_left_behind_and_why(tmp_path):
    text = said(shuttled(tmp_path, {"quarantine.rooms": 100}))
    assert text.startswith(
        "100 people (40%) are home by 1 January 2030, and 150 are still waiting when the run ends on 10 January."
    )
    assert "150 people are not home at the end: all from EAST. All are in the group other." in text
    assert "All are waiting for a quarantine room." in text
    # 25 more people land on the first day, and not after ten.
    assert re.search(r"matters most is quarantine rooms, on 10 days. With 25 more rooms, .* about 1\d%", text)
    assert "the need is higher than this peak" in text
    assert "their true wait is longer" in text


def test_a_peak_with_rooms_to_spare_is_the_need(tmp_path):
    text = said(shuttled(tmp_path, {"quarantine.rooms": 400}))
    assert "Quarantine does not overflow. Use peaks at 250 of 400 rooms on 3 January." in text
    assert "the need" not in text


def test_overflow(tmp_path):
    flights = "origin,arrival,people\nEAST,2030-01-02 12:00,130"
    run = shuttled(
        tmp_path, {"quarantine.rooms": 100, "quarantine.stay_days": 2}, demand=None, flights=flights
    )
    assert "overflows on 2 nights (2 to 3 January), by up to 30 rooms and by 60 room-nights in all." in said(
        run
    )


@pytest.mark.parametrize("expected", [False, True])
def test_a_registry_alone_speaks_only_for_those_registered(tmp_path, expected):
    registry = "id,city,group,registered\nA,EAST,other,2030-01-01\nB,EAST,other,2030-01-04"
    more = {"registrations.people": 20, "registrations.cities": {"EAST": 1}} if expected else {}
    headline = answers(shuttled(tmp_path, more, demand=None, registry=registry))[0]
    assert bool(re.match(r"Of those registered by 4 January 2030, everyone\b", headline)) != expected


def test_a_closure_shows_its_delay_beside_its_cancellations(tmp_path):
    # The flight home is due to leave at 04:30.
    run = shuttled(tmp_path, closures="airport,from,until\nEAST,2030-01-01 04:00,2030-01-01 06:00")
    assert (
        "EAST closes on 1 January. 1 departure is late, by 90 minutes in all. No flight is cancelled."
        in said(run)
    )


def test_a_failed_solve_comes_straight_after_the_headline(tmp_path, monkeypatch):
    monkeypatch.delenv("HOMEBOUND_TRACEBACK")
    run = play(small(tmp_path), Scripted(lambda snapshot: 1 / 0))
    assert answers(run)[1].startswith("10 of 10 solves failed, the first at 00:00 on 1 January.")


def test_an_unreachable_city_is_named(tmp_path):
    fleet = "aircraft,seats,speed_kt,range_nm\nP1,100,400,500"
    demand = "city,group,people\nJFK,other,50\nCAI,other,50"
    scenario = small(
        tmp_path, {"home": "AMM", "planning.method": "greedy"}, fleet=fleet, demand=demand, airports=None
    )
    assert "No aircraft can reach New York (JFK)." in said(simulate(scenario, extras=False))


def test_the_gap_to_hindsight(tmp_path):
    run = shuttled(tmp_path)
    summary = {**run.summary, "weighted_wait_days": 200, "least_weighted_wait_days": 150}
    assert "no plan could cut the priority-weighted wait by more than 25%" in said(
        replace(run, record={**run.record, "summary": summary})
    )


def test_the_error_against_what_was_observed(tmp_path):
    run = shuttled(tmp_path, observed="date,rooms_used\n2030-01-04,260\n2030-01-05,280")
    assert (
        "Over 2 nights with a reading, the simulation is out by 20 rooms on average, and tends to be too low."
        in said(run)
    )


@pytest.mark.parametrize("case", DEGENERATE)
def test_a_run_that_cannot_fly_says_so(tmp_path, case):
    settings, tables, sentence = DEGENERATE[case]
    assert sentence in said(shuttled(tmp_path, settings, **tables))


def test_the_headline_does_not_hide_those_who_withdraw_or_register_later(tmp_path):
    registry = "id,city,group,registered,cancelled\nA,EAST,other,2030-01-01,\nB,EAST,other,2030-01-01,2030-01-01 01:00"
    headline = answers(shuttled(tmp_path / "a", demand=None, registry=registry))[0]
    assert re.search(r"who does not withdraw\D+1 January 2030, day 1: 1 person, of 2 registered", headline)
    demand = "city,group,people,date\nEAST,other,50,\nEAST,other,5000,2030-02-01"
    assert answers(shuttled(tmp_path / "b", demand=demand))[0].startswith(
        "Of those who register within the run,"
    )


def test_people_who_wait_for_rooms_that_do_not_exist_need_them(tmp_path):
    stays = "group,stay_days\nurgent,0"
    text = said(simulate(small(tmp_path, {"quarantine.rooms": 0, "planning.method": "greedy"}, stays=stays)))
    assert "No room is used, though people wait abroad for one." in text


def test_a_forecast_keeps_an_overflow_of_the_past_apart(tmp_path):
    settings = {"quarantine.rooms": 100, "quarantine.stay_days": 2, "quarantine.cost_per_night": 10}
    scenario = small(
        tmp_path,
        settings,
        demand="city,group,people\nEAST,other,190",
        flown="date,city,group,people\n2030-01-01,EAST,other,130",
    )
    run = play(scenario, at="2030-01-05 00:00")
    text = said(run)
    assert re.search(r"does not overflow from now on\D+60 of 100 rooms\D+5 January", text)
    assert (
        "it reached 130 rooms, on 1 January. It has already overflowed on 2 nights (1 to 2 January)" in text
    )
    path = written(run, tmp_path)
    table = blocks(path)["By item"]["data"]
    assert column(path, table, "cost")[-1] == run.summary["cost"] == 1200
    assert column(path, table, "per_person")[-1] == 20


def test_a_run_without_limits_or_reasons_guesses_at_neither(tmp_path):
    text = said(play(small(tmp_path, {"quarantine.rooms": 100})))
    assert "150 people are not home at the end" in text
    assert "matters most" not in text and "All are waiting" not in text


def test_the_longest_wait_is_somebodys(tmp_path):
    assert "2.3 days at most, in the group other." in said(shuttled(tmp_path))


def test_the_short_summary_needs_no_plotting_or_templates():
    code = "import sys, homebound.reports.answers; print({'plotly', 'jinja2', 'numba'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "set()\n"
    )
