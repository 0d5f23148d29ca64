"""Putting a scenario's tables together as a world."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings import Settings
from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.entities import NEVER, Aircraft, Airport, Cap, Crew, Phase, Position, Site, Stoppage
from homebound.sim.engine.plan import Trip
from homebound.sim.engine.stays import Stays
from homebound.sim.engine.world import limits
from homebound.sim.engine.world.airports import airports_of, ordered_airports
from homebound.sim.engine.world.cells import given, records, whole
from homebound.sim.engine.world.given import Given, given_flights
from homebound.sim.engine.world.parties import Parties, parties_of

# Nights kept in the ledgers past the last window's last stay, for trips that land long after they leave.
_SPARE_NIGHTS = 45
# By default, a plan looks this far past the longest stay.
_WINDOW_MARGIN_DAYS = 7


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
    room_changes: tuple[limits.RoomChange, ...]
    stays: Stays
    parties: Parties
    given: tuple[Given, ...] = ()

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


def world_of(scenario: Scenario, begin: int = 0) -> World:
    calendar, settings, tables = scenario.calendar, scenario.settings, scenario.tables
    airport_table, airport_known = ordered_airports(scenario)
    airport_index = {code: index for index, code in enumerate(airport_table["code"])}
    stays = limits.stays_of(scenario, airport_table, airport_index)
    window_days = settings.planning.window_days or stays.longest + _WINDOW_MARGIN_DAYS
    tail = stays.longest + settings.quarantine.cleaning_days + settings.quarantine.extension_days
    nights = calendar.days + int(settings.planning.notice_hours // 24) + window_days + tail + _SPARE_NIGHTS
    sites, room_changes = limits.sites_of(scenario)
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
        airports=airports_of(airport_table, calendar, nights),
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
        phases=limits.phases_of(scenario),
        caps=limits.caps_of(scenario, nights),
        sites=sites,
        room_changes=room_changes,
        stays=stays,
        parties=parties_of(scenario, airport_index, begin),
    )
    return replace(world, given=given_flights(scenario, world.parties, world.airspace_at(NEVER)))


def _stoppages(table: pd.DataFrame, subject: str, calendar: Calendar) -> tuple[Stoppage, ...]:
    return tuple(
        Stoppage(row[subject], row["from"], row["until"], row["announced"], row.get("reopened"))
        for row in records(table, calendar)
    )
