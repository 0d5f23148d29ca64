"""One day of a snapshot as the solver's problem: its strips, aircraft and travellers, and the plan in force."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from homebound.scenarios.geography import KM_PER_NM
from homebound.scenarios.settings import Service
from homebound.sim.engine.entities import NEVER, Aircraft
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Flown, Snapshot
from homebound.sim.engine.world import records
from homebound.sim.kinds.daily import distances_nm
from homebound.solvers.arrays import Floats
from homebound.solvers.dial_a_flight import problem
from homebound.solvers.dial_a_flight import problem as solver
from homebound.solvers.dial_a_flight.problem import Model, Strip, Window

_MODEL_COLUMNS = (
    *("seats", "speed_kt", "range_nm", "runway_m", "cost_per_nm", "turnaround_minutes"),
    *("fuel_capacity_l", "max_load_kg", "burn_first_hour_l", "burn_later_l"),
)
DEFAULT_MAX_STOPS = 3
# When not all can fly: those part of the way come before those who were told a time, and they before the rest.
_UNDER_WAY, _TOLD = 100, 10
# For what may keep an aircraft from its base.
_LOOK_AHEAD_DAYS = 30


# The strips, aircraft models and prices of a snapshot, as the solver wants them.


class Network:
    """With `overnight`, an aircraft must end each day able to reach a pump, since another day follows."""

    def __init__(self, snapshot: Snapshot, *, overnight: bool) -> None:
        self.service = service = snapshot.settings.service
        self.overnight = overnight
        self.codes = [airport.code for airport in snapshot.airports]
        self.pumps = snapshot.tables["airports"]["fuel"].to_numpy(bool)
        self.km: Floats = KM_PER_NM * distances_nm(snapshot)
        by_name = {row["aircraft"]: row for row in records(snapshot.tables["fleet"], snapshot.calendar)}
        self.rows: list[dict[str, Any]] = [by_name[aircraft.name] for aircraft in snapshot.fleet]
        own_prices = (row[column] for row in self.rows for column in ("cost_per_nm", "daily_cost"))
        prices = (service.cost_per_km, service.cost_per_litre, service.landing_fee, *own_prices)
        self.priced = any(price is not None for price in prices)
        keys = [tuple(row[column] for column in _MODEL_COLUMNS) for row in self.rows]
        firsts = list(dict.fromkeys(keys.index(key) for key in keys))
        self.model_index = [firsts.index(keys.index(key)) for key in keys]
        self.models = tuple(self._model(snapshot, snapshot.fleet[k], self.rows[k], overnight) for k in firsts)

    def _model(self, snapshot: Snapshot, aircraft: Aircraft, row: dict[str, Any], overnight: bool) -> Model:
        airspace, service, codes = snapshot.airspace, self.service, self.codes
        minutes = np.array(
            [[airspace.flight_minutes(aircraft.name, a, b) for b in codes] for a in codes], float
        )
        short = np.array(
            [_given(each.runway_m, math.inf) < (aircraft.runway_m or 0) for each in snapshot.airports]
        )
        minutes[short, :] = minutes[:, short] = math.inf
        burn_l = problem.burn_litres(minutes, *burn_rates(row))
        reserve_l = problem.reserve_litres(minutes, burn_l)
        seats, tank_l = aircraft.seats or 0, _given(row["fuel_capacity_l"], math.inf)
        max_load_kg = _given(row["max_load_kg"], math.inf)
        # As much as still lets it lift a full cabin, so that a later plan is free to fill it.
        usual_l = min(tank_l, (max_load_kg - seats * service.person_kg) / service.fuel_kg_per_litre)
        # With no price at all, the shortest plan is sought.
        per_km = _given(service.cost_per_km, 0.0 if self.priced else 1.0)
        return Model(
            seats=seats,
            minutes=minutes,
            burn_l=burn_l,
            ground_minutes=np.array(
                [airspace.turnaround_minutes(aircraft.name, code) for code in codes], float
            ),
            reserve_l=reserve_l,
            night_reserve_l=problem.night_reserve_litres(minutes, burn_l, self.pumps)
            if overnight
            else reserve_l,
            tank_l=tank_l,
            max_load_kg=max_load_kg,
            cost_per_km=per_km if aircraft.cost_per_nm is None else aircraft.cost_per_nm / KM_PER_NM,
            range_km=_given(aircraft.range_nm, math.inf) * KM_PER_NM,
            night_range_km=problem.to_nearest_pump(minutes, self.km, self.pumps) if overnight else None,
            usual_fuel_l=max(0.0, usual_l) if burn_l.any() and usual_l < math.inf else 0.0,
        )

    def model(self, aircraft: int) -> Model:
        return self.models[self.model_index[aircraft]]

    def burn_l(self, aircraft: int, minutes: float) -> float:
        return float(problem.burn_litres(np.array(float(minutes)), *burn_rates(self.rows[aircraft])))

    def start_fuel_l(self, aircraft: int, strip: int) -> float:
        """Unless its row says: at a pump, whatever its first flights need; elsewhere, all that it can take."""
        model = self.model(aircraft)
        full = min(model.tank_l, model.max_load_kg / self.service.fuel_kg_per_litre)
        return _given(
            self.rows[aircraft]["start_fuel_l"], 0.0 if self.pumps[strip] or not model.burn_l.any() else full
        )

    def hold_minutes(self, aircraft: int, strip: int, landing_fuel_l: float) -> int | None:
        """How long it can circle over a strip, and still land there with fuel to reach a pump."""
        per_hour = max(burn_rates(self.rows[aircraft]))
        spare_l = max(0.0, landing_fuel_l - self.model(aircraft).night_reserve_l[strip])
        return int(60 * spare_l / per_hour) if per_hour else None

    @cached_property
    def alternates(self) -> list[list[str]]:
        """By model and strip, the nearest other strip that it can use: the one that its reserve is for."""
        elsewhere = np.diag(np.full(len(self.codes), np.inf))
        return [[self.codes[k] for k in (model.minutes + elsewhere).argmin(axis=1)] for model in self.models]

    def strips(self, snapshot: Snapshot, day: int) -> tuple[Strip, ...]:
        """A day's flying lies between its midnights."""
        first, beyond = snapshot.calendar.day_start(day), snapshot.calendar.day_start(day + 1)
        strips = []
        for airport, pump in zip(snapshot.airports, self.pumps.tolist(), strict=True):
            curfews = within(airport.curfews, first, beyond)
            opens = max([first, *(until for start, until in curfews if start <= first)])
            last = min([beyond, *(start for start, until in curfews if until >= beyond)]) - 1
            # Under a ground stop, a closure that ends before the strip opens still holds flights that are bound for it.
            closures = within(snapshot.airspace.closures(airport.code), first, last + 1)
            closed = (*within(curfews, opens, last + 1), *closures)
            strips.append(Strip(pump, opens, last, last, self.service.landing_fee or 0.0, closed))
        return tuple(strips)


