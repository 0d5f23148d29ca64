"""Goals such as "days_to_90<=60 and overflow_nights<=0", and the conditions under which they fail."""

import datetime as dt
import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.scenario import Scenario
from homebound.sim.studies import outcomes
from homebound.sim.studies.discovery import Flags, discover, lead

_SIGNS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_PRICED = ("cost", "bill", "overtime_hours")
_CLAUSE = re.compile(r"\s*([^<>=]+?)\s*(<=|>=|==|<|>|=)\s*([^<>=\s]+)\s*")
_COLUMNS = [
    "rule",
    *(f"{figure}{end}" for figure in ("coverage", "density") for end in ("", "_low", "_high")),
    *("base_rate", "held_out_runs", "p_value"),
]


class Clause(NamedTuple):
    metric: str
    sign: str
    bound: float


@dataclass(frozen=True)
class Goal:
    clauses: tuple[Clause, ...]

    def __str__(self) -> str:
        return " and ".join(f"{metric}{sign}{bound:.12g}" for metric, sign, bound in self.clauses)

    def met(self, runs: pd.DataFrame) -> Flags:
        """A run that failed has not met it. Where there is nobody to wait, nobody waits too long."""
        met: Flags = (runs["status"] == "done").to_numpy(bool)
        for name, sign, bound in self.clauses:
            values = outcomes.values(runs, name)
            if name in _PRICED and met.any() and np.isnan(values).all() and runs["flights"].sum():
                raise _fault(f"Runs of this scenario have no {name}", "Give the fleet's prices", name)
            met = met & _SIGNS[sign](np.where(np.isnan(values), 0, values), bound)
        return met


def parse_goal(text: str, scenario: Scenario) -> Goal:
    """A date becomes a day of this scenario, so the goal may not serve for another."""
    # A group's name may hold the word "and", so it parts clauses only after a number.
    return Goal(tuple(_clause(part, scenario) for part in re.split(r"(?i)(?<=\d)\s+and\s+", text)))


def metric_named(name: str, scenario: Scenario, flag: str = "--goal") -> str:
    known = {each.casefold(): each for each in outcomes.names_for(scenario)}
    if name.casefold() not in known:
        message = f"A run has no figure called {quote(name)}"
        raise InputError(Problem(message, suggestion(name, known.values()), flag, value=name))
    return known[name.casefold()]


def _clause(text: str, scenario: Scenario) -> Clause:
    if not (found := _CLAUSE.fullmatch(text)):
        raise _fault(f"{quote(text)} is not a goal", 'Write it in quotes, like "days_to_90<=60"', text)
    name = metric_named(found[1], scenario)
    bound, days = _bound(found[3], name, scenario), scenario.calendar.days
    if outcomes.is_day(name) and bound < 1:
        message = f"{quote(found[3])} is before day 1, which is {scenario.calendar.start}"
        raise _fault(message, "Give a later day", text)
    if outcomes.is_day(name) and bound > days + (found[2] in ("<", ">=")):
        message = f"A run ends on day {days}, so it cannot tell what happens by day {bound:g}"
        raise _fault(message, f"Add --set days={math.ceil(bound)}", text)
    return Clause(name, found[2], bound)


def _bound(text: str, name: str, scenario: Scenario) -> float:
    try:
        if outcomes.is_day(name) and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return (dt.date.fromisoformat(text) - scenario.calendar.start).days + 1
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    remedy = "Give a number without separators" + (
        ", or a date like 2020-06-30" if outcomes.is_day(name) else ""
    )
    raise _fault(f"{quote(text)} is not a number", remedy, text)


def _fault(message: str, remedy: str, value: str) -> InputError:
    return InputError(Problem(message, remedy, "--goal", value=value.strip()))


# Scenario discovery on a stress test's runs.


class Causes(NamedTuple):
    goal: str
    # How many of the runs that did not fail miss it.
    missed: int
    rules: pd.DataFrame
    # Where there is no rule: the likeliest cause, unconfirmed.
    lead: dict[str, str | int] | None


def find_causes(
    runs: pd.DataFrame, conditions: Sequence[str], goal: Goal | None, scenario: Scenario
) -> Causes:
    runs = runs[runs["status"] == "done"]
    goal = goal or _default_goal(runs, scenario)
    missed = ~goal.met(runs)
    drawn = {name: runs[name].to_numpy(float) for name in conditions}
    rules = discover(drawn, missed) if drawn else []
    rows = [
        (str(rule), *rule.coverage, *rule.density, rule.base_rate, rule.held_out_runs, rule.p_value)
        for rule in rules
    ]
    types = {**dict.fromkeys(_COLUMNS, float), "rule": "str", "held_out_runs": int}
    return Causes(
        str(goal),
        int(missed.sum()),
        pd.DataFrame(rows, columns=_COLUMNS).astype(types),
        lead(drawn, missed) if drawn and not rules else None,
    )


def _default_goal(runs: pd.DataFrame, scenario: Scenario) -> Goal:
    """No more overflow, if that is in doubt; otherwise, to stay out of the worst quarter of the runs."""
    new = outcomes.new_overflow(runs)
    if 0 < (new > 0).sum() < len(runs):
        past = outcomes.values(runs, "overflow_nights") - new
        return Goal((Clause("overflow_nights", "<=", float(past.max())),))
    name = outcomes.main_metric(scenario)
    return Goal((Clause(name, "<=", float(np.ceil(np.quantile(outcomes.values(runs, name), 0.75)))),))
