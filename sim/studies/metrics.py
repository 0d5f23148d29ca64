"""The outcomes that studies report on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from homebound.scenarios.scenario import Scenario
from homebound.sim.studies.statistics.intervals import Floats

GROUP_WAIT = "wait_days."
SERVICES = ("air-service", "dial-a-flight")


class Metric(NamedTuple):
    label: str
    # 1 if more is worse, -1 if less is worse, and 0 if it depends on what else happened.
    harm: int = 1
    # The only kinds that have it.
    kinds: tuple[str, ...] | None = None


METRICS = {
    "days_to_50": Metric("Days until 50% have arrived"),
    "days_to_90": Metric("Days until 90% have arrived"),
    "days_to_100": Metric("Days until all have arrived"),
    "weighted_wait_days": Metric("Weighted days of waiting"),
    "mean_wait_days": Metric("Mean wait in days"),
    "registered": Metric("People registered", 0),
    "landed": Metric("People landed", -1),
    "waiting": Metric("People still waiting at the end"),
    "withdrawn": Metric("People who withdrew", 0),
    "missed_day": Metric("Passengers who miss their day", kinds=SERVICES),
    "not_carried": Metric("Passengers who are due but not carried", kinds=SERVICES),
    "spilled": Metric("Passengers spilled", kinds=("dial-a-flight",)),
    "inconvenience": Metric("Inconvenience", kinds=("dial-a-flight",)),
    "peak_rooms": Metric("Peak rooms", 0),
    "overflow_nights": Metric("Room-nights of overflow"),
    "total_delay_minutes": Metric("Minutes of delay"),
    "cancelled_flights": Metric("Cancelled flights"),
    "disruption_minutes": Metric("Minutes of delay, cancellations counted in", kinds=("timetable",)),
    "swaps": Metric("Flights on another aircraft", 0, ("timetable",)),
    "flights": Metric("Flights", 0),
    "load_factor": Metric("Load factor", 0),
    "cost": Metric("Cost", 0),
    "bill": Metric("Contract bill", 0, ("air-service",)),
    "overtime_hours": Metric("Overtime hours", 0, ("air-service",)),
    "replans": Metric("Re-plans", 0),
    "failed_solves": Metric("Failed solves"),
}


def metric(name: str) -> Metric:
    return METRICS.get(name) or Metric(f"Mean wait in days, {name.removeprefix(GROUP_WAIT)}")


def names_for(scenario: Scenario) -> list[str]:
    """The metrics that runs of this scenario have."""
    names = [name for name, each in METRICS.items() if not each.kinds or scenario.settings.kind in each.kinds]
    return names + [GROUP_WAIT + group for group in scenario.groups if len(scenario.groups) > 1]


def names_in(runs: pd.DataFrame) -> list[str]:
    names = [*METRICS, *(column for column in runs if column.startswith(GROUP_WAIT))]
    return [name for name in names if name in runs and not np.isnan(values(runs, name)).all()]


def main_metric(scenario: Scenario) -> str:
    """The one figure that is never cut off by the end of a run, and that giving up cannot improve.

    In a service that is not the wait, most of which is the time by which people book ahead.
    """
    return "missed_day" if scenario.settings.kind in SERVICES else finest_metric(scenario)


def finest_metric(scenario: Scenario) -> str:
    """The figure in which any minute lost shows."""
    return "disruption_minutes" if scenario.settings.kind == "timetable" else "weighted_wait_days"


def headline(scenario: Scenario) -> list[str]:
    delays = ["total_delay_minutes", "cancelled_flights"]
    if scenario.settings.kind == "timetable":
        return delays
    if scenario.settings.kind == "repatriation":
        days = ["days_to_50", "days_to_90", "days_to_100"]
        return [*days, "weighted_wait_days", "peak_rooms", "overflow_nights", *delays]
    return ["missed_day", "not_carried", "cost", *delays]


def is_day(name: str) -> bool:
    return name.startswith("days_to_")


def values(runs: pd.DataFrame, name: str) -> Floats:
    """inf for a day that was not reached; NaN for a run that failed, or to which the figure does not apply."""
    found = runs[name].to_numpy(float, na_value=np.nan) if name in runs else np.full(len(runs), np.nan)
    if is_day(name):
        return np.where(np.isnan(found) & (values(runs, "waiting") > 0), np.inf, found)
    return np.asarray(found, dtype=np.float64)


def left_behind(runs: pd.DataFrame) -> Floats:
    """The people still waiting at the end, except those who are booked for a day after it."""
    due = values(runs, "not_carried")
    return np.where(np.isnan(due), values(runs, "waiting"), due)


def new_overflow(runs: pd.DataFrame) -> Floats:
    """The room-nights of overflow, except those that were already past at `--at`."""
    return values(runs, "overflow_nights") - np.nan_to_num(values(runs, "past_overflow_nights"))


def unfinished(runs: pd.DataFrame, name: str) -> Floats:
    """1 for each run whose figure would have been higher had it gone on."""
    if "wait_days" in name:
        return (values(runs, "waiting") > 0).astype(np.float64)
    return np.isinf(values(runs, name)).astype(np.float64)
