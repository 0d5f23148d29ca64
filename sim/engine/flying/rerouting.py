"""An aircraft in the air hears that its destination will be closed: it holds, or diverts."""

from dataclasses import replace

from homebound.scenarios.calendar import MINUTES_PER_HOUR
from homebound.sim.engine.flying.cancellation import cancel
from homebound.sim.engine.plan import Booking, Leg
from homebound.sim.engine.state.log import Event, Flight
from homebound.sim.engine.state.state import State

# To an alternate whose distance is not known.
_HOP_MINUTES = 30


def reroute(state: State, flight: Flight) -> None:
    """Bring the flight's landing into line with the closures that are known."""
    leg, airspace = flight.leg, state.airspace
    due = leg.arrival if flight.due is None else flight.due
    landing = airspace.reopening(flight.airport, max(due, state.now))
    if landing == flight.arrival:
        return
    limits = (state.world.settings.recovery.max_hold_minutes, leg.max_hold_minutes)
    limit = min((minutes for minutes in limits if minutes is not None), default=None)
    if not flight.diverted and limit is not None and landing - due > limit and leg.origin != leg.destination:
        _divert(state, flight, max(due, state.now))
    else:
        flight.hold_minutes += landing - flight.arrival
        flight.arrival = landing
        _log(state, flight, "hold", f"{flight.hold_minutes} minutes")
    _move_people(state, flight)
    state.flown[flight.number] = replace(
        state.flown[flight.number], arrival=flight.arrival, landed_at=flight.airport
    )


def _divert(state: State, flight: Flight, overhead: int) -> None:
    """To the alternate that gets people there soonest, or else back, or to the leg's own if that is sooner."""
    leg, airspace, aircraft = flight.leg, state.airspace, flight.trip.aircraft
    homes = state.world.homes if state.world.sites else ()
    choices = []
    for alternate in state.world.settings.recovery.alternates:
        served = (alternate.serves,) if alternate.serves else homes or (leg.destination,)
        if leg.destination in served and alternate.airport != leg.destination:
            arrival = overhead + _hop_minutes(state, aircraft, leg.destination, alternate.airport)
            if airspace.reopening(alternate.airport, arrival) == arrival:
                road_minutes = round(alternate.hours * MINUTES_PER_HOUR)
                choices.append((arrival + road_minutes, arrival, alternate.airport, road_minutes))
    if choices:
        _, flight.due, flight.airport, flight.road_minutes = min(choices)
    else:
        flight.airport, flight.due = (
            leg.origin,
            state.now + max(1, min(state.now - leg.departure, leg.minutes)),
        )
        if leg.alternate is not None:
            _land_soonest(state, flight, overhead, [leg.alternate])
            if airspace.reopening(flight.airport, flight.due) > flight.due:
                # It is diverting for want of fuel, so it cannot hold there either.
                _land_soonest(state, flight, overhead, _long_enough(state, aircraft))
    flight.arrival = airspace.reopening(flight.airport, flight.due)
    flight.hold_minutes = max(0, state.now - leg.arrival) + flight.arrival - flight.due
    _log(state, flight, "diversion", f"bound for {leg.destination}")
    _carry_on(state, flight)


def _land_soonest(state: State, flight: Flight, overhead: int, airports: list[str]) -> None:
    """Make for whichever of these lets it land sooner than where it is now diverting to."""
    bound, reopening = flight.leg.destination, state.airspace.reopening
    for airport in airports:
        due = overhead + _hop_minutes(state, flight.trip.aircraft, bound, airport)
        if airport != bound and reopening(airport, due) < reopening(flight.airport, flight.due or overhead):
            flight.airport, flight.due = airport, due


def _long_enough(state: State, aircraft: str | None) -> list[str]:
    """The airports heard of so far whose runway the aircraft can use."""
    world = state.world
    needed_m = 0 if aircraft is None else world.fleet[world.aircraft_index[aircraft]].runway_m or 0
    return [
        each.code
        for each in world.airports_at(state.now)
        if each.runway_m is None or each.runway_m >= needed_m
    ]


def _hop_minutes(state: State, aircraft: str | None, origin: str, destination: str) -> int:
    return state.airspace.flight_minutes(aircraft, origin, destination) or _HOP_MINUTES


def _carry_on(state: State, flight: Flight) -> None:
    """Put a leg into the trip that takes the aircraft on to where it was bound."""
    leg, trip, schedule = flight.leg, flight.trip, state.schedule
    rest = schedule.trips.get(trip.id)
    by_road = flight.road_minutes is not None
    if by_road and trip.aircraft is None:
        return
    if rest is not None and rest.legs[-1].destination == flight.airport and (by_road or not flight.people):
        # It is back where the trip would have ended, so the trip is given up.
        schedule.remove(rest)
        cancel(state, rest, rest.legs, "diversion")
        return
    route = (flight.airport, leg.destination)
    minutes = (
        _hop_minutes(state, trip.aircraft, *route) if by_road or flight.airport != leg.origin else leg.minutes
    )
    departure = state.airspace.earliest_departure(
        trip.aircraft, *route, minutes, state.position_after(flight).ready
    )
    onward = Leg(f"{leg.id}+", *route, departure, departure + minutes, departure, by_road or leg.positioning)
    resumed = replace(trip, legs=(onward, *(rest.legs if rest else ())), started=True)
    schedule.set_trips([resumed, *(other for other in schedule.trips.values() if other.id != trip.id)])
    if not by_road:
        people, own = state.people, state.own_party.get(leg.id)
        rows = flight.aboard[people.party[flight.aboard] != own]
        if own is not None:
            state.own_party[onward.id] = own
        if len(rows):
            schedule.book(Booking(onward.id, people.party[rows], people.count[rows]))
        if trip.phase in state.phase_people and not trip.given:
            state.phase_people[trip.phase] -= people.total(rows)


def _move_people(state: State, flight: Flight) -> None:
    """Their rooms move with them."""
    world, people, rows, leg = state.world, state.people, flight.aboard, flight.leg
    homeward = world.brings_home(leg.origin, leg.destination)
    people.ready[rows] = flight.arrival + (flight.road_minutes or 0)
    if flight.diverted and flight.road_minutes is None:
        people.airport[rows] = world.airport_index[flight.airport]
        people.final[rows] = world.parties.destination[people.party[rows]] == people.airport[rows]
        if homeward:
            # An agreed flight's own people are still coming, so their rooms are only moved, with its next leg.
            state.reception.give_up(rows[people.party[rows] < world.parties.queued], leg.destination)
    elif homeward:
        day = world.calendar.day(flight.arrival + (flight.road_minutes or 0))
        state.reception.postpone(rows, leg.destination, day)


def _log(state: State, flight: Flight, kind: str, detail: str) -> None:
    what = (flight.airport, flight.trip.aircraft, flight.leg.id)
    state.log.events.append(Event(state.now, kind, *what, people=flight.people, detail=detail))
