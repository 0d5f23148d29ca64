"""The `legs` table of a single repair: what has flown, what is now planned, and what is cancelled."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.flying.reasons import direct_delay
from homebound.sim.engine.plan import Leg, Plan, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.tables.cells import numbers, text, times, whole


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
