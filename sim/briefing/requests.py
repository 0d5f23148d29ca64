"""Requests have no status, so the last plan must say who has flown. A row that was changed since then wins."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from homebound.scenarios.errors import listing
from homebound.scenarios.scenario import Scenario
from homebound.sim.briefing.carry_over import legs_since
from homebound.sim.briefing.previous_plan import PreviousPlan
from homebound.sim.engine.history import first_state
from homebound.sim.engine.snapshot import Flown
from homebound.sim.engine.world import given, records

# What must be the same for a row to count as unchanged.
_JOURNEY = ("request", "date", "origin", "destination", "people")
# A plan's stored `requests` are what was left of these, to which their `row` leads back.
TYPED_COLUMNS = [*_JOURNEY, "row"]
_MOST_NAMED = 12
_WARNINGS = {
    "flown": (
        "By the last plan, these people have flown, and they are left out: {}. "
        "If any have not, give them a new row."
    ),
    "part_way": "By the last plan, these people are part of the way, and are planned on from there: {}.",
    "late": "The last plan left these people behind, so they are given today's date: {}.",
    "forgotten": (
        "The last plan had not carried these people, whose day has passed: {}. They are left out. "
        "If they are still waiting, give them today's date."
    ),
    "repeated": (
        "By the last plan, these people have left already: {}. Their rows have changed since, so they are planned "
        "as the rows now stand."
    ),
}
Row = dict[str, Any]


@dataclass
class RequestWhereabouts:
    """Of one request's people: how many are at each airport or bound for it, from when, and how many set out."""

    people: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    ready: dict[str, int] = field(default_factory=dict)
    left: int = 0


def still_to_fly(scenario: Scenario, previous: PreviousPlan, at: int) -> Scenario:
    """The scenario with what is left of each request at `at`, and warnings that say so."""
    table, calendar = scenario.tables["requests"], scenario.calendar
    if table.empty:
        return scenario
    tracer = _Tracer(scenario, previous, at)
    parts = [
        (index, part) for index, row in enumerate(records(table, calendar)) for part in tracer.rest_of(row)
    ]
    rest = table.iloc[[index for index, _ in parts]].reset_index(drop=True)
    for column in ("request", "origin", "people", "weight_kg"):
        rest[column] = pd.Series([part[column] for _, part in parts], dtype=table[column].dtype)
    for column in ("date", "booked", "pickup_from", "pickup_until"):
        rest[column] = calendar.times(pd.Series([part[column] for _, part in parts], dtype="float64"))
    return replace(scenario.with_tables(requests=rest), warnings=(*scenario.warnings, *tracer.warnings()))


