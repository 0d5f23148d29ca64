"""Shake and descent over a rota, for the BVNS loop."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.budget import Meter
from homebound.solvers.jit import inner, lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.rng import Rng, below, new_rng
from homebound.solvers.vns import K_MAX, vns
from homebound.solvers.window.cohorts import Cohorts, evaluate, new_cohorts
from homebound.solvers.window.daily_loads import DailyLoads, add_seats
from homebound.solvers.window.moves import make_move
from homebound.solvers.window.problem import MINUTES_PER_DAY, Table, Window
from homebound.solvers.window.queues import Queues, search_weights, unit_weight
from homebound.solvers.window.rotations import Rotations, undo
from homebound.solvers.window.seating import promised, seat

# Moves drawn before giving up on one that can be flown.
_DRAWS = 8
# The first descent reports back after so many evaluations.
_STRETCH = 500
# The largest tie-break, as a share of the lightest weight.
_TIE = 1e-4


class Costs(NamedTuple):
    # Of leaving everybody behind.
    base: float
    trip: float
    change: float
    # For each person short of `min_load`; more than any plan can save.
    shortfall: float
    # Tie-breaks: for a step in a carrier's price, and for a weighted minute on the day of landing.
    price_rank: float
    minute: float


class SearchState(NamedTuple):
    rng: Rng
    costs: Costs
    # Where somebody waits.
    cities: Ints
    # The carrier and day of each place that the shake disturbed.
    spots: Ints


@inner
def _value(rota: Rotations, cohorts: Cohorts, costs: Costs) -> float:
    saved, minutes, trips, lost, short = evaluate(cohorts, rota.board)
    # An empty trip will be dropped, so keeping it avoids no change.
    changes = costs.change * (rota.totals[0].changed + lost)
    ties = costs.price_rank * rota.totals[0].price_rank + costs.minute * minutes
    return float(costs.base - saved + costs.trip * trips + changes + costs.shortfall * short + ties)


@inner
def _draw_place(rota: Rotations, walk: SearchState, spots: int, near: int) -> tuple[int, int]:
    """One of the first `spots`, or any carrier: mostly within two days of `near`, unless that is negative."""
    rng, days = walk.rng, len(rota.board.length)
    if spots > 0 and below(rng, 4) > 0:
        spot = below(rng, spots)
        return walk.spots[spot, 0], walk.spots[spot, 1]
    carrier = below(rng, len(rota.length))
    if near >= 0 and below(rng, 4) > 0:
        return carrier, max(0, min(days - 1, near + below(rng, 3) - below(rng, 3)))
    # Nearer days are drawn more often: later re-plans will have more chances at the far ones.
    return carrier, min(below(rng, days), below(rng, 2 * days))


@inner
def _step(rota: Rotations, walk: SearchState, spots: int, near: int, spot: int) -> bool:
    """Make a random move that can be flown, and note its two places from `spot` on."""
    mark = rota.totals[0].edits
    for _ in range(_DRAWS):
        carrier, day = _draw_place(rota, walk, spots, near)
        other, other_day = _draw_place(rota, walk, spots if below(walk.rng, 2) else 0, day)
        city = walk.cities[below(walk.rng, len(walk.cities))]
        if make_move(rota, walk.rng, carrier, day, city, other, other_day):
            walk.spots[spot, 0], walk.spots[spot, 1] = carrier, day
            walk.spots[spot + 1, 0], walk.spots[spot + 1, 1] = other, other_day
            return True
        undo(rota, mark)
    return False


@inner
def _journal_full(rota: Rotations) -> bool:
    """Whether the next move, which may retime two carriers' trips, might not fit."""
    return bool(rota.totals[0].edits + 4 * rota.trips.shape[1] + 8 > len(rota.journal))


