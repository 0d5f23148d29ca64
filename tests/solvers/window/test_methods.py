"""The methods, through small synthetic scenarios. Every plan is judged by the programme's own rules."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from homebound.scenarios.load import load
from homebound.sim.engine.breaches import engine_breaches
from homebound.sim.kinds.repatriation import rules
from homebound.sim.kinds.repatriation.planner import RollingPlanner
from homebound.sim.simulate import simulate, snapshot_at
from homebound.solvers.window.methods import METHODS
from tests.sim.builders import TOML as SMALL
from tests.sim.builders import write
from tests.sim.programmes import TOML, programme
from tests.solvers.window.enumeration import least_days

DAY = 1440
FREE = {"planning.trip_cost": 0}
GREEDY = {"planning.method": "greedy"}
every_method = pytest.mark.parametrize("method", [{"planning.method": name} for name in METHODS], ids=METHODS)


@pytest.fixture(autouse=True)
def _no_failed_solve_is_passed_over(monkeypatch):
    monkeypatch.setenv("HOMEBOUND_TRACEBACK", "1")


@pytest.fixture
def scenario(tmp_path_factory):
    def of(parties, settings=None, *, seats=(100,), minutes=(180, 180), stays=("", ""), per_day=1, **tables):
        """`parties` are (city, people, weight), and each weight is a group. `minutes` and `stays` are by city."""
        cities = zip(("EAST", "WEST"), minutes, stays, strict=True)
        plain = {
            "airports": "code,flight_minutes,stay_days\nHOME,,"
            + "".join(f"\n{a},{b},{c}" for a, b, c in cities),
            "fleet": "aircraft,seats,max_trips_per_day"
            + "".join(f"\nP{number},{each},{per_day}" for number, each in enumerate(seats)),
            "demand": "city,group,people" + "".join(f"\n{a},w{c},{b}" for a, b, c in parties),
        }
        groups = SMALL + "".join(f"w{weight} = {weight}\n" for weight in {each[2] for each in parties})
        return load(write(tmp_path_factory.mktemp("small"), groups, **plain | tables), set=settings)

    return of


def planned(scenario, minute=0):
    snapshot = snapshot_at(scenario, minute)
    plan = RollingPlanner().plan(snapshot)
    assert engine_breaches(snapshot, plan) + rules.breaches(snapshot, plan) == []
    return plan


def flights(plan):
    """(landing day, city, people) of each trip, in the order of landing."""
    people = Counter()
    for booking in plan.bookings:
        people[booking.legs[-1]] += int(booking.people.sum())
    legs = sorted((trip.legs[-1] for trip in plan.trips), key=lambda leg: leg.arrival)
    return [(leg.arrival // DAY, leg.origin, people[leg.id]) for leg in legs]


@every_method
def test_plans_keep_every_rule_and_never_end_worse_than_they_start(tmp_path, method):
    """News of closures, outages and rooms leaves the warm starts in need of repair."""
    trips = 0
    for seed in (20, 21):
        settings, tables = programme(seed, everything=seed % 2)
        output = simulate(
            load(write(tmp_path / str(seed), TOML, **tables), set=settings | method), extras=False
        )
        solves = output.tables["replans"].dropna(subset="objective")
        assert output.summary["failed_solves"] == 0
        assert (solves["objective"] <= solves["start_objective"] + 1e-6).all()
        trips += output.summary["flights"]
    assert trips > 5


@pytest.mark.parametrize("seed", range(12))
def test_bvns_matches_enumeration(scenario, seed):
    random, days = Random(seed), 4
    parties = [(city, random.randint(5, 70), weight) for city in ("EAST", "WEST") for weight in (7, 2)]
    seats, rooms = [random.randint(50, 120) for _ in range(2)], random.randint(120, 300)
    stays = {"EAST": random.randint(0, 2), "WEST": random.randint(0, 2)}
    case = scenario(
        parties, FREE | {"quarantine.rooms": rooms, "seed": seed}, seats=seats, stays=stays.values()
    )
    landed = simulate(case, extras=False).tables["parties"]
    day = (landed["landed_at"] - case.calendar.time(0)).dt.days.fillna(days).clip(upper=days)
    found = (day * landed["people"] * landed["group"].map(case.groups)).sum()
    assert found <= least_days(parties, seats, days, rooms, stays)


def test_greedy_goes_to_the_most_weight(scenario):
    case = scenario([("EAST", 60, 1), ("WEST", 100, 5), ("EAST", 60, 9)], GREEDY)
    assert flights(planned(case)) == [(0, "EAST", 100), (1, "WEST", 100), (2, "EAST", 20)]


def test_first_come_goes_to_the_longest_wait_and_boards_by_time(scenario):
    demand = "city,group,people,date\nEAST,other,80,2029-12-01\nWEST,urgent,100,2029-12-02\nEAST,urgent,60,2029-12-03"
    case = scenario([], {"planning.method": "first-come"}, demand=demand)
    assert flights(planned(case)) == [(0, "EAST", 100), (1, "WEST", 100), (2, "EAST", 40)]
    parties = simulate(case, extras=False).tables["parties"]
    first = parties[parties["landed_at"] == parties["landed_at"].min()]
    assert first.groupby("group")["people"].sum().to_dict() == {"other": 80, "urgent": 20}


def test_bvns_counts_room_nights(scenario):
    # The heavier people would hold all the rooms for five nights; the others are out again after one.
    case = scenario([("EAST", 100, 3), ("WEST", 100, 2)], {"quarantine.rooms": 100}, stays=(5, 1))
    assert flights(planned(case.changed(set=GREEDY))) == [(0, "EAST", 100), (5, "WEST", 100)]
    assert flights(planned(case)) == [(0, "WEST", 100), (1, "EAST", 100)]


def test_bvns_counts_aircraft_time(scenario):
    case = scenario([("EAST", 100, 3), ("WEST", 100, 2)], minutes=(1500, 180), per_day="")
    assert flights(planned(case.changed(set=GREEDY))) == [(2, "EAST", 100), (2, "WEST", 100)]
    assert flights(planned(case)) == [(0, "WEST", 100), (2, "EAST", 100)]


def test_bvns_counts_hours_within_a_day(scenario):
    # Both land today in either order. Greedy starts with the heavier, which keeps the others 13 hours longer.
    case = scenario([("EAST", 100, 2), ("WEST", 100, 3)], minutes=(60, 300), per_day="")
    assert flights(planned(case.changed(set=GREEDY))) == [(0, "WEST", 100), (0, "EAST", 100)]
    assert flights(planned(case)) == [(0, "EAST", 100), (0, "WEST", 100)]


@pytest.mark.parametrize(("trip_cost", "loads"), [(99, [100, 100]), (101, [200])])
def test_a_trip_must_save_more_than_it_costs(scenario, trip_cost, loads):
    # The large aircraft can take everyone, but the small one lands half of them exactly a day sooner.
    fleet = "aircraft,seats,max_trips_per_day\nSmall,100,1\nLarge,200,1"
    outages = "aircraft,from,until,announced\nLarge,2030-01-01 00:00,2030-01-02 00:00,"
    outages += "\nSmall,2030-01-01 12:00,2030-02-01,2030-01-01"
    case = scenario([("EAST", 200, 1)], {"planning.trip_cost": trip_cost}, fleet=fleet, outages=outages)
    assert [people for _, _, people in flights(planned(case))] == loads


def test_ties_go_to_fewer_trips(scenario):
    assert flights(planned(scenario([("EAST", 100, 1)], FREE, seats=(50, 50, 100)))) == [(0, "EAST", 100)]


def test_a_long_queue_that_has_aged_does_not_blur_the_groups_above_it(scenario):
    aged = "".join(f"\nEAST,other,5,2029-12-{day:02}" for day in range(1, 31))
    case = scenario(
        [("EAST", 100, 6)],
        {"planning.ageing_per_day": 0.01, "quarantine.rooms": 100},
        demand="city,group,people,date\nEAST,w6,100,\nWEST,urgent,100," + aged,
        fleet=None,
        flights="flight,origin,arrival,seats\nX1,EAST,2030-01-01 04:00,100\nX2,WEST,2030-01-01 04:01,100",
    )
    assert flights(planned(case)) == [(0, "EAST", 0), (0, "WEST", 100)]


@every_method
def test_people_of_no_weight_are_fetched(scenario, method):
    assert flights(planned(scenario([("EAST", 10, 0)], method))) == [(0, "EAST", 10)]


@pytest.mark.parametrize("method", ["greedy", "first-come"])
def test_min_load_keeps_a_baseline_s_last_trip_on_the_ground(scenario, method):
    case = scenario([("EAST", 120, 1)], {"planning.method": method, "planning.min_load": 0.25})
    assert flights(planned(case)) == [(0, "EAST", 100)]


def test_min_load_keeps_a_trip_on_the_ground(scenario):
    assert flights(planned(scenario([("EAST", 24, 1)], {"planning.min_load": 0.25}))) == []


def test_two_trips_share_a_load_to_reach_min_load(scenario):
    case = scenario([("EAST", 120, 1)], {"planning.min_load": 0.5}, seats=(100, 100))
    assert sorted(flights(planned(case))) == [(0, "EAST", 50), (0, "EAST", 70)]


@pytest.mark.parametrize(
    ("change_cost", "announce_days", "first_city"), [(49, 5, "WEST"), (51, 5, "EAST"), (51, 0, "WEST")]
)
def test_announced_trips_change_only_for_more_than_it_costs(scenario, change_cost, announce_days, first_city):
    # Trips take a day, from the 2nd on. Then half of EAST withdraws, and swapping the two saves 100 weighted days.
    case = scenario(
        [("EAST", 100, 6), ("WEST", 100, 4)],
        FREE
        | {
            "planning.change_cost": change_cost,
            "planning.announce_days": announce_days,
            "planning.replan_hours": 12,
        },
        minutes=(630, 630),
        withdrawals="city,group,people,date\nEAST,w6,50,2030-01-01 06:00",
        outages="aircraft,from,until\nP0,2030-01-01 00:00,2030-01-02 00:00",
    )
    assert flights(planned(case))[0][1] == "EAST"
    assert flights(planned(case, DAY // 2))[0][1] == first_city


def test_a_frozen_trip_keeps_its_rooms_from_heavier_people(scenario):
    demand = "city,group,people,date\nEAST,other,60,\nWEST,urgent,100,2030-01-02"
    case = scenario([], {"quarantine.rooms": 100, "planning.notice_hours": 48}, demand=demand)
    parties = simulate(case, extras=False).tables["parties"].dropna(subset="landed_at")
    assert parties.groupby("group")["people"].sum().to_dict() == {"other": 60, "urgent": 40}


@every_method
def test_a_family_that_cannot_be_housed_holds_nobody_up(scenario, method):
    registry = "id,city,group,registered,party_size\nF1,EAST,urgent,2029-12-01,5"
    case = scenario([("WEST", 3, 1)], method | {"quarantine.rooms": 4}, registry=registry)
    assert flights(planned(case)) == [(0, "WEST", 3)]


@pytest.mark.parametrize(("settings", "departure"), [({}, 420), ({"recovery.inbound": "ground-stop"}, 600)])
def test_a_closed_city_under_each_inbound_rule(scenario, settings, departure):
    closures = "airport,from,until\nEAST,2030-01-01 00:00,2030-01-01 10:00"
    plan = planned(scenario([("EAST", 10, 1)], GREEDY | settings, closures=closures))
    assert [trip.departure for trip in plan.trips] == [departure]


def test_an_aircraft_waits_out_a_closure_at_home_rather_than_abroad(scenario):
    closures = "airport,from,until,announced\nHOME,2030-01-01 01:40,2030-01-04 00:00,2029-12-31"
    assert [trip.departure for trip in planned(scenario([("EAST", 10, 1)], closures=closures)).trips] == [
        3 * DAY
    ]


@every_method
@pytest.mark.parametrize(
    ("settings", "tables"),
    [
        ({}, {"demand": "city,group,people,date\nEAST,other,5,2030-01-09"}),
        ({}, {"outages": "aircraft,from,until\nP0,2030-01-01,2031-01-01"}),
        ({"quarantine.rooms": 0}, {}),
    ],
)
def test_nothing_to_fly(scenario, method, settings, tables):
    assert flights(planned(scenario([("EAST", 5, 1)], method | settings, **tables))) == []


def test_work_is_counted_and_repeats(scenario):
    parties = [(city, 300, weight) for city in ("EAST", "WEST") for weight in (5, 1)]
    case = scenario(parties, {"planning.budget": 1234, "quarantine.rooms": 400}, seats=(100, 70))
    first, again = planned(case), planned(case)
    assert first.solve.evaluations == 1234
    assert first.solve.objective <= first.solve.start_objective
    assert (first.trips, first.solve, flights(first)) == (again.trips, again.solve, flights(again))


def with_last_leg(plan, **changes):
    trip = plan.trips[0]
    return replace(
        plan, trips=[replace(trip, legs=(trip.legs[0], replace(trip.legs[1], **changes))), *plan.trips[1:]]
    )


def with_booking(plan, party, people):
    first = plan.bookings[0]
    return replace(plan, bookings=[type(first)(first.legs, first.parties[0] + party, people, first.site)])


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda plan: with_last_leg(plan, arrival=300), "minutes"),
        (lambda plan: with_last_leg(plan, departure=190, arrival=370), "cannot before"),
        (lambda plan: with_booking(plan, 0, 101), "seats"),
        (lambda plan: with_booking(plan, 0, 100), "rooms"),
        (lambda plan: with_booking(plan, 1, 1), "not in the queue there"),
    ],
)
def test_the_checker_finds_a_tampered_plan(scenario, tamper, words):
    case = scenario([("EAST", 200, 2), ("WEST", 1, 1)], GREEDY | {"quarantine.rooms": 80})
    assert words in " ".join(engine_breaches(snapshot_at(case, 0), tamper(planned(case))))
