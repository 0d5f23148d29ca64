"""A leg leaves, and lands."""

from dataclasses import replace

import numpy as np

from homebound.sim.engine.boarding import BoardingOrder, Gate, limited_by
from homebound.sim.engine.clearance import first_stand
from homebound.sim.engine.delays import cancel, delay_cause, propagate_delays, reroute
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.people import NO_ROWS, NONE, Rows, Status
from homebound.sim.engine.plan import Leg, Trip, stops
from homebound.sim.engine.snapshot import Flown
from homebound.sim.engine.state import Event, Flight, State, craft_of

# A leg leaves.


def depart(state: State, order: BoardingOrder, trip: Trip) -> bool:
    """Board the trip's next leg and send it off. Returns whether the plan in force has gone wrong."""
    if (trip.service and not state.schedule.manifest(trip.legs[0].id)) or _nobody_to_fetch(
        state, order, trip
    ):
        state.schedule.remove(trip)
        cancel(state, trip, trip.legs, "nobody_to_fetch")
        return False
    if _waits_for_a_stand(state, trip):
        return True
    world = state.world
    if trip.given:
        trip = replace(trip, phase=world.phase_at(state.now, state.now, stops(trip)))
    leg = state.schedule.take_leg(trip)
    flight = Flight(trip, leg, "airborne", leg.destination, leg.arrival)
    if leg.departure > leg.scheduled:
        flight.cause, direct = delay_cause(state, trip, leg)
        flight.direct_delay_minutes = min(direct, leg.departure - leg.scheduled)

    gate = Gate(state, order, trip, leg)
    flight.aboard = gate.board()
    state.set_down(
        np.setdiff1d(state.in_transit(trip), flight.aboard) if trip.id in state.trip_numbers else NO_ROWS,
    )
    _seat(state, flight)
    if trip.phase is not None and not trip.given:
        state.phase_people[trip.phase] = state.phase_people.get(trip.phase, 0) + gate.from_queue
    flight.limited_by = limited_by(state, order, flight, gate.end, gate.no_shows)
    state.spent += cost_of(state, flight) or 0.0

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


def _waits_for_a_stand(state: State, trip: Trip) -> bool:
    """After a delay, another aircraft may be on a leg's stand. The leg then leaves later, or not at all."""
    leg, schedule = trip.legs[0], state.schedule
    if trip.aircraft is None or leg.destination not in state.airspace.parking:
        return False
    others = []
    for aircraft in state.world.fleet:
        position, following = state.position(aircraft.name), schedule.next_trip((True, aircraft.name))
        if position.airport == leg.destination:
            others.append((position.landed or -NEVER, NEVER if following is None else following.departure))
    later = [each.departure for own in schedule.rotation(craft_of(trip)) for each in own.legs][1:]
    stay = later[0] - leg.arrival if later else NEVER
    landing = first_stand(others, state.airspace.parking[leg.destination], leg.arrival, stay)
    if landing == leg.arrival or (landing == NEVER and trip.started):
        return False
    if landing == NEVER:
        schedule.remove(trip)
        state.called_off.add(trip.id)
        cancel(state, trip, trip.legs, "parking")
    else:
        schedule.trips[trip.id] = replace(trip, legs=(leg.delayed_to(landing - leg.minutes), *trip.legs[1:]))
    propagate_delays(state)
    return True


def distance_flown_nm(state: State, flight: Flight) -> float | None:
    leg, distance_nm = flight.leg, state.airspace.distance_nm
    direct = distance_nm(leg.origin, leg.destination, flight.trip.aircraft)
    if direct is None or flight.due is None:
        return direct
    if flight.road_minutes is None and flight.airport == leg.origin:
        # Out and back, at the speed of the leg as planned.
        return direct * min(2.0, (flight.due - leg.departure) / max(1, leg.minutes))
    return direct + (distance_nm(leg.destination, flight.airport) or 0.0)


