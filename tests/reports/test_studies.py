"""What a study says of its worst runs, its causes and its remedies, against its stored runs."""

import re
from dataclasses import replace

import numpy as np
import pytest

import homebound
from homebound.reports.answers import answers, next_steps
from homebound.reports.headlines import study_figures
from homebound.reports.studies import terms
from homebound.reports.view import ReportView
from homebound.sim.kinds.repatriation import kind
from homebound.sim.studies.discovery import lead
from homebound.sim.studies.intervals import mean
from tests.reports.builders import block, blocks, downloaded, written
from tests.sim.builders import Shuttle
from tests.sim.studies.builders import alone, calm, stormy

SHORT = {"days": 5, "currency": "EUR", "quarantine.cost_per_night": 10}


@pytest.fixture(scope="module")
def stressed(tmp_path_factory):
    place = tmp_path_factory.mktemp("stress")
    study = homebound.stress(
        stormy(place / "in"), runs=12, set=SHORT, goal="waiting<=0 and cost<=1", **alone()
    )
    return study, place, written(study, place)


def test_the_first_screen_leads_with_the_goals_own_figures(stressed):
    study, _, path = stressed
    runs = study.runs.set_index("run")
    assert re.search(
        f"still waiting at the end averages .* and is {runs['waiting'].max():.0f} people at worst, "
        f"in run {runs['waiting'].idxmax()}. The cost averages [\\d,]+ EUR",
        answers(study)[0],
    )
    keys = [figure.key for figure in study_figures(ReportView(study))]
    assert keys[:2] == ["waiting", "cost"] and "overflow_nights" in keys
    assert "Overflow against lost rooms" in blocks(path)


def test_each_worst_run_is_named_with_its_measure_and_its_replay_says_the_same(stressed):
    study, place, _ = stressed
    run = study.runs.set_index("run")["overflow_nights"].idxmax()
    had = re.search(
        rf"Run {run} is the worst for [^.]*overflow[^.]*\. (It had .*?\.)(?: [A-Z]|$)",
        " ".join(answers(study)),
    )[1]
    assert "rooms lost" in had
    assert any(f"--replay {run} " in step and "overflow" in step for step in next_steps(study))
    replay = homebound.stress(place / "in", replay=run, set=SHORT, **alone())
    assert answers(replay)[1] == f"This is run {run} of the study. {had}"
    assert replay.summary["overflow_nights"] == study.runs["overflow_nights"].max()


def test_figures_with_intervals_sort_and_download_as_numbers(visit, stressed):
    study, _, path = stressed
    page = visit(path)
    block(page, "Every outcome").get_by_role("button", name="Mean", exact=True).click()
    rows = [row for row in downloaded(page, "Every outcome") if row["Mean"] != "not known"]
    means = [float(row["Mean"]) for row in rows]
    assert means == sorted(means, reverse=True) and means[0] == pytest.approx(
        study.metrics["mean"].max(), abs=1e-3
    )
    assert float(rows[0]["Mean: at least"]) < means[0] < float(rows[0]["Mean: at most"])


def test_a_cause_that_too_few_runs_confirm_is_given_as_a_lead(stressed):
    lost, other = np.array([0, 0.2] * 10), np.arange(20.0) % 7
    found = lead({"outage_hours": other, "rooms_lost_share": lost}, lost > 0)
    assert found == {"rule": "rooms_lost_share > 0", "runs": 10, "missed": 10}
    assert lead({"outage_hours": other}, lost > 0) is None
    study = stressed[0]
    summary = {
        **study.summary,
        "discovery": {**study.summary["discovery"], "rules": [], "missed": 10, "lead": found},
    }
    assert (
        "No cause is confirmed, but there is a lead: 10 of the 10 runs that miss the goal are among the 10 in which "
        "the largest loss of rooms is over 0%."
    ) in " ".join(answers(replace(study, record={**study.record, "summary": summary})))


def test_an_interval_that_passes_every_run_says_so():
    row = {"metric": "cancelled_flights", "worst": 1, **mean(np.array([1.0] + [0] * 19)).named("mean")}
    assert "the top is above any run" in terms.mean_interval(row)
    assert "above" not in terms.mean_interval(row | {"worst": 100})


def test_remedies_that_do_the_same_are_level_and_are_not_ranked_by_cost(tmp_path, monkeypatch):
    monkeypatch.setattr(kind, "RollingPlanner", Shuttle)
    options = "option,key,value\n" + "".join(
        f"{name},fleet.count,{count}\n{name},quarantine.rooms,900\n"
        for name, count in (("Five", 5), ("Six", 6))
    )
    demand = "city,group,people\nEAST,other,500"
    study = homebound.compare(
        calm(tmp_path, options=options, demand=demand),
        remedies=True,
        runs=2,
        workers=1,
        set=SHORT | {"days": 12},
    )
    first, *rest = answers(study)
    assert first.startswith("The best two remedies are level: Five, and Six.")
    prices = study.remedies.sort_values("cost_rank")["cost_per_day_saved"]
    assert prices.iloc[0] == prices.iloc[1] and "costs least" not in " ".join(rest)
    assert " ".join(rest).count("Typically, 90%") == 1


def test_a_share_that_is_not_reached_does_not_read_as_the_share_left(tmp_path):
    folder, short = calm(tmp_path), {"days": 1}
    stressed = homebound.stress(folder, runs=2, set=short, **alone())
    assert "fewer than 90% are typically home by 1 January 2030" in " ".join(answers(stressed))
    compared = homebound.compare(folder, vary="quarantine.rooms=50,100", runs=1, set=short, workers=1)
    assert "Typically, fewer than 90% are home by the end." in " ".join(answers(compared))
