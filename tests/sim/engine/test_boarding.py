import pytest

import homebound
from homebound.sim.engine.plan import Booking, Plan
from tests.sim.builders import Scripted, play, round_trip, small, time

ONCE = {"planning.on_news": False, "planning.replan_hours": 2400}


def one_trip(*bookings, standby="priority"):
    return Scripted(
        lambda snapshot: Plan([round_trip(snapshot, "T1", "P1", "EAST")], bookings, standby=standby)
    )


def outcomes(run):
    return run.bookings.groupby("outcome")["people"].sum().to_dict()


def landed(run):
    return run.parties[run.parties["landed_at"].notna()].groupby("party")["people"].sum().to_dict()


@pytest.mark.parametrize(("standby", "taker"), [("priority", "D"), ("time", "B"), ("nobody", None)])
def test_a_freed_seat_goes_to_the_next_in_line(tmp_path, standby, taker):
    registry = """id,city,group,registered,cancelled,party_size
A,EAST,urgent,2029-12-01,2030-01-01 02:00,2
B,EAST,other,2029-12-02,,2
C,EAST,urgent,2029-12-03,,3
D,EAST,urgent,2029-12-04,,2
E,EAST,urgent,2029-12-05,,2
F,EAST,other,2029-12-06,,1"""
    planner = one_trip(Booking("T1-2", [0, 5], [2, 1]), standby=standby)
    run = play(small(tmp_path, ONCE, demand=None, registry=registry), planner)
    assert landed(run) == {"F": 1, **({taker: 2} if taker else {})}
    assert outcomes(run)["absent"] == 2
    assert homebound.audit(run).ok


def test_ageing_moves_a_long_wait_up_the_line(tmp_path):
    registry = "id,city,group,registered,cancelled\nA,EAST,other,2029-12-01,\nB,EAST,urgent,2029-12-30,\n"
    registry += "C,EAST,urgent,2029-12-31,2030-01-01 02:00"
    settings = {**ONCE, "planning.ageing_per_day": 0.5}
    assert landed(
        play(small(tmp_path, settings, demand=None, registry=registry), one_trip(Booking("T1-2", 2, 1)))
    ) == {"A": 1}


@pytest.mark.parametrize(
    ("setting", "outcome", "refilled", "withdrawn"),
    [
        ("cancel_when_booked", "cancelled", True, True),
        ("decline", "declined", True, False),
        ("fail_test", "failed_test", True, False),
        ("no_show", "no_show", False, False),
    ],
)
def test_only_a_no_show_leaves_the_seat_empty(tmp_path, setting, outcome, refilled, withdrawn):
    run = play(small(tmp_path, {**ONCE, f"behaviour.{setting}": 0.2}), one_trip(Booking("T1-2", 1, 100)))
    struck = outcomes(run)[outcome]
    assert 8 < struck < 40
    assert run.legs["people"][1] == (100 if refilled else 100 - struck)
    assert run.legs["limited_by"][1] == ("seats" if refilled else "no_show")
    assert run.summary["withdrawn"] == (struck if withdrawn else 0)
    assert homebound.audit(run).ok


def test_a_failed_test_keeps_a_family_out_for_its_days(tmp_path):
    registry = "id,city,group,registered,party_size\nA,EAST,other,2030-01-01,4"
    settings = {"behaviour.fail_test": 1, "behaviour.retest_days": 3}
    run = play(small(tmp_path, settings, demand=None, registry=registry))
    assert outcomes(run) == {"failed_test": 16}
    assert run.legs["departure"][1::2].tolist() == [time(f"{day} 04:30") for day in (1, 4, 7, 10)]


def test_a_family_takes_whole_rooms_and_strangers_share(tmp_path):
    registry = "id,city,group,registered,party_size\nA,EAST,other,2030-01-01,5\nB,EAST,other,2030-01-01,1"
    demand = "city,group,people\nEAST,urgent,5"
    run = play(small(tmp_path, {"quarantine.people_per_room": 2}, demand=demand, registry=registry))
    assert run.parties.set_index("party")["rooms"].to_dict() == {"EAST/urgent": 2.5, "A": 3, "B": 1}
    assert run.summary["peak_rooms"] == 7


