"""A stored run as the audit reads it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.results.output import Output, great_circles_nm

MINUTE = pd.Timedelta(minutes=1)
_LONGEST_STOP = pd.Timedelta(days=2)
_NO_ROWS = pd.DataFrame()
_FLAGS = ("given", "disrupted", "under_way")


class StoredRun:
    def __init__(self, run: Output) -> None:
        self.run = run
        self.settings: dict[str, Any] = run.record["scenario"]
        self.homes: list[str] = run.record["homes"]
        self.hubs: list[str] = list(dict.fromkeys(self.input("hubs").get("airport", ())))
        zone, details = self.settings["timezone"], run.record["details"]
        self.began, self.ended = (pd.Timestamp(details[name]).tz_convert(zone) for name in ("began", "ended"))
        self.parties, self.legs = run.tables["parties"], run.tables["legs"]

    def input(self, name: str) -> pd.DataFrame:
        return self.run.inputs.get(name, _NO_ROWS)

    def rows(self, name: str) -> list[dict[str, Any]]:
        return list(self.input(name).to_dict("records"))

    def day(self, times: Any) -> Any:
        """The local day of a time, or of a column of them; `start` is day 0."""
        local = times.dt if isinstance(times, pd.Series) else times
        naive = local.tz_localize(None)
        midnight = (naive.dt if isinstance(naive, pd.Series) else naive).normalize()
        return (midnight - pd.Timestamp(self.settings["start"])) / pd.Timedelta(days=1)

    @cached_property
    def departed(self) -> pd.DataFrame:
        """The legs that left, in order, each with the airport where it really lands."""
        legs = self.legs[self.legs["departure"].notna()].sort_values("departure", kind="stable")
        return legs.assign(landed_at=legs["diverted_to"].fillna(legs["destination"]))

    @cached_property
    def boarded(self) -> pd.DataFrame:
        bookings = self.run.tables["bookings"]
        return bookings[bookings["outcome"] == "boarded"]

    @cached_property
    def flights(self) -> pd.DataFrame:
        """The legs that left, each with what its trip is, and what it has been through."""
        legs, flights = self.departed, self.input("flights")
        trips = legs["trip"]
        announced = self.legs["departure"][:0]
        if len(flights):
            announced = flights.set_index("flight")["announced"]
        return legs.assign(
            given=trips.isin(flights.get("flight", ())) | legs["service"].notna(),
            announced=lookup(trips, announced),
            disrupted=trips.isin(self.disrupted_trips),
            under_way=trips.isin(self.run.record["details"].get("trips_under_way", ())),
            # It takes a diverted aircraft on to where it was bound.
            resumed=legs["leg"].isin(self.legs["leg"][self.legs["diverted_to"].notna()] + "+"),
            started=trips.duplicated(),
            set_out=legs.groupby("trip")["departure"].transform("first"),
            final_day=self.day(self._final_landings(legs)),
        )

    def _final_landings(self, legs: pd.DataFrame) -> pd.Series:
        """That of each leg's trip. The log does not show whether an aircraft's last trip had legs still to come."""
        goes_on = ~legs["landed_at"].isin([*self.homes, *self.hubs])
        if len(self.homes) > 1 or self.hubs:
            goes_on |= legs["arrival"] > self.ended - _LONGEST_STOP
        goes_on &= ~legs["aircraft"].duplicated(keep="last")
        return legs["arrival"].mask(goes_on).groupby(legs["trip"]).transform("last", skipna=False)

    @cached_property
    def rides(self) -> pd.DataFrame:
        """A row for each party on each leg, in order, with the `stop` where it leaves them and when they are `at_stop`.

        Of its `people`, so many are `joining` the trip and so many `alighting`. Those who were on their way when the
        run began have a ride with no leg, from their city to where they then were.
        """
        legs = self.flights
        legs = legs.assign(stop=legs["landed_at"], at_stop=legs["arrival"])
        # From a listed alternate people go on by road. After any other diversion they are where they landed.
        # Where the alternate is the origin too, the aircraft may instead have turned back, to take them again.
        flown_again = (legs["leg"] + "+").isin(self.legs["leg"][self.legs["purpose"] != "positioning"])
        homes = self.homes if len(self.input("sites")) else None
        for each in sorted(self.settings["recovery"]["alternates"], key=lambda each: -each["hours"]):
            served = legs["destination"].isin(
                [each["serves"]] if each["serves"] else homes or legs["destination"]
            )
            by_road = served & (legs["diverted_to"] == each["airport"]) & ~flown_again
            legs["stop"] = legs["stop"].mask(by_road, legs["destination"])
            legs["at_stop"] = legs["at_stop"].mask(
                by_road, legs["arrival"] + round(each["hours"] * 60) * MINUTE
            )
        seats = self.boarded.groupby(["leg", "party"], sort=False, as_index=False)["people"].sum()
        kept = ["leg", "trip", "phase", "origin", "departure", "stop", "at_stop", "set_out", *_FLAGS]
        rides = legs[kept].merge(seats, on="leg")
        cities = self.parties.drop_duplicates("party").set_index("party")["city"]
        if (first := self.run.tables.get("under_way")) is not None:
            first = first.rename(columns={"airport": "stop", "landed_at": "at_stop", "left_at": "departure"})
            first = first.assign(origin=lookup(first["party"], cities), **dict.fromkeys(_FLAGS, True))
            rides = pd.concat([first, rides], ignore_index=True)
        rides["city"] = lookup(rides["party"], cities)
        together = [pd.factorize(rides[name])[0] for name in ("party", "trip")]
        before = rides[["stop", "people"]].groupby(together).shift()
        aboard = (
            (before["stop"] == rides["origin"]) & (rides["origin"] != rides["city"]) & rides["trip"].notna()
        )
        staying = np.minimum(before["people"], rides["people"]).where(aboard, 0).astype(np.int64)
        return rides.assign(
            joining=rides["people"] - staying,
            alighting=rides["people"] - staying.groupby(together).shift(-1, fill_value=0),
        )

    def announcements(self, table: str) -> list[pd.Timestamp]:
        return list(self.input(table).get("announced", pd.Series()).dropna())

    @cached_property
    def _disruptions(self) -> pd.DatetimeIndex:
        """When news came that can upset a plan: a closure, an outage or a deadline, or a flight that takes a slot."""
        tables = ["closures", "outages", "deadlines"]
        if (
            self.settings["service"]["separation_minutes"]
            or self.input("airports")["separation_minutes"].any()
        ):
            tables += ["flights", "services"]
        times = [time for table in tables for time in self.announcements(table)]
        times += [self.began] * ("previous" in self.run.record["options"])
        return pd.DatetimeIndex(sorted(times), tz=self.began.tz)

    def disrupted_by(self, until: Any, after: Any = None) -> Any:
        """Whether such news came by each time, and after another."""
        before = 0 if after is None else self._disruptions.searchsorted(after, side="right")
        return self._disruptions.searchsorted(until, side="right") > before

    @cached_property
    def disrupted_trips(self) -> set[str]:
        """Trips that such news took out of the planner's hands."""
        legs = self.legs
        late = (legs["delay_minutes"] > 0) | (legs["hold_minutes"] > 0) | legs["diverted_to"].notna()
        cut_short = (legs["status"] == "cancelled") & legs["trip"].isin(self.departed["trip"])
        return set(legs["trip"][late | cut_short]) if len(self._disruptions) else set()

    @cached_property
    def first_places(self) -> pd.Series:
        """Where each aircraft stood as the run began."""
        told = {name: at[0] for name, at in self.run.record["details"].get("positions", {}).items()}
        return pd.Series(told or self.input("fleet").set_index("aircraft")["location"])

    def route(self, legs: pd.DataFrame, column: str) -> pd.Series:
        """A cell of each leg's row in `routes`: its type's before one for all, and either before its reverse."""
        found, routes = pd.Series(np.nan, legs.index), self.input("routes")
        if routes.empty:
            return found
        cells = routes.fillna({"type": ""}).set_index(["type", "origin", "destination"])[column].astype(float)
        for kinds in (self.aircraft(legs["aircraft"], "type").fillna(""), [""] * len(legs)):
            there, back = (
                pd.MultiIndex.from_arrays([kinds, legs[start], legs[end]])
                for start, end in (("origin", "destination"), ("destination", "origin"))
            )
            own = np.where(there.isin(cells.index), cells.reindex(there), cells.reindex(back))
            found = found.fillna(pd.Series(own, legs.index))
        return found

    @cached_property
    def _airports(self) -> pd.DataFrame:
        return self.input("airports").set_index("code")

    @cached_property
    def _fleet(self) -> pd.DataFrame | None:
        fleet = self.input("fleet")
        return fleet.set_index("aircraft") if len(fleet) else None

    def airport(self, codes: pd.Series, column: str) -> pd.Series:
        return lookup(codes, self._airports[column])

    def aircraft(self, names: pd.Series, column: str) -> pd.Series:
        return lookup(names, pd.Series(dtype=float) if self._fleet is None else self._fleet[column])

    def distance_nm(self, origins: pd.Series, destinations: pd.Series) -> pd.Series:
        return pd.Series(great_circles_nm(self.run, origins, destinations), index=origins.index)


