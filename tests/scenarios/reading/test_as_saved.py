"""Files as form tools, spreadsheets and hurried people save them. All are synthetic."""

import pandas as pd
import pytest
import xlsxwriter

from tests.scenarios.builders import loaded, problems, write_workbook

NEW_YORK = 'start = 2020-01-10\ndays = 300\nhome = "JFK"\ntimezone = "America/New_York"\n'
TIMETABLE = 'kind = "timetable"\nstart = 2031-04-08\ndays = 2\ntimezone = "America/Chicago"\n'
LEGS = "flight,aircraft,origin,destination,departure,arrival\n"
LOCAL = (
    LEGS + "11,J1,MDW,BWI,2031-04-08 07:00,2031-04-08 09:45\n12,J1,BWI,MDW,2031-04-08 11:20,2031-04-08 12:20"
)


def said(scenario, words):
    return [warning for warning in scenario.warnings if words in warning]


def dates(scenario):
    return scenario.tables["demand"]["date"].tolist()


def timetable(folder, rows, more="", read=loaded, **tables):
    return read(folder, more, TIMETABLE, demand=None, fleet=None, timetable=rows, **tables)


@pytest.mark.parametrize("step", [1, 7])
def test_a_site_that_drops_out_of_a_log_gets_a_warning(tmp_path, step):
    def log(later):
        return "date,site,rooms\n" + "\n".join(
            f"2020-05-{1 + step * n:02},{'Palm' if n < 3 else later},200" for n in range(5)
        )

    assert said(loaded(tmp_path, sites=log("Palm Court")), '"Palm" drops out')
    assert not loaded(tmp_path, sites=log("PALM")).warnings


def test_a_list_of_changes_is_no_log(tmp_path):
    sites = "date,site,rooms\n2020-05-01,A,50\n2020-05-05,A,80\n2020-05-09,A,60\n2020-05-20,B,10"
    assert not loaded(tmp_path, sites=sites).warnings


def test_a_name_that_drifts_in_running_totals_gets_a_warning(tmp_path):
    demand = "date,city,people\n2020-05-01,CAI,100\n2020-05-02,CAI,120\n2020-05-03,HECA,130"
    assert said(loaded(tmp_path, "[tables.demand]\ncumulative = true", demand=demand), '"CAI" drops out')


def test_local_times_are_noticed_and_can_be_read(tmp_path):
    assert said(timetable(tmp_path, LOCAL), "look local")
    scenario = timetable(tmp_path, LOCAL, '[tables.timetable]\ntimezone = "local"')
    flights = scenario.tables["timetable"]
    assert ((flights["arrival"] - flights["departure"]) / pd.Timedelta(minutes=1)).tolist() == [105, 120]
    assert not scenario.warnings


def test_times_on_one_clock_do_not_look_local(tmp_path):
    assert not timetable(tmp_path, LEGS + "11,J1,MDW,BWI,2031-04-08 07:00,2031-04-08 08:45").warnings


def test_a_local_time_needs_its_airports_zone(tmp_path):
    rows, more = LOCAL.replace("BWI", "Strip"), '[tables.timetable]\ntimezone = "local"'
    assert 'time zone of "Strip"' in str(timetable(tmp_path, rows, more, problems)[0])
    scenario = timetable(tmp_path, rows, more, airports="code,timezone\nStrip,America/New_York")
    assert scenario.tables["timetable"]["arrival"][0] == pd.Timestamp("2031-04-08 09:45-04:00")


def test_a_closure_may_be_local_and_an_outage_not(tmp_path):
    closures = "airport,from,until\nDEL,2020-05-02 06:00,2020-05-03"
    row = (
        loaded(tmp_path, '[tables.closures]\ntimezone = "local"', closures=closures)
        .tables["closures"]
        .iloc[0]
    )
    assert (row["from"], row["until"]) == (
        pd.Timestamp("2020-05-02 00:30Z"),
        pd.Timestamp("2020-05-04 00:00Z"),
    )
    outages = "aircraft,from,until\nP1,2020-05-02 06:00,2020-05-03"
    assert "no airport" in str(problems(tmp_path, '[tables.outages]\ntimezone = "local"', outages=outages)[0])


def test_a_through_flight_keeps_its_number_on_each_leg(tmp_path):
    rows = "40,J1,DAL,HOU,2031-04-08 07:00,2031-04-08 08:00\n40,J1,HOU,MSY,2031-04-08 09:30,2031-04-08 10:30"
    assert timetable(tmp_path, LEGS + rows).tables["timetable"]["flight"].tolist() == ["40", "40 (2)"]


