"""The least that a day must hold: each aircraft's fixed legs, and its way from there to where it ends."""

import heapq
import math
from dataclasses import replace

from homebound.solvers.air_service.problem import Aircraft, Leg, Plan, Problem


def bare_plan(problem: Problem) -> Plan:
    """A plan that carries nobody. An aircraft that cannot reach its end stays where its fixed legs do."""
    routes = [_timed_legs(problem, number) for number in range(len(problem.fleet))]
    for number, aircraft in enumerate(problem.fleet):
        route = routes[number]
        for fixed in aircraft.fixed[len(route) :]:
            here, ready = _stands(problem, aircraft, route)
            taken = [leg for other in routes for leg in other]
            leg = _first_leg(problem, number, here, fixed.destination, ready, taken)
            minutes = problem.flight_minutes(aircraft, here, fixed.destination)
            route.append(leg or Leg(number, here, fixed.destination, ready, ready + minutes))
        route += _way_to_end(problem, number, route, [leg for other in routes for leg in other])
    return Plan(tuple(leg for route in routes for leg in route))


def within_reach(problem: Problem) -> Problem:
    """The same day, asking nothing of the fleet that closures and fixed legs have made impossible.

    An aircraft that cannot get to its end finishes where it stands; it may fly from there and back
    only if it can refuel there. The cost cap rises to the cost of what must be flown.
    """
    bare = bare_plan(problem)
    fleet = []
    for number, aircraft in enumerate(problem.fleet):
        here, _ = _stands(problem, aircraft, bare.route(number))
        if here != aircraft.end:
            legs = aircraft.max_legs if problem.can_refuel(aircraft, here) else 0
            aircraft = replace(aircraft, ends_at=here, max_legs=legs)
        fleet.append(aircraft)
    return replace(problem, fleet=tuple(fleet), cost_cap=max(problem.cost_cap, bare.cost(problem)))


def salvage(problem: Problem, old: Plan) -> Plan:
    """The routes of a plan for another day, or made before some news, less the stops that no longer fit."""
    bare = bare_plan(problem)
    routes = [bare.route(number) for number in range(len(problem.fleet))]
    for number, aircraft in enumerate(problem.fleet):
        route = routes[number][: len(aircraft.fixed)]
        others = [leg for other in routes for leg in other if leg.aircraft != number]
        for stop in [leg.destination for leg in old.route(number)[len(route) :]]:
            leg = _next_leg(problem, number, route, stop, others)
            rest = _way_to_end(problem, number, [*route, leg], others) if leg else []
            if leg and (rest or stop == aircraft.end):
                route.append(leg)
                routes[number] = route + rest
    return Plan(tuple(leg for route in routes for leg in route))


def _first_leg(
    problem: Problem, aircraft: int, origin: int, destination: int, ready: int, taken: list[Leg]
) -> Leg | None:
    """The earliest such leg from `ready` that finds both airports open, and clear of the legs `taken`."""
    minutes = problem.flight_minutes(problem.fleet[aircraft], origin, destination)
    busy = [leg.departure for leg in taken if leg.origin == origin]
    busy += [leg.arrival - minutes for leg in taken if leg.destination == destination]
    for first, last in problem.departures(problem.fleet[aircraft], origin, destination):
        departure = max(first, ready)
        for minute in sorted(busy):
            if abs(departure - minute) < problem.separation_minutes:
                departure = minute + problem.separation_minutes
        if departure <= last:
            return Leg(aircraft, origin, destination, departure, departure + minutes)
    return None


def _timed_legs(problem: Problem, number: int) -> list[Leg]:
    legs, here = [], problem.fleet[number].start
    for destination, departure, arrival in problem.fleet[number].fixed:
        if departure is None or arrival is None:
            break
        legs.append(Leg(number, here, destination, departure, arrival))
        here = destination
    return legs


def _stands(problem: Problem, aircraft: Aircraft, route: list[Leg]) -> tuple[int, int]:
    """Where the aircraft is after `route`, and when it can leave."""
    if not route:
        return aircraft.start, aircraft.ready
    here = route[-1].destination
    return here, max(aircraft.ready, route[-1].arrival + problem.ground_minutes(aircraft, here))


def _next_leg(problem: Problem, number: int, route: list[Leg], there: int, others: list[Leg]) -> Leg | None:
    """The earliest leg on from `route`, if runway, range and the limits on legs and trips allow one."""
    aircraft = problem.fleet[number]
    here, ready = _stands(problem, aircraft, route)
    used_nm = aircraft.used_range_nm
    for origin, destination in [*(leg[1:3] for leg in route), (here, there)]:
        used_nm = 0.0 if problem.can_refuel(aircraft, origin) else used_nm
        used_nm += problem.distance_nm[origin, destination]
    if (
        there == here
        or math.isinf(used_nm)
        or used_nm > aircraft.range_nm
        or not problem.can_land(aircraft, there)
    ):
        return None
    if aircraft.max_legs is not None and len(route) >= aircraft.max_legs:
        return None
    trips = sum(leg.destination == aircraft.base for leg in route)
    if there == aircraft.base and aircraft.max_trips is not None and trips >= aircraft.max_trips:
        return None
    return _first_leg(problem, number, here, there, ready, [*others, *route])


def _way_to_end(problem: Problem, number: int, route: list[Leg], others: list[Leg]) -> list[Leg]:
    """The shortest way on from `route`, by fuel stops if need be. Empty if there is none, or no need."""
    aircraft = problem.fleet[number]
    useful = [n for n in range(len(problem.airports)) if n == aircraft.end or problem.can_refuel(aircraft, n)]
    queue: list[tuple[float, list[Leg]]] = [(0.0, route)]
    soonest: dict[int, int] = {}
    while queue:
        flown_nm, legs = heapq.heappop(queue)
        here, ready = _stands(problem, aircraft, legs)
        if here == aircraft.end:
            return legs[len(route) :]
        if ready < soonest.get(here, ready + 1):
            soonest[here] = ready
            for there in useful:
                if onward := _next_leg(problem, number, legs, there, others):
                    heapq.heappush(queue, (flown_nm + problem.distance_nm[here, there], [*legs, onward]))
    return []
