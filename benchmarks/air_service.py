"""The air service against the thesis's figures: `python -m benchmarks.air_service PART`."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import homebound
from homebound.scenarios.generators.south_sudan import write_south_sudan
from homebound.scenarios.load import load
from homebound.sim.kinds.air_service.problem import frame_of
from homebound.sim.kinds.daily import first_day
from homebound.solvers.air_service.check import breaches
from homebound.solvers.air_service.exact import exact
from homebound.solvers.air_service.problem import Fixed
from homebound.solvers.air_service.search import on_fixed_routes, seated, tabu
from homebound.solvers.budget import Budget

DAY = "south-sudan-day"
SMALL = Path(__file__).resolve().parents[2] / "shared" / "cases" / "south-sudan-small"


def problem_of(scenario, **settings):
    snapshot, day, _ = first_day(
        load(scenario, set={f"service.{key}": value for key, value in settings.items()})
    )
    return frame_of(snapshot, day).problem


def search(options, **settings):
    problem, costs = problem_of(DAY, **settings), []
    for seed in options.seeds:
        result = tabu(problem, budget=Budget(seconds=options.seconds), seed=seed)
        point = result.solution.point
        assert not breaches(problem, point.plan) and point.spilled <= problem.max_spill
        costs.append(point.cost)
        print(
            f"seed {seed}: {point.cost:,.1f}, {point.spilled} spilled, {result.work:,} neighbours", flush=True
        )
    print(f"median {statistics.median(costs):,.1f} at {options.seconds:g} s")


def day(options):
    """The real day with everybody carried."""
    search(options, max_spill=0)


def thesis(options):
    """The same day under the thesis's limits, with the three spilled of its printed plan."""
    search(options, max_spill=3, limit_route_shape=True, max_transfers=1)


def small(options):
    """The proof on the small day, with no help from the search, and the search beside it."""
    problem = problem_of(SMALL, max_spill=0)
    for method in (exact, tabu):
        result = method(problem, budget=Budget())
        print(f"{method.__name__}: {result.objective:,.2f}, proved: {result.optimal}, {result.seconds:.2f} s")


def flow(options):
    """The cost of judging one neighbour, against solving its flow exactly as the thesis does."""
    problem = problem_of(DAY, max_spill=0)
    for seed in options.seeds:
        result = tabu(problem, budget=Budget(work=20_000), seed=seed, front=False)
        routes = [
            [Fixed(leg.destination) for leg in result.solution.plan.route(k)]
            for k in range(len(problem.fleet))
        ]
        # Without one aircraft, seats are short and the flow has choices to make.
        routes[[k for k, route in enumerate(routes) if route][seed % 3]] = []
        best = exact(on_fixed_routes(problem, routes), budget=Budget(seconds=20))
        spilled, each = sum(seated(problem, routes).left_behind(problem)), result.seconds / result.work
        print(
            f"seed {seed}: {each * 1e6:.0f} us a neighbour; exact flow {best.seconds:.2f} s, "
            f"{best.seconds / each:,.0f} "
            f"times that; spilled {spilled} against {best.solution.point.spilled} (proved: {best.optimal})"
        )


def month(options):
    """Thirty synthetic days with closures, with and without the contract-hours weight."""
    with tempfile.TemporaryDirectory() as folder:
        for seed in options.seeds:
            write_south_sudan(Path(folder), seed=seed)
            # A short run with a closure first, so that compilation is not timed.
            homebound.run(folder, set={"days": 1}, close=["JUB,2027-04-01T08:00,2027-04-01T09:00"])
            for weight in (True, False):
                began = time.perf_counter()
                run = homebound.run(folder, set={"service.contract_weight": weight})
                seconds, figures = time.perf_counter() - began, run.summary
                keys = ("registered", "landed", "waiting", "overtime_hours", "cost", "bill", "failed_solves")
                print(
                    f"seed {seed}, weight {weight}: {seconds:.0f} s, audit passes: {homebound.audit(run).ok},",
                    f"hours {run.contracts['hours'].sum():,.0f} of {run.contracts['guaranteed_hours'].sum():,.0f},",
                    ", ".join(f"{key} {figures[key]:,.0f}" for key in keys),
                    flush=True,
                )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (day, thesis, small, flow, month)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    arguments = parser.parse_args()
    parts[arguments.part](arguments)
