"""The headline numbers, each taken from the summary in run.json."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from homebound.reports.parts import Figure
from homebound.reports.view import View
from homebound.reports.wording import counted, day, label, number, percent

_LABELS = {
    "landed": "People home",
    "waiting": "Still waiting",
    "days_to_90": "90% home by",
    "peak_rooms": "Peak rooms",
    "total_delay_minutes": "Delay, in minutes",
    "cancelled_flights": "Cancelled flights",
    "cancelled": "Cancelled flights",
    "load_factor": "Seats filled",
    "swaps": "Flights swapped",
    "spilled": "Left behind",
    "carried": "Passengers carried",
}


_STUDY_TILES = (
    *("days_to_50", "days_to_90", "days_to_100", "peak_rooms", "waiting", "cost"),
    *("total_delay_minutes", "cancelled_flights"),
)


def figures(view: View, keys: Iterable[str], **labels: str) -> list[Figure]:
    """For those of the keys that the summary has."""
    summary, labels = view.output.summary, _LABELS | labels
    present = [
        key for key in keys if summary.get(key) is not None or (key in summary and key.startswith("days_to"))
    ]
    return [
        Figure(
            labels.get(key, label(key)), _text(view, key, summary[key]), key, summary[key], _note(view, key)
        )
        for key in present
    ]


def _text(view: View, key: str, value: Any) -> str:
    if key.startswith("days_to"):
        return "Not reached" if value is None else f"Day {value}"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return percent(value) if key == "load_factor" else number(value)


def _note(view: View, key: str) -> str:
    summary = view.output.summary
    notes: dict[str, Callable[[], str]] = {
        "landed": lambda: f"of {number(summary['registered'])} registered",
        "waiting": lambda: (
            f"and {number(summary['withdrawn'])} withdrawn" if summary["withdrawn"] else "at the end"
        ),
        "days_to_90": lambda: day(view.date_of(summary[key]), year=True) if summary[key] else "",
        "peak_rooms": lambda: (
            f"{counted(summary['overflow_nights'], 'room-night')} over"
            if summary["overflow_nights"]
            else "no overflow"
        ),
        "flights": lambda: f"{percent(summary['load_factor'])} full" if summary.get("load_factor") else "",
        "total_delay_minutes": lambda: (
            f"{counted(summary['cancelled_flights'], 'flight')} cancelled" if view.kind != "timetable" else ""
        ),
    }
    return notes[key]() if key in notes and view.output.record["type"] == "run" else ""


def study_figures(view: View) -> list[Figure]:
    """For one policy, the median of each headline outcome. Several policies have no one figure."""
    metrics = view.output.tables.get("metrics", pd.DataFrame())
    if metrics.empty or metrics["policy"].nunique() > 1:
        return []
    rows = {row["metric"]: row for row in metrics.to_dict("records")}
    return [
        Figure(
            rows[name]["label"], _day_or_number(rows[name]["median"]), name, None, _tail(rows[name]["worst"])
        )
        for name in view.details.get("headline", ())
        if name in rows and name in _STUDY_TILES and pd.notna(rows[name]["median"])
    ]


def _day_or_number(value: float) -> str:
    return "Not reached" if value == math.inf else number(value)


def _tail(worst: float) -> str:
    return "median" if pd.isna(worst) else f"median; at worst {_day_or_number(worst).lower()}"
