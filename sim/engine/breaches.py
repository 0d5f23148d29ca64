"""Why the engine would reject a plan: a breach of place, time, seats, rooms or a promise."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from homebound.sim.engine.entities import NEVER, Position
from homebound.sim.engine.plan import Booking, Leg, Plan, Trip
from homebound.sim.engine.quarantine import ROOM_TOLERANCE, nightly
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.state import craft_of

# The legs that would be in force, by id, each with its trip.
Legs = dict[str, tuple[Trip, Leg]]


# Breaches of place, time or a promise in a plan's trips.


def trip_breaches(snapshot: Snapshot, plan: Plan) -> list[str]:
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
                yield from _leg_breaches(snapshot, trip, leg, at, old if same_route else None)
                landed = airspace.reopening(leg.destination, leg.arrival)
                ready = landed + airspace.turnaround_minutes(trip.aircraft, leg.destination)
                at = Position(leg.destination, ready, landed)


def _leg_breaches(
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
    elif airspace.deadlines and airspace.misses_deadline(
        trip.aircraft, leg.origin, leg.departure, leg.destination, leg.arrival
    ):
        yield f"Leg {leg.id!r} leaves after a deadline, or lands too late for its aircraft to leave before one."
    elif not history and airspace.earliest(*judged, leg.departure) > leg.departure:
        yield f"Leg {leg.id!r} meets a closed airport, or its aircraft is out of service."
    least = airspace.flight_minutes(trip.aircraft, leg.origin, leg.destination) or 1
    if leg.minutes < min(least, old[1].minutes if old else NEVER):
        yield f"Leg {leg.id!r} takes {leg.minutes} minutes, but needs {least}."


# Breaches of seats or the queue in a plan's bookings.


def booking_breaches(snapshot: Snapshot, plan: Plan, legs: Legs) -> list[str]:
    unknown = list(_names_in_bookings(snapshot, plan, legs))
    return unknown or [*_loads(snapshot, plan, legs), *_queue_breaches(snapshot, plan, legs)]


def _names_in_bookings(snapshot: Snapshot, plan: Plan, legs: Legs) -> Iterator[str]:
    sites = {None, *(site.name for site in snapshot.sites)}
    for booking in plan.bookings:
        yield from (f"A booking names an unknown leg, {leg!r}." for leg in booking.legs if leg not in legs)
        if booking.site not in sites:
            yield f"A booking on leg {booking.legs[0]!r} names an unknown site, {booking.site!r}."


def _loads(snapshot: Snapshot, plan: Plan, legs: Legs) -> Iterator[str]:
    people: Counter[str] = Counter()
    transfer_minutes = snapshot.settings.service.transfer_minutes
    for booking in plan.bookings:
        people.update(dict.fromkeys(booking.legs, int(booking.people.sum())))
        for (trip, leg), (next_trip, next_leg) in pairwise(legs[id_] for id_ in booking.legs):
            least = 0 if craft_of(trip) == craft_of(next_trip) else transfer_minutes
            if snapshot.sites:
                hub = snapshot.hubs.get(leg.destination)
                least = hub.processing_minutes if hub and trip.id != next_trip.id else 0
            if leg.destination != next_leg.origin or next_leg.departure < leg.arrival + least:
                yield f"Leg {next_leg.id!r} does not connect with leg {leg.id!r}."
    for id_, count in people.items():
        seats = snapshot.seats(legs[id_][0])
        if count > (seats or 0):
            yield f"Leg {id_!r} has {seats or 0} seats, and {count} people booked."


def _queue_breaches(snapshot: Snapshot, plan: Plan, legs: Legs) -> Iterator[str]:
    queue, width = snapshot.queue, len(snapshot.airports)
    lengths = [len(booking.parties) for booking in plan.bookings]
    if not sum(lengths):
        return
    firsts = [legs[booking.legs[0]][1] for booking in plan.bookings]
    parties = np.concatenate([booking.parties for booking in plan.bookings])
    people = np.concatenate([booking.people for booking in plan.bookings])
    owner = np.repeat(np.arange(len(firsts)), lengths)
    wanted = parties * width + np.array([snapshot.airport_index[leg.origin] for leg in firsts])[owner]
    # One place for each party and airport, and a last one for those who are in neither.
    keys = queue.party * width + queue.airport
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    places = np.append(keys[order][starts], np.iinfo(np.int64).max)
    there = np.append(np.add.reduceat(queue.people[order], starts), 0)
    ready = np.append(np.minimum.reduceat(queue.ready[order], starts), 0)
    splittable = np.append(queue.splittable[order][starts], True)
    place = np.minimum(np.searchsorted(places, wanted), len(places) - 1)
    place[places[place] != wanted] = len(places) - 1
    breaches = {
        "is not in the queue there": place == len(places) - 1,
        "is booked with fewer than one person": people < 1,
        "has fewer people there than are booked": (np.bincount(place, people, len(places)) > there)[place],
        "is a family, and cannot be split": ~splittable[place] & (people != there[place]),
        "is not ready by then": ready[place] > np.array([leg.departure for leg in firsts])[owner],
    }
    for breach, found in breaches.items():
        if found.any():
            first = int(found.argmax())
            yield f"Party {parties[first]}, booked on leg {firsts[owner[first]].id!r}, {breach}."
            return


# The rooms that a plan's bookings would hold, and where there are too few.


def unhoused(snapshot: Snapshot, plan: Plan, legs: Legs) -> list[tuple[Booking, NDArray[np.int64]]]:
    """The bookings that end at home, each with its people but those aboard, who hold their rooms and places already."""
    queue, homes = snapshot.queue, snapshot.homes
    housed: Counter[tuple[str, int]] = Counter()
    for row in np.flatnonzero(queue.aboard >= 0).tolist():
        if snapshot.airports[queue.bound[row]].code in homes:
            housed[snapshot.plan.trips[queue.aboard[row]].id, int(queue.party[row])] += int(queue.people[row])
    found = []
    for booking in (
        each for each in plan.bookings if snapshot.sites and legs[each.legs[-1]][1].destination in homes
    ):
        trip, people = legs[booking.legs[0]][0], booking.people
        if housed and booking.legs[0] == trip.legs[0].id:
            people = people.copy()
            for index, party in enumerate(booking.parties.tolist()):
                aboard = min(housed[trip.id, party], int(people[index]))
                people[index], housed[trip.id, party] = (
                    people[index] - aboard,
                    housed[trip.id, party] - aboard,
                )
        found.append((booking, people))
    return found


def planned_rooms(snapshot: Snapshot, plan: Plan, legs: Legs) -> NDArray[np.float64]:
    """[site, night]: the rooms that a plan's bookings would hold."""
    if not (found := unhoused(snapshot, plan, legs)):
        return np.zeros(snapshot.free_rooms.shape)
    homeward, people = zip(*found, strict=True)
    lasts = [legs[booking.legs[-1]][1] for booking in homeward]
    lengths = [len(booking.parties) for booking in homeward]
    rows = np.searchsorted(snapshot.queue.party, np.concatenate([booking.parties for booking in homeward]))
    sites = np.repeat([_site(snapshot, *pair) for pair in zip(homeward, lasts, strict=True)], lengths)
    days = np.repeat(snapshot.calendar.days_of([leg.arrival for leg in lasts]), lengths)
    nights = snapshot.stays.nights(snapshot.queue.origin[rows], snapshot.queue.group[rows], days)
    rooms = np.concatenate(people) * snapshot.queue.rooms_per_person[rows]
    # One row more, for those who need a room and have no site.
    shape = (len(snapshot.sites) + 1, snapshot.free_rooms.shape[1])
    until = days + nights + snapshot.settings.quarantine.cleaning_days
    held = nightly(shape, sites, days, until, np.where(nights > 0, rooms, 0))
    return held if held[-1].any() else held[:-1]


