"""Files, sheets, headers and rows that are not what they should be."""

import pickle

import pandas as pd
import pytest

from homebound.scenarios import ceilings
from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from tests.scenarios.builders import DEMAND, TOP, loaded, problems, write, write_workbook

ROWS = [["city", "people"], ["DEL", 100]]


def people(scenario):
    return scenario.tables["demand"]["people"].tolist()


def test_a_table_as_both_csv_and_workbook(tmp_path):
    write_workbook(tmp_path / "demand.xlsx", Sheet1=[["city", "people"], ["DEL", 7]])
    (problem,) = problems(tmp_path)
    assert '"demand.csv" and "demand.xlsx"' in problem.message
    assert people(loaded(tmp_path, '[tables.demand]\nfile = "demand.xlsx"')) == [7]


@pytest.mark.parametrize("name", ["closure.csv", "clousres.xlsx", "closures.txt", "closures.csv.csv"])
def test_a_misspelt_file_is_not_passed_over(tmp_path, name):
    (tmp_path / name).write_text("airport,from,until\n", encoding="utf-8")
    (problem,) = problems(tmp_path)
    assert problem.file == name
    assert "closures.csv" in problem.remedy


def test_other_files_are_left_alone(tmp_path):
    for name in ("~$demand.xlsx", "._demand.csv", "budget.csv", "demand old.csv", "README.md"):
        (tmp_path / name).write_bytes(b"\x00")
    (tmp_path / "Caps.CSV").write_text("airport,people,per\nAMM,5,day", encoding="utf-8")
    scenario = loaded(tmp_path)
    assert set(scenario.digests) == {"scenario.toml", "demand.csv", "fleet.csv", "Caps.CSV"}
    assert not scenario.warnings


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('file = "boook.xlsx"', 'Did you mean "book.xlsx"'),
        ('file = "book.xlsx"', "several sheets"),
        ('file = "book.xlsx"\nsheet = "Peple"', 'Did you mean "People"'),
        ('file = "book.xlsx"\nsheet = "People"\ncolumns = { city = "citty" }', 'Did you mean "city"'),
        ('file = "book.xlsx"\nsheet = "People"\ncolumns = { Town = "city" }', "Ours goes on the left"),
        ('file = "book.xlsx"\nsheet = "People"\nwhere = { city = "DELL" }', 'Did you mean "DEL"'),
        ('file = "data\\table.csv"', "forward slashes"),
        ("day_first = true", "There is no demand.csv"),
    ],
)
def test_a_wrong_name_under_tables(tmp_path, keys, said):
    write_workbook(tmp_path / "book.xlsx", People=ROWS, Other=ROWS)
    (problem,) = problems(tmp_path, f"[tables.demand]\n{keys}", demand=None)
    assert said in str(problem)


