"""Reading a synthetic registry, as a web form exports it, against a plain read of the same file.

    python -m benchmarks.reading [--rows N] [--format csv|xlsx] [--keep DIR]

Each read is in a process of its own, so that its peak memory can be told. Times leave out imports.
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

from homebound.scenarios.load import load

CITIES = {"Dubai": "DXB", "Cairo": "CAI", "İstanbul": "IST", "London": "LHR", "Delhi": "DEL", "الرياض": "RUH"}
REASONS = {"Medical treatment": "A", "Visa expired": "B", "Lost job": "B", "Studies ended": "C"}
SETTINGS = """\
synthetic = true
start = 2020-05-01
days = 120
home = "AMM"
timezone = "Asia/Amman"
groups = { A = 10, B = 5, C = 2 }
[reasons]
"""


def registry(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    sent = pd.Timestamp("2020-04-01") + pd.to_timedelta(rng.integers(0, 90 * 86_400, rows), unit="s")
    numbers = pd.Series(np.arange(rows)).astype(str)
    return pd.DataFrame(
        {
            "ID": "R" + numbers,
            "Full name": "(name " + numbers + ")",
            "Phone": "+000 " + numbers,
            "City": rng.choice([*CITIES, "dubai ", "CAIRO"], rows),
            "Reason": rng.choice(list(REASONS), rows),
            "Registered": sent,
            "Party size": rng.choice([1, 1, 1, 2, 2, 3, 5], rows),
            "Cancelled": (sent + pd.Timedelta(days=3)).where(rng.random(rows) < 0.05),
            "Notes": rng.choice(["", "called twice, no answer"], rows),
        }
    )


def write(folder: Path, rows: int, suffix: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    reasons = "".join(f'"{reason}" = "{group}"\n' for reason, group in REASONS.items())
    (folder / "scenario.toml").write_text(SETTINGS + reasons, encoding="utf-8")
    pd.DataFrame(CITIES.items(), columns=["place", "airport"]).to_csv(folder / "places.csv", index=False)
    fleet = pd.DataFrame({"aircraft": [f"P{number}" for number in range(30)], "seats": 300, "speed_kt": 470})
    fleet.to_csv(folder / "fleet.csv", index=False)
    frame = registry(rows)
    if suffix == "csv":
        frame.to_csv(folder / "registry.csv", index=False, date_format="%d/%m/%Y %H:%M:%S")
    else:
        with xlsxwriter.Workbook(
            folder / "registry.xlsx", {"default_date_format": "dd/mm/yyyy hh:mm"}
        ) as book:
            sheet = book.add_worksheet()
            for position, name in enumerate(frame):
                sheet.write_column(
                    0, position, [name, *frame[name].astype(object).where(frame[name].notna(), "")]
                )


def ours(path: Path) -> int:
    return int(load(path.parent).tables["registry"]["party_size"].sum())


def plain(path: Path) -> int:
    """What pandas does when it is told the format, with no checks."""
    if path.suffix == ".xlsx":
        return int(pd.read_excel(path, engine="calamine")["Party size"].sum())
    frame = pd.read_csv(path, parse_dates=["Registered", "Cancelled"], date_format="%d/%m/%Y %H:%M:%S")
    return int(frame["Party size"].sum())


def measure(reader: str, path: Path) -> tuple[int, float, float]:
    """People read, seconds, and the peak of memory in MB."""
    began = time.perf_counter()
    people = {"homebound": ours, "pandas": plain}[reader](path)
    return people, time.perf_counter() - began, peak_mb()


def peak_mb() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--format", choices=("csv", "xlsx"), default="csv")
    parser.add_argument("--keep", type=Path, help="keep the scenario here, and reuse it next time")
    options = parser.parse_args()
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as scratch,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        path = (options.keep or Path(scratch)) / f"registry.{options.format}"
        if not path.exists():
            pool.submit(write, path.parent, options.rows, options.format).result()
        print(f"{path.stat().st_size / 1e6:.0f} MB of {options.format}")
        results = {reader: pool.submit(measure, reader, path).result() for reader in ("pandas", "homebound")}
    for reader, (read, seconds, memory) in results.items():
        assert read == results["pandas"][0]
        print(
            f"{reader:10} {seconds:5.1f} s  {seconds / results['pandas'][1]:4.1f}x  {memory:5.0f} MB  {read:,} people"
        )


if __name__ == "__main__":
    main()
