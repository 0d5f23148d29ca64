"""Each rule, on a case small enough to check on paper. A round trip to EAST takes 7.5 hours."""

import pandas as pd
import pytest

import homebound
from homebound.scenarios.errors import InputError
from homebound.sim.simulate import simulate
from tests.sim.builders import small, time

DAILY = "aircraft,seats,max_trips_per_day\nP1,100,1"


def east(people):
    return f"city,group,people\nEAST,other,{people}"


def run(folder, settings=None, **tables):
    output = simulate(small(folder, settings, **{"fleet": DAILY, "demand": east(250), **tables}))
    assert output.summary["failed_solves"] == 0
    assert output.summary["least_weighted_wait_days"] <= output.summary["weighted_wait_days"] + 1e-6
    assert not homebound.audit(output).breaches
    return output


def homeward(output):
    legs = output.tables["legs"]
    return legs[(legs["purpose"] == "homeward") & (legs["status"] == "flown")].sort_values("arrival")


def landings(output):
    """(day of the month, people) of each flight home."""
    legs = homeward(output)
    return list(zip(legs["arrival"].dt.day, legs["people"], strict=True))


@pytest.fixture(params=["bvns", "greedy", "first-come"])
def method(request):
    return {"planning.method": request.param}


def test_trips_per_day_carry_from_one_window_to_the_next(tmp_path, method):
    assert landings(run(tmp_path, {**method, "planning.replan_hours": 2})) == [(1, 100), (2, 100), (3, 50)]


def test_an_aircraft_s_place_carries_from_one_window_to_the_next(tmp_path, method):
    output = run(tmp_path, {**method, "planning.replan_hours": 1}, fleet="aircraft,seats\nP1,100")
    assert homeward(output)["arrival"].tolist() == [time("1 07:30"), time("1 16:30"), time("2 01:30")]


def test_crew_rest_carries_from_one_window_to_the_next(tmp_path, method):
    settings = {**method, "crews.days_between_trips": 4, "planning.window_days": 1}
    fleet = "aircraft,type,seats,max_trips_per_day\nP1,A,100,1\nP2,B,100,1"
    output = run(
        tmp_path, settings, fleet=fleet, crews="crew,types,last_landed\nK1,A,\nK2,A,2029-12-30 10:00"
    )
    assert landings(output) == [(1, 100), (3, 100), (5, 50)]
    assert homeward(output)["crew"].tolist() == ["K1", "K2", "K1"]


def test_one_crew_flies_one_trip_at_a_time(tmp_path):
    fleet = "aircraft,type,seats,max_trips_per_day\nP1,A,100,1\nP2,A,100,1"
    output = run(tmp_path, demand=east(200), fleet=fleet, crews="crew,types\nK1,A")
    assert homeward(output)["arrival"].tolist() == [time("1 07:30"), time("1 15:00")]


def test_rooms_wait_for_the_stay_and_the_cleaning(tmp_path, method):
    settings = {"quarantine.rooms": 50, "quarantine.people_per_room": 2, "quarantine.stay_days": 2}
    output = run(tmp_path, {**method, **settings, "quarantine.cleaning_days": 1})
    assert landings(output) == [(1, 100), (4, 100), (7, 50)]


def test_a_stay_of_zero_needs_no_room(tmp_path):
    demand, stays = "city,group,people\nEAST,urgent,30\nEAST,other,60", "stay_days,group\n0,other"
    output = run(tmp_path, {"quarantine.rooms": 10}, demand=demand, stays=stays)
    assert landings(output) == [(1, 70)]


def test_a_stay_may_depend_on_the_day_of_landing(tmp_path):
    output = run(tmp_path, {"quarantine.rooms": 0}, demand=east(80), stays="stay_days,from\n0,2030-01-04")
    assert landings(output) == [(4, 80)]


def test_each_aircraft_lands_at_its_base_and_fills_the_sites_there(tmp_path):
    output = run(
        tmp_path,
        {"home": ["HOME", "ALT"]},
        fleet="aircraft,seats,base\nP1,100,HOME\nP2,100,ALT",
        sites="site,airport,rooms,other_use\nA,HOME,50,10\nB,HOME,30,0\nC,ALT,20,0",
    )
    assert homeward(output).groupby("destination")["people"].sum().to_dict() == {"ALT": 20, "HOME": 70}
    assert output.tables["parties"].groupby("site")["people"].sum().to_dict() == {"A": 40, "B": 30, "C": 20}


