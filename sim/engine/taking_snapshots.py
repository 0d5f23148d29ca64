"""Taking a snapshot: a copy of what is known, with no way back to the world."""

from dataclasses import replace
from types import MappingProxyType

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.tables import TABLES
from homebound.sim.engine.entities import NEVER, Phase
from homebound.sim.engine.parties import key
from homebound.sim.engine.people import NONE, Status
from homebound.sim.engine.snapshot import Kind, Queue, Snapshot
from homebound.sim.engine.state import State
from homebound.sim.engine.world import known_stoppages

_RECENT_DAYS = 3


class SnapshotTaker:
    def __init__(self, state: State, kind: Kind) -> None:
        self._state, self._kind = state, kind
        settings = state.world.settings
        # With the seed, these would let a planner work out who is going to register.
        hidden = {name: None for name in ("registrations", "uncertainty") if hasattr(settings, name)}
        self._settings = settings.model_copy(update={**hidden, "seed": 0})
        self._solver_seed = settings.seed if settings.planning.seed is None else settings.planning.seed
        self._requests = self._requests_by_party(state.world.tables["requests"])

    def snapshot(self, trigger: str) -> Snapshot:
        state, world, now = self._state, self._state.world, self._state.now
        airports = world.airports_at(now)
        sites = len({change.site for change in world.room_changes if change.announced <= now})
        return Snapshot(
            now=now,
            trigger=trigger,
            seed=key(self._solver_seed, "solver", now),
            calendar=world.calendar,
            settings=self._settings,
            groups=world.groups,
            weights=world.weights,
            homes=world.homes,
            airports=airports,
            airspace=world.airspace_at(now, airports),
            fleet=world.fleet,
            positions=MappingProxyType({each.name: state.position(each.name) for each in world.fleet}),
            crews=tuple(state.crews.values()),
            closures=known_stoppages(world.closures, now),
            outages=known_stoppages(world.outages, now),
            phases=tuple(self._phase_left(phase) for phase in world.phases if phase.announced <= now),
            caps=state.quarantine.caps(),
            sites=world.sites[:sites],
            free_rooms=self._free_rooms(sites),
            stays=replace(world.stays, by_airport=world.stays.by_airport[: len(airports)]),
            window_days=world.window_days,
            queue=self._queue(),
            lately_registered=self._lately_registered(len(airports)),
            plan=state.schedule.plan(),
            flown=tuple(state.flown),
            tables=MappingProxyType(self._tables(len(airports))),
            used_legs=frozenset(state.used_legs),
            last_trip_number=state.last_trip_number,
            rules=self._kind.check,
            began=world.begin,
        )

    def _phase_left(self, phase: Phase) -> Phase:
        if phase.max_people is None:
            return phase
        return replace(
            phase, max_people=max(0, phase.max_people - self._state.phase_people.get(phase.name, 0))
        )

    def _free_rooms(self, sites: int) -> NDArray[np.float64]:
        stays, people = self._state.quarantine, self._state.people
        quarantine = self._state.world.settings.quarantine
        held = stays.held
        if quarantine.extended_share:
            live = slice(0, people.size)
            rows = np.flatnonzero((people.status[live] <= Status.QUARANTINED) & (people.extended[live] == 0))
            longer = stays.profile(rows, quarantine.extension_days) - stays.profile(rows)
            held = held + quarantine.extended_share * longer
        # Rounding sheds the crumbs that adding and taking away shares of rooms leaves behind.
        free = np.maximum(0, np.round(stays.rooms - held, 7))[:sites]
        free.flags.writeable = False
        return free

    def _queue(self) -> Queue:
        """Fragments are merged, since where a party was split would give away who is going to cancel."""
        state, people, parties = self._state, self._state.people, self._state.world.parties
        status, party = people.status[: people.size], people.party[: people.size]
        onward = (status == Status.TRAVELLING.value) & (people.final[: people.size] == 0)
        rows = np.flatnonzero(((status == Status.WAITING.value) | onward) & (party < state.registered))
        usual = (people.leg[rows] == NONE) & (people.ready[rows] <= state.now)
        counts = np.bincount(party[rows[usual]], people.count[rows[usual]]).astype(np.int64)
        party = np.flatnonzero(counts)
        columns = [party, parties.origin[party], np.full(len(party), state.now), np.full(len(party), NONE)]
        counts = counts[party]
        if len(rows := rows[~usual]):
            changing = people.airport[rows] != parties.origin[people.party[rows]]
            aircraft = np.where(changing | (status[rows] == Status.TRAVELLING), people.aircraft[rows], NONE)
            ready = np.where(aircraft == NONE, np.maximum(people.ready[rows], state.now), people.ready[rows])
            keys = np.stack([people.party[rows], people.airport[rows], ready, aircraft])
            keys, inverse = np.unique(keys, axis=1, return_inverse=True)
            order = np.argsort(np.append(party, keys[0]), kind="stable")
            columns = [np.append(column, more)[order] for column, more in zip(columns, keys, strict=True)]
            counts = np.append(counts, np.bincount(inverse.ravel(), people.count[rows]).astype(np.int64))[
                order
            ]
        party, airport, ready, aircraft = columns
        return Queue(
            party=party,
            people=counts,
            airport=airport,
            origin=parties.origin[party],
            destination=parties.destination[party],
            group=parties.group[party],
            registered=parties.registered[party],
            ready=ready,
            aircraft=aircraft,
            splittable=parties.splittable[party],
            rooms_per_person=parties.rooms_per_person[party],
        )

    def _lately_registered(self, airports: int) -> NDArray[np.int64]:
        """Those who were waiting when the scenario began say nothing about a rate, and are left out."""
        state, parties = self._state, self._state.world.parties
        since = max(0, state.now - _RECENT_DAYS * MINUTES_PER_DAY)
        rows = np.arange(
            *np.searchsorted(parties.registered[: state.registered], [since, state.now], "right")
        )
        rows = rows[parties.group[rows] >= 0]
        days_ago = (state.now - parties.registered[rows]) // MINUTES_PER_DAY
        counts = np.zeros((_RECENT_DAYS, airports, len(state.world.groups)), np.int64)
        np.add.at(counts, (days_ago, parties.origin[rows], parties.group[rows]), parties.size[rows])
        counts.flags.writeable = False
        return counts

    def _tables(self, airports: int) -> dict[str, pd.DataFrame]:
        """The rows and columns that each table's schema lets a planner see by now."""
        state, world = self._state, self._state.world
        tables = {}
        for name, table in world.tables.items():
            if (sees := TABLES[name].planner_sees) is None:
                continue
            if sees.when == "named":
                table = table.iloc[:airports]
            elif sees.when == "booked":
                table = self._requests.iloc[: np.searchsorted(self._requests["party"], state.registered)]
            elif sees.when == "announced":
                table = table[world.calendar.minutes(table["announced"], -NEVER) <= state.now]
            shown = {*sees.columns.split(), "row", "party"}
            hidden = [column for column in table.columns if column not in shown]
            tables[name] = table.drop(columns=hidden) if hidden else table.copy(deep=False)
        return tables

    def _requests_by_party(self, table: pd.DataFrame) -> pd.DataFrame:
        parties = self._state.world.parties
        party = np.flatnonzero(parties.source[: parties.queued] == "requests")
        return table.iloc[parties.index[party]].assign(party=party).reset_index(drop=True)
