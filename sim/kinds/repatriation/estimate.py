"""A run's flows as they are likely to go, with every limit. Unlike those of the bound, they may err either way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.airspace import after, merged
from homebound.sim.engine.entities import NEVER, Aircraft
from homebound.sim.engine.world import given, records
from homebound.sim.kinds.repatriation.hindsight import Fleet, Hindsight, Passage
from homebound.solvers.arrays import Floats
from homebound.solvers.fluid.flows import NO_FLEET, Flows, Hub, Queue, Quota

# Opening hours lengthen a round trip by what they do to so many in a row.
_TRIPS_TIMED = 4
# A limit, where it holds, and its quota.
NamedQuota = tuple[str, str, Quota]


@dataclass(frozen=True)
class Estimate(Hindsight):
    """People and rooms are given, so that a copy with another world is quick to make."""

    queued: Sequence[Queue] = ()
    rooms: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    @classmethod
    def of(cls, run: Hindsight) -> "Estimate":
        return cls(run.world, run.tables, False, run.known_minutes, run.queues, run.site_rooms)

    @cached_property
    def queues(self) -> list[Queue]:
        return list(self.queued)

    @cached_property
    def hubs(self) -> dict[int, Hub]:
        calendar = self.world.calendar
        noons = calendar.day_starts(np.arange(calendar.days)) + MINUTES_PER_DAY // 2
        return {
            self.world.airport_index[code]: Hub(
                hub.processing_minutes, np.array([hub.beds_at(at) for at in noons], float)
            )
            for code, hub in self.world.hubs_at(NEVER).items()
        }

    @cached_property
    def left_behind(self) -> pd.DataFrame:
        """The rows of `parties` that a deadline has cut off."""
        parties = self.tables["parties"]
        return parties[parties["left_behind"]]

    def flows(self) -> Flows:
        places = frozenset(self.world.airport_index[code] for code in self.left_behind["location"])
        return replace(super().flows(), cut_off=places)

    def sets_apart(self, aircraft: Aircraft) -> tuple[object, ...]:
        return (
            aircraft.type if self.world.crews else None,
            aircraft.max_trips_per_day,
            aircraft.max_duty_minutes,
        )

    def seats_in_service(self, fleet: Fleet) -> Floats:
        out = [
            (-(each.seats or 0), *span)
            for each in fleet.aircraft
            for span in self.airspace.outages(each.name)
        ]
        return np.vstack([super().seats_in_service(fleet), *out])

    # The ways.

    @cached_property
    def offered(self) -> list[Passage]:
        """Whenever they may fly."""
        return [*map(self._timed, self.own_passages()), *self.chartered(), *self.given_passages()]

    @cached_property
    def passages(self) -> list[Passage]:
        return [self._when_allowed(each) for each in self.offered]

    def _timed(self, passage: Passage) -> Passage:
        """An aircraft comes back to where it set out, with its crew's rests, and with the seats that are left over."""
        way, fleet = passage.way, self.fleets[passage.way.fleet]
        aircraft, out = fleet.aircraft[0], fleet.minutes[way.end, way.place]
        before = out + fleet.ground[way.place] + way.minutes if np.isfinite(out) else way.before
        if way.place in self.hubs or way.end in self.hubs:
            cycle = before + way.after
        else:
            cycle = (way.before + before) / 2 + way.after
        if aircraft.max_duty_minutes is not None and way.before > aircraft.max_duty_minutes:
            cycle += max(0, self.world.settings.crews.min_rest_hours * 60 - fleet.ground[way.place])
        cycle += self._lost_to_hours(passage, out if np.isfinite(out) else way.minutes)
        people, seats = self._people_at.get(way.place, 0), self.mean_seats(passage)
        is_alone = people > 0 and self.world.settings.planning.max_pickups == 1
        taken = np.ceil(people / seats) * seats / people if is_alone else 1.0
        return passage._replace(way=way._replace(after=max(0, cycle - way.before), seats_each=taken))

    def _lost_to_hours(self, passage: Passage, out: float) -> float:
        way, ground = passage.way, self.fleets[passage.way.fleet].ground
        ends = [self.world.airports[each].curfews for each in (way.end, way.place)]
        minute, lost = self.opens, 0
        for _ in range(_TRIPS_TIMED if any(ends) else 0):
            for (leaving, landing), minutes, to in (
                (ends, out, way.place),
                (ends[::-1], way.minutes, way.end),
            ):
                leaves, last = minute, None
                while leaves != last and leaves < minute + MINUTES_PER_DAY:
                    last, leaves = (
                        leaves,
                        after(landing, after(leaving, leaves) + int(minutes)) - int(minutes),
                    )
                lost, minute = lost + leaves - minute, leaves + int(minutes + ground[to])
        return lost / _TRIPS_TIMED

    @cached_property
    def _people_at(self) -> dict[int, float]:
        found: dict[int, float] = {}
        for queue in self.queues:
            found[queue.place] = found.get(queue.place, 0) + queue.people.sum()
        return found

    def mean_seats(self, passage: Passage) -> float:
        return float(np.mean(self.seats_of(passage)))

    def barred(self, passage: Passage) -> dict[str, list[tuple[float, float]]]:
        """For each cause, the spans in which it lets nothing land by this way."""
        way, airspace, row = passage.way, self.airspace, passage.charter
        place, end, back = self.world.airports[way.place], self.world.airports[way.end], way.minutes
        found: dict[str, list[tuple[float, float]]] = {
            "deadline": [(airspace.deadlines.get(place.code, NEVER) + back + 1, NEVER)],
            "closures": [
                *airspace.closures(end.code),
                *((a + back, b + back) for a, b in airspace.closures(place.code)),
            ],
        }
        if passage.service:
            return found
        found["hours"] = [*end.curfews, *((a + back, b + back) for a, b in place.curfews)]
        if passage.phase is not None:
            found["phases"] = [(passage.phase.until + max(way.before, back), NEVER)]
        if permits := self.permits.get(place.code):
            lead = self._permit_lead(passage)
            edges = [-NEVER, *np.ravel(merged((a, b) for a, b, _ in permits)) + lead, NEVER]
            found["permits"] = list(zip(edges[::2], edges[1::2], strict=True))
        if row is not None:
            found["offer"] = [(given(self.charters[row]["until"], NEVER) + back, NEVER)]
        return found

    def _permit_lead(self, passage: Passage) -> float:
        way = passage.way
        return way.minutes + (0 if way.fleet == NO_FLEET else self.fleets[way.fleet].ground[way.place])

    @cached_property
    def permits(self) -> dict[str, list[tuple[int, int, float]]]:
        found: dict[str, list[tuple[int, int, float]]] = {}
        for row in records(self.world.tables["permits"], self.world.calendar):
            flights = np.inf if row["max_flights"] is None else row["max_flights"]
            found.setdefault(row["city"], []).append(
                (given(row["from"], -NEVER), given(row["until"], NEVER), flights)
            )
        return found

    def _when_allowed(self, passage: Passage) -> Passage:
        spans = passage.way.spans
        shut = np.array(
            [
                *(span for own in self.barred(passage).values() for span in own),
                *zip([-NEVER, *spans[:, 1]], [*spans[:, 0], 2 * NEVER], strict=True),
            ],
            float,
        )
        shut = shut[shut[:, 0] < shut[:, 1]]
        shut = shut[np.argsort(shut[:, 0])]
        free = np.column_stack([np.maximum.accumulate(shut[:-1, 1]), shut[1:, 0]])
        return passage._replace(way=passage.way._replace(spans=free[free[:, 0] < free[:, 1]]))

    # The limits.

    @cached_property
    def _trips(self) -> Floats:
        """[way]: the share of a trip that one person takes, unless another airline schedules it."""
        return np.array(
            [(not each.service) * each.way.seats_each / self.mean_seats(each) for each in self.passages]
        )

    def _flown_by(self, fleets: Sequence[int]) -> Floats:
        return np.asarray(self._trips * np.isin([each.way.fleet for each in self.passages], fleets))

    def _permit_quotas(self) -> Iterator[NamedQuota]:
        calendar = self.world.calendar
        for city, permits in self.permits.items():
            own = [each for each in self.passages if self.codes[each.way.place] == city and not each.service]
            leads = sorted(map(self._permit_lead, own)) or [0]
            uses = [
                (self.codes[each.way.place] == city and not each.service) / max(self.seats_of(each))
                for each in self.passages
            ]
            for start, until in merged((a, b) for a, b, _ in permits):
                flights = sum(count for a, _, count in permits if start <= a < until)
                first, last = (
                    calendar.day(int(np.clip(at, 0, calendar.end)))
                    for at in (start + leads[0], until - 1 + leads[-1])
                )
                if own and flights < np.inf:
                    yield "permit", city, self.quota(uses, first, last + 1, flights)

    def _fleet_quotas(self) -> Iterator[NamedQuota]:
        world, days = self.world, np.arange(self.world.calendar.days)
        for number, fleet in enumerate(self.fleets):
            if (trips := fleet.aircraft[0].max_trips_per_day) is not None:
                quota = self.quota(self._flown_by([number]), days, days + 1, trips * len(fleet.aircraft))
                yield from (("aircraft", kind, quota) for kind in {each.type for each in fleet.aircraft})
        rest = max(1, world.settings.crews.days_between_trips)
        # A crew is away for its trip, or until it may land again, whichever is longer.
        away = np.array([each.way.before + each.way.after for each in self.passages]) / (
            rest * MINUTES_PER_DAY
        )
        away = away.clip(1) if world.settings.crews.days_between_trips else away
        kinds = sorted({fleet.aircraft[0].type for fleet in self.fleets}) if world.crews else []
        for some in dict.fromkeys([*((kind,) for kind in kinds), *([tuple(kinds)] if kinds else [])]):
            fleets = [number for number, fleet in enumerate(self.fleets) if fleet.aircraft[0].type in some]
            crews = sum(bool(set(crew.types) & set(some)) for crew in world.crews)
            quota = self.quota(self._flown_by(fleets) * away, days, days + rest, crews)
            yield from (("crews", kind, quota) for kind in some)

    def _airport_quotas(self) -> Iterator[NamedQuota]:
        days = np.arange(self.world.calendar.days)
        for index, airport in enumerate(self.world.airports):
            if not airport.separation_minutes and airport.parking is None:
                continue
            trips = self._trips * [index in (each.way.place, each.way.end) for each in self.passages]
            shut = np.mean([until - start for start, until in airport.curfews] or [0])
            if airport.separation_minutes and trips.any():
                most = (MINUTES_PER_DAY - shut) / airport.separation_minutes
                yield "separation", airport.code, self.quota(trips, days, days + 1, max(1, most))
            if airport.parking is not None and trips.any():
                ground = [
                    each.way.fleet != NO_FLEET and self.fleets[each.way.fleet].ground[index]
                    for each in self.passages
                ]
                standing = trips * ground / (MINUTES_PER_DAY - shut)
                yield "parking", airport.code, self.quota(standing, days, days + 1, airport.parking)

    def _money_quota(self) -> Iterator[NamedQuota]:
        settings = self.world.settings
        if settings.planning.max_cost is not None:
            quarantine = settings.quarantine
            stay = (quarantine.cost_per_night or 0) * quarantine.stay_days / quarantine.people_per_room
            each_person = [
                each.way.seats_each * sum(self.fares(each)) / sum(self.seats_of(each))
                + stay * (each.way.end in self.homes)
                for each in self.passages
            ]
            scale = max([1.0, *each_person])
            yield (
                "money",
                "",
                self.quota(np.divide(each_person, scale), 0, NEVER, settings.planning.max_cost / scale),
            )

    @cached_property
    def named_quotas(self) -> list[NamedQuota]:
        return [
            *(("cap", *each) for each in self.caps()),
            *(("phase", *each) for each in self.phase_places()),
            *(("seats", *each) for each in (*self.service_seats(), *self.charter_seats())),
            *self._permit_quotas(),
            *self._fleet_quotas(),
            *self._airport_quotas(),
            *self._money_quota(),
        ]

    def quotas(self) -> list[Quota]:
        return list({id(quota): quota for _, _, quota in self.named_quotas}.values())

    @cached_property
    def site_rooms(self) -> Floats:
        return self.rooms
