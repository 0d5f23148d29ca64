"""The state that a run begins with: what has really happened by then, from the user's own tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.errors import InputError, counted
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.tables import airports_in
from homebound.sim.engine import news
from homebound.sim.engine.airspace import after
from homebound.sim.engine.entities import NEVER, Position
from homebound.sim.engine.flights import arrive
from homebound.sim.engine.news import FINAL, let_go
from homebound.sim.engine.people import NONE, Rows, Status
from homebound.sim.engine.quarantine import ROOM_TOLERANCE, Residents
from homebound.sim.engine.state import State, UnderWay, empty_state
from homebound.sim.engine.world import given, records, world_of

SITES_ASSUMED = (
    "Some people who have flown have no site. They are assumed to have filled the sites in the order in "
    "which these are listed."
)
BUDGET_STARTS_AFRESH = (
    "What was spent before --at is not counted against planning.max_cost. "
    "Set that key to what is left of the budget."
)


# Entering people who came home, or set out for it, before the run began.


class EarlierArrivals:
    """Those whose site is not known wait for `fill_sites`, so that they take the rooms that the others leave."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._without_site: dict[tuple[str, ...], list[Rows]] = {}

    def enter(
        self,
        rows: Rows,
        landed: Rows,
        site: int,
        nights: Rows | None = None,
        *,
        airport: str | None = None,
        roomless: bool = False,
    ) -> None:
        """`roomless` people are in a count that holds their rooms already."""
        state, world, people = self._state, self._state.world, self._state.people
        days = world.calendar.days_of(landed)
        people.move(rows, Status.TRAVELLING)
        people.final[rows], people.ready[rows], people.day[rows] = True, landed, days
        people.nights[rows] = state.quarantine.stay(people.party[rows], days) if nights is None else nights
        _count_in_phases(state, rows[people.under_way[rows] == 0])
        lists = world.parties.homes[people.party[rows]]
        for number in np.unique(lists).tolist():
            homes = (airport,) if airport else world.parties.home_lists[number]
            if site == NONE and len(world.sites) > 1 and not roomless:
                self._without_site.setdefault(homes, []).append(rows[lists == number])
            else:
                self._house(rows[lists == number], homes, site, roomless)

    def _house(self, rows: Rows, homes: tuple[str, ...], site: int, roomless: bool) -> None:
        state, people = self._state, self._state.people
        airport = next(
            (home for home in homes if roomless or state.world.sites[max(site, 0)].serves(home)), homes[0]
        )
        site = state.quarantine.sites_for(airport, spare=True)[0] if site == NONE else site
        state.quarantine.impose(rows, airport, people.day[rows], site, people.nights[rows])
        if roomless:
            state.quarantine.hold(rows, -1)
            people.site[rows] = NONE
        _land(state, rows, airport)

    def fill_sites(self) -> None:
        """Day by day. Those who are known to have come to one airport have the first call on its sites."""
        state, people = self._state, self._state.people
        for airports in sorted(self._without_site, key=len):
            rows = np.concatenate(self._without_site.pop(airports))
            days = people.day[rows]
            if people.nights[rows].any():
                state.log.warnings.append(SITES_ASSUMED)
            for day in np.unique(days).tolist():
                _fill(state, rows[days == day], day, airports)


@contextmanager
def agreed_rooms_set_aside(state: State) -> Iterator[None]:
    """Hold the rooms of the agreed flights to come that name their site, so that no guess of a site takes them."""
    world, held = state.world, []
    for flight in world.given:
        leg = flight.trip.legs[0]
        if flight.party is not None and flight.site and flight.announced <= world.begin <= leg.departure:
            rows = np.array([flight.party])
            state.quarantine.expect(rows, leg.destination, world.calendar.day(leg.arrival), flight.site)
            held.append((rows, leg.destination))
    yield
    for rows, airport in held:
        state.quarantine.give_up(rows, airport)


