"""Each aircraft's rotation as a timed chain of legs (Algorithm 1 of Lin and Wang, 2018), and what a move would cost.

A move `(p, q, p_end, q_end)` exchanges what follows `p_end` and `q_end`, and then what follows `p` and `q`.

| Move | Effect |
|---|---|
| `(p, q, p, p)` | Two aircraft exchange the rest of their rotations: the paper's swap |
| `(p, q, p_end, q_end)` | They exchange the trips after `p` and `q`, up to the two ends |
| `(p, q, p_end, q)` | A round trip moves to after `q`, on any aircraft |
| `(p, q, p, q)` | Nothing moves, but `p`'s aircraft picks its times before `q`'s |
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.budget import Meter
from homebound.solvers.jit import inner, lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.recovery.arrays import (
    END,
    FORBIDDEN,
    Network,
    Records,
    count_movement,
    counting_swaps,
    first_departure,
    pack,
    records,
    set_floors,
)
from homebound.solvers.recovery.problem import CANCELLED, NEVER, NoPlanError, Plan, Problem, least_knock_on
from homebound.solvers.result import Result, metered

Move = tuple[int, int, int, int]
# `excess` is that of the node itself; `ahead` that of the next one; `tail` that of all that follow.
_LINK = records("next aircraft departure arrival ready excess ahead tail")
_MARK = records("", "changed touched held")
_TOTALS = records("excess work changed touched held")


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


def _empty_chains(net: Network, counters: int) -> Chains:
    size = len(net.nodes)
    links = np.zeros(size, _LINK)
    links["next"] = END
    tally, trial_tally = np.zeros((2, counters), np.int64)
    changed, touched, held = np.zeros((3, size), np.int64)
    return Chains(
        links, tally, trial_tally, changed, touched, held, np.zeros(size, _MARK), np.zeros(1, _TOTALS)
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
def _count_needs(net: Network, tally: Ints, aircraft: int, place: int, ready: int, change: int) -> None:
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
def _count_leg(net: Network, tally: Ints, leg: int, departure: int, arrival: int, change: int) -> None:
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
        _count_leg(net, tally, stop, links[stop].departure, links[stop].arrival, -1)
    _count_needs(net, tally, aircraft, net.nodes[stop].place, links[stop].ready, -1)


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
            _count_leg(net, tally, stop, departure, arrival, 1)
        excess = leg_excess(net, stop, aircraft, departure)
        total += excess
        if write:
            link = links[stop]
            if link.ready != ready or link.excess != excess:
                mark_changed(net, chains, stop)
            link.aircraft, link.departure, link.arrival = aircraft, departure, arrival
            link.ready, link.excess = ready, excess
    if counted:
        _count_needs(net, tally, aircraft, net.nodes[stop].place, ready, 1)
    return total


@inner
def _add_up(net: Network, chains: Chains, aircraft: int) -> None:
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
def try_move(net: Network, chains: Chains, move: Move, limit: int, write: bool) -> int:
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
        _add_up(net, chains, links[p].aircraft)
        _add_up(net, chains, links[q].aircraft)
        chains.totals[0].excess += change
    else:
        _cross(links[p], links[q])
        _cross(links[p_end], links[q_end])
    return int(change)


# From rotations to timed chains, and from chains back to a plan.


@dataclass(frozen=True)
class Schedule:
    """A feasible plan in the form that the kernels improve."""

    problem: Problem
    net: Network
    chains: Chains
    # What the legs would cost if an aircraft were always waiting.
    floor: int

    @property
    def bound(self) -> int:
        """No plan costs less."""
        if self.cancels:
            return self.floor
        bound = self.floor + least_knock_on(
            self.problem, self.net.nodes["earliest"][len(self.net.aircraft) :]
        )
        cancel_cost = self.problem.trips.cancel_cost
        return bound if cancel_cost is None else max(self.floor, int(cancel_cost.min(initial=bound)))

    @property
    def objective(self) -> int:
        links = self.chains.links
        unpaid = int(self.net.nodes["cancel_excess"][links["aircraft"] == CANCELLED].sum())
        return self.floor + int(self.chains.totals["excess"][0]) // self.net.scale + unpaid

    def plan(self) -> Plan:
        links = self.chains.links[len(self.net.aircraft) :]
        aircraft = np.where(links["aircraft"] < len(self.problem.fleet.place), links["aircraft"], CANCELLED)
        flown = aircraft != CANCELLED
        return Plan(aircraft, links["departure"] * flown, links["arrival"] * flown)

    @property
    def cancels(self) -> bool:
        return bool((self.plan().aircraft == CANCELLED).any())

    @property
    def swaps(self) -> int:
        aircraft, heads = self.plan().aircraft, len(self.net.aircraft)
        return int(((aircraft != CANCELLED) & (aircraft != self.net.nodes["printed"][heads:])).sum())

    def result(self, meter: Meter) -> Result[Plan]:
        objective, bound = self.objective, self.bound
        if not meter.trace or objective < meter.trace[-1][1]:
            meter.note(objective)
        return metered(meter, self.plan(), objective, bound=bound, optimal=objective == bound)


def schedule(
    problem: Problem,
    start: Plan | None = None,
    *,
    ghosts: bool = False,
    count_swaps: bool = True,
    overdue_cost: int = 0,
) -> Schedule:
    """The rotations of `start`, or else those in force, with each leg as early as it can be.

    A trip that cannot be flown, or not in time, is cancelled with as little else as keeps its rotation whole.
    With an `overdue_cost`, one that some aircraft could fly in time is fined instead, so the plan may be infeasible.
    """
    net = pack(problem, ghosts=ghosts)._replace(overdue_cost=overdue_cost)
    net = counting_swaps(net) if count_swaps else net
    counters = len(problem.limits) + len(problem.needs)
    floor = set_floors(net, np.zeros(counters, np.int64))
    first_legs = (problem.first_legs + len(net.aircraft)).tolist()
    rotations = [
        list(trips) for trips in (problem.rotations if start is None else _rotations(problem, start))
    ]
    _drop_unreachable(problem, rotations)
    # Under movement limits a plan is more than its rotations: it says who goes first.
    not_before = np.full(len(net.nodes), -NEVER)
    if start is not None and problem.limits:
        not_before[len(net.aircraft) :] = start.departure
    while True:
        chains = _empty_chains(net, counters)
        _link(chains, rotations + _ghost_rotations(problem, net, rotations), first_legs)
        _time(net, chains, not_before)
        broken = np.flatnonzero(chains.links["excess"] >= FORBIDDEN).tolist()
        if not broken:
            return Schedule(problem, net, chains, floor)
        by_time = sorted(broken, key=lambda leg: -chains.links["departure"][leg])
        ends = _ends(problem)
        for aircraft, leg in {int(chains.links["aircraft"][leg]): leg for leg in by_time}.items():
            _cancel_around(problem, ends, rotations[aircraft], int(net.nodes["trip"][leg]))


def _rotations(problem: Problem, plan: Plan) -> list[list[int]]:
    first_legs = problem.first_legs[:-1]
    rotations: list[list[int]] = [[] for _ in problem.rotations]
    aircraft = plan.aircraft[first_legs].tolist()
    for trip in np.argsort(plan.departure[first_legs], kind="stable").tolist():
        if aircraft[trip] != CANCELLED:
            rotations[aircraft[trip]].append(trip)
    return rotations


def _ends(problem: Problem) -> tuple[list[int], list[int]]:
    legs, first_legs = problem.legs, problem.first_legs
    return legs.origin[first_legs[:-1]].tolist(), legs.destination[first_legs[1:] - 1].tolist()


def _drop_unreachable(problem: Problem, rotations: list[list[int]]) -> None:
    origin, destination = _ends(problem)
    left_out = set(range(len(origin)))
    for place, rotation in zip(problem.fleet.place.tolist(), rotations, strict=True):
        reached = []
        for trip in rotation:
            if origin[trip] == place:
                reached.append(trip)
                place = destination[trip]
        rotation[:] = reached
        left_out.difference_update(reached)
    for trip in sorted(left_out):
        if problem.trips.cancel_cost is None or problem.trips.under_way[trip]:
            raise NoPlanError(trip)


def _cancel_around(
    problem: Problem, ends: tuple[list[int], list[int]], rotation: list[int], trip: int
) -> None:
    """Remove the cheapest run of trips that holds `trip`, and is a round trip or the end of the rotation."""
    cost, under_way = problem.trips.cancel_cost, problem.trips.under_way
    if cost is None or under_way[trip]:
        raise NoPlanError(trip)
    origin, destination = ends
    at = rotation.index(trip)
    paid = [0, *np.cumsum(cost[rotation]).tolist()]
    _, _, first, last = min(
        (paid[last + 1] - paid[first], last - first, first, last)
        for first in range(int(under_way[rotation[0]]), at + 1)
        for last in range(at, len(rotation))
        if last == len(rotation) - 1 or origin[rotation[first]] == destination[rotation[last]]
    )
    del rotation[first : last + 1]


def _ghost_rotations(problem: Problem, net: Network, rotations: list[list[int]]) -> list[list[int]]:
    """The ghosts' rotations. Cancelled trips that followed one another stay together, to come back as one."""
    if len(net.aircraft) == len(rotations):
        return []
    origin, destination = _ends(problem)
    flown = {trip for rotation in rotations for trip in rotation}
    by_first_trip: dict[int, list[int]] = {
        trip: [] for trip in np.flatnonzero(~problem.trips.under_way).tolist()
    }
    chain: list[int] = []
    for trip in dict.fromkeys(
        [*(trip for rotation in problem.rotations for trip in rotation), *by_first_trip]
    ):
        if trip in flown:
            chain = []
            continue
        if not chain or destination[chain[-1]] != origin[trip]:
            chain = by_first_trip[trip]
        chain.append(trip)
    return list(by_first_trip.values())


