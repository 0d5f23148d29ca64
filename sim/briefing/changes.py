"""What has changed since the last plan, in the tables and in the trips, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd

from homebound.sim.briefing.carry_over import CarriedOver
from homebound.sim.briefing.previous_plan import BRIEFING_MINUTES, PreviousPlan
from homebound.sim.engine.boarding import BoardingOrder, limited_by
from homebound.sim.engine.delays import direct_delay
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.people import Rows, Status
from homebound.sim.engine.plan import Leg, Plan, Trip, stops
from homebound.sim.engine.replanning import reassignment
from homebound.sim.engine.run_tables import text, trip_columns, whole
from homebound.sim.engine.state import Flight, State
from homebound.sim.engine.world import known_stoppages

_MOST_FACTS = 3
# Why a cancelled trip would have come back empty, for each `limited_by`.
_NOBODY_COULD_BOARD = {
    "demand": "nobody is left to fetch",
    "not_ready": "nobody there is ready to fly",
    "connecting": "nobody at the hub is ready to fly on",
    "rooms": "no rooms are left for its people",
    "beds": "no beds are left at the hub for its people",
    "cap": "the cap on arrivals is reached",
    "phase": "its phase has no places left for those waiting",
}


# What today's tables say that those of the last plan did not.


@dataclass(frozen=True)
class TableChanges:
    """People by the city or hub where they wait, and a sentence for each new closure."""

    registered: Counter[str] = field(default_factory=Counter)
    withdrawn: Counter[str] = field(default_factory=Counter)
    left_behind: Counter[str] = field(default_factory=Counter)
    closures: tuple[str, ...] = ()

    def sentences(self) -> list[str]:
        counts = (
            (self.registered, "registered"),
            (self.withdrawn, "withdrew"),
            (self.left_behind, "were booked on a flight that has left, and are still waiting"),
        )
        sentences = [f"{_people(count.total())} {what}." for count, what in counts if count.total()]
        return [*sentences, *(f"{closure}." for closure in self.closures)]

    def about(self, before: list[str], after: list[str]) -> list[str]:
        """What may explain a trip that fetched from the cities `before`, and now does from those `after`.

        More people are no reason to give a city up, nor are fewer a reason to add one.
        """
        counts = (
            (self.registered, "registered", after),
            (self.left_behind, "did not fly", after),
            (self.withdrawn, "withdrew", before),
        )
        return [
            f"{_people(count[city])} {what} in {city}"
            for city in dict.fromkeys([*before, *after])
            for count, what, cities in counts
            if count[city] and city in cities
        ]


def news_since(state: State, previous: PreviousPlan, carried: CarriedOver) -> TableChanges:
    """Counts are compared, and not dates, since a row may be edited, or entered days after the event."""
    people, known = state.people, np.arange(state.registered)
    gone = people.having(Status.WITHDRAWN)
    sizes, withdrawn = state.world.parties.size[known], _by_party(state, gone)
    return TableChanges(
        _by_city(state, np.maximum(0, sizes - _at_last_plan(state, previous, "registered_at"))),
        _by_city(state, np.maximum(0, withdrawn - _at_last_plan(state, previous, "withdrawn_at"))),
        _left_behind(state, previous) + carried.left_at_hubs,
        _new_closures(state, previous),
    )


def _left_behind(state: State, previous: PreviousPlan) -> Counter[str]:
    """A family is known by its id. Of people who are only counted, as many as the city's landings fall short."""
    people, parties, known = state.people, state.world.parties, slice(0, state.registered)
    outside = (flight.trip.legs[0] for flight in (*state.world.given, *state.world.services))
    due = [
        leg
        for leg in (*(each.leg for each in state.flown), *outside)
        if previous.at <= leg.departure < state.now
    ]
    cities = dict(zip(parties.id[known], parties.origin[known].tolist(), strict=True))
    booked: Counter[str] = Counter()
    for leg in due:
        manifest, origin = previous.manifests.get(leg.id, {}), state.world.airport_index[leg.origin]
        booked.update({name: count for name, count in manifest.items() if cities.get(name) == origin})
    # And those who were on their way at the last plan.
    before = previous.output.tables["parties"]
    in_the_air = before[before["leg"].isna() & (before["landed_at"] > state.world.calendar.time(previous.at))]
    for table in (in_the_air, previous.output.tables.get("under_way", in_the_air[:0])):
        booked.update(table.groupby("party")["people"].sum().to_dict())
    seats = np.array([booked[name] for name in parties.id[known]], dtype=np.int64)
    counted, waiting = parties.splittable[known], people.waiting[known]

    live = slice(0, people.size)
    home_or_aboard = (people.landed[live] < NEVER) | (people.status[live] == Status.TRAVELLING)
    home_or_aboard |= people.under_way[live] == 1
    came = _by_party(state, np.flatnonzero(home_or_aboard)) - _at_last_plan(state, previous, "landed_at")
    # `flown` may take a family's seats as well, so the shortfall is over the whole city.
    short = _by_city(state, seats - came) & _by_city(state, np.where(counted, waiting, 0))
    families = _by_city(state, np.where(counted, 0, np.minimum(seats, waiting)))
    return families | (short & _by_city(state, np.where(counted, seats, 0)))


