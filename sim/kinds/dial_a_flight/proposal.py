"""The solver's routes as the engine's trips. Each leg is a trip, so that the rest of a day stays open to change."""

from collections.abc import Iterator, Sequence

from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.daily.replanning import Flight, kept_trips
from homebound.sim.kinds.dial_a_flight.framing import Frame
from homebound.solvers.dial_a_flight import problem as solver


def trips_of(
    snapshot: Snapshot, frame: Frame, solution: solver.Solution, old: Sequence[Trip], new_ids: Iterator[str]
) -> list[list[Trip]]:
    """Each aircraft's trips, in the order of its legs. One that stands for an `old` trip takes its ids."""
    kept = _match(snapshot, frame, solution, old)
    routes = []
    for aircraft, legs in enumerate(solution.routes):
        trips = []
        for k in range(len(legs)):
            match = kept.get((aircraft, k))
            trip = match.id if match else next(new_ids)
            leg = engine_leg(frame, aircraft, legs, k, match.legs[0].id if match else f"{trip}-1")
            trips.append(Trip(trip, snapshot.fleet[aircraft].name, (leg,)))
        routes.append(trips)
    return routes


def engine_leg(frame: Frame, aircraft: int, legs: Sequence[solver.Leg], k: int, id_: str) -> Leg:
    """A day's first leg bears the aircraft's daily cost."""
    network, problem, leg = frame.network, frame.problem, legs[k]
    model, ends = network.model(aircraft), (leg.origin, leg.destination)
    details = {"fuel_l": leg.fuel_l}
    if network.priced:
        cost = model.cost_per_km * problem.km[ends] + problem.cost_per_litre * model.burn_l[ends]
        cost += problem.strips[leg.destination].landing_fee
        details["cost"] = float(cost + (problem.aircraft[aircraft].daily_cost if k == 0 else 0.0))
    return Leg(
        id_,
        network.codes[leg.origin],
        network.codes[leg.destination],
        round(leg.departure),
        round(leg.arrival),
        positioning=not leg.onboard,
        details=details,
        max_hold_minutes=network.hold_minutes(aircraft, leg.destination, leg.fuel_l - model.burn_l[ends]),
        alternate=network.alternates[network.model_index[aircraft]][leg.destination],
    )


def _match(
    snapshot: Snapshot, frame: Frame, solution: solver.Solution, old: Sequence[Trip]
) -> dict[tuple[int, int], Trip]:
    """The trips of that day which the legs stand for, by aircraft and position in its route."""
    codes = frame.network.codes
    new = {
        (aircraft, k): Flight(
            snapshot.fleet[aircraft].name, codes[leg.origin], codes[leg.destination], leg.departure
        )
        for aircraft, legs in enumerate(solution.routes)
        for k, leg in enumerate(legs)
    }
    return kept_trips(
        new, (trip for trip in old if snapshot.calendar.day(trip.legs[0].scheduled) == frame.day)
    )
