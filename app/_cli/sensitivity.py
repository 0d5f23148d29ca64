"""`homebound sensitivity`."""

from typing import Annotated

from typer import Option

import homebound
from homebound._cli import options
from homebound._cli.console import progress_bar, show


def command(
    scenario: options.Scenario,
    out: options.Out = None,
    draws: Annotated[int, Option("--draws", metavar="N", help="Random errors to try of each size.")] = 20,
    seconds: Annotated[
        float | None, Option("--seconds", metavar="S", help="Limit each solve by time, not by work.")
    ] = None,
    seed: options.Seed = None,
    set: options.Set = None,
    force: options.Force = False,
    as_json: options.Json = False,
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
