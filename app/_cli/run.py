"""`homebound run`."""

import homebound
from homebound._cli import options
from homebound._cli.console import progress_bar, show


def command(
    scenario: options.Scenario,
    out: options.Out = None,
    at: options.At = None,
    close: options.Close = None,
    seed: options.Seed = None,
    set: options.Set = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Simulate a scenario, and write its tables and report."""
    from homebound.reports.answers import answers

    with progress_bar("Simulating, by day") as progress:
        output = homebound.run(
            scenario, out=out, at=at, close=close or (), seed=seed, set=set, force=force, progress=progress
        )
    hint = [] if out else ["Add --out DIR to keep the tables and get the report."]
    show(output, [*answers(output), *hint], as_json=as_json)
