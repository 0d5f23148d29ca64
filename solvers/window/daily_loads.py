"""Trips that are alike and land on one day, added up. The search loads these, so that the cost of an
evaluation depends on the number of cities and days, and not on the size of the fleet.
"""

import math
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.jit import inner
from homebound.solvers.window.problem import LOAD_TOLERANCE, NEVER, Row, Table, Window, columns
from homebound.solvers.window.timing import day_of

# `stage` is the day of pickup, where some people are not ready yet. `least` is the load that `min_load` asks
# for. `seat_minutes` sums each seat's time of landing, from the start of the day. `trips` leaves out the fixed
# ones. `load` is that of the last evaluation.
CELL = columns("key city home phase site stage seats seat_minutes least trips announced load")


class DailyLoads(NamedTuple):
    # [day, :length[day]], sorted by key.
    cells: Table
    length: Ints
    # Among people of one priority on one day, scarce rooms go to cities in this order.
    rank: Ints
    day_starts: Ints
    stages: int
    phases: int
    sites: int
    min_load: float


def stages(window: Window) -> int:
    return window.days if (window.parties["ready"] > window.day_starts[0]).any() else 1


def city_ranks(window: Window) -> Ints:
    """Short stays first, since they use fewer room-nights; then the cities that are nearest."""
    minutes = window.flight_minutes.min(axis=0, initial=NEVER, where=window.flight_minutes >= 0)
    return np.argsort(np.lexsort((minutes, window.nights.sum(axis=(1, 2)))))


def new_cells(window: Window, most_trips: int) -> DailyLoads:
    stage_count = stages(window)
    homes = len(np.unique(window.carriers["home"]))
    keys = window.airports * homes * len(window.phases) * stage_count
    return DailyLoads(
        np.zeros((window.days, min(keys, most_trips) + len(window.fixed)), CELL),
        np.zeros(window.days, np.int64),
        city_ranks(window),
        window.day_starts,
        stage_count,
        len(window.phases),
        len(window.free_rooms),
        float(window.min_load),
    )


@inner
def _stage(board: DailyLoads, trip: Row) -> int:
    return day_of(board.day_starts, trip.pickup) if board.stages > 1 else 0


@inner
def cell_key(board: DailyLoads, trip: Row) -> int:
    key = board.rank[trip.city] * len(board.rank) + trip.home
    key = (key * board.phases + trip.phase) * (board.sites + 1) + trip.site + 1
    return int(key * board.stages + _stage(board, trip))


@inner
def locate(board: DailyLoads, day: int, key: int) -> int:
    """Where the cell with this key is, or belongs."""
    low, high = 0, board.length[day]
    while low < high:
        middle = (low + high) // 2
        if board.cells[day, middle].key < key:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def add_seats(board: DailyLoads, trip: Row, seats: int, trips: int, announced: bool) -> None:
    """Count a trip in (`trips` is 1) or out (-1, with negative `seats`), or a fixed trip's seats in (0)."""
    day, key = trip.day, cell_key(board, trip)
    row, at = board.cells[day], locate(board, day, key)
    cell = row[at]
    if at == board.length[day] or cell.key != key:
        for index in range(board.length[day], at, -1):
            row[index] = row[index - 1]
        board.length[day] += 1
        cell.key, cell.city, cell.home, cell.phase = key, trip.city, trip.home, trip.phase
        cell.site, cell.stage = trip.site, _stage(board, trip)
        cell.seats = cell.seat_minutes = cell.least = cell.trips = cell.announced = cell.load = 0
    cell.seats += seats
    cell.seat_minutes += seats * (trip.land - board.day_starts[day])
    cell.trips += trips
    cell.announced += trips * announced
    cell.least += trips * math.ceil(board.min_load * trip.seats - LOAD_TOLERANCE)
    if cell.seats == 0:
        board.length[day] -= 1
        for index in range(at, board.length[day]):
            row[index] = row[index + 1]
