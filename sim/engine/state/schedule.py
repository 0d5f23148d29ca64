"""The plan in force: the legs that have not left yet, and who is booked on them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from homebound.sim.engine.plan import Booking, Leg, Plan, Trip

# An aircraft of the fleet is known by its name, and another airline's by the id of its one trip.
Craft = tuple[bool, str]


def craft_of(trip: Trip) -> Craft:
    return (False, trip.id) if trip.aircraft is None else (True, trip.aircraft)


class Schedule:
    def __init__(self) -> None:
        self.trips: dict[str, Trip] = {}
        self.standby = "priority"
        self._rotations: dict[Craft, list[str]] = {}
        self._bookings: list[Booking] = []
        self._manifests: dict[str, list[Booking]] = defaultdict(list)

    def set_trips(self, trips: Iterable[Trip]) -> None:
        self.trips = {
            trip.id: trip for trip in sorted(trips, key=lambda trip: (not trip.started, trip.departure))
        }
        self._rotations = {}
        for trip in self.trips.values():
            self._rotations.setdefault(craft_of(trip), []).append(trip.id)

    def set_bookings(self, bookings: Iterable[Booking]) -> None:
        self._bookings, self._manifests = [], defaultdict(list)
        for booking in bookings:
            self.book(booking)

    def book(self, booking: Booking) -> None:
        self._bookings.append(booking)
        for leg in booking.legs:
            self._manifests[leg].append(booking)

    def manifest(self, leg: str) -> list[Booking]:
        return self._manifests.get(leg, [])

    def crafts(self) -> list[Craft]:
        return [craft for craft, trips in self._rotations.items() if trips]

    def rotation(self, craft: Craft) -> list[Trip]:
        return [self.trips[trip] for trip in self._rotations.get(craft, ())]

    def next_trip(self, craft: Craft) -> Trip | None:
        trips = self._rotations.get(craft)
        return self.trips[trips[0]] if trips else None

    def take_leg(self, trip: Trip) -> Leg:
        """Take the trip's next leg out of the plan, as it leaves."""
        if len(trip.legs) > 1:
            self.trips[trip.id] = replace(trip, legs=trip.legs[1:], started=True)
        else:
            self.remove(trip)
        return trip.legs[0]

    def remove(self, trip: Trip) -> None:
        del self.trips[trip.id]
        self._rotations[craft_of(trip)].remove(trip.id)

    def plan(self) -> Plan:
        legs = {leg.id for trip in self.trips.values() for leg in trip.legs}
        bookings = []
        for booking in self._bookings:
            left = tuple(leg for leg in booking.legs if leg in legs)
            if left:
                bookings.append(booking if left == booking.legs else booking.on(left))
        return Plan(tuple(self.trips.values()), tuple(bookings), standby=self.standby)
