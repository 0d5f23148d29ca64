"""Whether quarantine overflows, and how the simulation compares with what was observed."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.backlog import WHO, with_aircraft
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Section, Table
from homebound.reports.view import ReportView
from homebound.reports.wording import counted, listed, number
from homebound.sim.results.figures import errors, nights_from, readings
from homebound.sim.results.output import began, on_the_wall

_SITE_COLOURS = (palette.PINK, palette.SKY, palette.GREEN, palette.ORANGE, palette.GREY, palette.BLUE)


def rooms(view: ReportView) -> Finding | None:
    """With --at, what lies ahead comes first, and the past apart from it."""
    run = view.output
    binds = (view.limits["limit"] == "rooms").any() or (view.legs["limited_by"] == "rooms").any()
    binds |= (view.left_behind["reason"] == "rooms").any()
    if run.summary["peak_rooms"] == 0:
        text = (
            "No room is used, though people wait abroad for one."
            if binds
            else "Nobody home needs a quarantine room."
        )
        return (
            Finding("Quarantine", text)
            if run.summary["landed"] and (binds or not view.is_evacuation)
            else None
        )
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


def _peak(view: ReportView, nights: pd.DataFrame, binds: bool) -> str:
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


def _past(view: ReportView, past: pd.DataFrame, ahead: pd.DataFrame) -> str:
    used, text = past.groupby("date")["rooms_used"].sum(), ""
    if used.to_numpy().max(initial=0) > ahead.groupby("date")["rooms_used"].sum().to_numpy().max(initial=0):
        text = f" Before the forecast it reached {counted(used.max(), 'room')}, on {view.day(used.idxmax())}."
    return text + (f" It has already overflowed{_overflow(view, past)}" if len(_short(past)) else "")


def against_observed(view: ReportView) -> Finding | None:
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


def _overflow(view: ReportView, nights: pd.DataFrame) -> str:
    """The rest of a sentence."""
    over = _short(nights)
    nightly = over.groupby("date")["short"].sum()
    where = f" at {listed(over['site'].unique())}" if nights["site"].nunique() > 1 else ""
    dates = view.span(nightly.index[0], nightly.index[-1])
    return (
        f"{where} on {counted(len(nightly), 'night')} ({dates}), "
        f"by up to {counted(nightly.max(), 'room')} and by {counted(nightly.sum(), 'room-night')} in all."
    )


# Charts and tables.


def quarantine(view: ReportView) -> Section:
    occupancy = view.output.occupancy
    if not occupancy["rooms_used"].any() and occupancy["rooms"].isna().all():
        return Section("Quarantine", [])
    nights = occupancy.assign(
        date=on_the_wall(occupancy["date"]),
        overflow=(occupancy["rooms_used"] - occupancy["rooms"]).clip(lower=0).fillna(0),
    ).drop(columns="other_use")
    columns = {
        "date": "Night",
        "site": "Site",
        "people": "People",
        "rooms_used": "Rooms used",
        "rooms": "Rooms",
        "overflow": "Overflow",
    }
    table = Table("Every night", nights, columns, folded=True, during=["date"])
    return Section("Quarantine", [_rooms(view, nights), *_observed(view), *_sites(nights), table])


def _rooms(view: ReportView, nights: pd.DataFrame) -> Chart:
    sites = nights["site"].unique()
    by_date = nights.groupby("date")
    totals = (
        by_date[["rooms_used", "overflow"]]
        .sum()
        .assign(rooms=by_date["rooms"].sum(skipna=False))
        .reset_index()
    )
    used = ChartLayer(totals, "date", "rooms_used", name="Rooms used", colour=palette.PINK)
    if 1 < len(sites) <= len(_SITE_COLOURS):
        used = ChartLayer(
            nights, "date", "rooms_used", by="site", colour=dict(zip(sites, _SITE_COLOURS, strict=False))
        )
    selected = ChartLayer(
        _stays(view), "time", "rooms", "step", "Used by the selection", colour=palette.BLUE, running="axis",
        only_when_filtered=True,
    )  # fmt: skip
    layers = [
        used,
        ChartLayer(totals, "date", "rooms", "step", "Rooms available", colour=palette.INK),
        ChartLayer(totals[totals["overflow"] > 0], "date", "overflow", "dot", "Overflow", colour=palette.RED),
        selected,
    ]
    note = "Rooms are counted by night, cleaning included, and after any that others use."
    return Chart("Rooms used against rooms available", "Rooms", layers, note=note)


def _stays(view: ReportView) -> pd.DataFrame:
    """The change in the rooms that each city, group and aircraft holds."""
    parties = view.output.parties
    housed = with_aircraft(view, parties[parties["rooms"] > 0])
    nights = housed["nights"] + view.settings["quarantine"]["cleaning_days"]
    freed = on_the_wall(housed["landed_at"]) + pd.to_timedelta(nights, unit="D")
    changes = [
        housed[WHO].assign(time=view.steps(times), rooms=sign * housed["rooms"])
        for times, sign in ((housed["landed_at"], 1), (freed, -1))
    ]
    return view.summed(pd.concat(changes), ["time", *WHO])


def _observed(view: ReportView) -> Iterator[Block]:
    pairs = readings(view.output)
    for measure, unit in (("rooms_used", "Rooms"), ("people", "People")):
        own = pairs[pairs["measure"] == measure]
        if len(own):
            own = own.assign(date=on_the_wall(own["date"]))
            layers = [
                ChartLayer(own, "date", "simulated", name="Simulated", colour=palette.PINK),
                ChartLayer(own, "date", "observed", "dot", "Observed", colour=palette.INK),
            ]
            note = "On the nights and at the sites that have a reading."
            note += " Simulated rooms include those that others use." if measure == "rooms_used" else ""
            yield Chart(f"{unit}: simulated against observed", unit, layers, note=note)


def _sites(nights: pd.DataFrame) -> Iterator[Block]:
    if nights["site"].nunique() > 1:
        sites = nights.groupby("site", sort=False, as_index=False).agg(
            most_rooms=("rooms", "max"),
            peak_rooms=("rooms_used", "max"),
            room_nights=("rooms_used", "sum"),
            overflow_nights=("overflow", "sum"),
        )
        headings = (
            "Site",
            "Most rooms available",
            "Most rooms used",
            "Room-nights",
            "Overflow (room-nights)",
        )
        yield Table("Each site", sites, dict(zip(sites.columns, headings, strict=True)))
