"""The descent of `vns`: FVNS with wider neighbourhoods, looking only where something has changed."""

from homebound.solvers.jit import inner
from homebound.solvers.recovery.chains import Chains, Move, leg_excess, play, shortfall_cost
from homebound.solvers.recovery.network import END, Network
from homebound.solvers.rng import Rng, below

# The most trips in an exchanged sequence, unless it is the whole rest of a rotation.
SEQUENCE_TRIPS = 4


@inner
def least_excess(net: Network, leg: int, aircraft: int, ready: int) -> int:
    """A bound on the excess of `leg`, if the aircraft flies it next."""
    if leg == END:
        return 0
    return leg_excess(net, leg, aircraft, max(ready, net.nodes[leg].earliest))


@inner
def next_stop(net: Network, chains: Chains, node: int) -> int:
    node = chains.links[node].next
    while node != END and not net.nodes[node].is_stop:
        node = chains.links[node].next
    return int(node)


@inner
def _best_exchange(net: Network, chains: Chains, p: int, q: int, best: int, move: Move) -> tuple[int, Move]:
    """Try exchanging all that follows two stops, and each pair of sequences that end at one airport."""
    change = play(net, chains, (p, q, p, p), best, False)
    if change < best:
        best, move = change, (p, q, p, p)
    p_end = p
    for _ in range(SEQUENCE_TRIPS):
        p_end = next_stop(net, chains, p_end)
        if p_end == END:
            break
        q_end = q
        for _ in range(SEQUENCE_TRIPS):
            q_end = next_stop(net, chains, q_end)
            if q_end == END:
                break
            if net.nodes[p_end].place == net.nodes[q_end].place:
                change = play(net, chains, (p, q, p_end, q_end), best, False)
                if change < best:
                    best, move = change, (p, q, p_end, q_end)
    return best, move


@inner
def _best_handover(net: Network, chains: Chains, p: int, best: int, move: Move) -> tuple[int, Move]:
    """Try moving each round trip that follows `p` to another stop at its airport, or to a ghost."""
    links, place = chains.links, net.nodes[p].place
    airport, giver = net.airports[place], links[p]
    short = shortfall_cost(net, chains.tally)
    p_end = p
    for _ in range(SEQUENCE_TRIPS):
        p_end = next_stop(net, chains, p_end)
        if p_end == END:
            break
        if net.nodes[p_end].place != place or giver.tail == 0:
            continue
        back = net.nodes[p_end].earliest + 1
        idle_ghost_tried = False
        chains.totals[0].work += airport.end_stop - airport.first_stop
        for at in range(airport.first_stop, airport.end_stop):
            q = net.stops[at]
            if chains.marks[q].held:
                continue
            taker = links[q]
            at_stake = giver.tail + short
            if net.aircraft[taker.aircraft].is_ghost:
                if taker.next != END or idle_ghost_tried or net.aircraft[giver.aircraft].is_ghost:
                    continue
                idle_ghost_tried = True
            elif taker.aircraft != giver.aircraft:
                at_stake += taker.tail
            elif taker.ready < giver.ready:
                at_stake = taker.tail + short
            elif taker.ready <= links[p_end].ready:
                continue
            at_stake -= least_excess(
                net, giver.next, taker.aircraft, taker.ready if taker.aircraft != giver.aircraft else 0
            )
            if at_stake + best > 0 and at_stake + best > least_excess(net, taker.next, taker.aircraft, back):
                change = play(net, chains, (p, q, p_end, q), best, False)
                if change < best:
                    best, move = change, (p, q, p_end, q)
    return best, move


@inner
def _improve(net: Network, chains: Chains, p: int) -> None:
    """Make the best move at a stop, if any helps."""
    links, airport = chains.links, net.airports[net.nodes[p].place]
    mine, craft = links[p], net.aircraft[links[p].aircraft]
    short = shortfall_cost(net, chains.tally)
    best, move = 0, (p, p, p, p)
    if len(chains.tally) > 0 and mine.tail > 0:
        best = min(0, play(net, chains, move, 0, False))
    idle_ghost_tried = False
    chains.totals[0].work += airport.end_stop - airport.first_stop
    for at in range(airport.first_stop, airport.end_stop):
        q = net.stops[at]
        other = links[q]
        at_stake = mine.tail + other.tail + short + best
        if at_stake <= 0 or other.aircraft == mine.aircraft or chains.marks[q].held:
            continue
        other_craft = net.aircraft[other.aircraft]
        # Theorem 1: between aircraft that are alike, one of the two next legs has to gain.
        alike = craft.group == other_craft.group and short == 0
        if alike and (craft.is_ghost or mine.ahead + other.ahead == 0):
            continue
        if other_craft.is_ghost and q == other.aircraft and other.next == END:
            if idle_ghost_tried:
                continue
            idle_ghost_tried = True
        chains.totals[0].work += 1
        given = least_excess(net, mine.next, other.aircraft, other.ready)
        taken = least_excess(net, other.next, mine.aircraft, mine.ready)
        if given + taken < at_stake and (given < mine.ahead or taken < other.ahead or not alike):
            best, move = _best_exchange(net, chains, p, q, best, move)
    best, move = _best_handover(net, chains, p, best, move)
    if best < 0:
        play(net, chains, move, 0, True)


@inner
def descend(net: Network, chains: Chains, rng: Rng, work_limit: int) -> None:
    """Improve at the changed stops, in random order, until none is left or the work reaches its limit."""
    totals = chains.totals[0]
    while totals.changed > 0 and totals.work < work_limit:
        pick = below(rng, totals.changed)
        stop = chains.changed[pick]
        totals.changed -= 1
        chains.changed[pick] = chains.changed[totals.changed]
        chains.marks[stop].changed = False
        if not chains.marks[stop].held:
            _improve(net, chains, stop)
