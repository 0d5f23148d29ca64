"""Starting from the real state."""

import numpy as np
import pytest

import homebound
from tests.sim.builders import Shuttle, play, small, time

AT = "2030-01-05 00:00"
NOBODY = "city,group,people\nEAST,other,0"


def first_snapshot(scenario, at=AT):
    planner = Shuttle()
    run = play(scenario, planner, at)
    assert homebound.audit(run).breaches == ()
    return planner.snapshots[0], run


def same_state(one, other):
    for name in ("people", "origin", "group", "registered"):
        assert getattr(one.queue, name).tolist() == getattr(other.queue, name).tolist()
    np.testing.assert_allclose(one.free_rooms[:, 4:], other.free_rooms[:, 4:])
    assert (one.phases, one.caps) == (other.phases, other.caps)


@pytest.mark.parametrize("form", ["registry", "flown", "flown and in_quarantine"])
def test_a_runs_own_history_gives_the_state_that_it_had(tmp_path, form):
    settings = {
        "quarantine.rooms": 40,
        "quarantine.stay_days": 3,
        "quarantine.people_per_room": 2,
        "quarantine.cleaning_days": 1,
    }
    tables = {
        "fleet": "aircraft,seats\nP1,25",
        "phases": "name,from,until,max_people\nOne,2030-01-01,2030-01-09,500",
        "caps": "airport,people,per\nHOME,400,week",
    }
    rows = [
        f"R{n},{('EAST', 'WEST')[n % 2]},{('urgent', 'other')[n % 3 > 0]},2030-01-0{1 + n % 7},{1 + n % 4}"
        for n in range(90)
    ]
    if form == "registry":
        tables |= {"demand": None, "registry": "\n".join(["id,city,group,registered,party_size", *rows])}
    else:
        tables["demand"] = (
            "city,group,people,date\nEAST,other,90,\nWEST,urgent,45,2030-01-02\nEAST,other,50,2030-01-03"
        )
    planner = Shuttle()
    parties = play(small(tmp_path / "whole", settings, **tables), planner).parties
    home = parties[parties["landed_at"] <= time("5 00:00")]
    if form == "registry":
        landed = home.set_index("party")["landed_at"].astype(str)
        rows = [f"{row},{landed.get(row.split(',')[0], '')}" for row in rows]
        tables["registry"] = "\n".join(["id,city,group,registered,party_size,landed", *rows])
    else:
        tables["flown"] = home.assign(date=home["landed_at"])[["date", "city", "group", "people"]].to_csv(
            index=False
        )
    if "in_quarantine" in form:
        inside = home[home["released_at"] >= time("5 00:00")]
        tables["in_quarantine"] = inside.assign(released=inside["released_at"])[
            ["people", "released"]
        ].to_csv(index=False)
    snapshot, run = first_snapshot(small(tmp_path / "real", settings, **tables))
    same_state(snapshot, next(each for each in planner.snapshots if each.now == 4 * 1440))
    assert run.summary["registered"] == parties["people"].sum()
    assert run.summary["landed"] == parties["people"][parties["landed_at"].notna()].sum()


def test_assumed_dates_are_stated(tmp_path):
    registry = """id,city,group,registered,status,landed,released
A,EAST,other,2030-01-01,landed,2030-01-02 10:00,
B,EAST,other,2030-01-01,landed,,
C,EAST,other,2030-01-01,released,2030-01-02 10:00,2030-01-04
D,EAST,other,2030-01-01,travelling,2030-01-05 03:00,
E,EAST,other,2030-01-01,withdrawn,,
F,EAST,other,2030-01-01,waiting,,"""
    snapshot, run = first_snapshot(
        small(tmp_path, {"quarantine.stay_days": 5}, demand=None, registry=registry)
    )
    assert snapshot.queue.people.tolist() == [1]
    parties = run.parties.set_index("party")
    assert parties["released_at"][list("ABCD")].tolist() == [time(f"{day} 00:00") for day in (7, 10, 4, 10)]
    assert parties["landed_at"]["D"] == time("5 03:00")
    assert "no date of landing" in run.warnings[0]
    assert "3 rows of the registry, such as A, have no date of release" in run.warnings[1]


def test_people_in_quarantine_hold_rooms_but_are_not_registered(tmp_path):
    scenario = small(tmp_path, {"quarantine.rooms": 100}, in_quarantine="people,released\n70,2030-01-07\n10,")
    snapshot, run = first_snapshot(scenario)
    assert snapshot.free_rooms[0, 4:7].tolist() == [20, 20, 90]
    assert (run.summary["registered"], run.summary["overflow_nights"]) == (250, 0)
    assert "to leave on 2030-01-19" in run.warnings[0]


