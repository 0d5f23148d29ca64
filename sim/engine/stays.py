"""How many nights of quarantine a landing brings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

ANY = -1


@dataclass(frozen=True)
class StayRule:
    """A row of the `stays` table, for landings on the days [first_day, until_day)."""

    nights: int
    airport: int
    group: int
    first_day: int
    until_day: int


@dataclass(frozen=True)
class Stays:
    by_airport: NDArray[np.int64]
    rules: tuple[StayRule, ...]
    # Of any city, group or day.
    longest: int

    def nights(self, airport: ArrayLike, group: ArrayLike, day: ArrayLike) -> NDArray[np.int64]:
        """The stay of people who come from `airport` and land on `day`, cleaning left out. It broadcasts."""
        airport, group, day = np.broadcast_arrays(airport, group, day)
        nights = np.asarray(self.by_airport[airport], dtype=np.int64)
        for rule in self.rules:
            applies = (rule.first_day <= day) & (day < rule.until_day)
            applies &= (airport == rule.airport) | (rule.airport == ANY)
            applies &= (group == rule.group) | (rule.group == ANY)
            nights = np.where(applies, rule.nights, nights)
        return nights
