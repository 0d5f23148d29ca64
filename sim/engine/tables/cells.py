"""Engine values as table columns."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from homebound.scenarios.calendar import Calendar
from homebound.sim.engine.entities import NEVER


def text(values: Iterable[str | None]) -> Any:
    return pd.array(list(values), dtype="str")


def named(indices: NDArray[np.int64], names: Sequence[str | None] | NDArray[np.object_]) -> Any:
    """The name at each index, and a missing value for -1."""
    return pd.array([*names, None], dtype="str").take(indices)


def times(calendar: Calendar, minutes: ArrayLike | Sequence[int | None]) -> Any:
    values = np.asarray(minutes, dtype=np.float64)
    return calendar.times(np.where(np.abs(values) >= NEVER, np.nan, values))


def numbers(values: Iterable[float | None]) -> NDArray[np.float64]:
    return np.array(list(values), dtype=np.float64)


def whole(values: Iterable[int]) -> NDArray[np.int64]:
    return np.array(list(values), dtype=np.int64)
