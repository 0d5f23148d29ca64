"""Whether tables and settings agree: names that must be defined, what aircraft need, and rows that contradict."""

from functools import partial

import pandas as pd

from homebound.scenarios import ceilings, geography
from homebound.scenarios.cleaning.draft import ScenarioDraft, reject_unknown, rows_naming
from homebound.scenarios.cleaning.network import timed_airports
from homebound.scenarios.cleaning.places import cities_served
from homebound.scenarios.errors import InputError, Problem, listing, quote, suggestion
from homebound.scenarios.reading.dates import day_starts, read_time
from homebound.scenarios.spelling import fold, map_distinct
from homebound.scenarios.tables import TABLES, airports_in

# Tables that only restrict an airport. One that nothing else mentions is probably mistyped.
_RESTRICTING = ("closures", "permits", "phases", "stays", "withdrawals", "deadlines")
_AT_HOME = (
    ("sites", "airport"),
    ("caps", "airport"),
    ("flights", "destination"),
    *((table, "destination") for table in ("demand", "registry", "withdrawals", "flown", "at_hubs")),
)
_AT_HOME_OR_A_HUB = (("charters", "destination"), ("services", "destination"))
# In any table that has both columns: the later, the earlier, and whether they may be equal.
_ORDER = (
    ("until", "from", False),
    ("reopened", "from", False),
    ("arrival", "departure", False),
    ("pickup_until", "pickup_from", True),
    ("dropoff_until", "dropoff_from", True),
    ("dropoff_until", "pickup_from", False),
    ("cancelled", "booked", True),
)


def check_references(draft: ScenarioDraft) -> None:
    unread = draft.log.unread
    if "fleet" not in unread:
        reject_unknown(
            draft, "aircraft", draft.tables["fleet"]["aircraft"].dropna().tolist(), "the fleet table"
        )
        _check_crews(draft)
    if "sites" not in unread and len(draft.tables["sites"]):
        reject_unknown(
            draft, "site", draft.tables["sites"]["site"].dropna().unique().tolist(), "the sites table"
        )
    if draft.homes:
        _check_homes(draft)
    if not unread:
        _check_restrictions(draft)
        _check_offers(draft)


def _check_crews(draft: ScenarioDraft) -> None:
    crews, types = draft.tables["crews"], draft.tables["fleet"]["type"].dropna().unique().tolist()
    if crews.empty or not types:
        return
    flies_none = crews["types"].map(lambda listed: bool(listed) and not set(listed) & set(types))
    draft.log.reject(
        "crews",
        crews[flies_none].assign(types=crews["types"][flies_none].map(" ".join)),
        "types",
        "No aircraft in the fleet table has the type {}",
        lambda text: f"{suggestion(text, types)} Correct it, or fill in the fleet's `type` column",
    )
    rated = crews["types"].explode().dropna()
    if strange := rated[~rated.isin(types) & ~flies_none[rated.index].to_numpy()].unique().tolist():
        rows = crews["types"].map(lambda listed: bool(set(listed) & set(strange)))
        draft.warn("crews", rows, f"the fleet has no {listing(strange)}.")
    draft.warn(
        "fleet",
        ~draft.tables["fleet"]["type"].isin(rated),
        "no crew flies this type, so it stays on the ground.",
    )


def _check_homes(draft: ScenarioDraft) -> None:
    homes = listing(draft.homes, 10)
    for table, column in (*_AT_HOME, *_AT_HOME_OR_A_HUB):
        or_hub = (table, column) in _AT_HOME_OR_A_HUB
        ends = {*draft.homes, *(draft.tables["hubs"]["airport"] if or_hub else ())}
        rows = rows_naming(draft.tables[table], TABLES[table][column], partial(_is_not_in, ends))
        if rows is not None:
            message = "{} is not a home airport" + " or a hub" * or_hub
            draft.log.reject(table, rows, column, message, f"Use one of {homes}, or add it to `home`")
    cells = draft.tables["sites"]["airport"]
    served = {code for cell in cells.dropna() for code in airports_in(cell)}
    if len(cells) and cells.notna().all() and (bare := [home for home in draft.homes if home not in served]):
        draft.log.warn("sites", [0], f"no site serves {listing(bare)}, so it has no rooms.")


def _is_not_in(codes: set[str], code: str) -> bool:
    return code not in codes


def _check_offers(draft: ScenarioDraft) -> None:
    """Seats from a city in which nobody waits stay empty: most likely it is typed in two ways."""
    flights, charters = draft.tables["flights"], draft.tables["charters"]
    if flights.empty and charters.empty and draft.tables["services"].empty:
        return
    plan = draft.settings.registrations
    served = cities_served(draft).union(plan.named_cities() if plan else (), draft.tables["hubs"]["airport"])
    for table, cities in (
        ("flights", flights["origin"].where(flights["people"].isna())),
        ("charters", charters["city"]),
        ("services", draft.tables["services"]["origin"]),
    ):
        idle = cities.notna() & ~cities.isin(served)
        draft.warn(table, idle, f"nobody waits in {listing(cities[idle].unique())} to take these seats.")


