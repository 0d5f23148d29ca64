"""Solving each variant, and setting it beside the scenario's own plan."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError, quote
from homebound.scenarios.scenario import Scenario
from homebound.sim import record
from homebound.sim.kinds.assignment.assign import seed_of, solve
from homebound.sim.kinds.assignment.findings import details_of
from homebound.sim.kinds.assignment.phase import phase_of
from homebound.sim.kinds.assignment.tables import plan_tables
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.results import folder
from homebound.sim.results.output import Output
from homebound.sim.studies.sensitivity.findings import findings, stability_of
from homebound.sim.studies.sensitivity.variants import Addition, Variant, additions, variants
from homebound.solvers.arrays import Ints
from homebound.solvers.assignment.problem import IDLE, Problem, reaches
from homebound.solvers.budget import Budget
from homebound.solvers.result import Result

MOST_DRAWS = 1_000
# Nodes of branch and bound. Every figure is measured from the base plan, so it and the additions get more.
CAREFUL, QUICK = Budget(work=2_000), Budget(work=20)
MARGIN_COLUMNS = [
    *("addition", "aircraft", "seats", "rooms"),
    *("objective_gain", "gain_low", "gain_high", "people_gain"),
]


def sensitivity(
    scenario: Scenario, draws: int, seconds: float | None, progress: Callable[[int, int], None] | None = None
) -> Output:
    if not 1 <= draws <= MOST_DRAWS:
        raise InputError(f"--draws {quote(draws)} cannot be used. Give a number from 1 to {MOST_DRAWS:,}.")
    phase, seed = phase_of(scenario), seed_of(scenario)
    careful, quick = budget_for(seconds, CAREFUL), budget_for(seconds, QUICK)
    base = _Base(phase.problem, solve("exact", phase.problem, careful, seed), seed)
    cases: list[Addition | Variant] = [
        *additions(phase),
        *variants(phase, base.people, draws, scenario.settings.seed),
    ]
    margin_rows, variant_rows = [], []
    for done, case in enumerate(cases, 1):
        if isinstance(case, Addition):
            margin_rows.append(base.margin(case, careful))
        else:
            variant_rows.append(base.compare(case, quick))
        if progress:
            progress(done, len(cases))

    margins = pd.DataFrame(margin_rows, columns=MARGIN_COLUMNS)
    solved = pd.DataFrame(variant_rows).astype({"group": "str", "value": float})
    stability = stability_of(solved)
    details = details_of(phase, base.result)
    details["findings"] += findings(phase, margins, solved, stability)
    summary = {
        "objective": base.result.objective,
        "bound": base.result.bound,
        "optimal": base.result.optimal,
        "margins": margins.to_dict("records"),
        "stability": stability.to_dict("records"),
    }
    tables = {"margins": margins, "variants": solved, "stability": stability}
    tables |= plan_tables(phase, base.result.solution)
    options = {"draws": draws, "seconds": seconds}
    return record.output(
        "sensitivity", scenario, summary, tables, options=options, details=details, warnings=phase.warnings
    )


def finished_in(path: Path, scenario: Scenario, draws: int, seconds: float | None) -> Output | None:
    """The study that `path` holds, if it is the one that these inputs would give."""
    try:
        stored = folder.read(path)
    except folder.FolderError:
        return None
    wanted = record.output("sensitivity", scenario, {}, {}, options={"draws": draws, "seconds": seconds})
    keys = ("command", "options", "scenario", "digests", "versions")
    return stored if all(stored.record.get(key) == wanted.record[key] for key in keys) else None


class _Base:
    """The plan for the scenario as it stands."""

    def __init__(self, problem: Problem, result: Result[Ints], seed: int) -> None:
        self.result, self._seed = result, seed
        self.people = int(problem.loads(result.solution).sum())

    def margin(self, addition: Addition, budget: Budget) -> dict[str, Any]:
        """Where a solve is not proven, the true gain lies between `gain_low` and `gain_high`."""
        problem, base = addition.problem, self.result
        result = solve("exact", problem, budget, self._seed, self._plan_for(problem))
        return {
            "addition": addition.words,
            "aircraft": int(addition.seats > 0),
            "seats": addition.seats,
            "rooms": addition.rooms,
            "objective_gain": _excess(result.objective, base.objective),
            "gain_low": _excess(result.objective, base.bound),
            "gain_high": _excess(result.bound, base.objective),
            "people_gain": int(problem.loads(result.solution).sum()) - self.people,
        }

    def compare(self, variant: Variant, budget: Budget) -> dict[str, Any]:
        problem = variant.problem
        before = self._plan_for(problem)
        kept = problem.fitted(before)
        intact = (kept != IDLE).sum() == (self.result.solution != IDLE).sum()
        result = solve("exact", problem, budget, self._seed, kept)
        moves = problem.counts(result.solution) - problem.counts(before)
        people = int(problem.loads(result.solution).sum())
        return {
            **{key: getattr(variant, key) for key in ("analysis", "lever", "group", "value", "draw")},
            "objective": result.objective,
            "bound": result.bound,
            "optimal": result.optimal,
            "objective_change": result.objective - self.result.objective,
            "people": people,
            "people_change": people - self.people,
            "flights": int((result.solution != IDLE).sum()),
            "aircraft_moved": int(
                np.maximum(moves.clip(min=0).sum(axis=0), (-moves).clip(min=0).sum(axis=0)).sum()
            ),
            "base_plan_objective": problem.objective(kept),
            "plan_holds": bool(intact) and reaches(problem.objective(kept), result.objective),
        }

    def _plan_for(self, problem: Problem) -> Ints:
        """The base plan for a fleet that has lost its last aircraft, or gained some."""
        plan, shared = problem.idle_plan(), self.result.solution[: len(problem.seats)]
        plan[: len(shared)] = shared
        return plan


def _excess(more: float | None, less: float | None) -> float:
    assert more is not None and less is not None, "`exact` always gives a bound"
    return 0.0 if reaches(less, more) else more - less
