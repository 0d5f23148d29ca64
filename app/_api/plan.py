"""`homebound.plan`."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from homebound._api.folders import Place, claim, opened, store
from homebound.scenarios.load import load
from homebound.sim.briefing.briefing import brief
from homebound.sim.engine.snapshot import Planner
from homebound.sim.results.output import Output


def plan(
    scenario: Place,
    *,
    at: str | datetime,
    previous: Place | Output | None = None,
    out: Place | None = None,
    close: Sequence[str] = (),
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    planner: Planner | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Output:
    """Plan from the real state at `at`, and forecast the rest. `previous` is an earlier morning's plan."""
    claim(out, force)
    loaded = load(scenario, seed=seed, set=set, close=close)
    earlier = None if previous is None else opened(previous)
    output = brief(loaded, at, earlier, planner=planner, progress=progress)
    handouts = {name: output.tables[name] for name in ("next_flights", "manifests", "differences")}
    return store(output, out, force, csv=handouts)
