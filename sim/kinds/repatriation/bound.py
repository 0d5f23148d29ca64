"""The hindsight bound of a finished run: how little weighted waiting any plan could have had."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.world import World, given, records, whole
from homebound.sim.kinds.repatriation.routes import Geography, Routes, routes_of
from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.window.bound import LIMIT, WAITING, Hindsight, lower_bound
from homebound.solvers.window.problem import NEVER, NONE, Table, table

# The first day, the day after the last, whether only the fleet's flights count, and the most people.
Limit = tuple[int, int, bool, float]


@dataclass(frozen=True)
class _Flow:
    """The people who queued during the run: as the bound sees them, and what became of them."""

    people: Table
    landed: Ints
    nights: Ints


def least_weighted_wait(world: World, tables: Mapping[str, pd.DataFrame]) -> float | None:
    calendar, parties, days = world.calendar, tables["parties"], world.calendar.days
    registered = calendar.minutes(parties["registered_at"])
    landed, withdrawn = (calendar.minutes(parties[name], NEVER) for name in ("landed_at", "withdrawn_at"))
    group = pd.Index(world.groups).get_indexer(parties["group"])
    city = pd.Index(list(world.airport_index)).get_indexer(parties["city"])
    ended = np.minimum(np.minimum(landed, withdrawn), calendar.end)
    # No plan bears on the past, or on those whom an agreed flight brings from outside the queue.
    queued = (ended > np.maximum(world.begin, registered)) & (group >= 0) & (city >= 0)
    weighted = np.append(world.weights, 0)[group] * parties["people"].to_numpy()
    past = float((weighted * (ended - registered))[~queued].sum()) / MINUTES_PER_DAY
    routes = routes_of(Geography.of_world(world))
    rooms = (parties["rooms"] / parties["people"]).to_numpy(float)
    usual = 1 / world.settings.quarantine.people_per_room
    people = table(
        WAITING,
        city=city,
        group=group,
        people=parties["people"],
        registered=registered,
        withdrawn=withdrawn,
        rooms=np.where(rooms > 0, rooms, usual),
    )[queued]
    people["earliest"] = np.minimum(_earliest(world, routes, people), landed[queued])
    flow = _Flow(people, landed[queued], parties["nights"].fillna(0).to_numpy(np.int64)[queued])
    stays = world.stays.nights(*np.ix_(range(len(world.airports)), range(len(world.groups)), range(days)))
    outside_seats, outside_total = _outside_seats(world, tables["legs"])
    bound = lower_bound(
        Hindsight(
            day_starts=calendar.day_starts(np.arange(days + 1)),
            people=people,
            weights=world.weights,
            nights=np.where(stays > 0, stays + world.settings.quarantine.cleaning_days, 0),
            rooms=_rooms(world, tables["occupancy"], flow),
            limits=_as_flown(world, flow, [*_fleet_limits(world, routes), *_programme_limits(world)]),
            seats=sum(aircraft.seats or 0 for aircraft in world.fleet),
            cycle_minutes=_cycles(routes).min(axis=0, initial=NEVER),
            outside_seats=outside_seats,
            outside_total=outside_total,
        )
    )
    return None if bound is None else past + bound


def _cycles(routes: Routes) -> Ints:
    """[aircraft, airport]: from one departure to the next."""
    at_home = routes.ground_minutes[np.arange(len(routes.homes)), routes.homes][:, None]
    return np.where(_reached(routes), 2 * routes.flight_minutes + routes.ground_minutes + at_home, NEVER)


def _reached(routes: Routes) -> Bools:
    return np.asarray(routes.flight_minutes != NONE)


def _earliest(world: World, routes: Routes, people: Table) -> Ints:
    """When each could land at the soonest, with an aircraft to themselves."""
    calendar, index = world.calendar, world.airport_index
    back = np.where(_reached(routes), routes.flight_minutes, NEVER).min(axis=0, initial=NEVER)
    trips = np.where(_reached(routes), 2 * routes.flight_minutes + routes.ground_minutes, NEVER)
    trip = trips.min(axis=0, initial=NEVER)
    # A charter, or an aircraft that is there already, has no outward leg to fly.
    offered = [*world.tables["charters"]["city"], *(place.airport for place in world.positions.values())]
    for city in {index[code] for code in offered if code is not None and code not in world.homes}:
        back[city] = trip[city] = 0
    first = np.full((len(index), len(world.groups)), NEVER)
    opens = world.begin + round(world.settings.planning.notice_hours * 60)
    for phase in world.phases:
        cities = [index[code] for code in phase.cities or index]
        served = np.ix_(cities, [world.groups.index(group) for group in phase.groups or world.groups])
        first[served] = np.minimum(first[served], max(phase.start, opens) + trip[cities, None])
    for row in records(world.tables["flights"], calendar):
        if row["seats"]:
            first[index[row["origin"]]] = first[index[row["origin"]]].clip(max=row["arrival"])
            back[index[row["origin"]]] = 0
    soonest = np.maximum(first[people["city"], people["group"]], people["registered"] + back[people["city"]])
    return np.asarray(soonest.clip(world.begin), np.int64)


def _outside_seats(world: World, legs: pd.DataFrame) -> tuple[Floats, float]:
    calendar, days = world.calendar, world.calendar.days
    agreed = [(row["arrival"], row["seats"] or 0) for row in records(world.tables["flights"], calendar)]
    seats, total = np.zeros(days + 1), float(sum(count for _, count in agreed))
    for arrival, count in agreed:
        seats[min(days, max(0, calendar.day(arrival)))] += count
    for row in records(world.tables["charters"], calendar):
        offered = row["seats"] * given(whole(row["max_flights"]), NEVER)
        first = max(given(row["from"], 0), world.begin + row["lead_days"] * MINUTES_PER_DAY)
        seats[max(0, calendar.day(first)) :] += offered
        total += offered
    # A closure may have moved one to another day.
    flown = legs[legs["aircraft"].isna() & legs["arrival"].notna()]
    landing_days = calendar.days_of(calendar.minutes(flown["arrival"])).clip(0, days)
    return np.maximum(seats, np.bincount(landing_days, flown["seats"].fillna(0), days + 1))[:days], total


def _rooms(world: World, occupancy: pd.DataFrame, flow: _Flow) -> Floats:
    """The rooms not held by others. Where the run overflowed, the bound may too."""
    calendar, days = world.calendar, world.calendar.days
    night = calendar.days_of(calendar.minutes(occupancy["date"]))
    spare = (occupancy["rooms"].astype(float).fillna(np.inf) - occupancy["rooms_used"]).clip(lower=0)
    within = (night >= 0) & (night < days)
    rooms = np.bincount(night[within], spare.to_numpy(float)[within], days)
    staying = (flow.landed < calendar.end) & (flow.nights > 0)
    first, held = (
        calendar.days_of(flow.landed[staying]),
        (flow.people["people"] * flow.people["rooms"])[staying],
    )
    until = (first + flow.nights[staying] + world.settings.quarantine.cleaning_days).clip(max=days)
    own = (np.bincount(first, held, days + 1) - np.bincount(until, held, days + 1)).cumsum()[:days]
    # The table rounds each site's rooms up.
    rounding = len(world.sites) * (world.settings.quarantine.people_per_room != 1)
    return np.asarray(rooms + own + rounding + 1e-6, np.float64)


def _fleet_limits(world: World, routes: Routes) -> Iterator[Limit]:
    days, rest = world.calendar.days, world.settings.crews.days_between_trips
    shortest = _cycles(routes).min(axis=1, initial=NEVER).tolist()
    for day in range(days):
        minutes = world.calendar.day_start(day + 1) - world.calendar.day_start(day)
        trips = [
            (aircraft.seats or 0)
            * min(given(aircraft.max_trips_per_day, NEVER), -(-minutes // max(1, cycle)))
            for aircraft, cycle in zip(world.fleet, shortest, strict=True)
        ]
        yield day, day + 1, True, sum(trips)
    if world.crews and rest:
        largest = sum(
            max((aircraft.seats or 0 for aircraft in world.fleet if aircraft.type in crew.types), default=0)
            for crew in world.crews
        )
        yield from ((day, day + rest, True, largest) for day in range(days))


def _programme_limits(world: World) -> Iterator[Limit]:
    calendar, phases = world.calendar, world.phases
    if len(world.homes) == 1:
        yield from (
            (c.first_day, c.until_day, False, c.people) for c in world.caps if c.airport in world.homes
        )
    allowed, shut_from = 0.0, -NEVER
    for phase, following in zip(phases, [*(each.start for each in phases[1:]), NEVER], strict=True):
        next_day = calendar.day(min(max(following, 0), calendar.end))
        allowed += np.inf if phase.max_people is None else phase.max_people
        if allowed < np.inf:
            yield 0, next_day, True, allowed
        # Between phases, an aircraft can only finish the trip that it is on.
        shut_from = max(shut_from, phase.until)
        if shut_from < min(following, calendar.end):
            yield (
                calendar.day(shut_from - 1) + 1,
                next_day,
                True,
                sum(each.seats or 0 for each in world.fleet),
            )


def _as_flown(world: World, flow: _Flow, limits: list[Limit]) -> Table:
    """A delay can carry landings past a limit. Where it did, the bound may do the same."""
    calendar, home = world.calendar, flow.landed < world.calendar.end
    by_day = np.bincount(calendar.days_of(flow.landed[home]), flow.people["people"][home], calendar.days)
    before = np.append(0, by_day.cumsum())
    rows = np.array(limits, LIMIT)
    first, until = (rows[name].clip(0, calendar.days) for name in ("first_day", "until_day"))
    rows["people"] = np.maximum(rows["people"], before[until] - before[first])
    return rows
