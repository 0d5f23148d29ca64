"""`homebound.run`."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from homebound._api.folders import Place, claim, store
from homebound.scenarios.load import load
from homebound.sim.engine.snapshot import Planner
from homebound.sim.results.output import Output
from homebound.sim.simulate import simulate


def run(
    scenario: Place,
    *,
    out: Place | None = None,
    at: str | datetime | None = None,
    close: Sequence[str] = (),
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    planner: Planner | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Output:
    """Simulate a scenario. With `out`, also write the run folder and its report.

    `planner` replaces the kind's own. `progress` is called with the days done and the days in all.
    """
    claim(out, force)
    loaded = load(scenario, seed=seed, set=set, close=close)
    return store(simulate(loaded, at=at, planner=planner, progress=progress), out, force)
