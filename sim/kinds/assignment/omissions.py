"""What a scenario says that one phase has no place for, so that nobody takes it to have been obeyed."""

from homebound.scenarios.scenario import Scenario

_TABLES = (
    *("phases", "closures", "outages", "crews", "caps", "permits"),
    *("flights", "charters", "stays", "in_quarantine"),
)
_COLUMNS = {
    "fleet": ("range_nm", "runway_m", "available_from", "max_trips_per_day"),
    "airports": ("stay_days", "opens", "closes"),
}
_KEYS = {
    "quarantine": ("stay_days", "cleaning_days", "extended_share"),
    "planning": ("min_load", "trip_cost", "change_cost", "ageing_per_day", "method"),
    "behaviour": ("cancel_per_day", "cancel_when_booked", "decline", "fail_test", "no_show"),
}


def omissions(scenario: Scenario) -> list[str]:
    tables, found = scenario.tables, []
    demand = tables["demand"]
    if dated := int(demand["people"][demand["date"].notna()].sum()):
        expected = int(demand["people"][demand["generated"]].sum())
        drawn = f" Of those, {expected:,} are drawn from [registrations]." if expected else ""
        found.append(
            f"One phase has no dates, so {dated:,} people who register over time count as waiting now.{drawn}"
        )
    if (tables["registry"]["party_size"] > 1).any():
        found.append("One phase counts people, not families, so it may part a family.")
    if ignored := _ignored(scenario):
        found.append(
            "In one phase each aircraft flies once, to any city, and everyone takes a place in quarantine. "
            f"It ignores {', '.join(ignored)}. Use `run` to take these into account."
        )
    return found


def _ignored(scenario: Scenario) -> list[str]:
    tables, ignored = scenario.tables, []
    for section, keys in _KEYS.items():
        given = getattr(scenario.settings, section).model_fields_set
        ignored += [f"{section}.{key}" for key in keys if key in given]
    for table, columns in _COLUMNS.items():
        ignored += [f"{column} in {table}" for column in columns if tables[table][column].notna().any()]
    return ignored + [f"the {table} table" for table in _TABLES if len(tables[table])]
