"""The flags and the printing that `stress` and `compare` share."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from homebound._cli.console import show

if TYPE_CHECKING:
    from homebound.sim.results.output import Output

Runs = Annotated[int, Option("--runs", metavar="N", help="How many runs of each policy.")]
Goal = Annotated[
    str | None, Option("--goal", metavar="CONDITION", help='A goal, in quotes, such as "days_to_90<=60".')
]
Replay = Annotated[
    int | None,
    Option("--replay", metavar="RUN", help="Play only this run of the study, with its full report."),
]
Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="Local processes. Default: one for each core, up to 8.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
]


def show_study(output: "Output", *, as_json: bool) -> None:
    from homebound.reports.answers import answers
    from homebound.reports.findings.study import next_steps

    lines = [*answers(output), *next_steps(output)]
    hint = [] if output.folder else ["Add --out DIR to keep the results and get the report."]
    show(output, [*lines, *hint], as_json=as_json)
