"""Shake and descent over the rotations, for the BVNS loop."""

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.budget import Meter
from homebound.solvers.jit import inner, lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.rng import Rng, below, new_rng
from homebound.solvers.vns import vns
from homebound.solvers.window import moves
from homebound.solvers.window.moves import Choices, make_move
from homebound.solvers.window.problem import MINUTES_PER_DAY, NEVER, NONE, Table, Window, columns, table
from homebound.solvers.window.rotations import MOST_EDITS, Rotations, commit, undo
from homebound.solvers.window.seating import GAINERS, Seating, evaluate

# The largest shake. The paper's 10 is for one phase, whose moves are smaller.
_K_MAX = 4
# Moves drawn before giving up on one that can be flown.
_DRAWS = 8
# The first descent reports back after so many evaluations.
_STRETCH = 1000
_NEAR_MARKETS = 8
# Only a deadline or the end of a permit repays setting out early and waiting on the way. Most trips do not.
_PAUSES = (0,) * 8 + (1, 2, 3, 4)
_SEEN = columns("digest", "value")


@inner
def _early(rng: Rng, count: int) -> int:
    """One of `count`, and mostly of the first: later re-plans will have more chances at the far times."""
    return min(below(rng, count), below(rng, count), below(rng, count))


@inner
def _draw_place(
    rotations: Rotations, choices: Choices, spots: Ints, count: int, near: int
) -> tuple[int, int]:
    """One of the first `count` spots, or any carrier: mostly within two days of `near`, unless that is NONE."""
    rng, window = choices.rng, rotations.window
    if count > 0 and below(rng, 4) > 0:
        spot = below(rng, count)
        return spots[spot, 0], spots[spot, 1] + below(rng, MINUTES_PER_DAY) - MINUTES_PER_DAY // 2
    # A trip that is full of one rank has least to gain.
    for _ in range(_DRAWS if rotations.totals[0].flying and below(rng, 3) == 0 else 0):
        row = rotations.sequence[_early(rng, rotations.totals[0].flying)]
        trip = rotations.trips[row]
        close = near == NONE or abs(trip.land - near) < 3 * MINUTES_PER_DAY
        if close and row >= len(window.fixed.trips) and (trip.load < trip.seats or trip.ranks > 1):
            return trip.carrier, (trip.depart + trip.land) // 2
    carrier = below(rng, len(rotations.length))
    if near != NONE and below(rng, 4) > 0:
        return carrier, near + below(rng, 2 * MINUTES_PER_DAY) - below(rng, 2 * MINUTES_PER_DAY)
    first, last = min(window.carriers[carrier].ready, window.day_starts[-1]), window.day_starts[-1]
    if rotations.length[carrier] and below(rng, 4) > 0:
        last = (
            rotations.trips[rotations.rows[carrier, rotations.length[carrier] - 1]].land
            + MINUTES_PER_DAY // 2
        )
    return carrier, first + _early(rng, last - first + 1)


@inner
def _step(
    rotations: Rotations, seating: Seating, choices: Choices, spots: Ints, count: int, near: int, spot: int
) -> bool:
    """Make a random move that can be flown, and note its two places from `spot` on."""
    mark = rotations.totals[0].edits
    for _ in range(_DRAWS):
        carrier, minute = _draw_place(rotations, choices, spots, count, near)
        other, other_minute = _draw_place(
            rotations, choices, spots, count if below(choices.rng, 2) else 0, minute
        )
        if make_move(rotations, seating, choices, carrier, minute, other, other_minute):
            spots[spot, 0], spots[spot, 1], spots[spot + 1, 0], spots[spot + 1, 1] = (
                carrier,
                minute,
                other,
                other_minute,
            )
            return True
        undo(rotations, mark)
    return False


@inner
def _value(rotations: Rotations, seating: Seating, seen: Table) -> float:
    """Many moves lead to trips that have been tried, or change only a wish."""
    digest = rotations.totals[0].digest
    known = seen[digest % len(seen)]
    if known.digest != digest:
        known.digest, known.value = digest, evaluate(rotations, seating, False, GAINERS)
    return float(known.value)


