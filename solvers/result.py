"""What every solver returns."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from homebound.solvers.budget import Meter

S = TypeVar("S")


@dataclass(frozen=True)
class Result(Generic[S]):
    """A solution with its objective. `optimal` is true only with a proof, and a `bound` is a true one."""

    solution: S
    objective: float
    bound: float | None = None
    optimal: bool = False
    work: int = 0
    iterations: int = 0
    seconds: float = 0.0
    # (work done, objective) at the start and at each improvement.
    trace: tuple[tuple[int, float], ...] = ()

    @property
    def start_objective(self) -> float:
        return self.trace[0][1] if self.trace else self.objective


def metered(
    meter: Meter, solution: S, objective: float, *, bound: float | None = None, optimal: bool = False
) -> Result[S]:
    """The result of a solve that `meter` has counted."""
    return Result(
        solution, objective, bound, optimal, meter.work, meter.iterations, meter.seconds, tuple(meter.trace)
    )
