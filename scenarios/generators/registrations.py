"""Seeded registrations: an opening surge, a long tail and later waves.

Each wave, city and group has its own stream of draws, and no draw depends on the run's length. So
changing a later wave, or `days`, leaves all else as it was.
"""

import datetime as dt
import hashlib
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios import ceilings
from homebound.scenarios.settings import Registrations, Wave

Shares = Mapping[tuple[str, str], float]  # by city and group
_HALVINGS = 12  # after this many, the tail has ended


def opening_rates(plan: Registrations, first: dt.date) -> NDArray[np.float64]:
    """Each day's share of `people`. The surge falls in a straight line; the tail halves every `tail_days`."""
    days = min(int(plan.surge_days + _HALVINGS * plan.tail_days), ceilings.DAYS)
    if plan.until is not None:
        days = min(days, (plan.until - first).days + 1)
    day = np.arange(days)
    surge, tail = np.maximum(plan.surge_days - day, 0), 0.5 ** (day / plan.tail_days)
    rates: NDArray[np.float64] = (
        plan.surge_share * surge / surge.sum() + (1 - plan.surge_share) * tail / tail.sum()
    )
    return rates


def wave_rates(wave: Wave) -> NDArray[np.float64]:
    """Each day's share of a wave, which peaks a third of the way through."""
    position = (np.arange(wave.days) + 0.5) / wave.days
    rates = position * (1 - position) ** 2
    return np.asarray(rates / rates.sum())


def draw(
    people: int, shares: Shares, first: dt.date, rates: NDArray[np.float64], seed: int, purpose: str
) -> pd.DataFrame:
    """Rows of city, group, day and people. They add up to `people` exactly; only their days are random."""
    rows = [
        (city, group, first + dt.timedelta(days=day), count)
        for (city, group), total in _apportion(people, shares)
        for day, count in enumerate(_stream(seed, purpose, city, group).multinomial(total, rates).tolist())
        if count
    ]
    return pd.DataFrame(rows, columns=["city", "group", "day", "people"])


def split(people: list[int], shares: NDArray[np.float64], seed: int, city: str) -> NDArray[np.int64]:
    """[row, share]: each of a city's rows of people, parted at random."""
    return _stream(seed, "destinations", city).multinomial(people, shares / shares.sum())


def _apportion(people: int, shares: Shares) -> Iterator[tuple[tuple[str, str], int]]:
    """By largest remainder."""
    cells = sorted(shares)
    exact = np.array([shares[cell] for cell in cells]) * people / sum(shares.values())
    whole = np.floor(exact).astype(np.int64)
    whole[np.argsort(whole - exact, kind="stable")[: people - whole.sum()]] += 1
    return zip(cells, whole.tolist(), strict=True)


def _stream(seed: int, *keys: str) -> np.random.Generator:
    digest = hashlib.sha256("\0".join(("registrations", *keys)).casefold().encode("utf-8")).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:8])])
