"""Scenario discovery on a stress test's runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from homebound.scenarios.scenario import Scenario
from homebound.sim.studies import metrics
from homebound.sim.studies.goal import Clause, Goal
from homebound.sim.studies.statistics.discovery import discover

_COLUMNS = [
    "rule",
    *(f"{figure}{end}" for figure in ("coverage", "density") for end in ("", "_low", "_high")),
    *("base_rate", "held_out_runs", "p_value"),
]


class Causes(NamedTuple):
    goal: str
    # How many of the runs that did not fail miss it.
    missed: int
    rules: pd.DataFrame


def search(runs: pd.DataFrame, conditions: Sequence[str], goal: Goal | None, scenario: Scenario) -> Causes:
    runs = runs[runs["status"] == "done"]
    goal = goal or _default_goal(runs, scenario)
    missed = ~goal.met(runs)
    rules = discover({name: runs[name].to_numpy(float) for name in conditions}, missed) if conditions else []
    rows = [
        (str(rule), *rule.coverage, *rule.density, rule.base_rate, rule.held_out_runs, rule.p_value)
        for rule in rules
    ]
    types = {**dict.fromkeys(_COLUMNS, float), "rule": "str", "held_out_runs": int}
    return Causes(str(goal), int(missed.sum()), pd.DataFrame(rows, columns=_COLUMNS).astype(types))


def _default_goal(runs: pd.DataFrame, scenario: Scenario) -> Goal:
    """No more overflow, if that is in doubt; otherwise, to stay out of the worst quarter of the runs."""
    new = metrics.new_overflow(runs)
    if 0 < (new > 0).sum() < len(runs):
        past = metrics.values(runs, "overflow_nights") - new
        return Goal((Clause("overflow_nights", "<=", float(past.max())),))
    name = metrics.main_metric(scenario)
    return Goal((Clause(name, "<=", float(np.ceil(np.quantile(metrics.values(runs, name), 0.75)))),))
