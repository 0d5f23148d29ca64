"""`route` for an air service: the first day's plan and its front, or the verdict on a planner's own."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios import ceilings
from homebound.scenarios.errors import InputError, counted, listing, quote, suggestion
from homebound.scenarios.input_log import InputLog, locate
from homebound.scenarios.reading.dates import read_clock
from homebound.scenarios.reading.files import TableFile, read_bytes, read_table
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.spelling import fold
from homebound.scenarios.tables import Column, Table
from homebound.sim import record
from homebound.sim.kinds.air_service.planner import method_named, solve
from homebound.sim.kinds.air_service.problem import DayProblem, frame_of
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.kinds.daily import ITINERARIES, LEG, LEGS, SPILLS, first_day, typed_table
from homebound.sim.results.output import Output
from homebound.solvers.air_service import check
from homebound.solvers.air_service.arrays import MAX_LEGS
from homebound.solvers.air_service.front import LEAST_SHARE_CARRIED, Choice, Point, most_spilled, point_of
from homebound.solvers.air_service.problem import Fixed, Plan
from homebound.solvers.air_service.reasons import unservable
from homebound.solvers.air_service.search import seated
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.result import Result

PLAN = Table(
    "plan",
    "A planner's own legs, each aircraft's in the order flown.",
    (
        Column("aircraft", "text", "Who flies it.", required=True),
        Column("origin", "text", "From where.", required=True),
        Column("destination", "text", "To where.", required=True),
        Column("departure", "text", "A time of day, or a full time. Give it for every leg or for none."),
        Column("arrival", "text", "Default: as soon as the aircraft can be there."),
    ),
)
_LIKE = "Write it like 08:30"


# Where a day's plan falls short of what was asked, as warnings.


def shortfall_warnings(
    frame: DayProblem, point: Point, hopeless: Mapping[int, str], *, improved: bool
) -> Iterator[str]:
    problem = frame.problem
    for request, reason in hopeless.items():
        for share in frame.travellers.shares[request]:
            yield f"Request {share.name} cannot be served: {reason}."
    for aircraft in problem.fleet:
        if aircraft.end != aircraft.base:
            here, base = (problem.airports[place].name for place in (aircraft.end, aircraft.base))
            yield f"{aircraft.name} cannot get from {here} to its base, {base}, so it ends the day at {here}."
    cap = frame.network.snapshot.settings.service.cost_cap
    if cap is not None and problem.cost_cap > cap:
        yield (
            f"Bringing aircraft back to their bases costs {problem.cost_cap:,.1f} by itself, "
            f"which is over the cap of {cap:,.1f}."
        )
    allowed = most_spilled(problem) if problem.max_spill is None else problem.max_spill
    if improved and point.spilled > max(
        allowed, sum(problem.requests[request].people for request in hopeless)
    ):
        wanted = (
            f"carries {LEAST_SHARE_CARRIED:.0%} of the passengers"
            if problem.max_spill is None
            else f"leaves at most {counted(allowed, 'passenger')} behind"
        )
        yield f"No plan was found that {wanted}. This one leaves {point.spilled:,}."


# Reading a planner's own routes for the day.


def read_routes(path: Path, scenario: Scenario, frame: DayProblem) -> tuple[list[list[Fixed]], list[str]]:
    """Each aircraft's legs, and warnings. Raises InputError for what makes no route; a broken rule is not that."""
    findings = InputLog()
    table = read_table(TableFile(path.name, read_bytes(path, path.name)), PLAN, scenario.settings, findings)
    if findings.problems:
        raise InputError(findings.problems)
    timed = bool(table[["departure", "arrival"]].notna().to_numpy().any())
    if not timed and (unused := findings.origins[PLAN.name].unused):
        message = (
            f"no times were read, so Homebound chose its own. These columns are not used: {listing(unused)}."
        )
        findings.warn(PLAN.name, [0], message)
    reader = _Reader(frame, findings, timed=timed)
    for row in table.to_dict("records"):
        reader.add(row)
    return reader.routes, findings.warnings


