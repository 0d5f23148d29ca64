"""Where the last plan's bookings have taken people by now: into the air, to a stop on their way, or to a hub.

Only the user's tables can say that somebody is home. If they say that anyone is at a hub, they say who all are.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from homebound.sim.briefing.previous_plan import PreviousPlan
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.history import EarlierArrivals, enter_under_way, note_under_way, tells_of_hubs
from homebound.sim.engine.people import NONE, Rows, Status
from homebound.sim.engine.plan import Leg
from homebound.sim.engine.snapshot import Flown
from homebound.sim.engine.state import State
from homebound.sim.engine.world import records

# A row of `flights` that lands this close to a planned leg, on its route, is the user's word for that leg.
_SAME_FLIGHT_MINUTES = 6 * 60


@dataclass(frozen=True)
class Travellers:
    """So many of one party, who `left` their city and whom that trip has `landed` at an airport, or will."""

    people: int
    left: int
    landed: int
    trip: str | None
    # The last hub at which they changed, and when they landed there.
    changed: tuple[str, int] | None = None


class Whereabouts:
    def __init__(self, state: State, previous: PreviousPlan, party_index: Mapping[str, int]) -> None:
        self._state, self._previous, self._party_index = state, previous, party_index
        self._at: dict[tuple[str, str], list[Travellers]] = defaultdict(list)
        # For each leg that has left since the last plan, those of its people who could have been there.
        self._carried: dict[str, Counter[str]] = {}
        self._assumed: Counter[str] = Counter()
        self.assumed_in_the_air: list[str] = []
        # By airport and for people who are alike: those whom the last plan has there now, and those whom it flew
        # home from there, though the tables do not say so.
        self._expected: Counter[tuple[str, object]] = Counter()
        self._not_home: Counter[tuple[str, object]] = Counter()
        self._put_back: Counter[str] = Counter()

    def settle(self, flown: Sequence[Flown]) -> None:
        """`flown` are the last plan's legs that have left. The trips that are left of it must be in force."""
        state, previous = self._state, self._previous
        first = previous.output.tables.get("under_way")
        for row in () if first is None else records(first, state.world.calendar):
            travellers = Travellers(row["people"], row["left_at"], row["landed_at"], row["trip"])
            self._at[row["party"], row["airport"]].append(travellers)
        for each in sorted(flown, key=lambda each: each.leg.departure):
            if each.leg.departure >= previous.at:
                self._fly(each)
            elif each.arrival > previous.at:
                self._land_later(each)
        for each in flown:
            if each.arrival > state.now and each.leg.destination in state.world.homes:
                self._put_aboard(each)
        unconfirmed = self._unconfirmed()
        for (name, airport), groups in self._at.items():
            for travellers in groups if name in self._party_index else ():
                self._place(name, airport, travellers, unconfirmed)
        note_under_way(state)
        if self._assumed:
            state.log.warnings.append(
                f"By the last plan, people have left their cities and are not yet home. They are assumed to be, or to "
                f"land next, where it booked them: {_by_place(self._assumed)}. To say who is really at a hub, use the "
                "registry's `hub` or the table `at_hubs`."
            )
        if self._put_back:
            state.log.warnings.append(
                "The last plan flew people home from a hub, but your tables do not say that they have landed. They "
                f"are assumed to be at the hub still, and to hold beds: {_by_place(self._put_back)}. If they are home, "
                "say so in the registry or in the table `flown`."
            )

    def left_at_hubs(self) -> Counter[str]:
        """Once settled: for each hub, those who still wait there though their flight home has landed."""
        state, people, there = self._state, self._state.people, Counter[tuple[str, object]]()
        rows = people.where(people.under_way, 1)
        for row in rows[(people.status[rows] == Status.WAITING) & (people.trip[rows] == NONE)].tolist():
            if (name := state.world.parties.id[people.party[row]]) in self._party_index:
                there[state.world.airports[people.airport[row]].code, self._alike(name)] += people.count.item(
                    row
                )
        left: Counter[str] = Counter()
        for (hub, _), count in (self._not_home & (there - self._expected)).items():
            left[hub] += count
        return left

    def _fly(self, flown: Flown) -> None:
        leg, world = flown.leg, self._state.world
        carried = self._carried[leg.id] = Counter()
        for name, wanted in self._previous.manifests.get(leg.id, {}).items():
            party = self._party_index.get(name)
            if party is not None and world.airports[world.parties.origin[party]].code == leg.origin:
                boarding = [Travellers(wanted, leg.departure, leg.departure, flown.trip.id)]
            else:
                boarding = list(self._board(self._at[name, leg.origin], wanted, flown))
            for each in boarding:
                changed = each.changed if each.trip == flown.trip.id else (leg.origin, each.landed)
                moved = Travellers(each.people, each.left, flown.arrival, flown.trip.id, changed)
                self._at[name, leg.destination].append(moved)
                carried[name] += each.people

    @staticmethod
    def _board(there: list[Travellers], wanted: int, flown: Flown) -> Iterator[Travellers]:
        """Those who are on board already come first, and then those who have waited longest."""
        for each in sorted(there, key=lambda each: (each.trip != flown.trip.id, each.landed)):
            if each.landed <= flown.leg.departure and (taken := min(wanted, each.people)):
                there.remove(each)
                there += [replace(each, people=each.people - taken)] * (each.people > taken)
                wanted -= taken
                yield replace(each, people=taken)

    def _land_later(self, flown: Flown) -> None:
        """A closure may since have held a leg that was in the air at the last plan."""
        for name in self._previous.manifests.get(flown.leg.id, {}):
            there = self._at[name, flown.leg.destination]
            for index, each in enumerate(there):
                if flown.leg.arrival <= each.landed < flown.arrival and each.trip in (None, flown.trip.id):
                    there[index] = replace(each, landed=flown.arrival)

    def _staying(self, name: str, trip: str | None, airport: str, people: int) -> list[tuple[Leg, int]]:
        """Of those whom a trip brings to an airport: for each of its later legs, how many get off after it."""
        rest = self._state.schedule.trips.get(trip or "")
        legs = rest.legs if rest and rest.started and rest.legs[0].origin == airport else ()
        aboard = np.minimum.accumulate(
            [people, *(self._previous.manifests.get(leg.id, {}).get(name, 0) for leg in legs), 0]
        )
        return [(leg, int(off)) for leg, off in zip(legs, -np.diff(aboard)[1:], strict=True) if off]

    def _put_aboard(self, flown: Flown) -> None:
        """Those booked home on a flight that is in the air now are on it, unless the tables say who is."""
        state, world, people, leg = self._state, self._state.world, self._state.people, flown.leg
        booked = {
            name: count - sum(on for _, on in self._staying(name, flown.trip.id, leg.destination, count))
            for name, count in self._carried.get(leg.id, self._previous.manifests.get(leg.id, {})).items()
            if name in self._party_index
        }
        families = [
            party for name in booked if not world.parties.splittable[party := self._party_index[name]]
        ]
        if (people.status[families] == Status.TRAVELLING).any() or self._is_in_flights(leg):
            return
        found = {name: self._take(name, count) for name, count in booked.items()}
        if not (found := {name: rows for name, rows in found.items() if len(rows)}):
            return
        arrivals = EarlierArrivals(state)
        for name, rows in found.items():
            people.bound[rows] = NONE
            arrivals.enter(
                rows, np.full(len(rows), flown.arrival), self._site(name, leg), airport=leg.destination
            )
        arrivals.fill_sites()
        self.assumed_in_the_air.extend(found)
        state.log.warnings.append(
            f"Flight {leg.id} is in the air, by the last plan. Its {sum(map(people.total, found.values())):,} booked "
            f"people are assumed to be on it, and to land at {world.calendar.time(flown.arrival):%Y-%m-%d %H:%M}."
        )

    def _place(self, name: str, airport: str, travellers: Travellers, unconfirmed: Counter[object]) -> None:
        state, world, count = self._state, self._state.world, travellers.people
        if airport not in world.airport_index:
            return
        trip = state.schedule.trips.get(travellers.trip or "")
        for leg, people in self._staying(name, travellers.trip, airport, count):
            count -= people
            rows = self._enter(
                name,
                people,
                airport,
                travellers.left,
                travellers.landed,
                stays=(trip.id if trip else "", leg),
            )
            self._assumed += Counter({airport: state.people.total(rows)})
            if leg.destination in world.homes:
                booked = self._site(name, leg)
                serves = booked != NONE and world.sites[booked].serves(leg.destination)
                site = world.sites[booked].name if serves else None
                state.quarantine.expect(rows, leg.destination, world.calendar.day(leg.arrival), site)
        landed, alike, tally = travellers.landed, self._alike(name), self._assumed
        if airport in world.homes:
            if landed > state.now or travellers.changed is None:
                return
            # The tables do not say that they are home, so they have missed their flight from the hub.
            (airport, landed), count = travellers.changed, min(count, max(0, unconfirmed[alike]))
            unconfirmed[alike] -= count
            self._not_home[airport, alike] += count
            tally = self._put_back
        elif landed <= state.now:
            # The tables have more at home than the plan, and those who had come this far went first.
            ahead = min(count, max(0, -unconfirmed[alike]))
            count, unconfirmed[alike] = count - ahead, unconfirmed[alike] + ahead
            self._expected[airport, alike] += count
        if landed > state.now or airport not in state.hubs or not tells_of_hubs(state):
            rows = self._enter(name, count, airport, travellers.left, landed)
            tally += Counter({airport: state.people.total(rows)})

    def _enter(
        self,
        name: str,
        count: int,
        airport: str,
        left: int,
        landed: int,
        stays: tuple[str, Leg] | None = None,
    ) -> Rows:
        rows = self._take(name, count)
        aboard = None if stays is None else (stays[0], stays[1].destination)
        enter_under_way(self._state, rows, airport, left, landed, aboard)
        return rows

    def _take(self, name: str, wanted: int) -> Rows:
        """From their city. A family is taken from wherever the tables put it.

        People who are only counted are alike, so any who have the same city, group and homes stand in.
        """
        state, people, parties = self._state, self._state.people, self._state.world.parties
        party, rows = self._party_index[name], list[int]()
        if not parties.splittable[party]:
            rows = people.find(party, wanted, int(people.airport[party]), NEVER)
            return np.array([row for row in rows if people.cancels[row] > state.now], np.int64)
        for each in self._like(party):
            found = people.find(each, wanted, int(parties.origin[party]), NEVER)
            rows += [row for row in found if people.cancels[row] > state.now]
            if (wanted := wanted - sum(people.count.item(row) for row in found)) <= 0:
                break
        return np.array(rows, np.int64)

    def _like(self, party: int) -> Iterator[int]:
        yield party
        parties, waiting = self._state.world.parties, self._state.people.waiting
        alike = parties.splittable & (parties.registered <= self._previous.at) & (waiting > 0)
        for column in (parties.origin, parties.group, parties.homes):
            alike &= column == column[party]
        yield from (each for each in np.flatnonzero(alike).tolist() if each != party)

    def _alike(self, name: str) -> object:
        parties, party = self._state.world.parties, self._party_index[name]
        return (parties.origin[party], parties.group[party]) if parties.splittable[party] else party

    def _unconfirmed(self) -> Counter[object]:
        """How many more the last plan has brought home since it was made than the tables have; or how many fewer."""
        state, people, short = self._state, self._state.people, Counter[object]()
        for (name, airport), groups in self._at.items():
            if airport in state.world.homes and name in self._party_index:
                short[self._alike(name)] += sum(each.people for each in groups if each.landed <= state.now)
        if not state.hubs:
            return Counter()
        before = self._previous.output.tables["parties"]
        # Those who were then in the air for home are not among the travellers.
        before = before[before["leg"].isna() & before["landed_at"].notna()]
        before = before[state.world.calendar.minutes(before["landed_at"], NEVER) <= state.now]
        for name, count in before[["party", "people"]].itertuples(index=False):
            if name in self._party_index:
                short[self._alike(name)] += count
        for row in np.flatnonzero(people.landed[: people.size] <= state.now).tolist():
            if (name := state.world.parties.id[people.party[row]]) in self._party_index:
                short[self._alike(name)] -= people.count.item(row)
        return short

    def _site(self, name: str, leg: Leg) -> int:
        return self._state.world.site_index.get(self._previous.sites.get((leg.id, name), ""), NONE)

    def _is_in_flights(self, leg: Leg) -> bool:
        others = (each.trip.legs[0] for each in self._state.world.given if each.party is not None)
        return any(
            (other.origin, other.destination) == (leg.origin, leg.destination)
            and abs(other.arrival - leg.arrival) <= _SAME_FLIGHT_MINUTES
            and other.id not in self._previous.agreed
            for other in others
        )


def _by_place(people: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} at {airport}" for airport, count in sorted(people.items()))
