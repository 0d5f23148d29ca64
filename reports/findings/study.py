"""A study's own sentences, under a plain headline."""

import math

import pandas as pd

from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import agreeing, counted, day, duration, listed, number

_WAIT = ("weighted_wait_days", "waiting")
_VERDICTS = {
    "better": ("is better", "are better"),
    "worse": ("is worse", "are worse"),
    "no clear difference": ("makes no clear difference", "make no clear difference"),
    "identical": ("is identical", "are identical"),
}


def findings(view: View) -> list[Finding]:
    sentences, tables, mode = (
        list(view.details.get("findings", ())),
        view.output.tables,
        view.details.get("mode"),
    )
    if mode == "stress" and len(tables.get("metrics", ())):
        sentences = _of_stress(view, tables["metrics"], sentences)
    elif mode == "remedies" and len(tables.get("remedies", ())):
        sentences.insert(0, _best_remedy(tables["remedies"]))
    elif mode == "compare" and len(tables.get("differences", ())):
        sentences = [*_verdicts(view, tables["differences"]), *sentences]
    return [Finding("", sentence) for sentence in sentences]


def _best_remedy(remedies: pd.DataFrame) -> str:
    helpful = remedies["policy"][(remedies["verdict"] == "better") | (remedies["days_saved_low"] > 0)]
    if helpful.empty:
        return "No remedy that was tried clearly helps."
    tally = f"{number(len(helpful))} clearly {agreeing(len(helpful), 'helps', 'help')}"
    return f"The best remedy is {helpful.iloc[0]}. Of the {number(len(remedies))} tried, {tally}."


def _verdicts(view: View, differences: pd.DataFrame) -> list[str]:
    """On the one measure that the end of a run cannot cut off."""
    key, measure = ("disruption_minutes", "delay and cancellations") if view.kind == "timetable" else _WAIT
    rows = differences[differences["metric"] == key]
    groups = [
        f"{listed(own['policy'])} {agreeing(len(own), *_VERDICTS[verdict])}"
        for verdict, own in rows.groupby("verdict")
        if verdict in _VERDICTS
    ]
    return [f"On {measure}, against {rows['baseline'].iloc[0]}: {'; '.join(groups)}."] if groups else []


def _of_stress(view: View, metrics: pd.DataFrame, sentences: list[str]) -> list[str]:
    # Each outcome's mean has its row in the table of outcomes.
    means = tuple(f"{label}: " for label in metrics["label"])
    rows = {row["metric"]: row for row in metrics.dropna(subset=["median", "worst"]).to_dict("records")}
    return [*_headline(view, rows), *(each for each in sentences if not each.startswith(means))]


def _headline(view: View, rows: dict[str, dict[str, float]]) -> list[str]:
    key = {"repatriation": "days_to_90", "timetable": "total_delay_minutes"}.get(view.kind)
    if key not in rows:
        return []
    median, worst, runs = rows[key]["median"], rows[key]["worst"], counted(rows[key]["runs"], "run")
    if view.kind == "timetable":
        cancelled = rows["cancelled_flights"]
        return [
            f"Over {runs}, delay typically comes to {duration(median)} and at worst to {duration(worst)}. "
            f"Cancelled flights: typically {number(cancelled['median'])}, at worst {number(cancelled['worst'])}."
        ]
    if median == math.inf:
        return [f"Over {runs}, the simulation typically ends before 90% are home."]
    typical = f"Over {runs}, 90% are typically home by {day(view.date_of(math.ceil(median)), year=True)}."
    if worst == math.inf:
        return [f"{typical} In {number(rows[key]['unfinished'])} of them, they are not home by the end."]
    return [f"{typical} In the worst run it is {view.day(view.date_of(worst))}."]
