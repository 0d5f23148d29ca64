"""The way out: who beats a deadline, the beds at hubs, and where everyone is at each moment."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from homebound.reports import palette
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Section, Table
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, capital, clock, counted, duration, listed, moment, number
from homebound.sim.results.output import began, ended, on_the_wall, zone

_MINUTE = pd.Timedelta(minutes=1)
_MOST_MOMENTS = 500
_SAMPLING_MINUTES = (5, 15, 30, 60, 120, 180, 360, 720, 1440)
_MOST_NAMED = 3


# Deadlines.


def by_deadline(view: ReportView) -> pd.DataFrame:
    """What becomes of the people of each city that has one. `still_there` are those whose deadline is yet to come."""
    parties = view.output.parties[view.output.parties["city"].isin(view.deadlines.index)]
    is_out = (parties["status"] != "withdrawn") & (parties["location"] != parties["city"])
    is_there = parties["location"] == parties["city"]
    fates = {
        "out": is_out,
        "left_behind": is_there & parties["left_behind"],
        "still_there": is_there & ~parties["left_behind"],
        "withdrawn": parties["status"] == "withdrawn",
    }
    counts = pd.DataFrame(fates).mul(parties["people"], axis=0).groupby(parties["city"]).sum()
    counts = counts.reindex(view.deadlines.index, fill_value=0)
    return counts.assign(last_departure=view.deadlines).rename_axis("city").reset_index()


def getting_out(view: ReportView) -> Finding | None:
    cities = by_deadline(view)
    cities = cities[cities[["out", "left_behind", "still_there"]].any(axis=1)]
    if cities.empty:
        return None
    out, left, there = (int(cities[name].sum()) for name in ("out", "left_behind", "still_there"))
    who = f"{number(out)} of {counted(out + left + there, 'person')}"
    text = f"{who if left + there else counted(out, 'person')} {agreeing(out, 'gets', 'get')} out of "
    text += listed(map(view.place, cities["city"]), _MOST_NAMED)
    if cities["last_departure"].nunique() == 1:
        last = moment(cities["last_departure"].iloc[0], year=True)
        text += f", where the last departure is at {last}, {clock(zone(view.output))}."
    else:
        text += " before their deadlines."
    text += f" {number(left)} {agreeing(left, 'is', 'are')} left behind." if left else ""
    text += f" {number(there)} {agreeing(there, 'is', 'are')} still there when the run ends." if there else ""
    text += "" if left + there else " Nobody is left behind there."
    # A hub may have a deadline too.
    if others := view.output.summary["left_behind"] - left:
        text += f" {counted(others, 'person')} from other cities {agreeing(others, 'is', 'are')} cut off on the way."
    return Finding("Getting out", text)


# Beds.


def held_beds(view: ReportView) -> pd.DataFrame:
    """`beds`, with a last row for each hub at the end of the run."""
    beds = view.output.beds.rename(columns={"time": "moment", "airport": "hub"})
    last = beds.drop_duplicates("hub", keep="last").assign(moment=ended(view.output))
    return pd.concat([beds, last], ignore_index=True)


def _each_hub(view: ReportView) -> pd.DataFrame:
    rows = held_beds(view)
    rows["short"] = (rows["people"] - rows["beds"]).clip(lower=0)
    lasts = (rows.groupby("hub")["moment"].shift(-1) - rows["moment"]) / _MINUTE
    rows["minutes_over"] = lasts.where(rows["short"] > 0, 0)
    hubs = rows.groupby("hub")
    peaks = rows.loc[hubs["people"].idxmax(), ["hub", "moment", "people", "beds"]].set_index("hub")
    more = hubs.agg(
        short=("short", "max"), minutes_over=("minutes_over", "sum"), at_the_end=("people", "last")
    )
    return peaks.join(more).rename_axis("airport").sort_values("people", ascending=False).reset_index()


def beds(view: ReportView) -> Finding | None:
    if not view.hubs or view.output.beds.empty:
        return None
    hubs = _each_hub(view).to_dict("records")
    if not hubs[0]["people"]:
        return Finding("Beds", "Nobody waits at a hub.")
    over = [
        f"at {view.place(hub['airport'])} by up to {counted(hub['short'], 'person')}, "
        f"for {duration(hub['minutes_over'])}"
        for hub in hubs
        if hub["short"]
    ]
    peaks = [
        f"{number(hub['people'])} of {counted(hub['beds'], 'bed')} at {view.place(hub['airport'])}"
        for hub in hubs
        if hub["people"]
    ]
    text = f"Beds overflow {listed(over)}." if over else "No hub runs over its beds."
    text += f" Use peaks at {listed(peaks)}" + (
        f", at {moment(hubs[0]['moment'])}." if len(peaks) == 1 else "."
    )
    if (view.legs["limited_by"] == "beds").any():
        text += " Flights leave with empty seats for want of a bed, so the need is higher."
    if staying := sum(hub["at_the_end"] for hub in hubs):
        text += f" {capital(counted(staying, 'person'))} {agreeing(staying, 'is', 'are')} still at a hub at the end."
    return Finding("Beds", text, "bad" if over else "good")


def hubs(view: ReportView) -> Section:
    if not view.hubs or view.output.beds.empty:
        return Section("Hubs", [])
    rows = held_beds(view)
    rows["hub"] = rows["hub"].map(view.place)
    limits = rows.assign(hub="Beds at " + rows["hub"])
    layers = [
        ChartLayer(rows, "moment", "people", "step", by="hub", reduce="none"),
        ChartLayer(limits, "moment", "beds", "step", by="hub", reduce="none", dashed=True),
    ]
    note = "A person holds a bed from landing at a hub until they take off again."
    columns = {
        "airport": "Hub",
        "people": "Most beds used",
        "moment": "First at",
        "beds": "Beds then",
        "short": "Most over",
        "minutes_over": "Over for (min)",
        "at_the_end": "There at the end",
    }
    chart = Chart("Beds used against beds available", "People", layers, note=note)
    return Section("Hubs", [chart, Table("Each hub", _each_hub(view), columns)])


# Where everyone is.


def stages(view: ReportView) -> pd.DataFrame:
    """The people at each stage, at evenly spaced moments of the run."""
    assert view.axis is not None
    parties, first = view.output.parties, began(view.output).tz_localize(None)
    minutes = (view.axis.run_end - first) / _MINUTE
    step = next((each for each in _SAMPLING_MINUTES if minutes / each <= _MOST_MOMENTS), 7 * 1440)
    moments = pd.date_range(first, view.axis.run_end, freq=step * _MINUTE)

    def by_then(times: pd.Series, people: pd.Series = parties["people"]) -> np.ndarray:
        known = times.notna()
        places = moments.searchsorted(on_the_wall(times[known]))
        return np.bincount(places, people[known], len(moments) + 1).cumsum()[:-1].astype(np.int64)

    landed_at, beds = parties["landed_at"], view.output.beds
    left_at = parties["left_at"].fillna(landed_at)
    left = by_then(left_at.mask(left_at < parties["registered_at"], parties["registered_at"]))
    landed = by_then(landed_at)
    free = by_then(parties["released_at"].mask(parties["released_at"] < landed_at, landed_at))
    at_hubs = by_then(beds["time"], beds["people"] - beds.groupby("airport")["people"].shift(fill_value=0))
    counts = {
        "free": free,
        "in_quarantine": landed - free,
        "at_hubs": at_hubs,
        "under_way": left - landed - at_hubs,
        "in_city": by_then(parties["registered_at"]) - by_then(parties["withdrawn_at"]) - left,
    }
    return pd.DataFrame({"moment": moments, **counts})


def way_out(view: ReportView) -> Iterator[Block]:
    counts = stages(view)
    names = {
        "free": ("In safety" if view.is_evacuation else "Home and free", palette.BLUE),
        "in_quarantine": ("In quarantine", palette.PINK),
        "at_hubs": ("At a hub", palette.GREEN),
        "under_way": ("In the air, or at a stop", palette.SKY),
        "in_city": ("In their city", palette.ORANGE),
    }
    layers = [
        ChartLayer(counts, "moment", y, "area", name, colour=colour) for y, (name, colour) in names.items()
    ]
    yield Chart("People at each stage", "People", layers, empty="Nobody is registered.")
    if len(view.deadlines):
        columns = {
            "city": "City",
            "last_departure": "Last departure",
            "out": "Get out",
            "left_behind": "Left behind",
            "still_there": "Still there at the end",
            "withdrawn": "Withdrawn",
        }
        yield Table("Each deadline", by_deadline(view), columns)
