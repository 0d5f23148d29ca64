"""From a row for each run to each policy's figures, with their intervals."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.studies import metrics
from homebound.sim.studies.goal import Goal
from homebound.sim.studies.statistics import intervals
from homebound.sim.studies.statistics.discovery import Flags
from homebound.sim.studies.statistics.intervals import Estimate

Row = Mapping[str, Any]
_QUANTILES = {"p05": 0.05, "median": 0.5, "p95": 0.95}


def metrics_table(runs: pd.DataFrame) -> pd.DataFrame:
    names = metrics.names_in(runs)
    rows = [
        {"policy": policy, "metric": name, "label": metrics.metric(name).label, **_described(own, name)}
        for policy, own in runs.groupby("policy", sort=False)
        for name in names
        if not np.isnan(metrics.values(own, name)).all()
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
    values = metrics.values(runs, name)
    known = ~np.isnan(values)
    values, numbers = values[known], runs["run"].to_numpy()[known]
    # A day that was not reached has no value to average. It still counts in every quantile.
    mean = Estimate() if np.isinf(values).any() else intervals.mean(values)
    row: dict[str, Any] = {
        "runs": len(values),
        "unfinished": int(metrics.unfinished(runs, name)[known].sum()),
    }
    row |= Estimate(*np.clip(mean, 0, 1 if name == "load_factor" else np.inf).tolist()).named("mean")
    for column, share in _QUANTILES.items():
        row |= intervals.quantile(values, share).named(column)
    worst = int(values.argmin() if name in ("landed", "load_factor") else values.argmax())
    return row | {"worst": values[worst], "worst_run": int(numbers[worst])}


def _events(runs: pd.DataFrame, goal: Goal | None) -> Iterator[tuple[str, str, Flags]]:
    done = runs[runs["status"] == "done"]
    rooms_full = metrics.values(done, "rooms_full")
    limited = not np.isnan(rooms_full).all()
    if limited:
        yield "overflow", "Quarantine overflows", metrics.new_overflow(done) > 0
    yield "people_waiting", "People are still waiting at the end", metrics.left_behind(done) > 0
    yield "delay", "A flight is delayed", metrics.values(done, "total_delay_minutes") > 0
    if limited:
        yield "rooms_full", "The rooms are what limits arrivals", rooms_full > 0
    if goal:
        yield "goal", f"The goal {goal} is met", goal.met(runs)
