"""What happens to a programme from outside: people register, withdraw and are released, and changes are announced."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from homebound.scenarios.calendar import MINUTES_PER_HOUR
from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.tables import airports_in
from homebound.sim.engine.delays import propagate_delays, reroute
from homebound.sim.engine.entities import NEVER, EventOrder, Stoppage
from homebound.sim.engine.people import NONE, Rows, Status
from homebound.sim.engine.state import Event, State
from homebound.sim.engine.world import GivenFlight, World, ended, given, records

# So many people are drawn for at a time, which bounds the memory that it takes.
_BATCH = 1_000_000
# A weekly service must always be in view.
_SERVICE_DAYS = 10
# `People.extended`: whether a stay may still be extended, was, or is known not to be.
UNDECIDED, EXTENDED, FINAL = 0, 1, 2


# People join the queue, and leave it.


def next_registration(state: State) -> int:
    parties = state.world.parties
    return (
        max(state.now, int(parties.registered[state.registered]))
        if state.registered < parties.queued
        else NEVER
    )


def register(state: State) -> int:
    """Everyone due by now joins the queue. Returns how many."""
    parties, first = state.world.parties, state.registered
    state.registered = int(np.searchsorted(parties.registered[: parties.queued], state.now, side="right"))
    people = int(parties.size[first : state.registered].sum())
    state.log.events.append(Event(state.now, "registration", people=people))
    return people


def draw_cancellations(state: State) -> None:
    """Give each person the hour at which they withdraw if they are still waiting then."""
    world, people = state.world, state.people
    chance = world.settings.behaviour.cancel_per_day
    rows = people.having(Status.WAITING)
    rows = rows[people.party[rows] < world.parties.queued]
    if not chance or not len(rows):
        return
    per_minute = -np.log1p(-min(chance, 1 - 1e-12)) / MINUTES_PER_DAY
    for batch in np.split(rows, np.flatnonzero(np.diff(np.cumsum(people.count[rows]) // _BATCH)) + 1):
        owners, persons = people.deciders(batch)
        since = np.maximum(world.parties.registered[people.party[owners]], world.begin)
        minute = since - np.log1p(-state.draw("cancel_per_day", owners, persons)) / per_minute
        on_the_hour = np.ceil(minute / MINUTES_PER_HOUR) * MINUTES_PER_HOUR
        hour = np.where(minute < world.calendar.end, on_the_hour, NEVER).astype(np.int64)
        pieces, cancels = people.split_by(owners, persons, np.minimum(hour, people.cancels[owners]))
        people.cancels[pieces] = cancels


def cancellations(state: State) -> Iterator[tuple[int, Rows, Rows]]:
    """Each minute from now at which somebody is due to withdraw, with their fragments and those fragments' sizes."""
    people = state.people
    live = slice(0, people.size)
    rows = np.flatnonzero((people.cancels[live] < NEVER) & (people.status[live] <= Status.TRAVELLING))
    if state.now > state.world.begin:
        rows = rows[people.cancels[rows] >= state.now]
    rows = rows[np.argsort(people.cancels[rows], kind="stable")]
    minutes, starts = np.unique(np.maximum(people.cancels[rows], state.now), return_index=True)
    return zip(
        minutes.tolist(), np.split(rows, starts[1:]), np.split(people.count[rows], starts[1:]), strict=False
    )


def cancel(state: State, rows: Rows, sizes: Rows) -> int:
    """Those of these fragments who are still waiting withdraw. Returns how many."""
    people = state.people
    split = people.party[rows[people.count[rows] < sizes]]
    if len(split):
        pieces = np.array(
            [row for party in split.tolist() for row in people.unfinished(party)], dtype=np.int64
        )
        rows = np.union1d(rows, pieces[people.cancels[pieces] == state.now])
    rows = rows[(people.status[rows] == Status.WAITING.value) & (people.under_way[rows] == 0)]
    return _withdraw(state, rows, people.cancels[rows])


def withdrawals(state: State) -> list[dict[str, Any]]:
    """The rows of the `withdrawals` table, in the order of time."""
    return sorted(
        records(state.world.tables["withdrawals"], state.world.calendar), key=lambda row: row["date"]
    )


def withdraw_count(state: State, row: dict[str, Any]) -> int:
    """So many of a city and group withdraw, the last to have registered first."""
    if row.get("share") is not None:
        return _withdraw(state, _swept_by(state, row), row["date"])
    rows = find_counted(state, row, row["date"], newest=True)
    if (found := state.people.total(rows)) < row["people"]:
        state.log.warnings.append(
            f"{row['people']:,} of {row['group']} in {row['city']} withdraw on "
            f"{state.world.calendar.time(row['date']):%Y-%m-%d}, but only {found:,} are still waiting then."
        )
    return _withdraw(state, rows, row["date"])


