"""What arrivals use up at home: rooms night by night, and places under the caps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from homebound.sim.engine.entities import NEVER, Cap
from homebound.sim.engine.people import NO_ROWS, NONE, People, Rows
from homebound.sim.engine.world import World, rooms_known

# Shares of a room do not add up exactly.
ROOM_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Residents:
    """People who were in quarantine when the run began, and are known only as a count."""

    site: int
    people: int
    rooms: float
    day: int
    nights: int


class Quarantine:
    def __init__(self, world: World, people: People) -> None:
        self._world, self._people = world, people
        self._cleaning = world.settings.quarantine.cleaning_days
        self.held = np.zeros((len(world.sites), world.nights))
        self.rooms = self.held.copy()
        self.arrivals = {home: np.zeros(world.nights, dtype=np.int64) for home in world.homes}
        self.residents: list[Residents] = []
        self.learn(world.begin)

    def learn(self, now: int) -> None:
        """Take in the changes of rooms that have been announced."""
        self.rooms = rooms_known(self._world.room_changes, (len(self.held), self._world.nights), now)[0]

    def sites_for(self, airport: str, first: str | None = None, *, spare: bool = False) -> list[int]:
        """The sites that serve an airport. With `spare`, one that does not stands in if there is none."""
        sites = [index for index, site in enumerate(self._world.sites) if site.serves(airport)]
        sites = sites or ([0] if spare else [])
        return sites if first is None else list(dict.fromkeys([self._world.site_index[first], *sites]))

    def caps(self) -> tuple[Cap, ...]:
        """The caps, each with the places that are left."""
        return tuple(
            Cap(cap.airport, cap.first_day, cap.until_day, self.left(cap)) for cap in self._world.caps
        )

    def cap_left(self, airport: str, day: int) -> int:
        caps = (cap for cap in self._world.caps if cap.first_day <= day < cap.until_day)
        return min((self.left(cap) for cap in caps if airport in cap.airports), default=NEVER)

    def stay(self, parties: Rows, day: int | Rows) -> Rows:
        everyone = self._world.parties
        return self._world.stays.nights(everyone.origin[parties], everyone.group[parties], day)

    def under_cap(self, rows: Rows, airport: str, day: int) -> tuple[Rows, Rows]:
        """Those who may still land that day, and the others."""
        return self._people.first_of(rows, self.cap_left(airport, day))

    def admit(
        self, rows: Rows, airport: str, day: int, site: str | None, nights: Rows | None = None
    ) -> tuple[Rows, Rows]:
        """Hold rooms for as many as fit, at `site` before any other. Returns them, and those left out."""
        people = self._people
        people.day[rows] = day
        people.nights[rows] = self.stay(people.party[rows], day) if nights is None else nights
        admitted, waiting = [rows[people.nights[rows] == 0]], rows[people.nights[rows] > 0]
        for index in self.sites_for(airport, site):
            if len(waiting):
                fitting, waiting = self._fitting(waiting, index, day)
                people.site[fitting] = index
                self.hold(fitting)
                admitted.append(fitting)
        people.day[waiting] = NEVER
        self._count(np.concatenate(admitted), airport, 1)
        return np.concatenate(admitted), waiting

    def impose(
        self, rows: Rows, airport: str, day: int | Rows, site: int, nights: Rows | None = None
    ) -> None:
        """Hold rooms for people who are coming in any case. What exceeds the limit is overflow."""
        people = self._people
        people.day[rows] = day
        people.nights[rows] = self.stay(people.party[rows], day) if nights is None else nights
        people.site[rows] = np.where(people.nights[rows] > 0, site, NONE)
        self.hold(rows)
        self._count(rows, airport, 1)

    def expect(self, rows: Rows, airport: str, day: int, site: str | None) -> None:
        """Hold rooms for an agreed flight's people: at its site, or else wherever there is space."""
        left = rows if site is not None else self.admit(rows, airport, day, None)[1]
        self.impose(left, airport, day, self.sites_for(airport, site, spare=True)[0])

    def give_up(self, rows: Rows, airport: str) -> None:
        """Free what was held for people who are not coming after all."""
        people = self._people
        rows = rows[people.day[rows] != NEVER]
        self.hold(rows, -1)
        self._count(rows, airport, -1)
        people.site[rows], people.day[rows], people.nights[rows] = NONE, NEVER, 0

    def postpone(self, rows: Rows, airport: str, day: int) -> None:
        """Move whole stays to another day of landing."""
        people = self._people
        rows = rows[(people.day[rows] != NEVER) & (people.day[rows] != day)]
        sites = people.site[rows]
        self.give_up(rows, airport)
        for site in np.unique(sites).tolist():
            # A stay that was zero on the old day may need a room on the new one.
            chosen = self.sites_for(airport, spare=True)[0] if site == NONE else site
            self.impose(rows[sites == site], airport, day, chosen)

    def redirect(self, rows: Rows, airport: str, day: int) -> None:
        """Those who hold rooms on their way now land there on that day. They are coming in any case."""
        people, world = self._people, self._world
        rows = rows[(people.bound[rows] != world.airport_index[airport]) | (people.day[rows] != day)]
        serving = self.sites_for(airport, spare=True)
        sites = np.where(np.isin(people.site[rows], serving), people.site[rows], serving[0])
        self.give_up_on_the_way(rows)
        for site in np.unique(sites).tolist():
            self.impose(rows[sites == site], airport, day, site)
        people.bound[rows] = world.airport_index[airport]

    def give_up_on_the_way(self, rows: Rows) -> None:
        rows = rows[self._people.day[rows] != NEVER]
        bound = self._people.bound[rows]
        for home in np.unique(bound).tolist():
            self.give_up(rows[bound == home], self._world.airports[home].code)

    def hold(self, rows: Rows, sign: float = 1) -> None:
        self.held += sign * self.profile(rows)

    def profile(self, rows: Rows, extra_nights: int = 0) -> NDArray[np.float64]:
        """[site, night]: the rooms that these fragments hold, cleaning included."""
        people = self._people
        rows = rows[people.site[rows] != NONE]
        rooms = people.count[rows] * self._world.parties.rooms_per_person[people.party[rows]]
        until = people.day[rows] + people.nights[rows] + self._cleaning + extra_nights
        return nightly(self.held.shape, people.site[rows], people.day[rows], until, rooms)

    def add_residents(self, residents: Residents) -> None:
        self.residents.append(residents)
        until = residents.day + residents.nights + self._cleaning
        self.held[residents.site, max(0, residents.day) : until] += residents.rooms

    def _fitting(self, rows: Rows, site: int, day: int) -> tuple[Rows, Rows]:
        people = self._people
        # Of a stay that began before the start, only the nights since then are on the books.
        nights, day = np.maximum(1, people.nights[rows] + self._cleaning + min(day, 0)), max(day, 0)
        share = self._world.parties.rooms_per_person[people.party[rows]]
        span = slice(day, day + nights.max())
        free = self.rooms[site, span] - self.held[site, span] + ROOM_TOLERANCE
        needed = np.bincount(nights - 1, people.count[rows] * share)[::-1].cumsum()[::-1]
        if (needed[: len(free)] <= free).all():
            return rows, NO_ROWS
        taken: list[int] = []
        refused: list[int] = []
        for row, length, each in zip(rows.tolist(), nights.tolist(), share.tolist(), strict=True):
            places = int(min(NEVER, max(0.0, free[:length].min()) / each))
            free[:length] -= each * people.take(row, places, taken, refused)
        return _rows(taken), _rows(refused)

    def left(self, cap: Cap) -> int:
        arrived = (self.arrivals[airport][cap.first_day : cap.until_day].sum() for airport in cap.airports)
        return max(0, cap.people - int(sum(arrived)))

    def _count(self, rows: Rows, airport: str, sign: int) -> None:
        days = self._people.day[rows]
        inside = (days >= 0) & (days < self._world.nights)
        np.add.at(self.arrivals[airport], days[inside], sign * self._people.count[rows[inside]])


def nightly(
    shape: tuple[int, ...], sites: Rows, first: Rows, until: Rows, amounts: NDArray[np.float64] | Rows
) -> NDArray[np.float64]:
    """[site, night]: the sum of the amounts, each over its nights [first, until)."""
    width = shape[1] + 1
    ends = [sites * width + np.minimum(np.maximum(nights, 0), shape[1]) for nights in (first, until)]
    steps = np.bincount(ends[0], amounts, shape[0] * width) - np.bincount(ends[1], amounts, shape[0] * width)
    return np.asarray(steps.reshape(shape[0], width).cumsum(axis=1)[:, :-1], dtype=np.float64)


def _rows(rows: list[int]) -> Rows:
    return np.array(rows, dtype=np.int64)
