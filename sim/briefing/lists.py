"""Today's list of flights and manifests beside the last one, as those who must be told would see them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import pandas as pd

from homebound.sim.briefing.previous_plan import BRIEFING_MINUTES, PreviousPlan
from homebound.sim.results.output import Output

_LEG = ["leg", "trip", "aircraft", "origin", "destination", "departure", "arrival", "people"]
_SEAT_COLUMNS = [
    *("party", "city", "group", "change", "people"),
    *("leg", "departure", "site", "new_leg", "new_departure", "new_site"),
]


@dataclass
class Seats:
    """Some of a party's people on one trip, from where they board to where they leave it."""

    party: str
    city: str
    group: str
    trip: str
    site: str | None
    people: int
    # The id, the airports and the times of each leg.
    legs: tuple[tuple[Any, ...], ...]


class Lists:
    """`planned` has today's legs, after those that have left, and `booked` their bookings."""

    def __init__(
        self,
        previous: PreviousPlan | None,
        now: pd.Timestamp,
        planned: pd.DataFrame,
        booked: pd.DataFrame,
        listed: pd.DataFrame,
    ) -> None:
        self._booked, self._was_booked = booked, booked[:0] if previous is None else previous.bookings
        self._ahead = planned.loc[planned["departure"] >= now, _LEG]
        self._ours = set() if previous is None else {trip.id for trip in previous.trips}
        self._listed = listed.loc[[previous is not None] * len(listed), _LEG]
        self._before = self._listed if previous is None else self._still_to_leave(previous, now, planned)

    def _still_to_leave(
        self, previous: PreviousPlan, now: pd.Timestamp, planned: pd.DataFrame
    ) -> pd.DataFrame:
        """Of the last list. Another airline's flight is taken to have left at its time."""
        legs = previous.output.tables.get("next_flights")
        if legs is None:
            legs = previous.output.legs[previous.output.legs["status"] == "flown"]
            legs = legs[
                legs.groupby("trip")["departure"].transform("min")
                < now + pd.Timedelta(minutes=BRIEFING_MINUTES)
            ]
        legs = legs[_LEG].astype(self._ahead.dtypes)
        has_left = legs["leg"].isin(planned["leg"][planned["departure"] < now])
        has_left |= (
            ~legs["trip"].isin(self._ours) & (legs["departure"] < now) & ~legs["leg"].isin(self._ahead["leg"])
        )
        return legs[~has_left]

    def differences(self, of_our_trips: pd.DataFrame) -> pd.DataFrame:
        """With the flights of other airlines, and whether each trip `was_listed` last time."""
        rows = pd.concat([of_our_trips, self._other_airlines(of_our_trips)], ignore_index=True)
        return rows.assign(was_listed=rows["trip"].isin(self._before["trip"]))

    def _other_airlines(self, like: pd.DataFrame) -> pd.DataFrame:
        """Those of the last list that are gone or retimed."""
        rows = _trips(self._before[~self._before["trip"].isin(self._ours)]).merge(
            _trips(self._ahead, "new_"), how="left"
        )
        shift = rows["new_departure"] - rows["departure"]
        rows["change"] = "delayed"
        rows["change"] = (
            rows["change"].mask(shift < pd.Timedelta(0), "brought_forward").mask(shift.isna(), "cancelled")
        )
        rows["reason"] = shift.isna().map(
            {True: "it does not fly, or nobody is booked on it", False: "its time has changed"}
        )
        return _like(rows[shift != pd.Timedelta(0)], like)

    def newly_listed(self, differences: pd.DataFrame) -> pd.DataFrame:
        """The trips on today's list that were not on the last, apart from those that `differences` has as added."""
        told = {*self._before["trip"], *differences["trip"][differences["change"] == "added"]}
        rows = _trips(self._listed[~self._listed["trip"].isin(told)], "new_")
        return _like(
            rows.assign(change="newly_listed", reason="it now leaves within 72 hours", was_listed=False),
            differences,
        )

    def seat_changes(self) -> pd.DataFrame:
        """Whoever is on a listed trip that has slipped beyond the 72 hours still has their seat."""
        is_known = self._ahead["trip"].isin({*self._listed["trip"], *self._before["trip"]})
        old, new = _seats(self._was_booked, self._before), _seats(self._booked, self._ahead[is_known])
        rows = [
            _row(change, people, before, after)
            for party in {**old, **new}
            for change, people, before, after in _compared(old.get(party, []), new.get(party, []))
        ]
        time = self._ahead["departure"].dtype
        types = dict.fromkeys(_SEAT_COLUMNS, "str") | {
            "people": "int64",
            "departure": time,
            "new_departure": time,
        }
        table = pd.DataFrame(rows, columns=_SEAT_COLUMNS, dtype=object).astype(types)
        return table.sort_values(["departure", "new_departure"], kind="stable", ignore_index=True)


