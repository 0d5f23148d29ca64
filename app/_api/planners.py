"""`homebound.snapshot` and `homebound.check_plan`, for those who write a planner of their own."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from homebound._api.folders import Place
from homebound.scenarios.load import load
from homebound.sim.engine.faults import judge
from homebound.sim.engine.plan import Plan
from homebound.sim.engine.snapshot import Planner, Snapshot
from homebound.sim.simulate import minute_in_run, snapshot_at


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
    return judge(snapshot, plan, kind_rules=True).faults
