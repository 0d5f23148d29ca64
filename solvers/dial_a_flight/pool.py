"""The pool of routes: a table that the kernels write to, and the columns that are read out of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from homebound.solvers.dial_a_flight.routes import Routes
from homebound.solvers.dial_a_flight.tables import Day, Records, record
from homebound.solvers.jit import inner

ENTRY = record("value", "key kind stops riders")
_WIDEST_ROW = 640


class Pool(NamedTuple):
    """A hash table in which a new route displaces an old one. A row has the strips, then the riders."""

    entries: Records
    rows: NDArray[np.int32]


class Column(NamedTuple):
    """A route for any aircraft of one kind. A row of `riders` is a request, where it boards, and leaves."""

    value: float
    kind: int
    strips: NDArray[np.int32]
    riders: NDArray[np.int32]


def new_pool(day: Day, size: int) -> Pool:
    width = min(7 * len(day.requests) + 12, _WIDEST_ROW)
    return Pool(np.zeros(size, ENTRY), np.zeros((size, width), np.int32))


@inner
def remember(day: Day, routes: Routes, pool: Pool, slot: int) -> None:
    """Keep the route, unless one as good serves the same requests with the same kind of aircraft."""
    head = routes.heads[slot]
    if head.riders == 0 or head.stops + 3 * head.riders > pool.rows.shape[1]:
        return
    kind = day.fleet[head.aircraft].kind
    key = _scramble(-1 - kind)
    for m in range(head.riders):
        key ^= _scramble(routes.riders[slot, m].request + 1)
    index = key % len(pool.entries)
    entry, row = pool.entries[index], pool.rows[index]
    if entry.riders > 0 and entry.key == key and entry.value <= head.value:
        return
    entry.value, entry.key, entry.kind, entry.stops, entry.riders = (
        head.value,
        key,
        kind,
        head.stops,
        head.riders,
    )
    for k in range(head.stops):
        row[k] = routes.stops[slot, k].strip
    for m in range(head.riders):
        rider, at = routes.riders[slot, m], head.stops + 3 * m
        row[at], row[at + 1], row[at + 2] = rider.request, rider.board, rider.leave


@inner
def _scramble(number: int) -> int:
    bits = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.int64((bits ^ (bits >> np.uint64(27))) >> np.uint64(1))  # type: ignore[return-value]


def drain(pool: Pool) -> dict[int, Column]:
    """Empty the table into columns, by key."""
    columns = {}
    for index in np.flatnonzero(pool.entries["riders"]):
        value, key, kind, stops, riders = pool.entries[index].item()
        row = pool.rows[index, : stops + 3 * riders].copy()
        columns[key] = Column(value, kind, row[:stops], row[stops:].reshape(-1, 3))
    pool.entries["riders"] = 0
    return columns


def column_of(day: Day, routes: Routes, slot: int) -> Column:
    head = routes.heads[slot]
    riders = routes.riders[slot, : head["riders"]].copy().view(np.int32).reshape(-1, 3)
    strips = routes.stops["strip"][slot, : head["stops"]].astype(np.int32)
    return Column(float(head["value"]), int(day.fleet["kind"][head["aircraft"]]), strips, riders)
