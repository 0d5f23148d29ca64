"""How one phase's plan responds to more rooms or aircraft, and to errors in its inputs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError, counted, quote
from homebound.scenarios.scenario import Scenario
from homebound.sim import record
from homebound.sim.kinds.assignment.problem import Phase, phase_of, places_in
from homebound.sim.kinds.assignment.solve import plan_tables, seed_of, solve, totals
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.results.output import Output
from homebound.sim.studies.saved_runs import SavedRuns, file_key, fingerprint
from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.assignment.problem import IDLE, Problem, reaches
from homebound.solvers.budget import Budget
from homebound.solvers.result import Result

_WEIGHT_FACTORS = (0.5, 2.0)
_WEIGHT_ERRORS = (0.1, 0.25, 0.5)
_POPULATION_ERRORS = (0.05, 0.1, 0.25)
_ROOM_FACTORS = (0.5, 0.8, 0.9, 0.95, 0.98, 1.0, 1.02, 1.05, 1.1, 1.2, 1.5)
_SEAT_FACTORS = (0.5, 0.8, 0.9, 1.0, 1.1, 1.2)
_SEAT_SPREADS = (0.0, 0.1, 0.25, 0.5, 0.75)
_FLEET_FACTORS = (0.5, 0.75, 0.9, 1.1, 1.25, 1.5)
_MORE_ROOMS = 100
_MOST_SIZES_TRIED = 8
_MOST_DRAWS = 1_000
# Nodes of branch and bound. Every figure is measured from the base plan, so it and the additions get more.
CAREFUL, QUICK = Budget(work=2_000), Budget(work=20)
_MARGIN_COLUMNS = [
    *("addition", "aircraft", "seats", "rooms"),
    *("objective_gain", "gain_low", "gain_high", "people_gain"),
]


# The changes that are tried. Unlike the replication's, each starts from the same instance.


@dataclass(frozen=True)
class Variant:
    analysis: str
    lever: str
    value: float
    problem: Problem
    group: str | None = None
    draw: int = 0


@dataclass(frozen=True)
class Addition:
    """One more aircraft of so many seats, more rooms, or both."""

    words: str
    seats: int
    rooms: int
    problem: Problem


def variants(phase: Phase, carried: int, draws: int, seed: int) -> list[Variant]:
    """`carried` is how many the plan brings home, which stands in for the rooms if they are unlimited."""
    weights_rng, people_rng = np.random.default_rng(seed).spawn(2)
    problem = phase.problem
    return [
        *_weights(phase, weights_rng.uniform(-1, 1, (draws, *problem.weights.shape))),
        *_population(phase, people_rng.uniform(-1, 1, (draws, *problem.people.shape))),
        *_rooms(phase, phase.rooms_for(carried) if phase.rooms is None else phase.rooms),
        *_seats(phase),
        *_aircraft(phase),
    ]


def _additions(phase: Phase) -> Iterator[Addition]:
    sizes = phase.problem.sizes
    picks = np.linspace(0, len(sizes) - 1, min(len(sizes), _MOST_SIZES_TRIED)).round().astype(np.int64)
    for rooms in (0,) if phase.rooms is None else (0, _MORE_ROOMS):
        more = phase if phase.rooms is None else replace(phase, rooms=phase.rooms + rooms)
        room_words = [counted(rooms, "more room")] if rooms else []
        if rooms:
            yield Addition(room_words[0], 0, rooms, _changed(more))
        for seats in sizes[picks].tolist():
            words = " and ".join([f"one more aircraft of {seats:,} seats", *room_words])
            yield Addition(words, seats, rooms, _changed(more, seats=np.append(phase.problem.seats, seats)))


def _changed(
    phase: Phase, *, people: Floats | None = None, weights: Floats | None = None, seats: Ints | None = None
) -> Problem:
    base = phase.problem
    return Problem.of(
        base.people if people is None else np.rint(people),
        base.weights if weights is None else weights,
        base.seats if seats is None else seats,
        places_in(phase.rooms, phase.people_per_room),
    )


def _weights(phase: Phase, noise: Floats) -> Iterator[Variant]:
    weights = phase.problem.weights
    for index, group in enumerate(phase.groups):
        for factor in _WEIGHT_FACTORS:
            changed = np.where(np.arange(len(weights)) == index, factor * weights, weights)
            yield Variant("weights", "weight_factor", factor, _changed(phase, weights=changed), group)
    # Every size of error scales the same draws, so that they differ by the size alone.
    for error in _WEIGHT_ERRORS:
        for draw, shifts in enumerate(noise, 1):
            problem = _changed(phase, weights=weights * (1 + error * shifts))
            yield Variant("weights", "weight_error", error, problem, draw=draw)


def _population(phase: Phase, noise: Floats) -> Iterator[Variant]:
    for error in _POPULATION_ERRORS:
        for draw, shifts in enumerate(noise, 1):
            problem = _changed(phase, people=phase.problem.people * (1 + error * shifts))
            yield Variant("population", "population_error", error, problem, draw=draw)


def _rooms(phase: Phase, now: int) -> Iterator[Variant]:
    for rooms in sorted({now + _MORE_ROOMS, *(round(now * factor) for factor in _ROOM_FACTORS)}):
        yield Variant("rooms", "rooms", rooms, _changed(replace(phase, rooms=rooms)))


def _seats(phase: Phase) -> Iterator[Variant]:
    seats = phase.problem.seats
    for factor in _SEAT_FACTORS:
        scaled = np.rint(seats * factor).astype(np.int64)
        yield Variant("seats", "seats_factor", factor, _changed(phase, seats=scaled))
    for spread in _SEAT_SPREADS if len(seats) > 1 else ():
        yield Variant("seats", "seats_spread", spread, _changed(phase, seats=_spread(seats, spread)))


def _spread(seats: Ints, spread: float) -> Ints:
    """The same seats in all, the smaller half of the fleet `spread` below the mean and the larger half above."""
    mean, spare = divmod(int(seats.sum()), len(seats))
    rank = np.argsort(np.argsort(seats, kind="stable"))
    side = np.sign(2 * rank - (len(seats) - 1))
    return np.asarray(mean + side * round(mean * spread) + (rank >= len(seats) - spare))


def _aircraft(phase: Phase) -> Iterator[Variant]:
    seats = phase.problem.seats
    counts = {len(seats) + more for more in range(-2, 3)} | {round(len(seats) * by) for by in _FLEET_FACTORS}
    for count in sorted(counts) if len(seats) else ():
        if count >= 0:
            yield Variant("aircraft", "aircraft", count, _changed(phase, seats=np.resize(seats, count)))


# How the plan fares under random errors in its inputs.


def _stability_of(variants: pd.DataFrame) -> pd.DataFrame:
    """For each size of random error: how often the base plan stays best, and what keeping it loses."""
    drawn = variants[variants["draw"] > 0].rename(columns={"value": "error"})
    loss = (1 - drawn["base_plan_objective"] / drawn["objective"]).fillna(0.0).clip(lower=0.0)
    by_error = drawn.assign(loss=loss).groupby(["analysis", "error"], sort=False, as_index=False)
    return by_error.agg(
        draws=("draw", "size"),
        plan_holds_share=("plan_holds", "mean"),
        mean_loss_share=("loss", "mean"),
        worst_loss_share=("loss", "max"),
        objective_low=("objective", "min"),
        objective_high=("objective", "max"),
    )


# Solving each variant, and setting it beside the scenario's own plan.


class Sensitivity:
    """A study that is ready to start. Raises InputError for all that can be checked before any solve."""

    def __init__(self, scenario: Scenario, draws: int, seconds: float | None) -> None:
        if not 1 <= draws <= _MOST_DRAWS:
            raise InputError(
                f"--draws {quote(draws)} cannot be used. Give a number from 1 to {_MOST_DRAWS:,}."
            )
        self._scenario, self._phase, self._draws, self._seconds = scenario, phase_of(scenario), draws, seconds
        self._careful, self._quick = budget_for(seconds, CAREFUL), budget_for(seconds, QUICK)

    def fingerprint(self) -> dict[str, str]:
        """The draws are no part of it: more of them extend the study."""
        return fingerprint("sensitivity", [self._scenario], self._seconds)

    def conduct(self, saved_runs: SavedRuns, progress: Callable[[int, int], None] | None = None) -> Output:
        phase, seed = self._phase, seed_of(self._scenario)
        base = _Base(phase.problem, self._base_plan(saved_runs, seed), seed)
        cases: list[Addition | Variant] = [
            *_additions(phase),
            *variants(phase, base.people, self._draws, self._scenario.settings.seed),
        ]
        margins, solved = [], []
        for done, case in enumerate(cases, 1):
            if isinstance(case, Addition):
                key = file_key(case.seats, case.rooms)
                margins.append(saved_runs.recall(key, 0, partial(base.margin, case, self._careful)))
            else:
                key = file_key(case.lever, case.group, case.value)
                solved.append(saved_runs.recall(key, case.draw, partial(base.compare, case, self._quick)))
            if progress:
                progress(done, len(cases))
        options = {"draws": self._draws, "seconds": self._seconds}
        return _output(self._scenario, phase, base.result, margins, solved, options)

    def _base_plan(self, saved_runs: SavedRuns, seed: int) -> Result[Ints]:
        """Saved too, since under a limit in seconds another solve may find another."""

        def solved() -> dict[str, Any]:
            result = solve("exact", self._phase.problem, self._careful, seed)
            return {name: getattr(result, name) for name in ("solution", "objective", "bound", "optimal")}

        saved = saved_runs.recall("base", 0, solved)
        return Result(np.array(saved.pop("solution"), dtype=np.int64), **saved)


def _output(
    scenario: Scenario,
    phase: Phase,
    base: Result[Ints],
    margin_rows: list[dict[str, Any]],
    variant_rows: list[dict[str, Any]],
    options: dict[str, Any],
) -> Output:
    margins = pd.DataFrame(margin_rows, columns=_MARGIN_COLUMNS)
    solved = pd.DataFrame(variant_rows).astype({"group": "str", "value": float})
    stability = _stability_of(solved)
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
