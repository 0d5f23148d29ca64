"""Flows as a linear programme over slots of time. Merging places and times makes it an estimate, not a bound."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.fluid.flows import (
    MINUTES_PER_DAY,
    NO_FLEET,
    Flows,
    Prices,
    Queue,
    first_landings,
    seat_minutes,
)
from homebound.solvers.programmes import Programme

# Leaving somebody for good costs as much as so many of the heaviest people waiting throughout.
_LEFT_FOR_GOOD = 100


class Relaxed(NamedTuple):
    # But for a constant, which changes with no limit's amount.
    waiting: float
    prices: Prices
    # [day]: the weighted days that people spend at home.
    at_home: Floats
    last_landing_day: int
    # The people at the flows' `cut_off` places in the end.
    left_behind: float


class _Landings(NamedTuple):
    """An entry for each variable of people who take a way."""

    variable: Ints
    way: Ints
    minute: Floats
    day: Ints
    nights: Ints
    rooms: Floats
    # Nothing, where they land at a hub.
    weight: Floats


def banded(flows: Flows, most_variables: int) -> Flows:
    """With places merged into bands of like distance, as few as bring the programme down to about that size.

    Places with other ways or quotas than each other stay apart.
    """
    people: dict[int, float] = {}
    for queue in flows.queues:
        people[queue.place] = people.get(queue.place, 0) + queue.people.sum()
    uses = np.array([quota.uses > 0 for quota in flows.quotas]).reshape(len(flows.quotas), len(flows.ways))
    sorts: dict[tuple[Any, ...], list[tuple[float, int]]] = {}
    for place in people:
        own = flows.ways_from.get(place, [])
        ways = [flows.ways[index] for index in own]
        ends = frozenset((way.end, way.groups.tobytes()) for way in ways)
        apart = place in flows.hubs or place in flows.cut_off
        key = ends, uses[:, own].any(axis=1).tobytes(), place if apart else None
        sorts.setdefault(key, []).append((min((way.before + way.minutes for way in ways), default=0), place))
    share = min(1.0, most_variables / max(1, size(flows)))
    standing_for: dict[int, int] = {}
    for members in sorts.values():
        places = np.array([place for _, place in sorted(members)])
        sizes, bands = np.array([people[place] for place in places]), max(1, int(share * len(places)))
        middles = (sizes.cumsum() - sizes / 2) / sizes.sum()
        band: Ints = np.arange(len(places)) if share == 1 else (middles * bands).astype(np.int64)
        for own_band in (band == each for each in np.unique(band)):
            distances = np.array([minutes for minutes, _ in sorted(members)])[own_band]
            typical = np.abs(distances - np.average(distances, weights=sizes[own_band])).argmin()
            standing_for |= dict.fromkeys(places[own_band].tolist(), int(places[own_band][typical]))
    return _merged(flows, standing_for)


def _merged(flows: Flows, standing_for: Mapping[int, int]) -> Flows:
    """With each place's people moved to the place that stands for it."""
    alike: dict[tuple[int, int, bytes, bytes], list[Queue]] = {}
    for queue in flows.queues:
        key = standing_for[queue.place], queue.group, queue.homes.tobytes(), queue.nights.tobytes()
        alike.setdefault(key, []).append(queue)
    queues = []
    for (place, *_), own in alike.items():
        people, ready, leaves = (np.concatenate(each) for each in zip(*(q[-3:] for q in own), strict=True))
        rooms = sum(queue.rooms * queue.people.sum() for queue in own) / people.sum()
        queues.append(own[0]._replace(place=place, rooms=rooms, people=people, ready=ready, leaves=leaves))
    return replace(flows, queues=queues)


def size(flows: Flows) -> int:
    """About how many variables there are with one slot a day."""
    edges = flows.edges(1)
    open_days = [int(np.isfinite(first_landings(way, edges)).sum()) for way in flows.ways]
    return sum(
        flows.days + sum(open_days[way] for way in flows.open_to(queue, place))
        for queue in flows.queues
        for place in {queue.place, *flows.hubs}
    )


