"""The methods that plan a window: `bvns`, and the baselines `greedy` and `first-come`."""

from typing import Protocol

import numpy as np

from homebound.solvers.budget import Budget, Meter
from homebound.solvers.result import Result, metered
from homebound.solvers.window.cohorts import Queues, party_queues, queues_of
from homebound.solvers.window.construct import FIRST_COME, MOST_GAIN, MOST_WEIGHT, extend, prune, replay
from homebound.solvers.window.problem import Schedule, Trips, Window
from homebound.solvers.window.rotations import Rotations, new_rotations, new_rows, trips_at
from homebound.solvers.window.search import RotationSearch
from homebound.solvers.window.seating import ANYONE, GAINERS, Seating, new_seating, seat_everyone

_DEFAULT = Budget()
# An evaluation's time grows with the trips, so the default work is about this many trips' worth.
_TRIPS_EVALUATED = 150_000
_FEWEST_MOVES = 400
_MOVES_A_TRIP = 100
_FIRST_PLAN = 6
# A plan of so few trips is quickly made again from nothing.
_FEW_TRIPS = 30


class Method(Protocol):
    def __call__(
        self, problem: Window, *, budget: Budget = ..., seed: int = ..., start: Trips | None = None
    ) -> Result[Schedule]: ...


def bvns(
    problem: Window, *, budget: Budget = _DEFAULT, seed: int = 0, start: Trips | None = None
) -> Result[Schedule]:
    """Algorithm 2 of Al-Shihabi and Mladenović (2022), on timed trips in place of one phase's assignments.

    `start` is the trips in force, in the order of their departure. Unlike the paper's, a descent draws its moves at
    random, and keeps near what the shake disturbed; and the search starts from the best of several constructions.
    """
    meter, rotations = Meter(budget), new_rotations(problem)
    parties, cohorts = queues_of(problem)
    seating = new_seating(problem, cohorts, len(rotations.trips))
    if start is not None:
        replay(rotations, start)
    value = _extended(rotations, seating, MOST_GAIN)
    if start is None or problem.afresh or rotations.length.sum() <= _FEW_TRIPS:
        for aim in (MOST_WEIGHT,) if start is None else (MOST_GAIN, MOST_WEIGHT):
            other = new_rotations(problem)
            value, rotations = min(
                (value, rotations), (_extended(other, seating, aim), other), key=lambda each: each[0]
            )
    if budget.work is None and budget.seconds is None:
        meter.work_limit = default_work(
            int(rotations.totals["flying"][0]), first=start is None or problem.afresh
        )
    meter.note(value)
    if len(problem.carriers) and seating.everyone["people"].any():
        value = RotationSearch(rotations, seating, seed).improve(meter, value)
    whom = GAINERS
    if problem.expected.any() or problem.min_load:
        # Seats that were planned for people who are only expected go to those next in line.
        seat_everyone(rotations, seating, False, GAINERS)
        rows = rotations.sequence[: rotations.totals["flying"][0]]
        rotations.calls["limit"][rows], whom = rotations.calls["load"][rows], ANYONE
    return metered(meter, _booked(rotations, parties, False, whom)[0], value)


def default_work(trips: int, *, first: bool) -> int:
    """Evaluations. A first plan gets more, since every later one starts from it or is held to it."""
    return min(
        _FEWEST_MOVES + _MOVES_A_TRIP * trips, max(_FEWEST_MOVES, _TRIPS_EVALUATED // (trips + 20))
    ) * (_FIRST_PLAN if first else 1)


def greedy(
    problem: Window, *, budget: Budget = _DEFAULT, seed: int = 0, start: Trips | None = None
) -> Result[Schedule]:
    """Send each free aircraft, day by day, where the most weight can board."""
    return _baseline(problem, budget, MOST_WEIGHT)


def first_come(
    problem: Window, *, budget: Budget = _DEFAULT, seed: int = 0, start: Trips | None = None
) -> Result[Schedule]:
    """Send each free aircraft to whoever has waited longest, and board by time alone."""
    return _baseline(problem, budget, FIRST_COME)


METHODS: dict[str, Method] = {"bvns": bvns, "greedy": greedy, "first-come": first_come}


def _baseline(window: Window, budget: Budget, aim: int) -> Result[Schedule]:
    meter, rotations = Meter(budget), new_rotations(window)
    parties = party_queues(window, by_time=aim == FIRST_COME)
    _extended(rotations, new_seating(window, parties, len(rotations.trips)), aim)
    return metered(meter, *_booked(rotations, parties, True, GAINERS))


def _extended(rotations: Rotations, seating: Seating, aim: int) -> float:
    heap, clocks = np.zeros((2, len(rotations.length)), np.int64)
    extend(rotations, seating, aim, heap, clocks)
    return seat_everyone(rotations, seating, False, GAINERS)


def _booked(rotations: Rotations, parties: Queues, in_turn: bool, whom: int) -> tuple[Schedule, float]:
    """Seat each party and family, without the trips that are then too empty."""
    window = rotations.window
    seating = new_seating(window, parties, int(rotations.totals["flying"][0]))
    value = seat_everyone(rotations, seating, in_turn, whom)
    while prune(rotations, np.empty(len(window.airports), np.int64)):
        value = seat_everyone(rotations, seating, in_turn, whom)
    rows = np.append(np.arange(len(window.fixed.trips)), new_rows(rotations))
    seats, numbers = (
        seating.seats[: seating.totals["seats"][0]].copy(),
        np.zeros(len(rotations.trips), np.int64),
    )
    numbers[rows] = np.arange(len(rows))
    seats["trip"] = numbers[seats["trip"]]
    return Schedule(trips_at(rotations, rows), seats), value
