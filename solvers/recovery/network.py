"""The problem as the kernels see it: a node for each aircraft, then for each ghost, then for each leg.

A rotation is a chain of legs that hangs from an aircraft. A ghost is an aircraft that pays the price of
cancelling whatever it is given, so cancelling and reinstating are swaps like any other.

Costs are counted as an *excess* over what a leg would cost if an aircraft were always waiting for it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from homebound.solvers.arrays import Bools, Ints
from homebound.solvers.recovery.problem import NEVER, Problem

Records = NDArray[Any]

END = -1
# The cost of a leg that breaks a rule. Thousands of them still add up within 64 bits.
FORBIDDEN = 2**48


def records(whole_numbers: str, flags: str = "") -> np.dtype[Any]:
    fields = [(name, "i8") for name in whole_numbers.split()] + [(name, "?") for name in flags.split()]
    return np.dtype(fields, align=True)


# `place` is where a node leaves the aircraft; `is_stop`, whether the chain may be cut after it.
# The windows that can hinder a leg are `first_out` to `end_out` at its origin, and likewise `in` at its place.
NODE = records(
    "place origin trip printed scheduled earliest latest weight unavoidable cancel_excess "
    "first_out end_out first_in end_in",
    "is_stop",
)
# Aircraft of one `group` would fly any leg at the same times.
AIRCRAFT = records("ready type speed_class group first_outage end_outage", "is_ghost")
AIRPORT = records("first_window end_window first_stop end_stop")
# A closure has no `counter`. A movement limit's is its place in the tally.
WINDOW = records("airport start end movements counter ground_stop")
OUTAGE = records("aircraft start end")
NEED = records("airport wanted by counter")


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


def build_network(problem: Problem, *, ghosts: bool = False) -> Network:
    """The network, with each leg's `earliest` and `unavoidable` still to be worked out."""
    fleet = problem.fleet
    first_legs = problem.first_legs
    free = ~problem.trips.under_way
    haunted = ghosts and problem.trips.cancel_cost is not None
    ghost_places = problem.legs.origin[first_legs[:-1][free]] if haunted else np.empty(0, np.int64)
    nodes = _nodes(problem, first_legs, np.concatenate([fleet.place, ghost_places]))
    windows = _windows(problem)
    outages = np.array(sorted(map(tuple, problem.outages)), OUTAGE)
    stops = np.flatnonzero(nodes["is_stop"])
    stops = stops[np.argsort(nodes["place"][stops], kind="stable")]
    meets_need = np.zeros((len(problem.needs), len(fleet.place)), np.bool_)
    needs = np.zeros(len(problem.needs), NEED)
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
        # Fresh copies have one layout whatever was passed, so the kernels compile once.
        np.array(problem.legs.flight_minutes, np.int64, order="C"),
        np.array(fleet.turnaround_minutes, np.int64, order="C"),
        np.array(problem.trips.may_fly, np.bool_, order="C"),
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
    nodes = np.zeros(len(places) + len(legs.trip), NODE)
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
    aircraft = np.zeros(count + ghosts, AIRCRAFT)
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
    return np.array(sorted(closed + limited), WINDOW)


def _airports(count: int, window_airports: Ints, stop_places: Ints) -> Records:
    airports = np.zeros(count, AIRPORT)
    every = np.arange(count + 1)
    windows, stops = np.searchsorted(window_airports, every), np.searchsorted(stop_places, every)
    airports["first_window"], airports["end_window"] = windows[:-1], windows[1:]
    airports["first_stop"], airports["end_stop"] = stops[:-1], stops[1:]
    return airports
