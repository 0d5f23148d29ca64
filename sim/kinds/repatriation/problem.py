"""A snapshot as the solver's window, with nothing yet priced: its rules, carriers, trips in force and people."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import dropwhile, groupby
from typing import Any

import numpy as np

from homebound.scenarios.calendar import MINUTES_PER_HOUR
from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.airspace import merged
from homebound.sim.engine.clearance import stands_of
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.replanning import scheduled_replans
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.world import given
from homebound.sim.kinds.repatriation.allowances import Charter, Usage, fetches, pickups
from homebound.sim.kinds.repatriation.commitments import Commitments, commitments_of
from homebound.sim.kinds.repatriation.markets import Markets, last_departures, markets_of
from homebound.sim.kinds.repatriation.routes import RouteFinder, Routes, refuels_at
from homebound.sim.kinds.repatriation.rules import flying_cost
from homebound.solvers.arrays import Bools, Ints
from homebound.solvers.window import problem
from homebound.solvers.window.problem import NONE, Table, Trips, Window, empty_trips, rows_of, table

Fields = dict[str, Any]
# By default a plan looks so far ahead, since prices stand for what comes after; or less, if it would hold more trips.
_WINDOW_DAYS = 7
_MOST_TRIPS = 320
_FEWEST_DAYS = 3
# The fuel stops that a trip may make on the way out, and on the way home.
_MOST_FUEL_STOPS = 4


@dataclass(frozen=True)
class WindowProblem:
    """A window, and what its rows stand for. Its carriers are the fleet followed by the charters."""

    window: Window
    # No new trip sets out after this minute.
    closes: int
    # The movable trips in force, as the warm start.
    start: Trips
    # The trip behind each of the window's fixed ones, and the row of the queue behind each of its parties.
    fixed: list[Trip]
    rows: Ints
    # The rows of the queue that stay aboard a fixed trip, each with the legs that take it where it is bound.
    aboard: dict[int, tuple[Leg, ...]]
    markets: Markets
    commitments: Commitments
    charters: list[Charter]
    routes: Routes


def open_minutes(notice_minutes: int, window_days: int) -> int:
    """For how long after the notice period trips may set out. Notice takes at most half the window."""
    minutes = window_days * MINUTES_PER_DAY
    return max(minutes - notice_minutes, minutes // 2, MINUTES_PER_DAY)


def problem_of(snapshot: Snapshot, finder: RouteFinder) -> WindowProblem:
    planning, crews, found = snapshot.settings.planning, snapshot.settings.crews, commitments_of(snapshot)
    charters = list(found.usage.offers.values())
    routes = finder.routes(snapshot, charters)
    closes = snapshot.open_from + open_minutes(
        snapshot.open_from - snapshot.now, planning.window_days or _window_days(snapshot, routes)
    )
    day_starts = _day_starts(snapshot, routes, charters, found, closes)
    days = len(day_starts) - 1
    aboard = _staying_aboard(snapshot, found)
    rows, places, ready = _needing_seats(snapshot, aboard)
    markets = markets_of(snapshot, places, snapshot.queue.homes[rows])
    airports = _airports(snapshot, found.usage, places[snapshot.queue.under_way[rows]])
    carriers = _carriers(snapshot, routes, charters, found, closes, airports)
    rows_of_trips = _TripRows(snapshot, charters, aboard, found.fixed)
    fixed = [trip for trip in found.fixed if trip.arrival < day_starts[-1] and rows_of_trips.has_seats(trip)]
    fixed.sort(key=lambda trip: (not rows_of_trips.promised(trip), trip.departure))
    movable = [trip for trip in found.movable if rows_of_trips.carrier(trip) != NONE]
    start = rows_of_trips.of(movable)
    told = np.flatnonzero([trip.id in snapshot.announced for trip in movable])
    told = told[np.argsort(start.trips["carrier"][told], kind="stable")]
    spent = snapshot.spent + sum(
        flying_cost(snapshot, trip) for trip in found.fixed if planning.max_cost is not None
    )
    window = Window(
        day_starts=day_starts,
        airports=airports,
        network=routes.network,
        carriers=carriers,
        trip_price=0.0,
        fare_price=0.0,
        money=np.inf
        if planning.max_cost is None
        else max(0.0, planning.max_cost - spent - _rounded_rooms(snapshot, days)),
        **_spans(snapshot, int(day_starts[-1])),
        movements=_movements(snapshot, found, airports),
        landings=_landings(snapshot, found.usage, (len(carriers), days)),
        **_phases(snapshot),
        permits=_permits(snapshot, found.usage),
        **_crews(snapshot, found.usage, len(carriers)),
        rest_minutes=round(crews.min_rest_hours * MINUTES_PER_HOUR),
        report_minutes=crews.report_minutes,
        most_pickups=planning.max_pickups,
        most_dropoffs=min(planning.max_dropoffs, len(snapshot.homes)),
        min_load=float(planning.min_load),
        **_people(snapshot, markets, rows, ready, days),
        **_beds(snapshot, day_starts, places, ready, rows),
        **rooms(snapshot, days),
        **quotas(snapshot, days),
        fixed=rows_of_trips.of(fixed),
        announced=Trips(*(each[told] for each in start)),
        change_price=0.0,
        effort=planning.effort,
        next_plan=_next_plan(snapshot),
        afresh=snapshot.trigger in ("start", "phase", "news", "registrations"),
    )
    return WindowProblem(window, closes, start, fixed, rows, aboard, markets, found, charters, routes)


def _next_plan(snapshot: Snapshot) -> int:
    planning = snapshot.settings.planning
    if planning.min_load or "forecast_days" in planning.model_fields_set:
        return NEVER
    return scheduled_replans(snapshot.calendar, planning.replan_hours, snapshot.now)[1]


def _window_days(snapshot: Snapshot, routes: Routes) -> int:
    """Where stays differ, rooms turn over in a rhythm, and the window must hold a whole turn of it."""
    stays, places = snapshot.stays, np.flatnonzero(np.bincount(snapshot.queue.airport))
    if len({*stays.by_airport[places].tolist(), *(rule.nights for rule in stays.rules)}) > 1:
        return snapshot.window_days
    minutes = routes.homeward_minutes[routes.type_of[: len(snapshot.fleet)]][:, places].min(
        axis=2, initial=np.inf
    )
    reached = np.isfinite(minutes)
    cycles = 2 * np.where(reached, minutes, 0).sum(axis=1) / reached.sum(axis=1).clip(1)
    cycles += [2 * aircraft.turnaround_minutes + 1 for aircraft in snapshot.fleet]
    limits = [given(aircraft.max_trips_per_day, NEVER) for aircraft in snapshot.fleet]
    per_day = np.minimum(MINUTES_PER_DAY / cycles, limits) * reached.any(axis=1)
    seats_a_day = per_day @ [aircraft.seats or 0 for aircraft in snapshot.fleet]
    days = int(_MOST_TRIPS / max(1.0, per_day.sum()))
    if snapshot.queue.people.sum() <= seats_a_day * days:
        days = _WINDOW_DAYS
    between_plans = int(snapshot.settings.planning.replan_hours // 24)
    return max(min(days, _WINDOW_DAYS), _FEWEST_DAYS + between_plans)


def _day_starts(
    snapshot: Snapshot, routes: Routes, charters: list[Charter], found: Commitments, closes: int
) -> Ints:
    """Up to the day after that on which the longest trip could land."""
    minutes = routes.homeward_minutes[:, np.flatnonzero(np.bincount(snapshot.queue.airport))].min(
        axis=2, initial=np.inf
    )
    longest = 2 * int(minutes.max(initial=0, where=np.isfinite(minutes))) + int(
        routes.network.ground_minutes.max()
    )
    if snapshot.airspace.limits_duty:
        longest += found.usage.duties.break_minutes * (1 + longest // MINUTES_PER_DAY)
    longest += MINUTES_PER_DAY * any(airport.curfews for airport in snapshot.airports)
    leads = [snapshot.now + each.lead_minutes + MINUTES_PER_DAY for each in charters]
    # Where everyone depends on a service, the next of its flights must be in view.
    flights = [
        trip.arrival for trip in found.fixed if not trip.given or (trip.service and not snapshot.fleet)
    ]
    last = min(
        max([max([closes, *leads]) - 1 + longest, *flights]), closes + 60 * MINUTES_PER_DAY + max([0, *leads])
    )
    later = range(snapshot.today + 1, snapshot.calendar.day(last) + 2)
    return np.array([snapshot.now, *map(snapshot.calendar.day_start, later)], np.int64)


# The programme's rules, as the fields of a window. Days count from today.


def _airports(snapshot: Snapshot, usage: Usage, under_way: Ints) -> Table:
    known, hubs = snapshot.airports, list(snapshot.hubs)
    hub = np.array(
        [hubs.index(each.code) if each.code in snapshot.hubs else NONE for each in known], np.int64
    )
    return table(
        problem.AIRPORT,
        home=[each.code in snapshot.homes for each in known],
        hub=hub,
        onward=(hub != NONE) | (np.bincount(under_way, minlength=len(known)) > 0),
        processing=np.array([*(each.processing_minutes for each in snapshot.hubs.values()), 0])[hub],
        separation=[each.separation_minutes for each in known],
        parking=[given(each.parking, NEVER) for each in known],
        layover=[each.layover for each in known],
        dry=[not refuels_at(snapshot, each.code) for each in known],
        deadline=last_departures(snapshot),
        needs_permit=[
            each.code in usage.permits.cities and each.code not in snapshot.homes for each in known
        ],
        danger=[each.danger for each in known],
    )


def _spans(snapshot: Snapshot, end: int) -> Fields:
    airspace, now, spans = snapshot.airspace, snapshot.now, []
    for airport in snapshot.airports:
        ahead = airport.curfews[
            bisect_right(airport.curfews, now, key=_until) : bisect_left(airport.curfews, (end, 0))
        ]
        spans.append(
            merged((*airspace.closures(airport.code), *ahead)) if airspace.closures(airport.code) else ahead
        )
    spans += [
        airspace.closures(airport.code) if airspace.ground_stop else () for airport in snapshot.airports
    ]
    spans += [airspace.outages(aircraft.name) for aircraft in snapshot.fleet] + [()] * len(
        snapshot.tables["charters"]
    )
    rows = np.array([span for own in spans for span in own], np.int64).reshape(-1, 2)
    return {
        "spans": table(problem.SPAN, start=rows[:, 0], until=rows[:, 1]),
        "first_span": np.cumsum([0, *map(len, spans)], dtype=np.int64),
    }


def _until(span: tuple[int, int]) -> int:
    return span[1]


def _movements(snapshot: Snapshot, found: Commitments, airports: Table) -> Table:
    """Those that are flown or fixed. It also counts, in `airports`, the aircraft that stand at each from the start."""
    index, slots = snapshot.airport_index, found.usage.slots
    rows = [
        (which, index[code], minute)
        for which, movements in ((problem.TAKE_OFFS, slots.take_offs), (problem.LANDINGS, slots.landings))
        for code, minutes in movements.items()
        for minute in minutes
    ]
    for code, stands in stands_of(snapshot.airspace, snapshot.positions, found.fixed).items():
        airports["standing"][index[code]] = sum(start < snapshot.now for start, _ in stands)
        rows += [(problem.STANDS, index[code], 2 * start + 1) for start, _ in stands if start >= snapshot.now]
        rows += [(problem.STANDS, index[code], 2 * until) for _, until in stands if until < NEVER]
    which, airport, entry = np.array(rows, np.int64).reshape(-1, 3).T
    return table(problem.MOVEMENT, list=which, airport=airport, entry=entry)


def _landings(snapshot: Snapshot, usage: Usage, shape: tuple[int, int]) -> Ints:
    counts, today = np.zeros(shape, np.int64), snapshot.today
    index = {aircraft.name: number for number, aircraft in enumerate(snapshot.fleet)}
    for (aircraft, day), count in usage.landings.items():
        if 0 <= day - today < shape[1]:
            counts[index[aircraft], day - today] = count
    return counts


def _phases(snapshot: Snapshot) -> Fields:
    """The phases; then one for agreed flights, which restricts nothing; then one that admits only those under way."""
    known, codes = snapshot.phases, [airport.code for airport in snapshot.airports]
    cities = [[not phase.cities or code in phase.cities for code in codes] for phase in known]
    groups = [[not phase.groups or group in phase.groups for group in snapshot.groups] for phase in known]
    return {
        "phases": table(
            problem.PHASE,
            start=[*(phase.start for phase in known), NEVER, NEVER],
            until=[*(phase.until for phase in known), NEVER, NEVER],
        ),
        "phase_cities": _flags([*cities, [True] * len(codes), [False] * len(codes)], len(codes)),
        "phase_groups": _flags([*groups, *[[True] * len(snapshot.groups)] * 2], len(snapshot.groups)),
    }


def _permits(snapshot: Snapshot, usage: Usage) -> Table:
    book, index = usage.permits, snapshot.airport_index
    rows = [
        {"city": index[permit.city], "start": permit.start, "until": permit.until, "flights": left}
        for permit, left in zip(book.permits, book.left(), strict=True)
        if permit.until > snapshot.now
    ]
    return rows_of(problem.PERMIT, rows)


def _crews(snapshot: Snapshot, usage: Usage, carriers: int) -> Fields:
    rated = np.zeros((carriers, len(snapshot.crews)), bool)
    by_type = {each.type: [each.type in crew.types for crew in snapshot.crews] for each in snapshot.fleet}
    for row, aircraft in enumerate(snapshot.fleet):
        rated[row] = by_type[aircraft.type]
    rests = list(usage.rests.values())
    return {
        "rated": rated,
        "crews": table(
            problem.CREW,
            ready=[max(rest.available_from, rest.landed + usage.duties.break_minutes) for rest in rests],
            first_day=[max(0, rest.first_day - snapshot.today) for rest in rests],
        ),
        "rest_days": snapshot.settings.crews.days_between_trips,
    }


def rooms(snapshot: Snapshot, days: int) -> Fields:
    quarantine, today = snapshot.settings.quarantine, snapshot.today
    airports, groups = np.arange(len(snapshot.airports)), np.arange(len(snapshot.groups))
    stays = snapshot.stays.nights(airports[:, None, None], groups[:, None], np.arange(today, today + days))
    nights = np.ascontiguousarray(np.where(stays > 0, stays + quarantine.cleaning_days, 0))
    width = days + int(nights.max(initial=0)) + quarantine.extension_days
    known = np.arange(today, today + width).clip(max=snapshot.free_rooms.shape[1] - 1)
    sites = np.full((len(airports), max(1, len(snapshot.sites))), NONE)
    for home in snapshot.homes:
        serving = [index for index, site in enumerate(snapshot.sites) if site.serves(home)]
        sites[snapshot.airport_index[home], : len(serving)] = serving
    return {
        "nights": nights,
        "free_rooms": np.ascontiguousarray(snapshot.free_rooms[:, known]),
        "room_prices": np.zeros((len(snapshot.sites), width + 1)),
        "sites": sites,
        "night_money": float(quarantine.cost_per_night or 0),
        "extended_share": float(quarantine.extended_share),
        "extension_nights": quarantine.extension_days,
    }


def _rounded_rooms(snapshot: Snapshot, days: int) -> float:
    """Shared rooms are paid for whole, and extended stays too, so some money is kept back."""
    quarantine = snapshot.settings.quarantine
    nights = (days + snapshot.stays.longest + quarantine.cleaning_days) * (quarantine.people_per_room != 1)
    return (quarantine.cost_per_night or 0) * len(snapshot.sites) * nights


def quotas(snapshot: Snapshot, days: int) -> Fields:
    """The phases' places, as `_phases` lists them, and then those under each cap."""
    places = [*(given(phase.max_people, NEVER) for phase in snapshot.phases), NEVER, NEVER]
    today = snapshot.today
    covering = defaultdict(list)
    for cap in (each for each in snapshot.caps if each.until_day > today and each.first_day < today + days):
        for airport in cap.airports:
            for day in range(max(0, cap.first_day - today), min(days, cap.until_day - today)):
                covering[snapshot.airport_index[airport], day].append(len(places))
        places.append(cap.people)
    caps = np.full((len(snapshot.airports), days, max(map(len, covering.values()), default=0)), NONE)
    for cell, own in covering.items():
        caps[cell][: len(own)] = own
    return {"quotas": np.array(places, np.int64), "quota_prices": np.zeros(len(places)), "caps": caps}


