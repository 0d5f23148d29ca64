"""The kind `dial-a-flight`."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from homebound.scenarios.errors import InputError, Problem, quote
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import Kind, KindResults, Snapshot
from homebound.sim.kinds.daily import unplaced
from homebound.sim.kinds.dial_a_flight.outcomes import outcomes
from homebound.sim.kinds.dial_a_flight.planner import RollingPlanner, method_named
from homebound.sim.kinds.dial_a_flight.rules import breaches


def kind(scenario: Scenario) -> Kind:
    method_named(scenario.settings.planning.method, "planning.method")
    if problems := [*unplaced(scenario), *_fuel_problems(scenario), *_unsupported(scenario)]:
        raise InputError(problems)
    planner = RollingPlanner()
    # The shared recovery swaps whole trips and knows nothing of fuel, so the planner does both stages.
    return Kind(
        planner,
        planner,
        breaches,
        finish=partial(_finish, scenario),
        unflyable=_is_unflyable,
        solver_checks=True,
    )


def _is_unflyable(snapshot: Snapshot) -> bool:
    return bool(breaches(snapshot, snapshot.plan))


def _finish(scenario: Scenario, tables: Mapping[str, pd.DataFrame], began: int, _: bool) -> KindResults:
    return outcomes(scenario, tables)


def _fuel_problems(scenario: Scenario) -> Iterator[Problem]:
    pumps = scenario.tables["airports"].set_index("code")["fuel"]
    density = scenario.settings.service.fuel_kg_per_litre
    for row in scenario.tables["fleet"].itertuples():
        problem, name = partial(scenario.problem, "fleet", row.row), quote(row.aircraft)
        burns = pd.notna(row.burn_first_hour_l) or pd.notna(row.burn_later_l)
        has_fuel = pd.notna(row.fuel_capacity_l) or pd.notna(row.start_fuel_l)
        if has_fuel and not burns:
            yield problem(
                "burn_first_hour_l",
                f"{name} has fuel, but no rate at which it burns it",
                "Give its litres per hour",
            )
        if burns and not has_fuel and not pumps.get(row.location, True):
            yield problem(
                "start_fuel_l",
                f"{name} starts at {row.location}, which has no fuel",
                "Give the litres on board",
            )
        if row.start_fuel_l > row.fuel_capacity_l:
            message = (
                f"{name} starts with {row.start_fuel_l:g} litres, and its tanks hold {row.fuel_capacity_l:g}"
            )
            yield problem("start_fuel_l", message, "Correct one of them")
        elif row.start_fuel_l * density > row.max_load_kg:
            message = f"{name} starts with {row.start_fuel_l:g} litres, too heavy for a load of {row.max_load_kg:g} kg"
            yield problem(
                "start_fuel_l",
                message,
                "Correct one of them; max_load_kg is for passengers and fuel together",
            )


def _unsupported(scenario: Scenario) -> Iterator[Problem]:
    """A rule that we cannot keep is refused rather than ignored."""
    if scenario.settings.service.separation_minutes:
        message = "Dial-a-flight does not keep movements apart"
        yield Problem(
            message, "Remove the key", scenario.inputs.path.name, column="service.separation_minutes"
        )
    if len(crews := scenario.tables["crews"]):
        yield scenario.problem(
            "crews", crews["row"].iloc[0], "crew", "Dial-a-flight does not roster crews", "Remove the table"
        )
