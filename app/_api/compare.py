"""`homebound.compare`."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from homebound._api.folders import Place, claim, store
from homebound._api.studies import carry_out, described, refuse_with
from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from homebound.sim.results.output import Output
from homebound.sim.studies.compare import compare_study
from homebound.sim.studies.policies import Planners, Varied, about_closures, asked_for, typed_values
from homebound.sim.studies.remedies import remedy_policies
from homebound.sim.studies.replay import replay as replay_run
from homebound.sim.studies.size import size_study


def compare(
    scenario: Place,
    other: Place | None = None,
    *,
    vary: Varied | None = None,
    policies: Mapping[str, Mapping[str, Any]] | None = None,
    planners: Planners | None = None,
    remedies: bool = False,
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

    `remedies` tries more of each thing that may be the limit. `size` finds the least value of that key which
    meets `goal` in the share `confidence` of the runs. `replay` returns that one run of `policy` in full.
    """
    levers = {"vary": vary or None, "policies": policies, "planners": planners}
    only_closure = bool(close) and not (other or remedies or size or any(levers.values()))
    sources = [scenario] if other is None else [scenario, other]
    scenarios = [load(each, seed=seed, set=set, close=() if only_closure else close) for each in sources]
    if size is None and (confidence, between, step) != (None, None, None):
        raise InputError("--confidence, --between and --step need --size KEY.")
    if policy is not None and replay is None:
        raise InputError("--policy says which policy to replay, so it needs --replay RUN.")
    if other is not None and (size or remedies):
        raise InputError("--size and --remedies take one scenario, not two.")
    if size is not None:
        refuse_with("--size", remedies=remedies, **levers)
        confidence = 0.9 if confidence is None else confidence
        study = size_study(scenarios[0], size, goal, confidence, runs, at, between, step, policy)
    elif remedies:
        refuse_with("--remedies", **levers)
        study = compare_study(scenarios, remedy_policies(scenarios[0]), runs, goal, at, "remedies")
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
        claim(out, force)
        return store(describe(replay_run(study, replay, policy)), out, force)
    return carry_out(
        study, describe, out=out, force=force, workers=workers, scheduler=scheduler, progress=progress
    )
