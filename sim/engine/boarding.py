"""The gate: who of those booked gets on, who takes the seats that fall free, and why no more do."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import dropwhile

import numpy as np

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.people import NO_ROWS, NONE, Rows, Status
from homebound.sim.engine.plan import Booking, Leg, Trip
from homebound.sim.engine.quarantine import ROOM_TOLERANCE
from homebound.sim.engine.state import Event, Flight, SeatOffers, State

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

    def parties(self, origin: str, destination: str) -> Rows:
        """The parties with people waiting to make this journey, next in line first."""
        state, by_time = self._state, self._state.schedule.standby == "time"
        if (origin, destination, by_time) not in self._orders:
            parties = state.world.parties
            here = np.flatnonzero(parties.origin[: parties.queued] == state.world.airport_index[origin])
            self._orders[origin, destination, by_time] = self._in_order(here, destination, by_time)
        order = self._orders[origin, destination, by_time]
        return order.compress((order < state.registered) & (state.people.waiting[order] > 0))

    def eligible(self, trip: Trip, origin: str, destination: str) -> Rows:
        """Those of them whom the trip's phase serves, behind those who have come this far and hold a bed."""
        state, world, parties = self._state, self._state.world, self.parties(origin, destination)
        phase = None if trip.given or not world.sites else world.phase.get(trip.phase or "")
        if phase is not None and phase.groups:
            served = np.array([group in phase.groups for group in world.groups])
            parties = parties.compress(served[world.parties.group[parties]])
        if world.sites and not trip.given and not (phase and phase.serves([origin])):
            parties = NO_ROWS
        if origin not in state.hubs:
            return parties
        in_beds = np.unique(
            state.people.party[state.people.where(state.people.bound, world.airport_index[origin])]
        )
        return np.append(self._in_order(in_beds, destination, state.schedule.standby == "time"), parties)

    def _in_order(self, parties: Rows, destination: str, by_time: bool) -> Rows:
        world, everyone, end = (
            self._state.world,
            self._state.world.parties,
            self._state.world.airport_index[destination],
        )
        if not world.sites:
            parties = parties[everyone.destination[parties] == end]
        elif destination in world.homes:
            parties = parties[world.accepts[everyone.homes[parties], end]]
        if by_time:
            return parties
        # Everyone ages at one rate, so the order never changes.
        head_start = world.settings.planning.ageing_per_day * everyone.registered[parties] / MINUTES_PER_DAY
        return parties[np.argsort(head_start - world.weights[everyone.group[parties]], kind="stable")]


def free_beds(state: State, hub: str, landing: int) -> int:
    """For those who land then, for as long as anyone who has boarded for the hub is still to come.

    A flight on is taken to free a bed for each seat booked, as far as people there are ready by then.
    """
    people, schedule, changes = state.people, state.schedule, Counter[int]({landing: 0})
    rows = people.where(people.bound, state.world.airport_index[hub])
    direct = rows[(people.trip[rows] == NONE) & (people.airport[rows] == state.world.airport_index[hub])]
    lands = (people.ready[direct] - state.hubs[hub].processing_minutes).clip(landing)
    for minute in np.unique(lands).tolist():
        changes[minute] += people.total(direct[lands == minute])
    leaving, counted, wait = [], people.total(direct), state.hubs[hub].processing_minutes
    ready = list(zip(people.ready[direct].tolist(), people.count[direct].tolist(), strict=True))
    for trip in schedule.trips.values():
        if trip.started and trip.id in state.trip_numbers and (legs := trip.legs_to(hub)):
            aboard = people.total(rows[people.trip[rows] == state.trip_numbers[trip.id]])
            changes[max(landing, legs[-1].arrival)] += aboard
            counted += aboard
            ready.append((legs[-1].arrival + wait, aboard))
        for index, leg in enumerate(trip.legs):
            for booking in schedule.manifest(leg.id) if leg.origin == hub else ():
                if not index or trip.legs[index - 1].id not in booking.legs:
                    # The hub's own people free no bed.
                    visiting = state.world.parties.origin[booking.parties] != state.world.airport_index[hub]
                    leaving.append((leg.departure, int(booking.people[visiting].sum())))
    # Those at this gate, and those who stay aboard at it.
    changes[landing] += people.total(rows) - counted
    ready.append((landing + wait, people.total(rows) - counted))
    gone, freed = 0, []
    for minute, booked in sorted(leaving):
        freed.append((minute, min(booked, sum(count for at, count in ready if at <= minute) - gone)))
        gone += freed[-1][1]
    held = (
        sum(count for at, count in changes.items() if at <= minute)
        - sum(count for at, count in freed if at <= minute)
        for minute in changes
    )
    return state.hubs[hub].beds_at(landing) - max(0, *held)


