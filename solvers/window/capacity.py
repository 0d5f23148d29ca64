"""What is left of the rooms, the arrival caps and the phases' limits, as people are seated."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.jit import inner
from homebound.solvers.window.problem import NEVER, NONE, ROOM_TOLERANCE, Window

# Stands for unlimited rooms, since infinity does not convert to a count of people.
PLENTY = 1e12


class Capacity(NamedTuple):
    rooms: Floats
    # People: for each phase, then for each cap.
    quotas: Ints
    # [home, day, :]: the quotas that a landing draws on, padded with NONE.
    caps_at: Ints
    serves: Bools
    nights: Ints
    phase_groups: Bools
    extended_share: float
    extension_nights: int


def new_space(window: Window) -> Capacity:
    return Capacity(
        window.free_rooms.clip(0, PLENTY),
        np.concatenate([window.phases["people"], window.caps["people"]]).clip(0),
        _caps_at(window),
        window.serves,
        window.nights,
        window.phase_groups,
        float(window.extended_share),
        window.extension_nights if window.extended_share > 0 else 0,
    )


def copied(space: Capacity) -> Capacity:
    return space._replace(rooms=space.rooms.copy(), quotas=space.quotas.copy())


def _caps_at(window: Window) -> Ints:
    depth = np.zeros((window.airports, window.days), np.int64)
    places = []
    for quota, (home, first_day, until_day, _) in enumerate(window.caps.tolist(), len(window.phases)):
        days = np.arange(max(0, first_day), min(until_day, window.days))
        places.append(((home, days, depth[home, days]), quota))
        depth[home, days] += 1
    caps_at = np.full((*depth.shape, depth.max(initial=0)), NONE, np.int64)
    for place, quota in places:
        caps_at[place] = quota
    return caps_at


@inner
def may_use(space: Capacity, site: int, home: int, only_site: int) -> bool:
    return bool(site == only_site if only_site != NONE else space.serves[site, home])


@inner
def _least(rooms: Floats) -> float:
    # Two running minima do not wait for each other, which nearly halves the search's innermost loop.
    even, odd, count = PLENTY, PLENTY, len(rooms)
    for pair in range(count // 2):
        even, odd = min(even, rooms[2 * pair]), min(odd, rooms[2 * pair + 1])
    return float(min(even, odd, rooms[count - 1]) if count else PLENTY)


@inner
def _lower(rooms: Floats, by: float) -> None:
    for night in range(len(rooms)):
        rooms[night] -= by


@inner
def free_rooms(space: Capacity, site: int, day: int, nights: int) -> float:
    """The rooms that are free on every night of a stay."""
    rooms, end = space.rooms[site], day + nights
    least = _least(rooms[day:end])
    if nights > 0 and space.extension_nights > 0:
        least = min(least, _least(rooms[end : end + space.extension_nights]) / space.extended_share)
    return least


@inner
def take_rooms(space: Capacity, site: int, day: int, nights: int, taken: float) -> None:
    rooms, end = space.rooms[site], day + nights
    _lower(rooms[day:end], taken)
    if nights > 0 and space.extension_nights > 0:
        _lower(rooms[end : end + space.extension_nights], taken * space.extended_share)


@inner
def rooms_at(space: Capacity, home: int, only_site: int, day: int, nights: int) -> float:
    """As `free_rooms`, over all the sites that a landing may use."""
    if nights == 0:
        return PLENTY
    total = 0.0
    for site in range(len(space.rooms)):
        if may_use(space, site, home, only_site):
            total += free_rooms(space, site, day, nights)
    return total


@inner
def housed(people: int, rooms: float, rooms_per_person: float) -> int:
    """How many of `people` fit into `rooms`."""
    if people * rooms_per_person <= rooms + ROOM_TOLERANCE:
        return people
    if rooms + ROOM_TOLERANCE < rooms_per_person:
        return 0
    return int((rooms + ROOM_TOLERANCE) / rooms_per_person)


@inner
def under_caps(space: Capacity, home: int, day: int) -> int:
    least = NEVER
    for index in range(space.caps_at.shape[2]):
        if space.caps_at[home, day, index] != NONE:
            least = min(least, space.quotas[space.caps_at[home, day, index]])
    return least


@inner
def take_caps(space: Capacity, home: int, day: int, people: int) -> None:
    for index in range(space.caps_at.shape[2]):
        if space.caps_at[home, day, index] != NONE:
            space.quotas[space.caps_at[home, day, index]] -= people
