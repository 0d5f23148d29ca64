"""A programme's rules, a named check for each. The engine checks place, time, seats and rooms.

They judge every plan: a user's, the built-in planner's, recovery's, and one carried over from an earlier morning.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from homebound.sim.engine.breaches import trips_in_force
from homebound.sim.engine.entities import Phase
from homebound.sim.engine.plan import Plan, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.allowances import Usage, homeward_leg
from homebound.sim.kinds.repatriation.routes import obstacle

# Why a trip may not fly, after all the trips that `Usage` has counted; None if it may.
TripRule = Callable[[Snapshot, Usage, Trip], str | None]
# A sentence for each breach. It is given the plan's trips, and the people booked to end their journey on each leg.
LoadRule = Callable[[Snapshot, Plan, Sequence[Trip], Counter[str]], Iterator[str]]


def check_phase(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    leg = homeward_leg(snapshot, trip)
    if leg is None or _phase_of(snapshot, trip) is not None:
        return None
    return f"no phase serves {leg.origin} then"


def check_charter(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    if trip.aircraft is not None:
        return None
    charter, leg = usage.offers.get(trip.charter or ""), trip.legs[0]
    if charter is None:
        return "it has no aircraft, and is no charter on offer"
    before = usage.in_force.get(trip.id)
    ordered = before is not None and (before.charter, before.departure) == (trip.charter, trip.departure)
    offered = [(each.origin, each.destination) for each in trip.legs] == [(charter.city, charter.home)]
    due = leg.scheduled if ordered else leg.departure
    if not offered or trip.seats != charter.seats or not charter.start <= due < charter.until:
        return f"charter {charter.name} {'no longer offers' if ordered else 'does not offer'} that flight"
    if not ordered and due < snapshot.now + charter.lead_minutes:
        return f"it is inside the lead time of charter {charter.name}"
    used_up = usage.charters[charter.name] >= charter.max_flights
    return f"charter {charter.name} has no flights left" if used_up else None


def check_reach(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    for leg in trip.legs if trip.aircraft is not None else ():
        refuels = leg.destination not in usage.without_fuel or leg.destination in snapshot.homes
        route = (snapshot.aircraft[trip.aircraft or ""], leg.origin, leg.destination)
        if reason := obstacle(snapshot, *route, refuels=refuels):
            return f"{trip.aircraft} cannot fly to {leg.destination}: {reason}"
    return None


def check_trips_per_day(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    if trip.aircraft is None or (limit := snapshot.aircraft[trip.aircraft].max_trips_per_day) is None:
        return None
    leg = homeward_leg(snapshot, trip)
    if leg is None or usage.landings[trip.aircraft, snapshot.calendar.day(leg.arrival)] < limit:
        return None
    return f"{trip.aircraft} would pass its max_trips_per_day"


def check_crew(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    if usage.needs_crew(trip) and not usage.can_fly(trip.crew, trip):
        return "no crew is free and rested for it"
    return None


def check_permit(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    city = usage.lacks_permit(trip)
    return None if city is None else f"there is no permit for {city} then"


# What a delay can carry a trip past.
TIMED_RULES: tuple[TripRule, ...] = (check_trips_per_day, check_crew, check_permit)
TRIP_RULES: tuple[TripRule, ...] = (check_phase, check_charter, check_reach, *TIMED_RULES)


def check_min_load(
    snapshot: Snapshot, plan: Plan, trips: Sequence[Trip], loads: Counter[str]
) -> Iterator[str]:
    share = snapshot.settings.planning.min_load
    frozen = {trip.id for trip in snapshot.plan.trips if share and snapshot.is_frozen(trip)}
    for trip in trips if share else ():
        leg = homeward_leg(snapshot, trip)
        on_its_way_home = trip.aircraft is not None and trip.legs[0].origin not in snapshot.homes
        if leg is None or on_its_way_home or trip.id in frozen:
            continue
        if loads[leg.id] < share * (snapshot.seats(trip) or 0) - 1e-9:
            yield f"Trip {trip.id} is booked below planning.min_load."


def check_phase_limits(
    snapshot: Snapshot, plan: Plan, trips: Sequence[Trip], loads: Counter[str]
) -> Iterator[str]:
    for phase in (each for each in snapshot.phases if each.groups or each.max_people is not None):
        legs = {leg.id for trip in trips if _counts_in(snapshot, trip, phase) for leg in trip.legs}
        if phase.max_people is not None and sum(loads[leg] for leg in legs) > max(0, phase.max_people):
            yield f"Phase {phase.name} has only {phase.max_people} places left."
        booked = [booking.parties for booking in plan.bookings if booking.legs[-1] in legs]
        if phase.groups and booked:
            groups = snapshot.queue.group[np.searchsorted(snapshot.queue.party, np.concatenate(booked))]
            if not np.isin(np.array(snapshot.groups), phase.groups)[groups].all():
                yield f"Phase {phase.name} is only for {', '.join(phase.groups)}."


def check_caps(snapshot: Snapshot, plan: Plan, trips: Sequence[Trip], loads: Counter[str]) -> Iterator[str]:
    arrivals: Counter[tuple[str, int]] = Counter()
    for leg in (leg for trip in trips for leg in trip.legs if snapshot.caps):
        arrivals[leg.destination, snapshot.calendar.day(leg.arrival)] += loads[leg.id]
    for cap in snapshot.caps:
        if sum(arrivals[cap.airport, day] for day in range(cap.first_day, cap.until_day)) > max(
            0, cap.people
        ):
            date = snapshot.calendar.date(cap.first_day)
            yield f"The cap at {cap.airport} from {date} has only {cap.people} places left."


LOAD_RULES: tuple[LoadRule, ...] = (check_min_load, check_phase_limits, check_caps)


def breaches(snapshot: Snapshot, plan: Plan) -> list[str]:
    """A sentence for each. Frozen trips count towards the limits, but are not at fault themselves."""
    frozen = {trip.id for trip in snapshot.plan.trips if snapshot.is_frozen(trip)}
    trips = sorted(trips_in_force(snapshot, plan), key=lambda trip: (trip.id not in frozen, trip.departure))
    usage, found = Usage(snapshot), []
    for trip in trips:
        reasons = () if trip.id in frozen else (rule(snapshot, usage, trip) for rule in TRIP_RULES)
        found += [f"Trip {trip.id} cannot fly: {reason}." for reason in reasons if reason]
        usage.enter(trip)
    loads: Counter[str] = Counter()
    for booking in plan.bookings:
        loads[booking.legs[-1]] += int(booking.people.sum())
    return [*found, *(breach for rule in LOAD_RULES for breach in rule(snapshot, plan, trips, loads))]


def first_breach(snapshot: Snapshot, usage: Usage, trip: Trip, rules: Sequence[TripRule]) -> str | None:
    return next(filter(None, (rule(snapshot, usage, trip) for rule in rules)), None)


def carried_over_breaches(snapshot: Snapshot) -> dict[str, str]:
    """Why, for each trip of an earlier morning's plan that today's tables no longer allow.

    One that is under way or agreed flies in any case.
    """
    usage, found = Usage(snapshot), {}
    for planned in sorted(snapshot.plan.trips, key=lambda trip: (not trip.started, trip.departure)):
        trip = usage.crewed(planned)
        excused = trip.started or trip.given or homeward_leg(snapshot, trip) is None
        if not excused and (reason := first_breach(snapshot, usage, trip, TRIP_RULES)):
            found[trip.id] = reason
        else:
            usage.enter(trip)
    return found


def within_the_rules(snapshot: Snapshot, plan: Plan) -> Plan:
    """Recovery's plan, with another crew for each trip that needs one, and without those that it has put in breach."""
    usage, kept, cancelled = Usage(snapshot), [], list(plan.cancelled)
    for planned in sorted(plan.trips, key=lambda trip: (not trip.started, trip.departure)):
        trip = usage.crewed(planned)
        if can_be_called_off(trip) and first_breach(snapshot, usage, trip, TIMED_RULES):
            cancelled.append(trip.id)
        else:
            usage.enter(trip)
            kept.append(trip)
    return replace(plan, trips=kept, cancelled=cancelled)


def can_be_called_off(trip: Trip) -> bool:
    ends_where_it_began = trip.aircraft is None or trip.legs[0].origin == trip.legs[-1].destination
    return ends_where_it_began and not (trip.given or trip.started)


def _phase_of(snapshot: Snapshot, trip: Trip) -> Phase | None:
    """A promised trip that has been delayed stays in the phase in which it was due."""
    leg = homeward_leg(snapshot, trip)
    due = trip.legs[0].scheduled if trip.briefed else trip.departure
    for phase in snapshot.phases:
        is_open = phase.start <= due < phase.until and trip.phase in (None, phase.name)
        if is_open and leg is not None and phase.serves([leg.origin]):
            return phase
    return None


def _counts_in(snapshot: Snapshot, trip: Trip, phase: Phase) -> bool:
    if trip.given or trip.phase is not None:
        return not trip.given and trip.phase == phase.name
    return _phase_of(snapshot, trip) is phase
