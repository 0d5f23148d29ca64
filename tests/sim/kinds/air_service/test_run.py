from dataclasses import replace

import pandas as pd
import pytest

import homebound
from homebound.scenarios.calendar import Calendar
from homebound.scenarios.generators.south_sudan import write_south_sudan
from homebound.sim.kinds.air_service.contracts import month_of
from homebound.sim.kinds.air_service.planner import DailyPlanner
from tests.sim.kinds.air_service.builders import audited_run, landings, service

CONTRACTS = """
aircraft,seats,speed_kt,cost_per_nm,base,guaranteed_hours,overtime_per_hour
Cheap,10,120,10,HUB,5,2000
Dear,10,120,11,HUB,5,2000"""


def flown(run):
    return run.legs[run.legs["departure"].notna()]


def test_those_spilled_fly_first_the_next_day(tmp_path):
    run = audited_run(service(tmp_path, "A,1,HUB,NORTH,25 B,2,HUB,NORTH,20"), set={"service.max_spill": 0})
    assert (landings(run, "A"), landings(run, "B")) == ({1: 20, 2: 5}, {2: 15, 3: 5})


def test_the_slope_rule_saves_a_flight_but_never_spills_the_same_people_twice(tmp_path):
    run = audited_run(service(tmp_path, "A,1,HUB,NORTH,10 B,1,HUB,MID,1 C,2,HUB,NORTH,10"))
    assert landings(run, "B") == {2: 1}
    assert run.replans["warm"].tolist()[:2] == [False, True]


def test_a_window_that_has_passed_does_not_strand_a_request(tmp_path):
    run = audited_run(service(tmp_path, "A,1,HUB,NORTH,5,06:30", ",dropoff_until"))
    assert landings(run, "A") == {2: 5}
    assert "Request A cannot be served on 2030-01-01" in run.warnings[0]


def test_a_request_booked_that_morning_flies_that_day(tmp_path):
    run = audited_run(service(tmp_path, "A,1,HUB,MID,5, B,1,NORTH,HUB,4,2030-01-01T07:00", ",booked"))
    assert landings(run, "B") == {1: 4}
    assert flown(run)["destination"].tolist() == ["MID", "NORTH", "HUB"]


def test_a_cancellation_saves_its_flights(tmp_path):
    run = audited_run(service(tmp_path, "A,1,HUB,MID,5, B,1,HUB,NORTH,4,2030-01-01T05:00", ",cancelled"))
    assert flown(run)["destination"].tolist() == ["MID", "HUB"]
    assert run.summary["withdrawn"] == 4


def test_a_booking_for_a_later_day_leaves_today_alone(tmp_path):
    run = audited_run(service(tmp_path, "A,1,HUB,MID,5, B,2,HUB,NORTH,4,2030-01-01T05:00", ",booked"))
    news = run.replans[run.replans["trigger"] == "registrations"]
    assert (news["evaluations"].tolist(), news["flights_changed"].tolist()) == ([0], [0])


def test_a_closure_delays_the_day_through_recovery(tmp_path):
    close = ["NORTH,2030-01-01T06:00,2030-01-01T12:00,2030-01-01T05:00"]
    run = audited_run(service(tmp_path, "A,1,HUB,NORTH,5"), close=close)
    assert run.replans.loc[run.replans["trigger"] == "recovery", "stage"].tolist() == ["recovery", "planning"]
    assert flown(run)["arrival"].iloc[0] == pd.Timestamp("2030-01-01T12:00Z")
    assert run.summary["total_delay_minutes"] > 0


def test_whoever_misses_a_transfer_is_rebooked_from_where_they_stand(tmp_path):
    # They are in the air to MID when BUSH shuts for the day.
    close = ["BUSH,2030-01-01T07:00,2030-01-02T00:00"]
    run = audited_run(service(tmp_path, "A,1,HUB,BUSH,6"), close=close)
    boarded = run.bookings[run.bookings["outcome"] == "boarded"].merge(run.legs, on="leg")
    assert list(zip(boarded["origin"], boarded["departure"].dt.day, strict=True)) == [("HUB", 1), ("MID", 2)]
    assert landings(run, "A") == {2: 6}
    assert run.summary["cancelled_flights"] == 2


@pytest.mark.parametrize(
    "settings",
    [
        {"recovery.max_hold_minutes": 20},
        {"recovery.max_hold_minutes": 20, "recovery.alternates": {"NORTH": 2}},
        {"recovery.inbound": "ground-stop", "recovery.allow_cancel": True},
        {"planning.notice_hours": 30},
        {"planning.notice_hours": 3, "planning.replan_hours": 5},
        {"planning.on_news": False},
        {"planning.replan_hours": 48, "planning.warm_start": False},
        {"behaviour.no_show": 0.2, "service.max_transfers": 1, "service.transfer_airports": ["MID"]},
        {"planning.method": "exact", "timezone": "America/Sao_Paulo"},
    ],
    ids=str,
)
def test_everybody_gets_there_though_the_hubs_close(tmp_path, settings):
    folder = service(tmp_path, "A,1,HUB,BUSH,6 B,1,BUSH,NORTH,3 C,2,NORTH,MID,12 D,2,MID,HUB,2")
    close = ["MID,2030-01-01T07:00,2030-01-01T15:00", "HUB,2030-01-02T09:00,2030-01-03T09:00"]
    run = audited_run(folder, close=close, set={"days": 8, **settings})
    assert run.summary["landed"] == 23


def test_an_aircraft_out_of_service_is_not_flown(tmp_path):
    outages = "aircraft,from,until\nCheap,2030-01-01T05:00,2030-01-02T00:00"
    run = audited_run(service(tmp_path, "A,1,HUB,NORTH,5", fleet=CONTRACTS, outages=outages))
    assert set(flown(run)["aircraft"]) == {"Dear"}


