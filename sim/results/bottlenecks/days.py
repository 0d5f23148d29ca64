"""A run's local days as an axis for arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.sim.results.output import Output
from homebound.sim.results.times import ended, on_the_wall

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Days:
    start: pd.Timestamp
    count: int

    @classmethod
    def of(cls, run: Output) -> "Days":
        start = pd.Timestamp(run.record["scenario"]["start"])
        return cls(start, int(np.ceil((ended(run).tz_localize(None) - start) / _DAY)))

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, periods=self.count)

    def since_start(self, times: pd.Series, missing: float = np.inf) -> Floats:
        """Days with their fractions, so that 0.5 is noon on the first."""
        return np.asarray(((on_the_wall(times) - self.start) / _DAY).fillna(missing), dtype=np.float64)

    def total(self, times: pd.Series, amounts: pd.Series | None = None) -> Floats:
        """The sum of the amounts on each day, or else the count."""
        day = np.floor(self.since_start(times))
        inside = (day >= 0) & (day < self.count)
        weights = None if amounts is None else amounts.to_numpy(float)[inside]
        return np.bincount(day[inside].astype(np.int64), weights, self.count).astype(np.float64)

    def covered(self, starts: Floats, ends: Floats) -> Floats:
        """The share of each day that lies in any of the spans."""
        order = np.argsort(starts, kind="stable")
        starts, ends = (np.clip(each[order], 0, self.count) for each in (starts, ends))
        reached = np.maximum.accumulate(np.append(0.0, ends))
        starts, ends = np.maximum(starts, reached[:-1]), reached[1:]
        ends = np.maximum(starts, ends)
        so_far = np.cumsum(np.append(0.0, ends - starts))
        knots = np.append(0.0, np.column_stack([starts, ends]).ravel())
        heights = np.append(0.0, np.column_stack([so_far[:-1], so_far[1:]]).ravel())
        return np.asarray(np.diff(np.interp(np.arange(self.count + 1), knots, heights)), dtype=np.float64)

    def within(self, rows: pd.DataFrame) -> Floats:
        """The share of each day that lies between the `from` and `until` of any of the rows."""
        return self.covered(self.since_start(rows["from"], -np.inf), self.since_start(rows["until"]))
