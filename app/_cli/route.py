"""`homebound route`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import homebound
from homebound._cli import options
from homebound._cli.console import show

if TYPE_CHECKING:
    from homebound.sim.results.output import Output

_MOST_POINTS = 7

Method = Annotated[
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


def command(
    scenario: options.Scenario,
    method: Method = None,
    reader: Reader = None,
    max_spill: MaxSpill = None,
    plan: OwnPlan = None,
    no_improve: NoImprove = False,
    seconds: options.Seconds = None,
    out: options.Out = None,
    seed: options.Seed = None,
    set: options.Set = None,
    force: options.Force = False,
    as_json: options.Json = False,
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
