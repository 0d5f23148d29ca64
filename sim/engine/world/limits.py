"""What limits a programme: phases, caps, rooms and stays."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.entities import NEVER, Cap, Phase, Site
from homebound.sim.engine.stays import ANY, StayRule, Stays
from homebound.sim.engine.world.cells import given, records, whole

WHOLE_RUN = "all"


@dataclass(frozen=True)
class RoomChange:
    """A row of the `sites` table, which holds from `night` on."""

    site: int
    night: int
    rooms: float
    other_use: int
    announced: int


def phases_of(scenario: Scenario) -> tuple[Phase, ...]:
    phases = [
        Phase(
            row["name"],
            row["from"],
            row["until"],
            row["announced"],
            tuple(row["cities"] or ()),
            tuple(row["groups"] or ()),
            whole(row["max_people"]),
        )
        for row in records(scenario.tables["phases"], scenario.calendar)
    ]
    return tuple(sorted(phases, key=lambda phase: phase.start)) or (Phase(WHOLE_RUN, -NEVER, NEVER, -NEVER),)


def caps_of(scenario: Scenario, days: int) -> tuple[Cap, ...]:
    """Each day or week of each cap."""
    caps = []
    for row in records(scenario.tables["caps"], scenario.calendar):
        first, until = _days(scenario, row["from"], row["until"], 0, days)
        step = 7 if row["per"] == "week" else 1
        for day in range(first, min(until, days), step):
            if day + step > 0:
                caps.append(Cap(row["airport"], max(0, day), min(day + step, until), row["people"]))
    return tuple(caps)


def sites_of(scenario: Scenario) -> tuple[tuple[Site, ...], tuple[RoomChange, ...]]:
    """The sites in the order of their announcement, and their rooms in the order of the nights."""
    rows = records(scenario.tables["sites"], scenario.calendar)
    sites: dict[str, Site] = {}
    for row in sorted(rows, key=lambda row: given(row["announced"], -NEVER)):
        sites.setdefault(row["site"], Site(row["site"], row["airport"]))
    index = {name: number for number, name in enumerate(sites)}
    changes = [
        RoomChange(
            index[row["site"]],
            -NEVER if row["date"] is None else scenario.calendar.day(row["date"]),
            np.inf if row["rooms"] is None else row["rooms"],
            int(row["other_use"] or 0),
            given(row["announced"], -NEVER),
        )
        for row in rows
    ]
    return tuple(sites.values()), tuple(sorted(changes, key=lambda change: change.night))


def rooms_known(
    changes: tuple[RoomChange, ...], shape: tuple[int, int], now: int
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """[site, night]: the rooms at the programme's disposal, and those that others use, as known at `now`."""
    rooms, other_use = np.zeros(shape), np.zeros(shape, dtype=np.int64)
    for change in changes:
        if change.announced <= now:
            rooms[change.site, max(0, change.night) :] = max(0, change.rooms - change.other_use)
            other_use[change.site, max(0, change.night) :] = change.other_use
    return rooms, other_use


def stays_of(scenario: Scenario, airports: pd.DataFrame, airport_index: Mapping[str, int]) -> Stays:
    usual = scenario.settings.quarantine.stay_days
    by_airport = airports["stay_days"].fillna(usual).to_numpy(np.int64)
    by_airport.flags.writeable = False
    groups = list(scenario.groups)
    rules = tuple(
        StayRule(
            row["stay_days"],
            ANY if row["city"] is None else airport_index[row["city"]],
            ANY if row["group"] is None else groups.index(row["group"]),
            *_days(scenario, row["from"], row["until"], -NEVER, NEVER),
        )
        for row in records(scenario.tables["stays"], scenario.calendar)
    )
    return Stays(by_airport, rules, max([usual, *by_airport.tolist(), *(rule.nights for rule in rules)]))


def _days(scenario: Scenario, start: int | None, until: int | None, first: int, last: int) -> tuple[int, int]:
    """The days that a span touches, as [first, until)."""
    day = scenario.calendar.day
    return first if start is None else day(start), last if until is None else day(until - 1) + 1