def within(intervals: tuple[tuple[int, int], ...], first: int, beyond: int) -> tuple[tuple[int, int], ...]:
    return tuple((start, until) for start, until in intervals if start < beyond and until > first)


def _given(value: float | None, otherwise: float) -> float:
    return otherwise if value is None else value


def burn_rates(row: dict[str, Any]) -> tuple[float, float]:
    """Either rate stands in for the other."""
    first = _given(row["burn_first_hour_l"], row["burn_later_l"] or 0.0)
    return first, _given(row["burn_later_l"], first)


# Where each aircraft stands, with what fuel, and when it last spent a night at its base.


@dataclass(frozen=True)
class AircraftPosition:
    aircraft: int
    base: int | None
    strip: int
    ready: int
    fuel_l: float
    km_since_fuel: float = 0.0
    # The day that these figures are for, and the strips that it has left on that day.
    day: int = -1
    left: tuple[int, ...] = ()
    # The run begins as if after a night at base.
    home_day: int = -1
    landed: int | None = None
    # Fuel was brought to it this morning.
    rescued: bool = False

    def on(self, day: int, network: Network) -> "AircraftPosition":
        """As it stands on that day, if it flies nothing more before then."""
        if day <= self.day:
            return self
        home_day = day - 1 if self.strip == self.base else self.home_day
        morning = replace(self, day=day, left=(), home_day=home_day, rescued=False)
        model, strip = network.model(self.aircraft), self.strip
        night_km = 0.0 if model.night_range_km is None else model.night_range_km[strip]
        dry = (
            self.fuel_l < model.night_reserve_l[strip] - 1e-6
            or self.km_since_fuel + night_km > model.range_km + 1e-6
        )
        if dry and self.landed is not None and not network.pumps[strip]:
            # Only holding or a diversion can leave it so, and it would never fly again.
            fuel_l = max(self.fuel_l, float(model.night_reserve_l[strip]))
            return replace(morning, fuel_l=fuel_l, km_since_fuel=0.0, rescued=True)
        return morning

    def after(
        self, snapshot: Snapshot, network: Network, leg: Leg, detour_km: float = 0.0
    ) -> "AircraftPosition":
        """Once it has flown a leg, whose destination and arrival must be the real ones."""
        before = self.on(snapshot.calendar.day(leg.departure), network)
        origin, strip = snapshot.airport_index[leg.origin], snapshot.airport_index[leg.destination]
        takeoff_l = leg.details.get("fuel_l", before.fuel_l)
        return replace(
            before,
            strip=strip,
            ready=leg.arrival + int(network.model(self.aircraft).ground_minutes[strip]),
            fuel_l=max(0.0, takeoff_l - network.burn_l(self.aircraft, leg.minutes)),
            km_since_fuel=(0.0 if network.pumps[origin] else before.km_since_fuel)
            + network.km[origin, strip]
            + detour_km,
            left=(*before.left, origin),
            landed=leg.arrival,
            rescued=False,
        )


