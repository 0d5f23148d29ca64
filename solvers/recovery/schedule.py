"""From rotations to timed chains (Algorithm 1 of Lin and Wang, 2018), and from chains back to a plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.budget import Meter
from homebound.solvers.jit import lean
from homebound.solvers.recovery.bound import least_knock_on
from homebound.solvers.recovery.chains import (
    Chains,
    add_up,
    count_leg,
    count_needs,
    empty_chains,
    leg_excess,
    shortfall_cost,
)
from homebound.solvers.recovery.network import END, FORBIDDEN, Network, build_network, counting_swaps
from homebound.solvers.recovery.problem import CANCELLED, NEVER, NoPlanError, Plan, Problem
from homebound.solvers.recovery.timing import first_departure, set_floors
from homebound.solvers.reference import by_reference
from homebound.solvers.result import Result, metered


@dataclass(frozen=True)
class Schedule:
    """A feasible plan in the form that the kernels improve."""

    problem: Problem
    net: Network
    chains: Chains
    # What the legs would cost if an aircraft were always waiting.
    floor: int

    @property
    def bound(self) -> int:
        """No plan costs less."""
        if self.cancels:
            return self.floor
        bound = self.floor + least_knock_on(
            self.problem, self.net.nodes["earliest"][len(self.net.aircraft) :]
        )
        cancel_cost = self.problem.trips.cancel_cost
        return bound if cancel_cost is None else max(self.floor, int(cancel_cost.min(initial=bound)))

    @property
    def objective(self) -> int:
        links = self.chains.links
        unpaid = int(self.net.nodes["cancel_excess"][links["aircraft"] == CANCELLED].sum())
        return self.floor + int(self.chains.totals["excess"][0]) // self.net.scale + unpaid

    def plan(self) -> Plan:
        links = self.chains.links[len(self.net.aircraft) :]
        aircraft = np.where(links["aircraft"] < len(self.problem.fleet.place), links["aircraft"], CANCELLED)
        flown = aircraft != CANCELLED
        return Plan(aircraft, links["departure"] * flown, links["arrival"] * flown)

    @property
    def cancels(self) -> bool:
        return bool((self.plan().aircraft == CANCELLED).any())

    @property
    def swaps(self) -> int:
        aircraft, heads = self.plan().aircraft, len(self.net.aircraft)
        return int(((aircraft != CANCELLED) & (aircraft != self.net.nodes["printed"][heads:])).sum())

    def result(self, meter: Meter) -> Result[Plan]:
        objective, bound = self.objective, self.bound
        if not meter.trace or objective < meter.trace[-1][1]:
            meter.note(objective)
        return metered(meter, self.plan(), objective, bound=bound, optimal=objective == bound)


def schedule(
    problem: Problem,
    start: Plan | None = None,
    *,
    ghosts: bool = False,
    count_swaps: bool = True,
    overdue_cost: int = 0,
) -> Schedule:
    """The rotations of `start`, or else those in force, with each leg as early as it can be.

    A trip that cannot be flown, or not in time, is cancelled with as little else as keeps its rotation whole.
    With an `overdue_cost`, one that some aircraft could fly in time is fined instead, so the plan may be infeasible.
    """
    net = build_network(problem, ghosts=ghosts)._replace(overdue_cost=overdue_cost)
    net = counting_swaps(net) if count_swaps else net
    counters = len(problem.limits) + len(problem.needs)
    floor = set_floors(net, np.zeros(counters, np.int64))
    first_legs = (problem.first_legs + len(net.aircraft)).tolist()
    rotations = [
        list(trips) for trips in (problem.rotations if start is None else _rotations(problem, start))
    ]
    _drop_unreachable(problem, rotations)
    # Under movement limits a plan is more than its rotations: it says who goes first.
    not_before = np.full(len(net.nodes), -NEVER)
    if start is not None and problem.limits:
        not_before[len(net.aircraft) :] = start.departure
    while True:
        chains = empty_chains(net, counters)
        _link(chains, rotations + _haunt(problem, net, rotations), first_legs)
        _time(net, chains, not_before)
        broken = np.flatnonzero(chains.links["excess"] >= FORBIDDEN).tolist()
        if not broken:
            return Schedule(problem, net, chains, floor)
        by_time = sorted(broken, key=lambda leg: -chains.links["departure"][leg])
        for aircraft, leg in {int(chains.links["aircraft"][leg]): leg for leg in by_time}.items():
            _cancel_around(problem, rotations[aircraft], int(net.nodes["trip"][leg]))


def _rotations(problem: Problem, plan: Plan) -> list[list[int]]:
    first_legs = problem.first_legs[:-1]
    rotations: list[list[int]] = [[] for _ in problem.rotations]
    aircraft = plan.aircraft[first_legs].tolist()
    for trip in np.argsort(plan.departure[first_legs], kind="stable").tolist():
        if aircraft[trip] != CANCELLED:
            rotations[aircraft[trip]].append(trip)
    return rotations


def _ends(problem: Problem) -> tuple[list[int], list[int]]:
    legs, first_legs = problem.legs, problem.first_legs
    return legs.origin[first_legs[:-1]].tolist(), legs.destination[first_legs[1:] - 1].tolist()


def _drop_unreachable(problem: Problem, rotations: list[list[int]]) -> None:
    origin, destination = _ends(problem)
    left_out = set(range(len(origin)))
    for place, rotation in zip(problem.fleet.place.tolist(), rotations, strict=True):
        reached = []
        for trip in rotation:
            if origin[trip] == place:
                reached.append(trip)
                place = destination[trip]
        rotation[:] = reached
        left_out.difference_update(reached)
    for trip in sorted(left_out):
        if problem.trips.cancel_cost is None or problem.trips.under_way[trip]:
            raise NoPlanError(trip)


def _cancel_around(problem: Problem, rotation: list[int], trip: int) -> None:
    """Remove the cheapest run of trips that holds `trip`, and is a round trip or the end of the rotation."""
    cost, under_way = problem.trips.cancel_cost, problem.trips.under_way
    if cost is None or under_way[trip]:
        raise NoPlanError(trip)
    origin, destination = _ends(problem)
    at = rotation.index(trip)
    paid = [0, *np.cumsum(cost[rotation]).tolist()]
    _, _, first, last = min(
        (paid[last + 1] - paid[first], last - first, first, last)
        for first in range(int(under_way[rotation[0]]), at + 1)
        for last in range(at, len(rotation))
        if last == len(rotation) - 1 or origin[rotation[first]] == destination[rotation[last]]
    )
    del rotation[first : last + 1]


def _haunt(problem: Problem, net: Network, rotations: list[list[int]]) -> list[list[int]]:
    """The ghosts' rotations. Cancelled trips that followed one another stay together, to come back as one."""
    if len(net.aircraft) == len(rotations):
        return []
    origin, destination = _ends(problem)
    flown = {trip for rotation in rotations for trip in rotation}
    haunts: dict[int, list[int]] = {trip: [] for trip in np.flatnonzero(~problem.trips.under_way).tolist()}
    chain: list[int] = []
    for trip in dict.fromkeys([*(trip for rotation in problem.rotations for trip in rotation), *haunts]):
        if trip in flown:
            chain = []
            continue
        if not chain or destination[chain[-1]] != origin[trip]:
            chain = haunts[trip]
        chain.append(trip)
    return list(haunts.values())


