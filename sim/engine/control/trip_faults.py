"""Breaches of place, time or a promise in a plan's trips."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from homebound.sim.engine.entities import NEVER, Position
from homebound.sim.engine.plan import Leg, Plan, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.state.schedule import craft_of


def trip_faults(snapshot: Snapshot, plan: Plan) -> list[str]:
    return list(_names(snapshot, plan)) or list(_promises(snapshot, plan)) or list(_rotations(snapshot, plan))


def trips_in_force(snapshot: Snapshot, plan: Plan) -> list[Trip]:
    """The plan's trips, and the frozen ones that it leaves out."""
    named = {*(trip.id for trip in plan.trips), *plan.cancelled}
    kept = [trip for trip in snapshot.plan.trips if trip.id not in named and snapshot.is_frozen(trip)]
    return [*kept, *plan.trips]


def _names(snapshot: Snapshot, plan: Plan) -> Iterator[str]:
    trips = trips_in_force(snapshot, plan)
    in_force = {trip.id for trip in snapshot.plan.trips}
    crews = {None, *(crew.name for crew in snapshot.crews)}
    for what, ids in (
        ("trip", [trip.id for trip in trips]),
        ("leg", [leg.id for trip in trips for leg in trip.legs]),
    ):
        yield from (f"Two {what}s have the id {id_!r}." for id_, count in Counter(ids).items() if count > 1)
    for id_ in plan.cancelled:
        if id_ not in in_force or any(trip.id == id_ for trip in plan.trips):
            yield f"Trip {id_!r} cannot be cancelled: it is not in force, or is planned as well."
    if plan.standby not in ("priority", "time", "nobody"):
        yield f"standby is {plan.standby!r}, not 'priority', 'time' or 'nobody'."
    for trip in trips:
        if not trip.legs:
            yield f"Trip {trip.id!r} has no legs."
        if trip.aircraft is not None and trip.aircraft not in snapshot.aircraft:
            yield f"Trip {trip.id!r} names an unknown aircraft, {trip.aircraft!r}."
        if trip.aircraft is None and trip.id not in in_force and (trip.charter is None or trip.seats is None):
            yield f"Trip {trip.id!r} has no aircraft, so it needs a charter and its seats."
        if trip.crew not in crews:
            yield f"Trip {trip.id!r} names an unknown crew, {trip.crew!r}."
        for leg in trip.legs:
            if leg.id in snapshot.used_legs:
                yield f"The id {leg.id!r} belongs to a leg that has already left or was cancelled."
            if not all(isinstance(minute, int | np.integer) for minute in (leg.departure, leg.arrival)):
                yield f"Leg {leg.id!r} has times that are not whole minutes."
            unknown = (code for code in (leg.origin, leg.destination) if code not in snapshot.airport_index)
            yield from (f"Leg {leg.id!r} names an unknown airport, {code!r}." for code in unknown)


def _promises(snapshot: Snapshot, plan: Plan) -> Iterator[str]:
    if snapshot.trigger == "recovery":
        return
    frozen = {trip.id: trip for trip in snapshot.plan.trips if snapshot.is_frozen(trip)}
    booked = {leg for booking in plan.bookings if booking.people.any() for leg in booking.legs}
    for trip in (frozen[id_] for id_ in plan.cancelled if id_ in frozen):
        if trip.given or trip.started or any(leg.id in booked for leg in trip.legs):
            yield f"Trip {trip.id!r} is frozen, and only recovery may cancel it."
    for trip in plan.trips:
        if trip.id in frozen and _promise(trip) != _promise(frozen[trip.id]):
            yield f"Trip {trip.id!r} is frozen, and only recovery may change it."
        elif trip.id not in frozen and trip.departure < snapshot.open_from:
            yield f"Trip {trip.id!r} leaves at minute {trip.departure}, before the notice ends at {snapshot.open_from}."


def _promise(trip: Trip) -> tuple[object, ...]:
    return trip.aircraft, [
        (leg.id, leg.origin, leg.destination, leg.departure, leg.arrival) for leg in trip.legs
    ]


def _rotations(snapshot: Snapshot, plan: Plan) -> Iterator[str]:
    airspace = snapshot.airspace
    in_force = {leg.id: (trip, leg) for trip in snapshot.plan.trips for leg in trip.legs}
    rotations = defaultdict(list)
    for trip in sorted(trips_in_force(snapshot, plan), key=lambda trip: trip.departure):
        rotations[craft_of(trip)].append(trip)
    for (in_fleet, name), trips in rotations.items():
        at = snapshot.positions[name] if in_fleet else Position(None, 0)
        for trip in trips:
            for leg in trip.legs:
                old = in_force.get(leg.id)
                same_route = old and (old[1].origin, old[1].destination) == (leg.origin, leg.destination)
                yield from _leg_faults(snapshot, trip, leg, at, old if same_route else None)
                landed = airspace.reopening(leg.destination, leg.arrival)
                ready = landed + airspace.turnaround_minutes(trip.aircraft, leg.destination)
                at = Position(leg.destination, ready, landed)


def _leg_faults(
    snapshot: Snapshot, trip: Trip, leg: Leg, at: Position, old: tuple[Trip, Leg] | None
) -> Iterator[str]:
    airspace = snapshot.airspace
    # What a given flight is excused comes from the plan in force, not from what a planner says of it.
    unmoved = old and (old[0].aircraft, old[1].departure, old[1].arrival) == (
        trip.aircraft,
        leg.departure,
        leg.arrival,
    )
    judged = old if old and unmoved else (replace(trip, given=False) if trip.given else trip, leg)
    history = airspace.is_history(*judged)
    if at.airport not in (None, leg.origin):
        yield f"Leg {leg.id!r} leaves {leg.origin}, but its aircraft is at {at.airport}."
    if old and old[0].started and old[0].aircraft != trip.aircraft:
        yield f"Leg {leg.id!r} belongs to a trip under way, so it cannot change aircraft."
    if leg.departure < (earliest := max(snapshot.now, (at.landed or 0) if history else at.ready)):
        yield f"Leg {leg.id!r} leaves at minute {leg.departure}, but cannot before minute {earliest}."
    elif not history and airspace.earliest(*judged, leg.departure) > leg.departure:
        yield f"Leg {leg.id!r} meets a closed airport, or its aircraft is out of service."
    least = airspace.flight_minutes(trip.aircraft, leg.origin, leg.destination) or 1
    if leg.minutes < min(least, old[1].minutes if old else NEVER):
        yield f"Leg {leg.id!r} takes {leg.minutes} minutes, but needs {least}."
