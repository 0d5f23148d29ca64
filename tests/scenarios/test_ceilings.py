"""Every number has a ceiling."""

import pytest

import homebound
from homebound.scenarios import ceilings
from homebound.scenarios.settings import Settings
from homebound.scenarios.tables import NUMERIC_TYPES, TABLES
from tests.scenarios.builders import problems


def numbers(schema, path=""):
    if isinstance(schema, dict) and schema.get("type") in ("integer", "number") and "const" not in schema:
        yield path, schema
    inner = (
        schema.items() if isinstance(schema, dict) else enumerate(schema) if isinstance(schema, list) else ()
    )
    for key, value in inner:
        yield from numbers(value, f"{path}/{key}")


def test_every_key_that_takes_a_number_states_its_ceiling():
    found = dict(numbers(Settings.model_json_schema()))
    assert len(found) > 80
    assert [
        path for path, schema in found.items() if not {"maximum", "exclusiveMaximum"} & schema.keys()
    ] == []


def test_no_column_takes_a_time_longer_than_the_longest_run():
    columns = [
        column for table in TABLES.values() for column in table.columns if column.type in NUMERIC_TYPES
    ]
    assert all(column.high <= ceilings.NUMBER for column in columns)
    for unit, most in (("_minutes", ceilings.MINUTES), ("_days", ceilings.DAYS)):
        assert [column.name for column in columns if column.name.endswith(unit) and column.high > most] == []


@pytest.mark.parametrize(
    "line",
    [
        "planning.replan_hours = 1e10",
        "service.turnaround_minutes = 1e9",
        "planning.budget = 1e12",
        "recovery.budget = 1e12",
        "quarantine.people_per_room = 1e-9",
        "groups.medical = 1e300",
    ],
)
def test_a_number_past_its_limit_is_refused(tmp_path, line):
    (problem,) = problems(tmp_path, line)
    assert problem.column == line.split()[0]


def test_an_aircraft_that_hardly_moves_is_refused(tmp_path):
    (problem,) = problems(tmp_path, fleet="aircraft,seats,speed_kt\nP1,9,0.000001")
    assert "at least 1" in str(problem)


@pytest.mark.parametrize(
    ("command", "example", "options", "flag"),
    [
        ("assign", "five-cities", {"seconds": 1e12}, "--seconds"),
        ("route", "south-sudan-day", {"max_spill": 10**30}, "--max-spill"),
        ("stress", "timetable", {"workers": 10**6}, "--workers"),
    ],
)
def test_a_flag_past_its_ceiling_is_refused(command, example, options, flag):
    with pytest.raises(homebound.InputError, match=flag):
        getattr(homebound, command)(example, **options)
