"""What is particular to workbooks. The synthetic ones in tests/fixtures/workbooks were saved by LibreOffice."""

import datetime as dt
import re
import shutil
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from homebound.scenarios.reading.workbook import Workbook
from tests.scenarios.builders import loaded, problems, write_workbook

FIXTURES = Path(__file__).parents[2] / "fixtures" / "workbooks"


def test_a_workbook_s_errors_and_merged_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "demand.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["city", "people", "date"])
        sheet.merge_range(1, 0, 2, 0, "DEL")
        sheet.write_column(1, 1, [5, 6])
        sheet.write_formula(2, 2, "=NA()", None, "#N/A")
    (problem,) = problems(tmp_path, demand=None)
    assert (problem.row, problem.column, problem.value) == (3, "date", "#N/A")


def test_midnight_in_a_workbook_is_a_time_if_it_is_shown_as_one(tmp_path):
    begins = dt.date(2020, 5, 2)
    ends = [dt.datetime(2020, 5, 3), dt.date(2020, 5, 3)]
    write_workbook(
        tmp_path / "closures.xlsx", A=[["airport", "from", "until"], *(["AMM", begins, e] for e in ends)]
    )
    assert loaded(tmp_path).tables["closures"]["until"].dt.day.tolist() == [3, 4]


def test_a_stray_cell_in_the_far_corner(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "demand.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["city", "people"])
        sheet.write(20_000, 16_000, "x")
    assert "stray cells" in problems(tmp_path, demand=None)[0].remedy


def test_a_merged_type_or_range_holds_for_each_aircraft(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "fleet.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["aircraft", "seats", "speed_kt", "type", "range_nm"])
        for row in (1, 2):
            sheet.write_row(row, 0, [f"P{row}", 180, 450])
        sheet.merge_range(1, 3, 2, 3, 737)
        sheet.merge_range(1, 4, 2, 4, 2900)
    fleet = loaded(tmp_path, fleet=None).tables["fleet"]
    assert fleet[["type", "range_nm"]].to_numpy().tolist() == [["737", 2900], ["737", 2900]]


@pytest.mark.parametrize("merged", [1200, "1,200"])
def test_a_merged_number_of_people_counts_once(tmp_path, merged):
    with xlsxwriter.Workbook(tmp_path / "demand.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["city", "A", "B"], ["DEL", 1], ["DXB", 2]]):
            sheet.write_row(number, 0, row)
        sheet.merge_range(1, 2, 2, 2, merged)
    scenario = loaded(tmp_path, "[groups]\nA = 2\nB = 1", demand=None)
    assert scenario.tables["demand"]["people"].tolist() == [1, 1200, 2]
    assert "row 3: the merged cell of B" in scenario.warnings[0]


@pytest.mark.parametrize("file", ["book.xls", "book.ods"])
def test_other_formats_are_read_and_say_what_they_may_hide(tmp_path, file, monkeypatch):
    shutil.copy(FIXTURES / file, tmp_path)
    opened, open_book = [], Workbook.__init__
    monkeypatch.setattr(Workbook, "__init__", lambda *given: opened.append(open_book(*given)))
    sources = "".join(f'[tables.{name}]\nfile = "{file}"\n' for name in ("demand", "fleet", "closures"))
    scenario = loaded(tmp_path, sources, demand=None, fleet=None)
    demand, fleet = scenario.tables["demand"], scenario.tables["fleet"]
    assert demand["people"].tolist() == [1200, 30]
    assert demand["date"].dt.strftime("%d %H:%M").tolist() == ["02 00:00", "03 14:30"]
    assert fleet[["aircraft", "speed_kt"]].to_numpy().tolist() == [["Aéro 1", 450.125], ["P2", 480]]
    midnight, error = scenario.warnings
    assert 'sheet "Closures", row 2: `until` is read as a date' in midnight
    assert 'sheet "Fleet", row 3: range_nm read as empty' in error
    assert len(opened) == 1


EXPORTERS = {
    "prefixes": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "no references": lambda xml: re.sub(r' r="\w+"', "", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
}


def rewrite_sheet(path, change):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, xml in parts.items():
            book.writestr(name, change(xml) if "worksheets/" in name else xml)


@pytest.mark.parametrize("exporter", EXPORTERS)
def test_errors_are_found_however_the_xml_is_written(tmp_path, exporter):
    with xlsxwriter.Workbook(tmp_path / "sites.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["site", "rooms"], ["A", 5], ["B"], ["C"]]):
            sheet.write_row(number, 0, row)
        sheet.write_formula(2, 1, "=NA()", None, "#N/A")
        sheet.write_formula(3, 1, "=1+1", None, "")
    rewrite_sheet(tmp_path / "sites.xlsx", EXPORTERS[exporter])
    found = {(problem.row, problem.column, problem.value) for problem in problems(tmp_path)}
    assert found == {(3, "rooms", "#N/A"), (4, "rooms", "#UNCALCULATED")}


@pytest.mark.parametrize("exporter", EXPORTERS)
def test_midnights_are_found_however_the_xml_is_written(tmp_path, exporter):
    rows = [["airport", "from", "until"], ["AMM", dt.date(2020, 5, 2), dt.datetime(2020, 5, 3)]]
    write_workbook(tmp_path / "closures.xlsx", A=rows)
    rewrite_sheet(tmp_path / "closures.xlsx", EXPORTERS[exporter])
    assert loaded(tmp_path).tables["closures"]["until"].dt.day.tolist() == [3]
