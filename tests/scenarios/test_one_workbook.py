"""One workbook is a scenario."""

import datetime as dt
import tomllib
import zipfile

import pandas as pd
import pytest
import xlsxwriter

import homebound
from homebound.scenarios.bundled_examples import example_folders
from homebound.scenarios.keys import keys
from homebound.scenarios.load import load
from homebound.scenarios.one_workbook import as_workbook
from homebound.scenarios.reading.workbook import Workbook
from homebound.sim.studies.saved_runs import fingerprint
from tests.sim.builders import TOML, write

REPATRIATIONS = [name for name, each in homebound.examples().items() if each["kind"] == "repatriation"]
SETTINGS = [("start", dt.date(2030, 1, 1)), ("days", 10), ("home", "AMM")]
SHEETS = {
    "Fleet": [("Aircraft", "Seats", "Speed (kt)"), ("P1", 100, 400)],
    "demand": [("city", "people"), ("CAI", 150)],
}


def workbook(path, settings=SETTINGS, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in {
            "Settings": settings and [("Key", "Value"), *settings],
            **SHEETS,
            **sheets,
        }.items():
            if rows:
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
    return path


def assert_same(one, other):
    assert one.settings.model_dump(exclude="tables") == other.settings.model_dump(exclude="tables")
    for name, table in other.tables.items():
        pd.testing.assert_frame_equal(
            one.tables[name].drop(columns="row"), table.drop(columns="row"), obj=name
        )


@pytest.mark.parametrize("example", REPATRIATIONS)
def test_an_example_as_one_workbook_gives_the_tables_of_its_folder(example, tmp_path):
    one, folder = load(homebound.init(example, tmp_path / "one.xlsx")), load(example)
    assert_same(one, folder)
    assert one.origins.keys() == folder.origins.keys()
    assert len(one.warnings) <= len(folder.warnings), one.warnings


def test_odd_names_and_times_survive_and_no_other_column_does(tmp_path):
    toml = TOML.replace("2030-01-01", '2030-10-25\ntimezone = "Europe/London"') + '"a.b = c" = 3\n'
    folder = load(
        write(
            tmp_path / "mine",
            toml.replace("Small", "none"),
            fleet="aircraft,seats\n=1+1,100\n007,50",
            closures="airport,from,until\nHOME,2030-10-27 01:30+00:00,2030-10-28 00:00",
            registry="id,full name,city,group,registered\nR1,Secret Name,EAST,other,2030-10-25",
        )
    )
    (tmp_path / "one.xlsx").write_bytes(as_workbook(folder))
    assert_same(load(tmp_path / "one.xlsx"), folder)
    with zipfile.ZipFile(tmp_path / "one.xlsx") as parts:
        xml = b"".join(map(parts.read, parts.namelist()))
    assert b"Secret" not in xml and b"<f>" not in xml
    assert b'"day,week"' in xml and b"Passenger seats." in xml
    assert Workbook((tmp_path / "one.xlsx").read_bytes(), "").sheets[:2] == ["start here", "settings"]


def test_values_are_read_as_they_are_typed_in_excel(tmp_path):
    typed = [
        *SETTINGS[:2],
        ("home", "AMM, AQJ"),
        (" currency ", 840),
        ("groups.Lost job", 2.5),
        ("behaviour.standby", "FALSE"),
        ("planning.on_news", False),
        ("service.opens", "06:30"),
        ("quarantine.rooms", ""),
        ("recovery.alternates", "{ AQJ = 4 }"),
        ("tables.fleet.sheet", "Planes"),
        ("tables.fleet.columns.aircraft", "Tail"),
    ]
    (tmp_path / "closures.csv").write_text("not, of, this, scenario")
    planes = [("Tail", "Seats", "Speed kt"), ("Q", 9, 200)]
    scenario = load(workbook(tmp_path / "May.xlsx", typed, Planes=planes), set=["days=3"])
    settings = scenario.settings
    assert (settings.name, settings.days, settings.currency, scenario.homes) == (
        "May",
        3,
        "840",
        ("AMM", "AQJ"),
    )
    assert (settings.behaviour.standby, settings.planning.on_news, settings.quarantine.rooms) == (
        False,
        False,
        None,
    )
    assert (scenario.groups, settings.recovery.alternates[0].hours) == ({"Lost job": 2.5}, 4)
    assert scenario.tables["fleet"]["aircraft"].tolist() == ["Q"]
    assert scenario.changed(set=["timezone=Asia/Amman"]).tables["fleet"]["aircraft"].tolist() == ["Q"]


@pytest.mark.parametrize(
    ("settings", "sheets", "words"),
    [
        (None, {}, 'no sheet "settings"'),
        (
            [*SETTINGS, ("quarantine.room", 5)],
            {},
            'sheet "Settings", row 5, column "key": quarantine.room: There is no',
        ),
        (
            [*SETTINGS, ("quarantine.rooms", "4,000")],
            {},
            'row 5, column "value": quarantine.rooms: This must be a whole',
        ),
        ([*SETTINGS, ("days", 4)], {}, 'row 5, column "key": "days" is already set'),
        ([*SETTINGS, ("", 4)], {}, 'row 5, column "key": This value has no key'),
        ([*SETTINGS, ("name", "#REF!")], {}, 'row 5, column "value": name: This formula has no result'),
        (SETTINGS[:2], {}, 'sheet "Settings": home: This key is missing'),
        (SETTINGS, {"closure": [("airport",)]}, 'sheet "closure": This sheet is not read'),
        (SETTINGS, {"hubs": [("airport",), ("DXB",)]}, 'sheet "hubs", row 1, column "beds"'),
        (
            SETTINGS,
            {"demand": [("city", "people"), ("CAI", "lots")]},
            'sheet "demand", row 2, column "people"',
        ),
    ],
)
def test_a_fault_is_named_by_sheet_row_and_column(tmp_path, settings, sheets, words):
    with pytest.raises(homebound.InputError) as raised:
        homebound.check(workbook(tmp_path / "one.xlsx", settings, **sheets))
    assert words in str(raised.value)


def test_a_study_is_not_resumed_on_a_workbook_whose_rows_have_changed(tmp_path):
    before = fingerprint("", [load(workbook(tmp_path / "one.xlsx"))], ())
    changed = workbook(tmp_path / "one.xlsx", demand=[("city", "people"), ("CAI", 151)])
    assert fingerprint("", [load(changed)], ()) != before


def test_init_overwrites_no_workbook(tmp_path):
    before = workbook(tmp_path / "one.xlsx").read_bytes()
    with pytest.raises(homebound.InputError, match="already exists"):
        homebound.init("five-cities", tmp_path / "one.xlsx")
    assert (tmp_path / "one.xlsx").read_bytes() == before


@pytest.mark.parametrize("example", homebound.examples())
def test_every_value_is_read_back_as_it_is_shown(example):
    document = tomllib.loads((example_folders()[example] / "scenario.toml").read_text(encoding="utf-8"))
    for key in keys().values():
        assert key.read(key.show(key.value_in(document))) == key.value_in(document), key.name
