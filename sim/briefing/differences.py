"""The trips that have changed since the last plan, and why."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from homebound.sim.briefing.carrying_on import CarriedOn
from homebound.sim.briefing.news import News
from homebound.sim.briefing.previous import BRIEFING_MINUTES, Previous
from homebound.sim.engine.control.changes import reassignment
from homebound.sim.engine.flying.line import Line
from homebound.sim.engine.flying.reasons import direct_delay, limited_by
from homebound.sim.engine.plan import Leg, Plan, Trip, stops
from homebound.sim.engine.state.log import Flight
from homebound.sim.engine.state.state import State
from homebound.sim.engine.tables.cells import text, whole
from homebound.sim.engine.tables.journal import trip_columns

_MOST_FACTS = 3
# Why a cancelled trip would have come back empty, for each `limited_by`.
_NOBODY_COULD_BOARD = {
    "demand": "nobody is left to fetch",
    "not_ready": "nobody there is ready to fly",
    "rooms": "no rooms are left for its people",
    "cap": "the cap on arrivals is reached",
    "phase": "its phase has no places left for those waiting",
}


class Comparison:
    """The plan just made, beside the last one."""

    def __init__(
        self, state: State, plan: Plan, previous: Previous | None, carried: CarriedOn, news: News
    ) -> None:
        self._state, self._plan, self._previous = state, plan, previous
        self._carried, self._news, self._line = carried, news, Line(state)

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
        manifests = self._previous.manifests if self._previous else {}
        was_booked = Counter({leg: sum(parties.values()) for leg, parties in manifests.items()})
        for prefix, trips, loads in (
            ("", [old for _, old, _ in rows], was_booked),
            ("new_", [new for _, _, new in rows], booked),
        ):
            columns |= trip_columns(self._state.world.calendar, trips, prefix)
            columns[f"{prefix}people"] = whole(
                sum(loads[leg.id] for leg in trip.legs) if trip else 0 for trip in trips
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
        if old is not None and (reason := self._forced(change, old, new)):
            return reason
        codes = (code for trip in (old, new) if trip is not None for code in stops(trip))
        cities = [code for code in dict.fromkeys(codes) if code not in self._state.world.homes]
        if facts := self._news.about(cities):
            return ", and ".join(facts[:_MOST_FACTS])
        return (
            "to fit around the closure" if self._news.closures else "the re-plan found less waiting this way"
        )

    def _forced(self, change: str, old: Trip, new: Trip | None) -> str | None:
        """What would not let the trip fly as it was."""
        if old.id in self._carried.lost:
            return self._carried.lost[old.id]
        if stoppage := next(filter(None, (self._stoppage(old, leg) for leg in old.legs)), None):
            return stoppage
        if new is None:
            return self._nobody_could_board(old)
        if change == "delayed" and any(
            now.minutes > before.minutes for before, now in zip(old.legs, new.legs, strict=True)
        ):
            return "its flight time has changed"
        late = change in ("delayed", "swapped") and any(leg.departure > leg.scheduled for leg in new.legs)
        return "its aircraft is not free in time" if late else None

    def _stoppage(self, trip: Trip, leg: Leg) -> str | None:
        airspace = self._state.airspace
        cause, minutes = direct_delay(airspace, trip, leg)
        if cause == "closure":
            first, last = leg.scheduled, leg.scheduled + minutes
            closed = (
                code
                for code, until in ((leg.origin, last), (leg.destination, last + leg.minutes))
                if any(start < until and end > first for start, end in airspace.closures(code))
            )
            return f"{' or '.join(closed)} is closed"
        if cause == "outage":
            return "its aircraft is out of service"
        return "an airport is shut at that hour" if cause else None

    def _nobody_could_board(self, trip: Trip) -> str | None:
        leg = trip.legs[-1]
        if not self._state.world.brings_home(leg.origin, leg.destination):
            return None
        empty = Flight(trip, leg, "cancelled", leg.destination, leg.arrival)
        return _NOBODY_COULD_BOARD.get(limited_by(self._state, self._line, empty) or "")


def _change(old: Trip, new: Trip | None) -> str | None:
    if new is None:
        return "cancelled"
    shift = new.arrival - old.arrival or new.departure - old.departure
    return reassignment(old, new) or ("delayed" if shift > 0 else "brought_forward" if shift < 0 else None)
