"""How a run's work grows with the fleet, on a synthetic timetable with a closure and some outages.

    python -m benchmarks.fleet_size [--aircraft N ...] [--method NAME] [--profile]

Every 50 aircraft bring five more airports. Times are CPU seconds, without compilation.
"""

import argparse
import cProfile
import pstats
import random
import resource
import tempfile
import time
from pathlib import Path

import pandas as pd

from homebound.scenarios.load import load
from homebound.sim.results.audit.checks import recount
from homebound.sim.simulate import simulate

START = pd.Timestamp("2030-01-01")
TOP = 'name = "Synthetic"\nsynthetic = true\nkind = "timetable"\nstart = 2030-01-01\ndays = 2\n'
LEGS_A_DAY = 6
AIRCRAFT_PER_AIRPORT = 10
AIRCRAFT_PER_OUTAGE = 50


def write_timetable(folder: Path, aircraft: int) -> Path:
    """The share of flights that are disturbed is the same at every size."""
    draw = random.Random(0)
    airports = [f"Field {number}" for number in range(max(2, aircraft // AIRCRAFT_PER_AIRPORT))]

    def at(minute: int) -> pd.Timestamp:
        return START + pd.Timedelta(minutes=minute)

    flights = []
    for number in range(aircraft):
        place, now = draw.randrange(len(airports)), draw.randrange(360, 480)
        for _ in range(LEGS_A_DAY):
            onward, landing = (
                (place + draw.randrange(1, len(airports))) % len(airports),
                now + draw.randint(45, 120),
            )
            route = (airports[place], airports[onward], at(now), at(landing))
            flights.append((f"F{len(flights)}", f"P{number}", *route, 100))
            place, now = onward, landing + draw.randint(30, 70)
    outages = [(f"P{number}", at(600), at(720)) for number in range(0, aircraft, AIRCRAFT_PER_OUTAGE)]
    tables = {
        "timetable": ("flight aircraft origin destination departure arrival people", flights),
        "fleet": (
            "aircraft seats turnaround_minutes",
            [(f"P{number}", 150, 30) for number in range(aircraft)],
        ),
        "closures": ("airport from until", [(airport, at(540), at(660)) for airport in airports[::10]]),
        "outages": ("aircraft from until", outages),
    }
    for name, (columns, rows) in tables.items():
        pd.DataFrame(rows, columns=columns.split()).to_csv(folder / f"{name}.csv", index=False)
    (folder / "scenario.toml").write_text(TOP, encoding="utf-8")
    return folder


def measure(aircraft: int, method: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = write_timetable(Path(name), aircraft)
        began = time.process_time()
        scenario = load(folder, set={"recovery.method": method})
    read = time.process_time()
    run = simulate(scenario)
    ran = time.process_time()
    assert recount(run).ok and run.summary["failed_solves"] == 0
    return {"read": read - began, "run": ran - read, "audit": time.process_time() - ran}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--aircraft", type=int, nargs="+", default=[500, 5000])
    parser.add_argument("--method", default="vns")
    parser.add_argument("--profile", action="store_true")
    arguments = parser.parse_args()
    measure(AIRCRAFT_PER_OUTAGE, arguments.method)
    for aircraft in arguments.aircraft:
        profile = cProfile.Profile()
        if arguments.profile:
            profile.enable()
        seconds = measure(aircraft, arguments.method)
        profile.disable()
        stages = ", ".join(f"{stage} {each:.2f} s" for stage, each in seconds.items())
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{aircraft:,} aircraft: {stages}; peak memory {peak_mb:,.0f} MB", flush=True)
        if arguments.profile:
            pstats.Stats(profile).strip_dirs().sort_stats("tottime").print_stats(20)


if __name__ == "__main__":
    main()
