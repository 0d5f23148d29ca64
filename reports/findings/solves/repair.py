"""A repaired timetable, against delaying alone and against the best possible."""

from homebound.reports.findings import timetable
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import at_most, counted, number, percent


def findings(view: View) -> list[Finding | None]:
    return [*timetable.of_flights(view), _quality(view)]


def _quality(view: View) -> Finding:
    summary, sentences = view.output.summary, []
    objective, delay_only = summary["objective"], view.details.get("delay_only_objective")
    if objective != summary["total_delay_minutes"]:
        minutes = counted(objective, "minute")
        sentences.append(f"With the scenario's weights and prices, it costs as much as {minutes} of delay.")
    if delay_only is None:
        # Some folders hold this figure only in a sentence.
        sentences += [each for each in view.details["findings"] if each.startswith("--method delay")]
    elif objective < delay_only:
        saving = percent(1 - objective / delay_only)
        sentences.append(f"Delays alone would cost {number(delay_only)}; this repair costs {saving} less.")
    if summary["optimal"]:
        sentences.append("No repair costs less.")
    else:
        sentences.append(
            f"No repair can cost under {number(summary['bound'])}, which is {at_most(summary['gap'])} less."
        )
    return Finding("How good the repair is", " ".join(sentences))
