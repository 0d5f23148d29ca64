"""Checks within and across tables, and the defaults that they leave."""

import numpy as np
import pytest

from tests.scenarios.builders import TOP, loaded, problems

MAY = "2020-05-05,2020-05-09"
GROUPS = "[groups]\nmedical = 5\nother = 1\n"
DEMAND = "city,group,people\nDEL,other,10\n"
FLEET = "aircraft,type,seats,speed_kt\nP1,Boeing 787,300,450\nP2,A330,250,450\n"
TIMETABLE = "flight,aircraft,origin,destination,departure,arrival\n"


def scenario_with(folder, more="", **tables):
    return loaded(folder, GROUPS + more, **{"demand": DEMAND, "fleet": FLEET} | tables)


@pytest.mark.parametrize(
    ("table", "text", "column", "said"),
    [
        ("demand", "city,group,people\nDEL,medicl,1", "group", 'Did you mean "medical"'),
        ("demand", "city,people\nDEL,1", "group", "No group"),
        ("demand", "city,group,people\namm,other,1", "city", "home airport"),
        ("phases", f"name,from,until,groups\nOne,{MAY},medical old", "groups", '"old"'),
        ("phases", f"name,from,until,cities\nOne,{MAY},Delhi", "cities", 'Did you mean "DEL"'),
        ("phases", "name,from,until\nOne,2020-05-05,2020-05-04", "until", "not after"),
        ("outages", f"aircraft,from,until\nP3,{MAY}", "aircraft", "fleet table"),
        ("crews", "crew,types\nK1,A303", "types", 'Did you mean "A330"'),
        ("crews", "crew,types\nK1,A330\nK1,A330", "crew", "more than one row"),
        ("closures", f"airport,from,until,announced\nAMM,{MAY},2020-05-06", "announced", "after `from`"),
        ("closures", f"airport,from,until,reopened\nAMM,{MAY},2020-05-11", "reopened", "after `until`"),
        ("closures", f"airport,from,until\nAmman,{MAY}", "airport", "Nothing else"),
        ("caps", "airport,people,per\nDEL,5,day", "airport", "not a home"),
        ("caps", "airport,people,per\nAMM,5,month", "per", "day, week"),
        ("flights", "origin,arrival\nDEL,2020-05-05", "people", "neither"),
        ("flights", "origin,arrival,people,seats\nDEL,2020-05-05,9,8", "people", "more than its seats"),
        ("sites", "site,rooms\nInn,5\ninn,6", "site", "twice"),
        ("fleet", "aircraft,speed_kt\nP1,450", "seats", "no seats"),
        ("fleet", "aircraft,seats\nP1,450", "speed_kt", "flight_minutes"),
        ("fleet", "aircraft,seats,speed_kt\nP1,9,0", "speed_kt", "at least 1"),
        ("airports", "code,latitude\nX,5", "longitude", "Give both"),
        ("airports", "code,latitude,longitude\nX,95,0", "latitude", "at most 90"),
        ("airports", "code,flight_minutes\nDEL,5\nVIDP,6", "code", "more than one row"),
        ("places", "place,airport\nAgra,DEL\nagra,AGR", "place", "another airport"),
    ],
)
def test_a_fault_is_named_once(tmp_path, table, text, column, said):
    (problem,) = problems(tmp_path, GROUPS, **{"demand": DEMAND, "fleet": FLEET, table: text})
    assert (problem.file, problem.column) == (f"{table}.csv", column)
    assert problem.row in (2, 3)
    assert problem.remedy
    assert said in str(problem)


@pytest.mark.parametrize(
    ("table", "text", "said"),
    [
        (
            "demand",
            "city,group,people,date\nDEL,other,70,2020-05-31",
            "last day, 2020-05-30 (1 row, 70 people)",
        ),
        ("demand", "city,group,people,date\nDEL,other,70,2002-05-01", "over a year before"),
        ("closures", "airport,from,until\nAMM,2020-04-01,2020-04-30", "before the run's first day"),
        ("flights", "origin,arrival,seats\nDelhi,2020-05-05,9", "nobody waits in Delhi"),
        ("permits", f"city,from,until\nDLE,{MAY}", "nothing else in the scenario mentions DLE"),
        ("crews", "crew,types\nK1,Boeing 787 A330 A380", "the fleet has no A380"),
        ("sites", "site,rooms,date\nInn,5,2020-05-09", "no rooms anywhere before 2020-05-09"),
        ("requests", "request,date,origin,destination,people\n1,2020-05-02,A,B,1", "not used"),
    ],
)
def test_what_is_doubtful_gets_a_warning(tmp_path, table, text, said):
    (warning,) = scenario_with(tmp_path, **{table: text}).warnings
    assert warning.startswith(f"{table}.csv")
    assert said in warning


