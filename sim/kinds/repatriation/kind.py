"""The kind `repatriation`."""

from functools import partial

from homebound.scenarios.errors import InputError, Problem
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import Kind
from homebound.sim.kinds.repatriation.outcomes import finish
from homebound.sim.kinds.repatriation.planner import DEFAULT_METHOD, RollingPlanner
from homebound.sim.kinds.repatriation.recovery import ProgrammeRecovery
from homebound.sim.kinds.repatriation.rules import breaches, carried_over_breaches
from homebound.solvers.window.methods import METHODS

# Smaller waves wait for the next scheduled re-plan.
STALE_PEOPLE = 200
STALE_SHARE = 0.25


def kind(scenario: Scenario) -> Kind:
    if problems := _problems(scenario):
        raise InputError(problems)
    return Kind(
        RollingPlanner(),
        ProgrammeRecovery(),
        breaches,
        STALE_PEOPLE,
        STALE_SHARE,
        partial(finish, scenario),
        carried_over_breaches,
    )


def _problems(scenario: Scenario) -> list[Problem]:
    fleet, method = scenario.tables["fleet"], scenario.settings.planning.method or DEFAULT_METHOD
    problems = [
        scenario.problem("fleet", row, "seats", f"{aircraft} has no seats.", "Give its passenger seats.")
        for row, aircraft in fleet.loc[fleet["seats"].isna(), ["row", "aircraft"]].itertuples(index=False)
    ]
    if method not in METHODS:
        message = f"planning.method is {method!r}, which is no method for a repatriation."
        problems.append(Problem(message, f"Use one of {', '.join(METHODS)}."))
    return problems
