"""What has become of the last plan's legs since it was made, by today's closures and outages."""

from dataclasses import replace

import numpy as np
import pandas as pd

from homebound.scenarios.calendar import MINUTES_PER_HOUR
from homebound.sim.briefing.previous import Previous
from homebound.sim.engine.entities import NEVER, Position
from homebound.sim.engine.homecoming import Homecoming
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Flown
from homebound.sim.engine.state.people import NONE, Status
from homebound.sim.engine.state.state import State
from homebound.sim.engine.world.cells import records

# A row of `flights` that lands this close to a planned leg, on its route, is the user's word for that leg.
_SAME_FLIGHT_MINUTES = 6 * MINUTES_PER_HOUR


class Overnight:
    def __init__(self, state: State, previous: Previous) -> None:
        self._state, self._previous = state, previous
        parties = state.world.parties
        self.party_index = {name: index for index, name in enumerate(parties.id[: parties.queued])}
        self.assumed_in_the_air: list[str] = []
        self._reported = _reported(state, previous)
        self._ready: dict[str, int] = {}
        # A timetable's aircraft are where its printed flights have put them.
        placed = self._reported | {flight.trip.aircraft for flight in state.world.given}
        for name, position in previous.positions.items():
            if name in state.positions and name not in placed:
                state.positions[name] = position

    def play(self, trip: Trip) -> tuple[Leg, ...]:
        """Take the trip's legs that could have left by now to have done so. Returns the others."""
        craft = trip.aircraft or trip.id
        for index, planned in enumerate(trip.legs):
            leg = planned if planned.departure < self._previous.at else self._delayed(trip, planned, craft)
            landing = self._state.airspace.reopening(leg.destination, leg.arrival)
            if leg.departure >= self._state.now or self._turned_back(leg, landing):
                self._ready[craft] = NEVER
                return trip.legs[index:]
            self._ready[craft] = landing + self._state.airspace.turnaround_minutes(
                trip.aircraft, leg.destination
            )
            self._has_left(trip, leg, landing, final=index == len(trip.legs) - 1)
        return ()

    def put_aboard(self, leg: Leg, landing: int) -> None:
        """Those booked on a flight that is in the air now are on it, unless the tables say who is."""
        state, world, people = self._state, self._state.world, self._state.people
        manifest = self._previous.manifests.get(leg.id, {})
        booked = {
            self.party_index[name]: count for name, count in manifest.items() if name in self.party_index
        }
        families = [party for party in booked if not world.parties.splittable[party]]
        if (people.status[families] == Status.TRAVELLING).any() or self._is_in_flights(leg):
            return
        origin = world.airport_index[leg.origin]
        found = [row for party, count in booked.items() for row in people.find(party, count, origin, NEVER)]
        rows = np.array(found, dtype=np.int64)
        rows = rows[people.cancels[rows] > state.now]
        if not len(rows):
            return
        names, count = world.parties.id[people.party[rows]], people.total(rows)
        bookings = self._previous.bookings
        sites = bookings[bookings["leg"] == leg.id].drop_duplicates("party").set_index("party")["site"]
        chosen = np.array([world.site_index.get(sites[name], NONE) for name in names])
        homecoming = Homecoming(state)
        for site in np.unique(chosen).tolist():
            here = rows[chosen == site]
            homecoming.enter(here, np.full(len(here), landing), site, airport=leg.destination)
        homecoming.fill_sites()
        self.assumed_in_the_air.extend(dict.fromkeys(names))
        state.log.warnings.append(
            f"Flight {leg.id} is in the air, by the last plan. Its {count:,} booked people are "
            f"assumed to be on it, and to land at {world.calendar.time(landing):%Y-%m-%d %H:%M}."
        )

    def _delayed(self, trip: Trip, leg: Leg, craft: str) -> Leg:
        """Each departure is judged by what had been announced by then."""
        minute, last = max(leg.departure, self._ready.get(craft, 0)), None
        while minute != last and minute < self._state.now:
            minute, last = self._state.world.airspace_at(minute).earliest(trip, leg, minute), minute
        return leg.delayed_to(minute)

    def _turned_back(self, leg: Leg, landing: int) -> bool:
        limit = self._state.world.settings.recovery.max_hold_minutes
        empty = not self._previous.manifests.get(leg.id)
        return (
            empty and leg.arrival > self._previous.at and limit is not None and landing - leg.arrival > limit
        )

    def _has_left(self, trip: Trip, leg: Leg, landing: int, *, final: bool) -> None:
        """It stays counted against permits, charters and crews."""
        state, previous = self._state, self._previous
        people = sum(previous.manifests.get(leg.id, {}).values())
        crew = state.crews.get(trip.crew or "")
        state.flown.append(
            Flown(trip if crew else replace(trip, crew=None), leg, landing, leg.destination, people, final)
        )
        state.used_legs.add(leg.id)
        if trip.aircraft is not None and landing > previous.at:
            position = Position(leg.destination, self._ready[trip.aircraft], landing)
            told = state.positions[trip.aircraft]
            if trip.aircraft not in self._reported:
                state.positions[trip.aircraft] = position
            elif landing > state.now and told.airport == leg.destination:
                state.positions[trip.aircraft] = replace(position, ready=max(position.ready, told.ready))
        if crew is not None and final and (crew.last_landed is None or crew.last_landed < trip.departure):
            state.crews[crew.name] = replace(crew, last_landed=landing)
        if landing > max(leg.arrival, previous.at):
            state.log.warnings.append(
                f"Flight {leg.id} was in the air when {leg.destination} closed. It is assumed to land there at "
                "reopening; if it went elsewhere, give its aircraft's location in the fleet table."
            )
        if landing > state.now and state.world.brings_home(leg.origin, leg.destination):
            self.put_aboard(leg, landing)

    def _is_in_flights(self, leg: Leg) -> bool:
        others = (each.trip.legs[0] for each in self._state.world.given if each.party is not None)
        return any(
            (other.origin, other.destination) == (leg.origin, leg.destination)
            and abs(other.arrival - leg.arrival) <= _SAME_FLIGHT_MINUTES
            and other.id not in self._previous.agreed
            for other in others
        )


def _reported(state: State, previous: Previous) -> set[str]:
    """The aircraft of which the fleet table says something that it did not at the last plan."""
    world = state.world

    def whereabouts(fleet: pd.DataFrame) -> dict[str, tuple[object, ...]]:
        return {
            row["aircraft"]: (row["location"], row["available_from"])
            for row in records(fleet, world.calendar)
        }

    before = whereabouts(previous.output.inputs.get("fleet", pd.DataFrame()))
    # Clearing an old entry says nothing new.
    cleared = {aircraft.name: (aircraft.base, None) for aircraft in world.fleet}
    today = whereabouts(world.tables["fleet"])
    return {name for name, told in today.items() if told not in (before.get(name), cleared[name])}