def _trips(legs: pd.DataFrame, prefix: str = "") -> pd.DataFrame:
    trips = legs.groupby("trip", sort=False)
    table = trips.agg({"aircraft": "first", "departure": "min", "people": "max"})
    onward = trips["destination"].agg(" > ".join).astype("str")
    return table.assign(stops=trips["origin"].first() + " > " + onward).add_prefix(prefix).reset_index()


def _like(rows: pd.DataFrame, like: pd.DataFrame) -> pd.DataFrame:
    filled = pd.concat([like[:0], rows], ignore_index=True).fillna({"people": 0, "new_people": 0})
    return filled[like.columns].astype(like.dtypes)


def _seats(bookings: pd.DataFrame, legs: pd.DataFrame) -> dict[str, list[Seats]]:
    """By party. Where fewer of a party sit on one leg of a trip than on another, they are parted."""
    rides = bookings.merge(legs.drop(columns="people"), on="leg").sort_values("departure", kind="stable")
    rides = rides.reindex(columns=["party", "city", "group", "trip", "site", "people", *_LEG[:1], *_LEG[3:7]])
    aboard: dict[tuple[Any, ...], dict[tuple[Any, ...], int]] = defaultdict(lambda: defaultdict(int))
    for row in rides.astype(object).where(rides.notna(), None).itertuples(index=False, name=None):
        aboard[row[:5]][row[6:]] += row[5]
    seats = defaultdict(list)
    for (party, city, group, trip, site), people in aboard.items():
        counted = 0
        for level in sorted(set(people.values())):
            own = tuple(leg for leg, count in people.items() if count >= level)
            seats[party].append(Seats(party, city, group, trip, site, level - counted, own))
            counted = level
    return seats


def _compared(old: list[Seats], new: list[Seats]) -> Iterator[tuple[str, int, Seats | None, Seats | None]]:
    """One party's seats, paired off from the most alike to the least."""
    likenesses: tuple[tuple[str, Callable[[Seats], object]], ...] = (
        ("", attrgetter("trip", "site", "legs")),
        ("retimed", attrgetter("trip", "site")),
        ("other_site", attrgetter("trip")),
        ("other_flight", attrgetter("party")),
    )
    for change, key in likenesses:
        for before in old:
            for after in new:
                if (people := min(before.people, after.people)) and key(before) == key(after):
                    before.people, after.people = before.people - people, after.people - people
                    if change:
                        yield change, people, before, after
    yield from (("lost", each.people, each, None) for each in old if each.people)
    yield from (("gained", each.people, None, each) for each in new if each.people)


def _row(change: str, people: int, before: Seats | None, after: Seats | None) -> list[Any]:
    who = after or before
    assert who is not None
    sides = [
        (each.legs[0][0], each.legs[0][3], each.site) if each else (None,) * 3 for each in (before, after)
    ]
    return [who.party, who.city, who.group, change, people, *sides[0], *sides[1]]


def forecast_of(earlier: Output, digests: Mapping[str, str]) -> dict[str, Any]:
    """What the last plan foresaw, and which files are not as they were."""
    parties, before = earlier.parties, earlier.record["digests"]
    return {
        **{key: earlier.summary[key] for key in ("registered", "waiting", "days_to_90")},
        "expected": int(parties["people"][parties["source"] == "generated"].sum()),
        "files_changed": [name for name in {**before, **digests} if before.get(name) != digests.get(name)],
    }
