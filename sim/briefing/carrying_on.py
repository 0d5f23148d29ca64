"""Putting the last plan back in force, as far as today's tables allow. Where the two differ, the tables win."""

from dataclasses import dataclass, field, replace

from homebound.sim.briefing.overnight import Overnight
from homebound.sim.briefing.previous import Previous
from homebound.sim.briefing.requests import request_warnings
from homebound.sim.engine.control.observer import Observer
from homebound.sim.engine.flying.delays import propagate_delays
from homebound.sim.engine.kind import Kind
from homebound.sim.engine.plan import Booking, Leg, Trip, stops
from homebound.sim.engine.state.state import State


@dataclass
class CarriedOn:
    # What was still to come of each trip, and for those that could not be kept, why.
    trips: dict[str, Trip] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)
    assumed_in_the_air: list[str] = field(default_factory=list)


def carry_on(state: State, previous: Previous, kind: Kind) -> CarriedOn:
    state.airspace = state.world.airspace_at(state.now)
    overnight = Overnight(state, previous)
    carried = CarriedOn(assumed_in_the_air=overnight.assumed_in_the_air)
    for trip in previous.trips:
        unknown = _unknown(state, trip)
        to_come = (
            overnight.play(trip)
            if unknown is None
            else tuple(leg for leg in trip.legs if leg.departure >= state.now)
        )
        if to_come:
            carried.trips[trip.id] = replace(trip, legs=to_come, started=len(to_come) < len(trip.legs))
            carried.lost.update({trip.id: unknown} if unknown else {})
    for leg in (flight.trip.legs[0] for flight in state.world.given if flight.trip.aircraft is None):
        if leg.departure < state.now < leg.arrival:
            overnight.put_aboard(leg, state.airspace.reopening(leg.destination, leg.arrival))
    state.log.warnings.extend(request_warnings(state, previous))
    kept = _flyable(state, carried)
    if lapsed := _lapsed(state, kept, kind):
        carried.lost.update(lapsed)
        kept = _flyable(state, carried)
    state.schedule.set_trips(kept)
    state.schedule.set_bookings(_bookings(kept, previous, overnight.party_index))
    state.announced = {trip.id: trip for trip in kept}
    state.last_trip_number = previous.last_trip_number
    propagate_delays(state)
    if any(trip.legs != state.schedule.trips[trip.id].legs for trip in kept):
        # A delay may have put a trip beyond a permit or a crew's rest, and only recovery may call it off.
        state.ask_for_plan("recovery")
    return carried


def _unknown(state: State, trip: Trip) -> str | None:
    world = state.world
    known = {airport.code for airport in world.airports_at(state.now)}
    if trip.aircraft is not None and trip.aircraft not in world.aircraft_index:
        return f"{trip.aircraft} is no longer in the fleet"
    if trip.aircraft is None and trip.charter not in set(world.tables["charters"]["charter"]):
        return f"charter {trip.charter} is no longer on offer"
    gone = [code for leg in trip.legs for code in (leg.origin, leg.destination) if code not in known]
    return f"{gone[0]} is no longer in the tables" if gone else None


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
        kept.append(_on_todays_terms(state, trip))
    return kept


def _on_todays_terms(state: State, trip: Trip) -> Trip:
    world, due = state.world, trip.legs[0].scheduled
    phase = world.phase.get(trip.phase or "")
    holds = phase and (trip.started or (phase.start <= due < phase.until and phase.serves(stops(trip))))
    offers = world.tables["charters"]
    seats = offers["seats"][offers["charter"] == trip.charter].tolist()
    return replace(
        trip,
        legs=tuple(_long_enough(state, trip, leg) for leg in trip.legs),
        crew=trip.crew if trip.crew in state.crews else None,
        phase=trip.phase if holds else world.phase_at(due, state.now, stops(trip)),
        seats=seats[0] if seats else trip.seats,
    )


def _long_enough(state: State, trip: Trip, leg: Leg) -> Leg:
    minutes = state.airspace.flight_minutes(trip.aircraft, leg.origin, leg.destination) or 0
    return replace(leg, arrival=leg.departure + max(minutes, leg.minutes))


def _lapsed(state: State, trips: list[Trip], kind: Kind) -> dict[str, str]:
    """The trips that today's rules allow neither as announced nor as delayed. The rest are left to recovery."""
    if kind.lapses is None:
        return {}
    state.schedule.set_trips(trips)
    snapshot = Observer(state, kind).snapshot("start")
    as_announced = kind.lapses(snapshot)
    propagate_delays(state)
    as_delayed = kind.lapses(replace(snapshot, plan=state.schedule.plan()))
    return {name: reason for name, reason in as_announced.items() if name in as_delayed}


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
