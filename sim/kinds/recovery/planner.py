"""The first stage after a disruption: retime, swap and cancel whole trips."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module

from homebound.sim.engine.plan import Plan, Solve, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.recovery.problem import MayFly, build_problem, own_trips
from homebound.solvers.budget import Budget
from homebound.solvers.recovery import problem as solver
from homebound.solvers.result import Result

# Imported on first use, since `exact` brings OR-Tools with it.
_MODULES = {"delay": "paper", "fvns": "paper", "sals": "paper", "vns": "search", "exact": "exact"}
METHODS = tuple(_MODULES)
# A planner goes over its trips again straight afterwards; a timetable has only this step.
_EFFORT_BEFORE_A_PLANNER = 0.1


@dataclass(frozen=True)
class Repair:
    """A repaired plan, with the problem and the result that it came from."""

    plan: Plan
    problem: solver.Problem
    result: Result[solver.Plan]


@dataclass(frozen=True)
class RecoveryStep:
    """A planner whose trips and cancellations repair the plan in force. It books nobody.

    `may_fly(snapshot, trip, aircraft)` narrows the swaps, beyond type, seats, range, runways and crew.
    """

    may_fly: MayFly | None = None

    def plan(self, snapshot: Snapshot) -> Plan:
        return self.repair(snapshot).plan

    def repair(self, snapshot: Snapshot) -> Repair:
        settings = snapshot.settings.recovery
        trips = own_trips(snapshot)
        problem = build_problem(snapshot, trips, self.may_fly)
        budget = Budget(settings.budget, settings.seconds)
        quick = settings.method == "vns" and not all(trip.given for trip in trips)
        options = {"effort": _EFFORT_BEFORE_A_PLANNER, "retry": False} if quick else {}
        result = _method(settings.method)(problem, budget=budget, seed=snapshot.seed, **options)
        firsts = problem.first_legs[:-1].tolist()
        repaired = [
            _repaired(snapshot, trip, result.solution, at) for trip, at in zip(trips, firsts, strict=True)
        ]
        outside = [trip for trip in snapshot.plan.trips if trip.aircraft is None]
        plan = Plan(
            trips=[*outside, *filter(None, repaired)],
            cancelled=[old.id for old, new in zip(trips, repaired, strict=True) if new is None],
            solve=Solve(
                settings.method,
                True,
                result.start_objective,
                result.objective,
                result.iterations,
                result.work,
            ),
        )
        return Repair(plan, problem, result)


def _method(name: str) -> Callable[..., Result[solver.Plan]]:
    module = import_module(f"homebound.solvers.recovery.{_MODULES[name]}")
    method: Callable[..., Result[solver.Plan]] = getattr(module, name)
    return method


def _repaired(snapshot: Snapshot, trip: Trip, solution: solver.Plan, first_leg: int) -> Trip | None:
    aircraft = solution.aircraft[first_leg]
    if aircraft == solver.CANCELLED:
        return None
    legs = tuple(
        replace(leg.delayed_to(int(solution.departure[at])), arrival=int(solution.arrival[at]))
        for at, leg in enumerate(trip.legs, first_leg)
    )
    return replace(trip, aircraft=snapshot.fleet[aircraft].name, legs=legs)
