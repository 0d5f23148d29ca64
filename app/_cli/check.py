"""`homebound check`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from homebound._cli import options
from homebound._cli.console import answer
from homebound.scenarios.errors import InputError, Problem, counted

if TYPE_CHECKING:
    from homebound._api.check import Inspection

Places = Annotated[
    Path | None,
    Option("--places", metavar="FILE", help="Write a draft of the places table to this new file."),
]


def command(
    scenario: options.Scenario,
    places: Places = None,
    seed: options.Seed = None,
    set: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Validate a scenario, and say what was read, what was skipped and why."""
    from homebound._api.check import inspect
    from homebound.scenarios.settings.overrides import Overrides

    found = inspect(scenario, places, Overrides().plus(seed, set, ()))
    answer(found.summary, [*found.lines, *_closing(found, places)], as_json=as_json)
    if found.problems:
        raise InputError([*found.problems, Problem(f"{counted(len(found.problems), 'error')} to mend")])


def _closing(found: "Inspection", places: Path | None) -> Iterator[str]:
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
