"""One day of a snapshot as the solver's problem: its airports, aircraft and requests, and the plan in force."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from homebound.scenarios.spelling import fold
from homebound.sim.engine import entities
from homebound.sim.engine.airspace import Intervals, merged
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Flown, Snapshot
from homebound.sim.engine.world import records, whole
from homebound.sim.kinds.air_service.contracts import contract_weights
from homebound.sim.kinds.daily import distances_nm, fixed_trips
from homebound.solvers.air_service.problem import Aircraft, Airport, Booking, Fixed, Plan, Problem, Request
from homebound.solvers.air_service.problem import Leg as DayLeg
from homebound.solvers.air_service.return_legs import within_reach
from homebound.solvers.arrays import Floats

# Priorities add up. Nobody is left half way to spare someone who is still at home.
_PROMISED, _EACH_DAY_LATE, _MOST_DAYS_LATE, _UNDER_WAY = 1, 4, 3, 40
# A booking's legs, each with the number of its aircraft.
Journey = tuple[tuple[int, Leg], ...]


# A day's airports and aircraft, as the solver sees them.


@dataclass(frozen=True)
class Network:
    """One day of a snapshot. The solver's day holds the legs already flown too, so that they count."""

    snapshot: Snapshot
    day: int

    @cached_property
    def midnight(self) -> int:
        return self.snapshot.calendar.day_start(self.day)

    @cached_property
    def end(self) -> int:
        return self.snapshot.calendar.day_start(self.day + 1)

    @property
    def open_from(self) -> int:
        """The first minute at which a new leg may leave."""
        snapshot = self.snapshot
        return max(self.midnight, snapshot.now if snapshot.trigger == "recovery" else snapshot.open_from)

    def clock(self, minute: int) -> str:
        return f"{self.snapshot.calendar.time(self.midnight + minute):%H:%M}"

    def binds(self, trip: Trip) -> bool:
        return self.snapshot.trigger != "recovery" and trip.id in self._fixed

    @cached_property
    def _fixed(self) -> set[str]:
        return fixed_trips(self.snapshot)

    @cached_property
    def flown(self) -> list[list[Flown]]:
        """By aircraft: the legs that have left, on this day or before."""
        legs: dict[str | None, list[Flown]] = {aircraft.name: [] for aircraft in self.snapshot.fleet}
        for flown in self.snapshot.flown:
            legs.get(flown.trip.aircraft, []).append(flown)
        return list(legs.values())

    @cached_property
    def flown_today(self) -> list[list[Flown]]:
        return [[each for each in legs if each.leg.departure >= self.midnight] for legs in self.flown]

    @cached_property
    def planned(self) -> list[list[tuple[Trip, Leg]]]:
        """By aircraft: the day's legs in the plan in force."""
        legs: dict[str | None, list[tuple[Trip, Leg]]] = {
            aircraft.name: [] for aircraft in self.snapshot.fleet
        }
        for trip in sorted(self.snapshot.plan.trips, key=lambda trip: trip.departure):
            legs.get(trip.aircraft, []).extend((trip, leg) for leg in trip.legs if leg.departure < self.end)
        return list(legs.values())

    @cached_property
    def seats(self) -> dict[str, tuple[int, int]]:
        """For each planned leg's id, its aircraft and its position in that aircraft's day."""
        return {
            leg.id: (number, position)
            for number, route in enumerate(self.planned)
            for position, (_, leg) in enumerate(route, len(self.flown_today[number]))
        }

    @cached_property
    def distance_nm(self) -> Floats:
        return distances_nm(self.snapshot)

    @cached_property
    def airports(self) -> tuple[Airport, ...]:
        snapshot = self.snapshot
        named = snapshot.settings.service.transfer_airports
        hubs = None if named is None else {fold(code) for code in named}
        return tuple(
            self._airport(airport, bool(fuel), hubs is None or fold(airport.code) in hubs)
            for airport, fuel in zip(snapshot.airports, snapshot.tables["airports"]["fuel"], strict=True)
        )

    @property
    def given_minutes(self) -> dict[tuple[int, int], int]:
        airports, homes = self.snapshot.airports, self.snapshot.homes
        return {
            arc: airport.flight_minutes
            for home in (self.snapshot.airport_index[code] for code in homes)
            for city, airport in enumerate(airports)
            if airport.flight_minutes is not None and airport.code not in homes
            for arc in ((home, city), (city, home))
        }

    @property
    def fleet(self) -> tuple[Aircraft, ...]:
        weights = contract_weights(self.snapshot, self.day, self.flown)
        return tuple(self._aircraft(number, weight) for number, weight in enumerate(weights))

    def _local(self, intervals: Iterable[tuple[int, int]]) -> Intervals:
        return tuple(
            (max(since, self.midnight) - self.midnight, min(until, self.end) - self.midnight)
            for since, until in intervals
            if since < self.end and until > self.midnight
        )

    def _airport(self, airport: entities.Airport, fuel: bool, transfers: bool) -> Airport:
        curfews, opens, shuts = list(self._local(airport.curfews)), 0, self.end - self.midnight
        if curfews and curfews[0][0] == 0:
            opens = curfews.pop(0)[1]
        if curfews and curfews[-1][1] == shuts:
            shuts = curfews.pop()[0]
        closed = merged([*curfews, *self._local(self.snapshot.airspace.closures(airport.code))])
        runway_m = math.inf if airport.runway_m is None else airport.runway_m
        return Airport(
            airport.code, runway_m, fuel, opens, shuts - 1, closed, airport.ground_minutes, transfers
        )

    def _aircraft(self, number: int, weight: float) -> Aircraft:
        snapshot, index = self.snapshot, self.snapshot.airport_index
        aircraft, today = snapshot.fleet[number], self.flown_today[number]
        position, base = snapshot.positions[aircraft.name], index[str(aircraft.base)]
        legs = [(each.landed_at, each.leg.departure, each.arrival) for each in today]
        legs += [
            (leg.destination, leg.departure, leg.arrival)
            for trip, leg in self.planned[number]
            if self.binds(trip)
        ]
        # A promised leg that has slipped into a later day holds the aircraft where it is.
        held = any(
            trip.aircraft == aircraft.name and self.binds(trip) and trip.legs[-1].departure >= self.end
            for trip in snapshot.plan.trips
        )
        earlier = self.flown[number][: len(self.flown[number]) - len(today)]
        return Aircraft(
            aircraft.name,
            seats=aircraft.seats or 0,
            speed_kt=aircraft.speed_kt or 1.0,
            # Without prices, the shortest plan is the best.
            cost_per_nm=1.0 if aircraft.cost_per_nm is None else aircraft.cost_per_nm,
            base=base,
            range_nm=math.inf if aircraft.range_nm is None else aircraft.range_nm,
            runway_m=aircraft.runway_m or 0.0,
            turnaround_minutes=aircraft.turnaround_minutes,
            max_legs=0 if held else snapshot.settings.service.max_legs,
            max_trips=aircraft.max_trips_per_day,
            grounded=self._local(snapshot.airspace.outages(aircraft.name)),
            weight=weight,
            ready=min(max(position.ready, self.open_from), self.end) - self.midnight,
            fixed=tuple(
                Fixed(index[code], left - self.midnight, down - self.midnight) for code, left, down in legs
            ),
            starts_at=index[today[0].leg.origin if today else str(position.airport)],
            used_range_nm=self._used_range_nm(earlier, base),
        )

    def _used_range_nm(self, legs: Sequence[Flown], base: int) -> float:
        """The distance since fuel at the start of the day. Fuel is brought overnight to one that diverted."""
        used_nm, index = 0.0, self.snapshot.airport_index
        for flown in reversed(legs):
            there = index[flown.landed_at]
            if there == base or self.airports[there].fuel or flown.landed_at != flown.leg.destination:
                break
            used_nm += float(self.distance_nm[index[flown.leg.origin], there])
        return used_nm


