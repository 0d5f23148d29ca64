"""The rooms that a plan's bookings would hold, and where there are too few."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from homebound.sim.engine.control.booking_faults import Legs
from homebound.sim.engine.plan import Booking, Leg, Plan
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.state.reception import ROOM_TOLERANCE, nightly


def planned_rooms(snapshot: Snapshot, plan: Plan, legs: Legs) -> NDArray[np.float64]:
    """[site, night]: the rooms that a plan's bookings would hold."""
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


def room_faults(snapshot: Snapshot, held: NDArray[np.float64]) -> Iterator[str]:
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
