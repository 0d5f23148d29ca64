"""The three methods of Lin and Wang (2018). None is random, and each stops by itself, so none uses its budget."""

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.jit import lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.recovery.arrays import END, Network
from homebound.solvers.recovery.problem import CANCELLED, Plan, Problem
from homebound.solvers.recovery.rotations import Chains, Schedule, schedule, stop_before, try_move
from homebound.solvers.result import Result


def delay(
    problem: Problem, *, budget: Budget | None = None, seed: int = 0, start: Plan | None = None
) -> Result[Plan]:
    """Algorithm 1: keep every rotation, and delay each leg as little as will do."""
    meter = Meter(Budget())
    return schedule(problem, start).result(meter)


def fvns(
    problem: Problem, *, budget: Budget | None = None, seed: int = 0, start: Plan | None = None
) -> Result[Plan]:
    """Algorithm 2: for each flight in turn, make the best swap that lets it leave earlier (Theorem 1).

    The paper goes through the flights once. We go through them again until a pass finds nothing.
    """
    meter = Meter(Budget())
    current = schedule(problem, start)
    meter.note(current.objective)
    meter.iterations = descend_by_swaps(current)
    meter.work = int(current.chains.totals["work"][0])
    return current.result(meter)


def sals(
    problem: Problem, *, budget: Budget | None = None, seed: int = 0, start: Plan | None = None
) -> Result[Plan]:
    """The paper's baseline, a steepest local search: make the best of all swaps, until none helps."""
    meter = Meter(Budget())
    current = schedule(problem, start)
    meter.note(current.objective)
    meter.iterations = _swap_steepest(current.net, current.chains)
    meter.work = int(current.chains.totals["work"][0])
    return current.result(meter)


def descend_by_swaps(current: Schedule) -> int:
    """FVNS, in place. Returns the number of swap actions."""
    heads, total = len(current.net.aircraft), 0
    while True:
        order = heads + np.argsort(current.chains.links["departure"][heads:], kind="stable")
        swaps = _swap_in_order(current.net, current.chains, order)
        if swaps == 0:
            return total
        total += swaps


@lean
def _swap_in_order(net: Network, chains: Chains, order: Ints) -> int:
    net, chains = by_reference(net), by_reference(chains)
    links, swaps = chains.links, 0
    for index in range(len(order)):
        leg = order[index]
        while links[leg].aircraft != CANCELLED and links[leg].departure > net.nodes[leg].earliest:
            p = stop_before(net, chains, leg)
            if p == END or links[p].next != leg:
                break
            airport = net.airports[net.nodes[p].place]
            best, partner = 0, END
            for at in range(airport.first_stop, airport.end_stop):
                q = net.stops[at]
                if (
                    links[q].aircraft in (CANCELLED, links[p].aircraft)
                    or links[q].ready >= links[leg].departure
                ):
                    continue
                change = try_move(net, chains, (p, q, p, p), best, False)
                if change < best:
                    best, partner = change, q
            if partner == END:
                break
            try_move(net, chains, (p, partner, p, p), 0, True)
            swaps += 1
    return swaps


@lean
def _swap_steepest(net: Network, chains: Chains) -> int:
    net, chains = by_reference(net), by_reference(chains)
    links, swaps = chains.links, 0
    while True:
        best, best_p, best_q = 0, END, END
        for first in range(len(net.stops)):
            p = net.stops[first]
            for second in range(first + 1, net.airports[net.nodes[p].place].end_stop):
                q = net.stops[second]
                if links[p].aircraft == CANCELLED or links[q].aircraft in (CANCELLED, links[p].aircraft):
                    continue
                change = try_move(net, chains, (p, q, p, p), best, False)
                if change < best:
                    best, best_p, best_q = change, p, q
        if best_p == END:
            return swaps
        try_move(net, chains, (best_p, best_q, best_p, best_p), 0, True)
        swaps += 1
