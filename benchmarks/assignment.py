"""The 108-instance study of Al-Shihabi and Mladenović (2022), on synthetic instances of both families.

    python -m benchmarks.assignment exact|awkward|bvns|paper-milp [--family F] [--every N] [--seed N]

Every plan is recounted by the independent checker. Times leave out imports and compilation.
"""

import argparse
from statistics import mean, median

from homebound.solvers.arrays import Ints
from homebound.solvers.assignment.check import breaches, recount
from homebound.solvers.assignment.generator import FAMILIES, Recipe, generate, study
from homebound.solvers.assignment.methods import METHODS
from homebound.solvers.assignment.problem import Problem, reaches
from homebound.solvers.budget import Budget
from homebound.solvers.result import Result

AWKWARD_SIZES = (189, 277, 342)
SMALL_SHAPES = ((5, 8), (8, 16), (12, 30))


def solve(method: str, problem: Problem, seconds: float) -> Result[Ints]:
    result = METHODS[method](problem, budget=Budget(seconds=seconds), seed=0)
    assert not breaches(problem, result.solution)
    recounted = recount(problem, result.solution)
    assert reaches(recounted, result.objective) and reaches(result.objective, recounted)
    return result


def percent_short(result: Result[Ints], target: float | None) -> float:
    assert target is not None and reaches(target, result.objective), "a plan beats a proven bound"
    return max(0.0, 100 * (1 - result.objective / target))


def proofs(problems: dict[str, Problem]) -> None:
    results = {name: solve("exact", problem, 10) for name, problem in problems.items()}
    seconds = {name: result.seconds for name, result in results.items()}
    slowest = max(seconds, key=seconds.__getitem__)
    print(f"proved {sum(result.optimal for result in results.values())} of {len(results)}")
    print(f"median {median(seconds.values()):.3f} s, slowest {seconds[slowest]:.2f} s ({slowest})")
    print(f"worst gap {max(percent_short(result, result.bound) for result in results.values()):.5f}%")


def searches(problems: dict[str, Problem], methods: list[str]) -> None:
    optima = {name: solve("exact", problem, 60) for name, problem in problems.items()}
    assert all(optimum.optimal for optimum in optima.values())
    for method in methods:
        gaps = [percent_short(solve(method, problems[name], 2), optima[name].objective) for name in problems]
        hits = sum(gap < 1e-7 for gap in gaps)
        print(f"{method}: mean {mean(gaps):.5f}%, worst {max(gaps):.5f}%, optimal on {hits} of {len(gaps)}")


def against_the_papers_model(problems: dict[str, Problem], seconds: float) -> None:
    for name, problem in problems.items():
        ours, theirs = solve("exact", problem, seconds), solve("paper-milp", problem, seconds)
        short = percent_short(theirs, ours.bound)
        print(
            f"{name}: exact {ours.seconds:.3f} s, proved {ours.optimal}; paper-milp {theirs.seconds:.2f} s, "
            f"proved {theirs.optimal}, {short:.2f}% short; ratio {theirs.seconds / ours.seconds:.0f}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["exact", "awkward", "bvns", "paper-milp"])
    parser.add_argument("--family", choices=FAMILIES)
    parser.add_argument("--every", type=int, default=1, help="take every Nth instance")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=["greedy", "bvns"])
    parser.add_argument("--seconds", type=float, default=20, help="the limit in the paper-milp part")
    options = parser.parse_args()
    recipes = [recipe for recipe in study() if options.family in (None, recipe.family)][:: options.every]
    if options.part == "paper-milp":
        recipes[:0] = [Recipe("balanced", *shape, 3, False, 0.8) for shape in SMALL_SHAPES]
    sizes = {"sizes": AWKWARD_SIZES} if options.part == "awkward" else {}
    problems = {recipe.name: generate(recipe, seed=options.seed, **sizes) for recipe in recipes}

    solve("exact", generate(Recipe("balanced", 20, 60, 3, False, 1.2)), 10)  # Loads the libraries.
    if options.part == "bvns":
        searches(problems, options.methods)
    elif options.part == "paper-milp":
        against_the_papers_model(problems, options.seconds)
    else:
        proofs(problems)


if __name__ == "__main__":
    main()
