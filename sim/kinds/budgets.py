"""The budget of a single solve, from `--seconds`."""

import math

from homebound.scenarios.errors import InputError, quote
from homebound.solvers.budget import Budget


def budget_for(seconds: float | None, otherwise: Budget) -> Budget:
    if seconds is not None and not 0 <= seconds < math.inf:
        raise InputError(f"--seconds {quote(seconds)} cannot be used. Give a number, zero or more.")
    return otherwise if seconds is None else Budget(seconds=seconds)
