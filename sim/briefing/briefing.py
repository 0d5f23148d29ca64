"""`plan`: one plan from the real state, stored for the next morning, and the forecast that follows from it."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from itertools import dropwhile
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.errors import listing
from homebound.scenarios.scenario import Scenario
from homebound.sim.briefing.carry_over import CarriedOver, carry_over
from homebound.sim.briefing.changes import TableChanges, TripChanges, news_since
from homebound.sim.briefing.lists import Lists, forecast_of
from homebound.sim.briefing.previous_plan import BRIEFING_MINUTES, PreviousPlan, previous_plan
from homebound.sim.briefing.requests import TYPED_COLUMNS, still_to_fly
from homebound.sim.engine.history import as_of, first_state
from homebound.sim.engine.people import NO_ROWS
from homebound.sim.engine.plan import Plan, stops
from homebound.sim.engine.processes import Engine, Progress
from homebound.sim.engine.run_tables import flights_table, named
from homebound.sim.engine.snapshot import Kind, Planner
from homebound.sim.engine.state import Flight, State
from homebound.sim.kinds.registry import kind_of
from homebound.sim.results.folder import plain
from homebound.sim.results.output import Output
from homebound.sim.simulate import finished, minute_in_run

_FLIGHT_COLUMNS = [
    *("leg", "trip", "aircraft", "crew", "origin", "destination", "departure", "arrival"),
    *("seats", "people", "phase", "purpose", "delay_minutes"),
]


def brief(
    scenario: Scenario,
    at: str | datetime,
    earlier: Output | None,
    *,
    planner: Planner | None = None,
    progress: Progress | None = None,
    kind: Kind | None = None,
) -> Output:
    """The last briefing's flights stay as announced, unless giving some up leaves fewer behind at a deadline."""
    as_promised, promises = _briefing(scenario, at, earlier, planner, progress, kind, released=())
    if not promises or not (left := as_promised.summary.get("left_behind")):
        return as_promised
    freed, _ = _briefing(scenario, at, earlier, planner, progress, kind, released=promises)
    if freed.summary["left_behind"] >= left:
        return as_promised
    warning = (
        f"Keeping every announced trip would leave {left:,} behind at a deadline, so these were open to change: "
        f"{listing(promises)}. Tell those on the list of changes."
    )
    return replace(freed, record={**freed.record, "warnings": [warning, *freed.warnings]})


def _in_the_way_of_a_deadline(state: State) -> list[str]:
    """The briefed trips that fetch from a city with no deadline, and those that their aircraft flies afterwards."""
    deadlines, found = state.airspace.deadlines, list[str]()
    needed = {*deadlines, *state.world.homes, *state.hubs, *state.world.settings.planning.fuel_stops}
    for craft in state.schedule.crafts() if deadlines else ():
        ahead = [trip for trip in state.schedule.rotation(craft) if trip.briefed and not trip.started]
        found += [trip.id for trip in dropwhile(lambda trip: needed.issuperset(stops(trip)), ahead)]
    return found