def standings(snapshot: Snapshot, network: Network, frozen: Sequence[Trip]) -> list[AircraftPosition]:
    """The fleet after the legs that have left, and then the frozen ones."""
    legs: dict[str | None, list[Leg]] = defaultdict(list)
    detours_km = {}
    for flown in snapshot.flown:
        legs[flown.trip.aircraft].append(
            replace(flown.leg, destination=flown.landed_at, arrival=flown.arrival)
        )
        if flown.landed_at != flown.leg.destination:
            detours_km[flown.leg.id] = _detour_km(snapshot, network, flown)
    for trip in frozen:
        legs[trip.aircraft] += trip.legs
    fleet = []
    for index, aircraft in enumerate(snapshot.fleet):
        position, own = snapshot.positions[aircraft.name], legs[aircraft.name]
        strip = snapshot.airport_index[own[0].origin if own else str(position.airport)]
        base = None if aircraft.base is None else snapshot.airport_index[aircraft.base]
        standing = AircraftPosition(index, base, strip, position.ready, network.start_fuel_l(index, strip))
        for leg in own:
            standing = standing.after(snapshot, network, leg, detours_km.get(leg.id, 0.0))
        fleet.append(replace(standing, ready=max(standing.ready, position.ready)))
    return fleet


def _detour_km(snapshot: Snapshot, network: Network, flown: Flown) -> float:
    """How much further a diverted leg flies than straight to where it lands."""
    leg, km = flown.leg, network.km
    origin, bound, landed = (
        snapshot.airport_index[code] for code in (leg.origin, leg.destination, flown.landed_at)
    )
    if landed == origin:
        # It may have turned back before it got there.
        return float(km[origin, bound] * min(2.0, (flown.arrival - leg.departure) / leg.minutes))
    return float(km[origin, bound] + km[bound, landed] - km[origin, landed])


# Who is still to be flown, from where, and what they have been told.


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