def _fill(state: State, rows: Rows, day: int, airports: tuple[str, ...]) -> None:
    for airport in airports:
        housed, rows = state.quarantine.admit(rows, airport, day, None, state.people.nights[rows])
        _land(state, housed, airport)
    site = state.quarantine.sites_for(airports[0], spare=True)[0]
    state.quarantine.impose(rows, airports[0], day, site, state.people.nights[rows])
    _land(state, rows, airports[0])


def _land(state: State, rows: Rows, airport: str) -> None:
    people = state.people
    people.airport[rows] = state.world.airport_index[airport]
    landed = people.ready[rows]
    down = landed <= state.world.begin
    arrive(state, rows[down], landed[down])
    for minute in np.unique(landed[~down]).tolist():
        state.on_road.setdefault(minute, []).append((rows[landed == minute], airport))


def _count_in_phases(state: State, rows: Rows) -> None:
    """A landing belongs to the last phase for its city and group that had opened. That one may have closed
    again, since a trip can leave inside a phase and land after it."""
    world, people = state.world, state.people
    rows = rows[people.party[rows] < world.parties.queued]
    for phase in reversed(world.phases):
        own = people.ready[rows] >= phase.start
        if phase.cities:
            cities = [world.airport_index[city] for city in phase.cities]
            own &= np.isin(world.parties.origin[people.party[rows]], cities)
        if phase.groups:
            groups = [world.groups.index(group) for group in phase.groups]
            own &= np.isin(world.parties.group[people.party[rows]], groups)
        state.phase_people[phase.name] = state.phase_people.get(phase.name, 0) + people.total(rows[own])
        rows = rows[~own]


# The `in_quarantine` table: people known only as a count. They hold rooms, and are in no other figure.


def enter_residents(state: State) -> list[Residents]:
    """Hold the rooms of the rows that name a site, and return the others for `fill_sites_with`."""
    world, calendar, quarantine = state.world, state.world.calendar, state.world.settings.quarantine
    today = state.first_night = calendar.day(world.begin)
    rows, without_site = records(world.tables["in_quarantine"], calendar), []
    for row in rows:
        until = today + quarantine.stay_days if row["released"] is None else calendar.day(row["released"])
        # Those who have just left keep their rooms from others while these are cleaned.
        if until + quarantine.cleaning_days <= today or (row["released"] is None and until == today):
            continue
        rooms = row["people"] / quarantine.people_per_room if row["rooms"] is None else row["rooms"]
        site, day = world.site_index.get(row["site"], NONE), min(today, until)
        residents = Residents(site, row["people"], rooms, day, until - day)
        if site == NONE:
            without_site.append(residents)
        else:
            state.quarantine.add_residents(residents)
    if undated := sum(row["people"] for row in rows if row["released"] is None):
        state.log.warnings.append(
            f"in_quarantine gives no release date for {undated:,} people. They are assumed to have a whole stay "
            f"ahead, and to leave on {calendar.date(today + quarantine.stay_days)}."
        )
    midnight = calendar.day_start(today)
    if gone := sum(row["people"] for row in rows if given(row["released"], midnight) < midnight):
        state.log.warnings.append(
            f"in_quarantine has {gone:,} people whose date of release is before {calendar.date(today)}. They "
            "are taken to have left. If they have not, bring the table up to date."
        )
    return without_site


def fill_sites_with(state: State, without_site: list[Residents]) -> None:
    """The longest stays first, since a site that is about to lose rooms may suit only the short ones."""
    if without_site and len(state.world.sites) > 1:
        state.log.warnings.append(SITES_ASSUMED)
    for residents in sorted(without_site, key=lambda each: -each.nights):
        _spread(state, residents)


