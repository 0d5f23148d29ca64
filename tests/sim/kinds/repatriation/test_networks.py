"""Synthetic networks that can be worked out on paper: each as it stands in `cases`, and with other numbers."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import homebound
from homebound.scenarios.load import load
from homebound.sim.simulate import simulate

CASES = Path(__file__).parent / "cases"
DAY = 1440
START = pd.Timestamp("2030-01-07", tz="UTC")  # a Monday
ROUTES = "origin,destination,flight_minutes,distance_nm"


@pytest.fixture
def run(tmp_path_factory):
    def of(case, settings=None, **tables):
        folder = shutil.copytree(CASES / case, tmp_path_factory.mktemp(case), dirs_exist_ok=True)
        for name, text in tables.items():
            (folder / f"{name}.csv").write_text(text + "\n", encoding="utf-8")
        output = simulate(load(folder, set=settings))
        assert output.summary["failed_solves"] == 0
        assert not homebound.audit(output).breaches
        return output

    return of


def wait(output):
    return pytest.approx(output.summary["weighted_wait_days"], abs=0.006)


def at(minute):
    return f"{START + pd.Timedelta(minutes=minute):%Y-%m-%d %H:%M}"


def stops(output):
    legs = output.tables["legs"].dropna(subset="departure").sort_values("departure")
    return [legs["origin"].iloc[0], *legs["destination"]]


@pytest.mark.parametrize(
    ("case", "figures"),
    [
        ("two-cities", {"weighted_wait_days": 92.08, "flights": 1}),
        ("fuel-stop", {"weighted_wait_days": 91.67}),
        ("own-home", {"weighted_wait_days": 65.97}),
        ("crew-duty", {"weighted_wait_days": 116.67}),
        ("deadline", {"weighted_wait_days": 4162.5, "left_behind": 0}),
        ("staging-hub", {"landed": 600, "left_behind": 100, "peak_beds": 200}),
        ("scheduled-seats", {"weighted_wait_days": 325}),
        ("price-of-a-day", {"cost": 10_000}),
    ],
)
def test_each_case_as_it_stands(run, case, figures):
    summary = run(case).summary
    assert {key: summary[key] for key in figures} == pytest.approx(figures, abs=0.006)


@pytest.mark.parametrize(
    ("far", "hop", "ground", "east", "west", "seats"),
    [(410, 35, 45, 120, 131, 260), (200, 50, 90, 7, 5, 12), (555, 120, 30, 60, 140, 200)],
)
def test_two_cities_share_a_trip(run, far, hop, ground, east, west, seats):
    output = run(
        "two-cities",
        {"service.turnaround_minutes": ground},
        routes=f"{ROUTES}\nHOME,EAST,{far},2000\nHOME,WEST,{far},2000\nEAST,WEST,{hop},300",
        demand=f"city,people\nEAST,{east}\nWEST,{west}",
        fleet=f"aircraft,seats,range_nm\nP1,{seats},2500",
    )
    assert (east + west) * (2 * far + hop + 2 * ground) / DAY == wait(output)


def test_two_full_loads_take_a_trip_each_and_the_nearer_goes_first(run):
    output = run(
        "two-cities",
        routes=f"{ROUTES}\nHOME,EAST,300,2000\nHOME,WEST,250,1700\nEAST,WEST,60,300",
        demand="city,people\nEAST,200\nWEST,200",
    )
    assert wait(output) == 200 * (560 + (560 + 60 + 660)) / DAY


@pytest.mark.parametrize(
    ("halfway", "detour", "range_nm", "people", "stop"),
    [
        ((200, 333), (290, 290), 2500, 37, "HALFWAY"),
        ((270, 400), (280, 310), 2500, 180, "DETOUR"),
        ((270, 400), (280, 310), 2250, 180, "HALFWAY"),
        ((270, 300), (300, 310), 4000, 55, None),
    ],
)
def test_the_quickest_way_within_range_is_flown(run, halfway, detour, range_nm, people, stop):
    routes = [
        "HOME,DISTANT,540,4000",
        f"HOME,HALFWAY,{halfway[0]},2000\nHALFWAY,DISTANT,{halfway[1]},2200",
        f"HOME,DETOUR,{detour[0]},2300\nDETOUR,DISTANT,{detour[1]},2300",
    ]
    output = run(
        "fuel-stop",
        routes="\n".join([ROUTES, *routes]),
        demand=f"city,people\nDISTANT,{people}",
        fleet=f"aircraft,seats,range_nm\nP1,200,{range_nm}",
    )
    one_way = {"HALFWAY": sum(halfway) + 60, "DETOUR": sum(detour) + 60, None: 540}[stop]
    assert people * (2 * one_way + 60) / DAY == wait(output)
    assert stops(output) == [each for each in ("HOME", stop, "DISTANT", stop, "HOME") if each]


@pytest.mark.parametrize(
    ("north", "south", "between", "for_north", "for_south"),
    [(240, 200, 90, 150, 20), (300, 180, 140, 70, 90), (125, 160, 45, 33, 44)],
)
def test_each_lands_at_their_own_home_in_the_better_order(run, north, south, between, for_north, for_south):
    output = run(
        "own-home",
        routes=f"{ROUTES}\nNORTH,ABROAD,{north},1700\nSOUTH,ABROAD,{south},1400\nNORTH,SOUTH,{between},600",
        demand=f"city,destination,people\nABROAD,NORTH,{for_north}\nABROAD,SOUTH,{for_south}",
    )
    first_north, first_south = (
        (for_north + for_south) * (north + 60 + minutes) + others * (60 + between)
        for minutes, others in ((north, for_south), (south, for_north))
    )
    assert min(first_north, first_south) / DAY == wait(output)


@pytest.mark.parametrize(
    ("minutes", "duty", "rest", "report", "landing"),
    [
        (400, 13, 10, 0, 400 + 600 + 400),
        (360, 13, 12, 0, 360 + 60 + 360),
        (360, 13, 12, 30, 360 + 720 + 30 + 360),
        (610, 11, 30, 45, 610 + 1800 + 45 + 610),
    ],
)
def test_a_crew_rests_abroad_only_if_its_duty_would_run_out(run, minutes, duty, rest, report, landing):
    settings = {"crews.max_duty_hours": duty, "crews.min_rest_hours": rest, "crews.report_minutes": report}
    output = run("crew-duty", settings, routes=f"{ROUTES}\nHOME,DISTANT,{minutes},3600")
    assert 100 * landing / DAY == wait(output)


def test_an_augmented_crew_needs_no_rest(run):
    output = run("crew-duty", fleet="aircraft,seats,max_duty_hours\nP1,200,17")
    assert wait(output) == 100 * (480 + 60 + 480) / DAY


@pytest.mark.parametrize(
    ("minutes", "seats", "field", "harbour", "in_time", "spare"),
    [(180, 100, 3, 3, 3, 0), (150, 80, 2, 4, 5, 30), (240, 120, 4, 2, 5, 0), (100, 50, 5, 2, 3, 100)],
)
def test_the_city_that_closes_gets_just_the_trips_that_it_needs(
    run, minutes, seats, field, harbour, in_time, spare
):
    """`field` and `harbour` are loads. The first `in_time` trips can leave FIELD before its deadline."""
    cycle = 2 * minutes + 120
    output = run(
        "deadline",
        routes=f"{ROUTES}\nHOME,FIELD,{minutes},1100\nHOME,HARBOUR,{minutes},1100",
        demand=f"city,group,people\nFIELD,Other,{field * seats}\nHARBOUR,Medical,{harbour * seats}",
        fleet=f"aircraft,seats\nP1,{seats}",
        deadlines=f"city,last_departure\nFIELD,{at((in_time - 1) * cycle + minutes + 60 + spare)}",
    )
    saved = min(field, in_time)
    weights = [10] * (in_time - saved) + [1] * saved + [10] * (harbour - in_time + saved)
    flown = sum(weight * (number * cycle - 60) for number, weight in enumerate(weights, 1))
    assert output.summary["left_behind"] == (field - saved) * seats
    assert seats * (flown / DAY + (field - saved) * 10) == wait(output)


@pytest.mark.parametrize(
    ("shuttle", "seats", "beds", "wide", "deadline", "people", "landed"),
    [
        # Each shuttle can leave FIELD at 180, 540 and 900, or an hour later.
        (120, 80, 160, 160, 1110, 600, 480),
        (120, 100, 600, 200, 1110, 700, 600),
        (120, 100, 200, 200, 600, 700, 400),
        (120, 100, 200, 200, 599, 700, 300),
        (90, 50, 400, 150, 1110, 390, 390),
    ],
)
def test_as_many_get_out_as_the_stand_and_the_beds_allow(
    run, shuttle, seats, beds, wide, deadline, people, landed
):
    shuttles = "".join(f"\nShuttle {number},{seats},TRANSIT,TRANSIT FIELD" for number in (1, 2))
    summary = run(
        "staging-hub",
        routes=f"{ROUTES}\nTRANSIT,FIELD,{shuttle},600\nTRANSIT,HOME,300,2200",
        fleet=f"aircraft,seats,base,may_land_at{shuttles}\nWide,{wide},TRANSIT,TRANSIT HOME",
        hubs=f"airport,beds,processing_hours\nTRANSIT,{beds},1",
        deadlines=f"city,last_departure\nFIELD,{at(deadline)}",
        demand=f"city,people\nFIELD,{people}",
    ).summary
    assert (summary["landed"], summary["left_behind"]) == (landed, people - landed)
    assert summary["peak_beds"] <= beds


@pytest.mark.parametrize(
    ("weekdays", "days", "hour", "minutes", "seats", "people"),
    [
        ("Tue Sat", (1, 5), 23, 300, 25, 110),
        ("daily", range(7), 0, 95, 9, 100),
        ("7", (6,), 6, 700, 60, 61),
        ("Fri-Mon", (0, 4, 5, 6), 14, 200, 40, 333),
    ],
)
def test_each_flight_of_a_service_is_filled_in_turn(run, weekdays, days, hour, minutes, seats, people):
    output = run(
        "scheduled-seats",
        services="flight,origin,destination,weekdays,departure,flight_minutes,seats\n"
        f"XY1,ABROAD,HOME,{weekdays},{hour:02}:00,{minutes},{seats}",
        demand=f"city,people\nABROAD,{people}",
    )
    landings = [day + (60 * hour + minutes) / DAY for day in range(21) if day % 7 in days]
    assert sum(landings[person // seats] for person in range(people)) == wait(output)


def test_a_service_leaves_by_its_origin_s_clock(run):
    output = run("scheduled-seats", airports="code,timezone\nHOME,\nABROAD,Asia/Dubai")
    assert wait(output) == 325 - 100 * 4 / 24


@pytest.mark.parametrize(
    ("day_value", "max_cost", "people", "days", "now", "later", "cost"),
    [
        (1000, None, 100, 3, 100_000, 10_000, 100_000),
        (1000, 99_999, 100, 3, 100_000, 10_000, 10_000),
        (1000, 100_000, 100, 3, 100_000, 10_000, 100_000),
        (1000, 9_999, 100, 3, 100_000, 10_000, 0),
        (299, None, 100, 3, 100_000, 10_000, 10_000),
        (301, None, 100, 3, 100_000, 10_000, 100_000),
        (50, None, 140, 6, 60_000, 20_000, 60_000),
        (45, None, 140, 6, 60_000, 20_000, 20_000),
        (1, None, 20, 8, 60_000, 20_000, 20_000),
    ],
)
def test_sooner_is_bought_if_it_is_worth_its_price(run, day_value, max_cost, people, days, now, later, cost):
    last = at(days * DAY)[:10]
    summary = run(
        "price-of-a-day",
        {"planning.day_value": day_value} | ({"planning.max_cost": max_cost} if max_cost else {}),
        charters="charter,city,seats,from,until,cost\n"
        f"Now,ABROAD,150,2030-01-07,2030-01-07,{now}\nLater,ABROAD,150,{last},{last},{later}",
        demand=f"city,people\nABROAD,{people}",
    ).summary
    assert (summary["cost"] or 0, summary["landed"]) == (cost, people if cost else 0)


def homeward(output):
    legs = output.tables["legs"]
    return legs[legs["people"] > 0].sort_values("arrival")


def test_people_land_only_at_their_destination(run):
    assert homeward(run("destination")).groupby("destination")["people"].sum().to_dict() == {"COK": 330}


def test_landings_are_kept_apart(run):
    assert homeward(run("separation"))["arrival"].diff().dropna().tolist() == [pd.Timedelta(minutes=120)] * 3


def test_a_closure_that_outlasts_the_run_is_a_deadline(run):
    assert run("deadline-priority").summary["landed"] == 1200


def test_opening_hours_that_no_flight_fits_are_named(run):
    output = run("hours-never-fit")
    assert output.summary["landed"] == 0
    assert any("DEL" in warning and "opening hours" in warning for warning in output.record["warnings"])


def test_an_aircraft_waits_a_night_abroad_where_no_day_holds_the_trip(run):
    hours = "code,timezone,opens,closes\nAMM,Asia/Amman,08:00,16:00\nDEL,Asia/Kolkata,08:00,17:00"
    output = run("hours-never-fit", airports=hours)
    out, back = output.tables["legs"].sort_values("departure").itertuples()
    assert output.summary["landed"] == 165
    assert back.departure - out.arrival > pd.Timedelta(hours=12)


def test_the_last_few_are_fetched_whatever_a_trip_costs(run):
    assert run("last-few").summary["landed"] == 160


def test_scarce_permits_are_not_spent_on_a_few(run):
    assert run("wasted-permits").summary["landed"] == 31
