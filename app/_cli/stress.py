"""`homebound stress`."""

from typing import Annotated

from typer import Option

import homebound
from homebound._cli import options, studies
from homebound._cli.console import progress_bar


def command(
    scenario: options.Scenario,
    runs: studies.Runs = 100,
    out: options.Out = None,
    goal: studies.Goal = None,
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
    replay: studies.Replay = None,
    at: options.At = None,
    close: options.Close = None,
    seed: options.Seed = None,
    set: options.Set = None,
    workers: studies.Workers = None,
    scheduler: studies.Scheduler = None,
    force: options.Force = False,
    as_json: options.Json = False,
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
    studies.show_study(output, as_json=as_json)
