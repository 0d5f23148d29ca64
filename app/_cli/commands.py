"""Each command: its flags, its call of the API, and what it prints."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import homebound
from homebound._cli.console import answer, progress_bar, show
from homebound.scenarios.errors import InputError, Problem, counted, listing, quote

if TYPE_CHECKING:
    from homebound._api.scenario_files import Inspection
    from homebound.sim.results.output import Output

_MOST_CITIES = 15
_MOST_CHANGES = 20
_MOST_POINTS = 7

Scenario = Annotated[
    str,
    Argument(
        metavar="SCENARIO", help="A workbook, a scenario.toml, its folder, or a bundled example's name."
    ),
]
Run = Annotated[Path, Argument(metavar="RUN", help="A folder that a command wrote with --out.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="The folder to write, with its report.")]
Force = Annotated[bool, Option("--force", help="Replace what an earlier command wrote there.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object; all else goes to standard error.")]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="Use this seed, not the scenario's.")]
Set = Annotated[
    list[str] | None, Option("--set", metavar="SECTION.KEY=VALUE", help="Change a setting. Repeatable.")
]
Close = Annotated[
    list[str] | None,
    Option("--close", metavar="AIRPORT,FROM,UNTIL[,ANNOUNCED]", help="Add a closure. Repeatable."),
]
At = Annotated[str | None, Option("--at", metavar="TIME", help="Start from the real state at this time.")]
Seconds = Annotated[
    float | None,
    Option("--seconds", metavar="S", min=0, help="Stop after this long, not after a fixed amount of work."),
]
Places = Annotated[
    Path | None,
    Option("--places", metavar="FILE", help="Write a draft of the places table to this new file."),
]
AssignMethod = Annotated[
    str, Option("--method", metavar="greedy|bvns|paper-bvns|exact|paper-milp", help="How to solve it.")
]
RecoverMethod = Annotated[
    str | None,
    Option("--method", metavar="delay|fvns|sals|vns|exact", help="How to repair it. Default: vns."),
]
RouteMethod = Annotated[
    str | None,
    Option("--method", metavar="tabu|alns|exact", help="How to solve it. Default: the kind's own."),
]
Reader = Annotated[
    str | None, Option("--reader", metavar="li-lim", help="Read a file of Li and Lim's benchmark instead.")
]
MaxSpill = Annotated[
    int | None,
    Option("--max-spill", metavar="N", help="Leave at most so many behind. Default: the slope rule decides."),
]
OwnPlan = Annotated[
    Path | None, Option("--plan", metavar="FILE", help="Your own legs, to check, cost and improve.")
]
NoImprove = Annotated[bool, Option("--no-improve", help="Only check and cost the --plan.")]
Runs = Annotated[int, Option("--runs", metavar="N", help="How many runs of each policy.")]
Goal = Annotated[
    str | None, Option("--goal", metavar="CONDITION", help='A goal, in quotes, such as "days_to_90<=60".')
]
Replay = Annotated[
    int | None,
    Option("--replay", metavar="RUN", help="Play only this run of the study, with its full report."),
]
Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="Local processes. Default: one for each core, up to 8.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
]


def run(
    scenario: Scenario,
    out: Out = None,
    at: At = None,
    close: Close = None,
    seed: Seed = None,
    set: Set = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Simulate a scenario, and write its tables and report."""
    from homebound.reports.answers import answers

    with progress_bar("Simulating, by day") as progress:
        output = homebound.run(
            scenario, out=out, at=at, close=close or (), seed=seed, set=set, force=force, progress=progress
        )
    hint = [] if out else ["Add --out DIR to keep the tables and get the report."]
    show(output, [*answers(output), *hint], as_json=as_json)


