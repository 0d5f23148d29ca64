"""How far the planner can be trusted: its failures, and its distance from hindsight."""

from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import at_most, counted, moment, number

_LOOSE_GAP, _ROUNDING = 0.05, 1e-9


def failures(view: View) -> Finding | None:
    replans = view.output.replans
    failed = replans[replans["status"] == "failed"]
    if failed.empty:
        return None
    text = (
        f"{number(len(failed))} of {counted(len(replans), 'solve')} failed, the first at "
        f"{moment(failed['time'].iloc[0])}. The last feasible plan stayed in force, so these results may be "
        "worse than the programme could do."
    )
    return Finding("Failed solves", text, "bad")


def hindsight(view: View) -> Finding | None:
    summary = view.output.summary
    bound, waited = summary.get("least_weighted_wait_days"), summary["weighted_wait_days"]
    if bound is None or not waited or not summary["landed"]:
        return None
    gap = 1 - bound / waited
    text = (
        f"Even with hindsight, no plan could cut the priority-weighted wait by more than {at_most(gap)}."
        if gap > _ROUNDING
        else "Even with hindsight, no plan could cut the priority-weighted wait."
    )
    if gap > _LOOSE_GAP:
        text += " That ceiling assumes perfect foresight, so what a real plan could gain may be far less."
    return Finding("How good the plan is", text)
