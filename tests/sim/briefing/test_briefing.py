from dataclasses import replace

import pandas as pd
import pytest

import homebound
from homebound.sim.briefing.briefing import brief
from homebound.sim.engine.snapshot import Kind
from homebound.sim.kinds.registry import kind_of
from tests.sim.builders import Shuttle, small, time, write

HEADER = "id,city,group,registered,party_size,landed"
SETTINGS = {"quarantine.rooms": 500, "planning.notice_hours": 6, "planning.budget": 500, "days": 20}
FLEET = "aircraft,seats,max_trips_per_day\nP1,20,1\nP2,20,1"
PROMISE = ["leg", "aircraft", "origin", "destination", "departure"]


class Cell:
    """A crisis cell that keeps its registry up to date, and asks for a plan each morning."""

    def __init__(self, folder, rooms=SETTINGS["quarantine.rooms"]):
        self.settings = SETTINGS | {"quarantine.rooms": rooms}
        self.folder, self.last, self.tables = folder, None, {"fleet": FLEET}
        self.rows = {
            f"R{n}": [("EAST", "WEST")[n % 2], "other", "2030-01-01", 1 + n % 3, ""] for n in range(120)
        }

    def morning(self, at, no_shows=(), **tables):
        if self.last is not None:
            flown = self.last.manifests.merge(self.last.next_flights[["leg", "arrival"]], on="leg")
            for party, arrival in flown[flown["arrival"] <= time(at)][["party", "arrival"]].values:
                self.rows[party][-1] = "" if party in no_shows else arrival.isoformat()
        self.tables |= tables
        registry = "\n".join([HEADER, *(",".join(map(str, [name, *row])) for name, row in self.rows.items())])
        scenario = write(self.folder / "files", demand=None, registry=registry, **self.tables)
        out = self.folder / at.replace(":", "")
        self.last = homebound.plan(
            scenario, at=time(at), previous=self.last and self.last.folder, out=out, set=self.settings
        )
        assert homebound.audit(out).breaches == ()
        assert self.last.summary["failed_solves"] == 0
        return self.last


def promises(plan, since):
    flights = plan.next_flights
    return set(map(tuple, flights[flights["departure"] >= time(since)][PROMISE].values))


def test_three_mornings_in_a_row(tmp_path):
    cell = Cell(tmp_path)
    first = cell.morning("1 00:00")
    assert first.summary["changes"] == []
    assert first.manifests.groupby("leg")["people"].sum().max() == 20
    assert first.next_flights["departure"].min() == time("1 06:00")
    assert first.next_flights.groupby("trip")["departure"].min().max() < time("4 00:00")
    assert set(first.summary["next_flights"][0]) >= {
        "aircraft",
        "origin",
        "destination",
        "departure",
        "people",
    }

    absent = first.manifests["party"][0]
    cell.rows["NEW"] = ["EAST", "urgent", "2030-01-01 15:00", 4, ""]
    second = cell.morning("1 23:00", no_shows=[absent])
    assert second.replans["warm"][0]
    assert promises(first, "1 23:00") <= promises(second, "1 23:00")
    assert {"NEW", absent} <= set(second.manifests["party"])
    news = " ".join(second.record["details"]["news"])
    assert "4 people registered" in news
    assert "still waiting" in news
    home = {name for name, row in cell.rows.items() if row[-1]}
    assert len(home) > 10
    assert not home & set(second.manifests["party"])

    closure = "airport,from,until,announced\nWEST,2030-01-03 00:00,2030-01-04 12:00,2030-01-02 20:00"
    third = cell.morning("2 23:00", closures=closure)
    west = third.next_flights[third.next_flights["origin"] == "WEST"]
    assert (west["departure"] >= time("4 12:00")).all()
    assert "WEST is closed" in [change["reason"] for change in third.summary["changes"]]
    assert (third.summary["registered"], third.summary["waiting"]) == (244, 0)
    assert pd.read_csv(third.folder / "manifests.csv")["party"].is_unique


