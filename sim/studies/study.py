"""A study that is ready to start, the output that every study gives, and the replay of one run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.disruptions.events import disruptions_table
from homebound.scenarios.errors import InputError, Problem, counted, listing, quote
from homebound.sim import record
from homebound.sim.engine.history import BUDGET_STARTS_AFRESH
from homebound.sim.results.output import Output
from homebound.sim.simulate import minute_in_run
from homebound.sim.studies import outcomes
from homebound.sim.studies.design import Design, Policy
from homebound.sim.studies.runner import Runner
from homebound.sim.studies.saved_runs import fingerprint

_MOST_RUNS = 100_000
_MOST_FAILURES_SHOWN = 5
_MOST_WARNINGS_SHOWN = 5


@dataclass(frozen=True)
class Study:
    design: Design
    # What the saved runs answer. The goal and the number of runs are no part of it, so they may change on resuming.
    question: tuple[object, ...]
    policies: tuple[Policy, ...]
    conduct: Callable[[Runner], Output]

    def fingerprint(self) -> dict[str, str]:
        design = self.design
        return fingerprint(self.question, design.scenarios, [sorted(design.fixed), design.at], self.policies)


class NoRunFinishedError(Exception):
    pass


def check_runs(runs: int) -> int:
    if not 1 <= runs <= _MOST_RUNS:
        raise InputError(f"--runs is {runs}. Give from 1 to {_MOST_RUNS:,}.")
    return runs


def require_results(runs: pd.DataFrame) -> None:
    """Statistics need at least one finished run of each policy."""
    for _, own in runs.groupby("policy", sort=False):
        if (own["status"] == "failed").all():
            raise NoRunFinishedError(f"every run failed. {_failure(own.iloc[0], runs)}")


def study_output(
    command: str,
    runner: Runner,
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    details: Mapping[str, Any],
    warnings: Sequence[str] = (),
) -> Output:
    design, runs = runner.design, _tidied(tables["runs"], list(runner.conditions))
    failed = runs[runs["status"] == "failed"]
    counts = {
        "runs": int(runs["run"].max()),
        "failed_runs": len(failed),
        "unfinished_runs": int((outcomes.not_brought(runs) > 0).sum()),
        "failures": failed[["run", "seed", "policy", "error"]].to_dict("records"),
    }
    others = [warning for scenario in design.scenarios[1:] for warning in scenario.warnings]
    first = design.scenarios[0]
    at = minute_in_run(first, design.at)
    return record.output(
        command,
        first,
        {**counts, **summary},
        {**tables, "runs": runs},
        details={
            "headline": outcomes.headline(first),
            "main": outcomes.main_metric(first),
            "at": None if at is None else first.calendar.time(at),
            "other_files": {
                f"{each.source}: {name}": digest
                for each in design.scenarios[1:]
                for name, digest in each.digests.items()
            },
            "uncertainty": design.uncertainty(first).model_dump(mode="json", exclude={"use_defaults"}),
            "varied": summary.get("varied", []),
            **details,
        },
        warnings=[*_failures(runs), *warnings, *design.warnings, *others, *_from_runs(runner, runs)],
    )


def _tidied(runs: pd.DataFrame, conditions: list[str]) -> pd.DataFrame:
    """One order of columns, and one type for each, whichever runs failed."""
    last = [*conditions, "error"]
    runs = runs[[*(column for column in runs if column not in last), *last]]
    numbers = [column for column in runs if runs[column].dtype == object and column != "error"]
    types = {column: "boolean" if column == "rooms_full" else float for column in numbers}
    return runs.astype({**types, "error": "str"}).reset_index(drop=True)


def _failures(runs: pd.DataFrame) -> list[str]:
    failed = runs[runs["status"] == "failed"]
    if failed.empty:
        return []
    return [
        f"{counted(len(failed), 'run')} of {len(runs):,} failed. They miss any goal, and are in no other figure, "
        "which may flatter it. The same command tries them again.",
        *(_failure(row, runs) for _, row in failed.head(_MOST_FAILURES_SHOWN).iterrows()),
    ]


def _failure(row: pd.Series, runs: pd.DataFrame) -> str:
    policy = f" of {row['policy']}" if runs["policy"].nunique() > 1 else ""
    return f"Run {row['run']}{policy}, with seed {row['seed']}, failed: {row['error']}"


def _from_runs(runner: Runner, runs: pd.DataFrame) -> list[str]:
    found = [BUDGET_STARTS_AFRESH] if BUDGET_STARTS_AFRESH in runner.warnings else []
    unsolved = runs[outcomes.values(runs, "failed_solves") > 0]
    if len(unsolved):
        first = unsolved.iloc[0]
        example = next((f" {text}" for text in runner.warnings if " failed, and " in text), "")
        found.append(
            f"A solve failed in {counted(len(unsolved), 'run')}, first in run {first['run']} of {first['policy']}, "
            f"with seed {first['seed']}.{example}"
        )
    if past := np.nan_to_num(outcomes.values(runs, "past_overflow_nights")).max():
        found.append(
            f"Quarantine overflowed by {counted(int(past), 'room-night')} before --at. That counts in the overflow of "
            "every run and in any goal, but not in the chance of overflow."
        )
    settings = [scenario.settings for scenario in runner.design.scenarios]
    if any(each.planning.seconds is not None or each.recovery.seconds is not None for each in settings):
        found.append(
            "With a limit in seconds, results depend on the machine and its load, and do not repeat."
        )
    others = ((text, count) for text, count in runner.warnings.items() if text not in found)
    common = [(text, count) for text, count in others if count > 1 or len(runs) == 1]
    total = counted(len(runs), "run")
    return found + [f"In {count:,} of {total}: {text}" for text, count in common[:_MOST_WARNINGS_SHOWN]]


# One run of a study, alone and in full.


def replay(study: Study, run: int, policy: str | None = None) -> Output:
    """`policy` is a name or a position from 1. It may be left out where there is only one."""
    if not 1 <= run <= _MOST_RUNS:
        raise InputError(f"--replay is {run}. Give the `run` of a row of runs.csv, from 1.")
    chosen = _chosen(study, policy)
    drawn = study.design.draw(chosen, run)
    output = study.design.simulate(chosen, drawn.scenario, full=True)
    details = {**output.record["details"], "replay": {"run": run, "policy": chosen.name, **drawn.conditions}}
    tables = {**output.tables, "disruptions": disruptions_table(drawn.disruptions, drawn.scenario.calendar)}
    return replace(output, record={**output.record, "details": details}, tables=tables)


def _chosen(study: Study, name: str | None) -> Policy:
    by_name = {policy.name: policy for policy in study.policies}
    known = {str(number): policy for number, policy in enumerate(study.policies, 1)} | by_name
    if name is None and len(by_name) == 1:
        return study.policies[0]
    if name is None or name not in known:
        message = "Say which policy to replay" if name is None else "There is no such policy"
        remedy = f"Give one of {listing(map(quote, by_name), 10)}, or its position from 1"
        remedy = remedy if by_name else "Give it as runs.csv names it"
        raise InputError(Problem(message, remedy, "--policy", value=name))
    return known[name]