# One day's problem, and the plan in force as its warm start.


@dataclass(frozen=True, eq=False)
class DayProblem:
    """`fleet` and `travellers` are in the order of the problem's aircraft and requests."""

    day: int
    network: Network
    fleet: list[AircraftPosition]
    travellers: list[Traveller]
    problem: solver.Problem
    start: solver.Solution
    # The requests that are aboard, but on the ground in time to take another aircraft if they must.
    may_change: frozenset[int]


def frame_of(
    snapshot: Snapshot,
    network: Network,
    day: int,
    fleet: Sequence[AircraftPosition],
    waiting: Sequence[Traveller],
) -> DayProblem:
    service = snapshot.settings.service
    recovering = snapshot.trigger == "recovery"
    begins = max(snapshot.calendar.day_start(day), snapshot.now if recovering else snapshot.open_from)
    standing = [each.on(day, network) for each in fleet]
    due = [
        each
        for each in waiting
        if (each.day == day or (each.day < day and each.under_way)) and each.strip != each.destination
        if _is_aboard(each, standing) or _free_at(snapshot, each) <= begins
    ]
    problem = solver.Problem(
        km=network.km,
        strips=network.strips(snapshot, day),
        models=tuple(_with_room_for(waiting, model, service.fuel_kg_per_litre) for model in network.models),
        aircraft=tuple(_aircraft(snapshot, network, each, day, begins) for each in standing),
        requests=tuple(_request(each, standing, recovering) for each in due),
        cost_per_litre=service.cost_per_litre or 0.0,
        stop_penalty=service.stop_penalty or 0.0,
        minute_penalty=minute_penalty(service),
        change_penalty=service.change_penalty,
        fuel_kg_per_litre=service.fuel_kg_per_litre,
        pickup_at_landing=service.pickup_at == "landing",
        ground_stop=snapshot.airspace.ground_stop,
        # In a run, to leave on time and wait at the next strip would hide a delay.
        waits_for_windows=not network.overnight,
    )
    aboard = (index for index, request in enumerate(problem.requests) if request.aboard is not None)
    may_change = frozenset(index for index in aboard if _free_at(snapshot, due[index]) <= begins)
    return DayProblem(day, network, standing, due, problem, _in_force(snapshot, day, begins, due), may_change)


def minute_penalty(service: Service) -> float:
    return 1.0 if service.minute_penalty is None else service.minute_penalty


def _with_room_for(waiting: Sequence[Traveller], model: solver.Model, kg_per_litre: float) -> solver.Model:
    """Fuel is never taken off, so what a pump adds to spare must not shut out a heavy party of a later day."""
    spare_kg = (model.max_load_kg - each.weight_kg for each in waiting if each.people <= model.seats)
    least_kg = min((kg for kg in spare_kg if kg >= 0), default=model.max_load_kg)
    return replace(model, usual_fuel_l=min(model.usual_fuel_l, least_kg / kg_per_litre))


def _is_aboard(traveller: Traveller, fleet: Sequence[AircraftPosition]) -> bool:
    """Whether the last leg of their aircraft, on this day, is the one that brings them."""
    if traveller.aircraft is None:
        return False
    standing = fleet[traveller.aircraft]
    return bool(standing.left) and (standing.strip, standing.landed) == (traveller.strip, traveller.ready)


def _free_at(snapshot: Snapshot, traveller: Traveller) -> int:
    return traveller.ready + (0 if traveller.aircraft is None else snapshot.settings.service.transfer_minutes)


