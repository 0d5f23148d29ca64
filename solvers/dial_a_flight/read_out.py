"""From the best routes in their slots to a solution: legs, fuel loads, costs, and who is left behind."""

import math

from homebound.solvers.dial_a_flight.problem import Leg, Problem, Solution
from homebound.solvers.dial_a_flight.reasons import explain
from homebound.solvers.dial_a_flight.tables import NO_FLIGHT, Records
from homebound.solvers.dial_a_flight.workshop import Workshop


def read_solution(shop: Workshop) -> Solution:
    problem = shop.problem
    routes = tuple(_legs(shop, aircraft) for aircraft in shop.fleet)
    heads = shop.best_heads()
    displaced = sum(_displacement(shop, aircraft) for aircraft in shop.fleet)
    cost = float(heads["cost"].sum()) - displaced
    changes = sum(_changes(problem, legs) for legs in routes) + displaced
    served = {request for legs in routes for leg in legs for request in leg.onboard}
    return Solution(
        routes,
        cost=cost,
        inconvenience=max(0.0, round(float(heads["value"].sum()) - cost - changes, 6)),
        change_cost=changes,
        unserved=explain(problem, [index for index in range(len(problem.requests)) if index not in served]),
        stranded=shop.stranded,
    )


def _legs(shop: Workshop, aircraft: int) -> tuple[Leg, ...]:
    slot, plane = shop.best_slot(aircraft), shop.day.fleet[aircraft]
    head = shop.routes.heads[slot]
    stops = shop.routes.stops[slot, : head["stops"]]
    flights = shop.day.legs[plane["profile"], stops["strip"][:-1], stops["strip"][1:]]
    flown = len(flights) - int(flights["minutes"][-1] == NO_FLIGHT)
    strips = [*stops["strip"][:-1].tolist(), int(plane["end"])]
    source = shop.day.requests["source"]
    riders = shop.routes.riders[slot, : head["riders"]].tolist()
    fuel = _fuel_loads(shop.problem, aircraft, stops, flights[:flown], float(flights["reserve_l"][-1]))
    return tuple(
        Leg(
            strips[k],
            strips[k + 1],
            float(stops["takeoff"][k]),
            float(stops["landing"][k + 1]),
            fuel[k],
            tuple(sorted(int(source[request]) for request, board, leave in riders if board <= k < leave)),
        )
        for k in range(flown)
    )


def _fuel_loads(
    problem: Problem, index: int, stops: Records, flights: Records, night_l: float
) -> list[float]:
    """The fuel at each take-off: the least that lasts to the next fuel, or the usual load if it is more."""
    aircraft = problem.aircraft[index]
    model = problem.models[aircraft.model]
    refuels = [problem.strips[strip].fuel for strip in stops["strip"][: len(flights)]]
    loads = []
    # Going backwards: on landing, what the rest of the day needs and can lift.
    needed, allowed = night_l, math.inf
    for k in reversed(range(len(flights))):
        burn = flights["burn_l"][k]
        lifts = (model.max_load_kg - stops["kg"][k]) / problem.fuel_kg_per_litre
        needed = max(needed, flights["reserve_l"][k]) + burn
        allowed = min(allowed + burn, lifts, model.tank_l)
        # Whole litres where they fit, as a pilot would order them.
        loads.append(max(needed, min(math.ceil(max(needed, model.usual_fuel_l) - 1e-9), allowed)))
        if refuels[k]:
            needed = 0.0
    fuel, takeoffs = aircraft.fuel_l, []
    for k, load in enumerate(reversed(loads)):
        fuel = max(fuel, load) if refuels[k] else fuel
        takeoffs.append(float(fuel))
        fuel -= flights["burn_l"][k]
    return takeoffs


def _displacement(shop: Workshop, aircraft: int) -> float:
    """What the end of a day costs where no flight leads to it."""
    last = shop.day.legs[
        shop.day.fleet["profile"][aircraft], shop.column(shop.best_slot(aircraft)).strips[-2], -1
    ]
    return float(last["cost"]) if last["minutes"] == NO_FLIGHT else 0.0


def _changes(problem: Problem, legs: tuple[Leg, ...]) -> float:
    takeoffs = {request: leg.departure for leg in reversed(legs) for request in leg.onboard}
    landings = {request: leg.arrival for leg in legs for request in leg.onboard}
    minutes = 0.0
    for index, takeoff in takeoffs.items():
        request = problem.requests[index]
        if request.told_takeoff is not None and request.aboard is None:
            minutes += abs(takeoff - request.told_takeoff)
        if request.told_landing is not None:
            minutes += abs(landings[index] - request.told_landing)
    return problem.change_penalty * minutes
