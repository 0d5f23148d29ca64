"""Whether quarantine overflows, and how the simulation compares with what was observed."""

from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import counted, listed, number
from homebound.sim.results.observed import errors, readings


def rooms(view: View) -> Finding | None:
    occupancy, summary = view.output.occupancy, view.output.summary
    if summary["peak_rooms"] == 0:
        return Finding("Quarantine", "Nobody needs a quarantine room.") if summary["landed"] else None
    date = occupancy.groupby("date")["rooms_used"].sum().idxmax()
    limit = occupancy["rooms"][occupancy["date"] == date].sum(skipna=False)
    of_limit = f" of {number(limit)}" if limit >= 0 else ""
    peak = f"Use peaks at {number(summary['peak_rooms'])}{of_limit} rooms on {view.day(date)}."
    binds = (view.bottlenecks["limit"] == "rooms").any() or (view.legs["limited_by"] == "rooms").any()
    if binds and summary["peak_rooms"] >= 0.9 * limit:
        peak += " People wait abroad for a room, so the need is higher than this peak."
    elif binds:
        peak += " At other times or sites people wait abroad for a room, so the need may be higher than this peak."
    if summary["overflow_nights"]:
        return Finding("Quarantine", f"{_overflow(view)} {peak}", "bad")
    if occupancy["rooms"].isna().all():
        return Finding("Quarantine", f"No limit on quarantine rooms is set. {peak}")
    return Finding("Quarantine", f"Quarantine does not overflow. {peak}", "good")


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


def _overflow(view: View) -> str:
    occupancy = view.output.occupancy
    over = occupancy.assign(short=occupancy["rooms_used"] - occupancy["rooms"]).query("short > 0")
    nightly = over.groupby("date")["short"].sum()
    where = f" at {listed(over['site'].unique())}" if occupancy["site"].nunique() > 1 else ""
    dates = view.span(nightly.index[0], nightly.index[-1])
    return (
        f"Quarantine overflows{where} on {counted(len(nightly), 'night')} ({dates}), "
        f"by up to {counted(nightly.max(), 'room')} and by {counted(nightly.sum(), 'room-night')} in all."
    )
