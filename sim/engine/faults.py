"""Why the engine would reject a plan: a breach of place, time, seats, rooms or a promise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from homebound.sim.engine.control.booking_faults import booking_faults
from homebound.sim.engine.control.room_faults import planned_rooms, room_faults
from homebound.sim.engine.control.trip_faults import trip_faults, trips_in_force
from homebound.sim.engine.plan import Plan
from homebound.sim.engine.snapshot import Snapshot


class Verdict(NamedTuple):
    # A sentence for each breach.
    faults: list[str]
    # [site, night]: the rooms that the plan's bookings would hold, if the checks got as far as those.
    rooms: NDArray[np.float64] | None = None


def judge(snapshot: Snapshot, plan: Plan, *, kind_rules: bool) -> Verdict:
    """Later checks rest on earlier ones, so only the first sort of breach found is listed.

    A user's planner is held to the `kind_rules` too. The kind's own has its solver's checker for those.
    """
    if found := trip_faults(snapshot, plan):
        return Verdict(found)
    legs = {leg.id: (trip, leg) for trip in trips_in_force(snapshot, plan) for leg in trip.legs}
    if found := booking_faults(snapshot, plan, legs):
        return Verdict(found)
    rooms = planned_rooms(snapshot, plan, legs)
    found = list(room_faults(snapshot, rooms))
    if not found and kind_rules and snapshot.rules:
        found = snapshot.rules(snapshot, plan)
    return Verdict(found, rooms)


def faults(snapshot: Snapshot, plan: Plan) -> list[str]:
    return judge(snapshot, plan, kind_rules=False).faults
