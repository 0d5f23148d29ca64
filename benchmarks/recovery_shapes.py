"""`vns` against `exact` on synthetic timetables of several shapes, with and without cancelling.

    python -m benchmarks.recovery_shapes [--days N]

Both stop on work, so the figures repeat. Every plan is recounted by the independent checker.
"""

import argparse
import math
import random
import tempfile
from pathlib import Path
from statistics import mean

import pandas as pd

from benchmarks.recovery import percent_above, problem_of, solve
from homebound.scenarios.load import load
from homebound.scenarios.scenario import Scenario
from homebound.solvers.budget import Budget
from homebound.solvers.recovery.exact import exact
from homebound.solvers.recovery.search import vns

START = pd.Timestamp("2030-01-01")
TOP = 'format = 1\nname = "Synthetic"\nsynthetic = true\nkind = "timetable"\nstart = 2030-01-01\ndays = 6\n'
# Whether every flight touches the hub; minutes to cross the map; days; and the hour after which none leaves.
SHAPES = {
    "hub": (True, 110, 1, 21),
    "point to point": (False, 110, 1, 21),
    "long haul, overnight": (True, 500, 2, 28),
    "three days": (False, 110, 3, 21),
}
RULES = {
    "no cancelling": {},
    "cancel_cost = 180": {"recovery.cancel_cost": 180},
    "cancel_after_minutes = 120": {"recovery.cancel_after_minutes": 120},
}
TURNAROUND_MINUTES = {"jet": 35, "prop": 20}
MOST_PROGRAMMES = 30


def synthetic_day(folder: Path, seed: int) -> Scenario:
    """Eight to sixteen aircraft of one or two types, and one or two closures of up to four hours."""
    draw = random.Random(seed)
    hub_only, crossing_minutes, days, last_hour = list(SHAPES.values())[seed % len(SHAPES)]
    types = list(TURNAROUND_MINUTES)[: draw.randint(1, 2)]
    fleet = {f"P{number}": draw.choice(types) for number in range(draw.randint(8, 16))}
    spots = {f"Field {number}": (draw.random(), draw.random()) for number in range(len(fleet) // 2)}
    hub, *spokes = spots

    def time(minute: int) -> pd.Timestamp:
        return START + pd.Timedelta(minutes=minute)

    flights = []
    for aircraft, kind in fleet.items():
        place, now = draw.choice(list(spots)), 0
        for day in range(days):
            now = max(now, 1440 * day + draw.randrange(360, 480))
            while now < 1440 * day + 60 * last_hour:
                choices = [hub] if hub_only and place != hub else [hub, hub, *spokes]
                onward = draw.choice([other for other in choices if other != place])
                landing = now + 35 + int(crossing_minutes * math.dist(spots[place], spots[onward]))
                flights.append((f"F{len(flights)}", aircraft, place, onward, time(now), time(landing)))
                place, now = onward, landing + TURNAROUND_MINUTES[kind] + draw.choice([0, 5, 10, 20, 45, 90])
    closures = []
    for airport in draw.sample(sorted({flight[2] for flight in flights})[:3], draw.randint(1, 2)):
        start = draw.randrange(420, 900)
        closures.append((airport, time(start), time(start + draw.randrange(60, 241))))
    tables = {
        "timetable": ("flight aircraft origin destination departure arrival", flights),
        "fleet": (
            "aircraft type turnaround_minutes",
            [(*row, TURNAROUND_MINUTES[row[1]]) for row in fleet.items()],
        ),
        "closures": ("airport from until", closures),
    }
    for name, (columns, rows) in tables.items():
        pd.DataFrame(rows, columns=columns.split()).to_csv(folder / f"{name}.csv", index=False)
    (folder / "scenario.toml").write_text(TOP, encoding="utf-8")
    return load(folder, set={"recovery.inbound": draw.choice(["timed", "ground-stop"])})


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--days", type=int, default=32)
    with tempfile.TemporaryDirectory() as folder:
        days = [synthetic_day(Path(folder), seed) for seed in range(parser.parse_args().days)]
        problems = {name: [problem_of(day.changed(set=rule)) for day in days] for name, rule in RULES.items()}
    for name, cases in problems.items():
        best = [solve(exact, problem, budget=Budget(work=MOST_PROGRAMMES)) for problem in cases]
        print(f"{name}: exact proved {sum(result.optimal for result in best)} of {len(best)}", flush=True)
        for retry in (True, False) if RULES[name] else (True,):
            gaps = [
                percent_above(solve(vns, problem, seed=1, retry=retry), result.objective)
                for problem, result in zip(cases, best, strict=True)
            ]
            print(
                f"  vns{'' if retry else ' without retries'}: {sum(gap <= 1 for gap in gaps)} within 1%, "
                f"mean {mean(gaps):.2f}% above, worst {max(gaps):.1f}%",
                flush=True,
            )


if __name__ == "__main__":
    main()