def _beds(snapshot: Snapshot, day_starts: Ints, places: Ints, ready: Ints, rows: Ints) -> Fields:
    """Those who land on a day may need their beds on the next too."""
    beds, changes = np.zeros((len(snapshot.hubs), len(day_starts) - 1), np.int64), Counter[tuple[int, int]]()
    for number, (code, hub) in enumerate(snapshot.hubs.items()):
        for day, start in enumerate(day_starts[:-1].tolist()):
            later = (count for minute, count in hub.beds if start < minute < start + 2 * MINUTES_PER_DAY)
            beds[number, day] = min([hub.beds_at(start), *later])
        here = (places == snapshot.airport_index[code]) & snapshot.queue.under_way[rows]
        for minute, people in zip(
            ready[here].tolist(), snapshot.queue.people[rows[here]].tolist(), strict=True
        ):
            changes[number, max(snapshot.now, minute - hub.processing_minutes)] += people
    listed = [
        {"hub": hub, "time": minute, "people": people} for (hub, minute), people in sorted(changes.items())
    ]
    return {"beds": beds, "bed_changes": rows_of(problem.BED_CHANGE, listed)}


def _flags(rows: list[list[bool]], width: int) -> Bools:
    return np.array(rows, bool).reshape(len(rows), width)


# Who flies, and who is to be flown.


