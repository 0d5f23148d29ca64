"""Delay and cancellations, by cause."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.flights import WHERE
from homebound.reports.parts import Block, Chart, Layer, Section, Table
from homebound.reports.view import View
from homebound.sim.results.metrics import carrying
from homebound.sim.results.times import stoppages

_KNOCK_ON = palette.CAUSES["knock_on"][0]


def delays(view: View, legs: pd.DataFrame) -> Section:
    intro = (
        "Direct delay is what a closure, an outage or an airport's hours force on a flight itself. The rest is "
        "knock-on."
    )
    if view.kind != "timetable":
        intro += (
            " A closure known in time is planned around, and then costs waiting, which does not show here."
        )
    return Section("Disruption", [*_charts(view, legs), *_stoppages(view)], intro)


def _charts(view: View, legs: pd.DataFrame) -> Iterator[Block]:
    keys = [name for name in WHERE if name in legs]
    late, flights = legs[legs["delay_minutes"] > 0], carrying(legs)
    cancelled = flights[flights["status"] == "cancelled"]
    if late.empty and cancelled.empty:
        return
    parts = [
        _part(
            view, late, keys, late["cause"].astype(object).fillna("Direct"), late["direct_delay_minutes"], 0
        ),
        _part(view, late, keys, _KNOCK_ON, late["knock_on_minutes"], 0),
        _part(view, cancelled, keys, cancelled["cause"].astype(object).fillna("Other"), 0, 1),
    ]
    harm = view.summed(pd.concat(parts), ["time", "cause", *keys])
    colours, step = palette.colours(palette.CAUSES) | {"Direct": palette.RED}, view.step_name
    per = view.per_step
    yield Chart(
        "Departure delay, by cause",
        f"Minutes {per}",
        [Layer(harm, "time", "minutes", by="cause", colour=colours)],
        note=f"By the {step} of the scheduled departure.",
        empty="No flight leaves late.",
    )
    yield Chart(
        "Cancelled flights, by cause",
        f"Flights {per}",
        [Layer(harm, "time", "cancelled", by="cause", colour=colours)],
        empty="No flight is cancelled.",
    )


def _part(
    view: View,
    legs: pd.DataFrame,
    keys: list[str],
    cause: pd.Series | str,
    minutes: pd.Series | int,
    cancelled: int,
) -> pd.DataFrame:
    time = view.steps(legs["scheduled_departure"])
    return legs[keys].assign(time=time, cause=cause, minutes=minutes, cancelled=cancelled)


def _stoppages(view: View) -> Iterator[Block]:
    for table, title, subject in (
        ("closures", "Closures", "airport"),
        ("outages", "Out of service", "aircraft"),
    ):
        rows = stoppages(view.output, table)
        if len(rows):
            hour = pd.Timedelta(hours=1)
            rows = rows.assign(
                hours=(rows["until"] - rows["from"]) / hour,
                warning_hours=((rows["from"] - rows["announced"]) / hour).clip(lower=0),
            ).drop(columns="announced")
            headings = {
                "from": "From",
                "until": "Until",
                "hours": "Hours",
                "warning_hours": "Warning (hours)",
            }
            yield Table(title, rows, {subject: subject.capitalize(), **headings})