def test_families_fly_whole_and_take_whole_rooms(tmp_path):
    rows = [f"F{n},EAST,other,2029-12-0{n + 1},{size}" for n, size in enumerate([3, 5, 1, 2])]
    registry = "\n".join(["id,city,group,registered,party_size", *rows])
    settings = {"quarantine.rooms": 3, "quarantine.people_per_room": 2, "quarantine.stay_days": 3}
    parties = run(tmp_path, settings, demand=None, registry=registry).tables["parties"]
    days = dict(zip(parties["party"], parties["landed_at"].dt.day, strict=True))
    assert days == {"F0": 1, "F2": 1, "F1": 4, "F3": 7}


def test_a_phase_keeps_to_its_dates_cities_groups_and_limit(tmp_path, method):
    output = run(
        tmp_path,
        method,
        demand="city,group,people\nEAST,other,50\nEAST,urgent,200\nWEST,urgent,50",
        phases="name,from,until,cities,groups,max_people\nFirst,2030-01-03,2030-01-08,EAST,urgent,130",
    )
    assert landings(output) == [(3, 100), (4, 30)]
    assert set(output.tables["parties"].dropna(subset="landed_at")["group"]) == {"urgent"}


@pytest.mark.parametrize(
    ("cap", "expected"),
    [("90,day", [(1, 90), (2, 90), (3, 70)]), ("150,week", [(1, 100), (2, 50), (8, 100)])],
)
def test_caps(tmp_path, method, cap, expected):
    assert landings(run(tmp_path, method, caps=f"airport,people,per\nHOME,{cap}")) == expected


def test_permits_have_dates_and_run_out(tmp_path, method):
    output = run(tmp_path, method, permits="city,from,until,max_flights\nEAST,2030-01-03,2030-01-09,2")
    assert landings(output) == [(3, 100), (4, 100)]


def test_opening_hours(tmp_path):
    airports = "code,flight_minutes,opens,closes\nHOME,,,\nEAST,180,09:00,17:00"
    assert homeward(run(tmp_path, demand=east(10), airports=airports))["arrival"].tolist() == [
        time("1 13:30")
    ]


def test_an_aircraft_out_of_service(tmp_path):
    output = run(tmp_path, demand=east(10), outages="aircraft,from,until\nP1,2030-01-01,2030-01-02")
    assert landings(output) == [(3, 10)]


def test_an_agreed_flight_is_filled_and_planned_around(tmp_path):
    output = run(
        tmp_path,
        demand=east(180),
        sites="site,rooms\nA,500\nB,500",
        flights="flight,origin,arrival,seats,site\nX1,EAST,2030-01-01 20:00,80,B",
    )
    assert landings(output) == [(1, 100), (1, 80)]
    assert output.tables["parties"].groupby("site")["people"].sum().to_dict() == {"A": 100, "B": 80}


def test_an_agreed_flights_own_people_take_its_seats_first(tmp_path):
    flights = "flight,origin,arrival,people,seats\nX1,EAST,2030-01-01 05:00,70,100"
    leg = run(tmp_path, demand=east(500), flights=flights).legs.set_index("leg").loc["X1"]
    assert (leg["people"], leg["seats"], leg["limited_by"]) == (100, 100, "seats")


@pytest.mark.parametrize("lead_days", [2, 8])
def test_charters_need_their_lead_and_run_out(tmp_path, method, lead_days):
    charters = f"city,seats,from,until,max_flights,lead_days\nEAST,100,2030-01-01,2030-01-09,2,{lead_days}"
    output = run(tmp_path, {**method, "planning.window_days": 3}, fleet=None, charters=charters)
    assert landings(output) == [(1 + lead_days, 100)] * 2


def test_no_trip_leaves_inside_the_notice(tmp_path, method):
    assert landings(run(tmp_path, {**method, "planning.notice_hours": 72}, demand=east(10))) == [(4, 10)]


def test_a_frozen_trip_is_refilled(tmp_path):
    demand = "city,group,people,date\nEAST,other,10,\nEAST,other,30,2030-01-02"
    assert landings(run(tmp_path, {"planning.notice_hours": 48}, demand=demand)) == [(3, 40)]


def trickle(group="other"):
    """One a day, since before the run."""
    days = pd.date_range("2029-12-29", "2030-01-20").strftime("%Y-%m-%d")
    return "city,group,people,date" + "".join(f"\nEAST,{group},1,{day}" for day in days)


