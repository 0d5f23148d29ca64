"""A programme's rules, a named check for each. The engine checks place, time, deadlines, seats and rooms.

They judge every plan: a user's, the built-in planner's, recovery's, and one carried over from an earlier morning.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from homebound.sim.engine.breaches import Legs, planned_rooms, trips_in_force, unhoused
from homebound.sim.engine.clearance import landings_without_a_stand, stands_of
from homebound.sim.engine.entities import Phase
from homebound.sim.engine.plan import Booking, Leg, Plan, Trip, stops
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.allowances import Usage, fetches, pickups
from homebound.sim.kinds.repatriation.routes import obstacle, refuels_at

# Why a trip may not fly, after all the trips that `Usage` has counted; None if it may.
TripRule = Callable[[Snapshot, Usage, Trip], str | None]


def check_phase(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    """People who are on their way already, as at a hub, need no phase."""
    cities = [leg.origin for leg in pickups(snapshot, trip)]
    if not cities or _phase_of(snapshot, trip) is not None:
        return None
    on_the_way = {
        snapshot.airports[index].code
        for index in set(snapshot.queue.airport[snapshot.queue.under_way].tolist())
    }
    on_the_way.update(snapshot.hubs)
    stranded = [
        city
        for city in cities
        if city not in on_the_way and city not in snapshot.settings.planning.fuel_stops
    ]
    if not stranded and on_the_way.intersection(stops(trip)[:-1]):
        return None
    return f"no phase serves {(stranded or cities)[0]} then"


def check_charter(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    if trip.aircraft is not None:
        return None
    charter, leg = usage.offers.get(trip.charter or ""), trip.legs[0]
    if charter is None:
        return "it has no aircraft, and is no charter on offer"
    before = usage.in_force.get(trip.id)
    ordered = before is not None and (before.charter, before.departure) == (trip.charter, trip.departure)
    due = leg.scheduled if ordered else leg.departure
    offered = stops(trip) == (charter.city, charter.home) and trip.seats == charter.seats
    if not offered or not charter.start <= due < charter.until:
        return f"charter {charter.name} {'no longer offers' if ordered else 'does not offer'} that flight"
    if not ordered and due < snapshot.now + charter.lead_minutes:
        return f"it is inside the lead time of charter {charter.name}"
    used_up = usage.charters[charter.name] >= charter.max_flights
    return f"charter {charter.name} has no flights left" if used_up else None


def check_reach(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    """A trip sets out with full tanks, and fills them wherever there is fuel."""
    if trip.aircraft is None:
        return None
    aircraft, flown_nm = snapshot.aircraft[trip.aircraft], 0.0
    for leg in trip.legs:
        if reason := obstacle(snapshot.airspace, aircraft, leg.origin, leg.destination):
            return f"{trip.aircraft} cannot fly to {leg.destination}: {reason}"
        if flown_nm or not refuels_at(snapshot, leg.destination):
            flown_nm += snapshot.airspace.distance_nm(leg.origin, leg.destination, trip.aircraft) or 0
        if flown_nm > (aircraft.range_nm or np.inf):
            return (
                f"{trip.aircraft} cannot fly to {leg.origin}: it has no fuel, and the way on is out of range"
            )
        flown_nm = 0.0 if refuels_at(snapshot, leg.destination) else flown_nm
    return None


def check_trips_per_day(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    if trip.aircraft is None or (limit := snapshot.aircraft[trip.aircraft].max_trips_per_day) is None:
        return None
    if not fetches(trip) or usage.landings[trip.aircraft, snapshot.calendar.day(trip.arrival)] < limit:
        return None
    return f"{trip.aircraft} would pass its max_trips_per_day"


def check_crew(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    if usage.needs_crew(trip) and not usage.can_fly(trip.crew, trip):
        return "no crew is free and rested for it"
    return None


def check_duty(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    leg = usage.duties.first_too_long(trip)
    return None if leg is None else f"its crew's duty would run out on the way to {leg.destination}"


def check_permit(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    city = usage.permits.lacking(trip)
    return None if city is None else f"there is no permit for {city} then"


def check_separation(snapshot: Snapshot, usage: Usage, trip: Trip) -> str | None:
    for leg in trip.legs if snapshot.airspace.separation_minutes else ():
        if usage.slots.first_free(leg, leg.departure) > leg.departure:
            return f"another flight has its slot at {leg.origin} or {leg.destination}"
    return None


# What a delay can carry a trip past. The engine keeps delayed flights apart by itself.
TIMED_RULES: tuple[TripRule, ...] = (check_trips_per_day, check_crew, check_duty, check_permit)
TRIP_RULES: tuple[TripRule, ...] = (check_phase, check_charter, check_reach, *TIMED_RULES, check_separation)


@dataclass(frozen=True)
class PlanWithFrozenTrips:
    """A plan with the frozen trips that stay in force beside it, all in the order of their departure."""

    snapshot: Snapshot
    plan: Plan
    trips: Sequence[Trip]
    frozen: frozenset[str]

    @cached_property
    def legs(self) -> Legs:
        return {leg.id: (trip, leg) for trip in self.trips for leg in trip.legs}

    @cached_property
    def rides(self) -> dict[str, list[tuple[Booking, Leg, Leg]]]:
        """By trip: each booking on it, with the leg on which it boards and that on which it gets off."""
        rides = defaultdict(list)
        for booking in self.plan.bookings:
            for trip, names in groupby(booking.legs, lambda name: self.legs[name][0].id):
                own = [self.legs[name][1] for name in names]
                rides[trip].append((booking, own[0], own[-1]))
        return rides

    @property
    def new_trips(self) -> list[Trip]:
        return [trip for trip in self.trips if trip.id not in self.frozen]


# A sentence for each breach.
PlanRule = Callable[[Snapshot, PlanWithFrozenTrips], Iterator[str]]


def check_min_load(snapshot: Snapshot, whole: PlanWithFrozenTrips) -> Iterator[str]:
    """An aircraft that stands abroad, and a charter that is already ordered, fly with however few."""
    share = snapshot.settings.planning.min_load
    ordered = {trip.id for trip in snapshot.plan.trips if trip.charter is not None}
    for trip in (each for each in (whole.new_trips if share else ()) if each.id not in ordered):
        abroad = trip.aircraft is not None and trip.legs[0].origin not in (*snapshot.homes, *snapshot.hubs)
        load = sum(int(booking.people.sum()) for booking, _, _ in whole.rides[trip.id])
        if fetches(trip) and not abroad and load < share * (snapshot.seats(trip) or 0) - 1e-9:
            yield f"Trip {trip.id} is booked below planning.min_load."


def check_stops(snapshot: Snapshot, whole: PlanWithFrozenTrips) -> Iterator[str]:
    """Each of these keys binds only where the scenario sets it. The built-in planner keeps their defaults too."""
    planning = snapshot.settings.planning
    stated = planning.model_fields_set & {"max_pickups", "max_dropoffs", "fuel_stops"}
    for trip in filter(fetches, whole.new_trips if stated else ()):
        boards = {first.origin for _, first, _ in whole.rides[trip.id]}
        ends = {last.destination for _, _, last in whole.rides[trip.id]}
        idle = set(stops(trip)[1:-1]).difference(boards, ends, snapshot.homes, planning.fuel_stops)
        spare = planning.max_pickups - len(boards) if "max_pickups" in stated else int(not boards)
        if spare < 0:
            yield f"Trip {trip.id} collects from more cities than planning.max_pickups."
        elif "fuel_stops" in stated and len(idle) > spare:
            yield f"Trip {trip.id} stops for nobody at {min(idle)}, which is not in planning.fuel_stops."
        if "max_dropoffs" in stated and len(ends.intersection(snapshot.homes)) > planning.max_dropoffs:
            yield f"Trip {trip.id} sets down at more homes than planning.max_dropoffs."


def check_destinations(snapshot: Snapshot, whole: PlanWithFrozenTrips) -> Iterator[str]:
    queue = snapshot.queue
    choosy = any(len(homes) < len(snapshot.homes) for homes in snapshot.home_lists)
    for booking in whole.plan.bookings if choosy else ():
        end, lists = (
            whole.legs[booking.legs[-1]][1].destination,
            queue.homes[np.searchsorted(queue.party, booking.parties)],
        )
        if end in snapshot.homes and any(
            end not in snapshot.home_lists[each] for each in set(lists.tolist())
        ):
            yield f"Leg {booking.legs[-1]} sets people down at {end}, which is not their destination."


def check_phase_limits(snapshot: Snapshot, whole: PlanWithFrozenTrips) -> Iterator[str]:
    """People count in the phase of the trip that takes them out of their own city."""
    queue, taken = snapshot.queue, Counter[str]()
    if not any(phase.cities or phase.groups or phase.max_people is not None for phase in snapshot.phases):
        return
    barred = {
        phase.name: ~np.isin(snapshot.groups, phase.groups) for phase in snapshot.phases if phase.groups
    }
    for booking in whole.plan.bookings:
        trip, leg = whole.legs[booking.legs[0]]
        rows = np.searchsorted(queue.party, booking.parties)
        own = queue.origin[rows] == snapshot.airport_index[leg.origin]
        phase = None if trip.given else _phase_of(snapshot, trip, frozen=trip.id in whole.frozen)
        if phase is None or not own.any():
            continue
        taken[phase.name] += int(booking.people[own].sum())
        if not phase.serves([leg.origin]) and trip.id not in whole.frozen:
            yield f"Phase {phase.name} does not serve {leg.origin}."
        if phase.groups and barred[phase.name][queue.group[rows[own]]].any():
            yield f"Phase {phase.name} is only for {', '.join(phase.groups)}."
    for phase in snapshot.phases:
        if phase.max_people is not None and taken[phase.name] > phase.max_people:
            yield f"Phase {phase.name} has only {phase.max_people} places left."


def check_caps(snapshot: Snapshot, whole: PlanWithFrozenTrips) -> Iterator[str]:
    arrivals: Counter[tuple[str, int]] = Counter()
    for booking, people in unhoused(snapshot, whole.plan, whole.legs) if snapshot.caps else ():
        leg = whole.legs[booking.legs[-1]][1]
        arrivals[leg.destination, snapshot.calendar.day(leg.arrival)] += int(people.sum())
    for cap in snapshot.caps:
        days = range(cap.first_day, cap.until_day)
        if sum(arrivals.get((airport, day), 0) for airport in cap.airports for day in days) > cap.people:
            date = snapshot.calendar.date(cap.first_day)
            yield f"The cap at {cap.airport} from {date} has only {cap.people} places left."


def check_beds(snapshot: Snapshot, whole: PlanWithFrozenTrips) -> Iterator[str]:
    """Nobody who has yet to board is sent to a hub that will have no bed for them when they land."""
    queue = snapshot.queue
    for code, hub in snapshot.hubs.items():
        here, changes, sent = snapshot.airport_index[code], Counter[int](), set[int]()
        in_beds = (queue.bound == here) & (queue.aboard < 0)
        for ready, people in zip(queue.ready[in_beds].tolist(), queue.people[in_beds].tolist(), strict=True):
            changes[ready - hub.processing_minutes] += people
        aboard = {
            snapshot.plan.trips[index].id
            for index in queue.aboard[(queue.bound == here) & (queue.aboard >= 0)]
        }
        for trip, rides in whole.rides.items():
            for booking, _, last in (ride for ride in rides if ride[2].destination == code):
                changes[last.arrival] += int(booking.people.sum())
                sent.update(() if trip in aboard else [last.arrival])
            for leg in {first.id: first for _, first, _ in rides if first.origin == code}.values():
                boarding = [booking for booking, first, _ in rides if first.id == leg.id]
                changes[leg.departure] -= _leaving_beds(snapshot, boarding, leg, trip)
        held = 0
        for minute, people in sorted(changes.items()):
            held += people
            if minute in sent and held > hub.beds_at(minute):
                yield f"The plan needs {held} beds at {code} at minute {minute}, and it has {hub.beds_at(minute)}."
                break


def check_parking(snapshot: Snapshot, whole: PlanWithFrozenTrips) -> Iterator[str]:
    """What the frozen trips alone would lack is no breach."""
    frozen = [trip for trip in whole.trips if trip.id in whole.frozen]
    short = [without_a_stand(snapshot, trips) for trips in (whole.trips, frozen)]
    if len(short[0]) > len(short[1]):
        minute, code = min(set(short[0]) - set(short[1]) or short[0])
        yield f"An aircraft that lands at {code} at minute {minute} finds no parking."


def check_cost(snapshot: Snapshot, whole: PlanWithFrozenTrips) -> Iterator[str]:
    if (most := snapshot.settings.planning.max_cost) is None:
        return
    flying = {trip.id: flying_cost(snapshot, trip) for trip in whole.trips}
    seats = sum(
        (trip.seat_cost or 0) * sum(each.people.sum() for each, _, _ in whole.rides[trip.id])
        for trip in whole.trips
    )
    rooms = (snapshot.settings.quarantine.cost_per_night or 0) * planned_rooms(
        snapshot, whole.plan, whole.legs
    ).sum()
    chosen = seats + rooms + sum(flying[trip.id] for trip in whole.new_trips)
    if (
        chosen > 0
        and (total := snapshot.spent + sum(flying.values()) + seats + rooms) > most * (1 + 1e-9) + 1e-3
    ):
        yield f"The plan would bring the cost to {total:,.0f}, past planning.max_cost."


PLAN_RULES: tuple[PlanRule, ...] = (
    check_min_load,
    check_stops,
    check_destinations,
    check_phase_limits,
    check_caps,
    check_beds,
    check_parking,
    check_cost,
)


def breaches(snapshot: Snapshot, plan: Plan) -> list[str]:
    """A sentence for each. Frozen trips count towards the limits, but are not at fault themselves."""
    frozen = frozenset(trip.id for trip in snapshot.plan.trips if snapshot.is_frozen(trip))
    whole = PlanWithFrozenTrips(snapshot, plan, in_order(trips_in_force(snapshot, plan)), frozen)
    usage, found = Usage(snapshot), []
    for trip in sorted(whole.trips, key=lambda trip: trip.id not in frozen):
        reasons = () if trip.id in frozen else (rule(snapshot, usage, trip) for rule in TRIP_RULES)
        found += [f"Trip {trip.id} cannot fly: {reason}." for reason in reasons if reason]
        usage.enter(trip)
    return [*found, *dict.fromkeys(breach for rule in PLAN_RULES for breach in rule(snapshot, whole))]


def first_breach(snapshot: Snapshot, usage: Usage, trip: Trip, rules: Sequence[TripRule]) -> str | None:
    return next(filter(None, (rule(snapshot, usage, trip) for rule in rules)), None)


def carried_over_breaches(snapshot: Snapshot) -> dict[str, str]:
    """Why, for each trip of an earlier morning's plan that today's tables no longer allow.

    One that is under way or agreed flies in any case.
    """
    usage, found = Usage(snapshot), {}
    for trip in (usage.crewed(each) for each in in_order(snapshot.plan.trips)):
        excused = trip.started or trip.given or not fetches(trip)
        if not excused and (reason := first_breach(snapshot, usage, trip, TRIP_RULES)):
            found[trip.id] = reason
        else:
            usage.enter(trip)
    return found


def within_the_rules(
    snapshot: Snapshot, usage: Usage, trips: Sequence[Trip]
) -> tuple[list[Trip], list[Trip]]:
    """The trips that can still fly after a delay, with a relief crew if they need one; and the others.

    A trip that can no longer fly takes with it those that needed its aircraft where it would have ended.
    """
    kept, lost, places = [], [], {name: position.airport for name, position in snapshot.positions.items()}
    for trip in (usage.crewed(each) for each in in_order(trips)):
        misplaced = trip.aircraft is not None and places[trip.aircraft] != trip.legs[0].origin
        if not (trip.given or trip.started) and (
            misplaced or first_breach(snapshot, usage, trip, TIMED_RULES)
        ):
            lost.append(trip)
            continue
        usage.enter(trip)
        kept.append(trip)
        places[trip.aircraft or ""] = trip.legs[-1].destination
    return kept, lost


def without_a_stand(snapshot: Snapshot, trips: Sequence[Trip]) -> list[tuple[int, str]]:
    """The minute and airport of each landing that would find no parking."""
    airspace = snapshot.airspace
    stands = stands_of(airspace, snapshot.positions, in_order(trips)) if airspace.parking else {}
    return [
        (at, code)
        for code, own in stands.items()
        for at in landings_without_a_stand(own, airspace.parking[code])
    ]


def in_order(trips: Sequence[Trip]) -> list[Trip]:
    return sorted(trips, key=lambda trip: (not trip.started, trip.departure))


def flying_cost(snapshot: Snapshot, trip: Trip) -> float:
    if trip.charter is None or trip.started:
        return sum(snapshot.cost(trip, leg) for leg in trip.legs)
    offers = snapshot.tables["charters"]
    return float(offers["cost"][offers["charter"] == trip.charter].sum())


def _phase_of(snapshot: Snapshot, trip: Trip, *, frozen: bool = False) -> Phase | None:
    """A promised trip that has been delayed stays in the phase in which it was due."""
    due = trip.legs[0].scheduled if trip.briefed else trip.departure
    for phase in (each for each in snapshot.phases if trip.phase in (None, each.name)):
        if (frozen and trip.phase is not None) or (
            phase.start <= due < phase.until and phase.serves(stops(trip))
        ):
            return phase
    return None


def _leaving_beds(snapshot: Snapshot, bookings: list[Booking], leg: Leg, trip: str) -> int:
    """Of those booked out of a hub, neither its own people nor those who stay aboard there hold a bed."""
    queue, here, leaving = snapshot.queue, snapshot.airport_index[leg.origin], Counter[int]()
    for row in np.flatnonzero((queue.airport == here) & (queue.aboard >= 0)).tolist():
        if snapshot.plan.trips[queue.aboard[row]].id == trip:
            leaving[int(queue.party[row])] -= int(queue.people[row])
    for booking in bookings:
        visiting = queue.origin[np.searchsorted(queue.party, booking.parties)] != here
        for party, people in zip(
            booking.parties[visiting].tolist(), booking.people[visiting].tolist(), strict=True
        ):
            leaving[party] += people
    return (+leaving).total()