def _at_last_plan(state: State, previous: PreviousPlan, column: str) -> Rows:
    """For each party registered by now: its people whose time in this column had come at the last plan."""
    table = previous.output.tables["parties"]
    table = table[state.world.calendar.minutes(table[column], NEVER) <= previous.at]
    names = pd.Index(state.world.parties.id[: state.registered], dtype="str")
    return np.asarray(table.groupby("party")["people"].sum().reindex(names, fill_value=0), dtype=np.int64)


def _by_party(state: State, rows: Rows) -> Rows:
    people = state.people
    totals = np.bincount(people.party[rows], people.count[rows], state.registered)
    return totals[: state.registered].astype(np.int64)


def _by_city(state: State, by_party: Rows) -> Counter[str]:
    world = state.world
    totals = np.bincount(world.parties.origin[: state.registered], by_party)
    return Counter({world.airports[city].code: int(totals[city]) for city in np.flatnonzero(totals > 0)})


def _new_closures(state: State, previous: PreviousPlan) -> tuple[str, ...]:
    calendar, before = state.world.calendar, previous.output.inputs.get("closures")
    heard = {
        (row["airport"], calendar.minute(row["from"]), calendar.minute(row["until"]))
        for row in (before.to_dict("records") if before is not None else ())
        if calendar.minute(row["announced"]) <= previous.at
    }
    return tuple(
        f"{each.name} is closed from {calendar.time(each.start):%d %b %H:%M} "
        f"to {calendar.time(each.until):%d %b %H:%M}"
        for each in known_stoppages(state.world.closures, state.now)
        if (each.name, each.start, each.until) not in heard and each.until > previous.at
    )


def _people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


# The trips that have changed since the last plan, and why.