def test_history_without_at_is_ignored_loudly(tmp_path):
    run = play(small(tmp_path, flown="date,city,group,people\n2030-01-02,EAST,other,50"))
    assert "Give --at" in run.warnings[0]
    assert run.legs["people"].sum() == 250


def test_more_flown_than_registered_is_refused_by_row(tmp_path):
    scenario = small(
        tmp_path, flown="date,city,group,people\n2030-01-02,EAST,other,100\n2030-01-03,EAST,other,51"
    )
    with pytest.raises(homebound.InputError, match=r"flown.csv, row 3, column .people.: 51 flew, but 50"):
        play(scenario, at=AT)


def test_at_must_lie_in_the_run(tmp_path):
    with pytest.raises(homebound.InputError, match="2030-01-11"):
        play(small(tmp_path), at="2030-01-11")


def test_nobody_is_expected_on_top_of_the_registry_before_at(tmp_path):
    expected = {"registrations": {"people": 500, "cities": {"EAST": 1}, "groups": {"other": 1}}}
    registry = "id,city,group,registered\nA,EAST,other,2030-01-01"
    snapshot, run = first_snapshot(small(tmp_path, expected, demand=None, registry=registry))
    assert snapshot.queue.people.tolist() == [1]
    assert 1 < run.summary["registered"] < 501


def test_an_agreed_flight_in_the_air_does_not_take_off_again(tmp_path):
    flights = "flight,origin,arrival,people,seats\nX1,EAST,2030-01-05 01:00,,10\nX2,WEST,2030-01-05 01:00,7,"
    closures = "airport,from,until\nWEST,2030-01-04 23:00,2030-01-09 00:00"
    snapshot, run = first_snapshot(small(tmp_path, flights=flights, closures=closures))
    assert snapshot.plan.trips == ()
    assert run.parties[run.parties["landed_at"] == time("5 01:00")]["people"].tolist() == [7]


def test_those_with_no_site_fill_the_sites_in_turn(tmp_path):
    flown = "date,city,group,people\n2030-01-02,EAST,other,150"
    snapshot, run = first_snapshot(small(tmp_path, flown=flown, sites="site,rooms\nA,100\nB,100"))
    assert snapshot.free_rooms[:, 4].tolist() == [0, 50]
    assert run.summary["overflow_nights"] == 0
    assert any("no site" in warning for warning in run.warnings)


@pytest.mark.parametrize(
    ("rows", "used", "overflow"),
    [
        ("150,2030-01-07,", [100, 50], 0),
        ("120,2030-01-07,\n60,2030-01-07,A", [100, 80], 0),
        ("230,2030-01-07,", [130, 100], 2 * 30),
    ],
)
def test_so_do_those_in_quarantine(tmp_path, rows, used, overflow):
    tables = {"in_quarantine": f"people,released,site\n{rows}", "sites": "site,rooms\nA,100\nB,100"}
    _, run = first_snapshot(small(tmp_path, demand=NOBODY, **tables))
    assert run.occupancy["rooms_used"][:2].tolist() == run.occupancy["people"][:2].tolist() == used
    assert run.summary["overflow_nights"] == overflow
    assert any("no site" in warning for warning in run.warnings)


def test_a_site_that_is_about_to_close_takes_the_stays_that_end_in_time(tmp_path):
    sites = "site,rooms,date\nA,100,\nA,0,2030-01-07\nB,100,"
    in_quarantine = "people,released\n100,2030-01-07\n100,2030-01-09"
    _, run = first_snapshot(small(tmp_path, demand=NOBODY, sites=sites, in_quarantine=in_quarantine))
    assert run.summary["overflow_nights"] == 0


@pytest.mark.parametrize("arrival", ["2030-01-03 12:00", "2030-01-06 12:00"])
def test_a_guessed_site_leaves_room_for_an_agreed_flight_that_names_its_own(tmp_path, arrival):
    tables = {
        "flown": "date,city,group,people\n2030-01-02,EAST,other,100",
        "sites": "site,rooms\nA,100\nB,100",
        "flights": f"origin,arrival,people,site\nWEST,{arrival},100,A",
    }
    _, run = first_snapshot(small(tmp_path, **tables))
    assert (run.summary["overflow_nights"], run.summary["peak_rooms"]) == (0, 200)


