"""The pool of routes, and the set-partitioning model over it (equations 4 to 8)."""

import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from homebound.solvers.arrays import Floats, Records
from homebound.solvers.dial_a_flight.arrays import Day, Routes, record
from homebound.solvers.jit import inner
from homebound.solvers.programmes import Programme

_ENTRY = record("value", "key kind stops riders")
_WIDEST_ROW = 640
# The most entries of the integer programme: beyond it, SCIP's time at the root is out of all proportion.
_MOST_ENTRIES = 12_000
# With no clock to stop it, SCIP can take many seconds over thousands of short routes.
_MOST_COLUMNS_UNTIMED = 800
_MOST_NODES = 30
_SCIP = """presolving/maxrounds = 0
presolving/maxrestarts = 0
separating/maxroundsroot = 0
separating/maxrounds = 0
branching/pscost/priority = 100000
"""
# What a solve is charged, in the kernels' steps, so that work follows time roughly and repeats exactly.
_STEPS_PER_SOLVE, _STEPS_PER_LINEAR_ENTRY, _STEPS_PER_INTEGER_ENTRY = 150_000, 250, 1500


class RoutePool(NamedTuple):
    """A hash table in which a new route displaces an old one. A row has the strips, then the riders."""

    entries: Records
    rows: NDArray[np.int32]


class Column(NamedTuple):
    """A route for any aircraft of one kind. A row of `riders` is a request, where it boards, and leaves."""

    value: float
    kind: int
    strips: NDArray[np.int32]
    riders: NDArray[np.int32]


def new_pool(day: Day, size: int) -> RoutePool:
    width = min(7 * len(day.requests) + 12, _WIDEST_ROW)
    return RoutePool(np.zeros(size, _ENTRY), np.zeros((size, width), np.int32))


@inner
def remember(day: Day, routes: Routes, pool: RoutePool, slot: int) -> None:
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
    entry.value, entry.key, entry.kind = head.value, key, kind
    entry.stops, entry.riders = head.stops, head.riders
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


def drain(pool: RoutePool) -> dict[int, Column]:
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


# The set-partitioning model (steps 18 and 19 of Algorithm 2).
#
# Each aircraft takes exactly one column, which may carry nobody, since flying home empty has a cost too.


@dataclass(frozen=True)
class _Partition:
    """The routes chosen, if they beat the cut-off; the columns by rising reduced cost; and the work done."""

    chosen: list[Column] | None
    ranking: list[int]
    steps: int


def partition(day: Day, columns: list[Column], incumbent: int, seconds: float) -> _Partition:
    """Choose a route for each aircraft. The first `incumbent` columns are the plan to beat."""
    matrix, costs, needs = _coefficients(day, columns, incumbent)
    in_force = np.zeros(len(costs), bool)
    in_force[:incumbent] = in_force[len(columns) :] = True
    cutoff = costs[in_force].sum() - 1e-6
    steps = _STEPS_PER_SOLVE + _STEPS_PER_LINEAR_ENTRY * matrix.nnz
    began = time.perf_counter()
    linear = _programme(matrix, costs, needs, np.inf)
    relaxed = linear.solve_linear(seconds=seconds, settings="use_dual_simplex: true") if seconds > 0 else None
    if relaxed is None or relaxed.values is None or relaxed.reduced_costs is None:
        return _Partition(None, list(range(len(columns))), steps)
    reduced, values = relaxed.reduced_costs, relaxed.values
    order = np.argsort(reduced - values, kind="stable")
    ranking = [int(index) for index in order if index < len(columns)]
    gap = cutoff - relaxed.bound
    if gap > 0 and np.abs(values - values.round()).max() > 1e-6:
        # A column whose reduced cost exceeds the gap is in no better plan.
        order = order[(reduced[order] < gap) & (np.diff(matrix.indptr)[order].cumsum() <= _MOST_ENTRIES)]
        kept = np.union1d(
            order if seconds < np.inf else order[:_MOST_COLUMNS_UNTIMED], np.flatnonzero(in_force)
        )
        steps += _STEPS_PER_SOLVE + _STEPS_PER_INTEGER_ENTRY * matrix[:, kept].nnz
        values = in_force.astype(float)
        if (left := seconds - (time.perf_counter() - began)) > 0:
            whole = _programme(matrix[:, kept], costs[kept], needs, needs.max())
            answer = whole.solve(seconds=left, nodes=_MOST_NODES, hint=values[kept], settings=_SCIP)
            if answer.values is not None:
                values[kept] = answer.values
    if costs @ values.round() >= cutoff or gap <= 0:
        return _Partition(None, ranking, steps)
    times = values[: len(columns)].round().astype(int)
    return _Partition([columns[index] for index in np.repeat(np.arange(len(columns)), times)], ranking, steps)


def _coefficients(day: Day, columns: list[Column], incumbent: int) -> tuple[Any, Floats, Floats]:
    """A row for each request and each kind of aircraft. Only those now left behind may stay so."""
    from scipy import sparse

    requests = len(day.requests)
    rows = [np.append(column.riders[:, 0], requests + column.kind) for column in columns]
    served = np.concatenate(rows[:incumbent])
    left = np.setdiff1d(np.arange(requests), served)
    rows += list(left[:, None])
    starts = np.cumsum([0, *map(len, rows)])
    shape = (requests + len(day.fleet), len(rows))
    matrix = sparse.csc_matrix((np.ones(starts[-1]), np.concatenate(rows), starts), shape)
    costs = np.append([column.value for column in columns], day.requests["unserved_cost"][left])
    needs = np.append(np.ones(requests), np.bincount(day.fleet["kind"], minlength=len(day.fleet)))
    return matrix, costs, needs.astype(float)


def _programme(matrix: Any, costs: Floats, needs: Floats, most: float) -> Programme:
    programme, entries = Programme(), matrix.tocoo()
    taken = programme.variables(most, objective=costs, whole=True)
    programme.add(programme.rows(needs, needs)[entries.row], taken[entries.col], entries.data)
    return programme
