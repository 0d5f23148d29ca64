"""Linear, integer and constraint programmes: the one place that calls OR-Tools.

Each solver names its backend, since equally good answers differ from one to another. All of them search on one
thread with a fixed seed, so an answer repeats unless a limit in seconds cuts it short.
"""

import math
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from importlib import import_module
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.budget import UNLIMITED

T = TypeVar("T")
_MODEL_BUILDER = "ortools.linear_solver.python.model_builder_helper"
_MATH_OPT = "ortools.math_opt.python.mathopt"
# HiGHS is for linear programmes only: on integer ones it can print to standard output, which would spoil --json.
_MODULES = {
    "glop": _MODEL_BUILDER,
    "scip": _MODEL_BUILDER,
    "highs": _MATH_OPT,
    "gscip": _MATH_OPT,
    "cp-sat": "ortools.sat.python.cp_model",
}


def load(backend: str) -> Any:
    """Import a backend, which is slow. A method does so before it starts its meter."""
    import_module("scipy.sparse")
    return import_module(_MODULES[backend])


class Answer(NamedTuple):
    """`values` is None if no solution was found. No solution is better than `bound`.

    So an infeasible programme has the worst of the two infinities. `finished` says that no limit cut it short.
    """

    bound: float
    finished: bool
    values: Floats | None = None
    # Of a linear programme only: by row, and by variable.
    duals: Floats | None = None
    reduced_costs: Floats | None = None


