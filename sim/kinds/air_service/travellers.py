"""The queue as the solver's requests: who is due, with what priority, and what they were promised."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from homebound.scenarios.spelling import fold
from homebound.sim.engine.plan import Leg
from homebound.sim.engine.world.cells import records, whole
from homebound.sim.kinds.air_service.network import Network
from homebound.solvers.air_service.problem import Request

# Priorities add up. Nobody is left half way to spare someone who is still at home.
_PROMISED, _EACH_DAY_LATE, _MOST_DAYS_LATE, _UNDER_WAY = 1, 4, 3, 40

# A booking's legs, each with the number of its aircraft.
Journey = tuple[tuple[int, Leg], ...]


@dataclass(frozen=True)
class Share:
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
    shares: list[list[Share]] = field(default_factory=list)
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
    alike: dict[Request, list[Share]] = defaultdict(list)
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


def _shares(network: Network, row: int, name: str, booked: dict[Journey, int]) -> Iterator[Share]:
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
            yield Share(row, name, people, journey)
    if left:
        yield Share(row, name, left)


def _request(network: Network, share: Share, wish: dict[str, Any], lenient: bool) -> Request:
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
