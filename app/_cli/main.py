"""The `homebound` command, and how its failures become exit statuses."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from homebound._cli import commands
from homebound._cli.interrupts import prompt_interrupts
from homebound.scenarios.errors import InputError
from homebound.sim.writing import NotWrittenError

app = typer.Typer(
    help="Simulate bringing stranded people home by air. Start with: homebound run demo --out out/demo",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in commands.ALL:
    app.command(_command.__name__)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"homebound {version('homebound')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows console may have no letters for a city's name.
            stream.reconfigure(errors="backslashreplace")
    # A run makes many small objects and few cycles; looking for those less often saves a twentieth of its time.
    gc.set_threshold(50_000, 20, 100)
    atexit.register(gc.freeze)
    try:
        with prompt_interrupts():
            app(prog_name="homebound")
    except InputError as error:
        _fail(str(error), 2)
    except NotWrittenError as error:
        _fail(str(error), 1)
    except SystemExit as stop:
        if stop.code == 130:
            _fail("Interrupted.", 1)
        raise
    except Exception as error:
        if os.environ.get("HOMEBOUND_TRACEBACK"):
            raise
        _fail(
            f"Homebound failed: {type(error).__name__}: {error}\nSet HOMEBOUND_TRACEBACK=1 to see where.", 1
        )


def _fail(message: str, status: int) -> None:
    print(message, file=sys.stderr)
    raise SystemExit(status)
