"""A re-plan: when it falls, what the planner is shown, putting its plan in force, and a solve that fails."""

import os
from collections import Counter
from dataclasses import replace
from types import MappingProxyType

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.calendar import MINUTES_PER_HOUR, Calendar
from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.tables import TABLES, PlannerSees
from homebound.sim.engine.breaches import Verdict, judge, trip_breaches, trips_in_force
from homebound.sim.engine.delays import cancel, move_held_rooms
from homebound.sim.engine.entities import NEVER, Phase
from homebound.sim.engine.news import offer_services
from homebound.sim.engine.parties import key
from homebound.sim.engine.people import NONE, Status
from homebound.sim.engine.plan import Plan, Solve, Trip, stops
from homebound.sim.engine.snapshot import Kind, Planner, Queue, Registrations, Snapshot, last_trip_number
from homebound.sim.engine.state import Change, Event, Replan, State
from homebound.sim.engine.world import known_stoppages

# When several fall in one minute, the first of these names the re-plan.
_TRIGGERS = ("recovery", "phase", "scheduled", "news", "missed", "cancellations", "registrations")
_ROUTINE = frozenset({"phase", "scheduled"})
# News that trickles in must not cause a solve every minute.
_LEAST_GAP_MINUTES = 60
_MOST_BREACHES_QUOTED = 3
_RECENT_DAYS = 3
_FORECAST_HISTORY_DAYS = 14


# When the scheduled re-plans fall.


def scheduled_replans(calendar: Calendar, every_hours: float, now: int) -> tuple[int, int]:
    """The minutes of the last, which may be `now`, and of the next."""
    minutes = max(1, round(every_hours * MINUTES_PER_HOUR))
    days, rest = divmod(minutes, MINUTES_PER_DAY)
    if not rest:
        # Whole days keep to midnight when the clocks change.
        day = calendar.day(now) // days * days
        return calendar.day_start(day), calendar.day_start(day + days)
    last = now // minutes * minutes
    return last, last + minutes


# Taking a snapshot: a copy of what is known, with no way back to the world.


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
        usual = (people.leg[rows] == NONE) & (people.ready[rows] <= state.now) & (people.under_way[rows] == 0)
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


# How a trip differs from the one that was announced.


def log_changes(state: State, announced_until: int) -> int:
    """Compare the plan in force with what was last announced, and return how many trips count as changed."""
    trips = state.schedule.trips
    promised = [
        old
        for old in state.announced.values()
        if not old.started
        and not old.service
        and (old.legs[0].id not in state.used_legs or old.id in state.called_off)
    ]
    offered = Counter(_promise(state, trip) for trip in trips.values() if not trip.started)
    changed = 0
    # Trips that kept their id have first claim on a match.
    for old in sorted(promised, key=lambda old: old.id not in trips):
        new, promise = trips.get(old.id), _promise(state, old)
        if offered[promise] > 0:
            offered[promise] -= 1
            late = new and new.legs != old.legs and any(leg.departure > leg.scheduled for leg in new.legs)
            change = "delayed" if late else None
        else:
            changed += 1
            change = _change(state, old, new)
        if change:
            state.log.changes.append(Change(len(state.log.replans), change, old, new))
    state.announced = {
        name: trip
        for name, trip in trips.items()
        if trip.departure < announced_until or trip.given or trip.briefed
    }
    state.called_off = set()
    return changed


def reassignment(old: Trip, new: Trip) -> str | None:
    """What has changed apart from the times."""
    if stops(new) != stops(old):
        return "rerouted"
    return "swapped" if new.aircraft != old.aircraft else None


def _promise(state: State, trip: Trip) -> tuple[object, ...]:
    return trip.aircraft, stops(trip), state.world.calendar.day(trip.departure)


def _change(state: State, old: Trip, new: Trip | None) -> str:
    if new is None:
        return "cancelled" if old.id in state.called_off else "dropped"
    return reassignment(old, new) or ("delayed" if new.departure > new.legs[0].scheduled else "moved")


# Putting an accepted plan in force.