class TripChanges:
    """The plan just made, beside the last one."""

    def __init__(
        self,
        state: State,
        plan: Plan,
        previous: PreviousPlan | None,
        carried: CarriedOver,
        news: TableChanges,
    ) -> None:
        self._state, self._plan, self._previous = state, plan, previous
        self._carried, self._news, self._line = carried, news, BoardingOrder(state)

    def table(self) -> pd.DataFrame:
        rows = list(self._rows()) if self._previous else []
        columns = {
            "trip": text(trip.id for _, old, new in rows if (trip := old or new)),
            "change": text(change for change, _, _ in rows),
            "reason": text(self._reason(*row) for row in rows),
        }
        booked: dict[str, Counter[str]] = defaultdict(Counter)
        for booking in self._plan.bookings if rows else ():
            names = self._state.world.parties.id[booking.parties].tolist()
            for leg, (name, people) in product(
                booking.legs, zip(names, booking.people.tolist(), strict=True)
            ):
                booked[leg][name] += people
        was_booked = self._previous.manifests if self._previous else {}
        for prefix, trips, loads in (
            ("", [old for _, old, _ in rows], was_booked),
            ("new_", [new for _, _, new in rows], booked),
        ):
            columns |= trip_columns(self._state.world.calendar, trips, prefix)
            columns[f"{prefix}people"] = whole(_people_on(trip, loads) if trip else 0 for trip in trips)
        return pd.DataFrame(columns)

    def _rows(self) -> Iterator[tuple[str, Trip | None, Trip | None]]:
        """Only trips within the briefing, by either plan, are news to anyone."""
        horizon = self._state.now + BRIEFING_MINUTES
        planned = {trip.id: trip for trip in self._plan.trips if not trip.given}
        for old in self._carried.trips.values():
            new = planned.pop(old.id, None)
            if min(old.departure, (new or old).departure) < horizon and (change := _change(old, new)):
                yield change, old, new
        yield from (("added", None, new) for new in planned.values() if new.departure < horizon)

    def _reason(self, change: str, old: Trip | None, new: Trip | None) -> str:
        if old is not None and (reason := self._forced(change, old, new)):
            return reason
        if old is not None and old.id in self._carried.released:
            return "open to change, so that fewer are left behind at a deadline"
        if facts := self._news.about(self._fetches_from(old), self._fetches_from(new)):
            return ", and ".join(facts[:_MOST_FACTS])
        return (
            "to fit around the closure" if self._news.closures else "the re-plan found less waiting this way"
        )

    def _fetches_from(self, trip: Trip | None) -> list[str]:
        """Those who wait at a hub are nothing to a trip that does not go home from it."""
        codes, homes = [] if trip is None else list(stops(trip)), self._state.world.homes
        return [
            code
            for index, code in enumerate(codes)
            if code not in homes
            and (code not in self._state.hubs or any(each in homes for each in codes[index:]))
        ]

    def _forced(self, change: str, old: Trip, new: Trip | None) -> str | None:
        """What would not let the trip fly as it was."""
        if old.id in self._carried.lost:
            return self._carried.lost[old.id]
        if stoppage := next(filter(None, (self._stoppage(old, leg) for leg in old.legs)), None):
            return stoppage
        if new is None:
            return self._nobody_could_board(old)
        if change == "delayed" and any(
            now.minutes > before.minutes for before, now in zip(old.legs, new.legs, strict=True)
        ):
            return "its flight time has changed"
        late = change in ("delayed", "swapped") and any(leg.departure > leg.scheduled for leg in new.legs)
        return "its aircraft is not free in time" if late else None

    def _stoppage(self, trip: Trip, leg: Leg) -> str | None:
        airspace = self._state.airspace
        cause, minutes = direct_delay(airspace, trip, leg)
        if cause == "closure":
            first, last = leg.scheduled, leg.scheduled + minutes
            closed = (
                code
                for code, until in ((leg.origin, last), (leg.destination, last + leg.minutes))
                if any(start < until and end > first for start, end in airspace.closures(code))
            )
            return f"{' or '.join(closed)} is closed"
        if cause == "outage":
            return "its aircraft is out of service"
        return "an airport is shut at that hour" if cause else None

    def _nobody_could_board(self, trip: Trip) -> str | None:
        leg = trip.legs[-1]
        to_a_hub = leg.destination in self._state.hubs
        if not (to_a_hub or self._state.world.brings_home(leg.origin, leg.destination)):
            return None
        empty = Flight(trip, leg, "cancelled", leg.destination, leg.arrival)
        return _NOBODY_COULD_BOARD.get(limited_by(self._state, self._line, empty, leg) or "")


def _people_on(trip: Trip, manifests: Mapping[str, Mapping[str, int]]) -> int:
    """Whoever sits on several of its legs counts once."""
    most: Counter[str] = Counter()
    for leg in trip.legs:
        most |= Counter(manifests.get(leg.id, {}))
    return most.total()


def _change(old: Trip, new: Trip | None) -> str | None:
    if new is None:
        return "cancelled"
    shift = new.arrival - old.arrival or new.departure - old.departure
    return reassignment(old, new) or ("delayed" if shift > 0 else "brought_forward" if shift < 0 else None)
