"""The arguments and flags that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Scenario = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario.toml, its folder, or a bundled example's name.")
]
Run = Annotated[Path, Argument(metavar="RUN", help="A folder that a command wrote with --out.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="The folder to write, with its report.")]
Force = Annotated[bool, Option("--force", help="Replace what an earlier command wrote there.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object; all else goes to standard error.")]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="Use this seed, not the scenario's.")]
Set = Annotated[
    list[str] | None, Option("--set", metavar="SECTION.KEY=VALUE", help="Change a setting. Repeatable.")
]
Close = Annotated[
    list[str] | None,
    Option("--close", metavar="AIRPORT,FROM,UNTIL[,ANNOUNCED]", help="Add a closure. Repeatable."),
]
At = Annotated[str | None, Option("--at", metavar="TIME", help="Start from the real state at this time.")]
Seconds = Annotated[
    float | None,
    Option("--seconds", metavar="S", min=0, help="Stop after this long, not after a fixed amount of work."),
]
