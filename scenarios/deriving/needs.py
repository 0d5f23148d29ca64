"""What a scenario must have before its aircraft can fly. `assign` needs none of it."""

from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.deriving.places import cities_served
from homebound.scenarios.errors import Problem, listing


def require_keys(draft: Draft) -> None:
    settings, found = draft.settings, draft.findings
    for key, lacking, example in (
        ("start", settings.start is None, "2020-05-01"),
        ("days", settings.days is None, "90"),
        ("home", settings.kind == "repatriation" and not draft.homes, '"AMM"'),
    ):
        if lacking:
            remedy = f"Add a line such as {key} = {example} at the top. Only `assign` does without it"
            found.obstacles.append(found.setting(key, "This key is missing", remedy))


def require_tables(draft: Draft) -> None:
    settings, found = draft.settings, draft.findings
    given = found.origins.keys() | found.unread
    if settings.kind == "repatriation":
        has_queue = bool({"demand", "registry"} & given or settings.registrations)
        needed = ["fleet"] if has_queue and not {"flights", "charters"} & given else []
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


def require_aircraft_data(draft: Draft) -> None:
    fleet, kind = draft.tables["fleet"], draft.settings.kind
    if fleet.empty or kind == "timetable":
        return
    draft.reject("fleet", fleet["seats"].isna(), "seats", "This aircraft has no seats", "Give its seats")
    remedy = "Give its speed in knots"
    if kind == "repatriation":
        airports = draft.tables["airports"]
        by_distance = airports["code"][airports["flight_minutes"].isna() & airports["latitude"].notna()]
        untimed = sorted(
            set(by_distance) & {*cities_served(draft), *fleet["location"].dropna()} - {*draft.homes}
        )
        if not untimed:
            return
        remedy += f", or give flight_minutes in the airports table for {listing(untimed)}"
    else:
        draft.obstruct(
            "fleet", fleet["base"].isna(), "base", "This aircraft has no base", "Give one, or set `home`"
        )
    draft.obstruct("fleet", fleet["speed_kt"].isna(), "speed_kt", "This aircraft has no speed", remedy)