def test_people_on_a_flight_in_the_air_are_not_booked_again(tmp_path):
    cell = Cell(tmp_path)
    first = cell.morning("1 00:00")
    leg = first.next_flights[first.next_flights["purpose"] == "homeward"].iloc[0]
    aboard = set(first.manifests["party"][first.manifests["leg"] == leg["leg"]])
    second = cell.morning(f"1 {leg['departure'] + pd.Timedelta(minutes=10):%H:%M}")
    assert not aboard & set(second.manifests["party"])
    assert set(second.parties["landed_at"][second.parties["party"].isin(aboard)]) == {leg["arrival"]}
    assert any("is in the air" in warning for warning in second.warnings)


def test_the_fleet_table_wins_over_the_last_plan(tmp_path):
    cell = Cell(tmp_path)
    cell.morning("1 00:00")
    second = cell.morning(
        "1 23:00", fleet="aircraft,seats,max_trips_per_day,available_from\nP1,20,1,2030-01-03 09:00"
    )
    assert set(second.next_flights["aircraft"]) == {"P1"}
    assert second.next_flights["departure"].min() >= time("3 09:00")
    assert {"P2 is no longer in the fleet", "its aircraft is not free in time"} <= set(
        second.differences["reason"]
    )


def test_a_later_plan_is_no_previous_one(tmp_path):
    cell = Cell(tmp_path)
    cell.morning("2 00:00")
    with pytest.raises(homebound.InputError, match="after --at"):
        cell.morning("1 00:00")


def chain(folder, *mornings):
    """Plans by the simple planner, each with its own tables. The first trip is at EAST from 03:00 to 04:30."""
    last = None
    for number, (at, tables) in enumerate(mornings):
        last = brief(small(folder / str(number), **tables), time(at), last, kind=Kind(Shuttle()))
        assert (homebound.audit(last).breaches, last.summary["failed_solves"]) == ((), 0)
    return last


def first_landing(plan):
    landed = plan.parties.groupby("landed_at")["people"].sum()
    return landed.index[0], landed.iloc[0]


@pytest.mark.parametrize(
    ("closure", "landing"),
    [
        ("EAST,2030-01-01 04:00,2030-01-03 00:00", "3 03:00"),
        ("HOME,2030-01-01 05:00,2030-01-01 20:00", "1 20:00"),
    ],
)
def test_a_closure_overnight_holds_up_yesterdays_flights(tmp_path, closure, landing):
    plan = chain(tmp_path, ("1 00:00", {}), ("1 06:00", {"closures": f"airport,from,until\n{closure}"}))
    assert first_landing(plan) == (time(landing), 100)


def test_people_in_the_air_stay_there_through_several_plans(tmp_path):
    plan = chain(tmp_path, ("1 00:00", {}), ("1 05:00", {}), ("1 06:00", {}))
    assert first_landing(plan) == (time("1 07:30"), 100)


def test_a_flight_in_the_air_that_the_user_lists_is_counted_once(tmp_path):
    told = {
        "demand": "city,group,people\nEAST,other,150\nEAST,urgent,40",
        "flights": "origin,arrival,people\nEAST,2030-01-01 07:30,60",
    }
    assert first_landing(chain(tmp_path, ("1 00:00", {}), ("1 06:00", told))) == (time("1 07:30"), 60)


def test_an_unchanged_fleet_table_moves_no_aircraft(tmp_path):
    fleet = {"fleet": "aircraft,seats,available_from\nP1,100,2030-01-02 01:00"}
    plan = chain(tmp_path, ("1 00:00", fleet), ("2 03:00", fleet))
    assert plan.summary["changes"] == []
    assert plan.next_flights["origin"].tolist() == ["EAST"]


JET = "aircraft,type,seats,max_trips_per_day\nP1,jet,100,1"
CROWD = "city,group,people\nEAST,other,600"


