"""A snapshot as the solver's window."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.settings import Planning
from homebound.sim.engine.entities import NEVER, Aircraft
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.allowances import Charter, Usage, charters_of, homeward_leg
from homebound.sim.kinds.repatriation.routes import Routes, home_of, obstacle
from homebound.sim.kinds.repatriation.rules import TIMED_RULES, can_be_called_off, first_breach
from homebound.solvers.arrays import Bools, Ints
from homebound.solvers.window import problem
from homebound.solvers.window.problem import NONE, Table, Window, rows_of, table

Fields = dict[str, Any]


# The trips that this re-plan may not move, and where they leave each aircraft.


@dataclass
class Commitments:
    usage: Usage
    # Frozen trips, and charters that can no longer be ordered anew.
    fixed: list[Trip] = field(default_factory=list)
    movable: list[Trip] = field(default_factory=list)
    # Frozen trips that a delay has put beyond a permit, a crew's rest or a limit on landings.
    cancelled: list[str] = field(default_factory=list)
    # For aircraft that stand away from home: the flight there, which has no id yet. And why some have none.
    ferries: list[Trip] = field(default_factory=list)
    stranded: dict[str, str] = field(default_factory=dict)
    # When each aircraft can next leave its home.
    ready: list[int] = field(default_factory=list)


def commitments_of(snapshot: Snapshot, charters: list[Charter]) -> Commitments:
    found = Commitments(Usage(snapshot))
    lead_minutes = {charter.name: charter.lead_minutes for charter in charters}
    for trip in sorted(snapshot.plan.trips, key=lambda trip: (not trip.started, trip.departure)):
        if snapshot.is_frozen(trip) or trip.departure < snapshot.now + lead_minutes.get(
            trip.charter or "", 0
        ):
            _commit(snapshot, found, trip)
        else:
            found.movable.append(trip)
    last = {trip.aircraft: trip for trip in found.fixed}
    found.ready = [_ready_at_home(snapshot, found, each, last.get(each.name)) for each in snapshot.fleet]
    return found


def _commit(snapshot: Snapshot, found: Commitments, planned: Trip) -> None:
    trip = found.usage.crewed(planned)
    may_cancel = snapshot.trigger == "recovery" and can_be_called_off(trip)
    if may_cancel and first_breach(snapshot, found.usage, trip, TIMED_RULES):
        found.cancelled.append(trip.id)
    else:
        found.usage.enter(trip)
        found.fixed.append(trip)


def _ready_at_home(snapshot: Snapshot, found: Commitments, aircraft: Aircraft, last: Trip | None) -> int:
    airspace, name, home = snapshot.airspace, aircraft.name, home_of(snapshot, aircraft)
    place, ready = snapshot.positions[name].airport or home, snapshot.positions[name].ready
    if last is not None:
        place = last.legs[-1].destination
        ready = last.arrival + airspace.turnaround_minutes(name, place)
    ready = max(ready, snapshot.open_from)
    if place == home:
        return ready
    reason, minutes = obstacle(snapshot, aircraft, place, home), airspace.flight_minutes(name, place, home)
    if reason is not None or minutes is None:
        found.stranded[name] = f"{name} stands at {place} and cannot fly to {home}: {reason}."
        return NEVER
    departure = airspace.earliest_departure(name, place, home, minutes, ready)
    ferry = _ferry(
        snapshot, found.usage, Trip("", name, (Leg("", place, home, departure, departure + minutes),))
    )
    found.ferries.append(ferry)
    return ferry.arrival + airspace.turnaround_minutes(name, home)


def _ferry(snapshot: Snapshot, usage: Usage, trip: Trip) -> Trip:
    """An aircraft that stands where people wait may bring them along, if a phase and a crew allow it."""
    leg = trip.legs[0]
    phases = (
        phase.name
        for phase in snapshot.phases
        if phase.start <= leg.departure < phase.until and (not phase.cities or leg.origin in phase.cities)
    )
    phase = next(phases, None)
    crewed = usage.crewed(trip)
    waiting = (
        leg.origin not in snapshot.homes and snapshot.airport_index[leg.origin] in snapshot.queue.airport
    )
    if not waiting or phase is None or first_breach(snapshot, usage, crewed, TIMED_RULES):
        return replace(trip, legs=(replace(leg, positioning=True),))
    trip = replace(crewed, phase=phase)
    usage.enter(trip)
    return trip


# The programme's rules, as the fields of a window. Days count from today.


def rooms(snapshot: Snapshot, days: int) -> Fields:
    quarantine, today = snapshot.settings.quarantine, snapshot.today
    airports, groups = np.arange(len(snapshot.airports)), np.arange(len(snapshot.groups))
    stays = snapshot.stays.nights(airports[:, None, None], groups[:, None], np.arange(today, today + days))
    nights = np.ascontiguousarray(np.where(stays > 0, stays + quarantine.cleaning_days, 0))
    width = days + int(nights.max(initial=0)) + quarantine.extension_days
    known = np.arange(today, today + width).clip(max=snapshot.free_rooms.shape[1] - 1)
    serves = [[site.serves(airport.code) for airport in snapshot.airports] for site in snapshot.sites]
    return {
        "nights": nights,
        "free_rooms": np.ascontiguousarray(snapshot.free_rooms[:, known]),
        "serves": _flags(serves, len(airports)),
        "extended_share": quarantine.extended_share,
        "extension_nights": quarantine.extension_days,
    }


def phases(snapshot: Snapshot) -> Fields:
    """The phases, and after them one that restricts nothing and that no new trip can use."""
    known, codes = snapshot.phases, [airport.code for airport in snapshot.airports]
    cities = [[not phase.cities or code in phase.cities for code in codes] for phase in known]
    groups = [[not phase.groups or group in phase.groups for group in snapshot.groups] for phase in known]
    return {
        "phases": table(
            problem.PHASE,
            start=[*(phase.start for phase in known), NEVER],
            until=[*(phase.until for phase in known), NEVER],
            people=[*(NEVER if phase.max_people is None else phase.max_people for phase in known), NEVER],
        ),
        "phase_cities": _flags([*cities, [False] * len(codes)], len(codes)),
        "phase_groups": _flags([*groups, [True] * len(snapshot.groups)], len(snapshot.groups)),
    }


def landings(snapshot: Snapshot, usage: Usage, shape: tuple[int, int]) -> Ints:
    counts, today = np.zeros(shape, np.int64), snapshot.today
    index = {aircraft.name: number for number, aircraft in enumerate(snapshot.fleet)}
    for (aircraft, day), count in usage.landings.items():
        if 0 <= day - today < shape[1]:
            counts[index[aircraft], day - today] = count
    return counts


def crews(snapshot: Snapshot, usage: Usage, carriers: int) -> Fields:
    rated = np.zeros((carriers, len(snapshot.crews)), bool)
    for row, aircraft in enumerate(snapshot.fleet):
        rated[row] = [aircraft.type in crew.types for crew in snapshot.crews]
    rests = [usage.rests[crew.name] for crew in snapshot.crews]
    return {
        "needs_crew": np.arange(carriers) < (len(snapshot.fleet) if snapshot.crews else 0),
        "rated": rated,
        "crews": table(
            problem.CREW,
            ready=[rest.ready for rest in rests],
            first_day=[max(0, rest.first_day - snapshot.today) for rest in rests],
        ),
        "rest_days": snapshot.settings.crews.days_between_trips,
    }


def permits(snapshot: Snapshot, usage: Usage) -> Fields:
    book, index = usage.permits, snapshot.airport_index
    cities = {permit.city for permit in book.permits}
    rows = [
        {"city": index[permit.city], "start": permit.start, "until": permit.until, "flights": left}
        for permit, left in zip(book.permits, book.left, strict=True)
        if permit.until > snapshot.now
    ]
    return {
        "needs_permit": np.array([airport.code in cities for airport in snapshot.airports], bool),
        "permits": rows_of(problem.PERMIT, rows),
    }


def stoppages(snapshot: Snapshot, end: int) -> Fields:
    airspace, now = snapshot.airspace, snapshot.now
    closures = [
        (index, start, until, stops_inbound)
        for index, airport in enumerate(snapshot.airports)
        for spans, stops_inbound in (
            (airspace.closures(airport.code), airspace.ground_stop),
            (airport.curfews, False),
        )
        for start, until in spans
        if until > now and start < end
    ]
    outages = [
        (index, start, until)
        for index, aircraft in enumerate(snapshot.fleet)
        for start, until in airspace.outages(aircraft.name)
        if until > now
    ]
    return {"closures": np.array(closures, problem.CLOSURE), "outages": np.array(outages, problem.OUTAGE)}


def caps(snapshot: Snapshot, days: int) -> Table:
    today = snapshot.today
    rows = [
        (snapshot.airport_index[cap.airport], cap.first_day - today, cap.until_day - today, cap.people)
        for cap in snapshot.caps
        if cap.until_day > today and cap.first_day < today + days
    ]
    return np.array(rows, problem.CAP)


def _flags(rows: list[list[bool]], width: int) -> Bools:
    return np.array(rows, bool).reshape(len(rows), width)


# From a snapshot to the solver's window.


@dataclass(frozen=True)
class WindowProblem:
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


def frame_of(snapshot: Snapshot, routes: Routes) -> WindowProblem:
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
        landings=landings(snapshot, found.usage, (len(carriers), days)),
        parties=_parties(snapshot),
        fixed=rows.of(fixed, promised=True),
        announced=table(problem.ANNOUNCED, carrier=start["carrier"], city=start["city"], day=set_out),
        **rooms(snapshot, days),
        **phases(snapshot),
        **crews(snapshot, found.usage, len(carriers)),
        **permits(snapshot, found.usage),
        **stoppages(snapshot, int(day_starts[-1])),
        caps=caps(snapshot, days),
        trip_cost=settings.planning.trip_cost,
        change_cost=settings.planning.change_cost,
        min_load=settings.planning.min_load,
    )
    return WindowProblem(window, start, announced, fixed, found, charters)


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
            "trips": max(0, charter.max_flights - found.usage.charters[charter.name]),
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
