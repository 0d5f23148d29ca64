"""The gate: who of those booked gets on, and who takes the seats that fall free."""

import numpy as np

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.entities import HOME
from homebound.sim.engine.people import NO_ROWS, NONE, Rows, Status
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.state import Event, SeatOffers, State

# The settings of [behaviour] that apply when a seat is offered, in the order in which they would strike.
_CHANCES = (
    ("cancel_when_booked", "cancelled"),
    ("decline", "declined"),
    ("fail_test", "failed_test"),
    ("no_show", "no_show"),
)
_TRAVELLING = Status.TRAVELLING.value


# The order of the queue at each airport.


class BoardingOrder:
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
            here = parties.origin[: parties.queued] == world.airport_index[origin]
            order = np.flatnonzero(here & (parties.destination[: parties.queued] == bound))
            if not by_time:
                # Everyone ages at one rate, so the order never changes.
                head_start = (
                    world.settings.planning.ageing_per_day * parties.registered[order] / MINUTES_PER_DAY
                )
                order = order[np.argsort(head_start - world.weights[parties.group[order]], kind="stable")]
            self._orders[origin, destination, by_time] = order
        return self._orders[origin, destination, by_time]


class Gate:
    """One leg's boarding."""

    def __init__(self, state: State, order: BoardingOrder, trip: Trip, leg: Leg, arrival: int) -> None:
        world = state.world
        self._state, self._order_of_boarding, self._trip, self._leg = state, order, trip, leg
        self._origin = world.airport_index[leg.origin]
        self._aircraft = NONE if trip.aircraft is None else world.aircraft_index[trip.aircraft]
        self._homeward = world.brings_home(leg.origin, leg.destination)
        self._day = world.calendar.day(arrival)
        self._aboard: list[Rows] = [NO_ROWS]
        self.from_queue = 0
        self.no_shows = 0
        self.turned_away = False
        self.missed = False

    def board(self) -> Rows:
        state = self._state
        self._board_own_party()
        manifest = state.schedule.manifest(self._leg.id)
        for booking in manifest:
            found = [
                self._find(*each)
                for each in zip(booking.parties.tolist(), booking.people.tolist(), strict=True)
            ]
            rows = np.array([row for rows in found for row in rows], dtype=np.int64)
            owners = np.repeat(np.arange(len(found)), [len(rows) for rows in found])
            present = np.bincount(owners, state.people.count[rows], len(found)).astype(np.int64)
            self._log_absent(booking.parties, booking.people - present)
            self._offer(rows, booking.site, standby=False)
        if manifest and state.schedule.standby != "nobody":
            self._refill(sum(int(booking.people.sum()) for booking in manifest), manifest[0].site)
        return np.concatenate(self._aboard)

    def _board_own_party(self) -> None:
        state, party = self._state, self._state.own_party.get(self._leg.id)
        if party is None:
            return
        rows = np.array(self._find(party, int(state.world.parties.size[party])), dtype=np.int64)
        self._aboard.append(rows)
        self._log("boarded", rows, standby=False)

    def _refill(self, booked: int, site: str | None) -> None:
        """Offer each seat that fell free in time to the next in line. Seats that the planner left empty stay so."""
        parties, line = self._state.world.parties, None
        while not self.turned_away and (free := booked - self.from_queue - self.no_shows) > 0:
            rows: list[int] = []
            line = self._order_of_boarding.eligible(self._trip, self._leg) if line is None else line
            for party in map(int, line):
                if parties.splittable[party] or parties.size[party] <= free:
                    found = self._find(party, free)
                    rows += found
                    free -= self._state.people.total(np.array(found, dtype=np.int64)) if found else 0
                if free == 0:
                    break
            if not rows:
                return
            self._offer(np.array(rows, dtype=np.int64), site, standby=True)

    def _find(self, party: int, wanted: int) -> list[int]:
        state, people = self._state, self._state.people
        transfer_minutes = state.world.settings.service.transfer_minutes
        rows = people.find(party, wanted, self._origin, state.now, self._aircraft, transfer_minutes)
        # As `People.move`, which costs more than it saves on so few rows.
        for row in rows:
            people.status[row] = _TRAVELLING
            people.waiting[party] -= people.count[row]
        return rows

    def _offer(self, rows: Rows, site: str | None, *, standby: bool) -> None:
        state, airport = self._state, self._leg.destination
        if self._homeward and len(rows):
            rows, over_cap = state.quarantine.under_cap(rows, airport, self._day)
            rows, no_room = state.quarantine.admit(rows, airport, self._day, site)
            for outcome, refused in (("over_cap", over_cap), ("no_room", no_room)):
                if len(refused):
                    state.people.move(refused, Status.WAITING)
                    self._log(outcome, refused, standby)
                    self.turned_away = True
                    self.missed |= not standby
        for setting, outcome in _CHANCES:
            chance = getattr(state.world.settings.behaviour, setting)
            if chance and len(rows):
                owners, persons = state.people.deciders(rows)
                rows, struck = state.people.split_by(
                    owners, persons, state.draw(setting, owners, persons) < chance
                )
                if struck.any():
                    self._drop_out(rows[struck], outcome, standby)
                rows = rows[~struck]
        self._aboard.append(rows)
        self.from_queue += state.people.total(rows)
        self._log("boarded", rows, standby)

    def _drop_out(self, rows: Rows, outcome: str, standby: bool) -> None:
        state, people, behaviour = self._state, self._state.people, self._state.world.settings.behaviour
        if self._homeward:
            state.quarantine.give_up(rows, self._leg.destination)
        self._log(outcome, rows, standby)
        if outcome == "cancelled":
            people.move(rows, Status.WITHDRAWN)
            people.withdrawn[rows] = state.now
            event = Event(state.now, "cancelled_at_gate", self._leg.origin, leg=self._leg.id)
            state.log.events.append(event._replace(people=people.total(rows)))
            return
        people.move(rows, Status.WAITING)
        people.attempt[rows] += 1
        days = behaviour.retest_days if outcome == "failed_test" else behaviour.retry_days
        people.ready[rows] = state.now + max(1, days * MINUTES_PER_DAY)
        self.no_shows += people.total(rows) if outcome == "no_show" else 0

    def _log_absent(self, parties: Rows, absent: Rows) -> None:
        state, parties, absent = self._state, parties[absent > 0], absent[absent > 0]
        if len(parties):
            sites = np.full(len(parties), NONE)
            state.log.offers.append(SeatOffers(self._leg.id, "absent", False, parties, absent, sites))
            changing = parties[state.world.parties.origin[parties] != self._origin]
            self.missed |= any(state.people.unfinished(party) for party in changing.tolist())

    def _log(self, outcome: str, rows: Rows, standby: bool) -> None:
        people = self._state.people
        if len(rows):
            columns = (people.party[rows], people.count[rows], people.site[rows])
            self._state.log.offers.append(SeatOffers(self._leg.id, outcome, standby, *columns))
