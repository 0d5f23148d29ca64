"""Synthetic requests on the humanitarian air network of South Sudan.

The airstrips and the fleet are those of Yang (2022), and a day has about as many passengers as its own.
Who flies where and when, the closures, and the contracts' hours and rates are made up.
"""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd

from homebound.scenarios.bundled_examples import example_folders
from homebound.scenarios.geography import distance_nm

_START = dt.date(2027, 4, 1)
HUB = "JUB"

_GUARANTEED_HOURS = {"Fokker 50": 70, "Dornier 228": 80, "Cessna 208B": 60, "Mi8-T": 40}
_OTHER_GUARANTEED_HOURS = 90
_OVERTIME_SURCHARGE = 1.25
# By the least runway: the chance that a strip is served on a day, and its share of the passengers if so.
_TRAFFIC = {3000: (0.7, 10.0), 2000: (0.4, 7.0), 1000: (0.2, 3.5), 0: (0.13, 2.0)}

_SETTINGS = """format = 1
name = "A humanitarian air service in South Sudan"
description = "Made-up requests, closures and contracts on a real network."
kind = "air-service"
synthetic = true
credit = "Airstrips and fleet are from Yang (2022), Tables 1 and 8."
start = {start}
days = {days}
timezone = "Africa/Juba"

[service]
opens = "06:00"
closes = "18:30"
turnaround_minutes = 60
transfer_minutes = 60
separation_minutes = 6
max_legs = 6

[recovery]
max_hold_minutes = 30
"""


def write_south_sudan(folder: Path, *, days: int = 30, people_per_day: int = 300, seed: int = 0) -> None:
    """Write a scenario. A longer one with the same seed begins with the same days."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "scenario.toml").write_text(
        _SETTINGS.format(start=_START, days=days), encoding="utf-8", newline="\n"
    )
    for name, table in _south_sudan_tables(days=days, people_per_day=people_per_day, seed=seed).items():
        table.to_csv(folder / f"{name}.csv", index=False, encoding="utf-8", lineterminator="\n")


def _south_sudan_tables(*, days: int, people_per_day: int, seed: int) -> dict[str, pd.DataFrame]:
    real = example_folders()["south-sudan-day"]
    airports, fleet = (pd.read_csv(real / f"{name}.csv", encoding="utf-8") for name in ("airports", "fleet"))
    fleet["guaranteed_hours"] = (
        fleet["type"].map(_GUARANTEED_HOURS).fillna(_OTHER_GUARANTEED_HOURS).astype(int)
    )
    fleet["overtime_per_hour"] = (
        (_OVERTIME_SURCHARGE * fleet["cost_per_nm"] * fleet["speed_kt"]).round().astype(int)
    )
    requests, closures = [], []
    for day in range(days):
        rng = np.random.default_rng([seed, day])
        midnight = dt.datetime.combine(_START + dt.timedelta(day), dt.time())
        journeys = _journeys(airports, people_per_day, rng)
        requests += [_request(midnight, *journey, rng) for journey in journeys]
        if journeys and rng.random() < 0.25:
            closures.append(_closure(midnight, journeys[rng.integers(len(journeys))][1], rng))
    return {
        "airports": airports,
        "fleet": fleet,
        "requests": pd.DataFrame(
            [{"request": f"R{number}", **row} for number, row in enumerate(requests, 1)]
        ),
        "closures": pd.DataFrame(closures, columns=["airport", "from", "until", "announced"]),
    }


def _journeys(airports: pd.DataFrame, people: int, rng: np.random.Generator) -> list[tuple[str, str, int]]:
    """Most fly between the hub and one of the day's strips; a few, from one of those to the nearest."""
    strips = airports[airports["code"] != HUB]
    chance, share = np.array(
        [next(v for least, v in _TRAFFIC.items() if m >= least) for m in strips["runway_m"]]
    ).T
    served = rng.random(len(strips)) < chance
    served[rng.choice(len(strips), 2, replace=False, p=chance / chance.sum())] = True
    codes, north, east = (strips[column].to_numpy()[served] for column in ("code", "latitude", "longitude"))
    nearest = np.argsort(distance_nm(north[:, None], east[:, None], north, east), axis=1)[:, 1]
    pairs, weights = [], []
    for code, other, weight in zip(codes, codes[nearest], share[served], strict=True):
        pairs += [(HUB, code), (code, HUB), (code, other)]
        weights += [weight * rng.gamma(6), 0.75 * weight * rng.gamma(6), 12.0 * (rng.random() < 0.25)]
    counts = rng.multinomial(round(people * rng.uniform(0.85, 1.15)), np.array(weights) / sum(weights))
    return [(*pair, int(count)) for pair, count in zip(pairs, counts, strict=True) if count]


def _request(
    midnight: dt.datetime, origin: str, destination: str, people: int, rng: np.random.Generator
) -> dict[str, object]:
    """Most are booked days ahead, and a few that morning. Some must be there by mid-afternoon; some cancel."""
    ahead = 0 if rng.random() < 0.02 else int(rng.integers(1, 6))
    booked = midnight + dt.timedelta(days=-ahead, hours=int(rng.integers(8, 17)) if ahead else 7)
    cancelled = midnight + dt.timedelta(hours=int(rng.choice([-6, 5])))
    cancels = rng.random() < 0.03 and cancelled > booked
    return {
        "date": midnight.date(),
        "origin": origin,
        "destination": destination,
        "people": people,
        "dropoff_until": "15:00" if rng.random() < 0.08 else None,
        "booked": f"{booked:%Y-%m-%d %H:%M}",
        "cancelled": f"{cancelled:%Y-%m-%d %H:%M}" if cancels else None,
    }


def _closure(midnight: dt.datetime, airport: str, rng: np.random.Generator) -> tuple[str, ...]:
    """Rain shuts a strip for hours or into the next day, at little or no notice. The hub is soon open again."""
    since = midnight + dt.timedelta(hours=int(rng.integers(7, 12)))
    until = since + dt.timedelta(hours=2 if airport == HUB else int(rng.choice([3, 6, 24])))
    announced = since - dt.timedelta(minutes=int(rng.choice([0, 30, 120])))
    return (airport, *(f"{time:%Y-%m-%d %H:%M}" for time in (since, until, announced)))
