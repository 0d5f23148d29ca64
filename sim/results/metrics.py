"""A run's headline figures, from its tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

_DAY = pd.Timedelta(days=1)


def summary_of(
    tables: Mapping[str, pd.DataFrame], settings: Mapping[str, Any], began: pd.Timestamp, ended: pd.Timestamp
) -> dict[str, Any]:
    """`settings` is the `scenario` of run.json."""
    parties, legs, occupancy, replans = (tables[name] for name in ("parties", "legs", "occupancy", "replans"))
    landed = int(parties["people"][parties["landed_at"].notna()].sum())
    withdrawn = int(parties["people"][parties["status"] == "withdrawn"].sum())
    registered = int(parties["people"].sum())
    flights = carrying(legs)
    flown = flights[flights["departure"].notna()]
    seated = flown[flown["seats"] > 0]
    # Flights from before the run began are not in its log, so the nights before it are not in its cost.
    nights = nights_from(occupancy, began)
    weights = parties["group"].map(settings["groups"]).fillna(0).astype(float)
    return {
        "registered": registered,
        "landed": landed,
        "waiting": registered - landed - withdrawn,
        "withdrawn": withdrawn,
        "peak_rooms": int(occupancy.groupby("date")["rooms_used"].sum().to_numpy().max(initial=0)),
        "overflow_nights": int((occupancy["rooms_used"] - occupancy["rooms"]).clip(lower=0).sum()),
        "total_delay_minutes": int(legs["delay_minutes"].sum()),
        "cancelled_flights": int((flights["status"] == "cancelled").sum()),
        "weighted_wait_days": float((weights * parties["people"] * wait_days(parties, ended)).sum()),
        **{f"days_to_{share}": days_to(parties, share, settings["start"]) for share in (50, 90, 100)},
        "flights": len(flown),
        "load_factor": float(seated["people"].sum() / seated["seats"].sum()) if len(seated) else None,
        "cost": _cost(legs, nights, settings["quarantine"]["cost_per_night"]),
        "replans": len(replans),
        "failed_solves": int((replans["status"] == "failed").sum()),
    }


def carrying(legs: pd.DataFrame) -> pd.DataFrame:
    """The legs that count as flights: those that bring people home, or all where there is no home."""
    homeward = legs["purpose"].isin(["homeward", "outbound"]).any()
    return legs[legs["purpose"] == "homeward"] if homeward else legs


def nights_from(occupancy: pd.DataFrame, time: pd.Timestamp) -> pd.DataFrame:
    return occupancy[occupancy["date"].dt.date >= time.date()]


def wait_days(parties: pd.DataFrame, ended: pd.Timestamp) -> pd.Series:
    """Days from registration to landing, withdrawal or the end, for each row."""
    until = parties["landed_at"].fillna(parties["withdrawn_at"]).fillna(ended)
    return (until - parties["registered_at"]) / _DAY


def day_numbers(times: pd.Series, start: str) -> pd.Series:
    """The local day of each time, `start` being day 1."""
    return (times.dt.tz_localize(None).dt.normalize() - pd.Timestamp(start)) // _DAY + 1


def days_to(parties: pd.DataFrame, percent: int, start: str) -> int | None:
    staying = int(parties["people"][parties["status"] != "withdrawn"].sum())
    landed = parties[parties["landed_at"].notna()].sort_values("landed_at")
    enough = np.flatnonzero(landed["people"].cumsum() * 100 >= staying * percent)
    return int(day_numbers(landed["landed_at"].iloc[enough[:1]], start).iloc[0]) if len(enough) else None


def _cost(legs: pd.DataFrame, occupancy: pd.DataFrame, cost_per_night: float | None) -> float | None:
    if cost_per_night is None and legs["cost"].isna().all():
        return None
    return float(legs["cost"].sum() + (cost_per_night or 0) * occupancy["rooms_used"].sum())
