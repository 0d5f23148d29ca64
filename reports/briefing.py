"""The morning's briefing: the next flights, who is on them, and what has changed."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from homebound.reports.page_blocks import Finding, Section, Table
from homebound.reports.view import OTHER_AIRLINES, ReportView, as_stops
from homebound.reports.wording import agreeing, capital, clock, counted, listed, moment, number
from homebound.sim.results.figures import carrying
from homebound.sim.results.output import began, zone

_BRIEFED = pd.Timedelta(hours=72)
_TRIPS = {
    "trip": "Trip",
    "change": "Change",
    "reason": "Why",
    "aircraft": "Aircraft",
    "stops": "Stops",
    "departure": "Departure",
    "people": "People before",
    "new_aircraft": "New aircraft",
    "new_stops": "New stops",
    "new_departure": "New departure",
    "new_people": "People now",
}
_SEATS = {
    "party": "Id",
    "change": "Change",
    "people": "People",
    "city": "City",
    "leg": "Flight",
    "departure": "Departure",
    "site": "Site",
    "new_leg": "New flight",
    "new_departure": "New departure",
    "new_site": "New site",
}
# For each change of a seat, its words in the table and after a count of seats.
_SEAT_CHANGES = {
    "gained": ("Gains a seat", "new"),
    "lost": ("Loses the seat", "lost"),
    "other_flight": ("Another flight", "moved to another flight"),
    "other_site": ("Another site", "at another quarantine site"),
    "retimed": ("New time or route", "retimed or rerouted"),
}
_FLIGHTS = {
    "leg": "Flight",
    "aircraft": "Aircraft",
    "origin": "From",
    "destination": "To",
    "departure_local": "Leaves, local time",
    "departure_utc": "Leaves, UTC",
    "arrival_local": "Lands, local time",
    "arrival_utc": "Lands, UTC",
    "people": "People",
    "seats": "Seats",
    "delay_minutes": "Delay (min)",
    "crew": "Crew",
    "remark": "Manifest",
}
_SLOTS = {
    "airport": "Airport",
    "movement": "Movement",
    "slot_local": "Local time",
    "slot_utc": "UTC",
    "leg": "Flight",
    "aircraft": "Aircraft",
    "other_end": "From or to",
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
_LIKELY = {
    "aircraft": "Aircraft",
    "origin": "From",
    "destination": "To",
    "departure": "Departure (forecast)",
    "people": "People (forecast)",
}


def findings(view: ReportView, forecast: list[Finding]) -> list[Finding]:
    headline, *rest = forecast
    return [
        _next_flights(view),
        *_changes(view),
        Finding("Forecast", f"In the forecast, {headline.text[0].lower()}{headline.text[1:]}"),
        *_forecast_moved(view),
        *(replace(each, topic=f"Forecast: {each.topic.lower()}") for each in rest),
    ]


def _next_flights(view: ReportView) -> Finding:
    legs = view.output.next_flights
    flights, likely = carrying(legs), len(_likely(view))
    text = f"In the 72 hours from {moment(began(view.output), year=True)}, "
    if flights.empty:
        text += "no flight is planned to carry anyone."
    else:
        loaded = legs[legs["purpose"] == "homeward"]
        first = (loaded if len(loaded) else legs).sort_values("departure", kind="stable").iloc[0]
        text += (
            f"{counted(len(flights), 'flight')} {agreeing(len(flights), 'is', 'are')} to carry "
            f"{_loads(view, flights)}. "
            f"{agreeing(len(flights), 'It', 'The first')} leaves {view.place(first['origin'])} at "
            f"{moment(first['departure'])}, {clock(zone(view.output))}."
        )
    if likely:
        more = f"{number(likely)} more {agreeing(likely, 'flies', 'fly')}"
        text += f" In the forecast {more} in that time, not yet announced."
    return Finding("Next flights", text)


def _loads(view: ReportView, flights: pd.DataFrame) -> str:
    """Whoever changes at a hub is on two flights, so the two stages are told apart."""
    ends = view.output.next_flights.groupby("trip")["destination"].last()
    to_hub = flights["trip"].map(ends).isin(view.hubs)
    if not to_hub.any():
        return counted(flights["people"].sum(), "person")
    onward = f"{number(flights['people'][~to_hub].sum())} {view.to_home}"
    return f"{counted(flights['people'][to_hub].sum(), 'person')} to a hub and {onward}"


def _likely(view: ReportView) -> pd.DataFrame:
    """The forecast's flights within the briefing's hours that are not on its list."""
    legs, now = view.legs, began(view.output)
    leaves = legs.groupby("trip")["departure"].transform("min")
    flights = carrying(legs[(leaves < now + _BRIEFED) & legs["departure"].notna()])
    is_flight = flights["leg"].isin(carrying(legs)["leg"])
    return flights[is_flight & ~flights["trip"].isin(view.output.next_flights["trip"])]


def _changed_trips(view: ReportView) -> pd.DataFrame:
    """Against the last list: a change to a trip that was never on it is news to nobody.

    Folders of the first release do not say which were.
    """
    tables = view.output.tables
    rows = pd.concat([tables["differences"], tables.get("newly_listed")], ignore_index=True)
    if "was_listed" in rows:
        rows = rows[rows["was_listed"] | rows["change"].isin(["added", "newly_listed"])]
    return rows.assign(change=rows["change"].str.replace("_", " "))


def _changes(view: ReportView) -> Iterator[Finding]:
    if not view.details.get("previous_at"):
        return
    before = moment(pd.Timestamp(view.details["previous_at"]).tz_convert(zone(view.output)))
    counts = _changed_trips(view)["change"].value_counts()
    changes = [f"{number(count)} {change}" for change, count in counts.items()]
    text = f"No trip has changed since the plan of {before}."
    if changes:
        text = f"Trips since the plan of {before}: {listed(changes, most=8)}."
    yield Finding("What changed", text, "warn" if set(counts.index) - {"added", "newly listed"} else "plain")
    if (seats := view.output.tables.get("seat_changes")) is not None:
        totals = seats.groupby("change")["people"].sum()
        parts = [
            f"{number(totals[change])} {agreeing(totals[change], 'is', 'are')} {words}"
            for change, (_, words) in _SEAT_CHANGES.items()
            if change in totals
        ]
        text = (
            f"Of the seats, {listed(parts)}. The list below has each id."
            if parts
            else "No manifest has changed."
        )
        yield Finding("Who must be told", text, "warn" if set(totals.index) - {"gained"} else "plain")
    if news := view.details.get("news"):
        yield Finding("What is new", view.with_places(" ".join(news)))


def _forecast_moved(view: ReportView) -> Iterator[Finding]:
    before, summary = view.details.get("previous_forecast"), view.output.summary
    if not before or view.kind != "repatriation":
        return
    parties, sentences = view.output.parties, []
    expected = int(parties["people"][parties["source"] == "generated"].sum()) - before["expected"]
    known = summary["registered"] - before["registered"] - expected
    if known or expected:
        parts = [f"the tables hold {_more(known)}"] if known else []
        parts += (
            [f"{_more(expected)} {agreeing(abs(expected), 'is', 'are')} expected still to register"]
            if expected
            else []
        )
        sentences.append(
            f"It counts {counted(summary['registered'], 'person')}, where the last counted "
            f"{number(before['registered'])}: {listed(parts)}."
        )
    if summary["days_to_90"] != before["days_to_90"]:
        now, then = (
            f"fewer than 90% are {view.home} by the end"
            if day is None
            else f"90% are {view.home} by {view.day(view.date_of(day))}"
            for day in (summary["days_to_90"], before["days_to_90"])
        )
        sentences.append(f"{capital(now)}; the last said that {then}.")
    if summary["waiting"] != before["waiting"]:
        sentences.append(
            f"Those still waiting at the end go from {before['waiting']:,} to {summary['waiting']:,}."
        )
    if sentences:
        edited = before["files_changed"]
        sentences += [f"Changed since then: {listed(edited, most=8)}."] if edited else []
        sentences.append("Each forecast is one draw of chance, which moves it too.")
        yield Finding("Why the forecast moved", " ".join(sentences))


def _more(people: int) -> str:
    return f"{number(abs(people))} {'more' if people > 0 else 'fewer'}"


# The lists.


def sections(view: ReportView) -> list[Section]:
    flights = _with_clocks(view)
    note = "Local times are those of each airport."
    lists = [
        Table("Flights", flights, _FLIGHTS, note, rows=100, during=["departure", "arrival"]),
        Table("Likely, but not yet announced", _likely(view)[list(_LIKELY)], _LIKELY, during=["departure"]),
        _slots(view, flights),
        _manifests(view, flights),
    ]
    return [
        Section(title, [replace(each, printed_whole=True) for each in tables if len(each.data)])
        for title, tables in (("What changed", list(_change_lists(view))), ("Next 72 hours", lists))
    ]


def _change_lists(view: ReportView) -> Iterator[Table]:
    trips, during = _changed_trips(view), ["departure", "new_departure"]
    trips = trips.assign(
        change=trips["change"].map(capital),
        reason=trips["reason"].map(view.with_places).map(capital),
        aircraft=trips["aircraft"].mask(trips["aircraft"].isna() & trips["stops"].notna(), OTHER_AIRLINES),
        new_aircraft=trips["new_aircraft"].mask(
            trips["new_aircraft"].isna() & trips["new_stops"].notna(), OTHER_AIRLINES
        ),
        stops=as_stops(trips["stops"]),
        new_stops=as_stops(trips["new_stops"]),
        people=trips["people"].where(trips["stops"].notna()),
        new_people=trips["new_people"].where(trips["new_stops"].notna()),
    )
    for name in ("aircraft", "stops"):
        trips[f"new_{name}"] = trips[f"new_{name}"].mask(trips[f"new_{name}"] == trips[name])
    yield Table("What changed, and why", trips, _TRIPS, rows=20, during=during)
    if (seats := view.output.tables.get("seat_changes")) is not None:
        seats = seats.assign(
            change=seats["change"].map({name: words for name, (words, _) in _SEAT_CHANGES.items()})
        )
        is_new = seats["change"] == _SEAT_CHANGES["gained"][0]
        note = "Every difference from the last manifests, apart from new seats and flights that have left."
        yield Table("Whose seat has changed", seats[~is_new], _SEATS, note, during=during)
        yield Table("Who has a new seat", seats[is_new], _SEATS, during=during, folded=True)


def _with_clocks(view: ReportView) -> pd.DataFrame:
    """`next_flights`, with each end on its airport's clock and in UTC, and why a flight has no manifest."""
    output = view.output
    flights, zones = output.next_flights, output.inputs["airports"].set_index("code")["local_timezone"]
    clocks = {}
    for end, event in (("origin", "departure"), ("destination", "arrival")):
        own = flights[end].map(zones).fillna(zone(output))
        local = [
            time.tz_convert(name).tz_localize(None) for time, name in zip(flights[event], own, strict=True)
        ]
        clocks[f"{event}_local"] = pd.Series(local, flights.index, "datetime64[s]")
        clocks[f"{event}_utc"] = flights[event].dt.tz_convert("UTC").dt.tz_localize(None)
    unnamed = flights["people"] - flights["leg"].map(output.manifests.groupby("leg")["people"].sum()).fillna(
        0
    )
    remarks = [
        f"None for {number(people)}: the airline books them" if people > 0 else None for people in unnamed
    ]
    return flights.assign(
        **clocks,
        aircraft=flights["aircraft"].fillna(OTHER_AIRLINES),
        delay_minutes=flights["delay_minutes"].where(flights["delay_minutes"] > 0),
        remark=pd.Series(remarks, flights.index, "str"),
    )