@lean
def _iterate(
    rotations: Rotations,
    seating: Seating,
    choices: Choices,
    spots: Ints,
    seen: Table,
    revert: bool,
    k: int,
    patience: int,
    work_left: int,
) -> tuple[float, int, int]:
    """Settle the last trial, shake by k moves, and descend. Returns the value, the work and the last failures."""
    rotations, seating, choices = by_reference(rotations), by_reference(seating), by_reference(choices)
    if revert:
        undo(rotations, 0)
    commit(rotations)
    count, near, totals = 0, NONE, rotations.totals[0]
    for _ in range(k):
        if totals.edits < MOST_EDITS and _step(rotations, seating, choices, spots, 0, near, count):
            count, near = count + 2, spots[0, 1]
    value, work, failures = _value(rotations, seating, seen), 1, 0
    while work < work_left and failures < patience and totals.edits < MOST_EDITS:
        mark = totals.edits
        work, failures = work + 1, failures + 1
        if _step(rotations, seating, choices, spots, count, near, 2 * _K_MAX):
            trial = _value(rotations, seating, seen)
            if trial < value - 1e-13 * abs(value):
                failures = 0
            # Equal moves are taken, since a trip that gains nothing now may be what a later move needs.
            if trial <= value:
                value = trial
            else:
                undo(rotations, mark)
            if k == 0:
                commit(rotations)
    return value, work, failures


def _choices(window: Window, seating: Seating, seed: int) -> Choices:
    airports, markets, everyone = window.airports, window.markets, seating.everyone
    often = {moves.INSERT: 3, moves.REROUTE: 4, moves.DROP: 1, moves.RETIME: 3, moves.EXCHANGE: 4}
    often |= {
        moves.HAND_OVER: 2,
        moves.REPLACE: 1,
        moves.CHANGE_CALL: int(window.accepts.sum(axis=1).max() > 1),
    }
    if window.most_pickups > 1 or window.most_dropoffs > 1:
        often |= {moves.CHANGE_CALL: 3, moves.MERGE: 2, moves.SPLIT: 1}
        often |= {
            moves.ADD_PICKUP: 4 * (window.most_pickups > 1),
            moves.ADD_DROPOFF: 2 * (window.most_dropoffs > 1),
        }
    often[moves.POSITION] = int(
        ((airports["parking"] < NEVER) | (airports["deadline"] < NEVER) | (airports["layover"] == 0)).any()
    )
    size = np.sqrt(everyone["weight"].clip(0))
    size = np.where(airports["hub"][markets["place"]] == NONE, size, np.maximum(size, size.mean()))
    used = np.flatnonzero(size > 0)
    minutes = np.where(window.network.minutes == NONE, NEVER, window.network.minutes).min(axis=0)
    np.fill_diagonal(minutes, 0)
    most_ends = max(1, window.accepts.sum(axis=1).max())
    in_a_hurry = (airports["deadline"] < NEVER).any() or (
        window.permits["until"] < window.day_starts[-1]
    ).any()
    return Choices(
        new_rng(seed),
        np.repeat(list(often), list(often.values())),
        np.repeat(used, np.ceil(6 * size[used] / size.max()).astype(np.int64)),
        np.array([np.resize(np.flatnonzero(row), 2 * most_ends) for row in window.accepts]),
        used[np.argsort(minutes[:, markets["place"][used]], axis=1, kind="stable")[:, :_NEAR_MARKETS]].copy(),
        np.array(_PAUSES if in_a_hurry else [0]),
    )


class RotationSearch:
    """The rotations are the trial, and the incumbent is what their journal leads back to."""

    def __init__(self, rotations: Rotations, seating: Seating, seed: int) -> None:
        self._state = rotations, seating, _choices(rotations.window, seating, seed)
        self._spots, self._revert = np.zeros((2 * _K_MAX + 2, 2), np.int64), False
        self._seen = table(_SEEN, digest=np.full(4096, NONE))

    def _run(self, k: int, patience: int, work_left: int) -> tuple[float, int, int]:
        revert, self._revert = self._revert, False
        return _iterate(*self._state, self._spots, self._seen, revert, k, patience, work_left)

    def shake_and_descend(self, k: int, work_left: int) -> tuple[float, int]:
        return self._run(k, 50 + 15 * k, min(work_left, 2 * _STRETCH))[:2]

    def keep(self) -> None:
        self._revert = False

    def revert(self) -> None:
        self._revert = True

    def improve(self, meter: Meter, value: float, patience: int) -> float:
        """Descend over all the rotations, then run BVNS, until `patience` evaluations in a row have gained nothing.

        Leaves the rotations at the best that was found.
        """
        most, settled, failures = meter.work_limit, 100 + 15 * int(self._state[0].length.sum()), 0
        while not meter.spent and failures < settled:
            trial, work, last_failures = self._run(0, settled, min(meter.work_left, _STRETCH))
            meter.work += work
            failures = failures + work if last_failures == work - 1 else last_failures
            if trial < value:
                value = trial
                meter.note(value)
        meter.iterations += 1
        while (limit := min(most, meter.trace[-1][0] + patience)) > meter.work and meter.seconds_left:
            meter.work_limit = limit
            value = vns(self, value, meter, k_max=_K_MAX, keep_equal=True)
        return self._run(0, 0, 0)[0]
