"""Building a rota without search: from the trips in force, and greedily."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.jit import inner, lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.window.problem import LOAD_TOLERANCE, NEVER, NONE, Row, Table
from homebound.solvers.window.queues import Queues, estimate, heaviest, seat_trip
from homebound.solvers.window.quotas import Quotas
from homebound.solvers.window.rotations import Rotations, apply, fit, landings_on, ready_after
from homebound.solvers.window.timing import day_of

# A trip beyond the guide's quota is made only for want of any other.
_OVER_QUOTA = 1e-6


class Aim(NamedTuple):
    """The most weight that can board; or, `by_time`, the person who has waited longest."""

    by_time: bool
    trip_cost: float
    guide: Quotas


@lean
def replay(rota: Rotations, trips: Table) -> None:
    """Append these trips, in order, each on its own days or as soon after as it can fly. Drop the rest."""
    rota = by_reference(rota)
    draft, day_starts = rota.drafts[0], rota.sky.day_starts
    for index in range(len(trips)):
        rota.drafts[0] = trips[index]
        slot = rota.length[draft.carrier]
        if fit(rota, draft, slot, day_starts[day_of(day_starts, draft.depart)], draft.day):
            apply(rota, draft, slot, 1)


@inner
def _leaves_room(rota: Rotations, trip: Row, slot: int) -> bool:
    """Whether the carrier's later trips can stay as they are."""
    carrier, row, count = rota.sky.carriers[trip.carrier], rota.trips[trip.carrier], rota.length[trip.carrier]
    if slot == count or carrier.one_way:
        return True
    landed = landings_on(row, slot - 1, -1, -1, trip.day) + landings_on(row, slot, count, 1, trip.day)
    if landed + rota.landings[trip.carrier, trip.day] >= carrier.trips_per_day:
        return False
    return bool(ready_after(rota.sky, trip) <= row[slot].depart)


@inner
def _choose(rota: Rotations, queues: Queues, aim: Aim, carrier: int, slot: int, day: int) -> bool:
    """Leave in `drafts[1]` the best trip that sets out by the end of `day`, if one is worth its cost."""
    draft, sky, best = rota.drafts[0], rota.sky, -np.inf
    for phase in range(len(sky.phases)):
        if sky.phases[phase].start >= sky.day_starts[day + 1]:
            continue
        for city in range(len(sky.needs_permit)):
            if queues.starts[city, 0] == queues.starts[city, -1] or not sky.phase_cities[phase, city]:
                continue
            if not aim.by_time and heaviest(queues, city) * sky.carriers[carrier].seats * (1 + 1e-9) < best:
                continue
            draft.carrier, draft.city, draft.phase, draft.crew = carrier, city, phase, NONE
            if not fit(rota, draft, slot, 0, day) or draft.depart >= sky.day_starts[day + 1]:
                continue
            if not _leaves_room(rota, draft, slot):
                continue
            people, weight, first = estimate(queues, draft)
            if people == 0 or people < rota.board.min_load * draft.seats - LOAD_TOLERANCE:
                continue
            # Of two equal loads, the one that lands first.
            score = -first if aim.by_time else weight * (1 - 1e-12 * (draft.land - sky.day_starts[0]))
            if 2 * aim.guide.people[aim.guide.band[city], draft.day] < people:
                score *= _OVER_QUOTA
            if score > best and weight * (len(sky.day_starts) - 1 - draft.day) > aim.trip_cost:
                best = score
                rota.drafts[1] = draft
    return bool(best > -np.inf)


@inner
def _next_free(rota: Rotations, slots: Ints, days: Ints) -> int:
    """The carrier that is free soonest, and of those the largest."""
    sky, chosen, soonest, seats = rota.sky, NONE, NEVER, 0
    for index in range(len(slots)):
        carrier = sky.carriers[index]
        if days[index] == len(sky.day_starts) - 1:
            continue
        free = max(carrier.ready, sky.day_starts[days[index]])
        if slots[index] > 0 and not carrier.one_way:
            free = max(free, ready_after(sky, rota.trips[index, slots[index] - 1]))
        if free < soonest or (free == soonest and carrier.seats > seats):
            chosen, soonest, seats = index, free, carrier.seats
    return chosen


@lean
def extend(rota: Rotations, queues: Queues, aim: Aim, slots: Ints, days: Ints) -> int:
    """Send each free carrier, day by day, to the best city for the `aim`.

    Each trip is loaded at once, and its load noted as `promised`. `slots` and `days` are scratch, all zero.
    Returns the number of trips added.
    """
    rota, queues, aim = by_reference(rota), by_reference(queues), by_reference(aim)
    added, day_starts, best = 0, rota.sky.day_starts, rota.drafts[1]
    carrier = _next_free(rota, slots, days)
    while carrier != NONE:
        slot, day, row = slots[carrier], days[carrier], rota.trips[carrier]
        found = _choose(rota, queues, aim, carrier, slot, day)
        if found:
            # Only the counts matter here: whoever calls seats everyone again.
            queues.seat_count[0] = 0
            best.promised = seat_trip(queues, best, 0, best.seats)
        if found and best.promised > 0:
            apply(rota, best, slot, 1)
            aim.guide.people[aim.guide.band[best.city], best.day] -= best.promised
            slots[carrier] += 1
            added += 1
        elif slot < rota.length[carrier] and row[slot].depart < day_starts[day + 1]:
            slots[carrier] += 1
        else:
            days[carrier] += 1
        carrier = _next_free(rota, slots, days)
    return added


@lean
def remove(rota: Rotations, carriers: Ints, slots: Ints) -> None:
    """Take out these trips, which are in the rota's order."""
    rota = by_reference(rota)
    for index in range(len(slots) - 1, -1, -1):
        rota.drafts[0] = rota.trips[carriers[index], slots[index]]
        apply(rota, rota.drafts[0], slots[index], -1)
