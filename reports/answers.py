"""An output's findings in plain sentences, and what to type next to look closer."""

from dataclasses import replace

from homebound.reports import assignment, briefing, repatriation, requests, timetable
from homebound.reports.page_blocks import Finding
from homebound.reports.studies import decisions, sizing, stress, worst_closure
from homebound.reports.view import ReportView
from homebound.reports.wording import listed
from homebound.sim.results.output import Output

_BY_MODE = {
    "stress": stress.findings,
    "worst_closure": worst_closure.worst_closure_findings,
    "compare": decisions.comparison_findings,
    "remedies": decisions.remedy_findings,
    "frontier": decisions.frontier_findings,
    "size": sizing.size_findings,
}


def answers(output: Output) -> list[str]:
    return [finding.text for finding in findings(ReportView(output))]


def with_answers(output: Output) -> Output:
    """A solve or a study keeps its sentences in its record."""
    details = {**output.record["details"], "findings": answers(output)}
    return replace(output, record={**output.record, "details": details})


def findings(view: ReportView) -> list[Finding]:
    """The headline comes first."""
    record = view.output.record
    if record["type"] == "run":
        by_kind = {"repatriation": repatriation.findings, "timetable": timetable.run_findings}
        headline, *rest = by_kind.get(view.kind, requests.run_findings)(view)
        found = [headline, *stress.replayed(view), *rest]
        return briefing.findings(view, found) if record["command"] == "plan" else found
    solves = {
        "assign": assignment.findings,
        "sensitivity": assignment.sensitivity_findings,
        "recover": timetable.repair_findings,
        "route": requests.benchmark_findings if "visits" in view.output.tables else requests.day_findings,
    }
    if record["command"] not in solves:
        return _study_findings(view)
    return [finding for finding in solves[record["command"]](view) if finding]


def _study_findings(view: ReportView) -> list[Finding]:
    return [finding for finding in _BY_MODE[view.details["mode"]](view) if finding]


def next_steps(output: Output) -> list[str]:
    """What the analyst can type to look closer."""
    view = ReportView(output)
    mode = view.details.get("mode")
    if mode == "stress":
        return [
            f"Run {run} was the worst for {listed(subjects)}. "
            f"For its full report, add --replay {run} and name another --out."
            for run, subjects in stress.worst_runs(view).items()
        ] or ["For one run's full report, add --replay 1 and name another --out."]
    if mode == "worst_closure":
        worst, cut_short = (
            output.summary["worst_closure"],
            output.summary["tried"] < output.summary["candidates"],
        )
        steps = ["Raise --runs to try more closures."] if cut_short else []
        replay = (
            "For the worst one's full report, give `homebound run` the same scenario and options, and --close"
        )
        return [*steps, f'{replay} "{worst["close"]}".'] if worst else steps
    if mode == "size" and output.summary["size"]["value"] is None:
        return ["To find what else is the limit, try --remedies. To try other values, give --between."]
    replay = (
        "For one run's full report, add --replay RUN --policy NAME, as in runs.csv, and name another --out."
    )
    return [replay] if mode else []
