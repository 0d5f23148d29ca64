"""Putting an accepted plan in force."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from homebound.sim.engine.control.trip_faults import trips_in_force
from homebound.sim.engine.flying.cancellation import cancel
from homebound.sim.engine.flying.delays import move_own_rooms
from homebound.sim.engine.plan import Plan, Trip, stops
from homebound.sim.engine.snapshot import Snapshot, last_trip_number
from homebound.sim.engine.state.state import State


def adopt(state: State, snapshot: Snapshot, plan: Plan, rooms: NDArray[np.float64] | None) -> None:
    """`rooms` are those that the plan's bookings hold. Recovery's plan has neither: the bookings in force stay,
    for the planner to mend."""
    schedule, recovering = state.schedule, rooms is None
    trips = [_stamped(state, snapshot, trip, recovering) for trip in trips_in_force(snapshot, plan)]
    legs = {leg.id for trip in trips for leg in trip.legs}
    called_off = set(plan.cancelled)
    for old in schedule.trips.values():
        lost = tuple(leg for leg in old.legs if leg.id not in legs)
        if lost and (old.id in called_off or snapshot.is_frozen(old)):
            state.called_off.add(old.id)
            cancel(state, old, lost, None if snapshot.trigger == "recovery" else "nobody_to_fetch")
    schedule.set_trips(trips)
    move_own_rooms(state)
    state.last_trip_number = max(state.last_trip_number, last_trip_number(trips))
    if rooms is not None:
        schedule.set_bookings(booking for booking in plan.bookings if len(booking.parties))
        schedule.standby = plan.standby
        state.spare_rooms = state.reception.rooms.copy()
        state.spare_rooms[: len(snapshot.sites)] = snapshot.free_rooms - rooms


def _stamped(state: State, snapshot: Snapshot, trip: Trip, recovering: bool) -> Trip:
    """The trip with all that the engine, and not the planner, has the last word on."""
    old = state.schedule.trips.get(trip.id)
    if old is trip:
        return trip
    binding = old is not None and (recovering or snapshot.is_frozen(old))
    old_legs = {leg.id: leg for leg in old.legs} if old else {}
    legs = []
    for leg in trip.legs:
        before, scheduled = old_legs.get(leg.id), leg.departure
        same_route = before and (before.origin, before.destination) == (leg.origin, leg.destination)
        if (
            old
            and before
            and same_route
            and (binding or (before.departure, old.aircraft) == (leg.departure, trip.aircraft))
        ):
            scheduled = min(before.scheduled, leg.departure)
            state.scheduled_aircraft.setdefault(leg.id, old.aircraft)
        else:
            state.scheduled_aircraft.pop(leg.id, None)
        legs.append(
            leg if leg.scheduled_departure == scheduled else replace(leg, scheduled_departure=scheduled)
        )
    phase = trip.phase if trip.phase in state.world.phase else None
    phase = phase or (
        old.phase if old and binding else state.world.phase_at(trip.departure, state.now, stops(trip))
    )
    given, started, briefed = (old.given, old.started, old.briefed) if old else (False, False, False)
    return replace(trip, legs=tuple(legs), phase=phase, given=given, started=started, briefed=briefed)
