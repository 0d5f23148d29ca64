"""A network's tables as people type them, and older scenarios that use their names for something else."""

import pytest

from homebound.scenarios.check_summary import check_summary
from homebound.scenarios.cleaning.network import weekday_numbers
from homebound.scenarios.disruptions.events import disrupt
from homebound.scenarios.load import load_draft
from homebound.scenarios.overrides import Overrides
from homebound.sim.simulate import simulate
from tests.scenarios.builders import TOP, loaded, problems, write_workbook

HOMES = 'start = 2020-05-01\ndays = 30\nhome = ["DEL", "COK"]\n'
SERVICES = "flight,origin,destination,weekdays,departure,seats,flight_minutes\n"
BOUND = "city,destination,people\nDXB,DEL,300\nDXB,COK,100\nSIN,COK,50\nLHR,,80"


def destinations(scenario):
    return scenario.tables["demand"]["destination"].fillna("").tolist()


def warned(scenario, *words):
    return any(all(word in warning for word in words) for warning in scenario.warnings)


@pytest.mark.parametrize("typed", ["DEL COK", '"del, cok"', "DEL;COK", "DEL or COK", "DEL/COK", "VIDP COK"])
def test_a_list_of_homes(tmp_path, typed):
    scenario = loaded(tmp_path, top=HOMES, demand=f"city,destination,people\nDXB,{typed},5\nSIN,Any,1")
    assert (destinations(scenario), scenario.warnings) == (["DEL; COK", ""], ())


def test_a_place_of_two_words_is_never_split(tmp_path):
    tables = {
        "places": "place,airport\nNew Delhi,DEL",
        "demand": "city,destination,people\nDXB,New Delhi,5\nSIN,New Delhi COK,1",
        "caps": "airport,people,per\nNew Delhi,9,day",
        "sites": "site,airport,rooms\nA,new delhi,9",
    }
    scenario = loaded(tmp_path, top=HOMES, **tables)
    assert destinations(scenario) == ["DEL", "DEL; COK"]
    assert [scenario.tables[name]["airport"].tolist() for name in ("caps", "sites")] == [["DEL"]] * 2
    (problem,) = problems(tmp_path / "b", top=HOMES, demand="city,people\nDXB,5", caps=tables["caps"])
    assert problem.value == "New Delhi"


@pytest.mark.parametrize(
    ("table", "text", "heading"),
    [
        ("demand", "city,people,destination\nDEL,60,Dead Sea Hotel\nDEL,40,Irbid", "destination"),
        ("demand", "city,people,destinations\nDEL,100,3", "destinations"),
        ("airports", "code,parking\nAMM,north apron", "parking"),
        ("airports", "code,danger\nDEL,high\nAMM,2\nCAI,low", "danger"),
        ("airports", "code,layover\nDEL,Hotel Ashok", "layover"),
        ("airports", "code,no_show\nDEL,12", "no_show"),
        ("fleet", "aircraft,seats,speed_kt,may_land_at\nP1,300,450,paved runways", "may_land_at"),
        ("fleet", "aircraft,seats,speed_kt,max_duty_hours\nP1,300,450,see manual", "max_duty_hours"),
        ("routes", "name,stops\nBlue line,12", "origin"),
        ("routes", "origin,destination,airline\nDEL,AMM,RJ\nDEL,AMM,AI", "flight_minutes"),
        ("hubs", "airport,airline\nAMM,RJ", "beds"),
        ("deadlines", "task,due\nVisas,2020-05-03", "last_departure"),
        ("services", "", "empty"),
        ("service", "meal,price\nLunch,3", "services"),
    ],
)
def test_a_namesake_is_passed_over_with_a_warning(tmp_path, table, text, heading):
    scenario, plain = loaded(tmp_path / "a", **{table: text}), loaded(tmp_path / "b")
    assert warned(scenario, f"{table}.csv", heading, "not read")
    assert simulate(scenario, extras=False).summary["weighted_wait_days"] == pytest.approx(
        simulate(plain, extras=False).summary["weighted_wait_days"]
    )


def test_a_sheet_of_such_a_name_is_not_read_unasked(tmp_path):
    tmp_path.mkdir(exist_ok=True)
    write_workbook(tmp_path / "book.xlsx", Demand=[["city", "people"], ["DEL", 5]], Routes=[["bus"], ["12"]])
    assert warned(loaded(tmp_path, 'tables.demand.file = "book.xlsx"', demand=None), "Routes", "not read")


def test_a_registry_s_own_destinations_go_no_further(tmp_path):
    registry = (
        "id,city,registered,destination\nA,DEL,2020-04-01,12 Olive Street\nA,DEL,2020-04-01,Olive St 12"
    )
    scenario = loaded(tmp_path, registry=registry)
    assert warned(scenario, "destination", "not read")
    assert not warned(scenario, "Olive")
    assert scenario.tables["registry"]["destination"].isna().tolist() == [True]


def test_one_mistyped_home_spoils_only_its_row_and_is_an_error_where_the_column_is_named(tmp_path):
    demand = BOUND + "\nSIN,CKO,1"
    scenario = loaded(tmp_path, top=HOMES, demand=demand)
    assert destinations(scenario) == ["DEL", "COK", "COK", "", ""]
    assert warned(scenario, "row 6", "CKO", "DEL, COK")
    (problem,) = problems(tmp_path, 'tables.demand.columns.destination = "destination"', HOMES, demand=demand)
    assert (problem.row, problem.value) == (6, "CKO")


