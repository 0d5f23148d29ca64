"""The order of the queue at each airport."""

import numpy as np

from homebound.scenarios.calendar import MINUTES_PER_DAY
from homebound.sim.engine.entities import HOME
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.state.people import Rows
from homebound.sim.engine.state.state import State


class Line:
    def __init__(self, state: State) -> None:
        self._state = state
        self._orders: dict[tuple[str, str, bool], Rows] = {}

    def parties(self, leg: Leg) -> Rows:
        """The parties with people waiting to make this leg's journey, next in line first."""
        state = self._state
        order = self._order(leg.origin, leg.destination, state.schedule.standby == "time")
        return order[(order < state.registered) & (state.people.waiting[order] > 0)]

    def eligible(self, trip: Trip, leg: Leg) -> Rows:
        """Those of them whom the trip's phase serves."""
        world, parties = self._state.world, self.parties(leg)
        phase = None if trip.given else world.phase.get(trip.phase or "")
        if phase is None or not phase.groups:
            return parties
        served = np.array([group in phase.groups for group in world.groups])
        return parties.compress(served[world.parties.group[parties]])

    def _order(self, origin: str, destination: str, by_time: bool) -> Rows:
        if (origin, destination, by_time) not in self._orders:
            world, parties = self._state.world, self._state.world.parties
            bound = HOME if world.brings_home(origin, destination) else world.airport_index[destination]
            here = (parties.origin == world.airport_index[origin]) & (parties.destination == bound)
            order = np.flatnonzero(here[: parties.queued])
            if not by_time:
                # Everyone ages at one rate, so the order never changes.
                head_start = (
                    world.settings.planning.ageing_per_day * parties.registered[order] / MINUTES_PER_DAY
                )
                order = order[np.argsort(head_start - world.weights[parties.group[order]], kind="stable")]
            self._orders[origin, destination, by_time] = order
        return self._orders[origin, destination, by_time]
