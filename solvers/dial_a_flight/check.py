"""A plain recount of a solution's times, loads, fuel and cost. It shares no code with the search."""

from collections.abc import Iterator
from itertools import pairwise

from homebound.solvers.dial_a_flight.problem import Aircraft, Leg, Problem, Solution, Window

_SLACK = 1e-5


def breaches(problem: Problem, solution: Solution) -> list[str]:
    """Every rule that the solution breaks, and every figure that it misstates."""
    if len(solution.routes) != len(problem.aircraft):
        return [f"{len(solution.routes)} routes for {len(problem.aircraft)} aircraft"]
    names = [f"aircraft {k}" for k in range(len(problem.aircraft))], [*map(str, range(len(problem.requests)))]
    found = list(route_breaches(problem, solution, *names))
    flying = {index for legs in solution.routes for leg in legs for index in leg.onboard}
    for index in range(len(problem.requests)):
        if (index in flying) == (index in solution.unserved):
            found.append(f"request {index} must either fly or be named as unserved")
    stated = solution.cost, solution.inconvenience, solution.change_cost
    for name, said, true in zip(
        ("cost", "inconvenience", "change cost"), stated, recount(problem, solution), strict=True
    ):
        if abs(said - true) > _SLACK * max(1.0, abs(true)):
            found.append(f"the {name} is {true:.3f}, not {said:.3f}")
    return found


def route_breaches(
    problem: Problem, solution: Solution, fleet: list[str], requests: list[str]
) -> Iterator[str]:
    """The rules that the routes break, whatever figures come with them. `fleet` and `requests` are names."""
    for index, (aircraft, legs) in enumerate(zip(problem.aircraft, solution.routes, strict=True)):
        for breach in (*_times(problem, aircraft, legs), *_loads(problem, aircraft, legs)):
            yield f"{fleet[index]} {breach}"
        end = legs[-1].destination if legs else aircraft.strip
        if aircraft.must_end_at not in (None, end) and index not in solution.stranded:
            yield f"{fleet[index]} does not end the day where it must"
    for index, name in enumerate(requests):
        yield from (f"request {name} {breach}" for breach in _journey(problem, solution, index))


def recount(problem: Problem, solution: Solution) -> tuple[float, float, float]:
    """Equations 1 and 2, and the price of the changes."""
    cost = inconvenience = moved = displaced = 0.0
    for aircraft, legs in zip(problem.aircraft, solution.routes, strict=True):
        cost += aircraft.daily_cost if legs else 0.0
        cost += sum(_flight_cost(problem, aircraft, leg.origin, leg.destination) for leg in legs)
        end = legs[-1].destination if legs else aircraft.strip
        if aircraft.must_end_at is None and aircraft.expected_at is not None and aircraft.expected_at != end:
            displaced += problem.displacement_factor * _flight_cost(
                problem, aircraft, end, aircraft.expected_at
            )
        for index in {index for leg in legs for index in leg.onboard}:
            request = problem.requests[index]
            ridden = [k for k, leg in enumerate(legs) if index in leg.onboard]
            takeoff, landing = legs[ridden[0]].departure, legs[ridden[-1]].arrival
            outside = _outside(landing, request.dropoff)
            moved += 0 if request.told_landing is None else abs(landing - request.told_landing)
            if request.aboard is None:
                landed = problem.pickup_at_landing and ridden[0] > 0
                outside += _outside(legs[ridden[0] - 1].arrival if landed else takeoff, request.pickup)
                moved += 0 if request.told_takeoff is None else abs(takeoff - request.told_takeoff)
            inconvenience += problem.stop_penalty * (len(ridden) - 1) + problem.minute_penalty * outside
    return float(cost), inconvenience, problem.change_penalty * moved + displaced


def _flight_cost(problem: Problem, aircraft: Aircraft, origin: int, destination: int) -> float:
    model = problem.models[aircraft.model]
    fuel = problem.cost_per_litre * model.burn_l[origin, destination]
    return float(
        model.cost_per_km * problem.km[origin, destination] + fuel + problem.strips[destination].landing_fee
    )


def _outside(time: float, window: Window) -> float:
    return max(window[0] - time, 0.0) + max(time - window[1], 0.0)


