"""A sparse linear or integer programme, built by whole arrays and solved through OR-Tools."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt
from scipy import sparse

from homebound.solvers.arrays import Floats, Ints


@dataclass(frozen=True)
class Answer:
    """A true lower bound, infinite if nothing is feasible; and what else the solver had time to find."""

    bound: float
    finished: bool
    values: Floats | None = None
    reduced_costs: Floats | None = None


@dataclass
class Programme:
    """Minimise cost · x, with x ≥ 0 and lower ≤ matrix · x ≤ upper."""

    cost: Floats = field(default_factory=lambda: np.empty(0))
    lower: Floats = field(default_factory=lambda: np.empty(0))
    upper: Floats = field(default_factory=lambda: np.empty(0))
    _entries: list[tuple[Ints, Ints, float]] = field(default_factory=list)

    def add_columns(self, cost: ArrayLike) -> Ints:
        first, self.cost = len(self.cost), np.append(self.cost, cost)
        return np.arange(first, len(self.cost))

    def add_rows(self, lower: ArrayLike, upper: ArrayLike) -> Ints:
        first = len(self.lower)
        lower, upper = np.broadcast_arrays(lower, upper)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        return np.arange(first, len(self.lower))

    def put(self, rows: Ints, columns: Ints, value: float) -> None:
        rows, columns = np.broadcast_arrays(rows, columns)
        self._entries.append((rows, columns, value))

    def solve(self, whole_columns: int, seconds: float) -> Answer:
        """Solve with the first `whole_columns` as whole numbers. With none, the answer has reduced costs."""
        model = mathopt.Model.from_model_proto(self._proto(whole_columns))
        settings = mathopt.SolveParameters(relative_gap_tolerance=0)
        if seconds < math.inf:
            settings.time_limit = np.timedelta64(max(1, int(1000 * seconds)), "ms").item()
        # On integer programmes HiGHS can print to standard output whatever it is told, which would spoil --json.
        solver = mathopt.SolverType.GSCIP if whole_columns else mathopt.SolverType.HIGHS
        result = mathopt.solve(model, solver, params=settings)
        reason, reasons = result.termination.reason, mathopt.TerminationReason
        # Costs are never negative, so the programme cannot be unbounded.
        if reason in (reasons.INFEASIBLE, reasons.INFEASIBLE_OR_UNBOUNDED):
            return Answer(math.inf, finished=True)
        finished = reason == reasons.OPTIMAL
        if not finished and not whole_columns:
            return Answer(-math.inf, finished)
        columns = list(model.variables())
        if whole_columns:
            values = (
                np.array(result.variable_values(columns)) if result.has_primal_feasible_solution() else None
            )
            return Answer(result.best_objective_bound(), finished, values)
        values, reduced_costs = (
            np.array(result.variable_values(columns)),
            np.array(result.reduced_costs(columns)),
        )
        return Answer(result.objective_value(), finished, values, reduced_costs)

    def _proto(self, whole_columns: int) -> model_pb2.ModelProto:
        height, width = len(self.lower), len(self.cost)
        rows = np.concatenate([rows for rows, _, _ in self._entries])
        columns = np.concatenate([columns for _, columns, _ in self._entries])
        values = np.concatenate([np.full(len(rows), value, float) for rows, _, value in self._entries])
        # Going by way of compressed rows sums repeated entries and sorts them, as the format requires.
        matrix = sparse.csr_matrix((values, (rows, columns)), shape=(height, width)).tocoo()
        return model_pb2.ModelProto(
            variables={
                "ids": range(width),
                "lower_bounds": [0.0] * width,
                "upper_bounds": [math.inf] * width,
                "integers": (np.arange(width) < whole_columns).tolist(),
            },
            objective={"linear_coefficients": {"ids": range(width), "values": self.cost.tolist()}},
            linear_constraints={
                "ids": range(height),
                "lower_bounds": self.lower.tolist(),
                "upper_bounds": self.upper.tolist(),
            },
            linear_constraint_matrix={
                "row_ids": matrix.row.tolist(),
                "column_ids": matrix.col.tolist(),
                "coefficients": matrix.data.tolist(),
            },
        )
