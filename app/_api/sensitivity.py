"""`homebound.sensitivity`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from homebound._api.folders import Place
from homebound._api.study_folder import StudyFolder
from homebound.reports.answers import with_answers
from homebound.scenarios.load import load
from homebound.sim.results.output import Output
from homebound.sim.studies.sensitivity.study import Sensitivity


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
    """Solve one phase again under changed weights, people, rooms, seats and aircraft. With `out`, save each solve.

    `draws` is the number of random errors of each size, and `seconds` limits each solve. `progress` is called
    with the solves done and the solves in all.
    """
    study = Sensitivity(load(scenario, seed=seed, set=set), draws, seconds)
    folder = StudyFolder(out, study.fingerprint(), force)
    with folder.opened() as journal:
        output = with_answers(study.conduct(journal, progress))
        return folder.publish(
            output, {name: output.tables[name] for name in ("margins", "variants", "stability")}
        )
