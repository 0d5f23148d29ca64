"""The tables of a scenario, declared as data. The reader and the reference page both follow these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from homebound.scenarios import ceilings
from homebound.scenarios.ceilings import DAYS, PEOPLE

ColumnType = Literal[
    "text",
    "list",  # of names
    "choice",
    "zone",
    "flag",
    "count",
    "number",
    "date",  # a time of day is dropped
    "time",  # a date is 00:00
    "until",  # exclusive; a date is 00:00 of the next day
    "clock",  # a time of day, as minutes after midnight
    "window",  # a time, or a time of day on the row's date
]
Name = Literal["airport", "group", "site", "aircraft", "type"]
TEXT_TYPES = ("text", "list", "choice", "zone")
NUMERIC_TYPES = ("count", "number")
TIME_TYPES = ("date", "time", "until", "window")
AIRPORT_SEPARATOR = "; "
ACROSS = "across:"  # before a group's name, for its column in wide demand
_AMOUNTS = ("people", "party_size", "rooms", "rooms_used", "other_use", "weight_kg")
REPATRIATION = ("repatriation",)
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


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    description: str
    required: bool = False
    default: float | bool | str | None = None
    names: Name | None = None  # what its cells name; those are spelt one way in all tables
    low: float = 0
    high: float = ceilings.NUMBER
    positive: bool = False
    coarse: bool = False  # never given to three decimals, so 1,200 is not 1.2
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # each with its synonyms
    several: bool = False  # a cell may name several airports, which `airports_in` parts
    added: bool = False  # since the first release, so a scenario may use its name for something else

    @property
    def is_amount(self) -> bool:
        """Whether its rows add up, as people do and speeds do not."""
        return self.name in _AMOUNTS or self.name.startswith(ACROSS)

    @property
    def is_end(self) -> bool:
        """Whether a date stands for the end of its day."""
        return self.type == "until" or self.name.endswith("_until")


@dataclass(frozen=True)
class PlannerSees:
    """What a snapshot shows of a table. A planner must not learn the future from it."""

    # A row is shown from the start, once it is `announced` or `booked`, or once something known names its airport.
    when: Literal["always", "announced", "booked", "named"]
    columns: str  # parted by spaces; any other is hidden


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: str | None = None  # the column in which no value may stand twice
    kinds: tuple[str, ...] = ()  # the kinds of scenario that use it; empty for all
    max_rows: int = ceilings.ROWS
    planner_sees: PlannerSees | None = None  # None hides the whole table
    added: bool = False  # as for a column

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def airports_in(cell: str | None) -> tuple[str, ...]:
    """The airports in a cleaned cell that may name several."""
    return tuple(cell.split(AIRPORT_SEPARATOR)) if cell else ()


def period(what: str, *, required: bool = True) -> tuple[Column, Column]:
    return (
        Column("from", "time", f"When {what} begins.", required=required),
        Column("until", "until", "When it ends. A date includes that day.", required=required),
    )


ANNOUNCED = Column("announced", "time", "When it becomes known. Default: `from`.")


# Who wants to travel, and who already has.


_CITY = Column("city", "text", "The airport that they leave from.", required=True, names="airport")
_GROUP = Column("group", "text", "Their priority group. Needed if there are several.", names="group")
_PEOPLE = Column("people", "count", "How many.", required=True, high=PEOPLE)
_HOMES = Column(
    "destination",
    "text",
    "The home airports that will do. Default: any.",
    names="airport",
    several=True,
    added=True,
)

_REACHED_HUB = Column(
    "reached_hub", "time", "When they landed at the hub, or will. Default: at `--at`.", added=True
)

DEMAND = Table(
    "demand",
    "People as counts. Groups may instead stand across the columns, where an empty cell is zero.",
    (
        _CITY,
        _GROUP,
        _PEOPLE,
        Column("date", "time", "When they register. Default: waiting at the start."),
        _HOMES,
    ),
    kinds=REPATRIATION,
)

WITHDRAWALS = Table(
    "withdrawals",
    "People who leave the queue, as counts.",
    (_CITY, _GROUP, Column("date", "time", "When they withdraw.", required=True), _PEOPLE, _HOMES),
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
        _HOMES,
        Column("hub", "text", "The hub at which they wait, unless they have landed at home since."),
        _REACHED_HUB,
    ),
    key="id",
    kinds=REPATRIATION,
)

FLOWN = Table(
    "flown",
    "People already brought home, as counts.",
    (Column("date", "time", "When they landed.", required=True), _CITY, _GROUP, _PEOPLE, _HOMES),
    kinds=REPATRIATION,
)

AT_HUBS = Table(
    "at_hubs",
    "People who wait at a hub now, as counts. They are still in `demand`, under their own city.",
    (
        Column("hub", "text", "The hub.", required=True, names="airport"),
        _CITY,
        _GROUP,
        _PEOPLE,
        _REACHED_HUB,
        _HOMES,
    ),
    kinds=REPATRIATION,
    added=True,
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
    planner_sees=PlannerSees(
        "booked",
        "request date origin destination people pickup_from pickup_until dropoff_from dropoff_until "
        "weight_kg max_stops booked",
    ),
)


# Aircraft and crews.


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
        Column("speed_kt", "number", "Average speed from gate to gate.", low=1, high=1_000_000),
        Column("range_nm", "number", "The longest distance between refuellings.", coarse=True),
        Column("runway_m", "number", "The shortest runway that it can use.", coarse=True),
        Column("cost_per_nm", "number", "The price of a nautical mile."),
        Column(
            "turnaround_minutes",
            "count",
            "Least time on the ground. Default: `service.turnaround_minutes`.",
            high=ceilings.MINUTES,
        ),
        Column("max_trips_per_day", "count", "Counted by the day of the trip's last landing."),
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
        Column(
            "may_land_at",
            "text",
            "Repatriation: the only airports that it may use. Default: any that its range and runway allow.",
            names="airport",
            several=True,
            added=True,
        ),
        Column(
            "max_duty_hours",
            "number",
            "Repatriation: replaces `crews.max_duty_hours`.",
            positive=True,
            high=1000,
            added=True,
        ),
    ),
    key="aircraft",
    max_rows=ceilings.AIRCRAFT,
    planner_sees=PlannerSees(
        "always",
        "aircraft type seats base location available_from speed_kt range_nm runway_m cost_per_nm "
        "turnaround_minutes max_trips_per_day guaranteed_hours overtime_per_hour hours_this_month "
        "fuel_capacity_l max_load_kg burn_first_hour_l burn_later_l daily_cost start_fuel_l "
        "may_land_at max_duty_hours",
    ),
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
    planner_sees=PlannerSees("always", "crew types last_landed available_from"),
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


# Airports, and what limits their use.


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
        Column(
            "ground_minutes",
            "count",
            "The least time on the ground here, instead of the aircraft's.",
            high=ceilings.MINUTES,
        ),
        Column(
            "parking",
            "count",
            "Repatriation: the most of our aircraft on the ground at once.",
            high=100_000,
            added=True,
        ),
        Column(
            "separation_minutes",
            "count",
            "Repatriation: replaces `service.separation_minutes`.",
            high=10_080,
            added=True,
        ),
        Column("layover", "flag", "Repatriation: whether a crew may rest here.", default=True, added=True),
        Column(
            "danger",
            "number",
            "Repatriation: to the planner, a day's wait here counts so many times. It is in no reported wait.",
            default=1,
            positive=True,
            high=1000,
            added=True,
        ),
        Column(
            "no_show", "number", "Replaces `behaviour.no_show` for those who board here.", high=1, added=True
        ),
        Column(
            "fail_test",
            "number",
            "Replaces `behaviour.fail_test` for those who board here.",
            high=1,
            added=True,
        ),
    ),
    key="code",
    planner_sees=PlannerSees(
        "named",
        "code name latitude longitude timezone flight_minutes stay_days runway_m fuel opens closes "
        "ground_minutes parking separation_minutes layover danger no_show fail_test",
    ),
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
        Column(
            "airport",
            "text",
            "The home airport, or several that share the cap.",
            required=True,
            names="airport",
            several=True,
        ),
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
    planner_sees=PlannerSees("always", "airport people per from until"),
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
    planner_sees=PlannerSees("always", "city from until max_flights"),
)


# Rooms, stays, and who is in them.


SITES = Table(
    "sites",
    "Quarantine sites, with a row for each change. A site has no rooms before its first row.",
    (
        Column("site", "text", "Its name.", required=True, names="site"),
        Column("rooms", "count", "Its rooms.", required=True),
        Column(
            "airport",
            "text",
            "The home airports that it serves. Default: the first.",
            names="airport",
            several=True,
        ),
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
    planner_sees=PlannerSees("always", "stay_days group city from until"),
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


# Phases, and the flights that are given or on offer.


_DESTINATION = Column("destination", "text", "The home airport. Default: the first.", names="airport")

PHASES = Table(
    "phases",
    "With this table, trips leave home only inside a phase.",
    (
        Column("name", "text", "Its name.", required=True),
        *period("the phase"),
        ANNOUNCED,
        Column("cities", "list", "The cities that it serves. Default: all.", names="airport"),
        Column("groups", "list", "The groups that it serves. Default: all.", names="group"),
        Column("max_people", "count", "The most that it brings home."),
    ),
    key="name",
    kinds=REPATRIATION,
)

FLIGHTS = Table(
    "flights",
    "Flights already agreed, which are flown as given. Each needs `people` or `seats`.",
    (
        Column("flight", "text", "Its number."),
        Column("origin", "text", "From where.", required=True, names="airport"),
        _DESTINATION,
        Column("arrival", "time", "When it lands.", required=True),
        Column("people", "count", "People that it brings from outside the queue.", high=PEOPLE),
        Column(
            "seats", "count", "Its seats. Those that `people` leave are filled from the queue.", high=PEOPLE
        ),
        Column("site", "text", "Where its people stay.", names="site"),
        Column("announced", "time", "When it becomes known. Default: from the start."),
        Column("group", "text", "The group of its `people`.", names="group"),
    ),
    kinds=REPATRIATION,
)

CHARTERS = Table(
    "charters",
    "One-way flights on offer from other airlines, which the planner may take up.",
    (
        Column("charter", "text", "The offer's name."),
        Column("city", "text", "From where.", required=True, names="airport"),
        Column("seats", "count", "Seats on each flight.", required=True, high=PEOPLE),
        *period("the offer"),
        Column("max_flights", "count", "The most flights on offer."),
        Column("lead_days", "count", "Days from booking to flying.", default=0, high=DAYS),
        Column("cost", "number", "The price of one flight."),
        Column("destination", "text", "A home airport or a hub. Default: the first home.", names="airport"),
    ),
    key="charter",
    kinds=REPATRIATION,
    planner_sees=PlannerSees(
        "always", "charter city seats from until max_flights lead_days cost destination"
    ),
)

_KNOWN_FROM = Column("announced", "time", "When the row becomes known. Default: from the start.")

SERVICES = Table(
    "services",
    "Other airlines' scheduled flights, on which some seats are ours to fill.",
    (
        Column("flight", "text", "Its number.", required=True),
        Column("origin", "text", "A city or a hub.", required=True, names="airport"),
        Column("destination", "text", "A home airport or a hub.", required=True, names="airport"),
        Column(
            "weekdays",
            "text",
            "The days on which it leaves, as `Mon Wed Fri`, `135` or `daily`.",
            required=True,
        ),
        Column("departure", "clock", "When it leaves, on the origin's own clock.", required=True),
        Column("seats", "count", "The seats that are ours on each flight.", required=True, high=1_000_000),
        Column(
            "flight_minutes",
            "number",
            "Default: that of the route.",
            coarse=True,
            positive=True,
            high=100_000,
        ),
        *period("the service", required=False),
        Column("cost_per_seat", "number", "The price of each seat that is filled."),
        _KNOWN_FROM,
    ),
    kinds=REPATRIATION,
    added=True,
)

ROUTES = Table(
    "routes",
    "Your own block times and distances, and pairs that may not be flown. A row wins over the great circle, and holds "
    "both ways unless the reverse has its own.",
    (
        Column("origin", "text", "From where.", required=True, names="airport"),
        Column("destination", "text", "To where.", required=True, names="airport"),
        Column("flight_minutes", "number", "From gate to gate.", coarse=True, positive=True, high=100_000),
        Column("distance_nm", "number", "What counts for range and cost.", coarse=True, high=100_000),
        Column(
            "type", "text", "Only for this type of aircraft. Such a row wins over one for all.", names="type"
        ),
        Column("allowed", "flag", "Whether it may be flown.", default=True),
    ),
    kinds=REPATRIATION,
    added=True,
)

HUBS = Table(
    "hubs",
    "Airports at which people wait to fly on, with a row for each change. A hub has no beds before its first row.",
    (
        Column("airport", "text", "The hub.", required=True, names="airport"),
        Column(
            "beds",
            "count",
            "A person holds one from landing until they take off again.",
            required=True,
            high=PEOPLE,
        ),
        Column(
            "processing_hours",
            "number",
            "Nobody flies on sooner. Default: as in the row before, or 0.",
            high=24 * DAYS,
        ),
        Column("date", "time", "When the row begins to hold. Default: from the start."),
        _KNOWN_FROM,
    ),
    kinds=REPATRIATION,
    added=True,
)

DEADLINES = Table(
    "deadlines",
    "Nothing takes off from the city later, and no aircraft is left there. Of several rows, the last announced holds.",
    (
        Column("city", "text", "The airport abroad.", required=True, names="airport"),
        Column("last_departure", "until", "The last take-off. A date includes that day.", required=True),
        _KNOWN_FROM,
    ),
    kinds=REPATRIATION,
    added=True,
)

OPTIONS = Table(
    "options",
    "What you could ask for, which `compare --remedies` tries. The rows of one option apply together.",
    (
        Column("option", "text", "Its name.", required=True),
        Column("key", "text", "A key as `--set` takes it, such as `caps.SYD.people`.", required=True),
        Column("value", "text", "The key's value with this option, as `--set` takes it.", required=True),
        Column("price", "number", "What it costs to get. The prices of an option's rows add up."),
    ),
    added=True,
)

TIMETABLE = Table(
    "timetable",
    "The printed flights of a `timetable` scenario.",
    (
        Column(
            "flight", "text", 'Its number. On a later leg or day it comes out as "803 (2)".', required=True
        ),
        Column("aircraft", "text", "The aircraft that is to fly it.", required=True, names="aircraft"),
        Column("origin", "text", "From where.", required=True, names="airport"),
        Column("destination", "text", "To where.", required=True, names="airport"),
        Column("departure", "time", "When it leaves.", required=True),
        Column("arrival", "time", "When it lands.", required=True),
        Column("people", "count", "Its passengers.", high=PEOPLE),
    ),
    key="flight",
    kinds=("timetable",),
    planner_sees=PlannerSees("always", "flight aircraft origin destination departure arrival people"),
)


# Names are spelt as in the first table that has them, so the tables that define names come first.
TABLES: dict[str, Table] = {
    table.name: table
    for table in (
        *(AIRPORTS, PLACES, CLOSURES, CAPS, PERMITS),
        *(FLEET, CREWS, OUTAGES),
        *(DEMAND, WITHDRAWALS, REGISTRY, FLOWN, AT_HUBS, REQUESTS),
        *(SITES, STAYS, IN_QUARANTINE, OBSERVED),
        *(PHASES, FLIGHTS, CHARTERS, TIMETABLE),
        *(ROUTES, HUBS, DEADLINES, SERVICES, OPTIONS),
    )
}
