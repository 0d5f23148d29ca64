"""The rules of dial-a-flight, checked on a user's own plan. The engine checks place, time and seats."""

from dataclasses import replace

from homebound.sim.engine.breaches import trips_in_force
from homebound.sim.engine.plan import Plan
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.dial_a_flight.problem import Network, frame_of, standings, travellers
from homebound.solvers.dial_a_flight.check import route_breaches
from homebound.solvers.dial_a_flight.search import SearchArrays


def breaches(snapshot: Snapshot, plan: Plan) -> list[str]:
    """Each leg of an aircraft that burns fuel must give its `fuel_l` at take-off in its details."""
    trips = sorted(trips_in_force(snapshot, plan), key=lambda trip: trip.departure)
    settings = snapshot.settings.model_copy(
        update={"planning": snapshot.settings.planning.model_copy(update={"notice_hours": 0})}
    )
    theirs = replace(snapshot, plan=replace(plan, trips=trips), settings=settings, trigger="scheduled")
    days = [snapshot.calendar.day(leg.departure) for trip in trips for leg in trip.legs]
    network, last = Network(snapshot, overnight=True), max([snapshot.today, *days])
    fleet, waiting = standings(snapshot, network, ()), travellers(theirs, (), last)
    people = {each.party: each.people for each in waiting}
    found = [
        f"Party {party} is split."
        for booking in plan.bookings
        for party, count in zip(booking.parties.tolist(), booking.people.tolist(), strict=True)
        if count < people.get(party, 0)
    ]
    rightly = {
        each.party
        for each in waiting
        if each.under_way or all(snapshot.calendar.day(leg.departure) == each.day for leg in each.told)
    }
    booked = {party for booking in plan.bookings for party in booking.parties.tolist()}
    found += [f"Party {party} flies on another day than its own." for party in sorted(booked - rightly)]
    for day in range(snapshot.today, last + 1):
        frame = frame_of(theirs, network, day, fleet, waiting)
        routes = replace(frame.start, stranded=SearchArrays(frame.problem, seed=0).stranded)
        names = [each.name for each in snapshot.fleet], [each.name for each in frame.travellers]
        found += [
            f"On {snapshot.calendar.date(day)}, {breach}."
            for breach in route_breaches(frame.problem, routes, *names)
        ]
        fleet = standings(
            snapshot, network, [trip for trip in trips if snapshot.calendar.day(trip.departure) <= day]
        )
    return found