class _Reader:
    def __init__(self, frame: DayProblem, findings: InputLog, *, timed: bool) -> None:
        self._network, self._problem = frame.network, frame.problem
        self._findings, self._timed = findings, timed
        self.routes: list[list[Fixed]] = [[] for _ in frame.problem.fleet]

    def add(self, row: dict[str, Any]) -> None:
        problem, codes = self._problem, [airport.name for airport in self._problem.airports]
        number = self._find(row, "aircraft", [aircraft.name for aircraft in problem.fleet])
        origin, destination = self._find(row, "origin", codes), self._find(row, "destination", codes)
        aircraft, route = problem.fleet[number], self.routes[number]
        here = route[-1].destination if route else aircraft.start
        if origin != here:
            message = f"{aircraft.name} is at {codes[here]}, so it cannot leave {codes[origin]}"
            raise self._error(
                row, "origin", message, "List every leg, the empty ones too, in the order flown"
            )
        if destination == origin:
            raise self._error(row, "destination", "The leg ends where it starts", "Give where it lands")
        if len(route) == MAX_LEGS:
            raise self._error(row, "aircraft", f"It has more than {MAX_LEGS} legs", "List one day only")
        if not self._timed:
            route.append(Fixed(destination))
            return
        departure = self._minute(row, "departure")
        arrival = departure + problem.flight_minutes(aircraft, origin, destination)
        arrival = arrival if pd.isna(row["arrival"]) else self._minute(row, "arrival")
        if arrival <= departure:
            raise self._error(
                row, "arrival", "The leg lands before it has left", "Give a later time, or none"
            )
        route.append(Fixed(destination, departure, arrival))

    def _find(self, row: dict[str, Any], column: str, names: list[str]) -> int:
        folded = [fold(name) for name in names]
        if fold(row[column]) not in folded:
            what = "aircraft" if column == "aircraft" else "airport"
            raise self._error(
                row, column, f"There is no {what} {quote(row[column])}", suggestion(row[column], names)
            )
        return folded.index(fold(row[column]))

    def _minute(self, row: dict[str, Any], column: str) -> int:
        network, text = self._network, row[column]
        calendar, date = network.snapshot.calendar, network.snapshot.calendar.date(network.day)
        if pd.isna(text):
            raise self._error(
                row,
                column,
                "This leg has no time of departure, though the plan has other times",
                "Give one for every leg, or no times at all",
            )
        clock = read_clock(text)
        if clock is None and ":" not in text:
            raise self._error(row, column, "This is not a time", _LIKE)
        try:
            minute = calendar.parse(
                text if clock is None else f"{date} {clock // 60:02.0f}:{clock % 60:02.0f}", column
            )
        except InputError as error:
            raise self._error(row, column, "This is not a time", _LIKE) from error
        if not network.midnight <= minute < network.end:
            raise self._error(row, column, f"This is not on {date}, the day being planned", _LIKE)
        return minute - network.midnight

    def _error(self, row: dict[str, Any], column: str, message: str, remedy: str) -> InputError:
        value = None if pd.isna(row[column]) else row[column]
        return InputError(
            locate(self._findings.origins, PLAN.name, row["row"], column, message, remedy, value)
        )


# A day's plan as the tables that `route` stores.


def is_priced(frame: DayProblem) -> bool:
    return all(aircraft.cost_per_nm is not None for aircraft in frame.network.snapshot.fleet)


def day_tables(frame: DayProblem, choice: Choice, reasons: Mapping[int, str]) -> dict[str, pd.DataFrame]:
    """`reasons` says why requests are left behind. Each point of the front has its rows in `front_*`."""
    front = [
        (point.spilled, frame.problem.people - point.spilled, point.cost, point is choice.point)
        for point in choice.front
    ]
    tables = {
        "legs": _table(frame, _legs(frame, choice.plan), LEGS),
        "itineraries": _table(frame, _itineraries(frame, choice.plan), ITINERARIES),
        "spills": _spills(frame, choice.plan, reasons),
        "front": _table(frame, front, ("spilled", "carried", "cost", "chosen")),
    }
    for name, rows, columns in (("legs", _legs, LEGS), ("itineraries", _itineraries, ITINERARIES)):
        every = [(point.spilled, *row) for point in choice.front for row in rows(frame, point.plan)]
        tables[f"front_{name}"] = _table(frame, every, ("spilled", *columns))
    return tables


def legs_for_json(tables: Mapping[str, pd.DataFrame]) -> list[dict[str, Any]]:
    onboard: dict[str, Counter[str]] = {leg: Counter() for leg in tables["legs"]["leg"]}
    for leg, request, people in tables["itineraries"][["leg", "request", "people"]].itertuples(index=False):
        onboard[leg][request] += people
    return [
        {name: row[name] for name in LEG[1:]} | {"onboard": dict(onboard[row["leg"]])}
        for row in tables["legs"].to_dict("records")
    ]


def _leg(frame: DayProblem, plan: Plan, number: int) -> tuple[Any, ...]:
    leg, problem = plan.legs[number], frame.problem
    codes = (problem.airports[leg.origin].name, problem.airports[leg.destination].name)
    times = (frame.network.midnight + leg.departure, frame.network.midnight + leg.arrival)
    return (f"L{number + 1}", problem.fleet[leg.aircraft].name, *codes, *times)


