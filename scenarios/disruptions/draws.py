"""Random events, with a stream of draws for each purpose and entity."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.scenario import Scenario

# No stream depends on another, or on the run's length. So a policy with another aircraft, more rooms or more days
# meets the same storms.


class Disruption(NamedTuple):
    """Times are engine minutes. `size` is a closure's or outage's hours, a surge's people, or else a share."""

    kind: str
    subject: str
    start: int
    until: int
    announced: int
    size: float


class Event(NamedTuple):
    """`length`, `warning` and `size` are draws from [0, 1), for `value_at`."""

    name: str
    minute: int
    length: float
    warning: float
    size: float


@dataclass(frozen=True)
class Draws:
    seed: int
    calendar: Calendar
    # What happened before this minute is history, and is not drawn.
    begin: int

    def events(self, every_days: float, *keys: object) -> Iterator[Event]:
        """A Poisson process. Every event takes four draws, so changing a length moves no later event."""
        random, minute = stream(self.seed, *keys), 0.0
        for number in range(1, 2**62):
            gap, length, warning, size = random.random(4).tolist()
            minute -= math.log1p(-gap) * every_days * MINUTES_PER_DAY
            if minute >= self.calendar.end:
                return
            if minute >= self.begin:
                yield Event("-".join(map(str, (*keys, number))), int(minute), length, warning, size)

    def announced(self, start: int, warning_hours: Sequence[float], event: Event) -> int:
        return max(self.begin, start - round(60 * value_at(warning_hours, event.warning)))


def stream(seed: int, *keys: object) -> np.random.Generator:
    return np.random.default_rng([seed, _digest(keys)])


def uniform(seed: int, *keys: object) -> float:
    """One draw from [0, 1), at a small part of the cost of a stream."""
    return (_digest((seed, *keys)) >> 11) * 2.0**-53


def value_at(spread: Sequence[float], draw: float) -> float:
    """The quantile `draw` of a spread: certain, uniform or triangular."""
    least, most = spread[0], spread[-1]
    if len(spread) < 3 or least == most:
        return least + draw * (most - least)
    likeliest, width = spread[1], most - least
    if draw * width < likeliest - least:
        return least + math.sqrt(draw * width * (likeliest - least))
    return most - math.sqrt((1 - draw) * width * (most - likeliest))


def whole_at(spread: Sequence[float], draw: float) -> int:
    """A whole number, with both ends as likely as their neighbours."""
    least, most = round(spread[0]), round(spread[-1])
    widened = [least - 0.5, *spread[1:-1], most + 0.5]
    return min(most, max(least, math.floor(value_at(widened, draw) + 0.5)))


def _digest(keys: Sequence[object]) -> int:
    text = "\0".join(map(str, ("uncertainty", *keys))).casefold()
    return int.from_bytes(hashlib.sha256(text.encode("utf-8")).digest()[:8])


def with_rows(scenario: Scenario, name: str, columns: Mapping[str, Any]) -> Scenario:
    """Times are given as engine minutes. Columns that are left out stay empty."""
    table, rows = scenario.tables[name], pd.DataFrame(columns).reset_index(drop=True)
    if rows.empty:
        return scenario
    for column in rows.columns.intersection(table.columns):
        if isinstance(table[column].dtype, pd.DatetimeTZDtype):
            rows[column] = scenario.calendar.times(rows[column])
    rows = rows.assign(row=0, **dict.fromkeys(table.columns.difference([*rows, "row"])))
    return scenario.with_tables(**{name: pd.concat([table, rows.astype(table.dtypes)], ignore_index=True)})
