"""The scenario in engine terms, the future included. It never changes, and no planner sees it."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.calendar import MINUTES_PER_HOUR, Calendar
from homebound.scenarios.errors import InputError
from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings import Settings
from homebound.scenarios.tables import airports_in
from homebound.sim.engine.airspace import Airspace, Intervals, Routes, merged
from homebound.sim.engine.entities import (
    ANY,
    NEVER,
    Aircraft,
    Airport,
    Cap,
    Crew,
    Hub,
    Phase,
    Position,
    Route,
    Site,
    StayRule,
    Stays,
    Stoppage,
)
from homebound.sim.engine.parties import Parties, parties_of
from homebound.sim.engine.plan import Leg, Trip

# For each table whose rows come as news: its columns of airports, and the column that says when.
_NEWS = {
    "demand": (("city",), "date"),
    "registry": (("city",), "registered"),
    "withdrawals": (("city",), "date"),
    "requests": (("origin", "destination"), "booked"),
    "closures": (("airport",), "announced"),
    "phases": (("cities",), "announced"),
    "flights": (("origin", "destination"), "announced"),
    "services": (("origin", "destination"), "announced"),
    "hubs": (("airport",), "announced"),
    "deadlines": (("city",), "announced"),
}
WHOLE_RUN = "all"
# Nights kept in the ledgers past the last window's last stay, for trips that land long after they leave.
_SPARE_NIGHTS = 45
# By default, a plan looks this far past the longest stay.
_WINDOW_MARGIN_DAYS = 7


# A cleaned table's cells as plain Python values, with None for an empty one.


def records(table: pd.DataFrame, calendar: Calendar) -> list[dict[str, Any]]:
    """The rows, with times as engine minutes."""
    if table.empty:
        return []
    columns = {}
    for name, column in table.items():
        is_time = isinstance(column.dtype, pd.DatetimeTZDtype)
        values = (calendar.minutes(column) if is_time else column).tolist()
        columns[name] = [None if gap else value for value, gap in zip(values, column.isna(), strict=True)]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def whole(value: float | None) -> int | None:
    return None if value is None else int(value)


def _whole_minutes(minutes: float | None) -> int | None:
    return None if minutes is None else max(1, math.ceil(minutes))


def given(value: int | None, default: int) -> int:
    return default if value is None else value


# The airports, in the order in which a planner comes to hear of them.


def ordered_airports(scenario: Scenario) -> tuple[pd.DataFrame, NDArray[np.int64]]:
    """The `airports` table, and the minute from which each row is known.

    A snapshot shows a prefix of it, so a city that only later news mentions cannot sway an earlier solve.
    """
    first_heard: dict[str, int] = {}
    for name, (columns, when) in _NEWS.items():
        table = scenario.tables[name]
        for column in columns if len(table) else ():
            times = table[when].fillna(table["date"]) if name == "requests" else table[when]
            heard = pd.DataFrame({"code": table[column], "at": scenario.calendar.minutes(times, -NEVER)})
            heard = heard.explode("code") if column == "cities" else heard
            for code, minute in heard.groupby("code")["at"].min().items():
                first_heard[code] = min(minute, first_heard.get(code, NEVER))
    airports = scenario.tables["airports"]
    standing = _standing(scenario)
    known = [-NEVER if code in standing else first_heard.get(code, -NEVER) for code in airports["code"]]
    airports = airports.assign(known=known).sort_values(["known", "code"]).reset_index(drop=True)
    return airports.drop(columns="known"), airports["known"].to_numpy(np.int64)


def airports_of(table: pd.DataFrame, scenario: Scenario, days: int) -> tuple[Airport, ...]:
    calendar = scenario.calendar
    curfews: dict[tuple[Any, ...], Intervals] = {}
    airports = []
    for row in records(table, calendar):
        hours = (row["opens"], row["closes"], row["timezone"] or calendar.timezone)
        if hours not in curfews:
            curfews[hours] = _curfews(*hours, calendar, days)
        place = (row["code"], row["latitude"], row["longitude"], _whole_minutes(row["flight_minutes"]))
        airport = Airport(*place, row["runway_m"], whole(row["ground_minutes"]), curfews[hours], row["fuel"])
        # The other kinds keep movements apart by rules of their own.
        if scenario.settings.kind == "repatriation":
            airport = replace(
                airport,
                parking=whole(row["parking"]),
                separation_minutes=given(
                    whole(row["separation_minutes"]), scenario.settings.service.separation_minutes
                ),
                **{name: row[name] for name in ("layover", "danger", "no_show", "fail_test")},
            )
        airports.append(airport)
    return tuple(airports)


def _standing(scenario: Scenario) -> set[str]:
    """Airports that are named by something that is known from the start."""
    tables = scenario.tables
    codes = {*scenario.homes, *(alternate.airport for alternate in scenario.settings.recovery.alternates)}
    codes.update(scenario.settings.planning.fuel_stops)
    codes.update(tables["airports"].loc[tables["airports"]["row"] > 0, "code"])
    for name, table in tables.items():
        if name not in _NEWS and name != "places":
            for column in {"airport", "base", "city", "destination", "location", "origin"} & set(
                table.columns
            ):
                codes.update(table[column].dropna().unique())
    return codes


def _curfews(
    opens: float | None, closes: float | None, zone: str, calendar: Calendar, days: int
) -> Intervals:
    opens, closes = opens or 0, MINUTES_PER_DAY if closes is None else closes
    if (closes - opens) % MINUTES_PER_DAY == 0:
        return ()
    midnights = pd.date_range(calendar.date(-3), periods=days + 6, freq="D")

    def minutes(clock: float) -> list[int]:
        local = (midnights + pd.Timedelta(minutes=clock)).tz_localize(
            zone, ambiguous=np.ones(len(midnights), bool), nonexistent="shift_forward"
        )
        return list(calendar.minutes(pd.Series(local)).tolist())

    # A movement at the closing minute itself is allowed.
    next_opening = opens + MINUTES_PER_DAY if opens < closes else opens
    return merged(
        (start + 1, until) for start, until in zip(minutes(closes), minutes(next_opening), strict=True)
    )


# What limits a programme: phases, caps, rooms and stays.


@dataclass(frozen=True)
class RoomChange:
    """A row of the `sites` table, which holds from `night` on."""

    site: int
    night: int
    rooms: float
    other_use: int
    announced: int


def phases_of(scenario: Scenario) -> tuple[Phase, ...]:
    phases = [
        Phase(
            row["name"],
            row["from"],
            row["until"],
            row["announced"],
            tuple(row["cities"] or ()),
            tuple(row["groups"] or ()),
            whole(row["max_people"]),
        )
        for row in records(scenario.tables["phases"], scenario.calendar)
    ]
    return tuple(sorted(phases, key=lambda phase: phase.start)) or (Phase(WHOLE_RUN, -NEVER, NEVER, -NEVER),)


def caps_of(scenario: Scenario, days: int) -> tuple[Cap, ...]:
    """Each day or week of each cap."""
    caps = []
    for row in records(scenario.tables["caps"], scenario.calendar):
        first, until = _days(scenario, row["from"], row["until"], 0, days)
        step = 7 if row["per"] == "week" else 1
        for day in range(first, min(until, days), step):
            if day + step > 0:
                caps.append(Cap(row["airport"], max(0, day), min(day + step, until), row["people"]))
    return tuple(caps)


def sites_of(scenario: Scenario) -> tuple[tuple[Site, ...], tuple[RoomChange, ...]]:
    """The sites in the order of their announcement, and their rooms in the order of the nights."""
    rows = records(scenario.tables["sites"], scenario.calendar)
    sites: dict[str, Site] = {}
    for row in sorted(rows, key=lambda row: given(row["announced"], -NEVER)):
        sites.setdefault(row["site"], Site(row["site"], row["airport"]))
    index = {name: number for number, name in enumerate(sites)}
    changes = [
        RoomChange(
            index[row["site"]],
            -NEVER if row["date"] is None else scenario.calendar.day(row["date"]),
            np.inf if row["rooms"] is None else row["rooms"],
            int(row["other_use"] or 0),
            given(row["announced"], -NEVER),
        )
        for row in rows
    ]
    return tuple(sites.values()), tuple(sorted(changes, key=lambda change: change.night))


def rooms_known(
    changes: tuple[RoomChange, ...], shape: tuple[int, int], now: int
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """[site, night]: the rooms at the programme's disposal, and those that others use, as known at `now`."""
    rooms, other_use = np.zeros(shape), np.zeros(shape, dtype=np.int64)
    for change in changes:
        if change.announced <= now:
            rooms[change.site, max(0, change.night) :] = max(0, change.rooms - change.other_use)
            other_use[change.site, max(0, change.night) :] = change.other_use
    return rooms, other_use


