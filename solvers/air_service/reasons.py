"""Why a request cannot be served, even with the whole fleet to itself.

Each test relaxes the day's rules, so a reason given is certain; a request without one may still not fit.
"""

import math

import numpy as np

from homebound.solvers.air_service.problem import Aircraft, Airport, Problem, Request
from homebound.solvers.arrays import Bools, Floats


def unservable(problem: Problem) -> dict[int, str]:
    """The requests that no plan can carry, each with the reason."""
    arcs = [flyable_arcs(problem, aircraft) for aircraft in problem.fleet]
    minutes = [_least_minutes(problem, plane, arcs[number]) for number, plane in enumerate(problem.fleet)]
    reasons = {}
    for number, request in enumerate(problem.requests):
        reason = _reason(problem, request, minutes) if request.people else None
        if reason:
            reasons[number] = reason
    return reasons


def flyable_arcs(problem: Problem, aircraft: Aircraft) -> Bools:
    """The arcs that runways and range might allow the aircraft, and those of its fixed legs."""
    places = range(len(problem.airports))
    lands = np.array([problem.can_land(aircraft, airport) for airport in places], dtype=bool)
    fuel = np.array([problem.can_refuel(aircraft, airport) for airport in places], dtype=bool) & lands
    last = aircraft.fixed[-1].destination if aircraft.fixed else aircraft.start
    source, sink = fuel.copy(), fuel.copy()
    source[last] = sink[aircraft.end] = True
    direct = np.where(np.eye(len(lands), dtype=bool), 0.0, problem.distance_nm)
    # Where arcs are forbidden, the way from fuel may be a chain.
    shortest = _closure(direct) if np.isinf(direct).any() else direct
    tank = shortest[source].min(axis=0)[:, None] + direct + shortest[:, sink].min(axis=1)[None, :]
    arcs: Bools = np.isfinite(tank) & (tank <= aircraft.range_nm + 1e-6) & lands[None, :]
    np.fill_diagonal(arcs, False)
    if aircraft.max_legs is not None and aircraft.max_legs <= len(aircraft.fixed):
        arcs[:] = False
    here = aircraft.start
    for fixed in aircraft.fixed:
        arcs[here, fixed.destination] = True
        here = fixed.destination
    return arcs


def _closure(direct: Floats) -> Floats:
    shortest = direct.copy()
    for via in range(len(shortest)):
        np.minimum(shortest, shortest[:, via, None] + shortest[None, via, :], out=shortest)
    return shortest


def _least_minutes(problem: Problem, aircraft: Aircraft, arcs: Bools) -> Floats:
    """From take-off to take-off: the least time between airports, each leg with its turnaround."""
    ground = np.array([problem.ground_minutes(aircraft, airport) for airport in range(len(arcs))])
    direct = np.where(arcs, problem.all_flight_minutes(aircraft) + ground[None, :], np.inf)
    np.fill_diagonal(direct, 0.0)
    return _closure(direct)


def _reason(problem: Problem, request: Request, minutes: list[Floats]) -> str | None:
    if request.origin == request.destination:
        return "its origin and destination are the same"
    numbers = range(len(problem.fleet)) if request.pinned is None else [request.pinned]
    numbers = [number for number in numbers if problem.fleet[number].seats > 0]
    who = (
        "no aircraft"
        if request.pinned is None
        else f"it is pinned to {problem.fleet[request.pinned].name}, and no such aircraft"
    )
    if not numbers:
        return f"{who} has seats"
    # Fixed legs need keep no rule, so nothing is certain for a request that they might carry.
    calls = {place for n in numbers for place in _fixed_calls(problem.fleet[n])}
    for airport in (request.origin, request.destination):
        reason = None if airport in calls else _airport_reason(problem, airport, numbers, minutes)
        if reason:
            return f"{who} {reason}"
    if any(problem.fleet[number].fixed for number in numbers):
        return (
            "its last pickup time has passed"
            if request.pickup_until < request.pickup_from and not request.aboard
            else None
        )
    return _journey_reason(problem, request, numbers, minutes, who)


def _fixed_calls(aircraft: Aircraft) -> list[int]:
    return [aircraft.start, *(leg.destination for leg in aircraft.fixed)] if aircraft.fixed else []


