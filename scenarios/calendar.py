"""Between the user's dates and the engine's minutes."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from homebound.scenarios.reading.dates import MINUTES_PER_DAY as MINUTES_PER_DAY
from homebound.scenarios.reading.dates import read_time

MINUTE = dt.timedelta(minutes=1)
MINUTES_PER_HOUR = 60


@dataclass(frozen=True)
class Calendar:
    """Engine time is whole minutes since the first instant of `start`, in `timezone`.

    Minutes really elapse, so a day on which the clocks change is not 1,440 of them long.
    """

    start: dt.date
    days: int
    timezone: str = "UTC"

    @cached_property
    def end(self) -> int:
        """The first minute after the last day."""
        return self.day_start(self.days)

    def minute(self, timestamp: dt.datetime) -> int:
        """The minute of a time. One without an offset is local."""
        stamp = pd.Timestamp(timestamp)
        if stamp.tzinfo is None:
            stamp = stamp.tz_localize(self.timezone)
        return int((stamp.tz_convert("UTC") - self._origin) // MINUTE)

    def minutes(self, series: pd.Series, missing: int = -1) -> NDArray[np.int64]:
        """The minutes of a column of zone-aware times, with `missing` for NaT."""
        stamps = pd.DatetimeIndex(pd.to_datetime(series, utc=True)).as_unit("s")
        elapsed = stamps.asi8 // 60 - int(self._origin.timestamp()) // 60
        return np.where(stamps.isna(), missing, elapsed).astype(np.int64)

    def time(self, minute: float) -> pd.Timestamp:
        return pd.Timestamp(self._origin + int(minute) * MINUTE).tz_convert(self.timezone)

    def times(self, minutes: ArrayLike) -> Any:
        """Local times, with NaT for NaN: a Series for a Series, otherwise a DatetimeIndex."""
        values = np.asarray(minutes, dtype=float)
        known = np.isfinite(values)
        seconds = np.where(known, values, 0).astype(np.int64) * 60 + int(self._origin.timestamp())
        stamps = np.where(known, seconds.astype("datetime64[s]"), np.datetime64("NaT", "s"))
        local = pd.DatetimeIndex(stamps, tz="UTC").as_unit("us").tz_convert(self.timezone)
        index = getattr(minutes, "index", None)
        return pd.Series(local, index=index) if isinstance(index, pd.Index) else local

    def day(self, minute: float) -> int:
        """The local day on which a minute falls; `start` is day 0."""
        day = int(minute // MINUTES_PER_DAY)
        while minute < self.day_start(day):
            day -= 1
        while minute >= self.day_start(day + 1):
            day += 1
        return day

    def days_of(self, minutes: ArrayLike) -> NDArray[np.int64]:
        values = np.asarray(minutes, dtype=np.int64)
        guess = values // MINUTES_PER_DAY
        days: NDArray[np.int64] = (
            guess - (values < self.day_starts(guess)) + (values >= self.day_starts(guess + 1))
        )
        return days

    def day_start(self, day: int) -> int:
        """The first minute of a local day."""
        if day not in self._starts:
            self._starts[day] = self._find_day_start(int(day))
        return self._starts[day]

    def day_starts(self, days: ArrayLike) -> NDArray[np.int64]:
        values = np.asarray(days, dtype=np.int64)
        codes, distinct = pd.factorize(values.ravel())
        starts = np.array([self.day_start(day) for day in distinct.tolist()], dtype=np.int64)
        found: NDArray[np.int64] = starts[codes].reshape(values.shape)
        return found

    def date(self, day: int) -> dt.date:
        return self.start + dt.timedelta(days=int(day))

    def parse(self, text: str | dt.date, what: str = "--at", *, until: bool = False) -> int:
        """The minute of a typed time, which `what` names in an error. With `until`, a date includes that day."""
        return self.minute(read_time(text, self.timezone, what, until=until))

    @cached_property
    def _origin(self) -> dt.datetime:
        return self._midnight(0)

    @cached_property
    def _starts(self) -> dict[int, int]:
        return {}

    def _midnight(self, day: int) -> dt.datetime:
        # Where the clocks skip midnight, the offset before the change gives the day's first instant.
        return dt.datetime.combine(self.date(day), dt.time(), ZoneInfo(self.timezone)).astimezone(dt.UTC)

    def _find_day_start(self, day: int) -> int:
        try:
            return (self._midnight(day) - self._origin) // MINUTE
        except OverflowError:  # a minute that stands for "never"
            return day * MINUTES_PER_DAY
