"""A leg's life: it is delayed or cancelled, it leaves, it holds or diverts, and it lands."""

from dataclasses import replace

import numpy as np

from homebound.scenarios.calendar import MINUTES_PER_HOUR
from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.boarding import BoardingOrder, Gate
from homebound.sim.engine.entities import HOME
from homebound.sim.engine.people import NO_ROWS, NONE, Rows, Status
from homebound.sim.engine.plan import Booking, Leg, Trip, stops
from homebound.sim.engine.quarantine import ROOM_TOLERANCE
from homebound.sim.engine.snapshot import Flown
from homebound.sim.engine.state import Craft, Event, Flight, SeatOffers, State, craft_of

# To an alternate whose distance is not known.
_HOP_MINUTES = 30


# Why a leg left late, or with empty seats.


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


def limited_by(state: State, order: BoardingOrder, flight: Flight, no_shows: int = 0) -> str | None:
    world, trip, leg = state.world, flight.trip, flight.leg
    seats, homeward = world.all_seats(trip), world.brings_home(leg.origin, leg.destination)
    if seats is None or leg.positioning or (world.sites and not homeward):
        return None
    if flight.people + no_shows >= seats:
        return "no_show" if no_shows else "seats"
    eligible = order.eligible(trip, leg)
    if not len(eligible):
        return "phase" if len(order.parties(leg)) else "demand"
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
    world, airport = state.world, flight.leg.destination
    size = 1 if world.parties.splittable[party] else int(world.parties.size[party])
    day = world.calendar.day(flight.arrival)
    nights = int(state.quarantine.stay(np.array([party]), day)[0])
    if nights:
        span = slice(day, day + nights + world.settings.quarantine.cleaning_days)
        spare = np.minimum(
            state.spare_rooms[:, span], state.quarantine.rooms[:, span] - state.quarantine.held[:, span]
        )
        most = spare[state.quarantine.sites_for(airport)].min(axis=1, initial=np.inf).max(initial=0)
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
            if state.quarantine.left(cap) - coming < size:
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


# A leg is called off.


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
                SeatOffers(leg.id, "leg_cancelled", False, booking.parties, booking.people, sites)
            )
        if leg.id in state.own_party and state.world.brings_home(leg.origin, leg.destination):
            state.quarantine.give_up(state.own_people(leg), leg.destination)


# Keeping the plan in force flyable: after any news, each leg is put back just as far as it must be.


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
            state.quarantine.postpone(state.own_people(leg), leg.destination, day)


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


# An aircraft in the air hears that its destination will be closed: it holds, or diverts.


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
            state.quarantine.give_up(rows[people.party[rows] < world.parties.queued], leg.destination)
    elif homeward:
        day = world.calendar.day(flight.arrival + (flight.road_minutes or 0))
        state.quarantine.postpone(rows, leg.destination, day)


def _log(state: State, flight: Flight, kind: str, detail: str) -> None:
    what = (flight.airport, flight.trip.aircraft, flight.leg.id)
    state.log.events.append(Event(state.now, kind, *what, people=flight.people, detail=detail))


# A leg leaves.


def depart(state: State, order: BoardingOrder, trip: Trip) -> bool:
    """Board the trip's next leg and send it off. Returns whether anyone lost a flight that they were booked on."""
    if _nobody_to_fetch(state, order, trip):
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

    gate = Gate(state, order, trip, leg, leg.arrival)
    flight.aboard = gate.board()
    _seat(state, flight)
    if trip.phase is not None and not trip.given:
        state.phase_people[trip.phase] = state.phase_people.get(trip.phase, 0) + gate.from_queue
    flight.limited_by = limited_by(state, order, flight, gate.no_shows)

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


def _nobody_to_fetch(state: State, order: BoardingOrder, trip: Trip) -> bool:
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
            there = state.people.waiting[order.eligible(trip, leg)].sum() - _spoken_for(state, trip, leg)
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


# A leg lands, and its people get off.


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
