"""People join the queue, and leave it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from homebound.scenarios.calendar import MINUTES_PER_DAY, MINUTES_PER_HOUR
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.state.log import Event
from homebound.sim.engine.state.people import Rows, Status
from homebound.sim.engine.state.state import State
from homebound.sim.engine.world.cells import records

# So many people are drawn for at a time, which bounds the memory that it takes.
_BATCH = 1_000_000


def next_registration(state: State) -> int:
    parties = state.world.parties
    return (
        max(state.now, int(parties.registered[state.registered]))
        if state.registered < parties.queued
        else NEVER
    )


def register(state: State) -> int:
    """Everyone due by now joins the queue. Returns how many."""
    parties, first = state.world.parties, state.registered
    state.registered = int(np.searchsorted(parties.registered[: parties.queued], state.now, side="right"))
    people = int(parties.size[first : state.registered].sum())
    state.log.events.append(Event(state.now, "registration", people=people))
    return people


def draw_cancellations(state: State) -> None:
    """Give each person the hour at which they withdraw if they are still waiting then."""
    world, people = state.world, state.people
    chance = world.settings.behaviour.cancel_per_day
    rows = people.having(Status.WAITING)
    rows = rows[people.party[rows] < world.parties.queued]
    if not chance or not len(rows):
        return
    per_minute = -np.log1p(-min(chance, 1 - 1e-12)) / MINUTES_PER_DAY
    for batch in np.split(rows, np.flatnonzero(np.diff(np.cumsum(people.count[rows]) // _BATCH)) + 1):
        owners, persons = people.deciders(batch)
        since = np.maximum(world.parties.registered[people.party[owners]], world.begin)
        minute = since - np.log1p(-state.draw("cancel_per_day", owners, persons)) / per_minute
        on_the_hour = np.ceil(minute / MINUTES_PER_HOUR) * MINUTES_PER_HOUR
        hour = np.where(minute < world.calendar.end, on_the_hour, NEVER).astype(np.int64)
        pieces, cancels = people.split_by(owners, persons, np.minimum(hour, people.cancels[owners]))
        people.cancels[pieces] = cancels


def cancellations(state: State) -> Iterator[tuple[int, Rows, Rows]]:
    """Each minute from now at which somebody is due to withdraw, with their fragments and those fragments' sizes."""
    people = state.people
    live = slice(0, people.size)
    rows = np.flatnonzero((people.cancels[live] < NEVER) & (people.status[live] <= Status.TRAVELLING))
    if state.now > state.world.begin:
        rows = rows[people.cancels[rows] >= state.now]
    rows = rows[np.argsort(people.cancels[rows], kind="stable")]
    minutes, starts = np.unique(np.maximum(people.cancels[rows], state.now), return_index=True)
    return zip(
        minutes.tolist(), np.split(rows, starts[1:]), np.split(people.count[rows], starts[1:]), strict=False
    )


def cancel(state: State, rows: Rows, sizes: Rows) -> int:
    """Those of these fragments who are still waiting withdraw. Returns how many."""
    people = state.people
    split = people.party[rows[people.count[rows] < sizes]]
    if len(split):
        pieces = np.array(
            [row for party in split.tolist() for row in people.unfinished(party)], dtype=np.int64
        )
        rows = np.union1d(rows, pieces[people.cancels[pieces] == state.now])
    rows = rows[people.status[rows] == Status.WAITING.value]
    return _withdraw(state, rows, people.cancels[rows])


def withdrawals(state: State) -> list[dict[str, Any]]:
    """The rows of the `withdrawals` table, in the order of time."""
    return sorted(
        records(state.world.tables["withdrawals"], state.world.calendar), key=lambda row: row["date"]
    )


def withdraw_count(state: State, row: dict[str, Any]) -> int:
    """So many of a city and group withdraw, the last to have registered first."""
    if row.get("share") is not None:
        return _withdraw(state, _swept_by(state, row), row["date"])
    rows = find_counted(state, row["city"], row["group"], row["people"], row["date"], newest=True)
    if (found := state.people.total(rows)) < row["people"]:
        state.log.warnings.append(
            f"{row['people']:,} of {row['group']} in {row['city']} withdraw on "
            f"{state.world.calendar.time(row['date']):%Y-%m-%d}, but only {found:,} are still waiting then."
        )
    return _withdraw(state, rows, row["date"])


def _swept_by(state: State, wave: dict[str, Any]) -> Rows:
    """Those who withdraw in a study's wave, whose row has a share instead of a count. Each has their own draw."""
    people, parties = state.people, state.world.parties
    rows = people.having(Status.WAITING)
    rows = rows[parties.registered[people.party[rows]] <= wave["date"]]
    if wave["city"] is not None:
        rows = rows[parties.origin[people.party[rows]] == state.world.airport_index[wave["city"]]]
    owners, persons = people.deciders(rows)
    going = state.draw(f"wave {wave['wave']}", owners, persons) < wave["share"]
    pieces, goes = people.split_by(owners, persons, going)
    return np.compress(goes, pieces)


def find_counted(
    state: State, city: str, group: str, wanted: int, minute: int, *, newest: bool = False
) -> Rows:
    """Up to `wanted` people of a city and group who are waiting at `minute`."""
    world, people, parties = state.world, state.people, state.world.parties
    matching = (parties.origin == world.airport_index[city]) & (parties.group == world.groups.index(group))
    candidates = np.flatnonzero(
        matching & (parties.registered <= minute) & (parties.cancelled > minute) & (people.waiting > 0)
    )
    rows: list[int] = []
    for party in candidates[::-1] if newest else candidates:
        if wanted <= 0:
            break
        found = people.find(int(party), wanted, world.airport_index[city], NEVER)
        wanted -= people.total(np.array(found, dtype=np.int64))
        rows += found
    return np.array(rows, dtype=np.int64)


def _withdraw(state: State, rows: Rows, minute: int | Rows) -> int:
    count = state.people.total(rows)
    if count:
        state.people.move(rows, Status.WITHDRAWN)
        state.people.withdrawn[rows] = minute
        state.log.events.append(Event(state.now, "cancellation", people=count))
    return count
