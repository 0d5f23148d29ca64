"""What could be read in two ways is refused, with the setting that settles it."""

import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from homebound.scenarios.reading.dates import read_clock, read_time
from homebound.scenarios.reading.numbers import readings
from tests.scenarios.builders import TOP, loaded, problems, write_workbook

LONDON = 'start = 2020-03-01\ndays = 300\nhome = "LHR"\ntimezone = "Europe/London"\n'


def dated(*dates):
    return "city,people,date\n" + "".join(f"DEL,1,{date}\n" for date in dates)


def dates(scenario):
    return [time.isoformat() for time in scenario.tables["demand"]["date"]]


@pytest.mark.parametrize(
    ("demand", "people"),
    [
        ('city,people\nDEL,"1,000"', [1000]),
        ("city,people\nDEL,1.200", [1200]),  # 1.2 people cannot be meant
        ("city;people\nDEL;1.000\nDXB;2.500", [1000, 2500]),
        ("city;people\nDEL;1,000\nDXB;300,0", [1, 300]),
        ('city,people\nDEL,"1,20,000"', [120000]),
        ("city,people\nDEL,1'200\nDXB,1.2E+03", [1200, 1200]),
    ],
)
def test_counts_that_can_mean_one_thing(tmp_path, demand, people):
    assert loaded(tmp_path, demand=demand).tables["demand"]["people"].tolist() == people


@pytest.mark.parametrize(("delimiter", "cell"), [(",", "300.000"), (";", "300.000"), (";", "300,000")])
def test_a_count_that_can_mean_two(tmp_path, delimiter, cell):
    demand = f"city{delimiter}people\nDEL{delimiter}{cell}"
    (problem,) = problems(tmp_path, demand=demand)
    assert "300 or 300000" in problem.message
    assert "decimal =" in problem.remedy
    for mark in ".,":
        scenario = loaded(tmp_path, f'[tables.demand]\ndecimal = "{mark}"', demand=demand)
        assert scenario.tables["demand"]["people"][0] == (300 if mark in cell else 300_000)


def test_a_fraction_of_people_is_not_taken_for_thousands(tmp_path):
    (problem,) = problems(tmp_path, demand="city,people\nDEL,300.0\nDXB,12.125")
    assert (problem.row, problem.message) == (3, '"12.125" is not a whole number')


def test_a_measure_takes_the_mark_that_the_table_shows(tmp_path):
    fleet = "aircraft;seats;speed_kt;range_nm\nP1;300;{};1.200"
    assert loaded(tmp_path, fleet=fleet.format("450,5")).tables["fleet"]["range_nm"][0] == 1200
    assert loaded(tmp_path, fleet=fleet.format("450.5")).tables["fleet"]["range_nm"][0] == 1.2
    assert problems(tmp_path, fleet=fleet.format("450"))[0].column == "range_nm"


@pytest.mark.parametrize(
    "cell", ["12.5", "-3", "1e99", "inf", "~200", "100-200", "12%", "1 2", '"1,2,3"', "n/a"]
)
def test_what_is_no_count(tmp_path, cell):
    (problem,) = problems(tmp_path, demand=f"city,people\nDEL,{cell}")
    assert (problem.file, problem.row, problem.column) == ("demand.csv", 2, "people")
    assert problem.value == cell.strip('"')


def test_not_applicable_is_mentioned(tmp_path):
    scenario = loaded(tmp_path, fleet="aircraft,seats,speed_kt,range_nm\nP1,9,400,-\nP2,9,400,n/a")
    assert scenario.tables["fleet"]["range_nm"].isna().all()
    assert "row 3: range_nm" in scenario.warnings[0]


@pytest.mark.parametrize("demand", ["city,people\nDEL,1,200\n", "city,people,note\nDEL,1,200,\nDXB,5,\n"])
def test_a_thousands_comma_without_quotes(tmp_path, demand):
    (problem,) = problems(tmp_path, demand=demand)
    assert problem.row == 2
    assert "more cells" in problem.message


