"""The outcomes that studies report on, and what a study keeps of one run."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.entities import NEVER
from homebound.sim.results.figures import fates, mean_wait_days, waits_by
from homebound.sim.results.output import Output, began
from homebound.sim.studies.intervals import Floats

GROUP_WAIT = "wait_days."
_PROGRAMMES = ("repatriation",)
_SERVICES = ("air-service", "dial-a-flight")
# A site this full has no room for another planeload worth flying.
_FULL = 0.98
_MOST_DAYS_BY_THE_HOUR = 3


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
    "left_behind": Metric("People left behind at a deadline", kinds=_PROGRAMMES),
    "turned_away": Metric("People turned away at a gate", kinds=_PROGRAMMES),
    "withdrawn": Metric("People who withdrew", 0),
    "missed_day": Metric("Passengers who miss their day", kinds=_SERVICES),
    "not_carried": Metric("Passengers who are due but not carried", kinds=_SERVICES),
    "spilled": Metric("Passengers spilled", kinds=("dial-a-flight",)),
    "inconvenience": Metric("Inconvenience", kinds=("dial-a-flight",)),
    "peak_rooms": Metric("Peak rooms", 0),
    "peak_beds": Metric("Peak beds at hubs", 0, _PROGRAMMES),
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
    return "missed_day" if scenario.settings.kind in _SERVICES else finest_metric(scenario)


def finest_metric(scenario: Scenario) -> str:
    """The figure in which any minute lost shows."""
    return "disruption_minutes" if scenario.settings.kind == "timetable" else "weighted_wait_days"


def headline(scenario: Scenario) -> list[str]:
    delays = ["total_delay_minutes", "cancelled_flights"]
    if scenario.settings.kind == "timetable":
        return delays
    if scenario.settings.kind == "repatriation":
        days = ["days_to_50", "days_to_90", "days_to_100"]
        first = ["left_behind"] * bool(len(scenario.tables["deadlines"]))
        last = ["peak_beds"] * bool(len(scenario.tables["hubs"])) + ["turned_away"] * bool(
            scenario.settings.planning.overbook
        )
        return [*first, *days, "weighted_wait_days", "peak_rooms", "overflow_nights", *delays, *last]
    return ["missed_day", "not_carried", "cost", *delays]


def is_day(name: str) -> bool:
    return name.startswith("days_to_")


def values(runs: pd.DataFrame, name: str) -> Floats:
    """inf for a day that was not reached; NaN for a run that failed, or to which the figure does not apply."""
    found = runs[name].to_numpy(float, na_value=np.nan) if name in runs else np.full(len(runs), np.nan)
    if is_day(name):
        return np.where(np.isnan(found) & (values(runs, "waiting") > 0), np.inf, found)
    return np.asarray(found, dtype=np.float64)


def not_brought(runs: pd.DataFrame) -> Floats:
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


# What a study keeps of one run: a few figures, and the curves for its fan charts.


def figures_of(run: Output, scenario: Scenario) -> dict[str, Any]:
    figures = {key: value for key, value in run.summary.items() if not isinstance(value, list | dict | str)}
    figures |= _waits(run, scenario)
    if scenario.settings.kind == "timetable":
        figures["disruption_minutes"] = disruption_minutes(run.summary, scenario)
    if scenario.settings.kind in _SERVICES:
        people = fates(run).groupby("outcome")["people"].sum()
        figures["not_carried"] = int(people.get("not_carried", 0))
        figures["missed_day"] = figures["not_carried"] + int(people.get("later", 0))
    return figures | (_of_rooms(run) if run.occupancy["rooms"].notna().any() else {})


def disruption_minutes(figures: Mapping[str, Any] | pd.DataFrame, scenario: Scenario) -> Any:
    return figures["total_delay_minutes"] + cancel_minutes(scenario) * figures["cancelled_flights"]


def cancel_minutes(scenario: Scenario) -> int:
    """The minutes of delay that a cancelled flight counts as."""
    from homebound.sim.kinds.recovery.problem import DEFAULT_CANCEL_MINUTES

    recovery = scenario.settings.recovery
    if recovery.cancel_cost is not None:
        return recovery.cancel_cost
    return max(DEFAULT_CANCEL_MINUTES, recovery.cancel_after_minutes or 0)


def curves_of(run: Output, scenario: Scenario) -> dict[str, dict[str, list[float]]]:
    """For each series, its `minutes` and `values`."""
    calendar, parties, legs = scenario.calendar, run.parties, run.legs
    begin = calendar.minute(began(run))
    minutes, curves = _sample_minutes(calendar, begin), {}
    if scenario.settings.kind == "timetable":
        flown = legs[legs["status"] != "cancelled"]
        late = _between(
            calendar, flown["scheduled_departure"], flown["departure"], np.ones(len(flown)), minutes
        )
        curves["late_flights"] = minutes, late
    else:
        left = parties["landed_at"].fillna(parties["withdrawn_at"])
        people = parties["people"].to_numpy(float)
        curves["backlog"] = minutes, _between(calendar, parties["registered_at"], left, people, minutes)
    if len(run.occupancy):
        # Past the last day nobody arrives, so those nights would show a fall that is not real.
        nights = calendar.day_starts(np.arange(calendar.day(begin), calendar.days))
        by_night = run.occupancy.groupby(calendar.minutes(run.occupancy["date"]))
        sums = by_night[["rooms_used", "rooms"]].sum(skipna=False).reindex(nights)
        curves["occupancy"] = nights, sums["rooms_used"].fillna(0).to_numpy(float)
        if sums["rooms"].notna().all():
            curves["rooms"] = nights, sums["rooms"].to_numpy(float)
    return {
        name: {"minutes": at.tolist(), "values": values.tolist()} for name, (at, values) in curves.items()
    }


def _waits(run: Output, scenario: Scenario) -> dict[str, float | None]:
    waits = waits_by(run, "group")
    means = dict(zip(waits["group"], waits["mean_days"], strict=True))
    groups = scenario.groups if len(scenario.groups) > 1 else ()
    return {
        "mean_wait_days": mean_wait_days(waits),
        **{GROUP_WAIT + group: means.get(group) for group in groups},
    }


def _of_rooms(run: Output) -> dict[str, Any]:
    """The log of a run from the real state also has the nights before it, which no draw and no policy can change."""
    is_past = run.occupancy["date"].dt.date < began(run).date()
    past, nights = (
        run.occupancy[is_past],
        run.occupancy[~is_past].groupby("date")[["rooms_used", "rooms"]].sum(),
    )
    at_limit = (nights["rooms_used"] > 0) & (nights["rooms_used"] >= _FULL * nights["rooms"])
    figures: dict[str, Any] = {
        "rooms_full": bool(at_limit.any() or (run.legs["limited_by"] == "rooms").any())
    }
    if len(past):
        figures["past_overflow_nights"] = int((past["rooms_used"] - past["rooms"]).clip(lower=0).sum())
    return figures


def _sample_minutes(calendar: Calendar, begin: int) -> NDArray[np.int64]:
    if calendar.days - calendar.day(begin) <= _MOST_DAYS_BY_THE_HOUR:
        return np.arange(begin, calendar.end + 1, 60)
    return np.append(begin, calendar.day_starts(np.arange(calendar.day(begin), calendar.days) + 1))


def _between(
    calendar: Calendar,
    since: pd.Series,
    until: pd.Series,
    sizes: NDArray[np.float64],
    minutes: NDArray[np.int64],
) -> NDArray[np.float64]:
    """At each minute, the total size of the rows that have begun and not ended."""
    begun, ended = (
        np.bincount(np.searchsorted(minutes, calendar.minutes(times, NEVER)), sizes, len(minutes) + 1)
        for times in (since, until.mask(until < since, since))
    )
    return np.asarray((begun - ended).cumsum()[:-1], dtype=np.float64)
