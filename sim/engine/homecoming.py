"""Entering people who came home, or set out for it, before the run began."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from homebound.sim.engine.flying.landing import arrive
from homebound.sim.engine.state.people import NONE, Rows, Status
from homebound.sim.engine.state.state import State

SITES_ASSUMED = (
    "Some people who have flown have no site. They are assumed to have filled the sites in the order in "
    "which these are listed."
)


class Homecoming:
    """Those whose site is not known wait for `fill_sites`, so that they take the rooms that the others leave."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._without_site: dict[tuple[str, ...], list[Rows]] = {}

    def enter(
        self,
        rows: Rows,
        landed: Rows,
        site: int,
        nights: Rows | None = None,
        *,
        airport: str | None = None,
        roomless: bool = False,
    ) -> None:
        """`roomless` people are in a count that holds their rooms already."""
        state, world, people = self._state, self._state.world, self._state.people
        days = world.calendar.days_of(landed)
        people.move(rows, Status.TRAVELLING)
        people.final[rows], people.ready[rows], people.day[rows] = True, landed, days
        people.nights[rows] = state.reception.stay(people.party[rows], days) if nights is None else nights
        _count_in_phases(state, rows)
        if site == NONE and len(world.sites) > 1 and not roomless:
            self._without_site.setdefault((airport,) if airport else world.homes, []).append(rows)
            return
        airport = airport or (None if roomless else world.sites[max(site, 0)].airport) or world.homes[0]
        site = state.reception.sites_for(airport, spare=True)[0] if site == NONE else site
        state.reception.impose(rows, airport, days, site, people.nights[rows])
        if roomless:
            state.reception.hold(rows, -1)
            people.site[rows] = NONE
        _land(state, rows, airport)

    def fill_sites(self) -> None:
        """Day by day. Those who are known to have come to one airport have the first call on its sites."""
        state, people = self._state, self._state.people
        for airports in sorted(self._without_site, key=len):
            rows = np.concatenate(self._without_site.pop(airports))
            days = people.day[rows]
            if people.nights[rows].any():
                state.log.warnings.append(SITES_ASSUMED)
            for day in np.unique(days).tolist():
                _fill(state, rows[days == day], day, airports)


@contextmanager
def agreed_rooms_set_aside(state: State) -> Iterator[None]:
    """Hold the rooms of the agreed flights to come that name their site, so that no guess of a site takes them."""
    world, held = state.world, []
    for flight in world.given:
        leg = flight.trip.legs[0]
        if flight.party is not None and flight.site and flight.announced <= world.begin <= leg.departure:
            rows = np.array([flight.party])
            state.reception.expect(rows, leg.destination, world.calendar.day(leg.arrival), flight.site)
            held.append((rows, leg.destination))
    yield
    for rows, airport in held:
        state.reception.give_up(rows, airport)


def _fill(state: State, rows: Rows, day: int, airports: tuple[str, ...]) -> None:
    reception = state.reception
    for airport in airports:
        housed, rows = reception.admit(rows, airport, day, None, state.people.nights[rows])
        _land(state, housed, airport)
    site = reception.sites_for(airports[0], spare=True)[0]
    reception.impose(rows, airports[0], day, site, state.people.nights[rows])
    _land(state, rows, airports[0])


def _land(state: State, rows: Rows, airport: str) -> None:
    people = state.people
    people.airport[rows] = state.world.airport_index[airport]
    landed = people.ready[rows]
    down = landed <= state.world.begin
    arrive(state, rows[down], landed[down])
    for minute in np.unique(landed[~down]).tolist():
        state.on_road.setdefault(minute, []).append((rows[landed == minute], airport))


def _count_in_phases(state: State, rows: Rows) -> None:
    """A landing belongs to the last phase for its city and group that had opened. That one may have closed
    again, since a trip can leave inside a phase and land after it."""
    world, people = state.world, state.people
    rows = rows[people.party[rows] < world.parties.queued]
    for phase in reversed(world.phases):
        own = people.ready[rows] >= phase.start
        if phase.cities:
            cities = [world.airport_index[city] for city in phase.cities]
            own &= np.isin(world.parties.origin[people.party[rows]], cities)
        if phase.groups:
            groups = [world.groups.index(group) for group in phase.groups]
            own &= np.isin(world.parties.group[people.party[rows]], groups)
        state.phase_people[phase.name] = state.phase_people.get(phase.name, 0) + people.total(rows[own])
        rows = rows[~own]