def _spread(state: State, left: Residents) -> None:
    """Over the sites with rooms for the whole stay, then those with rooms tonight. The rest overflow the first."""
    tonight = state.first_night
    cleaned = left.day + left.nights + state.world.settings.quarantine.cleaning_days
    for nights in (slice(tonight, cleaned), slice(tonight, tonight + 1)):
        for site in range(len(state.world.sites)):
            free = float((state.quarantine.rooms[site, nights] - state.quarantine.held[site, nights]).min())
            if left.rooms <= free + ROOM_TOLERANCE:
                state.quarantine.add_residents(replace(left, site=site))
                return
            if free > ROOM_TOLERANCE:
                people = round(left.people * free / left.rooms)
                state.quarantine.add_residents(replace(left, site=site, people=people, rooms=free))
                left = replace(left, people=left.people - people, rooms=left.rooms - free)
    state.quarantine.add_residents(replace(left, site=0))


# Entering people who have left their city, and are not yet on their last leg home.


def enter_under_way(
    state: State, rows: Rows, airport: str, left: int, landed: int, aboard: tuple[str, str] | None = None
) -> None:
    """They have `landed` at the airport, or will. If they stay `aboard` there: on which trip, and as far as where."""
    world, people = state.world, state.people
    people.move(rows, Status.TRAVELLING)
    people.ready[rows] = people.left[rows] = np.minimum(left, people.left[rows])
    _count_in_phases(state, rows[people.under_way[rows] == 0])
    people.under_way[rows], people.ready[rows] = 1, landed
    people.airport[rows] = people.bound[rows] = world.airport_index[airport]
    if aboard is not None and len(rows):
        people.trip[rows] = state.trip_numbers.setdefault(aboard[0], len(state.trip_numbers))
        people.bound[rows] = world.airport_index[aboard[1]]
    state.allow_for_processing(rows)
    if landed <= world.begin:
        people.move(rows, Status.WAITING)
    elif len(rows):
        state.on_road.setdefault(landed, []).append((rows, airport))


def note_under_way(state: State) -> None:
    """Open the log with those who are on their way as the run begins, and with their beds."""
    world, people = state.world, state.people
    rows = people.where(people.under_way, 1)
    rows = rows[people.final[rows] == 0]
    state.log.beds.clear()
    state.take_beds(rows[people.status[rows] == Status.WAITING])
    trips = {number: name for name, number in state.trip_numbers.items()}
    state.log.under_way.clear()
    for row in rows.tolist():
        code, trip = world.airports[people.airport[row]].code, trips.get(people.trip.item(row))
        wait = state.hubs[code].processing_minutes if code in state.hubs and trip is None else 0
        who = people.party.item(row), people.count.item(row)
        state.log.under_way.append(
            UnderWay(*who, people.left.item(row), code, people.ready.item(row) - wait, trip)
        )


def tells_of_hubs(state: State) -> bool:
    tables = state.world.tables
    return bool(len(tables["at_hubs"]) or tables["registry"]["hub"].notna().any())


def _at_hubs(state: State, scenario: Scenario) -> None:
    """The registry's `hub`, and the `at_hubs` table. Whoever has no time of landing there has only just landed."""
    world, people, now = state.world, state.people, state.world.begin
    registry, undated = world.tables["registry"], 0
    parties = np.flatnonzero((world.parties.source == "registry") & (world.parties.registered <= now))
    parties = parties[registry["hub"].notna().to_numpy()[world.parties.index[parties]]]
    parties = parties[(people.status[parties] == Status.WAITING) & (people.cancels[parties] > now)]
    told = records(registry.iloc[world.parties.index[parties]], world.calendar)
    groups = [(np.array([party]), row) for party, row in zip(parties, told, strict=True)]
    for rows, row in chain(groups, _counted_at_hubs(state, scenario)):
        # The hub's own people hold no bed, and wait in its queue as ever.
        if len(rows) and row["hub"] != row["city"]:
            registered = int(world.parties.registered[people.party[rows]].max())
            landed = max(registered, given(row["reached_hub"], now))
            enter_under_way(state, rows, row["hub"], min(landed, now), landed)
            undated += people.total(rows) * (row["reached_hub"] is None)
    note_under_way(state)
    if undated and any(hub.processing_minutes for hub in state.hubs.values()):
        state.log.warnings.append(
            f"{undated:,} people at a hub have no `reached_hub`. Their processing is assumed to begin at --at."
        )


