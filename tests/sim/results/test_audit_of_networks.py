"""One plan, written by hand, that meets every rule of a network; and each rule tampered with."""

from copy import deepcopy

import pandas as pd
import pytest

from homebound.sim.engine.plan import Booking, Leg, Plan, Trip
from homebound.sim.results.audit.checks import recount
from homebound.sim.simulate import simulate
from tests.sim.builders import Scripted, small, time

HOUR = pd.Timedelta(hours=1)
SETTINGS = {
    "home": ["HOME", "NORTH"],
    "days": 3,
    "quarantine.stay_days": 1,
    "service.turnaround_minutes": 60,
    "planning.replan_hours": 240,
    "planning.on_news": False,
    "planning.max_cost": 20_000,
    "planning.max_pickups": 2,
    "planning.max_dropoffs": 2,
    "planning.fuel_stops": ["STOP"],
    "crews.max_duty_hours": 7,
    "crews.min_rest_hours": 10,
    "service.separation_minutes": 20,
    "planning.overbook": 0.1,
}
TABLES = {
    "airports": "code,fuel,parking\nHOME,,\nNORTH,,\nEAST,no,\nWEST,,\nSTOP,,\nFIELD,,1\nTRANSIT,,\nLOST,,",
    "routes": """origin,destination,flight_minutes,distance_nm
HOME,STOP,60,400\nSTOP,EAST,60,400\nEAST,WEST,60,400\nWEST,HOME,120,800\nHOME,NORTH,60,400
TRANSIT,FIELD,60,400\nHOME,LOST,60,400\nTRANSIT,HOME,120,800""",
    "fleet": """aircraft,seats,base,range_nm,cost_per_nm,may_land_at
P1,100,HOME,900,1,\nS1,50,TRANSIT,900,1,TRANSIT FIELD\nS2,50,TRANSIT,900,1,TRANSIT FIELD""",
    "demand": """city,group,people,destination
EAST,other,40,NORTH\nWEST,other,30,HOME\nFIELD,other,80,\nLOST,other,7,""",
    "sites": "site,rooms,airport\nCamp,500,HOME NORTH",
    "caps": "airport,people,per\nHOME NORTH,150,day",
    "hubs": "airport,beds,processing_hours\nTRANSIT,80,2",
    "deadlines": "city,last_departure\nFIELD,2030-01-01 12:00\nLOST,2030-01-01 01:00",
    "services": "flight,origin,destination,weekdays,departure,seats,cost_per_seat\nXY,TRANSIT,HOME,Tue,09:00,90,100",
}


def trip(name, aircraft, *legs):
    numbered = (Leg(f"{name}-{n}", *route.split(), *times) for n, (route, *times) in enumerate(legs, 1))
    return Trip(name, aircraft, tuple(numbered))


def plan(snapshot):
    tour = [("HOME STOP", 0, 60), ("STOP EAST", 120, 180), ("EAST WEST", 240, 300)]
    # The crew rests at WEST.
    tour += [("WEST HOME", 900, 1020), ("HOME NORTH", 1080, 1140)]
    trips = [
        trip("A", "P1", *tour),
        trip("B", "S1", ("TRANSIT FIELD", 0, 60), ("FIELD TRANSIT", 120, 180)),
        trip("C", "S2", ("TRANSIT FIELD", 60, 120), ("FIELD TRANSIT", 180, 240)),
    ]
    bookings = [
        Booking(["A-3", "A-4", "A-5"], 0, 40),
        Booking("A-4", 1, 30),
        Booking(["B-2", "XY 2030-01-01"], 2, 50),
        Booking(["C-2", "XY 2030-01-01"], 2, 30),
    ]
    return Plan(trips, bookings)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    scenario = small(tmp_path_factory.mktemp("network"), SETTINGS, **TABLES)
    return simulate(scenario, planner=Scripted(plan), extras=False)


def test_the_plan_flies_as_written_and_passes(run):
    assert run.replans["error"].dropna().tolist() == []
    figures = ("landed", "left_behind", "peak_beds", "turned_away", "cost")
    assert [run.summary[key] for key in figures] == [150, 7, 80, 5, 2400 + 1600 + 8000]
    assert run.beds["people"].tolist() == [0, 50, 80, 0]
    assert recount(run).breaches == ()


def cells(table, where, **values):
    def edit(run):
        frame = run.tables[table] if table in run.tables else run.inputs[table]
        for column, value in values.items():
            frame.loc[frame.eval(where), column] = value

    return edit


def setting(section, key, value):
    return lambda run: run.record["scenario"][section].update({key: value})


def both(*edits):
    return lambda run: [edit(run) for edit in edits]


