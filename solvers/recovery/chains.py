"""Rotations as linked chains of nodes: what a move would cost, and making it.

A move `(p, q, p_end, q_end)` exchanges what follows `p_end` and `q_end`, and then what follows `p` and `q`.

| Move | Effect |
|---|---|
| `(p, q, p, p)` | Two aircraft exchange the rest of their rotations: the paper's swap |
| `(p, q, p_end, q_end)` | They exchange the trips after `p` and `q`, up to the two ends |
| `(p, q, p_end, q)` | A round trip moves to after `q`, on any aircraft |
| `(p, q, p, q)` | Nothing moves, but `p`'s aircraft picks its times before `q`'s |
"""

from typing import Any, NamedTuple

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.jit import inner
from homebound.solvers.recovery.network import END, FORBIDDEN, Network, Records, records
from homebound.solvers.recovery.timing import count_movement, first_departure

Move = tuple[int, int, int, int]

# `excess` is that of the node itself; `ahead` that of the next one; `tail` that of all that follow.
LINK = records("next aircraft departure arrival ready excess ahead tail")
MARK = records("", "changed touched held")
TOTALS = records("excess work changed touched held")


class Chains(NamedTuple):
    links: Records
    # Movements under each limit, then aircraft that meet each need.
    tally: Ints
    trial_tally: Ints
    # Stops whose moves are worth another look, and aircraft whose chains differ from the incumbent's.
    changed: Ints
    touched: Ints
    # Stops that a shake has cut, which the descent must leave alone for now.
    held: Ints
    marks: Records
    totals: Records


def empty_chains(net: Network, counters: int) -> Chains:
    size = len(net.nodes)
    links = np.zeros(size, LINK)
    links["next"] = END
    tallies, stacks = np.zeros((2, counters), np.int64), np.zeros((3, size), np.int64)
    return Chains(
        links,
        tallies[0],
        tallies[1],
        stacks[0],
        stacks[1],
        stacks[2],
        np.zeros(size, MARK),
        np.zeros(1, TOTALS),
    )


@inner
def leg_excess(net: Network, leg: int, aircraft: int, departure: int) -> int:
    node, craft = net.nodes[leg], net.aircraft[aircraft]
    if craft.is_ghost:
        return int(min(FORBIDDEN, node.cancel_excess * float(net.scale)))
    if not net.may_fly[node.trip, aircraft]:
        return FORBIDDEN
    cost = node.weight * (departure - node.scheduled) - node.unavoidable
    if departure > node.latest:
        fine = float(net.overdue_cost) * (departure - node.latest)
        if not 0 < fine < FORBIDDEN or node.earliest > node.latest:
            return FORBIDDEN
        cost += int(fine)
    if aircraft == node.printed:
        return int(cost * net.scale)
    if craft.type != net.aircraft[node.printed].type:
        cost += net.type_swap_cost
    return int(cost * net.scale + net.swap_cost)


@inner
def count_needs(net: Network, tally: Ints, aircraft: int, place: int, ready: int, change: int) -> None:
    for index in range(len(net.needs)):
        need = net.needs[index]
        landed = ready - net.turnaround_minutes[aircraft, place]
        if need.airport == place and landed <= need.by and net.meets_need[index, aircraft]:
            tally[need.counter] += change


@inner
def shortfall_cost(net: Network, tally: Ints) -> int:
    missing = 0
    for index in range(len(net.needs)):
        missing += max(0, net.needs[index].wanted - tally[net.needs[index].counter])
    return missing * net.shortfall_cost * net.scale


@inner
def count_leg(net: Network, tally: Ints, leg: int, departure: int, arrival: int, change: int) -> None:
    node = net.nodes[leg]
    count_movement(net.windows, node.first_out, node.end_out, tally, departure, change)
    count_movement(net.windows, node.first_in, node.end_in, tally, arrival, change)


@inner
def _release(net: Network, links: Records, tally: Ints, stop: int) -> None:
    """Take what follows `stop` out of the tally."""
    aircraft = links[stop].aircraft
    if net.aircraft[aircraft].is_ghost:
        return
    while links[stop].next != END:
        stop = links[stop].next
        count_leg(net, tally, stop, links[stop].departure, links[stop].arrival, -1)
    count_needs(net, tally, aircraft, net.nodes[stop].place, links[stop].ready, -1)