def _counted_at_hubs(state: State, scenario: Scenario) -> Iterator[tuple[Rows, dict[str, Any]]]:
    for row in records(scenario.tables["at_hubs"], scenario.calendar):
        rows = news.find_counted(state, row, state.world.begin)
        if (found := state.people.total(rows)) < row["people"]:
            message = f"{row['people']:,} are at the hub, but only {found:,} of that city and group are left"
            remedy = "Check that demand has them, and that nobody is both here and in flown"
            raise InputError(scenario.problem("at_hubs", row["row"], "people", message, remedy))
        yield rows, row


def as_of(scenario: Scenario, at: int) -> Scenario:
    """Up to `at`, the user's own tables say who has registered, so nobody is expected on top of them.

    An expected row stands for its whole day, so the share of that day which is still to come is kept. They register
    a minute after `at`, which keeps them off the manifests and out of the news of a plan made then.
    """
    demand, calendar = scenario.tables["demand"], scenario.calendar
    if demand["generated"].all() and scenario.tables["registry"].empty:
        return scenario
    minutes = calendar.minutes(demand["date"], 0)
    due = demand["generated"].to_numpy(bool) & (minutes <= at)
    if not due.any():
        return scenario
    midnight, next_midnight = (calendar.day_start(calendar.day(at) + days) for days in (0, 1))
    share = np.where(due & (minutes >= midnight), (next_midnight - at) / (next_midnight - midnight), 0)
    # Rounding the running total keeps small rows from all being lost, or all kept.
    to_come = np.diff(np.cumsum(share * demand["people"].to_numpy(float)).round(), prepend=0).astype(np.int64)
    expected = demand.assign(
        people=demand["people"].mask(due, to_come), date=demand["date"].mask(due, calendar.time(at + 1))
    )
    scenario = scenario.with_tables(demand=expected[~due | (to_come > 0)].reset_index(drop=True))
    if not (left_out := int(demand["people"][due].sum() - to_come.sum())):
        return scenario
    warning = (
        f"[registrations] expected {left_out:,} more by --at. They are left out, since your tables say who has "
        "really registered. If the tables are not up to date, the figures are too low."
    )
    return replace(scenario, warnings=(*scenario.warnings, warning))


def first_state(scenario: Scenario, at: int | None = None, *, requests_traced: bool = False) -> State:
    """Without `at`, the programme is played from its start, whatever the tables say has happened since.

    `requests_traced` says that an earlier plan has told which of today's requests have flown.
    """
    state = empty_state(world_of(scenario, at or 0))
    tables, arrivals = scenario.tables, EarlierArrivals(state)
    if at and scenario.settings.kind == "repatriation" and scenario.settings.planning.max_cost is not None:
        state.log.warnings.append(BUDGET_STARTS_AFRESH)
    has_flown = flown_in_registry(tables["registry"])
    ignored = at is None and bool(has_flown.any() or len(tables["flown"]) or tells_of_hubs(state))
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
        _registry(state, arrivals, has_flown)
        if roomless:
            state.log.warnings.append(
                "Those in in_quarantine hold rooms on top of those whom the registry says have landed. "
                "Nobody should be in both."
            )
    _counts(state, arrivals, scenario, flown, roomless)
    if not ignored and tells_of_hubs(state):
        _at_hubs(state, scenario)
    _given_flights(state, arrivals, roomless)
    _requests(state, requests_traced)
    with agreed_rooms_set_aside(state):
        arrivals.fill_sites()
        fill_sites_with(state, residents)
    let_go(state)
    news.draw_cancellations(state)
    state.ask_for_plan("scheduled")
    return state


def flown_in_registry(registry: pd.DataFrame) -> NDArray[np.bool_]:
    status = registry["status"]
    quarantined = registry["released"].notna() & ~status.isin(["waiting", "withdrawn"])
    in_the_air = (status == "travelling") & registry["hub"].isna()
    flown = registry["landed"].notna() | in_the_air | status.isin(["landed", "released"]) | quarantined
    return np.asarray(flown, dtype=bool)


