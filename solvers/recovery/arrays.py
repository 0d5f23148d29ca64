"""The problem as the kernels see it, and when a leg can leave.

There is a node for each aircraft, then for each ghost, then for each leg.

A rotation is a chain of legs that hangs from an aircraft. A ghost is an aircraft that pays the price of
cancelling whatever it is given, so cancelling and reinstating are swaps like any other.

Costs are counted as an *excess* over what a leg would cost if an aircraft were always waiting for it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from homebound.solvers.arrays import Bools, Ints
from homebound.solvers.jit import inner, lean, record_type
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.recovery.problem import NEVER, Problem

Records = NDArray[Any]
END = -1
# The cost of a leg that breaks a rule. Thousands of them still add up within 64 bits.
FORBIDDEN = 2**48


def records(whole_numbers: str, flags: str = "") -> np.dtype[Any]:
    fields = [(name, "i8") for name in whole_numbers.split()] + [(name, "?") for name in flags.split()]
    return record_type(fields)


# `place` is where a node leaves the aircraft; `is_stop`, whether the chain may be cut after it.
# The windows that can hinder a leg are `first_out` to `end_out` at its origin, and likewise `in` at its place.
_NODE = records(
    "place origin trip printed scheduled earliest latest weight unavoidable cancel_excess "
    "first_out end_out first_in end_in",
    "is_stop",
)
# Aircraft of one `group` would fly any leg at the same times.
_AIRCRAFT = records("ready type speed_class group first_outage end_outage", "is_ghost")
_AIRPORT = records("first_window end_window first_stop end_stop")
# A closure has no `counter`. A movement limit's is its place in the tally.
_WINDOW = records("airport start end movements counter ground_stop")
_OUTAGE = records("aircraft start end")
_NEED = records("airport wanted by counter")


class Network(NamedTuple):
    nodes: Records
    aircraft: Records
    airports: Records
    windows: Records
    outages: Records
    needs: Records
    # The stops, airport by airport.
    stops: Ints
    flight_minutes: Ints
    turnaround_minutes: Ints
    may_fly: Bools
    meets_need: Bools
    # Costs are multiplied by `scale`, so that a swap can cost less than any real thing.
    scale: int
    swap_cost: int
    type_swap_cost: int
    shortfall_cost: int
    # If above zero, a leg may leave after its latest time, at this much a minute.
    overdue_cost: int = 0


def pack(problem: Problem, *, ghosts: bool = False) -> Network:
    """The network, with each leg's `earliest` and `unavoidable` still to be worked out."""
    fleet = problem.fleet
    first_legs = problem.first_legs
    free = ~problem.trips.under_way
    has_ghosts = ghosts and problem.trips.cancel_cost is not None
    ghost_places = problem.legs.origin[first_legs[:-1][free]] if has_ghosts else np.empty(0, np.int64)
    nodes = _nodes(problem, first_legs, np.concatenate([fleet.place, ghost_places]))
    windows = _windows(problem)
    outages = np.array(sorted(map(tuple, problem.outages)), _OUTAGE)
    stops = np.flatnonzero(nodes["is_stop"])
    stops = stops[np.argsort(nodes["place"][stops], kind="stable")]
    meets_need = np.zeros((len(problem.needs), len(fleet.place)), np.bool_)
    needs = np.zeros(len(problem.needs), _NEED)
    for index, need in enumerate(problem.needs):
        meets_need[index, list(need.aircraft)] = True
        needs[index] = need.airport, need.wanted, need.by, len(problem.limits) + index
    return Network(
        nodes,
        _aircraft(problem, len(ghost_places), outages),
        _airports(fleet.turnaround_minutes.shape[1], windows["airport"], nodes["place"][stops]),
        windows,
        outages,
        needs,
        stops,
        # These have one layout whatever was passed, so the kernels compile once.
        np.array(problem.legs.flight_minutes, np.int64, order="C"),
        np.array(fleet.turnaround_minutes, np.int64, order="C"),
        np.require(problem.trips.may_fly, np.bool_, ["C", "W"]),
        meets_need,
        1,
        int(problem.swap_cost),
        int(problem.type_swap_cost),
        int(problem.shortfall_cost),
    )


