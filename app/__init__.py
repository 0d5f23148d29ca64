"""Homebound: a simulator for bringing stranded people home by air.

The names in `__all__` are the public API. Every submodule is internal, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from homebound._api.assign import assign as assign
    from homebound._api.audit import audit as audit
    from homebound._api.check import check as check
    from homebound._api.compare import compare as compare
    from homebound._api.examples import examples as examples
    from homebound._api.examples import init as init
    from homebound._api.export import export as export
    from homebound._api.plan import plan as plan
    from homebound._api.planners import check_plan as check_plan
    from homebound._api.planners import snapshot as snapshot
    from homebound._api.recover import recover as recover
    from homebound._api.report import report as report
    from homebound._api.route import route as route
    from homebound._api.run import run as run
    from homebound._api.sensitivity import sensitivity as sensitivity
    from homebound._api.stress import stress as stress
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
    "assign": "homebound._api.assign",
    "audit": "homebound._api.audit",
    "check": "homebound._api.check",
    "check_plan": "homebound._api.planners",
    "compare": "homebound._api.compare",
    "examples": "homebound._api.examples",
    "export": "homebound._api.export",
    "init": "homebound._api.examples",
    "plan": "homebound._api.plan",
    "recover": "homebound._api.recover",
    "report": "homebound._api.report",
    "route": "homebound._api.route",
    "run": "homebound._api.run",
    "sensitivity": "homebound._api.sensitivity",
    "snapshot": "homebound._api.planners",
    "stress": "homebound._api.stress",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'homebound' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