def cost_of(state: State, flight: Flight) -> float | None:
    trip, world = flight.trip, state.world
    if "cost" in flight.leg.details:
        return flight.leg.details["cost"]
    if trip.aircraft is None:
        seats = None if trip.seat_cost is None else trip.seat_cost * flight.people
        return None if trip.started else world.charter_costs.get(trip.charter or "", seats)
    price = world.fleet[world.aircraft_index[trip.aircraft]].cost_per_nm
    distance_nm = None if price is None else distance_flown_nm(state, flight)
    return None if price is None or distance_nm is None else price * distance_nm


def _seat(state: State, flight: Flight) -> None:
    world, people, rows, leg = state.world, state.people, flight.aboard, flight.leg
    airport = world.airport_index[leg.destination]
    people.airport[rows], people.ready[rows] = airport, flight.arrival
    people.left[rows] = np.minimum(people.left[rows], state.now)
    if not world.sites:
        people.final[rows] = world.parties.destination[people.party[rows]] == airport
    elif len(rows):
        getting_off = people.bound[rows] == airport
        people.final[rows] = getting_off & (leg.destination in world.homes)
        people.under_way[rows], people.trip[rows] = people.party[rows] < world.parties.queued, NONE
        if not getting_off.all():
            people.trip[rows[~getting_off]] = state.trip_numbers.setdefault(
                flight.trip.id, len(state.trip_numbers)
            )
        state.allow_for_processing(rows)
    people.aircraft[rows] = (
        NONE if flight.trip.aircraft is None else world.aircraft_index[flight.trip.aircraft]
    )
    people.leg[rows] = len(state.log.flights)
    flight.people = people.total(rows)


def _nobody_to_fetch(state: State, order: BoardingOrder, trip: Trip) -> bool:
    """Whether a trip that would bring people home, and could stay where it is, would come back empty."""
    world, schedule, first = state.world, state.schedule, trip.legs[0]
    stays = trip.aircraft is None or (
        first.origin == trip.legs[-1].destination and first.origin not in state.airspace.parking
    )
    if (
        not world.sites
        or trip.given
        or trip.started
        or not stays
        or all(leg.positioning for leg in trip.legs)
    ):
        return False
    legs = {leg.id: leg for leg in trip.legs}
    for booking in {booking: None for leg in trip.legs for booking in schedule.manifest(leg.id)}:
        own = [legs[name] for name in booking.legs if name in legs]
        if (
            own[0].origin in state.hubs
            or (world.parties.origin[booking.parties] != world.airport_index[own[0].origin]).any()
        ):
            return False
        if schedule.standby == "nobody":
            there = state.people.waiting[booking.parties].sum()
        else:
            line = order.eligible(trip, own[0].origin, own[-1].destination)
            there = state.people.waiting[line].sum() - _spoken_for(state, trip, own[0], line)
        if there > 0:
            return False
    return True


def _spoken_for(state: State, trip: Trip, leg: Leg, line: Rows) -> int:
    """The seats, for the same line, of aircraft that are already on their way and will board first."""
    waiting, seats = int(state.people.waiting[line].sum()), 0
    if waiting > state.world.all_fleet_seats:
        return 0
    for other in state.schedule.trips.values():
        if other.started and other.phase == trip.phase:
            for ahead in (
                each for each in other.legs if each.origin == leg.origin and each.departure <= leg.departure
            ):
                for booking in state.schedule.manifest(ahead.id):
                    # A seat whose holder has withdrawn goes to the next in line.
                    parties = state.world.parties
                    alike = np.isin(parties.homes[booking.parties], parties.homes[line])
                    seats += int(
                        booking.people[
                            alike & (parties.origin[booking.parties] == state.world.airport_index[leg.origin])
                        ].sum()
                    )
    return seats


# A leg lands, and its people get off.


def land(state: State, flight: Flight) -> None:
    trip, rows = flight.trip, flight.aboard
    del state.airborne[craft_of(trip)]
    flight.status, flight.aboard = "diverted" if flight.diverted else "flown", NO_ROWS
    if trip.aircraft is not None:
        state.positions[trip.aircraft] = state.position_after(flight)
    if trip.crew in state.crews and trip.crew is not None and trip.id not in state.schedule.trips:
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
    state.take_beds(rows[~final])
    people.move(done, Status.QUARANTINED)
    people.move(free, Status.RELEASED)
