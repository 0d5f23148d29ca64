"""A scenario read as one phase, and what one phase has no place for."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError
from homebound.scenarios.errors import Problem as InputProblem
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.history import flown_in_registry
from homebound.solvers.assignment.problem import Problem

_TABLES = (
    *("phases", "closures", "outages", "crews", "caps", "permits"),
    *("flights", "charters", "stays", "in_quarantine"),
)
_COLUMNS = {
    "fleet": ("range_nm", "runway_m", "available_from", "max_trips_per_day"),
    "airports": ("stay_days", "opens", "closes"),
}
_KEYS = {
    "quarantine": ("stay_days", "cleaning_days", "extended_share"),
    "planning": ("min_load", "trip_cost", "change_cost", "ageing_per_day", "method"),
    "behaviour": ("cancel_per_day", "cancel_when_booked", "decline", "fail_test", "no_show"),
}


# What a scenario says that one phase has no place for, so that nobody takes it to have been obeyed.


def omissions(scenario: Scenario) -> list[str]:
    tables, found = scenario.tables, []
    demand = tables["demand"]
    if dated := int(demand["people"][demand["date"].notna()].sum()):
        expected = int(demand["people"][demand["generated"]].sum())
        drawn = f" Of those, {expected:,} are drawn from [registrations]." if expected else ""
        found.append(
            f"One phase has no dates, so {dated:,} people who register over time count as waiting now.{drawn}"
        )
    if (tables["registry"]["party_size"] > 1).any():
        found.append("One phase counts people, not families, so it may part a family.")
    if ignored := _ignored(scenario):
        found.append(
            "In one phase each aircraft flies once, to any city, and everyone takes a place in quarantine. "
            f"It ignores {', '.join(ignored)}. Use `run` to take these into account."
        )
    return found


def _ignored(scenario: Scenario) -> list[str]:
    tables, ignored = scenario.tables, []
    for section, keys in _KEYS.items():
        given = getattr(scenario.settings, section).model_fields_set
        ignored += [f"{section}.{key}" for key in keys if key in given]
    for table, columns in _COLUMNS.items():
        ignored += [f"{column} in {table}" for column in columns if tables[table][column].notna().any()]
    return ignored + [f"the {table} table" for table in _TABLES if len(tables[table])]


# A scenario read as one phase.


@dataclass(frozen=True)
class Phase:
    """The problem, the names of its rows and columns, and what the user should know of how it was read."""

    problem: Problem
    cities: list[str]
    groups: list[str]
    aircraft: list[str]
    rooms: int | None
    people_per_room: float
    warnings: list[str]

    def rooms_for(self, people: int) -> int:
        return math.ceil(round(people / self.people_per_room, 6))


def places_in(rooms: int | None, people_per_room: float) -> int | None:
    return None if rooms is None else math.floor(round(rooms * people_per_room, 6))


def phase_of(scenario: Scenario) -> Phase:
    _require_inputs(scenario)
    warnings: list[str] = []
    waiting, rooms = _waiting(scenario, warnings), _rooms(scenario, warnings)
    fleet, per_room = scenario.tables["fleet"], scenario.settings.quarantine.people_per_room
    weights = list(scenario.groups.values())
    problem = Problem.of(waiting.to_numpy(), weights, fleet["seats"].to_numpy(), places_in(rooms, per_room))
    names = waiting.index.tolist(), list(scenario.groups), fleet["aircraft"].tolist()
    return Phase(problem, *names, rooms, per_room, [*warnings, *omissions(scenario)])


def _require_inputs(scenario: Scenario) -> None:
    settings, file = scenario.settings, scenario.inputs.path.name
    if settings.kind != "repatriation":
        remedy = f"Use `{'recover' if settings.kind == 'timetable' else 'route'}` or `run` on this scenario"
        raise InputError(
            InputProblem("Only a repatriation has phases", remedy, file, None, "kind", settings.kind)
        )
    given = {
        "demand": settings.registrations or {"demand", "registry"} & scenario.origins.keys(),
        "fleet": "fleet" in scenario.origins,
    }
    problems = [
        InputProblem(
            f"There is no {name} table",
            f"Put {name}.csv beside it, or name your file in [tables.{name}]",
            file,
        )
        for name, found in given.items()
        if not found
    ]
    if problems:
        raise InputError(problems)


def _waiting(scenario: Scenario, warnings: list[str]) -> pd.DataFrame:
    """People by city and group: all who ever register, less those whom the tables show to have gone."""
    tables = scenario.tables
    registry = tables["registry"].rename(columns={"party_size": "people"})
    has_flown = flown_in_registry(registry)
    gone = registry["cancelled"].notna() | (registry["status"] == "withdrawn") | has_flown
    if has_flown.any() and len(tables["flown"]):
        row, remedy = int(tables["flown"]["row"].iloc[0]), "Say who has flown in one of them only"
        raise InputError(
            scenario.problem("flown", row, "people", "The registry also says who has flown", remedy)
        )
    cities = pd.concat([tables["demand"]["city"], registry["city"]]).unique()

    def count(*frames: pd.DataFrame) -> pd.DataFrame:
        rows = pd.concat([frame[["city", "group", "people"]] for frame in frames])
        counts = rows.groupby(["city", "group"])["people"].sum().unstack(fill_value=0)
        return counts.reindex(index=cities, columns=list(scenario.groups), fill_value=0).astype(np.int64)

    registered = count(tables["demand"], registry)
    left = registered - count(registry[gone], tables["withdrawals"], tables["flown"])
    waiting = left.clip(lower=0)
    if departed := int((registered - waiting).to_numpy().sum()):
        warnings.append(f"{departed:,} people who have withdrawn or flown are left out.")
    if excess := int((waiting - left).to_numpy().sum()):
        warnings.append(f"{excess:,} more people withdraw or fly than registered in their city and group.")
    return waiting


def _rooms(scenario: Scenario, warnings: list[str]) -> int | None:
    settings, sites = scenario.settings, scenario.tables["sites"]
    if settings.quarantine.rooms is not None:
        return math.floor(round(settings.quarantine.rooms * settings.quarantine.rooms_factor, 6))
    if "sites" not in scenario.origins or sites.empty:
        return None
    in_force = sites["date"].isna() | ~sites["site"].duplicated()
    if settings.start is not None:
        in_force |= sites["date"] <= pd.Timestamp(settings.start).tz_localize(
            settings.timezone, True, "shift_forward"
        )
    first = sites[in_force].drop_duplicates("site", keep="last")
    rooms = int((first["rooms"] - first["other_use"]).clip(lower=0).sum())
    warnings.append(
        f"The phase has the {rooms:,} rooms that the sites have free at the start, or when they open. "
        "For another number, give --set quarantine.rooms=N."
    )
    return rooms