def stays_of(scenario: Scenario, airports: pd.DataFrame, airport_index: Mapping[str, int]) -> Stays:
    usual = scenario.settings.quarantine.stay_days
    by_airport = airports["stay_days"].fillna(usual).to_numpy(np.int64)
    by_airport.flags.writeable = False
    groups = list(scenario.groups)
    rules = tuple(
        StayRule(
            row["stay_days"],
            ANY if row["city"] is None else airport_index[row["city"]],
            ANY if row["group"] is None else groups.index(row["group"]),
            *_days(scenario, row["from"], row["until"], -NEVER, NEVER),
        )
        for row in records(scenario.tables["stays"], scenario.calendar)
    )
    return Stays(by_airport, rules, max([usual, *by_airport.tolist(), *(rule.nights for rule in rules)]))


def _days(scenario: Scenario, start: int | None, until: int | None, first: int, last: int) -> tuple[int, int]:
    """The days that a span touches, as [first, until)."""
    day = scenario.calendar.day
    return first if start is None else day(start), last if until is None else day(until - 1) + 1


# The flights that the user's tables fix: a timetable's, and those already agreed with other airlines.


@dataclass(frozen=True)
class GivenFlight:
    trip: Trip
    announced: int
    # Its own people, who never join the queue.
    party: int | None
    site: str | None = None