def airports_in(cell: Any) -> list[str]:
    """Those of a cell that may name several."""
    return cell.split("; ") if isinstance(cell, str) else []


def lookup(keys: pd.Series, values: pd.Series) -> pd.Series:
    """As `keys.map(values)`, which loses the type of the values when either is empty."""
    return values.reindex(keys).set_axis(keys.index)


def breach(what: str, names: pd.Series | pd.Index, wrong: pd.Series) -> Iterator[str]:
    """One sentence, if anything is wrong. `what` has a {} for the first name."""
    found = np.asarray(names, dtype=object)[np.asarray(wrong, dtype=bool)]
    if len(found):
        name = ", ".join(map(str, found[0])) if isinstance(found[0], tuple) else found[0]
        more = f" So it is with {len(found) - 1:,} more." if len(found) > 1 else ""
        yield f"{what.replace('{}', str(name), 1)}.{more}"


def differs(stored: pd.Series, recounted: pd.Series | float, tolerance: float = 1e-6) -> pd.Series:
    """Where two numbers are not the same. Two missing values are."""
    return ~(((stored - recounted).abs() <= tolerance) | (stored.isna() & pd.isna(recounted)))


def unequal_totals(what: str, stored: pd.Series, recounted: pd.Series) -> Iterator[str]:
    """Compare two sets of totals, where a missing one is zero."""
    gaps = (
        stored.sub(recounted, fill_value=0)
        if len(stored) and len(recounted)
        else pd.concat([stored, recounted])
    )
    yield from breach(what, gaps.index, gaps != 0)
