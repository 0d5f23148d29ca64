"""What would keep the aircraft of an air service or of dial-a-flight from a day's ordinary flying."""

import datetime as dt
from zoneinfo import ZoneInfo

import pandas as pd

from homebound.scenarios.calendar import MINUTES_PER_DAY
from homebound.scenarios.deriving.draft import Draft


def warn_of_service(draft: Draft) -> None:
    settings, airports, fleet = draft.settings, draft.tables["airports"], draft.tables["fleet"]
    if not len(draft.tables["requests"]) or draft.findings.problems or settings.start is None:
        return
    at_base_m = fleet["base"].map(airports.set_index("code")["runway_m"]).astype(float)
    draft.warn(
        "fleet",
        fleet["runway_m"] > at_base_m,
        "`runway_m` is more than the aircraft's own base has, so it cannot land there",
    )
    if settings.kind == "dial-a-flight":
        _warn_of_windows(draft)
        _warn_of_full_tanks(draft)
    noon = dt.datetime.combine(settings.start, dt.time(12), ZoneInfo(settings.timezone))
    ahead_minutes = (
        airports["timezone"].fillna(settings.timezone).map(lambda zone: _ahead_minutes(noon, zone))
    )
    draft.warn(
        "airports",
        _open_at_midnight(airports["opens"], airports["closes"], ahead_minutes),
        f"the opening hours run through midnight in {settings.timezone}, where each day's flying must end. "
        "If that is not the local time, set `timezone` in the scenario",
    )


def _warn_of_windows(draft: Draft) -> None:
    requests = draft.tables["requests"]
    # By the wall clock, since a change of the clocks may skip a midnight.
    next_day = requests["date"].dt.tz_localize(None).dt.normalize() + pd.Timedelta(days=1)
    for window in ("pickup", "dropoff"):
        later = requests[f"{window}_from"].dt.tz_localize(None) >= next_day
        earlier = requests[f"{window}_until"] < requests["date"]
        draft.warn(
            "requests",
            later | earlier,
            f"the {window} window lies outside `date`. The request flies on `date`, and pays for each minute between",
        )


def _warn_of_full_tanks(draft: Draft) -> None:
    fleet, service = draft.tables["fleet"], draft.settings.service
    at_pump = fleet["location"].map(draft.tables["airports"].set_index("code")["fuel"]).astype("boolean")
    full_kg = fleet["fuel_capacity_l"] * service.fuel_kg_per_litre + fleet["seats"] * service.person_kg
    draft.warn(
        "fleet",
        (fleet["start_fuel_l"].isna() & ~at_pump & (full_kg > fleet["max_load_kg"])).fillna(False),
        "the aircraft starts away from a pump, so it is taken to be full of fuel and cannot lift a full cabin. "
        "Give its `start_fuel_l`",
    )


def _ahead_minutes(time: dt.datetime, zone: str) -> float:
    there = time.astimezone(ZoneInfo(zone))
    return (there.replace(tzinfo=None) - time.replace(tzinfo=None)) / dt.timedelta(minutes=1)


def _open_at_midnight(opens: pd.Series, closes: pd.Series, ahead_minutes: pd.Series) -> pd.Series:
    """False for an airport that never closes."""
    opens, closes = opens.fillna(0), closes.fillna(MINUTES_PER_DAY)
    return (opens - ahead_minutes) % MINUTES_PER_DAY + (closes - opens) % MINUTES_PER_DAY > MINUTES_PER_DAY
