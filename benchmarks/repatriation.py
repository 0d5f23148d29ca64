"""The rolling planner: against its baselines, against published bounds, and at scale.

    python -m benchmarks.repatriation methods [--scenario demo] [--seeds 20] [--policy NAME]
        [--set KEY=VALUE] [--save FILE]
    python -m benchmarks.repatriation varied [--seeds 5] [--development]
    python -m benchmarks.repatriation cases [--seeds 3] [--cases FOLDER]
    python -m benchmarks.repatriation speed [--only NAME] [--cases FOLDER]

`methods` skips the runs that FILE already holds. The cases are outside data, and no part of the project.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import homebound
from benchmarks.programmes import DEVELOPMENT, HELD_OUT, inline
from homebound.scenarios.load import load
from homebound.sim.results.figures import day_numbers, wait_days
from homebound.sim.simulate import simulate

POLICIES = {
    "warm": {},
    "cold": {"planning.warm_start": False},
    "greedy": {"planning.method": "greedy"},
    "first-come": {"planning.method": "first-come"},
}
# Run only when named. Each takes away one thing that might hold the search back.
PROBES = {
    "more-work": {"planning.budget": 20_000},
    "no-costs": {"planning.trip_cost": 0, "planning.change_cost": 0},
    "long-window": {"planning.window_days": 35},
}
WIDE_BODY_SEATS = 240
BOUNDS = {
    "jordan-rooms": 42_060_720,
    "jordan-mixed-stays": 3_492_256,
    "jordan-crews": 13_046_880,
    "one-million": 315_630_132,
}


def one_run(scenario, policy: str, *, closely: bool = False) -> dict:
    """`closely` adds the hindsight bound."""
    scenario = scenario.changed(set=(POLICIES | PROBES)[policy])
    output = simulate(scenario, extras=closely)
    parties, summary = output.tables["parties"], output.summary
    assert summary["failed_solves"] == 0
    days, by_group = wait_days(parties, scenario.calendar.time(scenario.calendar.end)), parties["group"]
    waits = (days * parties["people"]).groupby(by_group).sum() / parties["people"].groupby(by_group).sum()
    longest = days[parties["status"] != "withdrawn"].groupby(by_group).max()
    legs = output.legs[output.legs["departure"].notna() & output.legs["aircraft"].notna()]
    trips = legs[legs["purpose"] != "positioning"].groupby("trip")[["people", "seats"]].max()
    return {
        "policy": policy,
        **{key: summary[key] for key in ("weighted_wait_days", "cost", "flights", "load_factor", "waiting")},
        "bound": summary.get("least_weighted_wait_days"),
        "changed": int(output.tables["replans"]["flights_changed"].sum()),
        "under a quarter full": int((4 * trips["people"] < trips["seats"]).sum()),
        "wide-bodies under ten": int(((trips["seats"] >= WIDE_BODY_SEATS) & (trips["people"] < 10)).sum()),
        **{f"wait {group}": waits[group] for group in scenario.groups},
        **{f"longest {group}": longest[group] for group in scenario.groups},
    }


def interval(values) -> str:
    half = stats.sem(values) * stats.t.ppf(0.975, len(values) - 1)
    return f"{np.mean(values):.2f} ({np.mean(values) - half:.2f} to {np.mean(values) + half:.2f})"


def methods(options) -> None:
    rows = json.loads(options.save.read_text("utf-8")) if options.save and options.save.exists() else []
    seeds, policies = range(1, (options.seeds or 20) + 1), options.policy or list(POLICIES)
    for seed, policy in product(seeds, policies):
        if not any((row["seed"], row["policy"]) == (seed, policy) for row in rows):
            scenario = load(options.scenario, seed=seed, set=options.set)
            rows.append({"seed": seed, **one_run(scenario, policy, closely=policy == "warm")})
            if options.save:
                options.save.write_text(json.dumps(rows), "utf-8")
    runs = pd.DataFrame(row for row in rows if row["seed"] in seeds and row["policy"] in policies)
    print(runs.drop(columns="seed").groupby("policy", sort=False).mean().round(2).T.to_string())
    for figure in ("weighted_wait_days", "flights", "changed"):
        by_policy = runs.pivot(index="seed", columns="policy", values=figure)
        for one, other in permutations(policies, 2):
            if one == "warm" or other == "greedy":
                change = 100 * (by_policy[one] / by_policy[other] - 1)
                print(f"{figure}, {one} against {other}, percent with its 95% interval: {interval(change)}")


def varied(options) -> None:
    """Seeds differ in their registrations, except for batches, and in the solver's draws."""
    with tempfile.TemporaryDirectory() as folder:
        for name, programme in (DEVELOPMENT if options.development else HELD_OUT).items():
            path = programme.write(Path(folder) / name)
            scenarios = [load(path, seed=programme.seed + 1000 * n) for n in range(options.seeds or 5)]
            greedy = pd.DataFrame(one_run(scenario, "greedy") for scenario in scenarios)
            for policy in options.policy or ("warm",):
                runs = pd.DataFrame(one_run(scenario, policy) for scenario in scenarios)
                changes = ", ".join(
                    f"{figure} {interval(100 * (runs[figure] / greedy[figure] - 1))}"
                    for figure in ("weighted_wait_days", "flights")
                )
                print(f"{name}, {policy} against greedy, percent: {changes}", flush=True)


