"""`homebound.recover`."""

from collections.abc import Mapping, Sequence
from typing import Any

from homebound._api.folders import Place, claim
from homebound._api.solves import published
from homebound.scenarios.load import load
from homebound.sim.kinds.timetable.recover import recover as repair
from homebound.sim.kinds.timetable.recover import repaired_timetable
from homebound.sim.results.output import Output


def recover(
    scenario: Place,
    *,
    method: str | None = None,
    seconds: float | None = None,
    out: Place | None = None,
    close: Sequence[str] = (),
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    force: bool = False,
) -> Output:
    """Repair a timetable, knowing all its closures from the first announcement on.

    `method` is delay, fvns, sals, vns or exact; the default is the scenario's `recovery.method`, which is vns
    unless set. exact runs to a proof unless given `seconds`.
    """
    claim(out, force)
    output, spent = repair(load(scenario, seed=seed, set=set, close=close), method, seconds)
    csv = {"changes": output.flight_changes, "timetable": repaired_timetable(output.legs)}
    return published(output, spent, out, force, csv)
