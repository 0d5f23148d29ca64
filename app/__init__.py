"""Homebound: a simulator for bringing stranded people home by air.

The names in `__all__` are the public API. Every submodule is internal, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from homebound._api.export import export as export
    from homebound._api.report import report as report
    from homebound._api.run import run as run
    from homebound.scenarios.errors import InputError as InputError
    from homebound.sim.results.output import Output as Output

# Loaded on first use, so that `homebound --help` need not wait for pandas.
_HOMES = {
    "InputError": "homebound.scenarios.errors",
    "Output": "homebound.sim.results.output",
    "export": "homebound._api.export",
    "report": "homebound._api.report",
    "run": "homebound._api.run",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'homebound' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
