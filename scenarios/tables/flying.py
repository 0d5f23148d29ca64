"""Phases, and the flights that are given or on offer."""

from homebound.scenarios.limits import DAYS, PEOPLE
from homebound.scenarios.tables.schema import ANNOUNCED, REPATRIATION, Column, Table, period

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
        _DESTINATION,
    ),
    key="charter",
    kinds=REPATRIATION,
)

TIMETABLE = Table(
    "timetable",
    "The printed flights of a `timetable` scenario.",
    (
        Column("flight", "text", 'Its number. On a later day it comes out as "803 (2)".', required=True),
        Column("aircraft", "text", "The aircraft that is to fly it.", required=True, names="aircraft"),
        Column("origin", "text", "From where.", required=True, names="airport"),
        Column("destination", "text", "To where.", required=True, names="airport"),
        Column("departure", "time", "When it leaves.", required=True),
        Column("arrival", "time", "When it lands.", required=True),
        Column("people", "count", "Its passengers.", high=PEOPLE),
    ),
    key="flight",
    kinds=("timetable",),
)

TABLES = (PHASES, FLIGHTS, CHARTERS, TIMETABLE)
