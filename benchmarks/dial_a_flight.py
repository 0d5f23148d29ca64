"""Dial-a-flight on synthetic safari days, in the sizes of Table 1 of Cordeau et al. (2020).

    python -m benchmarks.dial_a_flight sizes [--days 1-24] [--work N]      both settings of the daily cost
    python -m benchmarks.dial_a_flight day --seconds S [--seeds 0-2]       the day of 343 requests
    python -m benchmarks.dial_a_flight parts [--seeds 0-2] [--work N]      that day without each part of the search
    python -m benchmarks.dial_a_flight alone [--seeds 0-2] [--work N]      with one removal, or one insertion, alone
    python -m benchmarks.dial_a_flight tiny [--seeds 0-999]                the search against the exact method
    python -m benchmarks.dial_a_flight week                                the bundled week, and its audit
    python -m benchmarks.dial_a_flight write --out FOLDER [--days 1-24]    the days, as scenarios

`parts --only NAME ...` leaves out just those. Every plan passes the independent checker.
Times leave out imports and compilation.
"""

import argparse
import math
import tempfile
import time
from pathlib import Path
from statistics import mean

from scipy.stats import ttest_ind

from homebound.scenarios.generators.safari import TABLE_1, write_safari
from homebound.scenarios.load import load
from homebound.sim.kinds.dial_a_flight.planner import EXACT, checked_solve
from homebound.sim.kinds.dial_a_flight.solve import first_frame
from homebound.sim.results.audit.checks import recount
from homebound.sim.simulate import simulate
from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.check import breaches
from homebound.solvers.dial_a_flight.insertion import REPAIRERS
from homebound.solvers.dial_a_flight.problem import Problem
from homebound.solvers.dial_a_flight.removal import DESTROYERS
from homebound.solvers.dial_a_flight.search import PARTS, alns
from tests.solvers.dial_a_flight.builders import left_behind, solve, tiny_day

LARGEST = len(TABLE_1)


def span(text: str) -> range:
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def day_of(number: int, *, long_term: bool = False) -> Problem:
    with tempfile.TemporaryDirectory() as folder:
        write_safari(Path(folder), TABLE_1[number - 1], seed=number, long_term=long_term)
        return first_frame(load(folder))[1].problem


def sizes(numbers: range, work: int) -> None:
    print(
        "day requests | then for the short and the long term: aircraft, unserved, cost, inconvenience, gain"
    )
    for number in numbers:
        cells = [f"{number:3} {TABLE_1[number - 1].requests:4}"]
        for long_term in (False, True):
            result = checked_solve(day_of(number, long_term=long_term), Budget(work), seed=0)
            plan, gain = result.solution, 1 - result.objective / result.start_objective
            used = sum(map(bool, plan.routes))
            cells.append(
                f"{used:3} {len(plan.unserved):2} {plan.cost:7.0f} {plan.inconvenience:6.0f} {gain:6.1%}"
            )
        print(" | ".join(cells), flush=True)


def day(seconds: float, seeds: range) -> None:
    problem = day_of(LARGEST)
    for seed in seeds:
        result = checked_solve(problem, Budget(seconds=seconds), seed)
        print(
            f"seed {seed}: {result.objective:.0f} from {result.start_objective:.0f} in {result.seconds:.0f} s, "
            f"{result.iterations} iterations, {result.work} work, {len(result.solution.unserved)} unserved",
            flush=True,
        )


def parts(work: int, seeds: range, left_out: dict[str, list[str]]) -> None:
    problem = day_of(LARGEST)

    def objectives(*without: str) -> list[float]:
        results = [alns(problem, budget=Budget(work), seed=seed, without=without) for seed in seeds]
        assert not any(breaches(problem, each.solution) for each in results)
        return [math.inf if each.solution.unserved else each.objective for each in results]

    whole = objectives()
    print(f"the whole search: mean {mean(whole):.0f}, from {min(whole):.0f} to {max(whole):.0f}", flush=True)
    for label, names in left_out.items():
        found = objectives(*names)
        # Runs with one seed part ways at once, so they are not paired.
        low, high = ttest_ind(found, whole, equal_var=False).confidence_interval()
        change = (
            f"{mean(found) / mean(whole) - 1:+.1%} ({low / mean(whole):+.1%} to {high / mean(whole):+.1%})"
        )
        print(f"{label}: mean {mean(found):.0f}, {change}", flush=True)


def tiny(seeds: range) -> None:
    missed = 0
    for seed in seeds:
        problem = tiny_day(seed)
        found, best = solve(problem), checked_solve(problem, Budget(), seed=0, method=EXACT)
        assert best.optimal
        more = left_behind(problem, found) - left_behind(problem, best.solution)
        if more or not math.isclose(found.objective, best.objective, rel_tol=1e-6):
            missed += 1
            print(
                f"day {seed}: {more} more left behind, objective {found.objective / best.objective - 1:+.1%}"
            )
    print(f"the search misses the optimum on {missed} of {len(seeds)} days")


def week() -> None:
    checked_solve(day_of(1), Budget(work=200_000), seed=0)
    began = time.perf_counter()
    run = simulate(load("safari"))
    seconds = time.perf_counter() - began
    shown = (
        "replans",
        "failed_solves",
        "registered",
        "landed",
        "withdrawn",
        "spilled",
        "cost",
        "inconvenience",
    )
    print(f"{seconds:.0f} s:", ", ".join(f"{key} {run.summary[key]:.0f}" for key in shown))
    print(run.tables["replans"].groupby("trigger")["flights_changed"].agg(["size", "sum"]))
    print("audit:", " ".join(recount(run).breaches) or "passed")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("subject", choices=("sizes", "day", "parts", "alone", "tiny", "week", "write"))
    parser.add_argument("--out", type=Path, default=Path("out/safari"))
    parser.add_argument("--days", type=span, default=span(f"1-{LARGEST}"))
    parser.add_argument("--seeds", type=span, default=span("0-2"))
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--work", type=int, default=1_000_000)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    args = parser.parse_args()
    if args.subject == "sizes":
        sizes(args.days, args.work)
    elif args.subject == "day":
        day(args.seconds, args.seeds)
    elif args.subject == "parts":
        parts(args.work, args.seeds, {f"without {part}": [part] for part in args.only})
    elif args.subject == "alone":
        groups = DESTROYERS, REPAIRERS
        others = {f"only {name}": sorted(set(group) - {name}) for group in groups for name in group}
        parts(args.work, args.seeds, others)
    elif args.subject == "tiny":
        tiny(args.seeds)
    elif args.subject == "week":
        week()
    else:
        for number in args.days:
            write_safari(args.out / f"day-{number}", TABLE_1[number - 1], seed=number)


if __name__ == "__main__":
    main()
