"""Compiling kernels with Numba, and caching them where a stale copy cannot be picked up."""

import hashlib
import os
import shutil
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

from homebound.solvers.numba_internals import link_only

F = TypeVar("F", bound=Callable[..., Any])

_SOLVERS = Path(__file__).parent
_KEEP_UNUSED_SECONDS = 30 * 86_400


def kernel(function: F) -> F:
    """Compile `function` on its first call, with a cache on disk if one can be written."""
    return _compile(function, inline="never")


def inlined(function: F) -> F:
    """As `kernel`, but spliced into its callers, which saves counting references to array arguments."""
    return _compile(function, inline="always")


def lean(function: F) -> F:
    """As `kernel`, for a function that allocates nothing and returns no array.

    It counts no references, so passing it a named tuple of arrays is cheap.
    """
    return _once_per_type(_compile(function, inline="never", _nrt=False))


def inner(function: F) -> F:
    """As `lean`, but quicker to compile. Only other kernels may call it: it has no entry from Python."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    link_only(compiled)
    return _once_per_type(cast(F, compiled))


def _once_per_type(compiled: F) -> F:
    """Numba would compile a function anew for each constant that another kernel passes to it."""
    resolve = getattr(compiled, "get_call_template", None)
    if resolve is not None:
        cast(Any, compiled).get_call_template = lambda args, kws: resolve(
            tuple(map(numba.types.unliteral, args)), kws
        )
    return compiled


def source_digest(root: Path, family: str) -> str:
    """A hash of all the source that a kernel of the subpackage `family` may call.

    Numba's own check sees only the kernel's file, and so misses a change in a function that it calls.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted([*root.glob("*.py"), *(root / family).rglob("*.py")]):
        digest.update(path.relative_to(root).as_posix().encode())
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _compile(function: F, *, inline: str, **options: bool) -> F:
    folder = _cache_folder(function.__module__.removeprefix("homebound.solvers.").partition(".")[0])
    # Numba reads this setting when it decorates; putting it back leaves the user's own kernels alone.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        return cast(F, numba.njit(cache=folder is not None, nogil=True, inline=inline, **options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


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
