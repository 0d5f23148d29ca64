"""Putting an accepted plan in force, and logging what it changes."""

import re
from collections import Counter
from dataclasses import replace

from homebound.sim.engine.control.booking_faults import planned_rooms
from homebound.sim.engine.control.trip_faults import trips_in_force
from homebound.sim.engine.flying.cancellation import cancel
from homebound.sim.engine.flying.delays import move_own_rooms
from homebound.sim.engine.plan import Plan, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.state.log import Change
from homebound.sim.engine.state.state import State


def adopt(state: State, snapshot: Snapshot, plan: Plan, *, recovering: bool) -> None:
    """Recovery's plan has no bookings: those in force stay, for the planner to mend."""
    schedule = state.schedule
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
    numbers = (int(match[1]) for trip in trips if (match := re.fullmatch(r"T(\d{1,15})", trip.id)))
    state.last_trip_number = max([state.last_trip_number, *numbers])
    if not recovering:
        schedule.set_bookings(booking for booking in plan.bookings if len(booking.parties))
        schedule.standby = plan.standby
        state.spare_rooms = state.reception.rooms.copy()
        state.spare_rooms[: len(snapshot.sites)] = snapshot.free_rooms - planned_rooms(snapshot, plan)


def log_changes(state: State) -> int:
    """Compare the plan in force with what was last announced, and return how many trips count as changed."""
    trips = state.schedule.trips
    promised = [
        old
        for old in state.announced.values()
        if not old.started and (old.legs[0].id not in state.used_legs or old.id in state.called_off)
    ]
    offered = Counter(_promise(state, trip) for trip in trips.values() if not trip.started)
    changed = 0
    # Trips that kept their id have first claim on a match.
    for old in sorted(promised, key=lambda old: old.id not in trips):
        new, promise = trips.get(old.id), _promise(state, old)
        if offered[promise] > 0:
            offered[promise] -= 1
            late = new and new.legs != old.legs and any(leg.departure > leg.scheduled for leg in new.legs)
            change = "delayed" if late else None
        else:
            changed += 1
            change = _change(state, old, new)
        if change:
            state.log.changes.append(Change(len(state.log.replans), change, old, new))
    state.announced, state.called_off = dict(trips), set()
    return changed


def stops(trip: Trip) -> tuple[str, ...]:
    return (trip.legs[0].origin, *(leg.destination for leg in trip.legs))


def _promise(state: State, trip: Trip) -> tuple[object, ...]:
    return trip.aircraft, stops(trip), state.world.calendar.day(trip.departure)


def _change(state: State, old: Trip, new: Trip | None) -> str:
    if new is None:
        return "cancelled" if old.id in state.called_off else "dropped"
    if stops(new) != stops(old):
        return "rerouted"
    if new.aircraft != old.aircraft:
        return "swapped"
    return "delayed" if new.departure > new.legs[0].scheduled else "moved"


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
    phase = phase or (old.phase if old and binding else state.world.phase_at(trip.departure, state.now))
    given, started, briefed = (old.given, old.started, old.briefed) if old else (False, False, False)
    return replace(trip, legs=tuple(legs), phase=phase, given=given, started=started, briefed=briefed)
