"""Networks: the planner against an exact method on tiny ones, and a synthetic airlift at the scale of Kabul in 2021.

python -m benchmarks.networks exact [--seeds 60] [--save FILE]
python -m benchmarks.networks airlift [--keep FOLDER]

`exact` takes from FILE the best plans that it already holds.
"""

import argparse
import json
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import homebound
from homebound.scenarios.load import load
from homebound.sim.simulate import simulate
from tests.sim.builders import write
from tests.sim.kinds.repatriation.exact import best, network, scenario_of

# By hub: its beds, and the shuttles and the airliners that are based there.
HUBS = {
    "DOH": (9000, 14, 8),
    "AUH": (5000, 8, 4),
    "KWI": (4000, 6, 4),
    "BAH": (4000, 6, 4),
    "TAS": (2000, 4, 2),
}
AIRLIFT = """
name = "An airlift"
synthetic = true
start = 2021-08-14
days = 24
home = ["IAD", "PHL"]
[groups]
Citizens = 5
Staff = 3
Others = 1
[registrations]
people = 124000
surge_share = 0.5
surge_days = 8
tail_days = 6
until = 2021-08-28
cities = { KBL = 1 }
groups = { Citizens = 5, Staff = 30, Others = 65 }
[quarantine]
stay_days = 0
[service]
separation_minutes = 10
[planning]
replan_hours = 6
"""


def exact(options) -> None:
    known = json.loads(options.save.read_text("utf-8")) if options.save and options.save.exists() else {}
    gaps, worse, unproved = {}, [], []
    for seed in range(options.seeds):
        if str(seed) not in known:
            known[str(seed)] = best(network(seed), seconds=options.seconds)
            if options.save:
                options.save.write_text(json.dumps(known), "utf-8")
        if known[str(seed)] is None:
            unproved.append(seed)
            continue
        with tempfile.TemporaryDirectory() as folder:
            output = simulate(scenario_of(network(seed), Path(folder)), extras=False)
        summary = output.summary
        assert summary["failed_solves"] == 0 and homebound.audit(output).ok, seed
        left, wait = known[str(seed)]
        gaps[seed] = 100 * (summary["weighted_wait_days"] / wait - 1)
        worse += [seed] * (summary["left_behind"] > left)
    missed = {seed: round(gap, 1) for seed, gap in gaps.items() if abs(gap) > 0.1}
    print(
        f"{len(gaps)} networks: {np.mean(list(gaps.values())):.2f}% more waiting than the best plan, on average"
    )
    print(f"Percent by seed, where it differs: {missed}")
    print(f"More left behind: {worse}. Left out, with no proof in time: {unproved}")


def airlift(options) -> None:
    """The airfield closes after 17 days, and the run has a week more to empty the hubs."""
    fleet = ["aircraft,type,seats,base,speed_kt,range_nm,turnaround_minutes,may_land_at"]
    for hub, (_, shuttles, airliners) in HUBS.items():
        fleet += [
            f"{hub} shuttle {n},C17,300,{hub},430,2800,120,KBL {' '.join(HUBS)}" for n in range(shuttles)
        ]
        fleet += [
            f"{hub} airliner {n},B777,400,{hub},480,7300,150,IAD PHL {' '.join(HUBS)}"
            for n in range(airliners)
        ]
    with tempfile.TemporaryDirectory() as name:
        folder = write(
            options.keep or Path(name),
            AIRLIFT,
            demand=None,
            fleet="\n".join(fleet),
            airports="code,parking,fuel,layover,danger\nKBL,8,no,no,3",
            hubs="airport,beds,processing_hours"
            + "".join(f"\n{hub},{own[0]},12" for hub, own in HUBS.items()),
            deadlines="city,last_departure\nKBL,2021-08-30",
        )
        started = time.process_time()
        output = simulate(load(folder))
    seconds, peak = time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"{seconds:.0f} s of CPU, {peak / (2**20 if sys.platform == 'darwin' else 2**10):,.0f} MB")
    for key in (
        "registered",
        "landed",
        "left_behind",
        "peak_beds",
        "flights",
        "load_factor",
        "replans",
        "failed_solves",
    ):
        print(f"{key}: {output.summary[key]:,}")
    print(f"Breaches: {homebound.audit(output).breaches}")


def main() -> None:
    parts = {part.__name__: part for part in (exact, airlift)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, default=60)
    parser.add_argument(
        "--seconds", type=float, default=60, help="for each proof, in CP-SAT's deterministic time"
    )
    parser.add_argument("--save", type=Path)
    parser.add_argument("--keep", type=Path, help="where to leave the airlift's scenario")
    options = parser.parse_args()
    parts[options.part](options)


if __name__ == "__main__":
    main()