def _check_restrictions(draft: ScenarioDraft) -> None:
    if not any(len(draft.tables[table]) for table in _RESTRICTING):
        return
    airports = draft.tables["airports"]
    used = {*draft.homes, *airports["code"][airports["row"] > 0].dropna()}
    used.update(alternate.airport for alternate in draft.settings.recovery.alternates)
    used.update(draft.settings.planning.fuel_stops)
    if plan := draft.settings.registrations:
        used.update(plan.named_cities())
    for table, frame, column in draft.naming("airport"):
        if table not in (*_RESTRICTING, "airports"):
            named = rows_naming(frame, column, bool)
            used.update(() if named is None else named[column.name].unique())
    for table, frame, column in draft.naming("airport"):
        strays = rows_naming(frame, column, lambda name: name not in used) if table in _RESTRICTING else None
        if strays is not None:
            for name, rows in strays.groupby(column.name, sort=False):
                _report_stray(draft, table, column.name, name, rows, sorted(used))


def _report_stray(
    draft: ScenarioDraft, table: str, column: str, name: str, rows: pd.DataFrame, used: list[str]
) -> None:
    log, message = draft.log, f"Nothing else in the scenario mentions {quote(name)}"
    typed = table == "closures" and not rows["row"].any()
    if geography.by_code(name) and not geography.is_also_a_place(name):
        log.warn("--close" if typed else table, rows["row"], f"nothing else in the scenario mentions {name}.")
        return
    remedy = f"{suggestion(name, used)} Correct it, or name its airport in the places table"
    if typed:
        log.problems.append(Problem(message, remedy, "--close", value=name))
    else:
        log.reject(table, rows, column, message, remedy)
        draft.unplaced.append(name)


# What a scenario must have before its aircraft can fly. `assign` needs none of it.


def require_keys(draft: ScenarioDraft) -> None:
    settings, found = draft.settings, draft.log
    for key, lacking, example in (
        ("start", settings.start is None, "2020-05-01"),
        ("days", settings.days is None, "90"),
        ("home", settings.kind == "repatriation" and not draft.homes, '"AMM"'),
    ):
        if lacking:
            remedy = f"Add a line such as {key} = {example} at the top. Only `assign` does without it"
            found.obstacles.append(found.setting(key, "This key is missing", remedy))


def require_tables(draft: ScenarioDraft) -> None:
    settings, found = draft.settings, draft.log
    given = found.origins.keys() | found.unread
    if settings.kind == "repatriation":
        has_queue = bool({"demand", "registry"} & given or settings.registrations)
        needed = ["fleet"] if has_queue and not {"flights", "charters", "services"} & given else []
        if not has_queue and not {"flights", "in_quarantine"} & given:
            found.warnings.append(
                "There is no demand, registry or flights table, so there is nobody to bring home."
            )
    else:
        needed = ["timetable"] if settings.kind == "timetable" else ["requests", "fleet"]
    for name in needed:
        if name not in given:
            remedy = f"Put {name}.csv or {name}.xlsx beside it, or name your file under [tables.{name}]"
            found.obstacles.append(Problem(f"There is no {name} table", remedy, found.settings_file))


def require_aircraft_data(draft: ScenarioDraft) -> None:
    fleet, kind = draft.tables["fleet"], draft.settings.kind
    if fleet.empty or kind == "timetable":
        return
    draft.reject("fleet", fleet["seats"].isna(), "seats", "This aircraft has no seats", "Give its seats")
    remedy = "Give its speed in knots"
    if kind == "repatriation":
        airports = draft.tables["airports"]
        by_distance = airports["code"][airports["flight_minutes"].isna() & airports["latitude"].notna()]
        routes = draft.tables["routes"]
        only_distance = routes[routes["flight_minutes"].isna() & routes["distance_nm"].notna()]
        far = (
            set(by_distance)
            .difference(timed_airports(draft))
            .union(only_distance["origin"], only_distance["destination"])
        )
        untimed = sorted(far & {*cities_served(draft), *fleet["location"].dropna()} - {*draft.homes})
        if not untimed:
            return
        remedy += f", or give flight_minutes in the airports table for {listing(untimed)}"
    else:
        draft.obstruct(
            "fleet", fleet["base"].isna(), "base", "This aircraft has no base", "Give one, or set `home`"
        )
    draft.obstruct("fleet", fleet["speed_kt"].isna(), "speed_kt", "This aircraft has no speed", remedy)


# Whether `[recovery]` names real things, and whether a timetable's repair can act on it.


