"""The kind `air-service`."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.spelling import fold
from homebound.sim.engine.entities import Aircraft
from homebound.sim.engine.plan import Trip
from homebound.sim.engine.snapshot import Kind, KindResults, Snapshot
from homebound.sim.kinds.air_service.contracts import contract_warnings, contracts_table
from homebound.sim.kinds.air_service.outcomes import waiting_warnings
from homebound.sim.kinds.air_service.planner import DailyPlanner, breaches, method_named
from homebound.sim.kinds.daily import unplaced
from homebound.sim.kinds.recovery.planner import RecoveryStep


def kind(scenario: Scenario) -> Kind:
    method_named(scenario.settings.planning.method, "planning.method")
    if problems := [*_unpriced(scenario), *unplaced(scenario), *_unknown_names(scenario)]:
        raise InputError(problems)
    return Kind(
        DailyPlanner(),
        RecoveryStep(_may_fly),
        breaches,
        finish=partial(_finish, scenario),
        solver_checks=True,
    )


def _may_fly(snapshot: Snapshot, trip: Trip, aircraft: Aircraft) -> bool:
    """A swap can upset fuel and the count of legs, so it needs the planner to follow and mend them."""
    return snapshot.settings.planning.on_news and aircraft.base == snapshot.aircraft[str(trip.aircraft)].base


def _unpriced(scenario: Scenario) -> Iterator[Problem]:
    fleet = scenario.tables["fleet"]
    if fleet["cost_per_nm"].notna().any() or scenario.settings.service.cost_cap is not None:
        remedy = "Give its price for a nautical mile, so that costs can be compared"
        for row, name in fleet.loc[fleet["cost_per_nm"].isna(), ["row", "aircraft"]].itertuples(index=False):
            yield scenario.problem("fleet", row, "cost_per_nm", f"{quote(name)} has no cost_per_nm", remedy)


def _unknown_names(scenario: Scenario) -> Iterator[Problem]:
    service, tables = scenario.settings.service, scenario.tables
    for key, what, names, known in (
        ("transfer_airports", "airport", service.transfer_airports or (), tables["airports"]["code"]),
        ("pins", "request", service.pins.keys(), tables["requests"]["request"]),
        ("pins", "aircraft", service.pins.values(), tables["fleet"]["aircraft"]),
    ):
        spelt = set(map(fold, known)) if names else set()
        for name in (name for name in names if fold(name) not in spelt):
            message = f"There is no {what} {quote(name)}"
            yield Problem(
                message, suggestion(name, known), scenario.inputs.path.name, column=f"service.{key}"
            )


def _finish(scenario: Scenario, tables: Mapping[str, pd.DataFrame], began: int, _: bool) -> KindResults:
    waiting = list(waiting_warnings(scenario, tables))
    if scenario.tables["fleet"]["guaranteed_hours"].isna().all():
        return KindResults(warnings=waiting)
    contracts = contracts_table(scenario, tables, began)
    bill = None if contracts["bill"].isna().any() else float(contracts["bill"].sum())
    summary = {"overtime_hours": float(contracts["overtime_hours"].sum()), "bill": bill}
    return KindResults(
        {"contracts": contracts}, summary, [*waiting, *contract_warnings(scenario, contracts, began)]
    )