def counting_swaps(network: Network) -> Network:
    """The same network, in which fewer swaps break a tie."""
    scale = len(network.flight_minutes) + 1
    return network._replace(scale=scale, swap_cost=network.swap_cost * scale + 1)


def _nodes(problem: Problem, first_legs: Ints, places: Ints) -> Records:
    legs, trips = problem.legs, problem.trips
    nodes = np.zeros(len(places) + len(legs.trip), _NODE)
    heads, rest = nodes[: len(places)], nodes[len(places) :]
    heads["place"], heads["is_stop"] = places, True
    for aircraft, rotation in enumerate(problem.rotations):
        if rotation and trips.under_way[rotation[0]]:
            heads["is_stop"][aircraft] = False
    rest["place"], rest["origin"], rest["trip"] = legs.destination, legs.origin, legs.trip
    rest["printed"], rest["scheduled"] = trips.printed_aircraft[legs.trip], legs.scheduled_departure
    rest["weight"] = legs.weight
    under_way = trips.under_way[legs.trip]
    rest["latest"] = np.where(under_way, NEVER, legs.latest_departure)
    rest["is_stop"][first_legs[1:] - 1] = True
    cancel_cost = FORBIDDEN if trips.cancel_cost is None else trips.cancel_cost
    rest["cancel_excess"][first_legs[:-1]] = np.where(trips.under_way, FORBIDDEN, cancel_cost)
    return nodes


def _aircraft(problem: Problem, ghosts: int, outages: Records) -> Records:
    fleet = problem.fleet
    count = len(fleet.place)
    aircraft = np.zeros(count + ghosts, _AIRCRAFT)
    aircraft["is_ghost"][count:], aircraft["group"][count:] = True, -1
    real = aircraft[:count]
    real["ready"], real["type"], real["speed_class"] = fleet.ready, fleet.type, fleet.speed_class
    edges = np.searchsorted(outages["aircraft"], np.arange(count + 1))
    real["first_outage"], real["end_outage"] = edges[:-1], edges[1:]
    grounded = {outage.aircraft for outage in problem.outages}
    groups: dict[object, int] = {}
    traits = zip(fleet.type.tolist(), fleet.speed_class.tolist(), fleet.turnaround_minutes, strict=True)
    real["group"] = [
        groups.setdefault(index if index in grounded else (kind, speed, turnaround.tobytes()), len(groups))
        for index, (kind, speed, turnaround) in enumerate(traits)
    ]
    return aircraft


def _windows(problem: Problem) -> Records:
    closed = [(c.airport, c.start, c.end, 0, -1, c.ground_stop) for c in problem.closures]
    limited = [(*limit, counter, False) for counter, limit in enumerate(problem.limits)]
    return np.array(sorted(closed + limited), _WINDOW)


def _airports(count: int, window_airports: Ints, stop_places: Ints) -> Records:
    airports = np.zeros(count, _AIRPORT)
    every = np.arange(count + 1)
    windows, stops = np.searchsorted(window_airports, every), np.searchsorted(stop_places, every)
    airports["first_window"], airports["end_window"] = windows[:-1], windows[1:]
    airports["first_stop"], airports["end_stop"] = stops[:-1], stops[1:]
    return airports


# When a leg can leave, given closures, movement limits and outages.


@inner
def _past_windows(windows: Records, first: int, end: int, tally: Ints, departure: int, minutes: int) -> int:
    """One sweep that moves a departure until the airport allows the movement `minutes` after it."""
    for index in range(first, end):
        window = windows[index]
        if window.start > departure + minutes:
            break
        if window.counter >= 0 and tally[window.counter] < window.movements:
            continue
        if departure + minutes < window.end:
            departure = window.end - minutes
        if window.ground_stop and window.start <= departure < window.end:
            departure = window.end
    return departure