def given_flights(scenario: Scenario, parties: Parties, airspace: Airspace) -> tuple[GivenFlight, ...]:
    aboard = {
        (parties.source[party], int(parties.index[party])): party
        for party in range(parties.queued, len(parties))
    }
    flights = []
    for index, row in enumerate(records(scenario.tables["timetable"], scenario.calendar)):
        name, departure = row["flight"], row["departure"]
        leg = Leg(name, row["origin"], row["destination"], departure, row["arrival"], departure)
        trip = Trip(name, row["aircraft"], (leg,), given=True)
        flights.append(GivenFlight(trip, -NEVER, aboard.get(("timetable", index))))
    for index, row in enumerate(records(scenario.tables["flights"], scenario.calendar)):
        name, arrival = row["flight"], row["arrival"]
        announced = min(given(row["announced"], -NEVER), arrival)
        # Only the landing is given. A flight heard of too late is taken to leave at once, and still lands then.
        minutes = airspace.flight_minutes(None, row["origin"], row["destination"]) or 0
        departure = min(arrival, max(arrival - minutes, announced, 0))
        leg = Leg(name, row["origin"], row["destination"], departure, arrival, departure)
        # Its own people take their seats first, so a planner is offered only the rest.
        seats = None if row["seats"] is None else int(row["seats"] - (row["people"] or 0))
        trip = Trip(name, None, (leg,), seats=seats, given=True, site=row["site"])
        flights.append(GivenFlight(trip, announced, aboard.get(("flights", index)), row["site"]))
    return tuple(flights)


def service_flights(
    scenario: Scenario, airports: pd.DataFrame, airspace: Airspace, days: int
) -> tuple[GivenFlight, ...]:
    """Each flight of each scheduled service, in the order of departure."""
    calendar, flights, names = scenario.calendar, [], Counter[str]()
    zones = dict(zip(airports["code"], airports["local_timezone"], strict=True))
    dates = pd.date_range(calendar.date(-1), periods=days + 2, freq="D")
    for row in records(scenario.tables["services"], calendar):
        ends = row["origin"], row["destination"]
        minutes = _whole_minutes(row["flight_minutes"]) or airspace.flight_minutes(None, *ends)
        if minutes is None:
            message, remedy = "The length of this flight is not known", "Give it here, or in the routes table"
            raise InputError(scenario.problem("services", row["row"], "flight_minutes", message, remedy))
        first, until = _days(scenario, row["from"], row["until"], -NEVER, NEVER)
        day = np.arange(len(dates)) - 1
        flies = dates[
            np.isin(dates.day_of_week + 1, list(map(int, row["weekdays"]))) & (first <= day) & (day < until)
        ]
        leaves = (flies + pd.Timedelta(minutes=row["departure"])).tz_localize(
            zones[row["origin"]], ambiguous=np.ones(len(flies), bool), nonexistent="shift_forward"
        )
        for date, minute in zip(flies.date, calendar.minutes(pd.Series(leaves)).tolist(), strict=True):
            name = f"{row['flight']} {date}"
            names[name] += 1
            name += f" ({names[name]})" * (names[name] > 1)
            leg = Leg(name, *ends, minute, minute + minutes, minute)
            terms = {"seats": row["seats"], "service": row["flight"], "seat_cost": row["cost_per_seat"]}
            flights.append(
                GivenFlight(
                    Trip(name, None, (leg,), given=True, **terms), given(row["announced"], -NEVER), None
                )
            )
    return tuple(sorted(flights, key=lambda flight: flight.trip.departure))


# Putting a scenario's tables together as a world.


