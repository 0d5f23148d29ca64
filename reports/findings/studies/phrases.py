"""What the sentences of several kinds of study share."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from homebound.reports import terms
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import counted, listed, moment, number, percent

Row = Mapping[str, Any]


def rows_by(view: View, table: str, key: str, policy: str | None = None) -> dict[str, Row]:
    rows = view.output.tables[table].to_dict("records")
    return {row[key]: row for row in rows if policy in (None, row["policy"])}


def main_metric(view: View) -> str:
    """The outcome by which runs and policies are judged. Folders of the first release do not name it."""
    usual = "disruption_minutes" if view.kind == "timetable" else "weighted_wait_days"
    return str(view.details.get("main", usual))


def chance_matters(view: View) -> bool:
    return any(each != terms.SOLVER_SEED for each in view.details["varied"])


def interval(low: float, high: float, write: Callable[[float], str] = number) -> str:
    """In brackets and with its leading space, or nothing if it has no limits or no width."""
    if pd.isna(low) or pd.isna(high) or write(low) == write(high):
        return ""
    return f" ({write(low)} to {write(high)})"


def how_often(view: View, row: Row) -> str:
    """A row of `chances`. Where nothing real varied, a count of runs is no estimate of a chance."""
    count, runs = row["count"], counted(row["runs"], "run")
    if count == 0:
        tally, chance = f"in none of {runs}", f"so its chance is under {percent(row['high'])}"
    elif count == row["runs"]:
        tally, chance = f"in {count:,} of {runs}", f"so its chance is over {percent(row['low'])}"
    else:
        tally = f"in {count:,} of {runs}"
        chance = f"a chance of {percent(row['chance'])}{interval(row['low'], row['high'], percent)}"
    return f"{tally}, {chance}" if chance_matters(view) else tally


def rooms_full(chances: Mapping[str, Row]) -> str:
    """With its leading space, or nothing if they never are."""
    if not (row := chances.get("rooms_full")) or not row["count"]:
        return ""
    return (
        f" The rooms are full in {row['count']:,} of {counted(row['runs'], 'run')}. The planner uses no more "
        "than it is given, so the need may be higher than the peak."
    )


def about_the_runs(view: View) -> Finding:
    runs, varied = view.output.summary["runs"], terms.varied(view)
    text = f"This rests on {counted(runs, 'simulated run')}"
    if view.output.runs["policy"].nunique() > 1:
        text += " of each choice, all with the same luck"
    text += "."
    if runs > 1:
        text += f" What differs from run to run: {listed(varied, most=len(varied)) or 'nothing'}."
        text += " Figures in brackets are 95% confidence intervals."
    if view.output.summary.get("default_uncertainty"):
        text += " The disruptions are a default set that stands for a bad spell, not estimates for this case."
    if failed := view.output.summary["failed_runs"]:
        text += f" {counted(failed, 'run')} could not be simulated, which may flatter the figures."
    text += glossary(view, main_metric(view) if "differences" in view.output.tables else "")
    return Finding("How this was found", text, "warn" if failed else "plain")


def glossary(view: View, metric: str) -> str:
    """What else a reader must know of the runs and of the figure that judges them. With its leading space."""
    at, text = view.details.get("at"), ""
    if at is not None:
        began = pd.Timestamp(at).tz_convert(view.settings["timezone"])
        text += f" Every run starts from the real state at {moment(began, year=True)}."
    if metric == "weighted_wait_days":
        text += " A weighted day is one person's day of waiting, times the priority of their group."
    return text
