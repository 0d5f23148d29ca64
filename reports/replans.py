"""The re-plans: what each changed, which failed, and how far the result is from hindsight."""

from homebound.reports import palette
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Section, Table
from homebound.reports.view import ReportView, as_stops
from homebound.reports.wording import at_most, counted, moment, number

# A ceiling above this says nothing.
_EMPTY_GAP = 0.9
_LOOSE_GAP, _ROUNDING = 0.05, 1e-9
_REPLANS = {
    "time": "Time",
    "why": "Why",
    "phase": "Phase",
    "method": "Method",
    "warm": "Warm start",
    "start_objective": "Objective before",
    "objective": "Objective after",
    "flights_planned": "Trips planned",
    "flights_changed": "Trips changed",
    "day_value": "Value of a day",
    "error": "Failure",
}
_CHANGES = {
    "time": "Decided",
    "why": "Why",
    "change": "Change",
    "aircraft": "Aircraft",
    "stops": "Stops",
    "departure": "Departure",
    "new_aircraft": "New aircraft",
    "new_stops": "New stops",
    "new_departure": "New departure",
}


def failures(view: ReportView) -> Finding | None:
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


def hindsight(view: ReportView) -> Finding | None:
    summary = view.output.summary
    bound, waited = summary.get("least_weighted_wait_days"), summary["weighted_wait_days"]
    if bound is None or not waited or not summary["landed"]:
        return None
    gap = 1 - bound / waited
    if gap > _EMPTY_GAP:
        return None
    text = (
        f"Even with hindsight, no plan could cut the priority-weighted wait by more than {at_most(gap)}."
        if gap > _ROUNDING
        else "Even with hindsight, no plan could cut the priority-weighted wait."
    )
    if gap > _LOOSE_GAP:
        text += " That ceiling assumes perfect foresight, so what a real plan could gain may be far less."
    return Finding("How good the plan is", text)


def replans(view: ReportView) -> Section:
    solves, changes = view.output.replans, view.output.changes
    if solves.empty:
        return Section("Re-planning", [])
    solves = solves.assign(why=palette.in_words(solves["trigger"], palette.TRIGGERS))
    if "phases" not in view.output.inputs:
        solves = solves.assign(phase=None)
    changes = changes.assign(
        why=solves["why"].iloc[changes["replan"]].array,
        city=[_airports(*stops) for stops in zip(changes["stops"], changes["new_stops"], strict=True)],
        stops=as_stops(changes["stops"]),
        new_stops=as_stops(changes["new_stops"]),
    )
    blocks: list[Block] = []
    if len(changes):
        each = changes[["why", "city", "aircraft"]].assign(time=view.steps(changes["time"]), trips=1)
        counts = view.summed(each, ["time", "why", "city", "aircraft"])
        layer = ChartLayer(counts, "time", "trips", by="why", colour=palette.colours(palette.TRIGGERS))
        blocks += [
            Chart("Announced trips that change, by what brought the re-plan", "Trips", [layer]),
            Table("What each re-plan changes", changes[list(_CHANGES)], _CHANGES, during=["time"]),
        ]
    blocks.append(
        Table(
            "Every solve",
            solves[list(_REPLANS)],
            {**_REPLANS, "day_value": view.in_currency("Value of a day")},
            folded=bool(len(changes)),
            during=["time"],
        )
    )
    intro = (
        f"The planner sees only what is known at the time, and plans again as news arrives. Over "
        f"{counted(len(solves), 'solve')} it makes {number(len(changes)) if len(changes) else 'no'} "
        f"change{'' if len(changes) == 1 else 's'} to trips that it had announced."
    )
    return Section("Re-planning", blocks, intro)


def _airports(*stops: str | float) -> tuple[str, ...]:
    return tuple(sorted({code for each in stops if isinstance(each, str) for code in each.split(" > ")}))