@lean
def _iterate(
    rota: Rotations, cohorts: Cohorts, walk: SearchState, revert: bool, k: int, patience: int, work_left: int
) -> tuple[float, int, int]:
    """Settle the last trial, shake by k moves, then take random improving moves near the shake.

    Ends after `patience` failures in a row. Returns the value, the evaluations, and those last failures.
    """
    rota, cohorts, walk = by_reference(rota), by_reference(cohorts), by_reference(walk)
    if revert:
        undo(rota, 0)
    rota.totals[0].edits = 0
    spots, near = 0, below(walk.rng, len(rota.board.length)) if k > 0 else -1
    for _ in range(k):
        if not _journal_full(rota) and _step(rota, walk, 0, near, spots):
            spots += 2
    value, work, failures = _value(rota, cohorts, walk.costs), 1, 0
    while work < work_left and failures < patience and not _journal_full(rota):
        mark = rota.totals[0].edits
        work, failures = work + 1, failures + 1
        if _step(rota, walk, spots, near, 2 * K_MAX):
            trial = _value(rota, cohorts, walk.costs)
            if trial < value - 1e-13 * abs(value):
                failures = 0
            # Equal moves are taken, since a trip that is empty now may be what a later move needs.
            if trial <= value:
                value = trial
            else:
                undo(rota, mark)
    return value, work, failures


@lean
def _offer_seats(board: DailyLoads, trips: Table, seats: Ints) -> None:
    board = by_reference(board)
    for index in range(len(trips)):
        if seats[index] > 0:
            add_seats(board, trips[index], seats[index], 0, False)


def _costs(window: Window, base: float) -> Costs:
    """Ties go to fewer trips, then to fewer changes, lower prices and earlier hours.

    For any one trip, each of these weighs more than those after it together.
    """
    tie, carriers = _TIE * unit_weight(window), window.carriers
    trip, change = window.trip_cost + tie, window.change_cost + tie / 2
    price_rank = tie / 4 / carriers["price_rank"].max(initial=1)
    heaviest_load = carriers["seats"].max(initial=1) * search_weights(window).max(initial=1)
    return Costs(
        base,
        trip,
        change,
        base + trip + change * (len(window.announced) + 1),
        float(price_rank),
        float(price_rank / 2 / (heaviest_load * MINUTES_PER_DAY)),
    )


class RotationSearch:
    """The rota is the trial, and the incumbent is what its journal leads back to."""

    def __init__(self, window: Window, queues: Queues, rota: Rotations, seed: int) -> None:
        fixed = window.fixed
        kept = seat(queues, fixed, np.argsort(fixed["land"], kind="stable"), promised(fixed))
        _offer_seats(rota.board, fixed, fixed["seats"] - kept.loads)
        parties, left = queues.parties, kept.queues.left
        base = float(window.days * (parties["weight"] * left).sum())
        cities = np.flatnonzero(np.bincount(parties["city"], left) > 0)
        self._walk = SearchState(
            new_rng(seed), _costs(window, base), cities, np.zeros((2 * K_MAX + 2, 2), np.int64)
        )
        self._rota, self._cohorts, self._revert = rota, new_cohorts(window, kept.queues), False

    def _run(self, k: int, patience: int, work_left: int) -> tuple[float, int, int]:
        revert, self._revert = self._revert, False
        return _iterate(self._rota, self._cohorts, self._walk, revert, k, patience, work_left)

    def shake_and_descend(self, k: int, work_left: int) -> tuple[float, int]:
        return self._run(k, 40 + 10 * k, min(work_left, 4 * _STRETCH))[:2]

    def keep(self) -> None:
        self._revert = False

    def revert(self) -> None:
        self._revert = True

    def improve(self, meter: Meter, start_objective: float) -> None:
        """Descend over the whole rota, then run BVNS. Leaves the rota at the best that was found."""
        if meter.spent or not len(self._walk.cities) or not len(self._rota.length):
            return
        value = self._run(0, 0, 0)[0]
        shift, first = start_objective - value, len(meter.trace)
        patience, failures = 100 + 10 * int(self._rota.length.sum()), 0
        while not meter.spent and failures < patience:
            trial, work, last_failures = self._run(0, patience, min(meter.work_left, _STRETCH))
            meter.work += work
            failures = failures + work if trial == value else last_failures
            if trial < value:
                value = trial
                meter.note(value)
        meter.iterations += 1
        vns(self, value, meter)
        self._run(0, 0, 0)
        # The search counts by cohorts and leaves out the promised; the trace is on the objective's scale.
        meter.trace[first:] = [(work, value + shift) for work, value in meter.trace[first:]]