def _carriers(
    snapshot: Snapshot,
    routes: Routes,
    charters: list[Charter],
    found: Commitments,
    closes: int,
    airports: Table,
) -> Table:
    index, usage, rows = snapshot.airport_index, found.usage, []
    lasts = {trip.aircraft: trip for trip in found.fixed}
    on_duty = {rest.aircraft: (number, crew, rest) for number, (crew, rest) in enumerate(usage.rests.items())}
    common = {
        "until": closes,
        "trips": NEVER,
        "end": NONE,
        "one_way": False,
        "needs_crew": bool(snapshot.crews),
    }
    for aircraft in snapshot.fleet:
        name, position = aircraft.name, snapshot.positions[aircraft.name]
        place = position.airport or snapshot.homes[0]
        landed = given(position.landed, -NEVER)
        ready = position.ready
        if last := lasts.get(name):
            place, landed = last.legs[-1].destination, last.arrival
            ready = landed + snapshot.airspace.turnaround_minutes(name, place)
        number, crew, rest = on_duty.get(name, (NONE, None, None))
        since, duty_landed = usage.duties.of(Trip("", name, (), crew))
        # Straight after a disruption, one that stands with people who were on their way need not wait out the notice.
        must_go = airports["onward"][index[place]] or airports["deadline"][index[place]] < NEVER
        resumes = snapshot.trigger == "recovery" and last is None and place not in snapshot.hubs and must_go
        rows.append(
            common
            | {
                "seats": aircraft.seats or 0,
                "start": index[place],
                "base": index[aircraft.base or place],
                "ready": max(ready, snapshot.now if resumes else snapshot.open_from),
                "opens": snapshot.open_from,
                "landed": duty_landed if snapshot.airspace.limits_duty and not snapshot.crews else landed,
                "on_duty_since": since,
                "crew": number if rest is not None and rest.landed == landed == duty_landed else NONE,
                "max_duty": given(aircraft.max_duty_minutes, NEVER),
                "trips_per_day": given(aircraft.max_trips_per_day, NEVER),
            }
        )
    offers = [
        {
            "seats": charter.seats,
            "start": index[charter.city],
            "end": index[charter.home],
            "base": NONE,
            "ready": max(snapshot.open_from, snapshot.now + charter.lead_minutes, charter.start),
            # However long the lead, a flight can be ordered.
            "until": min(charter.until, max(closes, snapshot.now + charter.lead_minutes + MINUTES_PER_DAY)),
            "trips": max(0, charter.max_flights - usage.charters[charter.name]),
            "one_way": True,
        }
        for charter in charters
    ]
    carriers = np.concatenate([rows_of(problem.CARRIER, rows), rows_of(problem.CARRIER, offers)]).view(
        problem.CARRIER
    )
    carriers["type"] = routes.type_of
    carriers["trips"][carriers["trips_per_day"] == 0] = 0
    carriers["trips_per_day"] = carriers["trips_per_day"].clip(1)
    return carriers


