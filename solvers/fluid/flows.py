"""A whole repatriation with hindsight: people flow along ways from places to homes, and use up what is scarce.

Times are minutes from the start of the run, and waiting is in weighted days.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Bools, Floats, Ints

MINUTES_PER_DAY = 1440
NO_FLEET = -1


class Way(NamedTuple):
    """A journey from a place to a home or a hub, on one fleet or with another airline."""

    place: int
    end: int
    # [group]: who may take it.
    groups: Bools
    # [span, 2]: when it can land, as [from, until) in order.
    spans: Floats
    # From boarding to landing.
    minutes: float
    fleet: int = NO_FLEET
    # A seat of the fleet is taken from so long before the landing until so long after it.
    before: float = 0.0
    after: float = 0.0
    # More than one where flights cannot be full.
    seats_each: float = 1.0


class Queue(NamedTuple):
    """People who are alike in all but their times."""

    place: int
    group: int
    weight: float
    # [airport]: where they are home; and [landing day]: the nights for which each holds `rooms`.
    homes: Bools
    nights: Ints
    rooms: float
    # [cohort]: from when they can board, and when they stop waiting whatever happens.
    people: Floats
    ready: Floats
    leaves: Floats


class Quota(NamedTuple):
    """Over each span of landing days [first, until), people use at most its amount."""

    # [way]: what one person uses.
    uses: Floats
    first: Ints
    until: Ints
    amounts: Floats


class Hub(NamedTuple):
    processing_minutes: float
    # [day]
    beds: Floats


@dataclass(frozen=True)
class Flows:
    # When each day starts, and when the run ends.
    day_starts: Ints
    queues: Sequence[Queue]
    ways: Sequence[Way]
    hubs: dict[int, Hub]
    # For each fleet, [aircraft, 3]: seats, and the span in which they can be used.
    fleets: Sequence[Floats]
    # [pool, airport]: whose landings draw on it; and [pool, night], which may be infinite.
    pools: Bools
    rooms: Floats
    quotas: Sequence[Quota]
    # The places where whoever is left at the end is left for good, which is worse than any waiting.
    cut_off: frozenset[int] = frozenset()

    @property
    def days(self) -> int:
        return len(self.day_starts) - 1

    @cached_property
    def ways_from(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for index, way in enumerate(self.ways):
            found.setdefault(way.place, []).append(index)
        return found

    def open_to(self, queue: Queue, place: int) -> list[int]:
        """The ways that the queue's people can take from there."""
        ways = ((index, self.ways[index]) for index in self.ways_from.get(place, ()))
        return [
            index
            for index, way in ways
            if (queue.homes[way.end] or (way.end in self.hubs and way.end != queue.place))
            and (way.groups[queue.group] or place != queue.place)
        ]

    def edges(self, per_day: int) -> Floats:
        """Each day cut into so many slots."""
        steps = np.arange(self.days * per_day + 1) / per_day
        return np.asarray(np.interp(steps, np.arange(self.days + 1), self.day_starts))


class Prices(NamedTuple):
    """What one more unit would save. None is negative."""

    # [fleet, slot]: of a seat for a minute, in the slots between `edges`.
    edges: Floats
    seats: Floats
    # [pool, night]; for each quota, [span]; and for each hub, [day].
    rooms: Floats
    quotas: list[Floats]
    beds: dict[int, Floats]


def first_landings(way: Way, edges: Floats) -> Floats:
    """[slot]: the first minute at which the way can land in it, or infinity."""
    following = np.searchsorted(way.spans[:, 1], edges[:-1], side="right")
    first = np.maximum(np.append(way.spans[:, 0], np.inf)[following], edges[:-1])
    return np.asarray(np.where(first < edges[1:], first, np.inf))


def seat_minutes(fleet: Floats, edges: Floats) -> Floats:
    """[slot]"""
    seats, start, until = fleet.T[:, :, None]
    return np.asarray((seats * np.diff(np.clip(edges, start, until), axis=1)).sum(axis=0))
