"""A day as a CP-SAT model: its objective, each aircraft's row of legs, and the people on them."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from homebound.solvers.air_service.problem import Aircraft, Booking, Fixed, Leg, Plan, Problem, Request
from homebound.solvers.programmes import cp_domain

# CP-SAT's variables and expressions, which come without types.
Term = Any
# How often each aircraft flies each arc, by (aircraft, origin, destination).
Arcs = Mapping[tuple[int, int, int], Term]
_STEPS_IN_DEAREST_LEG = 1e7
_STEPS_IN_A_COIN = 1e4
_Arc = tuple[int, int]
_FAR = 100_000
_STEPS_PER_NM = 1e5


class Goal:
    """Priorities first, then the allowance, then cost, as one whole number. Rounding down keeps a bound true."""

    def __init__(self, problem: Problem, allowance: int) -> None:
        self.problem, self.allowance = problem, allowance
        longest = float(problem.distance_nm[np.isfinite(problem.distance_nm)].max(initial=0.0))
        rate = max((aircraft.cost_per_nm * aircraft.weight for aircraft in problem.fleet), default=0.0)
        self.step = (longest * rate or 1.0) / _STEPS_IN_DEAREST_LEG
        legs = sum(problem.most_legs(aircraft) for aircraft in problem.fleet)
        self._per_excess = int(_STEPS_IN_DEAREST_LEG) * (legs + 1)
        self._per_priority = self._per_excess * (problem.people + 1)

    def impose(self, model: Any, arcs: Arcs, carried: Sequence[Term]) -> Term:
        """Add the cost cap to a model, and return its objective."""
        problem = self.problem
        if math.isfinite(problem.cost_cap):
            paid = sum(int(_STEPS_IN_A_COIN * self._cost(*arc)) * flown for arc, flown in arcs.items())
            model.add(paid <= min(int(_STEPS_IN_A_COIN * problem.cost_cap) + 1, 2**61))
        excess = model.new_int_var(0, problem.people, "")
        model.add(excess >= problem.people - sum(carried) - self.allowance)
        left = (r.priority * (r.people - people) for r, people in zip(problem.requests, carried, strict=True))
        cost = sum(self._steps(*arc) * flown for arc, flown in arcs.items())
        return self._per_priority * sum(left) + self._per_excess * excess + cost

    def value(self, plan: Plan) -> int:
        return self._shortfall(plan) + sum(self._steps(*leg[:3]) for leg in plan.legs)

    def cost_bound(self, bound: int, plan: Plan) -> float:
        """What a bound on the objective says of the cost of plans that leave no more behind than `plan`."""
        return max(0, bound - self._shortfall(plan)) * self.step

    def _shortfall(self, plan: Plan) -> int:
        left = plan.left_behind(self.problem)
        priority = sum(r.priority * people for r, people in zip(self.problem.requests, left, strict=True))
        return self._per_priority * priority + self._per_excess * max(0, sum(left) - self.allowance)

    def _cost(self, aircraft: int, origin: int, destination: int) -> float:
        return float(self.problem.distance_nm[origin, destination]) * self.problem.fleet[aircraft].cost_per_nm

    def _steps(self, aircraft: int, origin: int, destination: int) -> int:
        return int(
            self._cost(aircraft, origin, destination) * self.problem.fleet[aircraft].weight / self.step
        )


# The day without its clock: how often each aircraft flies each arc, and people flowing along the arcs.
#
# This is the routing and flow part of Appendix B, with counts in place of its two copies of each airport.


def add_network(model: Any, problem: Problem, usable: Sequence[Sequence[_Arc]]) -> tuple[Arcs, list[Term]]:
    """Returns the count of each arc flown, and the people carried of each request."""
    arcs = {}
    for k, choices in enumerate(usable):
        most = problem.most_legs(problem.fleet[k])
        flown = {arc: model.new_int_var(0, (most + 1) // 2, "") for arc in choices}
        _add_tour(model, problem, k, flown)
        arcs.update({(k, *arc): count for arc, count in flown.items()})
    fleets: dict[_Arc, dict[int, Term]] = defaultdict(dict)
    for (k, origin, destination), count in arcs.items():
        fleets[origin, destination][k] = count
    loads: dict[_Arc, list[Term]] = defaultdict(list)
    carried = [_add_flow(model, problem, request, fleets, loads) for request in problem.requests]
    for arc, people in loads.items():
        model.add(sum(people) <= sum(problem.fleet[k].seats * count for k, count in fleets[arc].items()))
    return arcs, carried


def _balance(flows: dict[_Arc, Term]) -> dict[int, Term]:
    """For each airport, what leaves it less what reaches it."""
    terms = defaultdict(list)
    for (origin, destination), flow in flows.items():
        terms[origin].append(flow)
        terms[destination].append(-flow)
    return defaultdict(int, {airport: sum(parts) for airport, parts in terms.items()})


def _add_tour(model: Any, problem: Problem, k: int, flown: dict[_Arc, Term]) -> None:
    aircraft = problem.fleet[k]
    most = problem.most_legs(aircraft)
    stops = [aircraft.start, *(leg.destination for leg in aircraft.fixed)]
    fixed = Counter(pairwise(stops))
    free = {arc: count - fixed[arc] for arc, count in flown.items()}
    for arc in fixed:
        model.add(free[arc] >= 0)
    model.add(sum(flown.values()) <= most)
    opens = max(aircraft.ready, problem.airports[stops[-1]].opens)
    hours = max(0, problem.airports[aircraft.end].closes - opens) + problem.ground_minutes(
        aircraft, aircraft.end
    )
    minutes = {a: problem.flight_minutes(aircraft, *a) + problem.ground_minutes(aircraft, a[1]) for a in free}
    model.add(sum(minutes[arc] * count for arc, count in free.items()) <= hours)
    # A token carried from the start to each landing rules out loops that the aircraft never gets to.
    tokens = {arc: model.new_int_var(0, most, "") for arc in free}
    landings = defaultdict(list)
    for arc, count in free.items():
        model.add(tokens[arc] <= most * count)
        landings[arc[1]].append(count)
    leaving, handed = _balance(free), _balance(tokens)
    for airport in range(len(problem.airports)):
        model.add(leaving[airport] == (airport == stops[-1]) - (airport == aircraft.end))
        if airport != stops[-1]:
            model.add(handed[airport] + sum(landings[airport]) == 0)


def _add_flow(
    model: Any,
    problem: Problem,
    request: Request,
    fleets: dict[_Arc, dict[int, Term]],
    loads: dict[_Arc, list[Term]],
) -> Term:
    people = request.people if request.origin != request.destination else 0
    carried, flows = model.new_int_var(0, people, ""), {}
    for arc, counts in fleets.items():
        if people and arc[0] != request.destination and arc[1] != request.origin:
            flows[arc] = model.new_int_var(0, people, "")
            loads[arc].append(flows[arc])
            allowed = (k for k in counts if request.pinned in (None, k))
            model.add(flows[arc] <= sum(min(people, problem.fleet[k].seats) * counts[k] for k in allowed))
    leaving = _balance(flows)
    for airport in range(len(problem.airports)):
        model.add(
            leaving[airport] == carried * ((airport == request.origin) - (airport == request.destination))
        )
    return carried


# Each aircraft's day as a row of slots, each of which may hold a timed leg.


@dataclass(frozen=True, eq=False)
class _Slot:
    """`leaves` and `lands` hold a literal for each airport that the leg might start or end at."""

    aircraft: int
    position: int
    arcs: dict[_Arc, Term]
    leaves: dict[int, Term]
    lands: dict[int, Term]
    used: Term
    departure: Term
    arrival: Term
    timed: bool


def add_routes(
    model: Any, problem: Problem, usable: Sequence[Sequence[_Arc]], legs: Sequence[int]
) -> list[_Slot]:
    """At most so many `legs` for each aircraft, on its `usable` arcs, under every rule for aircraft."""
    slots = []
    for k, aircraft in enumerate(problem.fleet):
        route: list[_Slot] = []
        for position in range(legs[k]):
            reached = route[-1].lands if route else {aircraft.start}
            arcs = [arc for arc in usable[k] if arc[0] in reached]
            route.append(_slot(model, problem, k, position, arcs))
        _join(model, problem, aircraft, route)
        _limit_range(model, problem, aircraft, route)
        _limit_visits(model, problem, aircraft, route)
        slots += route
    if problem.separation_minutes:
        _separate(model, problem.separation_minutes, [(slot, slot.departure, slot.leaves) for slot in slots])
        _separate(model, problem.separation_minutes, [(slot, slot.arrival, slot.lands) for slot in slots])
    return slots


def _slot(model: Any, problem: Problem, k: int, position: int, choices: list[_Arc]) -> _Slot:
    aircraft = problem.fleet[k]
    fixed = aircraft.fixed[position] if position < len(aircraft.fixed) else Fixed(-1)
    arcs = {arc: model.new_bool_var("") for arc in choices if fixed.destination in (-1, arc[1])}
    used = model.new_bool_var("")
    model.add(sum(arcs.values()) == used)
    if fixed.destination >= 0:
        model.add(used == 1)
    timed = fixed.departure is not None
    departure, arrival = model.new_int_var(-_FAR, _FAR, ""), model.new_int_var(-_FAR, _FAR, "")
    if timed:
        model.add(departure == fixed.departure)
        model.add(arrival == fixed.arrival)
    else:
        model.add(departure == 0).only_enforce_if(~used)
        model.add(
            arrival == departure + sum(problem.flight_minutes(aircraft, *a) * x for a, x in arcs.items())
        )
        for arc, flown in arcs.items():
            times = cp_domain(problem.departures(aircraft, *arc))
            model.add_linear_expression_in_domain(departure, times).only_enforce_if(flown)
    return _Slot(
        k, position, arcs, _ends(model, arcs, 0), _ends(model, arcs, 1), used, departure, arrival, timed
    )


def _ends(model: Any, arcs: dict[_Arc, Term], side: int) -> dict[int, Term]:
    ends = {airport: model.new_bool_var("") for airport in sorted({arc[side] for arc in arcs})}
    for airport, literal in ends.items():
        model.add(literal == sum(flown for arc, flown in arcs.items() if arc[side] == airport))
    return ends


def _join(model: Any, problem: Problem, aircraft: Aircraft, route: list[_Slot]) -> None:
    """Each leg starts where the last ended and after its turnaround, and only the last may end the day."""
    for slot, following in pairwise(route):
        for airport, landed in slot.lands.items():
            model.add(following.leaves.get(airport, 0) <= landed)
            if airport != aircraft.end:
                model.add(following.leaves.get(airport, 0) == landed)
        if not following.timed:
            ground = sum(problem.ground_minutes(aircraft, a) * landed for a, landed in slot.lands.items())
            model.add(following.departure >= slot.arrival + ground).only_enforce_if(following.used)
    if route:
        model.add(route[-1].lands.get(aircraft.end, 0) == route[-1].used)
        model.add(route[0].used >= int(aircraft.start != aircraft.end))


def _limit_range(model: Any, problem: Problem, aircraft: Aircraft, route: list[_Slot]) -> None:
    longest = sum(max((problem.distance_nm[arc] for arc in slot.arcs), default=0.0) for slot in route)
    if aircraft.used_range_nm + longest <= aircraft.range_nm:
        return
    before: Term = int(aircraft.used_range_nm * _STEPS_PER_NM)
    for slot in route:
        flown = sum(int(problem.distance_nm[arc] * _STEPS_PER_NM) * x for arc, x in slot.arcs.items())
        most = aircraft.used_range_nm + longest if slot.timed else aircraft.range_nm
        since_fuel = model.new_int_var(0, int(most * _STEPS_PER_NM) + 1, "")
        model.add(since_fuel >= flown)
        for airport, leaves in slot.leaves.items():
            if not problem.can_refuel(aircraft, airport):
                model.add(since_fuel >= before + flown).only_enforce_if(leaves)
        before = since_fuel


def _limit_visits(model: Any, problem: Problem, aircraft: Aircraft, route: list[_Slot]) -> None:
    if len(route) <= len(aircraft.fixed):
        return
    landings, arcs = defaultdict(list), defaultdict(list)
    for slot in route:
        for arc, flown in slot.arcs.items():
            landings[arc[1]].append(flown)
            arcs[arc].append(flown)
    if aircraft.max_trips is not None:
        made = sum(leg.destination == aircraft.base for leg in aircraft.fixed)
        model.add(sum(landings[aircraft.base]) <= max(aircraft.max_trips, made))
    if problem.limit_route_shape:
        limits = [sum(flown) <= 2 for flown in landings.values()]
        limits += [sum(flown) <= 1 for arc, flown in arcs.items() if aircraft.base not in arc]
        for limit in limits:
            model.add(limit).only_enforce_if(route[len(aircraft.fixed)].used)


def _separate(model: Any, gap: int, movements: list[tuple[_Slot, Term, dict[int, Term]]]) -> None:
    """Keep movements apart at each airport. Two with fixed times may be too close, and are not compared."""
    free: dict[int, list[Term]] = defaultdict(list)
    timed: dict[int, list[Term]] = defaultdict(list)
    for slot, time, airports in movements:
        for airport, there in airports.items():
            interval = model.new_optional_fixed_size_interval_var(time, gap, there, "")
            (timed if slot.timed else free)[airport].append(interval)
    for airport, intervals in free.items():
        model.add_no_overlap(intervals)
        for interval in timed[airport]:
            model.add_no_overlap([*intervals, interval])


# People on the slots' legs. Unlike in Appendix B, nobody leaves a transfer airport before reaching it.


class _Node(NamedTuple):
    """People on a leg, told apart by their transfers and stops so far where those are limited."""

    slot: _Slot
    transfers: int
    stops: int


# Flows by the node that they leave and the one that they enter. None is the origin, or the destination.
_Flows = dict[_Node | None, dict[_Node | None, Term]]


class Journeys:
    """Each request as a flow through legs, by staying aboard or by a connection."""

    def __init__(self, model: Any, problem: Problem, slots: list[_Slot]) -> None:
        self._model, self._problem, self._slots = model, problem, slots
        self._links: dict[tuple[_Slot, _Slot], Term] = {}
        self._loads: dict[_Slot, list[Term]] = defaultdict(list)
        self._discomforts: list[Term] = []
        self._flows = [self._add_request(request) for request in problem.requests]
        for slot, people in self._loads.items():
            model.add(sum(people) <= problem.fleet[slot.aircraft].seats * slot.used)
        self.carried = [sum(flows[None].values()) for flows in self._flows]
        # Each stop counts one, and each transfer three.
        self.discomfort = sum(self._discomforts)

    def read(self, value: Callable[[Term], int]) -> Plan:
        """The plan that a solver's values stand for."""
        legs: list[Leg] = []
        numbers = {}
        for slot in self._slots:
            for arc, flown in slot.arcs.items():
                if value(flown):
                    numbers[slot] = len(legs)
                    legs.append(Leg(slot.aircraft, *arc, value(slot.departure), value(slot.arrival)))
        bookings = [
            Booking(request, people, tuple(numbers[slot] for slot in path))
            for request, flows in enumerate(self._flows)
            for people, path in _paths(flows, value)
        ]
        return Plan(tuple(legs), tuple(bookings))

    def _add_request(self, request: Request) -> _Flows:
        flows: _Flows = defaultdict(dict)
        if not request.people or request.origin == request.destination:
            return flows
        slots = [slot for slot in self._slots if request.pinned in (None, slot.aircraft)]
        inflows: dict[_Node, list[Term]] = defaultdict(list)
        pending: list[_Node | None] = [None]
        for node in pending:
            for onward, literal in (
                self._steps(request, slots, node) if node else self._boardings(request, slots)
            ):
                flow = flows[node][onward] = self._model.new_int_var(0, request.people, "")
                self._model.add(flow == 0).only_enforce_if(~literal)
                if onward:
                    pending += [] if onward in inflows else [onward]
                    inflows[onward].append(flow)
                if node and onward:
                    self._discomforts.append(flow * (1 if _follows(node.slot, onward.slot) else 3))
        self._model.add(sum(flows[None].values()) <= request.people)
        for node, people in inflows.items():
            self._model.add(sum(people) == sum(flows[node].values()))
            self._loads[node.slot] += people
            for astray in (node.slot.leaves.get(request.destination), node.slot.lands.get(request.origin)):
                if astray is not None:
                    self._model.add(sum(people) == 0).only_enforce_if(astray)
        return flows

    def _boardings(self, request: Request, slots: list[_Slot]) -> Iterator[tuple[_Node | None, Term]]:
        for slot in slots:
            seated = request.aboard == (slot.aircraft, slot.position)
            moved = request.aboard is not None and not seated
            barred = moved and (
                request.max_transfers == 0 or not self._problem.airports[request.origin].transfers
            )
            if request.origin in slot.leaves and not barred:
                window = (-(2**30) if seated else request.pickup_from, request.pickup_until)
                literal = self._within(slot.leaves[request.origin], slot.departure, *window)
                yield _Node(slot, int(moved and request.max_transfers is not None), 0), literal

    def _steps(
        self, request: Request, slots: list[_Slot], node: _Node
    ) -> Iterator[tuple[_Node | None, Term]]:
        slot = node.slot
        if request.destination in slot.lands:
            window = (request.dropoff_from, request.dropoff_until)
            yield None, self._within(slot.lands[request.destination], slot.arrival, *window)
        # A limit that no journey could reach is not worth counting towards.
        stops = node.stops + (request.max_stops is not None and request.max_stops < len(slots))
        changes = node.transfers + (request.max_transfers is not None and request.max_transfers < len(slots))
        if request.max_stops is not None and stops > request.max_stops:
            return
        for onward in slots:
            if _follows(slot, onward):
                yield _Node(onward, node.transfers, stops), onward.used
            elif request.max_transfers is None or changes <= request.max_transfers:
                link = self._link(slot, onward)
                if link is not None:
                    yield _Node(onward, changes, stops), link

    def _within(self, there: Term, time: Term, earliest: int, latest: int) -> Term:
        literal = self._model.new_bool_var("")
        self._model.add_implication(literal, there)
        self._model.add(time >= earliest).only_enforce_if(literal)
        self._model.add(time <= latest).only_enforce_if(literal)
        return literal

    def _link(self, inbound: _Slot, onward: _Slot) -> Term:
        """A literal that makes two legs connect, or None if they never could."""
        if (inbound, onward) not in self._links:
            places = [a for a in inbound.lands if a in onward.leaves and self._problem.airports[a].transfers]
            link = None
            if places and (inbound.aircraft != onward.aircraft or inbound.position < onward.position):
                model, link = self._model, self._model.new_bool_var("")
                model.add_bool_or([inbound.lands[airport] for airport in places]).only_enforce_if(link)
                for airport in places:
                    model.add_bool_or([~link, ~inbound.lands[airport], onward.leaves[airport]])
                ready = inbound.arrival + self._problem.transfer_minutes
                model.add(onward.departure >= ready).only_enforce_if(link)
            self._links[inbound, onward] = link
        return self._links[inbound, onward]


def _follows(slot: _Slot, onward: _Slot) -> bool:
    return (onward.aircraft, onward.position) == (slot.aircraft, slot.position + 1)


def _paths(flows: _Flows, value: Callable[[Term], int]) -> Iterator[tuple[int, list[_Slot]]]:
    """Split a flow into journeys. Time only runs forward, so it has no circles."""
    left = {node: {onward: value(flow) for onward, flow in steps.items()} for node, steps in flows.items()}
    while any(left.get(None, {}).values()):
        steps: list[tuple[_Node | None, _Node | None]] = []
        node = None
        while node or not steps:
            onward = next(onward for onward, people in left[node].items() if people)
            steps.append((node, onward))
            node = onward
        people = min(left[node][onward] for node, onward in steps)
        for node, onward in steps:
            left[node][onward] -= people
        yield people, [onward.slot for _, onward in steps if onward]
