"""Monthly contracts: the weight that steers hours towards them (section 3.13), and the bill.

A contract's months run from the scenario's start: from the 13th to the 12th, if that is a 13th.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.errors import listing
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import Flown, Snapshot
from homebound.solvers.air_service.problem import contract_weight


def month_of(calendar: Calendar, day: int) -> tuple[int, int]:
    """The first day of the contract month that holds `day`, and the first of the next."""
    start, date = pd.Timestamp(calendar.start), calendar.date(day)
    months = 12 * (date.year - start.year) + date.month - start.month
    firsts = [(start + pd.DateOffset(months=months + step) - start).days for step in (-1, 0, 1)]
    return (firsts[1], firsts[2]) if firsts[1] <= day else (firsts[0], firsts[1])


def hours_before(calendar: Calendar, fleet: pd.DataFrame, day: int, began: int) -> pd.Series:
    """The hours that each contract had used, in the month that holds `day`, before the run began."""
    first, until = month_of(calendar, day)
    under_way = calendar.day_start(first) < began < calendar.day_start(until)
    return fleet["hours_this_month"].fillna(0.0).where(fleet["guaranteed_hours"].notna() & under_way, 0.0)


def contract_weights(snapshot: Snapshot, day: int, flown: Sequence[Sequence[Flown]]) -> list[float]:
    """Each aircraft's weight, from its hours up to the day before. One with no contract pays in full."""
    calendar, fleet = snapshot.calendar, snapshot.tables["fleet"]
    since, until = calendar.day_start(month_of(calendar, day)[0]), calendar.day_start(day)
    earlier = hours_before(calendar, fleet, day, snapshot.began)
    weights = []
    for legs, guaranteed, hours in zip(flown, fleet["guaranteed_hours"], earlier, strict=True):
        minutes = sum(
            each.arrival - each.leg.departure for each in legs if since <= each.leg.departure < until
        )
        steered = snapshot.settings.service.contract_weight and not math.isnan(guaranteed)
        weights.append(contract_weight(hours + minutes / 60, guaranteed) if steered else 1.0)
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
        totals["hours"] += hours_before(calendar, fleet, day, began)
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


def contract_warnings(scenario: Scenario, contracts: pd.DataFrame, began: int) -> Iterator[str]:
    calendar, fleet = scenario.calendar, scenario.tables["fleet"]
    if len(part := contracts[contracts["days"] < contracts["days_in_month"]]):
        month = part.iloc[0]
        yield (
            f"The run covers {month['days']} of the {month['days_in_month']} days of the contract month from "
            f"{month['month']:%Y-%m-%d}. The bill holds that month's guaranteed hours in full."
        )
    under_contract = fleet[fleet["guaranteed_hours"].notna()]
    if began == calendar.day_start(month_of(calendar, calendar.day(began))[0]):
        if (under_contract["hours_this_month"] > 0).any():
            yield "`hours_this_month` is not used, since the run begins with a contract month. Give --at TIME."
    elif names := listing(under_contract["aircraft"][under_contract["hours_this_month"].isna()]):
        yield (
            f"The hours flown this month before --at are taken to be none for {names}, so overtime and the "
            "bill may be too low. Give them as `hours_this_month` in the fleet table."
        )