class _Tracer:
    def __init__(self, scenario: Scenario, previous: PreviousPlan, at: int) -> None:
        calendar, output = scenario.calendar, previous.output
        self._calendar, self._previous, self._at = calendar, previous, at
        self._transfer_minutes = scenario.settings.service.transfer_minutes
        self._midnight = calendar.day_start(calendar.day(at))
        self._last_midnight = calendar.day_start(calendar.day(previous.at))
        planned_until = max([previous.at, *(trip.departure for trip in previous.trips)])
        # Only an air service takes people on a later day, and of a day that it did not reach a plan knows nothing.
        self._carries_over = scenario.settings.kind == "air-service" and calendar.day(
            planned_until
        ) + 1 >= calendar.day(at)
        open_then = output.inputs.get("requests", pd.DataFrame())
        typed = records(output.tables.get("typed_requests", open_then), calendar)
        self._typed = {row["request"]: row for row in typed}
        self._open: dict[int, list[Row]] = defaultdict(list)
        for row in records(open_then, calendar):
            self._open[row["row"]].append(row)
        self._rides: dict[str, list[tuple[Flown, int]]] = defaultdict(list)
        for flown in legs_since(first_state(scenario, at), previous):
            for name, people in previous.manifests.get(flown.leg.id, {}).items():
                self._rides[name].append((flown, people))
        self._named: dict[str, list[str]] = defaultdict(list)

    def warnings(self) -> Iterator[str]:
        for what, text in _WARNINGS.items():
            if self._named[what]:
                yield text.format(listing(self._named[what], _MOST_NAMED))

    def rest_of(self, row: Row) -> Sequence[Row]:
        """A row for each place where some of its people are waiting. If none is, one row with no people."""
        name, typed = row["request"], self._typed.get(row["request"])
        if given(row["cancelled"], self._at + 1) <= self._at and not self._rides[name]:
            return [row]
        before = [] if typed is None else self._open[typed["row"]]
        was_open = [part for part in before if part["people"] and part["date"] >= self._last_midnight]
        where = self._whereabouts(was_open)
        if typed is None or any(row[column] != typed[column] for column in _JOURNEY):
            if row["date"] >= self._midnight:
                self._note("repeated", name, where.left)
            elif row["date"] >= self._last_midnight:
                self._note("forgotten", name, row["people"] - where.people[row["destination"]])
            return [row]
        if not was_open and any(part["people"] for part in before):
            # Its day had passed at the last plan already.
            return [row]
        where.people.pop(row["destination"], None)
        if row["date"] >= self._midnight or where.left:
            self._note("flown", name, row["people"] - sum(where.people.values()))
        places = sorted(
            (airport for airport, people in where.people.items() if people),
            key=lambda airport: airport != row["origin"],
        )
        parts = [self._part(row, airport, where, first=airport == places[0]) for airport in places]
        return parts or [{**row, "people": 0}]

    def _whereabouts(self, parts: Sequence[Row]) -> RequestWhereabouts:
        where = RequestWhereabouts()
        for part in parts:
            people = defaultdict(int, {part["origin"]: part["people"]})
            ready = {part["origin"]: given(part["pickup_from"], 0)}
            rides = self._rides[part["request"]]
            for flown, booked in rides:
                # A delay may have broken a connection.
                in_time = (
                    ready.get(flown.leg.origin, 0) <= flown.leg.departure
                    or flown.leg.origin == part["origin"]
                )
                aboard = min(booked, people[flown.leg.origin]) if in_time else 0
                people[flown.leg.origin] -= aboard
                people[flown.landed_at] += aboard
                where.left += aboard * (flown.leg.origin == part["origin"])
                if aboard:
                    ready[flown.landed_at] = flown.arrival
                    where.ready[flown.landed_at] = flown.arrival + self._wait_minutes(part["request"], flown)
            for airport, count in people.items():
                where.people[airport] += count
            where.ready.setdefault(part["origin"], ready[part["origin"]])
        return where

    def _wait_minutes(self, name: str, flown: Flown) -> int:
        """Those who were booked to stay aboard need no time to change."""
        own = (
            leg for trip in self._previous.trips if trip.aircraft == flown.trip.aircraft for leg in trip.legs
        )
        onward = next((leg for leg in own if leg.departure >= flown.arrival), None)
        stays = onward is not None and name in self._previous.manifests.get(onward.id, {})
        return 0 if stays else self._transfer_minutes

    def _part(self, row: Row, airport: str, where: RequestWhereabouts, *, first: bool) -> Row:
        name, people = row["request"], where.people[airport]
        weight_kg = None if row["weight_kg"] is None else row["weight_kg"] * people / row["people"]
        part = {**row, "people": people, "weight_kg": weight_kg}
        booked = given(row["booked"], row["date"])
        if airport != row["origin"]:
            self._named["part_way"].append(f"{name} ({people:,} at {airport})")
            part |= {"origin": airport, "pickup_from": where.ready[airport], "pickup_until": None}
            part["request"] = name if first else f"{name} from {airport}"
        elif row["date"] >= self._midnight:
            return part
        elif self._carries_over and booked <= self._previous.at:
            self._note("late", name, people)
        else:
            self._note("forgotten", name, people)
            return part
        return part | {"date": max(row["date"], self._midnight), "booked": booked}

    def _note(self, what: str, name: str, people: int) -> None:
        if people > 0:
            self._named[what].append(f"{name} ({people:,})")
