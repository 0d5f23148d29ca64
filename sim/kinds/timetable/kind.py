"""The `timetable` kind."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from homebound.scenarios.errors import InputError, Problem
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.plan import Plan, Solve
from homebound.sim.engine.snapshot import Kind, KindResults, Snapshot
from homebound.sim.kinds.recovery.planner import RecoveryStep
from homebound.sim.kinds.timetable.outcomes import flight_changes, unmet_needs
from homebound.sim.results.figures import disruption


class AsPrinted:
    """Leaves the plan in force as it is. A timetable's people board by themselves."""

    def plan(self, snapshot: Snapshot) -> Plan:
        return Plan(snapshot.plan.trips, standby="nobody", solve=Solve("timetable"))


def kind(scenario: Scenario) -> Kind:
    if (method := scenario.settings.planning.method) is not None:
        remedy = "Remove it. `recovery.method` chooses how a timetable is repaired"
        file = scenario.inputs.path.name
        raise InputError(Problem("A timetable has no planner", remedy, file, None, "planning.method", method))
    return Kind(AsPrinted(), RecoveryStep(), finish=partial(_finish, scenario))


def _finish(scenario: Scenario, tables: Mapping[str, pd.DataFrame], *_: object) -> KindResults:
    legs = tables["legs"]
    return KindResults(
        {"flight_changes": flight_changes(scenario, legs)},
        {"swaps": disruption(legs).swapped},
        unmet_needs(scenario, legs),
    )
