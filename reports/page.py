"""Writing an output's report: one HTML file that needs nothing else."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from importlib.resources import files
from pathlib import Path, PureWindowsPath
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from homebound.reports import wording
from homebound.reports.answers import findings
from homebound.reports.layouts import bare_tables, body_of
from homebound.reports.page_blocks import Block, Finding, Map, PageBody, Table, Timeline, as_json
from homebound.reports.palette import IN_TURN
from homebound.reports.view import MOST_ROWS, ReportView, time_axis
from homebound.sim.results.output import Output

_LETTER = r"[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_WHOLE = re.compile(rf"({_LETTER}(?:[ \-]*{_LETTER})*|--[a-z][a-z-]*)")
# With plotly.js, which is 4.8 MB, this keeps a page under 8 MB.
_MOST_DATA_BYTES = 2_900_000
_FEWEST_ROWS = 200
_STYLES = ("base", "opening", "controls", "blocks", "tables", "map", "phone", "print")
_SCRIPTS = (
    *("elements", "formats", "data", "selection", "downloads", "series", "plots", "charts"),
    *("card", "timeline", "projection", "map", "tables", "controls", "main"),
)
_SUBJECTS = {
    "repatriation": "Repatriation",
    "timetable": "Timetable",
    "air-service": "Air service",
    "dial-a-flight": "Dial-a-flight",
}
_COMMANDS = {
    "run": "Simulation",
    "plan": "Briefing",
    "assign": "One phase",
    "recover": "Recovery plan",
    "route": "One day's routes",
    "sensitivity": "Sensitivity study",
    "stress": "Stress test",
    "compare": "Comparison",
}


def sentence(text: str) -> Markup:
    """An Arabic or Hebrew name would pull the numbers after it to its left, and a flag would break at a hyphen."""
    parts = enumerate(_WHOLE.split(text))
    return Markup().join(_kept_whole(part) if index % 2 else part for index, part in parts)


def _kept_whole(part: str) -> Markup:
    return Markup("<code>{}</code>" if part.startswith("--") else "<bdi>{}</bdi>").format(part)


def write_report(output: Output, path: Path) -> None:
    try:
        view, body, data = _fitted(output, body_of)
        found = findings(view)
    except Exception as error:
        # A folder appears whole or not at all, so a fault in one chart would otherwise cost a long run.
        if os.environ.get("HOMEBOUND_TRACEBACK"):
            raise
        view, body, data = _fitted(output, bare_tables)
        found = [
            Finding("", f"The charts and sentences could not be made ({error!r}). The tables are stored.")
        ]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["sentence"] = sentence
    page = environment.from_string(_template("page.html")).render(
        **_heading(view),
        findings=found,
        warnings=output.warnings,
        abridged=list(dict.fromkeys(view.abridged)),
        body=body,
        data=data,
        styles="".join(_template(f"styles/{name}.css") for name in _STYLES),
        scripts="".join(_template(f"scripts/{name}.js") for name in _SCRIPTS),
        plotly=get_plotlyjs(),
    )
    path.write_text(page, encoding="utf-8", errors="replace", newline="\n")


def _fitted(output: Output, layout: Callable[[ReportView], PageBody]) -> tuple[ReportView, PageBody, str]:
    """The page in as much detail as there is room for."""
    view = ReportView(output, MOST_ROWS)
    while True:
        body = layout(view)
        sections = [
            replace(section, blocks=[_shortened(block, view, body) for block in section.blocks])
            for section in body.sections
            if section.blocks
        ]
        body = replace(body, sections=sections)
        content = {
            "blocks": [section.blocks for section in sections],
            "flights": body.flights,
            "filters": body.filters,
            "places": list(view.places.items()),
            "cityLabel": "City" if view.kind == "repatriation" else "Airport",
            "axis": time_axis(view) if layout is body_of else None,
            "colours": IN_TURN,
            "currency": view.currency,
        }
        data = as_json(content)
        excess = len(data.encode(errors="replace")) / _MOST_DATA_BYTES
        if excess <= 1 or view.most_rows <= _FEWEST_ROWS:
            return view, body, data
        view.most_rows, view.abridged = int(view.most_rows / max(1.4, excess)), []


def _shortened(block: Block, view: ReportView, body: PageBody) -> Block:
    flights = body.flights
    if flights and (
        isinstance(block, Timeline | Map) or (isinstance(block, Table) and block.data is flights.legs)
    ):
        return replace(block, note=f"{flights.note} {block.note}".strip())
    most = view.most_rows if isinstance(block, Table) and block.printed_whole else view.most_table_rows
    if not isinstance(block, Table) or len(block.data) <= most:
        return block
    view.abridged.append("Long tables show their first rows.")
    note = f"These are the first {most:,} of {len(block.data):,} rows. homebound export writes them all."
    return replace(block, data=block.data.head(most), note=f"{block.note} {note}".strip())


def _heading(view: ReportView) -> dict[str, Any]:
    settings, record = view.settings, view.output.record
    subject = "Evacuation" if view.is_evacuation else _SUBJECTS.get(view.kind)
    kicker = [subject, _COMMANDS.get(record["command"], record["command"])]
    if record["command"] in ("run", "stress", "compare") and settings.get("start") and settings.get("days"):
        kicker.append(wording.span(view.date_of(1), view.date_of(settings["days"]), year=True))
    elif record["command"] in ("recover", "route") and view.axis:
        kicker.append(wording.span(view.axis.start, view.axis.end - view.axis.step, year=True))
    return {
        "title": settings.get("name") or PureWindowsPath(record.get("source") or record["command"]).name,
        "kicker": [each for each in kicker if each],
        "description": settings.get("description", ""),
        "synthetic": settings.get("synthetic", False),
        "credit": settings.get("credit", ""),
        "version": record.get("versions", {}).get("homebound", ""),
    }


def _template(name: str) -> str:
    return files("homebound.reports").joinpath(f"templates/{name}").read_text(encoding="utf-8")
