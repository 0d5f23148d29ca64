"""An output's findings in plain sentences."""

from homebound.reports.findings import briefing, repatriation, service, study, timetable
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import counted
from homebound.sim.results.output import Output


def answers(output: Output) -> list[str]:
    return [finding.text for finding in findings(View(output))]


def findings(view: View) -> list[Finding]:
    """The headline comes first. A solve or a study brings its own, so that its command and its page agree."""
    record, summary = view.output.record, view.output.summary
    if record["type"] == "run":
        by_kind = {"repatriation": repatriation, "timetable": timetable}
        found: list[Finding] = by_kind.get(view.kind, service).findings(view)
        return briefing.findings(view, found) if record["command"] == "plan" else found
    if record["type"] == "study":
        return study.findings(view)
    if "visits" in view.output.tables:
        vehicles, distance = counted(summary["vehicles"], "vehicle"), f"{summary['distance']:,.2f}"
        return [Finding("", f"Every task is served, with {vehicles} and a distance of {distance}.")]
    own = [Finding("", sentence.removeprefix("- ")) for sentence in view.details.get("findings", ())]
    return [timetable.headline(view), *own] if record["command"] == "recover" else own
