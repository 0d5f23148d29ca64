"""A leg leaves."""

from dataclasses import replace

import numpy as np

from homebound.sim.engine.entities import HOME
from homebound.sim.engine.flying.boarding import Gate
from homebound.sim.engine.flying.cancellation import cancel
from homebound.sim.engine.flying.line import Line
from homebound.sim.engine.flying.reasons import delay_cause, limited_by
from homebound.sim.engine.flying.rerouting import reroute
from homebound.sim.engine.plan import Leg, Trip, stops
from homebound.sim.engine.snapshot import Flown
from homebound.sim.engine.state.log import Event, Flight
from homebound.sim.engine.state.people import NONE
from homebound.sim.engine.state.schedule import craft_of
from homebound.sim.engine.state.state import State


def depart(state: State, line: Line, trip: Trip) -> bool:
    """Board the trip's next leg and send it off. Returns whether anyone lost a flight that they were booked on."""
    if _nobody_to_fetch(state, line, trip):
        state.schedule.remove(trip)
        cancel(state, trip, trip.legs, "nobody_to_fetch")
        return False
    world = state.world
    if trip.given:
        trip = replace(trip, phase=world.phase_at(state.now, state.now, stops(trip)))
    leg = state.schedule.take_leg(trip)
    flight = Flight(trip, leg, "airborne", leg.destination, leg.arrival)
    if leg.departure > leg.scheduled:
        flight.cause, direct = delay_cause(state, trip, leg)
        flight.direct_delay_minutes = min(direct, leg.departure - leg.scheduled)

    gate = Gate(state, line, trip, leg, leg.arrival)
    flight.aboard = gate.board()
    _seat(state, flight)
    if trip.phase is not None and not trip.given:
        state.phase_people[trip.phase] = state.phase_people.get(trip.phase, 0) + gate.from_queue
    flight.limited_by = limited_by(state, line, flight, gate.no_shows)

    state.airborne[craft_of(trip)] = flight
    state.used_legs.add(leg.id)
    flight.number = len(state.flown)
    state.flown.append(Flown(trip, leg, leg.arrival, leg.destination, flight.people, len(trip.legs) == 1))
    state.log.flights.append(flight)
    state.log.events.append(
        Event(
            state.now, "departure", leg.origin, trip.aircraft, leg.id, phase=trip.phase, people=flight.people
        )
    )
    reroute(state, flight)
    return gate.missed


def _seat(state: State, flight: Flight) -> None:
    world, people, rows, leg = state.world, state.people, flight.aboard, flight.leg
    airport = world.airport_index[leg.destination]
    bound = world.parties.destination[people.party[rows]]
    people.final[rows] = (bound == airport) | (
        (bound == HOME) & world.brings_home(leg.origin, leg.destination)
    )
    people.airport[rows], people.ready[rows] = airport, flight.arrival
    people.aircraft[rows] = (
        NONE if flight.trip.aircraft is None else world.aircraft_index[flight.trip.aircraft]
    )
    people.leg[rows] = len(state.log.flights)
    flight.people = people.total(rows)


def _nobody_to_fetch(state: State, line: Line, trip: Trip) -> bool:
    """Whether a trip that would bring people home, and could stay where it is, would come back empty."""
    world, schedule = state.world, state.schedule
    homeward = [
        leg for leg in trip.legs if world.brings_home(leg.origin, leg.destination) and not leg.positioning
    ]
    round_trip = trip.aircraft is None or trip.legs[0].origin == trip.legs[-1].destination
    if trip.given or trip.started or not homeward or not round_trip:
        return False
    if any(schedule.manifest(leg.id) for leg in trip.legs if leg not in homeward):
        return False
    for leg in (leg for leg in homeward if schedule.manifest(leg.id)):
        if schedule.standby == "nobody":
            booked = np.concatenate([booking.parties for booking in schedule.manifest(leg.id)])
            there = state.people.waiting[booked].sum()
        else:
            there = state.people.waiting[line.eligible(trip, leg)].sum() - _spoken_for(state, trip, leg)
        if there > 0:
            return False
    return True


def _spoken_for(state: State, trip: Trip, leg: Leg) -> int:
    """The seats, out of the same city, of aircraft that are already on their way and will board first."""
    firsts = (state.schedule.next_trip(craft) for craft in state.schedule.crafts())
    bookings = [
        booking
        for other in firsts
        if other is not None and other.started and other.phase == trip.phase
        for ahead in other.legs
        if ahead.origin == leg.origin and ahead.departure <= leg.departure
        for booking in state.schedule.manifest(ahead.id)
    ]
    return sum(int(booking.people.sum()) for booking in bookings)
