"""A lower bound on weighted waiting, by Lagrangian relaxation.

Everyone takes the way and the minute that suit them best, and pays for what they use. Their waiting and payments, less
the worth of all that there is, are a bound at any prices. So rough prices can loosen it, but never make it false.
"""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.fluid.flows import (
    MINUTES_PER_DAY,
    NO_FLEET,
    Flows,
    Prices,
    Queue,
    Way,
    first_landings,
    seat_minutes,
)

# Days are cut into as many slots as keep queues times ways times slots below this.
_MOST_CELLS = 4_000_000
_MOST_SLOTS_A_DAY = 48


class _Fares(NamedTuple):
    """[slot], over the slots from `start` in which a way can land."""

    start: int
    first_landing: Floats
    fare: Floats


def lower_bound(flows: Flows, prices: Prices | None = None) -> float:
    """The least waiting after people are `ready`. Without prices, that of people who have everything to themselves."""
    if prices is None:
        nothing = [0.0 * quota.amounts for quota in flows.quotas]
        prices = Prices(
            flows.edges(1),
            np.zeros((len(flows.fleets), flows.days)),
            np.zeros(flows.rooms.shape),
            nothing,
            {},
        )
        return _Choices(flows, prices, 1).total()
    choices = sum(
        len(flows.ways_from.get(place, ())) for q in flows.queues for place in (q.place, *flows.hubs)
    )
    per_day = int(np.clip(_MOST_CELLS // max(1, choices * flows.days), 1, _MOST_SLOTS_A_DAY))
    worth = float((prices.rooms * np.where(prices.rooms > 0, flows.rooms, 0)).sum())
    worth += sum(
        float(price @ quota.amounts) for price, quota in zip(prices.quotas, flows.quotas, strict=True)
    )
    for price, fleet in zip(prices.seats, flows.fleets, strict=True):
        worth += float(price @ seat_minutes(fleet, prices.edges))
    return max(lower_bound(flows), _Choices(flows, prices, per_day).total() - float(worth))


class _Choices:
    def __init__(self, flows: Flows, prices: Prices, per_day: int) -> None:
        self._flows, self._prices, self._edges = flows, prices, flows.edges(per_day)
        self._day = np.arange(flows.days * per_day) // per_day
        # [airport, night]: what a room costs up to then.
        self._rent = np.pad((flows.pools.T @ prices.rooms).cumsum(axis=1), ((0, 0), (1, 0)))
        daily = np.zeros((len(flows.ways), flows.days))
        for quota, price in zip(flows.quotas, prices.quotas, strict=True):
            if price.any():
                steps = np.bincount(quota.first, price, flows.days + 1) - np.bincount(
                    quota.until, price, flows.days + 1
                )
                daily[quota.uses > 0] += np.outer(quota.uses[quota.uses > 0], steps.cumsum()[:-1])
        self._fares = [self._fares_of(*each) for each in zip(flows.ways, daily, strict=True)]

    def total(self) -> float:
        return sum(map(self._least, self._flows.queues))

    def _fares_of(self, way: Way, daily: Floats) -> _Fares:
        first = first_landings(way, self._edges)
        slots = np.flatnonzero(np.isfinite(first))
        start, until = (slots[0], slots[-1] + 1) if len(slots) else (0, 0)
        fare = daily[self._day[start:until]]
        if way.fleet != NO_FLEET and self._prices.seats[way.fleet].any():
            fare = fare + way.seats_each * self._seat_fare(way, self._edges[start : until + 1])
        return _Fares(int(start), first[start:until], fare)

    def _seat_fare(self, way: Way, edges: Floats) -> Floats:
        """The least in each slot: that at either end, less as much as a change of price can bend it in between."""
        knots, price = self._prices.edges, self._prices.seats[way.fleet]
        paid = np.append(0, (price * np.diff(knots)).cumsum())
        bends = np.append(0, np.abs(np.diff(price, prepend=0, append=0)).cumsum())
        ends = edges + way.after, edges - way.before
        fare = np.interp(ends[0], knots, paid) - np.interp(ends[1], knots, paid)
        bent = sum(
            bends[np.searchsorted(knots, each[1:])] - bends[np.searchsorted(knots, each[:-1], side="right")]
            for each in ends
        )
        return np.asarray((np.minimum(fare[:-1], fare[1:]) - bent * np.diff(edges) / 4).clip(0))

    def _least(self, queue: Queue) -> float:
        """Costs count waiting from minute 0, so that they are the same for all who land together."""
        flows, per_minute, starts = self._flows, queue.weight / MINUTES_PER_DAY, self._edges[:-1]
        # [slot]: the least cost for those who land at each hub then. A round allows one more change of aircraft.
        onward = {hub: np.full(len(starts), np.inf) for hub in flows.hubs}
        for _ in flows.hubs:
            before = onward
            onward = {
                place: self._cheapest(queue, place, starts + hub.processing_minutes, before)
                for place, hub in flows.hubs.items()
            }
            if all(np.array_equal(onward[hub], before[hub]) for hub in onward):
                break
        cost = np.minimum(self._cheapest(queue, queue.place, queue.ready, onward), per_minute * queue.leaves)
        return float(queue.people @ (cost - per_minute * queue.ready))

    def _cheapest(self, queue: Queue, place: int, ready: Floats, onward: dict[int, Floats]) -> Floats:
        flows, per_minute = self._flows, queue.weight / MINUTES_PER_DAY
        days, least = np.arange(flows.days), np.full(len(ready), np.inf)
        out = (days + queue.nights).clip(max=self._rent.shape[1] - 1)
        for index in flows.open_to(queue, place):
            way, (start, first, fare) = flows.ways[index], self._fares[index]
            slots, home = slice(start, start + len(first)), queue.homes[way.end]
            if home:
                fare = (
                    fare
                    + queue.rooms * (self._rent[way.end, out] - self._rent[way.end, days])[self._day[slots]]
                )
            else:
                fare = fare + onward[way.end][slots]
            slope, shut = per_minute * home, np.isinf(first)
            fare, first = (
                np.append(np.where(shut, np.inf, fare), np.inf),
                np.append(np.where(shut, 0, first), 0),
            )
            later = np.append(np.minimum.accumulate((fare + slope * first)[::-1])[::-1][1:], np.inf)
            soonest = ready + way.minutes
            slot: Ints = (np.searchsorted(self._edges, soonest, side="right") - 1 - start).clip(
                0, len(first) - 1
            )
            at_once = fare[slot] + slope * np.maximum(first[slot], soonest)
            least = np.minimum(least, np.minimum(at_once, later[slot]))
        return least
