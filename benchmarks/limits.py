"""How often the first row of `limits` is worth relaxing, on small synthetic programmes with several homes.

    python -m benchmarks.limits [FIRST_SEED] [COUNT]

Each step that a programme has is flown in full. The first row passes if it gains four fifths of what the best does.
"""

import sys
import tempfile
from pathlib import Path
from random import Random
from typing import NamedTuple

from homebound.scenarios.load import load
from homebound.scenarios.scenario import Scenario
from homebound.sim.kinds.repatriation.steps import steps_of
from homebound.sim.simulate import simulate

SHARE = 0.8
HOMES, CITIES, HUB = ("DEL", "BOM", "MAA"), ("DXB", "DOH", "SIN", "KUL", "BKK", "RUH"), "MCT"
TOML = """
synthetic = true
start = 2030-01-07
days = 14
[groups]
urgent = 5
other = 1
"""


class Verdict(NamedTuple):
    """Gains are shares of the run's weighted waiting."""

    first: tuple[str, str] | None
    gain: float
    best: tuple[str, str]
    best_gain: float

    @property
    def passes(self) -> bool:
        return self.gain >= SHARE * self.best_gain or self.best_gain <= 0


def programme(seed: int, folder: Path) -> Scenario:
    """Any of the twelve kinds of limit may be there, at a size that may or may not bind."""
    draw = Random(f"limits {seed}")
    whole, pick = draw.randint, draw.choice
    homes, cities = HOMES[: whole(2, 3)], draw.sample(CITIES, whole(2, 4))

    def some(chance: float, *rows: str) -> list[str]:
        return [row for row in rows if draw.random() < chance]

    types = [(name, seats) for name, seats in (("Narrow", whole(8, 15) * 10), ("Wide", whole(18, 30) * 10))][
        : whole(1, 2)
    ]
    hub = some(0.2, f"{HUB},{whole(5, 20) * 10},{whole(2, 24)}")
    shuttle = [f"Shuttle,Shuttle,100,{HUB},450,8,,{HUB} KRT"] * len(hub)
    reach = " ".join([*homes, *cities, HUB]) * len(hub)
    tables = {
        "demand": ["city,group,people,date,destination"]
        + [
            f"{city},{group},{whole(*sizes) * 10},{pick(['', '', '2030-01-10'])},{pick(['', *homes])}"
            for city in [*cities, *["KRT"] * len(hub)]
            for group, sizes in (("urgent", (5, 25)), ("other", (20, 90)))
        ],
        "fleet": ["aircraft,type,seats,base,speed_kt,cost_per_nm,max_trips_per_day,may_land_at", *shuttle]
        + [
            f"{name} {number},{name},{seats},{pick(homes)},450,{seats // 10},{pick(['', 1])},{reach}"
            for name, seats in types
            for number in range(whole(1, 2))
        ],
        "sites": ["site,airport,rooms", *(f"{home} hotels,{home},{whole(15, 120) * 10}" for home in homes)],
        "caps": [
            "airport,people,per",
            *some(
                0.4,
                *(
                    pick([f"{home},{whole(5, 25) * 10},day", f"{home},{whole(30, 120) * 10},week"])
                    for home in homes
                ),
            ),
        ],
        "crews": ["crew,types"]
        + [
            f"{name} crew {number},{name}"
            for name in [*dict(types), *["Shuttle"] * len(hub)]
            for number in range(whole(1, 4))
        ]
        * (draw.random() < 0.25),
        "services": [
            "flight,origin,destination,weekdays,departure,seats",
            *some(0.3, f"S1,{cities[0]},{pick(homes)},{pick(['daily', '135'])},10:00,{whole(2, 10) * 10}"),
        ],
        "permits": [
            "city,from,until,max_flights",
            *some(0.3, f"{cities[1]},2030-01-07,2030-01-20,{whole(1, 5)}"),
        ],
        "phases": [
            "name,from,until,max_people",
            *some(0.2, f"One,2030-01-07,2030-01-20,{whole(80, 250) * 10}"),
        ],
        "hubs": ["airport,beds,processing_hours", *hub],
        "airports": [
            "code,opens,closes,separation_minutes,parking",
            *some(
                0.3,
                f"{homes[0]},08:00,{whole(14, 20)}:00,,",
                f"{homes[1]},,,{whole(2, 12) * 30},",
                f"{cities[0]},,,,1",
            ),
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "scenario.toml").write_text(TOML, encoding="utf-8")
    for name, lines in tables.items():
        if len(lines) > 1:
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    settings = {
        "home": list(homes),
        "seed": seed,
        "quarantine.stay_days": whole(2, 7),
        "planning.max_cost": whole(3, 15) * 100_000 if draw.random() < 0.15 else None,
        "crews.days_between_trips": whole(1, 3) if len(tables["crews"]) > 1 else None,
    }
    return load(folder, set={key: value for key, value in settings.items() if value is not None})


def judge(scenario: Scenario) -> Verdict:
    run = simulate(scenario)
    waited = run.summary["weighted_wait_days"]
    gains = {
        (step.limit, step.where): 1
        - simulate(step(scenario), extras=False).summary["weighted_wait_days"] / waited
        for step in steps_of(scenario)
    }
    first = next(run.limits[["limit", "where"]].fillna("").itertuples(index=False, name=None), None)
    best = max(gains, key=lambda each: gains[each])
    return Verdict(first, gains[first] if first else 0.0, best, gains[best])


def main(first_seed: int = 1000, count: int = 100) -> None:
    passed = 0
    for seed in range(first_seed, first_seed + count):
        with tempfile.TemporaryDirectory() as folder:
            verdict = judge(programme(seed, Path(folder)))
        passed += verdict.passes
        first, best = (" ".join(each or ["none"]) for each in (verdict.first, verdict.best))
        mark = "pass" if verdict.passes else "MISS"
        print(f"{seed} {mark}: {first} {verdict.gain:.1%}; best {best} {verdict.best_gain:.1%}", flush=True)
    print(f"{passed} of {count} pass")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
