"""Synthetic bookings for a safari airline, on real Tanzanian airstrips.

The days have the sizes of Table 1 of Cordeau et al. (2020), whose own instances are private, and the prices
that its Table 2 implies. Who flies where and when, which strips sell fuel, and the aircraft's figures are ours.
"""

import datetime as dt
from pathlib import Path
from typing import NamedTuple

import airportsdata
import numpy as np
import pandas as pd

from homebound.scenarios.geography import distance_nm


class Size(NamedTuple):
    requests: int
    strips: int
    types: int
    aircraft: int


TABLE_1 = tuple(
    Size(*size)
    for size in (
        *((91, 16, 1, 11), (96, 16, 1, 7), (101, 14, 1, 9), (110, 21, 1, 10)),
        *((112, 19, 1, 10), (123, 20, 1, 11), (125, 19, 1, 10), (138, 21, 2, 10)),
        *((220, 19, 1, 12), (222, 18, 2, 12), (226, 13, 2, 11), (252, 16, 2, 13)),
        *((269, 16, 2, 12), (271, 18, 2, 12), (274, 19, 2, 12), (285, 17, 1, 13)),
        *((288, 18, 2, 14), (289, 18, 2, 11), (292, 20, 2, 14), (300, 16, 2, 14)),
        *((316, 18, 2, 15), (320, 18, 2, 15), (332, 21, 2, 15), (343, 14, 2, 14)),
    )
)

_START = dt.date(2027, 7, 5)
SHORT_TERM_DAY, LONG_TERM_DAY = 60, 1840

# How much each strip draws. A smaller network takes the first of them.
_STRIPS = {
    "ARK": 10,
    "DAR": 10,
    "SEU": 9,
    "ZNZ": 8,
    "LKY": 5,
    "HTBB": 5,
    "JRO": 4,
    "MFA": 3,
    "PMA": 3,
    "IRI": 3,
    "HTLD": 3,
    "HTMK": 2,
    "TGT": 2,
    "DOD": 1,
    "MWZ": 2,
    "HTUT": 1,
    "HTWK": 1,
    "MUZ": 1,
    "KIY": 1,
    "HTMG": 1,
    "HTMS": 1,
}
_FUEL = {"ARK", "DAR", "ZNZ", "JRO", "DOD", "MWZ"}
# These have lights and a tower, and are the bases.
_LIT = ("DAR", "ARK")
_FLEET_COLUMNS = (
    *("type", "seats", "speed_kt", "fuel_capacity_l", "max_load_kg", "burn_first_hour_l", "burn_later_l"),
)
_CARAVAN, _PC12 = ("Caravan", 12, 150, 1250, 1400, 160, 135), ("PC-12", 9, 240, 1500, 1500, 260, 210)
_BODY_KG = {"man": 85, "woman": 70, "child": 35}
# Minutes after midnight: the morning, midday and afternoon waves, and the last landing asked for.
_WAVES, _LAST_LANDING = (480, 660, 840), 1050
_STORM_DAY = 2

_SETTINGS = """format = 1
name = "{name}"
description = "Made-up bookings between real Tanzanian airstrips."
kind = "dial-a-flight"
synthetic = true
credit = "Sizes and prices follow Cordeau, Iori, Mendes, Nelli and Tedeschi (2020)."
start = {start}
days = {days}
timezone = "Africa/Dar_es_Salaam"
home = "DAR"

[service]
opens = "06:00"
closes = "18:30"
turnaround_minutes = 20
cost_per_km = 1
cost_per_litre = 1
landing_fee = 5
stop_penalty = 10
minute_penalty = 1
home_every_days = 3
"""


def write_safari(folder: Path, size: Size, *, days: int = 1, seed: int = 0, long_term: bool = False) -> None:
    """Write a scenario with `size.requests` on each day. Over several days, they are booked and cancelled as
    time goes by, and a strip closes on the third."""
    folder.mkdir(parents=True, exist_ok=True)
    name = "Safari day" if days == 1 else "Safari week" if days == 7 else f"{days} safari days"
    settings = _SETTINGS.format(name=name, start=_START, days=days)
    (folder / "scenario.toml").write_text(settings, encoding="utf-8", newline="\n")
    for table, frame in safari_tables(size, days=days, seed=seed, long_term=long_term).items():
        frame.to_csv(folder / f"{table}.csv", index=False, encoding="utf-8", lineterminator="\n")


def safari_tables(
    size: Size, *, days: int = 1, seed: int = 0, long_term: bool = False
) -> dict[str, pd.DataFrame]:
    if not 2 <= size.strips <= len(_STRIPS):
        raise ValueError(f"a network has 2 to {len(_STRIPS)} strips, not {size.strips}")
    airports = _airports(size.strips)
    rows = [
        row
        for day in range(days)
        for row in _day(airports, size.requests, day, days > 1, np.random.default_rng([seed, day]))
    ]
    requests = pd.DataFrame([{"request": f"R{number}", **row} for number, row in enumerate(rows, 1)])
    tables = {"airports": airports, "fleet": _fleet(size, long_term), "requests": requests}
    return tables | {"closures": _storm(airports)} if days > _STORM_DAY else tables


