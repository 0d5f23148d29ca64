"""A study's own sentences, under a headline for a stress test."""

import math

from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import counted, day, duration, number


def findings(view: View) -> list[Finding]:
    sentences = list(view.details.get("findings", ()))
    metrics = view.output.tables.get("metrics")
    if view.details.get("mode") == "stress" and metrics is not None and len(metrics):
        # Each outcome's mean has its row in the table of outcomes.
        means = tuple(f"{label}: " for label in metrics["label"])
        rows = {row["metric"]: row for row in metrics.dropna(subset=["median", "worst"]).to_dict("records")}
        sentences = [*_headline(view, rows), *(each for each in sentences if not each.startswith(means))]
    return [Finding("", sentence) for sentence in sentences]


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
