"""Putting the last plan back in force, as far as today's tables allow. Where the two differ, the tables win."""

from dataclasses import dataclass, field, replace

import numpy as np

from homebound.sim.briefing.previous import Previous
from homebound.sim.engine.entities import NEVER, Position
from homebound.sim.engine.flying.delays import propagate_delays
from homebound.sim.engine.history import bring_home
from homebound.sim.engine.plan import Booking, Leg, Trip
from homebound.sim.engine.snapshot import Flown
from homebound.sim.engine.state.people import NONE, Status
from homebound.sim.engine.state.state import State


@dataclass
class CarriedOn:
    # What was still to come of each trip, and for those that could not be kept, why.
    trips: dict[str, Trip] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)
    assumed_in_the_air: list[str] = field(default_factory=list)


def carry_on(state: State, previous: Previous) -> CarriedOn:
    world, carried = state.world, CarriedOn()
    party_index = {name: index for index, name in enumerate(world.parties.id[: world.parties.queued])}
    # The fleet table speaks for an aircraft if it says anything that was not so at the last plan.
    reported = {name for name in world.positions if _is_reported(state, previous, name)}
    state.airspace = world.airspace_at(state.now)
    for trip in previous.trips:
        left = [leg for leg in trip.legs if leg.departure < state.now]
        unknown = _unknown(state, trip)
        for leg in () if unknown else left:
            _has_left(
                state, trip, leg, sum(previous.manifests.get(leg.id, {}).values()), trip.aircraft in reported
            )
            if leg.arrival > state.now and world.brings_home(leg.origin, leg.destination):
                carried.assumed_in_the_air += _put_aboard(state, leg, previous, party_index)
        if len(left) < len(trip.legs):
            carried.trips[trip.id] = replace(trip, legs=trip.legs[len(left) :], started=bool(left))
            carried.lost.update({trip.id: unknown} if unknown else {})
    kept = _flyable(state, carried)
    state.schedule.set_trips(kept)
    state.schedule.set_bookings(_bookings(kept, previous, party_index))
    state.announced = {trip.id: trip for trip in kept}
    state.last_trip_number = previous.last_trip_number
    propagate_delays(state)
    return carried


def _is_reported(state: State, previous: Previous, aircraft: str) -> bool:
    position, fleet = state.world.positions[aircraft], previous.output.inputs.get("fleet")
    before = fleet["location"][fleet["aircraft"] == aircraft].tolist() if fleet is not None else []
    base = state.world.fleet[state.world.aircraft_index[aircraft]].base
    return position.ready > previous.at or position.airport not in (base, *before)


def _unknown(state: State, trip: Trip) -> str | None:
    world = state.world
    known = {airport.code for airport in world.airports_at(state.now)}
    if trip.aircraft is not None and trip.aircraft not in world.aircraft_index:
        return f"{trip.aircraft} is no longer in the fleet"
    if trip.aircraft is None and trip.charter not in set(world.tables["charters"]["charter"]):
        return f"charter {trip.charter} is no longer on offer"
    gone = [code for leg in trip.legs for code in (leg.origin, leg.destination) if code not in known]
    return f"{gone[0]} is no longer in the tables" if gone else None


def _has_left(state: State, trip: Trip, leg: Leg, people: int, reported: bool) -> None:
    """It is taken to have flown as planned, so that permits, charters and crews stay counted."""
    final = leg is trip.legs[-1]
    state.flown.append(Flown(trip, leg, leg.arrival, leg.destination, people, final))
    state.used_legs.add(leg.id)
    if trip.aircraft is not None and not reported:
        ready = leg.arrival + state.airspace.turnaround_minutes(trip.aircraft, leg.destination)
        state.positions[trip.aircraft] = Position(leg.destination, ready, leg.arrival)
    crew = state.crews.get(trip.crew or "")
    if crew is not None and final and (crew.last_landed is None or crew.last_landed < trip.departure):
        state.crews[crew.name] = replace(crew, last_landed=leg.arrival)


def _put_aboard(state: State, leg: Leg, previous: Previous, party_index: dict[str, int]) -> list[str]:
    """Those booked on a flight that is in the air now are on it, unless the registry says who is."""
    world, people = state.world, state.people
    booked = {
        party_index[name]: count
        for name, count in previous.manifests.get(leg.id, {}).items()
        if name in party_index
    }
    if any(
        not world.parties.splittable[party] and people.status[party] == Status.TRAVELLING for party in booked
    ):
        return []
    origin = world.airport_index[leg.origin]
    found = [row for party, count in booked.items() for row in people.find(party, count, origin, NEVER)]
    rows = np.array(found, dtype=np.int64)
    rows = rows[people.cancels[rows] > state.now]
    if len(rows):
        sites = previous.output.tables.get("planned_bookings", previous.output.tables["bookings"])
        sites = sites[sites["leg"] == leg.id].drop_duplicates("party").set_index("party")["site"]
        chosen = np.array(
            [world.site_index.get(sites[name], NONE) for name in world.parties.id[people.party[rows]]]
        )
        for site in np.unique(chosen).tolist():
            here = rows[chosen == site]
            bring_home(state, here, np.full(len(here), leg.arrival), site, airport=leg.destination)
        state.log.warnings.append(
            f"Flight {leg.id} is in the air, by the last plan. Its {people.total(rows):,} booked people are "
            f"assumed to be on it, and to land at {world.calendar.time(leg.arrival):%Y-%m-%d %H:%M}."
        )
    return list(dict.fromkeys(world.parties.id[people.party[rows]]))


def _flyable(state: State, carried: CarriedOn) -> list[Trip]:
    places = {name: position.airport for name, position in state.positions.items()}
    kept = []
    for trip in carried.trips.values():
        if trip.id in carried.lost:
            continue
        if trip.aircraft is not None:
            if places[trip.aircraft] != trip.legs[0].origin:
                carried.lost[trip.id] = (
                    f"{trip.aircraft} is at {places[trip.aircraft]}, not {trip.legs[0].origin}"
                )
                continue
            places[trip.aircraft] = trip.legs[-1].destination
        crew = trip.crew if trip.crew in state.crews else None
        kept.append(replace(trip, crew=crew, phase=trip.phase if trip.phase in state.world.phase else None))
    return kept


def _bookings(trips: list[Trip], previous: Previous, party_index: dict[str, int]) -> list[Booking]:
    bookings = []
    for leg in (leg for trip in trips for leg in trip.legs):
        manifest = {
            name: count for name, count in previous.manifests.get(leg.id, {}).items() if name in party_index
        }
        if manifest:
            bookings.append(
                Booking(leg.id, [party_index[name] for name in manifest], list(manifest.values()))
            )
    return bookings
