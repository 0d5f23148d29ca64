"""One repair of a timetable, with every closure and outage known from the first announcement on."""

from dataclasses import replace

import pandas as pd

from homebound.scenarios.errors import InputError, Problem, suggestion
from homebound.scenarios.scenario import Scenario
from homebound.sim import record
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.kinds.recovery.step import METHODS, RecoveryStep
from homebound.sim.kinds.timetable.changes import flight_changes, unmet_needs
from homebound.sim.kinds.timetable.legs import legs_table
from homebound.sim.results.disruption import disruption
from homebound.sim.results.output import Output
from homebound.sim.simulate import snapshot_at
from homebound.solvers.budget import Budget

_LISTED = ["flight", "aircraft", "origin", "destination", "departure", "arrival"]


def recover(
    scenario: Scenario, method: str | None = None, seconds: float | None = None
) -> tuple[Output, float]:
    """The output, and the seconds spent solving, which are kept out of the stored folder."""
    _refuse_bad_options(scenario, method)
    settings = scenario.settings.recovery
    budget = budget_for(seconds, Budget(settings.budget, settings.seconds))
    settings = settings.model_copy(
        update={"method": method or settings.method, "budget": budget.work, "seconds": budget.seconds}
    )
    snapshot = first_snapshot(scenario)
    snapshot = replace(snapshot, settings=snapshot.settings.model_copy(update={"recovery": settings}))
    if snapshot.closures or snapshot.outages:
        repair = RecoveryStep().repair(snapshot)
        plan, result, warnings = repair.plan, repair.result, []
        figures = result.objective, result.bound, result.optimal, result.start_objective, result.seconds
    else:
        plan, figures = snapshot.plan, (0, 0, True, 0, 0.0)
        warnings = [
            "No closure or outage is given, so the timetable stands as printed. Add one with --close."
        ]
    objective, bound, optimal, delay_only, spent = figures
    legs = legs_table(scenario, snapshot, plan)
    found = disruption(legs)
    summary = {
        "total_delay_minutes": found.delay_minutes,
        "swaps": found.swapped,
        "cancelled": found.cancelled,
        "objective": objective,
        "bound": bound,
        "optimal": optimal,
        "gap": (objective - (bound or 0)) / objective if objective else 0.0,
        "legs": repaired_timetable(legs).to_dict("records"),
    }
    output = record.output(
        "recover",
        scenario,
        summary,
        {"legs": legs, "flight_changes": flight_changes(scenario, legs)},
        options={"method": settings.method, "seconds": seconds},
        details={
            "announced": scenario.calendar.time(snapshot.now),
            "delay_only_objective": round(delay_only),
        },
        warnings=[*warnings, *unmet_needs(scenario, legs)],
    )
    return output, spent


def first_snapshot(scenario: Scenario) -> Snapshot:
    """The world at the first announcement, were all the closures and outages told then, with their true ends."""
    closures, outages = scenario.tables["closures"], scenario.tables["outages"]
    first = pd.concat([closures["announced"], outages["announced"]]).min()
    if pd.isna(first):
        return snapshot_at(scenario, 0)
    # A closure that is "reopened" at its `until` has not ended early.
    ends = dict.fromkeys(("until", "reopened"), closures["reopened"].fillna(closures["until"]))
    known = scenario.with_tables(
        closures=closures.assign(announced=first, **ends), outages=outages.assign(announced=first)
    )
    return snapshot_at(known, max(0, scenario.calendar.minute(first)))


def repaired_timetable(legs: pd.DataFrame) -> pd.DataFrame:
    """Every flight that flies, with the airport where it really lands."""
    flying = legs[legs["status"] != "cancelled"]
    landing = flying["diverted_to"].fillna(flying["destination"])
    return flying.assign(flight=flying["leg"], destination=landing)[_LISTED].reset_index(drop=True)


def _refuse_bad_options(scenario: Scenario, method: str | None) -> None:
    if (kind := scenario.settings.kind) != "timetable":
        remedy = (
            'Give a scenario with kind = "timetable". In the other kinds, `homebound run` repairs the plan'
        )
        file = scenario.inputs.path.name
        raise InputError(Problem("`recover` needs a timetable", remedy, file, None, "kind", kind))
    if method is not None and method not in METHODS:
        raise InputError(
            Problem("There is no such method", suggestion(method, METHODS), "--method", value=method)
        )