def _registry(state: State, arrivals: EarlierArrivals, has_flown: NDArray[np.bool_]) -> None:
    world, people, calendar, now = state.world, state.people, state.world.calendar, state.world.begin
    parties = np.flatnonzero(world.parties.source == "registry")
    parties = parties[has_flown[world.parties.index[parties]] & (world.parties.registered[parties] <= now)]
    table = world.tables["registry"].iloc[world.parties.index[parties]]
    landed, released = (calendar.minutes(table[column], NEVER) for column in ("landed", "released"))
    status = table["status"].fillna("").to_numpy(object)
    stay = state.quarantine.stay(parties, calendar.day(now))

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
    nights = state.quarantine.stay(parties, day)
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
        arrivals.enter(parties[chosen], landed[chosen], site, nights[chosen])


def _counts(
    state: State, arrivals: EarlierArrivals, scenario: Scenario, flown: list[dict[str, Any]], roomless: bool
) -> None:
    """The `flown` and `withdrawals` tables, in the order of time."""
    world = state.world
    later = sum(row["people"] for row in flown if row["date"] > world.begin)
    if later:
        state.log.warnings.append(
            f"flown has {later:,} people who land after --at. They are taken to be waiting."
        )
    past = [(row, True) for row in flown] + [(row, False) for row in news.withdrawals(state)]
    for row, has_flown in sorted(past, key=lambda item: (item[0]["date"], item[1])):
        if row["date"] > world.begin:
            break
        if not has_flown:
            news.withdraw_count(state, row)
            continue
        # A date alone is read as midnight, but they may have registered later that day.
        latest = min(world.begin, world.calendar.day_start(world.calendar.day(row["date"]) + 1) - 1)
        rows = news.find_counted(state, row, latest)
        if state.people.total(rows) < row["people"]:
            message = f"{row['people']:,} flew, but {state.people.total(rows):,} of that city and group were waiting"
            remedy = (
                "Check that demand has those who flew, dated no later. An undated row counts from `start`"
            )
            raise InputError(scenario.problem("flown", row["row"], "people", message, remedy))
        landed = np.maximum(
            row["date"], np.minimum(world.parties.registered[state.people.party[rows]], latest)
        )
        homes = airports_in(row["destination"])
        arrivals.enter(rows, landed, NONE, airport=homes[0] if len(homes) == 1 else None, roomless=roomless)
    if flown and not roomless:
        state.log.warnings.append("Those in flown are assumed to leave quarantine when their stay ends.")


def _given_flights(state: State, arrivals: EarlierArrivals, roomless: bool) -> None:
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
            arrivals.enter(rows, np.array([landed]), site, airport=leg.destination, roomless=in_count)
        elif leg.arrival > world.begin:
            state.log.warnings.append(
                f"Flight {leg.id} has left and not landed. It brings only those whom the registry marks as "
                "travelling, or whom the previous plan booked on it."
            )
    if left_out := sum(flight.trip.aircraft is not None for flight in past):
        state.log.warnings.append(
            f"{counted(left_out, 'flight')} left before the run begins, and are not in its figures."
        )


def _requests(state: State, traced: bool) -> None:
    """The table does not say who has flown, so the dates must."""
    world, calendar = state.world, state.world.calendar
    if not world.begin:
        return
    today = calendar.day(world.begin)
    requests = world.tables["requests"]
    days = calendar.days_of(calendar.minutes(requests["date"][requests["people"] > 0], 0))
    if earlier := int((days < today).sum()):
        state.log.warnings.append(
            f"Requests dated before {calendar.date(today)} are taken to have flown, and are left out: "
            f"{earlier:,} in all. Give that date to any who are still waiting."
        )
    opened = any(
        after(airport.curfews, calendar.day_start(today)) < world.begin for airport in world.airports
    )
    if opened and not traced and (days == today).any():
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
