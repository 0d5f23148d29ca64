from dataclasses import replace

import numpy as np
import pytest

from homebound.scenarios.generators.safari import Size, write_safari
from homebound.scenarios.load import load
from homebound.sim.engine.plan import Booking, Leg, Plan, Trip
from homebound.sim.kinds.dial_a_flight.planner import RollingPlanner
from homebound.sim.kinds.dial_a_flight.rules import breaches
from homebound.sim.results.audit.checks import recount
from homebound.sim.simulate import simulate, snapshot_at
from tests.sim.kinds.dial_a_flight.builders import AIRPORTS, DEGREE_KM, audited, flights, folder, sound_run

OUT = "A,2027-07-05,Hub,Far,2,08:00,08:00"


def test_an_aircraft_starts_where_it_ended_with_the_fuel_that_it_had(tmp_path):
    run = sound_run(tmp_path, OUT, "B,2027-07-06,Far,Hub,1,09:00,09:00")
    assert flights(run) == ["05 08:00 Hub-Far", "06 09:00 Far-Hub"]
    out, back = run.legs["fuel_l"]
    assert back == out - 120
    assert run.summary["cost"] == pytest.approx(4 * DEGREE_KM)


def test_an_aircraft_is_home_on_the_third_night(tmp_path):
    assert flights(sound_run(tmp_path, OUT)) == ["05 08:00 Hub-Far", "07 06:00 Far-Hub"]
    assert len(flights(sound_run(tmp_path, OUT, set={"service.home_every_days": None}))) == 1


def test_it_goes_home_early_if_its_base_is_going_to_be_closed(tmp_path):
    run = sound_run(tmp_path, OUT, close=["Hub,2027-07-07,2027-07-08,2027-07-05"])
    assert flights(run)[-1] == "06 06:00 Far-Hub"


def test_an_aircraft_that_cannot_get_home_is_named(tmp_path):
    run = sound_run(tmp_path, OUT, close=["Hub,2027-07-07,2027-07-07"])
    assert "One is due at its base on 2027-07-07, but cannot get there from Far." in run.record["warnings"]
    assert flights(run)[-1] == "08 06:00 Far-Hub"


@pytest.mark.parametrize(("penalty", "leaves"), [(0.1, "09:30"), (5, "09:00")])
def test_a_late_booking_moves_a_time_told_only_at_a_cost(tmp_path, penalty, leaves):
    requests = "A,2027-07-05,Hub,Far,1,09:00,10:00", "B,2027-07-05,Hub,Far,1,09:30,10:00,2027-07-05 07:00"
    run = sound_run(tmp_path, *requests, set={"service.change_penalty": penalty})
    assert flights(run)[0] == f"05 {leaves} Hub-Far"
    assert run.tables["replans"]["warm"].iloc[1]


def test_a_cancellation_saves_its_flight(tmp_path):
    run = sound_run(tmp_path, f"{OUT},,2027-07-05 07:00")
    assert (flights(run), run.summary["withdrawn"]) == ([], 2)


def test_a_frozen_leg_stays_and_the_rest_of_the_day_is_planned_around_it(tmp_path):
    requests = OUT, "B,2027-07-05,Hub,Near,1,08:00,08:00,2027-07-05 07:00"
    run = sound_run(tmp_path, *requests, set={"planning.notice_hours": 2})
    assert flights(run)[:3] == ["05 08:00 Hub-Far", "05 09:20 Far-Hub", "05 10:40 Hub-Near"]


def test_a_closure_delays_a_flight_and_says_so(tmp_path):
    run = sound_run(tmp_path, OUT, close=["Far,2027-07-05 07:30,2027-07-05 11:00"])
    assert flights(run)[0] == "05 10:00 Hub-Far"
    assert (run.summary["total_delay_minutes"], run.summary["inconvenience"]) == (120, 120)
    assert "recovery" in set(run.tables["replans"]["stage"])


def test_a_booking_that_a_closure_prevents_is_named_with_the_reason(tmp_path):
    run = sound_run(tmp_path, OUT, close=["Far,2027-07-05 07:30,2027-07-06 11:00"])
    spills = run.tables["spills"][["request", "spilled", "reason"]]
    assert spills.to_numpy().tolist() == [["A", 2, "a strip that it needs is closed"]]
    assert (run.summary["cancelled_flights"], run.summary["spilled"]) == (1, 2)


def test_an_aircraft_holds_while_its_fuel_lasts(tmp_path):
    run = sound_run(tmp_path, OUT, close=["Far,2027-07-05 08:50,2027-07-05 09:20"])
    assert run.legs["hold_minutes"].iloc[0] == 20