def test_an_unknown_site(tmp_path):
    flights = "origin,arrival,people,site\nDEL,2020-05-05,9,Sea Hotl"
    (problem,) = problems(tmp_path, sites="site,rooms\nSea Hotel,5", flights=flights)
    assert 'Did you mean "Sea Hotel"' in problem.remedy


def test_sites_are_sorted_and_the_later_reading_counts(tmp_path):
    sites = "site,rooms,date\nB,1,2020-05-03\nA,2,2020-05-02 14:00\nb,3,\nA,4,2020-05-02 09:00"
    observed = "date,people\n2020-05-02,7\n2020-05-02,8"
    scenario = loaded(tmp_path, sites=sites, observed=observed)
    assert scenario.tables["sites"][["site", "rooms"]].to_numpy().tolist() == [["B", 3], ["B", 1], ["A", 2]]
    assert scenario.tables["observed"]["people"].tolist() == [8]
    assert len(scenario.warnings) == 2


def test_defaults(tmp_path):
    tables = scenario_with(
        tmp_path,
        crews="crew,types\nK1,a330 boeing 787",
        flights="flight,origin,arrival,seats\nRJ1,DEL,2020-05-05,9\nRJ1,DEL,2020-05-06,9\n,DEL,2020-05-07,9",
        closures=f"airport,from,until\nAMM,{MAY}",
    ).tables
    assert tables["fleet"].loc[0, ["base", "location", "turnaround_minutes"]].tolist() == ["AMM", "AMM", 90]
    assert tables["crews"]["types"][0] == ["A330", "Boeing 787"]
    assert tables["flights"]["flight"].tolist() == ["RJ1", "RJ1 (2)", "Flight 3"]
    assert tables["closures"]["announced"][0] == tables["closures"]["from"][0]
    assert tables["sites"]["site"].tolist() == ["Quarantine"]
    assert np.isnan(tables["sites"]["rooms"][0])
    assert tables["registry"]["party_size"].dtype == tables["demand"]["people"].dtype == np.int64


def test_groups_without_weights(tmp_path):
    assert loaded(tmp_path).groups == {"everyone": 1}
    scenario = loaded(tmp_path, demand="city,group,people\nDEL,A,1\nDEL,b,1\nDEL,B,1")
    assert scenario.groups == {"A": 1, "b": 1}
    assert "all weigh 1" in scenario.warnings[0]


def test_a_timetable_needs_nothing_else(tmp_path):
    top = TOP + 'kind = "timetable"\n'
    rows = "1,M1,X,Y,2020-05-02 09:00,2020-05-02 10:00\n1,m1,Y,X,2020-05-01 09:00,2020-05-01 10:00\n"
    scenario = loaded(tmp_path, top=top, demand=None, fleet=None, timetable=TIMETABLE + rows)
    assert scenario.calendar.days == 30
    assert scenario.tables["fleet"][["aircraft", "location"]].to_numpy().tolist() == [["M1", "Y"]]
    assert scenario.tables["timetable"]["flight"].is_unique
    same_day = TIMETABLE + rows.replace("Y,X,2020-05-01", "X,Y,2020-05-01").replace("05-01", "05-02")
    assert problems(tmp_path, top=top, demand=None, fleet=None, timetable=same_day)[0].column == "flight"


def test_a_missing_table(tmp_path):
    (problem,) = problems(tmp_path, fleet=None)
    assert "no fleet table" in problem.message


def test_requests(tmp_path):
    top = TOP + 'kind = "dial-a-flight"\n'
    requests = (
        "request,date,origin,destination,people,pickup_from,pickup_until\n1,2020-05-02,AMM,AQJ,2,9:00,{}"
    )
    table = loaded(tmp_path, top=top, demand=None, requests=requests.format("24:00")).tables["requests"]
    assert [f"{table[name][0]:%d %H}" for name in ("booked", "pickup_from", "pickup_until")] == [
        "02 00",
        "02 09",
        "03 00",
    ]
    assert (
        problems(tmp_path, top=top, demand=None, requests=requests.format("8:00"))[0].column == "pickup_until"
    )


def test_an_airport_in_a_list_counts_as_mentioned(tmp_path):
    tables = {
        "fleet": "aircraft,seats,speed_kt,may_land_at\nP1,300,450,AMM DEL CAI ATH",
        "closures": "airport,from,until\nATH,2020-05-02,2020-05-03",
    }
    assert not any("nothing else" in warning for warning in loaded(tmp_path, **tables).warnings)
