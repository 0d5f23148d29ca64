"""What `stress` and `compare` share: carrying a study out, and recording the command that asked for it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from homebound._api.folders import Place
from homebound._api.study_folder import StudyFolder
from homebound.reports.answers import with_answers
from homebound.scenarios.errors import InputError
from homebound.sim.results.folder import plain
from homebound.sim.results.output import Output
from homebound.sim.studies.running.executors import executor_for
from homebound.sim.studies.running.runner import Runner
from homebound.sim.studies.study import Study


def carry_out(
    study: Study,
    describe: Callable[[Output], Output],
    *,
    out: Place | None,
    force: bool,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
) -> Output:
    folder = StudyFolder(out, study.fingerprint(), force)
    # The cluster is reached first, so that a mistyped address costs nothing that --force would replace.
    with executor_for(study.design, workers, scheduler) as executor, folder.opened() as journal:
        runner = Runner(study.design, executor, journal, progress)
        output = with_answers(describe(study.conduct(runner)))
        csv = {name: table for name, table in output.tables.items() if name != "fans"}
        return folder.publish(output, {**csv, "timings": runner.timings()})


def described(output: Output, words: list[str], options: Mapping[str, Any], *, typeable: bool) -> Output:
    """With the options, and the command that repeats it unless it takes Python to do so."""
    given = {name: value for name, value in options.items() if value not in (None, False, (), [])}
    flags = [word for name, value in given.items() for word in _flag(name, value)]
    details = {**output.record["details"], "repeat": ["homebound", *words, *flags] if typeable else None}
    record = {**output.record, "details": details}
    return replace(output, record=plain(record if record["type"] == "run" else {**record, "options": given}))


def refuse_with(flag: str, **others: Any) -> None:
    for name, value in others.items():
        if value is not None and value is not False and value != ():
            raise InputError(f"--{name.replace('_', '-')} does not go with {flag}. Leave one of them out.")


def _flag(name: str, value: Any) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if isinstance(value, list | tuple):
        return [word for item in value for word in (flag, str(item))]
    return [flag] if value is True else [flag, str(plain(value))]
