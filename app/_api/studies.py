"""`stress`, `compare` and `sensitivity`, whose folders fill as their runs finish."""

import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Self

import pandas as pd

from homebound._api.folders import Place, check_replaceable, claimed, contents, fill, store
from homebound._api.locking import locked, stage_within
from homebound.reports.answers import with_answers
from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from homebound.sim.engine.snapshot import Planner
from homebound.sim.results.folder import RECORD, STUDY, is_study, plain
from homebound.sim.results.output import Output
from homebound.sim.simulate import simulate
from homebound.sim.studies.compare import compare_study
from homebound.sim.studies.executors import executor_for
from homebound.sim.studies.frontier import frontier_policies
from homebound.sim.studies.policies import (
    Planners,
    Varied,
    about_closures,
    as_planner,
    asked_for,
    typed_values,
)
from homebound.sim.studies.remedies import remedy_policies
from homebound.sim.studies.runner import Runner
from homebound.sim.studies.saved_runs import SavedRuns
from homebound.sim.studies.sensitivity import Sensitivity
from homebound.sim.studies.size import size_study
from homebound.sim.studies.stress import stress_study
from homebound.sim.studies.study import Study
from homebound.sim.studies.study import replay as replay_run
from homebound.sim.studies.worst_closure import worst_closure_study
from homebound.sim.writing import writing

# A study's folder, which is filled in place as its runs finish, so that the same command resumes it.


class StudyFolder:
    """Holds `out`, but changes nothing there until it is opened. Without `out`, runs are kept in a temporary one."""

    def __init__(self, out: Place | None, fingerprint: Mapping[str, str], force: bool) -> None:
        self._out, self._fingerprint, self._force = out, fingerprint, force
        self._held = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as held:
            if self._out is None:
                self._folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="homebound-")))
            else:
                held.enter_context(locked(Path(self._out)))
                self._folder = Path(self._out).resolve()
            self._saved_runs = SavedRuns(self._folder, self._fingerprint)
            self._resuming = not self._force and self._holds_this_study()
            if self._out is not None and not self._resuming and not _never_began(self._folder):
                check_replaceable(self._out, self._force)
            self._held = held.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def open(self) -> SavedRuns:
        with writing(self._folder):
            if not self._resuming:
                _empty(self._folder)
            self._saved_runs.begin()
        return self._saved_runs

    def publish(self, output: Output, csv: Mapping[str, pd.DataFrame]) -> Output:
        """run.json goes first and comes back last, so a folder that has one is complete."""
        if self._out is None:
            return output
        folder = self._folder
        with writing(folder), stage_within(folder) as stage:
            fill(stage, output, csv=csv)
            (folder / RECORD).unlink(missing_ok=True)
            shutil.rmtree(folder / "inputs", ignore_errors=True)
            for path in sorted(stage.iterdir(), key=lambda path: path.name == RECORD):
                with writing(folder / path.name):
                    path.replace(folder / path.name)
        return replace(output, folder=Path(self._out))

    def _holds_this_study(self) -> bool:
        differences = self._saved_runs.differences()
        if differences:
            raise InputError(
                f"--out '{self._out}' holds a study with {' and '.join(differences)}, and their runs cannot be "
                "mixed. Name another folder, or replace it with --force."
            )
        return differences is not None


def _never_began(folder: Path) -> bool:
    """A study that was stopped as it wrote its first file has nothing to lose."""
    return [path.name for path in contents(folder)] == [STUDY] and is_study(folder)


def _empty(folder: Path) -> None:
    # The files that mark the folder as ours go last, in case one of the others is open elsewhere.
    for path in sorted(contents(folder), key=lambda path: path.suffix == ".json"):
        with writing(path):
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()


# What `stress` and `compare` share: carrying a study out, and recording the command that asked for it.


def _carry_out(
    study: Study,
    describe: Callable[[Output], Output],
    *,
    out: Place | None,
    force: bool,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
) -> Output:
    # The cluster is reached first, so that a mistyped address costs nothing that --force would replace.
    with (
        StudyFolder(out, study.fingerprint(), force) as folder,
        executor_for(study.design, workers, scheduler) as executor,
    ):
        runner = Runner(study.design, executor, folder.open(), progress)
        output = with_answers(describe(study.conduct(runner)))
        csv = {name: table for name, table in output.tables.items() if name != "fans"}
        return folder.publish(output, {**csv, "timings": runner.timings()})


def described(output: Output, words: list[str], options: Mapping[str, Any], *, typeable: bool) -> Output:
    """With the options, and the command that repeats it unless it takes Python to do so."""
    given = {name: value for name, value in options.items() if value not in (None, False, (), [])}
    flags = [word for name, value in given.items() for word in flag_words(name, value)]
    details = {**output.record["details"], "repeat": ["homebound", *words, *flags] if typeable else None}
    record = {**output.record, "details": details}
    return replace(output, record=plain(record if record["type"] == "run" else {**record, "options": given}))


def _refuse_with(flag: str, **others: Any) -> None:
    for name, value in others.items():
        if value is not None and value is not False and value != ():
            raise InputError(f"--{name.replace('_', '-')} does not go with {flag}. Leave one of them out.")


def flag_words(name: str, value: Any) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if isinstance(value, list | tuple):
        return [word for item in value for word in (flag, str(item))]
    return [flag] if value is True else [flag, str(plain(value))]


