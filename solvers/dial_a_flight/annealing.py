"""The loop of Algorithm 2, with the adaptive weights of section 5.4 and the acceptance of section 5.6.

The paper's weights fall with the seconds that an operator takes. Ours are rewards per step of work, so that
a seed repeats, and they share out work rather than calls, so that a slow operator cannot crowd out the rest.
"""

import math

import numpy as np

from homebound.solvers.arrays import Records
from homebound.solvers.dial_a_flight.arrays import CHOSEN, NOBODY, TRIAL, Day, Routes, copy_route, record
from homebound.solvers.dial_a_flight.extra_stops import drop_idle_stops, evaluate_trial
from homebound.solvers.dial_a_flight.insertion import PARTITION, REPAIRERS, repair
from homebound.solvers.dial_a_flight.moves import SearchState, commit, conclude, local_search, objective
from homebound.solvers.dial_a_flight.removal import DESTROYERS, destroy
from homebound.solvers.dial_a_flight.set_partitioning import RoutePool, remember
from homebound.solvers.dial_a_flight.timing import TOLERANCE
from homebound.solvers.jit import inner, lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.rng import uniform

OPERATORS = DESTROYERS + REPAIRERS
FIRST_REPAIRER = len(DESTROYERS)
# `reward` and `spent` fade; the whole numbers count over the entire search.
OPERATOR = record("chance reward spent", "calls steps improvements bests", "enabled")

_POLISH_SHARE = 0.1
_LEAST_SHARE = 0.2
_FADE = 0.98


def adapt(operators: Records) -> None:
    """Set each operator's chance so that its share of the work follows its recent reward per step."""
    for group in (operators[:FIRST_REPAIRER], operators[FIRST_REPAIRER:]):
        group = group if group["enabled"].any() else group[:0]
        yields = group["enabled"] * (group["reward"] + 1e-3) / (group["spent"] + 1)
        shares = np.maximum(yields, group["enabled"] * _LEAST_SHARE * yields.max(initial=0.0))
        group["chance"] = shares * (group["calls"] + 1) / (group["steps"] + 1)
    operators["reward"] *= _FADE
    operators["spent"] *= _FADE


@lean
def anneal(
    day: Day, routes: Routes, search: SearchState, pool: RoutePool, operators: Records, until: int
) -> None:
    """Iterate until so many steps are done, or everyone fits on the fewer aircraft that are being tried.

    One repair needs a solver. When its turn comes this returns `halfway`, and the next call judges its work.
    """
    day, routes, search = by_reference(day), by_reference(routes), by_reference(search)
    state = search.state[0]
    while state.halfway or (routes.steps[0] < until and not (state.emptying and state.unserved == 0)):
        if not state.halfway:
            state.began = routes.steps[0]
            state.destroyer = _draw(search, operators, 0, FIRST_REPAIRER)
            state.repairer = _draw(search, operators, FIRST_REPAIRER, len(operators))
            destroy(day, routes, search, state.destroyer)
            if state.repairer == FIRST_REPAIRER + PARTITION:
                state.halfway = True
                return
            repair(day, routes, search, state.repairer - FIRST_REPAIRER)
        state.halfway = False
        _judge(day, routes, search, pool, operators)


@inner
def _draw(search: SearchState, operators: Records, first: int, beyond: int) -> int:
    chosen, total = first, 0.0
    for index in range(first, beyond):
        total += operators[index].chance
        if uniform(search.rng) * total < operators[index].chance:
            chosen = index
    return chosen


@inner
def _judge(day: Day, routes: Routes, search: SearchState, pool: RoutePool, operators: Records) -> None:
    """Polish the plan on trial if it is promising, accept or reject it, and reward its operators."""
    state = search.state[0]
    value = objective(day, routes, search)
    routes.steps[0] += 40 + len(day.requests) // 2
    spent = routes.steps[0] - state.began
    improved, best = value < state.current - TOLERANCE, value < state.best - TOLERANCE
    if state.emptying:
        accept = _leaves_out_less(search) and value < math.inf
    else:
        accept = value <= state.current - state.temperature * math.log(1 - uniform(search.rng))
    for index in (state.destroyer, state.repairer):
        operator = operators[index]
        operator.calls, operator.steps = operator.calls + 1, operator.steps + spent
        operator.improvements, operator.bests = operator.improvements + improved, operator.bests + best
        operator.spent += spent
        if improved:
            operator.reward += min(1.0, (state.current - value) / state.temperature) + 3 * best
    due = abs(value - state.current) > TOLERANCE and state.polish_steps < _POLISH_SHARE * routes.steps[0]
    if accept and state.polishing and not state.emptying and (best or due):
        _remember_changed(day, routes, search, pool)
        before = routes.steps[0]
        local_search(day, routes, search)
        state.polish_steps += routes.steps[0] - before
    state.iterations += 1
    if accept:
        _keep(day, routes, search, pool)
    else:
        conclude(routes, search, False)


@inner
def _leaves_out_less(search: SearchState) -> bool:
    """The fleet minimisation of Christiaens and Vanden Berghe (2020): leave out fewer requests, or ones
    that have been left out less often."""
    count = absences = 0
    for request in range(len(search.places)):
        place = search.places[request]
        change = int(place.aircraft == NOBODY) - int(place.accepted == NOBODY)
        count, absences = count + change, absences + change * place.absences
    accept = count < 0 or absences <= 0
    for request in range(len(search.places)):
        place = search.places[request]
        place.absences += (place.aircraft if accept else place.accepted) == NOBODY
    return accept


@inner
def _remember_changed(day: Day, routes: Routes, search: SearchState, pool: RoutePool) -> None:
    for aircraft in range(len(day.fleet)):
        if search.parts[aircraft].touched:
            remember(day, routes, pool, aircraft)


@lean
def keep(day: Day, routes: Routes, search: SearchState, pool: RoutePool) -> None:
    """Accept the plan on trial, pool its new routes, and save it if it is the best so far."""
    _keep(by_reference(day), by_reference(routes), by_reference(search), pool)


@inner
def _keep(day: Day, routes: Routes, search: SearchState, pool: RoutePool) -> None:
    state = search.state[0]
    _remember_changed(day, routes, search, pool)
    conclude(routes, search, True)
    state.current, state.unserved = objective(day, routes, search), 0
    for request in range(len(search.places)):
        state.unserved += search.places[request].aircraft == NOBODY
    if state.current < state.best - TOLERANCE:
        state.best = state.current
        for aircraft in range(len(day.fleet)):
            copy_route(routes, 2 * len(day.fleet) + aircraft, aircraft)


@lean
def rebuild(day: Day, routes: Routes, search: SearchState, pool: RoutePool, operator: int) -> None:
    """Insert the requests that have no aircraft, and pool the routes that result."""
    day, routes, search = by_reference(day), by_reference(routes), by_reference(search)
    repair(day, routes, search, operator)
    _remember_changed(day, routes, search, pool)


@lean
def adopt_trial(day: Day, routes: Routes, search: SearchState) -> bool:
    """Give the route in the trial slot to its aircraft, if it can be flown."""
    day, routes, search = by_reference(day), by_reference(routes), by_reference(search)
    if evaluate_trial(day, routes, math.inf, search.rng) == math.inf:
        return False
    copy_route(routes, CHOSEN, TRIAL)
    drop_idle_stops(day, routes, CHOSEN, day.rules[0].waits, search.rng)
    commit(day, routes, search, CHOSEN)
    return True
