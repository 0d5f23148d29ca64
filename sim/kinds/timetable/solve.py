"""`recover`: one repair of a timetable, with every closure and outage known from the first announcement on."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from homebound.scenarios.errors import InputError, Problem, suggestion
from homebound.scenarios.scenario import Scenario
from homebound.sim import record
from homebound.sim.engine.delays import direct_delay
from homebound.sim.engine.plan import Leg, Plan, Trip
from homebound.sim.engine.run_tables import numbers, text, times, whole
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.kinds.recovery.planner import METHODS, RecoveryStep
from homebound.sim.kinds.timetable.outcomes import flight_changes, unmet_needs
from homebound.sim.results.figures import disruption
from homebound.sim.results.output import Output
from homebound.sim.simulate import snapshot_at
from homebound.solvers.budget import Budget

_LISTED = ["flight", "aircraft", "origin", "destination", "departure", "arrival"]


# The `legs` table of a single repair: what has flown, what is now planned, and what is cancelled.


def legs_table(scenario: Scenario, snapshot: Snapshot, plan: Plan) -> pd.DataFrame:
    rows = sorted(_rows(snapshot, plan), key=lambda row: row.get("departure", row["scheduled_departure"]))
    printed = scenario.tables["timetable"].set_index("flight")

    def column(name: str) -> list[Any]:
        return [row.get(name) for row in rows]

    words = "leg trip aircraft origin destination status purpose cause diverted_to"
    moments = "scheduled_departure departure scheduled_arrival arrival"
    legs = pd.DataFrame(
        {
            **{name: text(column(name)) for name in words.split()},
            **{name: times(scenario.calendar, column(name)) for name in moments.split()},
            **{name: numbers(column(name)) for name in ("delay_minutes", "arrival_delay_minutes", "seats")},
            **{
                name: whole(row.get(name, 0) for row in rows)
                for name in ("direct_delay_minutes", "hold_minutes")
            },
        }
    )
    return legs.assign(
        scheduled_aircraft=legs["leg"].map(printed["aircraft"]).fillna(legs["aircraft"]),
        people=legs["trip"].map(printed["people"]).mask(legs["purpose"] == "positioning", 0),
    )


def _rows(snapshot: Snapshot, plan: Plan) -> Iterator[dict[str, Any]]:
    landed: dict[str | None, int] = {}
    for flown in snapshot.flown:
        row = _row(snapshot, flown.trip, flown.leg) | _timed(flown.leg, flown.arrival)
        landed[flown.trip.aircraft] = flown.arrival
        if flown.landed_at == flown.leg.destination:
            yield row | {"status": "flown", "hold_minutes": flown.arrival - flown.leg.arrival}
        else:
            yield row | {"status": "diverted", "diverted_to": flown.landed_at}
    for trip in sorted(plan.trips, key=lambda trip: trip.departure):
        for leg in trip.legs:
            row = _row(snapshot, trip, leg) | _timed(leg, leg.arrival) | {"status": "planned"}
            turnaround = snapshot.airspace.turnaround_minutes(trip.aircraft, leg.origin)
            awaited = trip.aircraft in landed and landed[trip.aircraft] + turnaround > leg.scheduled
            landed[trip.aircraft] = leg.arrival
            yield row | (_cause(snapshot, trip, leg, awaited) if leg.departure > leg.scheduled else {})
    cancelled = set(plan.cancelled)
    for trip in snapshot.plan.trips:
        for leg in trip.legs if trip.id in cancelled else ():
            cause = _cause(snapshot, trip, leg, awaited=leg.departure > leg.scheduled)["cause"]
            yield _row(snapshot, trip, leg) | {"status": "cancelled", "cause": cause}


def _row(snapshot: Snapshot, trip: Trip, leg: Leg) -> dict[str, Any]:
    return {
        "leg": leg.id,
        "trip": trip.id,
        "aircraft": trip.aircraft,
        "origin": leg.origin,
        "destination": leg.destination,
        "scheduled_departure": leg.scheduled,
        "scheduled_arrival": leg.scheduled + leg.minutes,
        "seats": snapshot.seats(trip),
        "purpose": "positioning" if leg.positioning else "service",
    }


def _timed(leg: Leg, arrival: int) -> dict[str, Any]:
    return {
        "departure": leg.departure,
        "arrival": arrival,
        "delay_minutes": leg.departure - leg.scheduled,
        "arrival_delay_minutes": arrival - leg.scheduled - leg.minutes,
    }


def _cause(snapshot: Snapshot, trip: Trip, leg: Leg, awaited: bool) -> dict[str, Any]:
    cause, direct = direct_delay(snapshot.airspace, trip, leg)
    return {"cause": cause or ("knock_on" if awaited else "recovery"), "direct_delay_minutes": direct}


# One repair of a timetable, with every closure and outage known from the first announcement on.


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
