"""An earlier morning's plan, read back from its folder."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from homebound.scenarios.calendar import MINUTES_PER_HOUR
from homebound.scenarios.errors import InputError
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.entities import Position
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import last_trip_number
from homebound.sim.engine.world import records, whole
from homebound.sim.results.output import Output

BRIEFING_MINUTES = 72 * MINUTES_PER_HOUR


@dataclass(frozen=True)
class PreviousPlan:
    at: int
    # With all their legs, those that have left by now included. Given flights come from today's tables instead.
    trips: tuple[Trip, ...]
    # For each leg, the people booked of each party.
    manifests: Mapping[str, Mapping[str, int]]
    bookings: pd.DataFrame
    # By leg and party, where it was booked a site.
    sites: Mapping[tuple[str, str], str]
    # Where each aircraft stood then, and the ids of the flights that were given.
    positions: Mapping[str, Position]
    agreed: frozenset[str]
    last_trip_number: int
    output: Output


def previous_plan(scenario: Scenario, output: Output, at: int) -> PreviousPlan:
    """A `run` folder serves too: what it flew is then taken to have been the plan."""
    record, calendar, name = output.record, scenario.calendar, output.folder or "given"
    if record["type"] != "run" or record["scenario"]["kind"] != scenario.settings.kind:
        raise InputError(
            f"--previous '{name}' is no plan for this kind of scenario. Name a folder that `plan` wrote."
        )
    began = calendar.minute(pd.Timestamp(record["details"]["began"]))
    if began > at:
        raise InputError(
            f"--previous '{name}' was made for {calendar.time(began)}, after --at. Name an earlier plan."
        )
    if record["command"] == "plan":
        legs, bookings = output.tables["planned_legs"], output.tables["planned_bookings"]
    else:
        legs, bookings = output.tables["legs"], output.tables["bookings"]
        legs, bookings = legs[legs["status"] == "flown"], bookings[bookings["outcome"] == "boarded"]
    given = [
        *output.inputs.get("flights", {}).get("flight", ()),
        *output.inputs.get("timetable", {}).get("flight", ()),
    ]
    details = list(legs.columns[legs.columns.get_loc("cost") + 1 :].drop("service"))
    rows = records(
        legs[~legs["trip"].isin(given) & legs["service"].isna()].sort_values(["trip", "departure"]), calendar
    )
    briefed_until = (began if record["command"] == "plan" else at) + BRIEFING_MINUTES
    trips = [
        _trip(list(group), details, briefed_until) for _, group in groupby(rows, lambda row: row["trip"])
    ]
    manifests: dict[str, dict[str, int]] = {}
    for (leg, party), people in bookings.groupby(["leg", "party"], sort=False)["people"].sum().items():
        manifests.setdefault(leg, {})[party] = int(people)
    last_number = max(record["details"].get("last_trip_number", 0), last_trip_number(trips))
    positions = {
        name: Position(airport, calendar.minute(pd.Timestamp(ready)))
        for name, (airport, ready) in record["details"].get("positions", {}).items()
    }
    trips.sort(key=lambda trip: trip.departure)
    sites = {
        (leg, party): site for leg, party, site in bookings[["leg", "party", "site"]].dropna().to_numpy()
    }
    return PreviousPlan(
        began, tuple(trips), manifests, bookings, sites, positions, frozenset(given), last_number, output
    )


def _trip(rows: list[dict[str, Any]], details: list[str], briefed_until: int) -> Trip:
    legs = tuple(
        Leg(
            row["leg"],
            row["origin"],
            row["destination"],
            row["departure"],
            row["arrival"] - row["hold_minutes"],
            row["scheduled_departure"],
            row["purpose"] == "positioning",
            {name: row[name] for name in details if row[name] is not None},
        )
        for row in rows
    )
    first = rows[0]
    seats = whole(first["seats"]) if first["aircraft"] is None else None
    crewed = (first["crew"], first["phase"], seats, first["charter"])
    return Trip(first["trip"], first["aircraft"], legs, *crewed, briefed=legs[0].departure < briefed_until)
