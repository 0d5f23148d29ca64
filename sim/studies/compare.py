"""Policies that meet the same passengers and storms."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

import pandas as pd

from homebound.scenarios.errors import InputError
from homebound.scenarios.scenario import Scenario
from homebound.sim.results.output import Output
from homebound.sim.studies import outcomes, remedies
from homebound.sim.studies.design import Policy, chance_matters, design_for, variation_warnings, what_varied
from homebound.sim.studies.estimates import chances_table, differences_table, keyed, metrics_table
from homebound.sim.studies.frontier import frontier_table
from homebound.sim.studies.goal import Goal, parse_goal
from homebound.sim.studies.outcomes import cancel_minutes, disruption_minutes
from homebound.sim.studies.policies import blaming
from homebound.sim.studies.runner import Runner
from homebound.sim.studies.study import Study, check_runs, require_results, study_output

# What makes a difference mean less than it seems to, if the policies do not share it.
_CAVEATS: dict[str, Callable[[Scenario], object]] = {
    "start on different dates, and each counts its days and storms from its own": lambda each: (
        each.calendar.start
    ),
    "run for different numbers of days, so their totals cover different spans": lambda each: (
        each.calendar.days
    ),
    "weigh groups differently, so they are judged by the mean wait and not the weighted one": lambda each: (
        each.groups
    ),
    "are of different kinds, whose flights and load factors are counted differently": lambda each: (
        each.settings.kind
    ),
}


def compare_study(
    scenarios: Sequence[Scenario],
    policies: Sequence[Policy],
    runs: int,
    goal: str | None,
    at: str | datetime | None,
    mode: str = "compare",
    day_value: float = 0.0,
) -> Study:
    """The first policy is the baseline. `mode` is compare, remedies, or frontier with the `day_value` in use."""
    try:
        scenarios, policies = _with_their_own_files(scenarios, policies)
        design = design_for(scenarios, policies, at)
    except InputError as error:
        raise blaming("--vary", error, (key for policy in policies for key in policy.set)) from None
    applied = {policy.name: policy.applied(design.scenarios) for policy in policies}
    goals = {} if goal is None else {name: parse_goal(goal, each) for name, each in applied.items()}
    conduct = partial(_conduct, mode, applied, policies, check_runs(runs), goals, day_value)
    return Study(design, (mode,), tuple(policies), conduct)


def _with_their_own_files(
    scenarios: Sequence[Scenario], policies: Sequence[Policy]
) -> tuple[list[Scenario], list[Policy]]:
    """A policy that reads the files anew gets a scenario of its own.

    Its files are then read once and here, not by each worker in each run, and they count in telling studies apart.
    """
    scenarios, settled = list(scenarios), []
    for policy in policies:
        keys = {
            key: value
            for key, value in policy.set.items()
            if key.casefold().startswith(("tables", "timezone"))
        }
        if keys:
            scenarios.append(scenarios[policy.scenario].changed(set=keys))
        settled.append(replace(policy, scenario=len(scenarios) - 1) if keys else policy)
    return scenarios, settled


def _conduct(
    mode: str,
    scenarios: Mapping[str, Scenario],
    policies: Sequence[Policy],
    count: int,
    goals: Mapping[str, Goal],
    day_value: float,
    runner: Runner,
) -> Output:
    runs, first = runner.play(policies, count), scenarios[policies[0].name]
    require_results(runs)
    varied = what_varied(runs, list(runner.conditions), list(scenarios.values()))
    warnings = [*variation_warnings(varied, count), *_warnings(scenarios, runner.design.scenarios)]

    # A policy must not win by changing the yardstick.
    main, unjudged = outcomes.main_metric(first), list[str]()
    if _differ(scenarios, lambda each: each.groups):
        unjudged = ["weighted_wait_days"]
        main = "mean_wait_days" if main in unjudged else main
    if main == "disruption_minutes" and _differ(scenarios, cancel_minutes):
        runs[main] = disruption_minutes(runs, first)
        warnings.append(
            "The policies price a cancelled flight differently. To compare them, each counts as "
            f"{cancel_minutes(first):,} minutes of delay, as in the first."
        )

    last_day = min(scenario.calendar.days for scenario in scenarios.values())
    tables = {
        "runs": runs,
        "metrics": metrics_table(runs),
        "chances": chances_table(runs, goals),
        "differences": differences_table(
            runs, last_day, chance_matters=chance_matters(varied), unjudged=unjudged
        ),
        "fans": pd.concat(map(runner.fans, policies), ignore_index=True),
    }
    summary: dict[str, Any] = {
        "varied": varied,
        "policies": list(scenarios),
        "metrics": keyed(tables["metrics"], "metric"),
        "chances": keyed(tables["chances"], "event"),
        "differences": keyed(tables["differences"], "metric"),
    }
    if mode == "remedies":
        tables["remedies"] = remedies.ranked(runs, tables["differences"], first)
        summary["remedies"] = tables["remedies"].to_dict("records")
    if mode == "frontier":
        tables["frontier"] = frontier_table(tables["metrics"], list(policies), day_value)
        summary["frontier"] = tables["frontier"].to_dict("records")
    starts = {name: each.calendar.start for name, each in scenarios.items()}
    details: dict[str, Any] = {"mode": mode, "main": main, "starts": starts}
    if mode == "remedies":
        best = tables["remedies"]["policy"].tolist()
        details["steps"] = remedies.steps_tried(policies)
        details["level"] = remedies.level(runs, best, first, chance_matters=chance_matters(varied))
    return study_output("compare", runner, summary, tables, details, warnings)


def _warnings(scenarios: Mapping[str, Scenario], as_given: Sequence[Scenario]) -> list[str]:
    known = {warning for scenario in as_given for warning in scenario.warnings}
    return [
        *(f"The policies {caveat}." for caveat, part in _CAVEATS.items() if _differ(scenarios, part)),
        *(
            f"With {name}: {warning}"
            for name, scenario in scenarios.items()
            for warning in scenario.warnings
            if warning not in known
        ),
    ]


def _differ(scenarios: Mapping[str, Scenario], part: Callable[[Scenario], object]) -> bool:
    first, *others = map(part, scenarios.values())
    return any(other != first for other in others)
