"""The solver's plan for a day as the engine's trips and bookings, and the world as it would leave it."""

from collections.abc import Iterator
from dataclasses import replace

from homebound.sim.engine.entities import Position
from homebound.sim.engine.plan import Booking, Leg, Plan, Trip
from homebound.sim.engine.snapshot import Flown, Snapshot
from homebound.sim.kinds.air_service.framing import Frame
from homebound.sim.kinds.daily.replanning import Flight, kept_trips
from homebound.solvers.air_service import problem as solver


def proposal(frame: Frame, plan: solver.Plan, new_ids: Iterator[str]) -> Plan:
    """Each leg is a trip of its own, so that the rest of an aircraft's day stays open to change."""
    network, queue = frame.network, frame.network.snapshot.queue
    promised = {trip.id: trip for route in network.planned for trip, _ in route if network.binds(trip)}
    leg_ids: dict[int, str] = {}
    free = []
    for aircraft, planned in enumerate(network.planned):
        numbers = [number for number, leg in enumerate(plan.legs) if leg.aircraft == aircraft]
        numbers = numbers[len(network.flown_today[aircraft]) :]
        fixed = [leg.id for trip, leg in planned if trip.id in promised]
        leg_ids.update(zip(numbers, fixed, strict=False))
        free += numbers[len(fixed) :]
    kept, trips = _kept_trips(frame, plan, free), list(promised.values())
    for number in sorted(free, key=lambda number: plan.legs[number].departure):
        aircraft, origin, destination, departure, arrival = plan.legs[number]
        trip = kept[number].id if number in kept else next(new_ids)
        leg_ids[number] = kept[number].legs[0].id if number in kept else f"{trip}-1"
        codes = (network.airports[origin].name, network.airports[destination].name)
        leg = Leg(leg_ids[number], *codes, network.midnight + departure, network.midnight + arrival)
        trips.append(Trip(trip, frame.problem.fleet[aircraft].name, (leg,)))
    bookings = [
        Booking([leg_ids[number] for number in booking.legs], int(queue.party[share.row]), people)
        for booking, share, people in frame.boarders(plan)
    ]
    return Plan(trips, bookings)


def _kept_trips(frame: Frame, plan: solver.Plan, free: list[int]) -> dict[int, Trip]:
    network, codes = frame.network, [airport.name for airport in frame.problem.airports]
    new = {}
    for number in free:
        aircraft, origin, destination, departure, _ = plan.legs[number]
        name = frame.problem.fleet[aircraft].name
        new[number] = Flight(name, codes[origin], codes[destination], network.midnight + departure)
    return kept_trips(
        new, (trip for route in network.planned for trip, _ in route if not network.binds(trip))
    )


def after(frame: Frame, plan: solver.Plan, proposed: Plan) -> Snapshot:
    """The snapshot as it will be if the day goes to plan, from which the next day is planned."""
    snapshot, end = frame.network.snapshot, frame.network.end
    people, positions, flown = snapshot.queue.people.copy(), dict(snapshot.positions), list(snapshot.flown)
    for _, share, carried in frame.boarders(plan):
        people[share.row] -= carried
    legs = [(trip, leg) for trip in proposed.trips for leg in trip.legs if leg.departure < end]
    for trip, leg in sorted(legs, key=lambda pair: pair[1].departure):
        ready = leg.arrival + snapshot.airspace.turnaround_minutes(trip.aircraft, leg.destination)
        positions[str(trip.aircraft)] = Position(leg.destination, ready, leg.arrival)
        flown.append(Flown(trip, leg, leg.arrival, leg.destination, 0, leg is trip.legs[-1]))
    later = [
        replace(trip, legs=tuple(leg for leg in trip.legs if leg.departure >= end))
        for trip in snapshot.plan.trips
        if trip.legs[-1].departure >= end
    ]
    return replace(
        snapshot,
        positions=positions,
        flown=tuple(flown),
        queue=replace(snapshot.queue, people=people),
        plan=replace(snapshot.plan, trips=later),
    )
