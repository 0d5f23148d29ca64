"""Every solver's kernels on problems so small that plain Python gets through them."""

from pathlib import Path
from tempfile import TemporaryDirectory

from homebound.scenarios.load import load
from homebound.sim.kinds.repatriation.planner import RollingPlanner
from homebound.sim.simulate import snapshot_at
from homebound.solvers.air_service.search import tabu
from homebound.solvers.assignment.methods import METHODS as ASSIGNMENT
from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.search import alns
from homebound.solvers.recovery.paper import fvns, sals
from homebound.solvers.recovery.search import vns
from homebound.solvers.window.methods import METHODS as WINDOW
from tests.sim.builders import write
from tests.sim.programmes import TOML, programme
from tests.solvers.air_service import builders as air_service
from tests.solvers.assignment.builders import five_cities
from tests.solvers.dial_a_flight import builders as dial_a_flight
from tests.solvers.recovery.builders import random_problem


def objectives():
    for seed in (1, 2):
        for methods, problem, work in (
            (ASSIGNMENT.values(), five_cities(), 500),
            ([fvns, sals, vns], random_problem(seed), 2000),
            ([tabu], air_service.random_day(seed, 4, 2, 3, 4), 40),
            ([alns], dial_a_flight.random_day(seed, 4), 60),
        ):
            for method in methods:
                result = method(problem, budget=Budget(work), seed=seed)
                yield f"{method.__module__}.{method.__name__} {result.objective:.4f} {result.work}"
        yield from window_objectives(seed)


def window_objectives(seed):
    """A window is made from a scenario, so these go through the planner. No rule is left out of the programme."""
    settings, tables = programme(seed, everything=True)
    with TemporaryDirectory() as folder:
        scenario = load(write(Path(folder), TOML, **tables), set=settings)
    for method in WINDOW:
        changed = scenario.changed(set={"planning.method": method, "planning.budget": 30})
        plan = RollingPlanner().plan(snapshot_at(changed, 0))
        assert plan.trips
        yield f"window.{method} {plan.solve.objective:.4f} {plan.solve.evaluations} {len(plan.trips)}"


if __name__ == "__main__":
    for line in objectives():
        print(line)