def _storm(airports: pd.DataFrame) -> pd.DataFrame:
    """It closes the busiest bush strip for five hours, at a quarter of an hour's notice."""
    date = _START + dt.timedelta(_STORM_DAY)
    times = {"from": f"{date} 10:00", "until": f"{date} 15:00", "announced": f"{date} 09:45"}
    return pd.DataFrame([{"airport": airports["code"].iloc[:3].iloc[-1], **times}])


def _airports(count: int) -> pd.DataFrame:
    known = airportsdata.load("ICAO") | airportsdata.load("IATA")
    return pd.DataFrame(
        {
            "code": code,
            "latitude": known[code]["lat"],
            "longitude": known[code]["lon"],
            "fuel": "true" if code in _FUEL else "false",
            "opens": "05:30" if code in _LIT else None,
            "ground_minutes": 30 if code in _FUEL else 20,
        }
        for code in list(_STRIPS)[:count]
    )


def _fleet(size: Size, long_term: bool) -> pd.DataFrame:
    fast = max(1, size.aircraft // 5) if size.types > 1 else 0
    models = [_CARAVAN] * (size.aircraft - fast) + [_PC12] * fast
    return pd.DataFrame(
        {
            "aircraft": f"Safari {number + 1}",
            "base": _LIT[number % 2],
            **dict(zip(_FLEET_COLUMNS, model, strict=True)),
            "daily_cost": LONG_TERM_DAY if long_term else SHORT_TERM_DAY,
        }
        for number, model in enumerate(models)
    )


def _day(
    airports: pd.DataFrame, count: int, day: int, streamed: bool, rng: np.random.Generator
) -> list[dict[str, object]]:
    """Groups that travel alike. Each adult is a request, unless children keep a family together."""
    codes, north, east = (airports[column].to_numpy() for column in ("code", "latitude", "longitude"))
    miles = distance_nm(north[:, None], east[:, None], north, east)
    draw = np.array([_STRIPS[code] for code in codes])
    # Nobody flies a distance that is quicker by road.
    appeal = np.outer(draw, draw) * np.exp(-miles / 130) * (miles > 30)
    rows: list[dict[str, object]] = []
    while len(rows) < count:
        origin, destination = divmod(
            int(rng.choice(appeal.size, p=appeal.ravel() / appeal.sum())), len(codes)
        )
        journey = {
            "date": _START + dt.timedelta(day),
            "origin": codes[origin],
            "destination": codes[destination],
        }
        journey |= _windows(float(miles[origin, destination]), rng)
        journey["max_stops"] = 0 if rng.random() < 0.06 else 3
        journey |= _booking(day, rng) if streamed else {}
        rows += [
            journey | _travellers(rng)
            for _ in range(rng.choice([1, 2, 3, 4, 6], p=[0.2, 0.45, 0.1, 0.17, 0.08]))
        ]
    return rows[:count]


def _windows(miles: float, rng: np.random.Generator) -> dict[str, str]:
    """An hour around a target for each end, which allows for about one stop."""
    journey = 15 * round((miles / 150 * 60 + 20) / 15)
    target = min(int(rng.choice(_WAVES)) + 30 * int(rng.integers(-2, 4)), _LAST_LANDING - journey)
    names = ("pickup_from", "pickup_until", "dropoff_from", "dropoff_until")
    minutes = (target - 30, target + 30, target + journey - 30, target + journey + 30)
    return {name: f"{minute // 60:02}:{minute % 60:02}" for name, minute in zip(names, minutes, strict=True)}


def _travellers(rng: np.random.Generator) -> dict[str, int]:
    children = int(rng.integers(1, 3)) if rng.random() < 0.14 else 0
    luggage_kg = 30 if rng.random() < 0.15 else 15
    adult_kg = _BODY_KG["man" if rng.random() < 0.5 else "woman"]
    return {"people": 1 + children, "weight_kg": adult_kg + luggage_kg + children * (_BODY_KG["child"] + 15)}


def _booking(day: int, rng: np.random.Generator) -> dict[str, str | None]:
    """Most book well ahead, some on the day before and a few that morning. One group in twenty cancels."""
    midnight = dt.datetime.combine(_START + dt.timedelta(day), dt.time())
    chance = rng.random()
    if chance < 0.03:
        booked = midnight + dt.timedelta(hours=6)
    else:
        days_ahead = 1 if chance < 0.2 else int(rng.integers(2, 30))
        booked = midnight + dt.timedelta(days=-days_ahead, hours=int(rng.integers(8, 20)))
    cancelled = midnight + dt.timedelta(hours=int(rng.choice([-14, -4, 5])))
    cancels = rng.random() < 0.05 and cancelled > booked
    return {
        "booked": f"{booked:%Y-%m-%d %H:%M}",
        "cancelled": f"{cancelled:%Y-%m-%d %H:%M}" if cancels else None,
    }
