"""Each stay has its right length and rooms, and occupancy is the sum of the stays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.results.audit.stored_run import StoredRun, airports_in, breach, differs


def check(stored: StoredRun) -> Iterator[str]:
    if stored.input("sites").empty:
        return
    landed = stored.parties[stored.parties["landed_at"].notna()]
    landed = landed.assign(day=stored.day(landed["landed_at"]))
    yield from _stays(stored, landed)
    occupancy = stored.run.tables["occupancy"]
    occupancy = occupancy.assign(night=stored.day(occupancy["date"]))
    yield from _occupancy(stored, landed, occupancy)
    yield from _limits(stored, landed, occupancy)


def _stays(stored: StoredRun, landed: pd.DataFrame) -> Iterator[str]:
    quarantine, names = stored.settings["quarantine"], landed["party"]
    nights = stored.airport(landed["city"], "stay_days").fillna(quarantine["stay_days"])
    for rule in stored.rows("stays"):
        applies = pd.Series(True, index=landed.index)
        for column in ("group", "city"):
            applies &= pd.isna(rule[column]) | (landed[column] == rule[column])
        if pd.notna(rule["from"]):
            applies &= landed["day"] >= stored.day(rule["from"])
        if pd.notna(rule["until"]):
            applies &= landed["day"] <= stored.day(rule["until"] - pd.Timedelta(minutes=1))
        nights = nights.where(~applies, rule["stay_days"])
    nights += landed["extended"] * quarantine["extension_days"]
    # For those who landed before the run began, the user's own dates and counts stand.
    simulated = landed["leg"].notna()
    yield from breach(
        "Party {} has a stay of the wrong length", names, simulated & (landed["nights"] != nights)
    )
    yield from breach(
        "The stay of party {} was extended", names, landed["extended"] & (not quarantine["extended_share"])
    )

    rooms = landed["people"] / quarantine["people_per_room"]
    rooms = rooms.where(~landed["whole"], np.ceil(rooms - 1e-9)).where(landed["nights"] > 0, 0)
    housed = simulated | landed["site"].notna()
    wrong = differs(landed["rooms"], rooms) | (landed["site"].notna() != (landed["nights"] > 0))
    yield from breach("Party {} does not have the rooms that it needs", names, housed & wrong)

    due = landed["day"] + landed["nights"]
    over = (due <= stored.day(stored.ended - pd.Timedelta(minutes=1))) | (landed["nights"] == 0)
    released = stored.day(landed["released_at"])
    yield from breach(
        "Party {} was not released when its stay ended", names, differs(released, due.where(over))
    )
    sites = stored.input("sites").drop_duplicates("site")
    serving = [
        (site, code)
        for site, cell in sites[["site", "airport"]].to_numpy()
        for code in airports_in(cell) or stored.homes
    ]
    near = pd.MultiIndex.from_frame(landed[["site", "destination"]]).isin(serving)
    far = simulated & (landed["source"] != "flights") & landed["site"].notna() & ~near
    # A delay can bring on a stay that was not needed, at an airport that has no site.
    served = landed["destination"].isin([code for _, code in serving])
    yield from breach("Party {} stays at a site that does not serve its airport", names, far & served)


def _occupancy(stored: StoredRun, landed: pd.DataFrame, occupancy: pd.DataFrame) -> Iterator[str]:
    stays = landed[landed["site"].notna()][["site", "day", "nights", "people", "rooms"]]
    residents = stored.run.tables.get("residents")
    first_night = 0
    if residents is not None:
        day = stored.day(residents["from"])
        stays = pd.concat(
            [stays, residents.assign(day=day, nights=stored.day(residents["released_at"]) - day)]
        )
        if residents["people"].sum() > stored.input("in_quarantine")["people"].sum():
            yield "There are more residents than in_quarantine gives."
    if len(stored.input("in_quarantine")) and len(occupancy):
        first_night = min(int(occupancy["night"].min()), int(stored.day(stored.began)))
    cleaning = stored.settings["quarantine"]["cleaning_days"]
    last = np.asarray(stays["day"] + stays["nights"] + cleaning).max(initial=stored.settings["days"])
    nights = np.arange(first_night, last)
    for site in {*stored.input("sites")["site"], *occupancy["site"], *stays["site"]}:
        logged, here = occupancy[occupancy["site"] == site].sort_values("night"), stays[stays["site"] == site]
        if logged["night"].tolist() != nights.tolist():
            yield f"The occupancy of {site} does not have one row for each night."
            continue
        people, rooms = _nightly(stored, here, nights)
        wrong = (logged["people"] != people) | (logged["rooms_used"] != rooms)
        yield from breach(
            f"The occupancy on {{}} at {site} is not the sum of the stays", logged["date"].dt.date, wrong
        )


def _limits(stored: StoredRun, landed: pd.DataFrame, occupancy: pd.DataFrame) -> Iterator[str]:
    sites = stored.input("sites")
    rooms = pd.Series(0.0, index=occupancy.index)
    known = sites[~(sites["announced"] >= stored.ended)].sort_values(
        "date", na_position="first", kind="stable"
    )
    for row in known.to_dict("records"):
        holds = (occupancy["site"] == row["site"]) & ~(occupancy["date"] < row["date"])
        rooms[holds] = np.maximum(0, row["rooms"] - row["other_use"])
    dates = occupancy["date"].dt.date
    yield from breach(
        "The rooms on {} are not those of the scenario", dates, differs(occupancy["rooms"], rooms)
    )
    # Stays that the planner chose, as it chose them, must fit wherever the rooms were known from the start.
    chosen = landed[landed["leg"].isin(stored.legs["leg"][~stored.legs["trip"].isin(stored.disrupted_trips)])]
    chosen = chosen[chosen["source"] != "flights"]
    chosen = chosen.assign(
        nights=chosen["nights"] - chosen["extended"] * stored.settings["quarantine"]["extension_days"]
    )
    for site in sorted(set(sites["site"]) - set(sites["site"][sites["announced"].notna()])):
        logged = occupancy[occupancy["site"] == site]
        held = _nightly(stored, chosen[chosen["site"] == site], logged["night"].to_numpy())[1]
        yield from breach(
            f"{site} was overbooked on {{}}", logged["date"].dt.date, held > rooms[logged.index]
        )


def _nightly(stored: StoredRun, stays: pd.DataFrame, nights: Any) -> tuple[Any, Any]:
    """The people and the whole rooms of these stays, on each night."""
    stays = stays.groupby(["day", "nights"], as_index=False)[["people", "rooms"]].sum()
    since, length = nights[:, None] - stays["day"].to_numpy(), stays["nights"].to_numpy()
    cleaned = length + stored.settings["quarantine"]["cleaning_days"]
    people = ((since >= 0) & (since < length)) @ stays["people"].to_numpy()
    return people, np.ceil(((since >= 0) & (since < cleaned)) @ stays["rooms"].to_numpy() - 1e-5)
