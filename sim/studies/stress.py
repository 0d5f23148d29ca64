"""Many runs of one policy under random disruptions."""

from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd

from homebound.scenarios.errors import counted
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import Planner
from homebound.sim.results.output import Output
from homebound.sim.studies import causes, metrics, variation, wording
from homebound.sim.studies.design import Policy, design_for
from homebound.sim.studies.figures import chances_table, keyed, metrics_table
from homebound.sim.studies.goal import Goal, parse_goal
from homebound.sim.studies.policies import AS_GIVEN
from homebound.sim.studies.running.runner import Runner
from homebound.sim.studies.study import Study, check_runs, require_results, study_output

_DEFAULT_SET = (
    "The scenario has no [uncertainty] section, so the default set was used: in a month, or in a shorter run, about "
    "two closures at home, two elsewhere, and one of each other disruption that applies. Its rates are not yours."
)


def stress_study(
    scenario: Scenario, runs: int, goal: str | None, at: str | datetime | None, planner: Planner | None
) -> Study:
    policy = Policy(AS_GIVEN, planner=planner)
    design = design_for([scenario], [policy], at, default_if_none=True)
    parsed = None if goal is None else parse_goal(goal, [scenario])
    return Study(design, ("stress",), (policy,), partial(_conduct, policy, check_runs(runs), parsed))


def _conduct(policy: Policy, count: int, goal: Goal | None, runner: Runner) -> Output:
    scenario, runs = runner.design.scenarios[0], runner.play([policy], count)
    require_results(runs)
    varied = variation.varied(runs, list(runner.conditions), [scenario])
    found = causes.search(runs, list(runner.conditions), goal, scenario)
    tables = {
        "runs": runs,
        "metrics": metrics_table(runs),
        "chances": chances_table(runs, goal),
        "fans": runner.fans(policy),
        "rules": found.rules,
    }
    by_default = scenario.settings.uncertainty is None
    uncertainty = runner.design.uncertainty(scenario).model_dump(mode="json", exclude={"use_defaults"})
    summary = {
        "varied": varied,
        "default_uncertainty": by_default,
        "metrics": keyed(tables["metrics"], "metric")[policy.name],
        "chances": keyed(tables["chances"], "event")[policy.name],
        "discovery": {"goal": found.goal, "rules": found.rules.to_dict("records")},
    }
    findings = [*_findings(tables, scenario), *found.findings, *_closing(runs, scenario, varied)]
    details = {"mode": "stress", "findings": findings, "uncertainty": uncertainty}
    warnings = [*([_DEFAULT_SET] if by_default else []), *variation.warnings(varied, count)]
    return study_output("stress", runner, summary, tables, details, warnings)


def _findings(tables: dict[str, pd.DataFrame], scenario: Scenario) -> list[str]:
    figures, chances = (
        wording.rows_by(tables["metrics"], "metric"),
        wording.rows_by(tables["chances"], "event"),
    )
    headline = [name for name in metrics.headline(scenario) if name in figures]
    days = [name for name in headline if metrics.is_day(name)]
    groups = [name for name in figures if name.startswith(metrics.GROUP_WAIT)]
    # A chance of zero already says that there was no overflow.
    others = [
        name for name in headline if name not in days and (figures[name]["worst"] or "_nights" not in name)
    ]
    events = [event for event in ("goal", "overflow", "people_waiting", "delay") if event in chances]
    return [
        *(wording.about_day(figures[name], scenario.calendar) for name in days),
        *(f"{chances[event]['label']} {wording.in_runs(chances[event])}." for event in events),
        *(wording.about_mean(figures[name]) for name in [*others, *groups]),
        *wording.about_limit(chances),
    ]


def _closing(runs: pd.DataFrame, scenario: Scenario, varied: list[str]) -> list[str]:
    name = metrics.main_metric(scenario)
    worst = runs["run"].iloc[int(np.nanargmax(metrics.values(runs, name)))]
    return [
        f"Over {counted(len(runs), 'run')}, these varied: {wording.together(varied) or 'nothing'}.",
        f"Run {worst} was the worst by {name}. For its full report, add --replay {worst} and name another --out.",
    ]
