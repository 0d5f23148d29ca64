"""Small random scenarios with every rule mixed: each is run and audited, and its reasons for waiting are checked.

    python -m benchmarks.random_scenarios --kind KIND [--count N] [--first SEED] [--keep FOLDER]

The exit status is 1 if any has a fault. `--keep` leaves each scenario's files there, under its seed.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.sim.trials import GENERATORS, faults, trial


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--kind", choices=GENERATORS, required=True)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    totals: Counter[str] = Counter()
    with_waiting = 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(arguments.first, arguments.first + arguments.count):
            try:
                run = trial(arguments.kind, seed, (arguments.keep or Path(folder)) / str(seed))
                found = faults(run)
                with_waiting += run.summary["waiting"] > 0
            except Exception as error:
                found = {"errors": [repr(error)]}
            for what, sentences in found.items():
                totals[what] += bool(sentences)
                if sentences:
                    print(f"seed {seed}, {what}: {' '.join(sentences[:3])}", flush=True)
    counts = ", ".join(f"{count} with {what}" for what, count in totals.items())
    print(
        f"{arguments.kind}: {arguments.count} runs, {counts}. {with_waiting} leave somebody waiting. "
        f"{time.process_time():.0f} s of processor time."
    )
    sys.exit(totals.total() > 0)


if __name__ == "__main__":
    main()