def plan(
    scenario: Scenario,
    at: Annotated[str, Option("--at", metavar="TIME", help="The time up to which your tables are true.")],
    previous: Annotated[
        Path | None, Option("--previous", metavar="DIR", help="Yesterday's plan, whose flights are kept.")
    ] = None,
    out: Out = None,
    close: Close = None,
    seed: Seed = None,
    set: Set = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write the morning briefing: the next 72 hours of flights, what changed, and the forecast."""
    from homebound.reports.answers import answers

    with progress_bar("Forecasting, by day") as progress:
        output = homebound.plan(
            scenario,
            at=at,
            previous=previous,
            out=out,
            close=close or (),
            seed=seed,
            set=set,
            force=force,
            progress=progress,
        )
    show(output, answers(output), as_json=as_json)


def serve(
    folder: Annotated[
        Path, Argument(metavar="FOLDER", help="All that it reads and writes lies in this folder.")
    ] = Path(),
    port: Annotated[
        int, Option("--port", metavar="N", help="The port to listen on. 0 is any that is free.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the workbench in a browser: from a workbook to a compared decision, on this machine only."""
    homebound.serve(folder, port=port, browser=not no_browser)


def examples(as_json: Json = False) -> None:
    """List the bundled examples."""
    found = homebound.examples()
    width = max(map(len, found), default=0)
    lines = []
    for name, example in found.items():
        unlabelled = bool(example["synthetic"]) and "synthetic" not in str(example["title"]).lower()
        lines.append(f"{name:{width}}  {example['kind']:13}  {example['title']}{' (synthetic)' * unlabelled}")
    lines.append("\nRun one with `homebound run NAME --out DIR`, or copy it with `homebound init NAME DIR`.")
    answer(found, lines, as_json=as_json)


def init(
    example: Annotated[str, Argument(metavar="EXAMPLE", help="One of those in `homebound examples`.")],
    folder: Annotated[
        Path, Argument(metavar="DIR|FILE.xlsx", help="The folder, or the one workbook, to copy it into.")
    ],
) -> None:
    """Copy a bundled example, to edit into a scenario of your own."""
    print(f"Copied {example} into {homebound.init(example, folder)}.")
    what = "its sheets" if folder.suffix.lower() == ".xlsx" else "scenario.toml and the tables"
    print(f"Edit {what}, then try them with `homebound check`.")


def check(
    scenario: Scenario,
    places: Places = None,
    seed: Seed = None,
    set: Set = None,
    as_json: Json = False,
) -> None:
    """Validate a scenario, and say what was read, what was skipped and why."""
    from homebound._api.scenario_files import inspect
    from homebound.scenarios.overrides import Overrides

    found = inspect(scenario, places, Overrides().plus(seed, set, ()))
    answer(found.summary, [*found.lines, *_verdict(found, places)], as_json=as_json)
    if found.problems:
        raise InputError([*found.problems, Problem(f"{counted(len(found.problems), 'error')} to mend")])


def _verdict(found: "Inspection", places: Path | None) -> Iterator[str]:
    summary = found.summary
    if summary["unused_files"]:
        yield f"\nFiles not read: {', '.join(summary['unused_files'])}"
    if summary["warnings"]:
        yield ""
        yield from (f"Warning: {warning}" for warning in summary["warnings"])
    if places:
        yield f"\nWrote {places}. Type each place's airport in it, and keep it beside the scenario as places.csv."
    elif summary["places"] and found.problems:
        yield "\nThese places need an airport. Add --places FILE to save the table, then fill in `airport`.\n"
        yield found.places[found.places["airport"] == ""].to_csv(index=False, lineterminator="\n")
    if summary["can_run"]:
        yield "\nNo errors."
    elif summary["valid"]:
        yield "\nNo errors for `homebound assign`. To be run, it needs more:"
        yield from (f"  {obstacle}" for obstacle in found.obstacles)


def report(run: Run, as_json: Json = False) -> None:
    """Rebuild a folder's report from its stored tables."""
    path = homebound.report(run)
    answer({"report": str(path)}, [f"Report: {path}"], as_json=as_json)


def audit(run: Run, as_json: Json = False) -> None:
    """Recount a run from its stored tables. The exit status is 1 if anything does not add up."""
    found = homebound.audit(run)
    for breach in found.breaches:
        print(breach, file=sys.stderr)
    words = f"The audit passed: {', '.join(found.checks)} all add up." if found.ok else "The audit failed."
    answer({"ok": found.ok, "checks": found.checks, "breaches": found.breaches}, [words], as_json=as_json)
    if not found.ok:
        raise Exit(1)


def export(
    run: Run,
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder to write the tables into.")],
    format: Annotated[str, Option("--format", metavar="csv|xlsx", help="The kind of file.")] = "csv",
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write a run's tables as CSV or Excel files."""
    paths = homebound.export(run, out=out, format=format, force=force)
    words = f"Wrote {', '.join(path.name for path in paths)} to {out}"
    answer({"files": [str(path) for path in paths]}, [words], as_json=as_json)


def assign(
    scenario: Scenario,
    method: AssignMethod = "bvns",
    seconds: Seconds = None,
    out: Out = None,
    seed: Seed = None,
    set: Set = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Plan one phase: send each aircraft to at most one city."""
    output = homebound.assign(
        scenario, method=method, seconds=seconds, out=out, seed=seed, set=set, force=force
    )
    unproven = not output.summary["optimal"] and method not in ("exact", "paper-milp")
    hint = ["Use --method exact to close that gap."] if unproven else []
    show(output, [*_flights(output), *output.record["details"]["findings"], *hint], as_json=as_json)


def _flights(output: "Output") -> list[str]:
    served = output.cities[output.cities["aircraft"] > 0]
    aircraft = output.assignments.groupby("city")["aircraft"]
    lines = [
        f"{row.city}: {row.carried:,} of {row.waiting:,} people, on {listing(aircraft.get_group(row.city), 8)}"
        for row in served.head(_MOST_CITIES).itertuples()
    ]
    if len(served) > _MOST_CITIES:
        lines.append(f"Aircraft fly to {len(served):,} cities in all; --out and --json list every one.")
    return lines


def recover(
    scenario: Scenario,
    method: RecoverMethod = None,
    seconds: Seconds = None,
    out: Out = None,
    close: Close = None,
    seed: Seed = None,
    set: Set = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Repair a timetable after airports close."""
    output = homebound.recover(
        scenario, method=method, seconds=seconds, out=out, close=close or (), seed=seed, set=set, force=force
    )
    unproven = not output.summary["optimal"] and output.record["options"]["method"] != "exact"
    hint = ["--method exact narrows that gap."] if unproven else []
    changes = [] if as_json else _changes(output)
    show(output, [*changes, *output.record["details"]["findings"], *hint], as_json=as_json)


def _changes(output: "Output") -> list[str]:
    changes, lines = output.flight_changes, []
    for row in changes.head(_MOST_CHANGES).itertuples():
        diversion = "turn back" if row.diverted_to == row.origin else "divert"
        steps = {
            "cancel": row.action == "cancel",
            "extra flight": row.action == "add",
            f"{diversion} to {row.diverted_to}": row.action == "divert",
            f"hold {row.hold_minutes} min": row.hold_minutes > 0,
            f"delay {row.delay_minutes:.0f} min": row.delay_minutes > 0,
            f"{row.aircraft} for {row.scheduled_aircraft}": row.action in ("swap", "swap and delay"),
            f"back to {row.aircraft}": row.swap_starts_here and row.aircraft == row.scheduled_aircraft,
        }
        what = ", ".join(step for step, applies in steps.items() if applies)
        lines.append(
            f"{row.scheduled_departure:%d %b %H:%M}  {row.flight} {row.origin}-{row.destination}: {what}"
        )
    if len(changes) > _MOST_CHANGES:
        where = f"{output.folder / 'changes.csv'} lists" if output.folder else "Add --out DIR to list"
        lines.append(f"There are {counted(len(changes) - _MOST_CHANGES, 'more change')}. {where} them all.")
    return lines


def route(
    scenario: Scenario,
    method: RouteMethod = None,
    reader: Reader = None,
    max_spill: MaxSpill = None,
    plan: OwnPlan = None,
    no_improve: NoImprove = False,
    seconds: Seconds = None,
    out: Out = None,
    seed: Seed = None,
    set: Set = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Plan the first day's requests of an air service or of dial-a-flight."""
    output = homebound.route(
        scenario,
        method=method,
        reader=reader,
        max_spill=max_spill,
        plan=plan,
        improve=not no_improve,
        seconds=seconds,
        out=out,
        seed=seed,
        set=set,
        force=force,
    )
    show(output, [*_routes(output), *output.record["details"]["findings"], *_front(output)], as_json=as_json)


def _routes(output: "Output") -> list[str]:
    """Each aircraft's stops, with the time of leaving each and of landing at the last."""
    if "routes" in output.summary:
        routes = enumerate(output.summary["routes"], 1)
        return [f"Vehicle {vehicle}: {' '.join(map(str, tasks))}" for vehicle, tasks in routes]
    lines = []
    for aircraft, legs in output.legs.groupby("aircraft", sort=False):
        stops = [f"{leg.origin} {leg.departure:%H:%M}" for leg in legs.itertuples()]
        last = legs.iloc[-1]
        lines.append(
            f"{aircraft}: {' > '.join(stops)} > {last['destination']} (lands {last['arrival']:%H:%M})"
        )
    return lines


def _front(output: "Output") -> list[str]:
    """The points of the front that lie nearest to the one chosen."""
    front = output.tables.get("front")
    if front is None or len(front) < 2 or front["cost"].isna().any():
        return []
    first = max(0, min(int(front["chosen"].argmax()) - _MOST_POINTS // 2, len(front) - _MOST_POINTS))
    points = "; ".join(
        f"{point.spilled:,} for {point.cost:,.0f}{' (this plan)' if point.chosen else ''}"
        for point in front.iloc[first : first + _MOST_POINTS].itertuples()
    )
    more = f" --out and --json list all {len(front):,}." if len(front) > _MOST_POINTS else ""
    return [f"People left behind, against cost: {points}.{more} --max-spill N chooses among them."]


def _show_study(output: "Output", *, as_json: bool) -> None:
    from homebound.reports.answers import answers, next_steps

    stored = output.record.get("details", {}).get("findings")  # a replay is a plain run, which stores none
    lines = [*(stored or answers(output)), *next_steps(output)]
    hint = [] if output.folder else ["Add --out DIR to keep the results and get the report."]
    show(output, [*lines, *hint], as_json=as_json)


def stress(
    scenario: Scenario,
    runs: Runs = 100,
    out: Out = None,
    goal: Goal = None,
    worst_closure: Annotated[
        float | None,
        Option(
            "--worst-closure", metavar="HOURS", help="Search for the closure of this length that hurts most."
        ),
    ] = None,
    metric: Annotated[
        str | None, Option("--metric", metavar="KEY", help="The figure that the worst closure hurts.")
    ] = None,
    airport: Annotated[
        list[str] | None, Option("--airport", metavar="CODE", help="Search only this airport. Repeatable.")
    ] = None,
    replay: Replay = None,
    at: At = None,
    close: Close = None,
    seed: Seed = None,
    set: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Simulate many times under random disruptions. The same command resumes a study that was stopped."""
    with progress_bar("Simulating, by run") as progress:
        output = homebound.stress(
            scenario,
            runs=runs,
            out=out,
            goal=goal,
            worst_closure=worst_closure,
            metric=metric,
            airport=airport or (),
            replay=replay,
            at=at,
            close=close or (),
            seed=seed,
            set=set,
            workers=workers,
            scheduler=scheduler,
            force=force,
            progress=progress,
        )
    _show_study(output, as_json=as_json)


def compare(
    scenario: Scenario,
    other: Annotated[
        str | None, Argument(metavar="[OTHER]", help="A second scenario, to compare with it.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(
            "--vary", metavar="KEY=A,B", help="Compare these values of a setting with the first. Repeatable."
        ),
    ] = None,
    remedies: Annotated[
        bool,
        Option("--remedies", help="Rank more of each limit that binds, and the rows of your options table."),
    ] = False,
    frontier: Annotated[
        bool, Option("--frontier", help="Draw cost against waiting, over a range of planning.day_value.")
    ] = False,
    size: Annotated[
        str | None,
        Option("--size", metavar="KEY", help="Find the least value of this setting that meets --goal."),
    ] = None,
    goal: Goal = None,
    confidence: Annotated[
        float | None,
        Option("--confidence", metavar="P", help="The share of runs that must meet it. Default: 0.9."),
    ] = None,
    between: Annotated[
        str | None, Option("--between", metavar="LOW,HIGH", help="The values that --size may try.")
    ] = None,
    step: Annotated[float | None, Option("--step", metavar="N", help="The gap between those values.")] = None,
    runs: Runs = 20,
    out: Out = None,
    replay: Replay = None,
    policy: Annotated[
        str | None, Option("--policy", metavar="NAME", help="The policy to replay, as runs.csv names it.")
    ] = None,
    at: At = None,
    close: Close = None,
    seed: Seed = None,
    set: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Compare policies on the same passengers and storms. --close alone compares with and without a closure."""
    with progress_bar("Simulating, by run") as progress:
        output = homebound.compare(
            scenario,
            other,
            vary=vary,
            remedies=remedies,
            frontier=frontier,
            size=size,
            goal=goal,
            confidence=confidence,
            between=None if between is None else _two_numbers(between),
            step=step,
            runs=runs,
            out=out,
            replay=replay,
            policy=policy,
            at=at,
            close=close or (),
            seed=seed,
            set=set,
            workers=workers,
            scheduler=scheduler,
            force=force,
            progress=progress,
        )
    _show_study(output, as_json=as_json)


def _two_numbers(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--between {quote(text)} is not LOW,HIGH. Write it like 2000,8000.") from None
    return low, high


def sensitivity(
    scenario: Scenario,
    out: Out = None,
    draws: Annotated[int, Option("--draws", metavar="N", help="Random errors to try of each size.")] = 20,
    seconds: Annotated[
        float | None, Option("--seconds", metavar="S", help="Limit each solve by time, not by work.")
    ] = None,
    seed: Seed = None,
    set: Set = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Show how one phase's plan responds to its inputs. The same command resumes a study that was stopped."""
    with progress_bar("Solving variants") as progress:
        output = homebound.sensitivity(
            scenario,
            out=out,
            draws=draws,
            seconds=seconds,
            seed=seed,
            set=set,
            force=force,
            progress=progress,
        )
    hint = [] if out else ["Add --out DIR to keep the tables and get the plots."]
    hint += [] if output.variants["optimal"].all() else ["Give --seconds to allow each variant longer."]
    show(output, [*output.record["details"]["findings"], *hint], as_json=as_json)


# In the order of --help.
ALL: tuple[Callable[..., None], ...] = (
    run,
    plan,
    serve,
    examples,
    init,
    check,
    report,
    audit,
    export,
    assign,
    recover,
    route,
    stress,
    compare,
    sensitivity,
)
