"""A programme's recovery: the shared repair, fitted to slots, stands, duty and deadlines."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

from homebound.sim.engine.breaches import trip_breaches
from homebound.sim.engine.clearance import Duties, Slots, first_cleared
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.plan import Plan, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.world import given
from homebound.sim.kinds.recovery.planner import RecoveryStep
from homebound.sim.kinds.repatriation.allowances import Usage
from homebound.sim.kinds.repatriation.rules import (
    check_duty,
    check_reach,
    check_separation,
    first_breach,
    in_order,
    within_the_rules,
    without_a_stand,
)


class ProgrammeRecovery(RecoveryStep):
    """Only a trip that was announced can be cancelled. Any other was only a plan, and is left out.

    The shared step knows nothing of slots, stands, duty or deadlines. Its repair is put back into free slots. Where it
    is still in breach, the delays stand, but for those past `recovery.cancel_after_minutes`.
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
        trips = [*repair.trips, *_still_flyable(snapshot, repair.trips, later)]
        plan = _plan_of(snapshot, repair, _in_free_slots(snapshot, trips), told)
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
    airspace = snapshot.airspace
    places = {name: (at.airport, at.ready) for name, at in snapshot.positions.items()}
    kept, settled = [], {trip.id for trip in before}
    for trip in (each for each in (*in_order(before), *in_order(trips)) if each.aircraft is not None):
        airport, ready = places[trip.aircraft or ""]
        if trip.id not in settled:
            if _is_too_late(snapshot, trip) or airport != trip.legs[0].origin or ready > trip.departure:
                continue
            kept.append(trip)
        airport = trip.legs[-1].destination
        landed = airspace.reopening(airport, trip.arrival)
        places[trip.aircraft or ""] = airport, landed + airspace.turnaround_minutes(trip.aircraft, airport)
    return kept


def _is_too_late(snapshot: Snapshot, trip: Trip) -> bool:
    recovery = snapshot.settings.recovery
    most = given(recovery.cancel_after_minutes if recovery.allow_cancel else None, NEVER)
    return any(leg.departure - leg.scheduled > most for leg in trip.legs)


def _in_free_slots(snapshot: Snapshot, trips: list[Trip]) -> list[Trip]:
    """Rotations that the repair has not touched keep their slots. The others wait for theirs, and for rested crews."""
    airspace = snapshot.airspace
    if not airspace.separation_minutes and not airspace.limits_duty:
        return trips
    usage = Usage(snapshot)
    touched = {trip.aircraft for trip in trips if trip != usage.in_force[trip.id]}
    kept, duties = [trip for trip in trips if trip.aircraft not in touched], usage.duties
    for leg in (leg for trip in kept for leg in trip.legs):
        usage.slots.take(leg)
    places = {name: (at.airport, at.ready) for name, at in snapshot.positions.items()}
    for trip in in_order([each for each in trips if each.aircraft in touched]):
        (airport, ready), after = places[trip.aircraft or ""], copy(duties)
        timed = _put_back(snapshot, trip, ready, usage.slots, after)
        if trip.started or (airport == trip.legs[0].origin and not _is_too_late(snapshot, timed)):
            kept.append(timed)
            for leg in timed.legs:
                usage.slots.take(leg)
            end, duties = timed.legs[-1].destination, after
            places[trip.aircraft or ""] = end, timed.arrival + airspace.turnaround_minutes(trip.aircraft, end)
    return kept


def _put_back(snapshot: Snapshot, trip: Trip, ready: int, slots: Slots, duties: Duties) -> Trip:
    """Each leg at its first possible minute, which is entered in `duties`. One past a deadline is left as it is."""
    airspace, legs = snapshot.airspace, []
    for leg in trip.legs:
        minute = first_cleared(airspace, duties, slots, trip, leg, max(leg.departure, ready))
        legs.append(leg.delayed_to(minute) if minute < NEVER else leg)
        duties.fly(trip, legs[-1])
        ready = legs[-1].arrival + airspace.turnaround_minutes(trip.aircraft, leg.destination)
    return replace(trip, legs=tuple(legs))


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
