"""The pool of routes, and the set-partitioning model over it (equations 4 to 8)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from homebound.solvers.arrays import Floats
from homebound.solvers.dial_a_flight.arrays import Day, Records, Routes, record
from homebound.solvers.jit import inner

ENTRY = record("value", "key kind stops riders")
_WIDEST_ROW = 640
# The most entries of the integer programme: beyond it, SCIP's time at the root is out of all proportion.
_MOST_ENTRIES = 12_000
# With no clock to stop it, SCIP can take many seconds over thousands of short routes.
_MOST_COLUMNS_UNTIMED = 800
_MOST_NODES = 30
_SCIP = f"""limits/totalnodes = {_MOST_NODES}
presolving/maxrounds = 0
presolving/maxrestarts = 0
separating/maxroundsroot = 0
separating/maxrounds = 0
branching/pscost/priority = 100000
"""
# What a solve is charged, in the kernels' steps, so that work follows time roughly and repeats exactly.
_STEPS_PER_SOLVE, _STEPS_PER_LINEAR_ENTRY, _STEPS_PER_INTEGER_ENTRY = 150_000, 250, 1500


# The pool of routes: a table that the kernels write to, and the columns that are read out of it.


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


# The set-partitioning model, equations 4 to 8, over a pool of routes (steps 18 and 19 of Algorithm 2).
#
# Each aircraft takes exactly one column, which may carry nobody, since flying home empty has a cost too.


@dataclass(frozen=True)
class Partition:
    """The routes chosen, if they beat the cut-off; the columns by rising reduced cost; and the work done."""

    chosen: list[Column] | None
    ranking: list[int]
    steps: int


def partition(day: Day, columns: list[Column], incumbent: int, seconds: float) -> Partition:
    """Choose a route for each aircraft. The first `incumbent` columns are the plan to beat."""
    matrix, costs, needs = _programme(day, columns, incumbent)
    in_force = np.zeros(len(costs), bool)
    in_force[:incumbent] = in_force[len(columns) :] = True
    cutoff = costs[in_force].sum() - 1e-6
    steps = _STEPS_PER_SOLVE + _STEPS_PER_LINEAR_ENTRY * matrix.nnz
    relaxed = _solve(matrix, costs, needs, seconds, None)
    if relaxed is None:
        return Partition(None, list(range(len(columns))), steps)
    reduced, values = relaxed.reduced_costs(), relaxed.variable_values()
    order = np.argsort(reduced - values, kind="stable")
    ranking = [int(index) for index in order if index < len(columns)]
    gap = cutoff - relaxed.objective_value()
    if gap > 0 and np.abs(values - values.round()).max() > 1e-6:
        # A column whose reduced cost exceeds the gap is in no better plan.
        order = order[(reduced[order] < gap) & (np.diff(matrix.indptr)[order].cumsum() <= _MOST_ENTRIES)]
        kept = np.union1d(
            order if seconds < np.inf else order[:_MOST_COLUMNS_UNTIMED], np.flatnonzero(in_force)
        )
        steps += _STEPS_PER_SOLVE + _STEPS_PER_INTEGER_ENTRY * matrix[:, kept].nnz
        left = seconds - relaxed.wall_time()
        whole = _solve(matrix[:, kept], costs[kept], needs, left, in_force[kept])
        values = in_force.astype(float)
        if whole is not None:
            values[kept] = whole.variable_values()
    if costs @ values.round() >= cutoff or gap <= 0:
        return Partition(None, ranking, steps)
    times = values[: len(columns)].round().astype(int)
    return Partition([columns[index] for index in np.repeat(np.arange(len(columns)), times)], ranking, steps)


def _programme(day: Day, columns: list[Column], incumbent: int) -> tuple[Any, Floats, Floats]:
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


def _solve(matrix: Any, costs: Floats, needs: Floats, seconds: float, hint: Any) -> Any:
    """Solve the linear relaxation or, given a plan to start from, the integer programme."""
    from ortools.linear_solver.python import model_builder_helper as builder

    if seconds <= 0:
        return None
    model = builder.ModelBuilderHelper()
    upper = np.full(len(costs), needs.max() if hint is not None else np.inf)
    model.fill_model_from_sparse_data(np.zeros(len(costs)), upper, costs, needs, needs, matrix.tocsr())
    solver = builder.ModelSolverHelper("glop" if hint is None else "scip")
    if hint is None:
        solver.set_solver_specific_parameters("use_dual_simplex: true")
    else:
        solver.set_solver_specific_parameters(_SCIP)
        for index, value in enumerate(hint):
            model.set_var_integrality(index, True)
            model.add_hint(index, float(value))
    if seconds < np.inf:
        solver.set_time_limit_in_seconds(seconds)
    solver.solve(model)
    solved = solver.has_solution() and (hint is not None or solver.status() == builder.SolveStatus.OPTIMAL)
    return solver if solved else None
