"""Each carrier's ordered, timed trips, with a journal by which any edit can be taken back."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.jit import inner
from homebound.solvers.window.crews import Roster, find_crew, new_roster, sign_off, sign_on
from homebound.solvers.window.daily_loads import DailyLoads, add_seats, new_cells
from homebound.solvers.window.problem import NEVER, NONE, TRIP, Row, Table, Window, columns
from homebound.solvers.window.timing import TimeLimits, day_of, new_sky, time_trip

TOTALS = columns("changed price_rank edits")
# Enough journal for a long descent; one that fills it just ends early.
_JOURNAL_ROWS = 2048


class Rotations(NamedTuple):
    sky: TimeLimits
    roster: Roster
    board: DailyLoads
    # [carrier, :length[carrier]]
    trips: Table
    length: Ints
    landings: Ints
    # Sorted by carrier, whose rows begin at `first_announced`; and how many trips match each, less those
    # that go to equal rows before it.
    announced: Table
    first_announced: Ints
    matches: Ints
    # The trip of each edit, and its slot plus one: negative if it was taken out.
    journal: Table
    journal_slots: Ints
    totals: Table
    drafts: Table


def new_rota(window: Window) -> Rotations:
    carriers, slots = len(window.carriers), _most_trips(window)
    widest = int(slots.max(initial=1))
    announced = window.announced[np.lexsort([window.announced[key] for key in ("day", "city", "carrier")])]
    row = np.arange(len(announced))
    first_alike = np.maximum.accumulate(np.where(np.roll(announced, 1) != announced, row, 0))
    journal_rows = _JOURNAL_ROWS + 16 * widest
    totals = np.zeros(1, TOTALS)
    totals["changed"] = len(announced)
    return Rotations(
        new_sky(window),
        new_roster(window, window.days if window.rest_days else min(int(slots.sum()), 4 * widest)),
        new_cells(window, int(slots.sum())),
        np.zeros((carriers, widest), TRIP),
        np.zeros(carriers, np.int64),
        window.landings,
        announced,
        np.searchsorted(announced["carrier"], np.arange(carriers + 1)),
        first_alike - row,
        np.empty(journal_rows, TRIP),
        np.empty(journal_rows, np.int64),
        totals,
        np.zeros(3, TRIP),
    )


def _most_trips(window: Window) -> Ints:
    """For each carrier, more trips than it could fly or usefully fill."""
    carriers, people = window.carriers, int(window.parties["people"].sum())
    cycles = np.where(window.flight_minutes < 0, NEVER, 2 * window.flight_minutes + window.ground_minutes)
    in_time = (window.day_starts[-1] - window.day_starts[0]) // cycles.min(axis=1, initial=NEVER).clip(1) + 1
    to_fill = 2 * people // carriers["seats"].clip(1) + window.days * window.airports
    most = np.where(carriers["one_way"], to_fill, np.minimum(in_time, to_fill))
    most = np.minimum(most, np.minimum(carriers["trips"], carriers["trips_per_day"] * window.days))
    return np.asarray(most.clip(0), np.int64)


def planned(rota: Rotations) -> Table:
    """The trips, carrier by carrier."""
    return rota.trips[np.arange(rota.trips.shape[1]) < rota.length[:, None]]


@inner
def _tally(rota: Rotations, trip: Row, step: int) -> None:
    totals = rota.totals[0]
    totals.price_rank += step * rota.sky.carriers[trip.carrier].price_rank
    if trip.permit != NONE:
        rota.sky.permits[trip.permit].flights -= step
    if trip.crew != NONE and step > 0:
        sign_on(rota.roster, trip)
    elif trip.crew != NONE:
        sign_off(rota.roster, trip)
    day, announced = day_of(rota.sky.day_starts, trip.depart), False
    for index in range(rota.first_announced[trip.carrier], rota.first_announced[trip.carrier + 1]):
        if rota.announced[index].day == day and rota.announced[index].city == trip.city:
            totals.changed -= rota.matches[index] <= 0
            rota.matches[index] += step
            totals.changed += rota.matches[index] <= 0
            announced = True
    add_seats(rota.board, trip, step * trip.seats, step, announced)


@inner
def apply(rota: Rotations, trip: Row, slot: int, step: int) -> None:
    """Put a timed trip in at `slot` (`step` is 1), or take it out (-1). The journal is not told."""
    carrier = trip.carrier
    row = rota.trips[carrier]
    _tally(rota, trip, step)
    if step > 0:
        for index in range(rota.length[carrier], slot, -1):
            row[index] = row[index - 1]
        row[slot] = trip
    else:
        for index in range(slot, rota.length[carrier] - 1):
            row[index] = row[index + 1]
    rota.length[carrier] += step


@inner
def edit(rota: Rotations, trip: Row, slot: int, step: int) -> Row:
    """As `apply`, through the journal. Returns the journal's copy of the trip."""
    at = rota.totals[0].edits
    rota.totals[0].edits += 1
    rota.journal[at] = trip
    rota.journal_slots[at] = step * (slot + 1)
    apply(rota, rota.journal[at], slot, step)
    return rota.journal[at]


