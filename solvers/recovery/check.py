"""A plain check of a plan against its problem. It shares no code with the methods."""

from collections.abc import Iterator
from itertools import pairwise

from homebound.solvers.recovery.problem import CANCELLED, Plan, Problem


def breaches(problem: Problem, plan: Plan) -> list[str]:
    """Every rule that the plan breaks, in words."""
    routes = _routes(problem, plan)
    found = [*_trip_breaches(problem, plan, routes), *_limit_breaches(problem, plan)]
    for aircraft, route in enumerate(routes):
        found += _route_breaches(problem, plan, aircraft, route)
        for leg in route:
            found += _leg_breaches(problem, plan, aircraft, leg)
    return found


def cost(problem: Problem, plan: Plan) -> int:
    """The objective, counted afresh."""
    legs, trips, types = problem.legs, problem.trips, problem.fleet.type
    total = problem.shortfall_cost * sum(shortfalls(problem, plan))
    for leg, aircraft in enumerate(plan.aircraft):
        printed = trips.printed_aircraft[legs.trip[leg]]
        if aircraft != CANCELLED:
            total += legs.weight[leg] * (plan.departure[leg] - legs.scheduled_departure[leg])
            total += problem.swap_cost * (aircraft != printed)
            total += problem.type_swap_cost * (types[aircraft] != types[printed])
    if trips.cancel_cost is not None:
        total += sum(trips.cancel_cost[trip] for trip in set(legs.trip[plan.aircraft == CANCELLED]))
    return int(total)


def shortfalls(problem: Problem, plan: Plan) -> list[int]:
    """How many aircraft each need goes without."""
    fleet = problem.fleet
    ends = []
    for aircraft, route in enumerate(_routes(problem, plan)):
        if route:
            ends.append((problem.legs.destination[route[-1]], plan.arrival[route[-1]]))
        else:
            place = fleet.place[aircraft]
            ends.append((place, fleet.ready[aircraft] - fleet.turnaround_minutes[aircraft, place]))
    met = [
        sum(ends[a][0] == need.airport and ends[a][1] <= need.by for a in need.aircraft)
        for need in problem.needs
    ]
    return [max(0, need.wanted - int(count)) for need, count in zip(problem.needs, met, strict=True)]


def _routes(problem: Problem, plan: Plan) -> list[list[int]]:
    routes: list[list[int]] = [[] for _ in problem.fleet.place]
    for leg in sorted(range(len(plan.aircraft)), key=lambda leg: plan.departure[leg]):
        if plan.aircraft[leg] != CANCELLED:
            routes[plan.aircraft[leg]].append(leg)
    return routes


def _trip_breaches(problem: Problem, plan: Plan, routes: list[list[int]]) -> Iterator[str]:
    legs_of: dict[int, list[int]] = {}
    for leg, trip in enumerate(problem.legs.trip):
        legs_of.setdefault(int(trip), []).append(leg)
    for trip, legs in legs_of.items():
        aircraft, under_way = plan.aircraft[legs[0]], problem.trips.under_way[trip]
        if any(plan.aircraft[leg] != aircraft for leg in legs):
            yield f"trip {trip} is split"
        elif aircraft == CANCELLED:
            if under_way or problem.trips.cancel_cost is None:
                yield f"trip {trip} may not be cancelled"
        else:
            at = routes[aircraft].index(legs[0])
            if routes[aircraft][at : at + len(legs)] != legs:
                yield f"trip {trip} is not flown in one piece"
            if not problem.trips.may_fly[trip, aircraft]:
                yield f"trip {trip} may not be flown by aircraft {aircraft}"
            if under_way and (at != 0 or problem.rotations[aircraft][:1] != (trip,)):
                yield f"trip {trip} is under way, but is not the next of its aircraft"


def _route_breaches(problem: Problem, plan: Plan, aircraft: int, route: list[int]) -> Iterator[str]:
    legs, fleet = problem.legs, problem.fleet
    if route and legs.origin[route[0]] != fleet.place[aircraft]:
        yield f"leg {route[0]} leaves from where aircraft {aircraft} is not"
    if route and plan.departure[route[0]] < fleet.ready[aircraft]:
        yield f"leg {route[0]} leaves before aircraft {aircraft} is ready"
    for before, leg in pairwise(route):
        if legs.origin[leg] != legs.destination[before]:
            yield f"leg {leg} leaves from where aircraft {aircraft} is not"
        if plan.departure[leg] - plan.arrival[before] < fleet.turnaround_minutes[aircraft, legs.origin[leg]]:
            yield f"leg {leg} cuts the turnaround short"


def _leg_breaches(problem: Problem, plan: Plan, aircraft: int, leg: int) -> Iterator[str]:
    legs, departure, arrival = problem.legs, plan.departure[leg], plan.arrival[leg]
    if departure < legs.scheduled_departure[leg]:
        yield f"leg {leg} leaves early"
    if departure > legs.latest_departure[leg] and not problem.trips.under_way[legs.trip[leg]]:
        yield f"leg {leg} leaves after its latest time"
    if arrival - departure != legs.flight_minutes[leg, problem.fleet.speed_class[aircraft]]:
        yield f"leg {leg} does not take its flight time"
    for airport, start, end, ground_stop in problem.closures:
        if airport == legs.origin[leg] and start <= departure < end:
            yield f"leg {leg} leaves a closed airport"
        if airport == legs.destination[leg] and start <= arrival < end:
            yield f"leg {leg} lands at a closed airport"
        if airport == legs.destination[leg] and ground_stop and start <= departure < end:
            yield f"leg {leg} leaves during a ground stop"
    for grounded, start, end in problem.outages:
        if grounded == aircraft and start <= departure < end:
            yield f"leg {leg} leaves while aircraft {aircraft} is out of service"


def _limit_breaches(problem: Problem, plan: Plan) -> Iterator[str]:
    flown = plan.aircraft != CANCELLED
    for airport, start, end, most in problem.limits:
        times = [
            *plan.departure[flown & (problem.legs.origin == airport)],
            *plan.arrival[flown & (problem.legs.destination == airport)],
        ]
        if sum(start <= time < end for time in times) > most:
            yield f"airport {airport} has more than {most} movements from {start} to {end}"
