"""`homebound.assign`."""

from collections.abc import Mapping, Sequence
from typing import Any

from homebound._api.folders import Place, claim
from homebound._api.solves import published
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
    return published(output, spent, out, force, {"assignments": output.assignments})
