"""A quick lower bound, for the methods that prove nothing by themselves."""

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.recovery.problem import Problem


def least_knock_on(problem: Problem, earliest: Ints) -> int:
    """What legs must cost beyond leaving at their `earliest`, for want of aircraft.

    An airport's k-th departure cannot come before its k-th aircraft is ready, even if every leg into it left at its
    earliest. This holds for plans that cancel nothing, of which there must be one.
    """
    legs, trips, fleet = problem.legs, problem.trips, problem.fleet
    if len(earliest) == 0:
        return 0
    types_mix = (trips.may_fly & (fleet.type[trips.printed_aircraft][:, None] != fleet.type)).any()
    pool = np.zeros_like(fleet.type) if types_mix else fleet.type * fleet.turnaround_minutes.shape[1]
    leg_pool = pool[trips.printed_aircraft[legs.trip]]
    turned = (
        earliest + legs.flight_minutes.min(axis=1) + fleet.turnaround_minutes.min(axis=0)[legs.destination]
    )
    place, ready = np.append(pool + fleet.place, leg_pool + legs.destination), np.append(fleet.ready, turned)
    origin = leg_pool + legs.origin
    supply, demand = np.lexsort((ready, place)), np.lexsort((earliest, origin))
    origin = origin[demand]
    rank = np.arange(len(origin)) - np.searchsorted(origin, origin)
    waits = ready[supply][np.searchsorted(place[supply], origin) + rank] - earliest[demand]
    return int(np.maximum(waits, 0).sum() * legs.weight.min())
