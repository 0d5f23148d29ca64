"""`exact`: a time-space integer programme whose network is refined until its bound meets a real plan.

A copy of a leg stands for leaving at any time from `early` to `late`, and is given the best of both ends: it costs and
lands as if it left at `early`, but needs no aircraft until `late`. A leg's copies cover all time, so the network's
optimum is a true bound, and no cap on delays is needed. A copy with `early == late` is a real flight.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.jit import lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.programmes import Programme, load
from homebound.solvers.recovery.arrays import Network, Records, first_departure, records
from homebound.solvers.recovery.problem import CANCELLED, NEVER, NoPlanError, Plan, Problem
from homebound.solvers.recovery.rotations import schedule
from homebound.solvers.recovery.search import hand_back, vns
from homebound.solvers.result import Result, metered

_COPY = records("leg pool early late")
# Where a leg's first copies begin, in minutes after its earliest departure.
_FIRST_CUTS = np.array([0, 1, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 300, 600])
_PARTS = 4
# Shares of a limit in seconds.
_FIRST_PLAN_SHARE = 0.3
_HAND_BACK_SHARE = 0.05
# Beyond this, giving every aircraft copies of its own takes more memory than a laptop can spare.
_MOST_COPIES = 400_000
# Handing a programme to the solver cannot be interrupted, so it has to be small for the time that is left.
_COPIES_PER_SECOND = 5_000
_IN_USE = 1e-6
_SPLIT_AHEAD = 400
_WIDEST_MINUTES = 300


@dataclass(frozen=True)
class _AircraftPools:
    """Aircraft that can stand in for one another, each pool being one commodity of the flow."""

    of_aircraft: Ints
    member: Ints
    # A row for each leg.
    may_fly: Bools


def _pool_aircraft(problem: Problem, net: Network, *, alone: bool = False) -> _AircraftPools:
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
    return _AircraftPools(of_aircraft, member, may_fly[problem.legs.trip])


def _time_step(problem: Problem) -> int:
    """The greatest step on which all the problem's times lie. Some best plan has its times on it too."""
    legs, fleet = problem.legs, problem.fleet
    spans = [time for span in (*problem.closures, *problem.limits, *problem.outages) for time in span[1:3]]
    arrays = legs.scheduled_departure, legs.flight_minutes, fleet.ready, fleet.turnaround_minutes
    return math.gcd(*spans, *(int(np.gcd.reduce(array, axis=None)) for array in arrays))


