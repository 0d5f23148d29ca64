"""A stored run as the audit reads it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.results.output import Output, great_circles_nm

MINUTE = pd.Timedelta(minutes=1)


class StoredRun:
    def __init__(self, run: Output) -> None:
        self.run = run
        self.settings: dict[str, Any] = run.record["scenario"]
        self.homes: list[str] = run.record["homes"]
        zone, details = self.settings["timezone"], run.record["details"]
        self.began, self.ended = (pd.Timestamp(details[name]).tz_convert(zone) for name in ("began", "ended"))
        self.parties, self.legs = run.tables["parties"], run.tables["legs"]

    def input(self, name: str) -> pd.DataFrame:
        return self.run.inputs.get(name, pd.DataFrame())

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
    def disrupted_trips(self) -> set[str]:
        """Trips that a closure or an outage took out of the planner's hands."""
        legs = self.legs
        late = (legs["delay_minutes"] > 0) | (legs["hold_minutes"] > 0) | legs["diverted_to"].notna()
        cause = (
            len(self.input("closures"))
            or len(self.input("outages"))
            or "previous" in self.run.record["options"]
        )
        return set(legs["trip"][late]) if cause else set()

    def airport(self, codes: pd.Series, column: str) -> pd.Series:
        return lookup(codes, self.input("airports").set_index("code")[column])

    def aircraft(self, names: pd.Series, column: str) -> pd.Series:
        fleet = self.input("fleet")
        return lookup(names, fleet.set_index("aircraft")[column] if len(fleet) else pd.Series(dtype=float))

    def distance_nm(self, origins: pd.Series, destinations: pd.Series) -> pd.Series:
        return pd.Series(great_circles_nm(self.run, origins, destinations), index=origins.index)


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