# The queue as the solver's requests: who is due, with what priority, and what they were promised.


@dataclass(frozen=True)
class RequestShare:
    """So many people of a row of the queue, with their journey in the plan in force if they have one."""

    row: int
    name: str
    people: int
    journey: Journey = ()


@dataclass
class Travellers:
    """People whom the rules cannot tell apart make one request, which keeps the search small.

    `intact` is false if the day's bookings name someone who has gone or cannot make the flight.
    """

    requests: list[Request] = field(default_factory=list)
    shares: list[list[RequestShare]] = field(default_factory=list)
    intact: bool = True


def travellers_of(network: Network, *, lenient: bool = False) -> Travellers:
    """With `lenient`, those under way are to be got there by any means."""
    snapshot, queue = network.snapshot, network.snapshot.queue
    rows = np.flatnonzero((queue.ready < network.end) & (queue.people > 0))
    table = snapshot.tables["requests"]
    wishes = {
        wish["party"]: wish
        for wish in records(table[table["party"].isin(queue.party[rows])], snapshot.calendar)
    }
    journeys = _journeys(network)
    alike: dict[Request, list[RequestShare]] = defaultdict(list)
    # Those who land last have the fewest bookings to choose from.
    for row in sorted(rows.tolist(), key=lambda row: (queue.party[row], -queue.ready[row])):
        wish = wishes[queue.party[row]]
        if max(wish["pickup_from"] or 0, wish["dropoff_from"] or 0) < network.end:
            for share in _shares(network, row, wish["request"], journeys[queue.party[row]]):
                alike[_request(network, share, wish, lenient)].append(share)
    travellers = Travellers(intact=not any(any(booked.values()) for booked in journeys.values()))
    for request, shares in alike.items():
        name = ", ".join(dict.fromkeys(share.name for share in shares))
        travellers.requests.append(replace(request, name=name, people=sum(share.people for share in shares)))
        travellers.shares.append(shares)
    return travellers


