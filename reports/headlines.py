"""The headline numbers, each taken from the summary in run.json."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from homebound.reports.page_blocks import HeadlineFigure
from homebound.reports.studies.stress import goal_metrics
from homebound.reports.view import ReportView
from homebound.reports.wording import counted, day, duration, label, number, percent

_LABELS = {
    "landed": "People home",
    "waiting": "Still waiting",
    "days_to_50": "Half home by",
    "days_to_90": "90% home by",
    "days_to_100": "All home by",
    "cost": "Cost",
    "bill": "Bill under contract",
    "left_behind": "Left behind",
    "peak_beds": "Peak beds",
    "turned_away": "Turned away",
    "peak_rooms": "Peak rooms",
    "overflow_nights": "Overflow, in room-nights",
    "total_delay_minutes": "Delay, in minutes",
    "cancelled_flights": "Cancelled flights",
    "cancelled": "Cancelled flights",
    "load_factor": "Seats filled",
    "swaps": "Flights swapped",
    "missed_day": "Miss their day",
    "not_carried": "Not carried",
    "spilled": "Left behind",
    "carried": "Passengers carried",
}


_OF_AN_EVACUATION = {
    "landed": "People in safety",
    "days_to_50": "Half in safety by",
    "days_to_90": "90% in safety by",
    "days_to_100": "All in safety by",
}


def _labels(view: ReportView) -> dict[str, str]:
    money = {key: view.in_currency(_LABELS[key]) for key in ("cost", "bill")}
    return _LABELS | money | (_OF_AN_EVACUATION if view.is_evacuation else {})


def figures(view: ReportView, keys: Iterable[str], **labels: str) -> list[HeadlineFigure]:
    """For those of the keys that the summary has."""
    summary, labels = view.output.summary, _labels(view) | labels
    present = [
        key for key in keys if summary.get(key) is not None or (key in summary and key.startswith("days_to"))
    ]
    return [
        HeadlineFigure(
            labels.get(key, label(key)), _text(view, key, summary[key]), key, summary[key], _note(view, key)
        )
        for key in present
    ]


def _text(view: ReportView, key: str, value: Any) -> str:
    if key.startswith("days_to"):
        return "Not reached" if value is None else f"Day {value}"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return percent(value) if key == "load_factor" else number(value)


def _note(view: ReportView, key: str) -> str:
    summary = view.output.summary
    notes: dict[str, Callable[[], str]] = {
        "landed": lambda: (
            f"of {number(summary['registered'])} registered" if view.kind == "repatriation" else ""
        ),
        "waiting": lambda: (
            "with those left behind"
            if summary.get("left_behind")
            else f"and {number(summary['withdrawn'])} withdrawn"
            if summary["withdrawn"]
            else "at the end"
        ),
        "days_to_90": lambda: day(view.date_of(summary[key]), year=True) if summary[key] else "",
        "peak_rooms": lambda: (
            f"{counted(summary['overflow_nights'], 'room-night')} over"
            if summary["overflow_nights"]
            else "no overflow"
        ),
        "left_behind": lambda: "cut off by a deadline",
        "peak_beds": lambda: "at all hubs together" if len(view.hubs) > 1 else "at the hub",
        "flights": lambda: f"{percent(summary['load_factor'])} full" if summary.get("load_factor") else "",
        "total_delay_minutes": lambda: _delay_note(view),
        "bill": lambda: "guaranteed hours and overtime",
        "inconvenience": lambda: "penalties for stops and lateness",
    }
    return notes[key]() if key in notes and view.output.record["type"] == "run" else ""


def _delay_note(view: ReportView) -> str:
    """Sentences give a long delay in hours, and no delay stands without its cancellations."""
    summary = view.output.summary
    in_words = duration(summary["total_delay_minutes"])
    parts = [] if "minute" in in_words else [in_words]
    parts += (
        [] if view.kind == "timetable" else [f"{counted(summary['cancelled_flights'], 'flight')} cancelled"]
    )
    return "; ".join(parts)


def study_figures(view: ReportView) -> list[HeadlineFigure]:
    """For one policy, the median of each headline outcome. Several policies have no one figure."""
    metrics = view.output.tables.get("metrics", pd.DataFrame())
    if metrics.empty or metrics["policy"].nunique() > 1:
        return []
    rows = {row["metric"]: row for row in metrics.dropna(subset="median").to_dict("records")}
    labels, of_goal = _labels(view), goal_metrics(view)
    keys = [*of_goal, *(key for key in view.details.get("headline", ()) if key in labels)]
    if "overflow" not in view.output.chances["event"].array and "overflow_nights" not in of_goal:
        keys = [key for key in keys if key != "overflow_nights"]
    return [
        HeadlineFigure(
            labels.get(key, rows[key]["label"]),
            _outcome(view, key, rows[key]["median"]),
            key,
            None,
            _tail(view, rows[key]),
        )
        for key in dict.fromkeys(keys)
        if key in rows
    ]


def _outcome(view: ReportView, key: str, value: float) -> str:
    if value == math.inf:
        return "Not reached"
    return (
        view.day(view.date_of(value))
        if key.startswith("days_to")
        else percent(value)
        if key == "load_factor"
        else number(value)
    )


def _tail(view: ReportView, row: Mapping[str, Any]) -> str:
    if row["worst"] == math.inf:
        return f"typically; not reached in {row['unfinished']:,} of {counted(row['runs'], 'run')}"
    worst = _outcome(view, row["metric"], row["worst"])
    return (
        "in every run"
        if row["mean"] == row["worst"]
        else f"typically; at worst {worst}, in run {row['worst_run']}"
    )
