"""Studies of `demo`: their speed and memory, and what re-planning and recovery gain under stress.

    python -m benchmarks.studies speed [--runs 100] [--serial-runs 20]
    python -m benchmarks.studies gain [--runs 20] [--workers 2] [--set KEY=VALUE] [--out DIR]
    python -m benchmarks.studies coverage [--runs 2000]

`speed` needs two idle cores. The others do not depend on timing.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from scipy import stats

import homebound
from homebound.sim.studies import intervals
from homebound.sim.studies.discovery import discover
from homebound.sim.studies.estimates import rows_by

# One plan for each phase, made when it is announced and again when it opens. The longest phase of `demo`
# ends 53 days after its announcement.
FIXED = {"planning.on_news": False, "planning.replan_hours": 100_000, "planning.window_days": 54}
DELAYS_ONLY = {
    "recovery.method": "delay",
    "recovery.allow_cancel": False,
    "recovery.cancel_after_minutes": None,
}
POLICIES = {
    "fixed plan, delays only": FIXED | DELAYS_ONLY,
    "re-planning, delays only": DELAYS_ONLY,
    "re-planning and recovery": {"recovery.cancel_after_minutes": None},
    "and the demo's rule to cancel after a day": {},
}
SHOWN = (
    *("weighted_wait_days", "mean_wait_days", "days_to_50", "days_to_90", "waiting"),
    *("total_delay_minutes", "cancelled_flights", "overflow_nights", "flights", "cost"),
)


def timed(runs: int, workers: int, folder: Path) -> tuple[float, list[float]]:
    """The seconds that a study takes, and the MB that all its processes hold after each run."""
    process, megabytes = psutil.Process(), []

    def measure(done: int, total: int) -> None:
        if done:
            megabytes.append(sum(each.memory_info().rss for each in [process, *process.children()]) / 1e6)

    began = time.perf_counter()
    study = homebound.stress("demo", runs=runs, workers=workers, out=folder, progress=measure)
    assert not study.summary["failed_runs"], study.warnings
    return time.perf_counter() - began, megabytes


def speed(runs: int, serial_runs: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        whole, one, two = (Path(scratch) / name for name in ("whole", "one", "two"))
        # So that nobody is timed compiling.
        homebound.stress("demo", replay=1)
        seconds, megabytes = timed(runs, 2, whole)
        print(f"{runs} runs on two workers: {seconds:.0f} s")
        quarters = [f"{max(part):.0f}" for part in np.array_split(megabytes, min(4, runs))]
        print(f"Most memory in each quarter of the study, all processes: {', '.join(quarters)} MB")
        serial, parallel = timed(serial_runs, 1, one)[0], timed(serial_runs, 2, two)[0]
        print(
            f"{serial_runs} runs: {serial:.0f} s on one worker, {parallel:.0f} s on two: {serial / parallel:.2f} x"
        )
        print("runs.csv is identical:", (one / "runs.csv").read_bytes() == (two / "runs.csv").read_bytes())


def with_interval(value: float, low: float, high: float) -> str:
    return f"{value:,.2f} ({low:,.2f} to {high:,.2f})"


def gain(runs: int, workers: int, changes: list[str], out: Path | None) -> None:
    study = homebound.compare("demo", policies=POLICIES, runs=runs, workers=workers, set=changes, out=out)
    print(*study.warnings, sep="\n")
    print(f"Runs with a delayed flight: {(study.runs['total_delay_minutes'] > 0).sum()} of {len(study.runs)}")
    for policy in list(POLICIES)[1:]:
        rows = rows_by(study.differences, "metric", policy)
        print(f"\n{policy}, against {next(iter(POLICIES))}")
        for row in map(rows.get, SHOWN):
            cut_short = f", {row['unfinished']} pairs cut short" if row["restricted"] else ""
            change = with_interval(row["difference"], row["low"], row["high"])
            print(f"{row['label']}: {change} from {row['baseline_mean']:,.2f}, {row['verdict']}{cut_short}")
    by_policy = dict(list(study.runs.groupby("policy")))
    print("\nRecovery's own part")
    for name in ("weighted_wait_days", "total_delay_minutes", "cancelled_flights"):
        before, after = (by_policy[policy][name].to_numpy(float) for policy in list(POLICIES)[1:3])
        print(f"{name}: {with_interval(*intervals.mean(after - before))}")


def coverage(samples: int) -> None:
    """How often a mean's interval holds the truth, and how often discovery finds a cause."""
    random = np.random.default_rng(0)
    models = {
        "normal": (lambda shape: random.normal(size=shape), 0.0),
        "exponential": (lambda shape: random.exponential(size=shape), 1.0),
        "zero in 85% of runs": (
            lambda shape: random.exponential(size=shape) * (random.random(shape) < 0.15),
            0.15,
        ),
    }
    for name, (draw, truth) in models.items():
        for runs in (20, 100):
            values = draw((samples, runs))
            ours = np.mean([each.low <= truth <= each.high for each in map(intervals.mean, values)])
            student = np.mean(
                abs(values.mean(axis=1) - truth) <= stats.t.ppf(0.975, runs - 1) * stats.sem(values, axis=1)
            )
            blank = np.mean(~values.any(axis=1))
            print(f"{name}, {runs} runs: ours {ours:.1%}, Student's {student:.1%}; all zero in {blank:.1%}")
    trials, in_noise, planted = samples // 4, 0, 0
    for _ in range(trials):
        conditions = {name: random.random(100) for name in "abcdefgh"}
        in_noise += bool(discover(conditions, random.random(100) < 0.3))
        rules = discover(conditions, (conditions["c"] > 0.7) ^ (random.random(100) < 0.05))
        planted += bool(rules) and any(limit.condition == "c" and limit.above for limit in rules[0].limits)
    print(
        f"Of {trials} studies of 100 runs: a rule in pure noise in {in_noise}, the planted cause in {planted}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=("speed", "gain", "coverage"))
    parser.add_argument("--runs", type=int)
    parser.add_argument(
        "--serial-runs", type=int, default=20, help="how many runs the speed-up is measured on"
    )
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--set", action="append", default=[], help="change a setting for `gain`")
    parser.add_argument("--out", type=Path, help="keep the runs of `gain` here, so that it can be resumed")
    arguments = parser.parse_args()
    if arguments.part == "speed":
        speed(arguments.runs or 100, arguments.serial_runs)
    elif arguments.part == "gain":
        gain(arguments.runs or 20, arguments.workers, arguments.set, arguments.out)
    else:
        coverage(arguments.runs or 2000)


if __name__ == "__main__":
    main()
