"""Delay and cancellations: what closures cost, by cause."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.flights import COLUMNS, DURING, WHERE
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Flights, Section, Table
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, capital, counted, duration, listed, moment, number
from homebound.sim.results.figures import Disruption, carrying, disruption
from homebound.sim.results.output import stoppages

_MOST_DATED = 4
_KNOCK_ON = palette.CAUSES["knock_on"][0]


def closures(view: ReportView) -> Finding | None:
    harm, events = disruption(view.legs), stoppages_in_words(view)
    is_harmed = harm.delayed or harm.cancelled or harm.diverted or harm.held
    if not is_harmed and (not events or view.legs.empty):
        return None
    text = f"{events} {harm_in_words(harm)}".strip()
    if harm.not_needed:
        text += (
            f" {counted(harm.not_needed, 'flight')} {agreeing(harm.not_needed, 'is', 'are')} called off "
            "for want of anyone to fetch."
        )
    return Finding("Closures" if events else "Delays", text, "warn" if is_harmed else "plain")


def stoppages_in_words(view: ReportView) -> str:
    """A sentence, or nothing."""
    shut, broken = stoppages(view.output), stoppages(view.output, "outages")["aircraft"].nunique()
    airports, parts = shut["airport"].unique(), []
    if 0 < len(shut) <= _MOST_DATED:
        rows = enumerate(shut[["airport", "from", "until"]].itertuples(index=False))
        dated = (
            f"{view.place(airport)} {'' if index else 'closes '}{_when(view, start, until)}"
            for index, (airport, start, until) in rows
        )
        parts.append(listed(dated, most=_MOST_DATED))
    elif len(airports):
        times = f", {len(shut):,} times in all" if len(shut) > len(airports) else ""
        parts.append(
            f"{listed(map(view.place, airports))} {agreeing(len(airports), 'closes', 'close')}{times}"
        )
    if broken:
        parts.append(
            f"{counted(broken, 'aircraft')} {agreeing(broken, 'is', 'are')} out of service for a time"
        )
    return f"{', and '.join(parts)}." if parts else ""


def _when(view: ReportView, start: pd.Timestamp, until: pd.Timestamp) -> str:
    last = until - pd.Timedelta(minutes=1)
    if last.date() > start.date():
        return f"from {view.span(start, last)}"
    by_the_hour = view.axis is not None and view.axis.end - view.axis.start <= pd.Timedelta(days=1)
    return f"from {start:%H:%M} to {until:%H:%M}" if by_the_hour else f"on {view.day(start)}"


def harm_in_words(harm: Disruption) -> str:
    late = "No flight leaves late."
    if harm.delayed:
        leave = agreeing(harm.delayed, "is", "are")
        late = f"{counted(harm.delayed, 'departure')} {leave} late, by {duration(harm.delay_minutes)} in all."
    parts = [f"{_flights(harm.cancelled)} cancelled"]
    parts += [f"{_flights(harm.diverted)} diverted"] if harm.diverted else []
    parts += [f"{_flights(harm.held)} held in the air"] if harm.held else []
    return f"{late} {capital(listed(parts))}."


def _flights(count: int) -> str:
    return "no flight is" if count == 0 else f"{number(count)} {agreeing(count, 'flight is', 'flights are')}"


def delays(view: ReportView, legs: pd.DataFrame, flights: Flights) -> Section:
    intro = (
        "Direct delay is what a closure, an outage or an airport's hours force on a flight itself. The rest is "
        "knock-on."
    )
    if view.kind != "timetable":
        intro += (
            " A closure known in time is planned around, and then costs waiting, which does not show here."
        )
    return Section(
        "Disruption", [*_charts(view, legs), *_stoppages(view), *_flights_by_closure(view, flights)], intro
    )


def _charts(view: ReportView, legs: pd.DataFrame) -> Iterator[Block]:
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
        [ChartLayer(harm, "time", "minutes", by="cause", colour=colours)],
        note=f"By the {step} of the scheduled departure.",
        empty="No flight leaves late.",
    )
    yield Chart(
        "Cancelled flights, by cause",
        f"Flights {per}",
        [ChartLayer(harm, "time", "cancelled", by="cause", colour=colours)],
        empty="No flight is cancelled.",
    )


def _part(
    view: ReportView,
    legs: pd.DataFrame,
    keys: list[str],
    cause: pd.Series | str,
    minutes: pd.Series | int,
    cancelled: int,
) -> pd.DataFrame:
    time = view.steps(legs["scheduled_departure"])
    return legs[keys].assign(time=time, cause=cause, minutes=minutes, cancelled=cancelled)


def _stoppages(view: ReportView) -> Iterator[Block]:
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
            yield Table(title, rows, {subject: subject.capitalize(), **headings}, during=["from", "until"])


def _flights_by_closure(view: ReportView, flights: Flights) -> Iterator[Block]:
    """A closure's flights are the disrupted ones that would have left or landed there before it ended."""
    legs, shown = view.legs, flights.legs
    is_hit = (legs["status"] == "cancelled") | legs["diverted_to"].notna()
    legs = legs[is_hit | (legs[["delay_minutes", "hold_minutes"]] > 0).any(axis=1)]
    touches = []
    for airport, start, until in stoppages(view.output)[["airport", "from", "until"]].itertuples(index=False):
        name, is_touched = f"{view.place(airport)}, from {moment(start)}", pd.Series(False, legs.index)
        for end, event in (("origin", "departure"), ("destination", "arrival")):
            due = legs[f"scheduled_{event}"]
            is_touched |= (
                (legs[end] == airport) & (due < until) & (legs[event].fillna(due).clip(lower=due) >= start)
            )
        # With the legs by which the diverted ones go on.
        names = legs["leg"][is_touched]
        touches.append(pd.concat([names, names + "+"]).drop_duplicates().to_frame().assign(closure=name))
    if not any(map(len, touches)):
        return
    kept = [name for name in (*COLUMNS, "bound_for", "stops", "groups") if name in shown]
    rows = pd.concat(touches).merge(shown[kept].reset_index(names="leg_row"))
    columns = {
        "closure": "Closure",
        **{name: COLUMNS[name] for name in COLUMNS if name not in ("seats", "cause")},
    }
    note = "Those that were due there while it lasted, or ran into it. Their aircraft's later flights may be late too."
    yield Table("The flights of each closure", rows, columns, note, during=DURING)
