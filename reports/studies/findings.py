"""A study's findings, from its stored figures."""

from homebound.reports.parts import Finding
from homebound.reports.studies import decisions, stress
from homebound.reports.studies.terms import main_metric
from homebound.reports.view import View
from homebound.sim.results.output import Output

_BY_MODE = {
    "stress": stress.findings,
    "worst_closure": decisions.worst_closure_findings,
    "compare": decisions.comparison_findings,
    "remedies": decisions.remedy_findings,
    "size": decisions.size_findings,
}


def study_findings(view: View) -> list[Finding]:
    return [finding for finding in _BY_MODE[view.details["mode"]](view) if finding]


def next_steps(output: Output) -> list[str]:
    """What the analyst can type to look closer."""
    view = View(output)
    mode = view.details.get("mode")
    if mode == "stress":
        worst = output.runs["run"][output.runs[main_metric(view)].idxmax()]
        return [
            f"Run {worst} was the worst. For its full report, add --replay {worst} and name another --out."
        ]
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
