"""How much a solver may do, and the meter that counts what it has done."""

import math
import time
from dataclasses import dataclass

from homebound.solvers.numba_internals import compiler_watch

UNLIMITED = 2**62


@dataclass(frozen=True)
class Budget:
    """A limit on work, which repeats exactly, or on seconds, which does not.

    With neither, a method uses its own default work. With seconds alone, work is unlimited.
    """

    work: int | None = None
    seconds: float | None = None


class Meter:
    """The work and seconds spent against a budget, compilation left out, and the trace of improvements."""

    def __init__(self, budget: Budget, default_work: int = UNLIMITED) -> None:
        if budget.work is not None:
            self.work_limit = budget.work
        else:
            self.work_limit = default_work if budget.seconds is None else UNLIMITED
        self.seconds_limit = math.inf if budget.seconds is None else budget.seconds
        self.work = 0
        self.iterations = 0
        self.trace: list[tuple[int, float]] = []
        self._started = time.perf_counter() - compiler_watch.seconds

    @property
    def seconds(self) -> float:
        return time.perf_counter() - compiler_watch.seconds - self._started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.seconds_limit - self.seconds)

    @property
    def work_left(self) -> int:
        return max(0, self.work_limit - self.work)

    @property
    def spent(self) -> bool:
        return self.work >= self.work_limit or self.seconds >= self.seconds_limit

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return 1.0 if self.spent else max(self.work / self.work_limit, self.seconds / self.seconds_limit)

    def note(self, objective: float) -> None:
        """Record a new best objective at the work done so far."""
        self.trace.append((self.work, float(objective)))
