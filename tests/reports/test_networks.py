"""The sentences and figures of trips with several stops, hubs, deadlines and duties, on cases to check on paper."""

import re

import pytest

import homebound
from homebound.reports.answers import answers
from homebound.reports.duties import duties_of
from homebound.reports.hubs import stages
from homebound.reports.view import ReportView
from tests.reports.builders import EVACUATION, blocks, column, written
from tests.sim.builders import write

QUICK = {"planning.budget": 100}
PHASE = "name,from,until\nOnly,2030-01-01,2030-01-10"


def run(place, settings=None, **tables):
    return homebound.run(write(place / "scenario", **tables), set=QUICK | (settings or {}))


@pytest.fixture(scope="module")
def evacuated(tmp_path_factory):
    place = tmp_path_factory.mktemp("evacuation")
    output = run(place, EVACUATION[0], phases=PHASE, **EVACUATION[1])
    return output, written(output, place)


def test_an_evacuation_opens_with_how_many_get_out_and_speaks_of_beds_and_safety(evacuated):
    output, _ = evacuated
    out, left = (
        output.parties["people"][output.parties["left_at"].notna()].sum(),
        output.summary["left_behind"],
    )
    assert out and left
    first, *rest = answers(output)
    assert first == (
        f"{out} of 500 people get out of EAST, where the last departure is at 12:00 on 1 January 2030, UTC. "
        f"{left} are left behind."
    )
    assert f"Use peaks at {output.summary['peak_beds']} of 150 beds at " in " ".join(rest)
    assert not re.search(r"\bhome\b|room|uarantine", " ".join(rest))


def test_everyone_is_at_one_stage_at_every_moment(evacuated):
    output, _ = evacuated
    counts = stages(ReportView(output)).set_index("moment")
    assert (counts >= 0).all(axis=None) and (counts.sum(axis=1) == 500).all()
    flown = output.legs.dropna(subset="arrival")
    for moment, row in counts.iloc[::7].iterrows():
        now = moment.tz_localize("UTC")
        assert (
            row["under_way"] == flown["people"][(flown["departure"] <= now) & (now < flown["arrival"])].sum()
        )
    assert counts["at_hubs"].max() > 0


def test_those_who_change_at_a_hub_count_once_in_their_phase(evacuated):
    output, path = evacuated
    table = blocks(path)["Each phase"]["data"]
    assert column(path, table, "people") == [500 - output.summary["left_behind"]]
    assert column(path, table, "flights") == [output.summary["flights"]]


def test_a_trip_through_two_cities_is_one_flight(tmp_path):
    tables = {
        "demand": "city,group,people\nEAST,other,40\nWEST,other,50",
        "routes": "origin,destination,flight_minutes\nEAST,WEST,30",
        "phases": PHASE,
    }
    output = run(tmp_path, {"planning.max_pickups": 2}, **tables)
    path = written(output, tmp_path)
    assert [column(path, blocks(path)["Each phase"]["data"], name) for name in ("flights", "people")] == [
        [1],
        [90],
    ]
    plan = homebound.plan(
        tmp_path / "scenario", at="2030-01-01 00:00", set=QUICK | {"planning.max_pickups": 2}
    )
    first_city = plan.next_flights["destination"].iloc[0]
    assert f"1 flight is to carry 90 people. It leaves {first_city} at" in answers(plan)[0]


@pytest.mark.parametrize(("hours", "minutes"), [(6, [210, 210]), (12, [480])])
def test_a_rest_abroad_parts_two_duties(tmp_path, hours, minutes):
    settings = {"crews.max_duty_hours": hours, "crews.min_rest_hours": 10, "crews.report_minutes": 30}
    output = run(tmp_path, settings, demand="city,group,people\nEAST,other,50")
    assert duties_of(ReportView(output))[1]["minutes"].tolist() == minutes


def test_the_value_of_a_day_long_waits_and_those_turned_away(tmp_path):
    settings = {
        "currency": "EUR",
        "planning.day_value": 900,
        "planning.overbook": 0.1,
        "max_wait_days.other": 0.5,
    }
    tables = {
        "fleet": "aircraft,seats,cost_per_nm\nP1,100,10",
        "routes": "origin,destination,flight_minutes,distance_nm\nHOME,EAST,180,1000",
    }
    output = run(tmp_path, settings, **tables)
    text, summary = " ".join(answers(output)), output.summary
    assert "pays up to 900 EUR to bring one person of weight 1 home a day sooner. The scenario sets" in text
    assert f"costs {summary['cost']:,.0f} EUR" in text
    assert f"so {summary['turned_away']} people are turned away" in text
    assert f"In the group other, {summary['over_max_wait']} people wait longer than 0.5 days" in text
