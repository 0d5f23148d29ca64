"""Everyone who will ever want to travel, as one row for each party, and the draws that decide what each does."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.scenario import Scenario
from homebound.scenarios.tables import airports_in
from homebound.sim.engine.entities import HOME, NEVER

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
NO_GROUP = -1


# The world's random draws: a counter-based generator keyed by purpose, party, person and attempt.
#
# No draw depends on another, so two policies meet the very same people.


def key(*parts: object) -> int:
    """A 63-bit key that is the same on every machine."""
    digest = hashlib.sha256(repr(parts).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1


def party_keys(ids: NDArray[np.object_]) -> NDArray[np.uint64]:
    return np.asarray(pd.util.hash_array(ids, categorize=False), dtype=np.uint64)


def uniforms(
    purpose: int, parties: NDArray[np.uint64], persons: NDArray[np.int64], attempts: NDArray[np.int64]
) -> NDArray[np.float64]:
    """One draw from [0, 1) for each element."""
    bits = _mix(parties ^ np.uint64(purpose))
    bits = _mix(bits + persons.astype(np.uint64) * _GOLDEN)
    bits = _mix(bits + attempts.astype(np.uint64) * _GOLDEN)
    return np.asarray((bits >> np.uint64(11)) * 2.0**-53, dtype=np.float64)


def _mix(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's output function."""
    bits = bits + _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


# Everyone who will ever want to travel, as one row for each party.


@dataclass(frozen=True)
class Parties:
    """The first `queued` join the queue, in this order. The rest come with a given flight."""

    queued: int
    id: NDArray[np.object_]
    key: NDArray[np.uint64]
    # The table that it comes from, and its place there.
    source: NDArray[np.object_]
    index: NDArray[np.int64]
    size: NDArray[np.int64]
    origin: NDArray[np.int64]
    # HOME where several home airports will do. `homes` is an index into `home_lists`, which says which.
    destination: NDArray[np.int64]
    homes: NDArray[np.int64]
    home_lists: tuple[tuple[str, ...], ...]
    group: NDArray[np.int64]
    # NEVER for the people of an agreed flight, who count as registered once they land.
    registered: NDArray[np.int64]
    ready: NDArray[np.int64]
    cancelled: NDArray[np.int64]
    splittable: NDArray[np.bool_]
    rooms_per_person: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.id)


def parties_of(scenario: Scenario, airports: Mapping[str, int], begin: int) -> Parties:
    queue = pd.concat([_demand(scenario), _registry(scenario), _requests(scenario, begin)])
    queue = queue[queue["size"] > 0].sort_values("registered", kind="stable")
    aboard = pd.concat([_timetable(scenario, begin), _flights(scenario)])
    table = pd.concat([queue, aboard[aboard["size"] > 0]])

    def whole(column: str) -> NDArray[np.int64]:
        return np.array(table[column], dtype=np.int64)

    def indices(column: str, names: Mapping[str, int], missing: int) -> NDArray[np.int64]:
        codes, distinct = pd.factorize(table[column])
        return np.array([*(names[name] for name in distinct), missing], dtype=np.int64).take(np.array(codes))

    ids, size = table["id"].to_numpy(object), whole("size")
    splittable = table["splittable"].to_numpy(bool)
    per_room = scenario.settings.quarantine.people_per_room
    groups = {name: index for index, name in enumerate(scenario.groups)}
    homes, cells = pd.factorize(table["homes"].fillna(""))
    home_lists = tuple(airports_in(cell) or scenario.homes for cell in cells)
    only = np.array([airports[cell] if len(airports_in(cell)) == 1 else HOME for cell in cells], np.int64)
    return Parties(
        queued=len(queue),
        id=ids,
        key=party_keys(ids),
        source=table["source"].to_numpy(object),
        index=whole("index"),
        size=size,
        origin=indices("origin", airports, HOME),
        destination=np.maximum(indices("destination", airports, HOME), only[homes]),
        homes=homes.astype(np.int64),
        home_lists=home_lists,
        group=indices("group", groups, 0 if len(groups) == 1 else NO_GROUP),
        registered=whole("registered"),
        ready=whole("ready"),
        cancelled=whole("cancelled"),
        splittable=splittable,
        rooms_per_person=np.where(splittable, 1 / per_room, np.ceil(size / per_room - 1e-9) / size),
    )


def _rows(table: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    defaults = {"destination": None, "homes": None, "group": None, "cancelled": NEVER, "splittable": True}
    return pd.DataFrame(
        {"index": np.arange(len(table)), "ready": columns["registered"], **defaults, **columns},
        index=table.index,
    )


def _demand(scenario: Scenario) -> pd.DataFrame:
    table = scenario.tables["demand"]
    # An id made of what the row says, not of where it stands, keeps its draws when other rows change.
    codes, dates = pd.factorize(table["date"])
    texts = [date.strftime("/%Y-%m-%dT%H:%M").removesuffix("T00:00") for date in dates]
    when = pd.Series(np.array([*texts, ""], dtype=object)[codes], index=table.index, dtype="str")
    ids = table["city"] + "/" + table["group"] + when
    ids += (" to " + table["destination"]).fillna("")
    ids = ids.where(~table["generated"], ids + "/generated")
    repeat = ids.groupby(ids).cumcount()
    return _rows(
        table,
        id=ids.where(repeat == 0, ids + "#" + (repeat + 1).astype("str")),
        source=np.where(table["generated"], "generated", "demand"),
        size=table["people"],
        origin=table["city"],
        homes=table["destination"],
        group=table["group"],
        registered=scenario.calendar.minutes(table["date"], 0),
    )


def _registry(scenario: Scenario) -> pd.DataFrame:
    table = scenario.tables["registry"]
    registered = scenario.calendar.minutes(table["registered"], 0)
    cancelled = scenario.calendar.minutes(table["cancelled"], NEVER)
    undated = (table["status"] == "withdrawn").to_numpy() & (cancelled == NEVER)
    return _rows(
        table,
        id=table["id"],
        source="registry",
        size=table["party_size"],
        origin=table["city"],
        homes=table["destination"],
        group=table["group"],
        registered=registered,
        cancelled=np.where(undated, registered, np.maximum(cancelled, registered)),
        splittable=False,
    )


def _requests(scenario: Scenario, begin: int) -> pd.DataFrame:
    table, calendar = scenario.tables["requests"], scenario.calendar
    date = calendar.minutes(table["date"], 0)
    booked = calendar.minutes(table["booked"].fillna(table["date"]), 0)
    rows = _rows(
        table,
        id=table["request"],
        source="requests",
        size=table["people"],
        origin=table["origin"],
        destination=table["destination"],
        registered=booked,
        ready=np.maximum(date, booked),
        cancelled=np.maximum(calendar.minutes(table["cancelled"], NEVER), booked),
    )
    return rows[date >= calendar.day_start(calendar.day(begin))] if begin else rows


def _timetable(scenario: Scenario, begin: int) -> pd.DataFrame:
    table = scenario.tables["timetable"]
    departure = scenario.calendar.minutes(table["departure"], 0)
    rows = _rows(
        table,
        id=table["flight"],
        source="timetable",
        size=table["people"].fillna(0),
        origin=table["origin"],
        destination=table["destination"],
        registered=departure,
    )
    return rows[departure >= begin]


def _flights(scenario: Scenario) -> pd.DataFrame:
    table = scenario.tables["flights"]
    return _rows(
        table,
        id=table["flight"],
        source="flights",
        size=table["people"].fillna(0),
        origin=table["origin"],
        group=table["group"],
        registered=NEVER,
        ready=-NEVER,
    )
