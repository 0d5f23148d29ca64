"""The state that a run begins with: what has really happened by then, from the user's own tables."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.errors import InputError, counted
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.airspace import after
from homebound.sim.engine.entities import NEVER, Position
from homebound.sim.engine.homecoming import Homecoming, agreed_rooms_set_aside
from homebound.sim.engine.news import registrations
from homebound.sim.engine.news.releases import FINAL, let_go
from homebound.sim.engine.residents import enter_residents, fill_sites_with
from homebound.sim.engine.state.people import NONE, Rows
from homebound.sim.engine.state.state import State, empty_state
from homebound.sim.engine.world.cells import records
from homebound.sim.engine.world.world import world_of


def as_of(scenario: Scenario, at: int) -> Scenario:
    """Up to `at`, the user's own tables say who has registered, so nobody is expected on top of them."""
    demand = scenario.tables["demand"]
    if demand["generated"].all() and scenario.tables["registry"].empty:
        return scenario
    past = demand["generated"] & (scenario.calendar.minutes(demand["date"], 0) <= at)
    return scenario.with_tables(demand=demand[~past].reset_index(drop=True)) if past.any() else scenario


def first_state(scenario: Scenario, at: int | None = None) -> State:
    """Without `at`, the programme is played from its start, whatever the tables say has happened since."""
    state = empty_state(world_of(scenario, at or 0))
    tables, homecoming = scenario.tables, Homecoming(state)
    has_flown = flown_in_registry(tables["registry"])
    ignored = at is None and bool(has_flown.any() or len(tables["flown"]))
    if ignored:
        state.log.warnings.append(
            "The tables say that some people have already flown, but this run plays the programme from its start "
            "as if nobody had. Give --at TIME to start from the real state."
        )
    # With a count of those in quarantine, the rooms of those who flew as a count come from that alone.
    roomless = not ignored and bool(len(tables["in_quarantine"]))
    residents = enter_residents(state) if roomless else []
    flown = [] if ignored else records(tables["flown"], scenario.calendar)
    if not ignored and has_flown.any():
        if flown:
            message, remedy = "The registry also says who has flown", "Say who has flown in one of them only"
            raise InputError(scenario.problem("flown", flown[0]["row"], "people", message, remedy))
        _registry(state, homecoming, has_flown)
        if roomless:
            state.log.warnings.append(
                "Those in in_quarantine hold rooms on top of those whom the registry says have landed. "
                "Nobody should be in both."
            )
    _counts(state, homecoming, scenario, flown, roomless)
    _given_flights(state, homecoming, roomless)
    _requests(state)
    with agreed_rooms_set_aside(state):
        homecoming.fill_sites()
        fill_sites_with(state, residents)
    let_go(state)
    registrations.draw_cancellations(state)
    state.ask_for_plan("scheduled")
    return state


def flown_in_registry(registry: pd.DataFrame) -> NDArray[np.bool_]:
    status = registry["status"]
    quarantined = registry["released"].notna() & ~status.isin(["waiting", "withdrawn"])
    flown = registry["landed"].notna() | status.isin(["travelling", "landed", "released"]) | quarantined
    return np.asarray(flown, dtype=bool)


def _registry(state: State, homecoming: Homecoming, has_flown: NDArray[np.bool_]) -> None:
    world, people, calendar, now = state.world, state.people, state.world.calendar, state.world.begin
    parties = np.flatnonzero(world.parties.source == "registry")
    parties = parties[has_flown[world.parties.index[parties]] & (world.parties.registered[parties] <= now)]
    table = world.tables["registry"].iloc[world.parties.index[parties]]
    landed, released = (calendar.minutes(table[column], NEVER) for column in ("landed", "released"))
    status = table["status"].fillna("").to_numpy(object)
    stay = state.reception.stay(parties, calendar.day(now))

    # Without a date of landing, work back from the release, or take it that they have just landed.
    undated = landed == NEVER
    leaves = np.where(released < NEVER, released, np.where(status == "released", now, NEVER))
    worked_back = calendar.day_starts(calendar.days_of(np.where(leaves < NEVER, leaves, now)) - stay)
    guess = np.where(leaves < NEVER, worked_back, now)
    landed = np.maximum(np.where(undated, np.minimum(guess, now), landed), world.parties.registered[parties])
    real = (landed <= now) | (status == "travelling")
    _warn(state, parties[undated], "no date of landing, so the latest possible one is assumed")
    _warn(state, parties[~real], "a date of landing after --at, so they are taken to be waiting")
    _warn(state, parties[real & (status == "withdrawn")], "withdrawn but also landed, so they count as home")

    day = calendar.days_of(landed)
    nights = state.reception.stay(parties, day)
    nights = np.where(status == "released", np.minimum(nights, calendar.day(now) - day), nights)
    dated = released < NEVER
    nights[dated] = calendar.days_of(released[dated]) - day[dated]
    nights = np.maximum(nights, 0)
    assumed = real & ~dated & (day + nights > calendar.day(now))
    _warn(state, parties[assumed], "no date of release, so they are assumed to leave when their stay ends")
    people.extended[parties[real & dated]] = FINAL
    sites = table["site"].map(world.site_index).fillna(NONE).to_numpy(np.int64)
    for site in np.unique(sites[real]).tolist():
        chosen = real & (sites == site)
        homecoming.enter(parties[chosen], landed[chosen], site, nights[chosen])