def _staying_aboard(snapshot: Snapshot, found: Commitments) -> dict[int, tuple[Leg, ...]]:
    queue, flying, aboard = snapshot.queue, {trip.id for trip in found.fixed}, {}
    for row in np.flatnonzero(queue.aboard >= 0).tolist():
        trip, bound = snapshot.plan.trips[queue.aboard[row]], snapshot.airports[queue.bound[row]].code
        legs = trip.legs_to(bound) if trip.id in flying and bound in (*snapshot.homes, *snapshot.hubs) else ()
        # After a diversion they follow their aircraft by road, and may miss it.
        legs = tuple(dropwhile(lambda leg: leg.positioning, legs))
        if (
            legs
            and legs[0].origin == snapshot.airports[queue.airport[row]].code
            and queue.ready[row] <= legs[0].departure
        ):
            aboard[row] = legs
    return aboard


def _needing_seats(snapshot: Snapshot, aboard: dict[int, tuple[Leg, ...]]) -> tuple[Ints, Ints, Ints]:
    """The rows of the queue but for those aboard for home; and where, and from when, each will wait."""
    queue = snapshot.queue
    places, ready, needs = queue.airport.copy(), queue.ready.copy(), np.ones(len(queue), bool)
    for row, legs in aboard.items():
        hub = snapshot.hubs.get(legs[-1].destination)
        places[row], needs[row] = queue.bound[row], hub is not None
        ready[row] = legs[-1].arrival + (hub.processing_minutes if hub else 0)
    # Those whose trip is cut short at a hub take a bed there.
    for row in np.flatnonzero(queue.aboard >= 0).tolist():
        if row not in aboard and (hub := snapshot.hubs.get(snapshot.airports[places[row]].code)):
            ready[row] = max(ready[row], snapshot.now) + hub.processing_minutes
    return np.flatnonzero(needs), places[needs], ready[needs]


