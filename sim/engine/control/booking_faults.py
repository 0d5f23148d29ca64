"""Breaches of seats or the queue in a plan's bookings."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from homebound.sim.engine.plan import Leg, Plan, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.state.schedule import craft_of

# The legs that would be in force, by id, each with its trip.
Legs = dict[str, tuple[Trip, Leg]]


def booking_faults(snapshot: Snapshot, plan: Plan, legs: Legs) -> list[str]:
    unknown = list(_names_in_bookings(snapshot, plan, legs))
    return unknown or [*_loads(snapshot, plan, legs), *_queue_faults(snapshot, plan, legs)]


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
            if leg.destination != next_leg.origin or next_leg.departure < leg.arrival + least:
                yield f"Leg {next_leg.id!r} does not connect with leg {leg.id!r}."
    for id_, count in people.items():
        seats = snapshot.seats(legs[id_][0])
        if count > (seats or 0):
            yield f"Leg {id_!r} has {seats or 0} seats, and {count} people booked."


def _queue_faults(snapshot: Snapshot, plan: Plan, legs: Legs) -> Iterator[str]:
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