def _counts(
    state: State, homecoming: Homecoming, scenario: Scenario, flown: list[dict[str, Any]], roomless: bool
) -> None:
    """The `flown` and `withdrawals` tables, in the order of time."""
    world = state.world
    later = sum(row["people"] for row in flown if row["date"] > world.begin)
    if later:
        state.log.warnings.append(
            f"flown has {later:,} people who land after --at. They are taken to be waiting."
        )
    past = [(row, True) for row in flown] + [(row, False) for row in registrations.withdrawals(state)]
    for row, has_flown in sorted(past, key=lambda item: (item[0]["date"], item[1])):
        if row["date"] > world.begin:
            break
        if not has_flown:
            registrations.withdraw_count(state, row)
            continue
        # A date alone is read as midnight, but they may have registered later that day.
        latest = min(world.begin, world.calendar.day_start(world.calendar.day(row["date"]) + 1) - 1)
        rows = registrations.find_counted(state, row["city"], row["group"], row["people"], latest)
        if state.people.total(rows) < row["people"]:
            message = f"{row['people']:,} flew, but {state.people.total(rows):,} of that city and group were waiting"
            remedy = (
                "Check that demand has those who flew, dated no later. An undated row counts from `start`"
            )
            raise InputError(scenario.problem("flown", row["row"], "people", message, remedy))
        landed = np.maximum(
            row["date"], np.minimum(world.parties.registered[state.people.party[rows]], latest)
        )
        homecoming.enter(rows, landed, NONE, roomless=roomless)
    if flown and not roomless:
        state.log.warnings.append("Those in flown are assumed to leave quarantine when their stay ends.")


def _given_flights(state: State, homecoming: Homecoming, roomless: bool) -> None:
    """Given flights that left before the run began are taken to have flown as printed."""
    world = state.world
    known = world.airspace_at(world.begin)
    past = [flight for flight in world.given if flight.trip.departure < world.begin]
    for flight in sorted(past, key=lambda flight: flight.trip.departure):
        trip, leg = flight.trip, flight.trip.legs[0]
        if trip.aircraft is not None:
            ready = leg.arrival + state.airspace.turnaround_minutes(trip.aircraft, leg.destination)
            state.positions[trip.aircraft] = Position(leg.destination, ready, leg.arrival)
        elif flight.party is not None:
            rows, site = np.array([flight.party]), world.site_index.get(flight.site or "", NONE)
            landed = (
                leg.arrival if leg.arrival <= world.begin else known.reopening(leg.destination, leg.arrival)
            )
            in_count = roomless and landed <= world.begin
            homecoming.enter(rows, np.array([landed]), site, airport=leg.destination, roomless=in_count)
        elif leg.arrival > world.begin:
            state.log.warnings.append(
                f"Flight {leg.id} has left and not landed. It brings only those whom the registry marks as "
                "travelling, or whom the previous plan booked on it."
            )
    if left_out := sum(flight.trip.aircraft is not None for flight in past):
        state.log.warnings.append(
            f"{counted(left_out, 'flight')} left before the run begins, and are not in its figures."
        )


def _requests(state: State) -> None:
    """The table does not say who has flown, so the dates must."""
    world, calendar = state.world, state.world.calendar
    if not world.begin:
        return
    today = calendar.day(world.begin)
    days = calendar.days_of(calendar.minutes(world.tables["requests"]["date"], 0))
    if earlier := int((days < today).sum()):
        state.log.warnings.append(
            f"Requests dated before {calendar.date(today)} are taken to have flown, and are left out: "
            f"{earlier:,} in all. Give that date to any who are still waiting."
        )
    opened = any(
        after(airport.curfews, calendar.day_start(today)) < world.begin for airport in world.airports
    )
    if opened and (days == today).any():
        state.log.warnings.append(
            f"Every request dated {calendar.date(today)} is taken to be still waiting at --at. "
            "Take those who have flown out of the table."
        )


def _warn(state: State, parties: Rows, what: str) -> None:
    if len(parties):
        example, has = state.world.parties.id[parties[0]], "has" if len(parties) == 1 else "have"
        state.log.warnings.append(
            f"{counted(len(parties), 'row')} of the registry, such as {example}, {has} {what}."
        )
