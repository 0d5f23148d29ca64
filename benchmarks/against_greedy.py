"""`bvns` against `greedy` on small random programmes.

    python -m benchmarks.against_greedy [--count N] [--first SEED]

The objective is the weighted wait, plus the cost over `day_value`, or `trip_cost` for each flight where that is set.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from homebound.scenarios.load import load
from homebound.sim.simulate import simulate
from tests.scenarios.builders import write
from tests.sim import programmes


def objective(run, settings, day_value):
    summary = run.summary
    flying = run.legs["cost"].sum() / day_value if day_value > 0 else 0
    return summary["weighted_wait_days"] + flying + settings.get("planning.trip_cost", 0) * summary["flights"]


def compared(seed: int, folder: Path) -> list[float]:
    """The ratios of the objective and of the wait alone, and the people that each method leaves waiting."""
    settings, tables = programmes.programme(seed)
    del settings["planning.budget"]
    write(folder, programmes.TOML, **tables)
    ours, greedy = (
        simulate(load(folder, set=settings | {"planning.method": method}), extras=False)
        for method in ("bvns", "greedy")
    )
    day_value = ours.replans["day_value"].ffill().iloc[-1]
    return [
        objective(ours, settings, day_value) / objective(greedy, settings, day_value),
        ours.summary["weighted_wait_days"] / greedy.summary["weighted_wait_days"],
        ours.summary["waiting"],
        greedy.summary["waiting"],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--first", type=int, default=0)
    arguments, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(arguments.first, arguments.first + arguments.count):
            rows.append(row := compared(seed, Path(folder) / str(seed)))
            if row[0] > 1.03 or row[2] > row[3] + 20:
                print(
                    f"seed {seed}: objective {row[0]:.3f}, wait {row[1]:.3f}, left {row[2]} against {row[3]}",
                    flush=True,
                )
    objectives, waits, ours, greedy = np.array(rows).T
    for name, ratios in (("objective", objectives), ("wait alone", waits)):
        print(
            f"{name}: {ratios.mean() - 1:+.1%} on average, over 5% worse in {(ratios > 1.05).sum()} of {len(rows)}"
        )
    print(f"left waiting: {ours.sum():,.0f} against {greedy.sum():,.0f}")


if __name__ == "__main__":
    main()
