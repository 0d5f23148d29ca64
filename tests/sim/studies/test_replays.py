"""Every column of runs.csv equals what the replayed run gives, recounted here from its stored tables."""

import pandas as pd
import pytest

import homebound
from homebound.reports.answers import answers
from homebound.sim.engine.plan import Plan
from tests.sim.builders import Scripted, Shuttle
from tests.sim.kinds.air_service.builders import service
from tests.sim.studies.builders import stormy, timetable

AGREED = "flight,origin,arrival,people,group\nX1,EAST,2030-01-03 20:00,60,other"
STORM = "[[uncertainty.closures]]\nevery_days = 0.3\nhours = [1, 3]\n"
CASES = {
    "repatriation": lambda folder: (stormy(folder, flights=AGREED), {"planner": Shuttle()}),
    "from the real state": lambda folder: (
        stormy(folder, flights=AGREED),
        {"planner": Shuttle(), "at": "2030-01-02 06:00"},
    ),
    "timetable": lambda folder: (timetable(folder, STORM), {}),
    "air service": lambda folder: (
        service(folder, "A,1,HUB,MID,4 B,9,HUB,MID,7"),
        {"planner": Scripted(lambda _: Plan([], []))},
    ),
}


def mean_wait(run, group=None):
    rows = run.parties[~run.parties["source"].isin(["flights", "timetable"])]
    rows = rows if group is None else rows[rows["group"] == group]
    end = pd.Timestamp(run.record["details"]["ended"])
    until = rows["landed_at"].fillna(rows["withdrawn_at"]).fillna(end)
    days = (until - rows["registered_at"]).dt.total_seconds() / 86_400
    return (days * rows["people"]).sum() / rows["people"].sum() if len(rows) else None


def recounted(run):
    summary, drawn = run.summary, run.record["details"]["replay"]
    nights = run.occupancy.groupby("date")[["rooms_used", "rooms"]].sum()
    is_past = nights.index < pd.Timestamp(run.record["details"]["began"]).normalize()
    # In the one service here nothing flies, and only A is due.
    due = run.parties["people"][run.parties["party"] == "A"].sum()
    return {
        **summary,
        **drawn,
        "seed": run.record["seed"],
        "status": "done",
        "error": None,
        "mean_wait_days": mean_wait(run),
        **{f"wait_days.{group}": mean_wait(run, group) for group in run.record["scenario"]["groups"]},
        "disruption_minutes": summary["total_delay_minutes"] + 360 * summary["cancelled_flights"],
        "not_carried": due,
        "missed_day": due,
        "rooms_full": (nights["rooms_used"] >= 0.98 * nights["rooms"])[~is_past].any()
        or (run.legs["limited_by"] == "rooms").any(),
        "past_overflow_nights": (nights["rooms_used"] - nights["rooms"]).clip(lower=0)[is_past].sum(),
    }


@pytest.mark.parametrize("case", CASES)
def test_every_column_is_that_of_the_replay(tmp_path, case):
    source, options = CASES[case](tmp_path / "in")
    homebound.stress(source, runs=2, out=tmp_path / "out", workers=1, **options)
    for row in pd.read_csv(tmp_path / "out/runs.csv").to_dict("records"):
        right = recounted(homebound.stress(source, replay=row["run"], **options))
        stored = {column: None if pd.isna(value) else value for column, value in row.items()}
        assert stored == pytest.approx({column: right[column] for column in row})


def test_people_on_agreed_flights_shorten_the_mean_wait_of_neither_run_nor_study(tmp_path):
    source = stormy(tmp_path, flights=AGREED)
    mean = homebound.stress(source, runs=1, workers=1, planner=Shuttle()).runs["mean_wait_days"][0]
    run = homebound.stress(source, replay=1, planner=Shuttle())
    assert run.parties["people"][run.parties["source"] == "flights"].sum() == 60
    assert f"People wait {round(mean, 1):g} days on average" in " ".join(answers(run))
