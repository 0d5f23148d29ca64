"""Solving each variant, and setting it beside the scenario's own plan."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError, quote
from homebound.scenarios.scenario import Scenario
from homebound.sim import record
from homebound.sim.kinds.assignment.assign import seed_of, solve
from homebound.sim.kinds.assignment.phase import Phase, phase_of
from homebound.sim.kinds.assignment.tables import plan_tables, totals
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.results.output import Output
from homebound.sim.studies.running.fingerprint import file_key, fingerprint
from homebound.sim.studies.running.journal import Journal
from homebound.sim.studies.sensitivity.stability import stability_of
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


class Sensitivity:
    """A study that is ready to start. Raises InputError for all that can be checked before any solve."""

    def __init__(self, scenario: Scenario, draws: int, seconds: float | None) -> None:
        if not 1 <= draws <= MOST_DRAWS:
            raise InputError(
                f"--draws {quote(draws)} cannot be used. Give a number from 1 to {MOST_DRAWS:,}."
            )
        self._scenario, self._phase, self._draws, self._seconds = scenario, phase_of(scenario), draws, seconds
        self._careful, self._quick = budget_for(seconds, CAREFUL), budget_for(seconds, QUICK)

    def fingerprint(self) -> dict[str, str]:
        """The draws are no part of it: more of them extend the study."""
        return fingerprint("sensitivity", [self._scenario], self._seconds)

    def conduct(self, journal: Journal, progress: Callable[[int, int], None] | None = None) -> Output:
        phase, seed = self._phase, seed_of(self._scenario)
        base = _Base(phase.problem, self._base_plan(journal, seed), seed)
        cases: list[Addition | Variant] = [
            *additions(phase),
            *variants(phase, base.people, self._draws, self._scenario.settings.seed),
        ]
        margins, solved = [], []
        for done, case in enumerate(cases, 1):
            if isinstance(case, Addition):
                key = file_key(case.seats, case.rooms)
                margins.append(journal.recall(key, 0, partial(base.margin, case, self._careful)))
            else:
                key = file_key(case.lever, case.group, case.value)
                solved.append(journal.recall(key, case.draw, partial(base.compare, case, self._quick)))
            if progress:
                progress(done, len(cases))
        options = {"draws": self._draws, "seconds": self._seconds}
        return _output(self._scenario, phase, base.result, margins, solved, options)

    def _base_plan(self, journal: Journal, seed: int) -> Result[Ints]:
        """Saved too, since under a limit in seconds another solve may find another."""

        def solved() -> dict[str, Any]:
            result = solve("exact", self._phase.problem, self._careful, seed)
            return {name: getattr(result, name) for name in ("solution", "objective", "bound", "optimal")}

        saved = journal.recall("base", 0, solved)
        return Result(np.array(saved.pop("solution"), dtype=np.int64), **saved)


def _output(
    scenario: Scenario,
    phase: Phase,
    base: Result[Ints],
    margin_rows: list[dict[str, Any]],
    variant_rows: list[dict[str, Any]],
    options: dict[str, Any],
) -> Output:
    margins = pd.DataFrame(margin_rows, columns=MARGIN_COLUMNS)
    solved = pd.DataFrame(variant_rows).astype({"group": "str", "value": float})
    stability = stability_of(solved)
    details = totals(phase, base.solution)
    summary = {
        "objective": base.objective,
        "bound": base.bound,
        "optimal": base.optimal,
        "margins": margins.to_dict("records"),
        "stability": stability.to_dict("records"),
    }
    tables = {"margins": margins, "variants": solved, "stability": stability}
    tables |= plan_tables(phase, base.solution)
    return record.output(
        "sensitivity", scenario, summary, tables, options=options, details=details, warnings=phase.warnings
    )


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
