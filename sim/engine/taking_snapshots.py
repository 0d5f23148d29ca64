"""Taking a snapshot: a copy of what is known, with no way back to the world."""

from dataclasses import replace
from types import MappingProxyType

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.tables import TABLES, PlannerSees
from homebound.sim.engine.entities import NEVER, Phase
from homebound.sim.engine.parties import key
from homebound.sim.engine.people import NONE, Status
from homebound.sim.engine.plan import Plan
from homebound.sim.engine.snapshot import Kind, Queue, Registrations, Snapshot
from homebound.sim.engine.state import State
from homebound.sim.engine.world import known_stoppages

_RECENT_DAYS = 3
_FORECAST_HISTORY_DAYS = 14


class SnapshotTaker:
    def __init__(self, state: State, kind: Kind) -> None:
        self._state, self._kind = state, kind
        settings = state.world.settings
        # With the seed, these would let a planner work out who is going to register.
        hidden = {name: None for name in ("registrations", "uncertainty") if hasattr(settings, name)}
        self._settings = settings.model_copy(update={**hidden, "seed": 0})
        self._solver_seed = settings.seed if settings.planning.seed is None else settings.planning.seed
        self._requests = self._requests_by_party(state.world.tables["requests"])
        self._shown = {
            name: table[[each for each in table.columns if each in (*sees.columns.split(), "row", "party")]]
            for name, table in {**state.world.tables, "requests": self._requests}.items()
            if (sees := TABLES[name].planner_sees)
        }

    def snapshot(self, trigger: str) -> Snapshot:
        state, world, now = self._state, self._state.world, self._state.now
        airports = world.airports_at(now)
        sites = len({change.site for change in world.room_changes if change.announced <= now})
        plan, parties = state.schedule.plan(), world.parties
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
            queue=self._queue(plan),
            lately_registered=self._lately_registered(len(airports)),
            plan=plan,
            flown=tuple(state.flown),
            tables=MappingProxyType(self._tables(len(airports))),
            used_legs=frozenset(state.used_legs),
            last_trip_number=state.last_trip_number,
            announced=frozenset(state.announced),
            home_lists=parties.home_lists[: parties.homes[: state.registered].max(initial=NONE) + 1],
            hubs=MappingProxyType(state.hubs),
            registrations=self._registrations(),
            ever_registered=self._ever_registered(len(airports)),
            spent=state.spent + self._spent_on_rooms(),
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

    def _queue(self, plan: Plan) -> Queue:
        """Fragments are merged, since where a party was split would give away who is going to cancel."""
        state, people, parties = self._state, self._state.people, self._state.world.parties
        status, party = people.status[: people.size], people.party[: people.size]
        onward = (status == Status.TRAVELLING.value) & (people.final[: people.size] == 0)
        rows = np.flatnonzero(((status == Status.WAITING.value) | onward) & (party < state.registered))
        usual = (people.leg[rows] == NONE) & (people.ready[rows] <= state.now)
        counts = np.bincount(party[rows[usual]], people.count[rows[usual]]).astype(np.int64)
        party = np.flatnonzero(counts)
        columns = [
            party,
            parties.origin[party],
            np.full(len(party), state.now),
            *np.full((4, len(party)), NONE),
        ]
        counts = counts[party]
        if len(rows := rows[~usual]):
            changing = people.airport[rows] != parties.origin[people.party[rows]]
            aircraft = np.where(changing | (status[rows] == Status.TRAVELLING), people.aircraft[rows], NONE)
            ready = np.where(aircraft == NONE, np.maximum(people.ready[rows], state.now), people.ready[rows])
            # Those on their way keep the time at which they are ready, which says since when they hold a bed.
            ready = np.where(people.under_way[rows], people.ready[rows], ready)
            numbers = np.full(len(state.trip_numbers) + 1, NONE)
            for index, trip in enumerate(plan.trips):
                if trip.started and trip.id in state.trip_numbers:
                    numbers[state.trip_numbers[trip.id]] = index
            on_the_way = (people.under_way[rows] - 1, numbers[people.trip[rows]], people.bound[rows])
            keys = np.stack([people.party[rows], people.airport[rows], ready, aircraft, *on_the_way])
            keys, inverse = np.unique(keys, axis=1, return_inverse=True)
            order = np.argsort(np.append(party, keys[0]), kind="stable")
            columns = [np.append(column, more)[order] for column, more in zip(columns, keys, strict=True)]
            counts = np.append(counts, np.bincount(inverse.ravel(), people.count[rows]).astype(np.int64))[
                order
            ]
        party, airport, ready, aircraft, under_way, aboard, bound = columns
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
            homes=parties.homes[party],
            under_way=under_way != NONE,
            aboard=aboard,
            bound=bound,
        )

    def _registrations(self) -> Registrations:
        state, parties = self._state, self._state.world.parties
        since = max(0, state.now - _FORECAST_HISTORY_DAYS * MINUTES_PER_DAY)
        rows = slice(
            np.searchsorted(parties.registered[: state.registered], since, "right"), state.registered
        )
        columns = (parties.registered, parties.origin, parties.homes, parties.group, parties.size)
        return Registrations(*(column[rows].copy() for column in columns))

    def _ever_registered(self, airports: int) -> NDArray[np.int64]:
        parties, groups, rows = (
            self._state.world.parties,
            len(self._state.world.groups),
            slice(self._state.registered),
        )
        cells = parties.origin[rows] * groups + parties.group[rows].clip(0)
        return (
            np.bincount(cells, parties.size[rows], airports * groups)
            .astype(np.int64)
            .reshape(airports, groups)
        )

    def _spent_on_rooms(self) -> float:
        state = self._state
        price = state.world.settings.quarantine.cost_per_night
        return (
            price * float(np.ceil(state.quarantine.held[:, state.first_night :] - 1e-5).sum())
            if price
            else 0.0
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
        for name, table in self._shown.items():
            when = (TABLES[name].planner_sees or PlannerSees("always", "")).when
            if when == "named":
                tables[name] = table.iloc[:airports]
            elif when == "booked" and len(table):
                tables[name] = table.iloc[: np.searchsorted(table["party"], state.registered)]
            elif when == "announced":
                tables[name] = table[
                    world.calendar.minutes(world.tables[name]["announced"], -NEVER) <= state.now
                ]
            else:
                tables[name] = table.copy(deep=False)
        return tables

    def _requests_by_party(self, table: pd.DataFrame) -> pd.DataFrame:
        parties = self._state.world.parties
        party = np.flatnonzero(parties.source[: parties.queued] == "requests")
        return table.iloc[parties.index[party]].assign(party=party).reset_index(drop=True)
