"""`homebound recover`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import homebound
from homebound._cli import options
from homebound._cli.console import show
from homebound.scenarios.errors import counted

if TYPE_CHECKING:
    from homebound.sim.results.output import Output

_MOST_CHANGES = 20

Method = Annotated[
    str | None,
    Option("--method", metavar="delay|fvns|sals|vns|exact", help="How to repair it. Default: vns."),
]


def command(
    scenario: options.Scenario,
    method: Method = None,
    seconds: options.Seconds = None,
    out: options.Out = None,
    close: options.Close = None,
    seed: options.Seed = None,
    set: options.Set = None,
    force: options.Force = False,
    as_json: options.Json = False,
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
