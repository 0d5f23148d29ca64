"""`homebound compare`."""

from typing import Annotated

from typer import Argument, Option

import homebound
from homebound._cli import options, studies
from homebound._cli.console import progress_bar
from homebound.scenarios.errors import InputError, quote


def command(
    scenario: options.Scenario,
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
        Option(
            "--remedies", help="Rank another aircraft, more rooms, a shorter stay, a higher cap, more crews."
        ),
    ] = False,
    size: Annotated[
        str | None,
        Option("--size", metavar="KEY", help="Find the least value of this setting that meets --goal."),
    ] = None,
    goal: studies.Goal = None,
    confidence: Annotated[
        float | None,
        Option("--confidence", metavar="P", help="The share of runs that must meet it. Default: 0.9."),
    ] = None,
    between: Annotated[
        str | None, Option("--between", metavar="LOW,HIGH", help="The values that --size may try.")
    ] = None,
    step: Annotated[float | None, Option("--step", metavar="N", help="The gap between those values.")] = None,
    runs: studies.Runs = 20,
    out: options.Out = None,
    replay: studies.Replay = None,
    policy: Annotated[
        str | None, Option("--policy", metavar="NAME", help="The policy to replay, as runs.csv names it.")
    ] = None,
    at: options.At = None,
    close: options.Close = None,
    seed: options.Seed = None,
    set: options.Set = None,
    workers: studies.Workers = None,
    scheduler: studies.Scheduler = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Compare policies on the same passengers and storms. --close alone compares with and without a closure."""
    with progress_bar("Simulating, by run") as progress:
        output = homebound.compare(
            scenario,
            other,
            vary=vary,
            remedies=remedies,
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
    studies.show_study(output, as_json=as_json)


def _two_numbers(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--between {quote(text)} is not LOW,HIGH. Write it like 2000,8000.") from None
    return low, high
