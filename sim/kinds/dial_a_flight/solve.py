"""`route` for dial-a-flight: the first day on its own, or an instance of Li and Lim's benchmark."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from homebound.scenarios.errors import InputError, counted, listing
from homebound.scenarios.geography import KM_PER_NM
from homebound.scenarios.reading.li_lim import read_li_lim
from homebound.scenarios.scenario import Scenario
from homebound.sim import record
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.budgets import budget_for
from homebound.sim.kinds.daily import ITINERARIES, LEG, LEGS, SPILLS, first_day, typed_table
from homebound.sim.kinds.dial_a_flight.planner import (
    EXACT,
    REASONS,
    checked_solve,
    engine_leg,
    method_named,
    notices,
)
from homebound.sim.kinds.dial_a_flight.problem import DayProblem, Network, frame_of, standings, travellers
from homebound.sim.results.output import Output
from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.exact import most_requests
from homebound.solvers.dial_a_flight.pickup_delivery import pickup_and_delivery, task_routes, total_distance
from homebound.solvers.dial_a_flight.problem import Problem, Solution
from homebound.solvers.result import Result

# `route` for dial-a-flight: the first day on its own, as in the paper.


def first_frame(scenario: Scenario) -> tuple[Snapshot, DayProblem, list[str]]:
    snapshot, day, warnings = first_day(scenario)
    network = Network(snapshot, overnight=False)
    fleet = [replace(each.on(day, network), home_day=day - 1) for each in standings(snapshot, network, ())]
    return snapshot, frame_of(snapshot, network, day, fleet, travellers(snapshot, (), day)), warnings


def route_day(
    scenario: Scenario, method: str | None = None, seconds: float | None = None
) -> tuple[Output, float]:
    """The output, and apart from it the seconds spent solving, which would differ from run to run."""
    method = method_named(method, "--method", exact_too=True)
    planning = scenario.settings.planning
    budget = budget_for(seconds, Budget() if method == EXACT else Budget(planning.budget, planning.seconds))
    snapshot, frame, warnings = first_frame(scenario)
    if method == EXACT:
        _require_small(frame.problem)
    result = checked_solve(frame.problem, budget, snapshot.seed, method=method)
    solution = result.solution
    legs = _legs(snapshot, frame, solution)
    tables = _tables(snapshot, frame, solution, legs)
    summary = _summary(frame, result, tables, legs)
    warnings += [notice.detail for notice in notices(snapshot, frame, solution)]
    details = {"date": str(snapshot.calendar.date(frame.day))}
    options = {"method": method, "seconds": seconds}
    output = record.output(
        "route", scenario, summary, tables, options=options, details=details, warnings=warnings
    )
    return output, result.seconds


def _require_small(problem: Problem) -> None:
    if len(problem.requests) > (most := most_requests(problem)):
        raise InputError(
            f"--method {EXACT} can plan at most {counted(most, 'request')} with so many strips and aircraft, "
            f"and this day has {len(problem.requests):,}. Leave out --method, or plan a part of the day."
        )


def _legs(snapshot: Snapshot, frame: DayProblem, solution: Solution) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for aircraft, route in enumerate(solution.routes):
        for k, flight in enumerate(route):
            leg = engine_leg(frame, aircraft, route, k, f"L{len(rows) + 1}")
            aboard = [frame.travellers[request] for request in flight.onboard]
            row = {
                "leg": leg.id,
                "aircraft": snapshot.fleet[aircraft].name,
                "seats": snapshot.fleet[aircraft].seats,
            }
            row |= {name: getattr(leg, name) for name in LEG[2:]}
            rows.append(
                row
                | {
                    "people": sum(each.people for each in aboard),
                    "distance_nm": frame.problem.km[flight.origin, flight.destination] / KM_PER_NM,
                    "cost": leg.details.get("cost"),
                    "fuel_l": flight.fuel_l,
                    "load_kg": sum(each.weight_kg for each in aboard)
                    + flight.fuel_l * frame.problem.fuel_kg_per_litre,
                    "onboard": {each.name: each.people for each in aboard},
                }
            )
    return rows


def _tables(
    snapshot: Snapshot, frame: DayProblem, solution: Solution, legs: list[dict[str, Any]]
) -> dict[str, pd.DataFrame]:
    rides = [
        leg | {"request": name, "part": 1, "people": people, "transfer": False}
        for leg in legs
        for name, people in leg["onboard"].items()
    ]
    order = {each.name: index for index, each in enumerate(frame.travellers)}
    codes, spills = frame.network.codes, []
    for index, reason in sorted(solution.unserved.items()):
        each = frame.travellers[index]
        row = {"request": each.name, "origin": codes[each.origin], "destination": codes[each.destination]}
        spills.append(row | {"people": each.people, "spilled": each.people, "reason": REASONS[reason]})
    return {
        "legs": typed_table(snapshot.calendar, legs, (*LEGS, "fuel_l", "load_kg")),
        "itineraries": typed_table(
            snapshot.calendar, sorted(rides, key=lambda ride: order[ride["request"]]), ITINERARIES
        ),
        "spills": typed_table(snapshot.calendar, spills, SPILLS),
    }


def _summary(
    frame: DayProblem, result: Result[Solution], tables: dict[str, pd.DataFrame], legs: list[dict[str, Any]]
) -> dict[str, Any]:
    solution, spills = result.solution, tables["spills"]
    shown = tables["legs"][[*LEG[1:], "fuel_l"]].to_dict("records")
    return {
        "cost": solution.cost if frame.network.priced else None,
        "inconvenience": solution.inconvenience,
        "objective": solution.objective,
        "bound": result.bound,
        "optimal": result.optimal,
        "spilled": int(spills["spilled"].sum()),
        "carried": sum(each.people for each in frame.travellers) - int(spills["spilled"].sum()),
        "unservable": spills[["request", "people", "reason"]].to_dict("records"),
        "legs": [row | {"onboard": leg["onboard"]} for row, leg in zip(shown, legs, strict=True)],
    }


# `route --reader li-lim`: the same search, on an instance of the pickup-and-delivery benchmark.


def route_instance(
    path: Path, method: str | None, seconds: float | None, seed: int | None
) -> tuple[Output, float]:
    """The output, and apart from it the seconds spent solving."""
    method = method_named(method, "--method")
    budget = budget_for(seconds, Budget())
    instance = read_li_lim(path)
    problem = pickup_and_delivery(**vars(instance))
    result = checked_solve(problem, budget, seed or 0)
    if unserved := result.solution.unserved:
        pickups = listing(problem.requests[index].origin for index in sorted(unserved))
        raise InputError(
            f"{path}: no plan was found that serves every task with {counted(len(problem.aircraft), 'vehicle')}. "
            f"The pickups left over are {pickups}. Check their loads and windows, or allow more vehicles."
        )
    routes, distance = task_routes(result.solution), total_distance(problem, result.solution)
    visits = [
        (vehicle, task, *instance.xy[task]) for vehicle, tasks in enumerate(routes, 1) for task in tasks
    ]
    output = record.output(
        "route",
        None,
        {"vehicles": len(routes), "distance": distance, "routes": routes},
        {"visits": pd.DataFrame(visits, columns=["vehicle", "task", "x", "y"])},
        options={"reader": "li-lim", "method": method, "seconds": seconds, "seed": seed},
        details={"depot": instance.xy[0].tolist()},
    )
    return replace(output, record={**output.record, "source": str(path), "seed": seed or 0}), result.seconds
