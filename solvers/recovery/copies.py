"""The copies of each leg in the time-space network.

A copy stands for leaving at any time from `early` to `late`, and is given the best of both ends: it costs and
lands as if it left at `early`, but needs no aircraft until `late`. A leg's copies cover all time, so the network's
optimum is a true bound, and no cap on delays is needed. A copy with `early == late` is a real flight.
"""

import math
from dataclasses import dataclass

import numpy as np

from homebound.solvers.arrays import Bools, Ints
from homebound.solvers.jit import lean
from homebound.solvers.recovery.network import Network, Records, records
from homebound.solvers.recovery.problem import NEVER, Problem
from homebound.solvers.recovery.timing import first_departure
from homebound.solvers.reference import by_reference

COPY = records("leg pool early late")

# Where a leg's first copies begin, in minutes after its earliest departure.
_FIRST_CUTS = np.array([0, 1, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 300, 600])
_PARTS = 4


@dataclass(frozen=True)
class Pools:
    """Aircraft that can stand in for one another, each pool being one commodity of the flow."""

    of_aircraft: Ints
    member: Ints
    # A row for each leg.
    may_fly: Bools


def pool_aircraft(problem: Problem, net: Network, *, alone: bool = False) -> Pools:
    trips, count = problem.trips, len(problem.fleet.place)
    numbers: dict[object, int] = {}
    of_aircraft = np.zeros(count, np.int64)
    for aircraft in range(count):
        rights = trips.may_fly[~trips.under_way, aircraft].tobytes(), net.meets_need[:, aircraft].tobytes()
        traits = aircraft if alone else (net.aircraft["group"][aircraft], rights)
        of_aircraft[aircraft] = numbers.setdefault(traits, len(numbers))
    member = np.unique(of_aircraft, return_index=True)[1]
    may_fly = trips.may_fly[:, member] & ~trips.under_way[:, None]
    for aircraft, rotation in enumerate(problem.rotations):
        if rotation and trips.under_way[rotation[0]]:
            may_fly[rotation[0], of_aircraft[aircraft]] = True
    return Pools(of_aircraft, member, may_fly[problem.legs.trip])


def time_step(problem: Problem) -> int:
    """The greatest step on which all the problem's times lie. Some best plan has its times on it too."""
    legs, fleet = problem.legs, problem.fleet
    spans = [time for span in (*problem.closures, *problem.limits, *problem.outages) for time in span[1:3]]
    arrays = legs.scheduled_departure, legs.flight_minutes, fleet.ready, fleet.turnaround_minutes
    return math.gcd(*spans, *(int(np.gcd.reduce(array, axis=None)) for array in arrays))


def first_copies(net: Network, pools: Pools, step: int) -> Records:
    leg, pool = np.nonzero(pools.may_fly)
    nodes = net.nodes[len(net.aircraft) :][leg]
    whole = np.zeros(len(leg), COPY)
    whole["leg"], whole["pool"], whole["early"] = leg, pool, nodes["earliest"]
    whole["late"] = np.where(nodes["latest"] < NEVER, nodes["latest"] // step * step, NEVER)
    return _cut(net, pools, step, whole, np.broadcast_to(_FIRST_CUTS, (len(leg), len(_FIRST_CUTS))))


def split(net: Network, pools: Pools, step: int, copies: Records, chosen: Bools) -> Records:
    """The copies, with each chosen one cut into its first moment and a few parts."""
    wide = copies[chosen]
    waited = wide["early"] - net.nodes["scheduled"][len(net.aircraft) + wide["leg"]]
    # A copy without an end is cut up to three times its delay, and the rest stays open.
    reach = np.minimum(wide["late"] + step - wide["early"], 2 * (waited + _PARTS * step))
    cuts = np.column_stack([np.full_like(reach, step), reach[:, None] * np.arange(_PARTS + 1) // _PARTS])
    return np.concatenate([copies[~chosen], _cut(net, pools, step, wide, np.sort(cuts, axis=1))])


def separate(copies: Records, pools: Pools, alone: Pools) -> Records:
    """Each pool's copies, repeated for every aircraft in it."""
    pieces = []
    for aircraft, pool in enumerate(pools.of_aircraft):
        own = copies[(copies["pool"] == pool) & alone.may_fly[copies["leg"], aircraft]]
        own["pool"] = aircraft
        pieces.append(own)
    return np.concatenate(pieces)


def _cut(net: Network, pools: Pools, step: int, copies: Records, cuts: Ints) -> Records:
    starts = copies["early"][:, None] + -(-cuts // step) * step
    ends = np.column_stack([starts[:, 1:] - step, np.full(len(copies), NEVER)])
    pieces = np.repeat(copies, cuts.shape[1])
    pieces["early"], pieces["late"] = starts.ravel(), np.minimum(ends.ravel(), pieces["late"])
    _skip_closed_times(net, pools.member, pieces, np.zeros(len(net.windows), np.int64))
    return pieces[(pieces["early"] <= pieces["late"]) & (pieces["early"] < NEVER)]


@lean
def _skip_closed_times(net: Network, member: Ints, copies: Records, empty_tally: Ints) -> None:
    net = by_reference(net)
    for index in range(len(copies)):
        copy = copies[index]
        copy.early = first_departure(
            net, empty_tally, len(net.aircraft) + copy.leg, member[copy.pool], copy.early
        )
