"""A leg lands, and its people get off."""

from dataclasses import replace

import numpy as np

from homebound.sim.engine.state.log import Event, Flight
from homebound.sim.engine.state.people import NO_ROWS, Rows, Status
from homebound.sim.engine.state.schedule import craft_of
from homebound.sim.engine.state.state import State


def land(state: State, flight: Flight) -> None:
    trip, rows = flight.trip, flight.aboard
    del state.airborne[craft_of(trip)]
    flight.status, flight.aboard = "diverted" if flight.diverted else "flown", NO_ROWS
    if trip.aircraft is not None:
        state.positions[trip.aircraft] = state.position_after(flight)
    if trip.crew is not None and trip.id not in state.schedule.trips:
        state.crews[trip.crew] = replace(state.crews[trip.crew], last_landed=state.now)
    what = (flight.airport, trip.aircraft, flight.leg.id)
    state.log.events.append(Event(state.now, "landing", *what, phase=trip.phase, people=flight.people))
    if flight.road_minutes and len(rows):
        state.on_road.setdefault(state.now + flight.road_minutes, []).append((rows, flight.leg.destination))
    elif len(rows):
        arrive(state, rows, state.now)


def arrive_by_road(state: State) -> None:
    for rows, airport in state.on_road.pop(state.now):
        state.log.events.append(Event(state.now, "road_arrival", airport, people=state.people.total(rows)))
        arrive(state, rows, state.now)


def arrive(state: State, rows: Rows, minute: int | Rows) -> None:
    """Those at their journey's end go into quarantine, or go free. The others wait where they stand."""
    people = state.people
    final = people.final[rows] == 1
    done = rows[final]
    people.landed[done] = np.broadcast_to(minute, rows.shape)[final]
    free = done[people.nights[done] == 0]
    people.released[free] = people.landed[free]
    people.move(rows[~final], Status.WAITING)
    people.move(done, Status.QUARANTINED)
    people.move(free, Status.RELEASED)
