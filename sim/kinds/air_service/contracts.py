"""Monthly contracts: the weight that steers hours towards them (section 3.13), and the bill.

A contract's months run from the scenario's start: from the 13th to the 12th, if that is a 13th.
"""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import Flown, Snapshot
from homebound.solvers.air_service.problem import contract_weight


def month_of(calendar: Calendar, day: int) -> tuple[int, int]:
    """The first day of the contract month that holds `day`, and the first of the next."""
    start, date = pd.Timestamp(calendar.start), calendar.date(day)
    months = 12 * (date.year - start.year) + date.month - start.month
    firsts = [(start + pd.DateOffset(months=months + step) - start).days for step in (-1, 0, 1)]
    return (firsts[1], firsts[2]) if firsts[1] <= day else (firsts[0], firsts[1])


def contract_weights(snapshot: Snapshot, day: int, flown: Sequence[Sequence[Flown]]) -> list[float]:
    """Each aircraft's weight, from its hours up to the day before. One with no contract pays in full."""
    calendar = snapshot.calendar
    since, until = calendar.day_start(month_of(calendar, day)[0]), calendar.day_start(day)
    weights = []
    for legs, guaranteed in zip(flown, snapshot.tables["fleet"]["guaranteed_hours"], strict=True):
        minutes = sum(
            each.arrival - each.leg.departure for each in legs if since <= each.leg.departure < until
        )
        steered = snapshot.settings.service.contract_weight and not math.isnan(guaranteed)
        weights.append(contract_weight(minutes / 60, guaranteed) if steered else 1.0)
    return weights


def contracts_table(scenario: Scenario, tables: Mapping[str, pd.DataFrame], began: int) -> pd.DataFrame:
    """A row for each aircraft and contract month. An hour's usual price is its miles at `cost_per_nm`."""
    calendar, legs = scenario.calendar, tables["legs"]
    fleet = scenario.tables["fleet"].set_index("aircraft")
    legs = legs[legs["arrival"].notna() & legs["departure"].notna()]
    days = calendar.days_of(calendar.minutes(legs["departure"], 0))
    hours = (legs["arrival"] - legs["departure"]) / pd.Timedelta(hours=1)
    rate, guaranteed = fleet["cost_per_nm"] * fleet["speed_kt"], fleet["guaranteed_hours"]
    months, day = [], calendar.day(began)
    while day < calendar.days:
        first, until = month_of(calendar, day)
        within = (first <= days) & (days < until)
        totals = legs[within].assign(hours=hours[within]).groupby("aircraft")[["hours", "cost"]].sum()
        totals = totals.reindex(fleet.index, fill_value=0.0)
        overtime = (totals["hours"] - guaranteed).clip(lower=0)
        overtime_cost = overtime * fleet["overtime_per_hour"].fillna(rate)
        month = {
            "month": calendar.time(calendar.day_start(first)),
            "days": min(until, calendar.days) - day,
            "days_in_month": until - first,
            "hours": totals["hours"],
            "guaranteed_hours": guaranteed,
            "overtime_hours": overtime,
            "guaranteed_cost": guaranteed * rate,
            "overtime_cost": overtime_cost,
            "bill": (guaranteed * rate + overtime_cost).fillna(totals["cost"]).where(rate.notna()),
        }
        months.append(pd.DataFrame(month).reset_index())
        day = until
    return pd.concat(months, ignore_index=True)