@dataclass(frozen=True)
class World:
    calendar: Calendar
    settings: Settings
    tables: Mapping[str, pd.DataFrame]
    # The minute at which the simulation takes over from what has really happened.
    begin: int
    nights: int
    window_days: int
    groups: tuple[str, ...]
    weights: NDArray[np.float64]
    homes: tuple[str, ...]
    airports: tuple[Airport, ...]
    airport_known: NDArray[np.int64]
    airport_index: Mapping[str, int]
    fleet: tuple[Aircraft, ...]
    positions: Mapping[str, Position]
    crews: tuple[Crew, ...]
    closures: tuple[Stoppage, ...]
    outages: tuple[Stoppage, ...]
    phases: tuple[Phase, ...]
    caps: tuple[Cap, ...]
    sites: tuple[Site, ...]
    room_changes: tuple[RoomChange, ...]
    stays: Stays
    parties: Parties
    routes: Routes
    # The rows of these two tables, in the order in which they hold, and in which they are announced.
    hub_rows: tuple[dict[str, Any], ...]
    deadline_rows: tuple[dict[str, Any], ...]
    given: tuple[GivenFlight, ...] = ()
    services: tuple[GivenFlight, ...] = ()

    @cached_property
    def accepts(self) -> NDArray[np.bool_]:
        """[home list, airport]: whether those people are home there."""
        rows = [[airport.code in homes for airport in self.airports] for homes in self.parties.home_lists]
        return np.array(rows, bool).reshape(-1, len(self.airports))

    @cached_property
    def all_fleet_seats(self) -> int:
        return sum(aircraft.seats or 0 for aircraft in self.fleet)

    @cached_property
    def charter_costs(self) -> Mapping[str, float | None]:
        return {row["charter"]: row["cost"] for row in records(self.tables["charters"], self.calendar)}

    def hubs_at(self, now: int) -> dict[str, Hub]:
        hubs: dict[str, Hub] = {}
        for row in (row for row in self.hub_rows if given(row["announced"], -NEVER) <= now):
            code, start = row["airport"], given(row["date"], -NEVER)
            before, minutes = hubs.get(code), round(row["processing_hours"] * MINUTES_PER_HOUR)
            # A longer wait that is still to come is allowed for at once.
            minutes = max(minutes, before.processing_minutes) if before and start > now else minutes
            hubs[code] = Hub(code, minutes, (*(before.beds if before else ()), (start, row["beds"])))
        return hubs

    def deadlines_at(self, now: int) -> dict[str, int]:
        known = (row for row in self.deadline_rows if given(row["announced"], -NEVER) <= now)
        return {row["city"]: row["last_departure"] for row in known}

    @cached_property
    def aircraft_index(self) -> Mapping[str, int]:
        return {aircraft.name: index for index, aircraft in enumerate(self.fleet)}

    @cached_property
    def site_index(self) -> Mapping[str, int]:
        return {site.name: index for index, site in enumerate(self.sites)}

    @cached_property
    def phase(self) -> Mapping[str, Phase]:
        return {phase.name: phase for phase in self.phases}

    def phase_at(self, minute: int, now: int, airports: tuple[str, ...]) -> str | None:
        """Of the phases announced by `now` and open at `minute`, the first that serves one of these airports.
        If none does, the first."""
        open_ = [each for each in self.phases if each.announced <= now and each.start <= minute < each.until]
        serving = [phase for phase in open_ if phase.serves(airports)]
        return next((phase.name for phase in serving or open_), None)

    def seats(self, trip: Trip) -> int | None:
        return trip.seats if trip.aircraft is None else self.fleet[self.aircraft_index[trip.aircraft]].seats

    def all_seats(self, trip: Trip) -> int | None:
        """With those that an agreed flight's own people take."""
        seats = self.seats(trip)
        return None if seats is None else seats + self._own_seats.get(trip.id, 0)

    @cached_property
    def _own_seats(self) -> Mapping[str, int]:
        agreed = (each for each in self.given if each.trip.aircraft is None and each.party is not None)
        return {each.trip.id: int(self.parties.size[each.party]) for each in agreed}

    def airports_at(self, now: int) -> tuple[Airport, ...]:
        return self.airports[: np.searchsorted(self.airport_known, now, side="right")]

    def airspace_at(self, now: int, airports: tuple[Airport, ...] | None = None) -> Airspace:
        closures, outages = known_stoppages(self.closures, now), known_stoppages(self.outages, now)
        ground_stop = self.settings.recovery.inbound == "ground-stop"
        return Airspace(
            self.airports if airports is None else airports,
            self.fleet,
            self.homes,
            closures,
            outages,
            ground_stop,
            self.routes,
            self.deadlines_at(now),
        )

    def brings_home(self, origin: str, destination: str) -> bool:
        return bool(self.sites) and destination in self.homes and origin not in self.homes


