"""`homebound export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import homebound
from homebound._cli import options
from homebound._cli.console import answer


def command(
    run: options.Run,
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder to write the tables into.")],
    format: Annotated[str, Option("--format", metavar="csv|xlsx", help="The kind of file.")] = "csv",
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Write a run's tables as CSV or Excel files."""
    paths = homebound.export(run, out=out, format=format, force=force)
    words = f"Wrote {', '.join(path.name for path in paths)} to {out}"
    answer({"files": [str(path) for path in paths]}, [words], as_json=as_json)
