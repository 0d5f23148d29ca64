"""The methods for one phase, by the names that users give them."""

from typing import Protocol

from homebound.solvers.arrays import Ints
from homebound.solvers.assignment.exact import exact
from homebound.solvers.assignment.paper import paper_bvns, paper_milp
from homebound.solvers.assignment.problem import Problem
from homebound.solvers.assignment.search import bvns, greedy
from homebound.solvers.budget import Budget
from homebound.solvers.result import Result


class Method(Protocol):
    def __call__(
        self, problem: Problem, *, budget: Budget, seed: int, start: Ints | None = None
    ) -> Result[Ints]: ...


METHODS: dict[str, Method] = {
    "greedy": greedy,
    "bvns": bvns,
    "paper-bvns": paper_bvns,
    "exact": exact,
    "paper-milp": paper_milp,
}
