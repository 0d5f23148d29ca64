"""People on the slots' legs. Unlike in Appendix B, nobody leaves a transfer airport before reaching it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from homebound.solvers.air_service.model.goal import Term
from homebound.solvers.air_service.model.routes import Slot
from homebound.solvers.air_service.problem import Booking, Leg, Plan, Problem, Request


class _Node(NamedTuple):
    """People on a leg, told apart by their transfers and stops so far where those are limited."""

    slot: Slot
    transfers: int
    stops: int


# Flows by the node that they leave and the one that they enter. None is the origin, or the destination.
_Flows = dict[_Node | None, dict[_Node | None, Term]]


class Journeys:
    """Each request as a flow through legs, by staying aboard or by a connection."""

    def __init__(self, model: Any, problem: Problem, slots: list[Slot]) -> None:
        self._model, self._problem, self._slots = model, problem, slots
        self._links: dict[tuple[Slot, Slot], Term] = {}
        self._loads: dict[Slot, list[Term]] = defaultdict(list)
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

    def _boardings(self, request: Request, slots: list[Slot]) -> Iterator[tuple[_Node | None, Term]]:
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

    def _steps(self, request: Request, slots: list[Slot], node: _Node) -> Iterator[tuple[_Node | None, Term]]:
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

    def _link(self, inbound: Slot, onward: Slot) -> Term:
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


def _follows(slot: Slot, onward: Slot) -> bool:
    return (onward.aircraft, onward.position) == (slot.aircraft, slot.position + 1)


def _paths(flows: _Flows, value: Callable[[Term], int]) -> Iterator[tuple[int, list[Slot]]]:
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
