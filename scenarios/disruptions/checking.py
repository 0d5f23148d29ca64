"""Checking `[uncertainty]` against the rest of the scenario. A plain run ignores it, and so does not."""

from homebound.scenarios.disruptions.ranges import whole_keys
from homebound.scenarios.disruptions.subjects import problems
from homebound.scenarios.errors import InputError
from homebound.scenarios.scenario import Scenario


def check_uncertainty(scenario: Scenario) -> None:
    if (uncertainty := scenario.settings.uncertainty) is not None:
        if faults := problems(scenario, uncertainty):
            raise InputError(faults)
        whole_keys(scenario, uncertainty.ranges)