@pytest.mark.parametrize(
    ("codes", "is_doubtful"),
    [("IND PAK GBR", True), ("FRA CAN", True), ("DEL BOM PAK", True), ("DEL BOM FRA", False)],
)
def test_codes_of_countries_get_a_warning(tmp_path, codes, is_doubtful):
    demand = "city,people\n" + "\n".join(f"{code},7" for code in codes.split())
    assert bool(said(loaded(tmp_path, demand=demand), "countries too")) == is_doubtful


def test_a_confirmed_code_is_no_country(tmp_path):
    assert not loaded(tmp_path, demand="city,people\nIND,7", places="place,airport\nIND,IND").warnings


@pytest.mark.parametrize(
    ("place", "first"), [("KIV", "RMO"), ("FRU", "BSZ"), ("TSE", "NQZ"), ("Berlin", "BER")]
)
def test_the_airport_of_today_is_offered_first(tmp_path, place, first):
    assert f"It may be {first} " in str(problems(tmp_path, demand=f"city,people\n{place},7")[0])


def test_a_closed_airport_gets_a_warning_only_once_it_has_closed(tmp_path):
    scenario = loaded(tmp_path, demand="city,people\nTXL,7")
    assert not scenario.warnings
    assert said(scenario.changed(set={"start": "2022-01-01"}), "moved to BER")


@pytest.mark.parametrize("spoiled", ["5.55123E+14", '"5,55123E+14"', "1E+15", "555123456789012000", "#REF!"])
def test_spoiled_ids_are_no_duplicates(tmp_path, spoiled):
    (problem,) = problems(tmp_path, registry="id,city,registered\n" + f"{spoiled},CAI,2020-05-02\n" * 2)
    assert "formatted as text" in str(problem)


def test_a_workbook_may_count_from_1904(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "demand.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["city", "people", "date"])
        sheet.write_row(1, 0, ["DEL", 5, 42491])
    assert dates(loaded(tmp_path, demand=None)) == [pd.Timestamp("2020-05-02", tz="UTC")]


def test_such_a_number_in_a_csv_file_gets_a_warning(tmp_path):
    assert said(loaded(tmp_path, demand="city,people,date\nDEL,5,42491"), "1904")


@pytest.mark.parametrize(("cell", "cause"), [("########", "too narrow"), ("00/01/1900", "day zero")])
def test_a_spoiled_date_is_refused_with_its_cause(tmp_path, cell, cause):
    assert cause in str(problems(tmp_path, demand=f"city,people,date\nDEL,5,{cell}")[0])


@pytest.mark.parametrize("cell", ["", "-", "n/a"])
def test_an_empty_running_total_is_unchanged(tmp_path, cell):
    demand = f"date,city,people\n2020-05-01,CAI,100\n2020-05-02,CAI,{cell}\n2020-05-03,CAI,160"
    scenario = loaded(tmp_path, "[tables.demand]\ncumulative = true", demand=demand)
    assert scenario.tables["demand"]["people"].tolist() == [100, 60]
    assert said(scenario, "row 3: an empty running total")


@pytest.mark.parametrize(
    ("headings", "cells", "status"),
    [
        ("_id,_status,_validation_status,end", "7,submitted_via_web,Approved,2020-05-02", None),
        ("_status,Status", "submitted_via_web,withdrawn", "withdrawn"),
        ("_status", "withdrawn", "withdrawn"),
        ("ResponseId,Status,EndDate", "R_1,IP Address,2020-05-02", None),
    ],
)
def test_a_form_tools_columns_are_its_own(tmp_path, headings, cells, status):
    scenario = loaded(tmp_path, registry=f"id,city,registered,{headings}\nA,CAI,2020-05-02,{cells}")
    assert scenario.tables["registry"]["status"].fillna("").tolist() == [status or ""]
    assert not scenario.warnings


@pytest.mark.parametrize(
    "rows",
    [
        "#loc+code,#affected+ind",
        "#loc +code, #affected +f",
        ",#affected",
        'Where?,How many?\n"{""ImportId"":1}",',
    ],
)
def test_further_rows_of_headings_are_skipped(tmp_path, rows):
    scenario = loaded(tmp_path, demand=f"City,People\n{rows}\nCAI,120\nDOH,80")
    assert scenario.tables["demand"]["people"].tolist() == [120, 80]


@pytest.mark.parametrize("cell", ["", "TBC"])
def test_an_unfinished_row_matters_only_in_the_run(tmp_path, cell):
    scenario = loaded(tmp_path, sites=f"date,site,rooms\n2020-05-01,Palm,200\n2020-09-01,Palm,{cell}")
    assert scenario.tables["sites"]["rooms"].tolist() == [200]
    assert said(scenario, "row 3")
    with pytest.raises(Exception, match='row 3, column "rooms"'):
        scenario.changed(set={"days": 200})


def test_values_give_every_row_one_value(tmp_path):
    more = '[tables.demand]\nvalues = { city = "CAI", date = 2020-05-03 }'
    scenario = loaded(tmp_path, more, demand="people\n40\n60")
    assert scenario.tables["demand"][["city", "people"]].to_numpy().tolist() == [["CAI", 40], ["CAI", 60]]
    assert set(dates(scenario)) == {pd.Timestamp("2020-05-03", tz="UTC")}
    assert said(loaded(tmp_path, more), 'column "city" is not read')
    assert 'Did you mean "city"' in str(problems(tmp_path, more.replace("city", "cty"))[0])


@pytest.mark.parametrize("cell", ["5/14", "14/5", "14.5.", "14-May", "May 14th", "Thu 14 May", "5/14 0:00"])
def test_a_date_with_no_year_is_the_one_in_the_run(tmp_path, cell):
    demand = f"city,people,date\nDEL,5,{cell}"
    assert dates(loaded(tmp_path, demand=demand)) == [pd.Timestamp("2020-05-14", tz="UTC")]
    long_run = 'start = 2020-05-01\ndays = 400\nhome = "AMM"\n'
    assert "year is missing" in str(problems(tmp_path, top=long_run, demand=demand)[0])


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        ("2020/01/11 9:14:08 PM EST", "2020-01-11 21:14-05:00"),
        ("2020-07-11 09:00 ET", "2020-07-11 09:00-04:00"),
        ("2020-11-01 01:30 EDT", "2020-11-01 01:30-04:00"),
        ("2020-11-01 01:30 EST", "2020-11-01 01:30-05:00"),
        ("2020-01-11 09:00 (CET)", "2020-01-11 09:00+01:00"),
    ],
)
def test_a_zones_letters_give_the_offset(tmp_path, cell, meant):
    assert dates(loaded(tmp_path, top=NEW_YORK, demand=f"city,people,date\nLIM,5,{cell}")) == [
        pd.Timestamp(meant)
    ]


