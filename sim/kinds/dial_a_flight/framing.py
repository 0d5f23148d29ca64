"""One day's problem, and the plan in force as its warm start."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from homebound.scenarios.settings.service import Service
from homebound.sim.engine.plan import Leg
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.dial_a_flight.network import Network, within
from homebound.sim.kinds.dial_a_flight.standing import Standing
from homebound.sim.kinds.dial_a_flight.travellers import Traveller
from homebound.solvers.dial_a_flight import problem as solver

# When not all can fly: those part of the way come before those who were told a time, and they before the rest.
_UNDER_WAY, _TOLD = 100, 10
# For what may keep an aircraft from its base.
_LOOK_AHEAD_DAYS = 30


@dataclass(frozen=True, eq=False)
class Frame:
    """`fleet` and `travellers` are in the order of the problem's aircraft and requests."""

    day: int
    network: Network
    fleet: list[Standing]
    travellers: list[Traveller]
    problem: solver.Problem
    start: solver.Solution
    # The requests that are aboard, but on the ground in time to take another aircraft if they must.
    may_change: frozenset[int]


def frame_of(
    snapshot: Snapshot, network: Network, day: int, fleet: Sequence[Standing], waiting: Sequence[Traveller]
) -> Frame:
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
    return Frame(day, network, standing, due, problem, _in_force(snapshot, day, begins, due), may_change)


def minute_penalty(service: Service) -> float:
    return 1.0 if service.minute_penalty is None else service.minute_penalty


def _with_room_for(waiting: Sequence[Traveller], model: solver.Model, kg_per_litre: float) -> solver.Model:
    """Fuel is never taken off, so what a pump adds to spare must not shut out a heavy party of a later day."""
    spare_kg = (model.max_load_kg - each.weight_kg for each in waiting if each.people <= model.seats)
    least_kg = min((kg for kg in spare_kg if kg >= 0), default=model.max_load_kg)
    return replace(model, usual_fuel_l=min(model.usual_fuel_l, least_kg / kg_per_litre))


def _is_aboard(traveller: Traveller, fleet: Sequence[Standing]) -> bool:
    """Whether the last leg of their aircraft, on this day, is the one that brings them."""
    if traveller.aircraft is None:
        return False
    standing = fleet[traveller.aircraft]
    return bool(standing.left) and (standing.strip, standing.landed) == (traveller.strip, traveller.ready)


def _free_at(snapshot: Snapshot, traveller: Traveller) -> int:
    return traveller.ready + (0 if traveller.aircraft is None else snapshot.settings.service.transfer_minutes)


def _request(traveller: Traveller, fleet: Sequence[Standing], recovering: bool) -> solver.Request:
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
    snapshot: Snapshot, network: Network, standing: Standing, day: int, begins: int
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


def _is_due_home(snapshot: Snapshot, standing: Standing, day: int) -> bool:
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