@inner
def undo(rota: Rotations, mark: int) -> None:
    """Take back every edit since the journal had `mark` of them."""
    for at in range(rota.totals[0].edits - 1, mark - 1, -1):
        signed = rota.journal_slots[at]
        apply(rota, rota.journal[at], abs(signed) - 1, -1 if signed > 0 else 1)
    rota.totals[0].edits = mark


@inner
def ready_after(sky: TimeLimits, trip: Row) -> int:
    return int(trip.land + sky.ground_minutes[trip.carrier, trip.home])


@inner
def landings_on(row: Table, start: int, stop: int, step: int, day: int) -> int:
    """How many trips in a run from `start` land on `day`."""
    count = 0
    for slot in range(start, stop, step):
        if row[slot].day != day:
            break
        count += 1
    return count


@inner
def fit(rota: Rotations, trip: Row, slot: int, not_before: int, day: int) -> bool:
    """Time and crew a trip to follow the carrier's first `slot` trips, and land on `day` or later."""
    carrier, row = rota.sky.carriers[trip.carrier], rota.trips[trip.carrier]
    if rota.length[trip.carrier] >= min(carrier.trips, len(row)):
        return False
    if slot > 0 and not carrier.one_way:
        not_before = max(not_before, ready_after(rota.sky, row[slot - 1]))
    while time_trip(rota.sky, trip, not_before, day):
        landed = rota.landings[trip.carrier, trip.day] + landings_on(row, slot - 1, -1, -1, trip.day)
        if landed >= carrier.trips_per_day:
            day = trip.day + 1
            continue
        not_before = find_crew(rota.roster, rota.sky.day_starts, trip)
        if not_before == trip.depart:
            return bool(rota.board.length[trip.day] < rota.board.cells.shape[1])
    return False


@inner
def settle(rota: Rotations, carrier: int, slot: int, close_up: bool) -> None:
    """Retime the trips from `slot` on, after an edit before it. Any pushed out of the window are dropped.

    They keep their days where they can; to `close_up`, each tries for the day before.
    """
    if rota.sky.carriers[carrier].one_way:
        return
    row, draft, day_starts = rota.trips[carrier], rota.drafts[2], rota.sky.day_starts
    while slot < rota.length[carrier]:
        old = edit(rota, row[slot], slot, -1)
        rota.drafts[2] = old
        not_before = 0 if close_up else day_starts[day_of(day_starts, old.depart)]
        if not fit(rota, draft, slot, not_before, max(0, old.day - close_up)):
            continue
        edit(rota, draft, slot, 1)
        slot += 1
        # An extra landing earlier in the day may yet push out a later one.
        if draft.land == old.land and (slot == rota.length[carrier] or row[slot].day > draft.day):
            return
