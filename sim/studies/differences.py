"""Paired differences between each policy and the first."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.studies import metrics
from homebound.sim.studies.statistics import intervals
from homebound.sim.studies.statistics.intervals import TELLING_RUNS, Estimate, Floats


def differences_table(
    runs: pd.DataFrame, last_day: int, *, chance_matters: bool, unjudged: Collection[str] = ()
) -> pd.DataFrame:
    """`last_day` is the last that every policy's runs reach. The `unjudged` metrics are never better or worse."""
    (baseline, first), *others = runs.groupby("policy", sort=False)
    harms = {name: 0 if name in unjudged else metrics.metric(name).harm for name in metrics.names_in(runs)}
    rows = [
        {"policy": policy, "baseline": baseline, "metric": name, "label": metrics.metric(name).label, **row}
        for policy, own in others
        for name, harm in harms.items()
        if (row := _compared(first, own, name, harm, last_day, chance_matters))
    ]
    return pd.DataFrame(rows)


def pairs(first: pd.DataFrame, other: pd.DataFrame, name: str, last_day: int) -> tuple[Floats, Floats]:
    """Both policies' values, run by run, with NaN in both where either has none.

    A day that was not reached counts as the day after `last_day`, which makes their mean a restricted mean.
    """
    before, after = metrics.values(first, name), metrics.values(other, name)
    missing = np.isnan(before) | np.isnan(after)
    most = last_day + 1 if metrics.is_day(name) else np.inf
    before, after = np.where(missing, np.nan, np.minimum([before, after], most))
    return before, after


def _compared(
    first: pd.DataFrame, other: pd.DataFrame, name: str, harm: int, last_day: int, chance_matters: bool
) -> dict[str, Any] | None:
    before, after = pairs(first, other, name, last_day)
    known = ~np.isnan(before)
    if not known.any():
        return None
    before, after, is_day = before[known], after[known], metrics.is_day(name)
    if is_day:
        cut_short = np.maximum(before, after) > last_day
    else:
        cut_short = (metrics.unfinished(first, name) + metrics.unfinished(other, name))[known] > 0
    change = after - before
    estimate = intervals.mean(change)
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
