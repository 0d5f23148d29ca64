"""The tables of a network: routes, hubs, deadlines and scheduled services."""

import re

from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.errors import listing, suggestion
from homebound.scenarios.reading.dates import day_starts
from homebound.scenarios.spelling import fold, map_distinct
from homebound.scenarios.tables import airports_in

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SPANS_OF_DAYS = {"daily": "1-7", "every day": "1-7", "weekdays": "1-5", "weekends": "6-7"}


def settle_network(draft: ScenarioDraft) -> None:
    _settle_weekdays(draft)
    _settle_hubs(draft)
    _settle_those_at_hubs(draft)
    _check_routes(draft)
    _settle_parking(draft)
    deadlines = draft.tables["deadlines"]
    remedy = "A deadline is for a place abroad. For a home airport, give a closure"
    draft.reject("deadlines", deadlines["city"].isin(draft.homes), "city", "{} is a home airport", remedy)
    spelt = {fold(group): group for group in draft.groups}
    for group in draft.settings.max_wait_days:
        if fold(group) not in spelt:
            remedy = suggestion(group, draft.groups)
            draft.reject_setting("max_wait_days", "There is no such group", remedy, group)
    waits = {spelt.get(fold(group), group): days for group, days in draft.settings.max_wait_days.items()}
    draft.settings = draft.settings.model_copy(update={"max_wait_days": waits})


def weekday_numbers(text: str) -> str | None:
    """As a timetable prints them, "135" for Monday, Wednesday and Friday. None if the text names no days."""
    text, days = _SPANS_OF_DAYS.get(fold(text), fold(text)), set[int]()
    if len(text) == len(_WEEKDAYS) and all(mark in f"-._{day}" for day, mark in enumerate(text, 1)):
        text = re.sub(r"\D", "", text)
    words = re.findall(r"[^\W\d_]+|\d|[-\u2013]", text)
    last, spanning = 0, False
    for word in (word for word in words if word != "and"):
        if word in ("-", "\u2013", "to"):
            spanning = True
            continue
        named = [
            day for day, name in enumerate(_WEEKDAYS, 1) if word == str(day) or f"{name}s".startswith(word)
        ]
        if len(named) != 1 or (spanning and not last):
            return None
        days.update((last + step) % 7 + 1 for step in range((named[0] - last) % 7 if spanning else 0))
        days.add(last := named[0])
        spanning = False
    return "".join(map(str, sorted(days))) if days and not spanning else None


def _settle_weekdays(draft: ScenarioDraft) -> None:
    services = draft.tables["services"]
    if len(services):
        days = map_distinct(services["weekdays"], weekday_numbers)
        remedy = "Write them like Mon Wed Fri, Mon-Fri, 135 or daily. Monday is 1"
        draft.reject(
            "services", days.isna() & services["weekdays"].notna(), "weekdays", "{} names no days", remedy
        )
        services["weekdays"] = days
        services["from"] = day_starts(services["from"])


def _settle_hubs(draft: ScenarioDraft) -> None:
    hubs = draft.tables["hubs"]
    if len(hubs):
        remedy = "A hub is where people wait on their way. Take it out of `home`, or out of this table"
        draft.reject("hubs", hubs["airport"].isin(draft.homes), "airport", "{} is a home airport", remedy)
        twice = hubs.duplicated(["airport", "date", "announced"]) & hubs["airport"].notna()
        draft.reject(
            "hubs", twice, "airport", "{} stands twice for one date", "Date the change, or add the beds up"
        )
        hubs = hubs.sort_values(["airport", "date", "announced"], kind="stable", na_position="first")
        hubs["processing_hours"] = hubs.groupby("airport")["processing_hours"].ffill().fillna(0)
        draft.tables["hubs"] = hubs.reset_index(drop=True)


def _settle_those_at_hubs(draft: ScenarioDraft) -> None:
    """A registry may have a column `hub` with a meaning of its own, so what it does not name is only warned of."""
    hubs, registry, counts = (
        draft.tables["hubs"]["airport"].dropna(),
        draft.tables["registry"],
        draft.tables["at_hubs"],
    )
    strange = counts["hub"].notna() & ~counts["hub"].isin(hubs)
    draft.reject("at_hubs", strange, "hub", "{} is not a hub", "Correct it, or add it to the hubs table")
    if registry["hub"].notna().any():
        names = draft.tables["airports"].set_index("code")["name"].reindex(hubs.unique()).dropna()
        codes = {fold(name): code for code, name in names.items()} | {fold(code): code for code in hubs}
        found = map_distinct(registry["hub"], lambda typed: codes.get(fold(typed)))
        strange = registry["hub"].notna() & found.isna()
        draft.warn("registry", strange, "`hub` names no airport of the hubs table, so it is passed over.")
        registry["hub"] = found


def _check_routes(draft: ScenarioDraft) -> None:
    routes, types = draft.tables["routes"], draft.tables["fleet"]["type"].dropna()
    if routes.empty:
        return
    twice = routes.duplicated(["origin", "destination", "type"]) & routes["origin"].notna()
    draft.reject(
        "routes", twice, "destination", "An earlier row has the same route to {}", "Keep one of them"
    )
    strange = routes["type"].notna() & ~routes["type"].isin(types)
    draft.warn("routes", strange, f"the fleet has no {listing(routes['type'][strange].unique())}.")


def _settle_parking(draft: ScenarioDraft) -> None:
    airports, fleet = draft.tables["airports"], draft.tables["fleet"]
    standing = airports["code"].map(fleet["location"].value_counts()).astype(float)
    crowded = standing > airports["parking"]
    draft.warn(
        "airports", crowded, "more aircraft start there than its `parking`, which is taken to hold them all."
    )
    airports["parking"] = airports["parking"].mask(crowded, standing)
    if fleet["may_land_at"].notna().any():
        allowed = fleet["may_land_at"].map(airports_in, na_action="ignore")
        ends = {*draft.homes, *draft.tables["hubs"]["airport"]}
        nowhere = allowed.map(lambda codes: not ends.intersection(codes), na_action="ignore").eq(True)
        draft.warn(
            "fleet",
            nowhere,
            "`may_land_at` has no home and no hub, so the aircraft can take nobody anywhere.",
        )


def timed_airports(draft: ScenarioDraft) -> set[str]:
    """The airports of which `routes` or `services` give a flight's length, so that they need no coordinates."""
    routes, services = draft.tables["routes"], draft.tables["services"]
    known = routes[routes["flight_minutes"].notna() | routes["distance_nm"].notna()]
    ends = (
        table[end]
        for table in (known, services[services["flight_minutes"].notna()])
        for end in ("origin", "destination")
    )
    return {code for end in ends for code in end.dropna()}
