"""An output as the report sees it: its names, its time axis, and how much detail there is room for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from homebound.reports import wording
from homebound.sim.results.bottlenecks import is_named, left_behind, step_in_words
from homebound.sim.results.figures import completed, waits_by
from homebound.sim.results.output import Output, began, ended, on_the_wall, stoppages, zone

_HOUR, _WHOLE_DAY, _WEEK = pd.Timedelta(hours=1), pd.Timedelta(days=1), pd.Timedelta(days=7)
_LEG_TIMES = ("scheduled_departure", "departure", "scheduled_arrival", "arrival")
MOST_ROWS = 20_000
# Charters and agreed flights have no aircraft of the fleet.
OTHER_AIRLINES = "Other airlines"
# Sums are narrow, so there is room for more rows of them.
_SUMS_PER_ROW = 1.25
_MINUTE, _DAY = pd.Timedelta(minutes=1), pd.Timedelta(days=1)
_MOST_CLOSURES_OFFERED = 12
_LIMITS_AT_AIRPORTS = ("cap", "permit", "hours", "separation", "parking", "beds")


# The one time axis of a page, on the wall clock of the scenario's zone.


@dataclass(frozen=True)
class TimeAxis:
    start: pd.Timestamp
    end: pd.Timestamp
    # Stays in quarantine may last beyond the run.
    run_end: pd.Timestamp
    step: pd.Timedelta

    @property
    def step_name(self) -> str:
        return {_HOUR: "hour", _WHOLE_DAY: "day", _WEEK: "week"}[self.step]

    def steps(self, moments: pd.Series) -> pd.Series:
        """The start of the step that holds each moment. Anything earlier falls in the first."""
        since = (on_the_wall(moments) - self.start).clip(lower=pd.Timedelta(0))
        return self.start + since.dt.floor(self.step)


def _axis_of(output: Output) -> TimeAxis | None:
    settings = output.record["scenario"]
    if "parties" in output.tables and "occupancy" in output.tables and settings["kind"] == "repatriation":
        return _of_programme(output)
    legs = output.tables.get("legs", pd.DataFrame())
    moments = [
        legs[name].dropna() for name in _LEG_TIMES if isinstance(legs.dtypes.get(name), pd.DatetimeTZDtype)
    ]
    if any(map(len, moments)):
        return _of_flying(on_the_wall(pd.concat(moments)), output)
    if settings.get("start") and settings.get("days"):
        start, days = pd.Timestamp(settings["start"]), settings["days"]
        step = _HOUR if days <= 3 and settings["kind"] == "timetable" else _WHOLE_DAY
        # Compared policies may start or end on other days than the first.
        fans = output.tables.get("fans", pd.DataFrame())
        edges = [
            start,
            start + days * _WHOLE_DAY,
            *(on_the_wall(fans["time"]).agg(["min", "max"]) if len(fans) else ()),
        ]
        return TimeAxis(min(edges), max(edges), max(edges), step)
    return None


def _of_programme(run: Output) -> TimeAxis:
    """From the start until the last room is free, without an idle tail."""
    start, run_end = pd.Timestamp(run.record["scenario"]["start"]), ended(run).tz_localize(None)
    parties, occupancy = run.parties, run.occupancy
    happenings = [
        parties["landed_at"],
        parties["withdrawn_at"],
        run.legs["arrival"],
        occupancy["date"][occupancy["rooms_used"] > 0],
    ]
    last = pd.Series([each.max() for each in happenings if each.notna().any()]).max()
    if pd.isna(last):
        end = run_end
    else:
        end = last.tz_localize(None).normalize() + _WHOLE_DAY
        is_over = run.summary["waiting"] == 0 and "observed" not in run.inputs
        end = max(end, min(run_end, end + _WHOLE_DAY) if is_over else run_end)
    return TimeAxis(start, end, min(end, run_end), _WHOLE_DAY if end - start <= 550 * _WHOLE_DAY else _WEEK)


def _of_flying(moments: pd.Series, output: Output) -> TimeAxis:
    first, last = moments.min(), moments.max()
    if output.record["type"] == "run" and output.record["scenario"]["kind"] != "timetable":
        first = min(first, began(output).tz_localize(None))
        last = max(last, ended(output).tz_localize(None) - pd.Timedelta(minutes=1))
    step = _HOUR if last - first <= 2 * _WHOLE_DAY else _WHOLE_DAY
    return TimeAxis(first.floor(step), last.floor(step) + step, last.floor(step) + step, step)


@dataclass
class ReportView:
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
    def hubs(self) -> list[str]:
        hubs = self.output.inputs.get("hubs")
        return [] if hubs is None else list(hubs["airport"].unique())

    @cached_property
    def deadlines(self) -> pd.Series:
        """Each city's last departure, as it was last announced within the run."""
        rows = self.output.inputs.get("deadlines")
        if rows is None or "ended" not in self.details:
            return pd.Series([], dtype=pd.DatetimeTZDtype(tz=zone(self.output)))
        heard = rows[~(rows["announced"] >= ended(self.output))].sort_values(
            "announced", na_position="first", kind="stable"
        )
        return heard.groupby("city")["last_departure"].last().sort_values(kind="stable")

    @property
    def is_evacuation(self) -> bool:
        return "deadlines" in self.output.inputs

    @property
    def home(self) -> str:
        """Where people are once they have landed for good. It follows "is" or "are"."""
        return "in safety" if self.is_evacuation else "home"

    @property
    def to_home(self) -> str:
        """The same, to follow "bring"."""
        return "to safety" if self.is_evacuation else "home"

    @property
    def is_forecast(self) -> bool:
        return self.output.record["type"] == "run" and "at" in self.output.record["options"]

    @property
    def currency(self) -> str:
        return str(self.settings.get("currency", ""))

    def money(self, amount: float) -> str:
        return f"{wording.number(amount)} {self.currency}".strip()

    def in_currency(self, heading: str) -> str:
        return f"{heading} ({self.currency})" if self.currency else heading

    @property
    def most_table_rows(self) -> int:
        return self.most_rows // 4

    @cached_property
    def axis(self) -> TimeAxis | None:
        return _axis_of(self.output)

    @cached_property
    def legs(self) -> pd.DataFrame:
        legs = completed(self.output.legs).reset_index(drop=True)
        return legs.assign(aircraft=legs["aircraft"].fillna(OTHER_AIRLINES))

    @cached_property
    def limits(self) -> pd.DataFrame:
        """Empty for a folder of the first release."""
        return self.output.tables.get("limits", pd.DataFrame({"limit": []}))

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

    def place_of_limit(self, limit: str, where: str | float | None) -> str | None:
        """None if it has no name. Several airports may share a cap."""
        if not is_named(limit, where):
            return None
        if limit not in _LIMITS_AT_AIRPORTS:
            return str(where)
        return wording.listed(map(self.place, str(where).split("; ")))

    def step(self, limit: str, where: str | float | None, amount: float) -> str:
        """A step more of a limit, as it follows "with"."""
        return step_in_words(limit, self.place_of_limit(limit, where), amount, self.currency)

    def with_places(self, text: str) -> str:
        """A stored sentence, with names beside its airports' codes."""
        return re.sub(r"\w+", lambda word: self.place(word[0]), text)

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
        for spare in ((), ("aircraft",), ("city", "origin", "destination", "stops"), ("groups",)):
            if given_up := [key for key in keys if key in spare]:
                keys = [key for key in keys if key not in given_up]
                self.abridged.append("Some charts are summed too far for every filter to act, and say so.")
            rows = rows.groupby(keys, observed=True, dropna=False, as_index=False).agg(values)
            if len(rows) <= self.most_rows * _SUMS_PER_ROW or len(keys) == 1:
                break
        return rows


