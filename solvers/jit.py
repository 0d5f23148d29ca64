"""Compiling kernels with Numba, and caching them where a stale copy cannot be picked up.

With NUMBA_DISABLE_JIT=1 kernels run as plain Python, slowly, so that a debugger can step through them.
"""

import hashlib
import os
import shutil
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import platformdirs

from homebound.solvers.numba_internals import JIT_DISABLED, NUMBA_VERSION, cached_kernel, linked_kernel

F = TypeVar("F", bound=Callable[..., Any])

_SOLVERS = Path(__file__).parent
_KEEP_UNUSED_SECONDS = 30 * 86_400


def kernel(function: F) -> F:
    """Compile `function` on its first call, with a cache on disk if one can be written."""
    return _compile(function)


def inlined(function: F) -> F:
    """As `kernel`, but spliced into its callers, which saves counting references to array arguments."""
    return _compile(function, inline="always")


def lean(function: F) -> F:
    """As `kernel`, for a function that allocates nothing and returns no array.

    It counts no references, so passing it a named tuple of arrays is cheap.
    """
    return _compile(function, counted=False)


def inner(function: F) -> F:
    """As `lean`, for a function that other kernels call. It is quicker to compile, and is cached with them."""
    return _as_python(function) if JIT_DISABLED else cast(F, linked_kernel(function))


def record_type(fields: list[Any]) -> np.dtype[np.void]:
    """The type of an array of records, whose fields a kernel reads and writes as attributes."""
    dtype: np.dtype[np.void] = np.dtype(fields, align=True)
    return np.dtype((_PythonRecord, dtype)) if JIT_DISABLED else dtype


class _PythonRecord(np.record):  # type: ignore[misc]
    """As in Numba, a field hides NumPy's attribute of that name, and whole numbers have 64 bits."""

    def __getattribute__(self, name: str) -> Any:
        if name not in (super().__getattribute__("dtype").names or ()):
            return super().__getattribute__(name)
        value = self[name]
        if isinstance(value, np.bool_):
            return bool(value)
        return np.int64(value) if isinstance(value, np.integer) else value


def _as_python(function: F) -> F:
    # Compiled arithmetic wraps round and makes NaN without a word.
    return np.errstate(all="ignore")(function)


def source_digest(root: Path, family: str) -> str:
    """A hash of all the source that a kernel of the subpackage `family` may call.

    Numba's own check sees only the kernel's file, and so misses a change in a function that it calls.
    """
    digest = hashlib.sha256(NUMBA_VERSION.encode())
    for path in sorted([*root.glob("*.py"), *(root / family).rglob("*.py")]):
        digest.update(path.relative_to(root).as_posix().encode())
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _compile(function: F, *, inline: str = "never", counted: bool = True) -> F:
    if JIT_DISABLED:
        return _as_python(function)
    folder = _cache_folder(function.__module__.removeprefix("homebound.solvers.").partition(".")[0])
    return cast(F, cached_kernel(function, folder, inline=inline, counted=counted))


@cache
def _cache_folder(family: str) -> Path | None:
    chosen = os.environ.get("HOMEBOUND_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    kernels = Path(chosen or platformdirs.user_cache_dir("homebound")) / "homebound-kernels"
    folder = kernels / f"{family}-{source_digest(_SOLVERS, family)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not by tempfile, which on Windows keeps trying new names in a folder that refuses them.
        (folder / "writable").write_bytes(b"")
        folder.touch()
        for other in kernels.glob(f"{family}-*"):
            if time.time() - other.stat().st_mtime > _KEEP_UNUSED_SECONDS:
                shutil.rmtree(other, ignore_errors=True)
    except OSError:
        return None
    return folder