def _link(chains: Chains, rotations: Sequence[Sequence[int]], first_legs: list[int]) -> None:
    following, owner = [END] * len(chains.links), [CANCELLED] * len(chains.links)
    for aircraft, rotation in enumerate(rotations):
        owner[aircraft] = last = aircraft
        for trip in rotation:
            for leg in range(first_legs[trip], first_legs[trip + 1]):
                following[last], owner[leg], last = leg, aircraft, leg
    chains.links["next"], chains.links["aircraft"] = following, owner


@lean
def _time(net: Network, chains: Chains, not_before: Ints) -> None:
    """Time every leg, in order of departure, so that movement limits are first come, first served."""
    net, chains = by_reference(net), by_reference(chains)
    links, tally, real = chains.links, chains.tally, net.may_fly.shape[1]
    at = chains.touched
    for aircraft in range(real):
        at[aircraft], links[aircraft].ready = aircraft, net.aircraft[aircraft].ready
    while True:
        turn, soonest = END, 2 * NEVER
        for aircraft in range(real):
            stop = links[at[aircraft]]
            if stop.next != END:
                time = max(stop.ready, net.nodes[stop.next].earliest, not_before[stop.next])
                if turn == END or time < soonest:
                    turn, soonest = aircraft, time
        if turn == END:
            break
        leg = at[turn] = links[at[turn]].next
        link = links[leg]
        link.departure = first_departure(net, tally, leg, turn, soonest)
        link.arrival = (
            link.departure + net.flight_minutes[leg - len(net.aircraft), net.aircraft[turn].speed_class]
        )
        link.ready = link.arrival + net.turnaround_minutes[turn, net.nodes[leg].place]
        count_leg(net, tally, leg, link.departure, link.arrival, 1)
    for aircraft in range(real):
        count_needs(net, tally, aircraft, net.nodes[at[aircraft]].place, links[at[aircraft]].ready, 1)
    excess = shortfall_cost(net, tally)
    for leg in range(len(net.aircraft), len(links)):
        if links[leg].aircraft != CANCELLED:
            links[leg].excess = leg_excess(net, leg, links[leg].aircraft, links[leg].departure)
            excess += links[leg].excess
    chains.totals[0].excess = excess
    for aircraft in range(len(net.aircraft)):
        add_up(net, chains, aircraft)
