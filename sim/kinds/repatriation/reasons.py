"""The table `reasons`: what stood in the way, in its last days, of each who is not home when a run ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.world import given
from homebound.sim.kinds.repatriation.estimate import Estimate
from homebound.sim.kinds.repatriation.hindsight import Passage
from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.fluid.flows import NO_FLEET

# What a way can meet, in order. People's reason is that of the way that gets furthest.
_OBSTACLES = (
    "hours",
    "closures",
    "phases",
    "permits",
    "offer",
    "money",
    "rooms",
    "caps",
    "beds",
    "crews",
    "seats",
    "none",
)
_LAST_DAYS = 7
# Times are sampled so many minutes apart.
_SAMPLE_MINUTES = 10
# A limit is used up when what is left is below the first share of it; or below the second, and less than a load.
_CRUMB_SHARE, _LITTLE_SHARE = 0.01, 0.1
# An aircraft or a crew is in use on a day of which it spends this share away, turning round, or shut in.
_BUSY_SHARE = 0.6
_FLEET_SHARE = 0.8
_COLUMNS = ["city", "group", "reason", "people", "since"]


def reasons_table(run: Estimate, money_spent: bool) -> pd.DataFrame:
    parties, world = run.tables["parties"], run.world
    left = parties.assign(homes=run.people["homes"])[
        parties["landed_at"].isna() & (parties["status"] != "withdrawn")
    ]
    left = _with_readiness(run, left)
    obstacles, planning = _Obstacles(run, money_spent), world.settings.planning
    reasons, weighs_cost = (
        pd.Series("travelling", left.index),
        run.tables["replans"]["day_value"].notna().any(),
    )
    waiting = left[(left["status"] == "waiting") & left["group"].isin(world.groups)]
    ready = waiting[waiting["is_ready"]].groupby("location")["people"].sum()
    # From registering to landing takes a re-plan, the notice, and about a day of flying.
    in_time = world.calendar.end - 60 * (planning.replan_hours + planning.notice_hours + 24)
    for (location, city, group, homes), own in waiting.groupby(["location", "city", "group", "homes"]):
        who = _Who(world.airport_index[location], world.airport_index[city], world.groups.index(group), homes)
        ways, registered = obstacles.ways(who, who.place), world.calendar.minutes(own["registered_at"])
        reason = obstacles.reason(who, world.calendar.day(int(registered.min().clip(0))))
        seats = [each for passage in ways for each in run.seats_of(passage)] or [0]
        few = ready.get(location, 0) < (
            max(seats) if planning.trip_cost or weighs_cost else planning.min_load * min(seats)
        )
        causes = {
            "deadline": own["left_behind"],
            reason if not ways else "": np.full(len(own), not ways),
            "party_size": own["whole"] & (own["people"] > max(seats)),
            "not_ready": ~own["is_ready"],
            "few": np.full(
                len(own),
                reason in ("none", "seats") and ready.get(location, 0) < planning.min_load * min(seats),
            )
            & (registered <= in_time),
            "late": (reason == "none") & (registered > in_time),
        }
        reasons[own.index] = np.select(
            list(causes.values()), list(causes), "few" if few and reason == "none" else reason
        )
    reasons[(left["status"] == "waiting") & ~left.index.isin(waiting.index)] = "none"
    grouped = left.assign(reason=reasons).groupby(_COLUMNS[:3], dropna=False, as_index=False)
    table = grouped.agg(people=("people", "sum"), since=("registered_at", "min")).astype({"reason": "str"})
    return table.sort_values("people", ascending=False, kind="stable", ignore_index=True)


def _with_readiness(run: Estimate, left: pd.DataFrame) -> pd.DataFrame:
    """The rows split by `is_ready`: whoever drops out at a gate is out of the queue for some days."""
    behaviour, bookings, calendar = run.world.settings.behaviour, run.tables["bookings"], run.world.calendar
    days_out = {
        "declined": behaviour.retry_days,
        "no_show": behaviour.retry_days,
        "failed_test": behaviour.retest_days,
    }
    dropped = bookings[bookings["outcome"].isin(days_out)].merge(
        run.tables["legs"][["leg", "departure"]].dropna()
    )
    back = (
        calendar.minutes(dropped["departure"])
        + dropped["outcome"].map(days_out).astype(float) * MINUTES_PER_DAY
    )
    out = (
        dropped[back >= calendar.end]
        .groupby("party")["people"]
        .sum()
        .reindex(left["party"], fill_value=0)
        .set_axis(left.index)
    )
    waiting = left["people"].where(left["status"] == "waiting", 0)
    unready = (out - waiting.groupby(left["party"]).cumsum() + waiting).clip(0, waiting).astype(np.int64)
    parts = pd.concat(
        [
            left.assign(people=left["people"] - unready, is_ready=True),
            left.assign(people=unready, is_ready=False),
        ]
    )
    return parts[parts["people"] > 0].reset_index(drop=True)


@dataclass(frozen=True)
class _Who:
    place: int
    city: int
    group: int
    homes: int


@dataclass(frozen=True)
class _Obstacles:
    """Flags are by [day], over the last days."""

    run: Estimate
    money_spent: bool

    @cached_property
    def days(self) -> Ints:
        calendar = self.run.world.calendar
        return np.arange(max(calendar.day(self.run.world.begin), calendar.days - _LAST_DAYS), calendar.days)

    @cached_property
    def _minutes(self) -> Ints:
        """[day, sample]"""
        return self.run.world.calendar.day_starts(self.days)[:, None] + np.arange(
            0, MINUTES_PER_DAY, _SAMPLE_MINUTES
        )

    @cached_property
    def _legs(self) -> pd.DataFrame:
        """Those that left, in engine minutes."""
        legs, calendar = self.run.tables["legs"].dropna(subset="departure"), self.run.world.calendar
        absent = self.run.tables["bookings"].query("outcome == 'no_show'").groupby("leg")["people"].sum()
        times = {name: calendar.minutes(legs[name], calendar.end) for name in ("departure", "arrival")}
        return legs.assign(
            **times,
            day=calendar.days_of(times["arrival"]),
            absent=absent.reindex(legs["leg"], fill_value=0).to_numpy(),
        )

    def ways(self, who: _Who, place: int, passed: tuple[int, ...] = ()) -> list[Passage]:
        """Those from there that lead home, in any phase or none."""
        run, homes = self.run, self.run.world.accepts[who.homes]
        return [
            each
            for each in self._unphased.get(place, ())
            if homes[each.way.end]
            or (
                each.way.end in run.hubs
                and each.way.end not in passed
                and self.ways(who, each.way.end, (*passed, place))
            )
        ]

    @cached_property
    def _unphased(self) -> dict[int, list[Passage]]:
        found: dict[int, list[Passage]] = {}
        for each in self.run.unphased():
            found.setdefault(each.way.place, []).append(each)
        return found

    def reason(self, who: _Who, since_day: int) -> str:
        """That of most of the days that they waited. The latest wins a tie."""
        if not (ways := self.ways(who, who.place)):
            return "route" if who.place in self._unphased else "range"
        met = [np.argmax(np.broadcast_arrays(*self._flags(who, each)), axis=0) for each in ways]
        latest_first = np.max(met, axis=0)[self.days >= min(since_day, self.days[-1])][::-1].tolist()
        return _OBSTACLES[max(latest_first, key=latest_first.count)]

    def _flags(self, who: _Who, passage: Passage) -> Iterator[Bools | np.bool_ | bool]:
        run, way, barred = self.run, passage.way, self.run.barred(passage)
        load = max(run.seats_of(passage))
        yield self._covered(barred.get("hours", [])).all(axis=1)
        yield self._covered(barred["closures"]).mean(axis=1) >= 0.5
        yield (
            who.place == who.city
            and not passage.service
            and way.place not in run.hubs
            and ~self._in_a_phase(who)
        )
        yield not passage.service and self._lacks_permit.get(run.codes[way.place], False)
        yield self._is_over(passage)
        yield (
            self.money_spent
            and run.cost_of_fetching(passage, 1) + (run.world.settings.quarantine.cost_per_night or 0) > 0
        )
        yield way.end in run.homes and self._lacks_rooms(who, way.end, load)
        yield way.end in run.homes and self._is_capped(run.codes[way.end], load)
        yield way.end not in run.homes and self._lacks_beds(run.codes[way.end], load)
        yield way.fleet != NO_FLEET and self._lacks_crew[way.fleet]
        yield self._in_use[way.fleet] if way.fleet != NO_FLEET else self._is_full(passage)
        yield True

    def _covered(self, spans: object) -> Bools:
        starts, ends = np.sort(np.array(spans, float).reshape(-1, 2), axis=0).T
        return np.asarray(
            np.searchsorted(starts, self._minutes, "right") > np.searchsorted(ends, self._minutes, "right")
        )

    def _so_far(self, legs: pd.DataFrame, amounts: pd.Series | float) -> Floats:
        """[day]: the sum over those of the legs that had left by its end."""
        return np.asarray(
            (legs["departure"].to_numpy() <= self._minutes[:, -1:]) @ np.broadcast_to(amounts, len(legs)),
            float,
        )

    def _in_a_phase(self, who: _Who) -> Bools:
        world, served = self.run.world, np.zeros(len(self.days), bool)
        for phase, is_open in zip(world.phases, self._open_phases, strict=True):
            if phase.serves([self.run.codes[who.city]]) and world.groups[who.group] in (
                phase.groups or world.groups
            ):
                served |= is_open
        return served

    @cached_property
    def _open_phases(self) -> list[Bools]:
        found, fullest = [], self._legs.sort_values("people").drop_duplicates("trip", keep="last")
        for phase in self.run.world.phases:
            own, most = fullest[fullest["phase"] == phase.name], given(phase.max_people, NEVER)
            has_places = self._so_far(own, own["people"] + own["absent"]) < (1 - _CRUMB_SHARE) * most
            found.append((self._covered([(phase.start, phase.until)]).mean(axis=1) >= 0.5) & has_places)
        return found

    @cached_property
    def _lacks_permit(self) -> dict[str, Bools]:
        return {city: ~self._permitted(city) for city in self.run.permits}

    def _permitted(self, city: str) -> Bools:
        legs, valid = self._legs, np.zeros(len(self.days), bool)
        ours = legs[
            (legs["destination"] == city) & legs["aircraft"].notna() & (legs["purpose"] != "positioning")
        ]
        visits = pd.concat(
            [ours.assign(departure=ours["arrival"]), legs[(legs["origin"] == city) & legs["charter"].notna()]]
        )
        for start, until, flights in self.run.permits[city]:
            used = self._so_far(visits[visits["departure"].between(start, until)], 1.0)
            valid |= self._covered([(start, until)]).any(axis=1) & (used < flights)
        return valid

    def _is_over(self, passage: Passage) -> Bools | bool:
        """Whether another airline has no flight left to offer."""
        if passage.daily_seats is not None:
            return np.asarray(
                passage.daily_seats[::-1].cumsum()[::-1][np.maximum(0, self.days - _LAST_DAYS + 1)] == 0
            )
        if passage.charter is None:
            return False
        row = self.run.charters[passage.charter]
        used = self._so_far(self._legs[self._legs["charter"] == row["charter"]], 1.0)
        offered = self._covered([(row["from"], row["until"])]).any(axis=1)
        return np.asarray(~offered | (used >= (np.inf if row["max_flights"] is None else row["max_flights"])))

    def _is_full(self, passage: Passage) -> bool:
        """Whether it is a service, whose last flight was."""
        if not passage.service:
            return False
        legs, ends = self._legs, (self.run.codes[passage.way.place], self.run.codes[passage.way.end])
        own = legs[
            (legs["origin"] == ends[0]) & (legs["destination"] == ends[1]) & legs["aircraft"].isna()
        ].tail(1)
        return bool((own["people"] + own["absent"] >= (1 - _LITTLE_SHARE) * own["seats"]).any())

    def _lacks_rooms(self, who: _Who, home: int, load: int) -> Bools:
        """On any night of the stay."""
        world, (rooms, free) = self.run.world, self._rooms
        sites, per_room = (
            [site.serves(self.run.codes[home]) for site in world.sites],
            world.settings.quarantine.people_per_room,
        )
        short = _used_up(
            free[sites].sum(axis=0) * per_room,
            rooms[sites].sum(axis=0) * per_room,
            load,
            world.settings.planning.min_load,
        )
        nights = world.stays.nights(who.city, who.group, self.days)
        return np.array([short[day : day + stay].any() for day, stay in zip(self.days, nights, strict=True)])

    @cached_property
    def _rooms(self) -> tuple[Floats, Floats]:
        """[site, night]: all, and those free."""
        occupancy, calendar = self.run.tables["occupancy"], self.run.world.calendar
        nights = occupancy.assign(
            night=calendar.days_of(calendar.minutes(occupancy["date"])),
            rooms=occupancy["rooms"].fillna(np.inf),
        )
        rooms, used = (
            nights.pivot(index="site", columns="night", values=name)
            .reindex(index=list(self.run.world.site_index), columns=range(nights["night"].max() + 1))
            .fillna(0)
            .to_numpy(float)
            for name in ("rooms", "rooms_used")
        )
        return rooms, (rooms - used).clip(0)

    def _is_capped(self, home: str, load: int) -> Bools:
        world, short = self.run.world, np.zeros(len(self.days), bool)
        for cap in (cap for cap in world.caps if home in cap.airports and cap.until_day > self.days[0]):
            taken = sum(self._arrivals[code][cap.first_day : cap.until_day].sum() for code in cap.airports)
            if _used_up(cap.people - taken, cap.people, load, world.settings.planning.min_load):
                short |= (cap.first_day <= self.days) & (self.days < cap.until_day)
        return short

    @cached_property
    def _arrivals(self) -> dict[str, Floats]:
        """For each home, [day]: the places taken, by those who did not show and those still in the air too."""
        world, people, legs, found = self.run.world, self.run.people, self._legs, {}
        unlanded = legs["absent"] + legs["people"] * (legs["arrival"] >= world.calendar.end)
        for code, home in zip(world.homes, self.run.homes, strict=True):
            own, due = (
                people[(people["end"] == home) & people["landed"].between(0, NEVER - 1)],
                legs["destination"] == code,
            )
            days = np.append(world.calendar.days_of(own["landed"].to_numpy()), legs["day"][due].clip(0))
            found[code] = np.bincount(days, np.append(own["people"], unlanded[due])).astype(float)
        return found

    def _lacks_beds(self, hub: str, load: int) -> Bools:
        """At any time of the day, or as it begins."""
        beds = self.run.tables["beds"].query("airport == @hub")
        row = np.searchsorted(self.run.world.calendar.minutes(beds["time"]), self._minutes, "right") - 1
        short = _used_up(
            (beds["beds"] - beds["people"]).to_numpy(float), beds["beds"].to_numpy(float), load, 1.0
        )
        return np.asarray(np.append(short, True)[row].any(axis=1))

    def _is_busy(self, column: str, name: str, others: list[tuple[int, int]], ground: float) -> Bools:
        trips = (
            self._legs[self._legs[column] == name].groupby("trip").agg({"departure": "min", "arrival": "max"})
        )
        away = self._covered([*zip(trips["departure"], trips["arrival"] + ground, strict=True), *others])
        shut = np.all(
            [self._covered(self.run.world.airports[home].curfews) for home in self.run.homes], axis=0
        )
        return np.asarray((away & ~shut).sum(axis=1) >= _BUSY_SHARE * (~shut).sum(axis=1))

    def _landings(self, column: str, name: str) -> Ints:
        return np.asarray(
            self._legs[(self._legs[column] == name) & (self._legs["purpose"] == "homeward")]
            .groupby("trip")["day"]
            .max()
        )

    @cached_property
    def _in_use(self) -> list[Bools]:
        """For each fleet. An aircraft that is out of service, or has not yet joined, counts as in use."""
        run, found = self.run, []
        for fleet in run.fleets:
            seats = np.zeros(len(self.days))
            for each in fleet.aircraft:
                others = [(0, run.world.positions[each.name].ready), *run.airspace.outages(each.name)]
                busy = self._is_busy("aircraft", each.name, others, fleet.ground[run.homes].min())
                trips = (self._landings("aircraft", each.name) == self.days[:, None]).sum(axis=1)
                seats += (each.seats or 0) * (
                    busy | (trips >= (np.inf if each.max_trips_per_day is None else each.max_trips_per_day))
                )
            found.append(seats >= _FLEET_SHARE * sum(each.seats or 0 for each in fleet.aircraft))
        return found

    @cached_property
    def _lacks_crew(self) -> list[Bools]:
        """For each fleet: it has aircraft to spare, and no crew for them is free."""
        world, free = self.run.world, {}
        for crew in world.crews:
            before = [] if crew.last_landed is None else [world.calendar.day(crew.last_landed)]
            since = self.days[:, None] - np.append(self._landings("crew", crew.name), before)
            resting = ((since >= 0) & (since < world.settings.crews.days_between_trips)).any(axis=1)
            free[crew] = ~resting & ~self._is_busy("crew", crew.name, [(0, crew.available_from)], 0)
        return [
            bool(free)
            & ~in_use
            & ~np.any(
                [0 * self.days, *(free[crew] for crew in free if fleet.aircraft[0].type in crew.types)],
                axis=0,
            )
            for fleet, in_use in zip(self.run.fleets, self._in_use, strict=True)
        ]


def _used_up(free: Floats | float, limit: Floats | float, load: int, min_load: float) -> Bools:
    little = (free < _LITTLE_SHARE * limit) & (free < load)
    return np.asarray(
        np.isfinite(free) & ((free < 1) | (free <= _CRUMB_SHARE * limit) | little | (free < min_load * load))
    )
