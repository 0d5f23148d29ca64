"""What held the programme back, and when."""

import pandas as pd

from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import capital, counted, listed, number
from homebound.sim.results.bottlenecks.reading import NO_LIMIT, spells
from homebound.sim.results.times import began, ended, stoppages

_TOPIC = "What holds it back"
_NAMES = {
    "rooms": "quarantine rooms",
    "seats": "aircraft and seats",
    "crews": "rested crews",
    "caps": "caps on arrivals",
    "phases": "the phases' dates and terms",
    "permits": "landing permits",
    "closures": "closures",
    "range": "cities out of reach",
}


def standstill(view: View) -> Finding | None:
    """What is missing altogether."""
    run, lacks = view.output, []
    if not {"fleet", "flights", "charters"} & set(run.inputs):
        lacks.append("There are no aircraft, no agreed flights and no charters.")
    if (
        len(run.occupancy)
        and (run.occupancy["rooms"] == 0).all()
        and view.settings["quarantine"]["stay_days"]
    ):
        lacks.append("There are no quarantine rooms, so no flight can be planned for anyone who needs one.")
    lacks += [
        f"{view.place(home)} is closed throughout." for home in view.homes if _always_closed(view, home)
    ]
    return Finding("What is missing", " ".join(lacks), "bad") if lacks else None


def held_back(view: View) -> Finding | None:
    days = view.bottlenecks
    if days.empty or (view.output.summary["landed"] == 0 and standstill(view)):
        return None
    stretches, waited = spells(days[days["limit"] != NO_LIMIT]), counted(len(days), "day")
    if stretches.empty:
        return Finding(
            _TOPIC, f"Nothing is used up in the {waited} of waiting: not rooms, seats, crews or caps."
        )
    # A few people out of reach for months must not outrank the rooms that hold thousands for weeks.
    by_limit = stretches.groupby("limit")[["days", "person_days"]].sum()
    totals = by_limit.sort_values("person_days", ascending=False, kind="stable")["days"]
    (first, most), *rest = totals.items()
    when = {limit: _when(view, own) for limit, own in stretches.groupby("limit")}
    share = f"{number(most)} of the {waited}" if len(days) > 1 else "the one day"
    text = f"{capital(_NAMES[first])} hold the programme back on {share} of waiting"
    text += f"{when[first]}."
    if rest:
        others = (f"{_NAMES[limit]} ({counted(total, 'day')}{when[limit]})" for limit, total in rest)
        text += f" Next come {listed(others, most=len(_NAMES))}."
    if free := len(days) - totals.sum():
        text += f" On {counted(free, 'day')} no limit is reached."
    return Finding(_TOPIC, text)


def _when(view: View, stretches: pd.DataFrame) -> str:
    longest = stretches.loc[stretches["days"].idxmax()]
    if len(stretches) == 1:
        return f", {view.span(longest['first'], longest['last'])}"
    if longest["days"] > stretches["days"].sum() / 2:
        return f", mostly {view.span(longest['first'], longest['last'])}"
    first, last = stretches["first"].min(), stretches["last"].max()
    if (last - first).days > 0.8 * len(view.bottlenecks):
        return f", in {len(stretches)} spells"
    return f", between {view.day(first)} and {view.day(last)}"


def _always_closed(view: View, airport: str) -> bool:
    closures, reached = stoppages(view.output), began(view.output)
    for start, until in closures.loc[closures["airport"] == airport, ["from", "until"]].itertuples(
        index=False
    ):
        reached = max(reached, until) if start <= reached else reached
    return bool(reached >= ended(view.output))
