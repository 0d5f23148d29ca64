"""An output as the report sees it: its names, its time axis, and how much detail there is room for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from homebound.reports import wording
from homebound.reports.axis import Axis, axis_of
from homebound.sim.results.bottlenecks.left_behind import left_behind
from homebound.sim.results.bottlenecks.reading import bottlenecks
from homebound.sim.results.disruption import completed
from homebound.sim.results.output import Output
from homebound.sim.results.waits import waits_by

MOST_ROWS = 20_000
# Charters and agreed flights have no aircraft of the fleet.
OTHER_AIRLINES = "Other airlines"
# Sums are narrow, so there is room for more rows of them.
_SUMS_PER_ROW = 1.25


@dataclass
class View:
    output: Output
    most_rows: int = MOST_ROWS
    # What was aggregated or left out, for the page to say.
    abridged: list[str] = field(default_factory=list)

    @property
    def settings(self) -> Mapping[str, Any]:
        return dict(self.output.record["scenario"])

    @property
    def details(self) -> Mapping[str, Any]:
        return dict(self.output.record.get("details", {}))

    @property
    def kind(self) -> str:
        return str(self.settings.get("kind", ""))

    @property
    def homes(self) -> list[str]:
        return list(self.output.record.get("homes", ()))

    @cached_property
    def axis(self) -> Axis | None:
        return axis_of(self.output)

    @cached_property
    def legs(self) -> pd.DataFrame:
        legs = completed(self.output.legs).reset_index(drop=True)
        return legs.assign(aircraft=legs["aircraft"].fillna(OTHER_AIRLINES))

    @cached_property
    def bottlenecks(self) -> pd.DataFrame:
        return bottlenecks(self.output)

    @cached_property
    def left_behind(self) -> pd.DataFrame:
        return left_behind(self.output)

    @cached_property
    def waits(self) -> dict[str, pd.DataFrame]:
        return {column: waits_by(self.output, column) for column in ("group", "city")}

    @cached_property
    def places(self) -> dict[str, str]:
        """What to call each airport that has a name besides its code."""
        airports = self.output.inputs.get("airports", pd.DataFrame({"code": [], "name": []}))
        named = airports[airports["name"].notna() & (airports["name"] != airports["code"])]
        return {code: f"{name} ({code})" for code, name in zip(named["code"], named["name"], strict=True)}

    def place(self, code: str) -> str:
        return self.places.get(code, code)

    def date_of(self, day_number: float) -> pd.Timestamp:
        return pd.Timestamp(self.settings["start"]) + pd.Timedelta(days=day_number - 1)

    def day(self, time: pd.Timestamp) -> str:
        """With its year where a reader could mistake it."""
        return wording.day(time, year=time.year != pd.Timestamp(self.settings["start"]).year)

    def span(self, first: pd.Timestamp, last: pd.Timestamp) -> str:
        return wording.span(first, last, year=last.year != pd.Timestamp(self.settings["start"]).year)

    def steps(self, times: pd.Series) -> pd.Series:
        assert self.axis is not None
        return self.axis.steps(times)

    @property
    def step_name(self) -> str:
        return self.axis.step_name if self.axis else "day"

    @property
    def per_step(self) -> str:
        return "an hour" if self.step_name == "hour" else f"a {self.step_name}"

    def summed(
        self, rows: pd.DataFrame, keys: Sequence[str], how: Mapping[str, str] | None = None
    ) -> pd.DataFrame:
        """The other columns summed over `keys`. Filters' columns are given up in turn until the sums fit."""
        keys, values = list(keys), {name: "sum" for name in rows if name not in keys} | dict(how or {})
        for spare in ((), ("aircraft",), ("city", "origin", "destination"), ("groups",)):
            if given_up := [key for key in keys if key in spare]:
                keys = [key for key in keys if key not in given_up]
                self.abridged.append("Some charts are summed too far for every filter to act, and say so.")
            rows = rows.groupby(keys, observed=True, dropna=False, as_index=False).agg(values)
            if len(rows) <= self.most_rows * _SUMS_PER_ROW or len(keys) == 1:
                break
        return rows