def longest_wait_days(output, group="other"):
    parties = output.tables["parties"].query("group == @group")
    return (parties["landed_at"] - parties["registered_at"]).max().days


def test_nobody_is_stranded_for_the_cost_of_a_trip(tmp_path):
    assert landings(run(tmp_path, {"planning.trip_cost": 1000}, demand=east(1))) == [(1, 1)]


def test_ageing_makes_a_small_city_worth_its_trip_sooner(tmp_path):
    settings = {"planning.trip_cost": 1000, "days": 25}
    plain, aged = (
        run(tmp_path, settings | more, demand=trickle()) for more in ({}, {"planning.ageing_per_day": 5})
    )
    assert longest_wait_days(aged) < longest_wait_days(plain) / 2


@pytest.mark.parametrize("weight", [1, 0])
def test_patience_ends_the_wait_of_those_too_few_for_a_trip(tmp_path, weight):
    settings = {"planning.trip_cost": 1000, "groups.other": weight, "days": 25}
    assert longest_wait_days(run(tmp_path, settings, demand=trickle())) > 10
    assert longest_wait_days(run(tmp_path, settings | {"planning.patience_days": 6}, demand=trickle())) <= 6


def test_patience_is_not_used_up_on_those_whom_no_phase_serves(tmp_path):
    output = run(
        tmp_path,
        {"planning.trip_cost": 1000, "planning.patience_days": 6, "days": 25},
        demand=trickle("urgent") + "\nEAST,other,500,2029-12-01",
        phases="name,from,until,groups\nA,2030-01-01,2030-01-25,urgent",
    )
    assert longest_wait_days(output, "urgent") <= 6


def test_trip_cost_is_not_blamed_for_a_city_out_of_reach(tmp_path):
    tables = {
        "airports": "code,flight_minutes,runway_m\nHOME,,\nEAST,180,900",
        "fleet": "aircraft,seats,runway_m\nP1,100,2000",
    }
    warnings = run(tmp_path, {"planning.trip_cost": 1000}, demand=east(1), **tables).record["warnings"]
    assert any("runway" in warning for warning in warnings)
    assert not any("trip_cost" in warning for warning in warnings)


def test_long_notice_leaves_a_trip_the_days_to_repay_its_cost(tmp_path):
    settings = {"planning.trip_cost": 300, "planning.window_days": 6, "planning.notice_hours": 6 * 24}
    assert landings(run(tmp_path, settings, demand=east(100))) == [(7, 100)]


@pytest.mark.parametrize(
    ("settings", "tables"),
    [
        ({}, {"caps": "airport,people,per\nHOME,20,day"}),
        ({"quarantine.rooms": 20, "quarantine.stay_days": 1}, {}),
        ({}, {"fleet": "aircraft,seats,max_trips_per_day\nP1,20,1"}),
    ],
)
def test_a_crowd_that_can_only_trickle_home_is_flown(tmp_path, settings, tables):
    # Twenty at a time save 100 weighted days at most within a window, which is less than a trip costs.
    settings = {**settings, "planning.trip_cost": 150, "planning.window_days": 4}
    assert landings(run(tmp_path, settings, **tables)) == [(day, 20) for day in range(1, 11)]


@pytest.mark.parametrize(
    ("settings", "tables", "words"),
    [
        ({"planning.min_load": 0.5, "quarantine.rooms": 40}, {}, "planning.min_load: 250 in all"),
        ({"planning.replan_hours": 120, "planning.window_days": 1}, {}, "idle between plans"),
    ],
)
def test_what_keeps_aircraft_on_the_ground_is_named(tmp_path, settings, tables, words):
    assert any(words in warning for warning in run(tmp_path / "a", settings, **tables).record["warnings"])
    assert run(tmp_path / "b").record["warnings"] == []


def test_an_aircraft_takes_people_to_the_home_that_has_rooms(tmp_path):
    output = run(tmp_path, {"home": ["HOME", "ALT"]}, sites="site,airport,rooms\nA,HOME,0\nB,ALT,500")
    assert homeward(output).groupby("destination")["people"].sum().to_dict() == {"ALT": 250}


def urgent_each_day(last_day):
    """A hundred others register on the 4th, when 20 rooms are taken for good and 30 are free."""
    daily = "".join(f"\nEAST,urgent,5,2030-01-{day:02}" for day in range(1, last_day + 1))
    return "city,group,people,date\nEAST,other,100,2030-01-04" + daily


