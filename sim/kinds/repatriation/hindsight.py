"""A finished run as flows: who queued, the ways by which they could have come, and the limits that any plan keeps."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.entities import NEVER, Aircraft, Phase
from homebound.sim.engine.world import World, given, records, whole
from homebound.sim.kinds.repatriation.routes import obstacle
from homebound.solvers.arrays import Bools, Floats
from homebound.solvers.fluid.flows import NO_FLEET, Flows, Hub, Queue, Quota, Way


class Fleet(NamedTuple):
    """Aircraft that fly the same routes in the same times."""

    aircraft: list[Aircraft]
    # [from, to]: by the quickest stops, and infinite where there is no way; and [airport].
    minutes: Floats
    ground: Floats


class Passage(NamedTuple):
    """A way, with what its limits need to know of it."""

    way: Way
    phase: Phase | None = None
    # The row of `charters`; or the service, or the route of agreed flights, with its [day]: seats.
    charter: int | None = None
    service: str | None = None
    daily_seats: Floats | None = None
    seat_cost: float = 0.0


@dataclass(frozen=True)
class Hindsight:
    world: World
    tables: Mapping[str, pd.DataFrame]
    # Whether an aircraft may stop anywhere, and people change aircraft anywhere, as a user's planner may have them do.
    any_route: bool = False
    # The `minutes` and `ground` of each model of aircraft, which copies share.
    known_minutes: dict[Aircraft, tuple[Floats, Floats]] = field(default_factory=dict)

    @cached_property
    def airspace(self) -> Airspace:
        return self.world.airspace_at(NEVER)

    @cached_property
    def codes(self) -> list[str]:
        return list(self.world.airport_index)

    @cached_property
    def homes(self) -> list[int]:
        return [self.world.airport_index[code] for code in self.world.homes]

    @cached_property
    def hubs(self) -> dict[int, Hub]:
        """With the shortest processing that each ever had, and no limit on beds."""
        minutes: dict[int, float] = {}
        for row in () if self.any_route else self.world.hub_rows:
            place = self.world.airport_index[row["airport"]]
            minutes[place] = min(minutes.get(place, np.inf), round(row["processing_hours"] * 60))
        return {
            place: Hub(each, np.full(self.world.calendar.days, np.inf)) for place, each in minutes.items()
        }

    @cached_property
    def charters(self) -> list[dict[str, Any]]:
        return records(self.world.tables["charters"], self.world.calendar)

    # The people.

    @cached_property
    def people(self) -> pd.DataFrame:
        """The rows of `parties` in engine terms. Only those who are `queued` depend on the plan."""
        world, parties, legs = self.world, self.tables["parties"], self.tables["legs"]
        calendar, index = world.calendar, pd.Index(self.codes)
        registered, left, landed, withdrawn = (
            calendar.minutes(parties[name], NEVER)
            for name in ("registered_at", "left_at", "landed_at", "withdrawn_at")
        )
        group, place = (
            pd.Index(world.groups).get_indexer(parties["group"]),
            index.get_indexer(parties["city"]),
        )
        lists = pd.Series(world.parties.homes, world.parties.id)
        ready, ended = (
            np.maximum(registered, world.begin),
            np.minimum(np.minimum(landed, withdrawn), calendar.end),
        )
        # A diversion may end nearer than the home that it stands in for.
        diverted = parties["leg"].isin(legs["leg"][legs["status"] == "diverted"]).to_numpy()
        is_open = (ended > ready) & (left >= world.begin) & ~diverted
        usual, rooms = 1 / world.settings.quarantine.people_per_room, parties["rooms"] / parties["people"]
        return pd.DataFrame(
            {
                "place": place,
                "group": group,
                "homes": lists[~lists.index.duplicated()].reindex(parties["party"]).to_numpy(),
                "people": parties["people"].to_numpy(float),
                "weight": np.append(world.weights, 0)[group],
                "registered": registered,
                "ready": np.minimum(ready, ended),
                "leaves": np.minimum(withdrawn, calendar.end),
                "landed": landed,
                "end": index.get_indexer(parties["destination"]),
                "site": pd.Index(list(world.site_index)).get_indexer(parties["site"]),
                "rooms": rooms.where(rooms > 0, usual).to_numpy(float),
                "nights": parties["nights"].fillna(0).to_numpy(np.int64),
                "queued": is_open & (group >= 0) & (place >= 0),
            }
        )

    @cached_property
    def queues(self) -> list[Queue]:
        world, people, days = (
            self.world,
            self.people[self.people["queued"]],
            np.arange(self.world.calendar.days),
        )
        keys = ["place", "group", "homes"]
        cohorts = people.groupby([*keys, "ready", "leaves"], as_index=False).agg(
            {"people": "sum", "rooms": "min"}
        )
        columns, found = cohorts[[*keys, "rooms", "people", "ready", "leaves"]].to_numpy(float).T, []
        for rows in cohorts.groupby(keys).indices.values():
            place, group, homes = columns[:3, rows[0]].astype(int).tolist()
            stay = world.stays.nights(place, group, days)
            nights = np.where(stay > 0, stay + world.settings.quarantine.cleaning_days, 0)
            terms = world.weights[group], world.accepts[homes], nights, columns[3, rows].min()
            found.append(Queue(place, group, *terms, *columns[4:, rows]))
        return found

    @cached_property
    def places(self) -> list[int]:
        parties = self.tables["parties"]
        stranded = parties["location"][parties["location"] != parties["city"]].dropna().unique()
        return sorted({*(queue.place for queue in self.queues), *self.hubs, *map(self.codes.index, stranded)})

    def landed_by_day(self, ends: Sequence[int]) -> Floats:
        calendar, people = self.world.calendar, self.people
        home = people[people["queued"] & (people["landed"] < calendar.end) & people["end"].isin(ends)]
        return np.bincount(calendar.days_of(home["landed"].to_numpy()), home["people"], calendar.days).astype(
            float
        )

    # The ways.

    @cached_property
    def fleets(self) -> list[Fleet]:
        found: dict[tuple[object, ...], Fleet] = {}
        ends, places = [*self.homes, *self.hubs], self.places
        for aircraft in (each for each in self.world.fleet if each.seats):
            model = replace(aircraft, name="", base=None, max_trips_per_day=None)
            if model not in self.known_minutes:
                self.known_minutes[model] = self._flying_minutes(aircraft)
            minutes, ground = self.known_minutes[model]
            times = minutes[np.ix_(ends, places)], minutes[np.ix_(places, ends)], ground
            key = *(each.tobytes() for each in times), *self.sets_apart(aircraft)
            found.setdefault(key, Fleet([], minutes, ground)).aircraft.append(aircraft)
        return list(found.values())

    def sets_apart(self, aircraft: Aircraft) -> tuple[object, ...]:
        """What else parts fleets than their times."""
        return ()

    def _flying_minutes(self, aircraft: Aircraft) -> tuple[Floats, Floats]:
        planning, codes, airspace = self.world.settings.planning, self.codes, self.airspace
        via = {*self.homes, *self.hubs, *(self.world.airport_index[code] for code in planning.fuel_stops)}
        via = set(range(len(codes))) if self.any_route or planning.max_pickups > 1 else via
        minutes = np.full((len(codes), len(codes)), np.inf)
        for a, b in {*product(via, range(len(codes))), *product(range(len(codes)), via)}:
            if a != b and obstacle(airspace, aircraft, codes[a], codes[b]) is None:
                minutes[a, b] = airspace.flight_minutes(aircraft.name, codes[a], codes[b])
        ground = np.array([airspace.turnaround_minutes(aircraft.name, code) for code in codes], float)
        return _quickest(minutes, ground, sorted(via)), ground

    @cached_property
    def opens(self) -> int:
        """When the first new trip can leave. A run that starts part way may have trips that are promised already."""
        return self.world.begin or round(self.world.settings.planning.notice_hours * 60)

    @cached_property
    def _abroad(self) -> set[str]:
        """The aircraft that begin a trip elsewhere than at a home or a hub."""
        world, legs = self.world, self.tables["legs"]
        ends = [self.codes[end] for end in (*self.homes, *self.hubs)]
        firsts = legs[legs["departure"].notna()].drop_duplicates("trip")
        found = {name for name, at in world.positions.items() if world.begin or at.airport not in ends}
        return found | set(firsts["aircraft"][~firsts["origin"].isin(ends)].dropna())

    def seats_in_service(self, fleet: Fleet) -> Floats:
        joins = [
            0 if each.name in self._abroad else self.world.positions[each.name].ready
            for each in fleet.aircraft
        ]
        return np.array(
            [(each.seats, at, NEVER) for each, at in zip(fleet.aircraft, joins, strict=True)], float
        )

    @cached_property
    def passages(self) -> list[Passage]:
        outside = [*self.chartered(), *self.given_passages()]
        return list(self._by_any_route(outside)) if self.any_route else [*self.own_passages(), *outside]

    def own_passages(self) -> Iterator[Passage]:
        for passage in self._own():
            abroad = any(each.name in self._abroad for each in self.fleets[passage.way.fleet].aircraft)
            yield from self._in_phases(
                passage, self.opens, passage.way.minutes if abroad else passage.way.before
            )

    def chartered(self) -> Iterator[Passage]:
        for passage, row in self._offers():
            lead = 0 if self.world.begin else max(self.opens, row["lead_days"] * MINUTES_PER_DAY)
            yield from self._in_phases(passage, max(lead, given(row["from"], 0)), passage.way.minutes)

    def unphased(self) -> list[Passage]:
        """Each once, whether or not a phase allows it."""
        return [*self._own(), *(passage for passage, _ in self._offers()), *self.given_passages()]

    def _own(self) -> Iterator[Passage]:
        """However many stops a trip makes, a seat is taken from the last home or hub before its passenger boards."""
        ends = [*self.homes, *self.hubs]
        for (number, fleet), place in product(enumerate(self.fleets), self.places):
            out = 0.0 if place in ends else fleet.minutes[ends, place].min() + fleet.ground[place]
            out = 0.0 if np.isinf(out) and any(each.name in self._abroad for each in fleet.aircraft) else out
            for end in (end for end in ends if end != place and np.isfinite(out + fleet.minutes[place, end])):
                back = fleet.minutes[place, end]
                yield Passage(
                    Way(
                        place,
                        end,
                        self._everyone,
                        _span(0, NEVER),
                        back,
                        number,
                        out + back,
                        fleet.ground[end],
                    )
                )

    def _offers(self) -> Iterator[tuple[Passage, dict[str, Any]]]:
        index = self.world.airport_index
        for number, row in enumerate(self.charters):
            minutes = self.airspace.flight_minutes(None, row["city"], row["destination"]) or 1
            way = Way(index[row["city"]], index[row["destination"]], self._everyone, _span(0, NEVER), minutes)
            if row["seats"]:
                yield Passage(way, charter=number, seat_cost=(row["cost"] or 0) / row["seats"]), row

    def _in_phases(self, passage: Passage, opens: int, minutes: float) -> Iterator[Passage]:
        """A trip that leaves in a phase may land any time later. A later phase that is no stricter takes over."""
        world, way = self.world, passage.way
        if self.any_route or way.place in self.hubs:
            yield passage._replace(way=way._replace(spans=_span(opens + minutes, NEVER)))
            return
        phases = [each for each in world.phases if each.serves([self.codes[way.place]])]
        for number, phase in enumerate(phases):
            wider = (
                each.start
                for each in phases[number + 1 :]
                if each.max_people is None
                and set(phase.groups or world.groups) <= set(each.groups or world.groups)
            )
            spans = _span(max(phase.start, opens) + minutes, max(next(wider, NEVER), opens) + minutes)
            groups = np.isin(world.groups, phase.groups or world.groups)
            if spans[0, 0] < spans[0, 1] and (phase.until > opens or world.begin):
                yield passage._replace(way=way._replace(groups=groups, spans=spans), phase=phase)

    def given_passages(self) -> Iterator[Passage]:
        """Services and agreed flights. One that a closure delayed may land as it was due to, or as it did."""
        world, calendar, legs = self.world, self.world.calendar, self.tables["legs"]
        flown = dict(zip(legs["trip"], calendar.minutes(legs["arrival"], NEVER).tolist(), strict=True))
        routes: dict[tuple[str, str, str], list[tuple[int, int, int, float]]] = {}
        for trip in (each.trip for each in (*world.given, *world.services) if each.trip.seats):
            leg = trip.legs[0]
            key = trip.service or f"{leg.origin} to {leg.destination}", leg.origin, leg.destination
            for minute in {leg.arrival, flown.get(trip.id, NEVER)}:
                if world.begin <= minute < calendar.end:
                    routes.setdefault(key, []).append(
                        (minute, leg.minutes, trip.seats or 0, trip.seat_cost or 0)
                    )
        for (name, origin, destination), flights in routes.items():
            lands, minutes, seats, costs = np.array(sorted(flights)).T
            ends = world.airport_index[origin], world.airport_index[destination]
            way = Way(*ends, self._everyone, np.column_stack([lands, lands + 1]), minutes.min())
            daily = np.bincount(calendar.days_of(lands.astype(np.int64)), seats, calendar.days).astype(float)
            yield Passage(way, service=name, daily_seats=daily, seat_cost=costs.min())

    def _by_any_route(self, outside: list[Passage]) -> Iterator[Passage]:
        """Only the last leg takes a seat. People reach it by the quickest legs of any carrier, and never wait."""
        world, count = self.world, len(self.codes)
        legs = np.min([np.full((count, count), np.inf), *(fleet.minutes for fleet in self.fleets)], axis=0)
        for way in (each.way for each in outside):
            legs[way.place, way.end] = min(legs[way.place, way.end], way.minutes)
        np.fill_diagonal(legs, 0)
        quickest, lasts = _quickest(legs, np.zeros(count), range(count)), list(outside)
        for (number, fleet), home, place in product(enumerate(self.fleets), self.homes, self.places):
            into = np.where(np.arange(count) == home, np.inf, fleet.minutes[:, home])
            minutes, seat = (quickest[place] + into).min(), (number, into.min(), fleet.ground[home])
            lasts.append(Passage(Way(place, home, self._everyone, _span(self.opens, NEVER), minutes, *seat)))
        agreed = {each.way.place for each in outside if each.service} | {
            world.airport_index[row["airport"]] for row in world.hub_rows
        }
        for last, place in product(lasts, self.places):
            way, serving = last.way, (each.start for each in world.phases if each.serves([self.codes[place]]))
            minutes = way.minutes + quickest[place, way.place]
            first = minutes + (-NEVER if place in agreed else max(self.opens, min(serving, default=NEVER)))
            spans = np.column_stack([way.spans[:, 0].clip(first), way.spans[:, 1]])
            if np.isfinite(minutes) and (way.fleet == NO_FLEET or way.place == place):
                yield last._replace(
                    way=way._replace(place=place, minutes=minutes, spans=spans[spans[:, 1] > first])
                )

    def seats_of(self, passage: Passage) -> list[int]:
        """Of each aircraft that may fly it."""
        if passage.daily_seats is not None:
            return [int(passage.daily_seats.max())]
        if passage.charter is not None:
            return [self.charters[passage.charter]["seats"]]
        return [each.seats or 0 for each in self.fleets[passage.way.fleet].aircraft]

    def fares(self, passage: Passage) -> list[float]:
        """What a direct trip costs on each of them, the way out included."""
        way = passage.way
        if way.fleet == NO_FLEET:
            return [passage.seat_cost * self.seats_of(passage)[0]]
        ends = self.codes[way.place], self.codes[way.end]
        return [
            2 * (self.airspace.distance_nm(*ends, each.name) or 0) * (each.cost_per_nm or 0)
            for each in self.fleets[way.fleet].aircraft
        ]

    def cost_of_fetching(self, passage: Passage, people: int) -> float:
        """Seats on a service are paid for one by one, and other flights whole."""
        if passage.service:
            return passage.seat_cost * people
        return min(
            -(-people // seats) * fare
            for seats, fare in zip(self.seats_of(passage), self.fares(passage), strict=True)
        )

    @cached_property
    def _everyone(self) -> Bools:
        return np.ones(len(self.world.groups), bool)

    # The limits. Where a delay took the run past one, any plan may do the same.

    @cached_property
    def site_rooms(self) -> Floats:
        """[site, night]: those not held by others than the queue."""
        world, calendar, occupancy, people = (
            self.world,
            self.world.calendar,
            self.tables["occupancy"],
            self.people,
        )
        rooms, night = (
            np.zeros((len(world.sites), calendar.days + 1)),
            calendar.days_of(calendar.minutes(occupancy["date"])),
        )
        staying = people[people["queued"] & (people["landed"] < calendar.end) & (people["site"] >= 0)]
        first, held = calendar.days_of(staying["landed"].to_numpy()), staying["people"] * staying["rooms"]
        until = (first + staying["nights"] + world.settings.quarantine.cleaning_days).clip(
            upper=calendar.days
        )
        np.add.at(rooms, (staying["site"], first), held)
        np.add.at(rooms, (staying["site"], until), -held)
        rooms, within = rooms.cumsum(axis=1)[:, :-1], (night >= 0) & (night < calendar.days)
        spare = (occupancy["rooms"].astype(float).fillna(np.inf) - occupancy["rooms_used"]).clip(lower=0)
        site = pd.Index(list(world.site_index)).get_indexer(occupancy["site"])
        rooms[site[within], night[within]] += spare.to_numpy(float)[within]
        # The table rounds each site's rooms up.
        return np.asarray(rooms + (world.settings.quarantine.people_per_room != 1) + 1e-6)

    @cached_property
    def pools(self) -> tuple[Bools, Bools]:
        """[pool, airport] and [pool, site]: those who land at some homes share the sites that serve any of them."""
        is_home = np.isin(self.codes, self.world.homes)
        served = np.array([[site.serves(code) for code in self.codes] for site in self.world.sites]) & is_home
        shared = served[served.sum(axis=1) > 1].any(axis=0)
        pools = np.unique([*served, shared, *np.eye(len(self.codes), dtype=bool)[self.homes]], axis=0)
        pools = pools[pools.any(axis=1)]
        return pools, pools @ served.T

    def pooled(self, site_rooms: Floats) -> Floats:
        return np.array([site_rooms[sites].sum(axis=0) for sites in self.pools[1]])

    def quota(self, uses: Sequence[Any] | Floats, first: Any, until: Any, amounts: Any) -> Quota:
        days, (first, until, amounts) = (
            self.world.calendar.days,
            np.broadcast_arrays(*np.atleast_1d(first, until, amounts)),
        )
        first, until = (np.clip(each, 0, days).astype(np.int64) for each in (first, until))
        return Quota(np.array(uses, float), first, until, amounts.astype(float))

    def as_flown(self, quota: Quota, ends: Sequence[int]) -> Quota:
        before = np.append(0, self.landed_by_day(ends).cumsum())
        return quota._replace(amounts=np.maximum(quota.amounts, before[quota.until] - before[quota.first]))

    def caps(self) -> Iterator[tuple[str, Quota]]:
        for airport in dict.fromkeys(cap.airport for cap in self.world.caps):
            own = [cap for cap in self.world.caps if cap.airport == airport]
            ends = [self.world.airport_index[code] for code in own[0].airports]
            spans = np.array([(cap.first_day, cap.until_day, cap.people) for cap in own])
            uses = [each.way.end in ends for each in self.passages]
            yield airport, self.quota(uses, *spans[spans[:, 0] < self.world.calendar.days].T)

    def phase_places(self) -> Iterator[tuple[str, Quota]]:
        for phase in (each for each in self.world.phases if each.max_people is not None):
            yield (
                phase.name,
                self.quota([each.phase is phase for each in self.passages], 0, NEVER, phase.max_people),
            )

    def service_seats(self) -> Iterator[tuple[str, Quota]]:
        days = np.arange(self.world.calendar.days)
        for seats, name in {
            id(each.daily_seats): (each.daily_seats, each.service) for each in self.passages
        }.values():
            if name is not None and seats is not None:
                uses, day = [each.daily_seats is seats for each in self.passages], days[seats > 0]
                yield name, self.quota(uses, day, day + 1, seats[day])

    def charter_seats(self) -> Iterator[tuple[str, Quota]]:
        for number, row in enumerate(self.charters):
            if (flights := whole(row["max_flights"])) is not None:
                uses = [each.charter == number for each in self.passages]
                yield row["charter"], self.quota(uses, 0, NEVER, flights * row["seats"])

    def _last_loads(self) -> Iterator[Quota]:
        """After a phase's end or a deadline, an aircraft can only finish the trip that it is on."""
        world, calendar = self.world, self.world.calendar
        own = np.array([each.way.fleet != NO_FLEET for each in self.passages], bool)
        for phase in (each for each in world.phases if each.until < calendar.end):
            uses = own & np.array([each.phase is phase for each in self.passages], bool)
            yield self.quota(uses, calendar.day(phase.until - 1) + 1, NEVER, world.all_fleet_seats)
        last: dict[str, int] = {}
        for row in () if self.any_route else world.deadline_rows:
            # One that is announced too late holds from then.
            last[row["city"]] = max(
                last.get(row["city"], 0), row["last_departure"], given(row["announced"], 0)
            )
        for city, minute in last.items():
            uses = own & np.array([self.codes[each.way.place] == city for each in self.passages], bool)
            yield self.quota(uses, calendar.day(min(minute, calendar.end)) + 1, NEVER, world.all_fleet_seats)

    def _permitted_seats(self) -> Iterator[Quota]:
        """An aircraft that stands in the city needs no permit to leave it."""
        permits, parties = self.world.tables["permits"], self.tables["parties"]
        flights = permits["max_flights"].fillna(np.inf).groupby(permits["city"]).sum() + len(self._abroad)
        for city, most in () if self.any_route else flights[flights < np.inf].items():
            uses = [self.codes[each.way.place] == city and not each.service for each in self.passages]
            seats = max((max(self.seats_of(each)) for each in compress(self.passages, uses)), default=0)
            fetched = parties["people"][(parties["city"] == city) & parties["left_at"].notna()].sum()
            if self.codes.index(str(city)) not in self.hubs:
                yield self.quota(uses, 0, NEVER, max(most * seats, fetched))

    def _daily_trips(self) -> Iterator[Quota]:
        """These count a trip's last landing, so they say nothing of one that sets down more than once."""
        world, days = self.world, np.arange(self.world.calendar.days)
        if self.any_route or (len(self.homes) > 1 and world.settings.planning.max_dropoffs > 1):
            return
        uses = [each.way.fleet != NO_FLEET and each.way.end in self.homes for each in self.passages]
        if all(each.max_trips_per_day is not None for each in world.fleet):
            seats = sum((each.seats or 0) * (each.max_trips_per_day or 0) for each in world.fleet)
            yield self.quota(uses, days, days + 1, seats)
        if world.crews and (rest := world.settings.crews.days_between_trips):
            largest = (
                max((each.seats or 0 for each in world.fleet if each.type in crew.types), default=0)
                for crew in world.crews
            )
            yield self.quota(uses, days, days + rest, sum(largest))

    def quotas(self) -> list[Quota]:
        """Only those that every plan is sure to keep."""
        capped = {
            cap.airport: [self.world.airport_index[code] for code in cap.airports] for cap in self.world.caps
        }
        return [
            *(self.as_flown(quota, capped[airport]) for airport, quota in self.caps()),
            *(self.as_flown(quota, self.homes) for quota in self._daily_trips()),
            *(quota for _, quota in (*self.phase_places(), *self.service_seats(), *self.charter_seats())),
            *self._last_loads(),
            *self._permitted_seats(),
        ]

    def flows(self) -> Flows:
        calendar = self.world.calendar
        return Flows(
            day_starts=calendar.day_starts(np.arange(calendar.days + 1)),
            queues=self.queues,
            ways=[each.way for each in self.passages],
            hubs=self.hubs,
            fleets=[self.seats_in_service(fleet) for fleet in self.fleets],
            pools=self.pools[0],
            rooms=self.pooled(self.site_rooms),
            quotas=self.quotas(),
        )


def _span(start: float, until: float) -> Floats:
    return np.array([[start, until]], float)


def _quickest(minutes: Floats, ground: Floats, via: Sequence[int]) -> Floats:
    for stop in via:
        minutes = np.minimum(minutes, minutes[:, stop, None] + ground[stop] + minutes[stop])
    return minutes
