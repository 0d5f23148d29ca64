"""What a study keeps of one run: a few figures, and the curves for its fan charts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.entities import NEVER
from homebound.sim.results.metrics import wait_days
from homebound.sim.results.output import Output
from homebound.sim.results.requests import fates
from homebound.sim.results.times import began
from homebound.sim.studies.metrics import GROUP_WAIT, SERVICES

# A site this full has no room for another planeload worth flying.
_FULL = 0.98
_MOST_DAYS_BY_THE_HOUR = 3


def figures_of(run: Output, scenario: Scenario) -> dict[str, Any]:
    figures = {key: value for key, value in run.summary.items() if not isinstance(value, list | dict | str)}
    figures |= _waits(run, scenario)
    if scenario.settings.kind == "timetable":
        figures["disruption_minutes"] = disruption_minutes(run.summary, scenario)
    if scenario.settings.kind in SERVICES:
        people = fates(run).groupby("outcome")["people"].sum()
        figures["not_carried"] = int(people.get("not_carried", 0))
        figures["missed_day"] = figures["not_carried"] + int(people.get("later", 0))
    return figures | (_of_rooms(run) if run.occupancy["rooms"].notna().any() else {})


def disruption_minutes(figures: Mapping[str, Any] | pd.DataFrame, scenario: Scenario) -> Any:
    return figures["total_delay_minutes"] + cancel_minutes(scenario) * figures["cancelled_flights"]


def cancel_minutes(scenario: Scenario) -> int:
    """The minutes of delay that a cancelled flight counts as."""
    from homebound.sim.kinds.recovery.prices import DEFAULT_CANCEL_MINUTES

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
    parties = run.parties
    waited = wait_days(parties, scenario.calendar.time(scenario.calendar.end)) * parties["people"]

    def mean(rows: pd.Series | slice) -> float | None:
        people = parties["people"][rows].sum()
        return waited[rows].sum() / people if people else None

    groups = scenario.groups if len(scenario.groups) > 1 else ()
    by_group = {GROUP_WAIT + group: mean(parties["group"] == group) for group in groups}
    return {"mean_wait_days": mean(slice(None)), **by_group}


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
