"""Many runs of one policy under random disruptions."""

from datetime import datetime
from functools import partial

from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import Planner
from homebound.sim.results.output import Output
from homebound.sim.studies.design import Policy, design_for, variation_warnings, what_varied
from homebound.sim.studies.estimates import chances_table, keyed, metrics_table
from homebound.sim.studies.goal import Goal, find_causes, parse_goal
from homebound.sim.studies.policies import AS_GIVEN
from homebound.sim.studies.runner import Runner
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
    parsed = None if goal is None else parse_goal(goal, scenario)
    return Study(design, ("stress",), (policy,), partial(_conduct, policy, check_runs(runs), parsed))


def _conduct(policy: Policy, count: int, goal: Goal | None, runner: Runner) -> Output:
    scenario, runs = runner.design.scenarios[0], runner.play([policy], count)
    require_results(runs)
    varied = what_varied(runs, list(runner.conditions), [scenario])
    found = find_causes(runs, list(runner.conditions), goal, scenario)
    tables = {
        "runs": runs,
        "metrics": metrics_table(runs),
        "chances": chances_table(runs, {policy.name: goal} if goal else {}),
        "fans": runner.fans(policy),
        "rules": found.rules,
    }
    by_default = scenario.settings.uncertainty is None
    summary = {
        "varied": varied,
        "default_uncertainty": by_default,
        "metrics": keyed(tables["metrics"], "metric")[policy.name],
        "chances": keyed(tables["chances"], "event")[policy.name],
        "discovery": {
            "goal": found.goal,
            "missed": found.missed,
            "rules": found.rules.to_dict("records"),
            "lead": found.lead,
        },
    }
    warnings = [*([_DEFAULT_SET] if by_default else []), *variation_warnings(varied, count)]
    return study_output("stress", runner, summary, tables, {"mode": "stress"}, warnings)
