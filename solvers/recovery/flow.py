"""The time-space programme over a set of copies: aircraft flow through airports, and every leg is covered."""

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.recovery.copies import Pools
from homebound.solvers.recovery.network import Records
from homebound.solvers.recovery.problem import CANCELLED, NEVER, Plan, Problem
from homebound.solvers.recovery.programme import Programme


class Flow:
    """Builds programmes for one problem, and reads plans from their solutions.

    An aircraft in the middle of a trip is at a place of that trip's own, where nothing else can take it.
    """

    def __init__(self, problem: Problem, pools: Pools) -> None:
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
        """The programme, whose first columns are the copies."""
        problem, legs = self.problem, self.problem.legs
        programme = Programme()
        flown = programme.add_columns(self._costs(copies))
        cover = programme.add_rows(np.ones(len(legs.trip)), 1)
        programme.put(cover[copies["leg"]], flown, 1)
        if problem.trips.cancel_cost is not None:
            cancelled = programme.add_columns(problem.trips.cancel_cost)
            free = ~problem.trips.under_way[legs.trip]
            programme.put(cover[free], cancelled[legs.trip[free]], 1)
        self._limit_movements(programme, copies, flown)
        stays, stay_places, stay_times = self._meet_needs(programme)
        self._conserve_aircraft(
            programme,
            copies,
            flown,
            np.concatenate([flown, stays]),
            np.concatenate([copies["pool"] * self.places + self.source[copies["leg"]], stay_places]),
            np.concatenate([copies["late"], stay_times]),
        )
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
            plan.aircraft[leg], plan.departure[leg], plan.arrival[leg] = (
                aircraft,
                departure,
                departure + flight,
            )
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
            row = programme.add_rows([0], limit.movements)
            for airport, after in ends:
                within = (copies["early"] + after >= limit.start) & (copies["late"] + after < limit.end)
                programme.put(row, flown[within & (airport == limit.airport)], 1)

    def _meet_needs(self, programme: Programme) -> tuple[Ints, Ints, Ints]:
        """Columns for aircraft that stay at an airport from a deadline on, with their places and times."""
        needs, member = self.problem.needs, self.pools.member
        rows = programme.add_rows([need.wanted for need in needs], np.inf)
        programme.put(rows, programme.add_columns(np.full(len(needs), self.problem.shortfall_cost)), 1)
        deadlines = sorted({(need.airport, need.by) for need in needs})
        airport, by = np.repeat(np.array(deadlines, np.int64).reshape(-1, 2), len(member), axis=0).T
        pool = np.tile(np.arange(len(member)), len(deadlines))
        stays = programme.add_columns(np.zeros(len(pool)))
        for row, need in zip(rows, needs, strict=True):
            counts = (airport == need.airport) & (by <= need.by) & np.isin(member[pool], need.aircraft)
            programme.put(row, stays[counts], 1)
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
        rows = programme.add_rows(supply, supply)
        programme.put(rows[node[takes]], takers, 1)
        programme.put(rows[node[~takes][len(fleet.ready) :]], flown, -1)
        on_ground = programme.add_columns(np.zeros(len(rows)))
        programme.put(rows, on_ground, 1)
        carried = np.flatnonzero(~new_place[opens])
        programme.put(rows[carried], on_ground[carried - 1], -1)
