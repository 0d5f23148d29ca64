"""The budget of a single solve, from `--seconds`."""

from homebound.scenarios import ceilings
from homebound.scenarios.errors import InputError, quote
from homebound.solvers.budget import Budget


def budget_for(seconds: float | None, otherwise: Budget) -> Budget:
    if seconds is not None and not 0 <= seconds <= ceilings.SECONDS:
        raise InputError(
            f"--seconds {quote(seconds)} cannot be used. Give a number from 0 to {ceilings.SECONDS:,}."
        )
    return otherwise if seconds is None else Budget(seconds=seconds)
