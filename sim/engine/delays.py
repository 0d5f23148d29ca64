"""What a disruption does to a leg: it is put back or cancelled on the ground, and holds or diverts in the air."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from homebound.scenarios.calendar import MINUTES_PER_HOUR
from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.clearance import Duties, Slots, first_cleared
from homebound.sim.engine.entities import NEVER, Position
from homebound.sim.engine.people import NO_ROWS, NONE
from homebound.sim.engine.plan import Booking, Leg, Trip
from homebound.sim.engine.state import Craft, Event, Flight, SeatOffers, State, craft_of

# To an alternate whose distance is not known.
_HOP_MINUTES = 30
_LONGEST_HOLD_MINUTES = 24 * MINUTES_PER_HOUR


# Why a leg left late.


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


# A leg is called off.


def cancel(state: State, trip: Trip, legs: tuple[Leg, ...], cause: str | None = None) -> None:
    """Log legs, which the caller has taken out of the schedule, as cancelled."""
    if cause is None:
        causes = [delay_cause(state, trip, leg) for leg in legs]
        late = any(leg.departure > leg.scheduled for leg in legs)
        cause = next((name for name, direct in causes if direct), "knock_on" if late else "recovery")
    state.set_down(state.in_transit(trip))
    for leg in legs:
        state.used_legs.add(leg.id)
        if trip.service and not state.schedule.manifest(leg.id):
            continue
        state.log.flights.append(Flight(trip, leg, "cancelled", leg.destination, leg.arrival, cause=cause))
        state.log.events.append(
            Event(
                state.now, "leg_cancelled", leg.origin, trip.aircraft, leg.id, phase=trip.phase, detail=cause
            )
        )
        for booking in state.schedule.manifest(leg.id):
            sites = np.full(len(booking.parties), NONE)
            state.log.offers.append(
                SeatOffers(leg.id, "leg_cancelled", False, booking.parties, booking.people, sites)
            )
        if leg.id in state.own_party and state.world.brings_home(leg.origin, leg.destination):
            state.quarantine.give_up(state.own_people(leg), leg.destination)


# Keeping the plan in force flyable: after any news, each leg is put back just as far as it must be.


def propagate_delays(state: State) -> None:
    """Rotations that nothing has touched keep their slots, and the others find theirs around them."""
    airspace, crafts = state.airspace, state.schedule.crafts()
    duties = Duties(airspace, state.world.settings.crews, bool(state.crews), state.flown, state.now)
    slots, trips, touched = Slots(airspace, state.flown, state.now), [], []
    for craft in sorted(crafts, key=lambda craft: not state.schedule.rotation(craft)[0].given):
        rotation = state.schedule.rotation(craft)
        legs = [leg for trip in rotation for leg in trip.legs]
        if not airspace.separation_minutes or rotation[0].given:
            trips += _delayed_rotation(state, craft, None, duties, slots)
        elif _keeps_its_times(state, craft) and all(
            slots.first_free(leg, leg.departure) == leg.departure for leg in legs
        ):
            trips += rotation
            for leg in legs:
                slots.take(leg)
        else:
            touched.append(craft)
    for craft in touched:
        trips += _delayed_rotation(state, craft, slots, duties, slots)
    order = {craft: index for index, craft in enumerate(crafts)}
    state.schedule.set_trips(sorted(trips, key=lambda trip: order[craft_of(trip)]))
    move_held_rooms(state)


def move_held_rooms(state: State) -> None:
    """The rooms held for an agreed flight's people, and for those who stay aboard at a stop, follow their landing."""
    world, people = state.world, state.people
    for trip in state.schedule.trips.values():
        leg = trip.legs[0]
        if leg.id in state.own_party and world.brings_home(leg.origin, leg.destination):
            state.quarantine.postpone(state.own_people(leg), leg.destination, world.calendar.day(leg.arrival))
        rows = state.in_transit(trip) if trip.started else NO_ROWS
        for bound in np.unique(people.bound[rows]).tolist() if len(rows) else ():
            legs = trip.legs_to(world.airports[bound].code)
            if not legs:
                state.set_down(rows[people.bound[rows] == bound])
            elif legs[-1].destination in world.homes:
                day = world.calendar.day(legs[-1].arrival)
                state.quarantine.redirect(rows[people.bound[rows] == bound], legs[-1].destination, day)


def _ready(state: State, craft: Craft) -> Position:
    flight = state.airborne.get(craft)
    position = state.position(craft[1]) if craft[0] else flight and state.position_after(flight)
    return position or Position(None, 0)


def _keeps_its_times(state: State, craft: Craft) -> bool:
    rotation = state.schedule.rotation(craft)
    position = _ready(state, craft)
    in_time = rotation[0].departure >= position.ready and position.airport in (
        None,
        rotation[0].legs[0].origin,
    )
    legs = [(trip, leg) for trip in rotation for leg in trip.legs]
    turning = state.airspace.turnaround_minutes
    return (
        in_time
        and all(state.airspace.earliest(trip, leg, leg.departure) == leg.departure for trip, leg in legs)
        and all(
            leg.departure >= last.arrival + turning(trip.aircraft, leg.origin)
            and leg.origin == last.destination
            for (_, last), (trip, leg) in pairwise(legs)
        )
    )


