"""What has changed since the last plan, and why."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from homebound.sim.briefing.carrying_on import CarriedOn
from homebound.sim.briefing.previous import BRIEFING_MINUTES, Previous
from homebound.sim.engine.control.adoption import stops
from homebound.sim.engine.flying.reasons import delay_cause
from homebound.sim.engine.plan import Plan, Trip
from homebound.sim.engine.state.people import Rows, Status
from homebound.sim.engine.state.state import State
from homebound.sim.engine.tables.cells import text, times, whole
from homebound.sim.engine.world.world import known_stoppages


class Comparison:
    """The plan just made, beside the last one."""

    def __init__(self, state: State, plan: Plan, previous: Previous | None, carried: CarriedOn) -> None:
        self._state, self._plan, self._previous, self._carried = state, plan, previous, carried
        world, parties, people = state.world, state.world.parties, state.people
        self._since = state.now if previous is None else previous.at
        codes = np.array([airport.code for airport in world.airports], dtype=object)

        def by_city(party: Rows, count: Rows) -> Counter[str]:
            return Counter(pd.Series(count).groupby(codes[parties.origin[party]]).sum().to_dict())

        known = np.arange(state.registered)
        self._waiting = by_city(known, people.waiting[known])
        before = (
            previous.output.tables["parties"]
            if previous
            else pd.DataFrame(columns=["party", "registered_at"])
        )
        heard = before["party"][world.calendar.minutes(before["registered_at"]) <= self._since]
        new = known[~pd.Index(parties.id[known]).isin(heard)] if previous else known[:0]
        self._registered = by_city(new, parties.size[new])
        gone = people.having(Status.WITHDRAWN)
        gone = gone[people.withdrawn[gone] > self._since]
        self._withdrawn = by_city(people.party[gone], people.count[gone])
        self._left_behind = self._not_flown()

    def news(self) -> list[str]:
        """What the tables say today that they did not at the last plan."""
        counts = (
            (self._registered, "registered"),
            (self._withdrawn, "withdrew"),
            (self._left_behind, "were booked on a flight that has left, and are still waiting"),
        )
        sentences = [f"{_people(count.total())} {what}." for count, what in counts if count.total()]
        return [*sentences, *(f"{closure}." for closure in self._new_closures())]

    def table(self) -> pd.DataFrame:
        rows = list(self._rows()) if self._previous else []
        columns = {
            "trip": text(trip.id for _, old, new in rows if (trip := old or new)),
            "change": text(change for change, _, _ in rows),
            "reason": text(self._reason(*row) for row in rows),
        }
        booked: Counter[str] = Counter()
        for booking in self._plan.bookings:
            booked[booking.legs[0]] += int(booking.people.sum())
        was = (
            {leg: sum(parties.values()) for leg, parties in self._previous.manifests.items()}
            if self._previous
            else {}
        )
        for prefix, trips, loads in (
            ("", [row[1] for row in rows], was),
            ("new_", [row[2] for row in rows], booked),
        ):
            columns[f"{prefix}aircraft"] = text(trip.aircraft if trip else None for trip in trips)
            columns[f"{prefix}stops"] = text(" > ".join(stops(trip)) if trip else None for trip in trips)
            departures = [trip.departure if trip else None for trip in trips]
            columns[f"{prefix}departure"] = times(self._state.world.calendar, departures)
            columns[f"{prefix}people"] = whole(
                sum(loads.get(leg.id, 0) for leg in trip.legs) if trip else 0 for trip in trips
            )
        return pd.DataFrame(columns)

    def _rows(self) -> Iterator[tuple[str, Trip | None, Trip | None]]:
        """Only trips within the briefing, by either plan, are news to anyone."""
        horizon = self._state.now + BRIEFING_MINUTES
        planned = {trip.id: trip for trip in self._plan.trips if not trip.given}
        for old in self._carried.trips.values():
            new = planned.pop(old.id, None)
            if min(old.departure, (new or old).departure) < horizon and (change := _change(old, new)):
                yield change, old, new
        yield from (("added", None, new) for new in planned.values() if new.departure < horizon)

    def _reason(self, change: str, old: Trip | None, new: Trip | None) -> str:
        trips = [trip for trip in (old, new) if trip is not None]
        if old is not None and old.id in self._carried.lost:
            return self._carried.lost[old.id]
        causes = [(leg, *delay_cause(self._state, old, leg)) for leg in old.legs] if old else []
        for leg, cause, direct in causes:
            if direct and cause == "closure":
                closed = [
                    code for code in (leg.origin, leg.destination) if self._state.airspace.closures(code)
                ]
                return f"{' or '.join(closed)} is closed"
            if direct:
                return (
                    "its aircraft is out of service"
                    if cause == "outage"
                    else "an airport is shut at that hour"
                )
        if (
            change in ("delayed", "swapped")
            and new is not None
            and any(leg.departure > leg.scheduled for leg in new.legs)
        ):
            return "its aircraft is not free in time"
        cities = list(
            dict.fromkeys(
                code for trip in trips for code in stops(trip) if code not in self._state.world.homes
            )
        )
        if old is not None and new is None and not any(self._waiting[city] for city in cities):
            return "nobody is left to fetch"
        counts = (
            (self._registered, "registered"),
            (self._left_behind, "did not fly"),
            (self._withdrawn, "withdrew"),
        )
        facts = [
            f"{_people(count[city])} {what} in {city}"
            for city in cities
            for count, what in counts
            if count[city]
        ]
        if facts:
            return ", and ".join(facts[:3])
        return (
            "to fit around the closure" if self._new_closures() else "the re-plan found less waiting this way"
        )

    def _not_flown(self) -> Counter[str]:
        """Only a party with an id of its own can be told apart from others who wait beside it."""
        state, parties = self._state, self._state.world.parties
        manifests = self._previous.manifests if self._previous else {}
        booked = [name for flown in state.flown for name in manifests.get(flown.leg.id, ())]
        known = np.flatnonzero(pd.Index(parties.id[: state.registered]).isin(booked))
        behind: Counter[str] = Counter()
        for party in known[~parties.splittable[known] & (state.people.waiting[known] > 0)].tolist():
            behind[state.world.airports[parties.origin[party]].code] += int(parties.size[party])
        return behind

    def _new_closures(self) -> list[str]:
        if self._previous is None:
            return []
        calendar, before = self._state.world.calendar, self._previous.output.inputs.get("closures")
        heard = set()
        for row in before.to_dict("records") if before is not None else ():
            if calendar.minute(row["announced"]) <= self._since:
                heard.add((row["airport"], calendar.minute(row["from"]), calendar.minute(row["until"])))
        return [
            f"{each.name} is closed from {calendar.time(each.start):%d %b %H:%M} "
            f"to {calendar.time(each.until):%d %b %H:%M}"
            for each in known_stoppages(self._state.world.closures, self._state.now)
            if (each.name, each.start, each.until) not in heard and each.until > self._since
        ]


def _change(old: Trip, new: Trip | None) -> str | None:
    if new is None:
        return "cancelled"
    if stops(new) != stops(old):
        return "rerouted"
    if new.aircraft != old.aircraft:
        return "swapped"
    shift = new.arrival - old.arrival or new.departure - old.departure
    return "delayed" if shift > 0 else "brought_forward" if shift < 0 else None


def _people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"
