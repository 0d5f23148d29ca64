"""The problem and its routes as the arrays of records that the kernels read and write."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Ints, Records, records_of
from homebound.solvers.dial_a_flight.problem import ANY_TIME, NO_LIMIT, Problem, Request, Strip, Window
from homebound.solvers.jit import inner, record_type

NOBODY = -1
# The minutes of the leg that ends a day without flying. No limit on time can then bind it.
NO_FLIGHT = -1e9
# What one request can add to a plan, and a margin for what it does to the others on its aircraft.
_MOST_ADDED_LEGS, _MINUTES_PER_DAY, _MARGIN = 6, 1440, 100
TRIAL, CHOSEN, PROBE, BEST_PROBE, ONWARD, DONOR = -1, -2, -3, -4, -5, -6
_SPARE_SLOTS = 6
_MOST_STOPS = 400


def record(floats: str = "", ints: str = "", flags: str = "") -> np.dtype[np.void]:
    kinds = ((floats, "f8"), (ints, "i8"), (flags, "?"))
    return record_type([(name, kind) for names, kind in kinds for name in names.split()])


_RULES = record(
    "stop_penalty minute_penalty change_penalty fuel_kg_per_litre",
    "parties",
    "pickup_at_landing ground_stop timed waits revisits counts_stops plain",
)
_STRIP = record("opens last_landing last_takeoff", "first_closure last_closure", "fuel")
_CLOSURE = record("start end")
# `ground` and the reserves hold at the leg's destination.
_LEG = record("cost minutes ground burn_l reserve_l km reserve_km")
# Aircraft of one `profile` share a table of legs; those of one `kind` can also fly each other's routes.
_AIRCRAFT = record(
    "ready fuel_l tank_l max_load_kg daily_cost range_km km_since_fuel",
    "strip end seats most_legs profile kind first_closure last_closure",
)
# The `board` and `land` windows are where a request would like its times, all penalties considered.
_REQUEST = record(
    "kg pickup_from pickup_until dropoff_from dropoff_until told_takeoff told_landing "
    "board_from board_until land_from land_until unserved_cost",
    "origin destination people max_stops aboard party source",
)


class Day(NamedTuple):
    """`legs[profile, a, b]` has one more column than there are strips: the end of the day.

    Requests are sorted so that a party, those with the same journey and times, lies together.
    """

    rules: Records
    strips: Records
    closures: Records
    legs: Records
    fleet: Records
    requests: Records


def pack(problem: Problem) -> Day:
    closures: list[Window] = []
    fleet, legs = _fleet(problem, closures)
    strips = _strips(problem, closures)
    requests = _requests(problem, _unserved_cost(problem, legs))
    rules = _rules(problem, requests, bool(closures))
    return Day(rules, strips, np.array(closures, _CLOSURE), legs, fleet, requests)


def _rules(problem: Problem, requests: Records, closures: bool) -> Records:
    """Besides the prices, which parts of an evaluation this day needs. A `plain` one's estimates are exact."""
    timed = closures or problem.minute_penalty > 0 or problem.change_penalty > 0
    refuels = any(model.burn_l.any() or model.range_km < math.inf for model in problem.models)
    ends = np.concatenate([requests["origin"], requests["destination"]])
    revisits = refuels or len(set(ends)) < len(ends)
    counts_stops = problem.stop_penalty > 0 or (requests["max_stops"] < NO_LIMIT).any()
    row = vars(problem) | {"parties": len(set(requests["party"])), "timed": timed, "revisits": revisits}
    row["waits"] = timed and problem.waits_for_windows
    return records_of(
        _RULES, [row | {"counts_stops": counts_stops, "plain": not (timed or revisits or counts_stops)}]
    )


def _enter(closures: list[Window], intervals: tuple[Window, ...]) -> dict[str, int]:
    first = len(closures)
    closures.extend((start, end) for start, end in intervals if start < end)
    return {"first_closure": first, "last_closure": len(closures)}


def _strips(problem: Problem, closures: list[Window]) -> Records:
    strips = (*problem.strips, Strip(opens=-math.inf))
    return records_of(_STRIP, [vars(strip) | _enter(closures, strip.closed) for strip in strips])