def _request(traveller: Traveller, fleet: Sequence[AircraftPosition], recovering: bool) -> solver.Request:
    aboard, stops = None, traveller.max_stops
    if traveller.aircraft is not None and _is_aboard(traveller, fleet):
        aboard = traveller.aircraft
        left = fleet[aboard].left[::-1]
        # A diversion may have used up a stop that they did not have.
        stops = max(0, stops - 1 - (left.index(traveller.origin) if traveller.origin in left else 0))
    takeoff = landing = None
    if told := traveller.told:
        # In a recovery the engine has already put the legs back, but nobody has been told of that.
        takeoff, landing = (leg.scheduled if recovering else leg.departure for leg in (told[0], told[-1]))
        landing += told[-1].minutes
    return solver.Request(
        origin=traveller.strip,
        destination=traveller.destination,
        people=traveller.people,
        weight_kg=traveller.weight_kg,
        max_stops=stops,
        pickup=solver.ANY_TIME if traveller.under_way else traveller.pickup,
        dropoff=traveller.dropoff,
        told_takeoff=takeoff,
        told_landing=landing,
        aboard=aboard,
        priority=traveller.people * (_UNDER_WAY if traveller.under_way else _TOLD if told else 1),
    )


def _aircraft(
    snapshot: Snapshot, network: Network, standing: AircraftPosition, day: int, begins: int
) -> solver.Aircraft:
    index, calendar = standing.aircraft, snapshot.calendar
    most_legs = snapshot.settings.service.max_legs
    outages = snapshot.airspace.outages(snapshot.fleet[index].name)
    return solver.Aircraft(
        model=network.model_index[index],
        strip=standing.strip,
        ready=max(standing.ready, begins),
        fuel_l=standing.fuel_l,
        daily_cost=0.0 if standing.left else network.rows[index]["daily_cost"] or 0.0,
        must_end_at=standing.base if _is_due_home(snapshot, standing, day) else None,
        expected_at=_expected_at(snapshot, snapshot.fleet[index].name, day),
        km_since_fuel=standing.km_since_fuel,
        most_legs=solver.NO_LIMIT if most_legs is None else max(0, most_legs - len(standing.left)),
        grounded=within(outages, begins, calendar.day_start(day + 1)),
    )


def _expected_at(snapshot: Snapshot, aircraft: str, day: int) -> int | None:
    """Where the plan in force has it begin its next day of flying."""
    midnight = snapshot.calendar.day_start(day + 1)
    later = (trip.legs[0] for trip in snapshot.plan.trips if trip.aircraft == aircraft)
    return next((snapshot.airport_index[leg.origin] for leg in later if leg.scheduled >= midnight), None)


def _is_due_home(snapshot: Snapshot, standing: AircraftPosition, day: int) -> bool:
    """On its last day, or earlier if it is known that something will stand in its way on each day left."""
    every, aircraft = snapshot.settings.service.home_every_days, snapshot.fleet[standing.aircraft]
    if every is None or aircraft.base is None or standing.day > day:
        return False
    bars = (*snapshot.airspace.closures(aircraft.base), *snapshot.airspace.outages(aircraft.name))
    days_left = range(day + 1, min(standing.home_day + every, day + _LOOK_AHEAD_DAYS) + 1)
    start_of = snapshot.calendar.day_start
    return all(within(bars, start_of(later), start_of(later + 1)) for later in days_left)


def _in_force(snapshot: Snapshot, day: int, begins: int, due: Sequence[Traveller]) -> solver.Solution:
    onboard = defaultdict(list)
    for index, traveller in enumerate(due):
        for leg in traveller.told:
            onboard[leg.id].append(index)
    routes: dict[str | None, list[solver.Leg]] = defaultdict(list)
    for trip in snapshot.plan.trips:
        for leg in trip.legs:
            if leg.departure >= begins and snapshot.calendar.day(leg.scheduled) == day:
                routes[trip.aircraft].append(_solver_leg(snapshot, leg, onboard[leg.id]))
    return solver.Solution(tuple(tuple(routes[aircraft.name]) for aircraft in snapshot.fleet))


def _solver_leg(snapshot: Snapshot, leg: Leg, onboard: list[int]) -> solver.Leg:
    ends = snapshot.airport_index[leg.origin], snapshot.airport_index[leg.destination]
    return solver.Leg(*ends, leg.departure, leg.arrival, leg.details.get("fuel_l", 0.0), tuple(onboard))
