"""What the search keeps besides its routes, and how a change is made, accepted or taken back."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats
from homebound.solvers.dial_a_flight.evaluation import summarise
from homebound.solvers.dial_a_flight.routes import Routes, copy_route
from homebound.solvers.dial_a_flight.tables import NOBODY, Day, Records, record
from homebound.solvers.jit import inner
from homebound.solvers.rng import Rng, new_rng

MOST_OFFERS = 6
MOST_REGRETS = 48

# `share`, `noise` and `blink` bend the choice of an insertion; `floor` and `ceiling` bound its estimate.
# With `waits`, an insertion may bring a call to wait.
STATE = record(
    "current best temperature share noise blink floor ceiling",
    "bundles offers wanted_offers most_used most_removed unserved iterations destroyer repairer began polish_steps",
    "emptying polishing halfway waits",
)
# A request's aircraft on trial and as last accepted, how often it was left out, and room for a score.
PLACE = record("score", "aircraft accepted absences")
# An aircraft's part in the move on trial.
PART = record("score", "stop", "touched")
# Requests of one party, numbered from `first`, that are inserted together.
BUNDLE = record("kg order", "first count people row")
# Boarding after or at stop `board`, and leaving after stop `leave`.
OFFER = record("estimate factor", "aircraft board leave")


class Search(NamedTuple):
    state: Records
    places: Records
    parts: Records
    bundles: Records
    offers: Records
    # By bundle and aircraft, the estimate of the cheapest insertion.
    estimates: Floats
    rng: Rng


def new_search(day: Day, seed: int) -> Search:
    state = np.zeros(1, STATE)
    state["current"] = state["best"] = np.inf
    state["most_used"] = len(day.fleet)
    places = np.zeros(len(day.requests), PLACE)
    places["aircraft"] = places["accepted"] = NOBODY
    return Search(
        state,
        places,
        np.zeros(len(day.fleet), PART),
        np.zeros(len(day.requests) + 1, BUNDLE),
        np.zeros(MOST_OFFERS + 1, OFFER),
        np.zeros((MOST_REGRETS, len(day.fleet))),
        new_rng(seed),
    )


@inner
def touch(routes: Routes, search: Search, aircraft: int) -> None:
    """Save an aircraft's accepted route before its first change."""
    if not search.parts[aircraft].touched:
        search.parts[aircraft].touched = True
        copy_route(routes, len(search.parts) + aircraft, aircraft)


@inner
def commit(day: Day, routes: Routes, search: Search, slot: int) -> None:
    """Give the evaluated route in a spare slot to its aircraft."""
    aircraft = routes.heads[slot].aircraft
    touch(routes, search, aircraft)
    for m in range(routes.heads[aircraft].riders):
        place = search.places[routes.riders[aircraft, m].request]
        if place.aircraft == aircraft:
            place.aircraft = NOBODY
    copy_route(routes, aircraft, slot)
    for m in range(routes.heads[aircraft].riders):
        search.places[routes.riders[aircraft, m].request].aircraft = aircraft
    summarise(day, routes, aircraft)
    routes.steps[0] += 2 * (routes.heads[aircraft].stops + routes.heads[aircraft].riders)


@inner
def conclude(routes: Routes, search: Search, accept: bool) -> None:
    """Accept the move on trial, or take it back."""
    for aircraft in range(len(search.parts)):
        if search.parts[aircraft].touched and not accept:
            copy_route(routes, aircraft, len(search.parts) + aircraft)
        search.parts[aircraft].touched = False
    for request in range(len(search.places)):
        place = search.places[request]
        if accept:
            place.accepted = place.aircraft
        else:
            place.aircraft = place.accepted


@inner
def objective(day: Day, routes: Routes, search: Search) -> float:
    """Equation 4, plus the price of whoever is left behind."""
    total = 0.0
    for aircraft in range(len(day.fleet)):
        total += routes.heads[aircraft].value
    for request in range(len(day.requests)):
        if search.places[request].aircraft == NOBODY:
            total += day.requests[request].unserved_cost
    return total
