"""A problem and a plan as the arrays of records that the kernels read and write."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from homebound.solvers.air_service.problem import (
    DAY_MINUTES,
    Aircraft,
    Airport,
    Booking,
    Leg,
    Plan,
    Problem,
    Request,
)
from homebound.solvers.arrays import Records, records_of
from homebound.solvers.jit import record_type
from homebound.solvers.rng import Rng, new_rng

NEVER = 1_000_000
_FORBIDDEN_NM = 1e7
MAX_LEGS = 60
_MAX_RIDES = 4
MAX_DRAFTS = 3
_TABU_TENURE = 8
_FRONT_ROWS = 512


def _record(ints: str = "", floats: str = "", **nested: int) -> np.dtype[np.void]:
    fields: list[Any] = [(name, np.float64) for name in floats.split()]
    fields += [(name, np.int32) for name in ints.split()]
    fields += [(name, np.int16, (size,)) for name, size in nested.items()]
    return record_type(fields)


_AIRPORT = _record("opens closes fuel transfers first_closure last_closure")
# Of its first `fixed` legs, which no move may change, the first `timed` have their times fixed too.
_AIRCRAFT = _record(
    "seats base end ready max_legs max_trips fixed timed first_closure last_closure",
    "cost_per_nm weighted_per_nm range_nm used_nm",
)
_REQUEST = _record(
    "origin destination people pickup_from pickup_until dropoff_from dropoff_until priority pinned"
    " max_legs max_rides aboard aboard_stop"
)
_RULES = _record("transfer separation limit_shape ground_stop fuel_stops calls", "cost_cap leg_cost")

# A stop, and the leg that leaves it. `uses` counts the bookings that board or alight there.
_STOP = _record("airport load uses minutes ground earliest latest departure")
_ROUTE = _record("legs", "nm")
# A ride is a stay on one aircraft, from the stop `board` at `airport` to the stop `alight`.
BOOKING = _record(
    "request people rides loose", aircraft=_MAX_RIDES, airport=_MAX_RIDES, board=_MAX_RIDES, alight=_MAX_RIDES
)
_TOTALS = _record("bookings spilled priority_spilled", "cost objective discomfort")

# A route being proposed. A move may leave it up to twice too long before it is judged.
_DRAFT = _record("aircraft size", "nm", stops=2 * MAX_LEGS + 8)
_LABEL = _record("search time legs aircraft board alight")
_LINK = _record("aircraft leg onto_aircraft onto_leg")
_QUEUED = _record("aircraft leg", "key")
_RIDE = _record("origin destination ready people avoid avoid_too seats arrival", "cost limit")
_CONTROL = _record(
    "allowance least_spilled least_priority searches links routes_fixed iterations front_step", "temperature"
)


class Day(NamedTuple):
    """The problem. `minutes[aircraft, a, b]` is NEVER where the aircraft cannot land at b."""

    airports: Records
    fleet: Records
    requests: Records
    rules: Records
    nm: Records
    minutes: Records
    ground: Records
    closures: Records
    # The airports worth a call, those of use as a fuel stop first.
    calls: Records


class PlanArrays(NamedTuple):
    """A plan. The other fields are views of `words`, with the bookings last, so one loop copies it."""

    words: Records
    totals: Records
    routes: Records
    stops: Records
    waiting: Records
    bookings: Records


class Scratch(NamedTuple):
    """Working space, since the kernels allocate nothing."""

    rng: Rng
    control: Records
    drafts: Records
    labels: Records
    links: Records
    order: Records
    rides: Records
    backup: Records


class TabuMemory(NamedTuple):
    """What the search keeps between iterations. Plans are held as their words."""

    current: Records
    best: Records
    front: Records
    # Rows of (spilled, objective, discomfort): one for each plan in `front`, and a last for `best`.
    scores: Records
    prices: Records
    tabu: Records
    queue: Records
    busy: Records


def _new_plan(aircraft: int, stops: int, requests: int, bookings: int) -> PlanArrays:
    parts = [
        (_TOTALS, (1,)),
        (_ROUTE, (aircraft,)),
        (_STOP, (aircraft, stops)),
        (np.dtype(np.int64), (requests,)),
        (BOOKING, (bookings,)),
    ]
    sizes = [dtype.itemsize * int(np.prod(shape)) // 8 for dtype, shape in parts]
    words = np.zeros(sum(sizes), np.int64)
    pieces = np.split(words, np.cumsum(sizes)[:-1])
    return PlanArrays(
        words, *(p.view(dtype).reshape(shape) for p, (dtype, shape) in zip(pieces, parts, strict=True))
    )


# From a problem to the kernels' records and working space.


def pack(problem: Problem, unservable: Collection[int]) -> Day:
    """The day as records. The `unservable` requests get no people, so that the search wastes nothing on them."""
    nm = np.minimum(np.array(problem.distance_nm, dtype=np.float64, order="C"), _FORBIDDEN_NM)
    np.fill_diagonal(nm, 0.0)
    requests = [_request(r, 0 if n in unservable else r.people) for n, r in enumerate(problem.requests)]
    bases = {aircraft.base for aircraft in problem.fleet}
    # Where an arc is forbidden, any airport may be the way round it.
    detours = bool((nm >= _FORBIDDEN_NM).any())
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
        records_of(_AIRPORT, airports),
        records_of(_AIRCRAFT, fleet),
        records_of(_REQUEST, requests),
        records_of(_RULES, [rules]),
        nm,
        np.stack([_minutes(problem, aircraft, nm) for aircraft in problem.fleet]),
        np.array(ground, dtype=np.int32),
        np.array(closures, dtype=np.int64).reshape(-1, 2).clip(-NEVER // 2, NEVER // 2),
        np.array(calls, dtype=np.int64),
    )


def _leg_cost(problem: Problem, nm: Records) -> float:
    """What a typical leg adds to the objective: the scale of temperatures and prices."""
    lengths = [nm[r.origin, r.destination] for r in problem.requests]
    lengths = [length for length in lengths if 0 < length < _FORBIDDEN_NM] or [1.0]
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
    if len(aircraft.fixed) > MAX_LEGS:
        raise ValueError(f"{aircraft.name} has more than {MAX_LEGS} legs in one day")
    return {
        "seats": aircraft.seats,
        "base": aircraft.base,
        "end": aircraft.end,
        "ready": min(aircraft.ready, NEVER // 2),
        "max_trips": NEVER if aircraft.max_trips is None else aircraft.max_trips,
        "max_legs": min(problem.most_legs(aircraft), MAX_LEGS),
        "fixed": len(aircraft.fixed),
        "timed": sum(leg.departure is not None for leg in aircraft.fixed),
        "cost_per_nm": aircraft.cost_per_nm,
        "weighted_per_nm": _weighted_per_nm(aircraft),
        "range_nm": min(aircraft.range_nm + 1e-7, _FORBIDDEN_NM / 10),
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
    minutes[nm >= _FORBIDDEN_NM] = 1
    minutes[:, [not problem.can_land(aircraft, n) for n in range(len(nm))]] = NEVER
    np.fill_diagonal(minutes, NEVER)
    return minutes.astype(np.int32)


def new_search(problem: Problem, day: Day, seed: int) -> tuple[PlanArrays, Scratch, TabuMemory]:
    people, requests = int(day.requests["people"].sum()), len(day.requests)
    stops, legs = int(day.fleet["max_legs"].max()) + 2, int(day.fleet["max_legs"].sum())
    plan = _new_plan(len(day.fleet), stops, requests, min(people, 4 * requests + 2 * legs) + 1)
    scratch = Scratch(
        new_rng(seed),
        np.zeros(1, _CONTROL),
        np.zeros(2 * MAX_DRAFTS + 1, _DRAFT),
        np.zeros((_MAX_RIDES + 1, len(day.airports) + 1), _LABEL),
        np.zeros(len(plan.bookings) * _MAX_RIDES, _LINK),
        np.zeros((2, requests), np.int64),
        np.zeros(2, _RIDE),
        plan.words.copy(),
    )
    step = people // _FRONT_ROWS + 1
    scratch.control["front_step"] = step
    scratch.control["least_spilled"] = scratch.control["least_priority"] = np.iinfo(np.int32).max
    memory = TabuMemory(
        plan.words.copy(),
        plan.words.copy(),
        np.zeros((people // step + 1, len(plan.words)), np.int64),
        np.full((people // step + 2, 3), np.inf),
        np.full(requests, 0.3 * day.rules["leg_cost"][0]),
        np.zeros(_TABU_TENURE, np.int64),
        np.zeros(legs + 1, _QUEUED),
        _busy_minutes(problem),
    )
    return plan, scratch, memory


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


# Writing a plan into the kernels' state, and reading one out.


def write_plan(problem: Problem, day: Day, plan: Plan, state: PlanArrays) -> None:
    """Fill `state` from a plan that keeps the rules. Bookings that it has no room for are left out."""
    state.words[:] = 0
    totals, places = state.totals[0], {}
    for k, aircraft in enumerate(problem.fleet):
        numbers = [n for n, leg in enumerate(plan.legs) if leg.aircraft == k]
        route = [plan.legs[n] for n in numbers]
        places.update({n: (k, i) for i, n in enumerate(numbers)})
        for i, airport in enumerate([aircraft.start, *(leg.destination for leg in route)]):
            stop = state.stops[k, i]
            stop["airport"], stop["ground"] = airport, problem.ground_minutes(aircraft, airport)
        for i, leg in enumerate(route):
            stop, timed = state.stops[k, i], i < day.fleet["timed"][k]
            least = problem.flight_minutes(aircraft, leg.origin, leg.destination)
            stop["departure"] = leg.departure
            stop["minutes"] = leg.arrival - leg.departure if timed else least
        state.routes[k]["legs"] = len(route)
        state.routes[k]["nm"] = sum(day.nm[leg.origin, leg.destination] for leg in route)
    state.waiting[:] = day.requests["people"]
    for booking in plan.bookings:
        _write_booking(state, booking, [places[number] for number in booking.legs])
    totals["cost"] = state.routes["nm"] @ day.fleet["cost_per_nm"]
    totals["objective"] = state.routes["nm"] @ day.fleet["weighted_per_nm"]
    totals["spilled"] = state.waiting.sum()
    totals["priority_spilled"] = state.waiting @ day.requests["priority"]


def _write_booking(state: PlanArrays, booking: Booking, places: list[tuple[int, int]]) -> None:
    rides: list[list[int]] = []
    for k, i in places:
        if rides and (rides[-1][0], rides[-1][2]) == (k, i):
            rides[-1][2] += 1
        else:
            rides.append([k, i, i + 1])
    totals = state.totals[0]
    full = totals["bookings"] == len(state.bookings)
    if full or len(rides) > _MAX_RIDES or booking.people > state.waiting[booking.request]:
        return
    record = state.bookings[totals["bookings"]]
    record["request"], record["people"], record["rides"] = booking.request, booking.people, len(rides)
    for ride, (k, board, alight) in enumerate(rides):
        record["aircraft"][ride], record["airport"][ride] = k, state.stops["airport"][k, board]
        record["board"][ride], record["alight"][ride] = board, alight
        state.stops["load"][k, board:alight] += booking.people
        state.stops["uses"][k, [board, alight]] += 1
    state.waiting[booking.request] -= booking.people
    totals["bookings"] += 1
    totals["discomfort"] += booking.people * (len(places) + 2 * len(rides) - 3)


def read_plan(state: PlanArrays) -> Plan:
    legs: list[Leg] = []
    first = []
    for k, count in enumerate(state.routes["legs"].tolist()):
        first.append(len(legs))
        airports, times, minutes = (
            state.stops[name][k].tolist() for name in ("airport", "departure", "minutes")
        )
        legs += [Leg(k, airports[i], airports[i + 1], times[i], times[i] + minutes[i]) for i in range(count)]
    journeys: dict[tuple[int, tuple[int, ...]], int] = {}
    for record in state.bookings[: state.totals["bookings"][0]]:
        rides = np.column_stack([record["aircraft"], record["board"], record["alight"]])[: record["rides"]]
        path = tuple(first[k] + i for k, board, alight in rides.tolist() for i in range(board, alight))
        key = int(record["request"]), path
        journeys[key] = journeys.get(key, 0) + int(record["people"])
    return Plan(
        tuple(legs), tuple(Booking(r, people, path) for (r, path), people in sorted(journeys.items()))
    )
