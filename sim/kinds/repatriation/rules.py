"""The programme's rules, a named check for each. The engine checks place, time, seats and rooms."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from homebound.sim.engine.entities import Phase
from homebound.sim.engine.plan import Leg, Plan, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.allowances import Charter, Usage, charters_of, homeward_leg
from homebound.sim.kinds.repatriation.routes import obstacle, without_fuel

# The programme's rules, checked on a user's own plan. The engine checks place, time, seats and rooms.


def breaches(snapshot: Snapshot, plan: Plan) -> list[str]:
    """A sentence for each breach. Frozen trips count towards the limits, but are not at fault themselves."""
    in_force = {trip.id: trip for trip in snapshot.plan.trips}
    frozen = {name: trip for name, trip in in_force.items() if snapshot.is_frozen(trip)}
    trips = {**frozen, **{trip.id: trip for trip in plan.trips if trip.legs}}
    trips = {name: trip for name, trip in trips.items() if name not in plan.cancelled}
    loads: Counter[str] = Counter()
    for booking in plan.bookings:
        loads[booking.legs[-1]] += int(booking.people.sum())
    ledger, found = Usage(snapshot), []
    charters, dry = {charter.name: charter for charter in charters_of(snapshot)}, without_fuel(snapshot)
    for trip in sorted(trips.values(), key=lambda trip: (trip.id not in frozen, trip.departure)):
        permitted = ledger.take_permit(trip)
        if trip.id not in frozen:
            faults = [
                *([] if permitted else ["has no permit"]),
                *_aircraft_faults(snapshot, ledger, trip, dry),
                *_charter_faults(snapshot, ledger, trip, charters, in_force.get(trip.id)),
                *_load_faults(snapshot, trip, loads),
            ]
            found += [f"Trip {trip.id} {fault}." for fault in faults]
        ledger.enter(trip)
    listed = list(trips.values())
    return [*found, *_phase_faults(snapshot, plan, listed, loads), *_cap_faults(snapshot, listed, loads)]


def _aircraft_faults(snapshot: Snapshot, ledger: Usage, trip: Trip, dry: set[str]) -> Iterator[str]:
    if trip.aircraft is None:
        return
    for leg in trip.legs:
        refuels = leg.destination not in dry or leg.destination in snapshot.homes
        if reason := obstacle(
            snapshot, snapshot.aircraft[trip.aircraft], leg.origin, leg.destination, refuels=refuels
        ):
            yield f"cannot fly from {leg.origin} to {leg.destination}: {reason}"
    if ledger.lands_too_often(trip):
        yield f"takes {trip.aircraft} past its max_trips_per_day"
    if ledger.needs_crew(trip) and not ledger.can_fly(trip.crew, trip):
        yield "needs a crew that is rated for its aircraft, free and rested"


def _charter_faults(
    snapshot: Snapshot, ledger: Usage, trip: Trip, charters: dict[str, Charter], before: Trip | None
) -> Iterator[str]:
    if trip.aircraft is not None:
        return
    charter = charters.get(trip.charter or "")
    if charter is None:
        yield "has no aircraft, and is no charter on offer"
        return
    route = [(leg.origin, leg.destination) for leg in trip.legs]
    if route != [(charter.city, charter.home)] or trip.seats != charter.seats:
        yield f"does not have the route and seats of charter {charter.name}"
    if ledger.charters[charter.name] >= charter.max_flights:
        yield f"is one flight more than charter {charter.name} offers"
    ordered = before is not None and (before.charter, before.departure) == (trip.charter, trip.departure)
    if (
        not ordered
        and not max(charter.start, snapshot.now + charter.lead_minutes) <= trip.departure < charter.until
    ):
        yield f"is outside the dates or the lead time of charter {charter.name}"


def _load_faults(snapshot: Snapshot, trip: Trip, loads: Counter[str]) -> Iterator[str]:
    leg = homeward_leg(snapshot, trip)
    if leg is None:
        return
    if _phase_of(snapshot, trip) is None:
        yield f"sets out for {leg.origin} outside any phase that serves it"
    on_its_way_home = trip.aircraft is not None and trip.legs[0].origin not in snapshot.homes
    least = snapshot.settings.planning.min_load * (snapshot.seats(trip) or 0)
    if loads[leg.id] < least - 1e-9 and not on_its_way_home:
        yield "is booked below planning.min_load"


def _phase_of(snapshot: Snapshot, trip: Trip) -> Phase | None:
    leg = homeward_leg(snapshot, trip)
    if trip.given or leg is None:
        return None
    if snapshot.is_frozen(trip):
        return next((phase for phase in snapshot.phases if phase.name == trip.phase), None)
    serving = (phase for phase in snapshot.phases if not phase.cities or leg.origin in phase.cities)
    current = (phase for phase in serving if phase.start <= trip.departure < phase.until)
    return next((phase for phase in current if trip.phase in (None, phase.name)), None)


def _phase_faults(snapshot: Snapshot, plan: Plan, trips: list[Trip], loads: Counter[str]) -> Iterator[str]:
    phases = {leg.id: _phase_of(snapshot, trip) for trip in trips for leg in trip.legs}
    for phase in snapshot.phases:
        legs = {leg for leg, own in phases.items() if own is phase}
        if phase.max_people is not None and sum(loads[leg] for leg in legs) > max(0, phase.max_people):
            yield f"Phase {phase.name} has only {phase.max_people} places left."
        if phase.groups and legs:
            barred = ~np.isin(np.array(snapshot.groups), phase.groups)[snapshot.queue.group]
            booked = [booking.parties for booking in plan.bookings if booking.legs[-1] in legs]
            if booked and np.isin(np.concatenate(booked), snapshot.queue.party[barred]).any():
                yield f"Phase {phase.name} is only for {', '.join(phase.groups)}."


def _cap_faults(snapshot: Snapshot, trips: list[Trip], loads: Counter[str]) -> Iterator[str]:
    arrivals: Counter[tuple[str, int]] = Counter()
    for leg in (leg for trip in trips for leg in trip.legs if snapshot.caps):
        arrivals[leg.destination, snapshot.calendar.day(leg.arrival)] += loads[leg.id]
    for cap in snapshot.caps:
        if sum(arrivals[cap.airport, day] for day in range(cap.first_day, cap.until_day)) > max(
            0, cap.people
        ):
            date = snapshot.calendar.date(cap.first_day)
            yield f"The cap at {cap.airport} from {date} has only {cap.people} places left."


# Trips of an earlier morning's plan that today's tables no longer allow.


def lapses(snapshot: Snapshot) -> dict[str, str]:
    """Why, for each such trip of the plan in force. One that is under way or agreed flies in any case."""
    ledger, found, dry = Usage(snapshot), {}, without_fuel(snapshot)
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


def _crewed(ledger: Usage, trip: Trip) -> Trip:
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


def _off_the_offer(ledger: Usage, trip: Trip, charter: Charter | None) -> str | None:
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


def _over_a_limit(ledger: Usage, trip: Trip, leg: Leg) -> str | None:
    if ledger.lands_too_often(trip):
        return f"{trip.aircraft} would pass its max_trips_per_day"
    if ledger.needs_crew(trip) and trip.crew is None:
        return "no crew is free and rested for it"
    return None if ledger.take_permit(trip) else f"there is no permit for {leg.origin} then"
