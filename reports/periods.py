"""What the time axis shows besides its dates: the closures to shade, and the periods to zoom to."""

from typing import Any

import pandas as pd

from homebound.reports import wording
from homebound.reports.axis import Axis
from homebound.reports.view import View
from homebound.sim.results.times import began, on_the_wall, stoppages, zone

_MINUTE, _DAY = pd.Timedelta(minutes=1), pd.Timedelta(days=1)
_MOST_CLOSURES_OFFERED = 12


def time_axis(view: View) -> dict[str, Any] | None:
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
        "closures": closures.assign(major=is_major),
        "periods": _periods(view, axis, closures),
    }


def _periods(view: View, axis: Axis, closures: pd.DataFrame) -> list[tuple[str, pd.Timestamp, pd.Timestamp]]:
    periods: list[tuple[str, pd.Timestamp, pd.Timestamp]] = []
    if (phases := view.output.inputs.get("phases")) is not None:
        periods += zip(phases["name"], on_the_wall(phases["from"]), on_the_wall(phases["until"]), strict=True)
    for airport, start, until in closures.head(_MOST_CLOSURES_OFFERED).itertuples(index=False):
        margin = max(2 * axis.step, (until - start) / 2)
        first, last = start.tz_localize(None) - margin, until.tz_localize(None) + 2 * margin
        periods.append((f"{airport} closed, {view.day(start)}", first, last))
    days = (axis.end - axis.start) / _DAY
    if days > 1.5:
        length = _DAY * (1 if days <= 35 else 7 if days <= 200 else 28)
        for first in pd.date_range(axis.start.normalize(), axis.end, freq=length, inclusive="left"):
            last = min(first + length, axis.end)
            periods.append((wording.span(first, last - _MINUTE, year=days > 365), first, last))
    clipped = [(name, max(first, axis.start), min(last, axis.end)) for name, first, last in periods]
    return [period for period in clipped if period[1] < period[2]]
