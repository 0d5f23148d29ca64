"""How many people are likely to register, where, and on which of the coming days."""

import numpy as np

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.snapshot import Snapshot
from homebound.solvers.arrays import Floats, Ints

# Registrations die away by about so much a day. A steeper fall that has been seen eases off towards it.
_DECAY = 0.97
_EASING = 0.9
_STEEPEST = 0.8
# With so many a day, yesterday's count says more than the week's mean, and a trend can be told from noise.
_MANY = 500
# The weight of a day's shares falls by so much for each day of its age.
_MEMORY = 0.8


def registrations_ahead(snapshot: Snapshot, markets: Ints, count: int, days: int) -> Floats:
    """[market, group, day]: those who will have registered by that day's start, and had not by the day before's.

    `markets` are those of `snapshot.registrations`, of which there are `count`.
    """
    seen, planning, groups = snapshot.registrations, snapshot.settings.planning, len(snapshot.groups)
    ahead = np.zeros((count, groups, days))
    days_ago = (snapshot.now - seen.registered) // MINUTES_PER_DAY
    daily = np.bincount(days_ago, seen.people, 7)[:7].astype(float)
    if "forecast_days" in planning.model_fields_set:
        recent = days_ago < 3
        shares = np.bincount(markets * groups + seen.group, seen.people * recent, count * groups).reshape(
            count, groups
        )
        by_group = np.bincount(
            days_ago[recent] * groups + seen.group[recent], seen.people[recent], 3 * groups
        )
        level = shares / shares.sum(axis=0).clip(1) * np.median(by_group.reshape(3, groups), axis=0)
        ahead[:, :, 1 : planning.forecast_days + 1] = level[:, :, None]
    elif level := _level(daily[: max(1, min(7, snapshot.now // MINUTES_PER_DAY))]):
        shares = np.bincount(markets * groups + seen.group, seen.people * _MEMORY**days_ago, count * groups)
        trend = np.clip(np.sqrt(daily[0] / daily[2]), _STEEPEST, 1) if daily[2] else _DECAY
        excess = (trend - _DECAY) * daily[0] / (daily[0] + _MANY) * _EASING ** np.arange(days - 1)
        ahead[:, :, 1:] = np.multiply.outer(
            shares.reshape(count, groups) / shares.sum(), level * np.cumprod(_DECAY + excess)
        )
    return ahead


def _level(daily: Floats) -> float:
    """People a day, from each of the last days' counts, the latest first.

    One batch is no rate, and a flow that stops has ended.
    """
    if np.count_nonzero(daily) < max(2, (len(daily) + 1) // 2) or (daily[0] == 0 and daily[1:3].min() >= 10):
        return 0.0
    usual = float(np.median(daily[:3]))
    if daily[0] > _MANY:
        return min(float(daily[0]), 1.5 * usual)
    aged = daily * _DECAY ** np.arange(len(daily))
    return min(
        float(aged[:3].mean() if usual >= 30 else aged.mean()), 2 * max(usual, float(np.median(daily)), 1.0)
    )
