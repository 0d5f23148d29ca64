"""What a command prints: words or JSON on standard output; warnings and progress on standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from homebound.sim.results.output import Output

_MOST_WARNINGS = 12


def answer(
    summary: Mapping[str, Any], lines: Iterable[str], *, as_json: bool, warnings: Iterable[str] = ()
) -> None:
    warnings = list(warnings)
    for warning in warnings[:_MOST_WARNINGS]:
        print(f"Warning: {warning}", file=sys.stderr)
    if len(warnings) > _MOST_WARNINGS:
        print(f"There are {len(warnings) - _MOST_WARNINGS:,} more warnings.", file=sys.stderr)
    for line in lines:
        print(line, file=sys.stderr if as_json else sys.stdout)
    if as_json:
        print(json.dumps(summary, allow_nan=False))


def show(output: "Output", lines: Iterable[str], *, as_json: bool) -> None:
    """Print an output's warnings, `lines` in plain words, and last where its report is."""
    report = [f"Report: {output.folder / 'report.html'}"] if output.folder else []
    answer(output.summary, [*lines, *report], as_json=as_json, warnings=output.warnings)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function to call with (done, total). The bar shows only on a terminal."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), Progress.get_default_columns()[-1])
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
