"""Putting the last plan back in force, as far as today's tables allow. Where the two differ, the tables win."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import takewhile
from operator import itemgetter

import pandas as pd

from homebound.sim.briefing.previous_plan import PreviousPlan
from homebound.sim.briefing.whereabouts import Whereabouts
from homebound.sim.engine.delays import propagate_delays
from homebound.sim.engine.entities import NEVER, Position
from homebound.sim.engine.plan import Booking, Leg, Trip, stops
from homebound.sim.engine.replanning import SnapshotTaker
from homebound.sim.engine.snapshot import Flown, Kind
from homebound.sim.engine.state import State
from homebound.sim.engine.world import records

_OVERTAKEN = "a deadline has overtaken it, or a trip that led to it"


# What has become of the last plan's legs since it was made, by today's closures and outages.


class LegsSinceLastPlan:
    def __init__(self, state: State, previous: PreviousPlan) -> None:
        self._state, self._previous = state, previous
        parties = state.world.parties
        self.party_index = {name: index for index, name in enumerate(parties.id[: parties.queued])}
        self._reported = _reported(state, previous)
        self._ready: dict[str, int] = {}
        # A timetable's aircraft are where its printed flights have put them.
        placed = self._reported | {flight.trip.aircraft for flight in state.world.given}
        for name, position in previous.positions.items():
            if name in state.positions and name not in placed:
                state.positions[name] = position

    def play(self, trip: Trip) -> tuple[Leg, ...]:
        """Take the trip's legs that could have left by now to have done so. Returns the others."""
        craft = trip.aircraft or trip.id
        for index, planned in enumerate(trip.legs):
            leg = planned if planned.departure < self._previous.at else self._delayed(trip, planned, craft)
            landing = self._state.airspace.reopening(leg.destination, leg.arrival)
            if leg.departure >= self._state.now or self._turned_back(leg, landing):
                self._ready[craft] = NEVER
                return trip.legs[index:]
            self._ready[craft] = landing + self._state.airspace.turnaround_minutes(
                trip.aircraft, leg.destination
            )
            self._has_left(trip, leg, landing, final=index == len(trip.legs) - 1)
        return ()

    def _delayed(self, trip: Trip, leg: Leg, craft: str) -> Leg:
        """Each departure is judged by what had been announced by then."""
        minute, last = max(leg.departure, self._ready.get(craft, 0)), None
        while minute != last and minute < self._state.now:
            minute, last = self._state.world.airspace_at(minute).earliest(trip, leg, minute), minute
        return leg.delayed_to(minute)

    def _turned_back(self, leg: Leg, landing: int) -> bool:
        limit = self._state.world.settings.recovery.max_hold_minutes
        empty = not self._previous.manifests.get(leg.id)
        return (
            empty and leg.arrival > self._previous.at and limit is not None and landing - leg.arrival > limit
        )

    def _has_left(self, trip: Trip, leg: Leg, landing: int, *, final: bool) -> None:
        """It stays counted against permits, charters and crews."""
        state, previous = self._state, self._previous
        people = sum(previous.manifests.get(leg.id, {}).values())
        crew = state.crews.get(trip.crew or "")
        state.flown.append(
            Flown(trip if crew else replace(trip, crew=None), leg, landing, leg.destination, people, final)
        )
        state.used_legs.add(leg.id)
        if trip.aircraft is not None and landing > previous.at:
            position = Position(leg.destination, self._ready[trip.aircraft], landing)
            told = state.positions[trip.aircraft]
            if trip.aircraft not in self._reported:
                state.positions[trip.aircraft] = position
            elif landing > state.now and told.airport == leg.destination:
                state.positions[trip.aircraft] = replace(position, ready=max(position.ready, told.ready))
        if crew is not None and final and (crew.last_landed is None or crew.last_landed < trip.departure):
            state.crews[crew.name] = replace(crew, last_landed=landing)
        if landing > max(leg.arrival, previous.at):
            state.log.warnings.append(
                f"Flight {leg.id} was in the air when {leg.destination} closed. It is assumed to land there at "
                "reopening; if it went elsewhere, give its aircraft's location in the fleet table."
            )


def _reported(state: State, previous: PreviousPlan) -> set[str]:
    """The aircraft of which the fleet table says something that it did not at the last plan."""
    world = state.world

    def whereabouts(fleet: pd.DataFrame) -> dict[str, tuple[object, ...]]:
        return {
            row["aircraft"]: (row["location"], row["available_from"])
            for row in records(fleet, world.calendar)
        }

    before = whereabouts(previous.output.inputs.get("fleet", pd.DataFrame()))
    # Clearing an old entry says nothing new.
    cleared = {aircraft.name: (aircraft.base, None) for aircraft in world.fleet}
    today = whereabouts(world.tables["fleet"])
    return {name for name, told in today.items() if told not in (before.get(name), cleared[name])}


