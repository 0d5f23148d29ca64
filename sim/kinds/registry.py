"""Finding a scenario's kind, whose solver is imported only when it is needed."""

from importlib import import_module

from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import Kind


def kind_of(scenario: Scenario) -> Kind:
    """Raises InputError if the scenario lacks something that its kind needs."""
    module = import_module(f"homebound.sim.kinds.{scenario.settings.kind.replace('-', '_')}.kind")
    kind: Kind = module.kind(scenario)
    return kind
