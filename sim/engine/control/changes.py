"""How a trip differs from the one that was announced."""

from collections import Counter

from homebound.sim.engine.plan import Trip, stops
from homebound.sim.engine.state.log import Change
from homebound.sim.engine.state.state import State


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


def reassignment(old: Trip, new: Trip) -> str | None:
    """What has changed apart from the times."""
    if stops(new) != stops(old):
        return "rerouted"
    return "swapped" if new.aircraft != old.aircraft else None


def _promise(state: State, trip: Trip) -> tuple[object, ...]:
    return trip.aircraft, stops(trip), state.world.calendar.day(trip.departure)


def _change(state: State, old: Trip, new: Trip | None) -> str:
    if new is None:
        return "cancelled" if old.id in state.called_off else "dropped"
    return reassignment(old, new) or ("delayed" if new.departure > new.legs[0].scheduled else "moved")
