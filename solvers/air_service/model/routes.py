"""Each aircraft's day as a row of slots, each of which may hold a timed leg."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from homebound.solvers.air_service.model.goal import Term
from homebound.solvers.air_service.model.network import Arc
from homebound.solvers.air_service.problem import Aircraft, Fixed, Problem

_FAR = 100_000
_STEPS_PER_NM = 1e5


@dataclass(frozen=True, eq=False)
class Slot:
    """`leaves` and `lands` hold a literal for each airport that the leg might start or end at."""

    aircraft: int
    position: int
    arcs: dict[Arc, Term]
    leaves: dict[int, Term]
    lands: dict[int, Term]
    used: Term
    departure: Term
    arrival: Term
    timed: bool


def add_routes(
    model: Any, problem: Problem, usable: Sequence[Sequence[Arc]], legs: Sequence[int]
) -> list[Slot]:
    """At most so many `legs` for each aircraft, on its `usable` arcs, under every rule for aircraft."""
    slots = []
    for k, aircraft in enumerate(problem.fleet):
        route: list[Slot] = []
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


def _slot(model: Any, problem: Problem, k: int, position: int, choices: list[Arc]) -> Slot:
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
            times = cp_model.Domain.from_intervals(
                [list(span) for span in problem.departures(aircraft, *arc)]
            )
            model.add_linear_expression_in_domain(departure, times).only_enforce_if(flown)
    return Slot(
        k, position, arcs, _ends(model, arcs, 0), _ends(model, arcs, 1), used, departure, arrival, timed
    )


def _ends(model: Any, arcs: dict[Arc, Term], side: int) -> dict[int, Term]:
    ends = {airport: model.new_bool_var("") for airport in sorted({arc[side] for arc in arcs})}
    for airport, literal in ends.items():
        model.add(literal == sum(flown for arc, flown in arcs.items() if arc[side] == airport))
    return ends


def _join(model: Any, problem: Problem, aircraft: Aircraft, route: list[Slot]) -> None:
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


def _limit_range(model: Any, problem: Problem, aircraft: Aircraft, route: list[Slot]) -> None:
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


def _limit_visits(model: Any, problem: Problem, aircraft: Aircraft, route: list[Slot]) -> None:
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


def _separate(model: Any, gap: int, movements: list[tuple[Slot, Term, dict[int, Term]]]) -> None:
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
