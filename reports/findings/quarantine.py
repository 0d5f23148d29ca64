"""Whether quarantine overflows, and how the simulation compares with what was observed."""

import pandas as pd

from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import counted, listed, number
from homebound.sim.results.metrics import nights_from
from homebound.sim.results.observed import errors, readings
from homebound.sim.results.times import began


def rooms(view: View) -> Finding | None:
    """With --at, what lies ahead comes first, and the past apart from it."""
    run = view.output
    binds = (view.bottlenecks["limit"] == "rooms").any() or (view.legs["limited_by"] == "rooms").any()
    binds |= (view.left_behind["reason"] == "rooms").any()
    if run.summary["peak_rooms"] == 0:
        text = (
            "No room is used, though people wait abroad for one."
            if binds
            else "Nobody home needs a quarantine room."
        )
        return Finding("Quarantine", text) if run.summary["landed"] else None
    ahead = nights_from(run.occupancy, began(run))
    past = run.occupancy.drop(ahead.index)
    rest = _peak(view, ahead, binds) + _past(view, past, ahead)
    if len(_short(ahead)):
        return Finding("Quarantine", f"Quarantine overflows{_overflow(view, ahead)} {rest}", "bad")
    if ahead["rooms"].isna().all():
        return Finding("Quarantine", f"No limit on quarantine rooms is set. {rest}")
    if len(_short(past)):
        return Finding("Quarantine", f"Quarantine does not overflow from now on. {rest}", "warn")
    return Finding("Quarantine", f"Quarantine does not overflow. {rest}", "good")


def _peak(view: View, nights: pd.DataFrame, binds: bool) -> str:
    used = nights.groupby("date")["rooms_used"].sum()
    if not used.any():
        return "No more rooms are used."
    limit = nights["rooms"][nights["date"] == used.idxmax()].sum(skipna=False)
    most = f"{number(used.max())} of {counted(limit, 'room')}" if limit >= 0 else counted(used.max(), "room")
    text = f"Use peaks at {most} on {view.day(used.idxmax())}."
    if binds and used.max() >= 0.9 * limit:
        text += " People wait abroad for a room, so the need is higher than this peak."
    elif binds:
        text += " At other times or sites people wait abroad for a room, so the need may be higher than this peak."
    return text


def _past(view: View, past: pd.DataFrame, ahead: pd.DataFrame) -> str:
    used, text = past.groupby("date")["rooms_used"].sum(), ""
    if used.to_numpy().max(initial=0) > ahead.groupby("date")["rooms_used"].sum().to_numpy().max(initial=0):
        text = f" Before the forecast it reached {counted(used.max(), 'room')}, on {view.day(used.idxmax())}."
    return text + (f" It has already overflowed{_overflow(view, past)}" if len(_short(past)) else "")


def against_observed(view: View) -> Finding | None:
    nouns = {"rooms_used": "room", "people": "person"}
    found = errors(readings(view.output))
    if not found:
        return None
    nights = max(error.nights for error in found.values())
    gaps = (counted(error.mean_absolute, nouns[measure]) for measure, error in found.items())
    text = (
        f"Over {counted(nights, 'night')} with a reading, the simulation is out by {listed(gaps)} on average"
    )
    if all(error.mean >= 0.5 for error in found.values()):
        text += ", and tends to be too high"
    elif all(error.mean <= -0.5 for error in found.values()):
        text += ", and tends to be too low"
    return Finding("Against what was observed", f"{text}.")


def _short(nights: pd.DataFrame) -> pd.DataFrame:
    return nights.assign(short=nights["rooms_used"] - nights["rooms"]).query("short > 0")


def _overflow(view: View, nights: pd.DataFrame) -> str:
    """The rest of a sentence."""
    over = _short(nights)
    nightly = over.groupby("date")["short"].sum()
    where = f" at {listed(over['site'].unique())}" if nights["site"].nunique() > 1 else ""
    dates = view.span(nightly.index[0], nightly.index[-1])
    return (
        f"{where} on {counted(len(nightly), 'night')} ({dates}), "
        f"by up to {counted(nightly.max(), 'room')} and by {counted(nightly.sum(), 'room-night')} in all."
    )
