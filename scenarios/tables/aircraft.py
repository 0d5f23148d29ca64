"""Aircraft and crews."""

from homebound.scenarios import limits
from homebound.scenarios.tables.schema import ANNOUNCED, Column, Table, period

FLEET = Table(
    "fleet",
    "One row for each aircraft.",
    (
        Column("aircraft", "text", "Its name or registration.", required=True, names="aircraft"),
        Column("type", "text", "Swaps and crews stay within a type. Default: one for all.", names="type"),
        Column("seats", "count", "Passenger seats.", high=1_000_000),
        Column("base", "text", "Its own airport. Default: the first home.", names="airport"),
        Column("location", "text", "Where it is at first. Default: its base.", names="airport"),
        Column("available_from", "time", "When it is first free."),
        Column("speed_kt", "number", "Average speed from gate to gate.", positive=True),
        Column("range_nm", "number", "The longest distance between refuellings.", coarse=True),
        Column("runway_m", "number", "The shortest runway that it can use.", coarse=True),
        Column("cost_per_nm", "number", "The price of a nautical mile."),
        Column(
            "turnaround_minutes", "count", "Least time on the ground. Default: `service.turnaround_minutes`."
        ),
        Column("max_trips_per_day", "count", "Counted by the day of landing at home."),
        Column(
            "guaranteed_hours", "number", "Flying hours that its contract pays for in any case.", coarse=True
        ),
        Column("overtime_per_hour", "number", "The price of each hour beyond those."),
        Column(
            "hours_this_month",
            "number",
            "Air service: the hours of its contract that were flown before `--at`.",
            coarse=True,
        ),
        Column("fuel_capacity_l", "number", "Dial-a-flight: the size of its tanks.", coarse=True),
        Column(
            "max_load_kg",
            "number",
            "Dial-a-flight: the most that passengers and fuel may weigh.",
            coarse=True,
        ),
        Column(
            "burn_first_hour_l", "number", "Dial-a-flight: fuel burnt in a leg's first hour.", coarse=True
        ),
        Column("burn_later_l", "number", "Dial-a-flight: fuel burnt in each later hour.", coarse=True),
        Column("daily_cost", "number", "Dial-a-flight: the price of a day on which it flies."),
        Column("start_fuel_l", "number", "Dial-a-flight: fuel on board at first.", coarse=True),
    ),
    key="aircraft",
    max_rows=limits.AIRCRAFT,
)

CREWS = Table(
    "crews",
    "With this table, each trip needs a rested crew for its aircraft's type.",
    (
        Column("crew", "text", "Its name.", required=True),
        Column("types", "list", "The types that it flies.", required=True, names="type"),
        Column("last_landed", "time", "When it last landed at home."),
        Column("available_from", "time", "When it is first free."),
    ),
    key="crew",
)

OUTAGES = Table(
    "outages",
    "Times when an aircraft is out of service.",
    (
        Column("aircraft", "text", "The aircraft.", required=True, names="aircraft"),
        *period("the outage"),
        ANNOUNCED,
    ),
)

TABLES = (FLEET, CREWS, OUTAGES)