def known_stoppages(stoppages: tuple[Stoppage, ...], now: int) -> tuple[Stoppage, ...]:
    """Those announced by `now`, each with the end that is expected then."""
    return tuple(
        replace(each, until=given(each.reopened, NEVER) if ended(each, now) else each.until, reopened=None)
        for each in stoppages
        if each.announced <= now
    )


def ended(stoppage: Stoppage, now: int) -> bool:
    """Whether it has ended early by `now`."""
    return stoppage.reopened is not None and stoppage.reopened <= min(now, stoppage.until)


def world_of(scenario: Scenario, begin: int = 0, like: World | None = None) -> World:
    """`like` is a world with the same people and the same airports, which are slow to put in order."""
    calendar, settings, tables = scenario.calendar, scenario.settings, scenario.tables
    if like is None:
        airport_table, airport_known = ordered_airports(scenario)
    else:
        airport_table = tables["airports"].set_index("code").loc[list(like.airport_index)].reset_index()
        airport_known = like.airport_known
    airport_index = {code: index for index, code in enumerate(airport_table["code"])}
    stays = stays_of(scenario, airport_table, airport_index)
    window_days = settings.planning.window_days or stays.longest + _WINDOW_MARGIN_DAYS
    tail = stays.longest + settings.quarantine.cleaning_days + settings.quarantine.extension_days
    nights = calendar.days + int(settings.planning.notice_hours // 24) + window_days + tail + _SPARE_NIGHTS
    sites, room_changes = sites_of(scenario)
    fleet = records(tables["fleet"], calendar)
    weights = np.array(list(scenario.groups.values()), dtype=np.float64)
    weights.flags.writeable = False
    world = World(
        calendar=calendar,
        settings=settings,
        tables={**tables, "airports": airport_table},
        begin=begin,
        nights=nights,
        window_days=window_days,
        groups=tuple(scenario.groups),
        weights=weights,
        homes=scenario.homes,
        airports=airports_of(airport_table, scenario, nights),
        airport_known=airport_known,
        airport_index=airport_index,
        fleet=tuple(
            Aircraft(
                row["aircraft"],
                row["type"],
                row["base"],
                int(row["turnaround_minutes"]),
                whole(row["seats"]),
                row["speed_kt"],
                row["range_nm"],
                row["runway_m"],
                row["cost_per_nm"],
                whole(row["max_trips_per_day"]),
                *(_repatriation_limits(row, settings) if settings.kind == "repatriation" else ((), None)),
            )
            for row in fleet
        ),
        positions={
            row["aircraft"]: Position(row["location"], given(row["available_from"], 0)) for row in fleet
        },
        crews=tuple(
            Crew(row["crew"], tuple(row["types"]), given(row["available_from"], 0), row["last_landed"])
            for row in records(tables["crews"], calendar)
        ),
        closures=_stoppages(tables["closures"], "airport", calendar),
        outages=_stoppages(tables["outages"], "aircraft", calendar),
        phases=phases_of(scenario),
        caps=caps_of(scenario, nights),
        sites=sites,
        room_changes=room_changes,
        stays=stays,
        parties=like.parties if like else parties_of(scenario, airport_index, begin),
        routes={
            (row["origin"], row["destination"], row["type"]): Route(
                _whole_minutes(row["flight_minutes"]), row["distance_nm"], row["allowed"]
            )
            for row in records(tables["routes"], calendar)
        },
        hub_rows=tuple(records(tables["hubs"], calendar)),
        # Of two that are announced together, the earlier holds.
        deadline_rows=tuple(
            sorted(
                records(tables["deadlines"], calendar),
                key=lambda row: (given(row["announced"], -NEVER), -row["last_departure"]),
            )
        ),
    )
    airspace = world.airspace_at(NEVER)
    services = (
        service_flights(scenario, airport_table, airspace, calendar.days) if len(tables["services"]) else ()
    )
    return replace(world, given=given_flights(scenario, world.parties, airspace), services=services)


def _repatriation_limits(row: dict[str, Any], settings: Settings) -> tuple[tuple[str, ...], int | None]:
    hours = row["max_duty_hours"] or settings.crews.max_duty_hours
    return airports_in(row["may_land_at"]), None if hours is None else math.floor(
        hours * MINUTES_PER_HOUR + 1e-9
    )


def _stoppages(table: pd.DataFrame, subject: str, calendar: Calendar) -> tuple[Stoppage, ...]:
    return tuple(
        Stoppage(row[subject], row["from"], row["until"], row["announced"], row.get("reopened"))
        for row in records(table, calendar)
    )
