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
_BATCH_RATIO = 2
# A jump in a steady flow may be a wave or one batch, so it is expected to fade by so much a day.
_JUMP_DECAY = 0.75


def registrations_ahead(snapshot: Snapshot, markets: Ints, count: int, days: int) -> Floats:
    """[market, group, day]: those who will have registered by that day's start, and had not by the day before's.

    `markets` are those of `snapshot.registrations`, of which there are `count`.
    """
    seen, planning, groups = snapshot.registrations, snapshot.settings.planning, len(snapshot.groups)
    ahead, days_ago = np.zeros((count, groups, days)), (snapshot.now - seen.registered) // MINUTES_PER_DAY
    known_days = max(3, days_ago.max(initial=0) + 1)
    cells = (days_ago * count + markets) * groups + seen.group
    past = np.bincount(cells, seen.people, known_days * count * groups).reshape(known_days, count, groups)
    if "forecast_days" in planning.model_fields_set:
        shares = past[:3].sum(axis=0) / past[:3].sum(axis=(0, 1)).clip(1)
        ahead[:, :, 1 : planning.forecast_days + 1] = (shares * np.median(past[:3].sum(axis=1), axis=0))[
            :, :, None
        ]
        return ahead
    # A count far above a market's second largest is a batch, and no part of its flow.
    by_market = past.sum(axis=2)
    most = _BATCH_RATIO * np.sort(by_market, axis=0)[-2]
    flow = past * np.minimum(1, most / by_market.clip(1))[:, :, None]
    daily = np.append(flow.sum(axis=(1, 2)), np.zeros(7))
    if not (level := _level(daily[: max(1, min(7, snapshot.now // MINUTES_PER_DAY))])):
        return ahead
    usual = np.tensordot(_MEMORY ** np.arange(known_days), flow, 1)
    if past[0].sum() > max(_MANY, level):
        usual -= flow[0]
        jump = (past[0] - level * usual / usual.sum()).clip(0) * by_market[:3].all(axis=0)[:, None]
        jump *= min(1.0, (past[0].sum() - level) / max(1.0, jump.sum()))
        ahead[:, :, 1:] = np.multiply.outer(jump, _JUMP_DECAY ** np.arange(1, days))
    trend = np.clip(np.sqrt(daily[0] / daily[2]), _STEEPEST, 1) if daily[2] else _DECAY
    excess = (trend - _DECAY) * daily[0] / (daily[0] + _MANY) * _EASING ** np.arange(days - 1)
    ahead[:, :, 1:] += np.multiply.outer(usual / usual.sum(), level * np.cumprod(_DECAY + excess))
    return ahead


def _level(daily: Floats) -> float:
    """People a day, from each of the last days' counts, the latest first.

    One batch is no rate, and a flow that stops has ended.
    """
    if np.count_nonzero(daily) < max(2, (len(daily) + 1) // 2) or (daily[0] == 0 and daily[1:3].min() >= 10):
        return 0.0
    usual = float(np.median(daily[:3]))
    if daily[0] > _MANY:
        return min(float(daily[0]), 1.25 * usual)
    aged = daily * _DECAY ** np.arange(len(daily))
    return min(
        float(aged[:3].mean() if usual >= 30 else aged.mean()), 2 * max(usual, float(np.median(daily)), 1.0)
    )