@dataclass
class CarriedOver:
    # What was still to come of each trip, and for those that could not be kept, why.
    trips: dict[str, Trip] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)
    assumed_in_the_air: list[str] = field(default_factory=list)
    # Those that were announced, and may change all the same.
    released: Collection[str] = ()
    left_at_hubs: Counter[str] = field(default_factory=Counter)

    @property
    def under_way(self) -> list[Trip]:
        return [trip for trip in self.trips.values() if trip.started and trip.id not in self.lost]


def legs_since(state: State, previous: PreviousPlan) -> list[Flown]:
    """The legs that have left since the last plan was made, in order. This changes `state`."""
    state.airspace = state.world.airspace_at(state.now)
    overnight = LegsSinceLastPlan(state, previous)
    for trip in previous.trips:
        if _unknown(state, trip) is None:
            overnight.play(trip)
    since = (each for each in state.flown if each.leg.departure >= previous.at)
    return sorted(since, key=lambda each: each.leg.departure)


def carry_over(state: State, previous: PreviousPlan, kind: Kind) -> CarriedOver:
    state.airspace = state.world.airspace_at(state.now)
    overnight = LegsSinceLastPlan(state, previous)
    whereabouts = Whereabouts(state, previous, overnight.party_index)
    carried = CarriedOver(assumed_in_the_air=whereabouts.assumed_in_the_air)
    for trip in previous.trips:
        unknown = _unknown(state, trip)
        to_come = (
            overnight.play(trip)
            if unknown is None
            else tuple(leg for leg in trip.legs if leg.departure >= state.now)
        )
        if to_come:
            carried.trips[trip.id] = replace(trip, legs=to_come, started=len(to_come) < len(trip.legs))
            carried.lost.update({trip.id: unknown} if unknown else {})
    kept = _flyable(state, carried)
    if in_breach := _in_breach(state, kept, kind):
        carried.lost.update(in_breach)
        kept = _flyable(state, carried)
    for trip in carried.under_way:
        if lacking := _lacking(state, trip):
            state.log.warnings.append(
                f"Trip {trip.id} is under way, so it flies on, although {' and '.join(lacking)}. To stop it, give "
                f"the location of {trip.aircraft} in the fleet table, or close {trip.legs[0].origin}."
            )
    state.schedule.set_trips(kept)
    outside = [
        flight.trip for flight in (*state.world.given, *state.world.services) if flight.trip.aircraft is None
    ]
    to_board = [*kept, *(trip for trip in outside if trip.departure >= state.now)]
    state.schedule.set_bookings(_bookings(state, to_board, previous, overnight.party_index))
    state.announced = {trip.id: trip for trip in kept}
    state.last_trip_number = previous.last_trip_number
    propagate_delays(state)
    carried.lost.update({trip.id: _OVERTAKEN for trip in kept if trip.id not in state.schedule.trips})
    if state.world.sites:
        whereabouts.settle([*state.flown, *_others_flown(state, outside, previous)])
        carried.left_at_hubs.update(whereabouts.left_at_hubs())
    if any(trip.legs != state.schedule.trips.get(trip.id, trip).legs for trip in kept):
        # A delay may have put a trip beyond a permit or a crew's rest, and only recovery may call it off.
        state.ask_for_plan("recovery")
    return carried


def _others_flown(state: State, trips: list[Trip], previous: PreviousPlan) -> list[Flown]:
    """The agreed flights and services that have left with people whom the last plan booked."""
    return [
        Flown(trip, leg, state.airspace.reopening(leg.destination, leg.arrival), leg.destination, 0, True)
        for trip in trips
        if (leg := trip.legs[0]).departure < state.now and leg.id in previous.manifests
    ]


def _unknown(state: State, trip: Trip) -> str | None:
    world = state.world
    known = {airport.code for airport in world.airports_at(state.now)}
    if trip.aircraft is not None and trip.aircraft not in world.aircraft_index:
        return f"{trip.aircraft} is no longer in the fleet"
    if trip.aircraft is None and trip.charter not in set(world.tables["charters"]["charter"]):
        return f"charter {trip.charter} is no longer on offer"
    gone = [code for leg in trip.legs for code in (leg.origin, leg.destination) if code not in known]
    return f"{gone[0]} is no longer in the tables" if gone else None


