"""What today's tables say that those of the last plan did not."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from homebound.sim.briefing.previous import Previous
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.state.people import Rows, Status
from homebound.sim.engine.state.state import State
from homebound.sim.engine.world.world import known_stoppages


@dataclass(frozen=True)
class News:
    """People by city, and a sentence for each new closure."""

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

    def about(self, cities: list[str]) -> list[str]:
        counts = (
            (self.registered, "registered"),
            (self.left_behind, "did not fly"),
            (self.withdrawn, "withdrew"),
        )
        return [
            f"{_people(count[city])} {what} in {city}"
            for city in cities
            for count, what in counts
            if count[city]
        ]


def news_since(state: State, previous: Previous) -> News:
    """Counts are compared, and not dates, since a row may be edited, or entered days after the event."""
    people, known = state.people, np.arange(state.registered)
    gone = people.having(Status.WITHDRAWN)
    sizes, withdrawn = state.world.parties.size[known], _by_party(state, gone)
    return News(
        _by_city(state, np.maximum(0, sizes - _at_last_plan(state, previous, "registered_at"))),
        _by_city(state, np.maximum(0, withdrawn - _at_last_plan(state, previous, "withdrawn_at"))),
        _left_behind(state, previous),
        _new_closures(state, previous),
    )


def _left_behind(state: State, previous: Previous) -> Counter[str]:
    """A family is known by its id. Of people who are only counted, as many as the city's landings fall short."""
    people, parties, known = state.people, state.world.parties, slice(0, state.registered)
    due = [each.leg for each in state.flown if each.arrival > previous.at]
    agreed = (flight.trip.legs[0] for flight in state.world.given)
    due += [leg for leg in agreed if leg.departure < state.now and leg.arrival > previous.at]
    booked: Counter[str] = Counter()
    for leg in due:
        booked.update(previous.manifests.get(leg.id, {}))
    seats = np.array([booked[name] for name in parties.id[known]], dtype=np.int64)
    counted, waiting = parties.splittable[known], people.waiting[known]

    live = slice(0, people.size)
    home_or_aboard = (people.landed[live] < NEVER) | (people.status[live] == Status.TRAVELLING)
    came = _by_party(state, np.flatnonzero(home_or_aboard)) - _at_last_plan(state, previous, "landed_at")
    # `flown` may take a family's seats as well, so the shortfall is over the whole city.
    short = _by_city(state, seats - came) & _by_city(state, np.where(counted, waiting, 0))
    families = _by_city(state, np.where(counted, 0, np.minimum(seats, waiting)))
    return families | (short & _by_city(state, np.where(counted, seats, 0)))


def _at_last_plan(state: State, previous: Previous, column: str) -> Rows:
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


def _new_closures(state: State, previous: Previous) -> tuple[str, ...]:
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
