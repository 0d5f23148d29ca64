"""One run of one policy. Every executor ends up here."""

import pickle
import time
from typing import Any, NamedTuple

from homebound.sim.results.folder import plain
from homebound.sim.studies.design import Design, Policy
from homebound.sim.studies.measures import curves_of, figures_of
from homebound.sim.studies.running.fingerprint import code_version

# Plain JSON: `error`, or else `figures`, `conditions`, `curves` and `warnings`; and the time that it took.
Outcome = dict[str, Any]
_MOST_WARNINGS = 10


class Trial(NamedTuple):
    policy: Policy
    run: int


class OtherVersionError(Exception):
    pass


def play(design: Design, trial: Trial) -> Outcome:
    began, began_cpu = time.perf_counter(), time.thread_time()
    try:
        drawn = design.draw(trial.policy, trial.run)
        run = design.simulate(trial.policy, drawn.scenario)
        outcome = {
            "figures": figures_of(run, drawn.scenario),
            "conditions": drawn.conditions,
            "curves": curves_of(run, drawn.scenario),
            "warnings": [each for each in run.warnings if each not in drawn.scenario.warnings][
                :_MOST_WARNINGS
            ],
        }
    except Exception as error:
        outcome = failure(error)
    seconds = {"seconds": time.perf_counter() - began, "cpu_seconds": time.thread_time() - began_cpu}
    return dict(plain({**outcome, **seconds}))


def play_packed(design: bytes, trial: bytes, version: dict[str, str]) -> Outcome:
    """`play` in another process. Unpacking here turns a planner that cannot be imported into a failed run.

    `version` is what a worker on another machine must have installed.
    """
    try:
        if other := [name for name, value in version.items() if code_version().get(name) != value]:
            raise OtherVersionError(
                f"a worker has another version of {', '.join(other)}. Install the same on all"
            )
        return play(pickle.loads(design), pickle.loads(trial))
    except Exception as error:
        return failure(error)


def failure(error: BaseException) -> Outcome:
    return {"error": " ".join(f"{type(error).__name__}: {error}".split())}