def room_breaches(snapshot: Snapshot, held: NDArray[np.float64]) -> Iterator[str]:
    """`held` is a plan's `planned_rooms`."""
    if len(held) > len(snapshot.sites):
        yield "A booking that needs rooms must name a site that serves its airport."
        return
    for site, (needed, free) in enumerate(zip(held, snapshot.free_rooms, strict=True)):
        for night in np.flatnonzero(needed > free + 2 * ROOM_TOLERANCE)[:1]:
            yield (
                f"The plan needs {needed[night]:g} rooms at {snapshot.sites[site].name} on "
                f"{snapshot.calendar.date(night)}, and {free[night]:g} are free."
            )


def _site(snapshot: Snapshot, booking: Booking, leg: Leg) -> int:
    fits = [
        index
        for index, site in enumerate(snapshot.sites)
        if site.serves(leg.destination) and booking.site in (None, site.name)
    ]
    return fits[0] if len(fits) == 1 else len(snapshot.sites)


class Verdict(NamedTuple):
    # A sentence for each breach.
    breaches: list[str]
    # [site, night]: the rooms that the plan's bookings would hold, if the checks got as far as those.
    rooms: NDArray[np.float64] | None = None


def judge(snapshot: Snapshot, plan: Plan, *, kind_rules: bool) -> Verdict:
    """Later checks rest on earlier ones, so only the first sort of breach found is listed."""
    if found := trip_breaches(snapshot, plan):
        return Verdict(found)
    legs = {leg.id: (trip, leg) for trip in trips_in_force(snapshot, plan) for leg in trip.legs}
    if found := booking_breaches(snapshot, plan, legs):
        return Verdict(found)
    rooms = planned_rooms(snapshot, plan, legs)
    found = list(room_breaches(snapshot, rooms))
    if not found and kind_rules and snapshot.rules:
        found = snapshot.rules(snapshot, plan)
    return Verdict(found, rooms)


def engine_breaches(snapshot: Snapshot, plan: Plan) -> list[str]:
    return judge(snapshot, plan, kind_rules=False).breaches
