"""What closures cost, with delay always beside cancellations."""

import pandas as pd

from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import agreeing, capital, counted, duration, listed, number
from homebound.sim.results.disruption import Disruption, disruption
from homebound.sim.results.times import stoppages

_MOST_DATED = 4


def closures(view: View) -> Finding | None:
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


def stoppages_in_words(view: View) -> str:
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


def _when(view: View, start: pd.Timestamp, until: pd.Timestamp) -> str:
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