def check_needs(draft: ScenarioDraft) -> None:
    key, fleet = "recovery.aircraft_needed", draft.tables["fleet"]
    for need in draft.settings.recovery.aircraft_needed:
        for column, typed in (("type", need.type), ("aircraft", need.aircraft)):
            known = fleet[column].dropna().unique().tolist()
            if typed is not None and typed.casefold() not in map(str.casefold, known):
                draft.reject_setting(key, f"The fleet has no such {column}", suggestion(typed, known), typed)
        try:
            if need.by is not None:
                read_time(need.by, draft.settings.timezone, key)
        except InputError:
            draft.reject_setting(
                key, "`by` is not a date and time", "Write it like 2020-05-31 23:00", need.by
            )


def warn_of_idle_recovery(draft: ScenarioDraft) -> None:
    recovery, found = draft.settings.recovery, draft.log
    if draft.settings.kind != "timetable":
        return
    idle = [
        f"`recovery.{key}` is not used, since `recovery.allow_cancel` is false."
        for key in ("cancel_after_minutes", "cancel_cost")
        if getattr(recovery, key) is not None and not recovery.allow_cancel
    ]
    if recovery.alternates and recovery.max_hold_minutes is None:
        idle.append("`recovery.alternates` is not used, since nothing diverts without `max_hold_minutes`.")
    found.warnings += [f"{found.settings_file}: {words}" for words in idle]
    if recovery.weight_by_people:
        uncounted = draft.tables["timetable"]["people"].isna()
        draft.warn("timetable", uncounted, "with no `people`, `weight_by_people` counts one person aboard.")


# Rows that contradict themselves or each other.


def check_keys(draft: ScenarioDraft) -> None:
    for name, frame in draft.filled():
        key = TABLES[name].key
        if key and name != "registry":
            keys = map_distinct(frame[key], fold).to_frame()
            if (
                name == "timetable"
            ):  # a number comes round again each day, and on each leg of a through flight
                keys["origin"] = frame["origin"]
                keys["day"] = day_starts(frame["departure"])
            twice = keys.duplicated(keep=False) & frame[key].notna()
            draft.reject(
                name, twice, key, f"The {key} {{}} stands on more than one row", "Give each row its own"
            )


def check_order(draft: ScenarioDraft) -> None:
    for name, frame in draft.filled():
        for later, earlier, may_be_equal in _ORDER:
            if later in frame and earlier in frame:
                faulty = frame[later] < frame[earlier] if may_be_equal else frame[later] <= frame[earlier]
                message = f"This is {'before' if may_be_equal else 'not after'} the row's `{earlier}`"
                remedy = "Correct one of the two"
                if later == "arrival":
                    remedy += f'. If each is on its airport\'s own clock, add timezone = "local" under [tables.{name}]'
                draft.reject(name, faulty, later, message, remedy)
        begins = "arrival" if name == "flights" else "from"
        if "announced" in frame and begins in frame and name != "services":
            remedy = "Nothing can be announced after it has begun: correct one of the two"
            draft.reject(
                name, frame["announced"] > frame[begins], "announced", f"{{}} is after `{begins}`", remedy
            )
        if "reopened" in frame:
            remedy = "Lengthen `until`, or add a second closure"
            draft.reject(name, frame["reopened"] > frame["until"], "reopened", "{} is after `until`", remedy)


def check_journeys(draft: ScenarioDraft) -> None:
    for name, frame in draft.filled():
        if name in ("requests", "flights", "routes", "services"):
            same = frame["origin"] == frame["destination"]
            draft.reject(name, same, "destination", "{} is also the origin", "Correct one of the two")
        if name in ("demand", "registry", "charters", "services"):
            city = "origin" if name == "services" else "city"
            remedy = "Give the city abroad that they leave from"
            draft.reject(name, frame[city].isin(draft.homes), city, "{} is a home airport", remedy)
        if name == "flights":
            neither = frame["people"].isna() & frame["seats"].isna()
            remedy = "Give `people` for those from outside the queue, or `seats` to fill from it"
            draft.reject(name, neither, "people", "This flight has neither people nor seats", remedy)
            draft.reject(
                name, frame["people"] > frame["seats"], "people", "{} is more than its seats", "Correct it"
            )
        if name == "observed" and not {"people", "rooms_used"} & draft.log.origins[name].headings.keys():
            message = "It has neither a `rooms_used` nor a `people` column"
            draft.log.problems.append(Problem(message, "Add one", draft.log.origins[name].file))


def check_headcount(draft: ScenarioDraft) -> None:
    for name, column in (
        ("demand", "people"),
        ("registry", "party_size"),
        ("requests", "people"),
        ("flights", "people"),
    ):
        people = draft.tables[name][column]
        if people.sum() > ceilings.PEOPLE:
            message = f"The table adds up to {people.sum():,.0f} people, and the limit is {ceilings.PEOPLE:,}"
            draft.reject(
                name, people.index.to_series() == people.idxmax(), column, message, "Check the largest rows"
            )
