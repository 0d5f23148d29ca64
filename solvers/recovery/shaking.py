"""Shaking: a chain of random moves that starts near a costly leg."""

from homebound.solvers.jit import inner
from homebound.solvers.recovery.chains import Chains, mark_changed, play, stop_before
from homebound.solvers.recovery.descent import least_excess, next_stop
from homebound.solvers.recovery.network import END, FORBIDDEN, Network
from homebound.solvers.rng import Rng, below

_DRAWS_FOR_A_FOCUS = 64


@inner
def _costly_leg(net: Network, chains: Chains, rng: Rng) -> int:
    """A leg that costs more than it must, or any leg if few do."""
    heads = leg = len(net.aircraft)
    for _ in range(_DRAWS_FOR_A_FOCUS):
        leg = heads + below(rng, len(net.nodes) - heads)
        if chains.links[leg].excess > 0:
            break
    return leg


@inner
def _random_stop(net: Network, chains: Chains, rng: Rng, aircraft: int) -> int:
    chosen, seen, node = END, 0, aircraft
    while node != END:
        if net.nodes[node].is_stop:
            seen += 1
            if below(rng, seen) == 0:
                chosen = node
        node = chains.links[node].next
    return chosen


@inner
def _partner(net: Network, chains: Chains, rng: Rng, p: int) -> int:
    """Of a few stops drawn at the same airport, the one with which a swap looks cheapest."""
    links, airport = chains.links, net.airports[net.nodes[p].place]
    mine, count = links[p], airport.end_stop - airport.first_stop
    partner, least = END, FORBIDDEN
    draws = 1 + below(rng, count)
    chains.totals[0].work += 2 * draws
    for _ in range(draws):
        q = net.stops[airport.first_stop + below(rng, count)]
        other = links[q]
        if other.aircraft == mine.aircraft or (mine.next == END and other.next == END):
            continue
        cost = least_excess(net, mine.next, other.aircraft, other.ready) - mine.ahead
        cost += least_excess(net, other.next, mine.aircraft, mine.ready) - other.ahead
        if cost < least:
            partner, least = q, cost
    return partner


@inner
def _round_trip_end(net: Network, chains: Chains, p: int) -> int:
    end = next_stop(net, chains, p)
    while end != END and net.nodes[end].place != net.nodes[p].place:
        end = next_stop(net, chains, end)
    return end


@inner
def _hold(chains: Chains, stop: int) -> None:
    if not chains.marks[stop].held:
        chains.marks[stop].held = True
        chains.held[chains.totals[0].held] = stop
        chains.totals[0].held += 1


@inner
def release(net: Network, chains: Chains) -> None:
    """Let the descent back to the stops that the shake cut."""
    for index in range(chains.totals[0].held):
        chains.marks[chains.held[index]].held = False
        mark_changed(net, chains, chains.held[index])
    chains.totals[0].held = 0


@inner
def shake(net: Network, chains: Chains, rng: Rng, moves: int) -> None:
    """Make up to `moves` moves, each with one of the two aircraft of the move before.

    The stops are held until `release`, or the descent would undo a move before mending what it upset.
    """
    links = chains.links
    leg = _costly_leg(net, chains, rng)
    aircraft = links[leg].aircraft
    for move in range(moves):
        chains.totals[0].work += 10
        if len(chains.tally) > len(net.needs) and below(rng, 3) == 0:
            rival = links[_costly_leg(net, chains, rng)].aircraft
            play(net, chains, (aircraft, rival, aircraft, rival), 0, True)
            continue
        p = stop_before(net, chains, leg) if move == 0 and below(rng, 2) == 0 else END
        p = _random_stop(net, chains, rng, aircraft) if p == END else p
        q = _partner(net, chains, rng, p)
        if q == END:
            continue
        _hold(chains, p)
        _hold(chains, q)
        if below(rng, 2) == 0:
            aircraft = links[q].aircraft
        p_end = _round_trip_end(net, chains, p) if below(rng, 4) == 0 else END
        play(net, chains, (p, q, p, p) if p_end == END else (p, q, p_end, q), 0, True)
