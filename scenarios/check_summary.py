"""What was understood of a scenario, as figures and in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from homebound.scenarios import geography
from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.errors import counted, listing, quote
from homebound.scenarios.input_log import TableOrigin, name_rows
from homebound.scenarios.spelling import fold, fold_heading, map_distinct
from homebound.scenarios.tables import ACROSS, TABLES, airports_in

_MOST_CITIES = 30
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# The columns whose sums a user can hold against their own file, and the word for each.
_TOTALS = {
    **{
        name: {"people": "people"}
        for name in ("demand", "withdrawals", "flown", "at_hubs", "requests", "in_quarantine")
    },
    "registry": {"party_size": "people"},
    "fleet": {"seats": "seats"},
    "flights": {"people": "people", "seats": "seats"},
    "timetable": {"people": "people"},
}
_DATED_BY = ("date", "registered", "departure", "arrival", "from")


def check_summary(draft: ScenarioDraft) -> dict[str, Any]:
    """The figures, ready for JSON. People are counted from `demand` and `registry`, expected ones included."""
    settings, demand = draft.settings, draft.tables["demand"]
    registry = draft.tables["registry"].rename(columns={"party_size": "people"})
    people = pd.concat([frame[["city", "group", "people"]] for frame in (demand, registry)])
    by_group = people.groupby("group")["people"].sum()
    by_city = people.groupby("city")["people"].sum().sort_values(ascending=False, kind="stable")
    names = dict(zip(draft.tables["airports"]["code"], draft.tables["airports"]["name"], strict=True))
    names |= {code: f"{found['name']}, {found['country']}" for code, found in draft.built_in.items()}
    return {
        "name": settings.name,
        "kind": settings.kind,
        "start": settings.start and settings.start.isoformat(),
        "days": settings.days,
        "timezone": settings.timezone,
        "homes": {code: names[code] for code in draft.homes},
        "people": int(people["people"].sum()),
        "expected": int(demand["people"][demand["generated"]].sum()),
        "groups": {
            group: {"weight": weight, "people": int(by_group.get(group, 0))}
            for group, weight in draft.groups.items()
        },
        "cities": {code: {"name": names[code], "people": int(count)} for code, count in by_city.items()},
        "rooms": _rooms(draft),
        "destinations": _destinations(draft),
        "network": [] if draft.log.problems else list(_network(draft)),
        "tables": {name: _table(draft, name, origin) for name, origin in draft.log.origins.items()},
    }


def in_words(figures: Mapping[str, Any], origins: Mapping[str, TableOrigin]) -> Iterator[str]:
    facts = [figures["kind"]]
    if figures["start"] and figures["days"]:
        facts.append(f"{counted(figures['days'], 'day')} from {figures['start']} ({figures['timezone']})")
    if figures["homes"]:
        facts.append("home " + " and ".join(_airport(*home) for home in figures["homes"].items()))
    yield f"{figures['name']}: {', '.join(facts)}"
    for name, table in figures["tables"].items():
        yield from _table_in_words(name, table, origins[name])
    if figures["rooms"]:
        yield f"\nQuarantine: {_rooms_in_words(figures['rooms'])}"
    if figures["network"]:
        yield "\nThe network"
        yield from (f"  {line}" for line in figures["network"][:_MOST_CITIES])
        if len(figures["network"]) > _MOST_CITIES:
            yield f"  and {len(figures['network']) - _MOST_CITIES:,} more"
    if figures["people"]:
        expected = (
            f", of whom {figures['expected']:,} are drawn by [registrations]" if figures["expected"] else ""
        )
        yield f"\n{figures['people']:,} people{expected}"
        for name, group in figures["groups"].items():
            yield f"{group['people']:>11,}  {name}, weight {group['weight']:g}"
        yield "\nWhere they are"
        for code, city in list(figures["cities"].items())[:_MOST_CITIES]:
            yield f"{city['people']:>11,}  {_airport(code, city['name'])}"
        if rest := list(figures["cities"].values())[_MOST_CITIES:]:
            yield f"{sum(city['people'] for city in rest):>11,}  {counted(len(rest), 'other place')}"
    if figures["destinations"]:
        yield "\nWhere they must land"
        for homes, people in list(figures["destinations"].items())[:_MOST_CITIES]:
            yield f"{people:>11,}  {homes}"


def places_draft(draft: ScenarioDraft) -> pd.DataFrame:
    """A places table: the rows already confirmed, then each unknown place with its candidates and no airport."""
    confirmed = draft.tables["places"].dropna()
    rows = [
        (place, airport, "") for place, airport in zip(confirmed["place"], confirmed["airport"], strict=True)
    ]
    for place in {fold(place): place for place in draft.unplaced}.values():
        rows.append((place, "", "; ".join(map(geography.describe, geography.candidates(place)))))
    return pd.DataFrame(rows, columns=["place", "airport", "candidates"], dtype="str")


def _table(draft: ScenarioDraft, name: str, origin: TableOrigin) -> dict[str, Any]:
    frame = draft.tables[name]
    if name != "fleet":  # which `fleet.count` may have made longer
        frame = frame[frame["row"] > 0]
    totals = {word: frame[column] for column, word in _TOTALS.get(name, {}).items()}
    dated_by = [
        each for each in _DATED_BY if each in TABLES[name].names and TABLES[name][each].type != "clock"
    ]
    dates = frame[dated_by[0]].dropna() if dated_by else pd.Series()
    return {
        "file": origin.file,
        "rows": int(frame["row"].nunique()),
        "totals": {word: int(values.sum()) for word, values in totals.items() if values.notna().any()},
        "dates": [f"{time:%Y-%m-%d}" for time in (dates.min(), dates.max())] if len(dates) else None,
        "columns": {ours.removeprefix(ACROSS): theirs for ours, theirs in origin.headings.items()},
        "unused_columns": origin.unused,
        "skipped": {why: len(rows) for why, rows in origin.skipped.items()},
        "notes": origin.notes,
    }


def _table_in_words(name: str, table: Mapping[str, Any], origin: TableOrigin) -> Iterator[str]:
    facts = [counted(table["rows"], "row"), *(f"{total:,} {word}" for word, total in table["totals"].items())]
    if table["dates"]:
        facts.append(" to ".join(dict.fromkeys(table["dates"])))
    yield f"\n{name}, from {table['file']}: {', '.join(facts)}"
    columns = [
        ours if fold_heading(ours) == fold_heading(theirs) else f"{ours} = {quote(theirs)}"
        for ours, theirs in table["columns"].items()
    ]
    yield f"  Read: {', '.join(columns)}"
    if table["notes"]:
        yield f"  Taken as: {'; '.join(table['notes'])}"
    if table["unused_columns"]:
        yield f"  Not read: {listing(map(quote, table['unused_columns']), 12)}"
    for why, rows in origin.skipped.items():
        yield f"  Skipped {name_rows(sorted(rows))}: {why}"


def _destinations(draft: ScenarioDraft) -> dict[str, int]:
    """People by the homes that will do for them. Empty if any will do for everyone."""
    registry = draft.tables["registry"].rename(columns={"party_size": "people"})
    people = pd.concat([frame[["destination", "people"]] for frame in (draft.tables["demand"], registry)])
    if people["destination"].isna().all():
        return {}
    homes = map_distinct(people["destination"], lambda cell: " or ".join(sorted(airports_in(cell))))
    totals = people["people"].groupby(homes.fillna("any home").to_numpy()).sum()
    return {
        str(name): int(count) for name, count in totals.sort_values(ascending=False, kind="stable").items()
    }


def _network(draft: ScenarioDraft) -> Iterator[str]:
    """What is easily mistyped or misread, said back: times with their clocks, and weekdays by name."""
    tables, zone = draft.tables, draft.settings.timezone
    for row in tables["deadlines"].itertuples():
        yield f"Nothing leaves {row.city} after {row.last_departure:%a %Y-%m-%d %H:%M} ({zone})"
    for row in tables["hubs"].itertuples():
        since = "" if pd.isna(row.date) else f" from {row.date:%Y-%m-%d %H:%M}"
        beds = counted(int(row.beds), "bed")
        yield f"{row.airport} is a hub with {beds}{since}, and {row.processing_hours:g} h of processing"
    for row in tables["routes"][tables["routes"]["allowed"].eq(False)].itertuples():
        yield f"No {'aircraft' if pd.isna(row.type) else row.type} may fly from {row.origin} to {row.destination}"
    for cell, aircraft in tables["fleet"].groupby("may_land_at", sort=False)["aircraft"]:
        yield f"{listing(aircraft)} may land only at {listing(airports_in(cell), 12)}"
    zones = dict(zip(tables["airports"]["code"], tables["airports"]["local_timezone"], strict=True))
    for row in tables["services"].itertuples():
        days, (hour, minute) = (
            " ".join(_WEEKDAYS[int(day) - 1] for day in row.weekdays),
            divmod(int(row.departure), 60),
        )
        leaves = f"on {days} at {hour:02}:{minute:02} ({zones[row.origin]})"
        yield f"{row.flight} leaves {row.origin} for {row.destination} {leaves}, with {counted(int(row.seats), 'seat')}"


def _rooms(draft: ScenarioDraft) -> dict[str, Any] | None:
    """The least and most rooms free for the programme, over the dates on which they change. None is no limit."""
    sites, quarantine = draft.tables["sites"], draft.settings.quarantine
    if sites.empty or (draft.log.problems and sites["rooms"].isna().any()):
        return None
    free = sites.assign(free=(sites["rooms"] - sites["other_use"]).clip(lower=0))
    in_force: dict[str, float] = {}
    totals = {}
    for row in free.sort_values("date", kind="stable", na_position="first").itertuples():
        in_force[row.site] = row.free
        totals[row.date] = sum(in_force.values())
    limited = not free["free"].isna().any()
    return {
        "sites": len(in_force),
        "least": int(min(totals.values())) if limited else None,
        "most": int(max(totals.values())) if limited else None,
        "people_per_room": quarantine.people_per_room,
        "stay_days": quarantine.stay_days,
    }


def _rooms_in_words(rooms: Mapping[str, Any]) -> str:
    if rooms["most"] is None:
        number = "no limit on rooms"
    else:
        least = f"{rooms['least']:,} to " if rooms["least"] < rooms["most"] else ""
        number = f"{least}{counted(rooms['most'], 'room')} at {counted(rooms['sites'], 'site')}"
    return (
        f"{number}, {rooms['people_per_room']:g} to a room, {counted(rooms['stay_days'], 'night')} by default"
    )


def _airport(code: str, name: str) -> str:
    return code if name == code else f"{code} ({name})"
