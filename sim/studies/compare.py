"""Policies that meet the same passengers and storms."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

import pandas as pd

from homebound.scenarios.errors import InputError, counted
from homebound.scenarios.scenario import Scenario
from homebound.sim.results.output import Output
from homebound.sim.studies import metrics, remedies, variation, wording
from homebound.sim.studies.design import Policy, design_for
from homebound.sim.studies.differences import differences_table
from homebound.sim.studies.figures import chances_table, keyed, metrics_table
from homebound.sim.studies.goal import Goal, parse_goal
from homebound.sim.studies.policies import blaming
from homebound.sim.studies.running.runner import Runner
from homebound.sim.studies.study import Study, check_runs, require_results, study_output


def compare_study(
    scenarios: Sequence[Scenario],
    policies: Sequence[Policy],
    runs: int,
    goal: str | None,
    at: str | datetime | None,
    mode: str = "compare",
) -> Study:
    """The first policy is the baseline. `mode` is compare or remedies."""
    try:
        design = design_for(scenarios, policies, at)
    except InputError as error:
        raise blaming("--vary", error, (key for policy in policies for key in policy.set)) from None
    applied = [policy.applied(design.scenarios) for policy in policies]
    parsed = None if goal is None else parse_goal(goal, applied)
    conduct = partial(
        _conduct, mode, dict(zip([each.name for each in policies], applied, strict=True)), policies
    )
    return Study(design, (mode,), tuple(policies), partial(conduct, check_runs(runs), parsed))


def _conduct(
    mode: str,
    scenarios: Mapping[str, Scenario],
    policies: Sequence[Policy],
    count: int,
    goal: Goal | None,
    runner: Runner,
) -> Output:
    runs, first = runner.play(policies, count), scenarios[policies[0].name]
    require_results(runs)
    varied = variation.varied(runs, list(runner.conditions), list(scenarios.values()))
    last_day = min(scenario.calendar.days for scenario in scenarios.values())
    tables = {
        "runs": runs,
        "metrics": metrics_table(runs),
        "chances": chances_table(runs, goal),
        "differences": differences_table(runs, last_day, chance_matters=variation.chance_matters(varied)),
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
        findings = remedies.findings(tables["remedies"], first)
    else:
        findings = [line for name in list(scenarios)[1:] for line in _against_baseline(name, tables, first)]
    findings += _about_each(tables["chances"], policies[0].name)
    findings.append(
        f"Over {counted(count, 'run')} of each, these varied: {wording.together(varied) or 'nothing'}."
    )
    warnings = [*variation.warnings(varied, count), *_unlike(list(scenarios.values()))]
    return study_output("compare", runner, summary, tables, {"mode": mode, "findings": findings}, warnings)


def _against_baseline(policy: str, tables: Mapping[str, pd.DataFrame], scenario: Scenario) -> list[str]:
    rows, main = wording.rows_by(tables["differences"], "metric", policy), metrics.main_metric(scenario)
    if main not in rows:
        return [f"{policy} and the baseline have no run that both finished."]
    baseline = rows[main]["baseline"]
    if not any(row["lower_in"] + row["higher_in"] for row in rows.values()):
        return [f"{policy} against {baseline}: no difference at all, in any run."]
    names = [
        name for name in dict.fromkeys([main, *metrics.headline(scenario), "waiting", "cost"]) if name in rows
    ]
    # A group that pays for the others' gain must be seen.
    names += [
        name for name in rows if name.startswith(metrics.GROUP_WAIT) and rows[name]["verdict"] == "worse"
    ]
    shown = [
        name for name in names if name == main or rows[name]["baseline_mean"] or rows[name]["difference"]
    ]
    return [f"{policy} against {baseline}. {wording.about_difference(rows[shown[0]])}"] + [
        f"  {wording.about_difference(rows[name])}" for name in shown[1:]
    ]


def _about_each(chances: pd.DataFrame, baseline: str) -> list[str]:
    lines = [
        f"{row['policy']}: {row['label'][0].lower()}{row['label'][1:]} {wording.in_runs(row)}."
        for row in chances.to_dict("records")
        if row["event"] == "goal"
    ]
    return lines + [
        f"{baseline}: {line}" for line in wording.about_limit(wording.rows_by(chances, "event", baseline))
    ]


def _unlike(scenarios: Sequence[Scenario]) -> list[str]:
    """What makes a difference mean less than it seems to."""
    found = []
    if len({each.calendar.start for each in scenarios}) > 1:
        found.append(
            "The policies start on different dates, and each counts its days and storms from its own."
        )
    if len({each.calendar.days for each in scenarios}) > 1:
        found.append("The policies run for different numbers of days, so their totals cover different spans.")
    if any(each.groups != scenarios[0].groups for each in scenarios):
        found.append(
            "The policies weigh groups differently. Compare the waits in days, not weighted_wait_days."
        )
    if any(each.settings.kind != scenarios[0].settings.kind for each in scenarios):
        found.append(
            "The policies are of different kinds, whose flights and load factors are counted differently."
        )
    return found