def test_a_table_may_have_any_name_and_headings(tmp_path):
    toml = '[tables.hubs]\nfile = "camps.csv"\ncolumns = { airport = "Where", beds = "Cots" }'
    toml += "\nvalues.processing_hours = 2"
    hubs = loaded(tmp_path, toml, camps='Where,Cots\nlca,"1,200"').tables["hubs"]
    assert hubs[["beds", "processing_hours"]].to_numpy().tolist() == [[1200, 2]]
    assert problems(tmp_path, toml, camps="Where,Tents\nLCA,3")[0].column == "Cots"


@pytest.mark.parametrize(
    ("table", "text", "column"),
    [
        ("hubs", "airport,beds\nAMM,10", "airport"),
        ("hubs", "airport,beds\nLCA,many", "beds"),
        ("deadlines", "city,last_departure\nDEL,soon", "last_departure"),
        ("deadlines", "city,last_departure\nAMM,2020-05-09", "city"),
        ("routes", "origin,destination,flight_minutes\nAMM,DEL,0", "flight_minutes"),
        ("routes", "origin,destination,flight_minutes\nAMM,DEL,1e9", "flight_minutes"),
        ("services", SERVICES + "X1,DEL,AMM,sometimes,10:00,5,300", "weekdays"),
        ("services", SERVICES + "X1,DEL,CAI,daily,10:00,5,300", "destination"),
    ],
)
def test_a_fault_in_one_of_our_tables_is_an_error(tmp_path, table, text, column):
    problem = problems(tmp_path, **{table: text})[0]
    assert (problem.file, problem.row, problem.column) == (f"{table}.csv", 2, column)
    assert problem.remedy


@pytest.mark.parametrize(
    ("typed", "days"),
    [
        *[
            (typed, "135")
            for typed in ("Mon Wed Fri", "mo, we, fr", "1.3.5..", "Mondays, Wednesdays and Fridays")
        ],
        *[("Daily", "1234567"), ("Sat-Mon", "167"), ("Tues/Thurs", "24"), ("S", None), ("8", None)],
    ],
)
def test_weekdays(typed, days):
    assert weekday_numbers(typed) == days


def test_a_network_s_input_is_a_repatriation_s_alone(tmp_path):
    scenario = loaded(
        tmp_path,
        "planning.max_pickups = 2\ncrews.max_duty_hours = 9",
        'kind = "air-service"\n' + TOP,
        demand=None,
        requests="request,date,origin,destination,people\nR,2020-05-02,AMM,AQJ,1",
        airports="code,parking\nAMM,2",
        hubs="airport,beds\nLCA,many",
    )
    assert all(warned(scenario, word, "not") for word in ("max_pickups", "max_duty_hours", "parking", "hubs"))


@pytest.mark.parametrize("key", ["day_value", "max_cost"])
def test_money_needs_prices(tmp_path, key):
    assert warned(loaded(tmp_path, f"planning.{key} = 50"), key, "no flight has a price")
    assert not loaded(
        tmp_path, f"planning.{key} = 50", fleet="aircraft,seats,speed_kt,cost_per_nm\nP,9,450,8"
    ).warnings


def test_check_says_the_network_back(tmp_path):
    loaded(
        tmp_path,
        top=HOMES,
        demand=BOUND,
        hubs="airport,beds,processing_hours\nMCT,400,1.5",
        deadlines="city,last_departure\nDXB,2020-05-09 18:00",
        services=SERVICES + "X1,SIN,COK,26,9:05,30,260",
        routes="origin,destination,allowed\nLHR,COK,no",
    )
    figures = check_summary(load_draft(tmp_path, Overrides())[0])
    assert figures["destinations"] == {"DEL": 300, "COK": 150, "any home": 80}
    assert figures["network"] == [
        "Nothing leaves DXB after Sat 2020-05-09 18:00 (UTC)",
        "MCT is a hub with 400 beds, and 1.5 h of processing",
        "No aircraft may fly from LHR to COK",
        "X1 leaves SIN for COK on Tue Sat at 09:05 (Asia/Singapore), with 30 seats",
    ]


def shares(demand):
    people = (
        demand[demand["generated"]]
        .fillna({"destination": "any"})
        .groupby(["city", "destination"])["people"]
        .sum()
    )
    return pytest.approx((people / people.groupby("city").transform("sum")).to_dict(), abs=0.04)


def test_those_who_are_expected_share_the_destinations_of_their_city(tmp_path):
    toml = "[registrations]\npeople = 20000\nuntil = 2020-05-20\ncities = { DXB = 1, LHR = 1, KWI = 1 }"
    demand = loaded(tmp_path, toml, HOMES, demand=BOUND).tables["demand"]
    everyone = {("KWI", "DEL"): 300 / 530, ("KWI", "COK"): 150 / 530, ("KWI", "any"): 80 / 530}
    assert shares(demand) == {("DXB", "DEL"): 0.75, ("DXB", "COK"): 0.25, ("LHR", "any"): 1} | everyone
    assert demand["people"].sum() == 20_530


def test_surges_keep_destinations_and_lost_rooms_keep_a_shared_site(tmp_path):
    toml = "[[uncertainty.surges]]\nevery_days = 5\nshare = 0.5\ndays = 2\n"
    toml += "[[uncertainty.room_losses]]\nevery_days = 5\nshare = 0.5\ndays = 2\n[planning]\nbudget = 50"
    scenario = loaded(tmp_path, toml, HOMES, demand=BOUND, sites="site,airport,rooms\nA,DEL COK,900")
    disrupted, found = disrupt(scenario, scenario.settings.uncertainty)
    assert {each.kind for each in found} == {"surge", "room_loss"}
    others = {("SIN", "COK"): 1, ("LHR", "any"): 1}
    assert shares(disrupted.tables["demand"]) == {("DXB", "DEL"): 0.75, ("DXB", "COK"): 0.25} | others
    assert set(disrupted.tables["sites"]["airport"]) == {"DEL; COK"}
    assert simulate(disrupted, extras=False).summary["failed_solves"] == 0
