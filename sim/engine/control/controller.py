"""When to plan, and what happens when a solve fails."""

import os

from homebound.sim.engine.control.adoption import adopt
from homebound.sim.engine.control.cadence import scheduled_replans
from homebound.sim.engine.control.changes import log_changes
from homebound.sim.engine.control.observer import Observer
from homebound.sim.engine.control.trip_faults import trip_faults
from homebound.sim.engine.faults import Verdict, judge
from homebound.sim.engine.kind import Kind
from homebound.sim.engine.plan import Plan, Solve
from homebound.sim.engine.snapshot import Planner, Snapshot
from homebound.sim.engine.state.log import Event, Replan
from homebound.sim.engine.state.state import State

# When several fall in one minute, the first of these names the re-plan.
_TRIGGERS = ("recovery", "phase", "scheduled", "news", "missed", "cancellations", "registrations")
_ROUTINE = frozenset({"phase", "scheduled"})
# News that trickles in must not cause a solve every minute.
_LEAST_GAP_MINUTES = 60
_MOST_FAULTS_QUOTED = 3


class RejectedPlanError(Exception):
    pass


class Controller:
    def __init__(self, state: State, kind: Kind, planner: Planner | None = None) -> None:
        self._state, self._kind, self._own_planner = state, kind, planner
        self._planning = state.world.settings.planning
        self.observer = Observer(state, kind)

    def notice_wave(self, trigger: str, people: int) -> None:
        """Count registrations or cancellations, and ask for a plan once they amount to a wave."""
        staleness, planning, kind = self._state.staleness, self._planning, self._kind
        total = getattr(staleness, trigger) + people
        setattr(staleness, trigger, total)
        least = kind.stale_people if planning.stale_people is None else planning.stale_people
        share = kind.stale_share if planning.stale_share is None else planning.stale_share
        if people and total >= max(least, share * staleness.waiting):
            self.ask_soon(trigger, self._state.now)

    def ask_soon(self, trigger: str, minute: int) -> None:
        planned_at = self._state.staleness.planned_at
        if planned_at is not None and self._planning.on_news:
            self._state.ask_for_plan(trigger, max(minute, planned_at + _LEAST_GAP_MINUTES))

    def replan(self) -> None:
        state, staleness = self._state, self._state.staleness
        triggers, first = staleness.due.pop(state.now), staleness.planned_at is None
        flying = any(trip.aircraft is not None for trip in state.schedule.trips.values())
        disrupted, heeded = "recovery" in triggers and flying, self._planning.on_news
        if disrupted and not heeded and self._kind.unflyable is not None:
            disrupted = heeded = self._kind.unflyable(self.observer.snapshot("recovery"))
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
            staleness.due = {at: why & _ROUTINE for at, why in staleness.due.items() if why & _ROUTINE}
        if "scheduled" in triggers:
            _, upcoming = scheduled_replans(state.world.calendar, self._planning.replan_hours, state.now)
            state.ask_for_plan("scheduled", upcoming)

    def _anything_to_plan(self) -> bool:
        state = self._state
        open_phase = any(phase.announced <= state.now < phase.until for phase in state.world.phases)
        waiting = state.people.waiting[: state.registered].any() or state.airborne or state.on_road
        away = any(state.position(each.name).airport != each.base for each in state.world.fleet)
        return bool(state.schedule.trips or (open_phase and (waiting or away)))

    def _solve(self, planner: Planner, trigger: str, stage: str) -> None:
        state, error = self._state, None
        snapshot = self.observer.snapshot(trigger)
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
        counts = (len(state.schedule.trips), log_changes(state))
        state.log.replans.append(Replan(state.now, phase, trigger, stage, solve, *counts, error))
        state.log.events.append(
            Event(state.now, "failed_solve" if error else "replan", phase=phase, detail=error or trigger)
        )
        staleness = state.staleness
        staleness.planned_at, staleness.waiting = state.now, int(snapshot.queue.people.sum())
        staleness.registrations = staleness.cancellations = 0

    def _checked(self, planner: Planner, snapshot: Snapshot, stage: str) -> tuple[Plan, Verdict]:
        plan = planner.plan(snapshot)
        if not isinstance(plan, Plan):
            raise RejectedPlanError(f"The planner returned {type(plan).__name__}, not a Plan.")
        if stage == "recovery":
            verdict = Verdict(trip_faults(snapshot, plan))
        else:
            verdict = judge(snapshot, plan, kind_rules=planner is self._own_planner)
        if verdict.faults:
            raise RejectedPlanError(" ".join(verdict.faults[:_MOST_FAULTS_QUOTED]))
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
