"""An output's findings in plain sentences."""

from dataclasses import replace

from homebound.reports import assignment, briefing, repatriation, requests, timetable
from homebound.reports.parts import Finding
from homebound.reports.studies.findings import study_findings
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
        found: list[Finding] = by_kind.get(view.kind, requests).findings(view)
        return briefing.findings(view, found) if record["command"] == "plan" else found
    solves = {
        "assign": assignment.findings,
        "sensitivity": assignment.sensitivity_findings,
        "recover": timetable.repair_findings,
        "route": requests.benchmark_findings if "visits" in view.output.tables else requests.day_findings,
    }
    if record["command"] not in solves:
        return study_findings(view)
    return [finding for finding in solves[record["command"]](view) if finding]
