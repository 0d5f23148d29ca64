"""From a snapshot to the solver's window."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from homebound.scenarios.calendar import MINUTES_PER_DAY
from homebound.scenarios.settings.planning import Planning
from homebound.sim.engine.plan import Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation import limits
from homebound.sim.kinds.repatriation.commitments import Commitments, commitments_of
from homebound.sim.kinds.repatriation.ledger import homeward_leg
from homebound.sim.kinds.repatriation.offers import Charter, charters_of
from homebound.sim.kinds.repatriation.routes import Routes
from homebound.solvers.arrays import Ints
from homebound.solvers.window import problem
from homebound.solvers.window.problem import NEVER, NONE, Table, Window, rows_of, table


@dataclass(frozen=True)
class Frame:
    """A window, and what its rows stand for. Its carriers are the fleet followed by the charters."""

    window: Window
    # The movable trips in force, as the warm start and as the plan has them.
    start: Table
    announced: list[Trip]
    # The trip behind each of the window's fixed ones.
    fixed: list[Trip]
    commitments: Commitments
    charters: list[Charter]


def open_minutes(planning: Planning, window_days: int) -> int:
    """For how long after the notice period trips may set out.

    Notice takes at most half the window. Else no trip could save enough days to repay its cost.
    """
    minutes = window_days * MINUTES_PER_DAY
    return max(minutes - round(planning.notice_hours * 60), minutes // 2, MINUTES_PER_DAY)


def most_seats(window: Window) -> Ints:
    """[airport]: those of the largest carrier that can reach it."""
    seats = (window.flight_minutes != NONE) * window.carriers["seats"][:, None]
    return np.asarray(seats.max(axis=0, initial=0), np.int64)


def frame_of(snapshot: Snapshot, routes: Routes) -> Frame:
    settings, charters = snapshot.settings, charters_of(snapshot)
    found = commitments_of(snapshot, charters)
    closes = snapshot.open_from + open_minutes(settings.planning, snapshot.window_days)
    carriers = _carriers(snapshot, routes, charters, found, closes)
    minutes, ground = _times(snapshot, routes, charters)
    day_starts = _day_starts(snapshot, charters, found, closes, 2 * minutes + ground * (minutes != NONE))
    days = len(day_starts) - 1
    rows = _TripRows(snapshot, charters)
    fixed = [trip for trip in (*found.fixed, *found.ferries) if _has_seats(snapshot, trip, day_starts[-1])]
    announced = [trip for trip in found.movable if rows.is_plannable(trip, carriers)]
    start = rows.of(announced)
    set_out = np.searchsorted(day_starts, start["depart"], side="right") - 1
    window = Window(
        day_starts=day_starts,
        carriers=carriers,
        flight_minutes=minutes,
        ground_minutes=ground,
        landings=limits.landings(snapshot, found.ledger, (len(carriers), days)),
        parties=_parties(snapshot),
        fixed=rows.of(fixed, promised=True),
        announced=table(problem.ANNOUNCED, carrier=start["carrier"], city=start["city"], day=set_out),
        **limits.rooms(snapshot, days),
        **limits.phases(snapshot),
        **limits.crews(snapshot, found.ledger, len(carriers)),
        **limits.permits(snapshot, found.ledger),
        **limits.stoppages(snapshot, int(day_starts[-1])),
        caps=limits.caps(snapshot, days),
        trip_cost=settings.planning.trip_cost,
        change_cost=settings.planning.change_cost,
        min_load=settings.planning.min_load,
    )
    return Frame(window, start, announced, fixed, found, charters)


def _carriers(
    snapshot: Snapshot, routes: Routes, charters: list[Charter], found: Commitments, closes: int
) -> Table:
    fleet = table(
        problem.CARRIER,
        seats=[aircraft.seats or 0 for aircraft in snapshot.fleet],
        home=routes.homes,
        ready=found.ready,
        until=closes,
        trips_per_day=[
            NEVER if each.max_trips_per_day is None else each.max_trips_per_day for each in snapshot.fleet
        ],
    )
    # The fleet ranks below every charter.
    prices = sorted({charter.cost or 0 for charter in charters})
    offers = [
        {
            "seats": charter.seats,
            "home": snapshot.airport_index[charter.home],
            "ready": max(snapshot.open_from, snapshot.now + charter.lead_minutes, charter.start),
            # However long the lead, a flight can be ordered.
            "until": min(charter.until, max(closes, snapshot.now + charter.lead_minutes + MINUTES_PER_DAY)),
            "trips": max(0, charter.max_flights - found.ledger.charters[charter.name]),
            "one_way": True,
            "price_rank": 1 + prices.index(charter.cost or 0),
        }
        for charter in charters
    ]
    return (
        np.concatenate([fleet, rows_of(problem.CARRIER, offers)]).view(problem.CARRIER) if offers else fleet
    )


def _times(snapshot: Snapshot, routes: Routes, charters: list[Charter]) -> tuple[Ints, Ints]:
    minutes = np.full((len(charters), len(snapshot.airports)), NONE)
    for row, charter in enumerate(charters):
        flight = snapshot.airspace.flight_minutes(None, charter.city, charter.home)
        if flight is not None and charter.seats > 0 and charter.city not in snapshot.homes:
            minutes[row, snapshot.airport_index[charter.city]] = flight
    return np.vstack([routes.flight_minutes, minutes]), np.vstack(
        [routes.ground_minutes, np.zeros_like(minutes)]
    )


def _day_starts(
    snapshot: Snapshot, charters: list[Charter], found: Commitments, closes: int, round_trips: Ints
) -> Ints:
    """Up to the day after the last possible landing."""
    leads = [snapshot.now + each.lead_minutes + MINUTES_PER_DAY for each in charters]
    night_stop = MINUTES_PER_DAY * any(airport.curfews for airport in snapshot.airports)
    last = max([closes, *leads]) - 1 + int(round_trips.max(initial=0)) + night_stop
    last = max([last, *(trip.arrival for trip in found.fixed if not trip.given)])
    calendar = snapshot.calendar
    later = range(snapshot.today + 1, calendar.day(last) + 2)
    return np.array([snapshot.now, *map(calendar.day_start, later)], np.int64)


def _parties(snapshot: Snapshot) -> Table:
    queue, ageing = snapshot.queue, snapshot.settings.planning.ageing_per_day
    return table(
        problem.PARTY,
        city=queue.airport,
        group=queue.group,
        people=queue.people,
        ready=queue.ready,
        whole=~queue.splittable,
        weight=snapshot.weights[queue.group] + ageing * (snapshot.now - queue.registered) / MINUTES_PER_DAY,
        rooms=queue.rooms_per_person,
    )


def _has_seats(snapshot: Snapshot, trip: Trip, end: int) -> bool:
    leg = homeward_leg(snapshot, trip)
    return leg is not None and leg.arrival < end and bool(snapshot.seats(trip))


class _TripRows:
    """Turns the plan's trips into the solver's."""

    def __init__(self, snapshot: Snapshot, charters: list[Charter]) -> None:
        self._snapshot = snapshot
        self._aircraft = {aircraft.name: index for index, aircraft in enumerate(snapshot.fleet)}
        self._charters = {charter.name: index for index, charter in enumerate(charters, len(snapshot.fleet))}
        self._phases = {phase.name: index for index, phase in enumerate(snapshot.phases)}
        self._crews = {crew.name: index for index, crew in enumerate(snapshot.crews)}

    def _carrier(self, trip: Trip) -> int:
        if trip.aircraft is not None:
            return self._aircraft[trip.aircraft]
        return self._charters.get(trip.charter or "", NONE)

    def is_plannable(self, trip: Trip, carriers: Table) -> bool:
        """Whether it is a charter or a round trip from home, which are all that the solver knows."""
        carrier, legs = self._carrier(trip), trip.legs
        if carrier == NONE or homeward_leg(self._snapshot, trip) is not legs[-1]:
            return False
        return len(legs) == (1 if trip.aircraft is None else 2)

    def of(self, trips: list[Trip], *, promised: bool = False) -> Table:
        rows = rows_of(problem.TRIP, [self._row(trip) for trip in trips])
        if promised and trips:
            self._promise(trips, rows)
        return rows

    def _row(self, trip: Trip) -> dict[str, Any]:
        snapshot = self._snapshot
        leg = homeward_leg(snapshot, trip) or trip.legs[-1]
        # Agreed flights are outside the phases, in one of their own that follows the others.
        phase = self._phases.get(trip.phase or "", len(self._phases))
        return {
            "carrier": self._carrier(trip),
            "city": snapshot.airport_index[leg.origin],
            "home": snapshot.airport_index[leg.destination],
            "phase": len(self._phases) if trip.given else phase,
            "seats": snapshot.seats(trip),
            "depart": trip.departure,
            "pickup": leg.departure,
            "land": leg.arrival,
            "day": snapshot.calendar.day(leg.arrival) - snapshot.today,
            "crew": self._crews.get(trip.crew or "", NONE),
        }

    def _promise(self, trips: list[Trip], rows: Table) -> None:
        """Trips that can no longer be called off keep as many people as they have now."""
        snapshot, ids = self._snapshot, {trip.legs[-1].id for trip in trips}
        booked: Counter[str] = Counter()
        for booking in snapshot.plan.bookings:
            if booking.legs[-1] in ids:
                booked[booking.legs[-1]] += int(booking.people.sum())
        sites = {site.name: index for index, site in enumerate(snapshot.sites)}
        for trip, row in zip(trips, rows, strict=True):
            if not trip.given or trip.departure < snapshot.open_from:
                row.promised = booked[trip.legs[-1].id]
            row.site = sites.get(trip.site or "", NONE)
