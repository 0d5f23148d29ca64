"""Writing files so that each appears whole, and a failure names the path that the user knows."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from homebound.scenarios.errors import InputError


class NotWrittenError(OSError):
    """The disk is full, or has failed. Its text is all that the user needs."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except NotWrittenError:
        raise
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(
            f"'{path}' cannot be written ({_cause(error)}). Close its files, or name another folder."
        ) from error
    except OSError as error:
        failure = NotWrittenError(
            f"'{path}' cannot be written ({_cause(error)}). "
            "Make room on its disk and give the same command again, or name another folder."
        )
        failure.errno = error.errno
        raise failure from error


def _cause(error: OSError) -> str:
    # Arrow's own words for it are "Error writing bytes to file. Detail: [errno 28] ...".
    return os.strerror(error.errno) if error.errno else str(error)


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Yields a file to write, which then takes the place of `path`. The caller holds the folder's lock."""
    draft = path.with_suffix(".partial")
    with writing(path):
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