def landed_by_group(output):
    parties = output.tables["parties"]
    return parties[parties["landed_at"].notna()].groupby("group")["people"].sum().to_dict()


def test_a_forecast_keeps_rooms_for_urgent_cases_still_to_register(tmp_path):
    settings, demand = {"quarantine.rooms": 50}, urgent_each_day(8)
    blind = run(tmp_path, {**settings, "planning.forecast_days": 0}, demand=demand)
    assert landed_by_group(blind) == {"urgent": 20, "other": 30}
    assert landed_by_group(run(tmp_path, settings, demand=demand))["urgent"] > 20
    foreseen = run(tmp_path, {**settings, "planning.forecast_days": 7}, demand=demand)
    assert landed_by_group(foreseen) == {"urgent": 40, "other": 10}


def test_rooms_kept_for_people_who_never_register_go_to_those_who_did(tmp_path):
    output = run(tmp_path, {"quarantine.rooms": 50, "planning.forecast_days": 7}, demand=urgent_each_day(4))
    assert landed_by_group(output) == {"urgent": 20, "other": 30}
    assert landings(output)[-1][0] <= 6


def test_one_batch_of_registrations_is_not_taken_for_a_trend(tmp_path):
    demand = "city,group,people,date\nEAST,urgent,20,2030-01-02\nEAST,other,100,2030-01-02"
    output = run(tmp_path, {"quarantine.rooms": 50, "planning.forecast_days": 7}, demand=demand)
    assert landings(output) == [(2, 50)]


def test_of_equal_charters_the_cheapest_is_taken(tmp_path):
    offers = "".join(f"\nC{cost},EAST,100,2030-01-01,2030-01-09,1,{cost}" for cost in (90, 50, 70))
    charters = "charter,city,seats,from,until,max_flights,cost" + offers
    assert run(tmp_path, fleet=None, demand=east(200), charters=charters).summary["cost"] == 120


def test_no_charter_is_hired_for_what_the_fleet_does_on_the_same_day(tmp_path):
    charters = "charter,city,seats,from,until,cost\nC,EAST,150,2030-01-01,2030-01-09,90000"
    assert homeward(run(tmp_path, demand=east(100), charters=charters))["aircraft"].tolist() == ["P1"]


def test_those_who_fail_a_test_are_fetched_once_they_are_ready(tmp_path):
    output = run(tmp_path, {"behaviour.fail_test": 0.2, "behaviour.retest_days": 4}, demand=east(100))
    assert [day for day, _ in landings(output)][:2] == [1, 5]


@pytest.mark.parametrize(("place", "purpose"), [("WEST", "outbound"), ("EAST", "homeward")])
def test_an_aircraft_away_from_base_comes_home_first(tmp_path, place, purpose):
    output = run(tmp_path, fleet=f"aircraft,seats,location\nP1,100,{place}", demand=east(150))
    first = output.tables["legs"].sort_values("departure").iloc[0]
    assert (first["origin"], first["destination"], first["purpose"]) == (place, "HOME", purpose)
    assert output.summary["landed"] == 150


@pytest.mark.parametrize(
    ("airport", "reason"), [("30,0,,", "range"), ("5,0,900,", "runway"), ("12,0,,false", "no fuel")]
)
def test_a_city_out_of_reach_is_named(tmp_path, airport, reason):
    output = run(
        tmp_path,
        airports=f"code,latitude,longitude,runway_m,fuel\nHOME,0,0,,\nEAST,{airport}",
        fleet="aircraft,seats,speed_kt,range_nm,runway_m\nP1,100,400,1000,2000",
    )
    assert output.summary["waiting"] == 250
    assert any("EAST" in warning and reason in warning for warning in output.record["warnings"])


def test_a_family_larger_than_any_aircraft_is_named(tmp_path):
    registry = "id,city,group,registered,party_size\nF1,EAST,urgent,2029-12-01,9"
    output = run(tmp_path, fleet="aircraft,seats\nP1,8", demand=east(3), registry=registry)
    assert output.summary["landed"] == 3
    assert any("family of 9" in warning for warning in output.record["warnings"])


@pytest.mark.parametrize(
    ("settings", "fleet", "words"),
    [({"planning.method": "tabu"}, DAILY, "first-come"), ({}, "aircraft\nP1", "seats")],
)
def test_bad_input(tmp_path, settings, fleet, words):
    with pytest.raises(InputError, match=words):
        simulate(small(tmp_path, settings, fleet=fleet))