@pytest.mark.parametrize("cell", ["2020-01-11 09:00 IST", "2020-07-11 09:00 EST", "2020-01-11 09:00 XYZ"])
def test_doubtful_letters_are_refused(tmp_path, cell):
    (problem,) = problems(tmp_path, top=NEW_YORK, demand=f"city,people,date\nLIM,5,{cell}")
    assert "zone's letters" in str(problem)


def test_the_tables_zone_settles_doubtful_letters(tmp_path):
    demand = "city,people,date\nDEL,5,2020-05-02 09:00 AST"
    scenario = loaded(tmp_path, '[tables.demand]\ntimezone = "Asia/Riyadh"', demand=demand)
    assert dates(scenario) == [pd.Timestamp("2020-05-02 06:00Z")]


@pytest.mark.parametrize("heading", ["Deadline", "Max wait", "stay_days"])
def test_a_column_that_looks_like_a_rule_gets_a_warning(tmp_path, heading):
    demand = f"city,people,{heading},Notes\nDEL,5,3,x"
    (warning,) = loaded(tmp_path, demand=demand).warnings
    assert f'"{heading}" is not read' in warning
    assert not loaded(tmp_path, f'[tables.demand]\nignore = "{heading}"', demand=demand).warnings


def test_a_sheet_named_like_a_table_is_not_passed_over_in_silence(tmp_path):
    write_workbook(tmp_path / "demand.xlsx", demand=[["city", "people"], ["DEL", 5]], Closures=[["airport"]])
    assert said(loaded(tmp_path, demand=None), 'sheet "Closures" is not read')


def test_a_row_of_units_is_refused_as_one(tmp_path):
    (problem,) = problems(tmp_path, fleet="aircraft,seats,speed_kt\n,pax,km/h\nP1,300,830")
    assert (problem.row, "row of units" in problem.message) == (2, True)


def test_an_export_with_no_rows_gets_a_warning(tmp_path):
    assert said(loaded(tmp_path, demand="city,people"), "no rows")


def test_a_code_may_be_typed_in_wide_letters(tmp_path):
    airports = loaded(tmp_path, demand="city,people\n\uff24\uff25\uff2c,5").tables["airports"]
    assert airports["latitude"].notna().all()


def test_settings_copied_with_their_code_fence_say_so(tmp_path):
    assert "backticks" in str(problems(tmp_path, top="```toml\n")[0])


@pytest.mark.parametrize("word", ["Completed", "Annulé"])
def test_a_status_that_may_be_the_users_own_gets_a_warning(tmp_path, word):
    scenario = loaded(
        tmp_path, registry=f"id,city,registered,Submission ID,Status\nA,CAI,2020-05-02,1,{word}"
    )
    assert scenario.tables["registry"]["status"].isna().all()
    assert said(scenario, "form tool's own")