ALL = "row >= 0"
TAMPERINGS = {
    "people vanish at a stop": (
        cells("bookings", "leg == 'A-4' and people == 40", people=39),
        "do not add up",
    ),
    "people vanish at the hub": (cells("bookings", "leg == 'C-2'", people=29), "do not add up"),
    "people fly on before they land": (
        cells("legs", "leg == 'C-2'", arrival=time("1 10:00")),
        "before it had landed",
    ),
    "people land at another's home": (cells("parties", "city == 'EAST'", homes="HOME"), "a home of its own"),
    "people wanted another home": (cells("demand", "city == 'EAST'", destination="HOME"), "not bound where"),
    "people left earlier": (
        cells("parties", "city == 'EAST'", left_at=time("1 00:00")),
        "did not leave its city",
    ),
    "a shared cap is passed": (cells("caps", ALL, people=149), "cap at HOME; NORTH"),
    "a site is not shared": (
        both(cells("sites", ALL, airport="HOME"), lambda run: run.inputs.update(sites=two_sites(run))),
        "does not serve its airport",
    ),
    "a route is slower": (cells("routes", "origin == 'WEST'", flight_minutes=121), "faster than"),
    "a route is longer": (cells("routes", "origin == 'WEST'", distance_nm=801), "wrong distance"),
    "a route is forbidden": (cells("routes", "origin == 'EAST'", allowed=False), "not allowed"),
    "the tanks run dry": (cells("airports", "code == 'STOP'", fuel=False), "since it last had fuel"),
    "an airport is barred": (cells("fleet", "aircraft == 'S1'", may_land_at="TRANSIT"), "aircraft may not"),
    "one city to a trip": (setting("planning", "max_pickups", 1), "max_pickups"),
    "one home to a trip": (setting("planning", "max_dropoffs", 1), "max_dropoffs"),
    "no fuel stops": (setting("planning", "fuel_stops", []), "fuel_stops"),
    "a bed is hidden": (cells("beds", "people == 50", people=49), "beds in use"),
    "beds are added": (cells("beds", "people == 50", beds=90), "not those of the scenario"),
    "there were fewer beds": (cells("hubs", ALL, beds=79), "without beds"),
    "processing takes longer": (cells("hubs", ALL, processing_hours=5.5), "been processed"),
    "the deadline is earlier": (
        cells("deadlines", "city == 'FIELD'", last_departure=time("1 02:59")),
        "after its city's deadline",
    ),
    "an aircraft is left": (cells("deadlines", "city == 'FIELD'", city="TRANSIT"), "left in a city"),
    "nobody is left behind": (cells("parties", "city == 'LOST'", left_behind=False), "left behind"),
    "slots are further apart": (setting("service", "separation_minutes", 61), "too soon after another"),
    "one airport's slots are": (cells("airports", "code == 'FIELD'", separation_minutes=61), "too soon"),
    "an aircraft stays on its stand": (
        cells("legs", "leg == 'B-2'", departure=time("1 02:01")),
        "no parking",
    ),
    "the duty is shorter": (setting("crews", "max_duty_hours", 4.9), "duty has run out"),
    "the crew reports earlier": (setting("crews", "report_minutes", 1), "duty has run out"),
    "the crew may not rest there": (cells("airports", "code == 'WEST'", layover=False), "duty has run out"),
    **{
        f"the service has another {column}": (cells("services", ALL, **{column: value}), "its service offers")
        for column, value in {"weekdays": "3", "departure": 541, "seats": 80, "cost_per_seat": 99}.items()
    },
    "the service had not begun": (cells("services", ALL, **{"from": time("2 00:00")}), "its service offers"),
    "there was less money": (setting("planning", "max_cost", 11_999), "max_cost"),
    "nothing was overbooked": (setting("planning", "overbook", 0), "was not overbooked"),
    "less was overbooked": (setting("planning", "overbook", 0.05), "planning.overbook calls"),
    "a seat is taken that nobody freed": (
        both(setting("planning", "overbook", 0), cells("bookings", "leg == 'A-3'", standby=True)),
        "from standby",
    ),
}


def two_sites(run):
    sites = run.inputs["sites"]
    return pd.concat([sites, sites.assign(site="Port", airport="NORTH")], ignore_index=True)


@pytest.mark.parametrize("name", TAMPERINGS)
def test_a_tampered_network_fails_for_its_reason(run, name):
    edit, words = TAMPERINGS[name]
    edit(tampered := deepcopy(run))
    breaches = recount(tampered).breaches
    assert any(words in breach for breach in breaches), breaches


def test_limits_on_stops_bind_a_users_planner_only_where_they_are_set(run):
    unset = deepcopy(run)
    unset.record["scenario"]["planning"].update(max_pickups=1, max_dropoffs=1, fuel_stops=[])
    assert {"planning.max_pickups", "planning.fuel_stops", "days"} <= set(unset.record["keys_set"])
    unset.record["keys_set"].clear()
    assert recount(unset).breaches == ()
    del unset.record["options"]["planner"]
    assert len(recount(unset).breaches) == 3


def test_a_crew_with_no_limit_on_duty_rests_between_trips(tmp_path):
    scenario = small(tmp_path, {"planning.method": "greedy"}, crews="crew,types\nK1,aircraft")
    run = simulate(scenario, extras=False)
    assert recount(run).breaches == ()
    run.record["scenario"]["crews"]["min_rest_hours"] = 30
    assert "has not had its rest" in recount(run).breaches[0]
