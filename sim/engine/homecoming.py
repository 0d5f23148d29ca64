"""Entering people who came home, or set out for it, before the run began."""

import numpy as np

from homebound.sim.engine.flying.landing import arrive
from homebound.sim.engine.state.people import NONE, Rows, Status
from homebound.sim.engine.state.state import State

_SITES_ASSUMED = (
    "Some people who have flown have no site. They are assumed to have filled the sites in the order in "
    "which these are listed."
)


def bring_home(
    state: State,
    rows: Rows,
    landed: Rows,
    site: int,
    nights: Rows | None = None,
    *,
    airport: str | None = None,
    roomless: bool = False,
) -> None:
    """`roomless` people are in a count that holds their rooms already."""
    world, people = state.world, state.people
    days = world.calendar.days_of(landed)
    people.move(rows, Status.TRAVELLING)
    people.final[rows], people.ready[rows], people.day[rows] = True, landed, days
    people.nights[rows] = state.reception.stay(people.party[rows], days) if nights is None else nights
    _count_in_phases(state, rows)
    if site == NONE and len(world.sites) > 1 and not roomless:
        state.log.warnings.append(_SITES_ASSUMED)
        for day in np.unique(days).tolist():
            _fill_sites(state, rows[days == day], day, (airport,) if airport else world.homes)
        return
    airport = airport or (world.sites[site].airport if site != NONE else None) or world.homes[0]
    site = state.reception.sites_for(airport, spare=True)[0] if site == NONE else site
    state.reception.impose(rows, airport, days, site, people.nights[rows])
    if roomless:
        state.reception.hold(rows, -1)
        people.site[rows] = NONE
    _land(state, rows, airport)


def _fill_sites(state: State, rows: Rows, day: int, airports: tuple[str, ...]) -> None:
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
    """A landing belongs to the last phase that had opened, since its trip may have left before that one closed."""
    world, people = state.world, state.people
    rows = rows[people.party[rows] < world.parties.queued]
    phase = np.searchsorted([each.start for each in world.phases], people.ready[rows], side="right") - 1
    for index, count in enumerate(np.bincount(phase[phase >= 0], people.count[rows[phase >= 0]])):
        name = world.phases[index].name
        state.phase_people[name] = state.phase_people.get(name, 0) + int(count)