@given(st.integers(0, 10**11), st.sampled_from(",. "))
def test_any_grouped_number_can_be_read_back(number, separator):
    assert number in readings(f"{number:,}".replace(",", separator)).values()


def test_day_or_month_first_is_never_guessed(tmp_path):
    demand = dated("05/05/2020", "03/05/2020", "04/05/2020")
    (problem,) = problems(tmp_path, demand=demand)
    assert (problem.row, problem.value) == (3, "03/05/2020")
    assert "day_first" in problem.remedy
    assert dates(loaded(tmp_path, "[tables.demand]\nday_first = true", demand=demand))[1][:10] == "2020-05-03"
    assert (
        dates(loaded(tmp_path, "[tables.demand]\nday_first = false", demand=demand))[1][:10] == "2020-03-05"
    )


def test_both_orders_in_one_table(tmp_path):
    (problem,) = problems(tmp_path, demand=dated("13/05/2020", "14/05/2020", "05/15/2020"))
    assert problem.row == 4
    (problem,) = problems(tmp_path, "[tables.demand]\nday_first = false", demand=dated("13/05/2020"))
    assert "`day_first`" in problem.message


def test_dates_that_excel_half_converted(tmp_path):
    # An American Excel turns 03/05/2020 into 5 March, and leaves 13/05/2020 as text.
    rows = [["city", "people", "date"], ["DEL", 1, dt.date(2020, 3, 5)], ["DEL", 1, "13/05/2020"]]
    write_workbook(tmp_path / "demand.xlsx", Sheet1=rows)
    assert "exchanged" in loaded(tmp_path, demand=None).warnings[0]


@pytest.mark.parametrize(
    "cell",
    ["31/04/2020", "2020-05-01 25:00", "soon", "2020", "12:00", "1 July", "0001-01-01", "202005011200"],
)
def test_what_is_no_date(tmp_path, cell):
    (problem,) = problems(tmp_path, demand=dated(cell))
    assert (problem.column, problem.value) == ("date", cell)


def test_a_time_that_the_clocks_skip(tmp_path):
    (problem,) = problems(tmp_path, top=LONDON, demand=dated("2020-03-29 01:30"))
    assert "does not exist" in problem.message
    scenario = loaded(tmp_path, '[tables.demand]\ntimezone = "UTC"', LONDON, demand=dated("2020-03-29 01:30"))
    assert dates(scenario) == ["2020-03-29T02:30:00+01:00"]


def test_a_time_that_the_clocks_repeat(tmp_path):
    demand = dated("2020-10-25 01:30")
    assert "repeated_hour" in problems(tmp_path, top=LONDON, demand=demand)[0].remedy
    for which, offset in (("first", "+01:00"), ("second", "+00:00")):
        scenario = loaded(tmp_path, f'[tables.demand]\nrepeated_hour = "{which}"', LONDON, demand=demand)
        assert dates(scenario) == [f"2020-10-25T01:30:00{offset}"]


def test_a_date_whose_midnight_is_skipped_or_repeated(tmp_path):
    scenario = loaded(
        tmp_path, top=TOP + 'timezone = "Asia/Amman"\n', demand=dated("2020-03-27", "2020-10-30")
    )
    assert dates(scenario) == ["2020-03-27T01:00:00+03:00", "2020-10-30T00:00:00+03:00"]


@given(st.datetimes(dt.datetime(1980, 1, 1), dt.datetime(2099, 1, 1)), st.integers(-48, 56))
def test_iso_times_agree_with_the_standard_library(moment, quarters):
    moment = moment.replace(tzinfo=dt.timezone(dt.timedelta(minutes=15 * quarters)))
    assert read_time(moment.isoformat(), "Asia/Amman", "--at") == moment.replace(second=0, microsecond=0)


def test_times_of_day():
    typed = {"6:30": 390, "0630": 390, "6h30": 390, "6 pm": 1080, "12:05 AM": 5, "0.25": 360, "24:00": 1440}
    assert {text: read_clock(text) for text in typed} == typed
    assert [read_clock(text) for text in ("6", "6.30", "24:01", "13 pm", "")] == [None] * 5