def next_morning(folder, yesterday, today, audit=False):
    """Yesterday's plan has a trip to EAST on each day, of which the first is home by this morning."""
    last, settings = None, {"planning.method": "greedy", "planning.window_days": 4, "days": 4}
    flown = {"flown": "date,city,group,people\n2030-01-01,EAST,other,100"}
    for at, tables in (("1 00:00", yesterday), ("1 12:00", {**flown, **today})):
        scenario = small(folder / at[-5:-3], settings, **{"fleet": JET, "demand": CROWD, **tables})
        last = brief(scenario, time(at), last, kind=replace(kind_of(scenario), finish=None))
    assert last.summary["failed_solves"] == 0
    assert not audit or homebound.audit(last).breaches == ()
    return last


@pytest.mark.parametrize(
    ("table", "text", "was", "now", "reason"),
    [
        ("permits", "city,from,until\nEAST,2030-01-01,{}", "2030-01-09", "2030-01-02", "no permit for EAST"),
        ("phases", "name,from,until\nOne,2030-01-01,{}", "2030-01-09", "2030-01-02", "no phase serves EAST"),
        ("crews", "crew,types,available_from\nK1,jet,{}", "", "2030-01-06", "no crew"),
        (
            "charters",
            "city,seats,from,until\nEAST,90,{0},{0}",
            "2030-01-03",
            "2030-01-05",
            "no longer offers",
        ),
        ("airports", "code,flight_minutes,runway_m\nHOME,,\nEAST,180,{}", 3000, 900, "runway at EAST"),
        ("sites", "site,rooms\nCamp,{}", 900, 100, "no rooms are left"),
        ("caps", "airport,per,people\nHOME,week,{}", 900, 100, "the cap on arrivals"),
    ],
)
def test_a_briefed_flight_that_todays_tables_forbid_is_cancelled(tmp_path, table, text, was, now, reason):
    fleet = {"fleet": "aircraft,type,seats,max_trips_per_day,runway_m\nP1,jet,100,1,2000"}
    plan = next_morning(tmp_path, {**fleet, table: text.format(was)}, {**fleet, table: text.format(now)})
    cancelled = plan.differences[plan.differences["change"] == "cancelled"]
    assert reason in cancelled["reason"].iloc[0]
    assert not set(cancelled["trip"]) & set(plan.next_flights["trip"])


def test_a_renamed_phase_keeps_its_flights(tmp_path):
    phases = "name,from,until\n{},2030-01-01,2030-01-09"
    plan = next_morning(tmp_path, {"phases": phases.format("One")}, {"phases": phases.format("First")})
    assert set(plan.next_flights["phase"]) == {"First"}
    assert plan.summary["changes"] == []


def test_a_briefed_flight_takes_todays_flight_time_and_seats(tmp_path):
    charters = "city,seats,from,until,max_flights\nEAST,{},2030-01-03,2030-01-03,1"
    today = {"airports": "code,flight_minutes\nHOME,\nEAST,200", "charters": charters.format(40)}
    plan = next_morning(tmp_path, {"charters": charters.format(90)}, today, audit=True)
    flights = plan.next_flights
    assert set(flights["arrival"] - flights["departure"]) == {pd.Timedelta(minutes=200)}
    assert flights["people"][flights["aircraft"].isna()].tolist() == [40]
    assert plan.differences["reason"][0] == "its flight time has changed"


def test_trips_that_a_late_aircraft_heaps_on_one_day_keep_to_its_limit(tmp_path):
    fleet = "aircraft,type,seats,max_trips_per_day,available_from\nP1,jet,100,1,2030-01-03 00:00"
    legs = next_morning(tmp_path, {}, {"fleet": fleet}).legs
    assert legs["arrival"][legs["purpose"] == "homeward"].dropna().dt.day.is_unique