def test_nobody_boards_for_a_room_that_has_gone_and_another_site_steps_in(tmp_path):
    sites = "site,rooms,date,announced\nCamp,100,,\nAnnex,25,,\nCamp,40,2030-01-02,2030-01-01 01:00"
    run = play(small(tmp_path, ONCE, sites=sites), one_trip(Booking("T1-2", 1, 100, "Camp")))
    assert outcomes(run) == {"boarded": 65, "no_room": 35}
    assert run.parties.groupby("site")["people"].sum().to_dict() == {"Annex": 25, "Camp": 40}
    assert (run.legs["limited_by"][1], run.summary["overflow_nights"]) == ("rooms", 0)


def test_the_gate_keeps_the_cap(tmp_path):
    run = play(
        small(tmp_path, ONCE, caps="airport,people,per\nHOME,70,day"), one_trip(Booking("T1-2", 1, 100))
    )
    assert outcomes(run) == {"boarded": 70, "over_cap": 30}
    assert run.legs["limited_by"][1] == "cap"


def test_a_stay_follows_the_last_rule_that_matches(tmp_path):
    stays = "stay_days,group,from\n5,,\n2,urgent,\n0,,2030-01-03"
    run = play(small(tmp_path, stays=stays))
    assert run.parties[["group", "people", "nights"]].values.tolist() == [
        ["other", 100, 5],
        ["other", 50, 0],
        ["urgent", 100, 2],
    ]
    assert run.occupancy["rooms_used"].tolist()[:7] == [100, 200, 100, 100, 100, 100, 0]


def test_a_share_of_stays_is_extended_and_room_is_kept_for_it(tmp_path):
    settings = {"quarantine.stay_days": 2, "quarantine.extended_share": 0.25, "quarantine.extension_days": 3}
    free = []

    def script(snapshot):
        free.append(snapshot.free_rooms[0, :6].tolist())
        return Plan() if snapshot.now else one_trip(Booking("T1-2", 1, 100)).plan(snapshot)

    run = play(small(tmp_path, {**settings, "quarantine.rooms": 100}), Scripted(script))
    kept = run.parties["people"][run.parties["extended"]].sum()
    assert 12 < kept < 40
    assert run.occupancy["people"].tolist()[:6] == [100, 100, kept, kept, kept, 0]
    assert free[1] == [0, 0, 75, 75, 75, 100]
    assert free[2][2:] == [100 - kept] * 3 + [100]
    assert homebound.audit(run).ok


def test_an_agreed_flight_holds_its_rooms_from_its_announcement_and_registers_on_landing(tmp_path):
    flights = "flight,origin,arrival,people\nX1,WEST,2030-01-03 12:00,60"
    run = play(small(tmp_path, {"quarantine.rooms": 100}, flights=flights))
    assert landed(run) == {"EAST/urgent": 40, "X1": 60}
    assert run.parties.set_index("party")["registered_at"]["X1"] == time("3 12:00")
    assert (run.summary["registered"], run.summary["overflow_nights"]) == (310, 0)
    assert homebound.audit(run).ok


def test_costs_add_flying_and_room_nights(tmp_path):
    tables = {
        "airports": "code,latitude,longitude\nHOME,0,0\nEAST,0,10",
        "fleet": "aircraft,seats,speed_kt,cost_per_nm\nP1,100,400,2",
        "demand": "city,group,people\nEAST,other,10",
    }
    run = play(small(tmp_path, {"quarantine.cost_per_night": 3}, **tables))
    assert run.summary["cost"] == pytest.approx(2 * 2 * 600.4046 + 3 * 10 * 14, abs=0.01)
    assert play(small(tmp_path / "unpriced")).summary["cost"] is None


def test_hong_kong_gives_its_headcounts(cases):
    people = homebound.run(cases / "hong-kong").occupancy.set_index("date")["people"]
    for first, last, count in (("04-30", "05-13", 319), ("05-18", "05-31", 249), ("06-04", "06-17", 318)):
        assert people[f"2020-{first}" : f"2020-{last}"].tolist() == [count] * 14
    assert people.sum() == 14 * (319 + 249 + 318)


def test_a_trip_with_no_phase_is_given_the_one_that_serves_its_city(tmp_path):
    phases = "name,from,until,cities\nWest,2030-01-01,2030-01-09,WEST\nEast,2030-01-01,2030-01-09,EAST"
    assert set(play(small(tmp_path, phases=phases)).legs["phase"]) == {"East"}


def test_seats_left_by_those_who_fail_the_test_are_not_put_down_to_the_plan(tmp_path):
    run = play(
        small(tmp_path, {"behaviour.fail_test": 0.5, "days": 1}, demand="city,group,people\nEAST,other,80")
    )
    assert 0 < run.legs["people"][1] < 80
    assert run.legs["limited_by"][1] == "not_ready"
