"""A finished run as tables: its legs, its people, and what was decided when."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.errors import counted, listing
from homebound.scenarios.tables import AIRPORT_SEPARATOR
from homebound.sim.engine.delays import delay_cause
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.flights import cost_of, distance_flown_nm
from homebound.sim.engine.news import EXTENDED
from homebound.sim.engine.people import NO_ROWS, NONE, Status
from homebound.sim.engine.plan import Trip, stops
from homebound.sim.engine.quarantine import ROOM_TOLERANCE, nightly
from homebound.sim.engine.state import Event, Flight, State
from homebound.sim.engine.world import rooms_known

_MOST_NAMED = 5


# Engine values as table columns.


def text(values: Iterable[str | None]) -> Any:
    return pd.array(list(values), dtype="str")


def named(indices: NDArray[np.int64], names: Sequence[str | None] | NDArray[np.object_]) -> Any:
    """The name at each index, and a missing value for -1."""
    return pd.array([*names, None], dtype="str").take(indices)


def times(calendar: Calendar, minutes: ArrayLike | Sequence[int | None]) -> Any:
    values = np.asarray(minutes, dtype=np.float64)
    return calendar.times(np.where(np.abs(values) >= NEVER, np.nan, values))


def numbers(values: Iterable[float | None]) -> NDArray[np.float64]:
    return np.array(list(values), dtype=np.float64)


def whole(values: Iterable[int]) -> NDArray[np.int64]:
    return np.array(list(values), dtype=np.int64)


# The `legs` table.


def legs_table(state: State) -> pd.DataFrame:
    return flights_table(state, [*state.log.flights, *_grounded(state)])


def flights_table(state: State, flights: list[Flight]) -> pd.DataFrame:
    world, calendar = state.world, state.world.calendar
    flights = sorted(
        flights,
        key=lambda flight: flight.leg.scheduled if flight.status == "cancelled" else flight.leg.departure,
    )
    trips, legs = [flight.trip for flight in flights], [flight.leg for flight in flights]
    left = [flight.status not in ("cancelled", "grounded") for flight in flights]
    down = [flight.status in ("flown", "diverted", "planned") for flight in flights]
    scheduled = numbers(leg.scheduled for leg in legs)
    due = scheduled + numbers(leg.minutes for leg in legs)
    arrival = numbers(
        flight.arrival if landed else None for flight, landed in zip(flights, down, strict=True)
    )
    table = pd.DataFrame(
        {
            "leg": text(leg.id for leg in legs),
            "trip": text(trip.id for trip in trips),
            "phase": text(trip.phase for trip in trips),
            "aircraft": text(trip.aircraft for trip in trips),
            "crew": text(trip.crew for trip in trips),
            "origin": text(leg.origin for leg in legs),
            "destination": text(leg.destination for leg in legs),
            "scheduled_departure": times(calendar, scheduled),
            "departure": times(
                calendar, [leg.departure if gone else None for leg, gone in zip(legs, left, strict=True)]
            ),
            "arrival": times(calendar, arrival),
            "seats": numbers(world.all_seats(trip) for trip in trips),
            "people": whole(flight.people for flight in flights),
            "limited_by": text(flight.limited_by for flight in flights),
            "delay_minutes": numbers(_delay_minutes(state, flight) for flight in flights),
            "cause": text(flight.cause for flight in flights),
            "status": text(flight.status for flight in flights),
            "purpose": text(_purposes(state, flights)),
            "scheduled_aircraft": text(
                state.scheduled_aircraft.get(flight.leg.id, flight.trip.aircraft) for flight in flights
            ),
            "scheduled_arrival": times(calendar, due),
            "direct_delay_minutes": whole(flight.direct_delay_minutes for flight in flights),
            "arrival_delay_minutes": arrival - due,
            "hold_minutes": whole(flight.hold_minutes for flight in flights),
            "diverted_to": text(flight.airport if flight.diverted else None for flight in flights),
            "charter": text(trip.charter for trip in trips),
            "distance_nm": numbers(distance_flown_nm(state, flight) for flight in flights),
            "cost": numbers(
                cost_of(state, flight) if gone else None for flight, gone in zip(flights, left, strict=True)
            ),
            "service": text(trip.service for trip in trips),
        }
    )
    for name in sorted({name for leg in legs for name in leg.details} - set(table.columns)):
        table[name] = numbers(leg.details.get(name) for leg in legs)
    return table


def _grounded(state: State) -> list[Flight]:
    """Legs that should have left by the end, whose delay so far counts like any other."""
    overdue = []
    for trip in state.schedule.trips.values():
        for leg in trip.legs:
            if leg.scheduled < state.now and (not trip.service or state.schedule.manifest(leg.id)):
                flight = Flight(trip, leg, "grounded", leg.destination, leg.arrival)
                flight.cause, direct = delay_cause(state, trip, leg)
                flight.direct_delay_minutes = min(direct, state.now - leg.scheduled)
                overdue.append(flight)
    return overdue


def _delay_minutes(state: State, flight: Flight) -> int | None:
    if flight.status == "cancelled":
        return None
    return (state.now if flight.status == "grounded" else flight.leg.departure) - flight.leg.scheduled


def _purposes(state: State, flights: list[Flight]) -> Iterator[str]:
    """A trip is homeward from the first leg on which anyone is booked, and in any case on its last."""
    world, booked, loaded = state.world, {offer.leg for offer in state.log.offers}, set()
    for flight in flights:
        trip, leg = flight.trip, flight.leg
        last = leg.id == trip.legs[-1].id
        if leg.positioning or not world.sites:
            yield "positioning" if leg.positioning else "service"
        elif (
            trip.id in loaded or flight.people or leg.id in booked or (last and leg.origin not in world.homes)
        ):
            loaded.add(trip.id)
            yield "homeward"
        else:
            yield "outbound"


# The tables about people: parties, bookings and occupancy.


def parties_table(state: State) -> pd.DataFrame:
    world, people, parties = state.world, state.people, state.world.parties
    party = people.party[: people.size]
    registered = np.where(
        parties.registered[party] == NEVER, people.landed[: people.size], parties.registered[party]
    )
    rows = np.flatnonzero((registered < state.now) & ((party < state.registered) | (party >= parties.queued)))
    home = people.landed[rows] < NEVER
    fate = {
        **{
            name: getattr(people, name)[rows]
            for name in ("party", "landed", "withdrawn", "status", "released", "leg", "left")
        },
        "airport": np.where(people.status[rows] == Status.TRAVELLING, NONE, people.airport[rows]),
        "site": np.where(home, people.site[rows], NONE),
        "nights": np.where(home, people.nights[rows], 0),
        "extended": people.extended[rows] == EXTENDED,
        "registered": registered[rows],
    }
    merged = pd.DataFrame({**fate, "people": people.count[rows]}).groupby(list(fate), as_index=False).sum()
    party, status, airport, site = (
        merged[name].to_numpy() for name in ("party", "status", "airport", "site")
    )
    home, codes = merged["landed"].to_numpy() < NEVER, [each.code for each in world.airports]
    deadlines = world.deadlines_at(state.now)
    cut_off = np.array([*(deadlines.get(code, NEVER) < state.now for code in codes), False])
    return pd.DataFrame(
        {
            "party": named(party, parties.id),
            "city": named(parties.origin[party], codes),
            "group": named(parties.group[party], world.groups),
            "people": merged["people"],
            "registered_at": times(world.calendar, merged["registered"]),
            "landed_at": times(world.calendar, merged["landed"]),
            "released_at": times(world.calendar, merged["released"]),
            "withdrawn_at": times(world.calendar, merged["withdrawn"]),
            "status": named(status, [each.name.lower() for each in Status]),
            "destination": named(np.where(home, airport, parties.destination[party]), codes),
            "location": named(np.where(status == Status.WAITING, airport, NONE), codes),
            "leg": named(merged["leg"].to_numpy(), [flight.leg.id for flight in state.log.flights]),
            "site": named(site, [each.name for each in world.sites]),
            "rooms": np.where(site == NONE, 0.0, merged["people"] * parties.rooms_per_person[party]),
            "nights": merged["nights"],
            "extended": merged["extended"],
            "whole": ~parties.splittable[party],
            "source": named(party, parties.source),
            "left_at": times(world.calendar, merged["left"]),
            "left_behind": (status == Status.WAITING) & cut_off[airport],
            "homes": named(
                parties.homes[party], [AIRPORT_SEPARATOR.join(each) or None for each in parties.home_lists]
            ),
        }
    )


def bookings_table(state: State) -> pd.DataFrame:
    offers, world = state.log.offers, state.world
    kinds = {key: index for index, key in enumerate(dict.fromkeys(offer[:3] for offer in offers))}
    seats = pd.DataFrame(
        {
            "kind": np.repeat(
                whole(kinds[offer[:3]] for offer in offers), [len(offer.parties) for offer in offers]
            ),
            "party": np.concatenate([NO_ROWS, *(offer.parties for offer in offers)]),
            "site": np.concatenate([NO_ROWS, *(offer.sites for offer in offers)]),
            "people": np.concatenate([NO_ROWS, *(offer.people for offer in offers)]),
        }
    )
    seats = seats.groupby(["kind", "party", "site"], as_index=False, sort=False).sum()
    kind = seats["kind"].to_numpy()
    return pd.DataFrame(
        {
            "party": named(seats["party"].to_numpy(), world.parties.id),
            "leg": named(kind, [leg for leg, _, _ in kinds]),
            "people": seats["people"],
            "outcome": named(kind, [outcome for _, outcome, _ in kinds]),
            "site": named(seats["site"].to_numpy(), [site.name for site in world.sites]),
            "standby": np.array([standby for _, _, standby in kinds], dtype=bool)[kind],
        }
    )


def beds_table(state: State) -> pd.DataFrame:
    """A row for each hub at the start, and for each minute in which its people or its beds change."""
    world, rows = state.world, []
    for code, hub in world.hubs_at(state.now - 1).items():
        changes = Counter(
            {minute: 0 for minute, _ in hub.beds if world.begin < minute < state.now} | {world.begin: 0}
        )
        for minute, airport, people in state.log.beds:
            changes[max(minute, world.begin)] += people if world.airports[airport].code == code else 0
        held, last = 0, None
        for minute, people in sorted(changes.items()):
            held += people
            if (held, hub.beds_at(minute)) != last:
                last = held, hub.beds_at(minute)
                rows.append((minute, code, *last))
    minutes, codes, held_beds, beds = zip(*sorted(rows), strict=True) if rows else ((), (), (), ())
    return pd.DataFrame(
        {
            "time": times(world.calendar, minutes),
            "airport": text(codes),
            "people": whole(held_beds),
            "beds": whole(beds),
        }
    )


def under_way_table(state: State) -> pd.DataFrame:
    rows, world = state.log.under_way, state.world
    table = pd.DataFrame(
        {
            "party": named(whole(each.party for each in rows), world.parties.id),
            "left_at": times(world.calendar, [each.left for each in rows]),
            "airport": text(each.airport for each in rows),
            "landed_at": times(world.calendar, [each.landed for each in rows]),
            "trip": text(each.trip for each in rows),
        }
    )
    people = pd.Series(whole(each.people for each in rows), name="people")
    return people.groupby([table[name] for name in table], dropna=False, sort=False).sum().reset_index()


def residents_table(state: State) -> pd.DataFrame:
    residents, calendar = state.quarantine.residents, state.world.calendar
    return pd.DataFrame(
        {
            "site": text(state.world.sites[each.site].name for each in residents),
            "people": whole(each.people for each in residents),
            "rooms": numbers(each.rooms for each in residents),
            "from": times(calendar, [calendar.day_start(each.day) for each in residents]),
            "released_at": times(
                calendar, [calendar.day_start(each.day + each.nights) for each in residents]
            ),
        }
    )


def occupancy_table(state: State) -> pd.DataFrame:
    world, people, residents = state.world, state.people, state.quarantine.residents
    rows = np.flatnonzero((people.landed[: people.size] < NEVER) & (people.site[: people.size] != NONE))
    site = np.append(people.site[rows], whole(each.site for each in residents))
    first = np.append(people.day[rows], whole(each.day for each in residents))
    until = first + np.append(people.nights[rows], whole(each.nights for each in residents))
    heads = np.append(people.count[rows], whole(each.people for each in residents))
    shares = people.count[rows] * world.parties.rooms_per_person[people.party[rows]]
    cleaned = until + world.settings.quarantine.cleaning_days
    shape = (len(world.sites), int(cleaned.max(initial=world.calendar.day(state.now - 1) + 1)))
    used = nightly(shape, site, first, cleaned, np.append(shares, numbers(each.rooms for each in residents)))
    rooms, other_use = rooms_known(world.room_changes, shape, state.now - 1)
    nights = np.arange(state.first_night, shape[1])
    return pd.DataFrame(
        {
            "date": times(world.calendar, np.repeat(world.calendar.day_starts(nights), shape[0])),
            "site": named(np.tile(np.arange(shape[0]), len(nights)), [each.name for each in world.sites]),
            "people": np.rint(nightly(shape, site, first, until, heads)[:, nights].T.ravel()).astype(
                np.int64
            ),
            "rooms_used": np.ceil(used[:, nights].T.ravel() - 10 * ROOM_TOLERANCE).astype(np.int64),
            "rooms": np.where(np.isinf(rooms), np.nan, rooms)[:, nights].T.ravel(),
            "other_use": other_use[:, nights].T.ravel(),
        }
    )


# The tables that say what was decided and what happened when: replans, changes and events.


def replans_table(state: State) -> pd.DataFrame:
    replans = state.log.replans
    return pd.DataFrame(
        {
            "time": times(state.world.calendar, [each.time for each in replans]),
            "phase": text(each.phase for each in replans),
            "trigger": text(each.trigger for each in replans),
            "method": text(each.solve.method for each in replans),
            "warm": np.array([each.solve.warm for each in replans], dtype=bool),
            "start_objective": numbers(each.solve.start_objective for each in replans),
            "objective": numbers(each.solve.objective for each in replans),
            "iterations": whole(each.solve.iterations for each in replans),
            "evaluations": whole(each.solve.evaluations for each in replans),
            "flights_changed": whole(each.flights_changed for each in replans),
            "flights_planned": whole(each.flights_planned for each in replans),
            "stage": text(each.stage for each in replans),
            "status": text("failed" if each.error else "adopted" for each in replans),
            "error": text(each.error for each in replans),
            "day_value": numbers(each.solve.day_value for each in replans),
        }
    )


def changes_table(state: State) -> pd.DataFrame:
    changes, calendar = state.log.changes, state.world.calendar
    columns = {
        "replan": whole(each.replan for each in changes),
        "time": times(calendar, [state.log.replans[each.replan].time for each in changes]),
        "trip": text(each.old.id for each in changes),
        "change": text(each.change for each in changes),
    }
    columns |= trip_columns(calendar, [each.old for each in changes], "")
    columns |= trip_columns(calendar, [each.new for each in changes], "new_")
    return pd.DataFrame(columns)


def trip_columns(calendar: Calendar, trips: list[Trip | None], prefix: str) -> dict[str, Any]:
    return {
        f"{prefix}aircraft": text(trip.aircraft if trip else None for trip in trips),
        f"{prefix}stops": text(" > ".join(stops(trip)) if trip else None for trip in trips),
        f"{prefix}departure": times(calendar, [trip.departure if trip else None for trip in trips]),
    }


def events_table(state: State) -> pd.DataFrame:
    events = state.log.events
    columns: dict[str, list[Any]] = {
        name: [event[index] for event in events] for index, name in enumerate(Event._fields)
    }
    typed = {"time": times(state.world.calendar, columns["time"]), "people": numbers(columns["people"])}
    return pd.DataFrame(
        {name: typed[name] if name in typed else text(values) for name, values in columns.items()}
    )


# Where the run has passed a cap on arrivals. The gate stops only those whom a planner chose.


def caps_passed(state: State) -> Iterator[str]:
    world, calendar = state.world, state.world.calendar
    ahead = [
        cap
        for cap in world.caps
        if calendar.day(world.begin) < cap.until_day and cap.first_day < calendar.days
    ]
    landed = [
        sum(
            int(state.quarantine.arrivals[code][cap.first_day : min(cap.until_day, calendar.days)].sum())
            for code in cap.airports
        )
        for cap in ahead
    ]
    passed = [(cap, people) for cap, people in zip(ahead, landed, strict=True) if people > cap.people]
    for cap, people in passed[:_MOST_NAMED]:
        agreed = [
            flight.trip.id
            for flight in state.log.flights
            if flight.trip.given
            and not flight.trip.service
            and flight.people
            and flight.leg.destination in cap.airports
            if cap.first_day <= calendar.day(flight.arrival) < cap.until_day
        ]
        first, last = calendar.date(cap.first_day), calendar.date(cap.until_day - 1)
        when = f"on {first}" if first == last else f"from {first} to {last}"
        why = (
            f"Agreed flights are flown as given, whatever the cap: {listing(agreed)}."
            if agreed
            else "Those who are already home or in the air cannot be turned away."
        )
        yield f"The cap of {cap.people:,} at {cap.airport} is passed {when}, when {people:,} land. {why}"
    if more := len(passed[_MOST_NAMED:]):
        yield f"A cap is passed in {counted(more, 'more period')}."
