"""`homebound.sensitivity`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from homebound._api.folders import Place, claim, store
from homebound.scenarios.load import load
from homebound.sim.results.output import Output
from homebound.sim.studies.sensitivity import study


def sensitivity(
    scenario: Place,
    *,
    out: Place | None = None,
    draws: int = 20,
    seconds: float | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Output:
    """Solve one phase again under changed weights, people, rooms, seats and aircraft.

    `draws` is the number of random errors of each size, and `seconds` limits each solve. `progress` is called
    with the solves done and the solves in all.
    """
    loaded = load(scenario, seed=seed, set=set)
    if out is not None and not force and (done := study.finished_in(Path(out), loaded, draws, seconds)):
        return done
    claim(out, force)
    output = study.sensitivity(loaded, draws, seconds, progress)
    csv = {name: output.tables[name] for name in ("margins", "variants", "stability")}
    return store(output, out, force, csv=csv)
