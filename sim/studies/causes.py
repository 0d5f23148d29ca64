"""Scenario discovery on a stress test's runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from homebound.scenarios.errors import counted
from homebound.scenarios.scenario import Scenario
from homebound.sim.studies import metrics
from homebound.sim.studies.goal import Clause, Goal
from homebound.sim.studies.statistics.discovery import Rule, discover
from homebound.sim.studies.wording import percent

_COLUMNS = [
    "rule",
    *(f"{figure}{end}" for figure in ("coverage", "density") for end in ("", "_low", "_high")),
    *("base_rate", "held_out_runs", "p_value"),
]
# With fewer failures, or fewer successes, the held-out half can confirm nothing.
_LEAST_OF_EACH = 4


class Causes(NamedTuple):
    goal: str
    rules: pd.DataFrame
    findings: list[str]


def search(runs: pd.DataFrame, conditions: Sequence[str], goal: Goal | None, scenario: Scenario) -> Causes:
    runs = runs[runs["status"] == "done"]
    stated, goal = goal is not None, goal or _default_goal(runs, scenario)
    failed = ~goal.met(runs)
    rules = discover({name: runs[name].to_numpy(float) for name in conditions}, failed) if conditions else []
    rows = [
        (str(rule), *rule.coverage, *rule.density, rule.base_rate, rule.held_out_runs, rule.p_value)
        for rule in rules
    ]
    findings = [_about(rule, goal, again=bool(number)) for number, rule in enumerate(rules)]
    if not rules and conditions and failed.any():
        missed = f"The goal {goal} is missed in {failed.sum():,} of {counted(len(runs), 'run')}"
        if min(failed.sum(), (~failed).sum()) < _LEAST_OF_EACH:
            findings = [f"{missed}. Finding a cause takes more runs that meet it and more that miss it."]
        else:
            findings = [f"{missed}, but no cause was found that held on the runs kept back to check it."]
    if findings and not stated:
        aim = "overflow" if goal.clauses[0].metric == "overflow_nights" else "the worst quarter of the runs"
        findings[0] = f"With no --goal, a cause was sought for {aim}. {findings[0]}"
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({**dict.fromkeys(_COLUMNS, float), "rule": "str"})
    return Causes(str(goal), table.astype({"held_out_runs": int}), findings)


def _default_goal(runs: pd.DataFrame, scenario: Scenario) -> Goal:
    """No overflow, if that is in doubt; otherwise, to stay out of the worst quarter of the runs."""
    overflows = int((metrics.values(runs, "overflow_nights") > 0).sum())
    if 0 < overflows < len(runs):
        return Goal((Clause("overflow_nights", "<=", 0),))
    name = metrics.main_metric(scenario)
    return Goal((Clause(name, "<=", float(np.ceil(np.quantile(metrics.values(runs, name), 0.75)))),))


def _about(rule: Rule, goal: Goal, again: bool) -> str:
    opening = "It is also missed" if again else f"The goal {goal} is missed"
    return (
        f"{opening} when {rule}. Of {rule.held_out_runs:,} runs kept back to check this, "
        f"{percent(rule.density.value)} of those that fit it miss the goal (density), against "
        f"{percent(rule.base_rate)} of all, and it describes {percent(rule.coverage.value)} of the misses (coverage)."
    )