def _first_copies(net: Network, pools: _AircraftPools, step: int) -> Records:
    leg, pool = np.nonzero(pools.may_fly)
    nodes = net.nodes[len(net.aircraft) :][leg]
    whole = np.zeros(len(leg), _COPY)
    whole["leg"], whole["pool"], whole["early"] = leg, pool, nodes["earliest"]
    whole["late"] = np.where(nodes["latest"] < NEVER, nodes["latest"] // step * step, NEVER)
    return _cut(net, pools, step, whole, np.broadcast_to(_FIRST_CUTS, (len(leg), len(_FIRST_CUTS))))


def split(net: Network, pools: _AircraftPools, step: int, copies: Records, chosen: Bools) -> Records:
    """The copies, with each chosen one cut into its first moment and a few parts."""
    wide = copies[chosen]
    waited = wide["early"] - net.nodes["scheduled"][len(net.aircraft) + wide["leg"]]
    # A copy without an end is cut up to three times its delay, and the rest stays open.
    reach = np.minimum(wide["late"] + step - wide["early"], 2 * (waited + _PARTS * step))
    cuts = np.column_stack([np.full_like(reach, step), reach[:, None] * np.arange(_PARTS + 1) // _PARTS])
    return np.concatenate([copies[~chosen], _cut(net, pools, step, wide, np.sort(cuts, axis=1))])


def _separate(copies: Records, pools: _AircraftPools, alone: _AircraftPools) -> Records:
    """Each pool's copies, repeated for every aircraft in it."""
    pieces = []
    for aircraft, pool in enumerate(pools.of_aircraft):
        own = copies[(copies["pool"] == pool) & alone.may_fly[copies["leg"], aircraft]]
        own["pool"] = aircraft
        pieces.append(own)
    return np.concatenate(pieces)


def _cut(net: Network, pools: _AircraftPools, step: int, copies: Records, cuts: Ints) -> Records:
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


# The time-space programme over a set of copies: aircraft flow through airports, and every leg is covered.


class _TimeSpaceModel:
    """Builds programmes for one problem, and reads plans from their solutions.

    An aircraft in the middle of a trip is at a place of that trip's own, where nothing else can take it.
    """

    def __init__(self, problem: Problem, pools: _AircraftPools) -> None:
        self.problem, self.pools = problem, pools
        legs, first_legs = problem.legs, problem.first_legs
        airports = problem.fleet.turnaround_minutes.shape[1]
        self.places = airports + len(legs.trip)
        self.source = airports + np.arange(len(legs.trip))
        self.sink = self.source + 1
        free = first_legs[:-1][~problem.trips.under_way]
        self.source[free] = legs.origin[free]
        self.sink[first_legs[1:] - 1] = legs.destination[first_legs[1:] - 1]
        self.start = problem.fleet.place.copy()
        for aircraft, rotation in enumerate(problem.rotations):
            if rotation and problem.trips.under_way[rotation[0]]:
                self.start[aircraft] = self.source[first_legs[rotation[0]]]

    def programme(self, copies: Records) -> Programme:
        """The programme, whose first variables are the copies."""
        problem, legs = self.problem, self.problem.legs
        programme = Programme()
        flown = programme.variables(objective=self._costs(copies), whole=True)
        cover = programme.rows(np.ones(len(legs.trip)), 1)
        programme.add(cover[copies["leg"]], flown, 1)
        if problem.trips.cancel_cost is not None:
            cancelled = programme.variables(objective=problem.trips.cancel_cost)
            free = ~problem.trips.under_way[legs.trip]
            programme.add(cover[free], cancelled[legs.trip[free]], 1)
        self._limit_movements(programme, copies, flown)
        stays, stay_places, stay_times = self._meet_needs(programme)
        takers, times = np.concatenate([flown, stays]), np.concatenate([copies["late"], stay_times])
        places = np.concatenate([copies["pool"] * self.places + self.source[copies["leg"]], stay_places])
        self._conserve_aircraft(programme, copies, flown, takers, places, times)
        return programme

    def plan(self, flown: Records) -> Plan | None:
        """Hand the chosen copies to aircraft. None if they leave some leg without one, as wide copies can."""
        problem = self.problem
        plan = Plan(*np.full((3, len(problem.legs.trip)), CANCELLED))
        waiting: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for aircraft, pool in enumerate(self.pools.of_aircraft):
            waiting.setdefault((pool, self.start[aircraft]), []).append(
                (problem.fleet.ready[aircraft], aircraft)
            )
        flown = np.sort(flown, order="early")
        minutes, turned = self._flight_minutes(flown), self._ready(flown) - flown["early"]
        for (leg, pool, early, _), flight, busy in zip(flown.tolist(), minutes, turned, strict=True):
            here = waiting.get((pool, self.source[leg]))
            if not here:
                return None
            # Last in, first out leaves on the ground those that came soonest, as a need wants.
            ready, aircraft = max((entry for entry in here if entry[0] <= early), default=min(here))
            here.remove((ready, aircraft))
            departure = max(early, ready)
            plan.aircraft[leg], plan.departure[leg] = aircraft, departure
            plan.arrival[leg] = departure + flight
            waiting.setdefault((pool, self.sink[leg]), []).append((departure + busy, aircraft))
        return plan

    def _flight_minutes(self, copies: Records) -> Ints:
        speed_class = self.problem.fleet.speed_class[self.pools.member[copies["pool"]]]
        minutes: Ints = self.problem.legs.flight_minutes[copies["leg"], speed_class]
        return minutes

    def _ready(self, copies: Records) -> Ints:
        aircraft, place = self.pools.member[copies["pool"]], self.problem.legs.destination[copies["leg"]]
        landed = copies["early"] + self._flight_minutes(copies)
        ready: Ints = landed + self.problem.fleet.turnaround_minutes[aircraft, place]
        return ready

    def _costs(self, copies: Records) -> Ints:
        problem, legs, leg = self.problem, self.problem.legs, copies["leg"]
        printed = problem.trips.printed_aircraft[legs.trip[leg]]
        other_type = problem.fleet.type[printed] != problem.fleet.type[self.pools.member[copies["pool"]]]
        costs: Ints = legs.weight[leg] * (copies["early"] - legs.scheduled_departure[leg])
        costs += problem.swap_cost * (self.pools.of_aircraft[printed] != copies["pool"])
        costs += problem.type_swap_cost * other_type
        return costs

    def _limit_movements(self, programme: Programme, copies: Records, flown: Ints) -> None:
        """A copy counts against a limit only if it would at all of its times."""
        legs = self.problem.legs
        ends = (
            (legs.origin[copies["leg"]], 0),
            (legs.destination[copies["leg"]], self._flight_minutes(copies)),
        )
        for limit in self.problem.limits:
            row = programme.rows([0], limit.movements)
            for airport, after in ends:
                within = (copies["early"] + after >= limit.start) & (copies["late"] + after < limit.end)
                programme.add(row, flown[within & (airport == limit.airport)], 1)

    def _meet_needs(self, programme: Programme) -> tuple[Ints, Ints, Ints]:
        """Columns for aircraft that stay at an airport from a deadline on, with their places and times."""
        needs, member = self.problem.needs, self.pools.member
        rows = programme.rows([need.wanted for need in needs], np.inf)
        programme.add(
            rows, programme.variables(objective=np.full(len(needs), self.problem.shortfall_cost)), 1
        )
        deadlines = sorted({(need.airport, need.by) for need in needs})
        airport, by = np.repeat(np.array(deadlines, np.int64).reshape(-1, 2), len(member), axis=0).T
        pool = np.tile(np.arange(len(member)), len(deadlines))
        stays = programme.variables(objective=np.zeros(len(pool)))
        for row, need in zip(rows, needs, strict=True):
            counts = (airport == need.airport) & (by <= need.by) & np.isin(member[pool], need.aircraft)
            programme.add(row, stays[counts], 1)
        ready = by + self.problem.fleet.turnaround_minutes[member[pool], airport]
        return stays, pool * self.places + airport, np.minimum(ready, NEVER)

    def _conserve_aircraft(
        self, programme: Programme, copies: Records, flown: Ints, takers: Ints, places: Ints, times: Ints
    ) -> None:
        """A row for each run of arrivals followed by departures, at each place of each pool."""
        fleet = self.problem.fleet
        given = copies["pool"] * self.places + self.sink[copies["leg"]]
        place = np.concatenate([self.pools.of_aircraft * self.places + self.start, given, places])
        time = np.concatenate([fleet.ready, self._ready(copies), times])
        takes = np.arange(len(place)) >= len(fleet.ready) + len(copies)
        order = np.lexsort((takes, time, place))
        new_place = np.diff(place[order], prepend=-1) != 0
        opens = new_place | (np.diff(takes[order].astype(np.int8), prepend=0) < 0)
        node = np.empty(len(place), np.int64)
        node[order] = np.cumsum(opens) - 1
        supply = np.bincount(node[: len(fleet.ready)], minlength=int(opens.sum()))
        rows = programme.rows(supply, supply)
        programme.add(rows[node[takes]], takers, 1)
        programme.add(rows[node[~takes][len(fleet.ready) :]], flown, -1)
        on_ground = programme.variables(objective=np.zeros(len(rows)))
        programme.add(rows, on_ground, 1)
        carried = np.flatnonzero(~new_place[opens])
        programme.add(rows[carried], on_ground[carried - 1], -1)


def exact(
    problem: Problem, *, budget: Budget | None = None, seed: int = 0, start: Plan | None = None
) -> Result[Plan]:
    """The best plan with a proof; or, out of time, the best found with a true bound.

    The least cost is proved. The least number of swaps at that cost is not. Work counts programmes solved.
    """
    load("highs")
    meter = Meter(budget or Budget())
    first = vns(problem, seed=seed, start=start, most_seconds=_FIRST_PLAN_SHARE * meter.seconds_limit)
    meter.note(first.start_objective)
    proof = _Proof(problem, first.solution, meter)
    pools = _pool_aircraft(problem, proof.net)
    copies = proof.refine(pools, _first_copies(proof.net, pools, proof.step))
    # Pooled aircraft swap for nothing. If swaps have a price, the copies left are tried again without pools.
    fits = np.bincount(pools.of_aircraft)[copies["pool"]].sum() <= min(
        _MOST_COPIES, _COPIES_PER_SECOND * proof.seconds_left
    )
    if proof.is_open and problem.swap_cost > 0 and fits:
        alone = _pool_aircraft(problem, proof.net, alone=True)
        proof.refine(alone, _separate(copies, pools, alone))
    final = first
    if proof.objective < first.objective:
        final = hand_back(problem, proof.plan, seed=seed, most_seconds=meter.seconds_left)
    bound = min(proof.bound, final.objective)
    return metered(meter, final.solution, final.objective, bound=bound, optimal=bound == final.objective)


def _tempting(copies: Records, reduced_costs: Floats) -> Bools:
    """The wide copies that the next solution would most likely turn to: those that are cheap for their width."""
    width = np.minimum(copies["late"] - copies["early"], _WIDEST_MINUTES)
    wide = np.flatnonzero(width)
    tempting = np.zeros(len(copies), np.bool_)
    tempting[wide[np.argsort((reduced_costs[wide] + 1) / width[wide], kind="stable")[:_SPLIT_AHEAD]]] = True
    return tempting


class _Proof:
    """The best plan and the best bound so far."""

    def __init__(self, problem: Problem, plan: Plan, meter: Meter) -> None:
        timed = schedule(problem, plan)
        self.problem, self.meter, self.net, self.step = problem, meter, timed.net, _time_step(problem)
        self.plan, self.objective, self.bound = plan, timed.objective, timed.bound
        if self.objective < meter.trace[-1][1]:
            meter.note(self.objective)

    @property
    def seconds_left(self) -> float:
        return (1 - _HAND_BACK_SHARE) * self.meter.seconds_limit - self.meter.seconds

    @property
    def is_open(self) -> bool:
        return self.bound < self.objective and self.seconds_left > 0 and self.meter.work_left > 0

    def refine(self, pools: _AircraftPools, copies: Records) -> Records:
        """Solve, drop the copies that no better plan can use, split the wide ones in use, and go round again.

        The linear relaxation does as long as it leans on wide copies. Returns the copies that are left.
        """
        model, whole = _TimeSpaceModel(self.problem, pools), False
        while self.is_open:
            programme = model.programme(copies)
            if whole:
                answer = programme.solve(backend="gscip", seconds=self.seconds_left)
            else:
                answer = programme.solve_linear(backend="highs", seconds=self.seconds_left)
            self.meter.work += 1
            self.meter.iterations += 1
            slack = 1e-4 + 1e-9 * self.objective
            # Only copies that cannot beat the plan in hand are gone, so the bound holds up to its cost.
            self.bound = math.ceil(max(self.bound, min(self.objective, answer.bound - slack)))
            if answer.values is None:
                break
            values = answer.values[: len(copies)]
            used = values > _IN_USE
            integral = whole or bool((values[used] > 1 - _IN_USE).all())
            if integral:
                self._consider(model.plan(copies[values > 0.5]))
            wide = used & (copies["early"] < copies["late"])
            if not answer.finished or (integral and not wide.any()):
                break
            whole = not wide.any()
            if answer.reduced_costs is not None:
                reduced_costs = answer.reduced_costs[: len(copies)]
                keep = answer.bound + reduced_costs <= self.objective - 1 + 10 * slack
                copies, wide = copies[keep], wide[keep] | _tempting(copies[keep], reduced_costs[keep])
            copies = split(self.net, pools, self.step, copies, wide)
        return copies

    def _consider(self, plan: Plan | None) -> None:
        if plan is None:
            return
        with suppress(NoPlanError):
            timed = schedule(self.problem, plan)
            if timed.objective < self.objective:
                self.plan, self.objective = timed.plan(), timed.objective
                self.meter.note(self.objective)
