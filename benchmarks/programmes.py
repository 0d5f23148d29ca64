"""Small synthetic repatriations, in which different things bind.

The planner was developed on `DEVELOPMENT`. `HELD_OUT` was fixed at the same time, and run only afterwards.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

NEAR = ["DXB", "RUH", "JED", "CAI", "KWI", "DOH", "IST", "KBP"]
FAR = [
    *("FRA", "LHR", "SVO", "MAD", "CMN", "KRT", "DEL", "KUL", "PEK"),
    *("CGK", "BKK", "JNB", "JFK", "ORD", "LAX", "YYZ", "GRU"),
]
# Type, seats, speed_kt, range_nm and turnaround_minutes, by the letter that stands for them in a fleet.
AIRCRAFT = {
    "B": "B777,350,470,7500,120",
    "W": "B787,250,470,7500,120",
    "N": "A320,150,420,2600,90",
    "R": "E195,100,400,1800,60",
}
GROUPS = "ABCD"
START = np.datetime64("2020-05-01")


@dataclass(frozen=True)
class Programme:
    seed: int
    cities: int
    fleet: str
    people: int
    days: int
    rooms: int | None
    stay_days: int
    planning: dict[str, float] = field(default_factory=dict)
    weights: tuple[int, ...] = (10, 6, 3, 1)
    percents: tuple[int, ...] = (8, 27, 25, 40)
    tail_days: int = 15
    surge_share: float = 0.4
    wave_people: int = 0
    # If any, people register on only so many days.
    batches: int = 0
    phases: bool = False
    mixed_stays: bool = False
    ground_minutes: int = 600

    def write(self, folder: Path) -> Path:
        rng, near = np.random.default_rng(self.seed), self.cities // 2
        cities = [*rng.choice(NEAR, near, replace=False), *rng.choice(FAR, self.cities - near, replace=False)]
        sizes = dict(zip(cities, rng.integers(1, 9, self.cities), strict=True))
        short_stays = [f"{city},,{self.stay_days // 3}" for city in cities[::2] if self.mixed_stays]
        files = {
            "scenario.toml": self._settings(sizes),
            "fleet.csv": [
                "aircraft,type,seats,speed_kt,range_nm,turnaround_minutes",
                *(f"P{number},{AIRCRAFT[letter]}" for number, letter in enumerate(self.fleet)),
            ],
            "airports.csv": ["code,ground_minutes,stay_days", f"AMM,{self.ground_minutes},", *short_stays],
        }
        if self.batches:
            files["demand.csv"] = self._demand(sizes, rng)
        if self.phases:
            files["phases.csv"] = [
                "name,from,until,announced,groups",
                f"One,{START + 3},{START + 17},{START},A B C",
                f"Two,{START + 22},{START + self.days},{START + 14},",
            ]
        folder.mkdir(parents=True)
        for name, lines in files.items():
            (folder / name).write_text("\n".join(lines) + "\n", "utf-8")
        return folder

    def _settings(self, sizes) -> list[str]:
        lines = [
            *("format = 1", 'name = "Varied"', "synthetic = true", 'kind = "repatriation"', 'home = "AMM"'),
            *(f"start = {START}", f"days = {self.days}", f"seed = {self.seed}"),
            f"groups = {inline(dict(zip(GROUPS, self.weights, strict=True)))}",
            f"planning = {inline(self.planning)}",
            f"quarantine.stay_days = {self.stay_days}",
            f"quarantine.rooms = {self.rooms}" if self.rooms else "",
        ]
        if not self.batches:
            lines += [
                *("[registrations]", f"people = {self.people}", f"until = {START + self.days * 65 // 100}"),
                *(f"surge_share = {self.surge_share}", "surge_days = 7", f"tail_days = {self.tail_days}"),
                f"groups = {inline(dict(zip(GROUPS, self.percents, strict=True)))}",
                f"cities = {inline(sizes)}",
            ]
        if self.wave_people:
            first, *_, last = sizes
            lines += [
                *("[[registrations.waves]]", f"from = {START + self.days // 2}", "days = 6"),
                *(f"people = {self.wave_people}", f"cities = {inline({first: 2, last: 1})}"),
                "groups = { A = 5, B = 45, D = 50 }",
            ]
        return lines

    def _demand(self, sizes, rng) -> list[str]:
        days = [0, *sorted(rng.choice(np.arange(3, self.days // 2), self.batches - 1, replace=False))]
        unit = self.people / self.batches / sum(sizes.values()) / 100
        return ["city,group,people,date"] + [
            f"{city},{group},{int(unit * size * percent * rng.uniform(0.3, 1.7))},{START + day}"
            for day in days
            for city, size in sizes.items()
            for group, percent in zip(GROUPS, self.percents, strict=True)
        ]


def inline(values) -> str:
    """As a TOML inline table."""
    return "{ " + ", ".join(f"{name} = {value}" for name, value in values.items()) + " }"


_DEMO = {"notice_hours": 48, "trip_cost": 500, "change_cost": 100, "ageing_per_day": 0.02}

# fmt: off
DEVELOPMENT = {
    "rooms and seats": Programme(1, 10, "BWNNR", 27000, 64, 7000, 12, _DEMO, wave_people=3000, phases=True),
    "seats": Programme(2, 10, "WWNR", 26000, 56, None, 7),
    "rooms": Programme(3, 8, "WWNN", 16000, 60, 2400, 7, {"notice_hours": 24}, ground_minutes=120),
    "neither": Programme(
        4, 12, "WWNR", 6000, 50, None, 7, {"notice_hours": 48, "trip_cost": 300, "change_cost": 50}),
    "batches": Programme(
        5, 8, "WWNN", 18000, 60, 4000, 10, {"notice_hours": 24, "trip_cost": 200, "change_cost": 50}, batches=4),
    "mixed stays": Programme(
        6, 8, "BWNR", 22000, 56, 3500, 12, {"notice_hours": 72, "min_load": 0.25}, (4, 3, 2, 1), mixed_stays=True),
}
HELD_OUT = {
    "rooms and seats": Programme(
        101, 12, "BWWNNR", 36000, 70, 9500, 14, _DEMO | {"trip_cost": 1000},
        wave_people=4000, phases=True, tail_days=20),
    "seats": Programme(
        102, 8, "BWN", 22000, 60, None, 10, {"notice_hours": 24, "change_cost": 100}, (5, 3, 2, 1), wave_people=3000),
    "rooms": Programme(103, 10, "WWWNR", 14000, 64, 2800, 10, {}, (20, 5, 2, 1), (5, 15, 30, 50), ground_minutes=240),
    "neither": Programme(
        104, 14, "WWNNR", 8000, 50, 5000, 7, {"notice_hours": 24, "trip_cost": 500, "ageing_per_day": 0.05},
        surge_share=0.2),
    "batches": Programme(105, 10, "BWNR", 20000, 60, 3000, 7, {"notice_hours": 48}, batches=7),
    "mixed stays": Programme(
        106, 10, "WWNN", 20000, 60, 3000, 9, {"notice_hours": 48, "trip_cost": 200, "min_load": 0.1},
        mixed_stays=True, surge_share=0.7),
}
# fmt: on