# What the time axis shows besides its dates: the closures to shade, and the periods to zoom to.


def time_axis(view: ReportView) -> dict[str, Any] | None:
    axis = view.axis
    if axis is None:
        return None
    closures = stoppages(view.output)[["airport", "from", "until"]]
    is_major = closures["airport"].isin(view.homes) | (view.kind != "repatriation")
    is_forecast = "began" in view.details and began(view.output).tz_localize(None) > axis.start
    return {
        "start": axis.start,
        "end": axis.end,
        "runEnd": axis.run_end,
        "step": axis.step // _MINUTE,
        "zone": wording.clock(zone(view.output)),
        "forecastFrom": began(view.output) if is_forecast else None,
        "deadlines": [each for each in on_the_wall(view.deadlines).drop_duplicates() if each <= axis.end],
        "clockChanges": _clock_changes(axis, zone(view.output)),
        "closures": closures.assign(major=is_major),
        "periods": _periods(view, axis, closures),
    }


def _clock_changes(axis: TimeAxis, name: str) -> list[pd.Timestamp]:
    """The midnight between each two noons that are not 24 hours apart."""
    noons = pd.date_range(axis.start.normalize() - _DAY / 2, axis.end + _DAY, freq="D")
    zoned = noons.tz_localize(name, nonexistent="shift_forward")
    return list(noons[1:][zoned[1:] - zoned[:-1] != _DAY] - _DAY / 2)


def _periods(
    view: ReportView, axis: TimeAxis, closures: pd.DataFrame
) -> list[tuple[str, pd.Timestamp, pd.Timestamp]]:
    periods: list[tuple[str, pd.Timestamp, pd.Timestamp]] = []
    if (phases := view.output.inputs.get("phases")) is not None:
        periods += zip(phases["name"], on_the_wall(phases["from"]), on_the_wall(phases["until"]), strict=True)
    for airport, start, until in closures.head(_MOST_CLOSURES_OFFERED).itertuples(index=False):
        margin = max(2 * axis.step, (until - start) / 2)
        first, last = start.tz_localize(None) - margin, until.tz_localize(None) + 2 * margin
        periods.append((f"{view.place(airport)} closed, {view.day(start)}", first, last))
    days = (axis.end - axis.start) / _DAY
    if days > 1.5:
        length = _DAY * (1 if days <= 35 else 7 if days <= 200 else 28)
        for first in pd.date_range(axis.start.normalize(), axis.end, freq=length, inclusive="left"):
            last = min(first + length, axis.end)
            periods.append((wording.span(first, last - _MINUTE, year=days > 365), first, last))
    clipped = [(name, max(first, axis.start), min(last, axis.end)) for name, first, last in periods]
    return [period for period in clipped if period[1] < period[2]]


def as_stops(texts: pd.Series) -> pd.Series:
    """ "AMM > CAI" as a tuple, which the page filters on and writes with the airports' names."""
    return texts.astype(object).map(lambda text: tuple(text.split(" > ")), na_action="ignore")
