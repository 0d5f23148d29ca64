"""One phase of a repatriation, as Al-Shihabi and Mladenović (2022) define it.

Each aircraft flies to at most one city, and leaves full unless it empties the city. Everyone carried needs a
place in quarantine. The objective, to be maximised, is the sum of the weights of those carried.

A plan is an array with each aircraft's city, or IDLE. Departure from the paper: people board by weight, not
in the order in which their groups are listed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.budget import Meter
from homebound.solvers.jit import inlined
from homebound.solvers.result import Result, metered

IDLE = -1
# Objectives that differ by less than this share are equal, for the purposes of a proof.
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Problem:
    """`people[city, group]`, each group's weight, each aircraft's seats, and the places in quarantine."""

    people: Ints
    weights: Floats
    seats: Ints
    places: int

    @classmethod
    def of(cls, people: ArrayLike, weights: ArrayLike, seats: ArrayLike, places: int | None) -> "Problem":
        """Build a problem from plain lists. `places` of None is no limit."""
        worth = np.array(weights, dtype=np.float64)
        counts = np.array(people, dtype=np.int64)
        counts = counts.reshape(len(counts), len(worth))
        fleet = np.array(seats, dtype=np.int64)
        everyone = int(counts.sum())
        places = everyone if places is None else min(int(places), everyone)
        if (counts < 0).any() or (fleet < 0).any() or places < 0:
            raise ValueError("people, seats and places cannot be negative")
        if not np.isfinite(worth).all() or (worth < 0).any():
            raise ValueError("weights must be finite, and zero or more")
        return cls(counts, worth, fleet, places)

    @cached_property
    def population(self) -> Ints:
        return np.asarray(self.people.sum(axis=1))

    @cached_property
    def sizes(self) -> Ints:
        """The distinct seat counts, rising. Aircraft of one size are interchangeable."""
        return np.unique(self.seats[self.seats > 0])

    @cached_property
    def fleet(self) -> Ints:
        """How many aircraft there are of each size."""
        return np.unique(self.seats[self.seats > 0], return_counts=True)[1].astype(np.int64)

    @cached_property
    def boarding_order(self) -> Ints:
        return np.argsort(-self.weights, kind="stable")

    @cached_property
    def ahead(self) -> Ints:
        """`[city, group]`: how many people board before the group does."""
        queue = self.people[:, self.boarding_order]
        ahead = np.empty_like(self.people)
        ahead[:, self.boarding_order] = queue.cumsum(axis=1) - queue
        return ahead

    @cached_property
    def intercepts(self) -> Floats:
        """A load's worth is concave: the least, over groups, of `intercepts[city, group] + weight * load`."""
        heavier_by = np.maximum(self.weights[:, None] - self.weights[None, :], 0.0)
        return np.ascontiguousarray(self.people @ heavier_by)

    @cached_property
    def ceiling(self) -> float:
        """An upper bound: the heaviest people anywhere, as many as there are seats and places."""
        queue = self.people.sum(axis=0)[self.boarding_order]
        carried = np.clip(min(self.places, int(self.seats.sum())) - (queue.cumsum() - queue), 0, queue)
        return float(carried @ self.weights[self.boarding_order])

    def boarded(self, loads: Ints) -> Ints:
        """`[city, group]`: who is carried when each city sends its load."""
        return np.asarray(np.clip(loads[:, None] - self.ahead, 0, self.people))

    def worth(self, loads: Ints) -> Floats:
        """What each city's load adds to the objective."""
        return np.asarray(self.boarded(loads) @ self.weights)

    def loads(self, plan: Ints) -> Ints:
        return np.asarray(np.minimum(self.counts(plan) @ self.sizes, self.population))

    def objective(self, plan: Ints) -> float:
        return float(self.boarded(self.loads(plan)).sum(axis=0) @ self.weights)

    def counts(self, plan: Ints) -> Ints:
        """A plan as `[city, size]` counts of aircraft."""
        counts = np.zeros((len(self.people), len(self.sizes)), dtype=np.int64)
        flies = (plan != IDLE) & (self.seats > 0)
        np.add.at(counts, (plan[flies], np.searchsorted(self.sizes, self.seats[flies])), 1)
        return counts

    def plan(self, counts: Ints) -> Ints:
        """The plan with these `[city, size]` counts, using the first aircraft of each size."""
        plan = self.idle_plan()
        for size, seats in enumerate(self.sizes):
            cities = np.repeat(np.arange(len(counts)), counts[:, size])
            plan[np.flatnonzero(self.seats == seats)[: len(cities)]] = cities
        return plan

    def idle_plan(self) -> Ints:
        return np.full(len(self.seats), IDLE, dtype=np.int64)

    def fitted(self, start: Ints) -> Ints:
        """A warm start, less the aircraft that no longer have a city or whose people no longer fit."""
        if len(start) != len(self.seats):
            raise ValueError(f"the start has {len(start)} aircraft, and the problem {len(self.seats)}")
        plan = np.where((start >= 0) & (start < len(self.people)), start, IDLE).astype(np.int64)
        for aircraft in np.flatnonzero(plan != IDLE)[::-1]:
            if self.loads(plan).sum() <= self.places:
                break
            plan[aircraft] = IDLE
        return plan

    def without_idle_flights(self, plan: Ints) -> Ints:
        """The same objective without the flights that add nothing to it, the largest dropped first."""
        counts = self.counts(plan)
        wanted = self.people[:, self.weights > 0].sum(axis=1)
        spare = np.maximum(counts @ self.sizes - wanted, 0)
        for size in reversed(range(len(self.sizes))):
            dropped = np.minimum(counts[:, size], spare // self.sizes[size])
            counts[:, size] -= dropped
            spare -= dropped * self.sizes[size]
        return self.plan(counts)


def reaches(objective: float, bound: float) -> bool:
    return objective >= bound - TOLERANCE * abs(bound)


def finished(problem: Problem, plan: Ints, meter: Meter, bound: float | None = None) -> Result[Ints]:
    """The result of a solve that ended with `plan`, and proved `bound` if it is given."""
    plan = problem.without_idle_flights(plan)
    objective = problem.objective(plan)
    bound = problem.ceiling if bound is None else min(bound, problem.ceiling)
    optimal = reaches(objective, bound)
    return metered(meter, plan, objective, bound=objective if optimal else bound, optimal=optimal)


class LoadWorths(NamedTuple):
    """What any load of each city is worth, in the form that kernels read."""

    population: Ints
    intercepts: Floats
    weights: Floats
    places: int


def load_worths(problem: Problem) -> LoadWorths:
    return LoadWorths(problem.population, problem.intercepts, problem.weights, problem.places)


@inlined
def worth(intercepts: Floats, weights: Floats, city: int, load: int) -> float:
    least: float = intercepts[city, 0] + weights[0] * load
    for group in range(1, len(weights)):
        least = min(least, intercepts[city, group] + weights[group] * load)
    return least