class Programme:
    """A sparse programme with a bounded objective. Variables and rows are arrays of indices, of any shape."""

    def __init__(self, *, maximise: bool = False) -> None:
        self._maximise = maximise
        self._worst = -math.inf if maximise else math.inf
        self._variables, self._rows, self._terms = _Blocks(4), _Blocks(2), _Blocks(3)

    def variables(
        self, upper: ArrayLike = math.inf, *, objective: ArrayLike = 0.0, whole: bool = False
    ) -> Ints:
        """Variables from 0 to `upper`, with their coefficients in the objective."""
        return self._variables.append(0, upper, objective, whole)

    def rows(self, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> Ints:
        return self._rows.append(lower, upper)

    def add(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add terms to rows. The three arguments are broadcast together, and repeated terms add up."""
        self._terms.append(rows, variables, coefficients)

    def whole_only(self, variables: Ints) -> "Programme":
        """A copy in which these variables are whole numbers, and the others may be fractions."""
        lower, upper, objective, whole = self._variables.joined()
        return self._with(lower, upper, objective, np.isin(np.arange(len(whole)), variables))

    def fixing(self, variables: Ints, values: Floats) -> "Programme":
        lower, upper, objective, whole = self._variables.joined()
        lower[variables] = upper[variables] = values
        return self._with(lower, upper, objective, whole)

    def solve_linear(
        self, *, backend: Literal["glop", "highs"] = "glop", seconds: float = math.inf, settings: str = ""
    ) -> Answer:
        """The optimum if every variable may be a fraction, or no values at all. `settings` are GLOP's."""
        if backend == "highs":
            return self._by_math_opt(backend, seconds)
        solver = self._by_model_builder(backend, seconds, settings)
        if solver.status().name != "OPTIMAL":
            return self._unsolved(solver.status().name == "INFEASIBLE")
        values = solver.variable_values()
        return Answer(solver.objective_value(), True, values, solver.dual_values(), solver.reduced_costs())

    def solve(
        self,
        *,
        backend: Literal["scip", "gscip"] = "scip",
        seconds: float = math.inf,
        gap: float = 0.0,
        nodes: int = UNLIMITED,
        hint: Iterable[float] = (),
        settings: str = "",
    ) -> Answer:
        """Branch and bound, until the bound is within `gap` of a solution or a limit is met.

        `hint` is a solution to start from, and `settings` are SCIP's. "gscip" takes only `seconds`.
        """
        if backend == "gscip":
            return self._by_math_opt(backend, seconds)
        lines = ["limits/gap = 0", f"limits/absgap = {gap:.17g}", "misc/catchctrlc = FALSE"]
        if nodes < UNLIMITED:
            lines.append(f"limits/totalnodes = {nodes}")
        solver = self._by_model_builder(backend, seconds, "\n".join([*lines, settings]), hint)
        status = solver.status().name
        if status == "INFEASIBLE" or not solver.has_solution():
            return self._unsolved(status == "INFEASIBLE")
        return Answer(solver.best_objective_bound(), status == "OPTIMAL", solver.variable_values())

    def _with(self, *variables: ArrayLike) -> "Programme":
        copy = Programme(maximise=self._maximise)
        copy._variables.append(*variables)
        copy._rows.append(*self._rows.joined())
        copy._terms.append(*self._terms.joined())
        return copy

    def _unsolved(self, infeasible: bool) -> Answer:
        return Answer(self._worst if infeasible else -self._worst, infeasible)

    def _matrix(self) -> Any:
        from scipy.sparse import csr_matrix

        rows, variables, coefficients = self._terms.joined()
        places = rows.astype(np.int64), variables.astype(np.int64)
        matrix = csr_matrix((coefficients, places), shape=(self._rows.count, self._variables.count))
        matrix.eliminate_zeros()
        return matrix

    def _by_model_builder(
        self, backend: str, seconds: float, settings: str, hint: Iterable[float] = ()
    ) -> Any:
        builder = load(backend)
        lower, upper, objective, whole = self._variables.joined()
        model = builder.ModelBuilderHelper()
        model.fill_model_from_sparse_data(lower, upper, objective, *self._rows.joined(), self._matrix())
        model.set_maximize(self._maximise)
        for variable in np.flatnonzero(whole).tolist() if backend == "scip" else ():
            model.set_var_integrality(variable, True)
        for variable, value in enumerate(hint):
            model.add_hint(variable, float(value))
        solver = builder.ModelSolverHelper(backend)
        solver.set_solver_specific_parameters(settings)
        if seconds < math.inf:
            # Zero would mean no limit.
            solver.set_time_limit_in_seconds(max(seconds, 0.002))
        _interruptibly(lambda: solver.solve(model), solver.interrupt_solve)
        return solver

    def _by_math_opt(self, backend: str, seconds: float) -> Answer:
        mathopt, linear = load(backend), backend == "highs"
        model = mathopt.Model.from_model_proto(self._proto(linear))
        settings = mathopt.SolveParameters(relative_gap_tolerance=0)
        settings.gscip.bool_params["misc/catchctrlc"] = False
        if seconds < math.inf:
            settings.time_limit = np.timedelta64(max(1, int(1000 * seconds)), "ms").item()
        solver = mathopt.SolverType[backend.upper()]
        # HiGHS takes no interrupter, and one makes GSCIP print errors. After Ctrl-C they run on, unheeded.
        result = _interruptibly(lambda: mathopt.solve(model, solver, params=settings), stop=lambda: None)
        reason = result.termination.reason.name
        finished, infeasible = reason == "OPTIMAL", reason.startswith("INFEASIBLE")
        if infeasible or (linear and not finished):
            return self._unsolved(infeasible)
        variables = list(model.variables())
        values = (
            np.array(result.variable_values(variables)) if result.has_primal_feasible_solution() else None
        )
        if not linear:
            return Answer(result.best_objective_bound(), finished, values)
        duals = np.array(result.dual_values(list(model.linear_constraints())))
        return Answer(
            result.objective_value(), True, values, duals, np.array(result.reduced_costs(variables))
        )

    def _proto(self, linear: bool) -> Any:
        from ortools.math_opt.model_pb2 import ModelProto

        lower, upper, objective, whole = self._variables.joined().tolist()
        row_lower, row_upper = self._rows.joined().tolist()
        ids, matrix = range(len(lower)), self._matrix().tocoo()
        integers = [bool(each) and not linear for each in whole]
        return ModelProto(
            variables={"ids": ids, "lower_bounds": lower, "upper_bounds": upper, "integers": integers},
            objective={"maximize": self._maximise, "linear_coefficients": {"ids": ids, "values": objective}},
            linear_constraints={
                "ids": range(len(row_lower)),
                "lower_bounds": row_lower,
                "upper_bounds": row_upper,
            },
            linear_constraint_matrix={
                "row_ids": matrix.row.tolist(),
                "column_ids": matrix.col.tolist(),
                "coefficients": matrix.data.tolist(),
            },
        )


class _Blocks:
    """Fields of equal length, which grow by a block of entries at a time."""

    def __init__(self, fields: int) -> None:
        self._blocks, self.count = [np.empty((fields, 0))], 0

    def append(self, *fields: ArrayLike) -> Ints:
        spread = np.broadcast_arrays(*fields)
        self._blocks.append(np.array([field.ravel() for field in spread], dtype=np.float64))
        first, self.count = self.count, self.count + spread[0].size
        return np.arange(first, self.count).reshape(spread[0].shape)

    def joined(self) -> Floats:
        return np.hstack(self._blocks)


class CpAnswer(NamedTuple):
    """`value` gives an expression's value in the solution, and is None if none was found."""

    value: Callable[[Any], int] | None
    bound: float
    finished: bool
    deterministic_seconds: float


def new_cp_model() -> Any:
    return load("cp-sat").CpModel()


def cp_domain(spans: Iterable[tuple[int, int]]) -> Any:
    """The whole numbers in these (first, last) spans."""
    return load("cp-sat").Domain.from_intervals([list(span) for span in spans])


def solve_cp(model: Any, *, seed: int, seconds: float, deterministic_seconds: float) -> CpAnswer:
    solver = load("cp-sat").CpSolver()
    settings = solver.parameters
    settings.num_workers, settings.random_seed, settings.catch_sigint_signal = 1, seed % 2**31, False
    settings.max_time_in_seconds, settings.max_deterministic_time = seconds, deterministic_seconds
    settings.linearization_level = 2
    # Given large coefficients, this part of the presolve of OR-Tools 9.15 cuts off optimal plans.
    settings.presolve_inclusion_work_limit = 0
    status = _interruptibly(lambda: solver.solve(model), solver.stop_search).name
    if status == "MODEL_INVALID":
        raise ValueError(f"CP-SAT rejects the model: {model.validate()}")
    value = solver.value if status in ("OPTIMAL", "FEASIBLE") else None
    finished = status in ("OPTIMAL", "INFEASIBLE")
    return CpAnswer(value, solver.best_objective_bound, finished, solver.deterministic_time)


def _interruptibly(solve: Callable[[], T], stop: Callable[[], object]) -> T:
    """Python sees Ctrl-C only between the main thread's own steps, so that waits while another solves."""
    if threading.current_thread() is not threading.main_thread():
        return solve()
    answer: Future[T] = Future()

    def run() -> None:
        try:
            answer.set_result(solve())
        except Exception as error:
            answer.set_exception(error)

    # A daemon, since a backend that cannot be stopped must not keep the process alive.
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        # Windows delivers no Ctrl-C during an endless wait.
        while not wait([answer], timeout=0.1).done:
            pass
    except BaseException:
        stop()
        thread.join(0.5)
        raise
    return answer.result()
