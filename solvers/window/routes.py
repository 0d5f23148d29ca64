"""From a trip's calls to its legs, with the fuel stops that its aircraft needs."""

from homebound.solvers.jit import inner
from homebound.solvers.window.problem import NEVER, NONE, Network, Row, Table, Window


@inner
def _add_leg(network: Network, kind: int, trip: Row, legs: Table, origin: int, destination: int) -> bool:
    minutes = network.minutes[kind, origin, destination]
    if minutes == NONE or trip.legs == len(legs):
        return False
    leg = legs[trip.legs]
    leg.origin, leg.destination, leg.minutes = origin, destination, minutes
    leg.earliest, leg.rests, leg.permit = 0, 0, NONE
    trip.legs += 1
    return True


@inner
def _add_journey(network: Network, kind: int, loaded: int, trip: Row, legs: Table, at: int, to: int) -> bool:
    while at != to:
        stop = network.next_stop[loaded, kind, at, to]
        if stop == NONE or not _add_leg(network, kind, trip, legs, at, stop):
            return False
        at = stop
    return True


@inner
def _around_dry(
    network: Network, kind: int, loaded: int, at: int, first: int, last: int, to: int, between_nm: float
) -> tuple[int, int]:
    """Where to fill the tanks before the calls `first` to `last`, which have no fuel, and where after them."""
    best, before, after = NEVER, NONE, NONE
    for one in range(-1, network.fuel_stops.shape[1]):
        entry = at if one < 0 else network.fuel_stops[loaded, one]
        if entry == NONE or network.minutes[kind, entry, first] == NONE:
            continue
        lead = network.journey_minutes[loaded, kind, at, entry]
        for other in range(-1, network.fuel_stops.shape[1]):
            leave = to if other < 0 else network.fuel_stops[1, other]
            if lead == NONE or leave == NONE or network.minutes[kind, last, leave] == NONE:
                continue
            tail = network.journey_minutes[1, kind, leave, to]
            flown_nm = network.nm[kind, entry, first] + between_nm + network.nm[kind, last, leave]
            minutes = lead + network.minutes[kind, entry, first] + network.minutes[kind, last, leave] + tail
            minutes += (entry != at) * network.ground_minutes[kind, entry]
            minutes += (leave != to) * network.ground_minutes[kind, leave]
            if tail != NONE and flown_nm <= network.range_nm[kind] and minutes < best:
                best, before, after = minutes, entry, leave
    return before, after


@inner
def _passes_a_dropoff(window: Window, trip: Row, calls: Table, legs: Table) -> bool:
    """People get off at their first landing there; and nobody is taken through a home to a hub."""
    for index in range(trip.pickups, trip.calls if trip.pickups else 0):
        end = calls[index].airport
        for at in range(calls[0].leg, calls[index].leg):
            stop = legs[at].destination
            if stop == end or (window.airports[stop].home and window.airports[end].hub != NONE):
                return True
    return False


@inner
def lay_route(window: Window, trip: Row, calls: Table, legs: Table) -> bool:
    """Write the legs, without their times. A trip sets out with full tanks."""
    network, kind = window.network, window.carriers[trip.carrier].type
    trip.legs, at, index = 0, trip.start, 0
    if trip.pickups and calls[0].airport == at:
        calls[0].leg, index = 0, 1
    while index < trip.calls:
        loaded, fuelled, between_nm = int(index > 0), index, 0.0
        if calls[index].airport == at:
            return False
        while fuelled < trip.calls - 1 and window.airports[calls[fuelled].airport].dry:
            if fuelled > index:
                between_nm += network.nm[kind, calls[fuelled - 1].airport, calls[fuelled].airport]
            fuelled += 1
        to = calls[fuelled].airport
        if fuelled > index:
            first, last = calls[index].airport, calls[fuelled - 1].airport
            before, after = _around_dry(network, kind, loaded, at, first, last, to, between_nm)
            if before == NONE or not _add_journey(network, kind, loaded, trip, legs, at, before):
                return False
            at, loaded = before, 1
            for dry in range(index, fuelled + 1):
                stop = after if dry == fuelled else calls[dry].airport
                if not _add_leg(network, kind, trip, legs, at, stop):
                    return False
                at, calls[dry].leg = stop, trip.legs
        if not _add_journey(network, kind, loaded, trip, legs, at, to):
            return False
        calls[fuelled].leg = trip.legs - int(fuelled >= trip.pickups)
        at, index = to, fuelled + 1
    return bool(trip.legs > 0) and not _passes_a_dropoff(window, trip, calls, legs)
