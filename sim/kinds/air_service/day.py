"""`route` for an air service: the first day's plan and its front, or the verdict on a planner's own."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from homebound.scenarios.errors import InputError, quote
from homebound.scenarios.scenario import Scenario
from homebound.sim import record
from homebound.sim.kinds.air_service.cautions import cautions
from homebound.sim.kinds.air_service.framing import Frame, frame_of
from homebound.sim.kinds.air_service.methods import method_named, solve
from homebound.sim.kinds.air_service.own_plan import read_routes
from homebound.sim.kinds.air_service.tables import day_tables, is_priced, legs_for_json
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.kinds.daily.first_day import first_day
from homebound.sim.results.output import Output
from homebound.solvers.air_service.check import violations
from homebound.solvers.air_service.front import Choice, Point, point_of
from homebound.solvers.air_service.own_plan import seated
from homebound.solvers.air_service.reasons import unservable
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.result import Result


@dataclass(frozen=True)
class _Verdict:
    point: Point
    faults: list[str]
    warnings: list[str]
    seconds: float


def route_day(
    scenario: Scenario,
    method: str | None = None,
    seconds: float | None = None,
    *,
    max_spill: int | None = None,
    plan: Path | None = None,
    improve: bool = True,
) -> tuple[Output, float]:
    """The output, and apart from it the seconds spent solving, which would differ from run to run."""
    planning = scenario.settings.planning
    method = method_named(method, "--method") if method else method_named(planning.method, "planning.method")
    budget = budget_for(seconds, Budget() if method == "exact" else Budget(planning.budget, planning.seconds))
    if max_spill is not None and (max_spill < 0 or max_spill != int(max_spill)):
        raise InputError(
            f"--max-spill {quote(max_spill)} cannot be used. Give a number of people, zero or more."
        )
    if plan is None and not improve:
        raise InputError("--no-improve checks a plan of your own. Name its file with --plan.")
    snapshot, day, warnings = first_day(scenario)
    frame = _for_one_day(frame_of(snapshot, day), max_spill)
    own = None if plan is None else _judge(frame, scenario, plan)
    if own and frame.problem.max_spill is None:
        # Like for like: a plan is not improved by leaving more people behind.
        frame = _for_one_day(frame, own.point.spilled)
    if own and not improve:
        result = Result(Choice(own.point, (own.point,)), own.point.objective)
    else:
        result = solve(
            method, frame.problem, budget, snapshot.seed, own.point.plan if own else None, front=True
        )
        _check(frame, result.solution)
    hopeless = unservable(frame.problem)
    otherwise = _why_left(frame, result.solution, improve)
    tables = day_tables(
        frame, result.solution, dict.fromkeys(range(len(frame.problem.requests)), otherwise) | hopeless
    )
    summary = _summary(frame, result, hopeless, own) | {"legs": legs_for_json(tables)}
    warnings += own.warnings if own else []
    warnings += cautions(frame, result.solution.point, hopeless, improved=improve)
    options = {"method": method, "seconds": seconds, "max_spill": max_spill, "plan": plan and plan.name}
    details = {
        "date": str(snapshot.calendar.date(day)),
        "some_go_first": any(request.priority for request in frame.problem.requests),
    }
    options["improve"] = None if improve else False
    output = record.output(
        "route", scenario, summary, tables, options=options, details=details, warnings=warnings
    )
    return output, result.seconds + (own.seconds if own else 0.0)


def _for_one_day(frame: Frame, max_spill: int | None) -> Frame:
    """A day on its own has no hours behind it, so its cost is not weighted."""
    problem = frame.problem
    fleet = tuple(replace(aircraft, weight=1.0) for aircraft in problem.fleet)
    allowed = problem.max_spill if max_spill is None else min(int(max_spill), problem.people)
    return replace(frame, problem=replace(problem, fleet=fleet, max_spill=allowed))


def _judge(frame: Frame, scenario: Scenario, path: Path) -> _Verdict:
    routes, warnings = read_routes(path, scenario, frame)
    meter = Meter(Budget())
    plan = seated(frame.problem, routes, seed=frame.network.snapshot.seed)
    return _Verdict(point_of(frame.problem, plan), violations(frame.problem, plan), warnings, meter.seconds)


def _check(frame: Frame, choice: Choice) -> None:
    """No plan of the front reaches a user without passing the independent checker."""
    for point in choice.front:
        if faults := violations(frame.problem, point.plan):
            raise RuntimeError(f"The search returned a plan in which {faults[0]}.")


def _why_left(frame: Frame, choice: Choice, improved: bool) -> str:
    if not improved:
        return "your plan has no seats that get them there"
    if choice.point is not choice.front[0]:
        return "left behind to save cost"
    capped = frame.network.snapshot.settings.service.cost_cap is not None
    return f"no plan was found that carries everybody{' within the cost cap' if capped else ''}"


def _summary(
    frame: Frame, result: Result[Choice], hopeless: dict[int, str], own: _Verdict | None
) -> dict[str, Any]:
    def price(cost: float | None) -> float | None:
        return cost if is_priced(frame) else None

    choice, shares = result.solution, frame.travellers.shares
    summary = {
        "cost": price(choice.point.cost),
        "spilled": choice.point.spilled,
        "carried": frame.problem.people - choice.point.spilled,
        "bound": price(result.bound),
        "optimal": result.optimal,
        "front": [{"spilled": point.spilled, "cost": price(point.cost)} for point in choice.front],
        "unservable": [
            {"request": share.name, "people": share.people, "reason": reason}
            for number, reason in hopeless.items()
            for share in shares[number]
        ],
    }
    if own is None:
        return summary
    return summary | {
        "own_plan": {"cost": price(own.point.cost), "spilled": own.point.spilled, "faults": own.faults}
    }