def relax(flows: Flows, per_day: int, *, day_ends: bool = False) -> Relaxed | None:
    """None if the programme cannot be solved.

    A flight lands as its slot begins. With `day_ends`, one may also land as a day ends, and still use that day's
    places. A bound's prices would be undercut if they ignored that.
    """
    programme, edges = Programme(), flows.edges(per_day)
    bed_rows = {
        place: programme.rows(upper=np.repeat(hub.beds, per_day)) for place, hub in flows.hubs.items()
    }
    penalty = _LEFT_FOR_GOOD * flows.days * max([1.0, *(queue.weight for queue in flows.queues)])
    parts: list[_Landings] = []
    left_for_good = []
    for queue in flows.queues:
        own, left = _queue(programme, flows, queue, edges, bed_rows, day_ends, penalty)
        parts += own
        left_for_good += left
    empty = _Landings(*(np.zeros(0, kind) for kind in (int, int, float, int, int, float, float)))
    landings = _Landings(*map(np.concatenate, zip(empty, *parts, strict=True)))
    seat_rows = _seats(programme, flows, landings, edges)
    room_rows = _rooms(programme, flows, landings)
    quota_rows = _quotas(programme, flows, landings)
    answer = programme.solve_linear(settings="use_dual_simplex: true")
    if answer.duals is None or answer.values is None:
        return None
    duals, landed = np.append(answer.duals, 0.0), answer.values[landings.variable] * landings.weight
    rest_of_day = (flows.day_starts[landings.day + 1] - landings.minute) / MINUTES_PER_DAY
    daily, that_day = (np.bincount(landings.day, each, flows.days) for each in (landed, landed * rest_of_day))
    prices = Prices(
        edges,
        (-duals[seat_rows]).clip(0) / MINUTES_PER_DAY,
        np.diff(duals[room_rows], append=0.0).clip(0),
        [(-duals[rows]).clip(0) for rows in quota_rows],
        {place: (-duals[rows]).clip(0).reshape(-1, per_day).sum(axis=1) for place, rows in bed_rows.items()},
    )
    left_behind = float(answer.values[left_for_good].sum())
    last_day = int(np.flatnonzero(daily > 1e-6).max(initial=0))
    at_home = daily.cumsum() - daily + that_day
    return Relaxed(answer.bound - penalty * left_behind, prices, at_home, last_day, left_behind)