def _people(snapshot: Snapshot, markets: Markets, rows: Ints, ready: Ints, days: int) -> Fields:
    queue = snapshot.queue
    ageing = snapshot.settings.planning.ageing_per_day
    groups = np.arange(len(snapshot.groups))
    ends = [
        [each.code in homes or each.code in snapshot.hubs for each in snapshot.airports]
        for homes in snapshot.home_lists
    ]
    return {
        "parties": table(
            problem.PARTY,
            market=markets.of_rows,
            origin=queue.origin[rows],
            group=queue.group[rows],
            people=queue.people[rows],
            ready=ready,
            whole=~queue.splittable[rows],
            under_way=queue.under_way[rows],
            weight=snapshot.weights[queue.group[rows]]
            + ageing * (snapshot.now - queue.registered[rows]) / MINUTES_PER_DAY,
            rooms=queue.rooms_per_person[rows],
        ),
        "expected": np.zeros((len(markets), len(groups), days), np.int64),
        "newcomers": table(
            problem.PARTY,
            group=groups,
            weight=snapshot.weights,
            rooms=np.average(queue.rooms_per_person, weights=queue.people) if len(queue) else 1,
        ),
        "newcomers_beyond": np.zeros((len(markets), len(groups))),
        "markets": table(problem.MARKET, place=markets.place, homes=markets.homes),
        "guide": np.zeros((0, days)),
        "hub_markets": markets.of_hubs,
        "accepts": _flags(ends or [[False] * len(snapshot.airports)], len(snapshot.airports)),
    }


