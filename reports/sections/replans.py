"""Each re-plan, what it changed and why."""

from homebound.reports import palette
from homebound.reports.parts import Block, Chart, Layer, Section, Table
from homebound.reports.view import View
from homebound.reports.wording import counted, number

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


def replans(view: View) -> Section:
    solves, changes = view.output.replans, view.output.changes
    if solves.empty:
        return Section("Re-planning", [])
    solves = solves.assign(why=palette.in_words(solves["trigger"], palette.TRIGGERS))
    if "phases" not in view.output.inputs:
        solves = solves.assign(phase=None)
    changes = changes.assign(
        why=solves["why"].iloc[changes["replan"]].array,
        city=[_airports(*stops) for stops in zip(changes["stops"], changes["new_stops"], strict=True)],
    )
    blocks: list[Block] = []
    if len(changes):
        each = changes[["why", "city", "aircraft"]].assign(time=view.steps(changes["time"]), trips=1)
        counts = view.summed(each, ["time", "why", "city", "aircraft"])
        layer = Layer(counts, "time", "trips", by="why", colour=palette.colours(palette.TRIGGERS))
        blocks += [
            Chart("Announced trips that change, by what brought the re-plan", "Trips", [layer]),
            Table("What each re-plan changes", changes[[*_CHANGES, "city"]], _CHANGES),
        ]
    blocks.append(Table("Every solve", solves[list(_REPLANS)], _REPLANS, folded=bool(len(changes))))
    intro = (
        f"The planner sees only what is known at the time, and plans again as news arrives. Over "
        f"{counted(len(solves), 'solve')} it makes {number(len(changes)) if len(changes) else 'no'} "
        f"change{'' if len(changes) == 1 else 's'} to trips that it had announced."
    )
    return Section("Re-planning", blocks, intro)


def _airports(*stops: str | float) -> tuple[str, ...]:
    return tuple(sorted({code for each in stops if isinstance(each, str) for code in each.split(" > ")}))
