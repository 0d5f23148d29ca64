"""Linear and integer programmes, written a block of arrays at a time and solved by OR-Tools."""

import math
import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.budget import UNLIMITED


class Answer(NamedTuple):
    """`values` is None if no solution was found. A `bound` of -inf proves that there is none."""

    values: Floats | None
    bound: float


class Model:
    """A programme to maximise. Variables and rows are arrays of indices, of any shape."""

    def __init__(self) -> None:
        self._variables: list[Floats] = []
        self._rows: list[Floats] = []
        self._terms: list[Floats] = []

    def variables(self, upper: ArrayLike, *, worth: ArrayLike = 0.0, whole: bool = False) -> Ints:
        """Variables from 0 to `upper`, each adding `worth` to the objective."""
        return _append(self._variables, 0, upper, worth, whole)

    def rows(self, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> Ints:
        return _append(self._rows, lower, upper)

    def add(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add terms to rows. The three arguments are broadcast together."""
        _append(self._terms, rows, variables, coefficients)

    def whole_only(self, variables: Ints) -> "Model":
        """A relaxation in which the other variables may be fractions."""
        model, (_, _, _, whole) = self._copy()
        whole[:] = 0
        whole[variables] = 1
        return model

    def fixing(self, variables: Ints, values: Floats) -> "Model":
        model, (lower, upper, _, _) = self._copy()
        lower[variables] = upper[variables] = values
        return model

    def _copy(self) -> tuple["Model", Floats]:
        model = Model()
        model._variables, model._rows, model._terms = (
            [np.hstack(self._variables)],
            [*self._rows],
            [*self._terms],
        )
        return model, model._variables[0]

    def relax(self) -> tuple[Floats, Floats] | None:
        """The values and the rows' dual prices of the linear programme, unless it could not be solved."""
        solver = self._run("glop", "", math.inf)
        if solver.status().name != "OPTIMAL":
            return None
        return solver.variable_values(), solver.dual_values()

    def solve(self, *, gap: float = 0.0, seconds: float = math.inf, nodes: int = UNLIMITED) -> Answer:
        """Branch and bound, by SCIP, until the bound is within `gap` of a solution or a limit is met."""
        settings = ["limits/gap = 0", f"limits/absgap = {gap:.17g}", "misc/catchctrlc = FALSE"]
        if nodes < UNLIMITED:
            settings.append(f"limits/totalnodes = {nodes}")
        solver = self._run("scip", "\n".join(settings), seconds)
        if solver.status().name == "INFEASIBLE":
            return Answer(None, -math.inf)
        if not solver.has_solution():
            return Answer(None, math.inf)
        return Answer(solver.variable_values(), solver.best_objective_bound())

    def _run(self, name: str, settings: str, seconds: float) -> Any:
        from ortools.linear_solver.python import model_builder_helper as ortools
        from scipy.sparse import csr_matrix

        lower, upper, worth, whole = np.hstack(self._variables)
        row_lower, row_upper = np.hstack(self._rows)
        rows, variables, coefficients = np.hstack(self._terms)
        places = rows.astype(np.int64), variables.astype(np.int64)
        matrix = csr_matrix((coefficients, places), shape=(len(row_lower), len(upper)))
        matrix.eliminate_zeros()
        model = ortools.ModelBuilderHelper()
        model.fill_model_from_sparse_data(lower, upper, worth, row_lower, row_upper, matrix)
        model.set_maximize(True)
        for variable in np.flatnonzero(whole).tolist():
            model.set_var_integrality(variable, True)
        solver = ortools.ModelSolverHelper(name)
        solver.set_solver_specific_parameters(settings)
        if math.isfinite(seconds):
            # Zero would mean no limit.
            solver.set_time_limit_in_seconds(max(seconds, 0.002))
        _solve_interruptibly(solver, model)
        return solver


def _solve_interruptibly(solver: Any, model: Any) -> None:
    """Python sees Ctrl-C only between its own steps, so this thread waits while another solves."""
    thread = threading.Thread(target=solver.solve, args=(model,), daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            thread.join(0.1)
    finally:
        solver.interrupt_solve()


def _append(blocks: list[Floats], *columns: ArrayLike) -> Ints:
    spread = np.broadcast_arrays(*columns)
    first = sum(block.shape[1] for block in blocks)
    blocks.append(np.array([column.ravel() for column in spread], dtype=np.float64))
    return np.arange(first, first + spread[0].size).reshape(spread[0].shape)
