"""Closures on the way lose nobody, and seats lost at the gate go as the settings say. All can be followed on paper."""

import pytest

from homebound.sim.results.audit.checks import recount
from homebound.sim.simulate import simulate
from tests.sim.builders import play, small, time

SETTINGS = {"service.turnaround_minutes": 60, "planning.budget": 200, "days": 4}


def landings(folder, settings, closure, **tables):
    """How many land at home when, after a closure that comes without warning."""
    closures = f"airport,from,until\n{closure}"
    run = simulate(small(folder, SETTINGS | settings, closures=closures, **tables), extras=False)
    assert (recount(run).breaches, run.summary["failed_solves"], run.summary["waiting"]) == ((), 0, 0)
    return run.parties.groupby("landed_at")["people"].sum().to_dict(), run


# Out at 00:00, at STOP 02:00 to 03:00, at FAR 05:00 to 06:00, at STOP 08:00 to 09:00, and home at 11:00.
BY_A_FUEL_STOP = {
    "airports": "code\nHOME\nSTOP\nFAR",
    "routes": "origin,destination,flight_minutes,distance_nm\nHOME,STOP,120,900\nSTOP,FAR,120,900",
    "fleet": "aircraft,seats,range_nm\nP1,100,1000",
    "demand": "city,group,people\nFAR,other,100",
}


@pytest.mark.parametrize(
    ("closed", "hold", "home"),
    [
        # They sit at the stop, and leave as it reopens: for two hours, or for a day.
        ("2030-01-01 08:30,2030-01-01 11:00", None, "1 13:00"),
        ("2030-01-01 08:30,2030-01-02 09:00", None, "2 11:00"),
        # They hold overhead until 09:00; or turn back, and land at the stop at 20:00.
        ("2030-01-01 07:00,2030-01-01 09:00", None, "1 12:00"),
        ("2030-01-01 07:00,2030-01-01 20:00", 30, "1 23:00"),
    ],
)
def test_a_closure_at_a_fuel_stop(tmp_path, closed, hold, home):
    settings = {"planning.fuel_stops": "STOP"} | ({"recovery.max_hold_minutes": hold} if hold else {})
    assert landings(tmp_path, settings, f"STOP,{closed}", **BY_A_FUEL_STOP)[0] == {time(home): 100}


def test_a_closure_at_the_second_city(tmp_path):
    """At EAST 02:00 to 03:00, and at WEST from 04:00, which closes on them until 08:00."""
    tables = {
        "airports": "code\nHOME\nEAST\nWEST",
        "routes": "origin,destination,flight_minutes\nHOME,EAST,120\nEAST,WEST,60\nWEST,HOME,120\nHOME,WEST,600",
        "demand": "city,group,people\nEAST,other,50\nWEST,other,50",
    }
    found, _ = landings(
        tmp_path, {"planning.max_pickups": 2}, "WEST,2030-01-01 04:30,2030-01-01 08:00", **tables
    )
    assert found == {time("1 10:00"): 100}


def test_a_closure_at_a_hub_with_people_in_it(tmp_path):
    """They land at 03:00, and could leave at 07:00. The hub is closed from 05:00 until the next noon."""
    tables = {
        "airports": "code\nHOME\nTRANSIT\nFIELD",
        "routes": "origin,destination,flight_minutes\nTRANSIT,FIELD,60\nTRANSIT,HOME,120",
        "fleet": "aircraft,seats,base,may_land_at\nShuttle,100,TRANSIT,TRANSIT FIELD\nWide,100,TRANSIT,TRANSIT HOME",
        "hubs": "airport,beds,processing_hours\nTRANSIT,100,4",
        "demand": "city,group,people\nFIELD,other,100",
    }
    found, run = landings(tmp_path, {}, "TRANSIT,2030-01-01 05:00,2030-01-02 12:00", **tables)
    assert found == {time("2 14:00"): 100}
    assert run.beds[["time", "people"]].to_numpy().tolist()[1:] == [
        [time("1 03:00"), 100],
        [time("2 12:00"), 0],
    ]


def first_gate(folder, settings):
    """What became of those called to the first flight, which has 100 seats for a queue of 1,000."""
    run = play(small(folder, {"days": 2, **settings}, demand="city,group,people\nEAST,other,1000"))
    assert recount(run).breaches == ()
    first = run.bookings[run.bookings["leg"] == run.bookings["leg"][0]]
    return first.groupby("outcome")["people"].sum().to_dict(), run


def test_standby_fills_the_seats_of_failed_tests(tmp_path):
    gate, _ = first_gate(tmp_path / "on", {"behaviour.fail_test": 0.2})
    assert gate["boarded"] == 100 and gate["failed_test"] > 10
    gate, _ = first_gate(tmp_path / "off", {"behaviour.fail_test": 0.2, "behaviour.standby": False})
    assert gate["boarded"] == 100 - gate["failed_test"] < 90


def test_a_seat_that_was_given_back_is_filled_even_without_standby(tmp_path):
    gate, _ = first_gate(tmp_path, {"behaviour.cancel_when_booked": 0.2, "behaviour.standby": False})
    assert gate["boarded"] == 100 and gate["cancelled"] > 10


def test_overbooking_fills_the_seats_of_no_shows(tmp_path):
    gate, _ = first_gate(tmp_path, {"behaviour.no_show": 0.1, "planning.overbook": 0.3})
    assert (gate["boarded"], gate["no_show"] + gate["turned_away"]) == (100, 30)
    assert gate["no_show"] > 0


def test_whoever_is_turned_away_is_first_on_the_next_flight(tmp_path):
    gate, run = first_gate(tmp_path, {"planning.overbook": 0.05})
    assert gate == {"boarded": 100, "turned_away": 5}
    second = run.bookings[run.bookings["leg"] == run.bookings["leg"].unique()[1]].iloc[0]
    assert second[["outcome", "people", "standby"]].tolist() == ["boarded", 5, True]
