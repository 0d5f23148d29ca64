"""The day without its clock: how often each aircraft flies each arc, and people flowing along the arcs.

This is the routing and flow part of Appendix B, with counts in place of its two copies of each airport.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from homebound.solvers.air_service.model.goal import Arcs, Term
from homebound.solvers.air_service.problem import Problem, Request

Arc = tuple[int, int]


def add_network(model: Any, problem: Problem, usable: Sequence[Sequence[Arc]]) -> tuple[Arcs, list[Term]]:
    """Returns the count of each arc flown, and the people carried of each request."""
    arcs = {}
    for k, choices in enumerate(usable):
        most = problem.most_legs(problem.fleet[k])
        flown = {arc: model.new_int_var(0, (most + 1) // 2, "") for arc in choices}
        _add_tour(model, problem, k, flown)
        arcs.update({(k, *arc): count for arc, count in flown.items()})
    fleets: dict[Arc, dict[int, Term]] = defaultdict(dict)
    for (k, origin, destination), count in arcs.items():
        fleets[origin, destination][k] = count
    loads: dict[Arc, list[Term]] = defaultdict(list)
    carried = [_add_flow(model, problem, request, fleets, loads) for request in problem.requests]
    for arc, people in loads.items():
        model.add(sum(people) <= sum(problem.fleet[k].seats * count for k, count in fleets[arc].items()))
    return arcs, carried


def _balance(flows: dict[Arc, Term]) -> dict[int, Term]:
    """For each airport, what leaves it less what reaches it."""
    terms = defaultdict(list)
    for (origin, destination), flow in flows.items():
        terms[origin].append(flow)
        terms[destination].append(-flow)
    return defaultdict(int, {airport: sum(parts) for airport, parts in terms.items()})


def _add_tour(model: Any, problem: Problem, k: int, flown: dict[Arc, Term]) -> None:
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
    fleets: dict[Arc, dict[int, Term]],
    loads: dict[Arc, list[Term]],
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
