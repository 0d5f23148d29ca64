"""Trips of an earlier morning's plan that today's tables no longer allow."""

from dataclasses import replace

from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.ledger import Ledger, homeward_leg
from homebound.sim.kinds.repatriation.offers import Charter, charters_of
from homebound.sim.kinds.repatriation.routes import obstacle, without_fuel


def lapses(snapshot: Snapshot) -> dict[str, str]:
    """Why, for each such trip of the plan in force. One that is under way or agreed flies in any case."""
    ledger, found, dry = Ledger(snapshot), {}, without_fuel(snapshot)
    charters = {charter.name: charter for charter in charters_of(snapshot)}
    for planned in sorted(snapshot.plan.trips, key=lambda trip: (not trip.started, trip.departure)):
        trip, leg = _crewed(ledger, planned), homeward_leg(snapshot, planned)
        if trip.started or trip.given or leg is None:
            ledger.take_permit(trip)
        elif reason := (
            _outside_its_phase(snapshot, trip, leg)
            or _off_the_offer(ledger, trip, charters.get(trip.charter or ""))
            or _out_of_reach(snapshot, trip, dry)
            or _over_a_limit(ledger, trip, leg)
        ):
            found[trip.id] = reason
            continue
        ledger.enter(trip)
    return found


def _crewed(ledger: Ledger, trip: Trip) -> Trip:
    if not ledger.needs_crew(trip):
        return trip
    crews = (trip.crew, *ledger.rests)
    return replace(trip, crew=next((crew for crew in crews if ledger.can_fly(crew, trip)), None))


def _outside_its_phase(snapshot: Snapshot, trip: Trip, leg: Leg) -> str | None:
    due = trip.legs[0].scheduled
    for phase in snapshot.phases:
        if phase.name == trip.phase and phase.serves([leg.origin]) and phase.start <= due < phase.until:
            return None
    return f"no phase serves {leg.origin} then"


def _off_the_offer(ledger: Ledger, trip: Trip, charter: Charter | None) -> str | None:
    if charter is None:
        return None
    leg = trip.legs[0]
    same_route = (leg.origin, leg.destination) == (charter.city, charter.home)
    if not same_route or not charter.start <= leg.scheduled < charter.until:
        return f"charter {charter.name} no longer offers that flight"
    used_up = ledger.charters[charter.name] >= charter.max_flights
    return f"charter {charter.name} has no flights left" if used_up else None


def _out_of_reach(snapshot: Snapshot, trip: Trip, dry: set[str]) -> str | None:
    if trip.aircraft is None:
        return None
    for leg in trip.legs:
        refuels = leg.destination not in dry or leg.destination in snapshot.homes
        route = (snapshot.aircraft[trip.aircraft], leg.origin, leg.destination)
        if reason := obstacle(snapshot, *route, refuels=refuels):
            return f"{trip.aircraft} cannot fly to {leg.destination}: {reason}"
    return None


def _over_a_limit(ledger: Ledger, trip: Trip, leg: Leg) -> str | None:
    if ledger.lands_too_often(trip):
        return f"{trip.aircraft} would pass its max_trips_per_day"
    if ledger.needs_crew(trip) and trip.crew is None:
        return "no crew is free and rested for it"
    return None if ledger.take_permit(trip) else f"there is no permit for {leg.origin} then"
