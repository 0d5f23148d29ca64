"""The parties in the order of boarding, and the kernels that seat them one by one."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.jit import inner, lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.window.capacity import (
    Capacity,
    free_rooms,
    housed,
    may_use,
    new_space,
    rooms_at,
    take_caps,
    take_rooms,
    under_caps,
)
from homebound.solvers.window.problem import NONE, SEAT, Row, Table, Window

# Ageing gives each day's registrations a weight of their own. They compete for rooms in so many tiers.
TIERS = 6
# An estimate gives up on the last seats after passing over so many parties that do not fit.
_MOST_MISFITS = 200


class Queues(NamedTuple):
    # By city, then by priority; and each one's row in the window.
    parties: Table
    rows: Ints
    # [city, tier]: where each queue starts, and where the last one ends.
    starts: Ints
    # [phase, city, tier]: just past the last party of each queue that the phase admits.
    ends: Ints
    # No party can board with fewer rooms than this, unless it needs none.
    least_rooms: float
    # What follows changes as people are seated: those not yet seated, and the first such in each queue.
    left: Ints
    heads: Ints
    space: Capacity
    seats: Table
    seat_count: Ints
    # [group]: scratch for one trip.
    group_rooms: Floats


def new_queues(window: Window, *, by_time: bool = False) -> Queues:
    """Heaviest first and then by registration; or, `by_time`, by registration alone."""
    weights = np.zeros(len(window.parties)) if by_time else search_weights(window)
    groups = window.phase_groups.shape[1]
    order = np.argsort(-weights, kind="stable")
    tier, tiers = _tiers(weights[order], window.parties["people"][order], max(TIERS, groups))
    queue = window.parties["city"][order] * tiers + tier
    # A narrow type gets a radix sort.
    by_queue = np.argsort(queue.astype(np.min_scalar_type(window.airports * tiers)), kind="stable")
    rows = order[by_queue]
    parties = window.parties.take(rows)
    parties["weight"] = search_weights(window)[rows]
    edges = np.searchsorted(queue[by_queue], np.arange(window.airports * tiers + 1))
    starts = edges[np.arange(window.airports)[:, None] * tiers + np.arange(tiers + 1)]
    return Queues(
        parties,
        rows,
        starts,
        np.stack([_ends(starts, admitted, parties["group"]) for admitted in window.phase_groups]),
        float((np.where(parties["whole"], parties["people"], 1) * parties["rooms"]).min(initial=1.0)) - 1e-6,
        parties["people"].copy(),
        starts.copy(),
        new_space(window),
        np.empty(0, SEAT),
        np.zeros(1, np.int64),
        np.zeros(groups),
    )


def _ends(starts: Ints, admitted: Bools, groups: Ints) -> Ints:
    if admitted.all():
        return starts[:, 1:]
    past = np.append(0, np.flatnonzero(admitted[groups]) + 1)
    return np.asarray(past[np.searchsorted(past, starts[:, 1:], side="right") - 1], np.int64)


def unit_weight(window: Window) -> float:
    """The scale against which a tie-break is small."""
    weights = window.parties["weight"]
    return float(weights.min(initial=1.0, where=weights > 0))


def search_weights(window: Window) -> Floats:
    """People of weight 0 count for a trifle, so that they are fetched when that costs nothing."""
    return np.asarray(np.maximum(window.parties["weight"], 1e-3 * unit_weight(window)), np.float64)


def _tiers(falling: Floats, people: Ints, most: int) -> tuple[Ints, int]:
    """The tier of each of these weights, and how many tiers there are.

    Each cut is made where it removes most variance, so groups are parted before any group is parted by age.
    """
    starts = np.flatnonzero(np.diff(falling, prepend=np.inf))
    if len(starts) > most:
        counts, sums = (np.append(0, each.cumsum()) for each in (people, people * falling))
        cuts, others = np.array([0, len(falling)]), starts[1:]
        while len(cuts) <= most:
            following = np.searchsorted(cuts, others)
            first, last = cuts[following - 1], cuts[following]
            above, below = counts[others] - counts[first], counts[last] - counts[others]
            apart = (sums[others] - sums[first]) / above - (sums[last] - sums[others]) / below
            best = np.argmax(apart**2 * above * below / (above + below))
            cuts, others = np.insert(cuts, following[best], others[best]), np.delete(others, best)
        starts = cuts[:-1]
    return np.repeat(np.arange(len(starts)), np.diff(starts, append=len(falling))), max(1, len(starts))


@inner
def _may_board(space: Capacity, party: Row, trip: Row) -> bool:
    return bool(party.ready <= trip.pickup and space.phase_groups[trip.phase, party.group])


@inner
def _places(space: Capacity, trip: Row, seats: int) -> int:
    return int(min(seats, space.quotas[trip.phase], under_caps(space, trip.home, trip.day)))


@inner
def _survey(queues: Queues, trip: Row) -> float:
    """Note the rooms that each group could have, and return the most of these."""
    space, most, last_nights, rooms = queues.space, 0.0, NONE, 0.0
    for group in range(len(queues.group_rooms)):
        nights = space.nights[trip.city, group, trip.day]
        if nights != last_nights:
            last_nights, rooms = nights, rooms_at(space, trip.home, trip.site, trip.day, nights)
        queues.group_rooms[group] = rooms
        if space.phase_groups[trip.phase, group]:
            most = max(most, rooms)
    return most


@inner
def _book(queues: Queues, trip: Row, index: int, position: int, site: int, people: int) -> None:
    seat = queues.seats[queues.seat_count[0]]
    seat.trip, seat.party, seat.people, seat.site = index, queues.rows[position], people, site
    queues.seat_count[0] += 1
    queues.left[position] -= people
    queues.space.quotas[trip.phase] -= people
    take_caps(queues.space, trip.home, trip.day, people)


@inner
def _seat_party(queues: Queues, trip: Row, index: int, position: int, wanted: int) -> int:
    """Seat up to `wanted` of a party, site by site. Returns how many found rooms."""
    space, party, seated = queues.space, queues.parties[position], 0
    nights = space.nights[trip.city, party.group, trip.day]
    if nights == 0:
        _book(queues, trip, index, position, NONE, wanted)
        return wanted
    for site in range(len(space.rooms)):
        if seated < wanted and may_use(space, site, trip.home, trip.site):
            people = housed(wanted - seated, free_rooms(space, site, trip.day, nights), party.rooms)
            if people == wanted or (people > 0 and not party.whole):
                take_rooms(space, site, trip.day, nights, people * party.rooms)
                _book(queues, trip, index, position, site, people)
                seated += people
    return seated


@inner
def seat_tier(queues: Queues, trip: Row, index: int, tier: int, seats: int) -> int:
    """Fill up to `seats` of trip number `index` from one tier of its city. Returns how many were filled."""
    end = queues.ends[trip.phase, trip.city, tier]
    while queues.heads[trip.city, tier] < end and queues.left[queues.heads[trip.city, tier]] == 0:
        queues.heads[trip.city, tier] += 1
    places, seated = _places(queues.space, trip, seats), 0
    if places <= 0 or queues.heads[trip.city, tier] >= end or _survey(queues, trip) < queues.least_rooms:
        return 0
    for position in range(queues.heads[trip.city, tier], end):
        party, left = queues.parties[position], queues.left[position]
        wanted = housed(min(left, places - seated), queues.group_rooms[party.group], party.rooms)
        if wanted == 0 or (party.whole and wanted < left) or not _may_board(queues.space, party, trip):
            continue
        found = _seat_party(queues, trip, index, position, wanted)
        seated += found
        if seated == places or (found < wanted and _survey(queues, trip) < queues.least_rooms):
            break
    return seated


@inner
def seat_trip(queues: Queues, trip: Row, index: int, seats: int) -> int:
    seated = 0
    for tier in range(queues.starts.shape[1] - 1):
        seated += seat_tier(queues, trip, index, tier, seats - seated)
    return seated


@inner
def heaviest(queues: Queues, city: int) -> float:
    """No less than the weight of anyone left in the city, if the queues are by weight."""
    for tier in range(queues.starts.shape[1] - 1):
        if queues.heads[city, tier] < queues.starts[city, tier + 1]:
            return float(queues.parties[queues.heads[city, tier]].weight)
    return 0.0


@inner
def estimate(queues: Queues, trip: Row) -> tuple[int, float, int]:
    """The people and weight that `seat_trip` would seat, and the window's row of the first of them."""
    places, people, weight, rooms, first = _places(queues.space, trip, trip.seats), 0, 0.0, 0.0, NONE
    spare = _survey(queues, trip) - queues.least_rooms
    if places <= 0 or spare < 0:
        return 0, 0.0, NONE
    for tier in range(queues.starts.shape[1] - 1):
        misfits = 0
        for position in range(queues.heads[trip.city, tier], queues.ends[trip.phase, trip.city, tier]):
            party, left = queues.parties[position], queues.left[position]
            if left == 0 or not _may_board(queues.space, party, trip):
                continue
            count = housed(min(left, places - people), queues.group_rooms[party.group] - rooms, party.rooms)
            if count == 0 or (party.whole and count < left):
                misfits += people > 0
                if misfits > _MOST_MISFITS:
                    break
                continue
            first = queues.rows[position] if first == NONE else first
            people, weight = people + count, weight + count * party.weight
            if queues.space.nights[trip.city, party.group, trip.day] > 0:
                rooms += count * party.rooms
            if people == places or rooms > spare:
                return people, weight, first
    return people, weight, first


@lean
def seat_tiers(queues: Queues, trips: Table, order: Ints, limits: Ints, loads: Ints) -> None:
    """Seat the heaviest tier on all trips in `order`, then the next, until `loads` reach `limits`."""
    queues = by_reference(queues)
    for tier in range(queues.starts.shape[1] - 1):
        for at in range(len(order)):
            index = order[at]
            if loads[index] < limits[index]:
                loads[index] += seat_tier(queues, trips[index], index, tier, limits[index] - loads[index])
