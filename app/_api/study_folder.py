"""A study's folder, which is filled in place as its runs finish, so that the same command resumes it."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from homebound._api.folders import Place, claim, fill
from homebound.scenarios.errors import InputError
from homebound.sim.results.folder import RECORD
from homebound.sim.results.output import Output
from homebound.sim.studies.running.journal import Journal


class StudyFolder:
    """Claims `out`, but changes nothing there until it is opened. Without `out`, runs are kept in a temporary one."""

    def __init__(self, out: Place | None, fingerprint: Mapping[str, str], force: bool) -> None:
        self._out, self._fingerprint = out, fingerprint
        self._resuming = out is not None and not force and _holds_this_study(out, fingerprint)
        if not self._resuming:
            claim(out, force)

    @contextmanager
    def opened(self) -> Iterator[Journal]:
        if self._out is None:
            with tempfile.TemporaryDirectory(prefix="homebound-") as scratch:
                yield Journal(Path(scratch))
            return
        folder = Path(self._out).resolve()
        journal = Journal(folder)
        try:
            if not self._resuming:
                _empty(folder)
                journal.begin(self._fingerprint)
            yield journal
        except PermissionError as error:
            raise InputError(
                f"'{error.filename2 or error.filename}' cannot be written ({error.strerror}). "
                "Close it, and give the same command again."
            ) from error

    def publish(self, output: Output, csv: Mapping[str, pd.DataFrame]) -> Output:
        """run.json goes first and comes back last, so a folder that has one is complete."""
        if self._out is None:
            return output
        folder = Path(self._out).resolve()
        stage = folder / ".partial"
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        try:
            fill(stage, output, csv=csv)
            (folder / RECORD).unlink(missing_ok=True)
            shutil.rmtree(folder / "inputs", ignore_errors=True)
            for path in sorted(stage.iterdir(), key=lambda path: path.name == RECORD):
                path.replace(folder / path.name)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
        return replace(output, folder=Path(self._out))


def _holds_this_study(out: Place, fingerprint: Mapping[str, str]) -> bool:
    differences = Journal(Path(out)).differences(fingerprint)
    if differences:
        raise InputError(
            f"--out '{out}' holds a study with {' and '.join(differences)}, and their runs cannot be mixed. "
            "Name another folder, or replace it with --force."
        )
    return differences is not None


def _empty(folder: Path) -> None:
    # The files that mark the folder as ours go last, in case one of the others is open elsewhere.
    for path in sorted(folder.iterdir() if folder.exists() else (), key=lambda path: path.suffix == ".json"):
        shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