@dataclass
class _Seats:
    """The seats that are booked from this gate to one stop of the trip."""

    # The legs that lead there, and where their people stay.
    legs: tuple[Leg, ...]
    site: str | None
    booked: int = 0
    taken: int = 0
    # Booked for people who did not come, and told nobody in time.
    lost: int = 0
    boarded: list[Rows] = field(default_factory=lambda: [NO_ROWS])
    # Whether rooms, a cap or beds have run out.
    closed: bool = False


class Gate:
    """One leg's boarding. In a repatriation, people board for the stop at which their booking leaves the trip."""

    def __init__(self, state: State, order: BoardingOrder, trip: Trip, leg: Leg) -> None:
        world = state.world
        self._state, self._order, self._trip, self._leg = state, order, trip, leg
        self._origin = world.airport_index[leg.origin]
        self._aircraft = NONE if trip.aircraft is None else world.aircraft_index[trip.aircraft]
        self._trip_number = state.trip_numbers.get(trip.id)
        self._seats: dict[int, _Seats] = {}
        self._own = NO_ROWS
        # Those who leave their city, and those whose seat flies empty.
        self.from_queue = 0
        self.no_shows = 0
        self.missed = False

    def board(self) -> Rows:
        state = self._state
        self._board_own_party()
        manifest = [(booking, self._seats_for(booking)) for booking in state.schedule.manifest(self._leg.id)]
        # Nobody drops out at a hub, so nobody more is called there.
        in_a_city = state.world.sites and self._leg.origin not in state.hubs
        overbook = state.world.settings.planning.overbook if in_a_city else 0
        for seats in self._seats.values() if overbook else ():
            self._call_those_turned_away(seats)
        for booking, seats in manifest:
            found = [
                self._find(*each)
                for each in zip(booking.parties.tolist(), booking.people.tolist(), strict=True)
            ]
            rows = np.array([row for rows in found for row in rows], dtype=np.int64)
            owners = np.repeat(np.arange(len(found)), [len(rows) for rows in found])
            present = np.bincount(owners, state.people.count[rows], len(found)).astype(np.int64)
            self._log_absent(booking.parties, booking.people - present)
            self._offer(rows, seats, booking.site, standby=False)
        for seats in self._seats.values():
            if state.schedule.standby != "nobody":
                self._refill(seats)
            if overbook and not seats.closed:
                self._offer(
                    self._next_in_line(seats, int(overbook * seats.booked + 1e-9)),
                    seats,
                    seats.site,
                    standby=True,
                )
        if state.world.sites:
            self._book_onward([booking for booking, _ in manifest])
        self.no_shows = sum(min(seats.lost, seats.booked - seats.taken) for seats in self._seats.values())
        return np.concatenate(
            [self._own, *(rows for seats in self._seats.values() for rows in seats.boarded)]
        )

    @property
    def end(self) -> Leg:
        """The leg on which the first who were booked get off."""
        return next((seats.legs[-1] for seats in self._seats.values()), self._leg)

    def _seats_for(self, booking: Booking) -> _Seats:
        count = 1
        while (
            self._state.world.sites
            and count < len(self._trip.legs)
            and self._trip.legs[count].id in booking.legs
        ):
            count += 1
        seats = self._seats.setdefault(count, _Seats(self._trip.legs[:count], booking.site))
        seats.booked += int(booking.people.sum())
        return seats

    def _board_own_party(self) -> None:
        state, party = self._state, self._state.own_party.get(self._leg.id)
        if party is not None:
            self._own = np.array(self._find(party, int(state.world.parties.size[party])), dtype=np.int64)
            state.people.bound[self._own] = state.world.airport_index[self._leg.destination]
            self._log("boarded", self._own, standby=False)

    def _call_those_turned_away(self, seats: _Seats) -> None:
        state, people = self._state, self._state.people
        rows = people.where(people.turned_away, 1)
        line = self._order.eligible(self._trip, self._leg.origin, seats.legs[-1].destination)
        here = (people.airport[rows] == self._origin) & (people.status[rows] == Status.WAITING)
        rows = rows[here & np.isin(people.party[rows], line) & (people.ready[rows] <= state.now)]
        people.move(rows, Status.TRAVELLING)
        self._offer(rows, seats, seats.site, standby=True)

    def _refill(self, seats: _Seats) -> None:
        """Offer each seat that fell free in time to the next in line. Seats that the planner left empty stay so."""
        while not seats.closed and len(
            rows := self._next_in_line(seats, seats.booked - seats.taken - seats.lost)
        ):
            self._offer(rows, seats, seats.site, standby=True)

    def _next_in_line(self, seats: _Seats, wanted: int) -> Rows:
        state, parties, rows = self._state, self._state.world.parties, []
        # Nobody is called at a stop where the trip was only to refuel, or to let others off.
        if wanted > 0 and (self._trip_number is None or self._is_pickup):
            for party in map(
                int, self._order.eligible(self._trip, self._leg.origin, seats.legs[-1].destination)
            ):
                if parties.splittable[party] or parties.size[party] <= wanted:
                    found = self._find(party, wanted, aboard=False)
                    rows += found
                    wanted -= sum(state.people.count.item(row) for row in found)
                if wanted == 0:
                    break
        return np.array(rows, dtype=np.int64)

    @property
    def _is_pickup(self) -> bool:
        booked = sum(seats.booked for seats in self._seats.values())
        return booked > self._state.people.total(self._state.in_transit(self._trip))

    def _find(self, party: int, wanted: int, *, aboard: bool = True) -> list[int]:
        """Those who have stayed `aboard` come first."""
        state, people, rows = self._state, self._state.people, []
        if aboard and self._trip_number is not None:
            rows = people.find(party, wanted, self._origin, state.now, trip=self._trip_number)
            wanted -= sum(people.count.item(row) for row in rows)
        transfer_minutes = 0 if state.world.sites else state.world.settings.service.transfer_minutes
        rows += people.find(party, wanted, self._origin, state.now, self._aircraft, transfer_minutes)
        # As `People.move`, which costs more than it saves on so few rows.
        for row in rows:
            people.status[row] = _TRAVELLING
            people.waiting[party] -= 0 if people.under_way.item(row) else people.count.item(row)
        return rows

    def _offer(self, rows: Rows, seats: _Seats, site: str | None, *, standby: bool) -> None:
        state, people, end = self._state, self._state.people, seats.legs[-1]
        aboard = people.trip[rows] != NONE
        through = rows[aboard]
        rows = rows[~aboard]
        if len(through):
            self._stay_aboard(through, end)
            seats.taken += people.total(through)
        overbooked = (
            state.world.settings.planning.overbook and people.total(rows) > seats.booked - seats.taken
        )
        if overbooked:
            # Only those who turn up can be turned away.
            rows = self._admitted(
                self._within(self._turning_up(rows, seats, standby), seats, standby), seats, site, standby
            )
        else:
            rows = self._turning_up(self._admitted(rows, seats, site, standby), seats, standby)
        if state.world.sites:
            in_beds = rows[people.bound[rows] == self._origin]
            if len(in_beds) and self._leg.origin in state.hubs:
                state.log.beds.append((state.now, self._origin, -people.total(in_beds)))
            people.bound[rows], people.turned_away[rows] = state.world.airport_index[end.destination], 0
        self.from_queue += people.total(rows[people.under_way[rows] == 0])
        seats.taken += people.total(rows)
        seats.boarded += [through, rows]
        self._log("boarded", np.append(through, rows), standby)

    def _stay_aboard(self, rows: Rows, end: Leg) -> None:
        """They are not turned back at a stop on their way, so their rooms follow their landing."""
        state, world = self._state, self._state.world
        if end.destination in world.homes:
            state.quarantine.redirect(rows, end.destination, world.calendar.day(end.arrival))
        elif self._trip.legs[-1] is end or end.destination in state.hubs:
            state.quarantine.give_up_on_the_way(rows)
            state.people.bound[rows] = world.airport_index[end.destination]

    def _admitted(self, rows: Rows, seats: _Seats, site: str | None, standby: bool) -> Rows:
        """Those for whom there is a place where they get off: under the cap and in a room, or in a bed."""
        state, end, refused = self._state, seats.legs[-1], {}
        if len(rows) and state.world.sites and end.destination in state.world.homes:
            day = state.world.calendar.day(end.arrival)
            rows, refused["over_cap"] = state.quarantine.under_cap(rows, end.destination, day)
            rows, refused["no_room"] = state.quarantine.admit(rows, end.destination, day, site)
        elif len(rows) and end.destination in state.hubs:
            rows, refused["no_bed"] = state.people.first_of(
                rows, free_beds(state, end.destination, end.arrival)
            )
        for outcome, others in refused.items():
            if len(others):
                state.people.move(others, Status.WAITING)
                self._log(outcome, others, standby)
                seats.closed = True
                self.missed |= not standby
        return rows

    def _turning_up(self, rows: Rows, seats: _Seats, standby: bool) -> Rows:
        """Chance strikes only in people's own city."""
        state, people, airport = self._state, self._state.people, self._state.world.airports[self._origin]
        under_way = people.under_way[rows] == 1
        sure, rows = rows[under_way], rows[~under_way]
        for setting, outcome in _CHANCES:
            chance = getattr(airport, setting, None)
            chance = getattr(state.world.settings.behaviour, setting) if chance is None else chance
            if chance and len(rows):
                owners, persons = people.deciders(rows)
                rows, struck = people.split_by(owners, persons, state.draw(setting, owners, persons) < chance)
                if struck.any():
                    self._drop_out(rows[struck], seats, outcome, standby)
                rows = rows[~struck]
        return np.append(sure, rows)

    def _within(self, rows: Rows, seats: _Seats, standby: bool) -> Rows:
        people = self._state.people
        rows, others = people.first_of(rows, seats.booked - seats.taken)
        people.move(others, Status.WAITING)
        people.turned_away[others] = 1
        self._log("turned_away", others, standby)
        return rows

    def _book_onward(self, manifest: list[Booking]) -> None:
        """Book on the trip's later legs those who are really on board, and keep what a booking has beyond the trip."""
        schedule, people, own = self._state.schedule, self._state.people, {leg.id for leg in self._trip.legs}
        for booking in (each for each in manifest if each.legs[-1] != self._leg.id):
            schedule.unbook(booking)
            ahead = booking.legs[booking.legs.index(self._leg.id) :]
            if onward := tuple(dropwhile(own.__contains__, ahead)):
                schedule.book(booking.on(onward))
        for seats in self._seats.values():
            rows = np.concatenate(seats.boarded)
            if len(seats.legs) > 1 and len(rows):
                parties, which = np.unique(people.party[rows], return_inverse=True)
                counts = np.bincount(which, people.count[rows])
                schedule.book(Booking([leg.id for leg in seats.legs[1:]], parties, counts, seats.site))

    def _drop_out(self, rows: Rows, seats: _Seats, outcome: str, standby: bool) -> None:
        state, people, behaviour = self._state, self._state.people, self._state.world.settings.behaviour
        if state.world.sites and seats.legs[-1].destination in state.world.homes:
            state.quarantine.give_up(rows, seats.legs[-1].destination)
        people.turned_away[rows] = 0
        refilled = outcome == "cancelled" or (outcome != "no_show" and behaviour.standby)
        seats.lost += 0 if refilled else people.total(rows)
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

    def _log_absent(self, parties: Rows, absent: Rows) -> None:
        state, parties, absent = self._state, parties[absent > 0], absent[absent > 0]
        if len(parties):
            sites = np.full(len(parties), NONE)
            state.log.offers.append(SeatOffers(self._leg.id, "absent", False, parties, absent, sites))
            changing = parties[state.world.parties.origin[parties] != self._origin]
            # Whoever stands in at one gate leaves a seat at a hub's, which the next in line takes.
            changing = NO_ROWS if self._leg.origin in state.hubs else changing
            self.missed |= any(state.people.unfinished(party) for party in changing.tolist())

    def _log(self, outcome: str, rows: Rows, standby: bool) -> None:
        people = self._state.people
        if len(rows):
            columns = (people.party[rows], people.count[rows], people.site[rows])
            self._state.log.offers.append(SeatOffers(self._leg.id, outcome, standby, *columns))