def _briefing(
    scenario: Scenario,
    at: str | datetime,
    earlier: Output | None,
    planner: Planner | None,
    progress: Progress | None,
    kind: Kind | None,
    *,
    released: Collection[str],
) -> tuple[Output, list[str]]:
    """Also returns the trips that might be `released` from the last briefing's promise."""
    calendar, begin = scenario.calendar, minute_in_run(scenario, at) or 0
    scenario = as_of(scenario, begin)
    typed_requests = scenario.tables["requests"][TYPED_COLUMNS]
    previous = None if earlier is None else previous_plan(scenario, earlier, begin)
    scenario = scenario if previous is None else still_to_fly(scenario, previous, begin)
    kind = kind or kind_of(scenario)
    state = first_state(scenario, begin, requests_traced=previous is not None)
    carried = CarriedOver() if previous is None else carry_over(state, previous, kind)
    promises = _in_the_way_of_a_deadline(state)
    if released:
        carried.released, trips = released, state.schedule.trips.values()
        state.schedule.set_trips(
            [replace(trip, briefed=trip.briefed and trip.id not in released) for trip in trips]
        )
    engine = Engine(state, kind, planner, progress)
    plan = engine.run_to_plan()

    news = TableChanges() if previous is None else news_since(state, previous, carried)
    legs, bookings = _planned_legs(state, plan), _planned_bookings(state, plan)
    ahead = legs[legs["departure"] >= calendar.time(begin)]
    soon = ahead["trip"][ahead["departure"] < calendar.time(begin + BRIEFING_MINUTES)]
    next_flights = ahead[ahead["trip"].isin(soon)][_FLIGHT_COLUMNS].reset_index(drop=True)
    lists = Lists(previous, calendar.time(begin), legs, bookings, next_flights)
    differences = lists.differences(TripChanges(state, plan, previous, carried, news).table())
    tables = {
        "next_flights": next_flights,
        "manifests": next_flights[["leg", "departure"]].merge(bookings, on="leg"),
        "differences": differences,
        "newly_listed": lists.newly_listed(differences),
        "seat_changes": lists.seat_changes(),
        "planned_legs": legs,
        "planned_bookings": pd.concat(
            [*_still_in_the_air(state, previous, bookings), bookings], ignore_index=True
        ),
        **({"typed_requests": typed_requests} if len(typed_requests) else {}),
    }
    details = {
        "news": news.sentences(),
        "previous_at": None if previous is None else calendar.time(previous.at),
        "previous_forecast": None if earlier is None else forecast_of(earlier, scenario.digests),
        "assumed_in_the_air": carried.assumed_in_the_air,
        "trips_under_way": [trip.id for trip in carried.under_way],
        "positions": {name: (at.airport, calendar.time(at.ready)) for name, at in state.positions.items()},
        "last_trip_number": state.last_trip_number,
    }

    engine.run(calendar.end)
    options = {
        "at": calendar.time(begin),
        "previous": None if earlier is None else str(earlier.folder or ""),
        "planner": None if planner is None else type(planner).__name__,
    }
    output = finished("plan", scenario, state, kind, options)
    summary = {"next_flights": _objects(next_flights), "changes": _objects(tables["differences"])}
    record = {
        **output.record,
        "summary": {**output.summary, **summary},
        "details": {**output.record["details"], **plain(details)},
    }
    return replace(output, record=record, tables={**output.tables, **tables}), promises


def _planned_legs(state: State, plan: Plan) -> pd.DataFrame:
    """The plan, after the legs that earlier plans are taken to have flown."""
    flights = [
        Flight(
            each.trip,
            each.leg,
            "planned",
            each.landed_at,
            each.arrival,
            each.arrival - each.leg.arrival,
            people=each.people,
        )
        for each in state.flown
    ]
    for trip in (each for each in plan.trips if not each.service or state.schedule.manifest(each.id)):
        for leg in trip.legs:
            people = sum(int(booking.people.sum()) for booking in state.schedule.manifest(leg.id))
            people += state.people.total(state.own_people(leg)) if leg.id in state.own_party else 0
            flights.append(Flight(trip, leg, "planned", leg.destination, leg.arrival, people=people))
    return flights_table(state, flights)


def _planned_bookings(state: State, plan: Plan) -> pd.DataFrame:
    world = state.world
    rides = [(leg, booking) for booking in plan.bookings for leg in booking.legs]
    ride = np.repeat(np.arange(len(rides)), [len(booking.parties) for _, booking in rides])
    party = np.concatenate([NO_ROWS, *(booking.parties for _, booking in rides)])
    return pd.DataFrame(
        {
            "leg": named(ride, [leg for leg, _ in rides]),
            "party": named(party, world.parties.id),
            "city": named(world.parties.origin[party], [airport.code for airport in world.airports]),
            "group": named(world.parties.group[party], world.groups),
            "people": np.concatenate([NO_ROWS, *(booking.people for _, booking in rides)]),
            "site": named(ride, [booking.site for _, booking in rides]),
        }
    )


def _still_in_the_air(state: State, previous: PreviousPlan | None, like: pd.DataFrame) -> list[pd.DataFrame]:
    """The last plan's bookings on legs that have left and not landed, which the next plan must know of too."""
    if previous is None:
        return []
    agreed = (flight.trip.legs[0] for flight in (*state.world.given, *state.world.services))
    legs = [each.leg.id for each in state.flown if each.arrival > state.now]
    legs += [leg.id for leg in agreed if leg.departure < state.now < leg.arrival]
    aboard = previous.bookings[previous.bookings["leg"].isin(legs)]
    return [aboard.reindex(columns=like.columns).astype(like.dtypes)]


def _objects(table: pd.DataFrame) -> Any:
    """For JSON, in which a count that may be missing must still be a whole number."""
    return plain(table.convert_dtypes().astype(object).to_dict("records"))