def stress(
    scenario: Place,
    *,
    runs: int = 100,
    out: Place | None = None,
    goal: str | None = None,
    worst_closure: float | None = None,
    metric: str | None = None,
    airport: str | Sequence[str] = (),
    replay: int | None = None,
    at: str | datetime | None = None,
    close: Sequence[str] = (),
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    planner: Planner | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Output:
    """Simulate a scenario many times under random disruptions. With `out`, save each run and write a report.

    `goal`, such as "days_to_90<=60", gets a chance of being met and a search for what makes it fail.
    `worst_closure` instead searches, in at most `runs` runs, for the closure of that many hours that does most
    harm to `metric`. `replay` returns that one run in full. `progress` is called with the runs done and in all.
    """
    loaded, planner = load(scenario, seed=seed, set=set, close=close), as_planner(planner)
    airports = [airport] if isinstance(airport, str) else list(airport)
    if worst_closure is not None:
        _refuse_with("--worst-closure", goal=goal, replay=replay)
        study = worst_closure_study(loaded, worst_closure, runs, metric, airports, at, planner)
    elif metric or airports:
        raise InputError("--metric and --airport need --worst-closure HOURS.")
    else:
        study = stress_study(loaded, runs, goal, at, planner)
    search = {"worst_closure": worst_closure, "metric": metric, "airport": airports}
    options = {"runs": runs, "goal": goal, **search, "at": at, "replay": replay}
    words = ["stress", loaded.source, *loaded.overrides.arguments()]
    describe = partial(described, words=words, options=options, typeable=planner is None)
    if replay is not None:
        with claimed(out, force):
            return store(describe(replay_run(study, replay)), out, force)
    return _carry_out(
        study, describe, out=out, force=force, workers=workers, scheduler=scheduler, progress=progress
    )


def compare(
    scenario: Place,
    other: Place | None = None,
    *,
    vary: Varied | None = None,
    policies: Mapping[str, Mapping[str, Any]] | None = None,
    planners: Planners | None = None,
    remedies: bool = False,
    frontier: bool = False,
    size: str | None = None,
    goal: str | None = None,
    confidence: float | None = None,
    between: Sequence[float] | None = None,
    step: float | None = None,
    runs: int = 20,
    out: Place | None = None,
    replay: int | None = None,
    policy: str | None = None,
    at: str | datetime | None = None,
    close: Sequence[str] = (),
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Output:
    """Compare policies on the same passengers and storms. With `out`, save each run and write a report.

    The policies are every combination of: `scenario` and `other`; the values in `vary`, as in
    {"quarantine.rooms": [4000, 6000]}; `policies`, each a name and its settings; and `planners`, by name or in a
    list, None being the built-in one. The first is the baseline. `close` alone compares with and without it.

    `remedies` tries more of each limit that binds, and the `options` table. `frontier` sets cost against waiting
    over a range of `planning.day_value`. `size` finds the least value of that key which
    meets `goal` in the share `confidence` of the runs. `replay` returns that one run of `policy` in full.
    """
    levers = {"vary": vary or None, "policies": policies, "planners": planners}
    only_closure = bool(close) and not (other or remedies or frontier or size or any(levers.values()))
    sources = [scenario] if other is None else [scenario, other]
    scenarios = [load(each, seed=seed, set=set, close=() if only_closure else close) for each in sources]
    if size is None and (confidence, between, step) != (None, None, None):
        raise InputError("--confidence, --between and --step need --size KEY.")
    if policy is not None and replay is None:
        raise InputError("--policy says which policy to replay, so it needs --replay RUN.")
    if other is not None and (size or remedies or frontier):
        raise InputError("--size, --remedies and --frontier take one scenario, not two.")
    if size is not None:
        _refuse_with("--size", remedies=remedies, frontier=frontier, **levers)
        confidence = 0.9 if confidence is None else confidence
        study = size_study(scenarios[0], size, goal, confidence, runs, at, between, step, policy)
    elif remedies:
        _refuse_with("--remedies", frontier=frontier, **levers)
        study = compare_study(scenarios, remedy_policies(scenarios[0], at), runs, goal, at, "remedies")
    elif frontier:
        _refuse_with("--frontier", **levers)
        given = simulate(scenarios[0], at=at)
        chosen = frontier_policies(given)
        study = compare_study(scenarios, chosen, runs, goal, at, "frontier", given.summary["day_value"])
    else:
        chosen = about_closures(close) if only_closure else asked_for(scenarios, vary, policies, planners)
        study = compare_study(scenarios, chosen, runs, goal, at)
    sizing = {
        "size": size,
        "confidence": confidence,
        "between": between and ",".join(map(str, between)),
        "step": step,
    }
    options = {
        "vary": typed_values(vary),
        "remedies": remedies,
        "frontier": frontier,
        **sizing,
        "goal": goal,
        "runs": runs,
        "at": at,
    }
    options |= {
        "close": list(study.policies[1].close) if only_closure else None,
        "replay": replay,
        "policy": policy,
    }
    words = ["compare", *(each.source for each in scenarios), *scenarios[0].overrides.arguments()]
    describe = partial(described, words=words, options=options, typeable=not (policies or planners))
    if replay is not None:
        with claimed(out, force):
            return store(describe(replay_run(study, replay, policy)), out, force)
    return _carry_out(
        study, describe, out=out, force=force, workers=workers, scheduler=scheduler, progress=progress
    )


def sensitivity(
    scenario: Place,
    *,
    out: Place | None = None,
    draws: int = 20,
    seconds: float | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Output:
    """Solve one phase again under changed weights, people, rooms, seats and aircraft. With `out`, save each solve.

    `draws` is the number of random errors of each size, and `seconds` limits each solve. `progress` is called
    with the solves done and the solves in all.
    """
    study = Sensitivity(load(scenario, seed=seed, set=set), draws, seconds)
    with StudyFolder(out, study.fingerprint(), force) as folder:
        output = with_answers(study.conduct(folder.open(), progress))
        return folder.publish(
            output, {name: output.tables[name] for name in ("margins", "variants", "stability")}
        )
