"""A phase's plan in plain sentences."""

import math
from typing import Any

from homebound.scenarios.errors import counted
from homebound.sim.kinds.assignment.phase import Phase, places_in
from homebound.solvers.arrays import Ints
from homebound.solvers.assignment.problem import IDLE
from homebound.solvers.result import Result


def figure(value: float) -> str:
    """An objective, with no more decimals than it needs."""
    return f"{value:.4g}" if 0 < abs(value) < 1 else f"{value:,.2f}".rstrip("0").rstrip(".")


def details_of(phase: Phase, result: Result[Ints]) -> dict[str, Any]:
    problem, plan = phase.problem, result.solution
    loads = problem.loads(plan)
    carried, waiting = int(loads.sum()), int(problem.population.sum())
    used = phase.rooms_for(carried)
    rooms = counted(used, "room") if phase.rooms is None else f"{used:,} of {counted(phase.rooms, 'room')}"
    by_group = zip(phase.groups, problem.boarded(loads).sum(axis=0), problem.people.sum(axis=0), strict=True)
    findings = [
        f"The plan flies {(plan != IDLE).sum():,} of {len(plan):,} aircraft, brings home {carried:,} of "
        f"{waiting:,} people and uses {rooms}.",
        "By group: "
        + "; ".join(f"{name} {home:,} of {everyone:,}" for name, home, everyone in by_group)
        + ".",
        _quality(result),
        *_limits(phase, plan, carried),
    ]
    return {
        "waiting": waiting,
        "carried": carried,
        "rooms": phase.rooms,
        "rooms_used": used,
        "findings": findings,
    }


def _quality(result: Result[Ints]) -> str:
    score = f"The weights of those brought home add up to {figure(result.objective)}"
    if result.optimal or result.bound is None:
        return f"{score}, which is proven to be the most possible." if result.optimal else f"{score}."
    # Rounded up, so that a gap never reads as none.
    gap = math.ceil(1e5 * (1 - result.objective / result.bound)) / 1e3
    return f"{score}. No plan can pass {figure(result.bound)}, so this one is within {gap:g}% of the best."


def _limits(phase: Phase, plan: Ints, carried: int) -> list[str]:
    problem = phase.problem
    left = problem.people - problem.boarded(problem.loads(plan))
    idle = problem.seats[(plan == IDLE) & (problem.seats > 0)]
    places = places_in(phase.rooms, phase.people_per_room)
    if not left.any():
        return []
    if not left[:, problem.weights > 0].any():
        return ["Everyone left behind has a weight of 0, and no aircraft is sent for them alone."]
    if len(idle) == 0:
        return ["No aircraft with seats is left to send."]
    if places is not None and carried < places < carried + idle.min():
        return [
            f"Quarantine could take {places - carried:,} more, but an aircraft flies full unless it empties its "
            f"city, and the smallest one left has {idle.min():,} seats."
        ]
    return ["Quarantine is full."] if carried == places else []
