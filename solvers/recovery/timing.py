"""When a leg can leave, given closures, movement limits and outages."""

from homebound.solvers.arrays import Ints
from homebound.solvers.jit import inner, lean
from homebound.solvers.recovery.network import FORBIDDEN, Network, Records
from homebound.solvers.recovery.problem import NEVER
from homebound.solvers.reference import by_reference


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
    earliest = NEVER
    for aircraft in range(net.may_fly.shape[1]):
        if earliest > node.scheduled and net.may_fly[node.trip, aircraft]:
            ready = net.aircraft[aircraft].ready
            if leg > heads and not before.is_stop:
                ready = before.earliest + net.turnaround_minutes[aircraft, node.origin]
                ready += net.flight_minutes[leg - 1 - heads, net.aircraft[aircraft].speed_class]
            earliest = min(earliest, first_departure(net, empty_tally, leg, aircraft, ready))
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
