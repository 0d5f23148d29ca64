"""A job's process: one call of the API, and what its page is to show. Its folder is the current one."""

import json
import os
import shlex
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import homebound
from homebound._api.studies import flag_words
from homebound._workbench import what_ifs
from homebound._workbench.jobs import OUT, RECORD, SCENARIO, Record
from homebound.reports.answers import findings
from homebound.reports.headlines import figures
from homebound.reports.layouts import body_of
from homebound.reports.page_blocks import HeadlineFigure
from homebound.reports.view import ReportView
from homebound.reports.wording import number
from homebound.scenarios.errors import InputError, Problem
from homebound.scenarios.load import load
from homebound.scenarios.overrides import Overrides
from homebound.sim.results.folder import plain
from homebound.sim.results.output import Output
from homebound.sim.studies.policies import AS_GIVEN

_PAIRED = (
    "days_to_90",
    "weighted_wait_days",
    "mean_wait_days",
    "waiting",
    "missed_day",
    "flights",
    "cost",
    "total_delay_minutes",
)


def main() -> None:
    record = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_the_workbench, daemon=True).start()
    # Whatever a library prints must not get among the news.
    news = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)

    def tell(**what: object) -> None:
        print(json.dumps(what), file=news, flush=True)

    try:
        record |= _result(record, lambda done, total: tell(progress=(int(done), int(total))))
        Path(RECORD).write_text(json.dumps(plain(record), indent=2), encoding="utf-8")
    except Exception as error:
        failure = Problem(f"Homebound failed: {type(error).__name__}: {error}")
        tell(
            problems=[
                asdict(each) for each in (error.problems if isinstance(error, InputError) else [failure])
            ]
        )
        if os.environ.get("HOMEBOUND_TRACEBACK"):
            raise
        sys.exit(1)


def _end_with_the_workbench() -> None:
    """The pipe closes however the workbench ends."""
    while os.read(0, 1):
        pass
    os._exit(1)


def _result(record: Record, progress: Callable[[int, int], None]) -> Record:
    command, options = record["command"], dict(record["options"])
    if change := record["change"]:
        asked = what_ifs.overrides_for(change, load(SCENARIO))
        if command == "compare" and asked.set:
            options["policies"] = {AS_GIVEN: {}, f"with {change['label']}": dict(asked.set)}
        else:
            options |= {"set": asked.set, "close": asked.close}
    output = getattr(homebound, command)(SCENARIO, out=OUT, progress=progress, **options)
    view = ReportView(output)
    tiles = {each.key: each for each in (*body_of(view).figures, *_to_decide_by(view))}
    return {
        "repeat": _repeat(command, options),
        "findings": [asdict(each) for each in findings(view)],
        "figures": {key: asdict(each) for key, each in tiles.items()},
        "warnings": output.warnings,
        "paired": list(_paired(output)),
        "offers": what_ifs.offers(output) if command == "run" and not change else None,
    }


def _to_decide_by(view: ReportView) -> list[HeadlineFigure]:
    """What a change to a programme costs, and the figure in which a limit's gain is counted."""
    is_programme = view.kind == "repatriation" and view.output.record["command"] == "run"
    keys = ["weighted_wait_days", "cost"] if is_programme else []
    return figures(
        view,
        keys,
        weighted_wait_days="Waiting, in weighted days",
        cost=view.in_currency("Cost, as far as priced"),
    )


def _repeat(command: str, options: dict[str, Any]) -> str:
    if "policies" in options:  # which have no flag
        arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
        return f"import homebound; homebound.{command}({SCENARIO!r}, {arguments}, out='again')"
    flags = [word for name, value in options.items() if name != "set" for word in flag_words(name, value)]
    changes = Overrides(set=options.get("set", {})).arguments()
    return shlex.join(["homebound", command, SCENARIO, *flags, *changes, "--out", "again"])


def _paired(output: Output) -> Iterator[dict[str, str]]:
    """A day that some run does not reach has no mean, and is left to the sentences."""
    differences = output.tables.get("differences")
    for row in () if differences is None else differences.itertuples():
        if row.metric in _PAIRED and not row.restricted:
            yield {
                "label": row.label,
                "before": number(row.baseline_mean),
                "after": number(row.baseline_mean + row.difference),
                "change": number(row.difference),
                "interval": f"{number(row.low)} to {number(row.high)}" if row.pairs > 1 else "",
                "verdict": row.verdict,
            }
