"""Homebound: a simulator for bringing stranded people home by air.

The names in `__all__` are the public API. Every submodule is internal, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from homebound._api.scenario_files import check as check
    from homebound._api.scenario_files import examples as examples
    from homebound._api.scenario_files import init as init
    from homebound._api.simulation import check_plan as check_plan
    from homebound._api.simulation import plan as plan
    from homebound._api.simulation import run as run
    from homebound._api.simulation import snapshot as snapshot
    from homebound._api.solves import assign as assign
    from homebound._api.solves import recover as recover
    from homebound._api.solves import route as route
    from homebound._api.stored_runs import audit as audit
    from homebound._api.stored_runs import export as export
    from homebound._api.stored_runs import report as report
    from homebound._api.studies import compare as compare
    from homebound._api.studies import sensitivity as sensitivity
    from homebound._api.studies import stress as stress
    from homebound._workbench.server import serve as serve
    from homebound.scenarios.errors import InputError as InputError
    from homebound.sim.engine.plan import Booking as Booking
    from homebound.sim.engine.plan import Leg as Leg
    from homebound.sim.engine.plan import Plan as Plan
    from homebound.sim.engine.plan import Trip as Trip
    from homebound.sim.engine.snapshot import Snapshot as Snapshot
    from homebound.sim.results.output import Output as Output

# Loaded on first use, so that `homebound --help` need not wait for pandas.
_HOMES = {
    "Booking": "homebound.sim.engine.plan",
    "InputError": "homebound.scenarios.errors",
    "Leg": "homebound.sim.engine.plan",
    "Output": "homebound.sim.results.output",
    "Plan": "homebound.sim.engine.plan",
    "Snapshot": "homebound.sim.engine.snapshot",
    "Trip": "homebound.sim.engine.plan",
    "assign": "homebound._api.solves",
    "audit": "homebound._api.stored_runs",
    "check": "homebound._api.scenario_files",
    "check_plan": "homebound._api.simulation",
    "compare": "homebound._api.studies",
    "examples": "homebound._api.scenario_files",
    "export": "homebound._api.stored_runs",
    "init": "homebound._api.scenario_files",
    "plan": "homebound._api.simulation",
    "recover": "homebound._api.solves",
    "report": "homebound._api.stored_runs",
    "route": "homebound._api.solves",
    "run": "homebound._api.simulation",
    "sensitivity": "homebound._api.studies",
    "serve": "homebound._workbench.server",
    "snapshot": "homebound._api.simulation",
    "stress": "homebound._api.studies",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'homebound' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
