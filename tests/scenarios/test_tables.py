"""A planner sees of a table only what its schema declares."""

from dataclasses import replace

from homebound.scenarios.tables import TABLES, PlannerSees
from tests.sim.builders import Shuttle, play, small


def shown(scenario):
    """The tables in each snapshot of a run."""
    planner = Shuttle()
    play(scenario, planner)
    return [snapshot.tables for snapshot in planner.snapshots]


def test_what_a_planner_sees(tmp_path):
    tables = shown(small(tmp_path))[0]
    assert set(tables) == {
        *("airports", "caps", "charters", "crews", "fleet", "permits", "requests", "stays", "timetable")
    }
    hidden = {
        (name, column) for name in tables for column in TABLES[name].names if column not in tables[name]
    }
    assert hidden == {("requests", "cancelled")}


def test_a_column_or_table_that_is_not_declared_is_hidden(tmp_path, monkeypatch):
    scenario = small(tmp_path)
    scenario.tables["fleet"]["breaks_down_on"] = 3
    monkeypatch.setitem(TABLES, "stays", replace(TABLES["stays"], planner_sees=None))
    tables = shown(scenario)[0]
    assert "stays" not in tables
    assert list(tables["fleet"]) == [*TABLES["fleet"].names, "row"]


def test_a_row_is_shown_once_it_is_announced(tmp_path, monkeypatch):
    sees = PlannerSees("announced", "airport")
    monkeypatch.setitem(TABLES, "closures", replace(TABLES["closures"], planner_sees=sees))
    closures = "airport,from,until,announced\nEAST,2030-01-04,2030-01-04,2030-01-02 12:00"
    first, *_, last = shown(small(tmp_path, closures=closures))
    assert first["closures"].empty
    assert last["closures"].to_dict("records") == [{"airport": "EAST", "row": 2}]


def test_only_real_columns_are_declared():
    for table in TABLES.values():
        assert not table.planner_sees or set(table.planner_sees.columns.split()) <= set(table.names)
