"""A plain check of a plan against every rule of its day. It shares no logic with the solvers."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from homebound.solvers.air_service.problem import Aircraft, Booking, Leg, Plan, Problem


def breaches(problem: Problem, plan: Plan) -> list[str]:
    """Every rule that `plan` breaks, in words. Legs with fixed times are history, and are taken as given."""
    found: list[str] = []
    history = set()
    for number, aircraft in enumerate(problem.fleet):
        route = [leg for leg in plan.legs if leg.aircraft == number]
        history |= {
            leg for leg, fixed in zip(route, aircraft.fixed, strict=False) if fixed.departure is not None
        }
        own = [*_route(problem, aircraft, route), *_legs(problem, aircraft, route, history)]
        if problem.limit_route_shape and len(route) > len(aircraft.fixed):
            own += _shape(problem, aircraft, route)
        found += [f"{aircraft.name} {breach}" for breach in own]
    found += _separation(problem, plan, history)
    for booking in plan.bookings:
        name = problem.requests[booking.request].name
        found += [f"request {name} {breach}" for breach in _journey(problem, plan, booking)]
    found += _counts(problem, plan)
    cost = sum(
        problem.distance_nm[leg.origin, leg.destination] * problem.fleet[leg.aircraft].cost_per_nm
        for leg in plan.legs
    )
    if cost > problem.cost_cap + 0.01:
        found.append(f"the plan costs {cost:,.1f}, over the cap of {problem.cost_cap:,.1f}")
    return list(dict.fromkeys(found))


def _route(problem: Problem, aircraft: Aircraft, route: list[Leg]) -> Iterator[str]:
    names = [airport.name for airport in problem.airports]
    place = aircraft.start
    for leg in route:
        if leg.origin != place:
            yield f"leaves {names[leg.origin]} while it is at {names[place]}"
        place = leg.destination
    if place != aircraft.end:
        yield f"ends the day at {names[place]}, not at {names[aircraft.end]}"
    if aircraft.max_legs is not None and len(route) > max(aircraft.max_legs, len(aircraft.fixed)):
        yield f"flies {len(route)} legs, over the limit of {aircraft.max_legs}"
    trips = [number for number, leg in enumerate(route) if leg.destination == aircraft.base]
    if (
        aircraft.max_trips is not None
        and len(trips) > aircraft.max_trips
        and trips[-1] >= len(aircraft.fixed)
    ):
        yield f"makes {len(trips)} trips, over the limit of {aircraft.max_trips}"
    if len(route) < len(aircraft.fixed):
        yield "drops a fixed leg"
    for leg, fixed in zip(route, aircraft.fixed, strict=False):
        retimed = fixed.departure is not None and (leg.departure, leg.arrival) != fixed[1:]
        if leg.destination != fixed.destination or retimed:
            yield f"changes its fixed leg to {names[fixed.destination]}"


def _legs(problem: Problem, aircraft: Aircraft, route: list[Leg], history: set[Leg]) -> Iterator[str]:
    used_nm, landed, clock = aircraft.used_range_nm, None, problem.clock
    for leg in route:
        origin, destination = problem.airports[leg.origin], problem.airports[leg.destination]
        nm = float(problem.distance_nm[leg.origin, leg.destination])
        used_nm = nm + (0.0 if origin.fuel or leg.origin == aircraft.base else used_nm)
        ground = aircraft.turnaround_minutes if origin.ground_minutes is None else origin.ground_minutes
        ready = aircraft.ready if landed is None else max(aircraft.ready, landed + ground)
        landed = leg.arrival
        if leg in history:
            continue
        if leg.origin == leg.destination or math.isinf(nm):
            yield f"flies from {origin.name} to {destination.name}, which is no route"
            continue
        if used_nm > aircraft.range_nm + 1e-3:
            yield f"reaches {destination.name} {used_nm:.0f} nm after fuel, with a range of {aircraft.range_nm:g}"
        if destination.runway_m < aircraft.runway_m:
            yield f"needs {aircraft.runway_m:g} m of runway, and {destination.name} has {destination.runway_m:g}"
        if leg.departure < ready:
            yield f"leaves {origin.name} at {clock(leg.departure)}, before it is ready at {clock(ready)}"
        if any(since <= leg.departure < until for since, until in aircraft.grounded):
            yield f"leaves {origin.name} at {clock(leg.departure)}, when it is out of service"
        if problem.ground_stop and any(since <= leg.departure < until for since, until in destination.closed):
            yield f"sets out for {destination.name} at {clock(leg.departure)}, during a ground stop"
        needed = problem.given_minutes.get((leg.origin, leg.destination), nm / aircraft.speed_kt * 60)
        if leg.arrival - leg.departure < needed - 1e-6:
            yield f"cannot fly from {origin.name} to {destination.name} in {leg.arrival - leg.departure} minutes"
        for airport, minute, verb in (
            (origin, leg.departure, "leaves"),
            (destination, leg.arrival, "reaches"),
        ):
            shut = any(since <= minute < until for since, until in airport.closed)
            if shut or not airport.opens <= minute <= airport.closes:
                yield f"{verb} {airport.name} at {clock(minute)}, when it is closed"


def _shape(problem: Problem, aircraft: Aircraft, route: list[Leg]) -> Iterator[str]:
    for airport, visits in Counter(leg.destination for leg in route).items():
        if visits > 2:
            yield f"lands at {problem.airports[airport].name} {visits} times"
    for arc, times in Counter((leg.origin, leg.destination) for leg in route).items():
        if times > 1 and aircraft.base not in arc:
            yield f"flies from {problem.airports[arc[0]].name} to {problem.airports[arc[1]].name} twice"


def _separation(problem: Problem, plan: Plan, history: set[Leg]) -> Iterator[str]:
    movements, clock = defaultdict(list), problem.clock
    for leg in plan.legs:
        movements["take-offs", leg.origin].append((leg.departure, leg in history))
        movements["landings", leg.destination].append((leg.arrival, leg in history))
    for (kind, airport), times in movements.items():
        for (first, first_given), (second, second_given) in pairwise(sorted(times)):
            if second - first < problem.separation_minutes and not (first_given and second_given):
                name = problem.airports[airport].name
                yield f"{kind} at {name} at {clock(first)} and {clock(second)} are too close"


def _journey(problem: Problem, plan: Plan, booking: Booking) -> Iterator[str]:
    request, clock = problem.requests[booking.request], problem.clock
    if booking.people < 1 or not booking.legs:
        yield "has an empty booking"
        return
    legs = [plan.legs[number] for number in booking.legs]
    seats = [(leg.aircraft, plan.route(leg.aircraft).index(leg)) for leg in legs]
    calls = [leg.destination for leg in legs[:-1]]
    joined = all(first.destination == second.origin for first, second in pairwise(legs))
    if not joined or (legs[0].origin, legs[-1].destination) != (request.origin, request.destination):
        yield "has legs that do not lead from its origin to its destination"
    if request.origin in calls or request.destination in calls:
        yield "passes through its own origin or destination"
    seated = seats[0] == request.aboard
    if legs[0].departure > request.pickup_until or (legs[0].departure < request.pickup_from and not seated):
        yield f"is picked up at {clock(legs[0].departure)}, outside its window"
    if not request.dropoff_from <= legs[-1].arrival <= request.dropoff_until:
        yield f"is dropped off at {clock(legs[-1].arrival)}, outside its window"
    if request.pinned is not None and any(leg.aircraft != request.pinned for leg in legs):
        yield f"is pinned to {problem.fleet[request.pinned].name} and flies on another aircraft"
    if request.max_stops is not None and len(calls) > request.max_stops:
        yield f"makes {len(calls)} stops, over the limit of {request.max_stops}"
    changes = [request.origin] if request.aboard is not None and not seated else []
    for step, (first, second) in enumerate(pairwise(legs)):
        if seats[step + 1] != (seats[step][0], seats[step][1] + 1):
            changes.append(second.origin)
            if second.departure < first.arrival + problem.transfer_minutes:
                yield f"misses its connection at {problem.airports[second.origin].name}"
    for airport in changes:
        if not problem.airports[airport].transfers:
            yield f"transfers at {problem.airports[airport].name}, where that is not allowed"
    if request.max_transfers is not None and len(changes) > request.max_transfers:
        yield f"makes {len(changes)} transfers, over the limit of {request.max_transfers}"


def _counts(problem: Problem, plan: Plan) -> Iterator[str]:
    carried: Counter[int] = Counter()
    onboard: Counter[int] = Counter()
    for booking in plan.bookings:
        carried[booking.request] += booking.people
        onboard.update(dict.fromkeys(booking.legs, booking.people))
    for number, people in carried.items():
        request = problem.requests[number]
        if people > request.people:
            yield f"request {request.name} is for {request.people} people, and {people} are booked"
    for number, people in onboard.items():
        leg = plan.legs[number]
        aircraft = problem.fleet[leg.aircraft]
        if people > aircraft.seats:
            origin = problem.airports[leg.origin].name
            yield f"{aircraft.name} leaves {origin} with {people} people in {aircraft.seats} seats"
