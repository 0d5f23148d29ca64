"""The search's objective: the loading rule applied to counts of people, and to cells in place of trips."""

import math
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.jit import inner
from homebound.solvers.window.capacity import (
    Capacity,
    copied,
    free_rooms,
    housed,
    may_use,
    rooms_at,
    take_caps,
    take_rooms,
    under_caps,
)
from homebound.solvers.window.daily_loads import DailyLoads, stages
from homebound.solvers.window.problem import NONE, Row, Table, Window, columns
from homebound.solvers.window.queues import Queues

# The means of one class of people in one city.
COHORT = columns("", "weight rooms")


class Cohorts(NamedTuple):
    """A class is the people of one tier whose groups have the same stays and phases. Heaviest first."""

    # [class]: one of its groups.
    group: Ints
    # [class, city, stage]: how many are ready by then; and [class, city].
    people: Ints
    means: Table
    # [class]: how many there are in all.
    sizes: Ints
    # What the promises have left, and scratch for an evaluation.
    rooms: Floats
    quotas: Ints
    space: Capacity
    seated: Ints


def new_cohorts(window: Window, queues: Queues) -> Cohorts:
    """The people who are still in `queues`."""
    parties, left, airports = queues.parties, queues.left, window.airports
    sizes = np.diff(queues.starts, axis=1)
    tier = np.repeat(np.tile(np.arange(sizes.shape[1]), airports), sizes.ravel())
    alike = _first_alike(window)
    code = tier * len(alike) + alike[parties["group"]]
    weights = left * parties["weight"]
    counts = np.bincount(code, left)
    codes = np.flatnonzero(counts)
    codes = codes[np.argsort(-np.bincount(code, weights)[codes] / counts[codes], kind="stable")]
    number = np.zeros(len(counts), np.int64)
    number[codes] = np.arange(len(codes))
    shape, stage_count = (max(1, len(codes)), airports), stages(window)
    cohort, size = number[code] * airports + parties["city"], shape[0] * airports
    # People count from the first day at whose start they are ready.
    stage = np.searchsorted(window.day_starts[:stage_count], parties["ready"])
    people = np.bincount(cohort * (stage_count + 1) + stage, left, size * (stage_count + 1))
    people = people.reshape(*shape, -1).cumsum(axis=2)
    means = np.zeros(shape, COHORT)
    for name, sums in (("weight", weights), ("rooms", left * parties["rooms"])):
        means[name] = np.bincount(cohort, sums, size).reshape(shape) / people[:, :, -1].clip(1)
    space = queues.space
    return Cohorts(
        codes % len(alike),
        np.ascontiguousarray(people[:, :, :-1], np.int64),
        means,
        people[:, :, -1].sum(axis=1).astype(np.int64),
        space.rooms,
        space.quotas,
        copied(space),
        np.zeros(airports, np.int64),
    )


def _first_alike(window: Window) -> Ints:
    seen: dict[bytes, int] = {}
    groups = range(window.phase_groups.shape[1])
    keys = (window.nights[:, group].tobytes() + window.phase_groups[:, group].tobytes() for group in groups)
    return np.array([seen.setdefault(key, group) for group, key in enumerate(keys)], np.int64)


@inner
def _reset(cohorts: Cohorts, board: DailyLoads) -> None:
    source, rooms, cells = cohorts.rooms, cohorts.space.rooms, board.cells
    for site in range(len(rooms)):
        for night in range(rooms.shape[1]):
            rooms[site, night] = source[site, night]
    for quota in range(len(cohorts.quotas)):
        cohorts.space.quotas[quota] = cohorts.quotas[quota]
    for day in range(len(board.length)):
        for index in range(board.length[day]):
            cells[day, index].load = 0


@inner
def _check_in(space: Capacity, cell: Row, day: int, nights: int, people: int, rooms: float) -> None:
    take_caps(space, cell.home, day, people)
    last = len(space.rooms) - 1
    for site in range(last + 1):
        if may_use(space, site, cell.home, cell.site):
            here = rooms if site == last else min(rooms, free_rooms(space, site, day, nights))
            take_rooms(space, site, day, nights, here)
            rooms -= here


@inner
def _board_day(cohorts: Cohorts, cells: Table, count: int, day: int, rank: int) -> tuple[int, float, float]:
    """Load one class on one day's cells. Returns its people, their weight, and weight times minute of landing.

    Neighbouring cells mostly draw on the same rooms, which are then looked up and taken once for them all.
    """
    space, group, boarded, weight, minutes = cohorts.space, cohorts.group[rank], 0, 0.0, 0.0
    ready, means, seated = cohorts.people[rank], cohorts.means[rank], cohorts.seated
    admitted, stays, quotas = space.phase_groups, space.nights, space.quotas
    lead, nights, places, rooms, people, taken = cells[0], NONE, 0, 0.0, 0, 0.0
    for index in range(count):
        cell = cells[index]
        if cell.load == cell.seats:
            continue
        city = cell.city
        wanted = min(cell.seats - cell.load, ready[city, cell.stage] - seated[city])
        if wanted <= 0 or not admitted[cell.phase, group]:
            continue
        if stays[city, group, day] != nights or cell.home != lead.home or cell.site != lead.site:
            if people > 0:
                _check_in(space, lead, day, nights, people, taken)
            lead, nights, people, taken = cell, stays[city, group, day], 0, 0.0
            places = under_caps(space, cell.home, day)
            rooms = rooms_at(space, cell.home, cell.site, day, nights)
        boarding = housed(min(wanted, places - people, quotas[cell.phase]), rooms - taken, means[city].rooms)
        if boarding == 0:
            continue
        cell.load += boarding
        seated[city] += boarding
        quotas[cell.phase] -= boarding
        people, taken = people + boarding, taken + boarding * means[city].rooms
        boarded, weight = boarded + boarding, weight + boarding * means[city].weight
        minutes += boarding * means[city].weight * cell.seat_minutes / cell.seats
    if people > 0:
        _check_in(space, lead, day, nights, people, taken)
    return boarded, weight, minutes


@inner
def evaluate(cohorts: Cohorts, board: DailyLoads) -> tuple[float, float, int, int, int]:
    """The weighted days that the cells save, and the weighted minutes of those days that pass before landing;
    the trips that this takes, the announced trips that it does not take, and the people short of `min_load`.
    """
    _reset(cohorts, board)
    days, saved, late, trips, lost, short = len(board.length), 0.0, 0.0, 0, 0, 0
    for rank in range(len(cohorts.group)):
        for city in range(len(cohorts.seated)):
            cohorts.seated[city] = 0
        left = cohorts.sizes[rank]
        for day in range(days):
            if left > 0 and board.length[day]:
                people, weight, minutes = _board_day(cohorts, board.cells[day], board.length[day], day, rank)
                left, saved, late = left - people, saved + (days - day) * weight, late + minutes
    for day in range(days):
        for index in range(board.length[day]):
            cell = board.cells[day, index]
            needed = cell.trips
            if cell.load < cell.seats:
                needed = math.ceil(cell.load * cell.trips / cell.seats)
            trips, lost = trips + needed, lost + max(0, cell.announced - needed)
            short += max(0, cell.least - cell.load)
    return saved, late, trips, lost, short
