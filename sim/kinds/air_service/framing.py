"""One day of a snapshot as the solver's problem, with the plan in force in the solver's terms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.air_service.network import Network
from homebound.sim.kinds.air_service.travellers import Share, Travellers, travellers_of
from homebound.solvers.air_service.homing import within_reach
from homebound.solvers.air_service.problem import Booking, Leg, Plan, Problem


@dataclass(frozen=True)
class Frame:
    network: Network
    travellers: Travellers
    problem: Problem

    def in_force(self) -> Plan:
        """The day so far, and the rest of it as now planned and booked."""
        network, index = self.network, self.network.snapshot.airport_index
        legs: list[Leg] = []
        numbers = {}
        for aircraft, (flown, planned) in enumerate(zip(network.flown_today, network.planned, strict=True)):
            rows = [(None, each.leg, each.landed_at, each.arrival) for each in flown]
            for name, leg, there, arrival in [
                *rows,
                *((leg.id, leg, leg.destination, leg.arrival) for _, leg in planned),
            ]:
                numbers[name] = len(legs)
                times = (leg.departure - network.midnight, arrival - network.midnight)
                legs.append(Leg(aircraft, index[leg.origin], index[there], *times))
        bookings = [
            Booking(request, share.people, tuple(numbers[leg.id] for _, leg in share.journey))
            for request, shares in enumerate(self.travellers.shares)
            for share in shares
            if share.journey
        ]
        return Plan(tuple(legs), tuple(bookings))

    def day_before(self) -> Plan | None:
        """The routes of the last day on which anything flew, as a place for the search to start."""
        network, snapshot = self.network, self.network.snapshot
        if not snapshot.flown:
            return None
        since = snapshot.calendar.day_start(
            snapshot.calendar.day(max(f.leg.departure for f in snapshot.flown))
        )
        index = snapshot.airport_index
        return Plan(
            tuple(
                Leg(
                    aircraft,
                    index[each.leg.origin],
                    index[each.landed_at],
                    each.leg.departure - since,
                    each.arrival - since,
                )
                for aircraft, legs in enumerate(network.flown)
                for each in legs
                if each.leg.departure >= since
            )
        )

    def boarders(self, plan: Plan) -> Iterator[tuple[Booking, Share, int]]:
        """Who takes each booking's seats, and how many: those who hold them, and then those who asked first."""
        left = [[share.people for share in shares] for shares in self.travellers.shares]
        bookings = sorted(plan.bookings, key=lambda booking: plan.legs[booking.legs[-1]].arrival)
        seats = [booking.people for booking in bookings]
        for anybody in (False, True):
            for number, booking in enumerate(bookings):
                flights = [
                    (plan.legs[n].aircraft, plan.legs[n].departure + self.network.midnight)
                    for n in booking.legs
                ]
                for place, share in enumerate(self.travellers.shares[booking.request]):
                    people = min(seats[number], left[booking.request][place])
                    if people and (anybody or flights == [(k, leg.departure) for k, leg in share.journey]):
                        seats[number] -= people
                        left[booking.request][place] -= people
                        yield booking, share, people


def frame_of(snapshot: Snapshot, day: int, *, lenient: bool = False) -> Frame:
    """With `lenient`, limits on the journeys of those already under way are lifted."""
    network, service = Network(snapshot, day), snapshot.settings.service
    travellers = travellers_of(network, lenient=lenient)
    problem = Problem(
        network.airports,
        network.distance_nm,
        network.fleet,
        tuple(travellers.requests),
        transfer_minutes=service.transfer_minutes,
        separation_minutes=service.separation_minutes,
        limit_route_shape=service.limit_route_shape,
        cost_cap=math.inf if service.cost_cap is None else service.cost_cap,
        max_spill=service.max_spill,
        already_carried=_already_carried(network, travellers),
        ground_stop=snapshot.airspace.ground_stop,
        given_minutes=network.given_minutes,
        clock=network.clock,
    )
    return Frame(network, travellers, within_reach(problem))


def _already_carried(network: Network, travellers: Travellers) -> int:
    """The day's passengers who have left the queue, but no more than have boarded: some have cancelled."""
    snapshot = network.snapshot
    boarded = sum(flown.people for legs in network.flown_today for flown in legs)
    requests = snapshot.tables["requests"]
    asked = int(requests["people"][requests["date"] == snapshot.calendar.time(network.midnight)].sum())
    return max(0, min(boarded, asked - sum(request.people for request in travellers.requests)))
