"""The recovery methods on outside timetables, which are not part of the project.

    python -m benchmarks.recovery days|sweep|speed|costs [--cases FOLDER] [--day NAME]

Every plan is recounted by the independent checker. Times leave out reading and compilation.
"""

import argparse
import itertools
import timeit
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean, median

import numpy as np

from homebound.scenarios.load import load
from homebound.scenarios.scenario import Scenario
from homebound.sim.kinds.recovery.problem import build_problem, own_trips
from homebound.sim.kinds.timetable.solve import first_snapshot
from homebound.solvers.budget import Budget
from homebound.solvers.recovery.check import breaches, cost
from homebound.solvers.recovery.exact import exact
from homebound.solvers.recovery.paper import delay, fvns, sals
from homebound.solvers.recovery.problem import CANCELLED, Closure, Problem
from homebound.solvers.recovery.search import vns

TAIWAN = ("taiwan-md90", "taiwan-dh8")
LARGE = ("hub-snowstorm", "southwest-day")
BUSIEST_AIRPORTS, START_HOURS, LENGTH_MINUTES = 3, (8, 11, 14, 17), (60, 120, 240)
OPTIONS = {
    "swaps at 5": {"swap_cost": 5},
    "cancelling at 60": {"cancel_cost": 60},
    "cancelling after 60": {"cancel_after_minutes": 60},
    "2 movements in 15 minutes": {"max_movements": 2},
}


def problem_of(scenario: Scenario) -> Problem:
    snapshot = first_snapshot(scenario)
    return build_problem(snapshot, own_trips(snapshot), None)


def solve(method, problem, **options):
    result = method(problem, **options)
    assert not breaches(problem, result.solution) and cost(problem, result.solution) == result.objective
    return result


def swaps(problem, result) -> int:
    aircraft = result.solution.aircraft
    return int(
        ((aircraft != problem.trips.printed_aircraft[problem.legs.trip]) & (aircraft != CANCELLED)).sum()
    )


def percent_above(result, reference: float) -> float:
    return 100 * (result.objective - reference) / max(1, reference)


def closures(day: Scenario) -> Iterator[tuple[str, Problem]]:
    """Each closure comes without warning, under each inbound rule."""
    busiest = day.tables["timetable"]["origin"].value_counts().index[:BUSIEST_AIRPORTS]
    for airport, hour, minutes in itertools.product(busiest, START_HOURS, LENGTH_MINUTES):
        start, until = day.calendar.time(60 * hour), day.calendar.time(60 * hour + minutes)
        closure = day.tables["closures"][:1].assign(
            airport=airport, until=until, announced=start, **{"from": start}
        )
        problem = problem_of(day.with_tables(closures=closure))
        for rule, ground_stop in (("timed", False), ("ground-stop", True)):
            ruled = tuple(Closure(*each[:3], ground_stop) for each in problem.closures)
            yield f"{airport} at {hour}:00 for {minutes}, {rule}", replace(problem, closures=ruled)


def days(day: Scenario) -> None:
    problem = problem_of(day)
    for method in (delay, fvns, sals, vns, exact):
        # The first solve of a process also pays for loading its kernels.
        method(problem, budget=Budget(work=1))
        result = solve(method, problem)
        print(
            f"{method.__name__}: {result.objective:,} (bound {result.bound:,}), "
            f"{swaps(problem, result)} flights moved, {result.seconds:.4f} s"
        )
    print("vns, seeds 1 to 4:", [solve(vns, problem, seed=seed).objective for seed in range(1, 5)])


def sweep(day: Scenario) -> None:
    """`exact` starts from a `vns` of seed 0, so the `vns` that is judged has another seed."""
    gaps, best = {fvns: {}, vns: {}}, []
    for name, problem in closures(day):
        best.append(solve(exact, problem, budget=Budget(seconds=30)))
        for method, found in gaps.items():
            found[name] = percent_above(solve(method, problem, seed=1), best[-1].objective)
    print(
        f"exact: proved {sum(result.optimal for result in best)} of {len(best)}, median "
        f"{median(result.seconds for result in best):.2f} s, "
        f"worst gap {max(percent_above(result, result.bound) for result in best):.1f}%"
    )
    for method, found in gaps.items():
        worst = max(found, key=found.get)
        print(
            f"{method.__name__}: mean {mean(found.values()):.2f}% above, worst {found[worst]:.2f}% ({worst})"
        )


def speed(day: Scenario) -> None:
    def milliseconds(method, problem):
        return 1000 * median(timeit.repeat(partial(method, problem), number=1, repeat=15))

    published, problems = problem_of(day), [problem for _, problem in closures(day)]
    print(
        f"published closure: fvns {milliseconds(fvns, published):.2f} ms, sals {milliseconds(sals, published):.2f} ms"
    )
    for what, measure in (
        ("ms", milliseconds),
        ("work", lambda method, problem: solve(method, problem).work),
        ("delay", lambda method, problem: solve(method, problem).objective),
    ):
        fast, slow = (np.array([measure(method, problem) for problem in problems]) for method in (fvns, sals))
        print(
            f"{what}: fvns mean {fast.mean():,.2f}, most {fast.max():,.2f}; sals / fvns {slow.sum() / fast.sum():.3f}"
        )


def costs(day: Scenario) -> None:
    for name, options in OPTIONS.items():
        # These days forbid cancelling in so many words, which would leave its terms unused.
        options = {"allow_cancel": any("cancel" in key for key in options), **options}
        problem = problem_of(day.changed(set={f"recovery.{key}": value for key, value in options.items()}))
        best, found = solve(exact, problem, budget=Budget(seconds=20)), solve(vns, problem, seed=1)
        print(
            f"{name}: delay {solve(delay, problem).objective:,}, vns {found.objective:,} in {found.seconds:.1f} s, "
            f"exact {best.objective:,} (bound {best.bound:,}) in {best.seconds:.1f} s",
            flush=True,
        )


def main() -> None:
    studies = {study.__name__: study for study in (days, sweep, speed, costs)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", choices=studies)
    parser.add_argument("--cases", type=Path, default=Path("../shared/cases"))
    parser.add_argument("--day", action="append", choices=TAIWAN + LARGE)
    arguments = parser.parse_args()
    for name in arguments.day or (TAIWAN + LARGE if arguments.study == "days" else TAIWAN):
        print(name, flush=True)
        studies[arguments.study](load(arguments.cases / name))


if __name__ == "__main__":
    main()
