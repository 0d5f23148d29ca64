"""The morning's briefing: the next flights, who is on them, and what has changed."""

import pandas as pd

from homebound.reports.flights import COLUMNS
from homebound.reports.page_blocks import Finding, Section, Table
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, clock, counted, listed, moment, number
from homebound.sim.results.figures import carrying
from homebound.sim.results.output import began, zone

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


def findings(view: ReportView, forecast: list[Finding]) -> list[Finding]:
    headline, *rest = forecast
    return [
        _next_flights(view),
        *_changes(view),
        Finding("Forecast", f"In the forecast, {headline.text[0].lower()}{headline.text[1:]}"),
        *rest,
    ]


def _next_flights(view: ReportView) -> Finding:
    flights = carrying(view.output.next_flights)
    period = f"In the 72 hours from {moment(began(view.output), year=True)}"
    if flights.empty:
        return Finding("Next flights", f"{period}, no flight is planned to carry anyone.")
    first = flights.loc[flights["departure"].idxmin()]
    return Finding(
        "Next flights",
        f"{period}, {counted(len(flights), 'flight')} {agreeing(len(flights), 'is', 'are')} to carry "
        f"{counted(flights['people'].sum(), 'person')}. {agreeing(len(flights), 'It', 'The first')} leaves "
        f"{view.place(first['origin'])} at {moment(first['departure'])}, {clock(zone(view.output))}.",
    )


def _changes(view: ReportView) -> list[Finding]:
    if not view.details.get("previous_at"):
        return []
    before = moment(pd.Timestamp(view.details["previous_at"]).tz_convert(zone(view.output)))
    counts = view.output.differences["change"].value_counts()
    changes = [f"{number(count)} {change.replace('_', ' ')}" for change, count in counts.items()]
    text = f"No trip has changed since the plan of {before}."
    if changes:
        text = f"Trips that have changed since the plan of {before}: {listed(changes, most=8)}."
    news = view.details.get("news")
    return [
        Finding("What changed", text, "warn" if set(counts.index) - {"added"} else "plain"),
        *([Finding("What is new", " ".join(news))] if news else []),
    ]


def next_days(view: ReportView) -> Section:
    output = view.output
    differences = output.differences.assign(change=output.differences["change"].str.replace("_", " "))
    tables = [
        Table("What changed, and why", differences, _DIFFERENCES, rows=20),
        Table("Flights", output.next_flights, {**COLUMNS, "crew": "Crew"}, rows=100),
        Table("Manifests", output.manifests, _MANIFESTS, "Search for a flight or an id."),
    ]
    return Section("Next 72 hours", [table for table in tables if len(table.data)])