def _times(problem: Problem, aircraft: Aircraft, legs: tuple[Leg, ...]) -> Iterator[str]:
    model = problem.models[aircraft.model]
    place, ready = aircraft.strip, aircraft.ready
    if len(legs) > aircraft.most_legs:
        yield "flies too many legs"
    for k, leg in enumerate(legs):
        start, end = problem.strips[leg.origin], problem.strips[leg.destination]
        if leg.origin != place or leg.destination == place:
            yield f"is not where leg {k + 1} begins"
        if leg.departure < ready - _SLACK:
            yield f"is not ready for leg {k + 1}"
        if not abs(leg.arrival - leg.departure - model.minutes[leg.origin, leg.destination]) <= _SLACK:
            yield f"has the wrong flying time on leg {k + 1}"
        for strip, time, last in (
            (start, leg.departure, start.last_takeoff),
            (end, leg.arrival, end.last_landing),
        ):
            if not strip.opens - _SLACK <= time <= last + _SLACK:
                yield f"moves outside a strip's hours on leg {k + 1}"
            if any(closes <= time < reopens for closes, reopens in strip.closed):
                yield f"moves at a closed strip on leg {k + 1}"
        barred = aircraft.grounded + (end.closed if problem.ground_stop else ())
        if any(first <= leg.departure < until for first, until in barred):
            yield f"may not take off when leg {k + 1} does"
        place, ready = leg.destination, leg.arrival + model.ground_minutes[leg.destination]


def _loads(problem: Problem, aircraft: Aircraft, legs: tuple[Leg, ...]) -> Iterator[str]:
    model = problem.models[aircraft.model]
    fuel, km = aircraft.fuel_l, aircraft.km_since_fuel
    for k, leg in enumerate(legs):
        aboard = [problem.requests[index] for index in leg.onboard]
        if sum(request.people for request in aboard) > model.seats:
            yield f"has more people than seats on leg {k + 1}"
        weight = sum(request.weight_kg for request in aboard) + leg.fuel_l * problem.fuel_kg_per_litre
        if weight > model.max_load_kg + _SLACK:
            yield f"is too heavy on leg {k + 1}"
        if leg.fuel_l < fuel - _SLACK or (leg.fuel_l > fuel + _SLACK and not problem.strips[leg.origin].fuel):
            yield f"cannot have the fuel with which leg {k + 1} starts"
        if leg.fuel_l > model.tank_l + _SLACK:
            yield f"overfills its tanks for leg {k + 1}"
        fuel = leg.fuel_l - model.burn_l[leg.origin, leg.destination]
        if fuel < model.reserve_l[leg.destination] - _SLACK:
            yield f"lands below the reserve after leg {k + 1}"
        km = problem.km[leg.origin, leg.destination] + (0 if problem.strips[leg.origin].fuel else km)
        night_km = (
            0 if model.night_range_km is None or k < len(legs) - 1 else model.night_range_km[leg.destination]
        )
        if km + night_km > model.range_km + _SLACK:
            yield f"goes beyond its range on leg {k + 1}"
    if legs and fuel < model.night_reserve_l[legs[-1].destination] - _SLACK:
        yield "ends the day below the reserve"


def _journey(problem: Problem, solution: Solution, index: int) -> Iterator[str]:
    request = problem.requests[index]
    rides = [
        (aircraft, k, leg)
        for aircraft, legs in enumerate(solution.routes)
        for k, leg in enumerate(legs)
        for rider in leg.onboard
        if rider == index
    ]
    if not rides:
        return
    if any(after[:2] != (before[0], before[1] + 1) for before, after in pairwise(rides)):
        yield "does not stay on one aircraft from start to end"
    if (rides[0][2].origin, rides[-1][2].destination) != (request.origin, request.destination):
        yield "flies between the wrong strips"
    if len(rides) - 1 > request.max_stops:
        yield "stops too often"
    if any(leg.destination == request.destination for _, _, leg in rides[:-1]):
        yield "is carried past its destination"
    if request.aboard is not None and rides[0][:2] != (request.aboard, 0):
        yield "leaves the aircraft that it is aboard"
