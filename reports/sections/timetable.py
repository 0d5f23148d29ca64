"""A timetable before and after its repair."""

from homebound.reports.parts import Block, Section, Table, Timeline
from homebound.reports.sections.flying import CLICK, ZOOM
from homebound.reports.view import View

_CHANGES = {
    "flight": "Flight",
    "action": "Action",
    "origin": "From",
    "destination": "To",
    "scheduled_aircraft": "Printed aircraft",
    "aircraft": "Aircraft",
    "scheduled_departure": "Printed departure",
    "departure": "Departure",
    "direct_delay_minutes": "Direct delay (min)",
    "knock_on_minutes": "Knock-on (min)",
    "hold_minutes": "Holding (min)",
    "diverted_to": "Diverted to",
}
_SWAPS = {
    "departure": "Departure",
    "origin": "At",
    "flight": "From flight",
    "destination": "To",
    "scheduled_aircraft": "Printed aircraft",
    "aircraft": "Now flown by",
}


def before_and_after(view: View) -> Section:
    if view.legs.empty:
        return Section("Timetable", [])
    before = Timeline(
        "Before: as printed", scheduled=True, note="The colours show what becomes of each flight."
    )
    return Section("Timetable", [before, Timeline("After: as repaired", note=f"{CLICK} {ZOOM}")])


def changes(view: View) -> Section:
    rows, blocks = view.output.tables.get("flight_changes"), list[Block]()
    if rows is not None and len(rows):
        rows = rows.assign(hold_minutes=rows["hold_minutes"].where(rows["hold_minutes"] > 0))
        is_swap = rows["swap_starts_here"] & (rows["aircraft"] != rows["scheduled_aircraft"])
        if is_swap.any():
            note = "Where an aircraft takes over another's flights."
            blocks.append(Table("Each swap", rows.loc[is_swap, list(_SWAPS)], _SWAPS, note))
        blocks.append(Table("Every flight that changes", rows[list(_CHANGES)], _CHANGES, rows=20))
    return Section("Changes", blocks)