def cases(options) -> None:
    for name, published in BOUNDS.items():
        gaps = []
        for seed in range(options.seeds or 3):
            scenario = load(options.cases / name, seed=seed)
            output = simulate(scenario)
            parties = output.tables["parties"]
            assert output.summary["waiting"] == 0 and homebound.audit(output).ok
            weights = parties["people"] * parties["group"].map(scenario.groups)
            score = (weights * day_numbers(parties["landed_at"], scenario.settings.start)).sum()
            gaps.append(f"{score:,.0f} ({100 * (score / published - 1):.4f}%)")
        print(f"{name}: bound {published:,}; scores {', '.join(gaps)}", flush=True)


def registry(folder: Path, rows: int = 500_000) -> list[str]:
    """The demo's arguments for a synthetic registry of families, with ten times its aircraft."""
    homebound.init("demo", folder)
    settings, rng = load("demo").settings, np.random.default_rng(0)

    def drawn(shares):
        return rng.choice(list(shares), rows, p=np.array(list(shares.values())) / sum(shares.values()))

    minutes = rng.exponential(20 * 1440, rows).clip(max=100 * 1440).astype(int)
    columns = {
        "id": np.arange(rows),
        "city": drawn(settings.registrations.cities),
        "group": drawn(settings.registrations.groups),
        "registered": pd.Timestamp(settings.start, tz="UTC") + pd.to_timedelta(minutes, "min"),
        "party_size": rng.choice([1, 2, 3, 4, 5], rows, p=[0.5, 0.2, 0.12, 0.1, 0.08]),
    }
    pd.DataFrame(columns).to_csv(folder / "registry.csv", index=False)
    changes = (
        "registrations.people=0",
        "registrations.from=2020-05-01",
        "registrations.waves=[]",
        "fleet.count=120",
        "quarantine.people_per_room=2",
    )
    return [str(folder), *(f"--set={change}" for change in (*changes, "quarantine.rooms=100000"))]


def tenfold() -> list[str]:
    settings = load("demo").settings
    waves = ", ".join(
        f"{{ from = {wave.start}, days = {wave.days}, people = {10 * wave.people}, "
        f"cities = {inline(wave.cities)}, groups = {inline(wave.groups)} }}"
        for wave in settings.registrations.waves
    )
    changes = (
        f"registrations.people={10 * settings.registrations.people}",
        f"registrations.waves=[{waves}]",
        f"quarantine.rooms={10 * settings.quarantine.rooms}",
        "fleet.count=120",
    )
    return ["demo", *(f"--set={change}" for change in changes)]


def timed(name: str, arguments: list[str], folder: Path, **environment: str) -> None:
    """A whole `homebound run`, from start-up to the report. Memory is measured on Linux and macOS."""
    command = [str(Path(sys.executable).with_name("homebound")), "run", *arguments, "--json", "--force"]
    started, memory = time.perf_counter(), ""
    with tempfile.TemporaryFile() as printed:
        process = subprocess.Popen(
            [*command, "--out", str(folder / "out")],
            stdout=printed,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **environment},
        )
        if hasattr(os, "wait4"):
            peak = os.wait4(process.pid, 0)[2].ru_maxrss
            memory = f", {peak / (2**20 if sys.platform == 'darwin' else 2**10):,.0f} MB"
        process.wait()
        seconds = time.perf_counter() - started
        printed.seek(0)
        summary = json.load(printed)
    figures = ", ".join(
        f"{key} {summary[key]:,}" for key in ("registered", "flights", "replans", "failed_solves")
    )
    print(f"{name}: {seconds:.1f} s{memory}; {figures}", flush=True)


def speed(options) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        runs = {
            "first": lambda: timed(
                "demo, compiling", ["demo"], folder, HOMEBOUND_CACHE=str(folder / "cache")
            ),
            "demo": lambda: [timed("demo", ["demo"], folder) for _ in range(3)],
            "tenfold": lambda: timed("demo times ten", tenfold(), folder),
            "one-million": lambda: timed("one-million", [str(options.cases / "one-million")], folder),
            "registry": lambda: timed("registry of 500,000", registry(folder / "registry"), folder),
        }
        for run in options.only or runs:
            runs[run]()


def main() -> None:
    parts = {part.__name__: part for part in (methods, varied, cases, speed)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--scenario", default="demo")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--policy", action="append", choices=POLICIES | PROBES)
    parser.add_argument("--development", action="store_true")
    parser.add_argument("--save", type=Path)
    parser.add_argument("--only", action="append")
    parser.add_argument(
        "--cases", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "cases"
    )
    options = parser.parse_args()
    parts[options.part](options)


if __name__ == "__main__":
    main()