# Why a leg left with empty seats.


def limited_by(state: State, order: BoardingOrder, flight: Flight, end: Leg, no_shows: int = 0) -> str | None:
    """`end` is the leg on which those who board get off."""
    world, trip, leg = state.world, flight.trip, flight.leg
    seats, homeward = world.all_seats(trip), bool(world.sites)
    ends_a_journey = end.destination in world.homes or end.destination in state.hubs
    if seats is None or leg.positioning or (homeward and (leg.origin in world.homes or not ends_a_journey)):
        return None
    if flight.people + no_shows >= seats:
        return "no_show" if no_shows else "seats"
    eligible = order.eligible(trip, leg.origin, end.destination)
    if not len(eligible):
        return "phase" if len(order.parties(leg.origin, end.destination)) else "demand"
    if _first_ready(state, eligible, leg) is None:
        if leg.origin in state.hubs and _is_changing(state, eligible, leg.origin):
            return "connecting"
        # On the way home they dropped out at a gate. Elsewhere their own day or hour has yet to come.
        return "not_ready" if homeward else "demand"
    if not homeward:
        return "plan"
    # The smallest step by which the load could have grown.
    step = np.where(world.parties.splittable[eligible], 1, world.parties.size[eligible])
    party = _first_ready(state, eligible[step <= seats - flight.people - no_shows], leg)
    if party is not None and end.destination in state.hubs:
        return "plan" if free_beds(state, end.destination, end.arrival) >= step.min() else "beds"
    return "party_size" if party is None else _shared_limit(state, flight, end, party)


