"""Why a leg left late, or with empty seats."""

import numpy as np

from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.flying.line import Line
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.state.log import Flight
from homebound.sim.engine.state.people import Rows, Status
from homebound.sim.engine.state.reception import ROOM_TOLERANCE
from homebound.sim.engine.state.state import State


def delay_cause(state: State, trip: Trip, leg: Leg) -> tuple[str, int]:
    """The first thing that stood in the way at the scheduled time, and the minutes that it forced on this leg."""
    cause, direct = direct_delay(state.airspace, trip, leg)
    late = trip.aircraft is not None and state.position(trip.aircraft).ready > leg.scheduled
    return cause or ("knock_on" if late else "recovery"), direct


def direct_delay(airspace: Airspace, trip: Trip, leg: Leg) -> tuple[str | None, int]:
    """What would have delayed the leg even with its aircraft waiting, and by how many minutes."""
    due = leg.scheduled
    route = (leg.origin, leg.destination, leg.minutes, due)
    direct = airspace.earliest(trip, leg, due) - due
    if direct and airspace.earliest_departure(None, *route, curfews=False) > due:
        return "closure", direct
    if direct and airspace.earliest_departure(trip.aircraft, *route, curfews=False) > due:
        return "outage", direct
    return "curfew" if direct else None, direct


def limited_by(state: State, line: Line, flight: Flight, no_shows: int = 0) -> str | None:
    world, trip, leg = state.world, flight.trip, flight.leg
    seats, homeward = world.all_seats(trip), world.brings_home(leg.origin, leg.destination)
    if seats is None or leg.positioning or (world.sites and not homeward):
        return None
    if flight.people + no_shows >= seats:
        return "no_show" if no_shows else "seats"
    eligible = line.eligible(trip, leg)
    if not len(eligible):
        return "phase" if len(line.parties(leg)) else "demand"
    if _first_ready(state, eligible, leg) is None:
        # On the way home they dropped out at a gate. Elsewhere their own day or hour has yet to come.
        return "not_ready" if homeward else "demand"
    if not homeward:
        return "plan"
    # The smallest step by which the load could have grown.
    step = np.where(world.parties.splittable[eligible], 1, world.parties.size[eligible])
    party = _first_ready(state, eligible[step <= seats - flight.people - no_shows], leg)
    return "party_size" if party is None else _shared_limit(state, flight, party)


def _first_ready(state: State, parties: Rows, leg: Leg) -> int | None:
    """The first of the parties with someone who could board the leg as it leaves."""
    people, origin = state.people, state.world.airport_index[leg.origin]
    for party in map(int, parties):
        for row in people.unfinished(party):
            is_here = people.status[row] == Status.WAITING and people.airport[row] == origin
            if is_here and people.ready[row] <= leg.departure:
                return party
    return None


def _shared_limit(state: State, flight: Flight, party: int) -> str:
    """The limit, shared with the flights still planned, that has no place left for the next in line."""
    world, reception, airport = state.world, state.reception, flight.leg.destination
    size = 1 if world.parties.splittable[party] else int(world.parties.size[party])
    day = world.calendar.day(flight.arrival)
    nights = int(reception.stay(np.array([party]), day)[0])
    if nights:
        span = slice(day, day + nights + world.settings.quarantine.cleaning_days)
        spare = np.minimum(state.spare_rooms[:, span], reception.rooms[:, span] - reception.held[:, span])
        most = spare[reception.sites_for(airport)].min(axis=1, initial=np.inf).max(initial=0)
        if most + ROOM_TOLERANCE < size * world.parties.rooms_per_person[party]:
            return "rooms"
    booked = [
        (trip.phase, leg.destination, leg.arrival, int(booking.people.sum()))
        for trip in (state.schedule.trips.values() if world.caps or _has_limit(state, flight) else ())
        for leg in trip.legs
        for booking in state.schedule.manifest(leg.id)
    ]
    for cap in world.caps:
        if cap.airport == airport and cap.first_day <= day < cap.until_day:
            start, until = world.calendar.day_start(cap.first_day), world.calendar.day_start(cap.until_day)
            coming = sum(people for _, to, at, people in booked if to == airport and start <= at < until)
            if reception.left(cap) - coming < size:
                return "cap"
    if _has_limit(state, flight):
        phase = world.phase[flight.trip.phase or ""]
        taken = state.phase_people.get(phase.name, 0) + sum(
            each[3] for each in booked if each[0] == phase.name
        )
        if (phase.max_people or 0) - taken < size:
            return "phase"
    return "plan"


def _has_limit(state: State, flight: Flight) -> bool:
    phase = state.world.phase.get(flight.trip.phase or "")
    return phase is not None and phase.max_people is not None and not flight.trip.given