def _delayed_rotation(
    state: State, craft: Craft, others: Slots | None, duties: Duties, slots: Slots
) -> list[Trip]:
    """It keeps clear of the `others`. A trip that a deadline has overtaken is cancelled, with those that it led to."""
    airspace, position = state.airspace, _ready(state, craft)
    at, landed, ready = position.airport, position.landed or 0, position.ready
    trips = []
    for trip in state.schedule.rotation(craft):
        legs = []
        for leg in trip.legs if trip.given or at in (None, trip.legs[0].origin) else ():
            if not (airspace.is_history(trip, leg) and leg.departure >= landed):
                # Nothing else retimes another airline's flight, so it may also come forward again.
                planned = leg.departure if craft[0] or not trip.given else leg.scheduled
                minute = first_cleared(airspace, duties, others, trip, leg, max(planned, ready, state.now))
                if minute >= NEVER:
                    break
                leg = leg.delayed_to(minute)
            legs.append(leg)
            slots.take(leg)
            landed = airspace.reopening(leg.destination, leg.arrival)
            ready = landed + airspace.turnaround_minutes(trip.aircraft, leg.destination)
            duties.fly(trip, leg, landed)
        if len(legs) == len(trip.legs):
            trips.append(trip if tuple(legs) == trip.legs else replace(trip, legs=tuple(legs)))
            at = legs[-1].destination
        else:
            state.called_off.add(trip.id)
            cancel(state, trip, trip.legs, "deadline" if at in (None, trip.legs[0].origin) else "knock_on")
            position = position if not trips else _after(state, trips[-1])
            landed, ready = position.landed or 0, position.ready
    return trips


def _after(state: State, trip: Trip) -> Position:
    airport = trip.legs[-1].destination
    return Position(
        airport, trip.arrival + state.airspace.turnaround_minutes(trip.aircraft, airport), trip.arrival
    )


# An aircraft in the air hears that its destination will be closed: it holds, or diverts.


def reroute(state: State, flight: Flight) -> None:
    """Bring the flight's landing into line with the closures that are known."""
    leg, airspace = flight.leg, state.airspace
    due = leg.arrival if flight.due is None else flight.due
    landing = airspace.reopening(flight.airport, max(due, state.now))
    trapped = not flight.diverted and _would_be_trapped(state, flight, landing)
    if landing == flight.arrival and not trapped:
        return
    if landing > due and airspace.separation_minutes:
        others = [each for each in state.flown if each is not state.flown[flight.number]]
        landing = Slots(airspace, others, state.now).first_landing(flight.airport, landing)
        if landing == flight.arrival:
            return
    limits = (state.world.settings.recovery.max_hold_minutes, leg.max_hold_minutes)
    limit = min((minutes for minutes in limits if minutes is not None), default=None)
    too_long = limit is not None and landing - due > limit
    if not flight.diverted and (too_long or trapped) and leg.origin != leg.destination:
        _divert(state, flight, max(due, state.now))
    else:
        flight.hold_minutes += landing - flight.arrival
        flight.arrival = landing
        _log(state, flight, "hold", f"{flight.hold_minutes} minutes")
    _move_people(state, flight)
    state.flown[flight.number] = replace(
        state.flown[flight.number], arrival=flight.arrival, landed_at=flight.airport
    )


def _would_be_trapped(state: State, flight: Flight, landing: int) -> bool:
    """Whether it could not leave again before a deadline, or would hold for a closure that outlasts the run."""
    world, leg = state.world, flight.leg
    late = state.airspace.misses_deadline(flight.trip.aircraft, leg.origin, -NEVER, flight.airport, landing)
    return late or bool(
        world.sites and landing >= world.calendar.end and landing - leg.arrival > _LONGEST_HOLD_MINUTES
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
    _fly_on(state, flight)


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


def _fly_on(state: State, flight: Flight) -> None:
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
    ready = state.position_after(flight).ready
    departure = state.airspace.earliest_departure(trip.aircraft, *route, minutes, ready)
    # A leg that a deadline forbids is cancelled with the other delays.
    departure = ready if departure == NEVER else departure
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


def _move_people(state: State, flight: Flight) -> None:
    """Their rooms move with them."""
    world, people, rows, leg = state.world, state.people, flight.aboard, flight.leg
    people.ready[rows] = flight.arrival + (flight.road_minutes or 0)
    if flight.diverted and flight.road_minutes is None:
        people.airport[rows] = world.airport_index[flight.airport]
        people.final[rows] = world.parties.destination[people.party[rows]] == people.airport[rows]
        if world.sites:
            _turn_back(state, flight)
    elif world.sites and leg.destination in world.homes:
        day = world.calendar.day(flight.arrival + (flight.road_minutes or 0))
        state.quarantine.postpone(rows[people.final[rows] == 1], leg.destination, day)
    state.allow_for_processing(rows)


def _turn_back(state: State, flight: Flight) -> None:
    """Those who are back in their own city join its queue again. The others stay aboard.

    An agreed flight's own people are still coming, so their rooms are only moved, with its next leg.
    """
    world, people, trip = state.world, state.people, flight.trip
    rows = flight.aboard[people.party[flight.aboard] < world.parties.queued]
    people.final[rows] = 0
    back = world.parties.origin[people.party[rows]] == people.airport[rows]
    home, others = rows[back & (people.left[rows] < NEVER)], rows[~back]
    state.quarantine.give_up_on_the_way(home)
    people.under_way[home], people.left[home], people.bound[home], people.trip[home] = 0, NEVER, NONE, NONE
    if trip.phase in state.phase_people and not trip.given:
        state.phase_people[trip.phase] -= people.total(home)
    people.under_way[others] = 1
    if len(others):
        people.trip[others] = state.trip_numbers.setdefault(trip.id, len(state.trip_numbers))
    if trip.id not in state.schedule.trips:
        state.set_down(others)


def _log(state: State, flight: Flight, kind: str, detail: str) -> None:
    what = (flight.airport, flight.trip.aircraft, flight.leg.id)
    state.log.events.append(Event(state.now, kind, *what, people=flight.people, detail=detail))
