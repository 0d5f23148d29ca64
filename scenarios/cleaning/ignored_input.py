"""Tables, keys and columns that this scenario does not read, so that nobody takes them to have been obeyed."""

from homebound.scenarios.cleaning.draft import Draft
from homebound.scenarios.settings import Quarantine
from homebound.scenarios.tables import TABLES

# By the one kind that reads them.
_KEYS: dict[str, dict[str, tuple[str, ...]]] = {
    "repatriation": {
        "planning": ("min_load", "trip_cost", "change_cost", "patience_days", "forecast_days"),
        "quarantine": tuple(Quarantine.model_fields),
        "registrations": ("people", "waves"),
    },
    "air-service": {
        "service": (
            *("max_spill", "cost_cap", "max_transfers", "transfer_airports"),
            *("pins", "limit_route_shape", "contract_weight"),
        )
    },
    "dial-a-flight": {
        "service": (
            *("cost_per_km", "cost_per_litre", "landing_fee", "stop_penalty", "minute_penalty"),
            *("home_every_days", "change_penalty", "pickup_at", "person_kg", "fuel_kg_per_litre"),
        )
    },
}
_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "air-service": {"fleet": ("guaranteed_hours", "overtime_per_hour", "hours_this_month")},
    "dial-a-flight": {
        "fleet": (
            *("fuel_capacity_l", "max_load_kg", "burn_first_hour_l", "burn_later_l"),
            *("daily_cost", "start_fuel_l"),
        ),
        "requests": ("weight_kg",),
    },
}


def drop_foreign_tables(draft: Draft) -> None:
    """Leave out, with a warning, the tables that belong to another kind of scenario."""
    kind = draft.settings.kind
    for name, frame in draft.filled():
        if (kinds := TABLES[name].kinds) and kind not in kinds:
            draft.findings.warn(name, [0], f'not used, since kind is "{kind}" and not "{kinds[0]}".')
            draft.tables[name] = frame.iloc[:0].copy()


def warn_of_foreign_input(draft: Draft) -> None:
    settings, found = draft.settings, draft.findings

    def not_used(names: list[str], owner: str) -> str:
        verb = "is" if len(names) == 1 else "are"
        return f'{", ".join(names)} {verb} not used, since kind is "{settings.kind}" and not "{owner}".'

    for owner in (kind for kind in _KEYS if kind != settings.kind):
        for section, keys in _KEYS[owner].items():
            given = getattr(settings, section)
            changed = given.model_dump(exclude_defaults=True) if given else {}
            if names := [f"`{section}.{key}`" for key in keys if key in changed]:
                found.warnings.append(f"{found.settings_file}: {not_used(names, owner)}")
        for table, columns in _COLUMNS.get(owner, {}).items():
            if names := [f"`{name}`" for name in columns if draft.tables[table][name].notna().any()]:
                found.warn(table, [0], not_used(names, owner))
    if settings.kind == "air-service" and len(draft.tables["crews"]):
        found.warn("crews", [0], "not used, since an air service does not roster crews.")


def warn_of_idle_keys(draft: Draft) -> None:
    """Keys that act only through a table or column which is not there."""
    settings, found = draft.settings, draft.findings
    if found.unread:
        return
    idle = []
    if settings.crews.days_between_trips and "crews" not in found.origins:
        idle.append("`crews.days_between_trips` is not used, since there is no crews table.")
    if settings.reasons and not any("reason" in origin.headings for origin in found.origins.values()):
        idle.append("[reasons] is not used, since no `reason` column is read.")
    found.warnings += [f"{found.settings_file}: {words}" for words in idle]