def _airport_reason(problem: Problem, airport: int, numbers: list[int], minutes: list[Floats]) -> str | None:
    place = problem.airports[airport]
    fleet = [(problem.fleet[number], minutes[number]) for number in numbers]
    fleet = [
        (plane, least) for plane, least in fleet if problem.can_land(plane, airport) or plane.start == airport
    ]
    if not fleet:
        return f"can use the {place.runway_m:g} m runway at {place.name}"
    if math.isinf(_first_open(place, 0)):
        return f"can use {place.name}, which is closed all day"
    if all(math.isinf(least[plane.start, airport] + least[airport, plane.end]) for plane, least in fleet):
        # One that is out of service, or stands without fuel and cannot get back in time, is given no legs.
        flying = [plane for plane, _ in fleet if plane.max_legs != 0]
        if not flying:
            return f"that can land at {place.name} can still fly that day"
        spent = [plane.max_legs is not None and plane.max_legs <= len(plane.fixed) for plane in flying]
        lacking = "legs left" if all(spent) else "both range and legs left" if any(spent) else "the range"
        able = "can land" if len(flying) == len(fleet) else "can still fly that day and land"
        return f"that {able} at {place.name} has {lacking} to get there and back"

    def has_time(hours: Airport) -> bool:
        return any(plane.fixed or _has_time(problem, plane, least, airport, hours) for plane, least in fleet)

    if has_time(place):
        return None
    reason = f"can get to {place.name} and back within the operating hours"
    if not has_time(Airport(place.name)):
        return reason
    hours = f"from {problem.clock(place.opens)} to {problem.clock(place.closes)}"
    return f"{reason}: {place.name} is open {hours}{', and not all of that time' if place.closed else ''}"


def _first_open(place: Airport, minute: float) -> float:
    """The first minute from this one at which a movement is allowed. Infinite if the day has none."""
    minute = max(minute, place.opens)
    for since, until in sorted(place.closed):
        minute = until if since <= minute < until else minute
    return minute if minute <= place.closes else math.inf


def _has_time(problem: Problem, aircraft: Aircraft, least: Floats, airport: int, hours: Airport) -> bool:
    """Whether the aircraft can call at an airport that has these hours, and still end its day where it must."""

    def lands(place: Airport, leaves: float, origin: int, destination: int) -> float:
        flight = least[origin, destination] - problem.ground_minutes(aircraft, destination)
        return _first_open(place, leaves + flight)

    minute = _first_open(problem.airports[aircraft.start], aircraft.ready)
    if airport != aircraft.start:
        minute = lands(hours, minute, aircraft.start, airport)
        if airport != aircraft.end:
            minute = _first_open(hours, minute + problem.ground_minutes(aircraft, airport))
    if airport != aircraft.end:
        minute = lands(problem.airports[aircraft.end], minute, airport, aircraft.end)
    return math.isfinite(minute)


def _journey_reason(
    problem: Problem, request: Request, numbers: list[int], minutes: list[Floats], who: str
) -> str | None:
    origin, destination = request.origin, request.destination
    ends = f"{problem.airports[origin].name} and {problem.airports[destination].name}"
    alone = (
        request.max_transfers == 0 or request.max_stops == 0 or not any(a.transfers for a in problem.airports)
    )
    if alone and not any(
        np.isfinite(minutes[n][problem.fleet[n].start, origin] + minutes[n][origin, destination])
        for n in numbers
    ):
        return f"{who} can serve both {ends}, and it may not transfer"
    if not np.isfinite(problem.distance_nm[origin, destination]):
        return None
    fastest = max(numbers, key=lambda number: problem.fleet[number].speed_kt)
    flight = (
        1 if problem.given_minutes else problem.flight_minutes(problem.fleet[fastest], origin, destination)
    )
    soonest = min(
        max(plane.ready, problem.airports[plane.start].opens) + minutes[n][plane.start, origin]
        for n, plane in ((n, problem.fleet[n]) for n in numbers)
    )
    leaves = _first_open(problem.airports[origin], max(soonest, request.pickup_from))
    if math.isinf(leaves):
        return (
            f"{who} can be ready at {problem.airports[origin].name} before it shuts for the rest of the day"
        )
    if leaves > request.pickup_until:
        return f"{who} can be ready at {problem.airports[origin].name} within its pickup window and opening hours"
    lands = _first_open(problem.airports[destination], max(leaves + flight, request.dropoff_from))
    if math.isinf(lands):
        return f"{who} can reach {problem.airports[destination].name} before it shuts for the rest of the day"
    if lands > request.dropoff_until:
        return f"{who} can reach {problem.airports[destination].name} within its drop-off window and opening hours"
    return None
