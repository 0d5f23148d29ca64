"""`homebound assign`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import homebound
from homebound._cli import options
from homebound._cli.console import show
from homebound.scenarios.errors import listing

if TYPE_CHECKING:
    from homebound.sim.results.output import Output

_MOST_CITIES = 15

Method = Annotated[
    str, Option("--method", metavar="greedy|bvns|paper-bvns|exact|paper-milp", help="How to solve it.")
]


def command(
    scenario: options.Scenario,
    method: Method = "bvns",
    seconds: options.Seconds = None,
    out: options.Out = None,
    seed: options.Seed = None,
    set: options.Set = None,
    force: options.Force = False,
    as_json: options.Json = False,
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
