"""The fleet's size and defaults."""

import numpy as np
import pandas as pd

from homebound.scenarios.deriving.draft import Draft

SHARED_TYPE = "aircraft"


def settle_fleet(draft: Draft) -> None:
    timetable = draft.tables["timetable"]
    if draft.tables["fleet"].empty and len(timetable) and "fleet" not in draft.findings.unread:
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
    fleet["type"] = fleet["type"].fillna(SHARED_TYPE)
    turnaround = fleet["turnaround_minutes"].fillna(draft.settings.service.turnaround_minutes)
    fleet["turnaround_minutes"] = turnaround.astype(np.int64)


def resize_fleet(draft: Draft) -> None:
    """Apply `fleet.count`. A repeated aircraft is named like "P1 (2)"."""
    count, fleet = draft.settings.fleet.count, draft.tables["fleet"]
    if count is None or "fleet" in draft.findings.unread:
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
