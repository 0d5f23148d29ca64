"""Each midnight, those whose stay is over leave quarantine, unless it is extended."""

import numpy as np

from homebound.sim.engine.state.log import Event
from homebound.sim.engine.state.people import NONE, Rows, Status
from homebound.sim.engine.state.state import State

# `People.extended`: whether a stay may still be extended, was, or is known not to be.
UNDECIDED, EXTENDED, FINAL = 0, 1, 2


def release(state: State) -> None:
    people = state.people
    due = _due(state)
    _extend(state, due[people.extended[due] == UNDECIDED])
    _log(state, "release", let_go(state))


def let_go(state: State) -> Rows:
    """Release everyone whose stay is over by now, and return them."""
    people, rows = state.people, _due(state)
    people.move(rows, Status.RELEASED)
    people.released[rows] = state.world.calendar.day_starts(people.day[rows] + people.nights[rows])
    return rows


def _due(state: State) -> Rows:
    people = state.people
    rows = people.having(Status.QUARANTINED)
    return rows[people.day[rows] + people.nights[rows] <= state.world.calendar.day(state.now)]


def _extend(state: State, rows: Rows) -> None:
    quarantine, people = state.world.settings.quarantine, state.people
    if not quarantine.extended_share or not quarantine.extension_days:
        return
    # The draw must not depend on how many seats a person was offered on the way.
    people.attempt[rows] = 0
    owners, persons = people.deciders(rows)
    rows, longer = people.split_by(
        owners, persons, state.draw("extend", owners, persons) < quarantine.extended_share
    )
    rows = rows[longer]
    state.reception.hold(rows, -1)
    people.nights[rows] += quarantine.extension_days
    people.extended[rows] = EXTENDED
    state.reception.hold(rows)
    _log(state, "stay_extended", rows)


def _log(state: State, kind: str, rows: Rows) -> None:
    people = state.people
    rows = rows[people.site[rows] != NONE]
    counts = np.bincount(people.site[rows], people.count[rows]).astype(np.int64)
    for site in np.flatnonzero(counts).tolist():
        state.log.events.append(
            Event(state.now, kind, site=state.world.sites[site].name, people=int(counts[site]))
        )
