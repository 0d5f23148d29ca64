"""Whether quarantine overflows, and how the simulation compares with what was observed."""

from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import counted, listed, number, span
from homebound.sim.results.bottlenecks.capacity import rooms_full
from homebound.sim.results.bottlenecks.days import Days
from homebound.sim.results.observed import errors, readings


def rooms(view: View) -> Finding | None:
    occupancy, summary = view.output.occupancy, view.output.summary
    if summary["peak_rooms"] == 0:
        return Finding("Quarantine", "Nobody needs a quarantine room.") if summary["landed"] else None
    date = occupancy.groupby("date")["rooms_used"].sum().idxmax()
    limit = occupancy["rooms"][occupancy["date"] == date].sum(skipna=False)
    of_limit = f" of {number(limit)}" if limit >= 0 else ""
    peak = f"Use peaks at {number(summary['peak_rooms'])}{of_limit} rooms on {view.day(date)}."
    is_the_limit = (view.bottlenecks["limit"] == "rooms").any() or (view.legs["limited_by"] == "rooms").any()
    if is_the_limit and rooms_full(view.output, Days.of(view.output), nights=60).any():
        peak += " The planner fills the rooms that it is given, so the peak is the limit and not the need."
    if summary["overflow_nights"]:
        return Finding("Quarantine", f"{_overflow(view)} {peak}", "bad")
    if occupancy["rooms"].isna().all():
        return Finding("Quarantine", f"No limit on quarantine rooms is set. {peak}")
    return Finding("Quarantine", f"Quarantine does not overflow. {peak}", "good")


def against_observed(view: View) -> Finding | None:
    nouns = {"rooms_used": "room", "people": "person"}
    sentences = [
        f"Over {counted(error.nights, 'night')} with a reading, the simulation is out by "
        f"{counted(error.mean_absolute, nouns[measure])} on average{_bias(error.mean)}."
        for measure, error in errors(readings(view.output)).items()
    ]
    return Finding("Against what was observed", " ".join(sentences)) if sentences else None


def _bias(mean: float) -> str:
    return f", and tends to be too {'high' if mean > 0 else 'low'}" if abs(mean) >= 0.5 else ""


def _overflow(view: View) -> str:
    occupancy = view.output.occupancy
    over = occupancy.assign(short=occupancy["rooms_used"] - occupancy["rooms"]).query("short > 0")
    nightly = over.groupby("date")["short"].sum()
    where = f" at {listed(over['site'].unique())}" if occupancy["site"].nunique() > 1 else ""
    dates = span(nightly.index[0], nightly.index[-1])
    return (
        f"Quarantine overflows{where} on {counted(len(nightly), 'night')} ({dates}), "
        f"by up to {counted(nightly.max(), 'room')} and by {counted(nightly.sum(), 'room-night')} in all."
    )
