"""Where everyone is. People who are alike are one fragment: an index range of their party, held as a count."""

from enum import IntEnum
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.parties import Parties

Rows = NDArray[np.int64]
Label = TypeVar("Label", bound=np.generic)
NONE = -1
NO_ROWS: Rows = np.empty(0, dtype=np.int64)


class Status(IntEnum):
    WAITING = 0
    TRAVELLING = 1
    QUARANTINED = 2
    RELEASED = 3
    WITHDRAWN = 4


class People:
    """Fragments as columns, of which the first `size` rows are in use. A party's are chained by `next`."""

    party: Rows
    # Persons [first, first + count) of the party.
    first: Rows
    count: Rows
    status: Rows
    next: Rows
    # Where they stand and from when they can board; for those travelling, where and when they will.
    airport: Rows
    ready: Rows
    # Whether the leg that they are on ends their journey.
    final: Rows
    aircraft: Rows
    # When they took off from where they registered.
    left: Rows
    # In a repatriation: whether they have left their city; where their booking sets them down, which is also where
    # their rooms or their bed are; and the number of the trip on which they stay aboard until then.
    under_way: Rows
    bound: Rows
    trip: Rows
    # Whether they were called to a flight and found no seat.
    turned_away: Rows
    # Their last leg, as its place in the log.
    leg: Rows
    attempt: Rows
    cancels: Rows
    withdrawn: Rows
    landed: Rows
    released: Rows
    # The stay that is held for them, from the day of landing.
    site: Rows
    day: Rows
    nights: Rows
    extended: Rows

    def __init__(self, parties: Parties) -> None:
        self.size = len(parties)
        start = {
            **dict.fromkeys(
                ("first", "status", "final", "attempt", "nights", "extended", "under_way", "turned_away"), 0
            ),
            **dict.fromkeys(("next", "aircraft", "leg", "site", "bound", "trip"), NONE),
            **dict.fromkeys(("withdrawn", "landed", "released", "day", "left"), NEVER),
            "party": np.arange(self.size),
            "count": parties.size,
            "airport": parties.origin,
            "ready": parties.ready,
            "cancels": parties.cancelled,
        }
        for name, value in start.items():
            setattr(self, name, np.full(self.size, value, dtype=np.int64))
        self._columns = tuple(start)
        self._splittable = parties.splittable
        # Each party's first fragment that may still need a flight.
        self._head = np.arange(self.size)
        # By party: those who wait, and are not yet under way.
        self.waiting = parties.size.copy()

    def having(self, status: Status) -> Rows:
        return np.flatnonzero(self.status[: self.size] == status)

    def where(self, column: Rows, value: int) -> Rows:
        """Those who are not yet home, and have this value in that column."""
        rows = np.flatnonzero(column[: self.size] == value)
        return rows.compress(self.status[rows] <= Status.TRAVELLING)

    def total(self, rows: Rows) -> int:
        return int(self.count[rows].sum())

    def move(self, rows: Rows, status: Status) -> None:
        change = int(status == Status.WAITING) - (self.status[rows] == Status.WAITING)
        np.add.at(self.waiting, self.party[rows], change * self.count[rows] * (1 - self.under_way[rows]))
        self.status[rows] = status

    def unfinished(self, party: int) -> list[int]:
        """The party's fragments that are waiting or travelling."""
        rows, row = [], self._head[party]
        while row != NONE:
            if self.status[row] <= Status.TRAVELLING:
                rows.append(row)
            row = self.next[row]
        return rows

    def find(
        self,
        party: int,
        wanted: int,
        airport: int,
        now: int,
        aircraft: int = NONE,
        transfer_minutes: int = 0,
        trip: int = NONE,
    ) -> list[int]:
        """The first `wanted` of a party who stand ready at `airport`, split off if need be.

        They are on board that `trip`, or by default on none.
        """
        rows, row, last, travelling = [], self._head.item(party), NONE, Status.TRAVELLING.value
        while row != NONE and wanted > 0:
            status = self.status.item(row)
            if status > travelling:
                # They will never board again, so no later search need pass them.
                if last == NONE:
                    self._head[party] = self.next[row]
                else:
                    self.next[last] = self.next[row]
            else:
                last = row
                changing = transfer_minutes and self.aircraft.item(row) not in (NONE, aircraft)
                latest = now - transfer_minutes if changing else now
                here = self.airport.item(row) == airport and self.trip.item(row) == trip
                if not status and here and self.ready.item(row) <= latest:
                    if self.count.item(row) > wanted:
                        if not self._splittable[party]:
                            break
                        self.cut(row, wanted)
                    rows.append(row)
                    wanted -= self.count.item(row)
            row = self.next.item(row)
        return rows

    def cut(self, row: int, keep: int) -> int:
        """Leave the first `keep` people in `row`, and return the new row of the others."""
        rest = self._grow(1)
        for name in self._columns:
            column = getattr(self, name)
            column[rest] = column[row]
        self.first[rest] += keep
        self.count[rest] -= keep
        self.count[row], self.next[row] = keep, rest
        return rest

    def first_of(self, rows: Rows, places: int) -> tuple[Rows, Rows]:
        """Those who get one of so many places, in order, and the others. A family that does not fit is passed over."""
        if self.total(rows) <= places:
            return rows, NO_ROWS
        taken: list[int] = []
        refused: list[int] = []
        for row in rows.tolist():
            places -= self.take(row, places, taken, refused)
        return np.array(taken, np.int64), np.array(refused, np.int64)

    def take(self, row: int, places: int, taken: list[int], refused: list[int]) -> int:
        """Put as much of a fragment as has a place into `taken`, and return how many people that is."""
        if self.count[row] > places:
            if places <= 0 or not self._splittable[self.party[row]]:
                refused.append(row)
                return 0
            refused.append(self.cut(row, places))
        taken.append(row)
        return int(self.count[row])

    def deciders(self, rows: Rows) -> tuple[Rows, Rows]:
        """The row and person number of each who decides alone: a family once, anyone else for themselves."""
        each = np.where(self._splittable[self.party[rows]], self.count[rows], 1)
        owners = np.repeat(rows, each)
        return owners, self.first[owners] + np.arange(len(owners)) - np.repeat(np.cumsum(each) - each, each)

    def split_by(self, owners: Rows, persons: Rows, labels: NDArray[Label]) -> tuple[Rows, NDArray[Label]]:
        """Split fragments wherever the label of their `deciders` changes. Returns the pieces and their labels."""
        if not len(owners):
            return NO_ROWS, labels
        starts = np.flatnonzero(np.append(True, (owners[1:] != owners[:-1]) | (labels[1:] != labels[:-1])))
        parents, first = owners[starts], persons[starts]
        later = np.append(False, parents[1:] == parents[:-1])
        followed = np.append(later[1:], False)
        rows = parents.copy()
        added = int(later.sum())
        rows[later] = self._grow(added) + np.arange(added)
        new, old = rows[later], parents[later]
        for name in self._columns if added else ():
            column = getattr(self, name)
            column[new] = column[old]
        ends, following = self.first[parents] + self.count[parents], self.next[parents]
        ends[followed], following[followed] = first[later], new
        self.next[rows] = following
        self.first[rows], self.count[rows] = first, ends - first
        return rows, labels[starts]

    def _grow(self, added: int) -> int:
        first, self.size = self.size, self.size + added
        if self.size > len(self.party):
            for name in self._columns:
                setattr(self, name, np.resize(getattr(self, name), self.size + self.size // 2 + 64))
        return first
