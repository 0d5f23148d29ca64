"""Why a request is left behind, found by offering it alone to the idle fleet as rules are lifted."""

import math
from dataclasses import replace

import numpy as np

from homebound.solvers.dial_a_flight.problem import Problem, Reason, Request
from homebound.solvers.dial_a_flight.workshop import Workshop


def explain(problem: Problem, unserved: list[int]) -> dict[int, Reason]:
    """The reason for each of these requests."""
    reasons = {index: _plain_misfit(problem, problem.requests[index]) for index in unserved}
    reopened = replace(problem, strips=tuple(replace(strip, closed=()) for strip in problem.strips))
    fuel_free = replace(
        reopened,
        models=tuple(
            replace(
                model,
                burn_l=0 * model.burn_l,
                reserve_l=0 * model.reserve_l,
                night_reserve_l=0 * model.reserve_l,
                range_km=math.inf,
            )
            for model in problem.models
        ),
        aircraft=tuple(replace(aircraft, fuel_l=0.0) for aircraft in problem.aircraft),
    )
    for eased, reason in ((problem, Reason.FLEET), (reopened, Reason.CLOSURE), (fuel_free, Reason.FUEL)):
        doubtful = [index for index in unserved if reasons[index] is None]
        reasons |= dict.fromkeys(_fit_alone(eased, doubtful) if doubtful else (), reason)
    return {index: reason or Reason.DAYLIGHT for index, reason in reasons.items()}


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
