"""Each stay has its right length and rooms, and occupancy is the sum of the stays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.results.audit.ledger import Ledger, breach, differs


def check(ledger: Ledger) -> Iterator[str]:
    if ledger.input("sites").empty:
        return
    landed = ledger.parties[ledger.parties["landed_at"].notna()]
    landed = landed.assign(day=ledger.day(landed["landed_at"]))
    yield from _stays(ledger, landed)
    occupancy = ledger.run.tables["occupancy"]
    occupancy = occupancy.assign(night=ledger.day(occupancy["date"]))
    yield from _occupancy(ledger, landed, occupancy)
    yield from _limits(ledger, landed, occupancy)


def _stays(ledger: Ledger, landed: pd.DataFrame) -> Iterator[str]:
    quarantine, names = ledger.settings["quarantine"], landed["party"]
    nights = ledger.airport(landed["city"], "stay_days").fillna(quarantine["stay_days"])
    for rule in ledger.rows("stays"):
        applies = pd.Series(True, index=landed.index)
        for column in ("group", "city"):
            applies &= pd.isna(rule[column]) | (landed[column] == rule[column])
        if pd.notna(rule["from"]):
            applies &= landed["day"] >= ledger.day(rule["from"])
        if pd.notna(rule["until"]):
            applies &= landed["day"] <= ledger.day(rule["until"] - pd.Timedelta(minutes=1))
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
    over = (due <= ledger.day(ledger.ended - pd.Timedelta(minutes=1))) | (landed["nights"] == 0)
    released = ledger.day(landed["released_at"])
    yield from breach(
        "Party {} was not released when its stay ended", names, differs(released, due.where(over))
    )
    airport = landed["site"].map(ledger.input("sites").groupby("site")["airport"].first())
    far = simulated & (landed["source"] != "flights") & airport.notna() & (airport != landed["destination"])
    # A delay can bring on a stay that was not needed, at an airport that has no site.
    served = landed["destination"].isin(ledger.input("sites")["airport"])
    yield from breach("Party {} stays at a site that does not serve its airport", names, far & served)


def _occupancy(ledger: Ledger, landed: pd.DataFrame, occupancy: pd.DataFrame) -> Iterator[str]:
    stays = landed[landed["site"].notna()][["site", "day", "nights", "people", "rooms"]]
    residents = ledger.run.tables.get("residents")
    first_night = 0
    if residents is not None:
        day = ledger.day(residents["from"])
        stays = pd.concat(
            [stays, residents.assign(day=day, nights=ledger.day(residents["released_at"]) - day)]
        )
        if residents["people"].sum() > ledger.input("in_quarantine")["people"].sum():
            yield "There are more residents than in_quarantine gives."
    if len(ledger.input("in_quarantine")) and len(occupancy):
        first_night = min(int(occupancy["night"].min()), int(ledger.day(ledger.began)))
    cleaning = ledger.settings["quarantine"]["cleaning_days"]
    last = np.asarray(stays["day"] + stays["nights"] + cleaning).max(initial=ledger.settings["days"])
    nights = np.arange(first_night, last)
    for site in {*ledger.input("sites")["site"], *occupancy["site"], *stays["site"]}:
        stored, here = occupancy[occupancy["site"] == site].sort_values("night"), stays[stays["site"] == site]
        if stored["night"].tolist() != nights.tolist():
            yield f"The occupancy of {site} does not have one row for each night."
            continue
        people, rooms = _nightly(ledger, here, nights)
        wrong = (stored["people"] != people) | (stored["rooms_used"] != rooms)
        yield from breach(
            f"The occupancy on {{}} at {site} is not the sum of the stays", stored["date"].dt.date, wrong
        )


def _limits(ledger: Ledger, landed: pd.DataFrame, occupancy: pd.DataFrame) -> Iterator[str]:
    sites = ledger.input("sites")
    rooms = pd.Series(0.0, index=occupancy.index)
    known = sites[~(sites["announced"] >= ledger.ended)].sort_values(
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
    chosen = landed[landed["leg"].isin(ledger.legs["leg"][~ledger.legs["trip"].isin(ledger.disrupted_trips)])]
    chosen = chosen[chosen["source"] != "flights"]
    chosen = chosen.assign(
        nights=chosen["nights"] - chosen["extended"] * ledger.settings["quarantine"]["extension_days"]
    )
    for site in sorted(set(sites["site"]) - set(sites["site"][sites["announced"].notna()])):
        stored = occupancy[occupancy["site"] == site]
        held = _nightly(ledger, chosen[chosen["site"] == site], stored["night"].to_numpy())[1]
        yield from breach(
            f"{site} was overbooked on {{}}", stored["date"].dt.date, held > rooms[stored.index]
        )


def _nightly(ledger: Ledger, stays: pd.DataFrame, nights: Any) -> tuple[Any, Any]:
    """The people and the whole rooms of these stays, on each night."""
    stays = stays.groupby(["day", "nights"], as_index=False)[["people", "rooms"]].sum()
    since, length = nights[:, None] - stays["day"].to_numpy(), stays["nights"].to_numpy()
    cleaned = length + ledger.settings["quarantine"]["cleaning_days"]
    people = ((since >= 0) & (since < length)) @ stays["people"].to_numpy()
    return people, np.ceil(((since >= 0) & (since < cleaned)) @ stays["rooms"].to_numpy() - 1e-5)
