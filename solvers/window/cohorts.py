"""The queue as the solver boards it: in ranks, and for the search pooled into cohorts of people who are alike."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.window.problem import NEVER, NONE, PARTY, Table, Window, columns

# `row` is its party, and `growth` its row of `Queues.expected`. At a hub it has `hub_rank`. The rest is the seating's.
COHORT = columns(
    "market origin group people ready whole under_way due place homes rank hub_rank row growth after taken next",
    "weight rooms late beyond value",
)
# Ageing gives each day's registrations a weight of their own. They compete for rooms in so many tiers.
_TIERS = 6
# The search tells apart about so many single parties, in the markets that have fewest.
_SINGLE_PARTIES = 240
# A deadline for landing that is this near puts people ahead in the queue.
_PRESSING_DAYS = 4


class Queues(NamedTuple):
    # By rank, then by place, then in the order of boarding.
    cohorts: Table
    ranks: int
    # [growth, day]
    expected: Ints


def party_queues(window: Window, *, by_time: bool = False) -> Queues:
    """Each party on its own: heaviest first and then by registration; or, `by_time`, by registration alone."""
    cohorts, ranks = _ranked(window, by_time)
    return Queues(_in_order(cohorts[: len(window.parties)]), ranks, np.zeros((0, 1), np.int64))


def queues_of(window: Window) -> tuple[Queues, Queues]:
    """Each party on its own, and the cohorts that the search boards, among which are the people to be expected."""
    cohorts, ranks = _ranked(window, False)
    pooled, expected = _pooled(window, cohorts)
    return (
        Queues(_in_order(cohorts[: len(window.parties)]), ranks, np.zeros((0, 1), np.int64)),
        Queues(_in_order(pooled), ranks, expected),
    )


def unit_weight(window: Window) -> float:
    """The scale against which a tie-break is small."""
    weights = window.parties["weight"]
    return float(weights.min(initial=1.0, where=weights > 0))


def _ranked(window: Window, by_time: bool) -> tuple[Table, int]:
    """The parties, and then a cohort for each market and group that expects more. Those who are doomed come first."""
    markets, groups = np.nonzero(window.expected[:, :, -1])
    newcomers = window.newcomers[groups]
    newcomers["market"], newcomers["people"] = markets, window.expected[markets, groups, -1]
    newcomers["origin"], newcomers["beyond"] = (
        window.markets["place"][markets],
        window.newcomers_beyond[markets, groups],
    )
    newcomers["doomed"] = window.markets["lost"][markets] > 0
    parties = np.concatenate([window.parties, newcomers])
    cohorts = np.zeros(len(parties), COHORT)
    for name in set(PARTY.names or ()) - {"doomed"}:
        cohorts[name] = parties[name]
    for name in ("place", "homes"):
        cohorts[name] = window.markets[name][parties["market"]]
    cohorts["row"], cohorts["growth"], cohorts["after"] = np.arange(len(parties)), NONE, NONE
    # People of weight 0 count for a trifle, so that they are fetched when that costs nothing.
    cohorts["weight"] = np.maximum(parties["weight"], 1e-3 * unit_weight(window))
    if by_time:
        return cohorts, 1
    pressing = parties["due"] < window.day_starts[min(_PRESSING_DAYS, len(window.day_starts) - 1)]
    urgency = cohorts["weight"] * window.airports["danger"][cohorts["place"]] + pressing * parties["late"]
    tier, tiers = _tiers(urgency, parties["people"], max(_TIERS, len(window.newcomers)))
    cohorts["value"] = -urgency
    doomed = parties["doomed"] > 0
    cohorts["hub_rank"] = tier + tiers * doomed.any()
    cohorts["rank"] = np.where(doomed, tier, cohorts["hub_rank"])
    return cohorts, int(tiers * (1 + doomed.any()))


def _in_order(cohorts: Table) -> Table:
    """`value` holds the order within a rank until the seating works it out."""
    return cohorts[np.lexsort((cohorts["value"], cohorts["row"], cohorts["place"], cohorts["rank"]))]


def _tiers(weights: Floats, people: Ints, most: int) -> tuple[Ints, int]:
    """The tier of each weight, heaviest first, and how many tiers there are.

    Each cut is made where it removes most variance, so groups are parted before any group is parted by age.
    """
    distinct, which = np.unique(-weights, return_inverse=True)
    if len(distinct) <= most:
        return which, max(1, len(distinct))
    heads = np.bincount(which, people)
    counts, sums = (np.append(0, each.cumsum()) for each in (heads, heads * distinct))
    cuts, others = np.array([0, len(distinct)]), np.arange(1, len(distinct))
    while len(cuts) <= most:
        following = np.searchsorted(cuts, others)
        first, last = cuts[following - 1], cuts[following]
        above, below = counts[others] - counts[first], counts[last] - counts[others]
        apart = (sums[others] - sums[first]) / above - (sums[last] - sums[others]) / below
        best = np.argmax(apart**2 * above * below / (above + below))
        cuts, others = np.insert(cuts, following[best], others[best]), np.delete(others, best)
    return np.searchsorted(cuts, which, side="right") - 1, most


def _pooled(window: Window, parties: Table) -> tuple[Table, Ints]:
    """The cohorts, and how many more of each are ready by each day's start. `parties` end with the newcomers.

    A pool is a fluid, so a family stays single where its size may decide what flies.
    """
    starts, known = window.day_starts, parties["row"] < len(window.parties)
    families = np.bincount(parties["market"], parties["whole"], len(window.markets))
    few = families <= max(8, _SINGLE_PARTIES // max(1, int(np.count_nonzero(families))))
    smallest = window.carriers["seats"].min(initial=NEVER, where=window.carriers["seats"] > 0)
    large = (parties["whole"] > 0) & (2 * parties["people"] > smallest)
    single = (parties["whole"] > 0) & (few[parties["market"]] | (large & (large.sum() <= _SINGLE_PARTIES)))
    single |= known & (len(window.parties) <= _SINGLE_PARTIES // 8)
    pooled, known = parties[~single], known[~single]
    # In a city, people count from the first day at whose start they are ready. At a hub, minutes matter.
    day = np.where(pooled["under_way"], 0, np.searchsorted(starts, pooled["ready"]))
    pooled["ready"] = np.where(pooled["under_way"], pooled["ready"].clip(starts[0]), starts[0])
    key = np.zeros(len(pooled), np.int64)
    for part in (
        pooled["market"],
        pooled["rank"],
        np.searchsorted(starts, pooled["due"]),
        pooled["group"],
        pooled["under_way"] * (pooled["origin"] + 1),
        pooled["ready"] - starts[0],
    ):
        key = key * (part.max(initial=0) + 1) + part
    _, first, which = np.unique(key, return_index=True, return_inverse=True)
    cohorts, people = pooled[first], np.bincount(which, pooled["people"])
    for name in ("weight", "rooms", "late", "beyond"):
        cohorts[name] = np.bincount(which, pooled["people"] * pooled[name]) / people
    joining = np.bincount(
        which * (len(starts) + 1) + day, pooled["people"] * known, len(first) * (len(starts) + 1)
    )
    ready = joining.reshape(len(first), len(starts) + 1).cumsum(axis=1)[:, : len(starts) - 1].astype(np.int64)
    ready[which[~known]] += window.expected[pooled["market"][~known], pooled["group"][~known]]
    growing = ready[:, -1] > ready[:, 0]
    cohorts["people"], cohorts["whole"] = ready[:, 0], 0
    cohorts["growth"] = np.where(growing, growing.cumsum() - 1, NONE)
    return np.concatenate([cohorts, parties[single]]).view(COHORT), (ready - ready[:, :1])[growing]
