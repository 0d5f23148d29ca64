"""All that reaches into Numba's internals."""

from typing import TYPE_CHECKING, Any, TypeVar

import numba
from numba import types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

# This leans on Numba's internals, so releases that it has not been tried on compile the slow way.
_TRIED = ("0.68.",)
T = TypeVar("T")


# Compiling the search's many small functions once, as parts of the one kernel that Python calls.
#
# Numba optimises each function, and turns it into machine code, together with everything that it calls.
# So the work grows with the depth of the calls, and none of that machine code is run but the outermost.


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


# Passing a named tuple of arrays between kernels as one pointer.
#
# Numba passes each field of each array as an argument of its own. With thirty arrays, copying those is
# most of the time taken both to compile the search and to run it.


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

if TYPE_CHECKING:

    def by_reference(fields: T) -> T:
        """Inside a `lean` kernel, a stand-in for `fields` that lasts until that kernel returns."""

else:
    by_reference = intrinsic(_by_reference)