def _link(chains: Chains, rotations: Sequence[Sequence[int]], first_legs: list[int]) -> None:
    following, owner = [END] * len(chains.links), [CANCELLED] * len(chains.links)
    for aircraft, rotation in enumerate(rotations):
        owner[aircraft] = last = aircraft
        for trip in rotation:
            for leg in range(first_legs[trip], first_legs[trip + 1]):
                following[last], owner[leg], last = leg, aircraft, leg
    chains.links["next"], chains.links["aircraft"] = following, owner


# When an aircraft with no leg left is due.
_DONE = 2**62


@inner
def _sift_down(heap: Ints, size: int, due: Ints, at: int) -> None:
    """Restore a binary heap of aircraft, in which the one due first, and then the first in the fleet, is on top."""
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and (due[heap[child + 1]], heap[child + 1]) < (due[heap[child]], heap[child]):
            child += 1
        if (due[heap[at]], heap[at]) < (due[heap[child]], heap[child]):
            return
        heap[at], heap[child], at = heap[child], heap[at], child


@inner
def _next_due(net: Network, links: Records, node: int, not_before: Ints) -> int:
    stop = links[node]
    if stop.next == END:
        return _DONE
    return int(max(stop.ready, net.nodes[stop.next].earliest, not_before[stop.next]))


