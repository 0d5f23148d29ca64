"""The legs as a page holds them, for the timeline, the map, the table and each flight's card."""

import numpy as np
import pandas as pd

from homebound.reports import palette
from homebound.reports.parts import Flights
from homebound.reports.view import View

WHERE = ["origin", "destination", "aircraft", "groups"]
COLUMNS = {
    "leg": "Flight",
    "aircraft": "Aircraft",
    "origin": "From",
    "destination": "To",
    "departure": "Departure",
    "arrival": "Arrival",
    "people": "People",
    "seats": "Seats",
    "delay_minutes": "Delay (min)",
    "cause": "Cause",
    "status": "Status",
}
_ON_THE_CARD = (
    *(
        "scheduled_aircraft",
        "scheduled_departure",
        "scheduled_arrival",
        "direct_delay_minutes",
        "hold_minutes",
    ),
    *("diverted_to", "limited_by", "crew", "phase", "fuel_l", "cost", "groups", "empty"),
)


def described(view: View) -> pd.DataFrame:
    """Every leg, with its codes in words and the `groups` that its trip was to carry."""
    legs = view.legs
    is_empty = legs["purpose"].isin(["outbound", "positioning"]) | (legs["people"] == 0) & (
        view.kind != "timetable"
    )
    return legs.assign(
        cause=palette.in_words(legs["cause"], palette.CAUSES),
        limited_by=palette.in_words(legs["limited_by"], palette.EMPTY_SEATS),
        empty=is_empty & ~(legs["people"] > 0),
        **_groups(view),
    )


def flights_of(view: View, legs: pd.DataFrame) -> Flights:
    """`legs` is `described`. Of too many, the disrupted ones stay, and then the earliest."""
    note = ""
    if len(legs) > view.most_rows:
        is_routine = (legs["status"] == "flown") & (legs["delay_minutes"] == 0) & ~legs["swapped"]
        view.abridged.append("The timeline, the map and the table of legs leave some legs out.")
        note = (
            f"Only {view.most_rows:,} of {len(legs):,} legs are here: the disrupted ones, then the earliest."
        )
        legs = legs.iloc[np.sort(np.argsort(is_routine.to_numpy(), kind="stable")[: view.most_rows])]
    kept = legs[[name for name in (*COLUMNS, *_ON_THE_CARD) if name in legs and legs[name].notna().any()]]
    if "status" not in view.output.legs:
        kept = kept.drop(columns=["status", "delay_minutes"], errors="ignore")
    if "phases" not in view.output.inputs:
        kept = kept.drop(columns="phase", errors="ignore")
    return Flights(kept.reset_index(drop=True), _loads(view, legs), note)


def _booked(view: View) -> pd.DataFrame | None:
    tables = view.output.tables
    if "itineraries" in tables:
        return tables["itineraries"].rename(columns={"request": "party"}).assign(outcome="boarded")
    if "bookings" not in tables or view.kind == "timetable":
        return None
    group = tables["parties"].drop_duplicates("party").set_index("party")["group"]
    return tables["bookings"].assign(group=lambda bookings: bookings["party"].map(group))


def _groups(view: View) -> dict[str, pd.Series]:
    bookings = _booked(view) if view.kind == "repatriation" else None
    if bookings is None:
        return {}
    carried = bookings.loc[bookings["outcome"].isin(["boarded", "leg_cancelled"]), ["leg", "group"]]
    pairs = carried.drop_duplicates().merge(view.legs[["leg", "trip"]])[["trip", "group"]].dropna()
    groups: dict[str, set[str]] = {}
    for trip, group in zip(pairs["trip"].tolist(), pairs["group"].tolist(), strict=True):
        groups.setdefault(trip, set()).add(group)
    return {
        "groups": pd.Series([tuple(sorted(groups.get(trip, ()))) for trip in view.legs["trip"]], dtype=object)
    }


def _loads(view: View, legs: pd.DataFrame) -> pd.DataFrame | None:
    bookings = _booked(view)
    if bookings is None:
        return None
    boarded = bookings["outcome"] == "boarded"
    who = bookings["group" if view.kind == "repatriation" else "party"]
    outcomes = palette.in_words(bookings["outcome"], palette.OUTCOMES).astype(str)
    rows = pd.Series(np.arange(len(legs)), index=legs["leg"]).groupby(level=0).last()
    loads = pd.DataFrame(
        {
            "row": bookings["leg"].map(rows),
            "boarded": boarded,
            "what": who.where(boarded, outcomes),
            "people": bookings["people"],
        }
    )
    return loads.groupby(["row", "boarded", "what"], as_index=False).sum()
