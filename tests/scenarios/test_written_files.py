"""The files that tools/ writes are up to date."""

from python_calamine import CalamineWorkbook

from homebound.scenarios.load import load
from tools import crisis_cell, scenario_reference


def test_the_reference_is_current():
    written = scenario_reference.PAGE.read_text(encoding="utf-8")
    assert written == scenario_reference.page(), "run `make reference`"


def test_the_example_workbook_is_current(tmp_path):
    def cells(path):
        with CalamineWorkbook.from_path(path) as book:
            return {
                name: book.get_sheet_by_name(name, load_merged_cells=False).to_python()
                for name in book.sheet_names
            }

    crisis_cell.write(tmp_path / "new.xlsx")
    assert cells(tmp_path / "new.xlsx") == cells(crisis_cell.WORKBOOK)


def test_the_examples_use_every_table_of_a_repatriation():
    examples = [load(name).tables for name in ("crisis-cell", "evacuation", "many-homes")]
    empty = {name for name in examples[0] if all(tables[name].empty for tables in examples)}
    assert empty == {
        "timetable",
        "requests",
        "flown",
        "at_hubs",
        "options",
    }
