"""From a problem to the kernels' records and working space."""

from collections.abc import Collection
from typing import Any

import numpy as np

from homebound.solvers.air_service.problem import (
    DAY_MINUTES,
    Aircraft,
    Airport,
    Problem,
    Request,
)
from homebound.solvers.air_service.search import layout
from homebound.solvers.air_service.search.layout import MAX_RIDES, NEVER, Day, Desk, Memory, Records, State
from homebound.solvers.rng import new_rng

_FRONT_ROWS = 512


def _records(dtype: np.dtype[np.void], rows: list[dict[str, Any]]) -> Records:
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype=dtype)


def pack(problem: Problem, unservable: Collection[int]) -> Day:
    """The day as records. The `unservable` requests get no people, so that the search wastes nothing on them."""
    nm = np.minimum(np.array(problem.distance_nm, dtype=np.float64, order="C"), layout.FORBIDDEN_NM)
    np.fill_diagonal(nm, 0.0)
    requests = [_request(r, 0 if n in unservable else r.people) for n, r in enumerate(problem.requests)]
    bases = {aircraft.base for aircraft in problem.fleet}
    # Where an arc is forbidden, any airport may be the way round it.
    detours = bool((nm >= layout.FORBIDDEN_NM).any())
    fuel = [n for n, airport in enumerate(problem.airports) if airport.fuel or n in bases or detours]
    ends = {r[end] for r in requests if r["people"] for end in ("origin", "destination")}
    calls = fuel + sorted(ends.difference(fuel))
    rules = {
        "transfer": problem.transfer_minutes,
        "separation": problem.separation_minutes,
        "limit_shape": problem.limit_route_shape,
        "ground_stop": problem.ground_stop,
        "fuel_stops": len(fuel),
        "calls": len(calls),
        "cost_cap": problem.cost_cap + 1e-7,
        "leg_cost": _leg_cost(problem, nm),
    }
    airports = [_airport(airport) for airport in problem.airports]
    fleet = [_aircraft(problem, aircraft) for aircraft in problem.fleet]
    closures: list[tuple[int, int]] = []
    spans = [*(airport.closed for airport in problem.airports), *(plane.grounded for plane in problem.fleet)]
    for row, intervals in zip([*airports, *fleet], spans, strict=True):
        row.update(first_closure=len(closures), last_closure=len(closures) + len(intervals))
        closures += intervals
    ground = [[problem.ground_minutes(aircraft, n) for n in range(len(nm))] for aircraft in problem.fleet]
    return Day(
        _records(layout.AIRPORT, airports),
        _records(layout.AIRCRAFT, fleet),
        _records(layout.REQUEST, requests),
        _records(layout.RULES, [rules]),
        nm,
        np.stack([_minutes(problem, aircraft, nm) for aircraft in problem.fleet]),
        np.array(ground, dtype=np.int32),
        np.array(closures, dtype=np.int64).reshape(-1, 2).clip(-NEVER // 2, NEVER // 2),
        np.array(calls, dtype=np.int64),
    )


def _leg_cost(problem: Problem, nm: Records) -> float:
    """What a typical leg adds to the objective: the scale of temperatures and prices."""
    lengths = [nm[r.origin, r.destination] for r in problem.requests]
    lengths = [length for length in lengths if 0 < length < layout.FORBIDDEN_NM] or [1.0]
    return float(np.mean(lengths) * np.median([_weighted_per_nm(aircraft) for aircraft in problem.fleet]))


def _weighted_per_nm(aircraft: Aircraft) -> float:
    # Even an aircraft that costs nothing should not wander.
    return max(aircraft.cost_per_nm * aircraft.weight, 1e-6)


def _airport(airport: Airport) -> dict[str, Any]:
    return {
        "opens": max(0, airport.opens),
        "closes": airport.closes,
        "fuel": airport.fuel,
        "transfers": airport.transfers,
    }


def _aircraft(problem: Problem, aircraft: Aircraft) -> dict[str, Any]:
    if len(aircraft.fixed) > layout.MAX_LEGS:
        raise ValueError(f"{aircraft.name} has more than {layout.MAX_LEGS} legs in one day")
    return {
        "seats": aircraft.seats,
        "base": aircraft.base,
        "end": aircraft.end,
        "ready": min(aircraft.ready, NEVER // 2),
        "max_trips": NEVER if aircraft.max_trips is None else aircraft.max_trips,
        "max_legs": min(problem.most_legs(aircraft), layout.MAX_LEGS),
        "fixed": len(aircraft.fixed),
        "timed": sum(leg.departure is not None for leg in aircraft.fixed),
        "cost_per_nm": aircraft.cost_per_nm,
        "weighted_per_nm": _weighted_per_nm(aircraft),
        "range_nm": min(aircraft.range_nm + 1e-7, layout.FORBIDDEN_NM / 10),
        "used_nm": aircraft.used_range_nm,
    }


def _request(request: Request, people: int) -> dict[str, Any]:
    aboard, aboard_stop = request.aboard or (-1, -1)
    windows = ("pickup_from", "pickup_until", "dropoff_from", "dropoff_until")
    return {name: max(-NEVER // 2, min(getattr(request, name), NEVER // 2)) for name in windows} | {
        "origin": request.origin,
        "destination": request.destination,
        "people": people,
        "priority": request.priority,
        "pinned": -1 if request.pinned is None else request.pinned,
        "max_legs": NEVER if request.max_stops is None else min(request.max_stops + 1, NEVER),
        "max_rides": NEVER if request.max_transfers is None else min(request.max_transfers + 1, NEVER),
        "aboard": aboard,
        "aboard_stop": aboard_stop,
    }


def _minutes(problem: Problem, aircraft: Aircraft, nm: Records) -> Records:
    minutes = np.minimum(problem.all_flight_minutes(aircraft), NEVER)
    # A forbidden arc takes no time here, so that it fails on range, which a stop on the way can mend.
    minutes[nm >= layout.FORBIDDEN_NM] = 1
    minutes[:, [not problem.can_land(aircraft, n) for n in range(len(nm))]] = NEVER
    np.fill_diagonal(minutes, NEVER)
    return minutes.astype(np.int32)


def workspace(problem: Problem, day: Day, seed: int) -> tuple[State, Desk, Memory]:
    people, requests = int(day.requests["people"].sum()), len(day.requests)
    stops, legs = int(day.fleet["max_legs"].max()) + 2, int(day.fleet["max_legs"].sum())
    plan = layout.new_state(len(day.fleet), stops, requests, min(people, 4 * requests + 2 * legs) + 1)
    desk = Desk(
        new_rng(seed),
        np.zeros(1, layout.CONTROL),
        np.zeros(2 * layout.MAX_DRAFTS + 1, layout.DRAFT),
        np.zeros((MAX_RIDES + 1, len(day.airports) + 1), layout.LABEL),
        np.zeros(len(plan.bookings) * MAX_RIDES, layout.LINK),
        np.zeros((2, requests), np.int64),
        np.zeros(2, layout.RIDE),
        plan.words.copy(),
    )
    step = people // _FRONT_ROWS + 1
    desk.control["front_step"] = step
    desk.control["least_spilled"] = desk.control["least_priority"] = np.iinfo(np.int32).max
    memory = Memory(
        plan.words.copy(),
        plan.words.copy(),
        np.zeros((people // step + 1, len(plan.words)), np.int64),
        np.full((people // step + 2, 3), np.inf),
        np.full(requests, 0.3 * day.rules["leg_cost"][0]),
        np.zeros(layout.TABU_TENURE, np.int64),
        np.zeros(legs + 1, layout.QUEUED),
        _busy_minutes(problem),
    )
    return plan, desk, memory


def _busy_minutes(problem: Problem) -> Records:
    """For take-offs and for landings at each airport, the minutes barred by legs with fixed times."""
    last = max(DAY_MINUTES, *(airport.closes for airport in problem.airports))
    busy, gap = np.zeros((2, len(problem.airports), last + 1), np.int16), problem.separation_minutes
    for aircraft in problem.fleet:
        here = aircraft.start
        for there, departure, arrival in aircraft.fixed:
            if departure is not None and arrival is not None:
                busy[0, here, max(0, departure - gap + 1) : max(0, departure + gap)] = 1
                busy[1, there, max(0, arrival - gap + 1) : max(0, arrival + gap)] = 1
            here = there
    return busy
