"""One step more of each limit, as a change to the scenario's tables."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.scenario import Scenario

MORE = 0.25
# The limits that are a number in a table: the table, the column that says where, and the number.
_AMOUNTS = {
    "rooms": ("sites", "site", "rooms"),
    "cap": ("caps", "airport", "people"),
    "permit": ("permits", "city", "max_flights"),
    "phase": ("phases", "name", "max_people"),
    "parking": ("airports", "code", "parking"),
    "beds": ("hubs", "airport", "beds"),
}


@dataclass(frozen=True)
class Step:
    """`amount` is added to what there is `now`. It is taken from a separation, and hours are added to the closing."""

    limit: str
    where: str
    now: float
    amount: float

    def __call__(self, scenario: Scenario) -> Scenario:
        if self.limit in _AMOUNTS:
            name, key, column = _AMOUNTS[self.limit]
            return _raised(scenario, name, column, scenario.tables[name][key] == self.where)
        return _CHANGES[self.limit](scenario, self)


def quarter(amount: float) -> int:
    return math.ceil(amount * MORE - 1e-9)


def steps_of(scenario: Scenario) -> list[Step]:
    """Of several rows in one place, each rises by its own quarter, and the step names the largest."""
    return [step for step in _steps(scenario) if step.amount > 0]


def _steps(scenario: Scenario) -> Iterator[Step]:
    tables, settings = scenario.tables, scenario.settings
    for limit, (name, key, column) in _AMOUNTS.items():
        largest = tables[name].groupby(key, sort=False)[column].max().dropna()
        yield from (Step(limit, str(where), now, quarter(now)) for where, now in largest.items())
    seats = pd.concat([tables[name]["seats"].set_axis(_names(scenario, name)) for name in _SEATED])
    for where, now in seats.groupby(level=0, sort=False).max().dropna().items():
        yield Step("seats", str(where), now, quarter(now))
    for kind, now in tables["fleet"].groupby("type", sort=False).size().items():
        yield Step("aircraft", str(kind), now, 1)
        if len(tables["crews"]):
            crews = sum(kind in types for types in tables["crews"]["types"])
            yield Step("crews", str(kind), crews, max(1, quarter(crews)))
    airports = tables["airports"]
    for code, minutes, apart in zip(
        airports["code"], _open_minutes(airports), _separations(scenario), strict=True
    ):
        yield Step("hours", code, minutes / 60, min(quarter(minutes / 60), 24 - minutes / 60))
        # A fifth less time between movements is a quarter more of them.
        yield Step("separation", code, apart, math.ceil(apart * MORE / (1 + MORE)))
    if (money := settings.planning.max_cost) is not None:
        yield Step("money", "", money, quarter(money))


_SEATED = ("services", "charters", "flights")


def _names(scenario: Scenario, name: str) -> pd.Series:
    table = scenario.tables[name]
    if name == "flights":
        return table["origin"] + " to " + table["destination"]
    return table["flight" if name == "services" else "charter"]


def _open_minutes(airports: pd.DataFrame) -> pd.Series:
    minutes = (airports["closes"].fillna(MINUTES_PER_DAY) - airports["opens"].fillna(0)) % MINUTES_PER_DAY
    return minutes.replace(0, MINUTES_PER_DAY)


def _separations(scenario: Scenario) -> pd.Series:
    return scenario.tables["airports"]["separation_minutes"].fillna(
        scenario.settings.service.separation_minutes
    )


def _with(scenario: Scenario, name: str, column: str, rows: pd.Series, values: pd.Series) -> Scenario:
    table = scenario.tables[name]
    changed = table[column].mask(rows, values).astype(table[column].dtype)
    return scenario.with_tables(**{name: table.assign(**{column: changed})})


def _raised(scenario: Scenario, name: str, column: str, rows: pd.Series) -> Scenario:
    return _with(scenario, name, column, rows, np.ceil(scenario.tables[name][column] * (1 + MORE) - 1e-6))


def _more_seats(scenario: Scenario, step: Step) -> Scenario:
    for name in _SEATED:
        scenario = _raised(scenario, name, "seats", _names(scenario, name) == step.where)
    return scenario


def _another_aircraft(scenario: Scenario, step: Step) -> Scenario:
    """Like the largest of its type, and at its base from the start."""
    fleet = scenario.tables["fleet"]
    added = fleet[fleet["type"] == step.where].sort_values("seats", ascending=False, kind="stable").head(1)
    added = added.assign(aircraft=added["aircraft"] + " (added)", row=0, location=added["base"])
    return scenario.with_tables(
        fleet=pd.concat([fleet, added.assign(available_from=added["available_from"].shift())])
    )


def _more_crews(scenario: Scenario, step: Step) -> Scenario:
    crews, count = scenario.tables["crews"], int(step.amount)
    added = crews.iloc[[0] * count].reset_index(drop=True)
    rested = {column: added[column].shift(count) for column in ("last_landed", "available_from")}
    names = [f"{step.where} crew {number + 1} (added)" for number in range(count)]
    return scenario.with_tables(
        crews=pd.concat([crews, added.assign(crew=names, types=[[step.where]] * count, row=0, **rested)])
    )


def _longer_hours(scenario: Scenario, step: Step) -> Scenario:
    airports = scenario.tables["airports"]
    closes = (airports["closes"].fillna(MINUTES_PER_DAY) + round(step.amount * 60)) % MINUTES_PER_DAY
    return _with(scenario, "airports", "closes", airports["code"] == step.where, closes)


def _less_separation(scenario: Scenario, step: Step) -> Scenario:
    rows = scenario.tables["airports"]["code"] == step.where
    return _with(
        scenario, "airports", "separation_minutes", rows, (_separations(scenario) - step.amount).clip(0)
    )


def _more_money(scenario: Scenario, step: Step) -> Scenario:
    return scenario.changed(
        set={"planning.max_cost": (scenario.settings.planning.max_cost or 0) + step.amount}
    )


_CHANGES: dict[str, Callable[[Scenario, Step], Scenario]] = {
    "seats": _more_seats,
    "aircraft": _another_aircraft,
    "crews": _more_crews,
    "hours": _longer_hours,
    "separation": _less_separation,
    "money": _more_money,
}
