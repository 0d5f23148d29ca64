"""The one time axis of a page, on the wall clock of the scenario's zone."""

from dataclasses import dataclass

import pandas as pd

from homebound.sim.results import times
from homebound.sim.results.output import Output

_HOUR, _DAY, _WEEK = pd.Timedelta(hours=1), pd.Timedelta(days=1), pd.Timedelta(days=7)
_LEG_TIMES = ("scheduled_departure", "departure", "scheduled_arrival", "arrival")


@dataclass(frozen=True)
class Axis:
    start: pd.Timestamp
    end: pd.Timestamp
    # Stays in quarantine may last beyond the run.
    run_end: pd.Timestamp
    step: pd.Timedelta

    @property
    def step_name(self) -> str:
        return {_HOUR: "hour", _DAY: "day", _WEEK: "week"}[self.step]

    def steps(self, moments: pd.Series) -> pd.Series:
        """The start of the step that holds each moment. Anything earlier falls in the first."""
        since = (times.on_the_wall(moments) - self.start).clip(lower=pd.Timedelta(0))
        return self.start + since.dt.floor(self.step)


def axis_of(output: Output) -> Axis | None:
    settings = output.record["scenario"]
    if "parties" in output.tables and "occupancy" in output.tables and settings["kind"] == "repatriation":
        return _of_programme(output)
    legs = output.tables.get("legs", pd.DataFrame())
    moments = [
        legs[name].dropna() for name in _LEG_TIMES if isinstance(legs.dtypes.get(name), pd.DatetimeTZDtype)
    ]
    if any(map(len, moments)):
        return _of_flying(times.on_the_wall(pd.concat(moments)), output)
    if settings.get("start") and settings.get("days"):
        start, days = pd.Timestamp(settings["start"]), settings["days"]
        step = _HOUR if days <= 3 and settings["kind"] == "timetable" else _DAY
        # Compared policies may start or end on other days than the first.
        fans = output.tables.get("fans", pd.DataFrame())
        edges = [
            start,
            start + days * _DAY,
            *(times.on_the_wall(fans["time"]).agg(["min", "max"]) if len(fans) else ()),
        ]
        return Axis(min(edges), max(edges), max(edges), step)
    return None


def _of_programme(run: Output) -> Axis:
    """From the start until the last room is free, without an idle tail."""
    start, run_end = pd.Timestamp(run.record["scenario"]["start"]), times.ended(run).tz_localize(None)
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
        end = last.tz_localize(None).normalize() + _DAY
        is_over = run.summary["waiting"] == 0 and "observed" not in run.inputs
        end = max(end, min(run_end, end + _DAY) if is_over else run_end)
    return Axis(start, end, min(end, run_end), _DAY if end - start <= 550 * _DAY else _WEEK)


def _of_flying(moments: pd.Series, output: Output) -> Axis:
    first, last = moments.min(), moments.max()
    if output.record["type"] == "run" and output.record["scenario"]["kind"] != "timetable":
        first = min(first, times.began(output).tz_localize(None))
        last = max(last, times.ended(output).tz_localize(None) - pd.Timedelta(minutes=1))
    step = _HOUR if last - first <= 2 * _DAY else _DAY
    return Axis(first.floor(step), last.floor(step) + step, last.floor(step) + step, step)
