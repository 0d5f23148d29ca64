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
_MANY_PEOPLE = 20_000
_EFFORT = 0.25
_SHORTER_SEARCH = (
    f"To save time, each run searches less than `homebound run` does (planning.effort = {_EFFORT}), so waits may be "
    "a little longer. A replay searches as its run did. For the full search, add --set planning.effort=1."
)


def _searches_long(scenario: Scenario) -> bool:
    """Whether it is a large repatriation, for `bvns`, whose user has not said how long to search."""
    planning = scenario.settings.planning
    if scenario.settings.kind != "repatriation" or planning.method not in (None, "bvns"):
        return False
    people = scenario.tables["demand"]["people"].sum() + scenario.tables["registry"]["party_size"].sum()
    return bool(people >= _MANY_PEOPLE) and not planning.model_fields_set & {"effort", "budget", "seconds"}


def stress_study(
    scenario: Scenario, runs: int, goal: str | None, at: str | datetime | None, planner: Planner | None
) -> Study:
    shorter = planner is None and _searches_long(scenario)
    policy = Policy(AS_GIVEN, set={"planning.effort": _EFFORT} if shorter else {}, planner=planner)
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
    warnings += [_SHORTER_SEARCH] if policy.set else []
    return study_output("stress", runner, summary, tables, {"mode": "stress"}, warnings)
