"""The kind `repatriation`."""

from dataclasses import replace
from functools import partial

from homebound.scenarios.errors import InputError, Problem
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.breaches import trip_breaches
from homebound.sim.engine.plan import Plan
from homebound.sim.engine.snapshot import Kind, Snapshot
from homebound.sim.kinds.recovery.planner import RecoveryStep
from homebound.sim.kinds.repatriation.allowances import Usage
from homebound.sim.kinds.repatriation.outcomes import finish
from homebound.sim.kinds.repatriation.planner import DEFAULT_METHOD, RollingPlanner
from homebound.sim.kinds.repatriation.rules import (
    breaches,
    carried_over_breaches,
    check_reach,
    check_separation,
    first_breach,
    in_order,
    within_the_rules,
)
from homebound.solvers.window.methods import METHODS

# Smaller waves wait for the next scheduled re-plan.
STALE_PEOPLE = 200
STALE_SHARE = 0.25


class ProgrammeRecovery(RecoveryStep):
    """The shared step knows nothing of slots, stands, duty or deadlines. Where those hold, delays alone stand."""

    def plan(self, snapshot: Snapshot) -> Plan:
        plan = super().plan(snapshot)
        if trip_breaches(snapshot, plan) or _is_beyond_recovery(snapshot, plan):
            plan = replace(plan, trips=snapshot.plan.trips, cancelled=())
        if snapshot.settings.planning.on_news:
            # The planner follows at once, and may do better than cancel what is now in breach.
            return plan
        kept, lost = within_the_rules(snapshot, Usage(snapshot), plan.trips)
        return replace(plan, trips=kept, cancelled=[*plan.cancelled, *(trip.id for trip in lost)])


def _is_beyond_recovery(snapshot: Snapshot, plan: Plan) -> bool:
    if snapshot.airspace.parking or snapshot.airspace.limits_duty or snapshot.hubs:
        return True
    usage = Usage(snapshot)
    for trip in sorted(in_order(plan.trips), key=lambda trip: trip != usage.in_force[trip.id]):
        if trip != usage.in_force[trip.id] and first_breach(
            snapshot, usage, trip, (check_reach, check_separation)
        ):
            return True
        usage.enter(trip)
    return False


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
