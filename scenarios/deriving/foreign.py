"""Keys and columns that only another kind of scenario reads, so that nobody takes them to have been obeyed."""

from homebound.scenarios.deriving.draft import Draft

# By the one kind that reads them.
_KEYS = {
    "repatriation": {"planning": ("min_load", "trip_cost", "change_cost")},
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
_COLUMNS = {
    "air-service": {"fleet": ("guaranteed_hours", "overtime_per_hour")},
    "dial-a-flight": {
        "fleet": (
            *("fuel_capacity_l", "max_load_kg", "burn_first_hour_l", "burn_later_l"),
            *("daily_cost", "start_fuel_l"),
        ),
        "requests": ("weight_kg",),
    },
}


def warn_of_foreign_input(draft: Draft) -> None:
    settings, found = draft.settings, draft.findings

    def not_used(names: list[str], owner: str) -> str:
        verb = "is" if len(names) == 1 else "are"
        return f'{", ".join(names)} {verb} not used, since kind is "{settings.kind}" and not "{owner}".'

    for owner in (kind for kind in _KEYS if kind != settings.kind):
        for section, keys in _KEYS[owner].items():
            changed = getattr(settings, section).model_dump(exclude_defaults=True)
            if names := [f"`{section}.{key}`" for key in keys if key in changed]:
                found.warnings.append(f"{found.settings_file}: {not_used(names, owner)}")
        for table, columns in _COLUMNS.get(owner, {}).items():
            if names := [f"`{name}`" for name in columns if draft.tables[table][name].notna().any()]:
                found.warn(table, [0], not_used(names, owner))
    if settings.kind == "air-service" and len(draft.tables["crews"]):
        found.warn("crews", [0], "not used, since an air service does not roster crews.")
