"""The methods that plan a window: `bvns`, and the baselines `greedy` and `first-come`."""

from typing import Protocol

import numpy as np

from homebound.solvers.budget import UNLIMITED, Budget, Meter
from homebound.solvers.result import Result, metered
from homebound.solvers.window.cohorts import Queues, party_queues, queues_of
from homebound.solvers.window.construct import (
    FIRST_COME,
    GUIDED,
    MOST_GAIN,
    MOST_WEIGHT,
    extend,
    prune,
    replay,
)
from homebound.solvers.window.problem import NEVER, Schedule, Trips, Window
from homebound.solvers.window.rotations import Rotations, most_flying, new_rotations, new_rows, trips_at
from homebound.solvers.window.search import RotationSearch
from homebound.solvers.window.seating import ANYONE, GAINERS, Seating, new_seating, seat_everyone

_DEFAULT = Budget()
# By default a solve evaluates so many moves for each trip; a small one more, up to _SMALL_PLAN_WORK.
_WORK_A_TRIP = 30
_SMALL_PLAN_WORK = 1800
# An evaluation's time grows with the seats that it gives out. No solve gives out more than about so many in all,
# and a tiny one, whose moves cost next to nothing, no fewer than so many.
_MOST_SEATS_EVALUATED = 2_000_000
_FEWEST_SEATS_EVALUATED = 120_000
# A first plan gets so many times more, since every later one starts from it or is held to it.
_FIRST_PLAN = 6
_AFTER_NEWS = 2
# A plan of so few trips is quickly made again from nothing.
_FEW_TRIPS = 30
# Where a handful of trips depend on one another, no chain of gains may lead from one good plan to a better.
_TINY_PLAN = 12
_RESTARTS = 16
_RESTART_WORK = 2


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
    seating = new_seating(problem, cohorts, most_flying(rotations))
    if start is not None:
        replay(rotations, start)
    value = _extended(rotations, seating, MOST_GAIN)
    first = start is None or problem.afresh
    if first or rotations.length.sum() <= _FEW_TRIPS:
        for aim in (MOST_GAIN, MOST_WEIGHT, GUIDED)[start is None : 2 + bool(len(problem.guide))]:
            other = new_rotations(problem)
            if (other_value := _extended(other, seating, aim)) < value:
                value, rotations = other_value, other
    patience, work, trips = UNLIMITED, 0, int(rotations.length.sum())
    if budget.work is None and budget.seconds is None:
        work = round(problem.effort * _default_work(trips, int(seating.totals["seats"][0])))
        from_scratch = start is None or trips <= _FEW_TRIPS
        meter.work_limit = work * (1 if not first else _FIRST_PLAN if from_scratch else _AFTER_NEWS)
        patience = meter.work_limit // 2
    meter.note(value)
    if len(problem.carriers) and seating.everyone["people"].any():
        value = RotationSearch(rotations, seating, seed).improve(meter, value, patience)
        restarts = work and problem.afresh and trips <= _TINY_PLAN and _is_tangled(problem)
        for restart in range(_RESTARTS if restarts else 0):
            other, other_value = _from_no_trips(seating, meter, _RESTART_WORK * work, seed + 1 + restart)
            if other_value < value - 1e-9 * abs(value):
                value, rotations = other_value, other
                meter.note(value)
    whom = GAINERS
    if problem.expected.any() or problem.min_load:
        # Seats that were planned for people who are only expected go to those next in line.
        seat_everyone(rotations, seating, False, GAINERS)
        rows = rotations.sequence[: rotations.totals["flying"][0]]
        rotations.calls["limit"][rows], whom = rotations.calls["load"][rows], ANYONE
    return metered(meter, _booked(rotations, parties, False, whom)[0], value)


def _default_work(trips: int, seats: int) -> int:
    work = max(min(400 + 100 * trips, _SMALL_PLAN_WORK), _WORK_A_TRIP * trips)
    work = max(work, _FEWEST_SEATS_EVALUATED // (seats + 30))
    return min(work, max(300, _MOST_SEATS_EVALUATED // (seats + 1)))


def _is_tangled(window: Window) -> bool:
    """Whether hubs, deadlines or stands make one trip wait on another."""
    airports = window.airports
    return bool(
        len(window.beds) or (airports["deadline"] < NEVER).any() or (airports["parking"] < NEVER).any()
    )


def _from_no_trips(seating: Seating, meter: Meter, work: int, seed: int) -> tuple[Rotations, float]:
    """A search of its own, whose work is added to `meter`."""
    rotations, own = new_rotations(seating.window), Meter(Budget(work))
    own.note(value := seat_everyone(rotations, seating, False, GAINERS))
    value = RotationSearch(rotations, seating, seed).improve(own, value, work // 2)
    meter.work += own.work
    return rotations, value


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
    _extended(rotations, new_seating(window, parties, most_flying(rotations)), aim)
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
    while prune(rotations, np.zeros(len(window.airports), np.int64)):
        value = seat_everyone(rotations, seating, in_turn, whom)
    rows = np.append(np.arange(len(window.fixed.trips)), new_rows(rotations))
    seats = seating.seats[: seating.totals["seats"][0]].copy()
    numbers = np.zeros(len(rotations.trips), np.int64)
    numbers[rows] = np.arange(len(rows))
    seats["trip"] = numbers[seats["trip"]]
    return Schedule(trips_at(rotations, rows), seats), value
