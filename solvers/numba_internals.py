"""All that reaches into Numba. Its internals change, so pyproject.toml allows only the releases that were tried."""

import threading
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numba
from numba import types
from numba.core import cgutils, event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

T = TypeVar("T")
NUMBA_VERSION: str = numba.__version__
JIT_DISABLED = bool(numba.config.DISABLE_JIT)


def cached_kernel(function: Callable[..., Any], folder: Path | None, *, inline: str, counted: bool) -> Any:
    """A kernel that is cached in `folder`, if there is one. Unless `counted`, it counts no references."""
    # Numba reads this setting when it decorates; putting it back leaves the user's own kernels alone.
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        compiled = numba.njit(function, cache=folder is not None, nogil=True, inline=inline, _nrt=counted)
    finally:
        numba.config.CACHE_DIR = users_folder
    return compiled if counted else _once_per_type(compiled)


def _once_per_type(compiled: Any) -> Any:
    """Numba would compile a function anew for each constant that another kernel passes to it."""
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: resolve(tuple(map(types.unliteral, args)), kws)
    return compiled


class _CompilerWatch(event.Listener):  # type: ignore[misc]
    """Adds up the time that each thread spends compiling kernels or loading them from the cache."""

    def __init__(self) -> None:
        self._thread = threading.local()

    @property
    def seconds(self) -> float:
        return float(getattr(self._thread, "seconds", 0.0))

    def on_start(self, _: object) -> None:
        self._thread.depth = getattr(self._thread, "depth", 0) + 1
        if self._thread.depth == 1:
            self._thread.since = time.perf_counter()

    def on_end(self, _: object) -> None:
        self._thread.depth -= 1
        if self._thread.depth == 0:
            self._thread.seconds = self.seconds + time.perf_counter() - self._thread.since


compiler_watch = _CompilerWatch()
event.register("numba:compiler_lock", compiler_watch)


# Numba optimises each function, and turns it into machine code, together with everything that it calls. So the
# work grows with the depth of the calls, and only the outermost machine code is run. A linked kernel makes none.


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


class _LinkedDispatcher(CPUDispatcher):  # type: ignore[misc]
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """There is no machine code to jump to, so a call from Python compiles an ordinary twin."""
        return self._twin(*args, **kwargs)

    @cached_property
    def _twin(self) -> Any:
        return numba.njit(self.py_func)


def linked_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that is compiled only as a part of those that call it."""
    options = {"nopython": True, "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return _once_per_type(_LinkedDispatcher(function, targetoptions=options, pipeline_class=_Compiler))


# Numba passes each field of each array as an argument of its own. With thirty arrays, copying those is
# most of the time taken both to compile the search and to run it. A reference is one pointer instead.


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        field = reference.target[reference.target.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, index)
    # A named tuple inside another stays a pointer too.
    return field if isinstance(reference.target[index], types.BaseNamedTuple) else builder.load(field)


def _by_reference(_: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once_value(builder, args[0])

    return _Reference(target)(target), generate


register_model(_Reference)(_Model)
infer_getattr(_Fields)
lower_getattr_generic(_Reference)(_load_field)

if TYPE_CHECKING or JIT_DISABLED:

    def by_reference(fields: T) -> T:
        """Inside a `lean` kernel, a stand-in for `fields` that lasts until that kernel returns."""
        return fields

else:
    by_reference = intrinsic(_by_reference)
