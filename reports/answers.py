"""An output's findings in plain sentences."""

from dataclasses import replace

from homebound.reports.findings import briefing, repatriation, service, study, timetable
from homebound.reports.findings.solves import day, phase, repair, sensitivity
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.sim.results.output import Output


def answers(output: Output) -> list[str]:
    return [finding.text for finding in findings(View(output))]


def with_answers(output: Output) -> Output:
    """A solve or a study keeps its sentences in its record."""
    details = {**output.record["details"], "findings": answers(output)}
    return replace(output, record={**output.record, "details": details})


def findings(view: View) -> list[Finding]:
    """The headline comes first."""
    record = view.output.record
    if record["type"] == "run":
        by_kind = {"repatriation": repatriation, "timetable": timetable}
        found: list[Finding] = by_kind.get(view.kind, service).findings(view)
        return briefing.findings(view, found) if record["command"] == "plan" else found
    solves = {
        "assign": phase.findings,
        "sensitivity": sensitivity.findings,
        "recover": repair.findings,
        "route": day.of_benchmark if "visits" in view.output.tables else day.findings,
    }
    if record["command"] not in solves:
        return study.findings(view)
    return [finding for finding in solves[record["command"]](view) if finding]
