"""`homebound.stress`."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from homebound._api.folders import Place, claim, store
from homebound._api.studies import carry_out, described, refuse_with
from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from homebound.sim.engine.snapshot import Planner
from homebound.sim.results.output import Output
from homebound.sim.studies.policies import as_planner
from homebound.sim.studies.replay import replay as replay_run
from homebound.sim.studies.stress import stress_study
from homebound.sim.studies.worst_closure import worst_closure_study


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
        refuse_with("--worst-closure", goal=goal, replay=replay)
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
        claim(out, force)
        return store(describe(replay_run(study, replay)), out, force)
    return carry_out(
        study, describe, out=out, force=force, workers=workers, scheduler=scheduler, progress=progress
    )
