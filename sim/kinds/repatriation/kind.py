"""The kind `repatriation`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from homebound.scenarios.errors import InputError, Problem
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.breaches import trip_breaches
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.plan import Plan, Trip
from homebound.sim.engine.snapshot import Kind, Snapshot
from homebound.sim.engine.world import given
from homebound.sim.kinds.recovery.planner import RecoveryStep
from homebound.sim.kinds.repatriation.allowances import Usage
from homebound.sim.kinds.repatriation.outcomes import finish
from homebound.sim.kinds.repatriation.planner import DEFAULT_METHOD, RollingPlanner
from homebound.sim.kinds.repatriation.rules import (
    breaches,
    carried_over_breaches,
    check_duty,
    check_reach,
    check_separation,
    first_breach,
    in_order,
    within_the_rules,
    without_a_stand,
)
from homebound.solvers.window.methods import METHODS

# Smaller waves wait for the next scheduled re-plan.
STALE_PEOPLE = 200
STALE_SHARE = 0.25


class ProgrammeRecovery(RecoveryStep):
    """Only a trip that was announced can be cancelled. Any other was only a plan, and is left out.

    The shared step knows nothing of slots, stands, duty or deadlines. Where its repair is in breach of one, the delays
    stand, but for those past `recovery.cancel_after_minutes`.
    """

    def plan(self, snapshot: Snapshot) -> Plan:
        in_force, replanned = snapshot.plan.trips, snapshot.settings.planning.on_news
        told = {trip.id for trip in in_force if trip.id in snapshot.announced or snapshot.is_frozen(trip)}
        # If the planner follows at once, no announced trip should give way to a later one that it will move anyway.
        last_told = {trip.aircraft: trip.departure for trip in in_order(in_force) if trip.id in told}
        later = [
            trip
            for trip in in_force
            if replanned and trip.aircraft is not None and trip.departure > last_told.get(trip.aircraft, -1)
        ]
        ahead = {trip.id for trip in later}
        first = replace(snapshot.plan, trips=[trip for trip in in_force if trip.id not in ahead])
        repair = super().plan(replace(snapshot, plan=first))
        plan = _plan_of(
            snapshot, repair, [*repair.trips, *_still_flyable(snapshot, repair.trips, later)], told
        )
        if trip_breaches(snapshot, plan) or _is_in_breach(snapshot, plan):
            fixed = [trip for trip in in_force if trip.aircraft is None or trip.started]
            own = [trip for trip in in_force if trip.aircraft is not None and not trip.started]
            plan = _plan_of(snapshot, repair, [*fixed, *_still_flyable(snapshot, fixed, own)], told)
        if replanned:
            # The planner may do better than cancel what is now in breach.
            return plan
        return _plan_of(snapshot, plan, within_the_rules(snapshot, Usage(snapshot), plan.trips)[0], told)


def _plan_of(snapshot: Snapshot, repair: Plan, trips: list[Trip], told: set[str]) -> Plan:
    lost = told.difference(trip.id for trip in trips)
    return replace(
        repair, trips=trips, cancelled=[trip.id for trip in snapshot.plan.trips if trip.id in lost]
    )


def _still_flyable(snapshot: Snapshot, before: Sequence[Trip], trips: Sequence[Trip]) -> list[Trip]:
    """Those of the `trips` that are not too late, and find their aircraft where it is after those `before`."""
    recovery, airspace = snapshot.settings.recovery, snapshot.airspace
    most = given(recovery.cancel_after_minutes if recovery.allow_cancel else None, NEVER)
    places = {name: (at.airport, at.ready) for name, at in snapshot.positions.items()}
    kept, settled = [], {trip.id for trip in before}
    for trip in (each for each in (*in_order(before), *in_order(trips)) if each.aircraft is not None):
        airport, ready = places[trip.aircraft or ""]
        if trip.id not in settled:
            late = any(leg.departure - leg.scheduled > most for leg in trip.legs)
            if late or airport != trip.legs[0].origin or ready > trip.departure:
                continue
            kept.append(trip)
        airport = trip.legs[-1].destination
        landed = airspace.reopening(airport, trip.arrival)
        places[trip.aircraft or ""] = airport, landed + airspace.turnaround_minutes(trip.aircraft, airport)
    return kept


def _is_in_breach(snapshot: Snapshot, plan: Plan) -> bool:
    """Whether the repair has made a trip break a rule, or has left more landings without a stand."""
    usage, crews = Usage(snapshot), Usage(snapshot)
    moved = {trip.id for trip in plan.trips if trip != usage.in_force[trip.id]}
    for trip in sorted(in_order(plan.trips), key=lambda trip: trip.id in moved):
        if trip.id in moved and first_breach(snapshot, usage, trip, (check_reach, check_separation)):
            return True
        usage.enter(trip)
    for trip in in_order(plan.trips) if moved and snapshot.airspace.limits_duty else ():
        if (trip.id in moved or snapshot.is_frozen(trip)) and check_duty(snapshot, crews, trip):
            return True
        crews.enter(trip)
    return len(without_a_stand(snapshot, plan.trips)) > len(without_a_stand(snapshot, snapshot.plan.trips))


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
