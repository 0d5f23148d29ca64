"""Which kinds of scenario obey each key and column. The warnings and the reference page both follow this."""

from homebound.scenarios.tables import REPATRIATION, TABLES

Kinds = tuple[str, ...]
_TIMETABLE, _AIR_SERVICE, _DIAL_A_FLIGHT = ("timetable",), ("air-service",), ("dial-a-flight",)
ALL_KINDS = REPATRIATION + _TIMETABLE + _AIR_SERVICE + _DIAL_A_FLIGHT
_PLANNED = REPATRIATION + _AIR_SERVICE + _DIAL_A_FLIGHT
_REPAIRED = REPATRIATION + _TIMETABLE + _AIR_SERVICE
_REST = "*"

# By section, then by kinds, with names parted by spaces. A name that stands nowhere is a repatriation's alone, so a
# new one is reported as unused by the other kinds until it is listed here.
_KEYS: dict[str, dict[Kinds, str]] = {
    "": {
        ALL_KINDS: "format name description kind start days seed home timezone synthetic credit currency tables"
    },
    "planning": {
        ALL_KINDS: "method replan_hours on_news seed",
        _PLANNED: "warm_start notice_hours budget seconds stale_share stale_people",
        REPATRIATION + _DIAL_A_FLIGHT: "window_days",
    },
    "fleet": {ALL_KINDS: "count"},
    "recovery": {ALL_KINDS: "inbound max_hold_minutes alternates", _REPAIRED: _REST},
    "behaviour": {_PLANNED: _REST},
    "service": {
        ALL_KINDS: "opens closes turnaround_minutes",
        _PLANNED: "transfer_minutes",
        REPATRIATION + _AIR_SERVICE: "separation_minutes",
        _AIR_SERVICE + _DIAL_A_FLIGHT: "max_legs",
        _AIR_SERVICE: "max_spill cost_cap max_transfers transfer_airports pins limit_route_shape contract_weight",
        _DIAL_A_FLIGHT: "cost_per_km cost_per_litre landing_fee stop_penalty minute_penalty home_every_days "
        "change_penalty pickup_at person_kg fuel_kg_per_litre",
    },
    "uncertainty": {_PLANNED: "surges cancellations", REPATRIATION: "room_losses", ALL_KINDS: _REST},
}
# Only for tables that several kinds share. In any other, every column serves the table's kinds.
_COLUMNS: dict[str, dict[Kinds, str]] = {
    "fleet": {
        ALL_KINDS: "aircraft type seats base location available_from speed_kt range_nm runway_m cost_per_nm "
        "turnaround_minutes",
        REPATRIATION + _AIR_SERVICE: "max_trips_per_day",
        _AIR_SERVICE: "guaranteed_hours overtime_per_hour hours_this_month",
        _DIAL_A_FLIGHT: "fuel_capacity_l max_load_kg burn_first_hour_l burn_later_l daily_cost start_fuel_l",
    },
    "airports": {
        ALL_KINDS: "code name latitude longitude timezone flight_minutes runway_m opens closes ground_minutes",
        _PLANNED: "fuel no_show fail_test",
    },
    "crews": {ALL_KINDS: "crew types"},
    "requests": {_DIAL_A_FLIGHT: "weight_kg", _AIR_SERVICE + _DIAL_A_FLIGHT: _REST},
}


def kinds_of_key(section: str, key: str) -> Kinds:
    """`section` is empty for a key at the top."""
    return _listed(_KEYS.get(section, {}), key)


def kinds_of_column(table: str, column: str) -> Kinds:
    return _listed(_COLUMNS[table], column) if table in _COLUMNS else TABLES[table].kinds or ALL_KINDS


def _listed(by_kinds: dict[Kinds, str], name: str) -> Kinds:
    return next(
        (kinds for kinds, names in by_kinds.items() if name in names.split() or names == _REST), REPATRIATION
    )