def _swept_by(state: State, wave: dict[str, Any]) -> Rows:
    """Those who withdraw in a study's wave, whose row has a share instead of a count. Each has their own draw."""
    people, parties = state.people, state.world.parties
    rows = people.having(Status.WAITING)
    rows = rows[(parties.registered[people.party[rows]] <= wave["date"]) & (people.under_way[rows] == 0)]
    if wave["city"] is not None:
        rows = rows[parties.origin[people.party[rows]] == state.world.airport_index[wave["city"]]]
    owners, persons = people.deciders(rows)
    going = state.draw(f"wave {wave['wave']}", owners, persons) < wave["share"]
    pieces, goes = people.split_by(owners, persons, going)
    return np.compress(goes, pieces)


def find_counted(state: State, row: dict[str, Any], minute: int, *, newest: bool = False) -> Rows:
    """Up to the row's `people` of its city and group, who are waiting at `minute`.

    If it names homes, they would go to one of those: first whoever would go nowhere else.
    """
    world, people, parties = state.world, state.people, state.world.parties
    city, wanted = row["city"], row["people"]
    matching = (parties.origin == world.airport_index[city]) & (
        parties.group == world.groups.index(row["group"])
    )
    candidates = np.flatnonzero(
        matching & (parties.registered <= minute) & (parties.cancelled > minute) & (people.waiting > 0)
    )[:: -1 if newest else 1]
    if named := set(airports_in(row["destination"])):
        others = np.array(
            [len(set(each) ^ named) if named & set(each) else NEVER for each in parties.home_lists]
        )
        candidates = candidates[others[parties.homes[candidates]] < NEVER]
        candidates = candidates[np.argsort(others[parties.homes[candidates]], kind="stable")]
    rows: list[int] = []
    for party in candidates:
        if wanted <= 0:
            break
        found = people.find(int(party), wanted, world.airport_index[city], NEVER)
        wanted -= people.total(np.array(found, dtype=np.int64))
        rows += found
    return np.array(rows, dtype=np.int64)


def _withdraw(state: State, rows: Rows, minute: int | Rows) -> int:
    count = state.people.total(rows)
    if count:
        state.people.move(rows, Status.WITHDRAWN)
        state.people.withdrawn[rows] = minute
        state.log.events.append(Event(state.now, "cancellation", people=count))
    return count


# Each midnight, those whose stay is over leave quarantine, unless it is extended.


def release(state: State) -> None:
    people = state.people
    due = _due(state)
    _extend(state, due[people.extended[due] == UNDECIDED])
    _log(state, "release", let_go(state))


def let_go(state: State) -> Rows:
    """Release everyone whose stay is over by now, and return them."""
    people, rows = state.people, _due(state)
    people.move(rows, Status.RELEASED)
    people.released[rows] = state.world.calendar.day_starts(people.day[rows] + people.nights[rows])
    return rows


def _due(state: State) -> Rows:
    people = state.people
    rows = people.having(Status.QUARANTINED)
    return rows[people.day[rows] + people.nights[rows] <= state.world.calendar.day(state.now)]


def _extend(state: State, rows: Rows) -> None:
    quarantine, people = state.world.settings.quarantine, state.people
    if not quarantine.extended_share or not quarantine.extension_days:
        return
    # The draw must not depend on how many seats a person was offered on the way.
    people.attempt[rows] = 0
    owners, persons = people.deciders(rows)
    rows, longer = people.split_by(
        owners, persons, state.draw("extend", owners, persons) < quarantine.extended_share
    )
    rows = rows[longer]
    state.quarantine.hold(rows, -1)
    people.nights[rows] += quarantine.extension_days
    people.extended[rows] = EXTENDED
    state.quarantine.hold(rows)
    _log(state, "stay_extended", rows)


def _log(state: State, kind: str, rows: Rows) -> None:
    people = state.people
    rows = rows[people.site[rows] != NONE]
    counts = np.bincount(people.site[rows], people.count[rows]).astype(np.int64)
    for site in np.flatnonzero(counts).tolist():
        state.log.events.append(
            Event(state.now, kind, site=state.world.sites[site].name, people=int(counts[site]))
        )


# News of phases, closures, outages, rooms and agreed flights.


@dataclass
class Bulletin:
    """All the news of one minute and order."""

    events: list[Event] = field(default_factory=list)
    triggers: set[str] = field(default_factory=set)
    flights: list[GivenFlight] = field(default_factory=list)


def bulletins(world: World) -> list[tuple[int, EventOrder, Bulletin]]:
    """What was announced before the run began is told in its first minute."""
    news: dict[tuple[int, EventOrder], Bulletin] = defaultdict(Bulletin)
    for event, order, trigger in _items(world):
        minute = max(event.time, world.begin)
        news[minute, order].events.append(event._replace(time=minute))
        news[minute, order].triggers.update([trigger] if trigger else [])
    for flight in world.given:
        leg = flight.trip.legs[0]
        if leg.departure >= world.begin:
            bulletin = news[max(flight.announced, world.begin), EventOrder.ANNOUNCEMENT]
            bulletin.flights.append(flight)
            if flight.announced > -NEVER:
                bulletin.events.append(
                    Event(max(flight.announced, world.begin), "flight_announced", leg.origin, leg=leg.id)
                )
                bulletin.triggers.add("news")
    return [(*key, news[key]) for key in sorted(news)]


