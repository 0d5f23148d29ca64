"""The least value of a setting that meets a goal in a stated share of the runs."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

import pandas as pd

from homebound.scenarios import ceilings
from homebound.scenarios.disruptions.uncertainty import setting
from homebound.scenarios.errors import InputError, Problem, quote
from homebound.scenarios.overrides import read_value
from homebound.scenarios.scenario import Scenario
from homebound.sim.results.output import Output
from homebound.sim.studies.design import Policy, checked, design_for, variation_warnings, what_varied
from homebound.sim.studies.estimates import Row, chances_table, keyed, metrics_table
from homebound.sim.studies.goal import Goal, parse_goal
from homebound.sim.studies.intervals import runs_to_show
from homebound.sim.studies.policies import blaming, of_setting
from homebound.sim.studies.runner import Runner
from homebound.sim.studies.study import Study, check_runs, require_results, study_output

_SHORT_NAMES = {"rooms": "quarantine.rooms", "aircraft": "fleet.count"}
# An answer this near the bottom is checked against every value below it.
_FEW_STEPS = 8
_DOUBLINGS = 3


@dataclass(frozen=True)
class CandidateValues:
    """The values that may be tried: `lowest` plus whole steps."""

    key: str
    lowest: float
    step: float
    # The steps to try first, in rising order, until one meets the goal.
    landings: tuple[int, ...]

    def value(self, steps: int) -> float:
        value = round(self.lowest + steps * self.step, 10)
        return int(value) if value == int(value) else value

    def policy(self, steps: int) -> Policy:
        return of_setting(self.key, self.value(steps))


def size_study(
    scenario: Scenario,
    key: str,
    goal: str | None,
    confidence: float,
    runs: int,
    at: str | datetime | None,
    between: Sequence[float] | None = None,
    step: float | None = None,
    replayed: str | None = None,
) -> Study:
    """`replayed` is KEY=VALUE: the search decides the policies, so one that is to be replayed must be named."""
    if goal is None:
        raise InputError('--size needs a --goal, such as "days_to_90<=60".')
    if not 0 < confidence <= 1:
        raise InputError(f"--confidence is {confidence:g}. Give a share above 0 and at most 1, such as 0.9.")
    key = _SHORT_NAMES.get(key, key)
    try:
        candidates = _candidate_values(scenario, key, between, step)
        design = design_for([scenario], [candidates.policy(candidates.landings[0])], at, levers=[key])
    except InputError as error:
        raise blaming("--size", error, [key]) from None
    conduct = partial(_conduct, candidates, parse_goal(goal, scenario), confidence, check_runs(runs))
    named = () if replayed is None else (of_setting(key, read_value(replayed.rpartition("=")[2])),)
    return Study(design, ("size", key), named, conduct)


def least(meets: Callable[[int], bool], landings: Iterable[int]) -> int | None:
    """The fewest steps that meet the goal, by bisection. Past the first few, it assumes that more never hurts."""
    failing = -1
    for passing in landings:
        if meets(passing):
            break
        failing = passing
    else:
        # Where less is better, as with the length of a stay, the bottom is the answer.
        return next(filter(meets, range(failing if failing <= _FEW_STEPS else 1)), None)
    while passing - failing > 1 and passing > _FEW_STEPS:
        middle = (failing + passing) // 2
        failing, passing = (failing, middle) if meets(middle) else (middle, passing)
    return next(filter(meets, range(passing + 1))) if passing <= _FEW_STEPS else passing


def _candidate_values(
    scenario: Scenario, key: str, between: Sequence[float] | None, step: float | None
) -> CandidateValues:
    present = _present_value(scenario, key)
    if not isinstance(present, int | float) or isinstance(present, bool):
        raise InputError(Problem(f"{quote(key)} is not a number", "Compare its values with --vary", "--size"))
    if between is not None and not (len(between) == 2 and 0 <= between[0] <= between[1] <= ceilings.NUMBER):
        raise InputError(
            f"--between is {','.join(map(str, between))}. Give LOW,HIGH, from 0 to 1e12, the lower first."
        )
    lowest, first = between or (0, present or 1)
    if step is None:
        step = 1 if isinstance(present, int) else 10.0 ** (math.floor(math.log10(first or 1)) - 2)
    whole = isinstance(present, int)
    if not 1 / ceilings.NUMBER <= step <= ceilings.NUMBER or (whole and (step % 1 or lowest % 1)):
        kind = "whole numbers" if whole else "numbers"
        raise InputError(
            f"--step is {step:g}, from {lowest:g}. {key} needs {kind}, and a step above zero, up to 1e12."
        )
    if between:
        return CandidateValues(key, lowest, step, (math.floor((first - lowest) / step + 1e-9),))
    tops = [first * 2**doublings for doublings in range(_DOUBLINGS + 1)]
    tops += [top for top in [_plenty(scenario, key)] if top > tops[-1]]
    return CandidateValues(
        key, lowest, step, tuple(dict.fromkeys(math.ceil(top / step - 1e-9) for top in tops))
    )


def _present_value(scenario: Scenario, key: str) -> object:
    if key == "fleet.count":
        return len(scenario.tables["fleet"])
    if key == "quarantine.rooms":
        rooms = scenario.tables["sites"]["rooms"].max()
        return _plenty(scenario, key) if pd.isna(rooms) else int(rooms)
    value = setting(scenario.settings, key)
    return setting(scenario.changed(set={key: 1}).settings, key) if value is None else value


def _plenty(scenario: Scenario, key: str) -> int:
    """For rooms, one each for everyone, surges included."""
    if key != "quarantine.rooms":
        return 32 if key == "fleet.count" else 0
    tables = scenario.tables
    people = tables["demand"]["people"].sum() + tables["registry"]["party_size"].sum()
    people += tables["flights"]["people"].sum() + tables["in_quarantine"]["people"].sum()
    return math.ceil(2 * float(people) / min(1, scenario.settings.quarantine.people_per_room))


def _conduct(
    candidates: CandidateValues, goal: Goal, confidence: float, count: int, runner: Runner
) -> Output:
    design, tried = runner.design, dict[int, pd.DataFrame]()
    scenario = design.scenarios[0]

    def meets(steps: int) -> bool:
        if steps not in tried:
            try:
                checked(candidates.policy(steps).applied(design.scenarios), design.at)
            except InputError:
                return False
            tried[steps] = runner.play([candidates.policy(steps)], count)
            require_results(tried[steps])
        return bool(goal.met(tried[steps]).sum() >= confidence * count - 1e-9)

    answer = least(meets, candidates.landings)
    runs = pd.concat([tried[steps] for steps in sorted(tried)], ignore_index=True)
    goals = dict.fromkeys(runs["policy"], goal)
    sizes = chances_table(runs, goals).query("event == 'goal'").rename(columns={"count": "met"})
    sizes = sizes.assign(value=[candidates.value(steps) for steps in sorted(tried)]).reset_index(drop=True)
    shown = max(tried) if answer is None else answer
    tables = {
        "runs": runs,
        "sizes": sizes[["policy", "value", "runs", "met", "chance", "low", "high"]],
        "metrics": metrics_table(tried[shown]),
        "chances": chances_table(tried[shown], goals),
        "fans": runner.fans(candidates.policy(shown)),
    }
    varied = what_varied(runs, list(runner.conditions), [scenario])
    size = _verdict(tables["sizes"], None if answer is None else candidates.value(answer), confidence)
    summary: dict[str, Any] = {
        "varied": varied,
        "size": {"key": candidates.key, "goal": str(goal), "confidence": confidence, **size},
        "metrics": keyed(tables["metrics"], "metric"),
        "chances": keyed(tables["chances"], "event"),
    }
    details: dict[str, Any] = {"mode": "size", "runs_to_be_sure": runs_to_show(confidence)}
    if answer is not None and candidates.key == "quarantine.rooms_factor":
        sites = candidates.policy(answer).applied([scenario]).tables["sites"]
        details["rooms"] = sites.groupby("site")["rooms"].max().sum()
    warnings = [*variation_warnings(varied, count), *_doubts(summary["size"], tables["sizes"])]
    return study_output("compare", runner, summary, tables, details, warnings)


def _verdict(sizes: pd.DataFrame, value: float | None, confidence: float) -> dict[str, float | None]:
    chosen = sizes[sizes["value"] == value]
    too_few = sizes["value"][
        (sizes["high"] < confidence) & (sizes["value"] < (math.inf if value is None else value))
    ]
    enough = sizes["value"][sizes["low"] >= confidence]
    return {
        "value": value,
        **{column: chosen[column].iloc[0] if len(chosen) else None for column in ("chance", "low", "high")},
        "surely_too_few": too_few.max() if len(too_few) else None,
        "surely_enough": enough.min() if len(enough) else None,
    }


def _doubts(size: Row, sizes: pd.DataFrame) -> list[str]:
    if size["value"] is None:
        return []
    worse = sizes[(sizes["value"] > size["value"]) & (sizes["chance"] < size["confidence"] - 1e-9)]
    return [
        f"With {value:,} the goal is missed again, so more is not always better here. Compare values with --vary."
        for value in worse["value"].head(1)
    ]
