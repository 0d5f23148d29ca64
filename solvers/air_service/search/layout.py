"""The arrays of records that the kernels read and write."""

from typing import Any, NamedTuple

import numpy as np

from homebound.solvers.rng import Rng

# A NumPy record, or an array of them. Numba reads their fields as attributes, which mypy cannot follow.
Record = Any
Records = Any

NEVER = 1_000_000
FORBIDDEN_NM = 1e7
MAX_LEGS = 60
MAX_RIDES = 4
MAX_DRAFTS = 3
TABU_TENURE = 8


def _record(ints: str = "", floats: str = "", **nested: int) -> np.dtype[np.void]:
    fields: list[Any] = [(name, np.float64) for name in floats.split()]
    fields += [(name, np.int32) for name in ints.split()]
    fields += [(name, np.int16, (size,)) for name, size in nested.items()]
    return np.dtype(fields, align=True)


AIRPORT = _record("opens closes fuel transfers first_closure last_closure")
# Of its first `fixed` legs, which no move may change, the first `timed` have their times fixed too.
AIRCRAFT = _record(
    "seats base end ready max_legs max_trips fixed timed first_closure last_closure",
    "cost_per_nm weighted_per_nm range_nm used_nm",
)
REQUEST = _record(
    "origin destination people pickup_from pickup_until dropoff_from dropoff_until priority pinned"
    " max_legs max_rides aboard aboard_stop"
)
RULES = _record("transfer separation limit_shape ground_stop fuel_stops calls", "cost_cap leg_cost")

# A stop, and the leg that leaves it. `uses` counts the bookings that board or alight there.
STOP = _record("airport load uses minutes ground earliest latest departure")
ROUTE = _record("legs", "nm")
# A ride is a stay on one aircraft, from the stop `board` at `airport` to the stop `alight`.
BOOKING = _record(
    "request people rides loose", aircraft=MAX_RIDES, airport=MAX_RIDES, board=MAX_RIDES, alight=MAX_RIDES
)
TOTALS = _record("bookings spilled priority_spilled", "cost objective discomfort")

# A route being proposed. A move may leave it up to twice too long before it is judged.
DRAFT = _record("aircraft size", "nm", stops=2 * MAX_LEGS + 8)
LABEL = _record("search time legs aircraft board alight")
LINK = _record("aircraft leg onto_aircraft onto_leg")
QUEUED = _record("aircraft leg", "key")
RIDE = _record("origin destination ready people avoid avoid_too seats arrival", "cost limit")
CONTROL = _record(
    "allowance least_spilled least_priority searches links routes_fixed iterations front_step",
    "temperature",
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


class State(NamedTuple):
    """A plan. The other fields are views of `words`, with the bookings last, so one loop copies it."""

    words: Records
    totals: Records
    routes: Records
    stops: Records
    waiting: Records
    bookings: Records


class Desk(NamedTuple):
    """Working space, since the kernels allocate nothing."""

    rng: Rng
    control: Records
    drafts: Records
    labels: Records
    links: Records
    order: Records
    rides: Records
    backup: Records


class Memory(NamedTuple):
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


def new_state(aircraft: int, stops: int, requests: int, bookings: int) -> State:
    parts = [
        (TOTALS, (1,)),
        (ROUTE, (aircraft,)),
        (STOP, (aircraft, stops)),
        (np.dtype(np.int64), (requests,)),
        (BOOKING, (bookings,)),
    ]
    sizes = [dtype.itemsize * int(np.prod(shape)) // 8 for dtype, shape in parts]
    words = np.zeros(sum(sizes), np.int64)
    pieces = np.split(words, np.cumsum(sizes)[:-1])
    return State(
        words, *(p.view(dtype).reshape(shape) for p, (dtype, shape) in zip(pieces, parts, strict=True))
    )
