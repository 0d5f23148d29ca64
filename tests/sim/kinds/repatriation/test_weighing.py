"""What the planner weighs besides the wait. A round trip to EAST takes 7.5 hours, and one to WEST 9.5."""

from itertools import pairwise

import pytest

from homebound.sim.simulate import simulate, snapshot_at
from tests.sim.builders import small

DAILY = "aircraft,seats,max_trips_per_day\nP1,100,1"
CROWD_AND_FEW = "city,group,people\nEAST,urgent,600\nWEST,other,20"


def days_from(city, folder, settings=None, **tables):
    """The days of the month on which people from there land."""
    output = simulate(small(folder, settings, **{"fleet": DAILY, **tables}), extras=False)
    assert (output.summary["failed_solves"], output.summary["waiting"]) == (0, 0)
    legs = output.tables["legs"]
    return sorted(legs["arrival"][(legs["origin"] == city) & (legs["people"] > 0)].dt.day)


def test_a_group_lands_within_its_longest_wait_and_no_sooner_than_it_must(tmp_path):
    assert days_from("WEST", tmp_path, demand=CROWD_AND_FEW) == [7]
    assert days_from("WEST", tmp_path, {"max_wait_days.other": 2.5}, demand=CROWD_AND_FEW) == [3]


def test_urgent_cases_in_a_small_city_do_not_starve(tmp_path):
    # At this price of a trip, a trickle of one a day would be left to gather for the whole month.
    demand = "city,group,people,date" + "".join(f"\nWEST,urgent,1,2030-01-{day:02}" for day in range(1, 21))
    days = days_from("WEST", tmp_path, {"days": 31, "planning.trip_cost": 10_000}, demand=demand)
    assert 5 < max(later - day for day, later in pairwise(days)) <= 14


@pytest.mark.parametrize(("danger", "day"), [(1, 2), (3, 1)])
def test_a_dangerous_place_is_cleared_first(tmp_path, danger, day):
    airports = f"code,flight_minutes,danger\nHOME,,\nEAST,180,\nWEST,180,{danger}"
    demand = "city,group,people\nEAST,other,100\nWEST,other,60"
    assert days_from("WEST", tmp_path, airports=airports, demand=demand) == [day]


def test_danger_is_in_no_reported_wait(tmp_path):
    airports = "code,flight_minutes,danger\nHOME,,\nEAST,180,5"
    summary = simulate(small(tmp_path, airports=airports, demand="city,group,people\nEAST,other,96")).summary
    assert summary["weighted_wait_days"] == pytest.approx(96 * 7.5 / 24)


@pytest.mark.parametrize(
    ("announce_days", "notice_hours", "days"), [(0, 0, 0), (2, 0, 2), (5, 0, 5), (1, 72, 3)]
)
def test_trips_are_announced_so_far_ahead_or_within_the_notice(tmp_path, announce_days, notice_hours, days):
    settings = {"planning.announce_days": announce_days, "planning.notice_hours": notice_hours, "days": 20}
    scenario = small(tmp_path, settings, fleet=DAILY, demand="city,group,people\nEAST,other,1500")
    snapshot = snapshot_at(scenario, 4 * 1440)
    ahead = {
        trip.id: (trip.departure - snapshot.now) / 1440 for trip in snapshot.plan.trips if not trip.started
    }
    assert {name for name in ahead if ahead[name] < days - 1} <= set(snapshot.announced)
    assert not {name for name in ahead if ahead[name] > days} & set(snapshot.announced)
    assert max(ahead.values()) > days


def test_an_announcement_is_no_notice(tmp_path):
    demand = "city,group,people\nEAST,other,100"
    assert days_from("EAST", tmp_path, {"planning.announce_days": 5}, demand=demand) == [1]


@pytest.mark.parametrize(
    ("settings", "cost"), [({"planning.day_value": 100}, 0), ({"planning.trip_cost": 0}, 90_000)]
)
def test_a_stated_trip_cost_replaces_the_price_of_flying(tmp_path, settings, cost):
    charters = "charter,city,seats,from,until,cost\nC,EAST,100,2030-01-01,2030-01-09,90000"
    scenario = small(tmp_path, settings, charters=charters, demand="city,group,people\nEAST,other,100")
    assert (simulate(scenario, extras=False).summary["cost"] or 0) == cost


def test_the_old_keys_read_zero_where_they_are_not_set(tmp_path):
    planning = snapshot_at(small(tmp_path), 0).settings.planning
    assert (planning.trip_cost, planning.change_cost, planning.forecast_days) == (0, 0, 0)
    assert not planning.model_fields_set


def test_too_few_permits_go_to_full_flights_however_dear_money_is(tmp_path):
    """Fetching the last ten for EAST would clear a queue, and leave ninety more people behind."""
    settings = {"home": ["HOME", "EAST"], "planning.day_value": 1}
    tables = {
        "demand": "city,group,people,destination\nWEST,other,200,HOME\nWEST,urgent,110,EAST",
        "fleet": "aircraft,seats,cost_per_nm,base\nP1,100,10,HOME",
        "permits": "city,from,until,max_flights\nWEST,2030-01-01,2030-01-31,2",
    }
    parties = simulate(small(tmp_path, settings, **tables), extras=False).parties
    landed = parties.dropna(subset="landed_at").groupby("group")["people"].sum()
    assert landed.to_dict() == {"other": 100, "urgent": 100}
