"""`homebound.assign`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from homebound._api.folders import Place, claim, store
from homebound.scenarios.load import load
from homebound.sim.kinds.assignment.assign import assign as assign_phase
from homebound.sim.results.output import Output


def assign(
    scenario: Place,
    *,
    method: str = "bvns",
    seconds: float | None = None,
    out: Place | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    force: bool = False,
) -> Output:
    """Send each aircraft to at most one city, so that those brought home weigh the most.

    `method` is greedy, bvns, paper-bvns, exact or paper-milp. The last two run to a proof unless given
    `seconds`.
    """
    claim(out, force)
    output, spent = assign_phase(load(scenario, seed=seed, set=set), method, seconds)
    output = store(output, out, force, csv={"assignments": output.assignments})
    return replace(output, record={**output.record, "summary": {**output.summary, "seconds": spent}})
