"""A day's airports and aircraft, as the solver sees them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from homebound.scenarios.spelling import fold
from homebound.sim.engine import entities
from homebound.sim.engine.airspace import Intervals, merged
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Flown, Snapshot
from homebound.sim.kinds.air_service.contracts import contract_weights
from homebound.sim.kinds.daily.airports import distances_nm
from homebound.solvers.air_service.problem import Aircraft, Airport, Fixed
from homebound.solvers.arrays import Floats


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
        return self.snapshot.trigger != "recovery" and self.snapshot.is_frozen(trip)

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
