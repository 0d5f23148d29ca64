"""What the tables leave unsaid: closures from --close, the fleet's size, and what an empty cell stands for."""

import numpy as np
import pandas as pd

from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.errors import InputError, Problem, quote
from homebound.scenarios.reading.dates import day_starts, read_time
from homebound.scenarios.tables import TABLES

_SHARED_TYPE = "aircraft"


def add_closures(draft: ScenarioDraft) -> None:
    for text in draft.overrides.close:
        try:
            draft.append("closures", pd.DataFrame([_closure(text, draft.settings.timezone)]))
        except InputError as error:
            draft.log.problems += error.problems


def _closure(text: str, zone: str) -> dict[str, object]:
    airport, *times = (part.strip() for part in text.split(","))
    if not airport or len(times) not in (2, 3):
        message = f"{quote(text)} is not AIRPORT,FROM,UNTIL[,ANNOUNCED]"
        raise InputError(
            Problem(message, "Write it like AMM,2020-05-10T06:00,2020-05-11", "--close", value=text)
        )
    closure = {
        name: read_time(time, zone, "--close", until=name == "until")
        for name, time in zip(("from", "until", "announced"), times, strict=False)
    }
    if closure["until"] <= closure["from"]:
        raise InputError(
            Problem("The closure ends before it begins", "Put FROM before UNTIL", "--close", value=text)
        )
    if closure.get("announced", closure["from"]) > closure["from"]:
        message = "The closure is announced after it begins"
        raise InputError(Problem(message, "Make ANNOUNCED no later than FROM", "--close", value=text))
    return {"airport": airport, **closure}


def settle_fleet(draft: ScenarioDraft) -> None:
    timetable = draft.tables["timetable"]
    if draft.tables["fleet"].empty and len(timetable) and "fleet" not in draft.log.unread:
        draft.append("fleet", pd.DataFrame({"aircraft": timetable["aircraft"].dropna().unique()}))
    fleet = draft.tables["fleet"]
    if fleet.empty:
        return
    if len(timetable):
        first_flights = timetable.sort_values("departure", kind="stable").drop_duplicates("aircraft")
        origins = fleet["aircraft"].map(first_flights.set_index("aircraft")["origin"]).astype("str")
        fleet["location"] = fleet["location"].fillna(origins)
        fleet["base"] = fleet["base"].fillna(fleet["location"])
    if draft.homes:
        fleet["base"] = fleet["base"].fillna(draft.homes[0])
    fleet["base"] = fleet["base"].fillna(fleet["location"])
    fleet["location"] = fleet["location"].fillna(fleet["base"])
    fleet["type"] = fleet["type"].fillna(_SHARED_TYPE)
    turnaround = fleet["turnaround_minutes"].fillna(draft.settings.service.turnaround_minutes)
    fleet["turnaround_minutes"] = turnaround.astype(np.int64)


def resize_fleet(draft: ScenarioDraft) -> None:
    """Apply `fleet.count`. A repeated aircraft is named like "P1 (2)"."""
    count, fleet = draft.settings.fleet.count, draft.tables["fleet"]
    if count is None or "fleet" in draft.log.unread:
        return
    if fleet.empty:
        if count:
            draft.reject_setting(
                "fleet.count", "There is no fleet to take them from", "Add a fleet table", count
            )
        return
    resized = fleet.iloc[np.arange(count) % len(fleet)].reset_index(drop=True)
    names = resized["aircraft"].tolist()
    taken = set(names)
    for position in range(len(fleet), count):
        copy = position // len(fleet) + 1
        while f"{names[position]} ({copy})" in taken:
            copy += 1
        names[position] = f"{names[position]} ({copy})"
        taken.add(names[position])
    draft.tables["fleet"] = resized.assign(aircraft=pd.Series(names, dtype="str"))
    outages, timetable = draft.tables["outages"], draft.tables["timetable"]
    draft.tables["outages"] = outages[outages["aircraft"].isin(names)].reset_index(drop=True)
    left_out = timetable["aircraft"].isin(fleet["aircraft"]) & ~timetable["aircraft"].isin(names)
    draft.reject(
        "timetable", left_out, "aircraft", f"fleet.count = {count} leaves out {{}}", "Raise the count"
    )


def fill_defaults(draft: ScenarioDraft) -> None:
    for name, frame in draft.filled():
        for column in TABLES[name].columns:
            if column.default is not None:
                blank = column.default if isinstance(column.default, str) else float(column.default)
                frame[column.name] = frame[column.name].fillna(blank)
        if "announced" in frame and "from" in frame and name != "services":
            frame["announced"] = frame["announced"].fillna(frame["from"])
        if name in ("flights", "charters"):
            if draft.homes:
                frame["destination"] = frame["destination"].fillna(draft.homes[0])
            name_each_row(frame, name.removesuffix("s"))
        if name == "timetable":
            name_each_row(frame, "flight")
        if name == "requests":
            frame["date"] = day_starts(frame["date"])
            frame["booked"] = frame["booked"].fillna(
                frame["date"].mask(frame["cancelled"] < frame["date"], frame["cancelled"])
            )


def fix_types(draft: ScenarioDraft) -> None:
    """Counts that are always there become integers. Call this only if no cell was at fault."""
    for name, frame in draft.tables.items():
        for column in TABLES[name].columns:
            always_there = (
                column.required or column.default is not None or column.name == "turnaround_minutes"
            )
            if column.type == "count" and always_there and (name, column.name) != ("sites", "rooms"):
                frame[column.name] = frame[column.name].to_numpy(np.int64)
            elif column.type == "flag":
                frame[column.name] = frame[column.name].to_numpy(bool)
            elif column.type == "list":
                frame[column.name] = frame[column.name].astype(object)


def name_each_row(frame: pd.DataFrame, column: str) -> None:
    """Make up the names that are missing, and tell apart a flight number that flies on several days."""
    given = set(frame[column].dropna())
    names: dict[str, None] = {}
    for number, typed in enumerate(frame[column], start=1):
        made_up = not isinstance(typed, str)
        name = stem = f"{column.capitalize()} {number}" if made_up else typed
        copy = 1
        while name in names or (name in given and name != typed):
            copy += 1
            name = f"{stem} ({copy})"
        names[name] = None
    frame[column] = pd.Series(list(names), dtype="str")
