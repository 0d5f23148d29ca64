"""Who is still to be flown, from where, and what they have been told."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.solvers.dial_a_flight.problem import Window

DEFAULT_MAX_STOPS = 3


@dataclass(frozen=True, eq=False)
class Traveller:
    """A request, as it will stand once its frozen legs have been flown."""

    party: int
    name: str
    people: int
    weight_kg: float
    day: int
    # Where they set out from, where they are, and where they are going.
    origin: int
    strip: int
    destination: int
    ready: int
    # The aircraft that brings them to `strip`, if they are on their way.
    aircraft: int | None
    max_stops: int
    pickup: Window
    dropoff: Window
    # Their legs in the plan in force: those that are frozen, and those that may change.
    frozen: tuple[Leg, ...]
    told: tuple[Leg, ...]

    @property
    def under_way(self) -> bool:
        return self.strip != self.origin


def travellers(snapshot: Snapshot, frozen: Sequence[Trip], last_day: int) -> list[Traveller]:
    """Everyone whose day has not passed and is at most `last_day`, and everyone left part of the way."""
    queue, calendar = snapshot.queue, snapshot.calendar
    requests = _requests(snapshot)
    fleet = {aircraft.name: index for index, aircraft in enumerate(snapshot.fleet)}
    flown_by = {leg.id: fleet.get(str(trip.aircraft)) for trip in frozen for leg in trip.legs}
    booked = _itineraries(snapshot)
    found = []
    for row, party in enumerate(queue.party.tolist()):
        origin, strip, people = int(queue.origin[row]), int(queue.airport[row]), int(queue.people[row])
        request = requests.get(party)
        if (
            request is None
            or request["day"] > last_day
            or (request["day"] < snapshot.today and strip == origin)
        ):
            continue
        legs = next(iter(booked[party, snapshot.airports[strip].code]), ())
        booked[party, snapshot.airports[strip].code][:1] = []
        fixed = tuple(leg for leg in legs if leg.id in flown_by)
        aircraft, ready = (
            int(queue.aircraft[row]) if queue.aircraft[row] >= 0 else None,
            int(queue.ready[row]),
        )
        if fixed:
            last = fixed[-1]
            strip, aircraft, ready = snapshot.airport_index[last.destination], flown_by[last.id], last.arrival
        found.append(
            Traveller(
                party=party,
                name=request["request"],
                people=people,
                weight_kg=request["kg_each"] * people,
                day=max(request["day"], calendar.day(ready)) if strip != origin else request["day"],
                origin=origin,
                strip=strip,
                destination=int(queue.destination[row]),
                ready=ready,
                aircraft=aircraft,
                max_stops=request["max_stops"],
                pickup=request["pickup"],
                dropoff=request["dropoff"],
                frozen=fixed,
                told=legs[len(fixed) :],
            )
        )
    return found


def _requests(snapshot: Snapshot) -> dict[int, dict[str, Any]]:
    table, calendar = snapshot.tables["requests"], snapshot.calendar

    def window(name: str) -> list[Window]:
        ends = (
            calendar.minutes(table[f"{name}_from"], -NEVER),
            calendar.minutes(table[f"{name}_until"], NEVER),
        )
        return list(zip(*(end.tolist() for end in ends), strict=True))

    columns = {
        "request": table["request"].tolist(),
        "day": calendar.days_of(calendar.minutes(table["date"], 0)).tolist(),
        "kg_each": (table["weight_kg"] / table["people"])
        .fillna(snapshot.settings.service.person_kg)
        .tolist(),
        "max_stops": table["max_stops"].fillna(DEFAULT_MAX_STOPS).astype(int).tolist(),
        "pickup": window("pickup"),
        "dropoff": window("dropoff"),
    }
    rows = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
    return dict(zip(table["party"].tolist(), rows, strict=True))


def _itineraries(snapshot: Snapshot) -> dict[tuple[int, str], list[tuple[Leg, ...]]]:
    """The legs booked, by party and by where they begin."""
    legs = {leg.id: leg for trip in snapshot.plan.trips for leg in trip.legs}
    booked = defaultdict(list)
    for booking in snapshot.plan.bookings:
        itinerary = tuple(legs[id_] for id_ in booking.legs)
        for party in booking.parties.tolist():
            booked[party, itinerary[0].origin].append(itinerary)
    return booked
