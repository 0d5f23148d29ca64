"""Who wants to travel, and who already has."""

from homebound.scenarios.limits import PEOPLE
from homebound.scenarios.tables.schema import REPATRIATION, Column, Table

_CITY = Column("city", "text", "The airport that they leave from.", required=True, names="airport")
_GROUP = Column("group", "text", "Their priority group. Needed if there are several.", names="group")
_PEOPLE = Column("people", "count", "How many.", required=True, high=PEOPLE)

STATUSES = {
    "waiting": (
        *("registered", "pending", "active", "open", "new", "queued", "in queue", "waitlisted", "wait"),
        *("approved", "confirmed", "booked", "ticketed", "stranded", "no show", "noshow", "declined"),
    ),
    "travelling": ("traveling", "in flight", "in transit", "boarded", "departed", "en route", "airborne"),
    "landed": ("arrived", "flown", "repatriated", "returned", "in quarantine", "quarantine", "quarantined"),
    "released": ("discharged", "completed", "checked out"),
    "withdrawn": ("cancelled", "canceled", "withdrew"),
}

DEMAND = Table(
    "demand",
    "People as counts. Groups may instead stand across the columns, where an empty cell is zero.",
    (_CITY, _GROUP, _PEOPLE, Column("date", "time", "When they register. Default: waiting at the start.")),
    kinds=REPATRIATION,
)

WITHDRAWALS = Table(
    "withdrawals",
    "People who leave the queue, as counts.",
    (_CITY, _GROUP, Column("date", "time", "When they withdraw.", required=True), _PEOPLE),
    kinds=REPATRIATION,
)

REGISTRY = Table(
    "registry",
    "One row for each person or family. No other column is read, so names go no further.",
    (
        Column("id", "text", "The reference that manifests show.", required=True),
        _CITY,
        _GROUP,
        Column("reason", "text", "Gives the group through `[reasons]`, where `group` is empty. Not kept."),
        Column("registered", "time", "When they registered.", required=True),
        Column("party_size", "count", "How many fly together.", default=1, low=1, high=10_000),
        Column("cancelled", "time", "When they withdrew."),
        Column("status", "choice", "Where they stand now.", choices=STATUSES),
        Column("landed", "time", "When they landed at home."),
        Column("site", "text", "Where they stay.", names="site"),
        Column("released", "time", "When they left quarantine, or will."),
    ),
    key="id",
    kinds=REPATRIATION,
)

FLOWN = Table(
    "flown",
    "People already brought home, as counts.",
    (Column("date", "time", "When they landed.", required=True), _CITY, _GROUP, _PEOPLE),
    kinds=REPATRIATION,
)

REQUESTS = Table(
    "requests",
    "Bookings for an air service or dial-a-flight. A window's ends are times of day, or full times.",
    (
        Column("request", "text", "Its reference.", required=True),
        Column("date", "date", "The day of travel.", required=True),
        Column("origin", "text", "From where.", required=True, names="airport"),
        Column("destination", "text", "To where.", required=True, names="airport"),
        _PEOPLE,
        Column("pickup_from", "window", "The earliest departure."),
        Column("pickup_until", "window", "The latest departure."),
        Column("dropoff_from", "window", "The earliest arrival."),
        Column("dropoff_until", "window", "The latest arrival."),
        Column("weight_kg", "number", "The weight of the whole party, with its bags.", coarse=True),
        Column("max_stops", "count", "The most stops on the way."),
        Column("booked", "time", "When it becomes known. Default: 00:00 on its date."),
        Column("cancelled", "time", "When it is withdrawn."),
    ),
    key="request",
    kinds=("air-service", "dial-a-flight"),
)

TABLES = (DEMAND, WITHDRAWALS, REGISTRY, FLOWN, REQUESTS)
