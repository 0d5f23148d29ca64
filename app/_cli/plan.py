"""`homebound plan`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import homebound
from homebound._cli import options
from homebound._cli.console import progress_bar, show


def command(
    scenario: options.Scenario,
    at: Annotated[str, Option("--at", metavar="TIME", help="The time up to which your tables are true.")],
    previous: Annotated[
        Path | None, Option("--previous", metavar="DIR", help="Yesterday's plan, whose flights are kept.")
    ] = None,
    out: options.Out = None,
    close: options.Close = None,
    seed: options.Seed = None,
    set: options.Set = None,
    force: options.Force = False,
    as_json: options.Json = False,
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
