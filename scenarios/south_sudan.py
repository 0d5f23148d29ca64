"""Write a synthetic air service on the South Sudan network, as a scenario folder."""

import argparse
from pathlib import Path

from homebound.scenarios.generators.south_sudan import write_south_sudan


def _main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--people-per-day", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if min(given.days, given.people_per_day, given.seed + 1) < 1:
        parser.error("--days and --people-per-day must be 1 or more, and --seed 0 or more")
    if given.folder.exists():
        parser.error(f"'{given.folder}' already exists. Name a new folder")
    write_south_sudan(given.folder, days=given.days, people_per_day=given.people_per_day, seed=given.seed)


if __name__ == "__main__":
    _main()
