"""What a study keeps of one run: a few figures, and the curves for its fan charts."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.entities import NEVER
from homebound.sim.results.metrics import wait_days
from homebound.sim.results.output import Output

# A site this full has no room for another planeload worth flying.
_FULL = 0.98
_MOST_DAYS_BY_THE_HOUR = 3


def figures_of(run: Output, scenario: Scenario) -> dict[str, Any]:
    parties, summary = run.parties, run.summary
    waited = wait_days(parties, scenario.calendar.time(scenario.calendar.end)) * parties["people"]
    figures = {key: value for key, value in summary.items() if not isinstance(value, list | dict | str)}
    figures["mean_wait_days"] = waited.sum() / summary["registered"] if summary["registered"] else None
    for group in scenario.groups if len(scenario.groups) > 1 else ():
        rows = parties["group"] == group
        people = parties["people"][rows].sum()
        figures[f"wait_days.{group}"] = waited[rows].sum() / people if people else None
    if scenario.settings.kind == "timetable":
        figures["disruption_minutes"] = (
            summary["total_delay_minutes"] + _cancel_minutes(scenario) * summary["cancelled_flights"]
        )
    if run.occupancy["rooms"].notna().any():
        nights = run.occupancy.groupby("date")[["rooms_used", "rooms"]].sum()
        at_limit = (nights["rooms_used"] > 0) & (nights["rooms_used"] >= _FULL * nights["rooms"])
        figures["rooms_full"] = bool(at_limit.any() or (run.legs["limited_by"] == "rooms").any())
    return figures


def curves_of(run: Output, scenario: Scenario) -> dict[str, dict[str, list[float]]]:
    """For each series, its `minutes` and `values`."""
    calendar, parties, legs = scenario.calendar, run.parties, run.legs
    began = calendar.minute(pd.Timestamp(run.record["details"]["began"]))
    minutes, curves = _sample_minutes(calendar, began), {}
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
        nights = calendar.day_starts(np.arange(calendar.day(began), calendar.days))
        by_night = run.occupancy.groupby(calendar.minutes(run.occupancy["date"]))
        sums = by_night[["rooms_used", "rooms"]].sum(skipna=False).reindex(nights)
        curves["occupancy"] = nights, sums["rooms_used"].fillna(0).to_numpy(float)
        if sums["rooms"].notna().all():
            curves["rooms"] = nights, sums["rooms"].to_numpy(float)
    return {
        name: {"minutes": at.tolist(), "values": values.tolist()} for name, (at, values) in curves.items()
    }


def _cancel_minutes(scenario: Scenario) -> int:
    from homebound.sim.kinds.recovery.prices import DEFAULT_CANCEL_MINUTES

    recovery = scenario.settings.recovery
    if recovery.cancel_cost is not None:
        return recovery.cancel_cost
    return max(DEFAULT_CANCEL_MINUTES, recovery.cancel_after_minutes or 0)


def _sample_minutes(calendar: Calendar, began: int) -> NDArray[np.int64]:
    if calendar.days - calendar.day(began) <= _MOST_DAYS_BY_THE_HOUR:
        return np.arange(began, calendar.end + 1, 60)
    return np.append(began, calendar.day_starts(np.arange(calendar.day(began), calendar.days) + 1))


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