def _queue(
    programme: Programme,
    flows: Flows,
    queue: Queue,
    edges: Floats,
    bed_rows: Mapping[int, Ints],
    day_ends: bool,
    penalty: float,
) -> tuple[list[_Landings], list[int]]:
    """A backlog at the queue's own place, by the slot in which they could land, and one at each hub.

    Also returns the variables of those who are left for good, each at the `penalty`.
    """
    slots, per_minute = len(edges) - 1, queue.weight / MINUTES_PER_DAY
    ways = {place: flows.open_to(queue, place) for place in (queue.place, *flows.hubs)}
    quickest = min((flows.ways[way].minutes for way in ways[queue.place]), default=0.0)

    def slot_of(minutes: Floats) -> Ints:
        return (np.searchsorted(edges, minutes, side="right") - 1).clip(0, slots)

    joins, gone = slot_of(queue.ready + quickest), slot_of(queue.leaves)
    stay = queue.people * (joins < gone)
    change = (np.bincount(joins, stay, slots + 1) - np.bincount(gone, stay, slots + 1))[:slots]
    balance, left_for_good = {}, []
    for place in ways:
        own = change * (place == queue.place)
        balance[place] = programme.rows(own, own)
        costs = per_minute * np.diff(edges)
        costs[-1] += penalty * (place in flows.cut_off)
        backlog = programme.variables(objective=costs)
        left_for_good += [int(backlog[-1])] * (place in flows.cut_off)
        programme.add(balance[place], backlog)
        programme.add(balance[place][1:], backlog[:-1], -1.0)
        if place != queue.place:
            programme.add(bed_rows[place], backlog)
    found = []
    for place, index in ((place, index) for place, own in ways.items() for index in own):
        way, at_hub = flows.ways[index], place != queue.place
        minute = first_landings(way, edges)
        slot = np.flatnonzero(np.isfinite(minute))
        minute, home = minute[slot], queue.homes[way.end]
        if day_ends and way.fleet != NO_FLEET:
            last = slot[(slot + 1) % (slots // flows.days) == 0]
            slot, minute = np.append(slot, last), np.append(minute, edges[last + 1])
        leaves = slot_of(minute - way.minutes - flows.hubs[place].processing_minutes) if at_hub else slot
        taking = programme.variables(
            objective=per_minute * ((minute if home else edges[slot]) - edges[leaves])
        )
        programme.add(balance[place][leaves], taking)
        if not home:
            programme.add(balance[way.end][slot], taking, -1.0)
            held = flows.hubs[way.end].processing_minutes / np.diff(edges)[slot]
            programme.add(bed_rows[way.end][slot], taking, held)
        day = slot // (slots // flows.days)
        rooms, weight = (np.full(len(slot), each, float) for each in (queue.rooms, queue.weight * home))
        found.append(
            _Landings(taking, np.full(len(slot), index), minute, day, queue.nights[day] * home, rooms, weight)
        )
    return found, left_for_good


def _seats(programme: Programme, flows: Flows, landings: _Landings, edges: Floats) -> Ints:
    """[fleet, slot]: rows in seat-days."""
    supply = np.array([seat_minutes(fleet, edges) for fleet in flows.fleets]).reshape(-1, len(edges) - 1)
    rows = programme.rows(upper=supply.clip(0) / MINUTES_PER_DAY)
    terms = np.array([(way.fleet, way.before, way.after, way.seats_each) for way in flows.ways]).reshape(
        -1, 4
    )
    fleets, before, after, seats = terms[landings.way].T
    start, until = landings.minute - before, landings.minute + after
    own, slot = np.flatnonzero(fleets != NO_FLEET), (np.searchsorted(edges, start, side="right") - 1).clip(0)
    while len(own := own[(slot[own] < len(edges) - 1) & (edges[slot[own]] < until[own])]):
        taken = np.minimum(until[own], edges[slot[own] + 1]) - np.maximum(start[own], edges[slot[own]])
        row = rows[fleets[own].astype(np.int64), slot[own]]
        programme.add(row, landings.variable[own], taken * seats[own] / MINUTES_PER_DAY)
        slot[own] += 1
    return rows


def _rooms(programme: Programme, flows: Flows, landings: _Landings) -> Ints:
    """[pool, night]: each row is the change from the night before, so that a stay touches only two."""
    rows, ends = np.full(flows.rooms.shape, -1), np.array([way.end for way in flows.ways], np.int64)
    everyone = sum(queue.rooms * queue.people.sum() for queue in flows.queues)
    for pool in np.flatnonzero((flows.rooms < everyone).any(axis=1)):
        change = np.diff(flows.rooms[pool].clip(max=everyone + 1), prepend=0)
        rows[pool], empty = programme.rows(change, change), programme.variables(objective=0 * change)
        programme.add(rows[pool], empty)
        programme.add(rows[pool, 1:], empty[:-1], -1.0)
        stays = flows.pools[pool, ends[landings.way]] & (landings.nights > 0)
        out = landings.day + landings.nights
        freed = stays & (out < len(change))
        programme.add(rows[pool, landings.day[stays]], landings.variable[stays], landings.rooms[stays])
        programme.add(rows[pool, out[freed]], landings.variable[freed], -landings.rooms[freed])
    return rows


def _quotas(programme: Programme, flows: Flows, landings: _Landings) -> list[Ints]:
    found, days = [], np.arange(flows.days)
    for quota in flows.quotas:
        span, day = np.nonzero((quota.first[:, None] <= days) & (days < quota.until[:, None]))
        uses = quota.uses[landings.way] * np.isin(days, day)[landings.day]
        # What is used each day has a variable of its own, since spans may overlap.
        daily, used = programme.rows(0 * days, 0), programme.variables(objective=0 * days)
        programme.add(daily, used, -1.0)
        programme.add(daily[landings.day[uses > 0]], landings.variable[uses > 0], uses[uses > 0])
        found.append(programme.rows(upper=quota.amounts))
        programme.add(found[-1][span], used[day])
    return found