def test_rooms_just_left_are_still_being_cleaned(tmp_path):
    in_quarantine = "people,released\n50,2030-01-05\n30,2030-01-04\n5,2030-01-02"
    settings = {"quarantine.rooms": 100, "quarantine.cleaning_days": 2}
    snapshot, run = first_snapshot(small(tmp_path, settings, demand=NOBODY, in_quarantine=in_quarantine))
    assert snapshot.free_rooms[0, 4:7].tolist() == [20, 50, 100]
    assert run.occupancy[["people", "rooms_used"]][:2].to_numpy().tolist() == [[0, 80], [0, 50]]
    assert any("35 people whose date of release is before 2030-01-05" in each for each in run.warnings)


def test_a_date_of_release_says_that_somebody_has_flown(tmp_path):
    registry = (
        "id,city,group,registered,released\nA,EAST,other,2030-01-01,2030-01-08\nB,EAST,other,2030-01-01,"
    )
    snapshot, run = first_snapshot(
        small(tmp_path, {"quarantine.stay_days": 5}, demand=None, registry=registry)
    )
    assert snapshot.queue.people.tolist() == [1]
    assert run.parties.loc[0, ["landed_at", "released_at"]].tolist() == [time("3 00:00"), time("8 00:00")]


def test_those_flown_count_against_the_phase_that_serves_them(tmp_path):
    phases = """name,from,until,cities,groups,max_people
Anyone,2030-01-01,2030-01-10,EAST,,200
Urgent,2030-01-01,2030-01-10,,urgent,200
West,2030-01-01,2030-01-10,WEST,,200"""
    flown = "date,city,group,people\n2030-01-02,EAST,other,70\n2030-01-02,EAST,urgent,20"
    snapshot, _ = first_snapshot(small(tmp_path, fleet="aircraft,seats\nP1,1", phases=phases, flown=flown))
    assert [phase.max_people for phase in snapshot.phases] == [130, 180, 200]


def test_a_count_of_those_flown_passes_over_those_who_had_withdrawn(tmp_path):
    registry = "id,city,group,registered,cancelled\nA,EAST,other,2030-01-01,2030-01-01 12:00\nB,EAST,other,2030-01-01,"
    flown = "date,city,group,people\n2030-01-02,EAST,other,1"
    _, run = first_snapshot(small(tmp_path, demand=None, registry=registry, flown=flown))
    assert run.parties["status"].tolist() == ["withdrawn", "quarantined"]


def test_the_audit_recounts_what_had_happened(tmp_path):
    _, run = first_snapshot(small(tmp_path, flown="date,city,group,people\n2030-01-02,EAST,other,150"))
    run.inputs["flown"].loc[0, "people"] = 1
    assert "not those of flown" in homebound.audit(run).breaches[0]


def test_more_withdrawals_than_people_are_warned_of(tmp_path):
    run = play(small(tmp_path, withdrawals="city,group,date,people\nEAST,other,2030-01-01,900"))
    assert "only 150" in run.warnings[0]


@pytest.mark.parametrize("table", ["demand", "registry"])
@pytest.mark.parametrize(("clock", "today"), [("00:00", 960), ("06:00", 720), ("23:00", 40)])
def test_the_rest_of_the_day_is_still_expected(tmp_path, table, clock, today):
    wave = {"from": "2030-01-02", "days": 1, "people": 960, "cities": {"EAST": 1}, "groups": {"other": 1}}
    real = {
        "demand": "city,group,people\nEAST,other,1",
        "registry": "id,city,group,registered\nA,EAST,other,2030-01-01",
    }
    scenario = small(tmp_path, {"registrations": {"waves": [wave]}}, **{"demand": None, table: real[table]})
    planner = Shuttle()
    run = play(scenario, planner, at=time(f"2 {clock}"))
    assert run.summary["registered"] == 1 + today
    assert planner.snapshots[0].queue.people.tolist() == [1]
    assert any(f"expected {960 - today} more" in each for each in run.warnings) == (today < 960)
    assert homebound.audit(run).ok


@pytest.mark.parametrize(("at", "warnings"), [(None, 0), ("2030-01-01 00:00", 0), (AT, 1)])
def test_a_budget_that_starts_afresh_is_warned_of(tmp_path, at, warnings):
    run = play(small(tmp_path, {"planning.max_cost": 1000}), at=at)
    study = homebound.stress(
        tmp_path, at=at, runs=2, set=["planning.max_cost=1000"], planner=Shuttle(), workers=1
    )
    for output in (run, study):
        assert sum("spent before --at is not counted" in each for each in output.warnings) == warnings
