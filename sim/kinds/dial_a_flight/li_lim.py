"""`route --reader li-lim`: the same search, on an instance of the pickup-and-delivery benchmark."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from homebound.scenarios.errors import InputError, counted, listing
from homebound.scenarios.reading.li_lim import read_li_lim
from homebound.sim import record
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.kinds.dial_a_flight.methods import checked_solve, method_named
from homebound.sim.results.output import Output
from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.pickup_delivery import pickup_and_delivery, task_routes, total_distance


def route_instance(
    path: Path, method: str | None, seconds: float | None, seed: int | None
) -> tuple[Output, float]:
    """The output, and apart from it the seconds spent solving."""
    method = method_named(method, "--method")
    budget = budget_for(seconds, Budget())
    instance = read_li_lim(path)
    problem = pickup_and_delivery(**vars(instance))
    result = checked_solve(problem, budget, seed or 0)
    if unserved := result.solution.unserved:
        pickups = listing(problem.requests[index].origin for index in sorted(unserved))
        raise InputError(
            f"{path}: no plan was found that serves every task with {counted(len(problem.aircraft), 'vehicle')}. "
            f"The pickups left over are {pickups}. Check their loads and windows, or allow more vehicles."
        )
    routes, distance = task_routes(result.solution), total_distance(problem, result.solution)
    visits = [
        (vehicle, task, *instance.xy[task]) for vehicle, tasks in enumerate(routes, 1) for task in tasks
    ]
    output = record.output(
        "route",
        None,
        {"vehicles": len(routes), "distance": distance, "routes": routes},
        {"visits": pd.DataFrame(visits, columns=["vehicle", "task", "x", "y"])},
        options={"reader": "li-lim", "method": method, "seconds": seconds, "seed": seed},
        details={"depot": instance.xy[0].tolist()},
    )
    return replace(output, record={**output.record, "source": str(path), "seed": seed or 0}), result.seconds