@inner
def mark_changed(net: Network, chains: Chains, node: int) -> None:
    totals = chains.totals[0]
    if net.nodes[node].is_stop and not chains.marks[node].changed:
        chains.marks[node].changed = True
        chains.changed[totals.changed] = node
        totals.changed += 1


@inner
def _fly_on(net: Network, chains: Chains, tally: Ints, stop: int, limit: int, write: bool) -> int:
    """Time the legs after `stop` as early as can be. Returns their excess, or gives up on reaching `limit`."""
    links = chains.links
    aircraft, ready = links[stop].aircraft, links[stop].ready
    craft = net.aircraft[aircraft]
    counted = len(tally) > 0 and not craft.is_ghost
    total = departure = arrival = 0
    while links[stop].next != END and (write or total < limit):
        stop = links[stop].next
        chains.totals[0].work += 2
        node = net.nodes[stop]
        if not craft.is_ghost:
            departure = max(ready, node.earliest)
            hindered = node.first_out < node.end_out or node.first_in < node.end_in
            if hindered or craft.first_outage < craft.end_outage:
                chains.totals[0].work += 3
                departure = first_departure(net, tally, stop, aircraft, ready)
            arrival = departure + net.flight_minutes[stop - len(net.aircraft), craft.speed_class]
            ready = arrival + net.turnaround_minutes[aircraft, node.place]
        if counted:
            count_leg(net, tally, stop, departure, arrival, 1)
        excess = leg_excess(net, stop, aircraft, departure)
        total += excess
        if write:
            link = links[stop]
            if link.ready != ready or link.excess != excess:
                mark_changed(net, chains, stop)
            link.aircraft, link.departure, link.arrival = aircraft, departure, arrival
            link.ready, link.excess = ready, excess
    if counted:
        count_needs(net, tally, aircraft, net.nodes[stop].place, ready, 1)
    return total


@inner
def add_up(net: Network, chains: Chains, aircraft: int) -> None:
    """Refresh `ahead` and `tail` along an aircraft's chain."""
    links, totals = chains.links, chains.totals[0]
    tail, node = 0, links[aircraft].next
    while node != END:
        tail, node = tail + links[node].excess, links[node].next
    node = aircraft
    while node != END:
        link = links[node]
        tail -= link.excess
        if link.tail != tail:
            mark_changed(net, chains, node)
        link.tail, link.ahead = tail, 0 if link.next == END else links[link.next].excess
        node = link.next
    if not chains.marks[aircraft].touched:
        chains.marks[aircraft].touched = True
        chains.touched[totals.touched] = aircraft
        totals.touched += 1


@inner
def stop_before(net: Network, chains: Chains, leg: int) -> int:
    """The stop that the leg's trip follows, or END if the trip is under way."""
    stop, node = END, chains.links[leg].aircraft
    while node != leg:
        if net.nodes[node].is_stop:
            stop = node
        node = chains.links[node].next
    return stop


@inner
def _cross(first: Any, second: Any) -> None:
    first.next, second.next = second.next, first.next


@inner
def play(net: Network, chains: Chains, move: Move, limit: int, write: bool) -> int:
    """The change in cost that a move makes, and with `write` the move itself.

    Without `write`, a change of `limit` or more is not worked out in full.
    """
    links, (p, q, p_end, q_end) = chains.links, move
    both = links[p].aircraft != links[q].aircraft
    first = p if both or links[p].ready <= links[q].ready else q
    change = -links[first].tail - (links[q].tail if both else 0)
    chains.totals[0].work += 4
    tally = chains.tally if write else chains.trial_tally
    if len(tally) > 0:
        chains.totals[0].work += 8 + len(tally) // 4
        for counter in range(len(tally)):
            tally[counter] = chains.tally[counter]
        change -= shortfall_cost(net, tally)
        _release(net, links, tally, first)
        if both:
            _release(net, links, tally, q)
    _cross(links[p_end], links[q_end])
    _cross(links[p], links[q])
    change += _fly_on(net, chains, tally, first, limit - change, write)
    if both:
        change += _fly_on(net, chains, tally, q, limit - change, write)
    if len(tally) > 0:
        change += shortfall_cost(net, tally)
    if write:
        for node in move:
            mark_changed(net, chains, node)
        add_up(net, chains, links[p].aircraft)
        add_up(net, chains, links[q].aircraft)
        chains.totals[0].excess += change
    else:
        _cross(links[p], links[q])
        _cross(links[p_end], links[q_end])
    return int(change)