def _legs(frame: DayProblem, plan: Plan) -> list[tuple[Any, ...]]:
    people: Counter[int] = Counter()
    for booking in plan.bookings:
        people.update(dict.fromkeys(booking.legs, booking.people))
    rows = []
    for number, leg in enumerate(plan.legs):
        aircraft, nm = (
            frame.problem.fleet[leg.aircraft],
            frame.problem.distance_nm[leg.origin, leg.destination],
        )
        rows.append(
            (*_leg(frame, plan, number), aircraft.seats, people[number], nm, nm * aircraft.cost_per_nm)
        )
    return rows


def _itineraries(frame: DayProblem, plan: Plan) -> list[tuple[Any, ...]]:
    """A row for each leg of each part of a request. `transfer` marks a leg boarded after another."""
    rows = []
    parts: Counter[str] = Counter()
    for booking, share, people in sorted(frame.boarders(plan), key=lambda each: each[1].row):
        parts[share.name] += 1
        for before, number in zip((None, *booking.legs), booking.legs, strict=False):
            stays = before == number - 1 and plan.legs[number - 1].aircraft == plan.legs[number].aircraft
            transfer = before is not None and not stays
            rows.append((share.name, parts[share.name], people, *_leg(frame, plan, number), transfer))
    return rows


def _spills(frame: DayProblem, plan: Plan, reasons: Mapping[int, str]) -> pd.DataFrame:
    carried: Counter[int] = Counter()
    for _, share, people in frame.boarders(plan):
        carried[share.row] += people
    rows, airports = [], frame.problem.airports
    for number, (request, shares) in enumerate(
        zip(frame.problem.requests, frame.travellers.shares, strict=True)
    ):
        ends = (airports[request.origin].name, airports[request.destination].name)
        rows += [
            (share.name, *ends, share.people, share.people - carried[share.row], reasons[number])
            for share in shares
            if carried[share.row] < share.people
        ]
    return _table(frame, rows, SPILLS)


def _table(frame: DayProblem, rows: list[tuple[Any, ...]], columns: tuple[str, ...]) -> pd.DataFrame:
    table = typed_table(frame.network.snapshot.calendar, rows, columns)
    return table.assign(cost=np.nan) if "cost" in columns and not is_priced(frame) else table


@dataclass(frozen=True)
class _Verdict:
    point: Point
    breaches: list[str]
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
    if max_spill is not None and (not 0 <= max_spill <= ceilings.NUMBER or max_spill != int(max_spill)):
        raise InputError(
            f"--max-spill {quote(max_spill)} cannot be used. Give a number of people, zero or more, up to 1e12."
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
    warnings += shortfall_warnings(frame, result.solution.point, hopeless, improved=improve)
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


def _for_one_day(frame: DayProblem, max_spill: int | None) -> DayProblem:
    """A day on its own has no hours behind it, so its cost is not weighted."""
    problem = frame.problem
    fleet = tuple(replace(aircraft, weight=1.0) for aircraft in problem.fleet)
    allowed = problem.max_spill if max_spill is None else min(int(max_spill), problem.people)
    return replace(frame, problem=replace(problem, fleet=fleet, max_spill=allowed))


def _judge(frame: DayProblem, scenario: Scenario, path: Path) -> _Verdict:
    routes, warnings = read_routes(path, scenario, frame)
    meter = Meter(Budget())
    plan = seated(frame.problem, routes, seed=frame.network.snapshot.seed)
    return _Verdict(
        point_of(frame.problem, plan), check.breaches(frame.problem, plan), warnings, meter.seconds
    )


def _check(frame: DayProblem, choice: Choice) -> None:
    """No plan of the front reaches a user without passing the independent checker."""
    for point in choice.front:
        if found := check.breaches(frame.problem, point.plan):
            raise RuntimeError(f"The search returned a plan in which {found[0]}.")


def _why_left(frame: DayProblem, choice: Choice, improved: bool) -> str:
    if not improved:
        return "your plan has no seats that get them there"
    if choice.point is not choice.front[0]:
        return "left behind to save cost"
    capped = frame.network.snapshot.settings.service.cost_cap is not None
    return f"no plan was found that carries everybody{' within the cost cap' if capped else ''}"


def _summary(
    frame: DayProblem, result: Result[Choice], hopeless: dict[int, str], own: _Verdict | None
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
        "own_plan": {"cost": price(own.point.cost), "spilled": own.point.spilled, "faults": own.breaches}
    }
