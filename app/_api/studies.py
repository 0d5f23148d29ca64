"""A study's folder, which is filled in place as runs finish, so that the same command resumes it."""

import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from homebound._api.folders import Place, claim, fill
from homebound.scenarios.errors import InputError
from homebound.sim.results.folder import RECORD, plain
from homebound.sim.results.output import Output
from homebound.sim.studies.running.executors import executor_for
from homebound.sim.studies.running.fingerprint import fingerprint
from homebound.sim.studies.running.journal import Journal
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
    identity = fingerprint(study.design, study.question, study.policies)
    resuming = out is not None and not force and _holds_this_study(out, identity)
    if not resuming:
        claim(out, force)
    # The cluster is reached first, so that a mistyped address costs nothing that --force would replace.
    with executor_for(study.design, workers, scheduler) as executor, _folder(out, resuming) as folder:
        journal = Journal(folder)
        if not resuming:
            journal.begin(identity)
        runner = Runner(study.design, executor, journal, progress)
        output = describe(study.conduct(runner))
        if out is None:
            return output
        _publish(output, folder, runner.timings())
    return replace(output, folder=Path(out))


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


def _holds_this_study(out: Place, identity: Mapping[str, str]) -> bool:
    differences = Journal(Path(out)).differences(identity)
    if differences:
        raise InputError(
            f"--out '{out}' holds a study with {' and '.join(differences)}, and their runs cannot be mixed. "
            "Name another folder, or replace it with --force."
        )
    return differences is not None


@contextmanager
def _folder(out: Place | None, resuming: bool) -> Iterator[Path]:
    if out is None:
        with tempfile.TemporaryDirectory(prefix="homebound-") as scratch:
            yield Path(scratch)
        return
    folder = Path(out).resolve()
    try:
        if folder.exists() and not resuming:
            # The files that mark the folder as ours go last, in case one of the others is open elsewhere.
            for path in sorted(folder.iterdir(), key=lambda path: path.suffix == ".json"):
                shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
        yield folder
    except PermissionError as error:
        raise InputError(
            f"'{error.filename2 or error.filename}' cannot be written ({error.strerror}). "
            "Close it, and give the same command again."
        ) from error


def _publish(output: Output, folder: Path, timings: pd.DataFrame) -> None:
    """run.json goes first and comes back last, so a folder that has one is complete."""
    stage = folder / ".partial"
    shutil.rmtree(stage, ignore_errors=True)
    stage.mkdir()
    try:
        csv = {name: table for name, table in output.tables.items() if name != "fans"}
        fill(stage, output, csv={**csv, "timings": timings})
        (folder / RECORD).unlink(missing_ok=True)
        shutil.rmtree(folder / "inputs", ignore_errors=True)
        for path in sorted(stage.iterdir(), key=lambda path: path.name == RECORD):
            path.replace(folder / path.name)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
