"""One command at a time in an output folder, and clearing up after one that was killed there."""

import atexit
import glob
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from homebound.scenarios.errors import InputError

_OWN_NAME = "homebound"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system lets go of the lock however the process ends, so none is ever stale."""
    path = folder.resolve()
    # Beside the folder, which is replaced by renaming it. If nothing can be written there, it cannot be renamed.
    fixed = os.access(path, os.W_OK) and not os.access(path.parent, os.W_OK)
    file = path / f".{_OWN_NAME}.lock" if fixed else path.parent / f".{path.name}.lock"
    with ExitStack() as undo:
        # Ctrl-C in a solver unwinds nothing, but does run these.
        atexit.register(undo.close)
        undo.callback(atexit.unregister, undo.close)
        try:
            undo.callback(_remove_if_empty, [each for each in (path, *path.parents) if not each.exists()])
            path.parent.mkdir(parents=True, exist_ok=True)
            undo.enter_context(FileLock(file, blocking=False, thread_local=False))
            undo.callback(_remove_lock_file, file)
            _clear_up(path)
        except Timeout:
            raise InputError(
                f"Another command is writing '{folder}'. Wait until it ends, or name another folder."
            ) from None
        except OSError as error:
            raise InputError(
                f"'{folder}' cannot be written ({error.strerror}). Name another folder."
            ) from error
        yield


def stage_beside(path: Path) -> Path:
    """A name for a hidden folder, which the next holder of the lock removes if it is still there."""
    return path.parent / f".{path.name}.{secrets.token_hex(4)}.partial"


@contextmanager
def stage_within(path: Path) -> Iterator[Path]:
    stage = stage_beside(path / _OWN_NAME)
    stage.mkdir(parents=True)
    try:
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _clear_up(path: Path) -> None:
    for old in _left_beside(path, "replaced"):
        # Killed between moving the old result away and moving the new one in.
        shutil.rmtree(old, ignore_errors=True) if path.exists() else old.rename(path)
    for stage in (*_left_beside(path, "partial"), *_left_beside(path / _OWN_NAME, "partial")):
        shutil.rmtree(stage, ignore_errors=True)


def _left_beside(path: Path, suffix: str) -> list[Path]:
    return list(path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}.{suffix}"))


def _remove_lock_file(file: Path) -> None:
    # While it is still held: filelock takes no lock on a file that has lost its name. On Windows it removes it itself.
    with suppress(OSError):
        file.unlink()


def _remove_if_empty(folders: list[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