@inner
def first_departure(net: Network, tally: Ints, leg: int, aircraft: int, ready: int) -> int:
    """The first minute from `ready` on at which the aircraft can fly the leg without holding."""
    node, craft = net.nodes[leg], net.aircraft[aircraft]
    minutes = net.flight_minutes[leg - len(net.aircraft), craft.speed_class]
    departure = max(ready, node.earliest)
    while True:
        tried = departure
        departure = _past_windows(net.windows, node.first_out, node.end_out, tally, departure, 0)
        departure = _past_windows(net.windows, node.first_in, node.end_in, tally, departure, minutes)
        for index in range(craft.first_outage, craft.end_outage):
            outage = net.outages[index]
            if outage.start <= departure < outage.end:
                departure = outage.end
        if departure == tried:
            return int(departure)


@inner
def count_movement(windows: Records, first: int, end: int, tally: Ints, time: int, change: int) -> None:
    for index in range(first, end):
        window = windows[index]
        if window.start > time:
            break
        if window.counter >= 0 and time < window.end:
            tally[window.counter] += change


@inner
def _set_earliest(net: Network, leg: int, time: int) -> None:
    """Note that the leg cannot leave before `time`, and so forget the windows that are over by then."""
    node = net.nodes[leg]
    node.earliest = time
    while node.first_out < node.end_out and net.windows[node.first_out].end <= time:
        node.first_out += 1
    while node.first_in < node.end_in and net.windows[node.first_in].end <= time:
        node.first_in += 1


@inner
def _earliest(net: Network, empty_tally: Ints, leg: int) -> int:
    """When the leg could leave if every aircraft that may fly it were free for its trip."""
    node, before, heads = net.nodes[leg], net.nodes[leg - 1], len(net.aircraft)
    earliest, group, group_ready = NEVER, -1, 0
    for aircraft in range(net.may_fly.shape[1]):
        if earliest <= node.scheduled:
            break
        if net.may_fly[node.trip, aircraft]:
            ready = net.aircraft[aircraft].ready
            if leg > heads and not before.is_stop:
                ready = before.earliest + net.turnaround_minutes[aircraft, node.origin]
                ready += net.flight_minutes[leg - 1 - heads, net.aircraft[aircraft].speed_class]
            # One that is like the last tried, and ready no sooner, cannot leave sooner.
            if ready < earliest and (net.aircraft[aircraft].group != group or ready < group_ready):
                earliest = min(earliest, first_departure(net, empty_tally, leg, aircraft, ready))
                group, group_ready = net.aircraft[aircraft].group, ready
    return earliest


@lean
def set_floors(net: Network, empty_tally: Ints) -> int:
    """Fill in the least that each leg can be delayed, and cost. Returns the sum, which is a lower bound."""
    net = by_reference(net)
    total = cancel_cost = 0
    for leg in range(len(net.aircraft), len(net.nodes)):
        node = net.nodes[leg]
        origin, place = net.airports[node.origin], net.airports[node.place]
        node.first_out, node.end_out = origin.first_window, origin.end_window
        node.first_in, node.end_in = place.first_window, place.end_window
        _set_earliest(net, leg, node.scheduled)
        _set_earliest(net, leg, _earliest(net, empty_tally, leg))
        in_time = node.earliest <= node.latest and node.earliest < NEVER
        flown = node.weight * (node.earliest - node.scheduled) if in_time else FORBIDDEN
        # The price of cancelling is spent on the legs' unavoidable costs; the last leg keeps the rest.
        cancel_cost += node.cancel_excess
        node.unavoidable = min(flown, cancel_cost)
        cancel_cost -= node.unavoidable
        total += node.unavoidable
        node.cancel_excess = cancel_cost if node.is_stop else 0
        cancel_cost -= node.cancel_excess
    return total
