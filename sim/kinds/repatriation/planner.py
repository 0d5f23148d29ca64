"""The repatriation planner: a snapshot becomes a window, a method solves it, and its schedule is the plan."""

from dataclasses import replace

from homebound.sim.engine.plan import Plan, Solve
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.framing import Frame, frame_of
from homebound.sim.kinds.repatriation.notices import notices
from homebound.sim.kinds.repatriation.outlook import outlook
from homebound.sim.kinds.repatriation.proposal import plan_of
from homebound.sim.kinds.repatriation.routes import Routes, routes_of
from homebound.solvers.budget import Budget
from homebound.solvers.window.methods import METHODS
from homebound.solvers.window.seating import with_stand_ins

DEFAULT_METHOD = "bvns"


class RollingPlanner:
    def __init__(self) -> None:
        self._routes: tuple[object, Routes] | None = None

    def frame(self, snapshot: Snapshot) -> Frame:
        geography = (snapshot.airports, snapshot.fleet, snapshot.homes)
        if self._routes is None or self._routes[0] != geography:
            self._routes = geography, routes_of(snapshot)
        return frame_of(snapshot, self._routes[1])

    def plan(self, snapshot: Snapshot) -> Plan:
        settings, frame = snapshot.settings.planning, self.frame(snapshot)
        method = settings.method or DEFAULT_METHOD
        warm = method == "bvns" and settings.warm_start and len(frame.start) > 0
        window = outlook(snapshot, frame.window) if method == "bvns" else frame.window
        result = METHODS[method](
            window,
            budget=Budget(settings.budget, settings.seconds),
            seed=snapshot.seed,
            start=frame.start if warm else None,
        )
        schedule = result.solution
        if len(window.parties) > len(frame.window.parties):
            schedule = with_stand_ins(frame.window, schedule)
        return replace(
            plan_of(snapshot, frame, schedule),
            standby="time" if method == "first-come" else "priority",
            solve=Solve(
                method, warm, result.start_objective, result.objective, result.iterations, result.work
            ),
            notices=list(notices(snapshot, frame)),
        )