def _journeys(network: Network) -> dict[int, dict[Journey, int]]:
    """By party, the people booked on each journey of the day. One that overruns it counts as broken."""
    legs = {leg.id: (number, leg) for number, route in enumerate(network.planned) for _, leg in route}
    journeys: dict[int, dict[Journey, int]] = defaultdict(lambda: defaultdict(int))
    for booking in network.snapshot.plan.bookings:
        if booking.legs[0] in legs:
            journey = tuple(legs[name] for name in booking.legs) if legs.keys() >= {*booking.legs} else ()
            for party, people in zip(booking.parties.tolist(), booking.people.tolist(), strict=True):
                journeys[party][journey] += people
    return journeys


def _shares(network: Network, row: int, name: str, booked: dict[Journey, int]) -> Iterator[RequestShare]:
    """Split a row by the bookings that it can take up, which are struck off `booked`."""
    snapshot, queue = network.snapshot, network.snapshot.queue
    left = int(queue.people[row])
    for journey in sorted(filter(None, booked), key=lambda journey: -journey[0][1].departure):
        aircraft, leg = journey[0]
        wait = 0 if queue.aircraft[row] in (-1, aircraft) else snapshot.settings.service.transfer_minutes
        there = leg.origin == snapshot.airports[queue.airport[row]].code
        if there and leg.departure >= queue.ready[row] + wait and (people := min(left, booked[journey])):
            booked[journey] -= people
            left -= people
            yield RequestShare(row, name, people, journey)
    if left:
        yield RequestShare(row, name, left)


def _request(network: Network, share: RequestShare, wish: dict[str, Any], lenient: bool) -> Request:
    """The rules for a share, without its name and size."""
    snapshot, queue, row = network.snapshot, network.snapshot.queue, share.row
    service, midnight, last = snapshot.settings.service, network.midnight, network.end - network.midnight
    pins = {fold(request): fold(aircraft) for request, aircraft in service.pins.items()}
    fleet = {fold(aircraft.name): number for number, aircraft in enumerate(snapshot.fleet)}
    pinned = fleet[pins[fold(share.name)]] if fold(share.name) in pins else None
    days_late = min(max(0, network.day - snapshot.calendar.day(wish["date"])), _MOST_DAYS_LATE)

    def bound(column: str, otherwise: int) -> int:
        """A time that passed on an earlier day binds no more."""
        return (
            otherwise
            if wish[column] is None or wish[column] < midnight
            else min(wish[column] - midnight, last)
        )

    ready = int(queue.ready[row]) + (service.transfer_minutes if queue.aircraft[row] >= 0 else 0)
    request = Request(
        "",
        int(queue.airport[row]),
        int(queue.destination[row]),
        0,
        pickup_from=max(0, max(ready, snapshot.now) - midnight),
        pickup_until=last,
        dropoff_from=bound("dropoff_from", 0),
        dropoff_until=bound("dropoff_until", last),
        priority=_EACH_DAY_LATE * days_late + _PROMISED * bool(share.journey or pinned is not None),
        pinned=pinned,
        max_stops=whole(wish["max_stops"]),
        max_transfers=service.max_transfers,
        aboard=_seat(network, row),
    )
    if queue.aircraft[row] >= 0:
        return _under_way(network, request, share.journey, lenient)
    pickup_from = max(request.pickup_from, bound("pickup_from", 0))
    return replace(request, pickup_from=pickup_from, pickup_until=bound("pickup_until", last))


def _seat(network: Network, row: int) -> tuple[int, int] | None:
    """The leg that people take by staying aboard, if their aircraft has not left without them."""
    queue = network.snapshot.queue
    number = int(queue.aircraft[row])
    today = network.flown_today[number] if number >= 0 else []
    return (number, len(today)) if today and today[-1].arrival == queue.ready[row] else None


def _under_way(network: Network, request: Request, journey: Journey, lenient: bool) -> Request:
    """The rest of a journey may be no worse than the booking. Without one, getting there is all that counts."""
    request = replace(request, priority=request.priority + _UNDER_WAY)
    last = network.end - network.midnight
    if lenient or not journey:
        aboard = request.aboard if network.airports[request.origin].transfers else None
        return replace(
            request, dropoff_until=last, pinned=None, max_stops=None, max_transfers=None, aboard=aboard
        )
    seats = [network.seats[leg.id] for _, leg in journey]
    staying = [request.aboard or seats[0], *((number, position + 1) for number, position in seats[:-1])]
    transfers = sum(seat != stay for seat, stay in zip(seats, staying, strict=True))
    return replace(
        request,
        dropoff_until=max(request.dropoff_until, journey[-1][1].arrival - network.midnight),
        pinned=request.pinned if {number for number, _ in journey} == {request.pinned} else None,
        max_stops=None if request.max_stops is None else len(journey) - 1,
        max_transfers=None if request.max_transfers is None else transfers,
    )