def test_contract_hours_carry_over_and_steer_the_fleet(tmp_path):
    folder = service(tmp_path, " ".join(f"R{day},{day},HUB,NORTH,5" for day in range(1, 5)), fleet=CONTRACTS)
    steered = audited_run(folder, set={"days": 31})
    plain = audited_run(folder, set={"days": 31, "service.contract_weight": False})
    assert flown(steered)["aircraft"].tolist()[::2] == ["Cheap", "Dear", "Cheap", "Dear"]
    assert (steered.summary["overtime_hours"], steered.summary["bill"]) == (0, 5 * 1200 + 5 * 1320)
    overtime = 8 * 61 / 60 - 5
    assert plain.summary["overtime_hours"] == pytest.approx(overtime)
    assert plain.summary["bill"] == pytest.approx(5 * 1200 + 5 * 1320 + 2000 * overtime)


def test_contract_months_run_from_the_start():
    calendar = Calendar(pd.Timestamp("2030-01-13").date(), 90, "UTC")
    assert [month_of(calendar, day) for day in (0, 30, 31, 59)] == [(0, 31), (0, 31), (31, 59), (59, 90)]


def test_a_users_planner_must_keep_the_runway_limits(tmp_path):
    class Reckless:
        def plan(self, snapshot):
            legs = (homebound.Leg("a", "HUB", "BUSH", 400, 530), homebound.Leg("b", "BUSH", "HUB", 600, 730))
            return homebound.Plan([homebound.Trip("T", "Plane", legs)] if snapshot.now == 0 else [])

    folder = service(tmp_path, "A,1,HUB,BUSH,6")
    assert "800 m of runway" in homebound.run(folder, planner=Reckless()).warnings[0]
    assert audited_run(folder, planner=DailyPlanner()).summary["landed"] == 6


@pytest.fixture(scope="module")
def synthetic(tmp_path_factory):
    folder = tmp_path_factory.mktemp("south-sudan")
    write_south_sudan(folder, days=2, people_per_day=120)
    return audited_run(folder, set={"planning.budget": 1500})


def test_synthetic_days_are_labelled_and_flown(synthetic):
    assert synthetic.record["scenario"]["synthetic"]
    assert 200 <= synthetic.summary["registered"] <= 280
    assert synthetic.summary["landed"] >= 0.75 * (
        synthetic.summary["registered"] - synthetic.summary["withdrawn"]
    )


@pytest.mark.parametrize(
    ("table", "column", "value", "words"),
    [
        ("fleet", "runway_m", 9000.0, "runway too short"),
        ("fleet", "range_nm", 50.0, "beyond its range"),
        ("fleet", "cost_per_nm", 1.0, "distance times its price"),
        ("fleet", "guaranteed_hours", 1.0, "hours and bill"),
        ("requests", "dropoff_from", pd.Timestamp("2030-01-01T00:00Z"), "time window"),
        ("service", "max_legs", 1, "limit of legs"),
        ("service", "separation_minutes", 600, "too soon"),
        ("service", "cost_cap", 10, "more than the cap"),
    ],
)
def test_the_audit_notices_a_broken_rule(synthetic, table, column, value, words):
    inputs, scenario = {**synthetic.inputs}, synthetic.record["scenario"]
    del inputs["closures"]
    if table == "service":
        scenario = {**scenario, "service": {**scenario["service"], column: value}}
    else:
        inputs[table] = inputs[table].assign(**{column: value})
    tampered = replace(synthetic, inputs=inputs, record={**synthetic.record, "scenario": scenario})
    assert any(words in breach for breach in homebound.audit(tampered).breaches)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("transfer_minutes", 46, "less than the transfer time"),
        ("transfer_airports", [], "not allowed"),
        ("max_transfers", 0, "more stops or transfers"),
        ("pins", {"a": "plane"}, "pinned"),
    ],
)
def test_the_audit_notices_a_broken_journey(tmp_path, key, value, words):
    run = audited_run(service(tmp_path, "A,1,HUB,BUSH,6"))
    run.record["scenario"]["service"][key] = value
    [breach] = homebound.audit(run).breaches
    assert words in breach


def test_the_audit_allows_that_others_of_a_request_fly_on_after_a_long_stop(tmp_path):
    # Each aircraft brings half to MID and later takes on the half that the other brought.
    flights = [
        ("Cheap", "HUB", "MID", 360),
        ("Dear", "MID", "NORTH", 500),
        ("Dear", "NORTH", "HUB", 640),
        ("Dear", "HUB", "MID", 740),
        ("Cheap", "MID", "NORTH", 880),
        ("Cheap", "NORTH", "HUB", 1019),
    ]

    class Relay:
        def plan(self, snapshot):
            if snapshot.now:
                return snapshot.plan
            trips = []
            for number, (aircraft, *ends, leaves) in enumerate(flights):
                lands = leaves + snapshot.airspace.flight_minutes(aircraft, *ends)
                trips.append(
                    homebound.Trip(
                        f"T{number}", aircraft, (homebound.Leg(f"L{number}", *ends, leaves, lands),)
                    )
                )
            return homebound.Plan(
                trips, [homebound.Booking(legs, 0, 5) for legs in (["L0", "L1"], ["L3", "L4"])]
            )

    fleet = "aircraft,seats,speed_kt,base\nCheap,5,120,HUB\nDear,5,120,MID"
    run = audited_run(service(tmp_path, "A,1,HUB,NORTH,10", fleet=fleet), planner=Relay())
    assert run.summary["landed"] == 10