def _fleet(problem: Problem, closures: list[Window]) -> tuple[Records, Records]:
    profiles: dict[tuple[int, int | None, int | None], int] = {}
    kinds: dict[object, int] = {}
    carrying = {request.aboard for request in problem.requests}
    rows = []
    for index, aircraft in enumerate(problem.aircraft):
        profile = profiles.setdefault(
            (aircraft.model, aircraft.must_end_at, aircraft.expected_at), len(profiles)
        )
        kind = kinds.setdefault(index if index in carrying else aircraft, index)
        end = len(problem.strips) if aircraft.must_end_at is None else aircraft.must_end_at
        row = vars(problem.models[aircraft.model]) | vars(aircraft) | _enter(closures, aircraft.grounded)
        rows.append(row | {"profile": profile, "kind": kind, "end": end})
    legs = np.zeros((len(profiles), len(problem.strips), len(problem.strips) + 1), _LEG)
    for key, profile in profiles.items():
        _fill_legs(problem, *key, legs[profile])
    return records_of(_AIRCRAFT, rows), legs


def _fill_legs(
    problem: Problem, model_index: int, end: int | None, expected: int | None, legs: Records
) -> None:
    model = problem.models[model_index]
    flights, last = legs[:, :-1], legs[:, -1]
    fees = np.array([strip.landing_fee for strip in problem.strips])
    flights["cost"] = model.cost_per_km * problem.km + problem.cost_per_litre * model.burn_l + fees
    flights["minutes"], flights["burn_l"], flights["km"] = model.minutes, model.burn_l, problem.km
    flights["ground"], flights["reserve_l"] = model.ground_minutes, model.reserve_l
    if expected is not None and end is None:
        last["cost"] = problem.displacement_factor * flights["cost"][:, expected]
        last["cost"][expected] = 0.0
    flights["cost"][np.isinf(model.minutes)] = math.inf
    for name in ("cost", "minutes", "burn_l"):
        np.fill_diagonal(flights[name], 0.0)
    last["minutes"], last["reserve_l"] = NO_FLIGHT, model.night_reserve_l
    last["reserve_km"] = 0.0 if model.night_range_km is None else model.night_range_km
    if end is not None:
        night_km, away = float(last["reserve_km"][end]), np.arange(len(last)) != end
        last[away] = flights[away, end]
        last["reserve_l"] = max(model.reserve_l[end], model.night_reserve_l[end])
        last["reserve_km"] = night_km


def _unserved_cost(problem: Problem, legs: Records) -> float:
    """More than serving any one request can add to a plan, per unit of the least priority."""
    dearest = legs["cost"].max(initial=0.0, where=np.isfinite(legs["cost"]))
    flying = _MOST_ADDED_LEGS * dearest + max((a.daily_cost for a in problem.aircraft), default=0.0)
    penalties = _MINUTES_PER_DAY * (problem.minute_penalty + problem.change_penalty)
    penalties += _MOST_ADDED_LEGS * problem.stop_penalty
    least = min((request.priority for request in problem.requests), default=1.0)
    return float(_MARGIN * (1 + flying + penalties) / least)


def _requests(problem: Problem, unserved_cost: float) -> Records:
    parties: dict[Request, int] = {}
    rows = []
    for index, request in enumerate(problem.requests):
        party = parties.setdefault(replace(request, people=1, weight_kg=0, priority=1), len(parties))
        row = vars(request) | _times(request)
        row |= {"kg": request.weight_kg, "max_stops": min(request.max_stops, NO_LIMIT)}
        row |= {"aboard": NOBODY if request.aboard is None else request.aboard, "party": party}
        rows.append(row | {"source": index, "unserved_cost": unserved_cost * request.priority})
    return records_of(_REQUEST, sorted(rows, key=lambda row: row["party"]))


def _times(request: Request) -> dict[str, float]:
    times = {}
    for window, aim, told_name in (("pickup", "board", "told_takeoff"), ("dropoff", "land", "told_landing")):
        span, told = getattr(request, window), getattr(request, told_name)
        if window == "pickup" and request.aboard is not None:
            span, told = ANY_TIME, None
        times[f"{window}_from"], times[f"{window}_until"] = span
        times[f"{aim}_from"], times[f"{aim}_until"] = span if told is None else (told, told)
        times[told_name] = math.nan if told is None else told
    return times


# Routes in numbered slots, and the few steps from which every move builds a new one.
#
# A route's first stop is where its aircraft stands. Its last is the end of the day, which is reached by a
# flight only if the aircraft must end somewhere else. Slot `a` is aircraft `a`'s route; spare slots count
# back from the end.