@pytest.mark.parametrize(
    ("demand", "said"),
    [
        (b"", "empty"),
        (b"\x89PNG\x00\x00\x01", "not a text file"),
        ("<html><table><tr><td>city</td></tr></table></html>", "web page"),
        ("city,people,date\nDEL,1,10:00", "a time of day with no date"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("city,people,people\nDEL,1,2", "stands twice"),
        ("city,persons\nDEL,1", "missing"),
        ('city,people\n"DEL,1\nDXB,2\n', "quote mark"),
        ('city,people,note\nDEL,1,"a\nDXB,2,b\nCAI,3,c"\n', "quote mark"),
        ("city,people\n,5\nDEL,1", "empty"),
    ],
)
def test_a_file_that_cannot_be_used(tmp_path, demand, said):
    (problem,) = problems(tmp_path, demand=demand)
    assert problem.file == "demand.csv"
    assert said in str(problem)


def test_rows_are_numbered_as_in_a_spreadsheet(tmp_path):
    demand = 'Title\n\ncity,people,note\nDEL,1,"two\nlines, really"\n\nDXB,x,\n'
    assert problems(tmp_path, demand=demand)[0].row == 6


def test_limits(tmp_path):
    with (tmp_path / "sites.csv").open("wb") as file:
        file.truncate(ceilings.FILE_BYTES + 1)
    fleet = "aircraft,seats\n" + "".join(f"P{n},1\n" for n in range(ceilings.AIRCRAFT + 1))
    demand = "city,people\n" + "DEL,30000000\n" * 2
    found = problems(
        tmp_path, fleet=fleet, demand=demand, flown="date,city,people\n" + "1\n" * (ceilings.ROWS + 200)
    )
    said = {problem.file: problem.message for problem in found}
    assert "500 MB" in said["sites.csv"]
    assert "5,000 rows" in said["fleet.csv"]
    assert "2,000,000 rows" in said["flown.csv"]
    assert "50,000,000" in said["demand.csv"]
    assert "3660" in problems(tmp_path, top="days = 3661")[0].message


def test_all_errors_come_at_once_and_survive_pickling(tmp_path):
    write(
        tmp_path,
        TOP + "[groups]\nA = 1\nB = 2",
        demand="city,group,people\nDEL,A,TBC\nLondon,C,5\nDEL,B,TBC",
        fleet="aircraft,seats\nP1,300\nP1,200",
        closures="airport,from,until\nAMM,2020-05-09,2020-05-02",
    )
    with pytest.raises(InputError) as caught:
        load(tmp_path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert [(problem.file, problem.row, problem.column) for problem in error.problems] == [
        ("closures.csv", 2, "until"),
        ("demand.csv", 2, "people"),
        ("demand.csv", 3, "group"),
        ("demand.csv", 3, "city"),
        ("fleet.csv", 2, "aircraft"),
        ("fleet.csv", 2, "speed_kt"),
    ]
    assert 'demand.csv, row 2, column "people": "TBC" is not a number (also row 4). Type a number.' in str(
        error
    )


def test_a_column_of_faults_is_summed_up(tmp_path):
    found = problems(tmp_path, demand=DEMAND + "".join(f"DEL,x{n}\n" for n in range(1000)))
    assert len(found) == 26
    assert "975 more rows" in found[-1].message


class TestDemand:
    GROUPS = "[groups]\nA = 2\nB = 1\n"
    CUMULATIVE = GROUPS + "[tables.demand]\ncumulative = true\n"

    def rows(self, scenario, table="demand"):
        frame = scenario.tables[table]
        return list(zip(frame["city"], frame["group"], frame["date"].dt.day, frame["people"], strict=True))

    def test_groups_across_the_columns(self, tmp_path):
        wide = loaded(
            tmp_path, self.GROUPS, demand='City,a,B,Total\nDEL,"1,200",,1200\nDXB,-,5,5\nTotal,1200,5,1205'
        )
        long = loaded(tmp_path, self.GROUPS, demand="city,group,people\nDEL,A,1200\nDXB,B,5")
        pd.testing.assert_frame_equal(wide.tables["demand"], long.tables["demand"])
        assert not wide.warnings

    def test_a_column_that_is_no_group(self, tmp_path):
        found = problems(tmp_path, self.GROUPS, demand="city,A,Bee,Notes\nDEL,TBC,2,call them")
        assert [(problem.row, problem.column) for problem in found] == [(1, "Bee"), (2, "A")]

    def test_running_totals_in_any_order(self, tmp_path):
        demand = "city,group,date,people\n" + "".join(
            f"{city},A,2020-05-0{day},{total}\n"
            for city, day, total in (
                ("DEL", 3, 12),
                ("DEL", 1, 10),
                ("DXB", 1, 4),
                ("del", 2, 15),
                ("DXB", 2, 4),
            )
        )
        scenario = loaded(tmp_path, self.CUMULATIVE, demand=demand)
        assert self.rows(scenario) == [("DEL", "A", 1, 10), ("DXB", "A", 1, 4), ("DEL", "A", 2, 5)]
        assert self.rows(scenario, "withdrawals") == [("DEL", "A", 3, 3)]

    def test_running_totals_across_the_columns(self, tmp_path):
        demand = "city,date,A,B\nDEL,2020-05-01,5,\nDEL,2020-05-02,,2\nDEL,2020-05-03,6,2"
        scenario = loaded(tmp_path, self.CUMULATIVE, demand=demand)
        assert self.rows(scenario) == [("DEL", "A", 1, 5), ("DEL", "B", 2, 2), ("DEL", "A", 3, 1)]
        assert "row 3: an empty running total" in scenario.warnings[0]

    def test_towns_that_share_an_airport_keep_their_own_totals(self, tmp_path):
        demand = "city,group,date,people\nAgra,A,2020-05-01,9\nNoida,A,2020-05-01,4"
        scenario = loaded(
            tmp_path, self.CUMULATIVE, demand=demand, places="place,airport\nAgra,DEL\nNoida,DEL"
        )
        assert people(scenario) == [9, 4]

    def test_two_totals_for_one_day(self, tmp_path):
        demand = "city,group,date,people\nDEL,A,2020-05-01,9\nDEL,A,2020-05-01,4"
        assert problems(tmp_path, self.CUMULATIVE, demand=demand)[0].row == 3
