"""Goals such as "days_to_90<=60 and overflow_nights<=0"."""

import datetime as dt
import math
import operator
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.scenario import Scenario
from homebound.sim.studies import metrics
from homebound.sim.studies.statistics.discovery import Flags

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
            values = metrics.values(runs, name)
            if name in _PRICED and met.any() and np.isnan(values).all() and runs["flights"].sum():
                raise _fault(f"Runs of this scenario have no {name}", "Give the fleet's prices", name)
            met = met & _SIGNS[sign](np.where(np.isnan(values), 0, values), bound)
        return met


def parse_goal(text: str, scenario: Scenario) -> Goal:
    """A date becomes a day of this scenario, so the goal may not serve for another."""
    # A group's name may hold the word "and", so it parts clauses only after a number.
    return Goal(tuple(_clause(part, scenario) for part in re.split(r"(?i)(?<=\d)\s+and\s+", text)))


def metric_named(name: str, scenario: Scenario, flag: str = "--goal") -> str:
    known = {each.casefold(): each for each in metrics.names_for(scenario)}
    if name.casefold() not in known:
        message = f"A run has no figure called {quote(name)}"
        raise InputError(Problem(message, suggestion(name, known.values()), flag, value=name))
    return known[name.casefold()]


def _clause(text: str, scenario: Scenario) -> Clause:
    if not (found := _CLAUSE.fullmatch(text)):
        raise _fault(f"{quote(text)} is not a goal", 'Write it in quotes, like "days_to_90<=60"', text)
    name = metric_named(found[1], scenario)
    bound, days = _bound(found[3], name, scenario), scenario.calendar.days
    if metrics.is_day(name) and bound < 1:
        message = f"{quote(found[3])} is before day 1, which is {scenario.calendar.start}"
        raise _fault(message, "Give a later day", text)
    if metrics.is_day(name) and bound > days + (found[2] in ("<", ">=")):
        message = f"A run ends on day {days}, so it cannot tell what happens by day {bound:g}"
        raise _fault(message, f"Add --set days={math.ceil(bound)}", text)
    return Clause(name, found[2], bound)


def _bound(text: str, name: str, scenario: Scenario) -> float:
    try:
        if metrics.is_day(name) and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return (dt.date.fromisoformat(text) - scenario.calendar.start).days + 1
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    remedy = "Give a number without separators" + (
        ", or a date like 2020-06-30" if metrics.is_day(name) else ""
    )
    raise _fault(f"{quote(text)} is not a number", remedy, text)


def _fault(message: str, remedy: str, value: str) -> InputError:
    return InputError(Problem(message, remedy, "--goal", value=value.strip()))