# One day of a snapshot as the solver's problem, with the plan in force in the solver's terms.


@dataclass(frozen=True)
class DayProblem:
    network: Network
    travellers: Travellers
    problem: Problem

    def in_force(self) -> Plan:
        """The day so far, and the rest of it as now planned and booked."""
        network, index = self.network, self.network.snapshot.airport_index
        legs: list[DayLeg] = []
        numbers = {}
        for aircraft, (flown, planned) in enumerate(zip(network.flown_today, network.planned, strict=True)):
            rows = [(None, each.leg, each.landed_at, each.arrival) for each in flown]
            for name, leg, there, arrival in [
                *rows,
                *((leg.id, leg, leg.destination, leg.arrival) for _, leg in planned),
            ]:
                numbers[name] = len(legs)
                times = (leg.departure - network.midnight, arrival - network.midnight)
                legs.append(DayLeg(aircraft, index[leg.origin], index[there], *times))
        bookings = [
            Booking(request, share.people, tuple(numbers[leg.id] for _, leg in share.journey))
            for request, shares in enumerate(self.travellers.shares)
            for share in shares
            if share.journey
        ]
        return Plan(tuple(legs), tuple(bookings))

    def day_before(self) -> Plan | None:
        """The routes of the last day on which anything flew, as a place for the search to start."""
        network, snapshot = self.network, self.network.snapshot
        if not snapshot.flown:
            return None
        since = snapshot.calendar.day_start(
            snapshot.calendar.day(max(f.leg.departure for f in snapshot.flown))
        )
        index = snapshot.airport_index
        return Plan(
            tuple(
                DayLeg(
                    aircraft,
                    index[each.leg.origin],
                    index[each.landed_at],
                    each.leg.departure - since,
                    each.arrival - since,
                )
                for aircraft, legs in enumerate(network.flown)
                for each in legs
                if each.leg.departure >= since
            )
        )

    def boarders(self, plan: Plan) -> Iterator[tuple[Booking, RequestShare, int]]:
        """Who takes each booking's seats, and how many: those who hold them, and then those who asked first."""
        left = [[share.people for share in shares] for shares in self.travellers.shares]
        bookings = sorted(plan.bookings, key=lambda booking: plan.legs[booking.legs[-1]].arrival)
        seats = [booking.people for booking in bookings]
        for anybody in (False, True):
            for number, booking in enumerate(bookings):
                flights = [
                    (plan.legs[n].aircraft, plan.legs[n].departure + self.network.midnight)
                    for n in booking.legs
                ]
                for place, share in enumerate(self.travellers.shares[booking.request]):
                    people = min(seats[number], left[booking.request][place])
                    if people and (anybody or flights == [(k, leg.departure) for k, leg in share.journey]):
                        seats[number] -= people
                        left[booking.request][place] -= people
                        yield booking, share, people


def frame_of(snapshot: Snapshot, day: int, *, lenient: bool = False) -> DayProblem:
    """With `lenient`, limits on the journeys of those already under way are lifted."""
    network, service = Network(snapshot, day), snapshot.settings.service
    travellers = travellers_of(network, lenient=lenient)
    problem = Problem(
        network.airports,
        network.distance_nm,
        network.fleet,
        tuple(travellers.requests),
        transfer_minutes=service.transfer_minutes,
        separation_minutes=service.separation_minutes,
        limit_route_shape=service.limit_route_shape,
        cost_cap=math.inf if service.cost_cap is None else service.cost_cap,
        max_spill=service.max_spill,
        already_carried=_already_carried(network, travellers),
        ground_stop=snapshot.airspace.ground_stop,
        given_minutes=network.given_minutes,
        clock=network.clock,
    )
    return DayProblem(network, travellers, within_reach(problem))


def _already_carried(network: Network, travellers: Travellers) -> int:
    """The day's passengers who have left the queue, but no more than have boarded: some have cancelled."""
    snapshot = network.snapshot
    boarded = sum(flown.people for legs in network.flown_today for flown in legs)
    requests = snapshot.tables["requests"]
    asked = int(requests["people"][requests["date"] == snapshot.calendar.time(network.midnight)].sum())
    return max(0, min(boarded, asked - sum(request.people for request in travellers.requests)))