def _slots(view: ReportView, flights: pd.DataFrame) -> Table:
    planned = view.output.planned_legs
    is_ours = (flights["aircraft"] != OTHER_AIRLINES) | flights["leg"].isin(
        planned["leg"][planned["charter"].notna()]
    )
    ours = flights[is_ours & (view.kind != "timetable")]
    movements = [
        ours[["leg", "aircraft"]].assign(
            airport=ours[here],
            movement=movement,
            slot_local=ours[f"{event}_local"],
            slot_utc=ours[f"{event}_utc"],
            other_end=ours[there].map(view.place),
            moment=ours[event],
        )
        for movement, event, here, there in (
            ("Take-off", "departure", "origin", "destination"),
            ("Landing", "arrival", "destination", "origin"),
        )
    ]
    rows = pd.concat(movements).sort_values(["airport", "moment"], kind="stable")
    note = "For the fleet and for charters. Other airlines ask for their own."
    return Table("Slots to request", rows, _SLOTS, note, during=["moment"])


def _manifests(view: ReportView, flights: pd.DataFrame) -> Table:
    aboard = view.output.manifests.groupby("leg")["people"].sum()
    pages = [
        f"Manifest of {leg['leg']}, {leg['aircraft']}: "
        f"{view.place(leg['origin'])} to {view.place(leg['destination'])}, "
        f"at {moment(leg['departure_local'], year=True)} local time ({moment(leg['departure_utc'])} UTC). "
        f"{counted(aboard.get(leg['leg'], 0), 'person')}."
        for leg in flights.to_dict("records")
    ]
    rows = view.output.manifests.merge(flights[["leg", "aircraft"]].assign(page=pages), on="leg")
    note = f"Search for a flight or an id. Departures are in {clock(zone(view.output))}."
    return Table(
        "Manifests",
        rows,
        _MANIFESTS,
        note,
        during=["departure"],
        page_title="page",
        in_page_title=["leg", "departure"],
    )
