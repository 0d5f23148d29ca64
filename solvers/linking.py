"""Compiling the search's many small functions once, as parts of the one kernel that Python calls.

Numba optimises each function, and turns it into machine code, together with everything that it calls.
So the work grows with the depth of the calls, and none of that machine code is run but the outermost.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# This leans on Numba's internals, so releases that it has not been tried on compile the slow way.
_TRIED = ("0.68.",)


class _NoEngine:
    def set_env(self, name: str, environment: object) -> None:
        """There is no machine code to hand the environment to."""


class _LinkOnly(JITCodeLibrary):  # type: ignore[misc]
    codegen = _NoEngine()

    def _optimize_final_module(self) -> None:
        """Left to the kernel that this is linked into."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Compiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def link_only(compiled: Any) -> None:
    """Have `compiled` make no machine code of its own. `jit.inner` is the way to ask for this."""
    if numba.__version__.startswith(_TRIED) and hasattr(compiled, "_compiler"):
        compiled._compiler.pipeline_class = _Compiler