@pytest.mark.parametrize(
    ("today", "news"),
    [
        ({}, []),
        ({"flown": None}, ["100 people were booked on a flight that has left, and are still waiting."]),
        ({"demand": CROWD.replace("600", "650")}, ["50 people registered."]),
        ({"withdrawals": "city,group,date,people\nEAST,other,2030-01-01,7"}, ["7 people withdrew."]),
    ],
)
def test_the_news_is_what_the_counts_have_gained(tmp_path, today, news):
    assert next_morning(tmp_path, {}, today).record["details"]["news"] == news


def test_only_the_closure_that_is_in_the_way_is_blamed(tmp_path):
    closures = """airport,from,until,announced
EAST,2030-01-01 13:00,2030-01-02,2030-01-01
HOME,2030-01-06,2030-01-06,2030-01-01"""
    plan = next_morning(tmp_path, {}, {"closures": closures})
    assert plan.differences["reason"][0] == "EAST is closed"


def test_a_crew_that_flew_yesterday_may_have_left_the_table(tmp_path):
    crews = "crew,types\n{},jet"
    plan = next_morning(tmp_path, {"crews": crews.format("K1")}, {"crews": crews.format("K2")})
    assert set(plan.next_flights["crew"]) == {"K2"}


def test_a_timetables_aircraft_are_where_its_flights_have_put_them(tmp_path):
    timetable = """flight,aircraft,origin,destination,departure,arrival
1,P1,HOME,EAST,2030-01-01 08:00,2030-01-01 09:00
2,P1,EAST,HOME,2030-01-01 12:00,2030-01-01 13:00"""
    toml = 'kind = "timetable"\nstart = 2030-01-01\ndays = 1'
    files = write(tmp_path, toml, timetable=timetable, demand=None, airports="code\nHOME\nEAST")
    plan = homebound.plan(files, at=time("1 10:00"), previous=homebound.plan(files, at=time("1 06:00")))
    assert plan.summary["failed_solves"] == 0
    assert plan.record["details"]["positions"]["P1"][0] == "EAST"


def test_dial_a_flight_carries_its_fuel_on():
    settings = {"days": 2, "planning.budget": 5, "fleet.count": 1}
    first = homebound.plan("safari", at="2027-07-05 05:00", set=settings)
    morning = homebound.plan("safari", at="2027-07-06 05:00", previous=first, set=settings)
    assert homebound.audit(morning).breaches == ()


@pytest.mark.parametrize(
    ("table", "was", "now", "said"),
    [
        ("crews", "crew,types\nK1,jet", "crew,types\nK2,jet", "no crew of the crews table is on it"),
        (
            "crews",
            "crew,types,available_from\nK1,jet,",
            "crew,types,available_from\nK1,jet,2030-01-03",
            "K1, is no longer",
        ),
        (
            "phases",
            "name,from,until\nOne,2030-01-01,2030-01-09",
            "name,from,until\nTwo,2030-01-03,2030-01-09",
            "One, is no longer",
        ),
        (
            "phases",
            "name,from,until\nOne,2030-01-01,2030-01-09",
            "name,from,until,cities\nOne,2030-01-01,2030-01-09,WEST",
            "no longer serves",
        ),
    ],
)
def test_a_trip_under_way_brings_its_people_home_whatever_is_deleted(tmp_path, table, was, now, said):
    last, settings = None, {"planning.method": "greedy", "days": 4}
    for at, text in (("1 00:00", was), ("1 02:00", now), ("1 04:00", now)):
        scenario = small(tmp_path / at[2:4], settings, fleet=JET, demand=CROWD, **{table: text})
        last = brief(scenario, time(at), last)
        assert (homebound.audit(last).breaches, last.summary["failed_solves"]) == ((), 0)
        assert first_landing(last) == (time("1 07:30"), 100)
        assert at != "1 02:00" or any("flies on" in each and said in each for each in last.warnings)