def adopt(state: State, snapshot: Snapshot, plan: Plan, rooms: NDArray[np.float64] | None) -> None:
    """`rooms` are those that the plan's bookings hold. Recovery's plan has neither: the bookings in force stay,
    for the planner to mend."""
    schedule, recovering = state.schedule, rooms is None
    trips = [_stamped(state, snapshot, trip, recovering) for trip in trips_in_force(snapshot, plan)]
    legs = {leg.id for trip in trips for leg in trip.legs}
    called_off = set(plan.cancelled)
    for old in schedule.trips.values():
        lost = tuple(leg for leg in old.legs if leg.id not in legs)
        if lost and (old.id in called_off or snapshot.is_frozen(old)):
            state.called_off.add(old.id)
            cancel(state, old, lost, None if snapshot.trigger == "recovery" else "nobody_to_fetch")
    schedule.set_trips(trips)
    move_held_rooms(state)
    state.last_trip_number = max(state.last_trip_number, last_trip_number(trips))
    if rooms is not None:
        schedule.set_bookings(booking for booking in plan.bookings if len(booking.parties))
        schedule.standby = plan.standby
        state.spare_rooms = state.quarantine.rooms.copy()
        state.spare_rooms[: len(snapshot.sites)] = snapshot.free_rooms - rooms


def _stamped(state: State, snapshot: Snapshot, trip: Trip, recovering: bool) -> Trip:
    """The trip with all that the engine, and not the planner, has the last word on."""
    old = state.schedule.trips.get(trip.id)
    if old is trip:
        return trip
    binding = old is not None and (recovering or snapshot.is_frozen(old))
    old_legs = {leg.id: leg for leg in old.legs} if old else {}
    legs = []
    for leg in trip.legs:
        before, scheduled = old_legs.get(leg.id), leg.departure
        same_route = before and (before.origin, before.destination) == (leg.origin, leg.destination)
        if (
            old
            and before
            and same_route
            and (binding or (before.departure, old.aircraft) == (leg.departure, trip.aircraft))
        ):
            scheduled = min(before.scheduled, leg.departure)
            state.scheduled_aircraft.setdefault(leg.id, old.aircraft)
        else:
            state.scheduled_aircraft.pop(leg.id, None)
        legs.append(
            leg if leg.scheduled_departure == scheduled else replace(leg, scheduled_departure=scheduled)
        )
    phase = trip.phase if trip.phase in state.world.phase else None
    phase = phase or (
        old.phase if old and binding else state.world.phase_at(trip.departure, state.now, stops(trip))
    )
    given, started, briefed = (old.given, old.started, old.briefed) if old else (False, False, False)
    service, seat_cost = (old.service, old.seat_cost) if old else (None, None)
    return replace(
        trip,
        legs=tuple(legs),
        phase=phase,
        given=given,
        started=started,
        briefed=briefed,
        service=service,
        seat_cost=seat_cost,
    )


# When to plan, and what happens when a solve fails.


class RejectedPlanError(Exception):
    pass