class _TripRows:
    """Turns the plan's trips into the solver's."""

    def __init__(
        self,
        snapshot: Snapshot,
        charters: list[Charter],
        aboard: dict[int, tuple[Leg, ...]],
        fixed: list[Trip],
    ) -> None:
        self._snapshot, planning = snapshot, snapshot.settings.planning
        self._aircraft = {aircraft.name: index for index, aircraft in enumerate(snapshot.fleet)}
        self._charters = {charter.name: index for index, charter in enumerate(charters, len(snapshot.fleet))}
        self._phases = {phase.name: index for index, phase in enumerate(snapshot.phases)}
        self._crews = {crew.name: index for index, crew in enumerate(snapshot.crews)}
        self._sites = {site.name: index for index, site in enumerate(snapshot.sites)}
        # By leg: those who stay aboard for it, those who are booked to board it, and whether anyone gets off after it.
        self._aboard, self._boarding, self._ends = Counter[str](), Counter[str](), set[str]()
        trip_of = {leg.id: trip.id for trip in snapshot.plan.trips for leg in trip.legs}
        for booking in snapshot.plan.bookings:
            for _, own in groupby(booking.legs, trip_of.get):
                names = list(own)
                self._boarding[names[0]] += int(booking.people.sum())
                self._ends.add(names[-1])
        for row, legs in aboard.items():
            self._aboard[trip_of[legs[0].id]] += int(snapshot.queue.people[row])
            self._boarding[legs[0].id] -= int(snapshot.queue.people[row])
        self._boarding = +self._boarding
        self._calls = {trip.id: self._calls_of(trip) for trip in snapshot.plan.trips}
        most = max((len(boards) + len(ends) for boards, ends in self._calls.values()), default=0)
        calls = max(most, planning.max_pickups + planning.max_dropoffs)
        longest = max((len(trip.legs) for trip in snapshot.plan.trips), default=0)
        detours = _MOST_FUEL_STOPS if planning.fuel_stops else len(snapshot.homes) > 1
        self._shape = calls, max(longest, calls + 2 * detours + 1)

    def carrier(self, trip: Trip) -> int:
        return (
            self._charters.get(trip.charter or "", NONE)
            if trip.aircraft is None
            else self._aircraft[trip.aircraft]
        )

    def has_seats(self, trip: Trip) -> bool:
        return all(self._calls[trip.id]) and (self._snapshot.seats(trip) or 0) > self._aboard[trip.id]

    def promised(self, trip: Trip) -> int:
        """Trips that can no longer be called off keep as many people as they have now."""
        if trip.given and trip.departure >= self._snapshot.open_from:
            return 0
        return sum(self._boarding[leg.id] for leg in trip.legs)

    def _calls_of(self, trip: Trip) -> tuple[list[Leg], list[Leg]]:
        """The legs that leave its pickups, and those that land at its dropoffs."""
        snapshot = self._snapshot
        if not fetches(trip):
            return [], [trip.legs[-1]]
        boards = list({leg.origin: leg for leg in pickups(snapshot, trip, self._boarding)}.values())
        after = trip.legs[trip.legs.index(boards[-1]) :] if boards else ()
        ends = [
            leg
            for leg in after
            if leg.destination in snapshot.homes and not leg.positioning
            if leg.id in self._ends
            or leg is after[-1]
            or leg.destination not in snapshot.settings.planning.fuel_stops
        ]
        return boards, ends + [leg for leg in after[-1:] if leg.destination in snapshot.hubs]

    def _phase_of(self, trip: Trip, boards: list[Leg]) -> int:
        """One that an earlier morning sent out fetches its people even if its phase is gone, or has changed."""
        number, free = self._phases.get(trip.phase or ""), len(self._phases)
        cities = [leg.origin for leg in boards if leg.origin not in self._snapshot.hubs]
        served = number is not None and self._snapshot.phases[number].serves(cities)
        if trip.given or (trip.started and trip.briefed and cities and not served):
            return free
        return free + 1 if number is None else number

    def of(self, trips: list[Trip]) -> Trips:
        snapshot, index = self._snapshot, self._snapshot.airport_index
        found, rows, calls, legs = empty_trips(len(trips), *self._shape), [], [], []
        for number, trip in enumerate(trips):
            boards, ends = self._calls[trip.id]
            own = [(index[leg.origin], leg.departure) for leg in boards] + [
                (index[leg.destination], leg.arrival) for leg in ends
            ]
            calls += [(number, at, *call) for at, call in enumerate(own)]
            legs += [(number, at, index[leg.destination], leg.departure) for at, leg in enumerate(trip.legs)]
            from_hub = boards and boards[-1].origin in snapshot.hubs
            rows.append(
                {
                    "carrier": self.carrier(trip),
                    "start": index[trip.legs[0].origin],
                    "pickups": len(boards),
                    "calls": len(own),
                    "legs": len(trip.legs),
                    "phase": self._phase_of(trip, boards),
                    "crew": self._crews.get(trip.crew or "", NONE),
                    "seats": (snapshot.seats(trip) or 0) - self._aboard[trip.id],
                    "promised": self.promised(trip),
                    "site": self._sites.get(trip.site or "", NONE),
                    "depart": trip.departure,
                    "land": trip.arrival,
                    "key": problem.KEYS_A_MINUTE
                    * (2 * boards[-1].departure if from_hub else 2 * (ends or trip.legs)[0].arrival + 1)
                    // 2,
                    "seat_money": trip.seat_cost or 0,
                }
            )
        found.trips[:] = rows_of(problem.TRIP, rows)
        row, column, airport, time = np.array(calls, np.int64).reshape(-1, 4).T
        days = snapshot.calendar.days_of(time) - snapshot.today
        found.calls[row, column] = table(problem.CALL, airport=airport, time=time, day=days)
        row, column, airport, time = np.array(legs, np.int64).reshape(-1, 4).T
        found.legs["destination"][row, column], found.legs["depart"][row, column] = airport, time
        return found
