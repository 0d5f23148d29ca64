"""A planner's own routes: seating people on them, and saying which rules they break."""

import math
from collections.abc import Sequence
from dataclasses import replace

from homebound.solvers.air_service.homing import bare_plan
from homebound.solvers.air_service.problem import Fixed, Plan, Problem
from homebound.solvers.air_service.tabu import tabu
from homebound.solvers.budget import Budget

_NEIGHBOURS_PER_REQUEST = 600


def on_fixed_routes(problem: Problem, routes: Sequence[Sequence[Fixed]]) -> Problem:
    """The day in which each aircraft flies its route, rules or no rules, and only the flow is open."""
    fleet = tuple(
        replace(
            aircraft,
            fixed=tuple(route),
            max_legs=0,
            ends_at=route[-1].destination if route else aircraft.start,
        )
        for aircraft, route in zip(problem.fleet, routes, strict=True)
    )
    return replace(problem, fleet=fleet, cost_cap=math.inf, max_spill=0)


def seated(problem: Problem, routes: Sequence[Sequence[Fixed]], *, seed: int = 0) -> Plan:
    """The routes with as many aboard as can be. Legs without times get those that suit connections."""
    budget = Budget(work=_NEIGHBOURS_PER_REQUEST * len(problem.requests))
    fixed = on_fixed_routes(problem, routes)
    plan = tabu(fixed, budget=budget, seed=seed, front=False).solution.plan
    if plan.bookings or all(leg.departure is not None for route in routes for leg in route):
        return plan
    # No times keep the rules, so take the earliest: the plan can then be costed and its faults named.
    early = bare_plan(fixed)
    timed = [[Fixed(*leg[2:]) for leg in early.route(number)] for number in range(len(routes))]
    return seated(problem, timed, seed=seed)
