"""The airports, in the order in which a planner comes to hear of them."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios.calendar import MINUTES_PER_DAY, Calendar
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.airspace import Intervals, merged
from homebound.sim.engine.entities import NEVER, Airport
from homebound.sim.engine.world.cells import records, whole

# For each table whose rows come as news: its columns of airports, and the column that says when.
_NEWS = {
    "demand": (("city",), "date"),
    "registry": (("city",), "registered"),
    "withdrawals": (("city",), "date"),
    "requests": (("origin", "destination"), "booked"),
    "closures": (("airport",), "announced"),
    "phases": (("cities",), "announced"),
    "flights": (("origin", "destination"), "announced"),
}


def ordered_airports(scenario: Scenario) -> tuple[pd.DataFrame, NDArray[np.int64]]:
    """The `airports` table, and the minute from which each row is known.

    A snapshot shows a prefix of it, so a city that only later news mentions cannot sway an earlier solve.
    """
    first_heard: dict[str, int] = {}
    for name, (columns, when) in _NEWS.items():
        table = scenario.tables[name]
        for column in columns if len(table) else ():
            times = table[when].fillna(table["date"]) if name == "requests" else table[when]
            heard = pd.DataFrame({"code": table[column], "at": scenario.calendar.minutes(times, -NEVER)})
            heard = heard.explode("code") if column == "cities" else heard
            for code, minute in heard.groupby("code")["at"].min().items():
                first_heard[code] = min(minute, first_heard.get(code, NEVER))
    airports = scenario.tables["airports"]
    standing = _standing(scenario)
    known = [-NEVER if code in standing else first_heard.get(code, -NEVER) for code in airports["code"]]
    airports = airports.assign(known=known).sort_values(["known", "code"]).reset_index(drop=True)
    return airports.drop(columns="known"), airports["known"].to_numpy(np.int64)


def airports_of(table: pd.DataFrame, calendar: Calendar, days: int) -> tuple[Airport, ...]:
    curfews: dict[tuple[Any, ...], Intervals] = {}
    airports = []
    for row in records(table, calendar):
        hours = (row["opens"], row["closes"], row["timezone"] or calendar.timezone)
        if hours not in curfews:
            curfews[hours] = _curfews(*hours, calendar, days)
        minutes = None if row["flight_minutes"] is None else max(1, math.ceil(row["flight_minutes"]))
        place = (row["code"], row["latitude"], row["longitude"])
        airports.append(
            Airport(*place, minutes, row["runway_m"], whole(row["ground_minutes"]), curfews[hours])
        )
    return tuple(airports)


def _standing(scenario: Scenario) -> set[str]:
    """Airports that are named by something that is known from the start."""
    tables = scenario.tables
    codes = {*scenario.homes, *(alternate.airport for alternate in scenario.settings.recovery.alternates)}
    codes.update(tables["airports"].loc[tables["airports"]["row"] > 0, "code"])
    for name, table in tables.items():
        if name not in _NEWS and name != "places":
            for column in {"airport", "base", "city", "destination", "location", "origin"} & set(
                table.columns
            ):
                codes.update(table[column].dropna().unique())
    return codes


def _curfews(
    opens: float | None, closes: float | None, zone: str, calendar: Calendar, days: int
) -> Intervals:
    opens, closes = opens or 0, MINUTES_PER_DAY if closes is None else closes
    if (closes - opens) % MINUTES_PER_DAY == 0:
        return ()
    midnights = pd.date_range(calendar.date(-3), periods=days + 6, freq="D")

    def minutes(clock: float) -> list[int]:
        local = (midnights + pd.Timedelta(minutes=clock)).tz_localize(
            zone, ambiguous=np.ones(len(midnights), bool), nonexistent="shift_forward"
        )
        return list(calendar.minutes(pd.Series(local)).tolist())

    # A movement at the closing minute itself is allowed.
    next_opening = opens + MINUTES_PER_DAY if opens < closes else opens
    return merged(
        (start + 1, until) for start, until in zip(minutes(closes), minutes(next_opening), strict=True)
    )
