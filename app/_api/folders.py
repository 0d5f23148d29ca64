"""Output folders: claimed before the work, then staged, filled and renamed, so that they appear whole."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from homebound.scenarios.errors import InputError
from homebound.sim.results import folder
from homebound.sim.results.export import write_csv
from homebound.sim.results.output import Output

Place = str | os.PathLike[str]
REPORT = "report.html"


def claim(out: Place | None, force: bool) -> None:
    """Refuse, before any work is done, an `out` that could not or should not be written."""
    if out is None:
        return
    path = Path(out).resolve()
    if path.exists() and not path.is_dir():
        raise InputError(f"--out '{out}' is a file. Name a folder.")
    if path == Path.cwd() or path in Path.cwd().parents:
        raise InputError(f"--out '{out}' is or holds the current folder. Name a new folder, such as 'out'.")
    if path.exists() and any(path.iterdir()):
        ours = folder.is_output(path) or (path / folder.STUDY).is_file()
        if not ours or any(path.rglob("scenario.toml")):
            raise InputError(f"--out '{out}' holds files that Homebound did not write. Name another folder.")
        if not force:
            raise InputError(
                f"--out '{out}' already exists. Name another folder, or replace it with --force."
            )
    try:
        # Not by tempfile, which on Windows keeps trying new names in a folder that refuses them.
        probe = _stage_for(next((place for place in (path, *path.parents) if place.parent.exists()), path))
        probe.mkdir()
        probe.rmdir()
    except OSError as error:
        raise InputError(
            f"--out '{out}' cannot be written ({error.strerror}). Name another folder."
        ) from error


def store(
    output: Output, out: Place | None, force: bool, *, csv: Mapping[str, pd.DataFrame] | None = None
) -> Output:
    """Write `output` with its report, and `csv` as NAME.csv. Without `out`, write nothing."""
    if out is None:
        return output
    claim(out, force)
    with _staged(Path(out).resolve()) as stage:
        fill(stage, output, csv=csv)
    return replace(output, folder=Path(out))


def fill(path: Path, output: Output, *, csv: Mapping[str, pd.DataFrame] | None = None) -> None:
    from homebound.reports.page import write_report

    folder.write(output, path)
    for name, table in (csv or {}).items():
        write_csv(table, path / f"{name}.csv")
    write_report(output, path / REPORT)


def opened(run: Place | Output) -> Output:
    if isinstance(run, Output):
        return run
    try:
        return folder.read(Path(run))
    except folder.FolderError as error:
        raise InputError(str(error)) from error


def _stage_for(path: Path) -> Path:
    return path.parent / f".{path.name}.{secrets.token_hex(4)}.partial"


def _swap(stage: Path, path: Path, old: Path) -> None:
    try:
        if path.exists():
            path.rename(old)
        stage.rename(path)
    except PermissionError as error:  # Windows moves no folder in which a file is open
        raise InputError(
            f"--out '{path}' cannot be replaced ({error.strerror}). Close its files, or name another folder."
        ) from error


@contextmanager
def _staged(path: Path) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    stage = _stage_for(path)
    old = stage.with_suffix(".replaced")
    stage.mkdir()
    try:
        yield stage
        _swap(stage, path, old)
    finally:
        if old.exists() and not path.exists():
            old.rename(path)
        shutil.rmtree(stage, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)
