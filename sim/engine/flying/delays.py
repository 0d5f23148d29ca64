"""Keeping the plan in force flyable: after any news, each leg is put back just as far as it must be."""

from dataclasses import replace

from homebound.sim.engine.plan import Trip
from homebound.sim.engine.state.schedule import Craft
from homebound.sim.engine.state.state import State


def propagate_delays(state: State) -> None:
    trips = [trip for craft in state.schedule.crafts() for trip in _delayed_rotation(state, craft)]
    state.schedule.set_trips(trips)
    move_own_rooms(state)


def move_own_rooms(state: State) -> None:
    """The rooms held for an agreed flight's people follow its time of landing."""
    for trip in state.schedule.trips.values():
        leg = trip.legs[0]
        if leg.id in state.own_party and state.world.brings_home(leg.origin, leg.destination):
            day = state.world.calendar.day(leg.arrival)
            state.reception.postpone(state.own_people(leg), leg.destination, day)


def _delayed_rotation(state: State, craft: Craft) -> list[Trip]:
    airspace, (in_fleet, name) = state.airspace, craft
    flight = state.airborne.get(craft)
    position = state.position(name) if in_fleet else flight and state.position_after(flight)
    landed, ready = (position.landed or 0, position.ready) if position else (0, 0)
    trips = []
    for trip in state.schedule.rotation(craft):
        legs = []
        for leg in trip.legs:
            if not (airspace.is_history(trip, leg) and leg.departure >= landed):
                # Nothing else retimes another airline's flight, so it may also come forward again.
                planned = leg.departure if in_fleet or not trip.given else leg.scheduled
                leg = leg.delayed_to(airspace.earliest(trip, leg, max(planned, ready, state.now)))
            legs.append(leg)
            landed = airspace.reopening(leg.destination, leg.arrival)
            ready = landed + airspace.turnaround_minutes(trip.aircraft, leg.destination)
        trips.append(trip if tuple(legs) == trip.legs else replace(trip, legs=tuple(legs)))
    return trips
