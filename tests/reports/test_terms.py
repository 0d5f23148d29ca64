"""A study's page speaks in plain words, whatever keys the analyst typed."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import homebound
from homebound.reports.answers import answers
from homebound.reports.layouts import body_of
from homebound.reports.page_blocks import Chart
from homebound.reports.studies import terms
from homebound.reports.studies.decisions import decisions
from homebound.reports.view import ReportView
from homebound.sim.kinds.repatriation import kind
from homebound.sim.results.output import Output
from homebound.sim.studies.design import SOLVER_SEED
from homebound.sim.studies.estimates import differences_table
from homebound.sim.studies.outcomes import GROUP_WAIT, METRICS
from homebound.sim.studies.policies import AS_GIVEN
from tests.sim.builders import Shuttle
from tests.sim.studies.builders import stormy

KEY_OR_ISO_DATE = re.compile(r"\w[_=]\w|[a-z]\.[a-z]|[<>]|\d{4}-\d\d|--")
GOAL = "days_to_90<=2030-01-05 and overflow_nights<=0"
STUDIES = {
    "stress": (homebound.stress, {"goal": GOAL}),
    "worst closure": (homebound.stress, {"worst_closure": 30, "metric": "days_to_50"}),
    "vary": (homebound.compare, {"vary": "quarantine.stay_days=4,1", "goal": GOAL}),
    "close": (homebound.compare, {"close": ["EAST,2030-01-01,2030-01-03"], "at": "2030-01-01 06:00"}),
    "remedies": (homebound.compare, {"remedies": True}),
    "size": (homebound.compare, {"size": "aircraft", "between": (1, 2), "goal": "landed>=100"}),
}
# What the first release did not store.
NEWER_DETAILS = ("main", "at", "starts", "other_files", "runs_to_be_sure", "uncertainty")


def view_of(policies=(), mode="stress", **options):
    record = {
        "scenario": {"start": "2030-01-01"},
        "options": options,
        "summary": {},
        "details": {"mode": mode},
    }
    return ReportView(Output(record, {"runs": pd.DataFrame({"policy": list(policies)})}))


def test_every_outcome_has_a_plain_name():
    assert set(terms.OUTCOMES) == set(METRICS)


def test_the_report_knows_the_names_that_the_studies_store():
    assert (terms.AS_GIVEN, terms.SOLVER_SEED, terms.GROUP_WAIT) == (AS_GIVEN, SOLVER_SEED, GROUP_WAIT)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "days_to_90<=32 and overflow_nights<=0",
            "90% have arrived by 1 February and quarantine never overflows",
        ),
        ("days_to_100<32", "all have arrived by 31 January"),
        ("wait_days.Sick and old<=2.25", "the mean wait of Sick and old is at most 2.25 days"),
        (
            "load_factor>=0.8 and cost<1e+15",
            "the share of seats filled is at least 80% and the cost is under 1e+15",
        ),
        ("surge_people > 1,200", "the number added by surges is over 1,200 people"),
        ("last_surge_day <= 4.5", "no surge begins after 4 January"),
        ("behaviour.no_show > 0.07", "the chance of not turning up is over 7%"),
    ],
)
def test_a_goal_or_rule_in_words(text, words):
    assert terms.goal(view_of(), text) == words


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("quarantine.rooms=20000, fleet.count=1", "20,000 rooms and 1 aircraft"),
        ("Next week, planning.notice_hours=48", "“Next week” and the notice at 48 hours"),
        ("planning.method=greedy", "the planning method set to greedy"),
        ("quarantine.rooms=none", "the number of rooms at its default"),
        ("a=b", "“a=b”"),
    ],
)
def test_a_policy_in_words(name, words):
    keys = ["quarantine.rooms=", "fleet.count=", "planning.notice_hours=", "planning.method="]
    assert terms.policies(view_of([name], "compare", vary=keys)) == {name: words}


def test_a_difference_that_rests_on_one_run_is_not_drawn():
    runs = pd.DataFrame({"policy": [name for name in "abc" for _ in range(8)]})
    runs["weighted_wait_days"] = [*[9.0] * 8, *range(8), *[9.0] * 7, 8.0]
    view = view_of(runs["policy"], "compare")
    view.output.tables["differences"] = differences_table(runs, 10, chance_matters=True)
    view.output.record["details"]["headline"] = []
    chart, table = decisions(view)[0].blocks
    assert chart.layers[0].data["policy"].tolist() == ["b"] and chart.note.endswith("runs differ: c.")
    assert table.data["policy"].tolist() == ["b", "c"]


def test_two_policies_never_share_a_name():
    names = ["planning.trip_cost=5", "planning.trip_cost=5.0"]
    assert (
        len(set(terms.policy_labels(view_of(names, "compare", vary=["planning.trip_cost="])).values())) == 2
    )


@pytest.mark.parametrize("case", STUDIES)
def test_no_key_reaches_a_sentence_or_a_chart_even_from_an_old_folder(case, tmp_path, monkeypatch):
    monkeypatch.setattr(kind, "RollingPlanner", Shuttle)
    command, arguments = STUDIES[case]
    study = command(stormy(tmp_path / "in"), runs=2, workers=1, set={"days": 5}, **arguments)
    details = {key: value for key, value in study.record["details"].items() if key not in NEWER_DETAILS}
    old = replace(study, record={**study.record, "details": {**details, "findings": ["days_to_90 is 5"]}})
    for output in (study, old):
        sections = body_of(ReportView(output)).sections
        charts = [block for section in sections for block in section.blocks if isinstance(block, Chart)]
        texts = [
            *answers(output),
            *(getattr(chart, part) for chart in charts for part in ("title", "x_title", "y_title", "note")),
        ]
        assert charts and [text for text in texts if KEY_OR_ISO_DATE.search(text)] == []