class Replanner:
    def __init__(self, state: State, kind: Kind, planner: Planner | None = None) -> None:
        self._state, self._kind, self._own_planner = state, kind, planner
        self._planning = state.world.settings.planning
        self.snapshots = SnapshotTaker(state, kind)

    def notice_wave(self, trigger: str, people: int) -> None:
        """Count registrations or cancellations, and ask for a plan once they amount to a wave."""
        pending, planning, kind = self._state.pending, self._planning, self._kind
        total = getattr(pending, trigger) + people
        setattr(pending, trigger, total)
        least = kind.stale_people if planning.stale_people is None else planning.stale_people
        share = kind.stale_share if planning.stale_share is None else planning.stale_share
        if people and total >= max(least, share * pending.waiting):
            self.ask_soon(trigger, self._state.now)

    def ask_soon(self, trigger: str, minute: int) -> None:
        planned_at = self._state.pending.planned_at
        if planned_at is not None and self._planning.on_news:
            self._state.ask_for_plan(trigger, max(minute, planned_at + _LEAST_GAP_MINUTES))

    def replan(self) -> None:
        state, pending = self._state, self._state.pending
        triggers, first = pending.due.pop(state.now), pending.planned_at is None
        offer_services(state)
        flying = any(trip.aircraft is not None for trip in state.schedule.trips.values())
        disrupted, heeded = "recovery" in triggers and flying, self._planning.on_news
        if disrupted and not heeded and self._kind.unflyable is not None:
            disrupted = heeded = self._kind.unflyable(self.snapshots.snapshot("recovery"))
        if disrupted and self._kind.recovery is not None:
            self._solve(self._kind.recovery, "recovery", "recovery")
        if first and not (flying and "recovery" in triggers):
            trigger: str | None = "start"
        else:
            wanted = triggers if heeded or first else triggers & _ROUTINE
            trigger = next((each for each in _TRIGGERS if each in wanted), None)
        if trigger is not None and (first or self._anything_to_plan()):
            self._solve(self._own_planner or self._kind.planner, trigger, "planning")
            # This plan answers whatever news was waiting for the least gap to pass.
            pending.due = {at: why & _ROUTINE for at, why in pending.due.items() if why & _ROUTINE}
        if "scheduled" in triggers:
            _, upcoming = scheduled_replans(state.world.calendar, self._planning.replan_hours, state.now)
            state.ask_for_plan("scheduled", upcoming)

    def _anything_to_plan(self) -> bool:
        state = self._state
        open_phase = any(phase.announced <= state.now < phase.until for phase in state.world.phases)
        waiting = state.people.waiting[: state.registered].any() or state.airborne or state.on_road
        away = any(state.position(each.name).airport != each.base for each in state.world.fleet)
        under_way = len(state.people.where(state.people.under_way, 1))
        trapped = any(
            state.position(each.name).airport in state.airspace.deadlines for each in state.world.fleet
        )
        flights = any(waiting or not trip.service for trip in state.schedule.trips.values())
        return bool(flights or under_way or trapped or (open_phase and (waiting or away)))

    def _solve(self, planner: Planner, trigger: str, stage: str) -> None:
        state, error = self._state, None
        snapshot = self.snapshots.snapshot(trigger)
        solve = Solve(type(planner).__name__)
        try:
            plan, verdict = self._checked(planner, snapshot, stage)
        except Exception as failure:
            if os.environ.get("HOMEBOUND_TRACEBACK"):
                raise
            error = (
                str(failure)
                if isinstance(failure, RejectedPlanError)
                else f"{type(failure).__name__}: {failure}"
            )
        else:
            solve = plan.solve or solve
            adopt(state, snapshot, plan, verdict.rooms)
            self._log_notices(plan)
        phase = self._phase_being_planned()
        counts = (
            sum(
                not each.service or bool(state.schedule.manifest(each.id))
                for each in state.schedule.trips.values()
            ),
            log_changes(state, snapshot.announced_until if state.world.sites else NEVER),
        )
        state.log.replans.append(Replan(state.now, phase, trigger, stage, solve, *counts, error))
        state.log.events.append(
            Event(state.now, "failed_solve" if error else "replan", phase=phase, detail=error or trigger)
        )
        pending = state.pending
        pending.planned_at, pending.waiting = state.now, int(snapshot.queue.people.sum())
        pending.registrations = pending.cancellations = 0

    def _checked(self, planner: Planner, snapshot: Snapshot, stage: str) -> tuple[Plan, Verdict]:
        plan = planner.plan(snapshot)
        if not isinstance(plan, Plan):
            raise RejectedPlanError(f"The planner returned {type(plan).__name__}, not a Plan.")
        if stage == "recovery":
            verdict = Verdict(trip_breaches(snapshot, plan))
        else:
            verdict = judge(
                snapshot, plan, kind_rules=planner is self._own_planner or not self._kind.solver_checks
            )
        if verdict.breaches:
            raise RejectedPlanError(" ".join(verdict.breaches[:_MOST_BREACHES_QUOTED]))
        return plan, verdict

    def _phase_being_planned(self) -> str | None:
        """The phase that is open, or else the next that has been announced."""
        now, phases = self._state.now, self._state.world.phases
        return next((phase.name for phase in phases if phase.announced <= now < phase.until), None)

    def _log_notices(self, plan: Plan) -> None:
        state = self._state
        for notice in plan.notices:
            key = (notice.kind, notice.airport, notice.party, notice.aircraft)
            if key not in state.log.notices:
                state.log.notices.add(key)
                party = None if notice.party is None else state.world.parties.id[notice.party]
                state.log.events.append(
                    Event(
                        state.now,
                        notice.kind,
                        notice.airport,
                        notice.aircraft,
                        party=party,
                        detail=notice.detail,
                    )
                )
                state.log.warnings.append(notice.detail)
