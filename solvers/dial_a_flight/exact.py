"""The proved optimum of a small day whose times are whole minutes.

Each aircraft's best route is enumerated for every set of requests, and the sets are then shared out.
"""

import math
from dataclasses import replace

from homebound.solvers.budget import Budget, Meter
from homebound.solvers.dial_a_flight.alns import alns
from homebound.solvers.dial_a_flight.enumeration import Route, best_routes
from homebound.solvers.dial_a_flight.problem import Problem, Reason, Solution
from homebound.solvers.result import Result, metered

# Beyond so many states a proof takes minutes and gigabytes.
_MOST_STATES = 150_000
_FIRST_PLAN_WORK = 20_000
_SLACK = 1e-5

_Routes = dict[frozenset[int], Route]


def most_requests(problem: Problem) -> int:
    """How many are within reach. A state is a kind of aircraft at a strip, with each request waiting,
    aboard or done."""
    places = max(1, len(set(problem.aircraft)) * len(problem.strips))
    return max(1, int(math.log(_MOST_STATES / places, 3)))


def exact(problem: Problem, *, budget: Budget, seed: int, start: Solution | None = None) -> Result[Solution]:
    """Leave the least priority behind, at the least objective. A unit of work is one label.

    If the budget runs out, the answer is the search's first plan, with no bound.
    """
    meter = Meter(budget)
    first = alns(problem, budget=Budget(_FIRST_PLAN_WORK, budget.seconds), seed=seed, start=start).solution
    meter.note(first.objective)
    # A dearer plan is of interest only if it could carry more.
    carries_all = all(reason in (Reason.SEATS, Reason.WEIGHT) for reason in first.unserved.values())
    ceiling = first.objective * (1 + _SLACK) + _SLACK if carries_all and not first.stranded else math.inf
    tables = _tables(problem, ceiling, meter)
    if meter.spent:
        return metered(meter, first, first.objective)
    served, routes = _share_out(problem, tables)
    bound = sum(route.value for route in routes)
    # The search's own evaluation times and fuels the routes, and names the reasons.
    calls = Solution(tuple(route.legs for route in routes))
    found = alns(problem, budget=Budget(work=0), seed=seed, start=calls).solution
    meter.note(found.objective)
    proved = len(served) + len(found.unserved) == len(problem.requests) and served.isdisjoint(found.unserved)
    if proved and math.isclose(found.objective, bound, rel_tol=_SLACK, abs_tol=_SLACK):
        return metered(meter, found, found.objective, bound=min(bound, found.objective), optimal=True)
    best = min(found, first, key=lambda plan: (_left_behind(problem, plan), plan.objective))
    return metered(meter, best, best.objective)


def _tables(problem: Problem, ceiling: float, meter: Meter) -> list[_Routes]:
    """Aircraft that are alike share one. One that cannot reach where it must end is free to end anywhere."""
    carrying = {request.aboard for request in problem.requests}
    known: dict[object, _Routes] = {}
    tables = []
    for index, aircraft in enumerate(problem.aircraft):
        key = index if index in carrying else aircraft
        if key not in known:
            known[key] = best_routes(problem, index, ceiling, meter)
        if not known[key]:
            fleet = list(problem.aircraft)
            fleet[index] = replace(aircraft, must_end_at=None, expected_at=None)
            known[key] = best_routes(replace(problem, aircraft=tuple(fleet)), index, ceiling, meter)
        tables.append(known[key])
    return tables


def _share_out(problem: Problem, tables: list[_Routes]) -> tuple[frozenset[int], tuple[Route, ...]]:
    """The requests that the best plan serves, and each aircraft's route in it."""
    plans: dict[frozenset[int], tuple[float, tuple[Route, ...]]] = {frozenset(): (0.0, ())}
    for table in tables:
        before, plans = plans, {}
        for served, (value, routes) in before.items():
            for riders, route in table.items():
                both, total = served | riders, value + route.value
                if served.isdisjoint(riders) and (both not in plans or total < plans[both][0]):
                    plans[both] = total, (*routes, route)
    best = min(plans, key=lambda each: (-sum(problem.requests[k].priority for k in each), plans[each][0]))
    return best, plans[best][1]


def _left_behind(problem: Problem, solution: Solution) -> float:
    return sum(problem.requests[index].priority for index in solution.unserved)
