"""Output folders: locked and claimed before the work, then staged, filled and renamed, to appear whole."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path

import pandas as pd

from homebound._api.locking import locked, stage_beside
from homebound.scenarios.errors import InputError
from homebound.sim.results import folder
from homebound.sim.results.export import write_csv, write_xlsx
from homebound.sim.results.output import Output
from homebound.sim.writing import writing

Place = str | os.PathLike[str]
Tables = Mapping[str, pd.DataFrame]
REPORT = "report.html"
# What Finder, Explorer and Dolphin leave in a folder that was only looked at, and our own lock.
_LITTER = (
    ".ds_store",
    "._*",
    ".localized",
    "thumbs.db",
    "ehthumbs.db",
    "desktop.ini",
    ".directory",
    ".homebound.lock",
)


@contextmanager
def claimed(out: Place | None, force: bool) -> Iterator[None]:
    """Keep `out` for this command alone. Refuse, before any work is done, one that should not be written."""
    if out is None:
        yield
        return
    with locked(Path(out)):
        check_replaceable(out, force)
        try:
            # Not by tempfile, which on Windows keeps trying new names in a folder that refuses them.
            probe = stage_beside(Path(out).resolve())
            probe.mkdir()
            probe.rmdir()
        except OSError as error:
            raise InputError(
                f"--out '{out}' cannot be written ({error.strerror}). Name another folder."
            ) from error
        yield


def check_replaceable(out: Place, force: bool) -> None:
    path = Path(out).resolve()
    if path.exists() and not path.is_dir():
        raise InputError(f"--out '{out}' is a file. Name a folder.")
    if path == Path.cwd() or path in Path.cwd().parents:
        raise InputError(f"--out '{out}' is or holds the current folder. Name a new folder, such as 'out'.")
    if contents(path):
        ours = folder.is_output(path) or folder.is_study(path)
        if not ours or any(path.rglob("scenario.toml")):
            raise InputError(f"--out '{out}' holds files that Homebound did not write. Name another folder.")
        if not force:
            raise InputError(
                f"--out '{out}' already exists. Name another folder, or replace it with --force."
            )


def contents(path: Path) -> list[Path]:
    """What a folder holds that anyone would miss."""
    return [
        each
        for each in (path.iterdir() if path.is_dir() else ())
        if not (each.is_file() and any(fnmatch(each.name.lower(), pattern) for pattern in _LITTER))
    ]


def store(
    output: Output,
    out: Place | None,
    force: bool,
    *,
    csv: Tables | None = None,
    workbook: str | None = None,
) -> Output:
    """Write `output` with its report into the `out` that was claimed. Without `out`, write nothing.

    Each of `csv` is written as NAME.csv, and as a sheet of the file `workbook` if that is given.
    """
    if out is None:
        return output
    # The lock keeps out other commands, but not a person who saves a file there meanwhile.
    check_replaceable(out, force)
    with writing(Path(out)), _staged(Path(out).resolve()) as stage:
        fill(stage, output, csv=csv)
        if csv and workbook:
            write_xlsx(csv, stage / workbook)
    return replace(output, folder=Path(out))


def fill(path: Path, output: Output, *, csv: Tables | None = None) -> None:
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


@contextmanager
def _staged(path: Path) -> Iterator[Path]:
    stage = stage_beside(path)
    old = stage.with_suffix(".replaced")
    stage.mkdir()
    try:
        yield stage
        if path.exists():
            path.rename(old)  # Windows moves no folder in which a file is open
        stage.rename(path)
    finally:
        if old.exists():
            # Under its present name it is whole, and so may be put back after a kill.
            old.rename(stage if path.exists() else path)
        shutil.rmtree(stage, ignore_errors=True)
