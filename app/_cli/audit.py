"""`homebound audit`."""

import sys

from typer import Exit

import homebound
from homebound._cli import options
from homebound._cli.console import answer


def command(run: options.Run, as_json: options.Json = False) -> None:
    """Recount a run from its stored tables. The exit status is 1 if anything does not add up."""
    found = homebound.audit(run)
    for breach in found.breaches:
        print(breach, file=sys.stderr)
    words = f"The audit passed: {', '.join(found.checks)} all add up." if found.ok else "The audit failed."
    answer({"ok": found.ok, "checks": found.checks, "breaches": found.breaches}, [words], as_json=as_json)
    if not found.ok:
        raise Exit(1)
