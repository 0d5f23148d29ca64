"""The `legs` table."""

import pandas as pd

from homebound.sim.engine.flying.reasons import delay_cause
from homebound.sim.engine.state.log import Flight
from homebound.sim.engine.state.state import State
from homebound.sim.engine.tables.cells import numbers, text, times, whole
from homebound.sim.engine.world.cells import records


def legs_table(state: State) -> pd.DataFrame:
    return flights_table(state, [*state.log.flights, *_grounded(state)])


def flights_table(state: State, flights: list[Flight]) -> pd.DataFrame:
    world, calendar = state.world, state.world.calendar
    flights = sorted(
        flights,
        key=lambda flight: flight.leg.scheduled if flight.status == "cancelled" else flight.leg.departure,
    )
    trips, legs = [flight.trip for flight in flights], [flight.leg for flight in flights]
    left = [flight.status not in ("cancelled", "grounded") for flight in flights]
    down = [flight.status in ("flown", "diverted", "planned") for flight in flights]
    scheduled = numbers(leg.scheduled for leg in legs)
    due = scheduled + numbers(leg.minutes for leg in legs)
    arrival = numbers(
        flight.arrival if landed else None for flight, landed in zip(flights, down, strict=True)
    )
    prices = {row["charter"]: row["cost"] for row in records(world.tables["charters"], calendar)}
    distances = [_distance_nm(state, flight) for flight in flights]
    table = pd.DataFrame(
        {
            "leg": text(leg.id for leg in legs),
            "trip": text(trip.id for trip in trips),
            "phase": text(trip.phase for trip in trips),
            "aircraft": text(trip.aircraft for trip in trips),
            "crew": text(trip.crew for trip in trips),
            "origin": text(leg.origin for leg in legs),
            "destination": text(leg.destination for leg in legs),
            "scheduled_departure": times(calendar, scheduled),
            "departure": times(
                calendar, [leg.departure if gone else None for leg, gone in zip(legs, left, strict=True)]
            ),
            "arrival": times(calendar, arrival),
            "seats": numbers(world.all_seats(trip) for trip in trips),
            "people": whole(flight.people for flight in flights),
            "limited_by": text(flight.limited_by for flight in flights),
            "delay_minutes": numbers(_delay_minutes(state, flight) for flight in flights),
            "cause": text(flight.cause for flight in flights),
            "status": text(flight.status for flight in flights),
            "purpose": text(_purpose(state, flight) for flight in flights),
            "scheduled_aircraft": text(
                state.scheduled_aircraft.get(flight.leg.id, flight.trip.aircraft) for flight in flights
            ),
            "scheduled_arrival": times(calendar, due),
            "direct_delay_minutes": whole(flight.direct_delay_minutes for flight in flights),
            "arrival_delay_minutes": arrival - due,
            "hold_minutes": whole(flight.hold_minutes for flight in flights),
            "diverted_to": text(flight.airport if flight.diverted else None for flight in flights),
            "charter": text(trip.charter for trip in trips),
            "distance_nm": numbers(distances),
            "cost": numbers(
                _cost(state, flight, distance, prices) if gone else None
                for flight, distance, gone in zip(flights, distances, left, strict=True)
            ),
        }
    )
    for name in sorted({name for leg in legs for name in leg.details} - set(table.columns)):
        table[name] = numbers(leg.details.get(name) for leg in legs)
    return table


def _grounded(state: State) -> list[Flight]:
    """Legs that should have left by the end, whose delay so far counts like any other."""
    overdue = []
    for trip in state.schedule.trips.values():
        for leg in trip.legs:
            if leg.scheduled < state.now:
                flight = Flight(trip, leg, "grounded", leg.destination, leg.arrival)
                flight.cause, direct = delay_cause(state, trip, leg)
                flight.direct_delay_minutes = min(direct, state.now - leg.scheduled)
                overdue.append(flight)
    return overdue


def _delay_minutes(state: State, flight: Flight) -> int | None:
    if flight.status == "cancelled":
        return None
    return (state.now if flight.status == "grounded" else flight.leg.departure) - flight.leg.scheduled


def _purpose(state: State, flight: Flight) -> str:
    leg = flight.leg
    if leg.positioning:
        return "positioning"
    if not state.world.sites:
        return "service"
    return "homeward" if state.world.brings_home(leg.origin, leg.destination) else "outbound"


def _distance_nm(state: State, flight: Flight) -> float | None:
    leg, distance_nm = flight.leg, state.airspace.distance_nm
    direct = distance_nm(leg.origin, leg.destination)
    if direct is None or flight.due is None:
        return direct
    if flight.road_minutes is None and flight.airport == leg.origin:
        # Out and back, at the speed of the leg as planned.
        return direct * min(2.0, (flight.due - leg.departure) / max(1, leg.minutes))
    return direct + (distance_nm(leg.destination, flight.airport) or 0.0)


def _cost(
    state: State, flight: Flight, distance_nm: float | None, charters: dict[str, float | None]
) -> float | None:
    trip, world = flight.trip, state.world
    if "cost" in flight.leg.details:
        return flight.leg.details["cost"]
    if trip.aircraft is None:
        return None if trip.started else charters.get(trip.charter or "")
    price = world.fleet[world.aircraft_index[trip.aircraft]].cost_per_nm
    return None if price is None or distance_nm is None else price * distance_nm
