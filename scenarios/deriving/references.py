"""Names that one table uses and another must define."""

import pandas as pd

from homebound.scenarios import gazetteer
from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.deriving.names import reject_unknown, rows_naming
from homebound.scenarios.deriving.places import cities_served
from homebound.scenarios.errors import Problem, listing, quote, suggestion

# Tables that only restrict an airport. One that nothing else mentions is probably mistyped.
_RESTRICTING = ("closures", "permits", "phases", "stays", "withdrawals")
_AT_HOME = (
    ("sites", "airport"),
    ("caps", "airport"),
    ("flights", "destination"),
    ("charters", "destination"),
)


def check_references(draft: Draft) -> None:
    unread = draft.findings.unread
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


def _check_crews(draft: Draft) -> None:
    crews, types = draft.tables["crews"], draft.tables["fleet"]["type"].dropna().unique().tolist()
    if crews.empty or not types:
        return
    flies_none = crews["types"].map(lambda listed: bool(listed) and not set(listed) & set(types))
    draft.findings.reject(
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


def _check_homes(draft: Draft) -> None:
    homes = listing(draft.homes, 10)
    for table, column in _AT_HOME:
        airports = draft.tables[table][column]
        if len(airports):
            elsewhere = airports.notna() & ~airports.isin(draft.homes)
            draft.reject(
                table,
                elsewhere,
                column,
                "{} is not a home airport",
                f"Use one of {homes}, or add it to `home`",
            )
    served = draft.tables["sites"]["airport"]
    if (
        len(served)
        and served.notna().all()
        and (bare := [home for home in draft.homes if home not in set(served)])
    ):
        draft.findings.warn("sites", [0], f"no site serves {listing(bare)}, so it has no rooms.")


def _check_offers(draft: Draft) -> None:
    """Seats from a city in which nobody waits stay empty: most likely it is typed in two ways."""
    flights, charters = draft.tables["flights"], draft.tables["charters"]
    if flights.empty and charters.empty:
        return
    plan = draft.settings.registrations
    served = cities_served(draft).union(plan.named_cities() if plan else ())
    for table, cities in (
        ("flights", flights["origin"].where(flights["people"].isna())),
        ("charters", charters["city"]),
    ):
        idle = cities.notna() & ~cities.isin(served)
        draft.warn(table, idle, f"nobody waits in {listing(cities[idle].unique())} to take these seats.")


def _check_restrictions(draft: Draft) -> None:
    if not any(len(draft.tables[table]) for table in _RESTRICTING):
        return
    airports = draft.tables["airports"]
    used = {*draft.homes, *airports["code"][airports["row"] > 0].dropna()}
    used.update(alternate.airport for alternate in draft.settings.recovery.alternates)
    if plan := draft.settings.registrations:
        used.update(plan.named_cities())
    for table, frame, column in draft.naming("airport"):
        if table not in (*_RESTRICTING, "airports"):
            used.update(frame[column.name].dropna().unique())
    for table, frame, column in draft.naming("airport"):
        strays = rows_naming(frame, column, lambda name: name not in used) if table in _RESTRICTING else None
        if strays is not None:
            for name, rows in strays.groupby(column.name, sort=False):
                _report_stray(draft, table, column.name, name, rows, sorted(used))


def _report_stray(
    draft: Draft, table: str, column: str, name: str, rows: pd.DataFrame, used: list[str]
) -> None:
    findings, message = draft.findings, f"Nothing else in the scenario mentions {quote(name)}"
    typed = table == "closures" and not rows["row"].any()
    if gazetteer.by_code(name) and not gazetteer.is_also_a_place(name):
        findings.warn(
            "--close" if typed else table, rows["row"], f"nothing else in the scenario mentions {name}."
        )
        return
    remedy = f"{suggestion(name, used)} Correct it, or name its airport in the places table"
    if typed:
        findings.problems.append(Problem(message, remedy, "--close", value=name))
    else:
        findings.reject(table, rows, column, message, remedy)
        draft.unplaced.append(name)
