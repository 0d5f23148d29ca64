"""Breaches of seats, rooms or the queue in a plan's bookings."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from homebound.sim.engine.control.trip_faults import trips_in_force
from homebound.sim.engine.plan import Booking, Leg, Plan, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.state.reception import ROOM_TOLERANCE, nightly
from homebound.sim.engine.state.schedule import craft_of


def booking_faults(snapshot: Snapshot, plan: Plan) -> list[str]:
    legs = _legs(snapshot, plan)
    return list(_names_in_bookings(snapshot, plan, legs)) or list(_loads(snapshot, plan, legs))


def planned_rooms(snapshot: Snapshot, plan: Plan) -> NDArray[np.float64]:
    """[site, night]: the rooms that a plan's bookings would hold."""
    legs = _legs(snapshot, plan)
    homeward = [
        each
        for each in plan.bookings
        if snapshot.sites and legs[each.legs[-1]][1].destination in snapshot.homes
    ]
    if not homeward:
        return np.zeros(snapshot.free_rooms.shape)
    lasts = [legs[booking.legs[-1]][1] for booking in homeward]
    lengths = [len(booking.parties) for booking in homeward]
    rows = np.searchsorted(snapshot.queue.party, np.concatenate([booking.parties for booking in homeward]))
    sites = np.repeat([_site(snapshot, *pair) for pair in zip(homeward, lasts, strict=True)], lengths)
    days = np.repeat(snapshot.calendar.days_of([leg.arrival for leg in lasts]), lengths)
    nights = snapshot.stays.nights(snapshot.queue.origin[rows], snapshot.queue.group[rows], days)
    rooms = np.concatenate([booking.people for booking in homeward]) * snapshot.queue.rooms_per_person[rows]
    # One row more, for those who need a room and have no site.
    shape = (len(snapshot.sites) + 1, snapshot.free_rooms.shape[1])
    until = days + nights + snapshot.settings.quarantine.cleaning_days
    held = nightly(shape, sites, days, until, np.where(nights > 0, rooms, 0))
    return held if held[-1].any() else held[:-1]


def _site(snapshot: Snapshot, booking: Booking, leg: Leg) -> int:
    fits = [
        index
        for index, site in enumerate(snapshot.sites)
        if site.serves(leg.destination) and booking.site in (None, site.name)
    ]
    return fits[0] if len(fits) == 1 else len(snapshot.sites)


def _legs(snapshot: Snapshot, plan: Plan) -> dict[str, tuple[Trip, Leg]]:
    return {leg.id: (trip, leg) for trip in trips_in_force(snapshot, plan) for leg in trip.legs}


def _names_in_bookings(snapshot: Snapshot, plan: Plan, legs: dict[str, tuple[Trip, Leg]]) -> Iterator[str]:
    sites = {None, *(site.name for site in snapshot.sites)}
    for booking in plan.bookings:
        yield from (f"A booking names an unknown leg, {leg!r}." for leg in booking.legs if leg not in legs)
        if booking.site not in sites:
            yield f"A booking on leg {booking.legs[0]!r} names an unknown site, {booking.site!r}."


def _loads(snapshot: Snapshot, plan: Plan, legs: dict[str, tuple[Trip, Leg]]) -> Iterator[str]:
    people: Counter[str] = Counter()
    transfer_minutes = snapshot.settings.service.transfer_minutes
    for booking in plan.bookings:
        people.update(dict.fromkeys(booking.legs, int(booking.people.sum())))
        for (trip, leg), (next_trip, next_leg) in pairwise(legs[id_] for id_ in booking.legs):
            least = 0 if craft_of(trip) == craft_of(next_trip) else transfer_minutes
            if leg.destination != next_leg.origin or next_leg.departure < leg.arrival + least:
                yield f"Leg {next_leg.id!r} does not connect with leg {leg.id!r}."
    for id_, count in people.items():
        seats = snapshot.seats(legs[id_][0])
        if count > (seats or 0):
            yield f"Leg {id_!r} has {seats or 0} seats, and {count} people booked."
    queue_faults = list(_queue_faults(snapshot, plan, legs))
    yield from queue_faults or _room_faults(snapshot, plan)


def _queue_faults(snapshot: Snapshot, plan: Plan, legs: dict[str, tuple[Trip, Leg]]) -> Iterator[str]:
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


def _room_faults(snapshot: Snapshot, plan: Plan) -> Iterator[str]:
    held = planned_rooms(snapshot, plan)
    if len(held) > len(snapshot.sites):
        yield "A booking that needs rooms must name a site that serves its airport."
        return
    for site, (needed, free) in enumerate(zip(held, snapshot.free_rooms, strict=True)):
        for night in np.flatnonzero(needed > free + 2 * ROOM_TOLERANCE)[:1]:
            yield (
                f"The plan needs {needed[night]:g} rooms at {snapshot.sites[site].name} on "
                f"{snapshot.calendar.date(night)}, and {free[night]:g} are free."
            )
