"""Rooms, stays, and who is in them."""

from homebound.scenarios.limits import DAYS, PEOPLE
from homebound.scenarios.tables.schema import REPATRIATION, Column, Table, period

SITES = Table(
    "sites",
    "Quarantine sites, with a row for each change. A site has no rooms before its first row.",
    (
        Column("site", "text", "Its name.", required=True, names="site"),
        Column("rooms", "count", "Its rooms.", required=True),
        Column("airport", "text", "The home airport that it serves. Default: the first.", names="airport"),
        Column("date", "date", "The day from which the row holds. Default: from the start."),
        Column("other_use", "count", "Rooms taken by others.", default=0),
        Column("announced", "time", "When the row becomes known. Default: from the start."),
    ),
    kinds=REPATRIATION,
)

STAYS = Table(
    "stays",
    "Stays by group, city and landing date. The last row that matches wins, then the city's `stay_days`, "
    "then `quarantine.stay_days`.",
    (
        Column("stay_days", "count", "Nights of the stay.", required=True, high=DAYS),
        Column("group", "text", "Only for this group.", names="group"),
        Column("city", "text", "Only for people from here.", names="airport"),
        *period("the span of landings", required=False),
    ),
    kinds=REPATRIATION,
)

IN_QUARANTINE = Table(
    "in_quarantine",
    "People in quarantine now, as counts.",
    (
        Column("people", "count", "How many.", required=True, high=PEOPLE),
        Column("released", "time", "When they leave."),
        Column("site", "text", "Where they stay.", names="site"),
        Column("rooms", "number", "The rooms that they hold.", coarse=True),
    ),
    kinds=REPATRIATION,
)

OBSERVED = Table(
    "observed",
    "Real occupancy, to draw over the simulated one. Of two readings for a day, the later counts.",
    (
        Column("date", "date", "The day.", required=True),
        Column("site", "text", "The site. Default: all together.", names="site"),
        Column("rooms_used", "number", "Rooms in use.", coarse=True),
        Column("people", "count", "People in them."),
    ),
    kinds=REPATRIATION,
)

TABLES = (SITES, STAYS, IN_QUARANTINE, OBSERVED)
