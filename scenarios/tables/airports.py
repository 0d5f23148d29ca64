"""Airports, and what limits their use."""

from homebound.scenarios.limits import DAYS
from homebound.scenarios.tables.schema import ANNOUNCED, REPATRIATION, Column, Table, period

AIRPORTS = Table(
    "airports",
    "Airports that are not built in, or what you know better. IATA and ICAO codes need no row.",
    (
        Column("code", "text", "Any text.", required=True, names="airport"),
        Column("name", "text", "The name to show. Default: a built-in airport's town."),
        Column("latitude", "number", "Degrees north.", low=-90, high=90),
        Column("longitude", "number", "Degrees east.", low=-180, high=180),
        Column("timezone", "zone", "The zone of `opens` and `closes`. Default: the scenario's."),
        Column(
            "flight_minutes",
            "number",
            "One way, from home. Stands in for coordinates.",
            coarse=True,
            high=100_000,
        ),
        Column("stay_days", "count", "Nights of quarantine for people from here.", high=DAYS),
        Column("runway_m", "number", "The runway's length.", coarse=True),
        Column("fuel", "flag", "Whether aircraft can refuel.", default=True),
        Column("opens", "clock", "When it opens each day. Default: `service.opens`."),
        Column("closes", "clock", "When it closes each day. Default: `service.closes`."),
        Column("ground_minutes", "count", "The least time on the ground here, instead of the aircraft's."),
    ),
    key="code",
)

PLACES = Table(
    "places",
    "The airport for each place that is typed as a name. `homebound check` drafts it.",
    (
        Column("place", "text", "As typed in the other tables.", required=True),
        Column("airport", "text", "Its airport's code. A row with none is not yet confirmed."),
    ),
)

CLOSURES = Table(
    "closures",
    "Times when nothing lands at an airport or leaves it.",
    (
        Column("airport", "text", "The airport.", required=True, names="airport"),
        *period("the closure"),
        ANNOUNCED,
        Column("reopened", "time", "When it really ends, if before `until`. Nobody knows this until then."),
    ),
)

CAPS = Table(
    "caps",
    "Limits on arrivals.",
    (
        Column("airport", "text", "The home airport.", required=True, names="airport"),
        Column("people", "count", "The most who may land.", required=True),
        Column(
            "per",
            "choice",
            "Weeks are blocks of 7 days from `from`, or else from `start`.",
            required=True,
            choices={"day": ("daily", "per day", "days"), "week": ("weekly", "per week", "weeks")},
        ),
        *period("the cap", required=False),
    ),
    kinds=REPATRIATION,
)

PERMITS = Table(
    "permits",
    "Landing permits. A city with no row needs none.",
    (
        Column("city", "text", "The airport abroad.", required=True, names="airport"),
        *period("the permit"),
        Column("max_flights", "count", "The most flights that it allows."),
    ),
    kinds=REPATRIATION,
)

TABLES = (AIRPORTS, PLACES, CLOSURES, CAPS, PERMITS)
