"""A leg is called off."""

import numpy as np

from homebound.sim.engine.flying.reasons import delay_cause
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.state.log import Event, Flight, Offers
from homebound.sim.engine.state.people import NONE
from homebound.sim.engine.state.state import State


def cancel(state: State, trip: Trip, legs: tuple[Leg, ...], cause: str | None = None) -> None:
    """Log legs, which the caller has taken out of the schedule, as cancelled."""
    if cause is None:
        causes = [delay_cause(state, trip, leg) for leg in legs]
        late = any(leg.departure > leg.scheduled for leg in legs)
        cause = next((name for name, direct in causes if direct), "knock_on" if late else "recovery")
    for leg in legs:
        state.used_legs.add(leg.id)
        state.log.flights.append(Flight(trip, leg, "cancelled", leg.destination, leg.arrival, cause=cause))
        state.log.events.append(
            Event(
                state.now, "leg_cancelled", leg.origin, trip.aircraft, leg.id, phase=trip.phase, detail=cause
            )
        )
        for booking in state.schedule.manifest(leg.id):
            sites = np.full(len(booking.parties), NONE)
            state.log.offers.append(
                Offers(leg.id, "leg_cancelled", False, booking.parties, booking.people, sites)
            )
        if leg.id in state.own_party and state.world.brings_home(leg.origin, leg.destination):
            state.reception.give_up(state.own_people(leg), leg.destination)