def test_it_diverts_to_the_nearest_strip_and_its_people_go_on_next_day(tmp_path):
    run = sound_run(tmp_path, OUT, close=["Far,2027-07-05 08:50,2027-07-06 07:00"])
    assert run.legs["diverted_to"].iloc[0] == "Near"
    assert (flights(run)[1], run.summary["landed"], run.summary["spilled"]) == ("06 06:30 Near-Far", 2, 0)


def test_with_the_nearest_strips_closed_too_it_takes_an_open_one_or_is_said_to_run_dry(tmp_path):
    close = [f"{strip},2027-07-05 08:50,2027-07-05 17:00" for strip in ("Hub", "Near", "Far")]
    run = sound_run(tmp_path, OUT, airports=AIRPORTS + "Open,0,33.5,true\n", close=close)
    assert (run.legs["diverted_to"].iloc[0], run.legs["hold_minutes"].iloc[0]) == ("Open", 0)
    nowhere = simulate(load(folder(tmp_path, OUT), close=close))
    assert any("One would have run out of fuel" in warning for warning in nowhere.record["warnings"])


def test_fuel_is_brought_to_an_aircraft_that_a_diversion_leaves_dry(tmp_path):
    airports = "code,latitude,longitude,fuel\nHub,0,30,true\nFar,0,32,false\nBeyond,0,32.5,false\n"
    fleet = "aircraft,base,seats,speed_kt,fuel_capacity_l,burn_first_hour_l\nOne,Hub,4,121,245,120\n"
    airports += "Twin,0,29.99,false\n"
    run = sound_run(
        tmp_path, OUT, airports=airports, fleet=fleet, close=["Far,2027-07-05 08:55,2027-07-05 12:00"]
    )
    assert any("One needs fuel brought to Beyond" in warning for warning in run.record["warnings"])
    assert flights(run)[-1].endswith("-Hub")


def test_the_way_flown_in_a_diversion_counts_against_the_range(tmp_path):
    """Out and back uses 232 of its 270 nm, so it must refuel before it tries again."""
    airports = "code,latitude,longitude,fuel\nHub,0,29.8,true\nDry,0,30,false\nFar,0,32,false\n"
    fleet = "aircraft,base,location,seats,speed_kt,range_nm\nOne,Hub,Dry,4,121,270\n"
    run = sound_run(
        tmp_path,
        "A,2027-07-05,Dry,Far,1,08:00,08:00",
        airports=airports,
        fleet=fleet,
        close=["Far,2027-07-05 08:58,2027-07-05 12:00"],
        set={"recovery.max_hold_minutes": 0},
    )
    assert [flight[9:] for flight in flights(run)[:2]] == ["Dry-Far", "Dry-Hub"]


def test_without_news_a_delay_stands_but_a_diversion_is_planned_for(tmp_path):
    deaf = {"planning.on_news": False}
    delayed = sound_run(tmp_path, OUT, set=deaf, close=["Far,2027-07-05 07:30,2027-07-05 11:00"])
    assert flights(delayed)[0] == "05 10:00 Hub-Far"
    assert "recovery" not in set(delayed.tables["replans"]["trigger"])
    diverted = sound_run(tmp_path, OUT, set=deaf, close=["Far,2027-07-05 08:50,2027-07-05 15:00"])
    assert flights(diverted)[1] == "05 14:30 Near-Far"
    # As planned, on from where it landed, and home.
    assert diverted.summary["cost"] == pytest.approx((2 + 1 + 2) * DEGREE_KM)


def test_spare_fuel_does_not_shut_out_tomorrows_heavy_party(tmp_path):
    rows = "request,date,origin,destination,people,weight_kg,booked\nA,2027-07-05,Near,Hub,1,80,\n"
    rows += "B,2027-07-06,Hub,Near,4,600,"
    assert sound_run(tmp_path, requests=rows + "2027-07-04").summary["spilled"] == 0
    [reason] = sound_run(tmp_path, requests=rows).tables["spills"]["reason"]
    assert reason == "the aircraft have too much fuel on board to lift the party"


def test_the_notice_period_is_named_and_nothing_is_carried_over(tmp_path):
    run = sound_run(tmp_path, OUT, set={"planning.notice_hours": 20})
    assert run.tables["spills"]["reason"].iloc[0].endswith("after planning.notice_hours")
    assert any("is not carried over" in warning for warning in run.record["warnings"])


def test_a_request_given_up_and_then_served_is_said_to_be(tmp_path):
    requests = f"{OUT},,2027-07-05 07:00", "B,2027-07-05,Hub,Near,1"
    run = sound_run(tmp_path, *requests, set={"service.max_legs": 1})
    assert (run.summary["spilled"], run.record["warnings"][-1]) == (0, "A later plan did serve B.")


