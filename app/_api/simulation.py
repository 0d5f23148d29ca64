"""`run` and `plan`, and the snapshot and check for those who write a planner of their own."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from homebound._api.folders import Place, claimed, opened, store
from homebound.scenarios.load import load
from homebound.sim.briefing.briefing import brief
from homebound.sim.engine.breaches import judge
from homebound.sim.engine.plan import Plan
from homebound.sim.engine.snapshot import Planner, Snapshot
from homebound.sim.results.output import Output
from homebound.sim.simulate import minute_in_run, simulate, snapshot_at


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
    with claimed(out, force):
        loaded = load(scenario, seed=seed, set=set, close=close)
        return store(simulate(loaded, at=at, planner=planner, progress=progress), out, force)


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
    with claimed(out, force):
        loaded = load(scenario, seed=seed, set=set, close=close)
        earlier = None if previous is None else opened(previous)
        output = brief(loaded, at, earlier, planner=planner, progress=progress)
        handouts = {
            name: output.tables[name]
            for name in ("next_flights", "manifests", "differences", "newly_listed", "seat_changes")
        }
        return store(output, out, force, csv=handouts, workbook="briefing.xlsx")


def snapshot(
    scenario: Place,
    time: str | datetime | None = None,
    *,
    close: Sequence[str] = (),
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    planner: Planner | None = None,
) -> Snapshot:
    """Simulate up to `time` (default: the start), and return what a planner would be told then."""
    loaded = load(scenario, seed=seed, set=set, close=close)
    return snapshot_at(loaded, minute_in_run(loaded, time, "time") or 0, planner=planner)


def check_plan(snapshot: Snapshot, plan: Plan) -> list[str]:
    """A sentence for each reason why the engine would reject this plan. Empty if it would fly it."""
    return judge(snapshot, plan, kind_rules=True).breaches
