"""The file that is written, without a browser."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import homebound
from homebound.reports import page
from homebound.reports.assumptions import command
from homebound.reports.view import ReportView
from homebound.sim.results import folder
from tests.reports.builders import blocks, column, page_data, shuttled, written
from tests.sim.builders import write
from tests.sim.programmes import TOML, programme


def total(path, title, layer=0):
    drawn = blocks(path)[title]["layers"][layer]
    return sum(column(path, drawn["data"], drawn["y"]))


def test_a_stored_run_gives_the_same_bytes(tmp_path):
    run = shuttled(tmp_path, closures="airport,from,until\nEAST,2030-01-01 04:00,2030-01-01 06:00")
    first = written(run, tmp_path).read_bytes()
    folder.write(run, tmp_path / "stored")
    assert written(folder.read(tmp_path / "stored"), tmp_path).read_bytes() == first


@pytest.mark.parametrize("everything", [False, True])
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6))
def test_the_charts_of_random_programmes_add_up_to_the_summary(tmp_path_factory, everything, seed):
    overrides, tables = programme(seed, everything)
    place = tmp_path_factory.mktemp("random")
    run = homebound.run(write(place, TOML, **tables), set=overrides)
    path, summary = written(run, place), run.summary
    drawn = [total(path, "People waiting and people home", layer) for layer in range(3)]
    assert drawn == [summary["landed"], summary["waiting"], summary["withdrawn"]]
    if summary["total_delay_minutes"] or summary["cancelled_flights"]:
        assert total(path, "Departure delay, by cause") == summary["total_delay_minutes"]
        assert total(path, "Cancelled flights, by cause") == summary["cancelled_flights"]
    if summary["cost"]:
        layers = range(len(blocks(path)["Spending"]["layers"]))
        assert sum(total(path, "Spending", layer) for layer in layers) == pytest.approx(
            summary["cost"], abs=0.1
        )


def test_a_run_too_large_for_the_page_is_aggregated_and_says_so(tmp_path, monkeypatch):
    fleet = "aircraft,seats\n" + "\n".join(f"P{number},10" for number in range(20))
    run = shuttled(tmp_path, fleet=fleet, demand="city,group,people\nEAST,other,900\nWEST,urgent,900")
    assert 'id="abridged"' not in written(run, tmp_path).read_text(encoding="utf-8")
    monkeypatch.setattr(page, "_MOST_DATA_BYTES", 1000)
    monkeypatch.setattr(page, "_FEWEST_ROWS", 40)
    path = written(run, tmp_path)
    assert "it is aggregated for display" in path.read_text(encoding="utf-8")
    assert f"of {len(run.legs)} legs are here" in blocks(path)["Each aircraft"]["note"]
    data = page_data(path)
    assert data["datasets"][data["flights"]["legs"]]["length"] <= 40 < len(run.legs)
    assert total(path, "Landings") == total(path, "Seats filled, and seats left empty") == 1800


def test_the_label_the_credit_and_the_warnings_are_on_the_page(tmp_path):
    flown = "date,city,group,people\n2030-01-01,EAST,other,5"
    run = shuttled(tmp_path, {"synthetic": True, "credit": "A & B"}, flown=flown)
    opening = written(run, tmp_path).read_text(encoding="utf-8").partition("</header>")[0]
    assert all(
        text in opening for text in ("Synthetic data", "Data: A &amp; B", "some people have already flown")
    )


def test_the_command_repeats_the_overrides_and_quotes_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "my case")
    settings = ["planning.method=greedy", "name=$HOME"]
    run = homebound.run(
        "my case", seed=3, set=settings, close=["EAST,2030-01-05 08:00,2030-01-06"], at="2030-01-02"
    )
    assert command(ReportView(run)) == (
        "homebound run \"my case\" --seed 3 --set planning.method=greedy --set 'name=$HOME' "
        '--close "EAST,2030-01-05 08:00,2030-01-06" --at 2030-01-02T00:00:00+00:00 --out repeat'
    )


def test_a_fault_in_the_layout_leaves_a_page_of_tables_that_says_so(tmp_path, monkeypatch):
    run = shuttled(tmp_path)
    monkeypatch.delenv("HOMEBOUND_TRACEBACK")
    path = written(replace(run, tables={"legs": run.legs}), tmp_path)
    assert "could not be made" in path.read_text(encoding="utf-8")
    assert list(blocks(path)) == ["Summary", "Legs"]