def test_another_aircraft_takes_over_from_one_that_breaks(tmp_path):
    fleet = "aircraft,base,seats,speed_kt,daily_cost\nOne,Hub,4,121,0\nTwo,Hub,4,121,50\n"
    run = sound_run(
        tmp_path, OUT, fleet=fleet, outages="aircraft,from,until\nOne,2027-07-05 07:00,2027-07-06\n"
    )
    assert (run.legs["aircraft"].iloc[0], flights(run)[0]) == ("Two", "05 08:00 Hub-Far")


def test_people_change_aircraft_if_theirs_breaks_on_the_way(tmp_path):
    fleet = "aircraft,base,seats,speed_kt,daily_cost\nOne,Hub,4,121,0\nTwo,Hub,4,121,500\n"
    outages = "aircraft,from,until\nOne,2027-07-05 08:40,2027-07-06\n"
    run = sound_run(tmp_path, OUT, "B,2027-07-05,Hub,Near,1,08:00,08:00", fleet=fleet, outages=outages)
    assert flights(run)[:3] == ["05 08:00 Hub-Near", "05 08:40 Hub-Near", "05 09:30 Near-Far"]
    assert run.summary["landed"] == 3


def disrupted_days(path, seed):
    rng = np.random.default_rng(seed)
    write_safari(path, Size(20, 6, 2, 3), days=4, seed=seed)

    def closure():
        day, hour = f"2027-07-0{rng.integers(5, 9)}", rng.integers(7, 15)
        until = f"{day} {hour + rng.integers(1, 9):02}:00"
        return f"{rng.choice(['ARK', 'DAR', 'SEU', 'ZNZ', 'LKY'])},{day} {hour:02}:00,{until}"

    changes = {
        "planning.budget": 2000,
        "planning.notice_hours": [0, 0, 3, 20][seed % 4],
        "planning.warm_start": seed % 5 != 4,
        "recovery.inbound": ["timed", "ground-stop"][seed % 2],
        "service.home_every_days": int(rng.integers(1, 4)),
        "behaviour.no_show": 0.1 * (seed % 3 == 2),
    }
    return load(path, set=changes, close=[closure() for _ in range(3)])


@pytest.mark.parametrize("seed", range(2, 5))
def test_days_of_bookings_and_closures_pass_the_audit(tmp_path, seed):
    summary = audited(disrupted_days(tmp_path, seed)).summary
    assert summary["landed"] > summary["waiting"] == summary["spilled"]


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    return sound_run(tmp_path_factory.mktemp("week"), OUT, "B,2027-07-06,Far,Near,1")


def tampered(run, table, **columns):
    if table in run.tables:
        return replace(run, tables={**run.tables, table: run.tables[table].assign(**columns)})
    return replace(run, inputs={**run.inputs, table: run.inputs[table].assign(**columns)})


@pytest.mark.parametrize(
    ("table", "columns", "breach"),
    [
        ("legs", {"fuel_l": 500.0}, "takes on fuel where there is none"),
        ("legs", {"fuel_l": [550.0, 400.0, 340.0]}, "less fuel than its aircraft had"),
        ("legs", {"fuel_l": [290.0, 170.0, 110.0]}, "less than its reserve"),
        ("fleet", {"fuel_capacity_l": 300.0}, "more fuel than the tanks hold"),
        ("fleet", {"range_nm": 200.0}, "beyond the range"),
        ("fleet", {"base": "Nowhere"}, "makes 3 nights in a row"),
        ("requests", {"weight_kg": 400.0}, "too heavy"),
        ("requests", {"max_stops": -1.0}, "stops more often"),
        ("requests", {"people": 3}, "is split"),
    ],
)
def test_the_audit_finds_each_breach(week, table, columns, breach):
    assert breach in " ".join(recount(tampered(week, table, **columns)).breaches)


def test_a_planner_of_ones_own_is_held_to_the_rules(tmp_path):
    snapshot = snapshot_at(load(folder(tmp_path, OUT)), 0)
    assert breaches(snapshot, RollingPlanner().plan(snapshot)) == []
    trip = Trip("T1", "One", (Leg("L1", "Hub", "Far", 480, 540, details={"fuel_l": 130}),))
    found = " ".join(breaches(snapshot, Plan([trip], [Booking("L1", 0, 1)])))
    late = replace(trip, legs=(trip.legs[0].delayed_to(1920),))
    assert "Party 0 flies on another day than its own." in breaches(
        snapshot, Plan([late], [Booking("L1", 0, 2)])
    )
    assert "Party 0 is split" in found and "One lands below the reserve after leg 1" in found