# `value` is equation 3, infinite if the route is infeasible; `dry_leg` is set if fuel alone is to blame, and
# `shut_in` if a strip may close before the next one lets it land.
_HEAD = record("value cost", "aircraft stops riders dry_leg", "flies shut_in")
# Loads and costs are those of the leg that leaves the stop. `ready` is the earliest take-off and `latest`
# the last landing that keep the route feasible; their `soft` namesakes also keep its penalties from rising.
_STOP = record(
    "kg leg_cost takeoff landing ready latest soft_ready soft_latest soft_landing soft_leave saving",
    "strip people riders spare_stops moved_to",
    "idle",
)
RIDER = record_type([("request", "i4"), ("board", "i4"), ("leave", "i4")])
# Working space of `timing.py`.
_FLIGHT = record("minutes first offset earliest latest best", "to window")
_WINDOW = record("start end weight", "next")
_HINGE = record("at weight")


class Routes(NamedTuple):
    heads: Records
    stops: Records
    riders: Records
    flights: Records
    windows: Records
    hinges: Records
    # Steps of work done so far.
    steps: Ints


def new_routes(day: Day) -> Routes:
    """Three slots for each aircraft: its route on trial, as last accepted, and in the best plan."""
    slots, requests = 3 * len(day.fleet) + _SPARE_SLOTS, len(day.requests)
    stops = min(4 * requests + 12, _MOST_STOPS)
    return Routes(
        np.zeros(slots, _HEAD),
        np.zeros((slots, stops), _STOP),
        np.zeros((slots, requests + 1), RIDER),
        np.zeros(stops, _FLIGHT),
        np.zeros(4 * requests + 1, _WINDOW),
        np.zeros(8 * requests + 2 * stops, _HINGE),
        np.zeros(1, np.int64),
    )


@inner
def copy_route(routes: Routes, target: int, source: int) -> None:
    head = routes.heads[source]
    routes.heads[target] = head
    for k in range(head.stops):
        routes.stops[target, k] = routes.stops[source, k]
    for m in range(head.riders):
        routes.riders[target, m] = routes.riders[source, m]


@inner
def forget_moves(routes: Routes, source: int) -> None:
    for k in range(routes.heads[source].stops):
        routes.stops[source, k].moved_to = NOBODY


@inner
def begin(routes: Routes, target: int, source: int) -> None:
    """Start an empty route for the aircraft of `source`."""
    head = routes.heads[target]
    head.aircraft, head.stops, head.riders = routes.heads[source].aircraft, 0, 0
    forget_moves(routes, source)


@inner
def add_stop(routes: Routes, target: int, strip: int) -> int:
    """Call at `strip` next, and return the stop's index. Two calls in a row at one strip are one stop."""
    head = routes.heads[target]
    repeated = head.stops > 0 and routes.stops[target, head.stops - 1].strip == strip
    # A route that fills its slot is refused when it is evaluated.
    if not repeated and head.stops < routes.stops.shape[1]:
        routes.stops[target, head.stops].strip = strip
        head.stops += 1
    return int(head.stops - 1)


@inner
def add_stops(routes: Routes, target: int, source: int, first: int, beyond: int) -> None:
    for k in range(first, beyond):
        stop = routes.stops[source, k]
        stop.moved_to = add_stop(routes, target, stop.strip)


@inner
def add_rider(routes: Routes, target: int, request: int, board: int, leave: int) -> None:
    head = routes.heads[target]
    rider = routes.riders[target, head.riders]
    rider.request, rider.board, rider.leave = request, board, leave
    head.riders += 1


@inner
def carry_riders(routes: Routes, target: int, source: int) -> None:
    """Take over the riders of `source` whose two stops have both been added to `target`."""
    for m in range(routes.heads[source].riders):
        rider = routes.riders[source, m]
        board, leave = routes.stops[source, rider.board].moved_to, routes.stops[source, rider.leave].moved_to
        if board != NOBODY and leave != NOBODY:
            add_rider(routes, target, rider.request, board, leave)


@inner
def finish(routes: Routes, target: int, source: int, first: int) -> None:
    """Add the stops of `source` from `first` to its end, and then its riders."""
    add_stops(routes, target, source, first, routes.heads[source].stops)
    carry_riders(routes, target, source)


@inner
def copy_with_call(routes: Routes, target: int, source: int, gap: int, strip: int) -> None:
    """Copy a route, with a call at `strip` after its stop `gap`."""
    begin(routes, target, source)
    add_stops(routes, target, source, 0, gap + 1)
    add_stop(routes, target, strip)
    finish(routes, target, source, gap + 1)
