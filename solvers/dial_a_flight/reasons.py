"""Why a request is left behind, found by offering it alone to the idle fleet as rules are lifted."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from homebound.solvers.dial_a_flight.problem import Problem, Reason, Request
from homebound.solvers.dial_a_flight.workshop import Workshop


def explain(problem: Problem, unserved: list[int]) -> dict[int, Reason]:
    """The reason for each of these requests."""
    reasons = {index: _plain_misfit(problem, problem.requests[index]) for index in unserved}
    for eased, reason in _easings(problem):
        doubtful = [index for index in unserved if reasons[index] is None]
        reasons |= dict.fromkeys(_fit_alone(eased, doubtful) if doubtful else (), reason)
    for index in unserved:
        if reasons[index] is Reason.FUEL and _fits_with_less_fuel(problem, index):
            reasons[index] = Reason.FUEL_ABOARD
    return {index: reason or Reason.DAYLIGHT for index, reason in reasons.items()}


def _easings(problem: Problem) -> Iterator[tuple[Problem, Reason]]:
    """The day with one more rule lifted each time, and the reason of a request that first fits then."""
    yield problem, Reason.FLEET
    problem = replace(problem, strips=tuple(replace(strip, closed=()) for strip in problem.strips))
    yield problem, Reason.CLOSURE
    none_l = np.zeros(len(problem.strips))
    models = tuple(
        replace(model, burn_l=0 * model.burn_l, reserve_l=none_l, night_reserve_l=none_l, range_km=math.inf)
        for model in problem.models
    )
    fleet = tuple(replace(aircraft, fuel_l=0.0) for aircraft in problem.aircraft)
    yield replace(problem, models=models, aircraft=fleet), Reason.FUEL
    fleet = tuple(replace(aircraft, must_end_at=None) for aircraft in fleet)
    yield replace(problem, models=models, aircraft=fleet), Reason.HOME


def _fits_with_less_fuel(problem: Problem, index: int) -> bool:
    """Whether it would, if each aircraft had no more fuel than it can lift together with the request."""
    fleet = []
    for aircraft in problem.aircraft:
        spare_kg = max(0.0, problem.models[aircraft.model].max_load_kg - problem.requests[index].weight_kg)
        fleet.append(replace(aircraft, fuel_l=min(aircraft.fuel_l, spare_kg / problem.fuel_kg_per_litre)))
    drained = replace(problem, aircraft=tuple(fleet))
    return drained.aircraft != problem.aircraft and bool(_fit_alone(drained, [index]))


def _plain_misfit(problem: Problem, request: Request) -> Reason | None:
    fleet = problem.aircraft if request.aboard is None else [problem.aircraft[request.aboard]]
    models = [problem.models[aircraft.model] for aircraft in fleet]
    if not models:
        return Reason.FLEET
    if not (models := [model for model in models if model.seats >= request.people]):
        return Reason.SEATS
    if not (models := [model for model in models if model.max_load_kg >= request.weight_kg]):
        return Reason.WEIGHT
    if all(math.isinf(model.minutes[request.origin, request.destination]) for model in models):
        return Reason.RUNWAY
    return None


def _fit_alone(problem: Problem, indexes: list[int]) -> list[int]:
    shop = Workshop(replace(problem, requests=tuple(problem.requests[index] for index in indexes)), seed=0)
    fitting = np.flatnonzero([shop.fits_alone(request) for request in range(len(indexes))])
    return [indexes[source] for source in shop.day.requests["source"][fitting]]
