"""From a row for each run to each policy's figures and paired differences, with their intervals."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.studies import intervals, outcomes
from homebound.sim.studies.discovery import Flags
from homebound.sim.studies.goal import Goal
from homebound.sim.studies.intervals import TELLING_RUNS, Estimate, Floats

Row = Mapping[str, Any]
_QUANTILES = {"p05": 0.05, "median": 0.5, "p95": 0.95}
# The same waits, summed in another order, differ by less than this share.
_ROUNDING = 1e-12


def metrics_table(runs: pd.DataFrame) -> pd.DataFrame:
    names = outcomes.names_in(runs)
    rows = [
        {"policy": policy, "metric": name, "label": outcomes.metric(name).label, **_described(own, name)}
        for policy, own in runs.groupby("policy", sort=False)
        for name in names
        if not np.isnan(outcomes.values(own, name)).all()
    ]
    return pd.DataFrame(rows)


def chances_table(runs: pd.DataFrame, goals: Mapping[str, Goal]) -> pd.DataFrame:
    """`goals` has the goal of each policy that has one."""
    rows = []
    for policy, own in runs.groupby("policy", sort=False):
        for event, label, happened in _events(own, goals.get(policy)):
            estimate = intervals.chance(int(happened.sum()), len(happened))
            rows.append((policy, event, label, int(happened.sum()), len(happened), *estimate))
    return pd.DataFrame(rows, columns=["policy", "event", "label", "count", "runs", "chance", "low", "high"])


def keyed(table: pd.DataFrame, key: str) -> dict[str, dict[str, Any]]:
    """A table as JSON has it: by policy, and then by `key`."""
    if table.empty:
        return {}
    return {
        str(policy): own.drop(columns=["policy", "label"]).set_index(key).to_dict("index")
        for policy, own in table.groupby("policy", sort=False)
    }


def rows_by(table: pd.DataFrame, key: str, policy: str) -> dict[str, Row]:
    return {row[key]: row for row in table.to_dict("records") if row["policy"] == policy}


def _described(runs: pd.DataFrame, name: str) -> dict[str, Any]:
    values = outcomes.values(runs, name)
    known = ~np.isnan(values)
    values, numbers = values[known], runs["run"].to_numpy()[known]
    # A day that was not reached has no value to average. It still counts in every quantile.
    mean = Estimate() if np.isinf(values).any() else intervals.mean(values)
    row: dict[str, Any] = {
        "runs": len(values),
        "unfinished": int(outcomes.unfinished(runs, name)[known].sum()),
    }
    row |= Estimate(*np.clip(mean, 0, 1 if name == "load_factor" else np.inf).tolist()).named("mean")
    for column, share in _QUANTILES.items():
        row |= intervals.quantile(values, share).named(column)
    worst = int(values.argmin() if name in ("landed", "load_factor") else values.argmax())
    return row | {"worst": values[worst], "worst_run": int(numbers[worst])}


def _events(runs: pd.DataFrame, goal: Goal | None) -> Iterator[tuple[str, str, Flags]]:
    done = runs[runs["status"] == "done"]
    rooms_full = outcomes.values(done, "rooms_full")
    limited = not np.isnan(rooms_full).all()
    if limited:
        yield "overflow", "Quarantine overflows", outcomes.new_overflow(done) > 0
    yield "people_waiting", "People are still waiting at the end", outcomes.not_brought(done) > 0
    yield "delay", "A flight is delayed", outcomes.values(done, "total_delay_minutes") > 0
    if limited:
        yield "rooms_full", "The rooms are what limits arrivals", rooms_full > 0
    if goal:
        yield "goal", f"The goal {goal} is met", goal.met(runs)


# Paired differences between each policy and the first.


def differences_table(
    runs: pd.DataFrame, last_day: int, *, chance_matters: bool, unjudged: Collection[str] = ()
) -> pd.DataFrame:
    """`last_day` is the last that every policy's runs reach. The `unjudged` metrics are never better or worse."""
    (baseline, first), *others = runs.groupby("policy", sort=False)
    harms = {name: 0 if name in unjudged else outcomes.metric(name).harm for name in outcomes.names_in(runs)}
    rows = [
        {"policy": policy, "baseline": baseline, "metric": name, "label": outcomes.metric(name).label, **row}
        for policy, own in others
        for name, harm in harms.items()
        if (row := _compared(first, own, name, harm, last_day, chance_matters))
    ]
    return pd.DataFrame(rows)


def pairs(first: pd.DataFrame, other: pd.DataFrame, name: str, last_day: int) -> tuple[Floats, Floats]:
    """Both policies' values, run by run, with NaN in both where either has none.

    A day that was not reached counts as the day after `last_day`, which makes their mean a restricted mean.
    """
    before, after = outcomes.values(first, name), outcomes.values(other, name)
    missing = np.isnan(before) | np.isnan(after)
    most = last_day + 1 if outcomes.is_day(name) else np.inf
    before, after = np.where(missing, np.nan, np.minimum([before, after], most))
    return before, after


def _compared(
    first: pd.DataFrame, other: pd.DataFrame, name: str, harm: int, last_day: int, chance_matters: bool
) -> dict[str, Any] | None:
    before, after = pairs(first, other, name, last_day)
    known = ~np.isnan(before)
    if not known.any():
        return None
    before, after, is_day = before[known], after[known], outcomes.is_day(name)
    if is_day:
        cut_short = np.maximum(before, after) > last_day
    else:
        cut_short = (outcomes.unfinished(first, name) + outcomes.unfinished(other, name))[known] > 0
    rounding = _ROUNDING * max(np.abs(before).max(), np.abs(after).max())
    change = np.where(np.abs(after - before) <= rounding, 0.0, after - before)
    estimate = Estimate(*(0.0 if abs(each) <= rounding else each for each in intervals.mean(change)))
    blind = is_day and (np.minimum(before, after) > last_day).all()
    return {
        "pairs": len(change),
        "unfinished": int(cut_short.sum()),
        "restricted": bool(is_day and cut_short.any()),
        "baseline_mean": before.mean(),
        "difference": estimate.value,
        "low": estimate.low,
        "high": estimate.high,
        "lower_in": int((change < 0).sum()),
        "higher_in": int((change > 0).sum()),
        "verdict": "unknown" if blind else _verdict(change, estimate, harm, chance_matters),
    }


def _verdict(change: Floats, estimate: Estimate, harm: int, chance_matters: bool) -> str:
    if not change.any():
        return "identical"
    if estimate.low <= 0 <= estimate.high:
        return "no clear difference"
    # With ties, a few pairs can give a narrow interval by luck.
    tied = len(np.unique(change)) < len(change)
    if len(change) < 2 or (chance_matters and tied and np.count_nonzero(change) < TELLING_RUNS):
        return "unknown"
    if not harm:
        return "higher" if estimate.value > 0 else "lower"
    return "worse" if estimate.value * harm > 0 else "better"