def _is_changing(state: State, parties: Rows, hub: str) -> bool:
    """Whether any of the parties has someone who is at the hub to change, or has boarded for it."""
    rows = state.people.where(state.people.bound, state.world.airport_index[hub])
    return bool(np.isin(state.people.party[rows], parties).any())


def _first_ready(state: State, parties: Rows, leg: Leg) -> int | None:
    """The first of the parties with someone who could board the leg as it leaves."""
    people, origin = state.people, state.world.airport_index[leg.origin]
    for party in map(int, parties):
        for row in people.unfinished(party):
            is_here = people.status[row] == Status.WAITING and people.airport[row] == origin
            if is_here and people.ready[row] <= leg.departure:
                return party
    return None


def _shared_limit(state: State, flight: Flight, end: Leg, party: int) -> str:
    """The limit, shared with the flights still planned, that has no place left for the next in line."""
    world, airport = state.world, end.destination
    size = 1 if world.parties.splittable[party] else int(world.parties.size[party])
    day = world.calendar.day(end.arrival)
    nights = int(state.quarantine.stay(np.array([party]), day)[0])
    if nights:
        span = slice(day, day + nights + world.settings.quarantine.cleaning_days)
        spare = np.minimum(
            state.spare_rooms[:, span], state.quarantine.rooms[:, span] - state.quarantine.held[:, span]
        )
        most = spare[state.quarantine.sites_for(airport)].min(axis=1, initial=np.inf).max(initial=0)
        if most + ROOM_TOLERANCE < size * world.parties.rooms_per_person[party]:
            return "rooms"
    booked = [
        (trip.phase, leg.destination, leg.arrival, int(booking.people.sum()))
        for trip in (state.schedule.trips.values() if world.caps or _has_limit(state, flight) else ())
        for leg in trip.legs
        for booking in state.schedule.manifest(leg.id)
        if booking.legs[-1] == leg.id
    ]
    for cap in world.caps:
        if airport in cap.airports and cap.first_day <= day < cap.until_day:
            start, until = world.calendar.day_start(cap.first_day), world.calendar.day_start(cap.until_day)
            coming = sum(people for _, to, at, people in booked if to in cap.airports and start <= at < until)
            if state.quarantine.left(cap) - coming < size:
                return "cap"
    if _has_limit(state, flight):
        phase = world.phase[flight.trip.phase or ""]
        taken = state.phase_people.get(phase.name, 0) + sum(
            each[3] for each in booked if each[0] == phase.name
        )
        if (phase.max_people or 0) - taken < size:
            return "phase"
    return "plan"


def _has_limit(state: State, flight: Flight) -> bool:
    phase = state.world.phase.get(flight.trip.phase or "")
    return phase is not None and phase.max_people is not None and not flight.trip.given
