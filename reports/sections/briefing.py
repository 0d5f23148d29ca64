"""The next flights, who is on them, and what changed since the last briefing."""

from homebound.reports.flights import COLUMNS
from homebound.reports.parts import Section, Table
from homebound.reports.view import View

_DIFFERENCES = {
    "change": "Change",
    "reason": "Why",
    "aircraft": "Aircraft",
    "stops": "Stops",
    "departure": "Departure",
    "new_aircraft": "New aircraft",
    "new_stops": "New stops",
    "new_departure": "New departure",
    "new_people": "People",
}
_MANIFESTS = {
    "leg": "Flight",
    "departure": "Departure",
    "party": "Id",
    "city": "City",
    "group": "Group",
    "people": "People",
    "site": "Site",
}


def next_days(view: View) -> Section:
    output = view.output
    differences = output.differences.assign(change=output.differences["change"].str.replace("_", " "))
    tables = [
        Table("What changed, and why", differences, _DIFFERENCES, rows=20),
        Table("Flights", output.next_flights, {**COLUMNS, "crew": "Crew"}, rows=100),
        Table("Manifests", output.manifests, _MANIFESTS, "Search for a flight or an id."),
    ]
    return Section("Next 72 hours", [table for table in tables if len(table.data)])
