"""`vns`: shaking and descent from the plan in force, then a pass that hands flights back."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Bools, Ints
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.jit import inner, lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.recovery.arrays import END, FORBIDDEN, Network, Records
from homebound.solvers.recovery.paper import descend_by_swaps
from homebound.solvers.recovery.problem import CANCELLED, Plan, Problem
from homebound.solvers.recovery.rotations import (
    Chains,
    Move,
    Schedule,
    leg_excess,
    mark_changed,
    schedule,
    shortfall_cost,
    stop_before,
    try_move,
)
from homebound.solvers.result import Result
from homebound.solvers.rng import Rng, below, new_rng, uniform

# The most trips in an exchanged sequence, unless it is the whole rest of a rotation.
_SEQUENCE_TRIPS = 4
_DRAWS_FOR_A_FOCUS = 64
_K_MAX = 3
# The first temperature, as a share of the middle excess among late legs.
_HEAT = 0.3
_HAND_BACK_SHARE = 0.15
# Where trips may be cancelled the default work is doubled, and this share of it is kept for the retries.
_RETRY_SHARE = 0.45
_RETRIES = 2
# A retry's stages: a factor on the cost of cancelling, and the minutes overdue that cost as much as that.
_RETRY_STAGES = ((4, 600), (2, 150), (1, 30), (1, None))
_WORK_PER_DISTURBANCE = 50_000
_MOST_WORK = 100_000_000
_WORK_BETWEEN_CLOCK_READINGS = 500_000
# An iteration may run past a clock reading, but on a huge timetable not for ever.
_MOST_OVERRUN = 10_000_000


# The descent of `vns`: FVNS with wider neighbourhoods, looking only where something has changed.


@inner
def least_excess(net: Network, leg: int, aircraft: int, ready: int) -> int:
    """A bound on the excess of `leg`, if the aircraft flies it next."""
    if leg == END:
        return 0
    return leg_excess(net, leg, aircraft, max(ready, net.nodes[leg].earliest))


@inner
def _next_stop(net: Network, chains: Chains, node: int) -> int:
    node = chains.links[node].next
    while node != END and not net.nodes[node].is_stop:
        node = chains.links[node].next
    return int(node)


@inner
def _best_exchange(net: Network, chains: Chains, p: int, q: int, best: int, move: Move) -> tuple[int, Move]:
    """Try exchanging all that follows two stops, and each pair of sequences that end at one airport."""
    change = try_move(net, chains, (p, q, p, p), best, False)
    if change < best:
        best, move = change, (p, q, p, p)
    p_end = p
    for _ in range(_SEQUENCE_TRIPS):
        p_end = _next_stop(net, chains, p_end)
        if p_end == END:
            break
        q_end = q
        for _ in range(_SEQUENCE_TRIPS):
            q_end = _next_stop(net, chains, q_end)
            if q_end == END:
                break
            if net.nodes[p_end].place == net.nodes[q_end].place:
                change = try_move(net, chains, (p, q, p_end, q_end), best, False)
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
    for _ in range(_SEQUENCE_TRIPS):
        p_end = _next_stop(net, chains, p_end)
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
                change = try_move(net, chains, (p, q, p_end, q), best, False)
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
        best = min(0, try_move(net, chains, move, 0, False))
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
        try_move(net, chains, move, 0, True)


@inner
def _descend(net: Network, chains: Chains, rng: Rng, work_limit: int) -> None:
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


# Shaking: a chain of random moves that starts near a costly leg.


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
    end = _next_stop(net, chains, p)
    while end != END and net.nodes[end].place != net.nodes[p].place:
        end = _next_stop(net, chains, end)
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
def _shake(net: Network, chains: Chains, rng: Rng, moves: int) -> None:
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
            try_move(net, chains, (aircraft, rival, aircraft, rival), 0, True)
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
        try_move(net, chains, (p, q, p, p) if p_end == END else (p, q, p_end, q), 0, True)


# The loop, and the stages of a whole search.


class _Incumbent(NamedTuple):
    """The incumbent, which a failed trial goes back to, and the best chains seen."""

    links: Records
    tally: Ints
    best_links: Records
    best_excess: Ints
    # The aircraft whose chains differ from the best: a flag for each, and a list with its length in front.
    is_unsaved: Bools
    unsaved: Ints


def vns(
    problem: Problem,
    *,
    budget: Budget | None = None,
    seed: int = 0,
    start: Plan | None = None,
    effort: float = 1.0,
    most_seconds: float = math.inf,
    retry: bool = True,
) -> Result[Plan]:
    """Run FVNS, search on for the least cost with swaps not counted, then for the fewest swaps at that cost.

    The loop is the usual one, but compiled, as an iteration takes microseconds. It accepts an equal plan, and
    at first a slightly worse one. `effort` scales the default work, and `most_seconds` cuts it short.
    With `retry`, a plan that cancels anything is held against fresh searches that are slower to cancel.
    """
    retry = retry and problem.trips.cancel_cost is not None
    meter = Meter(budget or Budget())
    current = schedule(problem, start)
    meter.note(current.objective)
    _limit(meter, budget, current, 2 * effort if retry else effort, most_seconds)
    descend_by_swaps(current)
    if current.objective == current.bound and current.swaps == 0:
        return current.result(meter)
    meter.note(current.objective)
    rng = new_rng(seed)
    drifting = schedule(problem, current.plan(), ghosts=True, count_swaps=False)
    _search(drifting, meter, rng, 1 - _HAND_BACK_SHARE - retry * _RETRY_SHARE, _HEAT)
    # Drifting leaves most flights on another aircraft, which is only worth undoing if it gained something.
    best = drifting if drifting.objective < current.objective else current
    for _ in range(_RETRIES):
        if retry and best.cancels and best.objective > best.bound:
            other = _cancel_reluctantly(problem, meter, rng, _RETRY_SHARE / _RETRIES)
            if other.objective < best.objective:
                best = other
                meter.note(best.objective)
    return _hand_back(problem, best.plan(), meter, rng)


def hand_back(problem: Problem, plan: Plan, *, seed: int, most_seconds: float) -> Result[Plan]:
    """The last part of `vns` alone: return flights to their printed aircraft wherever that costs nothing."""
    meter = Meter(Budget())
    current = schedule(problem, plan)
    meter.note(current.objective)
    _limit(meter, None, current, _HAND_BACK_SHARE, most_seconds)
    return _hand_back(problem, plan, meter, new_rng(seed))


def _limit(
    meter: Meter, budget: Budget | None, current: Schedule, effort: float, most_seconds: float
) -> None:
    """The default work grows with the number of aircraft, and of legs that are late or cancelled."""
    if budget is None or budget == Budget():
        plan, problem = current.plan(), current.problem
        disturbed = (plan.aircraft == CANCELLED) | (plan.departure > problem.legs.scheduled_departure)
        work = (
            _WORK_PER_DISTURBANCE * (int(disturbed.sum()) + len(problem.needs) + 5) * len(problem.fleet.place)
        )
        meter.work_limit = int(effort * min(work, _MOST_WORK))
    meter.seconds_limit = min(meter.seconds_limit, most_seconds)


def _cancel_reluctantly(problem: Problem, meter: Meter, rng: Rng, share: float) -> Schedule:
    """Search from the plan in force, at first with cancelling made dearer and latest times only fined.

    One move cancels a trip, but bringing it back takes a chain of swaps, each of which may make some leg overdue.
    """
    cancel_cost, plan = problem.trips.cancel_cost, None
    assert cancel_cost is not None
    share /= len(_RETRY_STAGES)
    for factor, minutes in _RETRY_STAGES:
        dearer = replace(problem, trips=replace(problem.trips, cancel_cost=factor * cancel_cost))
        fine = 0 if minutes is None else math.ceil(factor * np.median(cancel_cost) / minutes)
        current = schedule(dearer, plan, ghosts=True, count_swaps=False, overdue_cost=fine)
        # A stage's costs are not the problem's, so they stay out of its trace.
        seconds = min(share * meter.seconds_limit, meter.seconds_left)
        stage = Meter(Budget(min(int(share * meter.work_limit), meter.work_left), seconds))
        stage.note(current.objective)
        _search(current, stage, rng, 1.0, _HEAT)
        meter.work += stage.work
        meter.iterations += stage.iterations
        plan = current.plan()
    return current


def _hand_back(problem: Problem, plan: Plan, meter: Meter, rng: Rng) -> Result[Plan]:
    current = schedule(problem, plan, ghosts=True)
    _search(current, meter, rng, 1.0, 0.0, descend_first=True)
    return current.result(meter)


def _search(
    current: Schedule, meter: Meter, rng: Rng, share: float, heat: float, *, descend_first: bool = False
) -> None:
    """Search until `share` of the budget is spent, and leave the best links in `current`.

    With `descend_first`, one whole descent is made whatever the budget.
    """
    net, chains = current.net, current.chains
    totals = chains.totals[0]
    totals["work"] = meter.work
    work_limit, seconds_limit = int(share * meter.work_limit), share * meter.seconds_limit
    incumbent = _Incumbent(
        chains.links.copy(),
        chains.tally.copy(),
        chains.links.copy(),
        np.array([totals["excess"]]),
        np.zeros(len(net.aircraft), np.bool_),
        np.zeros(len(net.aircraft) + 1, np.int64),
    )
    late = chains.links["excess"][chains.links["excess"] > 0]
    hottest = heat * float(np.median(late)) if len(late) else 0.0
    least_excess = (current.bound - current.floor) * net.scale
    while incumbent.best_excess[0] > least_excess and len(net.nodes) > len(net.aircraft):
        progress = max((meter.work + 1) / (work_limit + 1), meter.seconds / max(1e-9, seconds_limit))
        if progress >= 1 and not (descend_first and totals["changed"] > 0):
            break
        stride = min(_WORK_BETWEEN_CLOCK_READINGS, 1000 + work_limit // 20)
        until = meter.work + (stride if progress >= 1 else min(stride, work_limit - meter.work))
        meter.iterations += _iterate(net, chains, incumbent, rng, until, hottest * max(0.0, 1 - progress))
        meter.work = int(totals["work"])
        objective = current.floor + int(incumbent.best_excess[0]) // net.scale
        if objective < meter.trace[-1][1]:
            meter.note(objective)
    chains.links[:] = incumbent.best_links
    totals["excess"] = incumbent.best_excess[0]


@inner
def _copy_touched(chains: Chains, source: Records, source_tally: Ints, links: Records, tally: Ints) -> None:
    totals = chains.totals[0]
    for index in range(totals.touched):
        node = chains.touched[index]
        chains.marks[node].touched = False
        while node != END:
            links[node] = source[node]
            node = source[node].next
    totals.touched = 0
    for counter in range(len(tally)):
        tally[counter] = source_tally[counter]


@inner
def _note_unsaved(chains: Chains, incumbent: _Incumbent) -> None:
    for index in range(chains.totals[0].touched):
        aircraft = chains.touched[index]
        if not incumbent.is_unsaved[aircraft]:
            incumbent.is_unsaved[aircraft] = True
            incumbent.unsaved[0] += 1
            incumbent.unsaved[incumbent.unsaved[0]] = aircraft


@inner
def _save_best(chains: Chains, incumbent: _Incumbent) -> None:
    for index in range(1, incumbent.unsaved[0] + 1):
        node = incumbent.unsaved[index]
        incumbent.is_unsaved[node] = False
        while node != END:
            incumbent.best_links[node] = chains.links[node]
            node = chains.links[node].next
    incumbent.unsaved[0] = 0


@lean
def _iterate(
    net: Network, chains: Chains, incumbent: _Incumbent, rng: Rng, until: int, temperature: float
) -> int:
    """Shake and descend until the work reaches `until`. Returns how many times."""
    net, chains = by_reference(net), by_reference(chains)
    totals, iterations, k = chains.totals[0], 0, 1
    while totals.work < until and incumbent.best_excess[0] > 0:
        before = totals.excess
        if totals.changed > 0:
            # The first descent looks at every stop, and may take several calls.
            _descend(net, chains, rng, until)
        else:
            _shake(net, chains, rng, k)
            _descend(net, chains, rng, until + _MOST_OVERRUN)
            release(net, chains)
            _descend(net, chains, rng, until + _MOST_OVERRUN)
        iterations += 1
        k = 1 if totals.excess < before else k % _K_MAX + 1
        if totals.excess > before - temperature * math.log(1 - uniform(rng)):
            _copy_touched(chains, incumbent.links, incumbent.tally, chains.links, chains.tally)
            totals.excess = before
            continue
        _note_unsaved(chains, incumbent)
        _copy_touched(chains, chains.links, chains.tally, incumbent.links, incumbent.tally)
        if totals.excess < incumbent.best_excess[0]:
            incumbent.best_excess[0] = totals.excess
            _save_best(chains, incumbent)
    return iterations