def _lacking(state: State, trip: Trip) -> list[str]:
    """What a trip set out with, and today's tables would not give it."""
    world, lacking = state.world, []
    aircraft = None if trip.aircraft is None else world.fleet[world.aircraft_index[trip.aircraft]]
    if aircraft is None or not (world.sites and any(not leg.positioning for leg in trip.legs)):
        return []
    crew, phase = state.crews.get(trip.crew or ""), world.phase.get(trip.phase or "")
    if state.crews and crew is None:
        lacking.append("no crew of the crews table is on it")
    elif crew and (aircraft.type not in crew.types or crew.available_from > trip.departure):
        lacking.append(f"its crew, {crew.name}, is no longer rated or free for it")
    if phase is None and len(world.tables["phases"]) and trip.phase is not None:
        lacking.append(f"its phase, {trip.phase}, is no longer in the phases table")
    elif phase and not phase.serves(stops(trip)):
        lacking.append(f"its phase, {phase.name}, no longer serves its city")
    distances_nm = (state.airspace.distance_nm(leg.origin, leg.destination) or 0 for leg in trip.legs)
    if aircraft.range_nm is not None and max(distances_nm) > aircraft.range_nm:
        lacking.append(f"it is beyond the range of {aircraft.name}")
    return lacking


def _flyable(state: State, carried: CarriedOver) -> list[Trip]:
    places = {name: position.airport for name, position in state.positions.items()}
    kept = []
    for trip in carried.trips.values():
        if trip.id in carried.lost:
            continue
        if trip.aircraft is not None:
            if places[trip.aircraft] != trip.legs[0].origin:
                carried.lost[trip.id] = (
                    f"{trip.aircraft} is at {places[trip.aircraft]}, not {trip.legs[0].origin}"
                )
                continue
            places[trip.aircraft] = trip.legs[-1].destination
        kept.append(_on_todays_terms(state, trip))
    return kept


def _on_todays_terms(state: State, trip: Trip) -> Trip:
    world, due = state.world, trip.legs[0].scheduled
    phase = world.phase.get(trip.phase or "")
    holds = phase and (trip.started or (phase.start <= due < phase.until and phase.serves(stops(trip))))
    offers = world.tables["charters"]
    seats = offers["seats"][offers["charter"] == trip.charter].tolist()
    return replace(
        trip,
        legs=tuple(_long_enough(state, trip, leg) for leg in trip.legs),
        crew=trip.crew if trip.crew in state.crews else None,
        phase=trip.phase if holds else world.phase_at(due, state.now, stops(trip)),
        seats=seats[0] if seats else trip.seats,
    )


def _long_enough(state: State, trip: Trip, leg: Leg) -> Leg:
    minutes = state.airspace.flight_minutes(trip.aircraft, leg.origin, leg.destination) or 0
    return replace(leg, arrival=leg.departure + max(minutes, leg.minutes))


def _in_breach(state: State, trips: list[Trip], kind: Kind) -> dict[str, str]:
    """The trips that today's rules allow neither as announced nor as delayed. The rest are left to recovery."""
    if kind.carried_over_breaches is None:
        return {}
    state.schedule.set_trips(trips)
    snapshot = SnapshotTaker(state, kind).snapshot("start")
    as_announced = kind.carried_over_breaches(snapshot)
    propagate_delays(state)
    as_delayed = kind.carried_over_breaches(replace(snapshot, plan=state.schedule.plan()))
    overtaken = {trip.id: _OVERTAKEN for trip in trips if trip.id not in state.schedule.trips}
    return overtaken | {name: reason for name, reason in as_announced.items() if name in as_delayed}


def _bookings(
    state: State, trips: list[Trip], previous: PreviousPlan, party_index: dict[str, int]
) -> list[Booking]:
    """In a repatriation, whoever is on two legs of a trip in a row is booked through them."""
    rides: dict[tuple[str, ...], Counter[int]] = defaultdict(Counter)
    for trip in trips:
        loads = [Counter(previous.manifests.get(leg.id, {})) for leg in trip.legs]
        for first, load in enumerate(loads):
            for name in (name for name in load if name in party_index):
                while load[name]:
                    ahead = loads[first:] if state.world.sites else [load]
                    ride = list(takewhile(itemgetter(name), ahead))
                    people = min(each[name] for each in ride)
                    legs = tuple(leg.id for leg in trip.legs[first : first + len(ride)])
                    rides[legs][party_index[name]] += people
                    for each in ride:
                        each[name] -= people
    return [Booking(legs, list(people), list(people.values())) for legs, people in rides.items()]