@lean
def _time(net: Network, chains: Chains, not_before: Ints) -> None:
    """Time every leg, in order of departure, so that movement limits are first come, first served."""
    net, chains = by_reference(net), by_reference(chains)
    links, tally, real = chains.links, chains.tally, net.may_fly.shape[1]
    # These three are not in use yet.
    at, heap, due = chains.touched, chains.held, chains.changed
    for aircraft in range(real):
        at[aircraft], links[aircraft].ready = aircraft, net.aircraft[aircraft].ready
        heap[aircraft], due[aircraft] = aircraft, _next_due(net, links, aircraft, not_before)
    for parent in range(real // 2, -1, -1):
        _sift_down(heap, real, due, parent)
    while real > 0 and due[heap[0]] < _DONE:
        turn = heap[0]
        leg = at[turn] = links[at[turn]].next
        link = links[leg]
        link.departure = first_departure(net, tally, leg, turn, due[turn])
        link.arrival = (
            link.departure + net.flight_minutes[leg - len(net.aircraft), net.aircraft[turn].speed_class]
        )
        link.ready = link.arrival + net.turnaround_minutes[turn, net.nodes[leg].place]
        _count_leg(net, tally, leg, link.departure, link.arrival, 1)
        due[turn] = _next_due(net, links, leg, not_before)
        _sift_down(heap, real, due, 0)
    for aircraft in range(real):
        _count_needs(net, tally, aircraft, net.nodes[at[aircraft]].place, links[at[aircraft]].ready, 1)
    excess = shortfall_cost(net, tally)
    for leg in range(len(net.aircraft), len(links)):
        if links[leg].aircraft != CANCELLED:
            links[leg].excess = leg_excess(net, leg, links[leg].aircraft, links[leg].departure)
            excess += links[leg].excess
    chains.totals[0].excess = excess
    for aircraft in range(len(net.aircraft)):
        _add_up(net, chains, aircraft)
