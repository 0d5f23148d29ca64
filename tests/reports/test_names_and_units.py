"""Limits and remedies carry their places' names and their currency, and rounding is no difference."""

import pandas as pd

import homebound
from homebound.reports.answers import answers
from homebound.reports.layouts import body_of
from homebound.reports.studies import terms
from homebound.reports.view import ReportView
from homebound.reports.wording import number
from homebound.sim.studies.estimates import differences_table
from tests.sim.builders import play, small
from tests.sim.studies.builders import calm

NAMED = "code,name,flight_minutes\nHOME,Homeby,\nEAST,Eastby,180\nALT,Altby,30"


def test_a_step_has_its_places_names_and_its_currency(tmp_path):
    view = ReportView(play(small(tmp_path, {"currency": "GBP"}, airports=NAMED)))
    assert view.step("cap", "HOME; ALT", 5) == "5 more places under the cap at Homeby (HOME) and Altby (ALT)"
    assert view.step("money", None, 250_000) == "250,000 GBP more to spend"
    assert terms.setting("planning.max_cost", 900, "GBP") == "the budget at 900 GBP"
    assert terms.setting("recovery.cancel_cost", 900, "GBP") == "the cancel cost at 900"


def test_a_remedy_is_told_with_its_place_s_name_and_stored_with_its_code(tmp_path):
    folder = calm(tmp_path, airports=NAMED, caps="airport,people,per\nHOME,40,day")
    study = homebound.compare(folder, remedies=True, runs=2, workers=1)
    assert answers(study)[0].startswith("The best remedy is 10 more places under the cap at Homeby (HOME).")
    assert study.remedies["policy"][0] == "10 more places under the cap at HOME"


def test_every_tile_of_a_forecast_says_so(tmp_path):
    run = homebound.run(calm(tmp_path), at="2030-01-02 00:00")
    labels = [tile.label for tile in body_of(ReportView(run)).figures]
    assert "Forecast: peak rooms" in labels and all(each.startswith("Forecast: ") for each in labels)


def test_sums_that_differ_only_by_rounding_are_identical():
    runs = pd.DataFrame({"policy": list("aabb"), "weighted_wait_days": [0.3, 0.3, 0.1 + 0.2, 0.3]})
    (row,) = differences_table(runs, 10, chance_matters=False).to_dict("records")
    assert (row["difference"], row["verdict"], number(-1e-12)) == (0, "identical", "0")
