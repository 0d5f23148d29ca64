"""Why the engine would reject a plan: a breach of place, time, seats, rooms or a promise."""

from homebound.sim.engine.control.booking_faults import booking_faults
from homebound.sim.engine.control.trip_faults import trip_faults
from homebound.sim.engine.plan import Plan
from homebound.sim.engine.snapshot import Snapshot


def faults(snapshot: Snapshot, plan: Plan) -> list[str]:
    """A sentence for each breach. Later checks rest on earlier ones, so only the first kind found is listed."""
    return trip_faults(snapshot, plan) or booking_faults(snapshot, plan)


def all_faults(snapshot: Snapshot, plan: Plan) -> list[str]:
    """With the kind's own rules, which a user's planner must also keep."""
    return faults(snapshot, plan) or (snapshot.rules(snapshot, plan) if snapshot.rules else [])