def announce(state: State, bulletin: Bulletin) -> None:
    state.log.events.extend(bulletin.events)
    for trigger in bulletin.triggers:
        state.ask_for_plan(trigger)
    if not bulletin.triggers and not bulletin.flights:
        return
    state.airspace = state.world.airspace_at(state.now)
    state.quarantine.learn(state.now)
    state.hubs = state.world.hubs_at(state.now)
    _take_in(state, bulletin.flights)
    for flight in list(state.airborne.values()):
        reroute(state, flight)
    propagate_delays(state)


def offer_services(state: State) -> None:
    """Put the services' next flights into the plan in force. One that nobody takes is never logged."""
    planning = state.world.settings.planning
    days = (
        max(state.world.window_days, _SERVICE_DAYS) + planning.notice_hours / 24 + planning.replan_hours / 24
    )
    ahead = bisect_right(
        state.services_to_come, state.now + days * MINUTES_PER_DAY, key=lambda each: each.trip.departure
    )
    near = [each for each in state.services_to_come[:ahead] if each.trip.departure >= state.now]
    state.services_to_come[:ahead] = [each for each in near if each.announced > state.now]
    if trips := [each.trip for each in near if each.announced <= state.now]:
        state.schedule.set_trips([*state.schedule.trips.values(), *trips])
        propagate_delays(state)


def _take_in(state: State, flights: list[GivenFlight]) -> None:
    world = state.world
    state.schedule.set_trips([*state.schedule.trips.values(), *(flight.trip for flight in flights)])
    for flight in flights:
        leg = flight.trip.legs[0]
        state.announced[flight.trip.id] = flight.trip
        if flight.party is not None:
            state.own_party[leg.id] = flight.party
            if world.brings_home(leg.origin, leg.destination):
                day = world.calendar.day(leg.arrival)
                state.quarantine.expect(state.own_people(leg), leg.destination, day, flight.site)


def _items(world: World) -> Iterator[tuple[Event, EventOrder, str | None]]:
    for phase in world.phases:
        if phase.announced > -NEVER and phase.until > world.begin:
            yield (
                Event(phase.announced, "phase_announced", phase=phase.name),
                EventOrder.ANNOUNCEMENT,
                "phase",
            )
            opening = max(phase.start, phase.announced)
            yield Event(opening, "phase_opened", phase=phase.name), EventOrder.ANNOUNCEMENT, "phase"
    for change in world.room_changes:
        if change.announced > world.begin:
            event = Event(change.announced, "rooms_announced", site=world.sites[change.site].name)
            yield (
                event._replace(detail=f"{change.rooms - change.other_use:g} rooms"),
                EventOrder.ANNOUNCEMENT,
                "news",
            )
    for row in world.hub_rows:
        if given(row["announced"], -NEVER) > world.begin:
            event = Event(row["announced"], "beds_announced", row["airport"], detail=f"{row['beds']} beds")
            yield event, EventOrder.ANNOUNCEMENT, "news"
    for row in world.deadline_rows:
        when = world.calendar.time(row["last_departure"]).isoformat()
        event = Event(given(row["announced"], -NEVER), "deadline_announced", row["city"], detail=when)
        yield event, EventOrder.ANNOUNCEMENT, "recovery"
    for announced, service in sorted({(each.announced, each.trip.service) for each in world.services}):
        if announced > world.begin:
            yield Event(announced, "service_announced", detail=service), EventOrder.ANNOUNCEMENT, "news"
    for closure in world.closures:
        yield from _stoppage(world, closure, Event(0, "closure", airport=closure.name), "reopening")
    for outage in world.outages:
        yield from _stoppage(world, outage, Event(0, "outage", aircraft=outage.name), "back_in_service")


def _stoppage(
    world: World, stoppage: Stoppage, event: Event, ending: str
) -> Iterator[tuple[Event, EventOrder, str | None]]:
    early = stoppage.reopened if ended(stoppage, stoppage.until - 1) else None
    end = stoppage.until if early is None else early
    if end <= world.begin and stoppage.announced < world.begin:
        return
    span = f"{world.calendar.time(stoppage.start).isoformat()} to {world.calendar.time(stoppage.until).isoformat()}"
    announced = event._replace(time=stoppage.announced, kind=f"{event.kind}_announced", detail=span)
    yield announced, EventOrder.ANNOUNCEMENT, "recovery"
    if stoppage.start < end:
        yield event._replace(time=stoppage.start), EventOrder.CLOSURE, None
    yield event._replace(time=end, kind=ending), EventOrder.CLOSURE, None if early is None else "recovery"
