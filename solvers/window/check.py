"""A plain check of a schedule against every rule of its window. It shares no code with the methods."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from homebound.solvers.window.problem import NONE, Row, Schedule, Window


def breaches(window: Window, schedule: Schedule) -> list[str]:
    """A sentence for each rule that is broken."""
    fixed = len(window.fixed)
    if schedule.trips[:fixed].tolist() != window.fixed.tolist():
        return ["a fixed trip was changed"]
    new = list(schedule.trips[fixed:])
    return [
        *(
            f"trip {n}: {breach}"
            for n, trip in enumerate(new, fixed)
            for breach in _trip_breaches(window, trip)
        ),
        *_carrier_breaches(window, new),
        *_crew_breaches(window, new),
        *_permit_breaches(window, new),
        *_seat_breaches(window, schedule),
        *_room_breaches(window, schedule),
        *_limit_breaches(window, schedule),
    ]


def cost(window: Window, schedule: Schedule) -> float:
    """The objective, counted person by person."""
    left = [int(party.people) for party in window.parties]
    total = 0.0
    for seat in schedule.seats:
        left[seat.party] -= seat.people
        total += seat.people * window.parties[seat.party].weight * schedule.trips[seat.trip].day
    total += sum(
        people * party.weight * window.days for people, party in zip(left, window.parties, strict=True)
    )
    new = schedule.trips[len(window.fixed) :]
    unmatched = window.announced.tolist()
    for key in ((trip.carrier, trip.city, _day(window, trip.depart)) for trip in new):
        if key in unmatched:
            unmatched.remove(key)
    changed = len(unmatched)
    return float(total + window.trip_cost * len(new) + window.change_cost * changed)


def _day(window: Window, minute: int) -> int:
    return sum(1 for start in window.day_starts[1:] if start <= minute)


def _trip_breaches(window: Window, trip: Row) -> Iterator[str]:
    carrier, phase = window.carriers[trip.carrier], window.phases[trip.phase]
    minutes = window.flight_minutes[trip.carrier, trip.city]
    legs = [(trip.city, trip.home, trip.pickup)]
    if not carrier.one_way:
        legs.append((trip.home, trip.city, trip.depart))
    on_ground = 0 if carrier.one_way else minutes + window.ground_minutes[trip.carrier, trip.city]
    if minutes == NONE:
        yield "its city is out of reach"
    if (trip.home, trip.seats) != (carrier.home, carrier.seats):
        yield "its home or seats are not its carrier's"
    if trip.pickup < trip.depart + on_ground or trip.land != trip.pickup + minutes:
        yield "it is quicker than it can be"
    if trip.day != _day(window, trip.land) or trip.day >= window.days:
        yield "it does not land on its day"
    if not carrier.ready <= trip.depart < carrier.until:
        yield "its carrier is not available"
    if not phase.start <= trip.depart < phase.until or not window.phase_cities[trip.phase, trip.city]:
        yield "it is outside its phase"
    for origin, destination, take_off in legs:
        for closure in window.closures:
            leaves = closure.start <= take_off < closure.until
            lands = closure.start <= take_off + minutes < closure.until
            if closure.airport == origin and leaves:
                yield "it leaves a closed airport"
            if closure.airport == destination and (lands or (leaves and closure.stops_inbound)):
                yield "it flies to a closed airport"
        if any(out.carrier == trip.carrier and out.start <= take_off < out.until for out in window.outages):
            yield "it takes off while out of service"


def _carrier_breaches(window: Window, trips: list[Row]) -> Iterator[str]:
    for number, carrier in enumerate(window.carriers):
        own = sorted((trip for trip in trips if trip.carrier == number), key=lambda trip: trip.depart)
        if len(own) > carrier.trips:
            yield f"carrier {number} flies too many trips"
        for day, count in Counter(trip.day for trip in own if trip.day < window.days).items():
            if count + window.landings[number, day] > carrier.trips_per_day:
                yield f"carrier {number} lands too often on day {day}"
        turnaround = window.ground_minutes[number, carrier.home]
        if not carrier.one_way and any(b.depart < a.land + turnaround for a, b in pairwise(own)):
            yield f"carrier {number} sets out before it has turned round"


def _crew_breaches(window: Window, trips: list[Row]) -> Iterator[str]:
    duties = defaultdict(list)
    for trip in trips:
        if window.needs_crew[trip.carrier]:
            if trip.crew == NONE or not window.rated[trip.carrier, trip.crew]:
                yield f"carrier {trip.carrier} has no rated crew"
            else:
                duties[trip.crew].append(trip)
    for crew, own in duties.items():
        ready, first_day = window.crews[crew].tolist()
        for trip in sorted(own, key=lambda trip: trip.depart):
            if trip.depart < ready or trip.day < first_day:
                yield f"crew {crew} is not rested on day {trip.day}"
            ready, first_day = trip.land, trip.day + window.rest_days


def _permit_breaches(window: Window, trips: list[Row]) -> Iterator[str]:
    for trip in trips:
        if window.needs_permit[trip.city]:
            out = (
                0 if window.carriers[trip.carrier].one_way else window.flight_minutes[trip.carrier, trip.city]
            )
            permit = None if trip.permit == NONE else window.permits[trip.permit]
            if (
                permit is None
                or permit.city != trip.city
                or not permit.start <= trip.depart + out < permit.until
            ):
                yield f"no permit covers the landing in city {trip.city}"
    for number, count in Counter(trip.permit for trip in trips if trip.permit != NONE).items():
        if count > window.permits[number].flights:
            yield f"permit {number} is used too often"


def _seat_breaches(window: Window, schedule: Schedule) -> Iterator[str]:
    aboard: Counter[int] = Counter()
    taken: Counter[int] = Counter()
    for seat in schedule.seats:
        trip, party = schedule.trips[seat.trip], window.parties[seat.party]
        aboard[seat.trip] += seat.people
        taken[seat.party] += seat.people
        if seat.people <= 0 or (party.whole and seat.people != party.people):
            yield f"party {seat.party} is split"
        if party.city != trip.city or party.ready > trip.pickup:
            yield f"party {seat.party} is not there to board"
        if not window.phase_groups[trip.phase, party.group]:
            yield f"party {seat.party} is not in the trip's phase"
    for number, people in taken.items():
        if people > window.parties[number].people:
            yield f"party {number} is booked twice"
    for number, trip in enumerate(schedule.trips):
        if aboard[number] > trip.seats:
            yield f"trip {number} is overbooked"
        if number >= len(window.fixed) and aboard[number] < max(1, window.min_load * trip.seats - 1e-9):
            yield f"trip {number} is too empty"


def _room_breaches(window: Window, schedule: Schedule) -> Iterator[str]:
    used = np.zeros(window.free_rooms.shape)
    for seat in schedule.seats:
        trip, party = schedule.trips[seat.trip], window.parties[seat.party]
        end = trip.day + window.nights[trip.city, party.group, trip.day]
        if end == trip.day:
            continue
        allowed = np.flatnonzero(window.serves[:, trip.home]).tolist() if trip.site == NONE else [trip.site]
        if seat.site not in allowed:
            yield f"party {seat.party} has no site at its airport"
            continue
        rooms = seat.people * party.rooms
        used[seat.site, trip.day : end] += rooms
        used[seat.site, end : end + window.extension_nights] += rooms * window.extended_share
    for site, night in np.argwhere(used > window.free_rooms.clip(0) + 5e-7):
        yield f"site {site} overflows on night {night}"


def _limit_breaches(window: Window, schedule: Schedule) -> Iterator[str]:
    loads = [(schedule.trips[seat.trip], seat.people) for seat in schedule.seats]
    for number, phase in enumerate(window.phases):
        if sum(people for trip, people in loads if trip.phase == number) > max(0, phase.people):
            yield f"phase {number} is over its limit"
    for number, cap in enumerate(window.caps):
        days = range(cap.first_day, cap.until_day)
        if sum(people for trip, people in loads if trip.home == cap.home and trip.day in days) > max(
            0, cap.people
        ):
            yield f"cap {number} is exceeded"
