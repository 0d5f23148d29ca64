"""The repatriation planner: a snapshot becomes a window, a method solves it, and its schedule is the plan."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.airspace import Intervals, after
from homebound.sim.engine.plan import Booking, Leg, Notice, Plan, Solve, Trip, stops
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.markets import Journeys
from homebound.sim.kinds.repatriation.pricing import priced
from homebound.sim.kinds.repatriation.problem import WindowProblem, problem_of
from homebound.sim.kinds.repatriation.routes import RouteFinder, obstacle, refuels_at
from homebound.solvers.budget import Budget
from homebound.solvers.window.methods import METHODS
from homebound.solvers.window.problem import NONE, Schedule

DEFAULT_METHOD = "bvns"
# The aircraft or charter, the stops, and the day of departure.
_Key = tuple[str | None, tuple[str, ...], int]
# A new trip takes the id of the one that it most resembles: the same, rerouted, swapped, or moved.
_RESEMBLANCES: tuple[Callable[[_Key], Hashable], ...] = (
    lambda key: key,
    lambda key: (key[0], key[2]),
    lambda key: key[1:],
    lambda key: key[:2],
)


class RollingPlanner:
    def __init__(self) -> None:
        self._finder = RouteFinder()

    def plan(self, snapshot: Snapshot) -> Plan:
        settings = snapshot.settings.planning
        method = settings.method or DEFAULT_METHOD
        whole = problem_of(snapshot, self._finder)
        problem, journeys, day_value = priced(snapshot, whole, plain=method != "bvns")
        warm = method == "bvns" and settings.warm_start and len(problem.start.trips) > 0
        result = METHODS[method](
            problem.window,
            budget=Budget(settings.budget, settings.seconds),
            seed=snapshot.seed,
            start=problem.start if warm else None,
        )
        work = (result.start_objective, result.objective, result.iterations, result.work)
        return replace(
            _plan_of(snapshot, problem, result.solution),
            standby="time" if method == "first-come" else "priority",
            solve=Solve(method, warm, *work, day_value),
            notices=list(_notices(snapshot, whole, journeys)),
        )


# From the solver's schedule to a plan: trips with ids, and bookings.


def _plan_of(snapshot: Snapshot, problem: WindowProblem, schedule: Schedule) -> Plan:
    found, first = problem.commitments, len(problem.fixed)
    new = _named(snapshot, found.movable, _new_trips(snapshot, problem, schedule))
    bookings = _bookings(snapshot, problem, [*problem.fixed, *new], schedule)
    loads = dict(
        zip((trip.id for trip in problem.fixed), schedule.trips.trips["load"][:first].tolist(), strict=True)
    )
    idle = [trip for trip in found.fixed if loads.get(trip.id) == 0 and _can_stay(snapshot, trip)]
    return Plan(
        trips=[*(trip for trip in found.fixed if trip not in idle), *new],
        bookings=bookings,
        cancelled=[trip.id for trip in (*found.cancelled, *idle) if snapshot.is_frozen(trip)],
    )


def _can_stay(snapshot: Snapshot, trip: Trip) -> bool:
    """Whether calling it off changes nothing for any other trip."""
    origin = trip.legs[0].origin
    returns = origin == trip.legs[-1].destination and origin not in snapshot.airspace.parking
    return (trip.aircraft is None or returns) and not (trip.given or trip.started)


def _new_trips(snapshot: Snapshot, problem: WindowProblem, schedule: Schedule) -> list[Trip]:
    """They have no ids yet. One that nobody may board is only there to move its aircraft."""
    first, codes, trips = len(problem.fixed), [airport.code for airport in snapshot.airports], []
    rows = schedule.trips.trips[first:][["carrier", "legs", "phase", "crew", "seats"]].tolist()
    calls = schedule.trips.calls[first:]
    boards = (np.arange(calls.shape[1]) < schedule.trips.trips["pickups"][first:, None]) & (
        calls["limit"] > 0
    )
    legs = schedule.trips.legs[first:][["origin", "destination", "depart", "land"]]
    for (carrier, length, phase, crew, seats), own, empty in zip(
        rows, legs.tolist(), (boards.sum(axis=1) == 0).tolist(), strict=True
    ):
        flights = tuple(
            Leg("", codes[a], codes[b], leaves, lands, positioning=empty)
            for a, b, leaves, lands in own[:length]
        )
        name = snapshot.phases[phase].name if phase < len(snapshot.phases) else None
        if carrier < len(snapshot.fleet):
            crewed = None if crew == NONE else snapshot.crews[crew].name
            trips.append(Trip("", snapshot.fleet[carrier].name, flights, crewed, name))
        else:
            charter = problem.charters[carrier - len(snapshot.fleet)].name
            trips.append(Trip("", None, flights, phase=name, seats=seats, charter=charter))
    return trips


def _named(snapshot: Snapshot, in_force: list[Trip], trips: list[Trip]) -> list[Trip]:
    def key_of(trip: Trip) -> _Key:
        return trip.aircraft or trip.charter, stops(trip), snapshot.calendar.day(trip.departure)

    order = sorted(range(len(trips)), key=lambda index: trips[index].departure)
    new = {index: key_of(trips[index]) for index in order}
    old = dict(enumerate(map(key_of, in_force)))
    olds = {}
    for resemblance in _RESEMBLANCES:
        waiting = defaultdict(list)
        for index, key in reversed(old.items()):
            waiting[resemblance(key)].append(index)
        for index, key in list(new.items()):
            if alike := waiting.get(resemblance(key)):
                olds[index] = in_force[alike[-1]]
                del new[index], old[alike.pop()]
    fresh_ids, named = map(snapshot.new_trip_id, count()), list(trips)
    for index in order:
        trip, before = trips[index], olds.get(index)
        if before is not None and _substance(before) == _substance(trip):
            named[index] = before
        else:
            name = next(fresh_ids) if before is None else before.id
            legs = (replace(leg, id=f"{name}-{number}") for number, leg in enumerate(trip.legs, 1))
            named[index] = replace(trip, id=name, legs=tuple(legs))
    return named


def _substance(trip: Trip) -> tuple[object, ...]:
    legs = [(leg.origin, leg.destination, leg.departure, leg.arrival, leg.positioning) for leg in trip.legs]
    return trip.aircraft, trip.charter, trip.crew, trip.phase, legs


def _bookings(
    snapshot: Snapshot, problem: WindowProblem, trips: list[Trip], schedule: Schedule
) -> list[Booking]:
    """One for each way through the plan and site. Those who change at a hub are booked through."""
    seats, calls, queue = schedule.seats, schedule.trips.calls, snapshot.queue
    width = calls.shape[1]
    codes = (seats["trip"] * width + seats["pickup"]) * width + seats["dropoff"]
    distinct, way = np.unique(codes, return_inverse=True)
    times = calls["time"]
    ways = []
    for code in distinct.tolist():
        trip, pickup, dropoff = code // width**2, code // width % width, code % width
        leaves, lands = times[trip, pickup], times[trip, dropoff]
        ways.append(
            tuple(leg.id for leg in trips[trip].legs if leaves <= leg.departure and leg.arrival <= lands)
        )
    rows = problem.rows[seats["party"]]
    people = seats["people"].copy()
    left = dict.fromkeys(problem.aboard, 0)
    number = {legs: index for index, legs in enumerate(ways)}
    for at in np.flatnonzero((seats["after"] != NONE) | np.isin(rows, list(problem.aboard))).tolist():
        earlier = int(seats["after"][at])
        before = ways[way[earlier]] if earlier != NONE else tuple(leg.id for leg in problem.aboard[rows[at]])
        through = before + ways[way[at]]
        way[at] = number.setdefault(through, len(ways))
        ways += [through] * int(way[at] == len(ways))
        if earlier != NONE:
            people[earlier] -= seats["people"][at]
        else:
            left[int(rows[at])] += int(seats["people"][at])
    bookings = [
        Booking([leg.id for leg in legs], queue.party[row], queue.people[row] - left[row])
        for row, legs in problem.aboard.items()
        if queue.people[row] > left[row]
    ]
    used = np.flatnonzero(people)
    keys = way[used] * (len(snapshot.sites) + 1) + seats["site"][used] + 1
    order = used[np.argsort(keys, kind="stable")]
    firsts = np.flatnonzero(np.diff(np.sort(keys), prepend=-1)).tolist()
    parties, people = queue.party[rows[order]], people[order]
    for first, last in pairwise([*firsts, len(order)]):
        site = seats["site"][order[first]]
        name = None if site == NONE else snapshot.sites[site].name
        bookings.append(Booking(ways[way[order[first]]], parties[first:last], people[first:last], name))
    return bookings


# Telling the user about people whom no plan can bring home, and aircraft that cannot be used.


def _notices(snapshot: Snapshot, problem: WindowProblem, journeys: Journeys) -> Iterator[Notice]:
    window, markets, parties = problem.window, problem.markets, problem.window.parties
    waiting = np.bincount(parties["market"], minlength=len(markets)) > 0
    offered = {each.city for each in problem.charters} | {trip.legs[0].origin for trip in snapshot.plan.trips}
    offered |= (
        {each.leg.origin for each in snapshot.flown if each.trip.given}
        if (waiting & (journeys.seats == 0)).any()
        else set()
    )
    for market in np.flatnonzero(waiting).tolist():
        code = snapshot.airports[markets.place[market]].code
        homes = snapshot.home_lists[markets.homes[market]]
        if journeys.seats[market] == 0 and code not in offered:
            route = code if len(homes) == len(snapshot.homes) else f"{' or '.join(homes)} from {code}"
            yield Notice(
                "unreachable", f"No aircraft can reach {route}: {_reasons(snapshot, code, homes)}.", code
            )
        elif window.airports["hub"][markets.place[market]] == NONE and _hours_never_fit(
            snapshot, problem, market
        ):
            detail = (
                f"No flight to or from {code} can both leave and land within the airports' opening hours."
            )
            yield Notice(
                "unreachable", f"{detail} Check `opens`, `closes` and `timezone` in the airports table.", code
            )
    most = journeys.seats[parties["market"]]
    for row in np.flatnonzero((parties["whole"] > 0) & (parties["people"] > most) & (most > 0)):
        code = snapshot.airports[markets.place[parties["market"][row]]].code
        detail = f"A family of {parties['people'][row]} is larger than any aircraft that can reach {code}."
        yield Notice("unservable", detail, code, int(snapshot.queue.party[problem.rows[row]]))
    ends = (window.airports["home"] > 0) | (window.airports["hub"] != NONE)
    fleet = window.carriers[: len(snapshot.fleet)]
    stuck = ~(window.network.journey_minutes[0, fleet["type"], fleet["start"]][:, ends] >= 0).any(axis=1)
    for index in np.flatnonzero(stuck & (fleet["seats"] > 0)).tolist():
        aircraft = snapshot.fleet[index]
        place = snapshot.airports[fleet["start"][index]].code
        home = snapshot.homes[0]
        reason = obstacle(snapshot.airspace, aircraft, place, home, snapshot.settings.crews.report_minutes)
        detail = f"{aircraft.name} stands at {place} and cannot fly to {home}: {reason}."
        yield Notice("away_from_base", detail, place, aircraft=aircraft.name)


def _reasons(snapshot: Snapshot, code: str, homes: tuple[str, ...]) -> str:
    report_minutes = snapshot.settings.crews.report_minutes
    dry = "it has no fuel, and the round trip is out of range"
    found = {
        obstacle(snapshot.airspace, aircraft, home, code, report_minutes)
        or obstacle(snapshot.airspace, aircraft, code, home, report_minutes)
        or ("no aircraft that could has a crew, or can get there" if refuels_at(snapshot, code) else dry)
        for aircraft in snapshot.fleet
        for home in homes
        if aircraft.seats
    }
    return ", or ".join(sorted(found)) or "the fleet has no seats"


def _hours_never_fit(snapshot: Snapshot, problem: WindowProblem, market: int) -> bool:
    """Whether opening hours alone forbid all the fleet's flights to the market's city, or all from it."""
    window, place = problem.window, snapshot.airports[problem.markets.place[market]]
    if not place.curfews or snapshot.settings.planning.fuel_stops or not snapshot.fleet:
        return False
    here = snapshot.airport_index[place.code]
    ends = np.flatnonzero(window.accepts[problem.markets.homes[market]]).tolist()
    fleet = window.network.minutes[np.unique(problem.routes.type_of[: len(snapshot.fleet)])]

    def fits(origin: int, to: int) -> bool:
        own = (snapshot.airports[origin].curfews, snapshot.airports[to].curfews)
        return any(
            _open_at_both_ends(*own, snapshot.now, minutes)
            for minutes in set(fleet[:, origin, to].tolist()) - {NONE}
        )

    flyable = (fleet[:, here, ends] != NONE).any()
    starts = np.flatnonzero((window.airports["home"] > 0) | (window.airports["hub"] != NONE)).tolist()
    return bool(
        flyable and not (any(fits(each, here) for each in starts) and any(fits(here, each) for each in ends))
    )


def _open_at_both_ends(leaving: Intervals, landing: Intervals, now: int, minutes: int) -> bool:
    minute, last = now, None
    while minute != last and minute < now + 3 * MINUTES_PER_DAY:
        last, minute = minute, after(landing, after(leaving, minute) + minutes) - minutes
    return minute == last
